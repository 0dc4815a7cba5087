"""The schemas agree with the loaders, by the `jsonschema` library."""

import json
import re
from functools import cache
from itertools import product

import pytest
import yaml
from jsonschema import Draft7Validator

from extraction.core.errors import InputError
from extraction.core.units import parse_quantity, quantity_pattern
from extraction.files.device.manifest import read_manifest
from station import load_bench, load_sequence
from station.config.json_schema.documents import FOLDER, KINDS, file_name, schema_text
from station.config.loading import SHIPPED
from tests.support.data import ROOT

LOADERS = {"sequence": load_sequence, "bench": load_bench, "manifest": read_manifest}
LIMITS = "limits: {vbe: [-1 V, 1.1 V], vce: [0, 3], ib: 2 mA, ic: 0.04}"
SMU = "instruments: {smu: {driver: keithley2600, address: 'GPIB::26'}}"
TERMINALS = "terminals: {base: {instrument: smu, channel: a}, collector: {instrument: smu, channel: b}}"


def sequence(keys="", steps="{role: open}"):
    return "sequence", f"{LIMITS}\nsteps: [{steps}]\n{keys}"


def base(source):
    collector = "collector: {voltage: 1, compliance: 1 mA}"
    return sequence("emitter: {width: 1 um, length: 2µm}", f"{{role: hot, base: {{{source}}}, {collector}}}")


def bench(keys):
    return "bench", f"{SMU}\n{TERMINALS}\n{keys}"


RIGHT = [
    *map(
        base,
        (
            "voltage: 0.8, compliance: 1e-3",
            "Voltage: 800mv, COMPLIANCE: 1 mA",
            "voltage: {start: 0,7 V, stop: 0,8 V, points: 3}, compliance: 1m",
            "voltage: [0.7 V, {start: 0.8, stop: 0.9, step: 10 mV}], compliance: 1 mA/µm²",
            "voltage: {follow: Collector, offset: [0, −0.5 V]}, compliance: 1 mA",
            "voltage: {follow: collector, ratio: 0.5}, compliance: 1 mA",
            "voltage: {values: 0.8 V}, compliance: 1 mA",
            "current: {start: 1 uA, stop: 1 mA, points: 4, spacing: LOG}, compliance: 1.2 V",
            "ic: [1 mA/um^2, 2 mA], compliance: 1 mA",
        ),
    ),
    sequence("name: 02\ndescription:\nsettle: 2 min\nlead-correction: yes\ncontact_check: off\ndrift: true"),
    sequence("rf: {start: 1ghz, stop: 2 GHz, points: '3', power: -30}\nsettle: {tolerance: 1 %}"),
    sequence("rf: {segments: [1 GHz, {start: 2G, stop: 3G, step: 1G}], power: {base: -30, collector: -20}}"),
    sequence("temperatures: [300 K, 50C, 80 ℃]"),
    sequence("temperatures: {values: {start: 20, stop: 80, step: 30}, soak: 1 h}"),
    sequence("wafer: {dies: [[0, -1]], dummies: first die, subsites: {device: 2}}\ndrift: {check: open}"),
    sequence("extraction: {fixed: {Re: 2 ohm, lb: None, rc: 3 Ω}, vbic: {fixed: {RTH: 1e3}}}"),
    sequence("specs: {ft: {min: 20 GHz, at: {jc: 5 mA/µm²}}, beta: {max: 900}}"),
    sequence("calibration: {method: mTRL, line_capacitance: 1.5 pF/cm, plane: -100 um}"),
    sequence(steps="{role: reflect, kind: open, capacitance: [5 fF, 1e-27]}, {prompt: Land.}"),
    ("sequence", f"devices: {{a: {{subsite: 0, {LIMITS}}}}}\nsteps: [{{role: open}}]"),
    ("sequence", f"{LIMITS.upper()}\nSTEPS: [{{Role: OPEN}}]".replace("MA", "mA")),
    (
        "bench",
        f"{SMU.replace('keithley2600', '4156')}\n{TERMINALS.replace(': a', ': 1').replace(': b', ': 2')}",
    ),
    bench("notify: python tell.py"),
    bench("notify: {command: [python, tell.py], when: failed}"),
    ("manifest", "- {file: a.s2p, role: Through}\n- {Name: b.s2p, Ic (mA): 4, V_CE: 1.2, temp: 300 K}"),
    (
        "manifest",
        "a.s2p: open\n1.s2p: {vbe: 0p85V, vce: , De-embedded: 1, comments: fine}\nswitch_terms: s.s2p",
    ),
    ("manifest", "calibration: {method: trl}\nemitter: 'width: 1 um; length: 2 um'\nfiles: [{file: a.s2p}]"),
]
WRONG = [
    *map(
        base,
        (
            "voltage: 0.8 A, compliance: 1 mA",
            "voltage: 0.8 V, compliance: 1 V",
            "current: 1 uA, compliance: 1 mA",
            "voltage: 0.8 V",
            "voltage: 0.8 V, current: 1 uA, compliance: 1 V",
            "voltage: 0.8 V, complaince: 1 mA",
            "voltage: [], compliance: 1 mA",
            "voltage: [0.7 V, {start: 0.8, stpo: 0.9, points: 2}], compliance: 1 mA",
            "voltage: {start: 0.7 V, points: 3}, compliance: 1 mA",
            "voltage: {start: 0.7, stop: 0.8, points: 2.5}, compliance: 1 mA",
            "voltage: {follow: gate}, compliance: 1 mA",
        ),
    ),
    sequence(steps="{role: hto}"),
    *map(
        sequence,
        (
            "temperature: 20",
            "rf: {start: 1 mHz, stop: 2 GHz, points: 3}",
            "rf: {power: 1 mW}",
            "nplc: 100",
            "drift: perhaps",
            "lead_correction: [true]",
            "wafer: {dies: [[0, 0, 0]]}",
            "specs: {ft: {min: 30 V}}",
            "specs: {ftt: {min: 30}}",
            "extraction: {fixed: {re: 2 pF}}",
            "extraction: {vbic: {bounds: {rth: 1}}}",
            "calibration: {plane: 100}",
            "emitter: {width: 1 um}",
            "devices: {a: {subsite: 0, limits: {ic: 1 V}}}",
        ),
    ),
    ("sequence", "steps: [{role: open}]"),
    ("sequence", "limits: {vbe: [0, 1], vce: [0, 3], ib: 2 mA}\nsteps: [{role: open}]"),
    ("bench", f"{SMU.replace('2600', '2060')}\n{TERMINALS}"),
    ("bench", SMU),
    bench("notify: {command: x, timeout: 1 V}"),
    *(
        ("manifest", text)
        for text in (
            "temprature: 25",
            "files: {a.s2p: opne}",
            "files: {a.s2p: {vce: 1 mA}}",
            "a.s2p: {swap_port: yes}",
            "- {file: a.s2p, skip: perhaps}",
            "calibration: {method: tlr}",
        )
    ),
]


@cache
def validator(kind):
    return Draft7Validator(json.loads(schema_text(kind)))


def complaints(kind, text):
    return [
        f"{error.json_path}: {error.message}" for error in validator(kind).iter_errors(yaml.safe_load(text))
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_the_shipped_schemas_are_valid_and_current(kind):
    Draft7Validator.check_schema(validator(kind).schema)
    is_current = (SHIPPED / FOLDER / file_name(kind)).read_text("utf-8") == schema_text(kind)
    assert is_current, "Write them again: hbt-station schema --out sequences/schemas"


def test_the_shipped_files_pass():
    for path in SHIPPED.rglob("*.yaml"):
        kind = "bench" if path.parent.name == "benches" else "sequence"
        assert complaints(kind, path.read_text("utf-8")) == [], path


def test_the_examples_in_the_docs_pass():
    pages = "".join(page.read_text("utf-8") for page in sorted(ROOT.glob("docs/*.md")))
    examples = [yaml.safe_load(text) for text in re.findall(r"^```yaml\n(.*?)^```", pages, re.M | re.S)]
    assert len(examples) > 10
    for example in examples:
        keys = {"steps": example} if isinstance(example, list) else example
        # Some show a part of a file.
        wholes = [(kind, yaml.safe_load(text) | keys) for kind, text in (sequence(), bench(""))]
        assert any(validator(kind).is_valid(whole) for kind, whole in [*wholes, ("manifest", keys)]), example


@pytest.mark.parametrize(("kind", "text"), RIGHT)
def test_what_loads_passes(tmp_path, kind, text):
    (tmp_path / "file.yaml").write_text(text, "utf-8")
    LOADERS[kind](tmp_path / "file.yaml")
    assert complaints(kind, text) == []


@pytest.mark.parametrize(("kind", "text"), WRONG)
def test_what_is_refused_fails(tmp_path, kind, text):
    (tmp_path / "file.yaml").write_text(text, "utf-8")
    with pytest.raises(InputError):
        LOADERS[kind](tmp_path / "file.yaml")
    assert complaints(kind, text)


@pytest.mark.parametrize("unit", ["V", "A", "Hz", "s", "Ω", "°C", "dBm", "%", "", "A/m²", "K/W", "m"])
def test_the_pattern_of_a_quantity_is_what_the_parser_reads(unit):
    def is_read(text):
        try:
            return parse_quantity(text, unit) is not None
        except InputError:
            return False

    suffixes = ["", "V", "v", "a", "HZ", "sec", "in", "Ω", "Ohms", "degC", "dbm", "%", "A/µm²", "K/W", "m"]
    texts = map("".join, product(["1", "-.5", "−2,5 ", "1e-3 ", "x"], ["", *"mMµμukKGx"], suffixes))
    pattern = re.compile(quantity_pattern(unit))
    assert [text for text in texts if is_read(text) != bool(pattern.fullmatch(text))] == []
