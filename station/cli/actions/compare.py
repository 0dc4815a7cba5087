"""The work of `verify` with several cards: all of them against every device, side by side."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial

from extraction.core.measurements import Dataset
from extraction.core.notice import Notice, Progress
from extraction.largesignal.comparison import PowerComparison
from extraction.vbic.beside.standings import Standings, notices_of, stand_side_by_side
from extraction.vbic.library.lineup import NamedCard
from station.analysis.devices import Device
from station.analysis.lot import map_devices
from station.cli.actions.verify import Trial, checked_power, document_of
from station.cli.terminal.outcomes import finish
from station.cli.terminal.output import console, progress_bar
from station.cli.terminal.standing_tables import print_standings

_Result = tuple[Standings, Sequence[Sequence[PowerComparison]]]


def compare_on_devices(
    cards: Sequence[NamedCard], trial: Trial, devices: Sequence[Device], jobs: int | None, *, as_json: bool
) -> int:
    """Each of `cards` takes the place of the trial's. Returns the exit status."""
    with progress_bar() as progress:
        outcomes = map_devices(partial(_compare, cards, trial), devices, jobs=jobs, progress=progress)
    results = {outcome.name: outcome.result for outcome in outcomes if outcome.result}
    for name, result in () if as_json else results.items():
        console().print(name, style="bold underline")
        print_standings(*result, console(), each_set=len(results) == 1)
    notices = {name: _notices(*result) for name, result in results.items()}
    documents = {name: _document(name, *result) for name, result in results.items()}
    status = finish(outcomes, notices, documents if as_json else None)
    checks = [card.check for standings, _ in results.values() for card in standings.cards]
    return status or int(any(check.failed and check.errors for check in checks))


def _compare(
    cards: Sequence[NamedCard], trial: Trial, dataset: Dataset, progress: Progress | None
) -> _Result:
    standings = stand_side_by_side(cards, dataset, trial.options)
    return standings, [
        checked_power(replace(trial, card=each.entry.card), each.check, dataset, progress)
        for each in standings.cards
    ]


def _notices(standings: Standings, power: Sequence[Sequence[PowerComparison]]) -> list[Notice]:
    return notices_of(
        standings, [[notice for sweep in sweeps for notice in sweep.notices] for sweeps in power]
    )


def _document(
    name: str, standings: Standings, power: Sequence[Sequence[PowerComparison]]
) -> dict[str, object]:
    cards = [
        {"card": each.entry.name, "origin": each.entry.origin, "offsets": dict(each.offsets)}
        | document_of(each.check, sweeps)
        for each, sweeps in zip(standings.cards, power, strict=True)
    ]
    positions = {quantity: asdict(position) for quantity, position in standings.positions.items()}
    return {"device": name, "cards": cards, "positions": positions}
