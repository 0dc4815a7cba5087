"""What an extraction or a verification gives."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

from extraction.core.estimate import Estimate, finite_or_none
from extraction.core.figure import Figure
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.vbic.card import Card
from extraction.vbic.data.omissions import LeftOut
from extraction.vbic.fit.disagreement import Disagreement
from extraction.vbic.fit.validation import Validation
from extraction.vbic.names import PARAMETERS

SUMMARY_LABELS = {
    "gummel_ic": "Gummel Ic",
    "gummel_ib": "Gummel Ib",
    "output_ic": "Output Ic",
    "reverse": "Reverse",
    "flyback": "Flyback VCE",
    "ft": "fT",
    "fmax": "fmax",
    "s_hot": "S hot",
    "s_cold": "S cold",
    "s_overdriven": "S over-driven",
    "capacitance": "C-V",
}
QUANTITY_LABELS = {"ic": "Ic", "ib": "Ib", "vbe": "VBE", "vce": "VCE", "s": "S", "ft": "fT", "fmax": "fmax"}
QUANTITY_LABELS |= {"c": "C"}

_POOR_FIT = 15.0  # percent
# 3 % of VBE is about Vt, which moves a current by its own size. A meter's free constant hides most of a miss.
_POOR = {"vbe": 3.0, "c": 3.0}
_FEW_UNSOLVED = 0.1  # of a data set's points


@dataclass(frozen=True, eq=False)
class StepResult:
    """`values` are as this step left them. `skipped` says what the step lacked, and is empty if it ran."""

    name: str
    title: str
    values: Mapping[str, float]
    figures: tuple[Figure, ...] = ()
    skipped: str = ""
    note: str = ""

    def to_json(self) -> dict[str, object]:
        values = {name: finite_or_none(value) for name, value in self.values.items()}
        return {"name": self.name, "values": values, "skipped": self.skipped or None, "note": self.note}


@dataclass(frozen=True, eq=False)
class DataError:
    """RMS relative errors in percent, by quantity, over the `points` of one data set that count.

    The errors leave out the `unsolved` points. `missing` says why a quantity has no error.
    """

    source: str
    role: Role
    temperature: float
    points: int
    rms: Mapping[str, float]
    figures: tuple[Figure, ...] = ()
    unsolved: int = 0
    missing: Mapping[str, str] = field(default_factory=dict)

    @property
    def excess(self) -> float:
        """The worst error, in units of the limit from which the card is said to miss the data."""
        shares = [rms / _POOR.get(name, _POOR_FIT) for name, rms in self.rms.items()]
        return max([*shares, self.unsolved / max(self.points, 1) / _FEW_UNSOLVED])

    @property
    def is_missed(self) -> bool:
        return self.excess >= 1

    @property
    def figures_in_words(self) -> str:
        """Like `Ic 72 %, Ib 4.5 %`."""
        parts = [f"{QUANTITY_LABELS[name]} {rms:.{int(rms < 10)}f} %" for name, rms in self.rms.items()]
        return ", ".join(
            parts + [f"no solution at {self.unsolved} of {self.points} points"] * bool(self.unsolved)
        )

    def to_json(self) -> dict[str, object]:
        place = {"source": self.source, "role": self.role.value, "temperature": self.temperature}
        errors = {"points": self.points, "rms": {k: finite_or_none(v) for k, v in self.rms.items()}}
        gaps = {"missed": self.is_missed, "unsolved": self.unsolved, "missing": dict(self.missing)}
        return {**place, **errors, **gaps}


@dataclass(frozen=True, eq=False)
class Verification:
    """A card against a device. `summary` pools the data sets; `scope` says in words which points count."""

    errors: tuple[DataError, ...]
    summary: Mapping[str, float]
    scope: str
    notices: tuple[Notice, ...]
    left_out: tuple[LeftOut, ...] = field(default=(), kw_only=True)

    @property
    def missed(self) -> tuple[DataError, ...]:
        return tuple(error for error in self.errors if error.is_missed)

    @property
    def failed(self) -> bool:
        """Whether no point at all could be scored."""
        return not any(error.rms for error in self.errors)

    def name_of(self, error: DataError) -> str:
        """The source, with the role and the temperature if they are needed to tell its data sets apart."""
        alike = [other for other in self.errors if other.source == error.source]
        role = f" ({error.role})" if len({other.role for other in alike}) > 1 else ""
        heat = f" at {error.temperature:g} °C" if len({other.temperature for other in alike}) > 1 else ""
        return f"{error.source}{role}{heat}" if error.source else f"{error.role} data{heat}"

    def omissions(self) -> dict[str, str]:
        """For each reason, the data sets that are left out for it."""
        reasons = dict.fromkeys(entry.reason for entry in self.left_out)
        return {r: ", ".join(entry.source for entry in self.left_out if entry.reason == r) for r in reasons}

    def shortfalls(self) -> list[str]:
        """A line for each data set that the card misses, and for those that are left out."""
        lines = [f"Misses {self.name_of(error)}: {error.figures_in_words}" for error in self.missed]
        return lines + [f"Left out {names}: {reason}" for reason, names in self.omissions().items()]

    def gaps(self) -> list[str]:
        """Why a data set that is scored lacks one of its figures."""
        names: dict[tuple[str, str], list[str]] = {}
        for error in (error for error in self.errors if error.rms):
            for gap in error.missing.items():
                names.setdefault(gap, []).append(self.name_of(error))
        return [f"No {QUANTITY_LABELS[k]} error for {', '.join(v)}: {why}" for (k, why), v in names.items()]

    def to_json(self) -> dict[str, object]:
        return {
            "summary": {name: finite_or_none(value) for name, value in self.summary.items()},
            "scope": self.scope,
            "errors": [error.to_json() for error in self.errors],
            "left_out": [entry._asdict() for entry in self.left_out],
            "notices": [asdict(notice) for notice in self.notices],
        }


@dataclass(frozen=True, eq=False)
class VbicResult(Verification):
    """An extracted card, how it came about, and its errors on the data that it came from.

    `validation` has its errors on data left out of the fit. `effective` parameters hold at one temperature.
    """

    name: str
    card: Card
    parameters: Mapping[str, Estimate]
    steps: tuple[StepResult, ...]
    validation: Validation = field(default_factory=Validation, kw_only=True)
    disagreements: tuple[Disagreement, ...] = field(default=(), kw_only=True)
    effective: tuple[str, ...] = field(default=(), kw_only=True)

    def to_json(self) -> dict[str, object]:
        return {
            "device": self.name,
            "polarity": self.card.polarity,
            "parameters": {k: v.to_json() | {"unit": PARAMETERS[k].unit} for k, v in self.parameters.items()},
            "fitted_range": self.card.fitted and self.card.fitted.to_json(),
            "steps": [step.to_json() for step in self.steps],
            "validation": asdict(self.validation),
            "disagreements": [each.to_json() for each in self.disagreements],
            "effective": list(self.effective),
        } | super().to_json()
