"""One sweep's extraction against the usual library calls, and the joint fit against itself."""

from dataclasses import replace

import numpy as np
import skrf
from scipy.optimize import least_squares
from skrf.calibration.deembedding import OpenShort

from extraction import load
from extraction.core.roles import Role
from extraction.correction.deembedding import Pads
from extraction.smallsignal.circuit import Circuit, e_tot, scattering
from extraction.smallsignal.options import Options
from extraction.smallsignal.pipeline import extract, extract_with_model
from extraction.smallsignal.refine.priors import LOGARITHMIC, SHARED
from extraction.smallsignal.screening import admit
from tests.benchmarks.ratio import Ratio, best_time, peak_memory
from tests.support.data import PUBLIC_DATA
from tests.support.hybrid_pi import sige, with_noise, with_pads

CURRENTS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0)


def measure():
    device = with_noise(with_pads(sige(201).dataset(CURRENTS)), np.random.default_rng(0), additive=1e-3)
    yield direct(device)
    yield from refinement(device, "201 points")
    if PUBLIC_DATA.is_dir():
        measured = load(PUBLIC_DATA / "ihp" / "npn13g2_T03")
        yield from refinement(measured, "npn13g2_T03", (1e9, 65e9))
        yield from joint_fit(measured)


def pads_of(dataset):
    pads = Pads()
    for dummy in dataset.with_role(Role.OPEN, Role.SHORT):
        pads.add(dummy)
    return pads


def side_by_side(ours, reference, rounds):
    """The best time of each, taken in turns so that both meet the same load."""
    return np.min([(best_time(ours, 3), best_time(reference, 1)) for _ in range(rounds)], axis=0).tolist()


def direct(dataset):
    _, model = extract_with_model(dataset, Options("abcd"), None)
    pads, sweep = pads_of(dataset), dataset.sweeps[-1]
    open_, short, raw = (
        skrf.Network(f=s.frequency, s=s.s, f_unit="Hz") for s in (*dataset.sweeps[:2], sweep)
    )
    theirs = OpenShort(open_, short)
    timings = side_by_side(
        lambda: model.solve([admit(sweep, pads, None)[0]], figures=False), lambda: theirs.deembed(raw), 50
    )
    work = "De-embedding, checks and direct extraction with error bars, 201 points"
    return Ratio(work, "scikit-rf's OpenShort.deembed alone", *timings, at_most=1 / 3)


def refinement(dataset, name, band=None):
    """The mean over six biases. Both fits free the same elements, from one start, on one evaluator."""
    _, model = extract_with_model(dataset, Options(band=band), None)
    hot = [sweep for sweep in dataset.with_role(Role.HOT) if sweep.bias.vbe < 0.945 and sweep.bias.vce < 3.1]
    pads, rows = pads_of(dataset), []
    for sweep in hot[:: len(hot) // 6][:6]:
        trace = admit(sweep, pads, band)[0]
        start = model.fit.batch([trace])
        timings = side_by_side(
            lambda trace=trace: model.solve([trace], figures=False),
            lambda trace=trace, start=start: by_scipy(trace, start),
            5,
        )
        settled = model.fit.batch([trace])
        settled.settle()
        fits = settled.state.values[0], by_scipy(trace, start)
        rows.append([*timings, *(e_tot(trace.s, scattering(Circuit(*fit), trace.jw)) for fit in fits)])
    ours, reference, our_error, their_error = np.mean(rows, axis=0).tolist()
    against = "scipy's least_squares with finite differences"
    yield Ratio(f"Refinement of one sweep with error bars, {name}", against, ours, reference)
    yield Ratio(f"E_tot of that refinement, {name}", against, our_error, their_error, unit="%")


def by_scipy(trace, start):
    """Minimises E_tot over the elements that depend on bias, scaled to be near one and bounded by zero."""
    values = start.state.values[0]
    scale = np.where(LOGARITHMIC, values, start.prior.unit[0])[SHARED:]
    shared, size = values[:SHARED].tolist(), np.abs(trace.s)

    def residual(x):
        error = (scattering(Circuit(*shared, *(x * scale).tolist()), trace.jw) - trace.s) / size
        return error.ravel().view(float)

    return np.r_[shared, least_squares(residual, values[SHARED:] / scale, bounds=(0, np.inf)).x * scale]


def joint_fit(dataset):
    options, rng = Options(band=(1e9, 65e9)), np.random.default_rng(0)
    device = replace(dataset, sweeps=tuple(sweep for sweep in dataset.sweeps if not sweep.role.is_dummy))
    copies = [sweep for _ in range(9) for sweep in with_noise(device, rng, additive=1e-4).sweeps]
    tenfold = replace(dataset, sweeps=(*dataset.sweeps, *copies))

    def memory(data):
        return peak_memory(lambda: extract(data, options))

    once, ten_times = (best_time(lambda data=data: extract(data, options), 2) for data in (dataset, tenfold))
    yield Ratio("Extraction of npn13g2_T03", "its budget", once, 10.0, at_most=1.0)
    yield Ratio("The same at ten times the biases", "itself", ten_times, once, at_most=12)
    yield Ratio("Its memory at ten times the biases", "itself", memory(tenfold), memory(dataset), 12, "B")
