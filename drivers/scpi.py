"""SCPI messages, each with its error check in the same round trip."""

import logging
import re
from collections.abc import Callable
from functools import cached_property

from drivers.connection import Connection

_ERROR = re.compile(r'(?:^|;)([-+]?\d+),\s*"((?:[^"]|"")*)"$')
_SEPARATOR = re.compile(r""";(?=(?:[^"']|"[^"]*"|'[^']*')*$)""")

log = logging.getLogger(__name__)


class ScpiConnection(Connection):
    @cached_property
    def _unknown(self) -> set[str]:
        return set()

    def _start(self) -> None:
        """A query that the instrument does not know gets no reply, and only its error queue says why."""
        if error := self._clear_errors():
            log.info("%s had an error in its queue: %s", self.name, error)

    def _clear_errors(self) -> str:
        """The first of them, as the instrument words it."""
        reply = self.link.query(":SYST:ERR?;*CLS")
        text, error = self._split_error(reply)
        if text:
            raise self.link.garbled(reply)
        return error and reply

    def send(self, commands: str, *queries: str, patience: float = 0.0) -> list[str]:
        """Send `commands`, then answer `queries`.

        The check is a line of its own, as an instrument drops the rest of a line that it rejects.
        """
        reply = self.link.query(f"{commands}\n{_checked(queries)}", patience)
        return self._answers(reply, len(queries), commands)

    def ask(self, *queries: str, patience: float = 0.0) -> list[str]:
        """One answer for each of `queries`."""
        return self.request(*queries, patience=patience)()

    def request(self, *queries: str, patience: float = 0.0) -> Callable[[], list[str]]:
        """Asks now, and gives what waits for the answers."""
        reply = self.link.request(_checked(queries), patience)
        return lambda: self._answers(reply(), len(queries), queries[0])

    def ask_if_known(self, query: str) -> str | None:
        """None where this model, option or firmware lacks it. The query before it makes sure of a reply."""
        if query in self._unknown:
            return None
        queue, *answer = _SEPARATOR.split(self.link.query(f":SYST:ERR?;{query}"), 1)
        self._split_error(queue)
        self._clear_errors()
        if not answer:
            self._unknown.add(query)
            return None
        return answer[0]

    def send_nonsense(self) -> None:
        if self.ask_if_known(":NONSENSE?") is None:
            self.send(":NONSENSE")

    def known(self, *headers: str) -> list[str]:
        """Those of these settings that the instrument has."""
        return [header for header in headers if self.ask_if_known(f"{header}?") is not None]

    def as_now(self, *headers: str) -> list[str]:
        """Commands that put these settings back to what they are now."""
        values = self.ask(*(f"{header}?" for header in headers)) if headers else []
        return [f"{header} {value}" for header, value in zip(headers, values, strict=True)]

    def ask_blocks(self, blocks: list[str], *queries: str) -> tuple[list[bytes], list[str]]:
        """Queries that answer with a block each, and then plain ones."""
        data, text = self.link.query_blocks(_checked((*blocks, *queries)))
        answers = self._answers(text, len(queries), blocks[0])
        if len(data) != len(blocks):
            raise self.link.garbled(f"{len(data)} blocks of {len(blocks)}")
        return data, answers

    def _split_error(self, reply: str) -> tuple[str, str]:
        """What comes before the error queue's answer, and the error in that, if any."""
        error = _ERROR.search(reply)
        if not error:
            raise self.link.garbled(reply)
        code, text = int(error[1]), error[2].partition(";1;")[0]
        return reply[: error.start()], f"error {code}, {text}" if code else ""

    def _answers(self, reply: str, count: int, command: str) -> list[str]:
        text, error = self._split_error(reply)
        if error:
            self._clear_errors()
            raise self.refusal(command, error)
        answers = text.split(";") if text else []
        if len(answers) > count:
            answers = _SEPARATOR.split(text)
        if len(answers) != count:
            raise self.link.garbled(reply)
        return answers


def _checked(queries: tuple[str, ...]) -> str:
    return ";".join((*queries, ":SYST:ERR?"))


def quote(text: str) -> str:
    """`text` as one SCPI string, whatever it holds."""
    return "'" + " ".join(text.splitlines()).replace("'", "''") + "'"


def unquote(text: str) -> str:
    mark = text[:1]
    return text[1:-1].replace(mark * 2, mark) if mark in ("'", '"') else text
