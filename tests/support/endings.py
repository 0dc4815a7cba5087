"""A run that stays under bias until something ends it."""

from station import RunReader
from station.events import State
from tests.support import runs
from tests.support.campaign import harm_done

SLOW = {"settle": "1 h", "contact_check": False, "ramp": {"delay": "20 ms"}}
OPENING = """
import signal, sys, threading, time
from pathlib import Path
from station import Session, load_bench, load_sequence
signal.signal(signal.SIGINT, signal.default_int_handler)
if sys.platform != "win32":
    for number in (signal.SIGHUP, signal.SIGTSTP, signal.SIGPIPE):
        signal.signal(number, signal.SIG_DFL)
make = lambda: Session.create(load_sequence("s.yaml"), load_bench("b.yaml"), out=Path("r"))
"""


def assert_aborted_safely(bench, folder):
    assert bench.witness.live() == []
    assert harm_done(bench.witness, runs.sequence(runs.hot()).sequence) == []
    with RunReader(folder) as run:
        assert run.status()[0] is State.ABORTED
