"""What an expert would tell the user about their data."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

Severity = Literal["info", "warning", "error"]
Progress = Callable[[str, float], None]  # is told what is being done, and the share that is finished

_NUMBER = re.compile(r"[-−+]?\d[\d.e+-]*( [afpnµmkMGT](?=[A-ZΩs]))?")


@dataclass(frozen=True)
class Notice:
    """A finding and its remedy. `code` is stable, for programs; `source` names the file, step or point."""

    code: str
    message: str
    remedy: str = ""
    source: str = ""
    severity: Severity = "warning"

    @property
    def kind(self) -> Hashable:
        """Equal for notices that differ only in their place and their numbers."""
        # Where no place tells them apart, two notices that differ in their numbers both stand.
        message = _NUMBER.sub("", self.message).replace(" ", "") if self.source else self.message
        return self.severity, self.code, message, self.remedy

    def __str__(self) -> str:
        text = f"{self.source}: {self.message}" if self.source else self.message
        return f"{text.rstrip('.')}. {self.remedy}" if self.remedy else text


def first_names(names: Sequence[str], most: int = 3) -> str:
    """Like `a, b, c and 2 more`."""
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def merged(
    notices: Iterable[Notice], kind: Callable[[Notice], Hashable], most_apart: int = 1
) -> list[Notice]:
    """More than `most_apart` notices of one kind become the first of them, whose source counts the rest."""
    kinds: dict[Hashable, list[Notice]] = {}
    for notice in dict.fromkeys(notices):
        kinds.setdefault(kind(notice), []).append(notice)
    result: list[Notice] = []
    for first, *rest in kinds.values():
        counted = replace(first, source=f"{first.source} and {len(rest)} more")
        result += [first, *rest] if len(rest) < most_apart else [counted]
    return result
