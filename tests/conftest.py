import os

import pytest

from tests.support.data import PUBLIC_DATA

# The suite runs one worker per core, and the matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def public_data():
    if not PUBLIC_DATA.is_dir():
        pytest.skip(f"no public data in {PUBLIC_DATA}: set HBT_STATION_DATA")
    return PUBLIC_DATA
