import json
import re

import pytest

from station import load_sequence, make_plan
from station.config.loading import shipped_sequences
from tests.support.cli import call


def test_init_copies_and_never_overwrites(capsys, tmp_path):
    (tmp_path / "vbic.yaml").write_text("mine", "utf-8")
    assert call(capsys, "init", tmp_path).status == 0
    assert (tmp_path / "vbic.yaml").read_text("utf-8") == "mine"
    bench = tmp_path / "benches" / "keithley-pna.yaml"
    assert call(capsys, "check", tmp_path / "cold-hot.yaml", "--bench", bench).status == 0


def test_each_file_names_a_schema_that_is_there(capsys, tmp_path):
    call(capsys, "init", tmp_path, "--emitter", "1x2")
    for path in tmp_path.rglob("*.yaml"):
        [schema] = re.findall(r"\A# yaml-language-server: \$schema=(\S+)", path.read_text("utf-8"))
        kind = "bench" if path.parent.name == "benches" else "sequence"
        assert (path.parent / schema).read_text("utf-8") == call(capsys, "schema", kind).out


def test_schemas_can_be_written_again(capsys, tmp_path):
    (tmp_path / "bench.schema.json").write_text("old", "utf-8")
    assert call(capsys, "schema", "--out", tmp_path).status == 0
    assert len([json.loads(path.read_bytes()) for path in tmp_path.iterdir()]) == 3
    assert call(capsys, "schema").status == 2
    assert "Did you mean 'bench'?" in call(capsys, "schema", "benhc").err


def currents_and_voltages(file):
    limits = file.sequence.limits
    found = {"current": [limits.ib, limits.ic, limits.power], "voltage": [*limits.vbe, *limits.vce]}
    for step in make_plan(file).steps:
        for terminal, drive in step.drives.items():
            found["current" if drive.mode == "voltage" else "voltage"].append(drive.compliance)
            found[drive.mode] += [setpoint.levels[terminal] for setpoint in step.setpoints]
    return found


@pytest.mark.parametrize(
    ("size", "area"),
    [("4x0.07x2.5", 0.7), ("0.12 × 0.96 µm²", 0.1152), ("2x8x70nm*0.9um", 1.008), ("1,2x50", 60)],
)
def test_every_current_and_no_voltage_follows_the_emitter(capsys, tmp_path, size, area):
    assert call(capsys, "init", tmp_path, "--emitter", size).status == 0
    for name in shipped_sequences().keys() - {"auto", "calibrate", "sizes"}:
        shipped, own = load_sequence(shipped_sequences()[name]), load_sequence(tmp_path / f"{name}.yaml")
        before, after = currents_and_voltages(shipped), currents_and_voltages(own)
        assert own.sequence.emitter.area * 1e12 == pytest.approx(area)
        assert after["voltage"] == before["voltage"]
        assert after["current"] == pytest.approx([i * area / 30.72 for i in before["current"]], rel=0.05)
    for name in ("auto", "calibrate", "sizes"):
        assert (tmp_path / f"{name}.yaml").read_bytes() == shipped_sequences()[name].read_bytes()


def test_a_file_that_is_kept_is_said_not_to_be_scaled(capsys, tmp_path):
    call(capsys, "init", tmp_path)
    assert "cold-hot.yaml, which is NOT scaled" in call(capsys, "init", tmp_path, "--emitter", "1x2").out


@pytest.mark.parametrize("size", ["", "3", "0.07x0.9x8", "0x1", "ax2", "1x1x1x1x1", "-1x2", "nanx1"])
def test_what_is_no_size_writes_nothing(capsys, tmp_path, size):
    outcome = call(capsys, "init", tmp_path, f"--emitter={size}")
    assert (outcome.status, outcome.err.count("\n"), list(tmp_path.iterdir())) == (2, 1, [])
