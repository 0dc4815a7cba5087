"""The one VISA transport. Any failure closes the link, so a late reply can never answer a later query."""

import select
import socket
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import TypeVar

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.resources import MessageBasedResource

from drivers import backend, trace
from drivers.addresses import is_serial
from drivers.errors import Garbled, InstrumentError, LinkError
from drivers.serial_port import SerialSettings

T = TypeVar("T")

_LONGEST_LINE = 1 << 16
_LARGEST_BLOCK = 1 << 26
_QUOTED = 120
_CHECK_DRIVER = "Check the driver and the address in the bench file."
_CHECK_CONNECTION = "Check the cable, the address, and that the instrument is on and not in use."
_CHECK_PORT = "Check the cable, and that 'serial' in the bench file matches the instrument's panel."


class Link:
    """A conversation with one instrument, in lines of text and IEEE 488.2 blocks. For one thread."""

    def __init__(
        self, name: str, address: str, visa: str, timeout: float, serial: SerialSettings | None = None
    ) -> None:
        self.name = name
        self.address = address
        self.timeout = timeout
        self._visa = visa
        self._serial = serial
        self._terminator = self._reply_end = "\n"
        self._last_message = ""
        self._wait = timeout
        self._owed: object | None = None
        self._resource: MessageBasedResource | None = None
        self._sockets: list[socket.socket] = []
        self._cleanup = ExitStack()

    @property
    def is_socket(self) -> bool:
        return self.address.upper().endswith("::SOCKET")

    @property
    def is_serial(self) -> bool:
        return is_serial(self.address)

    def open(self, terminator: str, may_omit_terminator: bool = False, *, device_clear: bool = True) -> None:
        """With `may_omit_terminator`, a pause ends a reply on a socket too.

        On a bus an instrument keeps an unread reply, which a `device_clear` drops.
        """
        self.close()
        at_panel = self._serial and self._serial.line_end
        self._terminator, self._wait = at_panel or terminator, self.timeout
        self._reply_end = self._terminator[-1] if at_panel or terminator == "\0" else "\n"
        trace.note(self.name, "*", f"opening {self.address} with {self._visa}")
        try:
            resource = backend.open_resource(self.name, self.address, self._visa, self.timeout)
            self._cleanup.callback(resource.close)
            self._prepare(resource, may_omit_terminator, device_clear)
        except InstrumentError as error:
            trace.note(self.name, "!", error.problem)
            raise
        except Exception as error:
            raise self._broken(f"cannot open {self.address} ({backend.describe(error)})") from error
        self._resource = resource

    def _prepare(self, resource: MessageBasedResource, may_omit_terminator: bool, device_clear: bool) -> None:
        self._sockets = backend.watch_sockets(resource)
        resource.timeout = self._wait * 1000
        resource.read_termination = self._reply_end
        self._cleanup.enter_context(resource.ignore_warning(StatusCode.success_max_count_read))
        if self._serial:
            backend.set_up_serial(resource, self._serial)
        if self.is_socket and may_omit_terminator:
            resource.set_visa_attribute(ResourceAttribute.suppress_end_enabled, False)
        if device_clear and not (self.is_socket or self.is_serial):
            trace.note(self.name, "*", "device clear")
            with suppress(pyvisa.VisaIOError, NotImplementedError):
                resource.clear()

    def close(self) -> None:
        if self._resource:
            trace.note(self.name, "*", "closed")
        self._resource, self._sockets, self._owed = None, [], None
        with suppress(Exception):
            self._cleanup.close()

    def write(self, message: str) -> None:
        self._exchange(message, lambda resource: None)

    def query(self, message: str, patience: float = 0.0) -> str:
        """Send `message`, which may have several lines, and read one. `patience` extends the timeout."""
        return self._exchange(message, self._read_line, patience)

    def request(self, message: str, patience: float = 0.0) -> Callable[[], str]:
        """A `query` in two halves: sends now, and gives what reads the reply, once.

        Anything else that is said in between closes the link, as it would get this reply.
        """
        self._exchange(message, lambda resource: None, patience)
        owed = self._owed = object()

        def collect() -> str:
            if self._owed is not owed:
                raise LinkError(self.name, "the reply is no longer to be had", _CHECK_CONNECTION)
            self._owed = None
            return self._exchange(None, self._read_line, patience)

        return collect

    def read(self) -> str:
        """One more line of a reply."""
        return self._exchange(None, self._read_line)

    def query_blocks(self, message: str) -> tuple[list[bytes], str]:
        """The blocks that open a reply, and the text that ends it."""
        return self._exchange(message, self._read_blocks)

    def status_byte(self) -> int:
        """A serial poll, which only a bus has."""
        status = self._exchange(None, lambda resource: int(resource.read_stb()))
        trace.note(self.name, "*", f"status byte {status}")
        return status

    def garbled(self, reply: str) -> Garbled:
        """Close the link and give the error to raise, for a reply that cannot be the answer."""
        problem = f"unexpected reply {reply[:80]!r}, {self._after()}"
        self._give_up(problem)
        return Garbled(self.name, problem, _CHECK_DRIVER)

    def _exchange(
        self, message: str | None, read: Callable[[MessageBasedResource], T], patience: float = 0.0
    ) -> T:
        resource = self._resource
        if resource is None:
            raise LinkError(self.name, "the link is closed", _CHECK_CONNECTION)
        if self._owed:
            raise self._broken(f"a reply was left unread, {self._after()}")
        # Short waits fit in the timeout, and changing it costs time on every reading.
        wait = self.timeout + (patience if patience > self.timeout / 4 else 0.0)
        try:
            if wait != self._wait:
                resource.timeout, self._wait = wait * 1000, wait
            if message is not None:
                self._last_message = message
                self._send(resource, message)
            return read(resource)
        # pyvisa-py's protocols raise anything from RuntimeError to AssertionError.
        except Exception as error:
            raise self._broken(f"{backend.describe(error)} at {self.address}, {self._after()}") from error
        except BaseException:
            self._give_up("interrupted")
            raise

    def _send(self, resource: MessageBasedResource, message: str) -> None:
        """A bus marks the end of each message, so there every line is a write of its own."""
        lines = []
        for line in message.split("\n"):
            trace.note(self.name, ">", line)
            lines.append(f"{line}{self._terminator}".encode("latin-1"))
        for data in [b"".join(lines)] if self.is_socket else lines:
            resource.write_raw(data)

    def _read_line(self, resource: MessageBasedResource, start: bytes = b"") -> str:
        end, data = self._reply_end.encode(), start
        if end not in start:
            rest, status = resource.visalib.read(resource.session, _LONGEST_LINE)
            if status == StatusCode.success_max_count_read:
                raise ValueError("a reply without end")
            data += rest
        trace.note(self.name, "<", text := data.decode("latin-1").strip("\0").strip())
        is_cut = self.is_socket and self._sockets and not data.endswith(end)
        if is_cut and select.select(self._sockets, [], [], 0)[0]:
            raise ValueError("a reply in pieces")
        return text

    def _read_blocks(self, resource: MessageBasedResource) -> tuple[list[bytes], str]:
        blocks = []
        # With the terminator active, every 0x0A in a payload would end a read.
        resource.set_visa_attribute(ResourceAttribute.termchar_enabled, False)
        head = _read_exactly(resource, 2)
        while head.startswith(b"#"):
            size = int(_read_exactly(resource, int(head[1:])))
            if not 0 <= size <= _LARGEST_BLOCK:
                raise ValueError(f"a block that claims {size} bytes")
            data = _read_exactly(resource, size + 1)
            trace.note(self.name, "<", f"a block of {size} bytes, from {data[: min(size, 32)].hex()}")
            if data[size:] != b";":
                raise ValueError("a reply that stops after a block, or a block of the wrong length")
            blocks.append(data[:size])
            head = _read_exactly(resource, 2)
        resource.set_visa_attribute(ResourceAttribute.termchar_enabled, True)
        return blocks, self._read_line(resource, head)

    def _after(self) -> str:
        return f"after {self._last_message[:_QUOTED]!r}"

    def _give_up(self, problem: str) -> None:
        trace.note(self.name, "!", problem)
        backend.sever(self._sockets)
        self.close()

    def _broken(self, problem: str) -> LinkError:
        self._give_up(problem)
        return LinkError(self.name, problem, _CHECK_PORT if self.is_serial else _CHECK_CONNECTION)


def _read_exactly(resource: MessageBasedResource, count: int) -> bytes:
    data = b""
    while len(data) < count:
        # Once a HiSLIP message has ended, pyvisa-py gives nothing, at once.
        if not (more := resource.visalib.read(resource.session, count - len(data))[0]):
            raise ValueError("a reply that ends too soon")
        data += more
    return data
