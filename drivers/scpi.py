"""SCPI messages, each with its error check in the same round trip."""

import logging
import re

from drivers.connection import Connection

_ERROR = re.compile(r'(?:^|;)([-+]?\d+),\s*"((?:[^"]|"")*)"$')
_SEPARATOR = re.compile(r""";(?=(?:[^"']|"[^"]*"|'[^']*')*$)""")

log = logging.getLogger(__name__)


class ScpiConnection(Connection):
    def _start(self) -> None:
        """A query that the instrument does not know gets no reply, and only its error queue says why."""
        reply = self.link.query(":SYST:ERR?;*CLS")
        error = _ERROR.fullmatch(reply)
        if not error:
            raise self.link.garbled(reply)
        if int(error[1]):
            log.info("%s had an error in its queue: %s", self.name, reply)

    def send(self, commands: str, *queries: str) -> list[str]:
        """Send `commands`, then answer `queries`.

        The check is a line of its own, as an instrument drops the rest of a line that it rejects.
        """
        reply = self.link.query(f"{commands}\n{_checked(queries)}")
        return self._answers(reply, len(queries), commands)

    def ask(self, *queries: str, patience: float = 0.0) -> list[str]:
        """One answer for each of `queries`."""
        return self._answers(self.link.query(_checked(queries), patience), len(queries), queries[0])

    def ask_blocks(self, blocks: list[str], *queries: str) -> tuple[list[bytes], list[str]]:
        """Queries that answer with a block each, and then plain ones."""
        data, text = self.link.query_blocks(_checked((*blocks, *queries)))
        answers = self._answers(text, len(queries), blocks[0])
        if len(data) != len(blocks):
            raise self.link.garbled(f"{len(data)} blocks of {len(blocks)}")
        return data, answers

    def _answers(self, reply: str, count: int, command: str) -> list[str]:
        error = _ERROR.search(reply)
        if not error:
            raise self.link.garbled(reply)
        if int(error[1]):
            self._start()
            raise self.refusal(command, f"error {int(error[1])}, {error[2]}")
        text = reply[: error.start()]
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
