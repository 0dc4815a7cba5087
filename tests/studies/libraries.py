"""Every npn of the foundry's library, in each fixed corner and at several sizes, against ngspice at 27 °C.

python -m tests.studies.libraries
"""

import contextlib
import itertools

import numpy as np

from extraction.vbic.library.flattening import flat_text, flattened
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.dc import Source, solve_dc
from extraction.vbic.spice import read_card
from tests.support.foundry import LIBRARY
from tests.support.libraries import ngspice_dc

CORNERS = ("hbt_typ", "hbt_bcs", "hbt_wcs")
SIZES = {
    "npn13G2": ({}, {"Nx": 4}, {"Nx": 10}),
    "npn13G2l": ({}, {"Nx": 4}, {"Nx": 2, "le": "1u"}),
    "npn13G2v": ({}, {"Nx": 4, "le": "5u"}, {"Nx": 2, "El": 1}),
}
STEP = 0.01  # V
# The ranges of VBE and the values of VCE for which the foundry states that each model holds.
RANGES = dict.fromkeys(("npn13G2", "npn13G2l"), ((0.65, 0.96), (0.4, 0.8, 1.2, 1.6, 2.0)))
RANGES["npn13G2v"] = ((0.65, 0.84), (0.8, 1.2, 1.6, 2.0, 2.3))


def in_ngspice(lines, instance, vbe, vce):
    """Ib and Ic, shaped (2, VCE, VBE), from a sweep up and a sweep down.

    With self-heating ngspice may give up, or settle on a wrong point. NaN where both fail, or they disagree.
    """
    up, down = np.full((2, 2, len(vce), len(vbe)), np.nan)
    for (k, volts), (order, currents) in itertools.product(enumerate(vce), ((1, up), (-1, down))):
        start, stop = vbe[::order][[0, -1]]
        with contextlib.suppress(AssertionError):
            sweep = f"vb {start} {stop + order * 1e-4} {order * STEP} vc {volts} {volts} 1"
            found = ngspice_dc(lines, instance, sweep)[2:]
            currents[:, k, ::order][:, : found.shape[1]] = found
    return np.where(abs(up[1] / down[1] - 1) > 1e-4, np.nan, np.where(np.isnan(up), down, up))


def worst(currents, theirs, ours):
    """Avalanche takes Ib through zero, so its error is over the Ib at the lowest VCE if that is more."""
    scale = np.maximum(abs(theirs), [ours[0, :1] + 0 * ours[0], 0 * ours[1]])
    return np.nanmax(abs(currents - theirs) / scale, axis=(1, 2))


def errors(corner, name, pins, params):
    """Of the card as read, and of ngspice on its flat card, both against ngspice on the library."""
    settings = " ".join(f"{key}={value}" for key, value in params.items())
    instance = f"x1 c b 0 0 {'t' * bool(pins)} {name}{pins} {settings}"
    (low, high), vce = RANGES[name]
    vbe = np.arange(low, high + STEP / 2, STEP).round(6)
    theirs = in_ngspice([f".lib {LIBRARY} {corner}"], instance, vbe, vce)
    card = read_card(LIBRARY, corner, name + pins, params)
    point = solve_dc(Circuit(card), *(Source(grid.ravel()) for grid in np.meshgrid(vbe, vce)))
    assert point.converged.all()
    ours = np.reshape([point.ib, point.ic], theirs.shape)
    flat = in_ngspice([flat_text(flattened(card, 27.0), name)], "x1 c b 0 0 dut", vbe, vce)
    return (
        *worst(ours, theirs, ours),
        worst(flat, theirs, ours).max(),
        theirs[0].size,
        np.isnan(theirs[0]).sum(),
    )


def main():
    print(f"{'Worst error in %':24}{'Ib':>9}{'Ic':>9}{'flat card':>11}{'biases':>8}  unsolved in ngspice")
    for (name, sizes), pins, selft in itertools.product(SIZES.items(), ("", "_5t"), (1, 0)):
        found = [errors(corner, name, pins, size | {"selft": selft}) for corner in CORNERS for size in sizes]
        (ib, ic, flat), (count, lost) = 100 * np.max(found, axis=0)[:3], np.sum(found, axis=0)[3:]
        print(f"{f'{name}{pins} selft={selft}':24}{ib:9.4f}{ic:9.4f}{flat:11.5f}{count:8.0f}{lost:6.0f}")


if __name__ == "__main__":
    main()
