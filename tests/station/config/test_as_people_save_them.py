import pytest

from station import load_bench, load_sequence, make_plan
from station.config.loading import shipped_benches, shipped_sequences

FORMS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "latin-1": lambda text: text.replace("Ω", "ohm").encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "blank lines": lambda text: text.replace("\n", "  \n\n").encode(),
    "keywords": lambda text: text.replace("role: hot", "Role: HOT").replace("limits:", "LIMITS:").encode(),
    "ascii": lambda text: (
        text.replace("µ", "u").replace("Ω", "Ohm").replace("[20 °C, 50 °C", "[20C, 50 degC").encode()
    ),
    "no spaces": lambda text: text.replace(" mA", "mA").replace(" GHz", "ghz").encode(),
    "decimal comma": lambda text: text.replace("voltage: 1.5 V", "voltage: 1,5 V").encode(),
    "tabs": lambda text: text.replace(": ", ":\t").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_sequence(tmp_path, form):
    original = shipped_sequences()["wafer"]
    (tmp_path / "wafer.yaml").write_bytes(FORMS[form](original.read_text("utf-8")))
    assert load_sequence(tmp_path / "wafer.yaml").sequence == load_sequence(original).sequence


def test_yaml_traps_change_no_value(tmp_path):
    text = shipped_sequences()["cold-hot"].read_text("utf-8")
    text = text.replace("name: cold-hot", "name: 02").replace("points: 200", "points: 010")
    text = text.replace("settle: 20 ms", "settle: 1e-3").replace("role: gummel", "role: gummel\n    name: no")
    (tmp_path / "traps.yaml").write_text(text, "utf-8")
    sequence = load_sequence(tmp_path / "traps.yaml").sequence
    assert (sequence.name, sequence.steps[5].name) == ("02", "no")
    assert (len(sequence.rf.segments[0]), sequence.settle.time) == (10, 0.001)


@pytest.mark.parametrize("sequence", shipped_sequences())
@pytest.mark.parametrize("bench", shipped_benches())
def test_each_shipped_sequence_fits_each_shipped_bench(sequence, bench):
    wired = load_bench(bench).bench
    assert all(".example::" in instrument.address for instrument in wired.instruments.values())
    assert len(make_plan(load_sequence(sequence), wired)) == len(make_plan(load_sequence(sequence)))
