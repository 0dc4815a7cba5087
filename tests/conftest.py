import os

import pytest

from tests.support.data import PUBLIC_DATA

# The suite runs one worker per core, and the matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True, scope="session")
def _private_home(tmp_path_factory):
    """Keeps the tests' runs out of the user's list of recent runs."""
    os.environ["HBT_STATION_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="session")
def public_data():
    if not PUBLIC_DATA.is_dir():
        pytest.skip(f"no public data in {PUBLIC_DATA}: set HBT_STATION_DATA")
    return PUBLIC_DATA
