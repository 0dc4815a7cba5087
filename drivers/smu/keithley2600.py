"""Keithley 2600B SourceMeters, in TSP (Lua)."""

import re
from collections.abc import Callable, Sequence

from drivers.protocols import Mode, Reading, SourceState
from drivers.smu.channel import Habit, OverlappingMeter, SwitchedChannel

_FUNCTION = {"current": 0, "voltage": 1}
_LEVEL = {"current": "leveli", "voltage": "levelv"}
_LIMIT = {"current": "limitv", "voltage": "limiti"}
_ONE_CHANNEL = re.compile(r"26\d[15]")
_LOWEST_RANGES = {"2634": 1e-9, "2635": 1e-10, "2636": 1e-10}
_PROMPTS = ("TSP>", "TSP?", ">>>>")


class Keithley2600(OverlappingMeter["Keithley2600Channel"]):
    models = r"keithley.*,(model )?26\d\d"

    def _start(self) -> None:
        self._has_buffers = False
        reply = self.link.query("errorqueue.clear() print(errorqueue.count)")
        self.integer(self._end_prompts() if reply in _PROMPTS else reply)

    def _end_prompts(self) -> str:
        """Test Script Builder leaves them on, and one then follows every line."""
        reply = self.link.query("localnode.prompts=0 localnode.showerrors=0 print('quiet')")
        for _ in range(4):
            if reply == "quiet":
                reply = self.link.query("print(errorqueue.count)")
                return self.link.read() if reply in _PROMPTS else reply
            reply = self.link.read()
        return reply

    def _channels(self) -> tuple[str, ...]:
        return ("a",) if _ONE_CHANNEL.search(self.identify().model) else ("a", "b")

    def _channel(self, channel: str) -> "Keithley2600Channel":
        return Keithley2600Channel(self, channel)

    def send_nonsense(self) -> None:
        self.run("nonsense()")

    def run(self, code: str, *values: str, patience: float = 0.0) -> list[str]:
        """Run `code`, then print `values`."""
        return self._request(code, values, patience)()

    def start_channels(self, channels: Sequence["Keithley2600Channel"]) -> Callable[[], list[Reading]]:
        """Each channel has converters of its own, and an overlapped measurement does not hold up the next."""
        modes = [channel.present_mode() for channel in channels]
        if not self._has_buffers:  # of our own, as the built-in ones may hold the operator's data
            self.run(" ".join(f"hbt_{q}{x}=smu{x}.makebuffer(1)" for x in self._channels() for q in "iv"))
            self._has_buffers = True
        names = [channel.name for channel in channels]
        code = [
            *(f"smu{x}.measure.overlappediv(hbt_i{x},hbt_v{x})" for x in names),
            "waitcomplete()",
            # A `print` that met an empty buffer would give no reply.
            *(f"hbt_{q}{x}1=hbt_{q}{x}[1]" for x in names for q in "iv"),
        ]
        values = [c.reading_values(f"hbt_i{x}1", f"hbt_v{x}1") for c, x in zip(channels, names, strict=True)]
        patience = max(channel.reading_time for channel in channels)
        reply = self._request(" ".join(code), [value for own in values for value in own], patience)

        def collect() -> list[Reading]:
            answers = iter(reply())
            return [
                channel.reading(mode, [next(answers) for _ in own])
                for channel, mode, own in zip(channels, modes, values, strict=True)
            ]

        return collect

    def _request(self, code: str, values: Sequence[str], patience: float) -> Callable[[], list[str]]:
        """The check is a line of its own, as an error stops the line that it is in."""
        check = f"print({','.join((*values, 'errorqueue.count'))})"
        reply = self.link.request(f"{code}\n{check}" if code else check, patience)
        return lambda: self._answers(reply(), len(values), code or check)

    def _answers(self, reply: str, count: int, code: str) -> list[str]:
        *answers, errors = reply.split("\t")
        if len(answers) != count:
            raise self.link.garbled(reply)
        if self.integer(errors):
            number, _, rest = self.link.query("print(errorqueue.next()) errorqueue.clear()").partition("\t")
            text = rest.partition("\t")[0]
            raise self.refusal(code, f"error {self.integer(number)}, {text}")
        return answers


class Keithley2600Channel(SwitchedChannel):
    def __init__(self, meter: Keithley2600, channel: str) -> None:
        super().__init__(meter.name, channel)
        self._meter = meter
        self._smu = f"smu{channel}"
        self._status = (f"{self._smu}.source.output", f"{self._smu}.source.func")

    def _send(self, commands: list[str]) -> None:
        self._meter.run(" ".join(commands))

    def _habits(self) -> list[Habit]:
        high_capacitance = self._options.high_capacitance
        habits = [
            Habit("measure.count", "1", "several readings at a time"),
            Habit("measure.filter.enable", "0", "a filter on the readings"),
            Habit("measure.rel.enablei", "0", "an offset on currents"),
            Habit("measure.rel.enablev", "0", "an offset on voltages"),
            Habit("source.offmode", "0", "another off state than 0 V"),
        ]
        model = self._meter.identify().model
        if model.endswith(("A", "B")):
            state = "off" if high_capacitance else "on"
            habits.append(Habit("source.highc", f"{high_capacitance:d}", f"high-capacitance mode {state}"))
        if model.endswith("B"):
            habits.append(Habit("source.offfunc", "1", "0 A for its off state"))
            habits.append(Habit("source.limitp", "0", "a power limit"))
        return [habit._replace(setting=f"{self._smu}.{habit.setting}") for habit in habits]

    def _ask_settings(self, names: list[str]) -> list[str]:
        return [repr(self._meter.number(answer)) for answer in self._meter.run("", *names)]

    def _assignment(self, setting: str, value: str) -> str:
        return f"{setting}={value}"

    def _set_up(self) -> list[str]:
        settings = [f"measure.nplc={self._nplc!r}", "measure.autorangev=1", f"sense={int(self._kelvin)}"]
        # In high-capacitance mode, current is read on the range of its limit, and that cannot be changed.
        if not self._options.high_capacitance:
            own = _LOWEST_RANGES.get(self._meter.identify().model.removeprefix("Model ")[:4], 1e-7)
            settings += [
                "measure.autorangei=1",
                f"measure.lowrangei={max(own, self._options.lowest_range or 0)!r}",
            ]
        return ["format.asciiprecision=10", *(f"{self._smu}.{setting}" for setting in settings)]

    def _source(self, mode: Mode, compliance: float) -> list[str]:
        unit, reach = _LEVEL[mode][-1], self._reach.get(mode)
        ranging = f"autorange{unit}=1" if reach is None else f"range{unit}={reach!r}"
        settings = (
            "levelv=0",
            "leveli=0",
            f"func={_FUNCTION[mode]}",
            ranging,
            f"{_LIMIT[mode]}={compliance!r}",
        )
        return [f"{self._smu}.source.{setting}" for setting in settings]

    def _switch(self, on: bool) -> str:
        return f"{self._smu}.source.output={int(on)}"

    def _set_level(self, mode: Mode, level: float) -> bool:
        return self._adjust(mode, f"{_LEVEL[mode]}={level!r}")

    def _set_compliance(self, mode: Mode, compliance: float) -> bool:
        return self._adjust(mode, f"{_LIMIT[mode]}={compliance!r}")

    def _adjust(self, mode: Mode, setting: str) -> bool:
        return self._is_forcing(mode, self._meter.run(f"{self._smu}.source.{setting}", *self._status))

    def _measure(self, mode: Mode) -> Reading:
        code, values = f"hbt_i,hbt_v={self._smu}.measure.iv()", self.reading_values("hbt_i", "hbt_v")
        return self.reading(mode, self._meter.run(code, *values, patience=self.reading_time))

    def reading_values(self, current: str, voltage: str) -> list[str]:
        """What to print after a measurement into these variables."""
        return [current, voltage, f"{self._smu}.source.compliance", *self._status]

    def reading(self, mode: Mode, answers: list[str]) -> Reading:
        current, voltage, compliance, *status = answers
        self._expect(self._is_forcing(mode, status))
        return Reading(self._meter.number(voltage), self._meter.number(current), compliance == "true")

    def _is_forcing(self, mode: Mode, status: list[str]) -> bool:
        return list(map(self._meter.integer, status)) == [1, _FUNCTION[mode]]

    def _state(self) -> SourceState:
        names = (f"{self._smu}.source.{name}" for name in ("levelv", "limiti", "leveli", "limitv"))
        answers = self._meter.run("", *self._status, f"{self._smu}.sense", *names)
        output, function, sense, volts, current_limit, amps, voltage_limit = map(self._meter.number, answers)
        if function == _FUNCTION["voltage"]:
            return SourceState(bool(output), "voltage", volts, current_limit, bool(sense))
        return SourceState(bool(output), "current", amps, voltage_limit, bool(sense))
