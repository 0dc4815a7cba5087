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


def depletion_charge(
    v: Number, p: Number, m: Number, fc: Number, smoothing: float, vrt: float = 0.0, art: float = 0.0
) -> Number:
    """∫ (1 − v/P)^−M dv from zero: the charge per unit of zero-bias capacitance.

    Above FC·P the capacitance goes on along its tangent, or levels off if `smoothing` is positive.
    Below −VRT the collector is depleted through and it stays constant.
    """

    def ideal(voltage: Number) -> Number:
        return p * (1 - (1 - voltage / p) ** (1 - m)) / (1 - m)

    knee = fc * p
    at_knee = (1 - fc) ** -m
    if smoothing <= 0:
        above = positive_part(v - knee)
        beyond = above * at_knee * (1 + above * (0.5 * m / (1 - fc)) / p)
        if vrt <= 0:
            return ideal(v - above) + beyond
        below = positive_part(-vrt - v)
        return ideal(v - above + below) + beyond - below * (1 + vrt / p) ** -m

    if vrt > 0 and art > 0:

        def between_limits(voltage: Number) -> Number:
            u = (2 * voltage + vrt - knee) / (vrt + knee)
            return 2 * u / (sqrt((u - 1) ** 2 + 4 * smoothing**2) + sqrt((u + 1) ** 2 + 4 * art**2))

        position = between_limits(v)
        held, held_at_zero = (0.5 * (u * (vrt + knee) - vrt + knee) for u in (position, between_limits(0.0)))
        outside = 0.5 * ((1 - position) * (1 + vrt / p) ** -m + (1 + position) * at_knee)
        return ideal(held) - ideal(held_at_zero) + outside * (v - held + held_at_zero)

    held, held_at_zero = (-smooth_max(-voltage, -knee, 4 * smoothing**2) for voltage in (v, 0.0))
    above = v - held + held_at_zero
    return ideal(held) - ideal(held_at_zero) + above * at_knee * (1 + above * (0.5 * m / (1 - fc)) / p)


def avalanche_factor(v: Number, p: Number, m: Number, avc1: Number, avc2: Number) -> Number:
    """M − 1 = AVC1 · (P − v) · exp(−AVC2 · (P − v)^(M − 1)), with P − v kept positive."""
    least = (0.02 * (avc2 + 1)) ** (1 / (1.01 - m))
    drop = smooth_max(p - v, least, 0.01)
    return avc1 * drop * exp(-avc2 * drop ** (m - 1))
