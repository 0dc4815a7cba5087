"""The command line, as a separate process or in this one."""

import subprocess
import sys
from dataclasses import dataclass

import pytest

from station.cli.app import main


def spawn(*arguments, **options):
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen(
        [sys.executable, "-m", "station", *map(str, arguments)], encoding="utf-8", **options
    )


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str


def call(capsys, *arguments):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as ending:
        patch.setattr(sys, "argv", ["hbt-station", *map(str, arguments)])
        main()
    return Outcome(ending.value.code or 0, *capsys.readouterr())
