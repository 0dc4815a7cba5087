"""Standard input and output as the shells of Windows hand them over."""

import os
import queue
import subprocess
import sys
from pathlib import Path

import pytest

from station.cli.terminal.keyboard import on_each_line
from station.core.streams import is_terminal
from tests.support.cli import spawn


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252"])
def test_a_script_is_read_as_it_was_saved(tmp_path, monkeypatch, encoding):
    (tmp_path / "script").write_bytes("ic 5 µA\r\n\r\nquit".encode(encoding))
    lines = queue.SimpleQueue()
    with (tmp_path / "script").open("rb") as script:
        monkeypatch.setattr(sys, "stdin", script)
        on_each_line(lines.put, ended=lambda: lines.put(None))
        assert list(iter(lines.get, None)) == ["ic 5 µA", "", "quit"]


def test_the_null_device_is_no_terminal():
    with Path(os.devnull).open("w", encoding="utf-8") as nowhere:
        assert not is_terminal(nowhere)


def test_a_library_loads_while_a_pipe_is_waited_on():
    program = (
        "import time; from station.cli.terminal.keyboard import on_each_line\n"
        "on_each_line(print); time.sleep(0.2); import scipy.linalg"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE) as python:
        assert python.wait(120) == 0


def test_redirected_output_is_utf_8_whatever_the_code_page():
    with spawn("check", "cold-hot", env=os.environ | {"PYTHONIOENCODING": "cp1252"}) as station:
        assert "≤" in station.communicate()[0]
