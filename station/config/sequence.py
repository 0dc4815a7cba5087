"""A sequence: what to measure, on any bench."""

from typing import Annotated, Literal

from pydantic import Field

from extraction.core.roles import Role
from station.config.analysis import ExtractionSettings, Specs
from station.config.calibration import CalibrationKeys
from station.config.devices import Layout
from station.config.drift import Drift
from station.config.limits import Limits
from station.config.rf import Rf
from station.config.schema import (
    SWITCHABLE,
    Amperes,
    DeviceAmperes,
    Model,
    Number,
    Percent,
    Seconds,
    Volts,
    one_of,
)
from station.config.steps import Settle, Step
from station.config.wafer import Temperatures, Wafer


class Ramp(Model):
    voltage: Volts = Field(0.05, ge=1e-3, description="Largest voltage step.")
    current: Amperes = Field(1e-3, ge=1e-6, description="Largest current step.")
    delay: Seconds = Field(0.0, ge=0, le=1, description="Wait after each step.")


class ContactCheck(Model):
    current: DeviceAmperes = Field(1e-5, gt=0, description="Forced into the base.")
    voltage: Volts = Field(0.5, gt=0, description="Forced on the collector meanwhile.")


class Sequence(Layout):
    """As read for one device: values per area are multiplied out, and `emitter` is that device's."""

    name: str = Field("", description="The file's name if not given.")
    description: str = Field("", description="One line, shown when choosing a sequence.")
    polarity: Annotated[Literal["npn", "pnp"], one_of(("npn", "pnp"))] | None = Field(
        None, description="For the contact check; pnp where the limits on vce reach further below zero."
    )
    limits: Limits = Field(description="What the device must never see.")
    rf: Rf = Field(default_factory=Rf, description="Frequencies and powers.")
    settle: Settle = Field(default_factory=Settle, description="A time, or a rule.")
    nplc: Number = Field(1.0, ge=0.01, le=10, description="Line cycles per DC reading.")
    ramp: Ramp = Field(default_factory=Ramp, description="How sources move between levels.")
    contact_check: Annotated[ContactCheck | None, SWITCHABLE] = Field(
        default_factory=ContactCheck, description="`false` for none."
    )
    lead_correction: bool = Field(False, description="Correct voltages for the leads, measured on the short.")
    rf_shift: Percent = Field(2.0, gt=0, description="Warn where RF moves Ic by more than this.")
    temperatures: Temperatures | None = Field(None, description="Chuck setpoints: the outermost loop.")
    wafer: Wafer | None = Field(None, description="The dies to step to.")
    calibration: CalibrationKeys = Field(default_factory=CalibrationKeys, description="With standards.")
    drift: Annotated[Drift | None, SWITCHABLE] = Field(None, description="Measure a standard or dummy again.")
    extraction: ExtractionSettings = Field(
        default_factory=ExtractionSettings, description="Methods, bands, fixed elements."
    )
    specs: Specs = Field(default_factory=dict, description="Limits on results, for pass or fail.")
    steps: tuple[Step, ...] = Field(min_length=1, description="Measured in order on each die.")

    @property
    def explores(self) -> bool:
        return any(step.role is Role.AUTO for step in self.steps)

    @property
    def calibrates(self) -> bool:
        return bool(self.calibration.reuse) or any(step.role is Role.REFLECT for step in self.steps)

    @property
    def corrects_leads(self) -> bool:
        """An unknown device may be large enough for the leads to matter."""
        return self.lead_correction if "lead_correction" in self.model_fields_set else self.explores

    @property
    def forward_sign(self) -> int:
        """+1 for an npn and −1 for a pnp."""
        is_pnp = self.polarity == "pnp" if self.polarity else sum(self.limits.vce) < 0
        return -1 if is_pnp else 1
