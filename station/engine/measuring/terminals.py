"""Reading all terminals at the same time, as far as their instruments allow."""

from collections.abc import Callable, Collection
from contextlib import ExitStack

from drivers.protocols import OverlapsReadings, Reading
from station.core.measurement import Readings
from station.core.terminals import Terminal
from station.engine.rig import Rig


def read_together(rig: Rig, terminals: Collection[Terminal]) -> Readings:
    """Instruments that can be left to measure are started first. The others are read in turn meanwhile."""
    by_instrument: dict[str, list[Terminal]] = {}
    for terminal in terminals:
        by_instrument.setdefault(rig.bench.channels[terminal].instrument, []).append(terminal)
    found: dict[Terminal, Reading] = {}

    def collect(own: list[Terminal], wait: Callable[[], list[Reading]]) -> None:
        found.update(zip(own, wait(), strict=True))

    # Whatever was started is collected, after a fault too: its link is then free for ramping down.
    with ExitStack() as started:
        in_turn: list[Terminal] = []
        for name, own in by_instrument.items():
            if isinstance(instrument := rig.instruments[name], OverlapsReadings):
                started.callback(collect, own, instrument.start_readings([rig.smus[t] for t in own]))
            else:
                in_turn += own
        for terminal in in_turn:
            found[terminal] = rig.smus[terminal].measure()
    return {terminal: found[terminal] for terminal in terminals}
