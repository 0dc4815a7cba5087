"""A curve's colour, marker and dashes in SVG, and the legend that explains them."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup, escape

from station.views.looks import PALETTE, Curve, families

# With the dashes, these tell curves apart on a printer that has no colour.
_MARKERS = (
    "M-1.7 0a1.7 1.7 0 1 0 3.4 0a1.7 1.7 0 1 0-3.4 0",
    "M-1.5-1.5h3v3h-3z",
    "M0-2l1.9 3.3h-3.8z",
    "M0-2.1l2.1 2.1l-2.1 2.1l-2.1-2.1z",
    "M0 2l1.9-3.3h-3.8z",
    "M-1.6-1.6l3.2 3.2m0-3.2l-3.2 3.2",
    "M-2.1 0h4.2M0-2.1v4.2",
    "M2 0l-3.3 1.9v-3.8z",
)
_DASHES = ("", "5 2", "1.2 1.8", "6 1.5 1.2 1.5", "2.5 2.5", "9 2", "4 1.5 1.2 1.5 1.2 1.5", "1.2 4")
_MOST_LISTED = 10  # of one family; more are a colour scale
_SWATCH = 'style="display:inline-block;width:{}em;height:.9em;margin-right:.25em;vertical-align:-.1em"'


def colour(curve: Curve) -> str:
    """The attributes that make it `currentColor`, on a light page or a dark one."""
    on_dark, on_light = curve.colour
    return f'color="{on_light}" style="color:light-dark({on_light},{on_dark})"'


def marker(curve: Curve) -> str:
    return _MARKERS[curve.number % len(_MARKERS)]


def dashes(curve: Curve, curves: Sequence[Curve]) -> str:
    """Only for lines that have no markers beside them, and are too few to make a scale."""
    bare = [each for each in curves if not each.points]
    if curve.points or (len(curves) >= len(PALETTE) and curve.family):
        return ""
    pattern = _DASHES[bare.index(curve) % len(_DASHES)]
    return pattern and f' stroke-dasharray="{pattern}"'


def legend(curves: Sequence[Curve]) -> Markup:
    """Every curve has its entry, or its place on a colour scale with labelled ends."""
    spans = []
    for family, members in families(curves):
        if family and len(members) > _MOST_LISTED:
            ends = escape(members[0].label), escape(members[-1].member)
            spans.append(f"<span>{ends[0]} {_scale(members)}{ends[1]} ({len(members)} curves)</span>")
            continue
        entries = " ".join(f"<span>{entry}</span>" for curve in members for entry in _entries(curve, curves))
        # A family wraps as one, so that no entry stands in a row with another family's name.
        spans.append(f"<span>{escape(family)} {entries}</span>" if family else entries)
    return Markup(" ".join(spans))


def _entries(curve: Curve, curves: Sequence[Curve]) -> Iterator[str]:
    point = f'<path d="{marker(curve)}" stroke-width=".7"/>' if curve.points else ""
    line = f'<path d="M-7 0h14"{dashes(curve, curves)}/>' if curve.line else ""
    if curve.label:
        yield _swatch(curve, point, "" if curve.line_label else line) + str(escape(curve.member))
    if curve.line_label:
        yield _swatch(curve, "", line) + str(escape(curve.line_label))


def _swatch(curve: Curve, point: str, line: str) -> str:
    half = 7 if line else 3
    return (
        f'<svg viewBox="{-half} -3 {2 * half} 6" {_SWATCH.format(round(0.3 * half, 1))} aria-hidden="true">'
        f'<g {colour(curve)} fill="none" stroke="currentColor">{point}{line}</g></svg>'
    )


def _scale(curves: Sequence[Curve]) -> str:
    steps = "".join(
        f'<rect x="{k}" width="1.05" height="1" {colour(curve)} fill="currentColor">'
        f"<title>{escape(curve.label)}</title></rect>"
        for k, curve in enumerate(curves)
    )
    return f'<svg viewBox="0 0 {len(curves)} 1" preserveAspectRatio="none" {_SWATCH.format(6)}>{steps}</svg>'
