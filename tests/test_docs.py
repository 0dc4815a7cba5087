"""The docs' examples work, and their tables are whole."""

import re
import shlex
import typing

import pytest
import typer
from pydantic import BaseModel

from extraction.roles import Role
from extraction.yaml_reader import parse_yaml
from station import make_plan
from station.cli.app import app
from station.config.bench import Bench
from station.config.loading import parse_sequence
from station.config.sequence import Sequence
from tests.support.data import ROOT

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
    assert [len(make_plan(example)) for example in examples] == [73, 46]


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


def test_running_from_python(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    [example] = blocks("architecture.md", "python")
    exec(example, {})
    assert capsys.readouterr().out == "done 123\n"
