"""The first screen: the verdict, the leading figures and a wafer's maps."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from extraction.core.measurements import ROOM_TEMPERATURE
from extraction.core.units import format_quantity
from extraction.smallsignal.fit_error import rms_error
from station.core.site import Site
from station.core.specs import RESULT_LABELS, RESULT_UNITS, DeviceResult
from station.report.content import Content
from station.report.detail import Detail
from station.report.drawing.wafer_map import WaferMap, verdict_map
from station.report.pictures import pictures
from station.report.small_signal import SmallSignal
from station.views.figures.sweep import describe_bias
from station.views.layers import Layer, are_good, leading_names
from station.views.notices import tally
from station.views.tables import MARKS, merit_bias

_WORST_FIRST = ("dead", "fail", "incomplete", "pass", "measured")
_COUNTED = {"fail": "failed", "dead": "dead", "incomplete": "incomplete"}
_BESIDE_CUT_OFFS = ("beta_peak", "bvceo")
_NEAR_ONE = ("n_ic", "n_ib")
_MOST_FIGURES = 4
_MOST_MAPS = 6
_MOST_NAMED = 6


class Verdict(NamedTuple):
    """`tone` is good, doubt, bad or empty."""

    text: str
    more: str
    tone: str


class Tile(NamedTuple):
    label: str
    value: str
    note: str = ""
    tone: str = ""


def verdict_of(content: Content) -> Verdict:
    """A run that did not end well, or data that is suspect, is never green."""
    run, warnings = content.run, tally(content.findings)
    text, more, tone = _of_devices(content, warnings)
    if is_cut_short := run and run.state != "done":
        more += f" The run's state is {run.state}."
    if warnings and warnings not in text:
        more += f" Read the {warnings} below."
    return Verdict(text, more.strip(), "doubt" if tone != "bad" and (is_cut_short or warnings) else tone)


def tiles_of(content: Content) -> Iterator[Tile]:
    if run := content.run:
        # An `auto` step uses only as many of its places in the plan as it needs.
        is_open_ended = run.state == "done" and run.measured + run.skipped < run.info.total_points
        total = "" if run.info.by_hand or is_open_ended else f" of {run.info.total_points}"
        points = f"{run.measured}{total} points measured{' by hand' * run.info.by_hand}"
        skipped = f", {run.skipped} skipped" * bool(run.skipped)
        yield Tile("Run", run.state, points + skipped, "" if run.state == "done" else "bad")
    if content.layers:
        yield from _of_wafer(content)
    elif len(content.details) == 1:
        yield from _of_device(content, content.details[0])
    counts = Counter(finding.notice.severity for finding in content.findings)
    errors, count = counts["error"], counts["error"] + counts["warning"]
    note = f"{errors} grave" if errors else "listed below" * bool(count)
    yield Tile("Warnings", str(count), note, "bad" if errors else "doubt" if count else "good")


def leading_maps(content: Content) -> list[WaferMap]:
    """Each die's worst verdict, and then the results of the leading layer."""
    if not content.layers:
        return []
    layer = _leading_layer(content)
    maps = pictures(layer, content.layers, content.specs)[0]
    if not (maps and content.layers[1:]):
        return maps
    dies: dict[tuple[int, int], list[DeviceResult]] = {}
    for result in content.judged:
        if result.site.die:
            dies.setdefault(result.site.die, []).append(result)
    worst = [replace(_worst(results), site=Site(die)) for die, results in dies.items()]
    values = (replace(each, title=f"{each.title}, {layer.site}") for each in maps[1:_MOST_MAPS])
    return [replace(verdict_map(worst), title="Each die's worst verdict"), *values]


def headline_names(content: Content) -> list[str]:
    """The few results that stand for a wafer. fT and fT peak would say the same twice."""
    distinct: dict[str, str] = {}
    for name in leading_names(content.specs, content.judged):
        distinct.setdefault(name.removesuffix("_peak"), name)
    return [name for name in distinct.values() if name not in ("e_rms", "e_tot")][:_MOST_FIGURES]


def _worst(results: Sequence[DeviceResult]) -> DeviceResult:
    return min(results, key=lambda result: _WORST_FIRST.index(result.verdict))


def _leading_layer(content: Content) -> Layer:
    wanted = ROOM_TEMPERATURE if content.request.temperature is None else content.request.temperature

    def rank(layer: Layer) -> tuple[bool, float]:
        own = layer.site.temperature
        return not layer.statistics, 0.0 if own is None else abs(own - wanted)

    return min(content.layers, key=rank)


def _of_devices(content: Content, warnings: str) -> Verdict:
    devices: dict[Site, list[DeviceResult]] = {}
    for result in content.judged:
        devices.setdefault(result.site.device, []).append(result)
    worst = [_worst(results) for results in devices.values()]
    unjudged = "There is no specification to judge by." * (not content.specs)
    if not worst:
        return Verdict("No transistor was measured.", "", "")
    if not worst[1:]:
        (result,) = worst
        heat = result.site.temperature
        where = f"At {format_quantity(heat, '°C')}: " if heat is not None and content.judged[1:] else ""
        why = f"{where}{'; '.join(result.reasons).rstrip('.')}."
        return {
            "pass": Verdict("The device passes its specification.", "", "good"),
            "fail": Verdict("The device fails.", why, "bad"),
            "dead": Verdict("The device is dead.", why, "bad"),
            "incomplete": Verdict("The measurement is incomplete, and not judged.", why, "doubt"),
            "measured": Verdict(f"Measured, with {warnings or 'no warning'}.", unjudged, ""),
        }[result.verdict]
    counts = Counter[str](result.verdict for result in worst)
    good = counts["pass"] + counts["measured"]
    text = f"{good} of the {len(worst)} devices {'pass' if content.specs else 'were measured'}"
    rest = ", ".join(f"{counts[verdict]} {word}" for verdict, word in _COUNTED.items() if counts[verdict])
    names = [str(result.site.device) for result in worst if result.verdict in _COUNTED]
    more = (
        f"{rest}: {'; '.join(names[:_MOST_NAMED])}{'; …' if names[_MOST_NAMED:] else '.'} " * bool(rest)
        + unjudged
    )
    return Verdict(f"{text}.", more, "bad" if not good else "doubt" if rest else "good" * bool(content.specs))


def _of_wafer(content: Content) -> Iterator[Tile]:
    is_good, devices = are_good(content.judged), {result.site.device for result in content.judged}
    good, count = sum(is_good.values()), len(is_good)
    if count and (content.specs or good < count):
        note = f"{good} of {count} {'pass' if content.specs else 'could be measured'}"
        everywhere = " at every temperature" * (len(content.judged) > len(devices))
        yield Tile("Yield", f"{100 * good / count:.3g} %", note + everywhere)
    layer = _leading_layer(content)
    for name in (name for name in headline_names(content) if name in layer.statistics):
        statistic = layer.statistics[name]
        spread = f"spread {format_quantity(statistic.spread, RESULT_UNITS[name], 2)}"
        note = ", ".join(filter(None, (f"mean of {statistic.count}", spread, str(layer.site))))
        yield Tile(RESULT_LABELS[name], "≥ " * bool(statistic.bounds) + _result(statistic.mean, name), note)


def _of_device(content: Content, detail: Detail) -> Iterator[Tile]:
    circuit = detail.small_signal
    wanted = detail.temperature or 0.0
    result = min(detail.judged, key=lambda each: abs((each.site.temperature or 0.0) - wanted))
    names: Sequence[str] = leading_names(content.specs, [result])
    if circuit and circuit.peak:
        yield from _cut_offs(circuit)
        names = _BESIDE_CUT_OFFS
    for name in [n for n in names if n in result.merits and result.merits[n].value is not None][
        :_MOST_FIGURES
    ]:
        merit = result.merits[name]
        mark = "" if merit.is_lower_bound else MARKS[merit.status]
        value = "≥ " * merit.is_lower_bound + _result(merit.value, name) + mark
        yield Tile(RESULT_LABELS[name], value, merit.note.partition(";")[0] or merit_bias(name, merit))
    if circuit and circuit.peak:
        median = f", median of {circuit.point_count} bias points" * (circuit.point_count > 1)
        note = (
            circuit.peak.missing.get("e_tot") or f"E_tot {_result(circuit.median_error, 'e_tot', 2)}{median}"
        )
        yield Tile("Circuit's rms error", _result(rms_error(circuit.median_error), "e_rms", 2), note)


def _cut_offs(circuit: SmallSignal) -> Iterator[Tile]:
    if not (peak := circuit.peak):
        return
    heat = "" if circuit.temperature is None else format_quantity(circuit.temperature, "°C")
    where = peak.missing.get("ft") or ", ".join(filter(None, (describe_bias(peak), heat)))
    ft, fmax, why = (
        _result(peak.ft, "ft"),
        _result(circuit.highest_fmax, "fmax"),
        peak.missing.get("fmax", ""),
    )
    if circuit.point_count == 1:
        yield from (Tile("fT", ft, where), Tile("fmax", fmax, why))
        return
    yield Tile(circuit.peak_name[0].upper() + circuit.peak_name[1:], ft, where)
    note = f"none at the highest fT: {why}" if why else f"{_result(peak.fmax, 'fmax')} at the highest fT"
    yield Tile("Highest fmax", fmax, note)


def _result(value: float | None, name: str, digits: int = 3) -> str:
    return format_quantity(value, RESULT_UNITS[name], digits + (name in _NEAR_ONE))
