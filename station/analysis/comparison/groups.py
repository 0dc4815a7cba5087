"""Which devices of the sides stand against each other: those of one size at one temperature."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from extraction.core.geometry import Emitter
from extraction.core.measurements import ROOM_TEMPERATURE, SAME_TEMPERATURE
from extraction.core.units import format_quantity
from station.analysis.comparison.sides import Part, Side

_ROOM = 7.0  # K around room temperature, where data that states none may have been taken


@dataclass(frozen=True, eq=False)
class Group:
    """`parts` has a list for each side, which is empty if the side lacks this size or temperature."""

    size: str
    temperature: float | None
    parts: tuple[list[Part], ...]

    @property
    def name(self) -> str:
        heat = "" if self.temperature is None else format_quantity(round(self.temperature, 1), "°C")
        return " · ".join(filter(None, (self.size, heat)))

    def measured(self, side: int) -> list[Part]:
        """Those that are alive, and have data."""
        return [part for part in self.parts[side] if part.curves or part.extraction]

    def twins(self, side: int) -> list[tuple[Part, Part]]:
        """The first side's parts, each with that of the same die or name on another."""
        others = {_identity(part): part for part in self.parts[side]}
        return [(part, others[key]) for part in self.parts[0] if (key := _identity(part)) in others]


def groups_of(sides: Sequence[Side]) -> list[Group]:
    """Lone devices stand against each other whatever their sizes."""
    parts = [(k, part) for k, side in enumerate(sides) for part in side.parts]
    sizes = _sizes(sides)
    groups: list[Group] = []
    for k, part in sorted(parts, key=lambda entry: entry[1].temperature is None):
        near = (g for g in groups if g.size == sizes[part] and _distance(g, part) <= 1)
        if not (group := min(near, key=lambda g: _distance(g, part), default=None)):
            groups.append(group := Group(sizes[part], part.temperature, tuple([] for _ in sides)))
        group.parts[k].append(part)
    order = list(dict.fromkeys(sizes.values()))
    return sorted(groups, key=lambda group: (order.index(group.size), group.temperature or 0.0))


def _sizes(sides: Sequence[Side]) -> dict[Part, str]:
    """Named as in the table of devices, or by the subsite, with the emitter where a name has several."""
    if all(side.device_count == 1 for side in sides):
        return {part: "" for side in sides for part in side.parts}
    names: dict[tuple[str, Emitter], str] = {}
    sizes = {}
    # Runs that tell sizes apart come first. The others' devices take the name of one with their emitter.
    for side in sorted(sides, key=lambda side: not _has_subsites(side)):
        has_subsites, at_subsite = _has_subsites(side), dict[int, str]()
        for part in sorted(side.parts, key=lambda part: not part.result.device.emitter):
            site, emitter = part.result.site, part.result.device.emitter
            name = site.structure or f"subsite {site.subsite}" * has_subsites
            if emitter and not has_subsites:
                name = next((known for known, other in names if other == emitter), name)
            if emitter:
                is_taken = name in names.values()
                name = names.setdefault((name, emitter), f"{name} {emitter}".strip() if is_taken else name)
            # A dead device states no emitter, and is of the size of the others on its subsite.
            sizes[part] = name if site.name else at_subsite.setdefault(site.subsite or 0, name)
    return sizes


def _has_subsites(side: Side) -> bool:
    return len({part.result.site.subsite for part in side.parts}) > 1


def _distance(group: Group, part: Part) -> float:
    """In units of what still counts as one temperature."""
    if group.temperature is None:
        return 0.0 if part.temperature is None else 2.0
    if part.temperature is None:
        return abs(group.temperature - ROOM_TEMPERATURE) / _ROOM
    return abs(group.temperature - part.temperature) / SAME_TEMPERATURE


def _identity(part: Part) -> Hashable:
    site = part.result.site
    return site.die or site.name
