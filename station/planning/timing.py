"""How long a plan should take. While it runs, the measured pace corrects these rough figures."""

from drivers.protocols import VnaSettings
from station.config.sequence import Sequence
from station.config.steps import Settle, Step
from station.core.site import Site

_LINE_CYCLE = 0.02
_COMMAND = 0.003
_COMMANDS_PER_POINT = 8
_TRIES_PER_SEARCH = 3
_USUAL_IF_BANDWIDTH = 1e3
_USUAL_POINTS = 201
_MOVE = 2.0
_SECONDS_PER_KELVIN = 6.0
_ROOM = 25.0
_USUAL_DC_POINTS, _USUAL_CHOICES, _CHOOSING = 290, 100, 0.4


def seconds_per_point(
    sequence: Sequence, settle: Settle, rf: VnaSettings | None, sources: int, searches: bool
) -> float:
    tries = _TRIES_PER_SEARCH if searches else 1
    readings = tries * (1 + (settle.tolerance is not None)) + (rf is not None)
    seconds = tries * _COMMANDS_PER_POINT * _COMMAND + readings * sources * sequence.nplc * _LINE_CYCLE
    if rf:
        points = sum(part.points for part in rf.stimulus.segments) if rf.stimulus else _USUAL_POINTS
        seconds += 2 * rf.averages * points / (rf.if_bandwidth or _USUAL_IF_BANDWIDTH)  # both directions
    return seconds + (tries * settle.time if sources else 0.0)


def seconds_to_explore(sequence: Sequence, settle: Settle, rf: VnaSettings | None, auto: Step) -> float:
    """For a whole `auto` step that uses its budget."""
    sweep, dc = (seconds_per_point(sequence, settle, each, 2, each is not None) for each in (rf, None))
    seconds = auto.sweeps * sweep + _USUAL_DC_POINTS * dc + _USUAL_CHOICES * _CHOOSING
    return min(seconds, auto.time or seconds)


def seconds_to_reach(sequence: Sequence, site: Site, previous: Site | None, moves: bool) -> float:
    seconds = _MOVE if moves else 0.0
    was = previous.temperature if previous else None
    if sequence.temperatures and site.temperature is not None and site.temperature != was:
        change = abs(site.temperature - (_ROOM if was is None else was))
        seconds += change * _SECONDS_PER_KELVIN + sequence.temperatures.soak
    return seconds


def format_duration(seconds: float) -> str:
    """`45 s`, `3 min 20 s` or `2 h 05 min`."""
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02d} min"
    return f"{minutes} min {rest:02d} s" if minutes else f"{rest} s"


def format_age(seconds: float) -> str:
    """`12 min`, `3.5 h` or `4 days`."""
    if seconds < 5400:
        return f"{max(0.0, seconds) / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 48 * 3600 else f"{seconds / 86400:.0f} days"
