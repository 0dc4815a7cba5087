"""A Keithley 2612B."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from sim_instruments.faults import InstrumentFaults
from sim_instruments.instruments.base import SIMULATED, Rejected
from sim_instruments.instruments.smu.lua import Buffer, Value
from sim_instruments.instruments.smu.output import Measured, Output, Quantity, Stage, decades
from sim_instruments.instruments.smu.tsp import TspInstrument
from sim_instruments.wafer.wafer import Wafer

_OVERRANGE = 9.91e37
_STAGE = Stage((0.2, 2.0, 20.0, 200.0), (*decades(1e-7, 1), 1.5), 10e-9, 0.1, 20.0)
_UNITS: dict[Quantity, str] = {"VOLT": "v", "CURR": "i"}
_FOLLOW_LIMIT = 2
_LEFTOVERS = (
    "smua.measure.rel.leveli=1e-3 smua.measure.rel.enablei=1 smua.measure.filter.enable=1 "
    "smua.source.limitp=1e-6 smua.source.offmode=2 smua.measure.lowrangei=1e-2"
)
_CONSTANTS = {"OUTPUT_DCAMPS": 0, "OUTPUT_DCVOLTS": 1, "OUTPUT_OFF": 0, "OUTPUT_ON": 1}
_CONSTANTS |= {"OUTPUT_NORMAL": 0, "OUTPUT_ZERO": 1, "OUTPUT_HIGH_Z": 2}
_CONSTANTS |= {"DISABLE": 0, "ENABLE": 1, "FILTER_OFF": 0, "FILTER_ON": 1, "REL_OFF": 0, "REL_ON": 1}
_CONSTANTS |= {"SENSE_LOCAL": 0, "SENSE_REMOTE": 1, "AUTORANGE_OFF": 0, "AUTORANGE_ON": 1}

# Each attribute's default, lowest and highest value.
_ATTRIBUTES = {
    "source.output": (0, 0, 1),
    "source.func": (1, 0, 1),
    "source.levelv": (0, -202, 202),
    "source.leveli": (0, -1.515, 1.515),
    "source.limitv": (20, 20e-3, 200),
    "source.limiti": (0.1, 10e-9, 1.5),
    "source.offmode": (0, 0, 2),
    "sense": (0, 0, 1),
    "measure.nplc": (1, 0.001, 25),
    "source.offfunc": (1, 0, 1),
    "source.highc": (0, 0, 1),
    "source.limitp": (0, 0, 300),
    "measure.count": (1, 1, 1),
    "measure.filter.enable": (0, 0, 1),
    "measure.lowrangei": (100e-9, 100e-9, 1.5),
    **{f"measure.rel.enable{unit}": (0, 0, 1) for unit in "vi"},
    **{f"measure.rel.level{unit}": (0, -200, 200) for unit in "vi"},
    **{f"{side}.autorange{unit}": (1, 0, 1) for side in ("source", "measure") for unit in "vi"},
    **{f"{side}.rangev": (0.2, 0, 200) for side in ("source", "measure")},
    **{f"{side}.rangei": (100e-9, 0, 1.5) for side in ("source", "measure")},
}


class Keithley2600(TspInstrument):
    own_faults = frozenset({"overflow", "dead_socket"})

    def __init__(
        self, wafer: Wafer, faults: InstrumentFaults, serial: int, terminals: Sequence[str | None]
    ) -> None:
        super().__init__(wafer, faults, serial)
        self._channels = [_Channel(self, f"smu{x}", wired) for x, wired in zip("ab", terminals, strict=True)]
        self.common["*IDN?"] = lambda: f"Keithley Instruments Inc., Model 2612B, {serial}, 3.2.2 {SIMULATED}"
        self.common["*RST"] = self.functions["reset"] = self._reset
        self.functions["waitcomplete"] = self._wait_complete
        self.getters["localnode.model"] = lambda: "2612B"
        self.getters["localnode.linefreq"] = lambda: 50
        self.getters["format.asciiprecision"] = lambda: self.precision
        self.setters["format.asciiprecision"] = self._set_precision

    def upsets(self) -> dict[str, Callable[[], None]]:
        return {
            "reset": self._reset,
            "leftovers": lambda: self.take_by_hand(_LEFTOVERS),
            "prompts": lambda: self.take_by_hand("localnode.prompts=1"),
        }

    def _reset(self, *_: Value) -> None:
        self.precision = 6
        for channel in self._channels:
            channel.reset()

    def _wait_complete(self, *_: Value) -> None:
        for channel in self._channels:
            channel.finish()

    def _set_precision(self, digits: float) -> None:
        self.precision = int(_within(digits, 1, 16))


class _Channel:
    def __init__(self, meter: Keithley2600, name: str, terminal: str | None) -> None:
        self._meter, self._output = meter, Output(meter, terminal, _STAGE)
        self.reset()
        for constant, value in _CONSTANTS.items():
            meter.getters[f"{name}.{constant}"] = partial(float, value)
        for attribute in _ATTRIBUTES:
            meter.getters[f"{name}.{attribute}"] = partial(self._get, attribute)
            meter.setters[f"{name}.{attribute}"] = partial(self._set, attribute)
        meter.getters[f"{name}.source.compliance"] = lambda: self._output.sense().limited
        meter.getters[f"status.measurement.instrument.{name}.condition"] = self._condition
        meter.functions[f"{name}.reset"] = self.reset
        meter.functions[f"{name}.makebuffer"] = lambda *_: (Buffer(),)
        meter.functions[f"{name}.measure.overlappediv"] = self._start
        meter.functions[f"{name}.measure.iv"] = self._measure
        meter.functions[f"{name}.measure.i"] = lambda *_: self._measure()[:1]
        meter.functions[f"{name}.measure.v"] = lambda *_: self._measure()[1:]

    def reset(self, *_: Value) -> None:
        self._values: dict[str, float] = {name: limits[0] for name, limits in _ATTRIBUTES.items()}
        self._overlapped: tuple[float, list[Buffer]] | None = None
        self._output.reset()

    def finish(self) -> None:
        """Waits for the overlapped measurement, if there is one."""
        if self._overlapped:
            (end, buffers), self._overlapped = self._overlapped, None
            self._meter.take(max(0.0, end - self._meter.now()))
            for buffer, value in zip(buffers, _shown(self._output.result()), strict=True):
                buffer.readings = (value,)

    def _start(self, *arguments: Value) -> None:
        """It integrates for as long as ever, while the script goes on."""
        buffers = [each for each in arguments if isinstance(each, Buffer)]
        if len(buffers) != 2:
            raise Rejected(-286, "TSP Runtime error at line 1: reading buffer expected")
        self._require_idle()
        for buffer in buffers:
            buffer.readings, buffer.wait = (), self.finish
        self._overlapped = self._meter.now() + self._output.integration_time, buffers

    def _require_idle(self) -> None:
        if self._overlapped and self._overlapped[0] > self._meter.now():
            raise Rejected(
                5042, "Cannot perform requested action while an overlapped operation is in progress"
            )
        self.finish()

    def _get(self, attribute: str) -> float:
        return self._values[attribute]

    def _set(self, attribute: str, value: float) -> None:
        self._require_idle()
        values = self._values
        value = _within(value, *_ATTRIBUTES[attribute][1:])
        if attribute == "measure.autorangei" and values["source.highc"]:
            raise Rejected(5069, "Autorangei cannot be changed in high-capacitance mode")
        for quantity, unit in _UNITS.items():
            if attribute == f"source.level{unit}" and not self._output.fits_source_range(quantity, value):
                raise Rejected(5005, "Value too big for range")
        values[attribute] = value
        if ".range" in attribute:
            values[attribute.replace("range", "autorange")] = 0
        if attribute == "source.highc" and (value or values["measure.autorangei"] == _FOLLOW_LIMIT):
            values["measure.autorangei"] = _FOLLOW_LIMIT * value
        self._apply()

    def _apply(self) -> None:
        values, output = self._values, self._output
        output.on, output.forced = bool(values["source.output"]), "VOLT" if values["source.func"] else "CURR"
        output.kelvin, output.nplc = bool(values["sense"]), values["measure.nplc"]
        output.opens_when_off = values["source.offmode"] == _CONSTANTS["OUTPUT_HIGH_Z"]
        output.high_capacitance = bool(values["source.highc"])
        output.power_limit = values["source.limitp"] or math.inf
        for quantity, unit in _UNITS.items():
            settings = output.of[quantity]
            settings.level, settings.limit = values[f"source.level{unit}"], values[f"source.limit{unit}"]
            settings.relative = bool(values[f"measure.rel.enable{unit}"])
            settings.offset = values[f"measure.rel.level{unit}"]
            settings.averaged = bool(values["measure.filter.enable"])
            for side, ranging in (("source", settings.source), ("measure", settings.measure)):
                auto = values[f"{side}.autorange{unit}"]
                fixed = settings.limit if auto == _FOLLOW_LIMIT else values[f"{side}.range{unit}"]
                ranging.auto = auto == 1
                ranging.present = ranging.present if ranging.auto else _STAGE.range_for(quantity, fixed)
        output.of["CURR"].measure.lowest = values["measure.lowrangei"]
        output.apply()

    def _measure(self, *_: Value) -> tuple[float, ...]:
        self._require_idle()
        return _shown(self._output.measure())

    def _condition(self) -> int:
        """Bit 0 is the voltage limit and bit 1 the current limit, as of the last measurement."""
        return self._output.limited * (1 if self._output.forced == "CURR" else 2)


def _shown(measured: Measured) -> tuple[float, ...]:
    return tuple(_OVERRANGE if value is None else value for value in (measured.current, measured.voltage))


def _within(value: float, low: float, high: float) -> float:
    if value > high:
        raise Rejected(1101, "Parameter too big")
    if value < low:
        raise Rejected(1102, "Parameter too small")
    return value
