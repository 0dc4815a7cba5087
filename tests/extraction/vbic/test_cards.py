import pytest

from extraction import InputError
from extraction.vbic.spectre import spectre_text
from extraction.vbic.spice import parse_card, spice_text
from tests.support.cards import random_card

CARD = """* a comment
.SUBCKT npn1 coll base emit sub
Q1 coll b emit sub hbt ; an inner node with a pin's name
LB base b 12pH
.MODEL hbt NPN (LEVEL=4 IS = 2e-16
+ RTH=1.5k TF=0.4p XRB=1 KFN=1e-9)
.ENDS
"""


def test_a_card_as_others_write_it():
    card = parse_card(CARD)
    assert card.parameters == pytest.approx({"is": 2e-16, "rth": 1500, "tf": 4e-13, "xrbx": 1, "xrbi": 1})
    assert card.terminals[:4] == ("c", "inner_b", "e", "s")
    assert card.passives[0].nodes == ("b", "inner_b")


def test_a_written_card_reads_back():
    card = random_card(0, "pnp")
    again = parse_card(spice_text(card, ["a name\n.include other"]))
    assert (again.polarity, again.terminals) == ("pnp", card.terminals)
    assert again.parameters == pytest.approx(card.parameters, rel=1e-8, abs=0)


def test_the_spectre_card_has_every_value_and_comments_stay_comments():
    card = random_card(0, optional=False)
    lines = spectre_text(card, ["one\ntwo\\"]).splitlines()
    assert lines[:3] == ["// one two/", "simulator lang=spectre", "subckt dut (c b e s)"]
    written = {name: float(value) for name, value in (x[2:].split("=") for x in lines if x[0] == "+")}
    assert written == pytest.approx(card.parameters, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("2e-16", "{isat}", 5, "'isat' is not defined"),
        ("RTH=", "RTHH=", 5, "not known"),
        ("LEVEL=4", "LEVEL=1", 5, "not VBIC"),
        ("TF=0.4p", "TF=-1p", 5, "outside VBIC's range"),
        ("LB base b 12pH", "X1 base b lead", 4, "'lead', which is not defined"),
        ("npn1 coll base emit sub", "npn1 coll base", 2, "distinct pins"),
    ],
)
def test_refusals(old, new, line, cause):
    with pytest.raises(InputError, match=f"my.lib, line {line}: .*{cause}"):
        parse_card(CARD.replace(old, new), "my.lib")


def small_card(pins="c b e s", nodes="c b e s", more="", model="is=2e-16"):
    return parse_card(
        f".subckt dut {pins}\nq1 {nodes} m\n{more}\n.model m npn level=4 {model}\n.ends", "my.lib"
    )


@pytest.mark.parametrize(
    ("model", "name", "value", "code"),
    [
        ("is=250a", "is", 2.5e-16, None),
        ("is=250aA", "is", 2.5e-16, None),
        ("cje=300aF", "cje", 3e-16, None),
        ("ikf=20mA", "ikf", 0.02, None),
        ("is=2e-16A", "is", 2e-16, "card-atto"),
        ("ikf=0.1A", "ikf", 0.1, "card-atto"),
        ("rth=900 selft=0", "rth", 0, None),
        ("sw_et=0 rth=900", "rth", 0, None),
        ("rth=900 selft=1", "rth", 900, None),
        ("is=1f scale=2", "is", 1e-15, "card-ignored"),
    ],
)
def test_suffixes_and_switches(model, name, value, code):
    card = small_card(model=model)
    assert card[name] == pytest.approx(value, rel=1e-9, abs=0)
    assert [notice.code for notice in card.notices] == [code] * bool(code)


def test_a_saturation_current_of_amperes_is_refused():
    with pytest.raises(InputError, match="line 4: is = 100 A is no junction's"):
        small_card(model="is=100")


@pytest.mark.parametrize(
    ("pins", "nodes", "more", "terminals", "words"),
    [
        ("b c e s", "c b e s", "", "c b e s", "first pin leads to the transistor's base"),
        (
            "1 2 3 4",
            "3 x 1 4",
            "rb 2 x 5\nrf x 3 1k",
            "c x e s",
            "first pin leads to the transistor's emitter",
        ),
        ("c b e s", "b c e s", "", "b c e s", "pin named 'b' leads to the transistor's collector"),
        (
            "base coll e s",
            "base coll e s",
            "",
            "c b e s",
            "pin named 'base' leads to the transistor's collector",
        ),
        ("1 2 3 4", "1 x 3 3", "lb 2 x 1n\nrf x 1 1k", "c x e e", None),
    ],
)
def test_pins_are_held_against_their_names_and_connections(pins, nodes, more, terminals, words):
    card = small_card(pins, nodes, more)
    assert card.terminals[:4] == tuple(terminals.split())
    assert [words in str(notice) for notice in card.notices] == [True] * bool(words)
