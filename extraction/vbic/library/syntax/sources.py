"""A library's files as one list of statements: a corner's `.lib` section, with all that it includes."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.notice import first_names
from extraction.textio.reading import read_text
from extraction.vbic.library.syntax.statements import Statement, statements_in

_LARGEST_FILE = 20_000_000  # bytes
_MOST_STATEMENTS = 500_000
_MOST_INCLUDES = 2000
_DEEPEST = 20  # includes within each other
_ARGUMENT = re.compile(r"""'([^']*)'|"([^"]*)"|(\S+)""")
_INCLUDES = (".include", ".inc", ".incl", ".lib")

_Chain = tuple[tuple[Path, str], ...]  # the files and sections that are being read


@dataclass(frozen=True)
class SourceFile:
    """`sections` go by their names in lower case; `outside` is what stands in none of them."""

    outside: list[Statement]
    sections: dict[str, list[Statement]]
    section_names: list[str]


def library_text(path: Path) -> str:
    return read_text(path, _LARGEST_FILE)


def split_sections(text: str, file: str | PathLike[str] | None) -> SourceFile:
    statements = statements_in(text, file)
    has_sections = any(statement.keyword == ".endl" for statement in statements)
    found = SourceFile([], {}, [])
    current, opening = found.outside, None
    for statement in statements:
        if statement.keyword == "simulator" and "spectre" in statement.text.lower():
            raise statement.error(
                "this is in Spectre's language, which is not read", "Give the SPICE library."
            )
        if statement.keyword == ".lib" and has_sections and len(names := _arguments(statement)) == 1:
            if opening:
                break
            if names[0].lower() in found.sections:
                raise statement.error(f"the section {names[0][:40]!r} is defined twice", "Rename one.")
            current, opening = found.sections.setdefault(names[0].lower(), []), statement
            found.section_names.append(names[0])
        elif statement.keyword == ".endl":
            current, opening = found.outside, None
        else:
            current.append(statement)
    if opening:
        raise opening.error(
            f"the section {opening.subject[:40]!r} has no .endl", "The file may be cut short."
        )
    return found


class Includes:
    """Follows `.include FILE` and `.lib FILE SECTION`, each from the folder of the file that says it."""

    def __init__(self, *, may_read: bool) -> None:
        self.files: dict[Path, SourceFile] = {}
        self._may_read = may_read
        self._count = self._includes = 0

    def expand(self, statements: Sequence[Statement], chain: _Chain = ()) -> Iterator[Statement]:
        for statement in statements:
            self._count += 1
            if self._count > _MOST_STATEMENTS:
                problem = f"the library has over {_MOST_STATEMENTS:,} statements, with all that it includes"
                raise statement.error(problem, "Give the file that holds the transistor.")
            if statement.keyword in _INCLUDES:
                yield from self._included(statement, chain)
            else:
                yield statement

    def _included(self, statement: Statement, chain: _Chain) -> Iterator[Statement]:
        if not self._may_read:
            raise statement.error("a card that is given as text cannot include files", "Flatten it first.")
        self._includes += 1
        if self._includes > _MOST_INCLUDES:
            raise statement.error(f"files are included over {_MOST_INCLUDES:,} times", "Include each once.")
        name, section, *_ = [*_arguments(statement), "", ""]
        path = _located(name, statement)
        link = path.resolve(), section.lower() if statement.keyword == ".lib" else ""
        if link in chain:
            loop = " → ".join(
                f"{file.name} {part}".strip() for file, part in (*chain[chain.index(link) :], link)
            )
            raise statement.error(f"the includes form a loop: {loop}", "Remove one of them.")
        if len(chain) >= _DEEPEST:
            raise statement.error(f"the includes are nested over {_DEEPEST} deep", "Join some of the files.")
        if link[0] not in self.files:
            self.files[link[0]] = split_sections(library_text(path), path)
        source = self.files[link[0]]
        if source.sections.get(link[1]) is None and (link[1] or (source.sections and not source.outside)):
            lack = f"no section {section[:40]!r}" if link[1] else "sections alone, and none is named"
            raise statement.error(f"{path.name} has {lack}", f"Its sections: {listed(source.section_names)}.")
        yield from self.expand(source.sections.get(link[1], source.outside), (*chain, link))


def listed(names: Sequence[str], most: int = 30) -> str:
    return first_names([name[:60] for name in names], most) if names else "none"


def _arguments(statement: Statement) -> list[str]:
    return ["".join(groups) for groups in _ARGUMENT.findall(statement.text)[1:]]


def _located(name: str, statement: Statement) -> Path:
    """A library written on Windows may have backslashes, and its names in another case."""
    try:
        path = (
            Path(statement.file or "").parent / Path(os.path.expandvars(name).replace("\\", "/")).expanduser()
        )
        if path.is_file():
            return path
        path = next(_in_any_case(path), path)
        if path.is_file():
            return path
    except (OSError, ValueError, RuntimeError):
        pass
    problem = f"there is no file {name[:200]!r} to include"
    raise InputError(
        problem, statement.file, statement.line, "Keep the library's files together, as shipped."
    )


def _in_any_case(path: Path) -> Iterator[Path]:
    folder = path.parent if path.parent.exists() else next(_in_any_case(path.parent), None)
    if folder:
        yield from (entry for entry in sorted(folder.iterdir()) if entry.name.lower() == path.name.lower())
