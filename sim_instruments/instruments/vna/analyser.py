"""A two-port network analyser with one calibrated channel: what all makes have in common."""

import math
import time
from abc import abstractmethod
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import ClassVar

import numpy as np

from extraction.core.arrays import Complex, Real
from sim_instruments.faults import BLOCK_FAULTS, InstrumentFaults
from sim_instruments.instruments.base import Rejected
from sim_instruments.instruments.scpi import Request, ScpiInstrument
from sim_instruments.instruments.scpi_values import Choice, Count, Flag, Number
from sim_instruments.instruments.vna.source import Source
from sim_instruments.instruments.vna.sweep_plan import SweepCommands, SweepPlan, calibrated_axis, frequencies
from sim_instruments.wafer.drive import Tone
from sim_instruments.wafer.wafer import Wafer

CALIBRATION_BANDWIDTH = 1e3
PARAMETERS = {"S11": (0, 0), "S12": (0, 1), "S21": (1, 0), "S22": (1, 1)}

_BANDWIDTHS = [step * 10.0**decade for decade in range(7) for step in (1, 1.5, 2, 3, 5, 7)]
_OTHER_ATTENUATOR = 0.95 * np.exp(0.2j)  # what one that has moved does to its port's sweep
_LEFT_SLOPE = 0.5  # dB/GHz


class Analyser(ScpiInstrument):
    """`add_commands` makes `sweep`."""

    own_faults = BLOCK_FAULTS | {"newline_in_block"}
    sends_blocks = True
    factory_power: ClassVar[float]
    factory_byte_order: ClassVar[str] = "NORM"
    header_digits: int | None = None
    """Of a block's length; None for as few as it takes."""
    has_step_attenuators: ClassVar[bool] = True
    keeps_calibration_in_reset: ClassVar[bool] = False
    unswept: ClassVar[float] = 0.0
    """What a point reads as before its sweep has ended."""
    sweep: SweepCommands

    def __init__(self, wafer: Wafer, faults: InstrumentFaults, serial: int) -> None:
        super().__init__(wafer, faults, serial)
        calibration = wafer.settings.calibration
        self.calibrated = calibrated_axis(calibration) if calibration and "segments" in calibration else None
        self.calibrated_at = datetime(2026, 3, 2, 8, 15)
        self.source = Source(self.factory_power, wafer.settings.attenuators, self.has_step_attenuators)
        self.calibrated_attenuation = (0.0, 0.0)
        self._keeps_sweep = True
        self._add_shared_commands()
        self.add_commands()
        self.factory_state()
        self.calibrate()
        faults.mend = self._mend
        if not self.keeps_calibration_in_reset:
            faults.transient = set(faults.transient) - {"reset"}

    def _add_shared_commands(self) -> None:
        self.averaging = self.setting(":SENSe1:AVERage[:STATe]", Flag(), False)
        self.average_count = self.setting(":SENSe1:AVERage:COUNt", Count(1, 1000), 1)
        self._byte_order = self.setting(
            ":FORMat:BORDer", Choice("NORMal", "SWAPped"), self.factory_byte_order
        )
        for name in ("BANDwidth", "BWIDth"):
            header = f":SENSe1:{name}[:RESolution]"
            self.bind(header, Number(1, 5e6), lambda _: self.bandwidth, self._set_bandwidth)
        self.on(":SENSe1:AVERage:CLEar", lambda _: None)
        self.on(":SYSTem:PRESet", lambda _: self.reset())
        self.on("*OPC", self._flag_completion)
        self.on("*ESR?", self._event_status)
        self.on("*WAI", lambda _: self.when_complete(None))

    def add_switch_and_trigger(self, *sources: str) -> None:
        """The first of `sources` needs nothing from outside."""
        self.bind(":OUTPut1[:STATe]", Flag(), lambda _: self.rf, self.switch_rf)
        choice = Choice(*sources)
        self.trigger_source = self.setting(":TRIGger1[:SEQuence]:SOURce", choice, choice.parse(sources[0]))

    @abstractmethod
    def add_commands(self) -> None: ...

    @abstractmethod
    def is_corrected(self) -> bool:
        """Whether the data is right, whatever the analyser says about it."""

    @abstractmethod
    def is_free_running(self) -> bool: ...

    def takes_trigger(self) -> bool:
        return self.trigger_source.get() == "IMM"

    def drives_base(self) -> bool:
        """Between sweeps. A port that is driven only when a measurement needs it is off then."""
        return self.is_free_running() or self.source.ports[1].is_forced

    def upsets(self) -> dict[str, Callable[[], None]]:
        return super().upsets() | {
            "calibration_lost": lambda: setattr(self, "correction", False),
            "trace_cleared": lambda: setattr(self, "_keeps_sweep", False),
            "cable_moved": self.wafer.error_boxes.bump,
            "recalibrated": self._recalibrate,
            "manual_trigger": lambda: self.trigger_source.set("MAN"),
            "second_channel": lambda: setattr(self, "second_channel_runs", True),
            "segment_power": lambda: self.sweep.plan.switched.add("POW"),
            "segment_settings": self._elaborate_segments,
            "power_slope": lambda: self.source.tilt(_LEFT_SLOPE),
        }

    def _elaborate_segments(self) -> None:
        plan = self.sweep.plan
        plan.switched |= {"POW", "BWID"}
        for number, span in enumerate(plan.segments):
            span.own |= {"POW1": -21.0 - number, "POW2": -21.0 - number, "BWID": 3e4}

    def _recalibrate(self) -> None:
        self.calibrated_at += timedelta(hours=1)

    def factory_state(self) -> None:
        self.sweep.plan = SweepPlan()
        self.source.reset()
        self.bandwidth, self.correction = 100e3, False
        self.second_channel_runs: bool | None = None
        """None while there is no such channel."""
        self.rf, self.bits = False, 0
        self._data: Complex | None = None
        self._ends_at, self._completion_wanted = 0.0, False

    def reset(self) -> None:
        super().reset()
        self.factory_state()
        self.switch_rf(True)

    def calibrate(self) -> None:
        """What the operator did before the run."""
        self.bandwidth = CALIBRATION_BANDWIDTH
        self.source.set_up_for(self.wafer.settings.calibration_power)
        self.calibrated_attenuation = self.source.attenuation()
        if self.calibrated:
            self.sweep.plan, self.correction = SweepPlan.along(self.calibrated), True

    def _mend(self) -> None:
        if not self.correction:
            self.calibrate()

    def clear_status(self) -> None:
        super().clear_status()
        self._completion_wanted = False

    def changed(self) -> None:
        if self.rf:
            self.wafer.set_tone(self._tone(self.drives_base()))

    def switch_rf(self, on: bool, _: int = 1) -> None:
        self.rf = on
        self._data = self._data if on or self._keeps_sweep else None
        self.wafer.switch_tone(self._tone(self.drives_base()) if on else None)

    def power(self, frequency: float) -> tuple[float, float]:
        """The most that reaches each port."""
        if self.second_channel_runs:
            return self.factory_power, self.factory_power
        base, collector = (self.source.at_port(port, frequency, self.segment_level(port)) for port in (1, 2))
        return base, collector

    def segment_level(self, port: int) -> float | None:
        return max(self.sweep.plan.own(f"POW{port}"), default=None)

    def swept_bandwidth(self) -> float:
        return max(self.sweep.plan.own("BWID"), default=self.bandwidth)

    def channels(self) -> list[int]:
        return [1] if self.second_channel_runs is None else [1, 2]

    def run_second_channel(self, runs: bool) -> None:
        if self.second_channel_runs is None:
            raise Rejected(-114, "Header suffix out of range")
        self.second_channel_runs = runs

    def _tone(self, reaches_base: bool) -> Tone:
        """Between sweeps the source rests on the first frequency."""
        frequency = self.frequency()
        first = float(frequency[0])
        return Tone(first, self.power(first), bool(first == frequency[-1]), reaches_base)

    def frequency(self) -> Real:
        return frequencies(self.sweep.plan.axis)

    def inside_calibration(self) -> bool:
        if not self.calibrated:
            return False
        known, swept = frequencies(self.calibrated), self.frequency()
        return bool(swept.min() >= known.min() * (1 - 1e-9) and swept.max() <= known.max() * (1 + 1e-9))

    def sweep_seconds(self) -> float:
        """Real seconds for one sweep in both directions."""
        fixed = self.wafer.settings.sweep_time
        return self._nominal_seconds() * self.wafer.clock.scale if fixed is None else fixed

    def _nominal_seconds(self) -> float:
        return 2 * len(self.frequency()) * (1 / self.swept_bandwidth() + 10e-6)

    def trigger(self, sweeps: int) -> None:
        if not self.takes_trigger():
            self._ends_at = math.inf
            return
        self._ends_at = time.perf_counter() + sweeps * self.sweep_seconds()
        averages = min(sweeps, self.average_count.get()) if self.averaging.get() else 1
        self._acquire(averages)
        self.wafer.clock.spend(sweeps * self._nominal_seconds())

    def _acquire(self, averages: int) -> None:
        frequency, tone = self.frequency(), self._tone(True)
        if self.rf:
            self.wafer.set_tone(tone._replace(power=self.power(float(frequency.max()))))
            self.wafer.set_tone(tone)
        s = self.wafer.scatter(frequency, tone.power, self.swept_bandwidth() / averages, self.is_corrected())
        for column, (now, then) in enumerate(
            zip(self.source.attenuation(), self.calibrated_attenuation, strict=True)
        ):
            s[:, :, column] *= 1 if now == then else _OTHER_ATTENUATOR
        for column, port in enumerate((2, 1)):
            if self.source.ports[port].is_forced:  # it also drives in the other port's sweep
                s[:, :, column] += s[:, :, port - 1]
        if self.faults.strikes("newline_in_block"):
            mantissas = s.view(np.uint64)
            mantissas[...] = mantissas & ~np.uint64(0xFF) | np.uint64(0x0A)
        self._data = s
        self.wafer.record_sweep(s)
        self.changed()

    def abort(self) -> None:
        if self.is_sweeping():
            self._data, self._ends_at = None, 0.0

    def is_sweeping(self) -> bool:
        return time.perf_counter() < self._ends_at

    def _finish(self) -> bool:
        """Be busy until the sweep ends. False if it never will."""
        if self._ends_at == math.inf:
            return False
        self.wait_until(self._ends_at)
        self._ends_at = 0.0
        return True

    def when_complete(self, answer: str | None) -> str | None:
        return answer if self._finish() else None

    def _flag_completion(self, _: Request) -> None:
        self._completion_wanted = True

    def _event_status(self, _: Request) -> str:
        complete = self._completion_wanted and not self.is_sweeping()
        self._completion_wanted &= not complete
        return str(int(complete))

    def data(self) -> Complex:
        if self.is_free_running():
            self._acquire(1)
        points = len(self.frequency())
        if self._data is None or len(self._data) != points or self.is_sweeping():
            return np.full((points, 2, 2), complex(self.unswept, self.unswept))
        return self._data

    def parameter(self, name: str) -> Complex:
        row, column = PARAMETERS[name]
        return self.data()[:, row, column]

    def switch_term(self, forward: bool) -> Complex:
        frequency = self.frequency()
        terms = self.wafer.switch_terms(
            frequency, self.data(), self.power(frequency[0]), self.swept_bandwidth()
        )
        return terms[:, 1, 0] if forward else terms[:, 0, 1]

    def numbers(self, values: Real | Complex) -> bytes:
        """In the present data format. Complex values go as pairs."""
        flat = np.ascontiguousarray(values).view(np.float64).ravel()
        if not self.bits:
            return ",".join(f"{value:+.11E}" for value in flat).encode()
        order = "<" if self._byte_order.get() == "SWAP" else ">"
        payload = flat.astype(f"{order}f{self.bits // 8}").tobytes()
        length = str(len(payload)).zfill(self.header_digits or 0)
        return f"#{len(length)}{length}".encode() + payload

    def _set_bandwidth(self, hertz: float, _: int) -> None:
        self.bandwidth = next(allowed for allowed in _BANDWIDTHS if allowed >= hertz)
