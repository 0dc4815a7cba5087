"""Touchstone 1 files, one for each sweep, with the bias in the comments."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from extraction.core.measurements import Dataset, Sweep
from extraction.files.export.common import known_bias, labels, stem
from extraction.files.parsing.quantities import unit_of
from extraction.textio.saving import unique_names


def files(dataset: Dataset, more: Callable[[Sweep], Mapping[str, str]] = lambda _: {}) -> dict[str, str]:
    """A file holds one network, so a sweep's own de-embedded form goes into the folder `deembedded`.

    `more` gives a sweep's further labels.
    """
    written = {}
    for name, sweep in zip(_names(dataset.sweeps), dataset.sweeps, strict=True):
        written[f"{name}.s2p"] = _text(sweep, dataset, more(sweep))
        if sweep.s_deembedded is not None:
            bare = replace(sweep, s=sweep.s_deembedded, deembedded=True)
            written[f"deembedded/{name}.s2p"] = _text(bare, dataset, {})
    return written


def _names(sweeps: tuple[Sweep, ...]) -> list[str]:
    totals, seen = Counter(map(stem, sweeps)), Counter[str]()
    names = []
    for sweep in sweeps:
        name = stem(sweep)
        seen[name] += 1
        if totals[name] > 1:
            bias = known_bias(sweep)
            voltages = [f"{n.upper()}_{bias[n]:z.3f}V" for n in ("vbe", "vce") if n in bias]
            number = str(seen[name]).zfill(len(str(totals[name])))
            name = "_".join([name[:26], number, *(voltages if sweep.role.is_of_transistor else [])])
        names.append(name)
    return unique_names(names)


def _text(sweep: Sweep, dataset: Dataset, more: Mapping[str, str]) -> str:
    said = {name.upper(): f"{value!r} {unit_of(name)}" for name, value in known_bias(sweep).items()}
    if sweep.temperature is not None:
        said["Temperature"] = f"{float(sweep.temperature)!r} C"
    said |= labels(sweep, dataset) | ({"in_compliance": "yes"} if sweep.in_compliance else {})
    said |= {key: text for key, text in more.items() if text}
    pairs = np.ascontiguousarray(sweep.s.transpose(0, 2, 1)).reshape(-1, 4).view(np.float64)
    rows = np.column_stack([sweep.frequency, pairs]).tolist()
    lines = [
        "! Written by hbt-station. The base is on port 1 and the collector on port 2.",
        *(f"! {key} = {text}" for key, text in said.items()),
        "# Hz S RI R 50",
        "! freq reS11 imS11 reS21 imS21 reS12 imS12 reS22 imS22",
        *(" ".join(map(repr, row)) for row in rows),
    ]
    return "\n".join(lines) + "\n"
