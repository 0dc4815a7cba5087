"""Making a bench safe from any state, trusting only what the instruments report."""

import logging
import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from drivers.errors import InstrumentError
from drivers.protocols import SourceState
from station.config.sequence import Ramp
from station.config.terminals import Terminal
from station.engine.ramps import Levels, ramp_moves
from station.engine.rig import Rig
from station.errors import LimitError

# A steady bias is safer than half of one, so a silent SMU gets this long before the others go down.
PATIENCE = 3.0
_RETRY_WAIT = 0.1
_FRUITLESS_PASSES = 5

log = logging.getLogger(__name__)


class NotSafeError(InstrumentError):
    """Sources could not be confirmed off."""

    def __init__(self, maybe_live: Iterable[str], causes: Iterable[InstrumentError] = ()) -> None:
        remedy = " ".join(("Switch off at the front panel before moving the probes.", *map(str, causes)))
        super().__init__("DANGER", f"{' and '.join(maybe_live)} MAY STILL BE LIVE", remedy)


def shut_down(
    rig: Rig, ramp: Ramp, objection: Callable[[Levels], str | None] = lambda _: None
) -> tuple[str, ...]:
    """Switches RF off and ramps every source down and off. Gives what may still be live, and never raises."""
    vna = rig.bench.vna
    rf_is_off = vna is None or _attempt(lambda: _rf_off(rig))
    live = list(rig.bench.channels)
    fruitless, lowest = 0, math.inf
    while fruitless < _FRUITLESS_PASSES:
        states = _find_states(rig, live)
        # A pass that a fault cut short does not count, as long as it brought some level down.
        height = sum(abs(state.level or 0.0) for state in states.values() if state.output)
        fruitless, lowest = fruitless + (height >= lowest), min(height, lowest)
        _attempt(partial(_ramp_down, rig, states, ramp, objection))
        live = [terminal for terminal in live if not (terminal in states and _is_off(rig, terminal))]
        if not any(terminal in states for terminal in live):
            break
    else:
        # An instrument that answers but will not ramp is better switched off at once than left on.
        live = [t for t in live if not (t in states and _cut_off(rig, t))]
    if vna and not rf_is_off:
        rf_is_off = _persist(rig, vna.instrument, lambda: _rf_off(rig), time.monotonic() + PATIENCE)
    names = [f"the {terminal} ({rig.bench.channels[terminal].instrument})" for terminal in live]
    return tuple(names + ([f"RF ({vna.instrument})"] if vna and not rf_is_off else []))


def _rf_off(rig: Rig) -> None:
    if rig.vna is None:
        raise ConnectionError("the analyser is not connected")
    rig.vna.set_rf(False)


def _find_states(rig: Rig, terminals: list[Terminal]) -> dict[Terminal, SourceState]:
    """The state of each source that answers."""
    deadline = time.monotonic() + PATIENCE
    states: dict[Terminal, SourceState] = {}
    silent: set[str] = set()
    for terminal in terminals:

        def ask(terminal: Terminal = terminal) -> None:
            states[terminal] = rig.smus[terminal].state()

        name = rig.bench.channels[terminal].instrument
        if name not in silent and not (_attempt(ask) or _persist(rig, name, ask, deadline)):
            silent.add(name)
    return states


def _ramp_down(
    rig: Rig, states: dict[Terminal, SourceState], ramp: Ramp, objection: Callable[[Levels], str | None]
) -> None:
    modes = {t: state.mode for t, state in states.items() if state.output and state.mode and state.level}
    levels = {terminal: states[terminal].level or 0.0 for terminal in modes}
    # Where limits leave no way down, going down still comes first.
    for objects in (objection, lambda _: None):
        with suppress(LimitError):
            for terminal, level in ramp_moves(dict(levels), dict.fromkeys(levels, 0.0), modes, ramp, objects):
                rig.smus[terminal].set_level(level)
                levels[terminal] = level
                time.sleep(ramp.delay)
    for terminal in sorted(states, key=lambda t: t != "collector"):
        if states[terminal].output:
            rig.smus[terminal].turn_off()


def _cut_off(rig: Rig, terminal: Terminal) -> bool:
    instrument = rig.bench.channels[terminal].instrument
    return _persist(rig, instrument, rig.smus[terminal].turn_off, deadline=0.0) and _is_off(rig, terminal)


def _is_off(rig: Rig, terminal: Terminal) -> bool:
    try:
        return not rig.smus[terminal].state().output
    except Exception:
        return False


def _persist(rig: Rig, instrument: str, action: Callable[[], None], deadline: float) -> bool:
    """Reconnects and acts, at least once, until that works or the deadline passes."""
    while not (_attempt(lambda: rig.reconnect(instrument)) and _attempt(action)):
        if time.monotonic() > deadline:
            return False
        time.sleep(_RETRY_WAIT)
    return True


def _attempt(action: Callable[[], None]) -> bool:
    # Any failure at all, a driver's bug included, must leave the other sources to be ramped down.
    try:
        action()
    except Exception as error:
        log.info("while making the bench safe: %s", error)
        return False
    return True
