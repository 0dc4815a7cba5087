"""Where the makes of network analyser differ."""

from abc import ABC, abstractmethod
from typing import ClassVar

from drivers.protocols import Calibration
from drivers.scpi import ScpiConnection


class Dialect(ABC):
    """One make's commands for one channel. Methods that return commands send nothing."""

    catalog: ClassVar[str]
    """The query for the channel's traces, after `CALC1:`."""
    define_trace: ClassVar[str]
    axis: ClassVar[str]
    calibrated_axis: ClassVar[str]
    """The query for the calibration's own frequencies, after `SENS1:`."""
    guards_span: ClassVar[bool]
    """Whether correction goes off by itself outside the calibrated span, or in another sweep type."""

    def __init__(self, analyser: ScpiConnection, channel: int, ports: tuple[int, int]) -> None:
        self.analyser = analyser
        self.channel = channel
        self.ports = ports
        self.sens, self.calc, self.sour = f":SENS{channel}", f":CALC{channel}", f":SOUR{channel}"

    @abstractmethod
    def calibration(self) -> Calibration: ...

    @abstractmethod
    def calibration_queries(self) -> list[str]:
        """Queries whose answers change when the correction does."""

    @abstractmethod
    def switch_correction_on(self, calibration: Calibration) -> str: ...

    def interpolates(self) -> bool:
        return True

    def recover_from_reset(self) -> None:  # noqa: B027
        """Bring back the calibration seen earlier, where a reset dropped it and the make allows."""

    @abstractmethod
    def operator_settings(self) -> list[str]:
        """Commands that put back what the other methods change, as it is now."""

    @abstractmethod
    def hold(self) -> list[str]: ...

    @abstractmethod
    def free_running_query(self) -> str:
        """A query that answers `CONT` or `1` when the channel is no longer held."""

    @abstractmethod
    def averaging(self, count: int) -> list[str]: ...

    @abstractmethod
    def power(self, power: tuple[float, float]) -> list[str]: ...

    @abstractmethod
    def power_queries(self) -> list[str]: ...

    @abstractmethod
    def trigger(self) -> str: ...

    @abstractmethod
    def sweep_time(self, segmented: bool) -> float:
        """Seconds for one sweep of all four parameters."""

    def _as_now(self, *headers: str) -> list[str]:
        values = self.analyser.ask(*(f"{header}?" for header in headers))
        return [f"{header} {value}" for header, value in zip(headers, values, strict=True)]
