"""Runs or folders laid over each other, as far as the console has them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from extraction.core.figure import Figure
from station import events

if TYPE_CHECKING:
    from station.analysis.comparison.compare import Comparison
    from station.views.comparison.groups import GroupView


@dataclass(eq=False)
class Comparing:
    """The first of `paths` is the reference. `problem` says why there is no `result`."""

    paths: tuple[Path, ...]
    result: Comparison | None = None
    activity: str = "Comparing…"
    problem: str = ""
    _place: int = 0
    _figures: dict[int, list[Figure]] = field(default_factory=dict)

    def apply(self, event: events.Event) -> None:
        match event:
            case events.Compared(comparison):
                self.result = comparison
            case events.AnalysisProgress(what, fraction):
                self.activity = f"Comparing. {what} {fraction:.0%}"
            case events.Noticed(notice):
                self.problem = str(notice)

    @property
    def groups(self) -> list[GroupView]:
        """One for each size and temperature."""
        return self._groups if self.result else []

    @property
    def group(self) -> GroupView | None:
        return self.groups[self._place] if self.groups else None

    def step(self, by: int) -> None:
        self._place = (self._place + by) % max(1, len(self.groups))

    def figures(self) -> list[Figure]:
        if self.group and self._place not in self._figures:
            self._figures[self._place] = [f for figures in self.group.sections().values() for f in figures]
        return self._figures.get(self._place, [])

    @cached_property
    def _groups(self) -> list[GroupView]:
        from station.views.comparison.groups import group_views

        assert self.result is not None
        return group_views(self.result)
