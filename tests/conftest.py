import gc
import os

import pytest

from tests.support.data import PUBLIC_DATA

# Every core has a worker, and the matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As the command line does, for a quicker start of each process.
os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
gc.set_threshold(50_000)


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, as a fifth of the time is spent waiting for timeouts, ramps and the disk."""
    return (yield) + 1


def pytest_collection_finish():
    gc.freeze()  # what has been imported stays, and need not be searched for garbage again


@pytest.fixture(autouse=True, scope="session")
def _private_home(tmp_path_factory):
    """Keeps the tests' runs out of the user's list of recent runs."""
    os.environ["HBT_STATION_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="session")
def public_data():
    if not PUBLIC_DATA.is_dir():
        pytest.skip(f"no public data in {PUBLIC_DATA}: set HBT_STATION_DATA")
    return PUBLIC_DATA
