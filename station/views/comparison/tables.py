"""A comparison's verdict and tables, as text."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from statistics import median_low
from typing import NamedTuple

from extraction.core.measurements import SIMULATED
from extraction.core.notice import first_names
from extraction.core.units import format_quantity
from station.analysis.comparison.compare import Comparison
from station.analysis.comparison.differences import Differences, Listing, Pairing
from station.analysis.comparison.sides import Side
from station.analysis.comparison.significance import Change
from station.analysis.comparison.tracks import Quantity
from station.views.notices import Finding, NoticeBook
from station.views.tables import MARKS, estimate_cells

TOPICS = {
    "merit": "Figures of merit",
    "dc": "DC at like bias",
    "total": "Totals and delays",
    "element": "Small-signal elements",
    "vbic": "VBIC parameters",
}
WEAK_MEANING = "? weak: the data barely determines a value, so the change is only a hint."
_AS_FACTOR = 3.0


class Row(NamedTuple):
    """`place` is the size, temperature or die, and `extent` says at how many biases or dies it changed."""

    place: str
    topic: str
    quantity: str
    at: str
    before: str
    after: str
    change: str
    sigmas: str
    extent: str
    is_firm: bool


def headline(differences: Differences) -> str:
    """The answer in one sentence."""
    overall, letter = differences.overall, differences.side.letter
    if not overall.compared and not overall.changes:
        return f"Nothing of {letter} could be compared with A."
    firm = list(dict.fromkeys(c.quantity.label for c in _ordered(overall.changes) if c.is_firm))
    of = "mean " * any(pairing.counts != (1, 1) for pairing in overall.pairings)
    if firm:
        return f"{letter} differs from A in {of}{first_names(firm, 6)}."
    if overall.changes:
        return f"No firm {of}value of {letter} differs from A, but some weak ones do."
    if overall.is_thin:
        return f"Most of A could not be compared with {letter}. The rest agrees within its error bars."
    return f"No {of}value of {letter} differs from A by more than its error bars."


def die_headline(dies: Listing) -> str:
    changed = {p.device for p in dies.pairings if p.verdicts or any(change.is_firm for change in p.changes)}
    count = len({pairing.device for pairing in dies.pairings})
    return f"Die by die, {len(changed) or 'none'} of the {count} devices at the same places differ."


def rule(listing: Listing) -> str:
    return f"Values compared: {listing.compared:,}. Those over {listing.threshold:.1f}σ apart are listed."


def change_rows(listing: Listing) -> list[Row]:
    """Place by place. Firm changes come first, by topic, and the surest first within each."""
    return [row for pairing in listing.pairings for row in pairing_rows(pairing)]


def leading_rows(rows: Sequence[Row], most: int) -> list[Row]:
    """In their order, the first few of each place and topic: firm ones before any weak one."""
    ranks: Counter[tuple[str, str]] = Counter()
    keys = []
    for k, row in enumerate(rows):
        ranks[row.place, row.topic] += 1
        keys.append((not row.is_firm, ranks[row.place, row.topic], k))
    return [rows[k] for k in sorted(k for *_, k in sorted(keys)[:most])]


def pairing_rows(pairing: Pairing) -> list[Row]:
    rows = [_row(pairing.place, change) for change in _ordered(pairing.changes)]
    if pairing.verdicts:
        rows.insert(0, Row(pairing.place, "Verdict", "Verdict", "", *pairing.verdicts, "", "", "", True))
    return rows


def die_summary_rows(listing: Listing) -> list[Row]:
    """For each quantity that changed firmly on some die, the die of the median change."""
    found: dict[Quantity, list[tuple[Pairing, Change]]] = defaultdict(list)
    for pairing in listing.pairings:
        for change in (change for change in pairing.changes if change.is_firm):
            found[change.quantity].append((pairing, change))
    rows = list(_verdict_rows(listing))
    for quantity in sorted(found, key=lambda q: (list(TOPICS).index(q.topic), -len(found[q]))):
        ratios = [_ratio(change) for _, change in found[quantity]]
        pairing, change = found[quantity][ratios.index(median_low(ratios))]
        up = sum(ratio > 1 for ratio in ratios)
        ways = [f"{way} on {count}" for way, count in (("up", up), ("down", len(ratios) - up)) if count]
        tried = sum(
            any(t.quantity == quantity and t.compared.any() for t in p.trials) for p in listing.pairings
        )
        extent = f"{', '.join(ways)} of {max(tried, len(ratios))}"
        at = " · ".join(filter(None, (pairing.place, change.at)))
        rows.append(_row("", change)._replace(at=at, extent=extent))
    return rows


def _verdict_rows(listing: Listing) -> Iterator[Row]:
    for verdicts in dict.fromkeys(pairing.verdicts for pairing in listing.pairings if pairing.verdicts):
        places = [pairing.place for pairing in listing.pairings if pairing.verdicts == verdicts]
        extent = f"{len(places)} of {len(listing.pairings)}"
        yield Row("", "Verdict", "Verdict", first_names(places, 1), *verdicts, "", "", extent, True)


def gap_lines(differences: Differences) -> list[str]:
    """What could not be compared. The places are named unless it is so at all of them."""
    everywhere = {pairing.place for pairing in differences.overall.pairings}
    return [
        f"{gap}." if set(places) == everywhere or not any(places) else f"{gap} ({first_names(places, 4)})."
        for gap, places in differences.gaps.items()
    ]


def describe_side(side: Side) -> str:
    """Like `lot 7 · wafer 3 · 12 devices · 20 °C, 80 °C`."""
    temperatures = sorted({round(part.temperature) for part in side.parts if part.temperature is not None})
    emitters = {part.result.device.emitter for part in side.parts} - {None}
    facts = (
        *(f"{key} {text}" for key, text in (side.run.info.labels.items() if side.run else ())),
        f"{side.device_count} devices" * (side.device_count > 1),
        f"emitter {emitters.pop()}" if len(emitters) == 1 else "",
        ", ".join(format_quantity(temperature, "°C") for temperature in temperatures),
    )
    return " · ".join(filter(None, facts))


def may_be_one_wafer(first: Side, second: Side) -> bool:
    """Unless their labels name different ones, whose dies differ as a matter of course."""
    one, other = (side.run.info.labels if side.run else {} for side in (first, second))
    return all(one[key] == other[key] for key in ("lot", "wafer") if key in one and key in other)


def is_simulated(side: Side) -> bool:
    return side.run.is_simulated if side.run else any(n.code == SIMULATED.code for n in side.notices)


def findings_of(comparison: Comparison) -> Iterator[tuple[Side, Sequence[Finding]]]:
    return ((side, NoticeBook(side.notices).findings()) for side in comparison.sides)


def _ordered(changes: Sequence[Change]) -> list[Change]:
    return sorted(changes, key=lambda c: (not c.is_firm, list(TOPICS).index(c.quantity.topic), -c.sigmas))


def _row(place: str, change: Change) -> Row:
    quantity = change.quantity
    before, after = (
        estimate_cells(estimate, quantity.unit)[0] + MARKS[estimate.status] * (not change.is_firm)
        for estimate in (change.before, change.after)
    )
    return Row(
        place,
        TOPICS[quantity.topic],
        ", ".join(filter(None, (quantity.label, quantity.curve))),
        change.at,
        before,
        after,
        _describe_change(change),
        f"{change.sigmas:.{int(change.sigmas < 10)}f}σ",
        f"{change.changed} of {change.compared} biases" * (change.compared > 1),
        change.is_firm,
    )


def _ratio(change: Change) -> float:
    return (change.after.value or 0.0) / change.before.value if change.before.value else 0.0


def _describe_change(change: Change) -> str:
    """As a share, or a factor if it is large. From a value that may be zero, as the difference itself."""
    ratio, before = _ratio(change), change.before
    if ratio <= 0 or abs(before.value or 0.0) < 2 * (before.sigma or 0.0):
        text = "+" * (change.difference > 0) + format_quantity(change.difference, change.quantity.unit, 3)
    elif max(ratio, 1 / ratio) >= _AS_FACTOR:
        text = f"×{ratio:.3g}" if ratio > 1 else f"÷{1 / ratio:.3g}"
    else:
        text = f"{100 * (ratio - 1):+.{int(abs(ratio - 1) < 0.1)}f} %"
    return text.replace("-", "−")
