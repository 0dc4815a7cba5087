import multiprocessing
import os
import time
from functools import partial

import pytest

from station.analysis.meanwhile import meanwhile


def test_the_job_is_done_in_another_process():
    with meanwhile(os.getpid) as result:
        assert result() != os.getpid()


def test_its_error_is_raised_here():
    with meanwhile(partial(int, "x")) as result, pytest.raises(ValueError, match="'x'"):
        result()


def test_leaving_early_ends_it():
    before = set(multiprocessing.active_children())
    with meanwhile(partial(time.sleep, 600)):
        assert set(multiprocessing.active_children()) > before
    assert set(multiprocessing.active_children()) <= before
