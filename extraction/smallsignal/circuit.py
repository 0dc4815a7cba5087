"""The small-signal equivalent circuit, from the inside out.

1. Rbi from B to B'; Rπ ∥ Cπ from B' to E; Cbci ∥ Rbc from B' to C; Cbcx from B to C; from C to E, Ro and a
   current gm0·exp(−jωτ)·V(B'E).
2. Re from E to ground.
3. From C to ground, Csub in series with Rbk ∥ Cbk.
4. Rbx and Rc in series with base and collector.
5. Cbep across the input, and Cbcp from input to output.
6. Lb, Lc and Le in series.

Self-heating adds gm0·φ·θ to the collector current ic, and κ·φ·θ/Rπ to the base current ib. Without the
capacitive currents, and with capitals for DC values, the temperature swings by

    θ = Rth/(1 + jω·τth) · (IC·V(CE) + VCE·ic + IB·V(B'E) + VBE·ib)

The refinement also allows for six departures of a transistor from this circuit. Every result has them zero.

- `rci`: the epitaxial collector, between Cbci and the rest.
- `rbp`: the collector under the extrinsic base, between C and the node that joins Cbcx to Csub.
- `roll_off`: from 0 to 1 as the pure delay becomes a Bessel filter, whose magnitude falls.
- `outside`: from 0 to 1 as the substrate returns outside Le.
- `cbex`: emitter junction capacitance outside Rbi, to which forward bias adds `cbex_on`.
- `stored`: from 0 to 1 as the charge on Cπ follows φ·θ as it does V(B'E).

Arrays here have the ports first and frequency last, which is the order that numpy broadcasts fastest.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.twoport import Z0
from extraction.smallsignal.names import CONDUCTANCES

Value = float | Real


class Circuit(NamedTuple):
    """Element values in SI units, then the operating point. Arrays shaped (n, 1) describe n circuits."""

    lb: Value = 0.0
    lc: Value = 0.0
    le: Value = 0.0
    rbx: Value = 0.0
    rc: Value = 0.0
    re: Value = 0.0
    cbep: Value = 0.0
    cbcp: Value = 0.0
    rth: Value = 0.0
    thermal_pole: Value = 0.0
    kappa: Value = 0.0
    rci: Value = 0.0
    rbp: Value = 0.0
    roll_off: Value = 0.0
    outside: Value = 0.0
    cbex: Value = 0.0
    cbex_on: Value = 0.0
    stored: Value = 0.0
    csub: Value = 0.0
    rbk: Value = 0.0
    cbk: Value = 0.0
    rbi: Value = 0.0
    gpi: Value = 0.0
    cpi: Value = 0.0
    cbci: Value = 0.0
    cbcx: Value = 0.0
    gm0: Value = 0.0
    tau: Value = 0.0
    gbc: Value = 0.0
    go: Value = 0.0
    phi: Value = 0.0
    dc_ic: Value = 0.0
    dc_vce: Value = 0.0
    dc_ib: Value = 0.0
    dc_vbe: Value = 0.0

    @property
    def side_wall(self) -> Value:
        return self.cbex + self.cbex_on

    def y_substrate(self, jw: Complex) -> Complex:
        return (
            jw * self.csub * (1 + jw * (self.rbk * self.cbk)) / (1 + jw * (self.rbk * (self.cbk + self.csub)))
        )

    def transit(self, jw: Complex) -> Complex:
        """gm/gm0."""
        delay = np.exp(jw * -self.tau)
        return delay + self.roll_off * (bessel(jw * self.tau) - delay) if has(self.roll_off) else delay

    def y_heat(self, jw: Complex) -> Complex:
        """The base current for each volt of φ·θ."""
        return self.gpi * self.kappa + jw * (self.cpi * self.stored)

    def power(self, gm: Complex, v_pi: Complex, v_ce: Complex) -> Complex:
        """The swing of the dissipation at a constant temperature."""
        per_v_pi = self.dc_vce * gm + (self.dc_ib + self.dc_vbe * self.gpi)
        return np.asarray(per_v_pi * v_pi + (self.dc_ic + self.dc_vce * self.go) * v_ce)

    def thermal_loop(self, jw: Complex) -> tuple[Complex, Complex]:
        """φ·θ for each watt, and the factor by which the currents that θ causes add to the watts."""
        per_watt = self.phi * self.rth * self.thermal_pole / (self.thermal_pole + jw)
        return per_watt, 1 / (1 - per_watt * (self.dc_vce * self.gm0 + self.dc_vbe * self.gpi * self.kappa))


def has(value: Value) -> bool:
    """Whether a part needs working out. One that is plainly zero is skipped, for speed."""
    return isinstance(value, np.ndarray) or value != 0


def bessel(x: Complex) -> Complex:
    return 1 / (1 + x * (1 + x / 3))


def circuit_values(elements: Mapping[str, float | None]) -> dict[str, float]:
    """Element values by their names in `Circuit`. None becomes zero, which leaves the element out."""
    return {
        CONDUCTANCES.get(name, name): 0.0 if not value else 1 / value if name in CONDUCTANCES else value
        for name, value in elements.items()
    }


def s_parameters(elements: Mapping[str, float | None], frequency: Real) -> Complex:
    """S in 50 Ω, shaped (frequency, 2, 2). An element that is missing or None is left out."""
    circuit = Circuit(**circuit_values(elements))
    return np.moveaxis(scattering(circuit, np.asarray(2j * np.pi * np.asarray(frequency))), -1, 0)


def e_tot(measured: Complex, modelled: Complex) -> float:
    """The mean squared relative error of the S-parameters, in percent."""
    return float(100 * np.mean(np.abs(measured - modelled) ** 2 / np.abs(measured) ** 2))


def scattering(c: Circuit, jw: Complex) -> Complex:
    """S shaped (2, 2, *jw.shape), by following two independent inner states out to the ports."""
    v_pi, v_ce = np.eye(2, dtype=np.complex128).reshape(2, 2, *[1] * jw.ndim)
    gm = c.gm0 * c.transit(jw)
    i_bci = (c.gbc + jw * c.cbci) * (v_pi - v_ce)
    i_rbi = (c.gpi + jw * c.cpi) * v_pi + i_bci
    i_rci = gm * v_pi + c.go * v_ce - i_bci
    if has(c.thermal_pole) and has(c.phi):
        per_watt, feedback = c.thermal_loop(jw)
        v_heat = (per_watt * feedback) * c.power(gm, v_pi, v_ce)
        i_rbi, i_rci = i_rbi + c.y_heat(jw) * v_heat, i_rci + c.gm0 * v_heat
    v_be = v_pi + c.rbi * i_rbi
    ib = i_rbi + (jw * c.side_wall) * v_be if has(c.side_wall) else i_rbi
    i_re = ib + i_rci
    v_re = c.re * i_re
    vb, vc = v_be + v_re, (v_ce + c.rci * i_rci if has(c.rci) else v_ce) + v_re

    y_bep, y_substrate = jw * c.cbep, c.y_substrate(jw)
    v_le = None
    if has(c.outside):  # to first order, as Le's own voltage adds to the substrate's current
        v_bep = vb + c.rbx * (ib + (jw * c.cbcx) * (vb - vc))
        v_le = (jw * c.le) * (i_re + y_bep * v_bep + ((1 - c.outside) * y_substrate) * vc)
    _, i_bcx, _, i_substrate = _under_base(c, jw, y_substrate, vb, vc, v_le)
    ib, ic = ib + i_bcx, i_rci - i_bcx + i_substrate
    vb, vc = vb + c.rbx * ib, vc + c.rc * ic

    i_bcp = (jw * c.cbcp) * (vb - vc)
    ib, ic = ib + y_bep * vb + i_bcp, ic - i_bcp
    v_le = (jw * c.le) * (ib + ic - c.outside * i_substrate if has(c.outside) else ib + ic)
    vb, vc = vb + (jw * c.lb) * ib + v_le, vc + (jw * c.lc) * ic + v_le

    ib, ic = Z0 * ib, Z0 * ic
    return ratio((vb - ib, vc - ic), (vb + ib, vc + ic))


def _under_base(
    c: Circuit, jw: Complex, y_substrate: Complex, vb: Complex, vc: Complex, v_le: Complex | None
) -> tuple[Complex, Complex, Complex, Complex]:
    """Voltage and current of Cbcx, then of the substrate network, for B and C at `vb` and `vc`."""
    y_bcx = jw * c.cbcx
    v_bcx, v_substrate = vb - vc, vc if v_le is None else vc + c.outside * v_le
    if has(c.rbp):
        drop = (y_substrate * v_substrate - y_bcx * v_bcx) * (c.rbp / (1 + c.rbp * (y_bcx + y_substrate)))
        v_bcx, v_substrate = v_bcx + drop, v_substrate - drop
    return v_bcx, y_bcx * v_bcx, v_substrate, y_substrate * v_substrate


def ratio(out: tuple[Complex, Complex], into: tuple[Complex, Complex]) -> Complex:
    """The matrix M with out = M·into, for both ports' values in two independent states (the first axis)."""
    (a, b), (c, d) = into
    scale = 1 / (a * d - b * c)
    rows = np.array(out)
    first, second = rows[:, 0] * scale, rows[:, 1] * scale
    result = np.empty_like(rows)
    result[:, 0], result[:, 1] = first * d - second * c, second * a - first * b
    return result


class Branches(NamedTuple):
    """Voltages and currents of the extrinsic network, each with the port that is driven as its first axis."""

    i_lb: Complex
    i_lc: Complex
    i_le: Complex
    v_cbep: Complex
    v_cbcp: Complex
    i_rbx: Complex
    i_rc: Complex
    v_bcx: Complex
    i_bcx: Complex
    v_substrate: Complex
    i_substrate: Complex
    i_c: Complex
    i_re: Complex
    v_be: Complex
    v_ce: Complex


def branches(c: Circuit, jw: Complex, s: Complex) -> Branches:
    """Follows a unit wave into each port, and the answer `s`, in through the extrinsic elements."""
    incident = np.eye(2).reshape(2, 2, *[1] * (s.ndim - 2))
    (vb, vc), (i_lb, i_lc) = incident + s, (incident - s) * (1 / Z0)
    vb, vc = vb - (jw * c.lb) * i_lb, vc - (jw * c.lc) * i_lc
    v_bc = vb - vc
    i_bcp = (jw * c.cbcp) * v_bc
    i_rc = i_lc + i_bcp
    vc, y_substrate = vc - c.rc * i_rc, c.y_substrate(jw)
    i_le = i_lb + i_lc - (c.outside * y_substrate) * vc if has(c.outside) else i_lb + i_lc
    v_le = (jw * c.le) * i_le
    vb, vc = vb - v_le, vc - v_le
    i_rbx = i_lb - (jw * c.cbep) * vb - i_bcp
    v_bx = vb - c.rbx * i_rbx
    under_base = _under_base(c, jw, y_substrate, v_bx, vc, v_le if has(c.outside) else None)
    i_c = i_rc - under_base[-1]
    i_re = i_rbx + i_c
    v_re = c.re * i_re
    return Branches(i_lb, i_lc, i_le, vb, v_bc, i_rbx, i_rc, *under_base, i_c, i_re, v_bx - v_re, vc - v_re)


def inner_admittance(c: Circuit, jw: Complex, s: Complex) -> Complex:
    """Y of what remains of `s` once the extrinsic elements of `c` are removed."""
    inner = branches(c, jw, s)
    return ratio((inner.i_rbx, inner.i_c), (inner.v_be, inner.v_ce))
