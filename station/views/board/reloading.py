"""A point's arrays, read back from the store once the console has let go of them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from extraction.core.estimate import Estimate
from extraction.correction.deembedding import deembed
from extraction.smallsignal.circuit import s_parameters
from extraction.smallsignal.results import PointResult, whole_circuit
from station.store import RunReader
from station.views.board.board import as_measured
from station.views.board.points import Row


def reload_sweep(
    folder: Path, row: Row, result: PointResult | None, extrinsic: Mapping[str, Estimate]
) -> PointResult | None:
    """De-embedded and with its model if the point was extracted, and otherwise as measured."""
    with RunReader(folder) as run:
        if result is None:
            trace = run.measurement(row.number).trace
            return as_measured(row, trace) if trace else None
        dataset = deembed(run.point_dataset(row.number))
    sweep = next(sweep for sweep in dataset.sweeps if sweep.point == row.number)
    values = whole_circuit(extrinsic, result.elements, result.operating_point)
    has_model = math.isfinite(result.e_tot)
    model = s_parameters(values, sweep.frequency) if has_model else None
    return replace(result, frequency=sweep.frequency, s_measured=sweep.s, s_model=model)
