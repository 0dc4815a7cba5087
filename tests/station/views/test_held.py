from dataclasses import replace

import pytest

from extraction.core.roles import Role
from extraction.merit.held import AT_COLLECTOR, held_among, held_by_role
from station.core.measurement import Measurement, forced_levels
from station.core.site import Site
from tests.support import textbook

V, A = "voltage", "current"


@pytest.mark.parametrize(
    ("sources", "target", "named"),
    [
        ({"base": (V, 0.8), "collector": (V, 7 / 6)}, None, {"VBE": 0.8, "VCE": 1.1667, "VCB": 0.3667}),
        ({"base": (A, 0.0), "collector": (V, 2.0)}, None, {"Ib": 0, "VCE": 2}),
        ({"base": (A, 1.3e-5), "collector": (V, 2.0)}, 1e-3, {"Ic": 1e-3, "VCE": 2}),
        ({"base": (V, 0.0), "collector": (V, 1.0), "emitter": (A, -1e-3)}, None, {"Ie": -1e-3, "VCB": 1}),
    ],
)
def test_levels_are_named_by_what_was_set(sources, target, named):
    modes, levels = ({terminal: source[k] for terminal, source in sources.items()} for k in (0, 1))
    point = Measurement(0, 0, Site(), 0, "", Role.HOT, 0, 0.0, modes, levels, target=target)
    assert forced_levels(point) == named


def test_a_file_s_reading_of_an_open_base_is_zero():
    curve = textbook.output(0.7)
    assert str(held_by_role(replace(curve, ib=0 * curve.ib + 6.71e-15, base_forced=A))) == "Ib 0 A"


def test_readings_that_sag_along_the_leads_are_one_family():
    sweeps = textbook.hot([1e-4, 1e-3, 1e-2])
    sagging = [replace(s, bias=replace(s.bias, vce=1.50002 - 0.5 * s.bias.ic)) for s in sweeps]
    assert {str(held) for held in held_among(sagging, AT_COLLECTOR)} == {"VCE 1.5 V"}
