"""A block as a Sweep or a DcCurve, once all that is known of its bias has been gathered."""

import math
from dataclasses import replace

import numpy as np

from extraction.core.measurements import (
    Bias,
    DcCurve,
    Forced,
    Sweep,
)
from extraction.core.roles import Role
from extraction.files.parsing.blocks import Block
from extraction.files.parsing.facts import (
    Facts,
)
from extraction.files.parsing.networks import Network, swap_ports
from extraction.files.parsing.quantities import (
    TEMPERATURE,
    against_emitter,
    with_base_grounded,
)
from extraction.files.parsing.text_file import TextFile


def temperature_of(block: Block) -> float | None:
    return float(np.median(block.values[TEMPERATURE])) if TEMPERATURE in block.values else None


def base_drive(block: Block, facts: Facts) -> Forced:
    if facts.base_forced in ("voltage", "current"):
        return "current" if facts.base_forced == "current" else "voltage"
    only_current = "ib" in block.values and not block.values.keys() & {"vb", "vbe", "veb"}
    return "current" if "ib" in block.forced or (only_current and not block.forced) else "voltage"


def as_sweep(block: Block, network: Network, facts: Facts, source: TextFile) -> Sweep:
    terminals = against_emitter(block.values, block.row_count)
    vse = terminals.vse if terminals.vse is not None else np.zeros(1)
    before, after = ([float(column[row]) for column in (*terminals[:4], vse)] for row in (0, -1))
    s, own = network.s, network.s_deembedded
    if facts.swap_ports:
        s, own = swap_ports(s), None if own is None else swap_ports(own)
    deembedded = network.deembedded if facts.deembedded is None or own is not None else facts.deembedded
    return Sweep(
        network.frequency,
        s,
        facts.role or Role.OTHER,
        Bias(*before),
        source.name,
        temperature_of(block),
        deembedded,
        own,
        None if np.array_equal(before, after, equal_nan=True) else Bias(*after),
        bool(facts.in_compliance or (block.in_compliance is not None and block.in_compliance.any())),
        base_drive(block, facts),
        metadata={**source.metadata, **block.labels} if block.labels else source.metadata,
        flags=facts.flags or (),
        plane=facts.plane or "",
    )


def grounded(block: Block, source: TextFile) -> Block:
    values = block.values if "ib" in block.forced else with_base_grounded(block.values)
    if values is not block.values:
        remedy = "If it was not, state vb in manifest.yaml."
        source.assume(
            "the emitter is swept and the base's voltage is not stated, so it was taken as 0 V", remedy
        )
    return replace(block, values=values)


def as_curve(block: Block, facts: Facts, source: TextFile) -> DcCurve:
    rows = block.row_count
    vbe, vce, ib, ic, vse, derived = against_emitter(block.values, rows)
    metadata = {**source.metadata, **block.labels}
    if block.drive_is_doubtful and not facts.base_forced:
        remedy = "If it was not, state base_forced in manifest.yaml."
        source.assume(f"the base was driven by a {base_drive(block, facts)}", remedy)
    if derived:
        metadata["derived"] = derived
        source.guess(f"{derived} follows from the other terminals' currents")
    if "ie" in block.values and math.isnan(ib[0]) and math.isnan(ic[0]):
        source.notify(
            "only-emitter-current", "only Ie is recorded, so Ib and Ic are unknown", severity="info"
        )
    return DcCurve(
        vbe,
        vce,
        ib,
        ic,
        np.zeros(rows, dtype=bool) if block.in_compliance is None else block.in_compliance,
        facts.role or Role.OTHER,
        source.name,
        temperature_of(block),
        base_drive(block, facts),
        "current"
        if (facts.collector_forced or ("ic" in block.forced and "current")) == "current"
        else "voltage",
        vse,
        metadata,
        facts.flags or (),
        "current" if facts.emitter_forced == "current" else "voltage",
    )
