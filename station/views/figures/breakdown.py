"""The curves from which breakdown voltages and leakages are read."""

from collections.abc import Sequence

import numpy as np

from extraction.core.figure import Axis, Figure, Series
from extraction.core.roles import Role
from extraction.merit.blocking import BlockingCurve
from extraction.merit.held import Circumstances, names_of


def reverse_figure(role: Role, curves: Sequence[BlockingCurve]) -> Figure:
    """Of breakdown or of leakage. The reading at the stop current is drawn, as it is the result."""
    series: list[Series] = []
    for path in dict.fromkeys(curve.path for curve in curves):
        own = [curve for curve in curves if curve.path is path]
        for name in names_of([Circumstances(None, source=curve.original.source) for curve in own]):
            curve, label = own[name.place], name.of(path.leakage.upper()).label
            series.append(Series(label, curve.voltage, np.abs(curve.current), group=len(series)))
    axes = Axis("Reverse voltage", "V"), Axis("Current", "A", log=True)
    return Figure(role.capitalize(), *axes, tuple(series))
