"""The work of `vbic --scalable`."""

from collections.abc import Sequence
from pathlib import Path

from extraction.textio.saving import save_text
from extraction.vbic.options import VbicOptions
from extraction.vbic.scalable.flow import extract_scalable
from extraction.vbic.scalable.output import DIALECTS, write_scalable
from station.analysis.devices import Device
from station.cli.actions.vbic import check_folder
from station.cli.terminal import vbic_tables as tables
from station.cli.terminal.output import console, print_json, print_notices, progress_bar
from station.report.scalable import scaling_page


def extract_scalable_card(
    devices: Sequence[Device],
    options: VbicOptions,
    out: Path,
    *,
    as_json: bool,
) -> int:
    """Returns the exit status."""
    check_folder(out)
    with progress_bar() as progress:
        result = extract_scalable([device.load() for device in devices], options, progress)
    card = write_scalable(result, out)
    save_text(out / "scaling.html", scaling_page(result))
    if as_json:
        print_json(result.to_json() | {"card": str(card)})
    else:
        screen = console()
        shared = {name: found for name, found in result.parameters.items() if name not in result.laws}
        screen.print(tables.parameters_table(shared, screen.width, "Parameters of all sizes"), "")
        screen.print(tables.laws_table(result), "")
        checks = {d.name + " (not fitted)" * (not d.is_fitted): d.check for d in result.devices}
        tables.print_summary(checks, screen, with_omissions=False)
        screen.print(f"\nThe card holds for {result.sizes_in_words}.", soft_wrap=True)
        files = f"{', '.join(DIALECTS)}, parameters.json, errors.csv and scaling.html"
        screen.print(f"Wrote {files} in {out}", soft_wrap=True)
    print_notices(result.notices)
    return int(result.failed)
