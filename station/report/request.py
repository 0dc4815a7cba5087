"""What a report is asked to cover, and where it goes."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from extraction.core.errors import InputError
from extraction.smallsignal.options import Options
from extraction.textio.saving import safe_name
from extraction.vbic.card import Card
from extraction.vbic.library.lineup import NamedCard
from station.analysis.comparison.compare import MOST_SIDES
from station.analysis.comparison.sides import are_apart
from station.analysis.left_out import NOTHING, LeftOut
from station.core.paths import is_run, run_folder


@dataclass(frozen=True)
class ReportRequest:
    """`vbic` says whether to extract a card; None leaves that to the run, or for files to their data.

    A given `card` is checked against the data instead. `devices` names those to show in full, and
    `temperature` the one of their small-signal plots. `lineup` are all the named cards, `card` first.
    They are shown side by side, with the extracted one if there is one.
    """

    paths: tuple[Path, ...]
    open: Path | None = None
    short: Path | None = None
    options: Options = field(default_factory=Options)
    vbic: bool | None = None
    card: Card | None = None
    devices: tuple[str, ...] = ()
    temperature: float | None = None
    jobs: int | None = None
    lineup: tuple[NamedCard, ...] = ()
    deembedding: str | None = None
    left_out: LeftOut = NOTHING


def compares(request: ReportRequest) -> bool:
    """Folders stay one lot if they are too many, or if a card or one of them is to be shown in full."""
    paths = request.paths
    if not are_apart(paths):
        return False
    if any(map(is_run, paths)):
        if request.lineup:
            raise InputError("a comparison takes no card", remedy="Report each run alone with it.")
        return True
    names_a_folder = any(name in path.resolve().name for name in request.devices for path in paths)
    return len(paths) <= MOST_SIDES and not request.lineup and not names_a_folder


def destination(paths: Sequence[Path], out: Path | None, is_comparison: bool = False) -> Path:
    """Beside a run's other results; a folder of measured files is left as it is."""
    name = f"{safe_name(paths[0].resolve().name)}-report.html"
    if out is None:
        out = run_folder(paths[0]) / "report.html" if is_run(paths[0]) and not is_comparison else Path(name)
    elif os.path.isdir(out):  # noqa: PTH112 - unlike Path's, it never raises
        out /= name
    if out.suffix.lower() not in (".html", ".htm"):
        # A slip such as `--out run.sqlite` must not replace a measurement.
        raise InputError("a report is an HTML file", out, remedy="End its name in .html.")
    folder = next(parent for parent in out.absolute().parents if os.access(parent, os.F_OK))
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError("cannot be written", out, remedy="Choose another place with --out.")
    return out
