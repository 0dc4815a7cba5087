import numpy as np
import pytest

from tests.support.instruments import wired


@pytest.fixture(scope="session")
def our_readings():
    """Base and collector current at 0.85 V and 2 V, through our own driver."""
    with wired(vna=None) as rig:
        rig.bias(0.85, 2.0)
        return pytest.approx((rig.base.measure().current, rig.collector.measure().current), rel=1e-4)


@pytest.fixture(scope="session")
def our_sweep():
    """The sweep at that bias, through our own driver."""
    with wired() as rig:
        rig.bias(0.85, 2.0)
        rig.set_up()
        trace = rig.sweep()
    assert np.all(abs(trace.s[:, 1, 0]) > 1.2 * abs(trace.s[:, 0, 1])), "a swap would not show"
    return trace
