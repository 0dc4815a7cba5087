"""The outputs are called off or live only when the store says so of the present start."""

import shutil
from contextlib import closing

import pytest

from station.events import OutputsChanged, State, StateChanged
from station.serve.glance import glance_at
from station.store import RunReader
from station.store.writer import RunWriter
from tests.support.data import ROOT

ON, OFF, DOUBTED = OutputsChanged(True), OutputsChanged(False), OutputsChanged(True, ("collector",))


@pytest.mark.parametrize(
    ("outputs", "state", "while_held", "once_dead"),
    [
        (ON, StateChanged(State.RUNNING), "live", "not known"),
        (OFF, StateChanged(State.PAUSED), "off", "not known"),
        (OFF, StateChanged(State.STARTING), "not known", "not known"),
        (ON, StateChanged(State.RUNNING, "smu: no reply"), "not known", "not known"),
        (OFF, StateChanged(State.DONE), "left off", "left off"),
        (ON, StateChanged(State.FAILED, "the disk is full"), "not known", "not known"),
        (None, StateChanged(State.FAILED, "smu: no connection"), "not known", "not known"),
        (DOUBTED, StateChanged(State.FAILED), "may be live", "may be live"),
    ],
)
def test_outputs(tmp_path, outputs, state, while_held, once_dead):
    with RunReader(shutil.copytree(ROOT / "tests/station/store/format-2", tmp_path / "stored")) as stored:
        info = stored.info
    with closing(RunWriter.create(tmp_path, info)) as store:
        for event in filter(None, (outputs, state)):
            store.add_event(event)
        held = glance_at(tmp_path)
    dead = glance_at(tmp_path, held)
    assert [seen.outputs[0] for seen in (held, dead)] == [f"Outputs {while_held}", f"Outputs {once_dead}"]
    assert ("DANGER" in str(dead.alerts), dead.time_left) == (outputs is DOUBTED, "")
