"""Runs decks in ngspice."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest


def simulate(circuit, analysis, vectors):
    """The vectors' values, one row for each point. A complex vector takes two columns."""
    if not shutil.which("ngspice"):
        pytest.skip("ngspice is not installed")
    control = [
        ".control",
        "set num_threads=1",  # its threads spin while they wait, on cores that other tests need
        "set wr_singlescale",
        "set numdgt=12",
        analysis,
        f"wrdata out.txt {vectors}",
        ".endc",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck.cir").write_text("\n".join(["test", *circuit, *control, ".end", ""]), "utf-8")
        done = subprocess.run(["ngspice", "-b", "deck.cir"], cwd=folder, capture_output=True, text=True)
        assert Path(folder, "out.txt").exists(), done.stdout + done.stderr
        return np.loadtxt(Path(folder, "out.txt"), ndmin=2)[:, 1:]


def s_parameters(library, name, frequency):
    """Of a subcircuit with the pins c, b and e. Each evenly spaced run of frequencies is one analysis."""
    if (bends := np.flatnonzero(~np.isclose(np.diff(frequency), frequency[1] - frequency[0]))).size:
        runs = np.split(frequency, [bends[0] + 1])
        return np.concatenate([s_parameters(library, name, run) for run in runs])
    circuit = [library]
    for port in (1, 2):
        circuit += [f"x{port} c{port} b{port} 0 {name}", f"v{port} in{port} 0 dc 0 ac 2"]
        circuit += [f"rb{port} b{port} {'in1' if port == 1 else 0} 50"]
        circuit += [f"rc{port} c{port} {'in2' if port == 2 else 0} 50"]
    sweep = f"ac lin {len(frequency)} {frequency[0]} {frequency[-1]}"
    table = np.ascontiguousarray(simulate(circuit, sweep, "v(b1) v(b2) v(c1) v(c2)"))
    return table.view(complex).reshape(-1, 2, 2) - np.eye(2)
