"""One step of a sequence."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from drivers.protocols import Mode
from extraction.core.calibration import Standard
from extraction.core.errors import InputError
from extraction.core.roles import REVERSE_BIASED, Role
from extraction.correction.definitions import define_standard
from station.config.calibration import StandardKeys
from station.config.rf import Rf
from station.config.schema import (
    SWITCHABLE,
    Amperes,
    Dbm,
    Decibels,
    DeviceAmperes,
    Hertz,
    KeyProblem,
    Model,
    Percent,
    Seconds,
    Volts,
    area_of,
    one_of,
    quantity,
)
from station.config.sweeps import Levels, Values
from station.core.terminals import TERMINALS, Terminal

Policy = Literal["flag", "skip", "abort"]

_DC_ROLES = (Role.GUMMEL, Role.REVERSE_GUMMEL, Role.OUTPUT, Role.FLYBACK, *REVERSE_BIASED)
_ONLY_WITH_AUTO = ("sweeps", "time", "precision", "choose")
_NOT_WITH_AUTO = (*TERMINALS, "on_compliance")


class SourceSetting(Model):
    voltage: Levels[Volts] | None = Field(None, description="Forced voltage against ground.")
    current: Levels[DeviceAmperes] | None = Field(None, description="Forced current into the device.")
    ic: Levels[DeviceAmperes] | None = Field(None, description="For the base: the Ic that its voltage gives.")
    compliance: float = Field(gt=0, description="Largest current, or voltage, that the SMU may apply.")

    @classmethod
    def spell_out(cls, raw: Any) -> Any:
        if isinstance(raw, dict) and "jc" in raw and "ic" not in raw:
            raise KeyProblem("jc", "unknown key 'jc'", "Give 'ic' per area, like ic: 10 mA/µm².")
        if isinstance(raw, dict) and set(raw) <= set(cls.model_fields):
            if sum(key in raw for key in ("voltage", "current", "ic")) != 1:
                problem = "a source forces either 'voltage' or 'current', or on the base aims at 'ic'"
                raise InputError(problem, remedy="Give exactly one.")
            if "compliance" not in raw:
                example = "1 V" if "current" in raw else "1 mA"
                raise InputError(
                    "every source needs a compliance", remedy=f"Add, say, compliance: {example}."
                )
        return raw

    @field_validator("compliance", mode="before")
    @classmethod
    def _in_the_other_unit(cls, raw: Any, info: ValidationInfo) -> float:
        return abs(quantity(raw, "V" if info.data.get("current") else "A", area_of(info)))

    @property
    def mode(self) -> Mode:
        return "current" if self.current else "voltage"

    @property
    def levels(self) -> Levels[float]:
        """With `ic`, the targets."""
        levels = self.voltage or self.current or self.ic
        assert levels is not None
        return levels


class Settle(Model):
    time: Seconds = Field(0.0, ge=0, description="Wait after each change of bias.")
    tolerance: Percent | None = Field(None, gt=0, description="Then read until two readings agree this well.")
    floor: Amperes = Field(1e-9, ge=0, description="Currents that differ by less than this agree.")
    timeout: Seconds = Field(5.0, gt=0, description="After this the point is flagged and measured as it is.")

    @classmethod
    def spell_out(cls, raw: Any) -> Any:
        return raw if isinstance(raw, dict) else {"time": raw}


class Step(StandardKeys):
    role: Annotated[Role, one_of(tuple(Role))] | None = Field(None, description="None for a prompt alone.")
    name: str = Field("", description="Shown in place of the role.")
    prompt: str = Field("", description="Shown to the operator, with outputs off, before the step.")
    base: SourceSetting | None = Field(None, description="The source on the base.")
    collector: SourceSetting | None = Field(None, description="The source on the collector.")
    emitter: SourceSetting | None = Field(None, description="Held at 0 V if not given.")
    substrate: SourceSetting | None = Field(None, description="Held at 0 V if not given.")
    inner: Annotated[Terminal, one_of(TERMINALS)] | None = Field(
        None, description="The terminal swept fastest: the collector for `output`, else the base."
    )
    rf: Annotated[Rf | None, SWITCHABLE] = Field(
        None, description="`false` for DC only, or keys that differ."
    )
    settle: Settle | None = Field(None, description="In place of the sequence's.")
    on_compliance: Annotated[Policy, one_of(("flag", "skip", "abort"))] = Field(
        "flag", description="Flag the point, also skip the rest of its sweep, or end the run."
    )
    frequency: Hertz | None = Field(None, gt=0, description="The frequency of a `power` step.")
    pin: Values[Dbm, Decibels] | None = Field(None, description="Its input powers, at the probe tip.")
    sweeps: int = Field(43, ge=10, le=200, description="The most that an `auto` step may take.")
    time: Seconds | None = Field(None, gt=0, description="The longest that it may take.")
    precision: Percent = Field(2.0, gt=0, description="It stops once each extrinsic element has this sigma.")
    choose: Annotated[Literal["each-die", "first-die"], one_of(("each-die", "first-die"))] = Field(
        "each-die", description="Or measure the first good die's points on the rest."
    )

    @model_validator(mode="after")
    def _fits_its_role(self) -> Self:
        if self.role is None:
            if not self.prompt or self.model_fields_set - {"prompt"}:
                raise InputError("the step has no role", remedy=f"Add one of: {', '.join(Role)}.")
        elif self.role is Role.AUTO:
            if key := next((key for key in _NOT_WITH_AUTO if key in self.model_fields_set), None):
                raise KeyProblem(key, "the role auto chooses its own biases", "Remove this, or set 'limits'.")
        elif not self.role.is_of_transistor:
            if self.sources:
                raise KeyProblem(next(iter(self.sources)), f"the {self.role} takes no bias", "Remove it.")
        elif not (self.base and self.collector):
            missing = "collector" if self.base else "base"
            raise InputError(
                f"the step has no source on the {missing}",
                remedy=f"Add, say, {missing}: {{voltage: 0 V, compliance: 1 mA}}.",
            )
        for key in ("frequency", "pin"):
            if (getattr(self, key) is None) == (self.role is Role.POWER):
                raise KeyProblem(key, f"'{key}' goes with the role power", "Give both, or neither.")
        for key in self.model_fields_set.intersection(_ONLY_WITH_AUTO) if self.role is not Role.AUTO else ():
            raise KeyProblem(key, f"'{key}' goes with the role auto", "Remove it.")
        needs_rf = self.role and (self.role in (Role.POWER, Role.AUTO) or not self.role.is_of_transistor)
        if self.role and needs_rf and not self.uses_rf:
            raise KeyProblem("rf", f"the role {self.role} needs RF", "Remove 'rf: false'.")
        if self.inner and self.inner not in self.sources:
            raise KeyProblem("inner", f"the step has no source on the {self.inner}", "Name a swept terminal.")
        if self.role in REVERSE_BIASED and self.uses_rf:
            raise KeyProblem("rf", f"the role {self.role} is DC only", "Remove 'rf'.")
        if self.role in REVERSE_BIASED and "on_compliance" in self.model_fields_set and self.policy == "flag":
            problem = f"a {self.role} curve ends where it reaches compliance"
            raise KeyProblem("on_compliance", problem, "Remove this, or write abort.")
        self._check_standard()
        self._check_targets()
        self._check_followers()
        return self

    def _check_standard(self) -> None:
        for key in sorted(self.model_fields_set & {"subsite", "die"}):
            if not (self.role and self.role.is_standard) or self.role is Role.SWITCH_TERMS:
                remedy = (
                    "The switch terms are measured on the thru; other places go under 'wafer' or 'devices'."
                )
                raise KeyProblem(key, f"'{key}' goes with a thru, line, reflect or match", remedy)
        if self.die and self.subsite is None:
            raise KeyProblem("die", "the standard has a die but no subsite", "Add its subsite.")
        if self.role and (self.role.is_standard or self.definition):
            define_standard(self.role, self.definition)

    def _check_targets(self) -> None:
        for terminal, source in self.sources.items():
            if source.ic and (terminal != "base" or source.ic.follow):
                remedy = "Write it like base: {ic: [1 mA, 2 mA], compliance: 1 mA}."
                raise KeyProblem(terminal, "'ic' is a list of targets for the base", remedy)
            if self.base and self.base.ic and source.mode == "current":
                problem = f"with a current forced into the {terminal}, the base does not set Ic"
                raise KeyProblem(terminal, problem, "Force a voltage there.")

    def _check_followers(self) -> None:
        for terminal, source in self.sources.items():
            if (name := source.levels.follow) is None:
                continue
            leader = self.sources.get(name)
            if leader is None or leader.levels.follow or leader.mode != source.mode:
                remedy = f"Follow a terminal that forces its own {source.mode}."
                raise KeyProblem(terminal, f"the {terminal} cannot follow the {name}", remedy)

    @property
    def sources(self) -> dict[Terminal, SourceSetting]:
        return {terminal: source for terminal in TERMINALS if (source := getattr(self, terminal))}

    @property
    def standard(self) -> Standard | None:
        return define_standard(self.role, self.definition) if self.role and self.role.is_standard else None

    @property
    def policy(self) -> Policy:
        is_stated = "on_compliance" in self.model_fields_set
        return "skip" if self.role in REVERSE_BIASED and not is_stated else self.on_compliance

    @property
    def uses_rf(self) -> bool:
        return self.rf is not None if "rf" in self.model_fields_set else self.role not in _DC_ROLES
