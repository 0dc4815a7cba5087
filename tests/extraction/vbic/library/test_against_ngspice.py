"""Each construct of a library gives the currents and admittances that ngspice finds for the same text."""

import pytest

from extraction.vbic.library.flattening import flattened
from extraction.vbic.spice import parse_card, read_card, spice_text
from tests.support import ngspice
from tests.support.data import PUBLIC_DATA
from tests.support.libraries import MODEL, ac_error, dc_error, ngspice_dc

SWEEP = "vb 0.6 0.951 0.05 vc 0.1 2.6 0.8"
CORE = ".subckt core c b e s size=1\nq1 c b e s hbt area={size}\n.ends"
DIODES = """.model dsub d is=3f n=1.05 rs=6 cjo=40f vj=0.6 m=0.4 tt=5p ikf=1m
.model desd d(is=1f rs=10 cj0=25f bv=1.5 ibv=10u isr=1p nr=2)"""


def dut(body, pins="c b e s", more=""):
    return f"{more}\n.subckt dut {pins}\n{body}\n.ends\n"


# A library, and the nodes on which ngspice places its `dut`.
CONSTRUCTS = {
    "area": (dut("q1 c b e s hbt area=2.5"), "c b 0 0"),
    "area by its place, and m": (dut("q1 c b e s hbt 0.5 m=3"), "c b 0 0"),
    "copies in parallel": (dut("q1 c b e s hbt\nq2 c b e s hbt area=2"), "c b 0 0"),
    "m of an instance": (
        dut(
            "x1 c b e s cell m=3",
            more=".subckt cell c b e s\nq1 c b n s hbt\nr1 n k 4\nl1 k e 20p\nc1 b c 9f\n.ends",
        ),
        "c b 0 0",
    ),
    "m as a parameter": (
        dut("x1 c b e s cell m=3", more=".subckt cell c b e s m=1\nq1 c b e s hbt m={m}\n.ends"),
        "c b 0 0",
    ),
    "nested": (
        dut(
            ".param n=3\nx1 c n1 e s mid k={n+1}\nr1 b n1 7",
            more=f"""{CORE}
.subckt mid c b e s params: k=1
x1 n1 b e s core size='k/2'
r1 c n1 {{k*n}}
.ends""",
        ),
        "c b 0 0",
    ),
    "scope": (
        dut(
            """
.param k=5 later={first*2} first=1.5
.subckt local p n k={k*2}
r1 p n {k+later+top}
.ends
x1 b n1 local
x2 c n2 local k='k/5'
q1 n2 n1 e s hbt""",
            more=".param k=100 top=1\n.param top=2",
        ),
        "c b 0 0",
    ),
    "functions and conditions": (
        dut(
            """
.if (kind == 1)
q1 c n e s hbt
.elseif (kind > 1 && kind < 3)
q1 c n e s hbt area={twice(1.5)}
.else
q1 c n e s hbt area=9
.endif
rb b n {half(kind == 2 ? 30 : 1)}""",
            more=".param kind=2\n.func twice(x) {2*x}\n.param half(x)='x/2'",
        ),
        "c b 0 0",
    ),
    "suffixes": (
        dut("""q1 c n e s hbt
r1 b n 0.01k
r2 c n 0.1MEG
r3 c e 1e-6T
r4 c e 0.002g
r5 b n 20000mOhm
r6 b n 1e6mil
c1 b e 0.02pF
c2 b c 1e-8u
c3 c e 2e-5n"""),
        "c b 0 0",
    ),
    "three pins": (dut("q1 c b n hbt\nre n e 3", "c b e"), "c b 0"),
    "five pins": (dut("q1 c b e s t hbt\nrt t 0 1g", "c b e s t"), "c b 0 0 t"),
    "two emitter pins": (
        dut(
            "q1 nc nb ne ns hbt\nlb 1 nb .4n\nlc 3 nc .4n\nl1 ne k 60p\nr1 k 2 1\nl2 ne 4 80p\nrs ns ne 200",
            "1 2 3 4",
        ),
        "b 0 c 0",
    ),
    "two emitters and a substrate": (
        dut("q1 c b n s hbt\nr1 n e1 2\nr2 n e2 3", "c b e1 e2 s"),
        "c b 0 0 0",
    ),
    "passives": (
        dut(""".model poly r rsh=10 narrow=0.5u
q1 nc nb ne s hbt
lb b k 0.3n
r1 k nb poly l=6u w=3u
lc c g 0.3n
lm g j 0.2n m=2
r2 j nc r=8 m=2 scale=1.5
r3 ne i 0
vsense i h dc 0
le h e l=50p
k1 lb lc 0.3
k2 le lb -0.2
c1 nb nc c='4f' m=3"""),
        "c b 0 0",
    ),
    "diodes": (
        dut("q1 c b e n hbt\nrs n s 50\nd1 n c dsub 2\nd2 b e dsub area=0.5 m=2\nd3 b c desd", more=DIODES),
        "c b 0 0",
    ),
    "a breaking diode's area": (dut("q1 c b e s hbt\nd1 e c desd area=3 m=2", more=DIODES), "c b 0 0"),
}


@pytest.mark.parametrize(("text", "nodes"), CONSTRUCTS.values(), ids=CONSTRUCTS)
def test_a_construct_and_its_flat_card(text, nodes):
    lines, instance = [MODEL, text], f"x1 {nodes} dut"
    card, theirs = parse_card("\n".join(lines)), ngspice_dc(lines, instance, SWEEP)
    assert dc_error(card, theirs) < 1e-3
    assert ac_error(card, lines, instance) < 1e-3
    flat = spice_text(flattened(card, 27.0))
    assert dc_error(parse_card(flat), theirs) < 1e-3
    assert ac_error(card, [flat], "x1 c b 0 0 dut") < 1e-3


@pytest.mark.parametrize("setting", ["area=3", "m=3"])
def test_a_larger_transistor_has_its_share_of_self_heating(setting):
    lines = [f"{MODEL} rth=3k", dut(f"q1 c b e s t hbt {setting}\nrt t 0 1e12")]
    theirs = ngspice_dc(lines, "x1 c b 0 0 dut", "vb 0.7 0.9 0.05 vc 1 1.5 0.5")
    assert dc_error(parse_card("\n".join(lines)), theirs) < 1e-3
    assert dc_error(parse_card("\n".join(lines).replace("rth=3k", "rth=1k")), theirs) > 0.05


# ngspice 39 is right only where the transistor is at its TNOM, so each of these brings it there.
@pytest.mark.parametrize(
    ("body", "model", "ambient"),
    [
        ("q1 c b e s hbt dtemp=58", "tnom=85", 27),
        ("q1 c b e s hbt temp=85", "tnom=85", -10),
        ("q1 c b e s hbt", "tnom=85 dtemp=35", 50),
        ("q1 c b e s hbt", "tnom=85 nei={1+(temper-27)/2000} qtf='(temper/85)**2'", 85),
        ("q1 c n e s hbt\nr1 b n 90 tc1=4m tc2=20u dtemp=9\nc1 b c 30f tc1=3m", "tnom=85", 85),
        (f"q1 c b e s hbt\nd1 b e dsub dtemp=15\nd2 e c desd\n{DIODES} trs=5m", "tnom=85", 85),
    ],
    ids=["dtemp", "temp", "the model's dtemp", "temper", "tc", "diodes"],
)
def test_temperatures(body, model, ambient):
    lines = [f"{MODEL} {model}", dut(body)]
    card = parse_card("\n".join(lines))
    theirs = ngspice_dc(lines, "x1 c b 0 0 dut", "vb 0.6 0.8 0.05 vc 0.1 2.6 0.8", ambient)
    for form in (card, parse_card(spice_text(card)), parse_card(spice_text(flattened(card, ambient)))):
        assert dc_error(form, theirs, ambient) < 1e-3
    assert ac_error(card, lines, "x1 c b 0 0 dut", ambient) < 1e-3


def test_a_pnp_with_its_diode():
    lines = [MODEL.replace("npn", "pnp"), dut("q1 c b e s hbt m=2\nd1 c s dsub", more=DIODES)]
    theirs = ngspice_dc(lines, "x1 c b 0 0 dut", "vb -0.6 -0.9 -0.1 vc -0.5 -1.5 -1")
    assert dc_error(parse_card("\n".join(lines)), theirs) < 1e-3


EXPRESSIONS = """2+3*4 -2**2+9 2**3**2 2^3 (-2)**3 2**-1 9+2*-3 7%4 7\\2 8/2/2 8-2-2 log(100) log10(100) ln(9)
int(2.9) nint(2.5) floor(2.7)+ceil(2.1) pwr(-2,3) 9+pow(-2,3) 2+sgn(-3) 0?2:0?3:4 1+2<4 1<>2 1==1&&0||1 !0+1
1k*2m sqr(3) sqrt(2)*exp(1) min(1,2)+max(3,4) abs(-3) tanh(1)+atan(1) ternary_fcn(0,1,2) .5e1 1.e2
2.5uF*1meg"""


def test_expressions():
    texts = EXPRESSIONS.split()
    resistors = [f"r{k} n{k} 0 {{{text}}}" for k, text in enumerate(texts)]
    deck = [*resistors, *(f"i{k} 0 n{k} 1" for k in range(len(texts)))]
    theirs = ngspice.simulate(deck, "op", " ".join(f"v(n{k})" for k in range(len(texts))))[0]
    card = parse_card(MODEL + dut("\n".join(["q1 c b e s hbt", *resistors])))
    assert [passive.value for passive in card.passives] == pytest.approx(theirs, rel=1e-9)


@pytest.mark.parametrize(
    ("corner", "device", "params"),
    [("hbt_wcs", "npn13G2", {"Nx": 8}), ("hbt_bcs", "npn13G2v_5t", {"le": "5u", "selft": 0})],
)
def test_the_foundry_s_library(corner, device, params):
    if not (path := PUBLIC_DATA / "foundry-library" / "cornerHBT.lib").exists():
        pytest.skip("the foundry's library is not there")
    settings = " ".join(f"{name}={value}" for name, value in params.items())
    instance = f"x1 c b 0 0 {'t' * device.endswith('5t')} {device} {settings}"
    theirs = ngspice_dc([f".lib {path} {corner}"], instance, "vb 0.65 0.9 0.05 vc 0.4 1.6 0.6")
    assert dc_error(read_card(path, corner, device, params), theirs) < 2e-3
