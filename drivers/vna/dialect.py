"""Where the makes of network analyser differ."""

from abc import ABC, abstractmethod
from typing import ClassVar

from drivers.protocols import Calibration
from drivers.scpi import ScpiConnection
from drivers.vna.source import RfSource
from drivers.vna.sweep import SweepCommands
from drivers.vna.traces import Traces

RUNNING = ("CONT", "1")


class Mainframe(ScpiConnection):
    """A connection to an analyser."""

    @abstractmethod
    def channels(self) -> list[int]:
        """The channels that exist now."""


class Dialect(ABC):
    """One make's commands for one channel. Methods that return commands send nothing.

    A make sets `source`, `sweep`, `traces` and `axis`, the query for the frequencies.
    """

    data_format: ClassVar[tuple[str, str]] = ":FORM", "REAL,64"
    calibrated_axis: ClassVar[str | None]
    """The query for the calibration's own frequencies, after `SENS1:`; None to take those found."""
    abort: ClassVar[tuple[str, ...]] = ()
    """Ends a sweep. Without it, the next trigger starts afresh."""
    held: ClassVar[str]
    """The value of `running` that stops a channel."""
    guards_span: ClassVar[bool]
    """Whether correction goes off by itself outside the calibrated span, or in another sweep type."""
    trigger_may_block: ClassVar[bool] = False
    switch_ratio: ClassVar[str | None] = None
    """The parameter a/b of the port `idle` while the port `driven` is, where a trace can show that."""
    source: RfSource
    sweep: SweepCommands
    traces: Traces
    axis: str

    def __init__(self, analyser: Mainframe, channel: int, ports: tuple[int, int]) -> None:
        self.analyser = analyser
        self.channel = channel
        self.ports = ports
        self.sens, self.calc = f":SENS{channel}", f":CALC{channel}"
        self.bandwidth = f"{self.sens}:BAND"

    @abstractmethod
    def calibration(self) -> Calibration: ...

    @abstractmethod
    def calibration_queries(self) -> list[str]:
        """Queries whose answers change when the correction does."""

    def switch_correction_on(self, calibration: Calibration) -> str:
        return f"{self.sens}:CORR:STAT ON"

    def leave_calibration(self) -> list[str]:
        """Commands before a sweep that the calibration does not cover."""
        return []

    def calibration_date(self) -> str:
        """Empty where the calibration's name is its date."""
        return ""

    def interpolates(self) -> bool:
        return True

    def prepare(self) -> None:  # noqa: B027
        """Comes first in each set-up, and raises if the analyser cannot be used as it is."""

    def recover_from_reset(self) -> None:  # noqa: B027
        """Bring back the calibration seen earlier, where a reset dropped it and the make allows."""

    def leftovers(self) -> list[str]:
        others = [number for number in self.analyser.channels() if number != self.channel]
        running = [n for n in others if self.analyser.ask(f"{self.running(n)}?")[0] in RUNNING]
        found = [*(f"channel {n} sweeping at its own power" for n in running), *self.source.leftovers()]
        stimulus = self.sweep.read()
        return found + (self.sweep.table.leftovers() if stimulus and stimulus.kind == "segments" else [])

    def watched(self) -> list[str]:
        """The headers of what must be after a sweep as it was when set up."""
        names = ("FREQ:STAR", "FREQ:STOP", "AVER", "AVER:COUN")
        return [
            self.sweep.type_header,
            self.bandwidth,
            *(f"{self.sens}:{n}" for n in names),
            *self.source.watched(),
        ]

    @abstractmethod
    def changed_settings(self) -> list[str]:
        """The headers of what `triggering` and `averaging` change, in the order to put them back."""

    @abstractmethod
    def triggering(self) -> list[str]:
        """Commands after which `trigger` sweeps this channel, and no other, at once."""

    @abstractmethod
    def running(self, channel: int) -> str:
        """The header of a setting that reads as in `RUNNING` while `channel` sweeps freely."""

    def averaging(self, count: int) -> list[str]:
        return [f"{self.sens}:AVER {int(count > 1)}", f"{self.sens}:AVER:COUN {count}"]

    @abstractmethod
    def trigger(self) -> str: ...

    def sweep_time(self, segmented: bool) -> float:
        """Seconds for one sweep of all four parameters. Most analysers give the time for one direction."""
        return 2 * self.analyser.number(self.analyser.ask(f"{self.sens}:SWE:TIME?")[0])
