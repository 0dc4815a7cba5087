"""A library's device in ngspice, which reads the files itself, and here."""

import numpy as np

from extraction.vbic.model.ac import y_parameters
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.dc import Source, solve_dc
from tests.support import ngspice

FREQUENCIES = np.linspace(1e9, 21e9, 3)
FLOOR = (
    1e-8  # A: added to each current that divides, as GMIN shows below it and avalanche takes Ib through zero
)

# Every extensive parameter is there and matters. Without RTH and TD, ngspice's AC analysis is right too.
VALUES = """is=1e-16 ibei=1e-18 iben=1e-14 ibci=1e-17 ibcn=1e-14 isp=1e-18 ibeip=1e-17 ibenp=1e-13 ibcip=1e-16
+ ibcnp=1e-13 ikf=20m ikr=5m ikp=1m vef=50 ver=8 re=2 rbx=10 rbi=20 rcx=5 rci=15 rbp=8 rs=30 gamm=1e-12 vo=1
+ hrcf=2 qco=1e-16 cje=20f cjc=5f cjep=6f cjcp=9f tf=1p xtf=5 itf=50m vtf=5 tr=10p avc1=2 avc2=15"""
MODEL = f".model hbt npn level=9 {VALUES}"
OPTIONS = ".options reltol=1e-7 abstol=1e-15 vntol=1e-9"


def ngspice_dc(lines, instance, sweep, celsius=27.0):
    """VBE, VCE, Ib and Ic. `instance` has the nodes c, b and 0; `sweep` is like `vb 0.6 0.9 0.1 vc 1 2 1`."""
    deck = [*lines, instance, "vb b 0 0", "vc c 0 0", OPTIONS, f".temp {celsius}"]
    return (ngspice.simulate(deck, f"dc {sweep}", "v(b) v(c) i(vb) i(vc)") * [1, 1, -1, -1]).T


def dc_errors(card, theirs, celsius=27.0):
    """The worst relative errors of Ib and of Ic."""
    vbe, vce, *currents = theirs
    ours = solve_dc(Circuit(card), Source(vbe), Source(vce), temperature=celsius)
    return np.max(abs(np.array([ours.ib, ours.ic]) - currents) / (np.abs(currents) + FLOOR), axis=1)


def dc_error(card, theirs, celsius=27.0):
    return float(dc_errors(card, theirs, celsius).max())


def ac_error(card, lines, instance, celsius=27.0):
    """The worst relative error of any Y-parameter, at one forward bias."""
    vbe, vce, columns = 0.85 * card.sign, 1.2 * card.sign, []
    for port in (0, 1):
        sources = [f"vb b 0 {vbe} ac {1 - port}", f"vc c 0 {vce} ac {port}"]
        sweep = f"ac lin {len(FREQUENCIES)} {FREQUENCIES[0]} {FREQUENCIES[-1]}"
        table = ngspice.simulate(
            [*lines, instance, *sources, OPTIONS, f".temp {celsius}"], sweep, "i(vb) i(vc)"
        )
        columns.append(-np.ascontiguousarray(table).view(complex))
    circuit = Circuit(card)
    ours = y_parameters(
        circuit, solve_dc(circuit, Source(vbe), Source(vce), temperature=celsius), FREQUENCIES
    )
    return float(np.max(abs(ours[0] / np.stack(columns, axis=-1) - 1)))
