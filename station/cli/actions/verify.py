"""The work of `verify`: a card against every device, then the output."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from threadpoolctl import threadpool_limits

from extraction.core.errors import InputError
from extraction.core.measurements import Dataset
from extraction.core.notice import Progress
from extraction.largesignal.comparison import PowerComparison, compare_power_sweeps
from extraction.vbic.card import Card
from extraction.vbic.options import VbicOptions
from extraction.vbic.results import Verification
from extraction.vbic.verify import verify_card
from station.analysis.devices import Device
from station.analysis.lot import map_devices
from station.cli.terminal import vbic_tables as tables
from station.cli.terminal.outcomes import finish
from station.cli.terminal.output import console, progress_bar
from station.cli.terminal.power_tables import print_comparisons


@dataclass(frozen=True)
class Trial:
    """A card, the data that counts, and the impedances at which the power sweeps were measured."""

    card: Card
    options: VbicOptions
    source_impedance: complex
    load_impedance: complex


_Result = tuple[Verification, Sequence[PowerComparison]]


def verify_on_devices(trial: Trial, devices: Sequence[Device], jobs: int | None, *, as_json: bool) -> int:
    """Returns the exit status."""
    with progress_bar() as progress:
        outcomes = map_devices(partial(_verify, trial), devices, jobs=jobs, progress=progress)
    results = {outcome.name: outcome.result for outcome in outcomes if outcome.result}
    if not as_json:
        _show(results)
    notices = {
        name: tuple(dict.fromkeys([*check.notices, *(notice for sweep in power for notice in sweep.notices)]))
        for name, (check, power) in results.items()
    }
    documents = {name: {"device": name} | document_of(*result) for name, result in results.items()}
    status = finish(outcomes, notices, documents if as_json else None)
    return status or int(any(check.failed and check.errors for check, _ in results.values()))


def document_of(check: Verification, power: Sequence[PowerComparison]) -> dict[str, object]:
    return check.to_json() | {"power": [sweep.to_json() for sweep in power]}


def _verify(trial: Trial, dataset: Dataset, progress: Progress | None) -> _Result:
    check = verify_card(trial.card, dataset, trial.options)
    return check, checked_power(trial, check, dataset, progress)


def checked_power(
    trial: Trial, check: Verification, dataset: Dataset, progress: Progress | None
) -> Sequence[PowerComparison]:
    """The card on the power sweeps. An error if neither they nor `check` compare anything."""
    with threadpool_limits(1):
        power = compare_power_sweeps(
            trial.card,
            dataset,
            progress,
            source_impedance=trial.source_impedance,
            load_impedance=trial.load_impedance,
        )
    if not check.errors and not any(sweep.errors for sweep in power):
        if lack := next((notice for sweep in power for notice in sweep.notices if not sweep.predicted), None):
            raise InputError(lack.message, lack.source, remedy=lack.remedy)
        remedy = "Widen the ranges; `hbt-station inspect` shows what was read."
        causes = [f"{names} left out, as {reason}" for reason, names in check.omissions().items()]
        causes += [
            notice.message for sweep in power for notice in sweep.notices if notice.severity == "error"
        ]
        problem = "; ".join(["there is no measurement with a known bias to compare", *causes])
        raise InputError(problem, dataset.name, remedy=remedy)
    return power


def _show(results: Mapping[str, _Result]) -> None:
    screen = console()
    for name, (check, power) in results.items():
        screen.print(name, style="bold underline")
        if check.errors:
            screen.print(tables.errors_table(check), "")
        print_comparisons(power, screen, plots=len(results) == 1)
    tables.print_summary({name: check for name, (check, _) in results.items() if check.errors}, screen)
