"""A model card: one VBIC transistor, and the passives and diodes around it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

from extraction.core.errors import InputError
from extraction.core.notice import Notice
from extraction.vbic.fitted_range import FittedRange
from extraction.vbic.library.formulas import Formula
from extraction.vbic.names import STANDARD_TMINCLIP, VBIC

Polarity = Literal["npn", "pnp"]

GROUND = "0"
PINS = ("c", "b", "e", "s")
STATED_AT = 27.0  # °C: the ambient at which a card states a value that has a law

# SPICE's names and defaults. Zero stands for no breakdown, and no knee.
DIODE_DEFAULTS = {"is": 1e-14, "n": 1.0, "isr": 0.0, "nr": 2.0, "ikf": 0.0, "ikr": 0.0, "tt": 0.0}
DIODE_DEFAULTS |= {"cjo": 0.0, "vj": 1.0, "m": 0.5, "fc": 0.5, "bv": 0.0, "ibv": 1e-3, "nbv": 1.0}
DIODE_DEFAULTS |= {"eg": 1.11, "xti": 3.0, "tcv": 0.0, "tnom": 27.0, "dtemp": 0.0}


@dataclass(frozen=True)
class Passive:
    """As in SPICE, the first letter of `name` says whether it is an R, an L or a C."""

    name: str
    nodes: tuple[str, str]
    value: float
    law: Formula | None = None

    @property
    def kind(self) -> str:
        return self.name[0]


@dataclass(frozen=True)
class Diode:
    """A junction from anode to cathode. Its series resistance is one of the card's passives."""

    name: str
    nodes: tuple[str, str]
    parameters: Mapping[str, float]

    def __getitem__(self, name: str) -> float:
        return self.parameters.get(name, DIODE_DEFAULTS[name])


@dataclass(frozen=True)
class Coupling:
    """The mutual inductance of two of the card's inductors, as a share of their geometric mean."""

    name: str
    inductors: tuple[str, str]
    factor: float


@dataclass(frozen=True)
class Card:
    """A subcircuit with the pins c, b, e and s.

    `terminals` are the nodes of the transistor's collector, base, emitter, substrate and temperature rise.
    `fitted` is None for a card that does not say what it was fitted to. `notices` came up in reading it.
    The transistor is `dtemp` above the ambient, before it heats itself. `laws` say how parameters and `dtemp`
    follow the ambient, beyond VBIC's own mapping. `noise` is only handed on to simulators.
    """

    parameters: Mapping[str, float]
    polarity: Polarity = "npn"
    terminals: tuple[str, ...] = (*PINS, "dt")
    passives: tuple[Passive, ...] = ()
    fitted: FittedRange | None = None
    notices: tuple[Notice, ...] = ()
    diodes: tuple[Diode, ...] = ()
    couplings: tuple[Coupling, ...] = ()
    dtemp: float = 0.0
    laws: Mapping[str, Formula] = field(default_factory=dict)
    noise: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if unknown := sorted(set(self.parameters) - set(VBIC)):
            raise InputError(
                f"VBIC has no parameter {unknown[0]!r}", remedy="See docs/vbic.md for the names."
            )

    def __getitem__(self, name: str) -> float:
        return self.parameters.get(name, VBIC[name].default)

    @property
    def sign(self) -> int:
        return 1 if self.polarity == "npn" else -1

    def clipping(self, temperatures: Iterable[float]) -> list[Notice]:
        """A warning if the equations would see another temperature than one of these."""
        for celsius in temperatures:
            if (seen := min(max(celsius, self["tminclip"]), self["tmaxclip"])) != celsius:
                message = (
                    f"the card's TMINCLIP and TMAXCLIP hold it at {seen:g} °C in place of {celsius:g} °C"
                )
                return [Notice("card-clipped", message, "Widen them in the card.")]
            if celsius < STANDARD_TMINCLIP and "tminclip" not in self.parameters:
                message = f"a VBIC 1.3 simulator would clip this card at {STANDARD_TMINCLIP:g} °C"
                return [
                    Notice("card-unclipped", message, "State a lower TMINCLIP in the card.", severity="info")
                ]
        return []

    def header(self, comments: Sequence[str]) -> list[str]:
        """The comments and the fitted range, each on one line."""
        return [
            " ".join(line.split()) for line in (*comments, *([self.fitted.comment] if self.fitted else []))
        ]

    @classmethod
    def from_values(cls, values: Mapping[str, float], polarity: Polarity = "npn") -> Self:
        """The transistor in its macro-model, without the elements that are zero or absent.

        LB, LC and LE lead from the pins to the transistor, and RSUB ∥ CSUB from its substrate to pin s.
        CBEO and CBCO become capacitors, since ngspice leaves the model's own out of an AC analysis.
        """
        leads = {"c": "lc", "b": "lb", "e": "le", "s": "rsub"}
        c, b, e, s = (f"{pin}1" if values.get(leads[pin]) else pin for pin in PINS)
        places = {"lc": ("c", c), "lb": ("b", b), "le": ("e", e), "rsub": (s, "s"), "csub": (s, "s")}
        places |= {"cbeo": (b, e), "cbco": (b, c)}
        passives = tuple(
            Passive(name, nodes, float(values[name]))
            for name, nodes in places.items()
            if values.get(name) and nodes[0] != nodes[1]
        )
        parameters = {name: float(value) for name, value in values.items() if name not in places}
        return cls(parameters, polarity, (c, b, e, s, "dt"), passives)
