"""What all SMU channels share: knowing what they should be doing, and noticing when they are not."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar, cast

from drivers.connection import Connection
from drivers.errors import InstrumentError, Refusal, SettingsLost
from drivers.protocols import Mode, OutputOptions, Reading, Smu, SourceState

C = TypeVar("C", bound="SourceChannel")

_LEAST_VOLTAGE_RANGE = 1.0  # V: in compliance, the voltage is read on the source's range
_LEAST_CURRENT_RANGE = 1e-9
_LEAST_HIGH_C_LIMIT = 1e-6


class Habit(NamedTuple):
    """A setting that an earlier user may have left otherwise than `wanted`, and what that then means.

    One that is `kept` is the operator's choice, which is only held through a reset.
    """

    setting: str
    wanted: str
    otherwise: str
    kept: bool = False

    def is_met(self, found: str) -> bool:
        try:
            return float(found) == float(self.wanted)
        except ValueError:
            return found.upper().startswith(self.wanted)


class SourceChannel(ABC):
    """An `Smu`.

    A reset switches the output off. `turn_on` sends the whole set-up in the line that switches it on, and
    each later message reads the output back, so no reading is taken with a reset instrument's defaults.
    """

    def __init__(self, instrument: str, channel: str) -> None:
        self._instrument = instrument
        self._channel = channel
        self._nplc = 1.0
        self._kelvin = False
        self._options = OutputOptions()
        self._reach: dict[Mode, float] = {}
        self._compliance = 0.0
        self._forcing: Mode | None = None
        self._as_found: dict[str, str] = {}

    @property
    def name(self) -> str:
        return self._channel

    def fit(self, options: OutputOptions) -> None:
        self._options = options

    def fix_range(self, mode: Mode, reach: float) -> None:
        least = (
            _LEAST_VOLTAGE_RANGE if mode == "voltage" else self._options.lowest_range or _LEAST_CURRENT_RANGE
        )
        self._reach = {mode: max(abs(self._finite(reach)), least)}

    def configure(self, *, nplc: float, kelvin: bool) -> None:
        self._nplc, self._kelvin, self._forcing = self._finite(nplc), kelvin, None
        self._send(self._whole_set_up())

    def turn_on(self, mode: Mode, compliance: float) -> None:
        compliance = self._valid_compliance(mode, compliance)
        self._turn_on(mode, compliance)
        self._forcing, self._compliance = mode, compliance

    def set_level(self, level: float) -> None:
        level = self._finite(level)
        if level or self._forcing or self.state().output:
            self._expect(self._set_level(self.present_mode(), level))

    def set_compliance(self, compliance: float) -> None:
        compliance = self._valid_compliance(self.present_mode(), compliance)
        self._expect(self._set_compliance(self.present_mode(), compliance))
        self._compliance = compliance

    def measure(self) -> Reading:
        return self._measure(self.present_mode())

    def state(self) -> SourceState:
        state = self._state()
        self._forcing = state.mode if state.output else None
        self._compliance = abs(state.compliance or 0.0)
        return state

    def turn_off(self) -> None:
        self._turn_off()
        self._forcing = None

    def leftovers(self) -> list[str]:
        found = self._find_habits()
        return list(dict.fromkeys(h.otherwise for h in self._habits() if not h.is_met(found[h.setting])))

    def restore(self) -> None:
        if self._as_found:
            self._send([self._assignment(*found) for found in self._as_found.items()])
            self._as_found = {}

    def _find_habits(self) -> dict[str, str]:
        names = [habit.setting for habit in self._habits()]
        return dict(zip(names, self._ask_settings(names), strict=True)) if names else {}

    def _whole_set_up(self) -> list[str]:
        found = self._as_found = self._as_found or self._find_habits()
        habits = (
            self._assignment(h.setting, found[h.setting] if h.kept else h.wanted) for h in self._habits()
        )
        return [*habits, *self._set_up()]

    def present_mode(self) -> Mode:
        if not self._forcing:
            self.state()
        if not self._forcing:
            raise self._lost()
        return self._forcing

    def _expect(self, still_forcing: bool) -> None:
        if not still_forcing:
            raise self._lost()

    def _lost(self) -> SettingsLost:
        return SettingsLost(
            self._instrument,
            f"channel {self._channel} is off or in another mode",
            "Check whether the instrument was reset or operated by hand.",
        )

    def _valid_compliance(self, mode: Mode, compliance: float) -> float:
        compliance = abs(self._finite(compliance))
        if self._options.high_capacitance and mode == "voltage" and compliance < _LEAST_HIGH_C_LIMIT:
            problem = f"in high-capacitance mode, channel {self._channel} would raise its compliance to 1 µA"
            raise Refusal(self._instrument, problem, "Raise it yourself, or do without that mode.")
        return compliance

    def _finite(self, value: float) -> float:
        if not math.isfinite(value):
            raise InstrumentError(self._instrument, f"{value} is not a setting for channel {self._channel}")
        return float(value)

    def _habits(self) -> list[Habit]:
        """A family that has any also has `_ask_settings`."""
        return []

    def _ask_settings(self, names: list[str]) -> list[str]:
        raise NotImplementedError

    def _assignment(self, setting: str, value: str) -> str:
        return f"{setting} {value}"

    @abstractmethod
    def _send(self, commands: list[str]) -> None:
        """Send `commands`, in one line where the instrument takes it, and check for errors."""

    @abstractmethod
    def _set_up(self) -> list[str]: ...

    @abstractmethod
    def _turn_on(self, mode: Mode, compliance: float) -> None: ...

    @abstractmethod
    def _turn_off(self) -> None: ...

    @abstractmethod
    def _set_level(self, mode: Mode, level: float) -> bool:
        """Apply `level`, and tell whether the output is on and in `mode`."""

    @abstractmethod
    def _set_compliance(self, mode: Mode, compliance: float) -> bool: ...

    @abstractmethod
    def _measure(self, mode: Mode) -> Reading: ...

    @abstractmethod
    def _state(self) -> SourceState: ...

    @property
    def reading_time(self) -> float:
        """A generous bound: two quantities on 50 Hz mains, with autozero and a change of range."""
        return 12 * self._nplc / 50


class SwitchedChannel(SourceChannel):
    """One that takes its source settings while it is off, and has a command for its switch."""

    def _turn_on(self, mode: Mode, compliance: float) -> None:
        # An output that is on keeps its set-up: a change of sensing or of jacks would switch it off.
        commands = ([] if self._forcing else self._whole_set_up()) + self._source(mode, compliance)
        # A trial first: a rejected compliance must not leave the output on with the old one.
        self._send(commands)
        self._send([*commands, self._switch(on=True)])

    def _turn_off(self) -> None:
        self._send([self._switch(on=False)])

    @abstractmethod
    def _source(self, mode: Mode, compliance: float) -> list[str]:
        """The commands for a level of zero."""

    @abstractmethod
    def _switch(self, on: bool) -> str: ...


class SourceMeter(Connection):
    """An instrument with SMU channels, each of which is made once."""

    @cached_property
    def _made(self) -> dict[str, Smu]:
        return {}

    def smu(self, channel: str) -> Smu:
        channel = channel.lower()
        if channel not in self._made and channel not in self._channels():
            raise InstrumentError(
                self.name,
                f"the {self.identify().model} has no SMU channel {channel!r}",
                f"Choose from {', '.join(self._channels())}.",
            )
        if channel not in self._made:
            self._made[channel] = self._channel(channel)
        return self._made[channel]

    @abstractmethod
    def _channels(self) -> tuple[str, ...]:
        """The channels that this very instrument has."""

    @abstractmethod
    def _channel(self, channel: str) -> Smu: ...


class OverlappingMeter(SourceMeter, Generic[C]):
    """One that `OverlapsReadings`."""

    def start_readings(self, smus: Sequence[Smu]) -> Callable[[], list[Reading]]:
        """A driver that builds on this one may have a `measure` of its own, which must not be passed by."""
        if any(getattr(smu.measure, "__func__", None) is not SourceChannel.measure for smu in smus):
            return lambda: [smu.measure() for smu in smus]
        return self.start_channels(cast(Sequence[C], smus))

    @abstractmethod
    def start_channels(self, channels: Sequence[C]) -> Callable[[], list[Reading]]: ...
