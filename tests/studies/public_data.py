"""Lays out the public data from local clones: `python -m tests.studies.public_data PDK TRL DATA`.

docs/figures.md names the two repositories and their commits. Nothing is downloaded.
"""

import argparse
import shutil
import sys
from pathlib import Path

# The figures rest on these files alone, whatever else the folders hold.
_OF_EVERY_DEVICE = "fg_vcb0_RF fg_vce_RF fo_ib_RF fo_vb_RF ro_vc0_RF spar_vb spar_vc spar_vce"
_OF_THE_LONG_ONES = "spar_vcb025 spar_vcb05"
_FURTHER_BIASES = "fg_vcb05_RF fg_vcbm05_RF spar_vcb0 spar_vcb10 spar_vcbm05"
_BY_IC_CAP = "ftfmax_vcb025 h21GU_f_vcb025"
MEASUREMENTS = {
    "npn13g2_T03": f"dummy_open_D54 dummy_short_D64 spar_vcb025 spar_vcb05 {_FURTHER_BIASES}",
    "npn13g2l_T00": f"dummy_open_D23 dummy_short_D33 contact_short_D33 {_OF_THE_LONG_ONES}",
    "npn13g2l_T01": f"dummy_open_D24 dummy_short_D34 contact_short_D34 {_OF_THE_LONG_ONES} {_BY_IC_CAP}",
    "npn13g2l_T02": f"dummy_open_D22 dummy_short_D32 contact_short_D32 {_OF_THE_LONG_ONES} {_BY_IC_CAP}",
    "npn13g2v_T00": f"fg_vcb10_RF spar_vcb10_deemb spar_vce_deemb {_FURTHER_BIASES}",
}
LIBRARY = ("cornerHBT", "sg13g2_hbt_mod", "sg13g2_hbt_mod_mismatch", "sg13g2_hbt_stat")
STANDARDS = (
    *(f"MPI_line_{um:04}u" for um in (200, 450, 900, 1800, 3500, 5250)),
    "MPI_short",
    "VNA_switch_term",
)


def sources(pdk, trl):
    """Each file in the clones, with its folder in DATA."""
    measured = pdk / "ihp-sg13g2" / "libs.doc" / "meas" / "HBT"
    for device, own in MEASUREMENTS.items():
        folder = next(measured.rglob(device), measured / device)  # its depth differs between commits
        yield from ((folder / f"{name}.mdm", f"ihp/{device}") for name in f"{_OF_EVERY_DEVICE} {own}".split())
    models = pdk / "ihp-sg13g2" / "libs.tech" / "ngspice" / "models"
    yield from ((models / f"{name}.lib", "foundry-library") for name in LIBRARY)
    yield from ((trl / "s2p_example_2" / f"{name}.s2p", "calibration") for name in STANDARDS)


def lay_out(pdk, trl, data):
    files = list(sources(pdk, trl))
    if missing := [path for path, _ in files if not path.is_file()]:
        sys.exit(f"{missing[0]} is missing. Check out the commit that docs/figures.md names.")
    for path, folder in files:
        (data / folder).mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, data / folder / path.name)
    print(f"Copied {len(files)} files. Now set HBT_STATION_DATA={data.resolve()}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pdk", type=Path, help="a clone of IHP-Open-PDK")
    parser.add_argument("trl", type=Path, help="a clone of multiline-trl-calibration")
    parser.add_argument("data", type=Path, help="the folder to fill")
    lay_out(**vars(parser.parse_args()))
