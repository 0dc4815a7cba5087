"""Two-port sweeps on a SCPI network analyser of any make."""

import time
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from drivers.errors import CalibrationError, InstrumentError, LinkError, Refusal
from drivers.protocols import Calibration, PortSource, Stimulus, Trace, VnaSettings
from drivers.vna.as_found import AsFound
from drivers.vna.blocks import decode, decode_s
from drivers.vna.dialect import RUNNING, Dialect, Mainframe
from drivers.vna.stimulus import describe_span, point_count, span
from drivers.vna.switch import RfSwitch, settings_lost
from drivers.vna.traces import NamedTraces

_OPERATION_COMPLETE = 1
_UNLEVELLED = 4
_SHORTEST_POLL, _LONGEST_POLL = 0.0005, 0.02


class Analyser(Mainframe):
    @abstractmethod
    def dialect(self, channel: int, ports: tuple[int, int]) -> Dialect: ...

    @cached_property
    def _made(self) -> dict[tuple[int, tuple[int, int]], "AnalyserChannel"]:
        return {}

    def vna(self, channel: int, ports: tuple[int, int]) -> "AnalyserChannel":
        key = int(channel), (int(ports[0]), int(ports[1]))
        if key not in self._made:
            # An R&S analyser would silently make one, with its default power.
            if channel not in (channels := self.channels()):
                raise InstrumentError(
                    self.name,
                    f"there is no channel {channel}",
                    f"Choose the calibrated one from {', '.join(map(str, channels))}.",
                )
            self._made[key] = AnalyserChannel(self.dialect(*key))
        return self._made[key]


@dataclass(frozen=True, eq=False)
class _SetUp:
    """What `configure` left: `answers` to the `checks`, which each sweep is read together with.

    `swept` counts the analyser's own points, of which some need two for one frequency.
    """

    frequency: NDArray[np.float64]
    swept: int
    traces: list[str]
    checks: list[str]
    answers: list[str]
    sweep_time: float


class AnalyserChannel:
    """A `Vna`."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._analyser = dialect.analyser
        self._source = dialect.source
        self._hold_queries = (f"{dialect.data_format[0]}?", f"{dialect.running(dialect.channel)}?")
        self._as_found: AsFound | None = None
        self._set_up: _SetUp | None = None
        self._switch = RfSwitch(dialect.analyser, dialect.source)
        self._started: float | None = None
        self._swept = False
        self._last_duration = 0.0
        self._keeps_sweep: bool | None = None
        self._fetched: Trace | None = None

    def calibration(self) -> Calibration:
        return self._dialect.calibration()

    def calibration_date(self) -> str:
        return self._dialect.calibration_date()

    def has_switch_terms(self) -> bool:
        return self._dialect.switch_ratio is not None

    def sources(self) -> tuple[PortSource, PortSource]:
        return self._source.describe()

    def frequencies(self) -> NDArray[np.float64]:
        return self._configured().frequency

    def leftovers(self) -> list[str]:
        return self._dialect.leftovers()

    def configure(self, settings: VnaSettings) -> None:
        self._set_up, self._last_duration = None, 0.0
        self.set_rf(False)
        dialect = self._dialect
        dialect.prepare()
        dialect.recover_from_reset()
        as_found = self._as_found = self._as_found or AsFound(dialect)
        # The RF switch serves all channels, and another one would sweep the device at its own power.
        hold = [f"{dialect.running(channel)} {dialect.held}" for channel in self._analyser.channels()]
        binary = " ".join(dialect.data_format), ":FORM:BORD SWAP"
        self._analyser.send(";".join([*self._source.off(), *hold, *dialect.triggering(), *binary]))
        with self._explained_by_reset():
            # Being held gives away any later reset, but not one since the look above.
            dialect.recover_from_reset()
            stimulus = as_found.guard.apply(settings.stimulus, settings.allow_uncalibrated)
            bandwidth = float(settings.if_bandwidth) if settings.if_bandwidth else as_found.bandwidth
            table = dialect.sweep.follow_channel(stimulus, settings, float(bandwidth))
            averaging = dialect.averaging(int(settings.averages))
            self._analyser.send(
                ";".join([*table, f"{dialect.bandwidth} {bandwidth}", *averaging, *self._source.fixing()])
            )
            self.set_power(settings.power)
            traces = dialect.traces.provide()
            if settings.switch_terms:
                traces[1:3] = self._switch_term_traces()
            if not settings.allow_uncalibrated:
                self._check_correction(traces)
            self._set_up = self._record(stimulus, traces, settings.averages)

    def _switch_term_traces(self) -> list[str]:
        """The reverse one, then the forward one."""
        ratio, traces, (base, collector) = (
            self._dialect.switch_ratio,
            self._dialect.traces,
            self._dialect.ports,
        )
        if ratio is None or not isinstance(traces, NamedTraces):
            raise InstrumentError(self._analyser.name, "its driver cannot read the switch terms")
        return [
            traces.provide_own(f"SW{idle}", ratio.format(idle=idle, driven=driven))
            for idle, driven in ((base, collector), (collector, base))
        ]

    def _check_correction(self, traces: list[str]) -> None:
        """A calibration of other ports, or of one port, leaves some traces uncorrected."""
        for query in traces:
            self._analyser.send(query.rpartition(";")[0])
            if self.calibration().state == "off":
                raise CalibrationError(
                    self._analyser.name,
                    "the calibration does not correct all four parameters of ports "
                    f"{self._dialect.ports[0]} and {self._dialect.ports[1]}",
                    "Make a full two-port calibration, or check the ports in the bench file.",
                )

    def _record(self, stimulus: Stimulus, traces: list[str], averages: int) -> _SetUp:
        dialect = self._dialect
        seconds = averages * dialect.sweep_time(stimulus.kind == "segments")
        checks = [
            *self._hold_queries,
            *dialect.calibration_queries(),
            *(f"{header}?" for header in dialect.watched()),
        ]
        select = traces[-1].rpartition(";")[0]
        self._require_held(self._analyser.ask(*self._hold_queries))
        (block,), answers = self._analyser.ask_blocks([f"{select};{dialect.axis}"], *checks)
        self._require_held(answers)
        frequency = decode(self._analyser, block)
        reached = float(frequency.min()), float(frequency.max())
        if len(frequency) != point_count(stimulus) or not np.allclose(reached, span(stimulus), 1e-9, 1.0):
            raise InstrumentError(
                self._analyser.name,
                f"asked for {point_count(stimulus)} points from {describe_span(span(stimulus))}, "
                f"the analyser set {len(frequency)} from {describe_span(reached)}",
                "Choose a sweep within its range.",
            )
        distinct = frequency[:1] if reached[0] == reached[1] and len(frequency) == 2 else frequency
        return _SetUp(distinct, len(frequency), traces, checks, answers, seconds)

    def set_power(self, power: tuple[float, float]) -> None:
        try:
            self._switch.set_power(power)
        except Refusal:
            self._set_up = None
            raise

    def set_rf(self, on: bool) -> None:
        dialect = self._dialect
        if on:
            self._configured()
            self._switch.on()
        else:
            hold = f"{dialect.running(dialect.channel)} {dialect.held}"
            abandon = [] if self._started is None else [*dialect.abort, hold]
            self._started = None
            self._switch.off(*abandon)

    def sweep_time(self) -> float:
        return self._configured().sweep_time

    def start_sweep(self) -> None:
        dialect = self._dialect
        patience = 4 * self.sweep_time() * dialect.trigger_may_block
        self._swept, self._started, self._fetched = False, time.perf_counter(), None
        with self._explained_by_reset():
            trigger = ";".join(
                ["*CLS", *self._switch.end_steady(), f"{dialect.sens}:AVER:CLE", dialect.trigger(), "*OPC"]
            )
            self._note_progress(self._analyser.send(trigger, *self._hold_queries, "*ESR?", patience=patience))

    def wait_for_sweep(self, seconds: float) -> bool:
        """Polls, as a pending `*OPC?` would keep `set_rf` waiting; most often around the expected end."""
        deadline = time.perf_counter() + seconds
        expected = max(self.sweep_time(), self._last_duration)
        while self._started is not None:
            now = time.perf_counter()
            remaining = self._started + expected - now
            if -remaining > 4 * expected + self._analyser.link.timeout:
                raise LinkError(self._analyser.name, "the sweep does not end", "Check the trigger settings.")
            pause = min(max(remaining / 2, -remaining / 10, _SHORTEST_POLL), _LONGEST_POLL)
            time.sleep(max(0.0, min(pause, deadline - now)))
            self._note_progress(self._analyser.ask(*self._hold_queries, "*ESR?"))
            if time.perf_counter() >= deadline:
                break
        return self._swept

    def _note_progress(self, answers: list[str]) -> None:
        self._require_held(answers)
        if self._analyser.integer(answers[-1]) & _OPERATION_COMPLETE:
            self._swept, self._started = True, None
        elif self._started is not None:
            self._last_duration = time.perf_counter() - self._started

    def end_sweep(self) -> None:
        """No manual says that a trace outlasts the RF, so the first one is read both before and after."""
        if self._keeps_sweep:
            self._switch.off_after_sweep()
            return
        blocks, unlevelled = self._fetch()
        self._fetched = self._trace(blocks, unlevelled)
        self.set_rf(False)
        if self._keeps_sweep is None:
            self._keeps_sweep = False  # and so it stays, if the analyser refuses or does not answer
            with suppress(Refusal):
                self._keeps_sweep = self._fetch()[0] == blocks

    def read_sweep(self) -> Trace:
        return self._fetched or self._trace(*self._fetch())

    def _fetch(self) -> tuple[list[bytes], bool]:
        """The four traces, and whether the source was unlevelled."""
        set_up = self._configured()
        if not self._swept:
            raise InstrumentError(self._analyser.name, "there is no finished sweep to read")
        with self._explained_by_reset():
            queries = *set_up.checks, *self._source.queries(), *self._source.unlevelled_queries
            blocks, answers = self._analyser.ask_blocks(set_up.traces, *queries)
        status = [self._analyser.integer(answers.pop()) for _ in self._source.unlevelled_queries]
        unlevelled = any(bits & _UNLEVELLED for bits in status)
        if answers != set_up.answers + self._switch.answers:
            raise settings_lost(self._analyser)
        return blocks, unlevelled

    def _trace(self, blocks: list[bytes], unlevelled: bool) -> Trace:
        set_up = self._configured()
        s = decode_s(self._analyser, blocks, set_up.swept)
        return Trace(set_up.frequency, s[: len(set_up.frequency)], unlevelled)

    def restore(self) -> None:
        self._set_up = None
        self.set_rf(False)
        if self._as_found:
            self._as_found.restore()

    def _configured(self) -> _SetUp:
        if self._set_up is None:
            raise InstrumentError(self._analyser.name, "the sweep has not been set up")
        return self._set_up

    def _require_held(self, answers: list[str]) -> None:
        """Any reset brings back free running, or the text format."""
        if answers[0].replace("+", "") != self._dialect.data_format[1] or answers[1] in RUNNING:
            raise settings_lost(self._analyser)

    @contextmanager
    def _explained_by_reset(self) -> Iterator[None]:
        try:
            yield
        except (Refusal, CalibrationError):
            self._require_held(self._analyser.ask(*self._hold_queries))
            raise
