import pytest

from sim_instruments.bench import SimulatedBench


@pytest.fixture
def bench():
    with SimulatedBench(time_scale=0, dead_dies=[]) as bench:
        yield bench


@pytest.fixture(autouse=True)
def lab(tmp_path, monkeypatch):
    """The operator's folder, with no recent runs."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HBT_STATION_HOME", str(tmp_path.with_name(f"{tmp_path.name}-home")))
    monkeypatch.delenv("NO_COLOR", raising=False)
    return tmp_path
