"""The laws of one junction: its diode current, depletion charge and avalanche factor."""

from extraction.vbic.model.dual import Number, anywhere, exp, plain, positive_part, sqrt


def limited_exp(x: Number, limit: Number) -> Number:
    """exp(x), continued along its tangent above `limit`."""
    if not anywhere(plain(x) > limit):
        return exp(x)
    excess = positive_part(x - limit)
    return exp(x - excess) * (1 + excess)


def junction_exp(v: Number, n_vt: Number, v_max: Number) -> Number:
    """exp(v / n·Vt), continued along its tangent above `v_max`."""
    if not anywhere(plain(v) > v_max):
        return exp(v / n_vt)
    excess = positive_part(v - v_max)
    return exp((v - excess) / n_vt) * (1 + excess / n_vt)


def smooth_max(x: Number, floor: Number, width_squared: float) -> Number:
    above = x - floor
    return 0.5 * (sqrt(above * above + width_squared) + above) + floor


def depletion_charge(v: Number, p: Number, m: Number, fc: Number, smoothing: float) -> Number:
    """∫ (1 − v/P)^−M dv from zero: the charge per unit of zero-bias capacitance.

    Above FC·P the capacitance goes on along its tangent, with the corner rounded if `smoothing` is positive.
    """
    held = _held_below(v, fc * p, smoothing)
    held_at_zero = _held_below(0.0, fc * p, smoothing) if smoothing > 0 else 0.0
    above = v - held + held_at_zero
    tangent = above * (1 - fc) ** -m * (1 + above * (0.5 * m / (1 - fc)) / p)
    return _ideal_charge(held, p, m) + tangent - (_ideal_charge(held_at_zero, p, m) if smoothing > 0 else 0.0)


def collector_depletion_charge(
    v: Number, p: Number, m: Number, fc: Number, smoothing: float, vrt: float, art: float
) -> Number:
    """With reach-through: below −VRT the capacitance is constant. Smoothed, it levels off above too."""
    knee, at_knee, depleted = fc * p, (1 - fc) ** -m, (1 + vrt / p) ** -m if vrt > 0 else 0.0
    if smoothing <= 0:
        if vrt <= 0:
            return depletion_charge(v, p, m, fc, smoothing)
        below = positive_part(-vrt - v)
        return depletion_charge(v + below, p, m, fc, smoothing) - below * depleted

    def position(voltage: Number) -> Number:
        """From −1 at reach-through to 1 at the knee."""
        u = (2 * voltage + vrt - knee) / (vrt + knee)
        return 2 * u / (sqrt((u - 1) ** 2 + 4 * smoothing**2) + sqrt((u + 1) ** 2 + 4 * art**2))

    if vrt > 0 and art > 0:
        here = position(v)
        held, held_at_zero = (0.5 * (u * (vrt + knee) - vrt + knee) for u in (here, position(0.0)))
        outside = 0.5 * ((1 - here) * depleted + (1 + here) * at_knee)
    else:
        held, held_at_zero = _held_below(v, knee, smoothing), _held_below(0.0, knee, smoothing)
        outside = at_knee
    return _ideal_charge(held, p, m) - _ideal_charge(held_at_zero, p, m) + outside * (v - held + held_at_zero)


def _ideal_charge(v: Number, p: Number, m: Number) -> Number:
    return p * (1 - (1 - v / p) ** (1 - m)) / (1 - m)


def _held_below(v: Number, knee: Number, smoothing: float) -> Number:
    return -smooth_max(-v, -knee, 4 * smoothing**2) if smoothing > 0 else v - positive_part(v - knee)


def avalanche_factor(v: Number, p: Number, m: Number, avc1: Number, avc2: Number) -> Number:
    """M − 1 = AVC1 · (P − v) · exp(−AVC2 · (P − v)^(M − 1)), with P − v kept positive."""
    least = (0.02 * (avc2 + 1)) ** (1 / (1.01 - m))
    drop = smooth_max(p - v, least, 0.01)
    return avc1 * drop * exp(-avc2 * drop ** (m - 1))
