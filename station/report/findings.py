"""The notices of a run and of all its devices, as a list short enough to be read."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from extraction.notice import Notice

_ORDER = ("error", "warning", "info")
_MOST_ALIKE = 3


@dataclass(frozen=True)
class Finding:
    """`notice` as found at the first of `places`. It stands for `others` more of its kind."""

    notice: Notice
    places: tuple[str, ...]
    others: int = 0


def findings(placed: Iterable[tuple[str, Notice]]) -> list[Finding]:
    """The gravest first. Each notice comes with the device that it is about, or an empty text."""
    kinds: dict[tuple[str, str], dict[Notice, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for place, notice in placed:
        kinds[notice.severity, notice.code][notice][place] = None
    found = []
    for alike in kinds.values():
        if len(alike) <= _MOST_ALIKE:
            found += [Finding(notice, tuple(filter(None, places))) for notice, places in alike.items()]
        else:
            everywhere = dict.fromkeys(place for places in alike.values() for place in places if place)
            found.append(Finding(next(iter(alike)), tuple(everywhere), len(alike) - 1))
    return sorted(found, key=lambda finding: _ORDER.index(finding.notice.severity))
