"""The work of `vbic`: every device, then the output."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.units import parse_quantity
from extraction.textio.saving import unique_names
from extraction.vbic.card import Card
from extraction.vbic.flow import extract_vbic
from extraction.vbic.names import PARAMETERS
from extraction.vbic.options import VbicOptions, check_name
from extraction.vbic.output import write_vbic
from station.analysis.devices import Device
from station.analysis.lot import map_devices
from station.cli.actions.options import assignment, run_info, span
from station.cli.terminal import vbic_tables as tables
from station.cli.terminal.outcomes import finish
from station.cli.terminal.output import console, progress_bar


def extract_cards(
    devices: Sequence[Device],
    options: VbicOptions,
    out: Path,
    jobs: int | None,
    *,
    as_json: bool,
    start: Card | None = None,
) -> int:
    """Returns the exit status."""
    check_folder(out)
    with progress_bar() as progress:
        work = partial(extract_vbic, options=options, start=start)
        outcomes = map_devices(work, devices, jobs=jobs, progress=progress)
    results = {outcome.name: outcome.result for outcome in outcomes if outcome.result}
    is_lot = len(outcomes) > 1
    folders = [out / name for name in unique_names(results)] if is_lot else [out]
    cards = {name: write_vbic(results[name], folder) for name, folder in zip(results, folders, strict=True)}
    if not as_json and results:
        screen = console()
        if not is_lot:
            (only,) = results.values()
            screen.print(tables.steps_table(only.steps), "")
            screen.print(tables.parameters_table(only.parameters, screen.width), "")
            screen.print(tables.errors_table(only), "")
            if only.validation.held_out:
                screen.print(tables.validation_table(only.validation), "")
        tables.print_summary(results, screen)
        screen.print()
        place = f"a folder for each device in {out}" if is_lot else out
        screen.print(f"Wrote model.lib, model.scs, parameters.json and errors.csv in {place}", soft_wrap=True)
    documents = {name: result.to_json() | {"card": str(cards[name])} for name, result in results.items()}
    status = finish(outcomes, {n: r.notices for n, r in results.items()}, documents if as_json else None)
    return status or int(any(result.failed for result in results.values()))


def check_folder(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise InputError("is not a folder", out, remedy="Give --out a folder, in which model.lib is written.")


def vbic_options(
    paths: Sequence[Path],
    vbe: str | None,
    vce: str | None,
    band: str | None,
    spot: str | None,
    fix: Sequence[str] = (),
    bound: Sequence[str] = (),
) -> VbicOptions:
    """Those of a run are the defaults, so that its card repeats."""
    info = run_info(paths[0]) if len(paths) == 1 else None
    base = (info and info.vbic) or VbicOptions()
    fixed = {name: parse_quantity(text, PARAMETERS[name].unit) for name, text in map(_setting, fix)}
    bounds = {name: span(text, PARAMETERS[name].unit) for name, text in map(_setting, bound)}
    return replace(
        base,
        fixed={name: value for name, value in base.fixed.items() if name not in bounds} | fixed,
        bounds={name: span for name, span in base.bounds.items() if name not in fixed} | bounds,
        vbe=base.vbe if vbe is None else span(vbe, "V"),
        vce=base.vce if vce is None else span(vce, "V"),
        band=base.band if band is None else span(band, "Hz"),
        spot=base.spot if spot is None else parse_quantity(spot, "Hz"),
    )


def _setting(text: str) -> tuple[str, str]:
    check_name((setting := assignment(text))[0])
    return setting
