"""Files, corners and choices; what is refused, and what is said."""

import pickle

import numpy as np
import pytest

from extraction import InputError
from extraction.vbic.library.choice import Choice
from extraction.vbic.library.flattening import flattened
from extraction.vbic.library.lineup import read_lineup
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.dc import Source, solve_dc
from extraction.vbic.spice import parse_card, read_card, self_contained, spice_text
from tests.support import vacask
from tests.support.libraries import MODEL, write_kit

Q = "q1 c b e s hbt"


def card_of(body=Q, more="", pins="c b e s", model=""):
    return parse_card(f"{more}\n.subckt dut {pins}\n{body}\n.ends\n{MODEL} {model}", "my.lib")


def currents(card, celsius=27.0):
    point = solve_dc(Circuit(card), Source(0.8), Source(1.5), temperature=celsius)
    return np.array([point.ib, point.ic])


@pytest.fixture
def kit(tmp_path):
    return write_kit(tmp_path / "kit")


@pytest.mark.parametrize(
    ("corner", "subcircuit", "params", "saturation"),
    [
        ("typ", "small", {}, 1e-16),
        ("FAST", "SMALL", {}, 1.2e-16),
        ("typ", "small", {"Fingers": 4}, 4e-16),
        ("typ", "small", {"fingers": "2*1.5", "k_is": "500m"}, 1.5e-16),
        ("typ", "small", {"m": 2}, 2e-16),
        ("slow", "Large", {}, 6.4e-16),
    ],
)
def test_a_choice(kit, corner, subcircuit, params, saturation):
    card = read_card(kit, corner, subcircuit, params)
    assert (card["is"], card.notices) == (pytest.approx(saturation, rel=1e-12, abs=0), ())


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ((), "several corners. Choose with --corner from: slow, typ, fast"),
        (("tpy",), "no corner 'tpy'. Choose with --corner from: slow, typ, fast"),
        (("typ",), "several devices. Choose with --subcircuit from: small, Large, lateral"),
        (("typ", "tiny"), "no subcircuit or model 'tiny'"),
        (("typ", "lateral"), r"devices\.inc, line \d+: old is a Gummel-Poon model"),
        (("typ", "small", {"finger": 2}), "no parameter 'finger'. It has: fingers, unused"),
        (("typ", "small", {"fingers": 0}), "for 're', 2 / 0 has no finite value"),
        (("typ", "small", {"fingers": "2 +"}), "--param fingers: .*ends too soon"),
        (("typ", "small", {"m": -1}), "leaves nothing"),
    ],
)
def test_a_wrong_choice_says_what_there_is(kit, choice, words):
    with pytest.raises(InputError, match=words):
        read_card(kit, *choice)


def test_a_parameter_without_effect_is_named(kit):
    [notice] = read_card(kit, "typ", "small", {"unused": 3}).notices
    assert "unused has no effect on small" in str(notice)


def test_a_file_that_a_corner_should_include_takes_the_corner_s_parameters(kit):
    path = kit.parent / "Models" / "devices.inc"
    with pytest.raises(InputError, match="'k_is' is not defined"):
        read_card(path, None, "small")
    assert read_card(path, None, "small", {"k_is": 3})["is"] == pytest.approx(3e-16, abs=1e-25)


def test_a_bare_model_takes_a_transistor_s_settings(tmp_path):
    (path := tmp_path / "m.lib").write_text(MODEL, "utf-8")
    card = read_card(path, params={"area": 2, "dtemp": 30})
    assert (card.terminals[:4], card.notices) == (("c", "b", "e", "e"), ())
    assert currents(card) == pytest.approx(2 * currents(card_of(), 57.0), rel=1e-5)


def test_sections_call_each_other_and_a_default_corner_yields(tmp_path):
    (path := tmp_path / "a b.lib").write_text(
        """.lib 'a b.lib' tt
.param k=7
.lib tt\n.param k=1\n.lib "a b.lib" core\n.endl
.lib ff\n.param k=2\n.lib "a b.lib" core\n.endl
.lib core\n.model m npn level=9 re={k}\n.endl""",
        "utf-8",
    )
    assert [read_card(path, corner)["re"] for corner in ("tt", "ff", "core")] == [1, 2, 7]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"0": ".include 1", "1": ".inc 0"}, "loop: 0 → 1 → 0"),
        ({"0": ".lib a\n.lib 0 a\n.endl"}, "loop: 0 a → 0 a"),
        ({str(k): f".include {k + 1}" for k in range(30)}, "nested over 20 deep"),
        ({str(k): f".include {k + 1}\n" * 9 * (k < 9) for k in range(10)}, "over 2,000 times"),
        ({"0": ".include gone.lib"}, "0, line 1: there is no file 'gone.lib'"),
        ({"0": ".include ."}, "there is no file"),
        ({"0": ".lib 1 ss", "1": ".lib tt\n.endl"}, "no section 'ss'. Its sections: tt"),
        ({"0": ".lib a\n.endl\n.lib b"}, "'b' has no .endl"),
    ],
)
def test_includes_have_limits(tmp_path, files, words):
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    with pytest.raises(InputError, match=words):
        read_card(tmp_path / "0")


def test_a_text_alone_reads_no_file(kit):
    with pytest.raises(InputError, match="cannot include files"):
        parse_card(f".lib {kit} typ")


def chain(step, count, start=".param p0=1"):
    return "\n".join([start, *(step.format(k=k, j=k - 1) for k in range(1, count + 1))])


@pytest.mark.parametrize(
    ("value", "more", "words"),
    [
        ("__import__('os').getcwd()", "", "'.' is out of place"),
        ("eval(1)", "", "no function that is known"),
        ("(" * 200 + "1" + ")" * 200, "", "nested over 40 deep"),
        ("-" * 200 + "1", "", "nested over 40 deep"),
        ("1+" * 6000 + "1", "", "over 10,000 characters"),
        ("9**9**9**9", "", "no finite value"),
        ("1e999", "", "not a number"),
        ("sqrt(-1)", "", r"sqrt\(-1\) has no finite value"),
        ("2*-3**2", "", "simulators differ"),
        ("min(1)", "", "is given 1 arguments, and takes 2"),
        ("v(b)", "", "a voltage or a current"),
        ("a", ".param a=b b=a", "loop: a → b → a"),
        ("f(1)", ".func f(x) {f(x)}", "over 100 deep"),
        ("p300", chain(".param p{k}=p{j}", 300), "over 100 deep"),
        ("f30(1)", chain(".func f{k}(x) {{f{j}(x)+f{j}(x)}}", 30, ".func f0(x) {x}"), "steps"),
        ("p30", chain(".param p{k}=p{j}+p{j}", 30, ".param p0=temper"), "formula in temper"),
    ],
    ids=range(16),
)
def test_expressions_have_limits(value, more, words):
    with pytest.raises(InputError, match=rf"my.lib, line \d+: .*{words}"):
        card_of(f"{Q}\nr1 b c {{{value}}}", more)


def test_a_long_sum_and_a_branch_that_is_not_taken_are_fine():
    card = card_of(f"{Q}\nr1 b c {{{'1+' * 2000}1}}\nr2 b c {{n ? 1/n : 5}}", ".param n=0 never='1/0'")
    assert [passive.value for passive in card.passives] == [2001, 5]


@pytest.mark.parametrize(
    ("body", "more", "words"),
    [
        ("q1 c b e s h", ".model h npn level=8", "h is a HICUM model"),
        ("q1 c b e s h", ".model h npn level=504", "h is a Mextram model"),
        ("q1 c b e s h", ".model h npn (is=1f tf=1p)", "h is a Gummel-Poon model"),
        ("n1 c b e s t h", ".model h hicumL2va c10=1e-30", "h is a HICUM model"),
        ("q1 c b e s other", "", "the .model 'other', which is not defined"),
        ("m1 c b e s n", ".model n nmos", "m1 is a MOSFET"),
        (f"{Q}\nt1 b 0 n 0 z0=50 td=1p", "", "t1 is a transmission line"),
        (f"{Q}\ng1 c e b e 1m", "", "g1 is a controlled source"),
        (f"{Q}\nv1 c e 1", "", "v1 is a voltage source"),
        (f"{Q}\nq2 b c e s hbt", "", "q2 is a second transistor"),
        (f"{Q} areab=2", "", "'areab', which is not supported"),
        (f"{Q} m=0", "", "leaves nothing"),
        (f"{Q}\nl1 b n 1n rser=2", "", "'rser', which is not supported"),
        (f"{Q}\nr1 b n", "", "exactly one value"),
        (f"{Q}\nr1 b n 4k7", "", "'7' is out of place"),
        (f"{Q}\nd1 b e d", ".model d d jsw=1f", "jsw = 1e-15 of the model d is not supported"),
        (f"{Q}\nd1 b e d", ".model d d level=3", "level = 3 of the model d"),
        (f"{Q}\nd1 b e d", ".model d d m=1", "outside a diode's range"),
        (f"{Q}\nk1 l1 l2 0.1", "", "two inductors"),
        (f"{Q}\nr1 c vdd 1k\nr2 s e 1", ".global vdd", "global node 'vdd'"),
        (f"{Q}\nx1 c b e s dut", "", "places itself"),
        (f"{Q}\nx1 c two", ".subckt two a b\n.ends", "x1 has 1 nodes, and two has 2 pins"),
        (f"{Q}\n.alter", "", "'.alter' is not read"),
        (f"{Q}\n.if (temper > 30)\n.endif", "", "depends on the temperature"),
        (Q, ".subckt open a", "no .ends"),
        (Q, "simulator lang=spectre", "Spectre's language"),
    ],
)
def test_what_cannot_be_represented_is_refused_by_name(body, more, words):
    with pytest.raises(InputError, match=rf"my.lib, line \d+: .*{words}"):
        card_of(body, more)


@pytest.mark.parametrize(
    ("body", "more", "words"),
    [
        (f"{Q} area='agauss(1, 0.1, 3)'", "", "taken at its nominal"),
        (Q, ".model hbt npn level=9", "hbt is defined again"),
        (f"{Q}\ncsub s e '17f-2f*10'", "", "csub is negative"),
        ("q1 x b e s hbt", "", "collector has no DC path"),
        (Q, ".temp 85", ".temp is not applied"),
        (Q, "rload c 0 50", "no part of the device: rload"),
        (f"{Q}\nx1 b c r w=2", ".subckt r a b\nr1 a b 1meg\n.ends", "no parameter 'w'"),
        (
            f"{Q}\nx1 b c r v={{w}}",
            ".param w=2g\n.subckt r a b v=1 w=1g\nr1 a b {v}\n.ends",
            "other simulators",
        ),
        ("q1 c b e s h", ".model h npn ibei=1a", "states no level"),
        ("q1 c b e s h", ".model h npn level=9 rth=1k", "without a fifth node"),
    ],
)
def test_doubts_are_said(body, more, words):
    assert [words in str(notice) for notice in card_of(body, more).notices] == [True]


@pytest.mark.parametrize(
    ("pins", "body", "more", "terminals"),
    [
        ("c b e", "q1 c b e hbt", "", "c b e e"),
        ("e b c", "q1 c b e 0 hbt", "", "c b e 0"),
        ("c b e t", "q1 c b e e t hbt", "", "c b e e"),
        ("c b e", "q1 c b e sub! hbt", ".global sub!", "c b e s"),
        ("c b e s", "q1 c b e [s] hbt off\nrleak s e 1", "", "c b e s"),
        ("1 2 3 4 5", "q1 2 1 3 5 hbt\nr1 2 4 1", "", "c b e s"),
    ],
)
def test_pins(pins, body, more, terminals):
    card = card_of(body, more, pins)
    assert card.terminals[:4] == tuple(terminals.split())
    assert currents(card) == pytest.approx(currents(card_of()), rel=1e-4)


def test_two_bond_wires_without_resistance_have_a_solution():
    card = card_of("q1 c b n n hbt\nl1 n e1 1n\nl2 n e2 1n", pins="c b e1 e2")
    assert currents(card) == pytest.approx(currents(card_of()), rel=1e-6)
    assert "e1 and e2 lead to the emitter" in str(card.notices[0])


def test_text_as_others_write_it():
    card = parse_card(
        """.control\nrun\n.endc
.OPTIONS TNOM=25 post
.SUBCKT Part (1, 2, 3) PARAMS: A = 2 * 3, B={A + 1} $ remark
Q1 (1 2 n$1) Q ; remark
* between
+ AREA=1 OFF // remark
R1 n$1 3 \\\\
  R='B'
.MODEL Q NPN LEVEL=9 (RE=2.5µ, RBX = 1x
+ RCX=( A + 1 ) * 2)
.ENDS Part
.END"""
    )
    assert card.parameters == pytest.approx({"tnom": 25, "re": 2.5e-6, "rbx": 1e6, "rcx": 14})
    assert [passive.value for passive in card.passives] == [7]


@pytest.mark.parametrize("where", [{"body": f"{Q} selft=0"}, {"model": "selft={on}"}])
def test_self_heating_is_switched_off(where):
    settings = {"more": ".param on=0", "model": ""} | where
    assert card_of(**settings | {"model": f"rth=2k {settings['model']}"})["rth"] == 0


def test_a_flat_card_with_dtemp_runs_in_vacask():
    card = card_of("q1 c b e hbt dtemp=40 area=2", pins="c b e", model="rth=1k")
    theirs = vacask.dc(spice_text(flattened(card, 27.0)), [0.8], [1.5])
    assert currents(card) == pytest.approx(np.array([theirs.ib, theirs.ic]), rel=1e-4)


def test_laws_hold_at_each_of_several_temperatures_and_in_another_process():
    card = pickle.loads(pickle.dumps(card_of(model="nf={1+(temper-27)/1000}")))
    expected = [currents(card_of(model=f"nf={nf}"), celsius) for nf, celsius in ((0.95, -23), (1.1, 127))]
    assert currents(card, [-23, 127]) == pytest.approx(np.hstack(expected), rel=1e-6)


def test_a_self_contained_text_is_the_same_device(kit):
    card, text = self_contained(kit, Choice("fast", "large", {"fingers": 3}))
    assert "temper" in text
    assert currents(parse_card(text), 100.0) == pytest.approx(currents(card, 100.0), rel=1e-7)


def test_each_flag_holds_for_the_files_that_have_it(kit, tmp_path):
    own = [tmp_path / folder / "model.lib" for folder in "ab"]
    for path in own:
        path.parent.mkdir()
        path.write_text(MODEL, "utf-8")
    cards = read_lineup([kit, *own], ["slow", "fast"], ["small"], {"fingers": "2"})
    assert [each.name for each in cards] == ["slow", "fast", "a/model.lib", "b/model.lib"]
    assert [each.card["is"] * 1e16 for each in cards] == pytest.approx([1.6, 2.4, 1, 1])
    for flags in ((["tt"], ["small"], {}), (["typ"], ["tiny"], {}), (["typ"], ["small"], {"nx": "1"})):
        with pytest.raises(InputError, match=r"corners.lib: .* no "):
            read_lineup([*own, kit], *flags)
