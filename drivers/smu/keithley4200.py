"""Keithley 4200-SCS and 4200A-SCS parameter analysers, through KXCI in its user mode."""

import math
import re
from functools import cached_property

from drivers.errors import LinkError, Refusal
from drivers.protocols import Identity, Mode, Reading, SourceState
from drivers.smu.channel import SourceChannel, SourceMeter

_MODULE = re.compile(r"(HP)?SMU(PA)?([1-8])")
_DATUM = re.compile(r"([NTCXVL])([A-P])([VI])([^,]+),?")
_ERROR = re.compile(r"(.*?)\.?\s*\((-?\d+)\)")
_SYNTAX_ERROR = 2
_NAMES_ERRORS_FROM = (1, 13)
_OVERFLOW = 1e21
_MOST_VOLTS = 210.0
_OVERRANGE = 1.05
_VOLTS_SEEN, _AMPS_SEEN = 5e-3, 1e-6
_LEAST_TAKEOVER_LIMIT = 1e-4  # A


class Keithley4200(SourceMeter):
    """On a socket, each message ends in NUL and is answered, if only with `ACK`."""

    models = r"keithley.*,(KI)?4200"
    reset_by_device_clear = True
    error_at_start = ""
    reads_only_when_on = False
    entries = 0
    """How often user mode was entered, which hides a restart from the other channels."""

    def _line_end(self) -> str:
        return "\0" if self.link.is_socket else "\n"

    def _ask_identity(self) -> Identity:
        self._tell("BC")
        return super()._ask_identity()

    def _start(self) -> None:
        """As a 4145, KXCI would not list its modules. The change lasts until it restarts."""
        if "4200" not in self.link.query("ID"):
            self._tell("EM 1,0")
        self.error_at_start = self.take_error()

    @cached_property
    def modules(self) -> dict[str, re.Match[str]]:
        """By channel. The groups are a high-power module's mark and a preamplifier's."""
        reply = self.link.query("*OPT?")
        names = (name.strip(' "') for name in reply.split(","))
        found = {match[3]: match for name in names if (match := _MODULE.fullmatch(name))}
        if not found:
            raise self.link.garbled(reply)
        return found

    def _channels(self) -> tuple[str, ...]:
        return tuple(self.modules)

    def _channel(self, channel: str) -> "Keithley4200Channel":
        return Keithley4200Channel(self, channel)

    def send(self, commands: list[str]) -> None:
        """`ACK` only says that a line came."""
        self.entries += "US" in commands
        for command in commands:
            self._tell(command)
        if error := self.take_error():
            raise self.refusal(";".join(commands), error)

    def send_nonsense(self) -> None:
        self.send(["XYZ"])

    def _tell(self, command: str) -> None:
        if not self.link.is_socket:
            self.link.write(command)
        elif (reply := self.link.query(command)) != "ACK":
            raise self.link.garbled(reply)

    def take_error(self) -> str:
        found = self.identify()
        if not (found.model.endswith("A") and found.version >= _NAMES_ERRORS_FROM):
            status = self.integer(self.link.query("SP")) if self.link.is_socket else self.link.status_byte()
            return "an error, which KXCI's window names" if status & _SYNTAX_ERROR else ""
        reply = self.link.query(":ERROR:LAST:GET")
        error = _ERROR.fullmatch(reply or "(0)")
        if not error:
            raise self.link.garbled(reply)
        if not int(error[2]):
            return ""
        self._tell(":ERROR:LAST:CLEAR")
        return f"error {error[2]}, {error[1]}"


class Keithley4200Channel(SourceChannel):
    """KXCI reads no setting back. So each reading is held against the level that was sent, and a channel
    that was found on is taken over as a voltage source, at the voltage that it shows.
    """

    def __init__(self, meter: Keithley4200, channel: str) -> None:
        super().__init__(meter.name, channel)
        self._meter = meter
        is_high_power, has_preamplifier, _ = meter.modules[channel].groups()
        self._has_preamplifier = bool(has_preamplifier)
        self._most_amps = 1.05 if is_high_power else 0.105
        self._lowest_range = 1e-9 if has_preamplifier else 1e-7
        self._sent: SourceState | None = None
        self._unconfirmed: SourceState | None = None
        """A level that may have arrived, though the link broke before its check."""
        self._was_seen_off = False
        self._read_in_entry = 0

    def _turn_off(self) -> None:
        self._sent, self._unconfirmed, self._was_seen_off = None, None, False
        self._send(["US", f"DV{self._channel}"])
        self._sent = SourceState(False, None, None, None)

    def _send(self, commands: list[str]) -> None:
        self._meter.send(commands)

    def _set_up(self) -> list[str]:
        return ["EM 1,0", "US", "RS 7", f"IT4,1,1,{self._nplc:g}"]

    def _turn_on(self, mode: Mode, compliance: float) -> None:
        if not self._forcing:
            lowest = min(self._options.lowest_range or 0.0, compliance if mode == "voltage" else math.inf)
            self._send([*self._whole_set_up(), f"RG {self._channel},1E{self._decade(lowest):+03d}"])
        self._force(mode, 0.0, compliance)

    def _force(self, mode: Mode, level: float, compliance: float) -> None:
        command = self._command(mode, level, compliance)
        volts, amps = (level, compliance) if mode == "voltage" else (compliance, level)
        # Older versions do not report a bad argument, and all raise a small compliance in silence.
        is_too_small = mode == "voltage" and compliance < self._lowest_range
        if abs(volts) > _MOST_VOLTS or abs(amps) > self._most_amps or is_too_small:
            raise Refusal(
                self._instrument,
                f"{command} is beyond the range of SMU {self._channel}",
                "Check the levels and compliances.",
            )
        if self._sent and not self._sent.output:
            self._sent = None
        self._unconfirmed = SourceState(True, mode, level, compliance)
        self._send([command])
        self._sent, self._unconfirmed = self._unconfirmed, None

    def _command(self, mode: Mode, level: float, compliance: float) -> str:
        name = "DV" if mode == "voltage" else "DI"
        return f"{name}{self._channel},{self._range_code(mode)},{level:.5E},{compliance:.5E}"

    def _range_code(self, mode: Mode) -> int:
        reach = self._reach.get(mode)
        if reach is None:
            return 0
        if mode == "voltage":
            return 5 if reach <= 2 and self._has_preamplifier else 1 if reach <= 20 else 2
        return 10 + self._decade(min(reach, self._most_amps / _OVERRANGE))

    def _decade(self, amperes: float) -> int:
        """The exponent of the lowest range that holds them."""
        return math.ceil(math.log10(max(amperes, self._lowest_range)) - 1e-9)

    def _set_level(self, mode: Mode, level: float) -> bool:
        return self._adjust(mode, level, self._compliance)

    def _set_compliance(self, mode: Mode, compliance: float) -> bool:
        return self._adjust(mode, (self._sent and self._sent.level) or 0.0, compliance)

    def _adjust(self, mode: Mode, level: float, compliance: float) -> bool:
        """A restarted KXCI has left user mode, and so refuses the level that would switch it on."""
        if self._read_in_entry != self._meter.entries:
            self._measure(mode)
        try:
            self._force(mode, level, compliance)
        except Refusal:
            if (reading := self._read()) and self._agrees(reading, self._sent):
                raise
            return False
        return True

    def _measure(self, mode: Mode) -> Reading:
        reading = self._read()
        if reading is None or not self._agrees(reading, self._sent):
            raise self._lost()
        self._read_in_entry = self._meter.entries
        return reading

    def _agrees(self, reading: Reading, sent: SourceState | None) -> bool:
        if sent is None or sent.level is None:
            return False
        if reading.in_compliance or reading.unstable or math.isnan(reading.voltage + reading.current):
            return True
        if sent.mode == "voltage":
            return math.isclose(reading.voltage, sent.level, rel_tol=0.01, abs_tol=_VOLTS_SEEN)
        floor = max(0.01 * self._reach.get("current", 0.0), 0.01 * self._lowest_range)
        return math.isclose(reading.current, sent.level, rel_tol=0.01, abs_tol=floor)

    def _read(self) -> Reading | None:
        """None if it is refused."""
        number, data = int(self._channel), []
        # For voltages, two voltmeters come between SMU 4 and SMU 5.
        for quantity, place in (("V", number if number <= 4 else number + 2), ("I", number)):
            reply = self._meter.link.query(f"T{quantity}{place}", self.reading_time)
            if reply == "ACK":
                self._meter.take_error()
                return None
            datum = _DATUM.fullmatch(reply)
            if not datum or (datum[2], datum[3]) != (chr(ord("A") + place - 1), quantity):
                raise self._meter.link.garbled(reply)
            value = self._meter.number(datum[4])
            data.append((value if datum[1] != "V" and abs(value) < _OVERFLOW else math.nan, datum[1]))
        (voltage, first), (current, second) = data
        return Reading(voltage, current, "C" in (first, second), "X" in (first, second))

    def _read_if_on(self) -> Reading | None:
        """Whether a channel that is off can be read is not documented. On a bus, a refusal is silence."""
        meter = self._meter
        try:
            return self._read()
        except LinkError:
            meter.reconnect()
            if not meter.error_at_start:
                raise
        meter.reads_only_when_on = True
        return None

    def _confirm(self, reading: Reading) -> SourceState | None:
        """The level in force. Where the reading fits both, as in compliance, the older is sent again."""
        fitting = [sent for sent in (self._sent, self._unconfirmed) if sent and self._agrees(reading, sent)]
        if not fitting:
            return None
        sent = fitting[0]
        if len(fitting) > 1 and sent.mode:
            self._send([self._command(sent.mode, sent.level or 0.0, sent.compliance or 0.0)])
        self._sent, self._unconfirmed = sent, None
        return sent

    def _state(self) -> SourceState:
        self._send(["US"])
        is_off = self._sent is not None and not self._sent.output
        if self._sent and is_off and (self._was_seen_off or self._meter.reads_only_when_on):
            return self._sent
        reading = self._read() if self._sent and self._sent.output else self._read_if_on()
        if reading and math.isnan(reading.voltage + reading.current):
            reading = self._read()
        if reading and (sent := self._confirm(reading)):
            return sent
        if reading is None or (abs(reading.voltage) < _VOLTS_SEEN and abs(reading.current) < _AMPS_SEEN):
            self._sent, self._was_seen_off = self._sent if is_off else None, is_off
            return self._sent or SourceState(False, None, None, None, inferred=True)
        if math.isnan(reading.voltage + reading.current):
            raise self._lost()
        limit = min(max(1.5 * abs(reading.current), _LEAST_TAKEOVER_LIMIT), self._most_amps)
        self.fix_range("voltage", reading.voltage)
        self._sent = SourceState(True, "voltage", reading.voltage, limit, inferred=True)
        return self._sent
