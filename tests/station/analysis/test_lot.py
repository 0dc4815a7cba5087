"""The workers that extract a lot."""

import subprocess
import sys

import psutil

from tests.support import runs
from tests.support.data import ROOT

PROGRAM = """
from station.analysis.lot import map_devices
from tests.support.stuck_device import StuckDevice
map_devices(print, [StuckDevice(), StuckDevice()], jobs=2)
"""


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_workers_end_with_a_parent_that_is_killed():
    with subprocess.Popen([sys.executable, "-c", PROGRAM], stdout=subprocess.PIPE, cwd=ROOT) as parent:
        try:
            workers = [psutil.Process(int(parent.stdout.readline())) for _ in range(2)]
        finally:
            parent.kill()
        runs.wait_until(lambda: all(map(has_ended, workers)), 60)
