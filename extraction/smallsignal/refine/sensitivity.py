"""Analytic derivatives of the circuit's S-parameters.

By Tellegen's theorem a branch admittance y gives dS_ij/dy = −(Z0/2)·ṽ_i·v_j, and a branch impedance z gives
dS_ij/dz = (Z0/2)·ĩ_i·i_j. Here v and i are the branch's response to port j, and ṽ and ĩ its response to
port i in the adjoint circuit, whose S is the transpose. A current inside the transistor also heats it, which
adds to ṽ.
"""

from collections.abc import Callable, Sequence

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.twoport import Z0
from extraction.smallsignal.circuit import Circuit, bessel, branches, has

Derivatives = Callable[[Circuit, Complex, Complex, Real], Complex]
_Term = tuple[Complex, Complex, Complex | Real | float]  # the adjoint response, the forward one, a factor


def jacobian(c: Circuit, jw: Complex, s: Complex, weight: Real, names: Sequence[str]) -> Complex:
    """weight·dS/d(element), shaped (sweep, element, 2, 2, frequency), for the `names` of `Circuit`'s fields.

    `s` is the circuit's own S; it and `weight` are shaped (2, 2, sweep, frequency).
    """
    both = np.empty((2, 2, 2, *jw.shape), dtype=np.complex128)
    both[:, :, 0], both[:, :, 1] = s, s.swapaxes(0, 1)
    b = branches(c, jw, both)
    i_rbi, i_rci = b.i_rbx - b.i_bcx, b.i_c + b.i_bcx
    i_rbi = i_rbi - (jw * c.side_wall) * b.v_be if has(c.side_wall) else i_rbi
    v_pi, v_ce = b.v_be - c.rbi * i_rbi, b.v_ce - c.rci * i_rci if has(c.rci) else b.v_ce
    v_bci = v_pi - v_ce

    # Y_substrate = 1 / (1/(jω·Csub) + Rbk/bulk), with bulk = 1 + jω·Rbk·Cbk.
    bulk = 1 + jw * (c.rbk * c.cbk)
    share = 1 / (bulk + jw * (c.rbk * c.csub))
    by_rbk = (jw * c.csub * share) ** 2
    minus_jw = -jw
    i_rbp = b.i_substrate - b.i_bcx if "rbp" in names else b.i_substrate
    passive: dict[str, tuple[Complex, Complex | Real | float]] = {
        "lb": (b.i_lb, jw),
        "lc": (b.i_lc, jw),
        "le": (b.i_le, jw),
        "rbx": (b.i_rbx, 1.0),
        "rc": (b.i_rc, 1.0),
        "re": (b.i_re, 1.0),
        "cbep": (b.v_cbep, minus_jw),
        "cbcp": (b.v_cbcp, minus_jw),
        "rci": (i_rci, 1.0),
        "rbp": (i_rbp, 1.0),
        "cbex": (b.v_be, minus_jw),
        "cbex_on": (b.v_be, minus_jw),
        "csub": (b.v_substrate, minus_jw * (bulk * share) ** 2),
        "rbk": (b.v_substrate, by_rbk),
        "cbk": (b.v_substrate, minus_jw * by_rbk * c.rbk**2),
        "rbi": (i_rbi, 1.0),
        "cbci": (v_bci, minus_jw),
        "cbcx": (b.v_bcx, minus_jw),
        "gbc": (v_bci, -1.0),
    }
    terms = {name: (v[:, 1], v[:, 0], factor) for name, (v, factor) in passive.items()}
    terms["cpi"] = v_pi[:, 1], v_pi[:, 0], minus_jw
    terms["outside"] = b.i_le[:, 1], b.i_substrate[:, 0], minus_jw * c.le
    if not terms.keys() >= set(names):
        terms |= _active_terms(c, jw, v_pi, v_ce)
    columns = _columns([terms[name] for name in names], jw, weight)
    if "outside" in names:  # a mutual inductance, which acts both ways
        back = b.i_substrate[:, 1], b.i_le[:, 0], minus_jw * c.le
        columns[:, names.index("outside")] += _columns([back], jw, weight)[:, 0]
    return columns


def _active_terms(c: Circuit, jw: Complex, both_pi: Complex, both_ce: Complex) -> dict[str, _Term]:
    """For the currents that the temperature moves, and that dissipate."""
    (v_pi, at_base), (v_ce, at_collector) = both_pi.swapaxes(0, 1), both_ce.swapaxes(0, 1)
    x = jw * c.tau
    delay, filtered = np.exp(-x), bessel(x)
    transit = delay + c.roll_off * (filtered - delay)
    slope = delay + c.roll_off * (filtered**2 * (1 + 2 * x / 3) - delay)

    per_watt, feedback = c.thermal_loop(jw)
    power = feedback * c.power(c.gm0 * transit, v_pi, v_ce)
    v_heat = per_watt * power
    at_heat, at_charge = feedback * (c.gm0 * at_collector + c.y_heat(jw) * at_base), at_base
    at_base = at_base + (per_watt * c.dc_vbe) * at_heat
    at_collector = at_collector + (per_watt * c.dc_vce) * at_heat
    lag = 1 / (c.thermal_pole + jw)
    return {
        "rth": (at_heat, power, -c.phi * c.thermal_pole * lag),
        "thermal_pole": (at_heat, power, -c.phi * c.rth * jw * lag**2),
        "kappa": (at_base, v_heat, -c.gpi),
        "roll_off": (at_collector, v_pi, c.gm0 * (delay - filtered)),
        "stored": (at_charge, v_heat, -jw * c.cpi),
        "cpi": (at_charge, v_pi + c.stored * v_heat, -jw),
        "gpi": (at_base, v_pi + c.kappa * v_heat, -1.0),
        "gm0": (at_collector, transit * v_pi + v_heat, -1.0),
        "tau": (at_collector, v_pi, jw * c.gm0 * slope),
        "go": (at_collector, v_ce, -1.0),
    }


def outer_capacitances(c: Circuit, jw: Complex, s: Complex, weight: Real) -> Complex:
    """As `jacobian`, for a capacitance to ground outside each lead, as large as that inside."""
    forward, adjoint = (each + np.eye(2)[:, :, None, None] for each in (s, s.swapaxes(0, 1)))
    factor = -jw * (c.cbep + c.csub + c.cbcp + c.cbcx + c.cbci)
    return _columns([(*port, factor) for port in zip(adjoint, forward, strict=True)], jw, weight)


def _columns(terms: Sequence[_Term], jw: Complex, weight: Real) -> Complex:
    result = np.empty((jw.shape[0], len(terms), 2, 2, jw.shape[1]), dtype=np.complex128)
    by_element = result.transpose(1, 2, 3, 0, 4)
    for derivative, (adjoint, forward, factor) in zip(by_element, terms, strict=True):
        np.multiply(adjoint[:, None], forward * factor, out=derivative)
    # Real and imaginary parts side by side, which is quicker than a complex product.
    result.view(np.float64)[...] *= (Z0 / 2 * weight).transpose(2, 0, 1, 3).repeat(2, axis=-1)[:, None]
    return result
