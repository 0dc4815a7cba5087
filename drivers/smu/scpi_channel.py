"""The SCPI source commands that the Keithley 2400 and 2450 and the Keysight B2900 have in common."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from drivers.errors import Refusal
from drivers.protocols import Mode, Reading, SourceState
from drivers.scpi import ScpiConnection
from drivers.smu.channel import Habit, OverlappingMeter, SwitchedChannel

FORCED = {"voltage": "VOLT", "current": "CURR"}
LIMITED = {"voltage": "CURR", "current": "VOLT"}

_SERIAL_LINE = 200  # characters: without flow control, a longer line can overrun the input buffer


class ReadingCommands(NamedTuple):
    """A channel's part in a reading: commands `before` it, and queries `after` it."""

    before: list[str]
    after: list[str]


class ScpiMeter(ScpiConnection, OverlappingMeter["ScpiChannel"]):
    """One line makes a reading, of one channel or of several."""

    numbers_per_reading = 2

    def start_channels(self, channels: Sequence["ScpiChannel"]) -> Callable[[], list[Reading]]:
        # The data come by channel number, whatever the order of asking.
        modes = {channel: channel.present_mode() for channel in sorted(channels, key=lambda each: each.name)}
        parts = {channel: channel.prepare_reading(mode) for channel, mode in modes.items()}
        before = [command for part in parts.values() for command in part.before]
        reply = self.request(
            ";".join([*before, self._reading_query([channel.name for channel in modes])]),
            *(query for part in parts.values() for query in part.after),
            patience=sum(channel.reading_time for channel in modes),
        )

        def collect() -> list[Reading]:
            try:
                data, *others = reply()
            except Refusal:
                for channel, mode in modes.items():
                    channel.confirm(mode)
                raise
            answers = {channel: [others.pop(0) for _ in part.after] for channel, part in parts.items()}
            for channel, mode in modes.items():
                channel.expect_status(mode, answers[channel])
            numbers = self._numbers(data, len(modes))
            found = {c: c.reading(modes[c], own, answers[c]) for c, own in zip(modes, numbers, strict=True)}
            return [found[channel] for channel in channels]

        return collect

    def _numbers(self, data: str, channels: int) -> list[list[float]]:
        fields, size = data.split(","), self.numbers_per_reading
        if len(fields) != channels * size:
            raise self.link.garbled(data)
        return [[self.number(field) for field in fields[k * size : (k + 1) * size]] for k in range(channels)]

    @abstractmethod
    def _reading_query(self, channels: list[str]) -> str: ...


class ScpiChannel(SwitchedChannel):
    """`suffix` is the channel's number in a header, and `remote_sense` the header of that setting.

    The output is clamped at the top of its measuring range, and autoranging moves only in a reading. So the
    range rests at that of the compliance, and comes down for each reading alone.
    """

    def __init__(self, meter: ScpiMeter, channel: str, suffix: str, remote_sense: str) -> None:
        super().__init__(meter.name, channel)
        self._meter = meter
        self._sour, self._sens, self._outp = f":SOUR{suffix}", f":SENS{suffix}", f":OUTP{suffix}"
        self._remote_sense = remote_sense
        self._status = (f"{self._outp}?", f"{self._sour}:FUNC:MODE?")

    def _send(self, commands: list[str]) -> None:
        for line in _short_lines(commands) if self._meter.link.is_serial else [";".join(commands)]:
            self._meter.send(line)

    def _ask_settings(self, names: list[str]) -> list[str]:
        return self._meter.ask(*(f"{name}?" for name in names))

    def _jacks(self) -> Habit:
        wanted, other = ("REAR", "front") if self._options.jacks == "rear" else ("FRON", "rear")
        return Habit(":ROUT:TERM", wanted, f"the {other} jacks in use", kept=self._options.jacks is None)

    def _set_up(self) -> list[str]:
        return [
            f"{self._sens}:CURR:NPLC {self._nplc!r}",
            f"{self._sens}:VOLT:NPLC {self._nplc!r}",
            f"{self._remote_sense} {int(self._kelvin)}",
        ]

    def _source(self, mode: Mode, compliance: float) -> list[str]:
        forced, reach = f"{self._sour}:{FORCED[mode]}", self._reach.get(mode)
        return [
            f"{forced} 0",
            f"{self._sour}:FUNC:MODE {FORCED[mode]}",
            *(
                [f"{forced}:RANG:AUTO 1"]
                if reach is None
                else [f"{forced}:RANG:AUTO 0", f"{forced}:RANG {reach!r}"]
            ),
        ]

    def _compliance_header(self, mode: Mode) -> str:
        return f"{self._sens}:{LIMITED[mode]}:PROT"

    def _range_header(self, mode: Mode) -> str:
        return f"{self._sens}:{LIMITED[mode]}:RANG"

    def _resting_range(self, mode: Mode, compliance: float) -> str:
        """This ends autoranging. Ending it first would fix the low range, and a 2450 its limit with it."""
        return f"{self._range_header(mode)} {compliance!r}"

    def _lowest_range(self, mode: Mode, least: float, most: float) -> list[str]:
        """As a number: on a 2400, `MIN` is the largest range with a minus sign."""
        lowest = max(least, min(self._options.lowest_range or 0.0, most))
        return [f"{self._range_header(mode)}:AUTO:LLIM {lowest!r}"] * (mode == "voltage")

    @abstractmethod
    def _limit(self, mode: Mode, compliance: float) -> list[str]:
        """The commands that change the compliance, and leave the measuring range at it."""

    def _switch(self, on: bool) -> str:
        return f"{self._outp} {int(on)}"

    def _set_level(self, mode: Mode, level: float) -> bool:
        return self._adjust(mode, f"{self._sour}:{FORCED[mode]} {level!r}")

    def _set_compliance(self, mode: Mode, compliance: float) -> bool:
        return self._adjust(mode, ";".join(self._limit(mode, compliance)))

    def _adjust(self, mode: Mode, command: str) -> bool:
        try:
            return self._is_forcing(mode, self._meter.send(command, *self._status))
        except Refusal:
            self.confirm(mode)
            raise

    def _measure(self, mode: Mode) -> Reading:
        return self._meter.start_channels([self])()[0]

    @abstractmethod
    def prepare_reading(self, mode: Mode) -> ReadingCommands: ...

    @abstractmethod
    def reading(self, mode: Mode, numbers: list[float], answers: list[str]) -> Reading:
        """From its own share of the data, and the answers to its queries."""

    def _around_reading(self, mode: Mode, *queries: str, autorange: bool = True) -> ReadingCommands:
        before = [f"{self._range_header(mode)}:AUTO 1"] * autorange
        after = f"{self._resting_range(mode, self._compliance)};" * autorange
        output, function = self._status
        return ReadingCommands(before, [*queries, after + output, function])

    def confirm(self, mode: Mode) -> None:
        self.expect_status(mode, self._meter.ask(*self._status))

    def expect_status(self, mode: Mode, answers: list[str]) -> None:
        self._expect(self._is_forcing(mode, answers[-2:]))

    def _is_forcing(self, mode: Mode, status: list[str]) -> bool:
        output, function = status
        return self._meter.integer(output) == 1 and function == FORCED[mode]

    def _state(self) -> SourceState:
        output, function, kelvin = self._meter.ask(*self._status, f"{self._remote_sense}?")
        mode: Mode = "current" if function == FORCED["current"] else "voltage"
        answers = self._meter.ask(f"{self._sour}:{FORCED[mode]}?", f"{self._compliance_header(mode)}?")
        level, compliance = map(self._meter.number, answers)
        return SourceState(
            bool(self._meter.integer(output)), mode, level, compliance, bool(self._meter.integer(kelvin))
        )


def _short_lines(commands: list[str]) -> Iterator[str]:
    """Filled from the end, so that the line that switches the output on also has its compliance."""
    lines: list[str] = []
    for command in reversed(commands):
        if lines and len(command) + len(lines[-1]) < _SERIAL_LINE:
            lines[-1] = f"{command};{lines[-1]}"
        else:
            lines.append(command)
    return reversed(lines)
