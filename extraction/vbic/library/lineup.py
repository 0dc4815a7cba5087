"""Several cards from several files, each in the corners, and with the settings, that it has."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from extraction.core.errors import InputError
from extraction.vbic.card import Card
from extraction.vbic.library.choice import Choice
from extraction.vbic.library.reader import Library

_MOST_CARDS = 7  # each has a colour of its own in the plots


@dataclass(frozen=True)
class NamedCard:
    """`name` is as short as tells it from the others. `origin` has the file and the whole choice."""

    name: str
    origin: str
    card: Card
    is_corner: bool = False


def read_lineup(
    paths: Sequence[Path], corners: Sequence[str], subcircuits: Sequence[str], params: Mapping[str, str]
) -> list[NamedCard]:
    """Each corner, subcircuit and parameter holds for the files that have it, and one of them must."""
    libraries = [Library.read(path) for path in {path.resolve(): path for path in paths}.values()]
    chosen = _choices(libraries, _unique(corners), _unique(subcircuits), params)
    if len(chosen) > _MOST_CARDS:
        problem = f"{len(chosen)} cards are too many to show side by side"
        raise InputError(problem, remedy=f"Choose at most {_MOST_CARDS}.")
    files = [_file_name(library, libraries) for library, _ in chosen]
    # A corner's name stands alone, unless another file has one too.
    needs_file = len({library for library, choice in chosen if choice.corner}) > 1
    cards = []
    for file, (library, choice) in zip(files, chosen, strict=True):
        devices = {other.subcircuit for source, other in chosen if source is library}
        device = choice.subcircuit if len(devices) > 1 else ""
        name = " ".join(filter(None, [file * (needs_file or not choice.corner), choice.corner, device]))
        cards.append(NamedCard(name, f"{file} {choice}".strip(), library.card(choice), bool(choice.corner)))
    return cards


def _choices(
    libraries: Sequence[Library],
    corners: Sequence[str],
    subcircuits: Sequence[str],
    params: Mapping[str, str],
) -> list[tuple[Library, Choice]]:
    """What no file has goes to the likeliest one, whose refusal then says what there is to choose from."""
    for name in corners:
        if not any(library.has_corner(name) for library in libraries):
            max(libraries, key=lambda library: len(library.corner_names)).corner(name)
    sections = [(each, name) for each in libraries for name in _or_default(filter(each.has_corner, corners))]
    for name in subcircuits:
        if not any(library.corner(corner).has(name) for library, corner in sections):
            max((each.corner(corner) for each, corner in sections), key=lambda c: len(c.devices())).card(
                name, {}
            )
    devices = [
        (library, Choice(corner, device), library.corner(corner).parameters(device))
        for library, corner in sections
        for device in _or_default(filter(library.corner(corner).has, subcircuits))
    ]
    for key in params:
        if not any(key.lower() in known for *_, known in devices):
            library, choice, _ = max(devices, key=lambda device: (bool(device[1]), len(device[2])))
            library.card(replace(choice, params={key: params[key]}))
    return [
        (library, replace(choice, params={key: text for key, text in params.items() if key.lower() in known}))
        for library, choice, known in devices
    ]


def _or_default(names: Iterable[str]) -> list[str | None]:
    return [*names] or [None]


def _unique(names: Sequence[str]) -> list[str]:
    return list({name.lower(): name for name in names}.values())


def _file_name(library: Library, libraries: Sequence[Library]) -> str:
    """With as many of its folders as tell it from the others."""
    paths = [Path(each.file or "").resolve().parts for each in libraries]
    own = paths[libraries.index(library)]
    count = next(k for k in range(1, len(own) + 1) if sum(path[-k:] == own[-k:] for path in paths) == 1)
    return "/".join(own[-count:]) if count > 1 else library.name
