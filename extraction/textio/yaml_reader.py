"""YAML read as text, lists and mappings, with the line of every value.

No scalar is given a type here, so YAML's traps (`no` as false, `010` as octal, `1e-3` as text) cannot change
a value: the schema that knows what a key means converts it.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from extraction.core.errors import InputError
from extraction.textio.reading import read_text

MAX_BYTES = 1_000_000
MAX_DEPTH = 32
MAX_VALUES = 200_000  # counted with every alias expanded

_WHOLE_NUMBER = re.compile(r"[-+]?\d+")
_SYNTAX_REMEDY = "Check the indentation and brackets there, and quote text that holds ':' or '#'."
_BACKSLASH_REMEDY = "Put text with a backslash, such as a Windows path, in single quotes."


def fold_key(key: str) -> str:
    """Keys match whatever their case, and with `-` for `_`."""
    return key.strip().lower().replace("-", "_")


@dataclass(frozen=True)
class _Node:
    data: Any
    line: int
    children: dict[str | int, "_Node"]
    size: int = 1
    depth: int = 0


@dataclass(frozen=True)
class Document:
    """`data` holds only `str`, `list` and `dict`; an empty value is the empty string."""

    file: str
    text: str
    _root: _Node

    @property
    def data(self) -> Any:
        return self._root.data

    def line(self, path: Iterable[str | int]) -> int:
        """The line of the deepest value along `path`. Parts that the file does not have are passed over."""
        node = self._root
        for part in path:
            node = node.children.get(fold_key(part) if isinstance(part, str) else part, node)
        return node.line

    def error(self, path: Iterable[str | int], problem: str, remedy: str = "") -> InputError:
        return InputError(problem, self.file, self.line(path), remedy)

    def overlaid(self, key: str, path: Iterable[str]) -> "Document":
        """With the mapping at `path` laid over the top level's `key`. Each value keeps its line."""
        over = self._root
        for part in path:
            over = over.children[fold_key(part)]
        under = self._root.children.get(key, _Node({}, over.line, {}))
        if not isinstance(under.data, dict):
            return self
        both = _mapping_of(_entries(under) | _entries(over), under.line)
        return replace(self, _root=_mapping_of(_entries(self._root) | {key: (key, both)}, self._root.line))


def read_yaml(path: Path) -> Document:
    return parse_yaml(read_text(path, MAX_BYTES), str(path))


def parse_yaml(text: str, file: str) -> Document:
    """`file` names the text in errors."""
    text = text.replace("\u00a0", " ")  # pasted from a word processor, and invisible
    try:
        return Document(file, text, _Builder(text, file).document())
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        if "\t" in "".join(text.split("\n")[line : line + 1]):
            raise InputError("YAML allows no tab here", file, line + 1, "Use spaces.") from error
        remedy = _BACKSLASH_REMEDY if re.search("escape|hex", error.problem or "") else _SYNTAX_REMEDY
        raise InputError(f"not valid YAML: {error.problem}", file, line + 1, remedy) from error
    except yaml.reader.ReaderError as error:
        raise InputError("holds control characters", file, remedy="Save it as plain text.") from error


class _Builder:
    def __init__(self, text: str, file: str) -> None:
        self._file = file
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        self._events: Iterator[Any] = yaml.parse(text, Loader=loader)
        self._anchors: dict[str, _Node] = {}
        self._values = 0

    def document(self) -> _Node:
        roots = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                roots.append(self._node(next(self._events), 0))
        roots = [root for root in roots if root.data != ""]
        if not roots:
            raise InputError("the file is empty", self._file, remedy="Start from `hbt-station init`.")
        if len(roots) > 1:
            raise InputError("a second document starts here", self._file, roots[1].line, "Remove the '---'.")
        return roots[0]

    def _node(self, event: Any, depth: int) -> _Node:
        if depth > MAX_DEPTH:
            raise self._error(event, f"nested deeper than {MAX_DEPTH} levels", "Flatten it.")
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, depth)
        if event.tag not in (None, "!"):
            raise self._error(event, f"the tag {event.tag} is not allowed", "Write the plain value.")
        self._count(event, 1)
        line = event.start_mark.line + 1
        if isinstance(event, yaml.ScalarEvent):
            node = _Node(event.value, line, {})
        elif isinstance(event, yaml.SequenceStartEvent):
            node = self._list(event, depth)
        else:
            node = self._mapping(line, depth)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _alias(self, event: Any, depth: int) -> _Node:
        node = self._anchors.get(event.anchor)
        if node is None:
            raise self._error(event, f"no anchor &{event.anchor} is complete above", "Define it first.")
        if depth + node.depth > MAX_DEPTH:
            raise self._error(event, f"nested deeper than {MAX_DEPTH} levels", "Flatten it.")
        self._count(event, node.size)
        return node

    def _list(self, start: Any, depth: int) -> _Node:
        events, items = [], []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            events.append(event)
            items.append(self._node(event, depth + 1))
        self._refuse_decimal_commas(events)
        return _parent([item.data for item in items], start.start_mark.line + 1, dict(enumerate(items)))

    def _refuse_decimal_commas(self, events: list[Any]) -> None:
        """YAML reads `[0,7 V, 0,8 V]` as four values. Only `[1,2,3]`, tight and bare, is surely a list."""
        tight = [(a, b) for a, b in pairwise(events) if _split_at_comma(a, b)]
        if tight and not (len(tight) == len(events) - 1 and _WHOLE_NUMBER.fullmatch(events[-1].value)):
            whole, fraction = tight[0]
            raise self._error(
                whole,
                f"'{whole.value},{fraction.value}' in a list could be one number or two",
                "Write a decimal point, or a space after the comma.",
            )

    def _mapping(self, line: int, depth: int) -> _Node:
        own: dict[str, tuple[str, _Node]] = {}
        merged: dict[str, tuple[str, _Node]] = {}
        previous, last_key = None, ""
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be plain text", _SYNTAX_REMEDY)
            value_event = next(self._events)
            value = self._node(value_event, depth + 1)
            key, key_line = fold_key(event.value), self._line(event)
            if value.data == "" and _split_at_comma(previous, event):  # {start: 0,7 V} is a decimal comma
                name, whole = own[last_key]
                own[last_key] = name, _Node(f"{whole.data},{event.value}", whole.line, {})
            elif key == "<<":
                merged = self._merged(event, value) | merged
            elif key in own:
                problem = f"the key '{event.value}' is already on line {own[key][1].line}"
                raise self._error(event, problem, "Remove one of the two.")
            else:
                own[key] = event.value, _Node(value.data, key_line, value.children, value.size, value.depth)
            previous, last_key = value_event if key in own else None, key
        return _mapping_of(merged | own, line)

    def _merged(self, event: Any, value: _Node) -> dict[str, tuple[str, _Node]]:
        sources = list(value.children.values()) if isinstance(value.data, list) else [value]
        if not all(isinstance(source.data, dict) for source in sources):
            raise self._error(event, "'<<' takes a mapping", "Point it at an anchored mapping.")
        return {
            fold_key(name): (name, source.children[fold_key(name)])
            for source in reversed(sources)
            for name in source.data
        }

    def _count(self, event: Any, values: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise self._error(event, f"more than {MAX_VALUES:,} values, aliases included", "Use ranges.")

    def _line(self, event: Any) -> int:
        return int(event.start_mark.line) + 1

    def _error(self, event: Any, problem: str, remedy: str) -> InputError:
        return InputError(problem, self._file, self._line(event), remedy)


def _entries(mapping: _Node) -> dict[str, tuple[str, _Node]]:
    """By folded key, each with the key as it was written."""
    return {fold_key(name): (name, mapping.children[fold_key(name)]) for name in mapping.data}


def _mapping_of(entries: dict[str, tuple[str, _Node]], line: int) -> _Node:
    data = {name: node.data for name, node in entries.values()}
    return _parent(data, line, {key: node for key, (_, node) in entries.items()})


def _parent(data: Any, line: int, children: dict[str | int, _Node]) -> _Node:
    size = 1 + sum(child.size for child in children.values())
    return _Node(data, line, children, size, 1 + max((c.depth for c in children.values()), default=0))


def _split_at_comma(first: Any, second: Any) -> bool:
    """Whether two plain scalars are digits on either side of a comma with no space."""
    return (
        all(isinstance(event, yaml.ScalarEvent) and not event.style for event in (first, second))
        and second.start_mark.index == first.end_mark.index + 1
        and second.start_mark.line == first.end_mark.line
        and _WHOLE_NUMBER.fullmatch(first.value) is not None
        and second.value[:1].isdigit()
    )
