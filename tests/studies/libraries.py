"""Every npn of the foundry's library, in each fixed corner and at several sizes, against ngspice at 27 °C.

python -m tests.studies.libraries
"""

import itertools

import numpy as np

from extraction.vbic.library.flattening import flat_text, flattened
from extraction.vbic.spice import read_card
from tests.support.data import PUBLIC_DATA
from tests.support.libraries import dc_errors, ngspice_dc

LIBRARY = PUBLIC_DATA / "foundry-library" / "cornerHBT.lib"
CORNERS = ("hbt_typ", "hbt_bcs", "hbt_wcs")
SIZES = {
    "npn13G2": ({}, {"Nx": 4}, {"Nx": 10}),
    "npn13G2l": ({}, {"Nx": 4}, {"Nx": 2, "le": "1u"}),
    "npn13G2v": ({}, {"Nx": 4, "le": "5u"}, {"Nx": 2, "El": 1}),
}
SWEEP = "vb 0.65 0.9601 0.01 vc 0.4 2.0 0.2"


def errors(corner, device, params):
    """Of the card as read, and of ngspice on its flat card: both against ngspice on the library."""
    settings = " ".join(f"{name}={value}" for name, value in params.items())
    instance = f"x1 c b 0 0 {'t' * device.endswith('5t')} {device} {settings}"
    theirs = ngspice_dc([f".lib {LIBRARY} {corner}"], instance, SWEEP)
    card = read_card(LIBRARY, corner, device, params)
    flat = ngspice_dc([flat_text(flattened(card, 27.0), device)], "x1 c b 0 0 dut", SWEEP)
    return *dc_errors(card, theirs), np.max(abs(flat[2:] / theirs[2:] - 1))


def main():
    print(f"{'Worst error in %':24}{'cards':>6}{'Ib':>9}{'Ic':>9}{'flat card':>11}")
    for (name, sizes), pins, selft in itertools.product(SIZES.items(), ("", "_5t"), (1, 0)):
        found = [errors(corner, name + pins, size | {"selft": selft}) for corner in CORNERS for size in sizes]
        ib, ic, flat = 100 * np.max(found, axis=0)
        print(f"{f'{name}{pins} selft={selft}':24}{len(found):6}{ib:9.3f}{ic:9.3f}{flat:11.5f}")


if __name__ == "__main__":
    main()
