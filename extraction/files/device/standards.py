"""Setting a device's calibration standards apart from its files, and correcting the rest with them."""

import re
from collections.abc import Sequence
from dataclasses import replace

from extraction.core.calibration import CalibrationSettings, Kit, Standard
from extraction.core.errors import InputError
from extraction.core.flags import Flag
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.correction.calibration.calibrator import Calibrator, flagged, nearest, turned_over
from extraction.files.device.parsed_file import ParsedFile


def take_standards(parsed_files: list[ParsedFile]) -> list[ParsedFile]:
    """Removes them from the list."""
    roles = {parsed.role for parsed in parsed_files}
    if Role.SWITCH_TERMS not in roles and any(role and role.is_standard for role in roles):
        for parsed in filter(_looks_like_switch_terms, parsed_files):
            parsed.role = Role.SWITCH_TERMS
            parsed.sweeps = [replace(parsed.sweeps[0], role=parsed.role, standard=Standard(parsed.role))]
            parsed.guesses.append("it holds the switch terms, by its name and its empty S11 and S22")
    standards = [parsed for parsed in parsed_files if parsed.role and parsed.role.is_standard]
    parsed_files[:] = [parsed for parsed in parsed_files if parsed not in standards]
    return standards


def kit_of(standards: Sequence[ParsedFile], others: Sequence[ParsedFile], shared: Kit | None) -> Kit:
    """`shared` serves a device that has no standards of its own."""
    stated = {key: value for parsed in (*others, *standards) for key, value in parsed.settings.items()}
    if shared and not standards:
        return replace(shared, settings=replace(shared.settings, **stated))
    return Kit(tuple(parsed.sweeps[0] for parsed in standards), CalibrationSettings(**stated))


def correct(parsed: ParsedFile, calibrators: Sequence[Calibrator]) -> None:
    """Raises InputError if its frequencies do not allow it."""
    try:
        results = [nearest(calibrators, sweep.temperature).apply(sweep) for sweep in parsed.sweeps]
    except InputError as error:
        raise InputError(error.problem, parsed.path, remedy=error.remedy) from None
    parsed.sweeps = [sweep for sweep, _ in results]
    for notice in dict.fromkeys(notice for _, notices in results for notice in notices):
        parsed.notify(notice)


def doubts_of_planes(parsed_files: Sequence[ParsedFile]) -> list[Notice]:
    """Once the roles are known. Flags the sweeps of a calibration that they show to be wrong."""
    if notice := turned_over(sweep for parsed in parsed_files for sweep in parsed.sweeps):
        for parsed in parsed_files:
            parsed.sweeps = [flagged(sweep, Flag.CALIBRATION_FAILED) for sweep in parsed.sweeps]
        return [notice]
    planes = {s.plane: parsed.name for parsed in parsed_files for s in parsed.sweeps if not s.deembedded}
    if len(planes) < 2:
        return []
    (one, here), (other, there), *_ = (
        (plane or "the analyser's own", name) for plane, name in planes.items()
    )
    message = f"the reference planes differ: {one} in {here}, and {other} in {there}"
    return [Notice("planes-differ", message, "Correct all files, dummies too, in one way.")]


def _looks_like_switch_terms(parsed: ParsedFile) -> bool:
    is_named = re.search("switch|gamma", parsed.name, re.IGNORECASE) and len(parsed.sweeps) == 1
    return bool(is_named and parsed.role is None and not parsed.sweeps[0].s[:, [0, 1], [0, 1]].any())
