"""The work of `vbic` and `verify`: every device, then the output."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from extraction.errors import InputError
from extraction.files import unique_names
from extraction.measurements import Dataset
from extraction.notice import Notice
from extraction.vbic.card import Card
from extraction.vbic.flow import extract_vbic
from extraction.vbic.options import Options
from extraction.vbic.output import write_vbic
from extraction.vbic.results import VbicResult, Verification
from extraction.vbic.verify import verify_card
from station.cli import vbic_tables as tables
from station.cli.output import console, print_json, print_notices, progress_bar
from station.lot import Outcome, Progress, exit_status, map_devices

if TYPE_CHECKING:
    from extraction.largesignal.comparison import Comparison


def extract_cards(
    paths: Sequence[Path],
    open_: Path | None,
    short: Path | None,
    options: Options,
    out: Path,
    jobs: int | None,
    *,
    as_json: bool,
) -> int:
    """Returns the exit status."""
    if out.exists() and not out.is_dir():
        raise InputError("is not a folder", out, remedy="Give --out a folder, in which model.lib is written.")
    with progress_bar() as progress:
        work = partial(_extract, options)
        outcomes = map_devices(work, paths, open=open_, short=short, jobs=jobs, progress=progress)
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
        screen.print(tables.summary_table(results), "")
        place = f"a folder for each device in {out}" if is_lot else out
        screen.print(f"Wrote model.lib, model.scs, parameters.json and errors.csv in {place}", soft_wrap=True)
    documents = {name: result.to_json() | {"card": str(cards[name])} for name, result in results.items()}
    return _finish(outcomes, {n: r.notices for n, r in results.items()}, documents if as_json else None)


def verify_on_devices(
    card: Card,
    paths: Sequence[Path],
    open_: Path | None,
    short: Path | None,
    options: Options,
    jobs: int | None,
    *,
    as_json: bool,
) -> int:
    """Returns the exit status."""
    with progress_bar() as progress:
        work = partial(_verify, card, options)
        outcomes = map_devices(work, paths, open=open_, short=short, jobs=jobs, progress=progress)
    results = {outcome.name: outcome.result for outcome in outcomes if outcome.result}
    if not as_json:
        _show_checks(results)
    notices = {
        name: (*check.notices, *(notice for sweep in power for notice in sweep.notices))
        for name, (check, power) in results.items()
    }
    documents = {
        name: {"device": name} | check.to_json() | {"power": [sweep.to_json() for sweep in power]}
        for name, (check, power) in results.items()
    }
    return _finish(outcomes, notices, documents if as_json else None)


def _extract(options: Options, dataset: Dataset, progress: Progress | None) -> VbicResult:
    return extract_vbic(dataset, options, progress)


def _verify(
    card: Card, options: Options, dataset: Dataset, progress: Progress | None
) -> tuple[Verification, Sequence["Comparison"]]:
    check, power = verify_card(card, dataset, options), ()
    if not check.errors and not dataset.power_sweeps:
        remedy = "Widen the ranges; `hbt-station inspect` shows what was read."
        raise InputError("there is no measurement with a known bias to compare", dataset.name, remedy=remedy)
    return check, power


def _show_checks(results: Mapping[str, tuple[Verification, Sequence["Comparison"]]]) -> None:
    screen = console()
    for name, (check, power) in results.items():
        screen.print(name, style="bold underline")
        if check.errors:
            screen.print(tables.errors_table(check), "")
    if pooled := {name: check for name, (check, _) in results.items() if check.summary}:
        screen.print(tables.summary_table(pooled))


def _finish(
    outcomes: Sequence[Outcome[Any]],
    notices: Mapping[str, Sequence[Notice]],
    documents: Mapping[str, object] | None,
) -> int:
    """Prints the notices, the failures and the JSON."""
    is_lot = len(outcomes) > 1
    for outcome in outcomes:
        failure = [Notice("device-failed", outcome.error, severity="error")] if outcome.error else []
        print_notices(
            replace(notice, source=f"{outcome.name} · {notice.source}".rstrip(" ·")) if is_lot else notice
            for notice in (*notices.get(outcome.name, ()), *failure)
        )
    if documents is not None:
        each = [documents.get(o.name, {"device": o.name, "error": o.error}) for o in outcomes]
        print_json({"devices": each} if is_lot else each[0])
    return exit_status(outcomes)
