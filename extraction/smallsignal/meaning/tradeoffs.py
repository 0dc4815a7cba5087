"""For a weak element: what it trades against, and which measurement would separate them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from extraction.core.arrays import Real
from extraction.core.estimate import Estimate, Status
from extraction.core.roles import Role
from extraction.smallsignal.grading import ONLY_TYPICAL
from extraction.smallsignal.names import ELEMENTS, LABELS

_NAMES = [element.name for element in ELEMENTS]
_LEAST_CORRELATION = 0.5  # a quarter of the variance
_MOST_PARTNERS = 2

_HIGHER = "a higher top frequency"
_LOWER = "a lower start frequency"
_WIDTHS = f"{_HIGHER}, or devices of several emitter widths"
_OVERDRIVEN = Role.OVERDRIVEN, "over-driven sweeps"
_CUTOFF = Role.CUTOFF, "cutoff sweeps at four or more voltages"
_SUBSTRATE = Role.SUBSTRATE, "sweeps with the base at 0 V"
_TEMPERATURES = f"DC curves at a second temperature, or {_LOWER}"
# name: its usual partner; the kind of sweep that helps most; and what helps once that kind is there
_REMEDIES: dict[str, tuple[str, tuple[Role, str] | None, str]] = {
    "lb": ("le", _OVERDRIVEN, _HIGHER),
    "lc": ("tau", _OVERDRIVEN, _HIGHER),
    "le": ("lb", _OVERDRIVEN, _HIGHER),
    "rbx": ("rbi", _OVERDRIVEN, _WIDTHS),
    "rc": ("cpi", _OVERDRIVEN, f"{_HIGHER}, or a flyback curve for the VBIC card's RCX"),
    "re": ("gm0", _OVERDRIVEN, "hot sweeps up to a higher current, at two collector voltages"),
    "cbep": ("cpi", _CUTOFF, "cutoff sweeps over a wider span of VBE"),
    "cbcp": ("cbcx", _CUTOFF, "cold sweeps over a wider span of VBC"),
    "csub": ("cbk", _SUBSTRATE, _LOWER),
    "rbk": ("cbk", _SUBSTRATE, _HIGHER),
    "cbk": ("rbk", _SUBSTRATE, _HIGHER),
    "rbi": ("rbx", _OVERDRIVEN, _WIDTHS),
    "rpi": ("re", None, _LOWER),
    "cpi": ("re", _OVERDRIVEN, _HIGHER),
    "cbci": ("cbcx", _OVERDRIVEN, _WIDTHS),
    "cbcx": ("cbci", _OVERDRIVEN, _WIDTHS),
    "gm0": ("re", _OVERDRIVEN, _HIGHER),
    "tau": ("lc", _OVERDRIVEN, _HIGHER),
    "rbc": ("ro", None, f"{_LOWER}, with a narrow IF bandwidth"),
    "ro": ("rbc", None, f"{_LOWER}, with a narrow IF bandwidth"),
    "rth": ("tau_th", None, _TEMPERATURES),
    "tau_th": ("rth", None, _TEMPERATURES),
    "kappa": ("rth", None, _LOWER),
}


def partners(covariance: Real) -> dict[str, list[str]]:
    """For each element, those most correlated with it. The `covariance` is in the order of `ELEMENTS`."""
    spread = np.sqrt(np.abs(covariance.diagonal())) + 1e-300
    correlation = np.nan_to_num(np.abs(covariance) / spread / spread[:, None]) - np.eye(spread.size)
    best = np.argsort(-correlation)[:, :_MOST_PARTNERS]
    is_close = np.take_along_axis(correlation, best, axis=1) > _LEAST_CORRELATION
    return {
        name: [_NAMES[k] for k, close in zip(*row, strict=True) if close]
        for name, *row in zip(_NAMES, best.tolist(), is_close.tolist(), strict=True)
    }


def with_tradeoffs(
    elements: Mapping[str, Estimate],
    roles: Collection[Role],
    found: Mapping[str, Sequence[str]] | None = None,
) -> dict[str, Estimate]:
    """`roles` are the kinds of sweep at hand. Where a fit has `found` no partner, the usual is named."""
    explained = dict(elements)
    for name, estimate in elements.items():
        if estimate.value is not None and (estimate.status is Status.WEAK or estimate.note == ONLY_TYPICAL):
            usual, kind, otherwise = _REMEDIES[name]
            remedy = kind[1] if kind and kind[0] not in roles else otherwise
            against = estimate.trades_against or tuple((found or {}).get(name) or [usual])
            explained[name] = replace(estimate, trades_against=against, separate_by=remedy)
    return explained


def describe_tradeoff(estimate: Estimate) -> str:
    """Empty for an estimate that has none."""
    if not estimate.separate_by:
        return ""
    against = " and ".join(dict.fromkeys(LABELS[name] for name in estimate.trades_against))
    return f"trades against {against}; try {estimate.separate_by}"
