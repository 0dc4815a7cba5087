"""The foundry's own cards for the measured devices, from its public library."""

from functools import cache

from extraction.vbic.library.flattening import flattened
from extraction.vbic.spice import read_card, spice_text
from tests.support.data import PUBLIC_DATA

LIBRARY = PUBLIC_DATA / "foundry-library" / "cornerHBT.lib"
_INSTANCES = {
    "npn13g2_T03": ("npn13G2", {"Nx": 8}),
    "npn13g2l_T01": ("npn13G2l", {"Nx": 4}),
    "npn13g2l_T02": ("npn13G2l", {"Nx": 1, "le": "5u", "m": 2}),
}


@cache
def foundry_card(device):
    """As flat text: the typical corner at 27 °C, with its excess phase switched on."""
    subcircuit, size = _INSTANCES[device]
    return spice_text(flattened(read_card(LIBRARY, "hbt_typ", subcircuit, size | {"sw_nqs": 1}), 27.0))
