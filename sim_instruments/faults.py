"""Faults to inject: which there are, and when each is due."""

import random
import threading
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

_TRANSIENT = {
    "late_reply": "a reply comes only after the next message, even on a new connection",
    "held_reply": "an empty reply, and the real one glued to the next",
    "silence": "the connection stays open and deaf",
    "drop": "the connection closes after a message is carried out",
    "drop_mid_reply": "the connection closes halfway through a reply",
    "busy_after_disconnect": "the connection closes, and the next two are turned away",
    "reset": "the instrument returns to its factory settings",
    "truncated_block": "a block lacks the second half of its payload",
    "nothing_after_block": "a reply ends after its first block, as when the rest of the line is rejected",
    "no_terminator": "a reply with a block, or any reply of Velox, lacks its final LF",
    "newline_in_block": "each number of a sweep holds the byte 0x0A",
    "split_block": "a block arrives in pieces",
    "corrupt_block": "16 bytes of a block are overwritten by a HiSLIP header",
    "overflow": "a current reads as the instrument's overflow value",
}
_LASTING = {
    "dead": "the instrument carries out and answers nothing, until the faults are cleared",
    "dead_socket": "a Keithley keeps a dead connection and takes no other, until told to end it",
    "leftovers": "an SMU is as another program left it: with offsets, filters, triggers or pulses",
    "prompts": "a Keithley 2600 follows every line with its prompt",
    "lifted_probe": "the base probe loses contact, until the next landing",
    "chuck_drift": "the chuck is 10 K off at once, and stays there until it is given a setpoint",
    "no_subdies": "Velox has a map without subdies, and reports subsite -1",
    "recalibrated": "the analyser has a newer calibration, under the same name",
    "cable_moved": "the error boxes drift by a step, whatever the analyser's correction",
    "calibration_lost": "correction is switched off, until the faults are cleared",
    "snp_format": "the PNA's SnP data is in magnitude and angle",
    "cw_mode": "the R&S analyser is in a CW sweep, and does not answer for its start frequency",
    "second_channel": "another channel of the analyser sweeps freely, at the factory power",
    "segment_power": "the segment table has powers of its own, at the factory level",
    "segment_settings": "each segment has a power and a bandwidth of its own",
    "power_slope": "the analyser's power rises by 0.5 dB/GHz",
    "unlevelled": "a PNA's source does not reach its power",
    "old_firmware": "a PNA has the firmware, and only the commands, of 2008",
    "trace_cleared": "the analyser forgets its sweep whenever RF goes off",
    "manual_trigger": "the analyser waits for a trigger that never comes",
}
FAULTS = _TRANSIENT | _LASTING
TRANSIENT = tuple(_TRANSIENT)

WIRE_FAULTS = frozenset(
    {"late_reply", "held_reply", "silence", "drop", "drop_mid_reply", "busy_after_disconnect", "dead"}
)
BLOCK_FAULTS = frozenset(
    {"truncated_block", "nothing_after_block", "no_terminator", "split_block", "corrupt_block"}
)


@dataclass
class _Planned:
    name: str
    messages_to_wait: int


class InstrumentFaults:
    """One instrument's side: it counts its messages, and asks wherever a fault could strike."""

    def __init__(self, fired: Counter[str]) -> None:
        self.possible: Collection[str] = ()
        self.transient: Collection[str] = ()
        self.mend: Callable[[], None] = lambda: None
        self.dead = self.holds_dead_socket = False
        self.fired = fired
        self._planned: list[_Planned] = []
        self._chance: tuple[random.Random, float, list[str]] | None = None

    def plan(self, name: str, after: int) -> None:
        self._planned.append(_Planned(name, after + 1))

    def plan_at_random(self, seed: str, rate: float, names: list[str]) -> None:
        self._chance = (random.Random(seed), rate, names) if names else None

    def clear(self) -> None:
        self._planned, self._chance = [], None
        self.dead = self.holds_dead_socket = False
        self.mend()

    def count_message(self) -> None:
        if self._chance:
            generator, rate, names = self._chance
            if generator.random() < rate:
                name = generator.choice(names)
                if all(planned.name != name for planned in self._planned):
                    self.plan(name, 0)
        for planned in self._planned:
            planned.messages_to_wait -= 1

    def strikes(self, name: str) -> bool:
        """Whether `name` is due. If so it counts as fired, and the caller must act it out."""
        for planned in self._planned:
            if planned.name == name and planned.messages_to_wait <= 0:
                self._planned.remove(planned)
                self.fired[name] += 1
                return True
        return False


class Faults:
    """The faults of a whole bench. `fired` counts those that struck, by name."""

    def __init__(self, lock: threading.RLock) -> None:
        self.fired: Counter[str] = Counter()
        self._lock = lock
        self._instruments: dict[str, InstrumentFaults] = {}

    def add_instrument(self, name: str) -> InstrumentFaults:
        return self._instruments.setdefault(name, InstrumentFaults(self.fired))

    def inject(self, name: str, instrument: str, after: int = 0) -> None:
        """Let `after` lines reach `instrument`, then strike at the first chance."""
        target = self._instruments[instrument]
        if name not in target.possible:
            raise ValueError(f"{instrument} cannot have {name!r}, only {', '.join(sorted(target.possible))}")
        with self._lock:
            target.plan(name, after)

    def at_random(self, seed: int, rate: float, names: Iterable[str] | None = None) -> None:
        """With the chance `rate` per line, plan one of `names`; by default, one that leaves no trace."""
        chosen = None if names is None else set(names)
        if unknown := (chosen or set()) - FAULTS.keys():
            raise ValueError(f"there is no fault {', '.join(sorted(unknown))}")
        with self._lock:
            for instrument, target in self._instruments.items():
                choices = target.transient if chosen is None else chosen.intersection(target.possible)
                target.plan_at_random(f"{seed} {instrument}", rate, sorted(choices))

    def clear(self) -> None:
        """Inject no more, revive dead instruments, and give an analyser its lost calibration back."""
        with self._lock:
            for target in self._instruments.values():
                target.clear()
