"""A made-up run, told to the console as events. No simulator or fit has a part in it, so it never varies."""

from itertools import count

import numpy as np

from drivers.protocols import Calibration, Reading
from extraction.core.estimate import Estimate, Status
from extraction.core.figure import Axis, Figure, Series
from extraction.core.measurements import Bias, DcCurve
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.smallsignal.circuit import s_parameters
from extraction.smallsignal.options import Options
from extraction.smallsignal.results import Extraction, PointResult
from extraction.textio.yaml_reader import parse_yaml
from extraction.vbic.card import Card
from extraction.vbic.results import DataError, VbicResult
from station import events
from station.config.loading import parse_sequence
from station.core.measurement import Measurement
from station.core.specs import DeviceResult
from station.engine.control import Control, Inbox
from station.planning.planner import make_plan
from station.views.board.board import Board
from station.views.board.feed import Feed

SEQUENCE = """
name: map
description: Six dies
limits: {vbe: [-1 V, 1.2 V], vce: [-0.5 V, 3.3 V], ib: 20 mA, ic: 40 mA}
rf: {start: 1 GHz, stop: 40 GHz, points: 40, power: -30 dBm}
wafer: {columns: [0, 2], rows: [0, 1]}
steps:
  - role: hot
    base: {voltage: {start: 0.74 V, stop: 0.88 V, step: 20 mV}, compliance: 1 mA}
    collector: {voltage: 1.5 V, compliance: 40 mA}
"""
_FREQUENCY = np.linspace(1e9, 40e9, 40)
_OUTER = {"lb": 22e-12, "rbx": 5.1, "rc": 6.2, "re": 1.53, "cbep": 23e-15, "cbcp": 2.1e-15}
_EXTRINSIC = {name: Estimate(value, 0.031 * value, Status.OK) for name, value in _OUTER.items()} | {
    "lc": Estimate(25e-12, 14e-12, Status.WEAK, "Measure to a higher frequency"),
    "le": Estimate(-3.1e-12, 0.4e-12, Status.FAILED),
}


def scripted_feed(title="map · bench 2 · L7 / W3"):
    """The run stands in its fifth die, with outputs on. The second die failed and the third is dead."""
    plan = make_plan(parse_sequence(parse_yaml(SEQUENCE, "map.yaml")))
    feed = Feed(Board(title, Options(), is_run=True, plan=plan), [])
    feed.control, feed.start = Control(Inbox()), lambda: None
    for event in _events(plan):
        feed.board.apply(event)
    return feed


def _events(plan):
    numbers = count(1)
    yield events.StateChanged(events.State.RUNNING)
    yield events.OutputsChanged(live=True)
    yield events.CalibrationRead(Calibration("on", "LRRM"))
    yield events.ChuckRead(27.0)
    for visit in plan.visits[:5]:
        site = visit.site
        yield events.VisitStarted(visit.number, site, "hot")
        if visit.number == 2:
            yield events.PointsSkipped(visit.indices, site, "the base is open", dead=True)
            yield events.Noticed(Notice("dead", "the base is open", "Look at the probes.", str(site)))
            continue
        points = []
        for index in visit.indices[: 7 if visit.number == 4 else None]:
            point = _point(next(numbers), plan[index].setpoint.levels["base"], 1 + 0.037 * visit.number)
            bias = point.bias
            read = {"base": Reading(bias.vbe, bias.ib, False), "collector": Reading(bias.vce, bias.ic, False)}
            place = index, visit.number, site, 0, "hot", Role.HOT, 0, 0.0
            yield events.BiasRead(read)
            yield events.PointStored(Measurement(*place, before=read, number=point.point))
            points.append(point)
        figures = {"rbx": _regression()}
        yield events.SiteExtracted(
            site, Extraction("", "refined", _EXTRINSIC, tuple(points), figures=figures)
        )
        if visit.number < 4:
            reasons = ("fT = 29.9 GHz is below 30 GHz",) * (visit.number == 1)
            values = {"ft": points[-1].ft, "fmax": points[-1].fmax}
            yield events.SiteJudged(DeviceResult(site, "fail" if reasons else "pass", values, reasons))
    yield events.CurvesRead(site, (_gummel(),))
    yield events.CardExtracted(site, _card(), None)
    yield events.PowerCompared(site, (_compression(),), {"Pout": 0.21})
    yield events.Progress(39, len(plan), 75.0)


def _collector_current(vbe):
    ideal = 3.1e-17 * np.exp(vbe / 0.0259)
    return ideal / (1 + np.sqrt(ideal / 0.017))


def _point(number, vbe, slowness):
    ic = float(_collector_current(vbe))
    gm = ic / 0.0259
    inner = {"rbi": 15.3, "rpi": 71 / gm, "cpi": 121e-15 + 4.1e-12 * gm * slowness, "cbci": 5.3e-15}
    inner |= {"cbcx": 16.1e-15, "gm0": gm, "tau": 1.9e-12}
    model = s_parameters(_OUTER | inner, _FREQUENCY)
    measured = model * (1 + 0.01 * np.sin(_FREQUENCY / 1.7e9))[:, None, None]
    elements = {name: Estimate(value, 0.043 * value, Status.OK) for name, value in inner.items()}
    ft = gm / (2 * np.pi * (inner["cpi"] + 21.4e-15))
    bias = Bias(vbe, 1.5, ic / 71, ic)
    return PointResult("hot", bias, elements, ft, 2.1 * ft, 0.012, _FREQUENCY, measured, model, number)


def _against_model(title, x_axis, y_axis, x, y, error):
    return Figure(title, x_axis, y_axis, (Series("measured", x, y + error), Series("model", x, y, "line")))


def _regression():
    x, axes = 1 / np.linspace(2.1e-3, 16e-3, 8), (Axis("1/IB", "1/A"), Axis("Re(Z11 − Z12)", "Ω"))
    return _against_model("Rbx from over-driven sweeps", *axes, x, 5.1 + 0.018 * x, 0.1 * np.sin(x))


def _gummel():
    vbe = np.linspace(0.5, 0.9, 41)
    ic = _collector_current(vbe)
    return DcCurve(vbe, vbe, 4.1e-19 * np.exp(vbe / 0.0261), ic, np.zeros(41, dtype=bool), Role.GUMMEL)


def _card():
    curve, axes = _gummel(), (Axis("VBE", "V"), Axis("Ic", "A", log=True))
    figure = _against_model("Gummel plot", *axes, curve.vbe, curve.ic, 0.02 * curve.ic)
    return VbicResult(
        errors=(DataError("gummel", Role.GUMMEL, 27.0, 41, {"ic": 2.0}, (figure,)),),
        summary={"gummel_ic": 2.0},
        scope="",
        notices=(),
        name="",
        card=Card({"is": 3.1e-17}),
        parameters={"is": Estimate(3.1e-17, 2.6e-19, Status.OK), "nf": Estimate(1.0, None, Status.ASSUMED)},
        steps=(),
    )


def _compression():
    pin = np.linspace(-35, -4, 32)
    pout = pin + 19.3 - 10 * np.log10(1 + 10 ** ((pin + 9) / 10))
    return _against_model("Output power", Axis("Pin", "dBm"), Axis("Pout", "dBm"), pin, pout, 0.21)
