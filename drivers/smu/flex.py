"""FLEX, the language of Keysight's modular SMUs from the 4142B to the B1500."""

import math
import re
from abc import abstractmethod

from drivers.errors import Refusal
from drivers.protocols import Identity, Mode, Reading, SourceState
from drivers.smu.channel import SourceChannel, SourceMeter

_FORCE = {"voltage": "DV", "current": "DI"}
_LEARNED = re.compile(r"(DV|DI) ?\d+,([^,]+),([^,]+),([^,;]+).*|CL ?\d*")
_DATUM = re.compile(r"(\d{3}|[NTCVXF])([A-JZ])([VIZz])([^,]+)")
_OVERFLOW, _OSCILLATION, _COMPLIANCE, _INVALID = 1, 2, 8, 64
_STATUS_LETTERS = {"N": 0, "T": 0, "C": _COMPLIANCE, "V": _OVERFLOW, "X": _OSCILLATION, "F": _COMPLIANCE}
_AUTO = 0
_FIRST_RANGE = 11
_RANGES = {"voltage": (2.0, 20.0, 40.0, 100.0, 200.0), "current": tuple(10.0**n for n in range(-9, 1))}


def range_code(mode: Mode, value: float) -> int:
    """The lowest range that holds `value`. The instrument goes no lower, and higher only if it must."""
    too_low = sum(top * (1 + 1e-9) < abs(value) for top in _RANGES[mode][:-1])
    return _FIRST_RANGE + too_low


class FlexMeter(SourceMeter):
    terminator = "\r\n"
    reset_by_device_clear = True

    def _ask_identity(self) -> Identity:
        """A reading that nobody took would stay in the buffer, ahead of any reply."""
        self.link.write("BC")
        return super()._ask_identity()

    def _start(self) -> None:
        self._take_error()

    def send(self, commands: list[str]) -> None:
        if error := self._take_error(f"{self._joined(commands)}\n"):
            raise self.refusal(";".join(commands), error)

    def send_nonsense(self) -> None:
        self.send(["XYZ"])

    def _joined(self, commands: list[str]) -> str:
        return ";".join(commands)

    def _slots_with(self, module: str, first_slot: int = 1) -> tuple[str, ...]:
        modules = self.link.query("UNT?")
        if "," not in modules:
            raise self.link.garbled(modules)
        slots = enumerate(modules.split(";"), first_slot)
        return tuple(str(slot) for slot, found in slots if re.search(module, found))

    def _first_code(self, commands: str) -> int:
        return self.integer(self.link.query(f"{commands}ERR?").partition(",")[0])

    def _drain(self, commands: str, query: str) -> str:
        """For a `query` that gives one error's code and text at a time."""
        first = ""
        reply = self.link.query(commands + query)
        for _ in range(30):
            number, _comma, text = reply.partition(",")
            if not self.integer(number):
                break
            first = first or f"error {self.integer(number)}, {text.strip(chr(34))}"
            reply = self.link.query(query)
        return first

    @abstractmethod
    def _take_error(self, commands: str = "") -> str:
        """Send `commands`, empty the error queue, and describe its first entry."""


class FlexChannel(SourceChannel):
    """Kelvin sensing is a matter of wiring on these instruments, so `kelvin` changes nothing."""

    def __init__(self, meter: FlexMeter, channel: str) -> None:
        super().__init__(meter.name, channel)
        self._meter = meter
        self._range = _AUTO

    def _send(self, commands: list[str]) -> None:
        self._meter.send(commands)

    def _turn_on(self, mode: Mode, compliance: float) -> None:
        """A channel takes its source settings only once it is on, which it comes to at 0 V."""
        commands = [] if self._forcing else [*self._whole_set_up(), f"CN {self._channel}"]
        self._range = range_code(mode, self._reach[mode]) if mode in self._reach else _AUTO
        try:
            self._send(
                [
                    *commands,
                    f"FL {self._options.filter:d},{self._channel}",
                    self._force(mode, 0.0, compliance),
                ]
            )
        except Refusal:
            self.turn_off()
            raise

    def _force(self, mode: Mode, level: float, compliance: float) -> str:
        return f"{_FORCE[mode]} {self._channel},{self._range},{level:.8E},{compliance:.6E}"

    def _turn_off(self) -> None:
        self._send([f"CL {self._channel}"])

    def _set_level(self, mode: Mode, level: float) -> bool:
        return self._adjust(mode, level, self._compliance)

    def _set_compliance(self, mode: Mode, compliance: float) -> bool:
        level = self._state().level
        return level is not None and self._adjust(mode, level, compliance)

    def _adjust(self, mode: Mode, level: float, compliance: float) -> bool:
        try:
            self._send([self._force(mode, level, compliance)])
        except Refusal:
            if self._state().output:
                raise
            return False
        return self._state().mode == mode

    def _measure(self, mode: Mode) -> Reading:
        # A channel that is off gives no datum, so ask before as well as after.
        self._expect(self._state().mode == mode)
        lowest = self._options.lowest_range if mode == "voltage" else None
        current_range = range_code("current", min(lowest, self._compliance)) if lowest else _AUTO
        (voltage, voltage_status), (current, current_status) = (
            self._datum("V", _AUTO),
            self._datum("I", current_range),
        )
        self._expect(self._state().mode == mode)
        status = voltage_status | current_status
        return Reading(voltage, current, bool(status & _COMPLIANCE), bool(status & _OSCILLATION))

    def _spot_query(self, quantity: str, measuring_range: int) -> str:
        return f"T{quantity} {self._channel},{measuring_range}"

    def _datum(self, quantity: str, measuring_range: int) -> tuple[float, int]:
        reply = self._meter.link.query(self._spot_query(quantity, measuring_range), self.reading_time)
        datum = _DATUM.fullmatch(reply)
        letter = chr(ord("A") + int(self._channel) - 1)
        if not datum or datum[2] not in (letter, "Z") or datum[3].upper() not in (quantity, "Z"):
            raise self._meter.link.garbled(reply)
        status = int(datum[1]) if datum[1].isdigit() else _STATUS_LETTERS[datum[1]]
        if "Z" in (datum[2], datum[3].upper()):  # in place of the channel or the quantity: no measurement
            status |= _INVALID
        return math.nan if status & (_OVERFLOW | _INVALID) else self._meter.number(datum[4]), status

    def _state(self) -> SourceState:
        reply = self._meter.link.query(f"*LRN? {self._channel}")
        learned = _LEARNED.fullmatch(reply)
        if not learned:
            raise self._meter.link.garbled(reply)
        if not learned[1]:
            return SourceState(False, None, None, None)
        mode: Mode = "voltage" if learned[1] == _FORCE["voltage"] else "current"
        if not self._forcing:  # one that is found on is ramped down on the range that it has
            self._range = self._meter.integer(learned[2])
        return SourceState(True, mode, self._meter.number(learned[3]), abs(self._meter.number(learned[4])))
