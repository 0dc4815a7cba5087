import os
from pathlib import Path

import pytest

# The suite runs one worker per core, and the matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def public_data():
    """The folder of public measurements; see docs/figures.md for how to get them."""
    folder = Path(os.environ.get("HBT_STATION_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no public data in {folder}: set HBT_STATION_DATA")
    return folder
