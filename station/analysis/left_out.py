"""Points that the user wants left out of an analysis. What is stored stays as it is."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from itertools import compress
from typing import Self, TypeVar

import numpy as np

from extraction.core.errors import InputError
from extraction.core.measurements import Dataset, DcCurve, PowerSweep
from extraction.core.notice import Notice, first_names

_Curve = TypeVar("_Curve", DcCurve, PowerSweep)
_SPAN = re.compile(r"#?(\d{1,9})(?:-#?(\d{1,9}))?")
_MOST_IN_A_SPAN = 100_000
_MOST_NAMED = 12


@dataclass(frozen=True)
class LeftOut:
    """Each point is a device's name and a number. The name is empty where numbers alone are distinct."""

    points: frozenset[tuple[str, int]] = frozenset()

    @classmethod
    def parse(cls, texts: Iterable[str]) -> Self:
        """Each text is like `12`, `12,20-25`, or in a lot `NAME:12`."""
        points: set[tuple[str, int]] = set()
        for text in filter(str.strip, texts):
            name, _, numbers = text.rpartition(":")
            for word in re.sub(r"\s*[-–]\s*", "-", numbers).replace(",", " ").split() or [""]:
                points |= {(name.strip(), number) for number in _span(word)}
        return cls(frozenset(points))

    def __bool__(self) -> bool:
        return bool(self.points)

    def __contains__(self, point: tuple[str, int]) -> bool:
        return point in self.points

    def toggled(self, name: str, number: int) -> Self:
        return replace(self, points=self.points ^ {(name, number)})

    def texts(self) -> list[str]:
        """As `parse` reads them."""
        names = sorted({name for name, _ in self.points})
        return [f"{name}:" * bool(name) + ",".join(map(str, sorted(self._own(name)))) for name in names]

    def numbers_of(self, device: str) -> frozenset[int]:
        return self._own("") | self._own(device)

    def require_devices(self, names: Sequence[str], *, are_numbers_distinct: bool) -> None:
        for name in {name for name, _ in self.points}:
            if not name and not are_numbers_distinct:
                remedy = f"Put its name first, like {names[0]}:{min(self._own(''))}."
                raise InputError("a point to leave out does not say of which device it is", remedy=remedy)
            if name and name not in names:
                remedy = f"There are {first_names(names)}." if names else "A number alone is enough."
                raise InputError(f"there is no device {name!r} to leave a point out of", remedy=remedy)

    def _own(self, name: str) -> frozenset[int]:
        return frozenset(number for of, number in self.points if of == name)


NOTHING = LeftOut()


def numbers_in(dataset: Dataset) -> set[int]:
    curves: list[DcCurve | PowerSweep] = [*dataset.curves, *dataset.power_sweeps]
    numbers = {sweep.point for sweep in dataset.sweeps if sweep.point}
    return numbers.union(*(curve.points for curve in curves))


def require_points(numbers: Iterable[int], *in_use: set[int]) -> None:
    if unknown := sorted(set(numbers).difference(*in_use)):
        remedy = "Give the numbers that the console and `extract` show. A standard cannot be left out."
        raise InputError(f"no point {_listed(unknown)} is in use, to be left out", remedy=remedy)


def without(dataset: Dataset, numbers: frozenset[int]) -> Dataset:
    """With a notice that says so, which every result then repeats."""
    if not numbers or not (found := sorted(numbers & numbers_in(dataset))):
        return dataset
    said = f"points {_listed(found)} are" if found[1:] else f"point {found[0]} is"
    return replace(
        dataset,
        sweeps=tuple(sweep for sweep in dataset.sweeps if sweep.point not in numbers),
        curves=_thinned(dataset.curves, numbers),
        power_sweeps=_thinned(dataset.power_sweeps, numbers),
        notices=(*dataset.notices, Notice("left-out", f"{said} left out, as asked", severity="info")),
    )


def _thinned(curves: Iterable[_Curve], numbers: frozenset[int]) -> tuple[_Curve, ...]:
    thinned = []
    for curve in curves:
        kept = np.array([number not in numbers for number in curve.points], dtype=bool)
        if kept.all():
            thinned.append(curve)
        elif kept.any():
            values = ((field.name, getattr(curve, field.name)) for field in fields(curve))
            arrays = {name: value[kept] for name, value in values if isinstance(value, np.ndarray)}
            shorter = replace(curve, points=tuple(compress(curve.points, kept)), **arrays)
            if isinstance(shorter, DcCurve):
                shorter = replace(shorter, forced=tuple(compress(shorter.forced, kept)))
            thinned.append(shorter)
    return tuple(thinned)


def _span(word: str) -> range:
    match = _SPAN.fullmatch(word)
    span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
    if not 0 < len(span) <= _MOST_IN_A_SPAN:
        raise InputError(f"{word!r} is not the number of a point", remedy="Write them like 12,20-25.")
    return span


def _listed(numbers: Sequence[int]) -> str:
    return first_names(list(map(str, numbers)), _MOST_NAMED)
