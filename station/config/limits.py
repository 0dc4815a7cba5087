"""What the device must never see."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator, Field

from extraction.errors import InputError
from extraction.units import format_quantity
from station.config.schema import Amperes, Celsius, Dbm, Model, Volts, Watts
from station.config.terminals import Terminal

# Each voltage limit is on the first terminal against the second.
_VOLTAGE_LIMITS: dict[str, tuple[Terminal, Terminal]] = {
    "vbe": ("base", "emitter"),
    "vce": ("collector", "emitter"),
    "vbc": ("base", "collector"),
    "vse": ("substrate", "emitter"),
}
_ROUNDING = 1e-9


def _around_zero(span: tuple[float, float]) -> tuple[float, float]:
    if not span[0] <= 0 <= span[1]:
        raise InputError("the span must hold 0 V, where ramps start", remedy="Write it as [lowest, highest].")
    return span


VoltageSpan = Annotated[tuple[Volts, Volts], AfterValidator(_around_zero)]


class Limits(Model):
    vbe: VoltageSpan = Field(description="Lowest and highest base-emitter voltage.")
    vce: VoltageSpan = Field(description="Lowest and highest collector-emitter voltage.")
    vbc: VoltageSpan | None = Field(None, description="Lowest and highest base-collector voltage.")
    vse: VoltageSpan | None = Field(None, description="The same for the substrate; needed to bias it.")
    ib: Amperes = Field(gt=0, description="Largest base current, of either sign.")
    ic: Amperes = Field(gt=0, description="Largest collector current.")
    ie: Amperes | None = Field(None, gt=0, description="Largest emitter current; ib + ic if not given.")
    isub: Amperes | None = Field(None, gt=0, description="Largest substrate current; ib if not given.")
    power: Watts | None = Field(None, gt=0, description="Largest DC power in the device.")
    rf_power: Dbm = Field(-10.0, description="Largest RF power available at a probe tip.")
    temperature: tuple[Celsius, Celsius] = Field((-60.0, 200.0), description="Span of chuck setpoints.")

    def current(self, terminal: Terminal) -> tuple[str, float]:
        """The name and size of a terminal's current limit."""
        return {
            "base": ("ib", self.ib),
            "collector": ("ic", self.ic),
            "emitter": ("ie", self.ie or self.ib + self.ic),
            "substrate": ("isub", self.isub or self.ib),
        }[terminal]

    def breach(
        self, voltages: Mapping[Terminal, float], currents: Mapping[Terminal, float], *, margin: float = 0.0
    ) -> tuple[Terminal, str] | None:
        """The first limit that these values pass by more than the fraction `margin`, and whose it is."""
        margin += _ROUNDING
        for name, (terminal, reference) in _VOLTAGE_LIMITS.items():
            span = getattr(self, name)
            if span and terminal in voltages and reference in voltages:
                voltage, slack = voltages[terminal] - voltages[reference], margin * max(-span[0], span[1])
                if voltage < span[0] - slack or voltage > span[1] + slack:
                    return terminal, past_limit(name, voltage, span[voltage > 0], "V")
        for terminal, current in currents.items():
            name, limit = self.current(terminal)
            if abs(current) > limit * (1 + margin):
                return terminal, past_limit(name, current, limit, "A")
        return None


def past_limit(name: str, value: float, limit: float, unit: str) -> str:
    return f"{name} = {format_quantity(value, unit)} is past its limit of {format_quantity(limit, unit)}"
