"""Bias points and S-parameters as columns, so that the model solves them all at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from extraction.core.arrays import Complex, Mask, Real
from extraction.core.roles import Role
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.dc import Excitation, OperatingPoint, Source, solve_drive

FORWARD = (Role.GUMMEL, Role.OUTPUT, Role.HOT)
GOLDEN = (5**0.5 - 1) / 2  # steps of it spread picks evenly, yet never in time with the length of a curve
VOLTAGE_SCALE = 0.1  # V: 1 mV counts like 1 % of a current


@dataclass(frozen=True, eq=False)
class Points:
    """One row per bias. `series` numbers the curve or sweep that it belongs to.

    A floor is the leakage and noise in a current. Within its `scale`, a current is a small difference of
    large ones, and has no meaningful relative error. `trust` is 1 where VBIC can be expected to hold, and
    less beyond. `ic_with_substrate` marks a collector current that was inferred from the other two.
    `is_reference` marks the Gummel plot nearest to VCB = 0 at each temperature. `held` names what
    the sources kept at `held_level` along the curve, or along the family of sweeps, and may be empty.
    """

    vbe: Real
    vce: Real
    vse: Real
    ib: Real
    ic: Real
    temperature: Real
    base_is_current: Mask
    collector_is_current: Mask
    ic_with_substrate: Mask
    role: NDArray[np.str_]
    source: NDArray[np.str_]
    series: NDArray[np.int64]
    ib_floor: Real
    ic_floor: Real
    ib_scale: Real
    ic_scale: Real
    trust: Real
    is_reference: Mask
    held: NDArray[np.str_]
    held_level: Real

    def __len__(self) -> int:
        return len(self.vbe)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(
            *(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(cls))
        )

    @property
    def vbc(self) -> Real:
        return self.vbe - self.vce

    @property
    def is_current(self) -> Mask:
        """This and the next two have a column for the base and one for the collector."""
        return np.column_stack([self.base_is_current, self.collector_is_current])

    @property
    def floors(self) -> Real:
        return np.column_stack([self.ib_floor, self.ic_floor])

    @property
    def scales(self) -> Real:
        return np.column_stack([self.ib_scale, self.ic_scale])

    @property
    def data_sets(self) -> NDArray[np.int64]:
        """A number for what one source has in one role at one temperature."""
        keys = list(zip(self.source.tolist(), self.role.tolist(), self.temperature.tolist(), strict=True))
        numbers = {key: k for k, key in enumerate(dict.fromkeys(keys))}
        return np.array([numbers[key] for key in keys], dtype=np.int64)

    def compressed(self, scales: Real) -> Real:
        """What the two sources read back. arcsinh is the logarithm of a current that may cross zero."""
        currents = np.arcsinh(np.column_stack([self.ib, self.ic]) / scales)
        return np.where(self.is_current, np.column_stack([self.vbe, self.vce]) / VOLTAGE_SCALE, currents)

    def has_role(self, *roles: Role) -> Mask:
        return np.isin(self.role, [role.value for role in roles])

    def curves(self) -> Iterator[Self]:
        return (self[self.series == number] for number in np.unique(self.series))

    def drive(self, sign: int = 1) -> Excitation:
        """The sources as they were in the measurement; `sign` is −1 to drive a pnp."""
        base, collector = (
            Source(sign * np.where(is_current, current, voltage), is_current)
            for is_current, current, voltage in (
                (self.base_is_current, self.ib, self.vbe),
                (self.collector_is_current, self.ic, self.vce),
            )
        )
        return Excitation.of((collector, base, Source(0.0), Source(sign * self.vse)), self.temperature)

    def solved(self, circuit: Circuit) -> OperatingPoint:
        """The card at these biases, reached from the measured voltages.

        Past BVCEO, Newton's method does not find a forced current's solution from cold.
        """
        held = replace(
            self,
            base_is_current=self.base_is_current & np.isnan(self.vbe),
            collector_is_current=self.collector_is_current & np.isnan(self.vce),
        )
        near = solve_drive(circuit, held.drive(circuit.card.sign), persist=False)
        if not self.is_current.any():
            return near
        return solve_drive(circuit, self.drive(circuit.card.sign), near.state, persist=False)

    def as_modelled(self, solution: OperatingPoint, sign: int = 1) -> Self:
        ic = solution.ic + self.ic_with_substrate * solution.isub
        return replace(
            self, vbe=sign * solution.vb, vce=sign * solution.vc, ib=sign * solution.ib, ic=sign * ic
        )


@dataclass(frozen=True, eq=False)
class Spectra:
    """Sweeps at some of their frequencies, shaped (bias, frequency); the last one is the spot of fT and fmax.

    `noise` is the scatter of `s`. `cutoffs` holds fT and fmax, shaped (bias, 2), and `cutoff_noise` their
    relative scatter; they are NaN except in hot sweeps.
    """

    bias: Points
    frequency: Real
    s: Complex
    noise: Real
    cutoffs: Real
    cutoff_noise: Real

    def __len__(self) -> int:
        return len(self.bias)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    @property
    def ft(self) -> Real:
        return self.cutoffs[:, 0]

    def at_fewer_frequencies(self, count: int) -> Self:
        """One in each of `count` equal parts of a sweep, and the spot. Between them, the sweeps cover all."""
        have = self.frequency.shape[1] - 1
        count, rows = min(count, have), np.arange(len(self))[:, np.newaxis]
        picks = ((np.arange(count) + (0.5 + rows * GOLDEN) % 1) * have / max(count, 1)).astype(np.int64)
        keep = rows, np.column_stack([picks, np.full(len(self), have)])
        return replace(self, frequency=self.frequency[keep], s=self.s[keep], noise=self.noise[keep])


def spread(length: int, count: int) -> NDArray[np.int64]:
    """`count` indices spread evenly over `length`."""
    return ((np.arange(count) + 0.5) * length / count).astype(np.int64)
