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
        ("2e-16", "{isat}", 5, "not a plain number"),
        ("RTH=", "RTHH=", 5, "not known"),
        ("LEVEL=4", "LEVEL=1", 5, "not VBIC"),
        ("TF=0.4p", "TF=-1p", 5, "outside VBIC's range"),
        ("LB base b 12pH", "X1 base b lead", 4, "no place in a card"),
        ("npn1 coll base emit sub", "npn1 coll base emit", 2, "four distinct pins"),
    ],
)
def test_refusals(old, new, line, cause):
    with pytest.raises(InputError, match=f"my.lib, line {line}: .*{cause}"):
        parse_card(CARD.replace(old, new), "my.lib")
