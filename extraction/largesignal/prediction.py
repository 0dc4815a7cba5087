"""A power sweep of a card, with its compression and intercept points."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace

import numpy as np

from extraction.core.errors import InputError
from extraction.core.estimate import finite_or_none
from extraction.core.notice import Notice, Progress
from extraction.largesignal.amplifier import Amplifier
from extraction.largesignal.cautions import cautions
from extraction.largesignal.conditions import Conditions
from extraction.largesignal.curves import Curves
from extraction.largesignal.extrapolation import extrapolations
from extraction.largesignal.landmarks import WEAKEST_DRIVE, compression_point, intercept_point, weak_drives
from extraction.largesignal.quantities import Level, level_json
from extraction.largesignal.response import Response
from extraction.vbic.card import Card

DRIVES = (-150.0, 60.0)  # dBm

_LEAST_REACH = 10.0  # dBm: P1dB is sought this far, even beyond the sweep


@dataclass(frozen=True, eq=False)
class Prediction:
    """What a card does under `conditions`: one of `points` for each drive, in the order asked for.

    `small_signal` is the response to a vanishing drive, and so holds the quiescent point too.
    `p1db` is always that of a single tone. It and `ip3` are None where there is none to be found.
    """

    conditions: Conditions
    points: tuple[Response, ...]
    products: tuple[str, ...]
    small_signal: Response
    p1db: Level | None
    ip3: Level | None
    notices: tuple[Notice, ...]

    @property
    def why_no_p1db(self) -> str:
        """For when `p1db` is None."""
        if failed := [point.pin for point in self.points if not point.converged]:
            return f"the solution is lost at {min(failed):g} dBm, before the gain has fallen by 1 dB"
        reach = max(_LEAST_REACH, *(point.pin for point in self.points))
        return f"no solution up to {reach:g} dBm has lost 1 dB of gain"

    @property
    def curves(self) -> Curves:
        return curves_of(self.points, self.products)

    def to_json(self) -> dict[str, object]:
        quiet = self.small_signal
        return {
            "kind": "prediction",
            "conditions": self.conditions.to_json(),
            "quiescent": {
                k: finite_or_none(getattr(quiet, k)) for k in ("vbe", "vce", "ib", "ic", "heating")
            },
            "small_signal_gain": finite_or_none(quiet.gain),
            "p1db": level_json(self.p1db),
            "ip3": level_json(self.ip3),
            "points": [point.to_json(self.products) for point in self.points],
            "notices": [asdict(notice) for notice in self.notices],
        }


def predict(
    card: Card,
    conditions: Conditions,
    pin: Iterable[float],
    harmonics: int = 3,
    progress: Progress | None = None,
) -> Prediction:
    """The card's steady state at each available power `pin`, in dBm per tone, by harmonic balance."""
    drives = [float(drive) for drive in pin]
    if not drives or not all(DRIVES[0] <= drive <= DRIVES[1] for drive in drives):
        raise InputError(
            "the input power must lie between {:g} and {:g} dBm".format(*DRIVES),
            remedy="Write it like -50dBm:-10dBm:2dB.",
        )
    amplifier = Amplifier(card, conditions, harmonics)
    weak = weak_drives(min(drives)) if conditions.tones == 1 else []
    points = responses(amplifier, drives + weak, progress)[: len(drives)]
    single = amplifier if conditions.tones == 1 else Amplifier(card, replace(conditions, tone_spacing=None))
    small_signal = single.at(WEAKEST_DRIVE)
    if progress:
        progress("compression point", 1.0)
    p1db = compression_point(single, small_signal.gain, max(*drives, _LEAST_REACH))
    ip3 = intercept_point(amplifier) if conditions.tones == 2 else None
    notices = (
        *card.notices,
        *card.clipping([conditions.temperature]),
        *extrapolations(card, conditions, small_signal, points, harmonics),
        *cautions(card, conditions, small_signal, points),
    )
    return Prediction(conditions, points, amplifier.products, small_signal, p1db, ip3, notices)


def responses(amplifier: Amplifier, drives: list[float], progress: Progress | None) -> tuple[Response, ...]:
    """Solved from the weakest drive up, so that the order of `drives` changes nothing."""
    rising = sorted(set(drives))
    solved = amplifier.sweep(rising)
    for k, drive in enumerate(rising):
        if progress:
            progress(f"harmonic balance at {drive:g} dBm", k / len(rising))
        next(solved)
    return tuple(amplifier.responses[drive] for drive in drives)


def curves_of(points: Iterable[Response], products: Iterable[str]) -> Curves:
    rising = sorted(points, key=lambda point: point.pin)
    values = {k: [getattr(point, k) for point in rising] for k in ("pout", "gain", "ic", "pae")}
    values |= {k: [p.power(k) if p.is_clear(k) else math.nan for p in rising] for k in products}
    return Curves(np.array([point.pin for point in rising]), {k: np.array(v) for k, v in values.items()})
