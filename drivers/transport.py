"""The one VISA transport. Any failure closes the link, so a late reply can never answer a later query."""

import select
import socket
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import TypeVar, cast

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.resources import MessageBasedResource

from drivers.errors import Garbled, InstrumentError, LinkError

T = TypeVar("T")

_LONGEST_LINE = 1 << 16
_QUOTED = 120
_CHECK_DRIVER = "Check the driver and the address in the bench file."
_CHECK_CONNECTION = "Check the cable, the address, and that the instrument is on and not in use."


class Link:
    """A conversation with one instrument, in lines of text and IEEE 488.2 blocks. For one thread."""

    def __init__(self, name: str, address: str, visa: str, timeout: float) -> None:
        self.name = name
        self.address = address
        self.timeout = timeout
        self._visa = visa
        self._terminator = "\n"
        self._last_message = ""
        self._wait = timeout
        self._resource: MessageBasedResource | None = None
        self._socket: socket.socket | None = None
        self._cleanup = ExitStack()

    @property
    def is_socket(self) -> bool:
        return self.address.upper().endswith("::SOCKET")

    def open(self, terminator: str, may_omit_terminator: bool = False) -> None:
        """With `may_omit_terminator`, a pause ends a reply on a socket too."""
        self.close()
        self._terminator, self._wait = terminator, self.timeout
        try:
            # The manager is shared by the whole process, and stays open.
            manager = pyvisa.ResourceManager(self._visa)
        except (OSError, ValueError) as error:
            raise InstrumentError(
                self.name,
                f"the VISA library {self._visa!r} cannot be loaded ({_describe(error)})",
                "Install it, or use @py.",
            ) from error
        try:
            opened = manager.open_resource(self.address, open_timeout=round(self.timeout * 1000))
            self._cleanup.callback(opened.close)
            self._resource = self._prepare(cast(MessageBasedResource, opened))
            if may_omit_terminator and self.is_socket:
                opened.set_visa_attribute(ResourceAttribute.suppress_end_enabled, False)
        # pyvisa-py reports a failed connection as a bare Exception.
        except Exception as error:
            raise self._broken(f"cannot open {self.address} ({_describe(error)})") from error

    def _prepare(self, resource: MessageBasedResource) -> MessageBasedResource:
        resource.timeout = self._wait * 1000
        resource.read_termination = "\n"
        self._cleanup.enter_context(resource.ignore_warning(StatusCode.success_max_count_read))
        if self.is_socket:
            self._socket = _socket_beneath(resource)
            if self._socket:
                # Vendor libraries switch Nagle's algorithm off. pyvisa-py leaves it on, at 40 ms a message.
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        else:
            # On a bus the instrument keeps an unread reply; a device clear drops it. Serial ports have none.
            with suppress(pyvisa.VisaIOError, NotImplementedError):
                resource.clear()
        return resource

    def close(self) -> None:
        self._resource = self._socket = None
        with suppress(pyvisa.Error, OSError):
            self._cleanup.close()

    def write(self, message: str) -> None:
        self._exchange(message, lambda resource: None)

    def query(self, message: str, patience: float = 0.0) -> str:
        """Send `message`, which may have several lines, and read one. `patience` extends the timeout."""
        return self._exchange(message, self._read_line, patience)

    def query_blocks(self, message: str) -> tuple[list[bytes], str]:
        """The blocks that open a reply, and the text that ends it."""
        return self._exchange(message, self._read_blocks)

    def garbled(self, reply: str) -> Garbled:
        """Close the link and give the error to raise, for a reply that cannot be the answer."""
        self.close()
        return Garbled(self.name, f"unexpected reply {reply[:80]!r}, {self._after()}", _CHECK_DRIVER)

    def _exchange(self, message: str, read: Callable[[MessageBasedResource], T], patience: float = 0.0) -> T:
        resource = self._resource
        if resource is None:
            raise LinkError(self.name, "the link is closed", _CHECK_CONNECTION)
        self._last_message = message
        # Short waits fit in the timeout, and changing it costs time on every reading.
        wait = self.timeout + (patience if patience > self.timeout / 4 else 0.0)
        try:
            if wait != self._wait:
                resource.timeout, self._wait = wait * 1000, wait
            self._send(resource, message)
            return read(resource)
        except (pyvisa.Error, OSError, ValueError) as error:
            raise self._broken(f"{_describe(error)} at {self.address}, {self._after()}") from error
        except BaseException:
            self.close()
            raise

    def _send(self, resource: MessageBasedResource, message: str) -> None:
        """A bus marks the end of each message, so there every line is a write of its own."""
        lines = [f"{line}{self._terminator}".encode("latin-1") for line in message.split("\n")]
        for data in [b"".join(lines)] if self.is_socket else lines:
            resource.write_raw(data)

    def _await_reply(self) -> None:
        """pyvisa-py takes a closed connection for a silent one, and spins until its timeout."""
        if self._socket and not _has_data(self._socket, self._wait):
            raise TimeoutError

    def _read_line(self, resource: MessageBasedResource) -> str:
        self._await_reply()
        return self._finish_line(resource)

    def _finish_line(self, resource: MessageBasedResource) -> str:
        data, status = resource.visalib.read(resource.session, _LONGEST_LINE)
        if status == StatusCode.success_max_count_read:
            raise ValueError("a reply without end")
        if self._socket and not data.endswith(b"\n") and _has_data(self._socket, 0.0):
            raise ValueError("a reply in pieces")
        return data.decode("latin-1").strip()

    def _read_blocks(self, resource: MessageBasedResource) -> tuple[list[bytes], str]:
        self._await_reply()
        blocks = []
        # With the terminator active, every 0x0A in a payload would end a read.
        resource.set_visa_attribute(ResourceAttribute.termchar_enabled, False)
        head = _read_exactly(resource, 2)
        while head.startswith(b"#"):
            size = int(_read_exactly(resource, int(head[1:])))
            data = _read_exactly(resource, size + 3)
            if data[size : size + 1] != b";":
                raise ValueError("a block of the wrong length")
            blocks.append(data[:size])
            head = data[size + 1 :]
        resource.set_visa_attribute(ResourceAttribute.termchar_enabled, True)
        return blocks, head.decode("latin-1") + ("" if b"\n" in head else self._finish_line(resource))

    def _after(self) -> str:
        return f"after {self._last_message[:_QUOTED]!r}"

    def _broken(self, problem: str) -> LinkError:
        self.close()
        return LinkError(self.name, problem, _CHECK_CONNECTION)


def _socket_beneath(resource: MessageBasedResource) -> socket.socket | None:
    """pyvisa-py's own, which it offers no way to configure. None under a vendor's library."""
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    connection = getattr(session, "interface", None)
    return connection if isinstance(connection, socket.socket) else None


def _has_data(connection: socket.socket, seconds: float) -> bool:
    ready = bool(select.select([connection], [], [], seconds)[0])
    if ready and not connection.recv(1, socket.MSG_PEEK):
        raise ConnectionError("the connection was closed")
    return ready


def _read_exactly(resource: MessageBasedResource, count: int) -> bytes:
    data = b""
    while len(data) < count:
        data += resource.visalib.read(resource.session, count - len(data))[0]
    return data


def _describe(error: Exception) -> str:
    if isinstance(error, TimeoutError) or getattr(error, "error_code", None) == StatusCode.error_timeout:
        return "no complete reply in time"
    text = getattr(error, "strerror", None) or str(error)
    return text.strip().partition("\n")[0] or type(error).__name__
