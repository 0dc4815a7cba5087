"""One SMU channel's output stage, whatever the make."""

from dataclasses import dataclass

from sim_instruments.instruments.base import Instrument
from sim_instruments.wafer.drive import FLOATING, Drive, Sensed

_MAINS = 50.0


@dataclass
class OutputSettings:
    current_limit: float
    voltage_limit: float
    on: bool = False
    forces_current: bool = False
    volts: float = 0.0
    amps: float = 0.0
    kelvin: bool = False
    nplc: float = 1.0
    opens_when_off: bool = False


class Output:
    """`terminal` is None for a channel that is wired to nothing."""

    def __init__(self, instrument: Instrument, terminal: str | None, factory: OutputSettings) -> None:
        self._instrument = instrument
        self._terminal = terminal
        self._factory = factory
        self.reset()

    def reset(self) -> None:
        self.settings = OutputSettings(**vars(self._factory))
        self.limited = False
        self.apply()

    def apply(self) -> None:
        """Let the wafer feel the present settings."""
        if self._terminal:
            self._instrument.wafer.set_drive(self._terminal, self._drive())

    def sense(self) -> Sensed:
        """The true values, which also refresh `limited`."""
        sensed = self._instrument.wafer.sense(self._terminal, self._drive())
        self.limited = sensed.limited
        return sensed

    def measure(self, may_overflow: bool = True) -> tuple[float, float | None]:
        """Volts and amperes with their noise; None for a current that overflowed."""
        instrument, nplc = self._instrument, self.settings.nplc
        instrument.take(nplc / _MAINS)
        sensed = self.sense()
        voltage, current = instrument.wafer.noise.on_reading(sensed.voltage, sensed.current, nplc)
        return voltage, None if may_overflow and instrument.faults.strikes("overflow") else current

    def _drive(self) -> Drive:
        now = self.settings
        if not now.on:
            return FLOATING if now.opens_when_off else Drive(False, False, 0.0, 1e-3)
        if now.forces_current:
            return Drive(True, True, now.amps, abs(now.voltage_limit), now.kelvin)
        return Drive(True, False, now.volts, abs(now.current_limit), now.kelvin)
