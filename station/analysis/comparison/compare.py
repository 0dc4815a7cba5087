"""From paths to what changed, for the command line, the report and the console alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from string import ascii_uppercase

from extraction.core.errors import InputError
from extraction.core.notice import Progress
from extraction.smallsignal.options import Options
from station.analysis.comparison.differences import Differences, differences
from station.analysis.comparison.groups import Group, groups_of
from station.analysis.comparison.sides import Side, common_options, distinct_names, read_parts
from station.analysis.left_out import NOTHING, LeftOut
from station.analysis.subject import find_subject

MOST_SIDES = 6  # more cannot be told apart in a plot


@dataclass(frozen=True, eq=False)
class Comparison:
    """`differences` has those of each side after the first, from the first."""

    sides: tuple[Side, ...]
    groups: tuple[Group, ...]
    differences: tuple[Differences, ...]
    options: Options


def compare_paths(
    paths: Sequence[Path],
    options: Options | None = None,
    *,
    vbic: bool | None = None,
    open: Path | None = None,
    short: Path | None = None,
    deembedding: str | None = None,
    left_out: LeftOut = NOTHING,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Each path is a run or a folder of files. All are analysed with one set of `options`."""
    if not 2 <= len(paths) <= MOST_SIDES:
        raise InputError(f"a comparison is of 2 to {MOST_SIDES} runs or folders, not of {len(paths)}")
    subjects = [find_subject([path], Options(), open, short, deembedding, left_out) for path in paths]
    options = options or common_options(subjects)
    sides = []
    for letter, name, path, subject in zip(
        ascii_uppercase, distinct_names(paths), paths, subjects, strict=False
    ):
        subject = replace(subject, recipe=replace(subject.recipe, options=options))
        try:
            parts, notices = read_parts(subject, vbic, jobs, progress and _of_side(letter, progress))
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        if not any(part.curves or (part.extraction and part.extraction.has_circuit) for part in parts):
            remedy = "`hbt-station inspect` shows what was read."
            raise InputError("there is no measurement of a transistor", path, remedy=remedy)
        sides.append(Side(letter, name, path, subject.run, parts, notices))
    return compare_sides(sides, options)


def compare_sides(sides: Sequence[Side], options: Options) -> Comparison:
    groups = groups_of(sides)
    found = (differences(sides, groups, k, options.spot) for k in range(1, len(sides)))
    return Comparison(tuple(sides), tuple(groups), tuple(found), options)


def _of_side(letter: str, progress: Progress) -> Progress:
    return lambda what, fraction: progress(f"{letter}: {what}", fraction)
