import random

import pytest

from extraction.core.errors import InputError
from extraction.textio.yaml_reader import MAX_BYTES, parse_yaml, read_yaml
from station import make_plan
from station.config.loading import parse_sequence, shipped_sequences


def test_every_scalar_stays_text():
    data = parse_yaml("a: no\nb: 010\nc: 1e-3\nd: 02\ne: 1:30\nf: ~", "x").data
    assert data == {"a": "no", "b": "010", "c": "1e-3", "d": "02", "e": "1:30", "f": "~"}


def test_anchors_merges_and_lines():
    document = parse_yaml("a: &x {p: 1, q: 2}\nb:\n  <<: *x\n  q: 3\n", "x")
    assert document.data["b"] == {"p": "1", "q": "3"}
    assert document.line(["b", "q"]) == 4


def test_decimal_commas():
    assert parse_yaml("{start: 0,7 V, points: 3}", "x").data == {"start": "0,7 V", "points": "3"}
    assert parse_yaml("[1,2,3]", "x").data == ["1", "2", "3"]
    with pytest.raises(InputError, match="one number or two"):
        parse_yaml("[0,7 V, 0,8 V]", "x")


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}x]\n" for n in range(20))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LAUGHS, "more than 200,000 values"),
        ("[" * 500, "nested deeper"),
        ("a: &a [*a]", "no anchor"),
        ("a: !!python/object/apply:os.getcwd []", "is not allowed"),
        ("a:\n\tb: 1", "no tab"),
        (r'a: "C:\Users\lab"', "Windows path, in single quotes"),
        (r'a: "D:\data"', "Windows path, in single quotes"),
        ("a: 1\nA: 2", "already on line 1"),
        ("a: 1\n---\nb: 2", "second document"),
        ("# nothing\n", "empty"),
        ("a: \x00", "control characters"),
    ],
    ids=range(11),
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_yaml(text, "x")


def test_the_size_limit(tmp_path):
    (tmp_path / "big.yaml").write_bytes(b"#" * (MAX_BYTES + 1))
    with pytest.raises(InputError, match="above the limit"):
        read_yaml(tmp_path / "big.yaml")


@pytest.mark.parametrize("name", ["power", "wafer"])
def test_a_mutated_sequence_gives_a_plan_or_our_own_error(name):
    text, chance, refused = shipped_sequences()[name].read_text("utf-8"), random.Random(name), 0
    pieces = [*"[]{}:,-#&*'\n 0.e", "", "[]", "{}", "1e99", "-1", "0", "true", "follow: base", "values: "]
    for _ in range(400):
        at = chance.randrange(text.index("limits:"), len(text))
        mutated = text[:at] + chance.choice(pieces) + text[at + chance.choice([0, 1, 1, 3, 8, 30]) :]
        try:
            make_plan(parse_sequence(parse_yaml(mutated, "x")))
        except InputError as error:
            refused += 1
            assert error.line
    assert 0 < refused < 400
