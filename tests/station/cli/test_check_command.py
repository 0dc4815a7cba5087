import subprocess
import sys

from station.config.loading import shipped_sequences
from tests.support.cli import call


def test_check_lists_the_plan(capsys):
    outcome = call(capsys, "check", "wafer", "--bench", "mixed-sentio")
    assert outcome.status == 0
    assert "12 dies · 20 °C, 50 °C, 80 °C · about" in outcome.out


def test_a_mistake_is_one_line_and_status_2(capsys, tmp_path):
    text = shipped_sequences()["vbic"].read_text("utf-8")
    (tmp_path / "bad.yaml").write_text(text.replace("vbic: true", "vbic: {fixed: {rthh: 1}}"), "utf-8")
    outcome = call(capsys, "check", tmp_path / "bad.yaml")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert "bad.yaml, line 24: 'rthh' is not a VBIC parameter. Did you mean rth?" in outcome.err


def test_help_and_check_load_nothing_heavy():
    for arguments in (["--help"], ["check", "vbic", "--bench", "keithley-pna"]):
        command = [sys.executable, "-X", "importtime", "-m", "station", *arguments]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
        loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
        assert "typer" in loaded
        assert not loaded & {"numpy", "scipy", "pyvisa", "textual", "matplotlib"}
