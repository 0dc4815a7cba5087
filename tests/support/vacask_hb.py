"""A driven common-emitter stage in VACASK, by its harmonic balance and by its transient analysis.

Both give a mapping of arrays, one value per drive: `ic` in A, and `pout`, `h2`, `h3`, `im3` and `im5` in dBm.
Of two tones, these are the upper lines.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from tests.support import vacask


class Stage(NamedTuple):
    card_text: str
    vbe: float
    vce: float
    frequency: float
    spacing: float | None = None
    source: float = 50.0
    load: float = 50.0
    temperature: float = 27.0

    @property
    def tones(self):
        half = self.spacing and self.spacing / 2
        return [self.frequency - half, self.frequency + half] if half else [self.frequency]

    @property
    def lines(self):
        top = self.tones[-1]
        products = {"im3": top + self.spacing, "im5": top + 2 * self.spacing} if self.spacing else {}
        return {"pout": top, "h2": 2 * top, "h3": 3 * top} | products


def harmonic_balance(stage, pin, order, reltol=1e-5):
    """Between bias tees, each drive starting from the last. NaN where VACASK does not converge."""
    lowest = stage.spacing or stage.frequency
    choke, block = 1e3 / lowest, 1 / lowest  # 6 kΩ and 0.16 Ω there
    deck = [f"sb (bb 0) vsource dc={stage.vbe!r}", f"lb (bb b) inductor l={choke!r}"]
    deck += [f"sc (cc 0) vsource dc={stage.vce!r}", f"lc (cc c) inductor l={choke!r}"]
    deck += [f"cb (in b) capacitor c={block!r}", f"cc (c out) capacitor c={block!r}"]
    deck += [f"rs (g0 in) resistor r={stage.source!r}", f"rl (out 0) resistor r={stage.load!r}"]
    spectrum = f'freq={stage.tones} nharm={order} immax={order} truncate="diamond"'
    drives = [_amplitude(stage, drive) for drive in pin]
    control = [f'sweep drive variable="amplitude" values={drives}', f"analysis p0 hb {spectrum}"]

    def read(result):
        def at(frequency):
            return result["out"][np.argmin(abs(result["frequency"] - frequency))]

        return _powers(stage, at) | {"ic": -result["sc:flow(br)"][0].real}

    [swept] = _run(stage, deck, "0", control, 1, reltol)
    at_each = (np.isclose(swept["drive"].real, drive, rtol=1e-9, atol=0) for drive in drives)
    return _table([rows.any() and read({k: v[rows] for k, v in swept.items()}) for rows in at_each])


def transient(stage, pin, ib, ic, settling=60e-9, steps_per_cycle=250):
    """In the time domain, which also gives the mean `vbe` and `vce`.

    A bias tee would take too long to settle. Instead the supplies act through the source and the load, raised
    by the drop of the mean currents `ib` and `ic`: if those are right, the mean voltages are the stage's.
    """
    deck = ["sb (bb 0) vsource dc=0", f"rs (g0 b) resistor r={stage.source!r}"]
    deck += ["sc (cc 0) vsource dc=0", f"rl (cc c) resistor r={stage.load!r}"]
    period, step = (
        2 / stage.spacing if stage.spacing else 1 / stage.frequency,
        1 / stage.frequency / steps_per_cycle,
    )
    control = []
    for k, drive in enumerate(pin):
        control.append(f'alter instance("sb") dc={float(stage.vbe + stage.source * ib[k])!r}')
        control.append(f'alter instance("sc") dc={float(stage.vce + stage.load * ic[k])!r}')
        span = f"start={settling - 9 * step!r} stop={settling + period!r} step={step!r} maxstep={step!r}"
        control += [f"var amplitude={_amplitude(stage, drive)!r}", f"analysis p{k} tran {span}"]
    time = settling + step * np.arange(round(period / step))

    def read(result):
        b, c, supplied = (CubicSpline(result["time"], result[n])(time) for n in ("b", "c", "sc:flow(br)"))
        powers = _powers(stage, lambda frequency: 2 * np.mean(c * np.exp(-2j * np.pi * frequency * time)))
        return powers | {"ic": -supplied.mean(), "vbe": b.mean(), "vce": c.mean()}

    results = _run(stage, deck, "bb", ["save v(b) v(c) i(sc)", *control], len(pin))
    return _table([r and read(r) for r in results])


def _amplitude(stage, pin):
    return float(np.sqrt(8e-3 * stage.source * 10 ** (pin / 10)))


def _run(stage, deck, cold_end, control, count, reltol=1e-5):
    nodes = [*(f"g{k}" for k in range(len(stage.tones))), cold_end]
    sources = [
        f'v{k} ({nodes[k]} {nodes[k + 1]}) vsource type="sine" ampl=amplitude freq={tone!r}'
        for k, tone in enumerate(stage.tones)
    ]
    options = f'options rawfile="binary" reltol={reltol!r} temp={stage.temperature!r}'
    circuit = [*vacask.preamble(stage.card_text), "x1 (c b 0 0) dut", *deck, *sources]
    return vacask.run(
        [*circuit, "control", "var amplitude=0", options, *control, "endc"], [f"p{k}" for k in range(count)]
    ).values()


def _powers(stage, amplitude_at):
    return {
        name: 10 * np.log10(abs(amplitude_at(frequency)) ** 2 / (2e-3 * stage.load))
        for name, frequency in stage.lines.items()
    }


def _table(rows):
    return {
        name: np.array([row[name] if row else np.nan for row in rows]) for name in next(filter(None, rows))
    }
