"""Each mistake in a sequence or a bench is refused with its file, its line and a remedy."""

import pytest

from extraction.core.errors import InputError
from station import load_bench, load_sequence, make_plan

SEQUENCE = """\
name: mine
limits: {vbe: [-1 V, 1.1 V], vce: [-0.5 V, 3.3 V], ib: 20 mA, ic: 40 mA}
rf: {start: 1 GHz, stop: 40 GHz, points: 40, power: -30 dBm}
steps:
  - role: open
  - role: hot
    base:
      voltage: {start: 0.70 V, stop: 0.90 V, step: 10 mV}
      compliance: 1 mA
    collector: {voltage: [1 V, 2 V], compliance: 30 mA}
"""
BENCH = """\
instruments:
  smu: {driver: keithley2600, address: "TCPIP::smu.example::5025::SOCKET"}
  vna: {driver: pna, address: "TCPIP::vna.example::5025::SOCKET"}
terminals:
  base: {instrument: smu, channel: a}
  collector: {instrument: smu, channel: b}
vna: vna
"""


def refusal(tmp_path, sequence=SEQUENCE, bench=BENCH):
    (tmp_path / "sequence.yaml").write_text(sequence, "utf-8")
    (tmp_path / "bench.yaml").write_text(bench, "utf-8")
    with pytest.raises(InputError) as caught:
        make_plan(load_sequence(tmp_path / "sequence.yaml"), load_bench(tmp_path / "bench.yaml").bench)
    assert caught.value.remedy
    return caught.value


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("compliance: 1 mA", "complaince: 1 mA", 9, "Did you mean 'compliance'?"),
        ("      compliance: 1 mA\n", "", 7, "needs a compliance"),
        ("compliance: 1 mA", "compliance: 1 mA\n      compliance: 2 mA", 10, "already on line 9"),
        ("compliance: 1 mA", "compliance: 1 V", 9, "'1 V' is not in A"),
        ("compliance: 1 mA", "compliance: 1 MA", 9, "ib = 1 MA is past its limit of 20 mA"),
        ("compliance: 30 mA", "compliance: 50 mA", 10, "ic = 50 mA is past its limit"),
        ("stop: 0.90 V", "stop: 1.20 V", 7, "vbe = 1.11 V is past its limit of 1.1 V"),
        ("[1 V, 2 V]", "[1 V, 4 V]", 10, "vce = 4 V"),
        ("step: 10 mV", "step: 30 mV", 8, "does not divide"),
        ("step: 10 mV", "step: 10 nV", 8, "more than 100,000 points"),
        ("step: 10 mV", "step: 10 mV, points: 3", 8, "either 'step' or 'points'"),
        ("role: hot", "role: hto", 6, "Did you mean 'hot'?"),
        ("role: open", "role: open\n    base: {voltage: 0 V, compliance: 1 mA}", 6, "takes no bias"),
        ("stop: 40 GHz", "stop: 40 mHz", 3, "millihertz"),
        ("stop: 40 GHz", "stop: 40 MHz", 3, "must be positive and rise"),
        ("power: -30 dBm", "power: 0 dBm", 3, "RF power = 0 dBm is past its limit"),
        (", power: -30 dBm", "", 5, "no RF power"),
        ("ib: 20 mA, ", "", 2, "'ib' is missing"),
        ("ib: 20 mA", "ib: 20 mA, ie: 25 mA", 6, "ie = 31 mA is past its limit"),
        ("[-1 V, 1.1 V]", "[0.5 V, 1.1 V]", 2, "must hold 0 V"),
        ("[1 V, 2 V]", "{follow: collector}", 10, "cannot follow"),
        ("[1 V, 2 V]", "[1 V, 2 V", 10, ""),
        ("name: mine", "temperatures: [20 °C, 300 °C]", 1, "300 °C is past its limit"),
        ("name: mine", "specs: {fT: {min: 30 V}}", 1, "is not in Hz"),
        ("name: mine", "extraction: {fixed: {rx: 1}}", 1, "'rx' is not known"),
        ("name: mine", "wafer: {dies: [[0, 0], [0, 0]]}", 1, "listed twice"),
        ("name: mine", "wafer: {dies: [[0, 0]], subsites: {device: small}}", 1, "devices: {small: {subsite"),
        ("name: mine", "wafer: {dies: [[0, 0]], subsites: {device: [0, big]}}", 1, "'big' is a name"),
        ("name: mine", "wafer: {columns: [0, 299], rows: [0, 299]}", 4, "above the limit of 1,000,000"),
        (
            "    collector:",
            "    emitter: {voltage: 0.1 V, compliance: 1 mA}\n    collector:",
            10,
            "no SMU on",
        ),
    ],
)
def test_sequence(tmp_path, old, new, line, words):
    assert old in SEQUENCE
    error = refusal(tmp_path, SEQUENCE.replace(old, new))
    assert f"sequence.yaml, line {line}: " in str(error)
    assert words in str(error)


def test_a_current_source_is_judged_at_its_compliance(tmp_path):
    forced = SEQUENCE.replace("voltage: {start: 0.70 V, stop: 0.90 V, step: 10 mV}", "current: 1 mA")
    error = refusal(tmp_path, forced.replace("compliance: 1 mA", "compliance: 2 V"))
    assert "at its compliance of 2 V, vbe = 2 V is past its limit" in str(error)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("keithley2600", "keithley2660", 2, "Did you mean 'keithley2600'?"),
        ("channel: b", "channel: a", 6, "the base is on this channel too"),
        ("channel: b", "channel: c", 6, "one of: a, b"),
        ("vna: vna", "vna: smu", 7, "has no vna"),
        ("vna: vna", "vna: pna", 7, "is not under 'instruments'"),
        ("vna.example", "smu.example", 3, "has this address too"),
    ],
)
def test_bench(tmp_path, old, new, line, words):
    error = refusal(tmp_path, bench=BENCH.replace(old, new))
    assert f"bench.yaml, line {line}: " in str(error)
    assert words in str(error)


def test_rf_needs_an_analyser(tmp_path):
    assert "no network analyser" in str(refusal(tmp_path, bench=BENCH.replace("vna: vna\n", "")))


def test_an_unknown_name_lists_the_shipped_sequences():
    with pytest.raises(InputError, match="one of: auto, calibrate, cold-hot, power, sizes, vbic, wafer"):
        load_sequence("cold_hto")
