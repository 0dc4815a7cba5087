"""What the station asks of an SMU, a network analyser, a prober and a chuck.

Every method raises `InstrumentError` when the instrument reports an error, and `LinkError` when the
conversation breaks. Connecting changes nothing on the instrument.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Protocol, runtime_checkable

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Mode = Literal["voltage", "current"]
CorrectionState = Literal["on", "interpolated", "doubtful", "off"]


@dataclass(frozen=True)
class Identity:
    vendor: str
    model: str
    serial: str
    firmware: str

    @property
    def is_simulated(self) -> bool:
        """By the instrument's own word, whatever its bench is called."""
        return "simulated" in self.firmware.lower()

    @property
    def version(self) -> tuple[int, ...]:
        """The first dotted number in the firmware's name: (9, 42, 8) for A.09.42.08."""
        found = re.search(r"\d+(\.\d+)+", self.firmware)
        return tuple(map(int, found[0].split("."))) if found else ()


class Instrument(Protocol):
    """One connection. It also implements one or more of the `Has…` protocols."""

    def identify(self) -> Identity: ...

    def reconnect(self) -> None:
        """Open a fresh link, so that no late reply survives, and check that the same instrument answers."""

    def close(self) -> None: ...


@runtime_checkable
class TriesNonsense(Protocol):
    """An `Instrument` whose way of reporting errors can be tried."""

    def send_nonsense(self) -> None:
        """Send a command that does not exist, which should raise `Refusal`."""


@dataclass(frozen=True)
class Reading:
    """Current flows into the device. An overflowed value is NaN."""

    voltage: float
    current: float
    in_compliance: bool
    unstable: bool = False


@dataclass(frozen=True)
class SourceState:
    """A channel as the instrument reports it. None is a setting that it cannot report.

    An instrument that reports nothing has its state `inferred` from readings, where 0 V looks like off.
    """

    output: bool
    mode: Mode | None
    level: float | None
    compliance: float | None
    kelvin: bool | None = None
    inferred: bool = False


class Smu(Protocol):
    """One source-measure channel. Levels and compliances are in volts and amperes."""

    def configure(self, *, nplc: float, kelvin: bool) -> None:
        """Set up measuring, with the output off. Afterwards nothing but `turn_on` switches the output on."""

    def turn_on(self, mode: Mode, compliance: float) -> None:
        """Set the compliance and a level of zero, then switch the output on.

        The output is off, or else at a level of zero, and then it stays on throughout.
        """

    def set_level(self, level: float) -> None:
        """Step to `level` at once. It has been applied, and checked for errors, on return."""

    def set_compliance(self, compliance: float) -> None:
        """Change the compliance of an output that is on, at the same level."""

    def measure(self) -> Reading: ...

    def state(self) -> SourceState:
        """Ask the instrument. A channel found on can be ramped with `set_level` after this."""

    def turn_off(self) -> None: ...


@runtime_checkable
class OverlapsReadings(Protocol):
    """An `Instrument` whose SMUs can be left to measure while other instruments do."""

    def start_readings(self, smus: Sequence[Smu]) -> Callable[[], list[Reading]]:
        """Start a reading on each of these, its own channels: all at once where it can.

        Gives a function that waits for the readings, in the order of `smus`, and is called once. If anything
        else is asked of the instrument before that, it raises `LinkError`.
        """


@dataclass(frozen=True)
class OutputOptions:
    """How a channel drives its bias tee. `lowest_range` is in amperes; None for `jacks` keeps the panel's."""

    high_capacitance: bool = False
    lowest_range: float | None = None
    filter: bool = True
    jacks: Literal["front", "rear"] | None = None


@runtime_checkable
class DrivesTee(Protocol):
    """An `Smu` that can be fitted to its load. Both methods take effect with the next `turn_on`."""

    def fit(self, options: OutputOptions) -> None: ...

    def fix_range(self, mode: Mode, reach: float) -> None:
        """Keep one source range for levels up to `reach` in size, as a change of range overshoots."""


@runtime_checkable
class HandsBack(Protocol):
    """An `Smu` or a `Vna` that changes settings of the operator's, and puts them back."""

    def leftovers(self) -> list[str]:
        """What is set now that would alter a measurement, in words. Changes nothing."""

    def restore(self) -> None: ...


@dataclass(frozen=True)
class Segment:
    start: float
    stop: float
    points: int


@dataclass(frozen=True)
class Stimulus:
    """Linear and log sweeps have one segment."""

    kind: Literal["linear", "log", "segments"]
    segments: tuple[Segment, ...]


@dataclass(frozen=True)
class VnaSettings:
    """None keeps the operator's setting. Powers are in dBm, for the base and the collector port.

    A stimulus of one point is measured in whichever sweep type keeps the calibration. With
    `switch_terms`, which needs `MeasuresSwitchTerms`, the forward one is read as S21 and the reverse as S12.
    """

    stimulus: Stimulus | None
    power: tuple[float, float]
    if_bandwidth: float | None = None
    averages: int = 1
    allow_uncalibrated: bool = False
    switch_terms: bool = False


@dataclass(frozen=True)
class Calibration:
    """`name` tells one calibration from another: a cal set's name, or its date.

    One that is `assumed` does not tell its frequencies, which are taken from the sweep that was found.
    """

    state: CorrectionState
    name: str = ""
    assumed: bool = False


@dataclass(frozen=True, eq=False)
class Trace:
    """S-parameters shaped (frequency, 2, 2), with the base on port 1.

    An `unlevelled` source did not reach its power everywhere, which leaves the ratios right.
    """

    frequency: NDArray[np.float64]
    s: NDArray[np.complex128]
    unlevelled: bool = False


class Vna(Protocol):
    """One channel and two ports of a network analyser."""

    def calibration(self) -> Calibration: ...

    def configure(self, settings: VnaSettings) -> None:
        """Hold the sweep and apply `settings`, with RF off.

        Unless `allow_uncalibrated`, raise `CalibrationError` where correction is off or would go off, and
        leave the operator's calibration as it was.
        """

    def set_power(self, power: tuple[float, float]) -> None: ...

    def set_rf(self, on: bool) -> None:
        """On drives the base steadily at the first frequency, until a sweep starts."""

    def sweep_time(self) -> float:
        """Seconds that one `sweep` should take, averaging included."""

    def start_sweep(self) -> None:
        """Trigger a fresh sweep and return at once, if the instrument lets it."""

    def wait_for_sweep(self, seconds: float) -> bool:
        """Whether the sweep ended within `seconds`. Returns as soon as it does.

        While it has not, `set_rf(False)` still works, and abandons the sweep.
        """

    def read_sweep(self) -> Trace:
        """The finished sweep. Raises if the correction or the set-up is no longer what `configure` left."""

    def restore(self) -> None:
        """Put back the operator's stimulus, traces and trigger. RF stays off."""


@runtime_checkable
class KeepsSweep(Protocol):
    """A `Vna` whose sweep can still be read once RF is off, while the bias moves on."""

    def end_sweep(self) -> None:
        """Switch RF off after a finished sweep, which `read_sweep` then gives. Raises if RF was not on."""


@runtime_checkable
class MeasuresSwitchTerms(Protocol):
    """A `Vna` that may be able to read the reflection of the port that it does not drive."""

    def has_switch_terms(self) -> bool: ...


@runtime_checkable
class DatesCalibration(Protocol):
    """A `Vna` whose calibration can be made anew under the same name."""

    def calibration_date(self) -> str:
        """When the calibration in use was saved; empty if that is not known."""


@dataclass(frozen=True)
class PortSource:
    """A port's source, in dBm, dB and dB/GHz. None is what the analyser does not tell.

    The range is that with the attenuator where it is. Without `holds_tone`, the analyser has no command to
    drive the port between sweeps. One that `compensates` makes up for the path's loss by itself.
    """

    lowest: float | None = None
    highest: float | None = None
    attenuation: float | None = None
    slope: float = 0.0
    holds_tone: bool = True
    compensates: bool = False


@runtime_checkable
class DescribesSource(Protocol):
    """A `Vna` that tells what lies between the power asked for and the power at the port."""

    def sources(self) -> tuple[PortSource, PortSource]:
        """Of the base and the collector port. Changes nothing."""

    def frequencies(self) -> NDArray[np.float64]:
        """Of the sweep that is set up."""


@dataclass(frozen=True)
class Position:
    """A die by column and row, and a subsite counted from 0."""

    column: int
    row: int
    subsite: int


class Prober(Protocol):
    def position(self) -> Position: ...

    def separate(self) -> None: ...

    def move_to(self, position: Position) -> None:
        """Step at separation height, and stay separated."""

    def contact(self) -> None: ...


class Chuck(Protocol):
    def set_temperature(self, celsius: float) -> None:
        """Change the setpoint and return at once."""

    def temperature(self) -> float: ...

    def is_stable(self) -> bool:
        """Whether the controller reports that it is holding its setpoint."""


@runtime_checkable
class HasSmu(Protocol):
    def smu(self, channel: str) -> Smu: ...


@runtime_checkable
class HasVna(Protocol):
    def vna(self, channel: int, ports: tuple[int, int]) -> Vna: ...


@runtime_checkable
class HasProber(Protocol):
    def prober(self) -> Prober: ...


@runtime_checkable
class HasChuck(Protocol):
    def chuck(self) -> Chuck: ...
