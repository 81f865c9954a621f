"""The score statistic for each measure, with its variance at the MLE restricted to the tested value, `theta`."""

import math
from typing import NamedTuple

from exactframe._compiler.jit import inlined, inner
from exactframe._compiler.lanes import Lanes, every, fabs, fma, lane, maximum, minimum, splat, sqrt, where
from exactframe._kernels.codes import ODDS_RATIO, RISK_DIFFERENCE, RISK_RATIO
from exactframe._kernels.effects import (
    difference_contrast,
    effect_variance,
    end_of_scale,
    from_scale,
    ratio_contrast,
    reversed_effect,
    sample_effect,
)


class Fit(NamedTuple):
    """The score statistics of some tables for a ratio or difference of risks, and their restricted MLEs.

    The fitted risks of the two groups are p1 and p2, and q1 and q2 are their complements.
    """

    score: Lanes
    deviation: Lanes  # About this many events must move from group 2 to group 1 to raise the score by 1.
    p1: Lanes
    q1: Lanes
    p2: Lanes
    q2: Lanes


@inlined
def fitted_cells(theta: float, n1: Lanes, n2: Lanes, events: Lanes, others: Lanes) -> tuple[Lanes, ...]:
    """Return the four real cells with these margins and odds ratio, each to full relative accuracy.

    The fifth result is the square root of the quadratic's discriminant, which `excess` needs.
    """
    # The columns are swapped if theta < 1, so that the inverse odds ratio psi is at most 1.
    psi, s, r = (1.0 / theta, events, others) if theta >= 1.0 else (theta, others, events)
    complement = 1.0 - psi
    base = psi * (n1 + n2)
    difference = fabs(n1 - s)
    root = sqrt(
        (complement * difference) * (complement * difference) + 2.0 * psi * complement * (n1 * r + n2 * s) + base * base
    )
    a = 2.0 * n1 * s / (complement * (n1 + s) + base + root)
    d = 2.0 * n2 * r / (complement * (n2 + r) + base + root)
    # The other two cells follow from their product and their difference.
    product = psi * a * d
    larger = 0.5 * (difference + sqrt(fma(difference, difference, 4.0 * product)))
    b = where(s < n1, larger, product / larger)
    c = where(s < n1, product / larger, larger)
    return (a, b, c, d, root) if theta >= 1.0 else (b, a, d, c, root)


@inlined
def excess(theta: float, a: Lanes, b: Lanes, c: Lanes, d: Lanes, root: Lanes) -> Lanes:
    """Return cell a minus its fitted value, without cancellation."""
    u = min(1.0, 1.0 / theta)
    v = min(1.0, theta)
    return 2.0 * (u * (a * d) - v * (b * c)) / (u * (a + d) + v * (b + c) + root)


@inlined
def fitted_deviation(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    """Return 1 / sqrt(1/a + 1/b + 1/c + 1/d), or 1 if a column is empty, so that a score of 0/0 counts as 0."""
    first = a * b
    second = c * d
    variance = first * second / ((a + b) * second + (c + d) * first)
    return where(variance > 0.0, sqrt(variance), 1.0)


@inlined
def _fit_ratio(theta: float, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> tuple[Lanes, ...]:
    """Return the variance of n1 n2 (p1 - theta p2), and then p1, 1 - p1, p2 and 1 - p2, for theta <= 1.

    The last two solve quadratics with one discriminant.
    """
    n1 = a + b
    n2 = c + d
    complement = 1.0 - theta
    left = theta * (n1 + c)
    right = a + n2
    # If both risks are close to 1, left and right share most of their digits.
    difference = (b - d) - complement * (n1 + c) if theta > 0.5 else left - right
    root = sqrt(difference * difference + 4.0 * theta * b * d)
    p2 = 2.0 * (a + c) / (left + right + root)
    slope = complement * right - theta * (b + d)
    numerator = where(slope > 0.0, 2.0 * complement * d, root - slope)
    denominator = where(slope > 0.0, root + slope, 2.0 * theta * (n1 + n2))
    q2 = numerator / denominator
    q1 = fma(p2, complement, q2)
    # Theta comes last, so that a tiny one cannot underflow.
    return theta * (p2 * (n1 * n2) * (q1 * n2 + theta * q2 * n1)), theta * p2, q1, p2, q2


@inlined
def _fit_difference(delta: float, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> tuple[Lanes, ...]:
    """Return the variance of n1 n2 (p1 - p2), and then p1, 1 - p1, p2 and 1 - p2, for delta >= 0.

    The fitted p2 is the middle root of a cubic, whose coefficients are c3 to c0.
    """
    span = 1.0 - delta
    # The table is rotated, if need be, so that the root lies in the lower half of [0, span], where floats are dense.
    is_rotated = (c - b) * (1.0 + delta) + (a - d) * span > 0.0
    a, d = where(is_rotated, d, a), where(is_rotated, a, d)
    b, c = where(is_rotated, c, b), where(is_rotated, b, c)
    n1 = a + b
    n2 = c + d
    events = a + c
    weight = fma(d, span, b)
    c3 = n1 + n2
    c2 = delta * (n2 + b) - events * (1.0 + span) - weight
    c1 = events * span - delta * fma(c, 1.0 + span, weight)
    c0 = c * (delta * span)
    second_share = n2 / c3
    p2 = minimum(maximum((events - n1 * delta) / c3, 0.0), 0.5 * span)
    is_done = ~(c3 > 0.0)
    # Each step solves the local quadratic. The closed form would lose half its digits next to a double root.
    for _ in range(30):
        f = fma(fma(fma(c3, p2, c2), p2, c1), p2, c0)
        slope = fma(fma(3.0 * c3, p2, 2.0 * c2), p2, c1)
        half_curvature = fma(3.0 * c3, p2, c2)
        root = sqrt(maximum(slope * slope - 4.0 * f * half_curvature, 0.0))
        numerator = where(slope < 0.0, 2.0 * f, root + slope)
        denominator = where(slope < 0.0, root - slope, -2.0 * half_curvature)
        step = numerator / denominator
        p2 = where(is_done, p2, maximum(p2 + step, 0.0))
        # A change of this size in p2 could double the variance. It is tiny if a small group 2 is fitted no events.
        scale = fma(minimum(p2 + delta, span), second_share, p2 * (1.0 - second_share))
        # The step ignored c3 step^3, and so leaves an error of that over the slope, besides its own rounding error.
        size = fabs(step)
        is_close = (c3 * size * size * size <= 1e-14 * scale * root) & (size <= 10.0 * scale)
        is_done = is_done | is_close | (size <= 1e-7 * scale)
        if every(is_done):
            break
    p1 = p2 + delta
    q1 = span - p2
    q2 = 1.0 - p2
    variance = (p1 * q1 * n2 + p2 * q2 * n1) * (n1 * n2)
    p1, q2 = where(is_rotated, q2, p1), where(is_rotated, p1, q2)
    q1, p2 = where(is_rotated, p2, q1), where(is_rotated, q1, p2)
    return variance, p1, q1, p2, q2


@inner
def fit_of_risks(measure: float, theta: float, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Fit:
    """Return the score statistics and restricted MLEs of some tables, at a risk ratio or difference of theta."""
    is_swapped = theta > 1.0 if measure == RISK_RATIO else theta < 0.0
    if is_swapped:
        theta = reversed_effect(measure, theta)
        a, b, c, d = c, d, a, b
    n1 = a + b
    n2 = c + d
    # The contrast is the score's numerator. It rises by `per_event` when one event moves from group 2 to group 1.
    if measure == RISK_RATIO:
        contrast = ratio_contrast(theta, a, b, c, d)
        per_event = fma(theta, n1, n2)
        variance, p1, q1, p2, q2 = _fit_ratio(theta, a, b, c, d)
    else:
        contrast = difference_contrast(theta, a, b, c, d)
        per_event = n1 + n2
        variance, p1, q1, p2, q2 = _fit_difference(theta, a, b, c, d)
    contrast_sd = where(variance > 0.0, sqrt(variance), per_event)
    if is_swapped:
        return Fit(-1.0 * contrast / contrast_sd, contrast_sd / per_event, p2, q2, p1, q1)
    return Fit(contrast / contrast_sd, contrast_sd / per_event, p1, q1, p2, q2)


@inlined
def scores(measure: float, theta: float, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> tuple[Lanes, Lanes]:
    """Return the score statistics of some tables, and about how many events must change groups to raise each by 1."""
    if measure != ODDS_RATIO:
        fit = fit_of_risks(measure, theta, a, b, c, d)
        return fit.score, fit.deviation
    fit_a, fit_b, fit_c, fit_d, root = fitted_cells(theta, a + b, c + d, a + c, b + d)
    deviation = fitted_deviation(fit_a, fit_b, fit_c, fit_d)
    return excess(theta, a, b, c, d, root) / deviation, deviation


@inner
def observed_score(measure: float, theta: float, a: float, b: float, c: float, d: float) -> tuple[float, float]:
    """Return what `scores` does, for one table."""
    score, deviation = scores(measure, theta, splat(a), splat(b), splat(c), splat(d))
    return lane(score, 0), lane(deviation, 0)


@inner
def invert_score(measure: float, a: float, b: float, c: float, d: float, z: float, precision: float) -> float:
    """Return the t on the measure's scale at which the statistic equals z, or else the end of the scale.

    The statistic falls as the effect rises. The secant method runs inside a bracket, on asinh of the statistic, which
    is nearly straight even where a ratio's statistic grows exponentially.
    """
    high = end_of_scale(measure)
    low = -high
    target = math.asinh(z)
    estimate = sample_effect(measure, a + 0.5, b + 0.5, c + 0.5, d + 0.5)
    se = math.sqrt(effect_variance(measure, a + 0.5, b + 0.5, c + 0.5, d + 0.5))
    t_last = estimate if measure == RISK_DIFFERENCE else math.log(estimate)
    f_last = -target
    t = t_last - (z * se if measure == RISK_DIFFERENCE else 2.0 * math.asinh(0.5 * z * se))
    for attempt in range(300):
        if not low < t < high or (attempt > 12 and attempt % 2):
            t = 0.5 * (low + high)
            if not low < t < high:
                break
        score, _ = observed_score(measure, from_scale(measure, t), a, b, c, d)
        f = math.asinh(score) - target
        if abs(f) <= precision:
            return t
        low, high = (t, high) if f > 0.0 else (low, t)
        step = f * (t - t_last) / (f - f_last)
        t_last = t
        f_last = f
        t -= step
    return low
