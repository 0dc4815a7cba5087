"""One file as sweeps and curves, before the device's other files have had their say on its roles."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from extraction.core.errors import InputError
from extraction.core.geometry import Emitter
from extraction.core.measurements import (
    SAME_TEMPERATURE,
    CapacitanceCurve,
    DcCurve,
    PowerSweep,
    Sweep,
)
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.core.units import format_quantity
from extraction.correction.definitions import define_standard
from extraction.files.device.balance import check_currents
from extraction.files.device.capacitances import capacitance_curves
from extraction.files.device.records import as_curve, as_sweep, base_drive, grounded, temperature_of
from extraction.files.device.signs import with_true_signs
from extraction.files.formats.detection import detect, is_measurement_name
from extraction.files.parsing.blocks import Block, Contents
from extraction.files.parsing.facts import (
    SETTINGS_LABEL,
    Facts,
    hints_at_deembedding,
    labelled_facts,
    overlaid,
    stated_facts,
)
from extraction.files.parsing.quantities import (
    TEMPERATURE,
    against_emitter,
    folded_name,
    implied,
    unit_of,
)
from extraction.files.parsing.stated_bias import values_in_comments, values_in_name
from extraction.files.parsing.statements import PORT_NAMES
from extraction.files.parsing.text_file import EXPORT_AGAIN, USE_MANIFEST, TextFile, UnrelatedFileError
from extraction.files.tables.power_sweeps import power_sweep


@dataclass(eq=False)
class ParsedFile:
    """What was understood of one file. `role` is the one stated or found for the whole of it.

    `maybe_deembedded` says that only its name or a remark in it suggests that the pads are out. `settings`
    are those that it or its manifest states for the calibration.
    """

    path: Path
    name: str
    format: str
    sweeps: list[Sweep] = field(default_factory=list)
    curves: list[DcCurve] = field(default_factory=list)
    power_sweeps: list[PowerSweep] = field(default_factory=list)
    capacitances: list[CapacitanceCurve] = field(default_factory=list)
    metadata: Mapping[str, str] = field(default_factory=dict)
    guesses: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    role: Role | None = None
    has_stated_roles: bool = False
    maybe_deembedded: bool = False
    simulated: bool = False
    emitters: set[Emitter] = field(default_factory=set)
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_dummy(self) -> bool:
        return self.role is not None and self.role.is_dummy

    def notify(self, notice: Notice) -> None:
        self.notices.append(replace(notice, source=self.name))


def parse_file(source: TextFile, given: Facts) -> ParsedFile:
    """`given` comes from a manifest or an option, and wins over the file, which wins over its name."""
    path, name = source.path, source.name
    if not source.text or source.text.isspace():
        kind = (
            InputError if is_measurement_name(path) or path.suffix.lower() == ".csv" else UnrelatedFileError
        )
        raise kind("the file is empty", path, 1, EXPORT_AGAIN)
    found = detect(source)
    with np.errstate(all="ignore"):  # What overflows is refused as not finite.
        contents = found.read(source)
    known = implied({*contents.blocks[0].values, *given.values})
    stated = stated_facts(contents.comments, source, known)
    stated = replace(stated, values=_named_values(contents, stated, given, source) | dict(stated.values))
    parsed = ParsedFile(path, name, found.name, metadata=source.metadata, role=given.role or stated.role)
    says_if_deembedded = False
    curves: list[tuple[Block, Facts]] = []
    for block in contents.blocks:
        own = replace(labelled_facts(block.labels), values=values_in_comments(_remarks(block), source, known))
        facts = overlaid(overlaid(stated, own), replace(given, values={}))
        says_if_deembedded |= facts.deembedded is not None
        parsed.has_stated_roles |= facts.role is not None
        parsed.simulated |= bool(facts.simulated)
        parsed.emitters |= {facts.emitter} if facts.emitter else set()
        block = _completed(block, facts, given)
        if block.network:
            parsed.sweeps.append(as_sweep(block, block.network, facts, source))
        elif block.power:
            power = power_sweep(block, base_drive(block, facts), source)
            parsed.power_sweeps.append(replace(power, flags=facts.flags or ()))
        elif block.capacitances:
            parsed.capacitances += capacitance_curves(block, temperature_of(block), source)
        else:
            curves.append((grounded(block, source), facts))
    signed = with_true_signs([block for block, _ in curves], source)
    check_currents(signed, source)
    parsed.curves = [as_curve(block, facts, source) for block, (_, facts) in zip(signed, curves, strict=True)]
    _check_role(parsed, source)
    _define(parsed, overlaid(stated, given), source)
    parsed.maybe_deembedded = (
        not says_if_deembedded
        and any(
            hints_at_deembedding(c) for c in (name, *contents.comments) if SETTINGS_LABEL not in c.lower()
        )
        and any(not sweep.deembedded and sweep.s_deembedded is None for sweep in parsed.sweeps)
    )
    _report_compliance(parsed, source)
    parsed.guesses, parsed.notices = source.guesses, list(source.notices.values())
    return parsed


def _remarks(block: Block) -> list[str]:
    ports = (f"{key} = {text}" for key, text in block.labels.items() if folded_name(key) in PORT_NAMES)
    return [*block.comments, *ports]


def _check_role(parsed: ParsedFile, source: TextFile) -> None:
    is_one_sweep = len(parsed.sweeps) == 1 and not (parsed.curves or parsed.power_sweeps)
    if parsed.role and not parsed.role.is_of_transistor and not is_one_sweep:
        kind = "dummy" if parsed.is_dummy else "standard"
        problem = f"holds {len(parsed.sweeps)} S-parameter sweeps, but the {parsed.role} {kind} is one"
        raise source.error(problem, remedy="Check the name.")


def _define(parsed: ParsedFile, facts: Facts, source: TextFile) -> None:
    parsed.settings, role = facts.settings, parsed.role or Role.OTHER
    if role.is_standard or facts.definition:
        with source.located(None):
            standard = define_standard(role, facts.definition)
        parsed.sweeps = [replace(sweep, standard=standard) for sweep in parsed.sweeps]


def _named_values(contents: Contents, stated: Facts, given: Facts, source: TextFile) -> dict[str, float]:
    """What the name adds. Where the data or the manifest gives the bias, the name's is not asked for."""
    first = _completed(contents.blocks[0], Facts(), given)
    vbe, vce, ib, _, _, _ = against_emitter(first.values, first.row_count)
    named = values_in_name(
        source,
        implied({*first.values, *stated.values}),
        bias=bool(np.isnan(vce[0]) or np.isnan([vbe[0], ib[0]]).all()),
    )
    named = {quantity: value for quantity, value in named.items() if quantity not in first.values}
    for quantity, value in named.items():
        shown = format_quantity(value, unit_of(quantity))
        slack = (
            SAME_TEMPERATURE if quantity == TEMPERATURE else 0.1 * abs(value) + 1e-3 * (quantity[0] == "v")
        )
        if quantity not in stated.values:
            source.guess(f"{quantity} = {shown}, from the name")
        elif abs(stated.values[quantity] - value) > slack:
            message = f"the name gives {quantity} as {shown}, but the file's own value differs and is used"
            source.notify("name-disagrees", message, f"Rename the file, or {USE_MANIFEST.lower()}")
    return named


def _completed(block: Block, facts: Facts, given: Facts) -> Block:
    """The block with the values that are known from elsewhere."""
    rows = block.row_count
    known = against_emitter(block.values, rows)._asdict()

    def is_open(quantity: str) -> bool:
        return quantity not in ("vbe", "vce", "ib", "ic") or bool(np.isnan(known[quantity]).all())

    said = {quantity: np.full(rows, value) for quantity, value in facts.values.items() if is_open(quantity)}
    imposed = {quantity: np.full(rows, value) for quantity, value in given.values.items()}
    return replace(block, values={**said, **block.values, **imposed})


def _report_compliance(parsed: ParsedFile, source: TextFile) -> None:
    held = [sweep.in_compliance for sweep in parsed.sweeps]
    held += [bool(point) for curve in parsed.curves for point in curve.in_compliance]
    if any(held):
        source.notify(
            "in-compliance",
            f"{sum(held)} of {len(held)} points sit at a source's compliance, so their bias is not as set",
            "Raise the compliance, or force the current instead.",
        )
