"""The docs' examples work, and their tables are whole."""

import os
import re
import shlex
import socketserver
import threading
import tomllib
import typing

import pytest
import typer
import yaml
from pydantic import BaseModel

import extraction
import station
from extraction.core.roles import Role
from extraction.textio.yaml_reader import parse_yaml
from sim_instruments.bench import SimulatedBench
from sim_instruments.faults import FAULTS
from sim_instruments.settings import BenchSettings
from station import make_plan
from station.cli.app import app
from station.config.bench import Bench
from station.config.loading import parse_bench, parse_sequence
from station.config.sequence import Sequence
from station.planning.cautions import cautions
from station.run.simulation import bench_text
from tests.support import runs
from tests.support.cli import spawn
from tests.support.data import ROOT
from tests.support.data_files import Folder, gummel_table, open_pads, shorted_pads, touchstone

PAGES = {page.name: page for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", PAGES)
def test_commands_and_flags_exist(page):
    text = PAGES[page].read_text("utf-8").replace("\\\n", " ")
    commands = typer.main.get_command(app).commands
    for line in re.findall(r"(?:^|`|&& |\$ )hbt-station ([a-z][^`\n]*)", text, re.M):
        name, *words = shlex.split(line, comments=True)
        flags = {flag for parameter in commands[name].params for flag in parameter.opts} | {"--help"}
        assert {word.split("=")[0] for word in words if word.startswith("--")} <= flags, line


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text("utf-8")):
        text = (PAGES[page].parent / (target or page)).read_text("utf-8")
        headings = re.findall(r"^#+ (.*)", text.lower(), re.M)
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], anchor


def test_the_readme_lists_every_page():
    readme = PAGES["README.md"].read_text("utf-8")
    assert [page for page in PAGES if f"(docs/{page})" not in readme] == ["README.md"]


def test_the_example_sequences_give_plans():
    examples = [parse_sequence(parse_yaml(text, "example")) for text in blocks("sequences.md", "yaml")]
    assert [len(make_plan(example)) for example in examples] == [73, 10, 46]


def test_the_autopilot_s_example_gives_a_plan():
    [example] = blocks("autopilot.md", "yaml")
    assert make_plan(parse_sequence(parse_yaml(example, "example"))).steps[-1].auto.sweeps == 43


def test_the_recipes_run_without_a_warning(tmp_path):
    steps = yaml.safe_load("".join(blocks("recipes.md", "yaml")))
    file = runs.sequence(*steps, limits=runs.LIMITS | {"vbe": [-4, 1.2], "vce": [-4, 10]})
    with SimulatedBench(time_scale=0) as bench:
        done = runs.run(file, bench, tmp_path)
    assert (done.state, done.notices, list(cautions(make_plan(file)))) == ("done", [], [])
    assert len({measurement.step for measurement in done.stored}) == len(steps) == 7


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        return set(fields).union(*(keys_of(field.annotation) for field in fields.values()))
    return set().union(*map(keys_of, typing.get_args(annotation)))


@pytest.mark.parametrize(
    ("page", "words"), [("sequences.md", keys_of(Sequence) | set(Role)), ("instruments.md", keys_of(Bench))]
)
def test_every_key_is_documented(page, words):
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", PAGES[page].read_text("utf-8"), re.S))
    assert words - set(re.findall(r"[\w-]+", code)) == set()


def test_running_from_python_and_reading_the_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    [example] = blocks("architecture.md", "python")
    exec(example, {})
    assert capsys.readouterr().out == "done 123\n"
    [example] = blocks("python-api.md", "python")
    exec(example, names := {})
    assert re.fullmatch(r"Rbx = [45].\d ± 0.\d Ω, ok\n", capsys.readouterr().out)
    assert names["network"].params["vce"] > 0
    assert len(names["rows"]) == len((tmp_path / "results.csv").read_text("utf-8").splitlines()) - 1
    assert "+ rth=250\n" in (tmp_path / "card" / "model.lib").read_text("utf-8")


def test_the_api_page_names_all_that_is_public():
    text = "".join(PAGES[page].read_text("utf-8") for page in ("python-api.md", "architecture.md"))
    for package in (extraction, station):
        assert [name for name in package.__all__ if name not in text or not getattr(package, name)] == []


def test_the_example_bench_takes_the_example_power_sweep():
    [bench], [sequence] = blocks("instruments.md", "yaml"), blocks("large-signal.md", "yaml")
    bench = parse_bench(parse_yaml(bench, "bench")).bench
    assert len(make_plan(parse_sequence(parse_yaml(sequence, "example")), bench)) == 28


def test_the_example_manifest_and_table(tmp_path):
    folder = Folder(tmp_path)
    folder.write("manifest.yaml", blocks("file-formats.md", "yaml")[0])
    folder.write("two-tone.csv", blocks("large-signal.md", "csv")[0])
    folder.write("iv.csv", gummel_table().replace("Vbe (V),Vce (V),Ib (uA),Ic (mA)", "V1,V2,I1,I2"))
    for name, s in (("pads1", open_pads()), ("pads2", shorted_pads()), ("dut", None), ("old1", None)):
        folder.write(f"{name}.s2p", touchstone(s))
    device = extraction.load(tmp_path)
    assert [sweep.role for sweep in device.sweeps] == ["hot", "open", "short"]
    assert (len(device.curves), device.temperatures(), device.notices) == (2, (25,), ())
    assert device.power_sweeps[0].im3 == pytest.approx([-89.9, -75.0])


def test_the_simulators_page(capsys):
    exec(blocks("simulators.md", "python")[0], {})
    assert capsys.readouterr().out == "b2900\n[]\n"
    named = set(re.findall(r"`(\w+)`", PAGES["simulators.md"].read_text("utf-8")))
    assert {*FAULTS, *vars(BenchSettings())} - named == set()


class _Acme(socketserver.StreamRequestHandler):
    def handle(self):
        replies = {b"*IDN?": b"Acme,TC100,7,1.0\n", b"TEMP?": b"41.5\n", b"STABLE?": b"1\n"}
        for line in self.rfile:
            self.wfile.write(replies.get(line.strip(), b""))


def test_the_example_driver_is_found_through_its_entry_point(tmp_path):
    folder = Folder(tmp_path)
    folder.write("acme_chuck.py", blocks("adding-a-driver.md", "python")[0])
    [(group, points)] = tomllib.loads(blocks("adding-a-driver.md", "toml")[0])["project"][
        "entry-points"
    ].items()
    folder.write("acme-1.dist-info/METADATA", ["Name: acme", "Version: 1"])
    folder.write("acme-1.dist-info/entry_points.txt", [f"[{group}]", *map(" = ".join, points.items())])
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Acme) as server, SimulatedBench() as simulated:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        bench = simulated.description() | {"chuck": "hot"}
        address = f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET"
        bench["instruments"]["hot"] = {"driver": "acme", "address": address}
        path = folder.write("bench.yaml", bench_text(bench))
        with spawn("doctor", "--bench", path, env=os.environ | {"PYTHONPATH": str(tmp_path)}) as doctor:
            out, err = doctor.communicate()
        server.shutdown()
    assert (doctor.returncode, "TC100" in out, "41.5 °C" in out) == (0, True, True), out + err
