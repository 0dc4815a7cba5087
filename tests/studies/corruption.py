"""Whether corrupted data gives a wrong `ok` in silence: `python -m tests.studies.corruption [N [SEED]]`."""

import io
import json
import math
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from extraction import InputError, Options
from station.analysis.subject import find_subject
from station.cli.actions.extract import extract_and_show
from tests.support.corruptions import CORRUPTIONS, random_lab, swapped_files

_SIGMAS = 5.0


@dataclass(frozen=True)
class Reading:
    """What `extract --json` made of some files: the codes of its warnings, and its wrong `ok` values."""

    warnings: frozenset
    wrong: tuple


@dataclass(frozen=True)
class Trial:
    kind: str
    detail: str
    clean: Reading
    corrupt: Reading

    @property
    def is_warned(self):
        return bool(self.corrupt.warnings - self.clean.warnings)

    @property
    def is_safe(self):
        return self.is_warned or not self.corrupt.wrong


def trial(seed, number):
    rng = np.random.default_rng([seed, number])
    corrupt, lab = CORRUPTIONS[number % len(CORRUPTIONS)], random_lab(rng)
    while corrupt is swapped_files and len(lab.files) < 2:
        lab = random_lab(rng)
    spoilt, detail = corrupt(lab, rng)
    detail += f"; {len(lab.files)} files, {len(lab.currents)} hot"
    return Trial(corrupt.__name__.replace("_", " "), detail, read(lab, rng), read(spoilt, rng))


def read(lab, rng):
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()) as out:
        lab.write(Path(folder), rng)
        try:
            with redirect_stderr(io.StringIO()):
                extract_and_show(
                    find_subject([Path(folder)], Options()), {"refined": Options()}, None, 1, as_json=True
                )
        except InputError:
            return Reading(frozenset({"refused"}), ())
    document = json.loads(out.getvalue())
    warnings = frozenset(finding["code"] for finding in document["findings"] if finding["severity"] != "info")
    return Reading(
        warnings, tuple(w for site in document.get("devices", [document]) for w in _wrong(lab, site))
    )


def _wrong(lab, site):
    """A point is held against the part in its file, and the shared elements against the first part."""
    transistor, vce = lab.transistor, site["substrate_vce"]
    shared = transistor.hot_elements() | {"csub": transistor.csub_at(transistor.vce if vce is None else vce)}
    shared |= {name: shared[name] + added for name, added in lab.leads.items()}
    truths = {file.name: file.truth for file in lab.files}
    compared = [("shared", site["extrinsic"], shared)]
    compared += [(point["source"], point["elements"], truths[point["source"]]) for point in site["points"]]
    for place, elements, truth in compared:
        for name, found in elements.items():
            if found["status"] != "ok":
                continue
            # For an element that is not there, a resistance's conductance is as many sigmas from zero.
            error = abs(found["value"] - truth.get(name, 0.0)) if truth else math.inf
            if error > _SIGMAS * found["sigma"]:
                yield f"{name} of {place} by {error / found['sigma']:.0f} σ"


def _row(title, trials):
    counts = (
        len(trials),
        sum(t.is_warned for t in trials),
        sum(not t.corrupt.wrong for t in trials),
        sum(t.is_safe for t in trials),
    )
    return f"{title:20}" + "".join(f"{count:14}" for count in counts)


if __name__ == "__main__":
    count, seed = map(int, [*sys.argv[1:], *["500", "21"][len(sys.argv) - 1 :]])
    with ProcessPoolExecutor() as pool:
        trials = list(pool.map(partial(trial, seed), range(count)))
    for number, done in enumerate(trials):
        if done.clean.warnings or done.clean.wrong:
            print(f"{number}: clean data gives", *done.clean.warnings, *done.clean.wrong[:3])
        if done.corrupt.wrong:
            said = ", ".join(done.corrupt.warnings) if done.is_warned else "SILENT"
            print(f"{number}: {done.kind}, {done.detail}: {said}:", *done.corrupt.wrong[:3])
    print(f"{'':20}" + "".join(f"{word:>14}" for word in ("Trials", "Warned", "No wrong ok", "Either")))
    for kind in dict.fromkeys(t.kind for t in trials):
        print(_row(kind, [t for t in trials if t.kind == kind]))
    print(_row("all", trials))
    warned, wrong = (sum(bool(getattr(t.clean, name)) for t in trials) for name in ("warnings", "wrong"))
    print(f"Of the {count} clean sets, {warned} get a warning and {wrong} have a wrong ok.")
    sys.exit(sum(t.is_safe for t in trials) < 0.99 * count)
