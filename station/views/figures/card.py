"""The plots of a VBIC card, each with a title of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from extraction.core.figure import Figure
from station.views.titles import at_temperature, told_apart

if TYPE_CHECKING:  # slow to load, and the console starts without them
    from extraction.vbic.results import DataError, StepResult


def card_figures(errors: Sequence[DataError]) -> tuple[Figure, ...]:
    """The card against each data set."""
    has_temperatures = len({error.temperature for error in errors}) > 1
    pairs = [(figure, error) for error in errors for figure in error.figures]
    figures = (
        at_temperature(figure, error.temperature if has_temperatures else None) for figure, error in pairs
    )
    return told_apart(figures, [[error.source] for _, error in pairs])


def step_figures(steps: Sequence[StepResult]) -> tuple[Figure, ...]:
    """The card as it stood after each step, against the data of that step."""
    figures = [replace(f, title=f"{step.title}: {f.title}") for step in steps for f in step.figures]
    return told_apart(figures, [[] for _ in figures])
