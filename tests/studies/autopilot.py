"""The autopilot, judged: `python -m tests.studies.autopilot [random | measured | demo] [COUNT]`."""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

import extraction
from extraction.core.roles import Role
from extraction.smallsignal.names import EXTRINSIC
from extraction.vbic.spice import spice_text
from sim_instruments.bench import SimulatedBench
from station import RunReader, load_sequence
from tests.support import runs
from tests.support.data import PUBLIC_DATA, WITH_DUMMIES
from tests.support.foundry import foundry_card
from tests.support.unknown_devices import BAND, WIDE_LIMITS, Flight, mirrored, random_card

_FAST_LIMITS = {"vbe": [-1, 1.1], "vce": [-0.3, 3], "ib": 0.01, "ic": 0.1}
_FAST_BAND = {"start": "1 GHz", "stop": "60 GHz", "points": 60, "power": "-30 dBm"}


def even_grid(flight, folder):
    """As many sweeps of each role, evenly over the same spans, at the lowest of the autopilot's RF powers."""
    sweeps = {role: flight.dataset.with_role(role) for role in (Role.OVERDRIVEN, Role.CUTOFF, Role.SUBSTRATE)}

    def span(role, name, count=None):
        values = [getattr(sweep.bias, name) for sweep in sweeps.get(role, flight.hot)]
        return np.linspace(min(values, key=abs), max(values, key=abs), count or len(values)).round(7).tolist()

    cutoff = [sweep.bias.vbe for sweep in sweeps[Role.CUTOFF]]
    steps = [
        runs.step("overdriven", runs.amperes(span(Role.OVERDRIVEN, "ib"), 1.3), runs.volts(0, 0.1)),
        runs.step(
            "cutoff",
            runs.volts(np.linspace(min(cutoff), max(cutoff), len(cutoff)).tolist(), 1e-3),
            runs.volts(0),
        ),
        runs.step("substrate", runs.volts(0, 1e-3), runs.volts(span(Role.SUBSTRATE, "vce"))),
    ]
    for k, (vce, curve) in enumerate(flight.curves.items()):
        count = len(flight.hot[k :: len(flight.curves)])
        levels = np.linspace(span(Role.HOT, "vbe")[0], curve[-1].vbe, count).tolist()
        steps.append(
            runs.step(
                "hot",
                runs.volts(levels, 0.1),
                runs.volts(vce, 0.5),
                rf={"power": {"base": -40, "collector": -30}},
            )
        )
    limits = mirrored(WIDE_LIMITS) if " pnp " in flight.card else WIDE_LIMITS
    with SimulatedBench(card_text=flight.card, time_scale=0) as bench:
        runs.run(
            runs.sequence(runs.OPEN, runs.SHORT, *steps, limits=limits, rf=BAND, lead_correction=True),
            bench,
            folder,
        )
    return stored(folder)


def stored(folder):
    with RunReader(folder) as run:
        return run.dataset(run.devices()[0])


def sigma_ratios(dataset, other):
    ours, theirs = (extraction.extract(each).extrinsic for each in (dataset, other))
    return {n: ours[n].sigma / theirs[n].sigma for n in EXTRINSIC if ours[n].sigma and theirs[n].sigma}


def judged(name, flight, grid=np.nan):
    warnings = sorted({notice.code for notice in flight.run.notices if notice.severity != "info"})
    row = flight.sweeps, len(flight.harm), abs(flight.peak_error()), *flight.prediction_errors(), grid
    print(name, *(f"{value:.3g}" for value in row), flight.peak.curve, *warnings, flush=True)
    return row


def on_random(seed):
    with tempfile.TemporaryDirectory() as folder:
        flight = Flight.on(random_card(seed), Path(folder))
        grid = even_grid(flight, Path(folder, "grid"))
        return judged(seed, flight, geometric_mean(sigma_ratios(flight.dataset, grid).values()))


def on_measured(name):
    if name.startswith("foundry "):
        card = foundry_card(name.split()[1])
    else:
        card = spice_text(extraction.extract_vbic(extraction.load(PUBLIC_DATA / "ihp" / name)).card)
    with tempfile.TemporaryDirectory() as folder:
        return judged(name, Flight.on(card, Path(folder), _FAST_LIMITS, _FAST_BAND))


def on_the_demo():
    with tempfile.TemporaryDirectory() as folder:
        for name in ("auto", "cold-hot"):
            with SimulatedBench(time_scale=0) as bench:
                runs.run(load_sequence(name), bench, Path(folder, name))
        ratios = sigma_ratios(stored(Path(folder, "auto")), stored(Path(folder, "cold-hot")))
    print(*(f"{name} {ratio:.2f}" for name, ratio in ratios.items()), sep=", ")
    print(f"geometric mean {geometric_mean(ratios.values()):.2f}")


def main(which="random", count=50):
    if which == "demo":
        on_the_demo()
        return
    devices = (
        sorted(folder.name for folder in (PUBLIC_DATA / "ihp").glob("npn*")) if which == "measured" else []
    )
    names = [*(f"foundry {name}" for name in WITH_DUMMIES), *devices]
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(on_measured, names) if devices else pool.map(on_random, range(int(count))))
    headings = (
        "sweeps",
        "limits passed",
        "error of peak fT",
        "rms of Ic",
        "rms of fT",
        "biases left out",
        "sigmas over an even grid's",
    )
    for heading, column in zip(headings, zip(*rows, strict=True), strict=True):
        print(f"{heading}: median {median(column):.3g}, from {min(column):.3g} to {max(column):.3g}")
    print(f"narrower than the grid on {sum(row[-1] < 1 for row in rows)} of {len(rows)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
