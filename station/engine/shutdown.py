"""Making a bench safe from any state, trusting only what the instruments report."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import wait
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from drivers.errors import InstrumentError, Refusal
from drivers.protocols import SourceState
from station.config.bench import Bench
from station.config.sequence import Ramp
from station.core.errors import LimitError
from station.core.terminals import Terminal
from station.engine.ramps import Levels, ramp_moves
from station.engine.rig import Rig

# A steady bias is safer than half of one, so a silent SMU gets this long before the others go down.
PATIENCE = 3.0
_RF_HEAD_START = 0.05  # s: enough for an analyser that answers to be off first
_RETRY_WAIT = 0.1
_FRUITLESS_PASSES = 5
_CLAMPED_BASE = 0.1  # V: too little to turn the junction on
_HOLDING_CURRENT = 1e-4  # A

States = Mapping[Terminal, SourceState]

log = logging.getLogger(__name__)


class NotSafeError(InstrumentError):
    """Sources could not be confirmed off."""

    def __init__(self, maybe_live: Iterable[str], causes: Iterable[InstrumentError] = ()) -> None:
        remedy = "Switch off at the front panels, the collector first, before moving the probes."
        super().__init__(
            "DANGER", f"{' and '.join(maybe_live)} MAY STILL BE LIVE", " ".join((remedy, *map(str, causes)))
        )


def switch_off_bench(bench: Bench, ramp: Ramp) -> NotSafeError | None:
    """For a bench that no engine drives. Gives the error to raise if something may still be live."""
    with Rig(bench) as rig:
        rig.connect(sources_only=True)
        maybe_live = Shutdown(rig, ramp).run()
    return NotSafeError(maybe_live, rig.unreachable.values()) if maybe_live else None


@dataclass(frozen=True)
class Shutdown:
    """`objection` says which levels to avoid on the way down. Once `hurry` is set, the ramp does not wait."""

    rig: Rig
    ramp: Ramp
    objection: Callable[[Levels], str | None] = lambda _: None
    hurry: threading.Event = field(default_factory=threading.Event)
    _reconnected: dict[str, bool] = field(default_factory=dict)

    def run(self) -> tuple[str, ...]:
        """Switches RF off and ramps every source down and off. Gives what may be live, and never raises."""
        bench = self.rig.bench
        # These follow any call that the engine stopped waiting for, so none is under way once they are done.
        rf_off = self.rig.behind_analyser(partial(_attempt, self._rf_off))
        prober_is_free = self.rig.aside(lambda: None)
        wait([rf_off], _RF_HEAD_START)
        names = [f"the {terminal} ({bench.channels[terminal].instrument})" for terminal in self._dc_off()]
        if not rf_off.result() and bench.vna and not self._persist(bench.vna.instrument, self._rf_off):
            names.append(f"RF ({bench.vna.instrument})")
        prober_is_free.result()
        return tuple(names)

    def _rf_off(self) -> None:
        if self.rig.vna:
            self.rig.vna.set_rf(False)
        elif self.rig.bench.vna:
            raise ConnectionError("the analyser is not connected")

    def _dc_off(self) -> list[Terminal]:
        """Gives the terminals that may be live. A base that is held at 0 V is not one of them."""
        live = sorted(self.rig.bench.channels, key=lambda terminal: terminal != "collector")
        fruitless, lowest = 0, math.inf
        while fruitless < _FRUITLESS_PASSES:
            states = self._find_states(live)
            # A pass that a fault cut short does not count, as long as it brought some level down.
            height = sum(abs(state.level or 0.0) for state in states.values() if state.output)
            fruitless, lowest = fruitless + (height >= lowest), min(height, lowest)
            must_hold = "collector" in live and "collector" not in states and "base" in states
            held = {"base"} if must_hold and _attempt(self._hold_base) else set()
            going_off = {t: state for t, state in states.items() if not (must_hold and t == "base")}
            _attempt(partial(self._ramp_down, going_off))
            live = [terminal for terminal in live if not (terminal in going_off and self._is_off(terminal))]
            if not (states.keys() - held) & set(live):
                self._cut_off_blind([terminal for terminal in live if terminal not in held])
                return [terminal for terminal in live if terminal not in held]
        # An instrument that answers but will not ramp is better switched off at once than left on.
        for terminal in tuple(live):
            if terminal == "base" and "collector" in live:
                is_safe = _attempt(self._hold_base)
            else:
                is_safe = terminal in states and self._cut_off(terminal)
            if is_safe:
                live.remove(terminal)
        return live

    def _find_states(self, terminals: list[Terminal]) -> dict[Terminal, SourceState]:
        """The state of each source that answers."""
        deadline = time.monotonic() + PATIENCE
        states: dict[Terminal, SourceState] = {}
        silent: set[str] = set()
        for terminal in terminals:

            def ask(terminal: Terminal = terminal) -> None:
                states[terminal] = self.rig.smus[terminal].state()

            name = self.rig.bench.channels[terminal].instrument
            if name not in silent and not (_attempt(ask) or self._persist(name, ask, deadline)):
                silent.add(name)
        return states

    def _ramp_down(self, states: States) -> None:
        self._ramp_to_zero(states)
        for terminal, state in states.items():  # the collector is first
            if state.output or state.inferred:
                self.rig.smus[terminal].turn_off()
                if terminal == "collector" and not self._is_off(terminal):
                    return

    def _ramp_to_zero(self, states: States) -> None:
        modes = {t: state.mode for t, state in states.items() if state.output and state.mode and state.level}
        levels = {terminal: states[terminal].level or 0.0 for terminal in modes}
        zero = dict.fromkeys(levels, 0.0)
        # Where limits leave no way down, going down still comes first.
        for objection in (self.objection, lambda _: None):
            with suppress(LimitError):
                for terminal, level in ramp_moves(dict(levels), zero, modes, self.ramp, objection):
                    self.rig.smus[terminal].set_level(level)
                    levels[terminal] = level
                    self.hurry.wait(self.ramp.delay)

    def _hold_base(self) -> None:
        """Keeps the base on at 0 V. Off, or at 0 A, it is open, and the collector breaks down at BVCEO."""
        base = self.rig.smus["base"]
        state = base.state()
        is_current_forced = state.output and state.mode == "current"
        if is_current_forced:
            # The compliance comes down first, so that the base is clamped by the time its current is zero.
            start: Levels = {"base": abs(state.compliance or 2 * _CLAMPED_BASE)}
            for _, compliance in ramp_moves(start, {"base": _CLAMPED_BASE}, {"base": "voltage"}, self.ramp):
                with suppress(Refusal):  # a Keithley 2460 stops at 0.2 V
                    base.set_compliance(compliance)
        self._ramp_to_zero({"base": state})
        if is_current_forced:
            base.turn_on("voltage", _HOLDING_CURRENT)
        if state.output:
            log.warning("the base is held at 0 V, as the collector may be live")

    def _cut_off(self, terminal: Terminal) -> bool:
        instrument = self.rig.bench.channels[terminal].instrument
        return self._persist(instrument, self.rig.smus[terminal].turn_off, 0.0) and self._is_off(terminal)

    def _cut_off_blind(self, terminals: list[Terminal]) -> None:
        """For an instrument that lets one in, but whose state cannot be read. Nothing is confirmed by it."""
        for terminal in terminals:
            name = self.rig.bench.channels[terminal].instrument
            is_in = self._reconnected.get(name) and _attempt(partial(self.rig.reconnect, name))
            if (
                not (is_in and terminal in self.rig.smus and _attempt(self.rig.smus[terminal].turn_off))
                and terminal == "collector"
            ):
                return

    def _is_off(self, terminal: Terminal) -> bool:
        try:
            return not self.rig.smus[terminal].state().output
        except Exception:
            return False

    def _persist(self, instrument: str, action: Callable[[], None], deadline: float | None = None) -> bool:
        """Reconnects and acts, at least once, until that works or the deadline passes."""
        deadline = time.monotonic() + PATIENCE if deadline is None else deadline

        def try_afresh() -> bool:
            self._reconnected[instrument] = _attempt(lambda: self.rig.reconnect(instrument))
            return self._reconnected[instrument] and _attempt(action)

        while not try_afresh():
            if time.monotonic() > deadline:
                return self.rig.end_sessions(instrument) and try_afresh()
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
