"""A comparison as JSON."""

from dataclasses import asdict

from station.analysis.comparison.compare import Comparison
from station.analysis.comparison.differences import Listing
from station.analysis.comparison.significance import Change


def comparison_document(comparison: Comparison) -> dict[str, object]:
    return {
        "sides": [
            {"letter": side.letter, "path": str(side.path), "notices": list(map(asdict, side.notices))}
            for side in comparison.sides
        ],
        "differences": [
            {
                "side": each.side.letter,
                **_listing(each.overall),
                "die_by_die": _listing(each.dies),
                "not_compared": [{"what": gap, "places": places} for gap, places in each.gaps.items()],
            }
            for each in comparison.differences
        ],
    }


def _listing(listing: Listing) -> dict[str, object]:
    pairings = listing.pairings
    return {
        "compared": listing.compared,
        "threshold": listing.threshold,
        "changes": [
            {"place": pairing.place, "devices": pairing.counts, **_change(change)}
            for pairing in pairings
            for change in pairing.changes
        ],
        "verdicts": [
            {"place": p.place, "before": p.verdicts[0], "after": p.verdicts[1]}
            for p in pairings
            if p.verdicts
        ],
    }


def _change(change: Change) -> dict[str, object]:
    quantity = change.quantity
    return {
        "topic": quantity.topic,
        "name": quantity.name,
        "curve": quantity.curve or None,
        "unit": quantity.unit,
        "at": change.at,
        "before": change.before.to_json(),
        "after": change.after.to_json(),
        "change": change.difference,
        "sigmas": change.sigmas,
        "firm": change.is_firm,
        "biases_changed": change.changed,
        "biases_compared": change.compared,
    }
