"""SPICE text as statements, and a statement as its words and its assignments."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.notice import Notice, Severity

# A dollar inside a word belongs to a name, and one in a path to a variable.
_COMMENT = re.compile(r";|(?<!\S)(?://|\$)|\$(?!\S)")
_COMMENT_AFTER_PATH = re.compile(r";|(?<!\S)//\s|\$(?!\S)")
_PIECE = re.compile(r"""'[^']*'|"[^"]*"|[<>=!]=|[(){}=]|[\s,]+|[^\s,(){}='"<>!]+|.""")
_LIST_OPENING = re.compile(r"\((?=\s*(?:\w+\s*=(?!=)|\)))")
_NODE_LIST = re.compile(r"^([^.\s(][^\s(]*)\s*\(([^()=]*)\)")
_PARAMS = re.compile(r"(?<!\S)params?:")
_NESTING = {"(": 1, "{": 1, ")": -1, "}": -1}
_LONGEST = 200_000  # characters


@dataclass(frozen=True)
class Statement:
    """A line with its continuations. `text` is as written; all else is in lower case."""

    text: str
    file: str | PathLike[str] | None
    line: int | None

    @cached_property
    def keyword(self) -> str:
        return re.split(r"[\s(]", self.text, maxsplit=1)[0].lower()

    @property
    def subject(self) -> str:
        """The name that a `.model`, `.subckt` or `.lib` gives, as written."""
        return [*self.text.split(maxsplit=2), ""][1]

    @property
    def words(self) -> list[str]:
        """All that comes before the first assignment."""
        return self._fields[0]

    @property
    def assignments(self) -> dict[str, str]:
        return self._fields[1]

    def error(self, problem: str, remedy: str = "") -> InputError:
        return InputError(problem, self.file, self.line, remedy)

    def notice(self, code: str, message: str, remedy: str = "", severity: Severity = "warning") -> Notice:
        place = (Path(self.file or "").name, f"line {self.line}" if self.line else "")
        return Notice(code, message, remedy, ", ".join(filter(None, place)), severity)

    @contextmanager
    def blamed(self, subject: str = "") -> Iterator[None]:
        """Gives this statement's place to an error that has none yet."""
        try:
            yield
        except InputError as error:
            if error.file or error.line:
                raise
            raise self.error(
                f"{f'for {subject[:40]!r}, ' * bool(subject)}{error.problem}", error.remedy
            ) from None

    @cached_property
    def _fields(self) -> tuple[list[str], dict[str, str]]:
        if len(self.text) > _LONGEST:
            raise self.error(f"the statement has over {_LONGEST:,} characters", "Split it.")
        text = _PARAMS.sub(" ", self.text.lower())
        text, lists = (text, 0) if text.startswith(".par") else _LIST_OPENING.subn(" ", text)
        first, *rest = _between_equals(_NODE_LIST.sub(r"\1 \2 ", text), lists)
        if not all([first, *rest]) or any(len(part) < 2 for part in [first, *rest][:-1]):
            raise self.error("an equals sign lacks its name or its value", "Write it as name=value.")
        names = [part.pop() for part in [first, *rest][:-1]]
        return first, {name: " ".join(part) for name, part in zip(names, rest, strict=True)}


def statements_in(text: str, file: str | PathLike[str] | None) -> list[Statement]:
    joined: list[tuple[int, list[str]]] = []
    goes_on = is_script = False
    for place, line in enumerate(text.split("\n"), 1):
        lead = line.lstrip()[:8].lower()
        is_script = lead == ".control" or (is_script and not lead.startswith(".endc"))
        if is_script or lead.startswith(("*", ".endc")):
            continue
        comment = _COMMENT_AFTER_PATH if lead.startswith((".inc", ".lib")) else _COMMENT
        if not (content := comment.split(line, maxsplit=1)[0].strip()):
            continue
        if not (joined and (goes_on or content[0] == "+")):
            joined.append((place, []))
        goes_on = content.endswith("\\")
        joined[-1][1].append(content.removeprefix("+").rstrip("\\"))
    return [Statement(whole, file, place) for place, parts in joined if (whole := " ".join(parts).strip())]


def _between_equals(text: str, lists: int) -> list[list[str]]:
    """The words between the equals signs. Brackets and quotes hold a word together.

    `lists` brackets were opened around assignments, and their ends are passed over.
    """
    parts: list[list[str]] = [[]]
    depth, is_open = 0, False
    for piece in _PIECE.findall(text):
        if lists and piece == ")" and depth == 0:
            piece, lists = " ", lists - 1
        depth = max(0, depth + _NESTING.get(piece, 0))
        if depth == 0 and (piece == "=" or piece[0].isspace() or piece[0] == ","):
            parts += [[]] * (piece == "=")
            is_open = False
        elif is_open:
            parts[-1][-1] += piece
        else:
            parts[-1].append(piece)
            is_open = True
    return parts
