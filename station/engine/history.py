"""What the earlier starts of a run leave to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import takewhile

from station.config.bench import Bench
from station.core.measurement import Measurement
from station.core.site import Site
from station.engine.contact import is_checked, proves_contact
from station.events import PointsChosen
from station.planning.plan import Plan
from station.store import RunReader
from station.store.records import Start, deaths


@dataclass(frozen=True)
class History:
    """`done` are the plan's points that need no measuring, and `measured` those of them that are not skips.

    `unproven` gives the plan index of each measurement whose contact was never shown, by its number.
    `dead` has the skipped points of each dead device, and `retried` the devices that get no further try.
    `bench` is that of the last start. With `accept_changes`, the present one may differ.
    """

    done: set[int] = field(default_factory=set)
    measured: set[int] = field(default_factory=set)
    unproven: Mapping[int, int] = field(default_factory=dict)
    dead: Mapping[Site, list[range]] = field(default_factory=dict)
    retried: frozenset[Site] = frozenset()
    starts: tuple[Start, ...] = ()
    bench: Bench | None = None
    accept_changes: bool = False
    choices: tuple[PointsChosen, ...] = ()


def read_history(run: RunReader, plan: Plan, bench: Bench | None, accept_changes: bool) -> History:
    done, measured, unproven = run.done_indices(), run.measured_indices(), _unproven(run, plan)
    dead_sites, given_up = run.dead_sites(), deaths(run.skips())
    dead = {site: [skip.indices for skip in given_up[site][-1]] for site in dead_sites}
    # With no living device after them, the fault may have been the probes': these get a second try.
    last_alive = next(
        (i for i in sorted(measured, reverse=True) if plan[i].visit.step.role.is_of_transistor), -1
    )
    for site in [s for s in dead if len(given_up[s]) == 1 and dead[s][0].start > last_alive]:
        done.difference_update(*dead.pop(site))
    done.difference_update(unproven.values())
    starts, choices = tuple(run.starts()), tuple(run.choices())
    return History(
        done, measured, unproven, dead, frozenset(dead_sites), starts, bench, accept_changes, choices
    )


def _unproven(run: RunReader, plan: Plan) -> dict[int, int]:
    """A step is left only after its closing check, so only the last can hold points with no proof."""
    last = run.last_visit()
    if last is None or not run.unfinished():
        return {}
    step = plan.visits[last].step
    if not is_checked(step.device.sequence, step.role):
        return {}

    def lacks_proof(measurement: Measurement) -> bool:
        return measurement.visit == last and not proves_contact(step.device.sequence, measurement)

    return {m.number: m.index for m in takewhile(lacks_proof, run.newest_first())}
