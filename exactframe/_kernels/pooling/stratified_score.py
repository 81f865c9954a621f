"""The stratified score interval of Miettinen and Nurminen, with Mantel-Haenszel's weights n1 n2 / N.

The score need not be monotone: in a stratum without events, the variance of a difference dips to 0 at no effect. So a
limit is approached from outside, by stretches on which a bound on the variance shows that every effect is rejected.
"""

import math
from typing import NamedTuple

from exactframe._compiler.control import stopped
from exactframe._compiler.jit import Floats, Integers, inlined, inner, kernel
from exactframe._compiler.lanes import WIDTH, Lanes, load, maximum, minimum, splat, total, where
from exactframe._compiler.pointers import scratch
from exactframe._kernels.asymptotic.score import Fit, fit_of_risks
from exactframe._kernels.codes import GREATER, LESS, RISK_DIFFERENCE, RISK_RATIO, TWO_SIDED
from exactframe._kernels.effects import (
    difference_contrast,
    end_of_scale,
    from_scale,
    greatest_effect,
    least_effect,
    ratio_contrast,
    reversed_effect,
)
from exactframe._kernels.pooling.fields import ESTIMATE, LOWER, PVALUE, UPPER, write_uninformative
from exactframe._kernels.pooling.measures import MeasureOptions
from exactframe._kernels.pooling.studies import has_both_arms, study
from exactframe._kernels.special.normal import normal_pvalue, normal_quantile


class _Strata(NamedTuple):
    """The strata, in whole batches. At an effect theta, the numerator of the score is intercept - slope theta."""

    a: Floats
    b: Floats
    c: Floats
    d: Floats
    factors: Floats  # the squared weight times N / (N - 1); its length is the number of strata, with padding
    intercept: float
    slope: float


@inlined
def _extreme_spread(p: Lanes, q: Lanes, other_p: Lanes, other_q: Lanes, greatest: bool) -> Lanes:
    """Return the greatest or the least value of p q between two risks."""
    if not greatest:
        return minimum(p * q, other_p * other_q)
    return where((p - q) * (other_p - other_q) < 0.0, 0.25, maximum(p * q, other_p * other_q))


@inlined
def _fit(strata: _Strata, measure: float, theta: float, i: int) -> Fit:
    return fit_of_risks(measure, theta, load(strata.a, i), load(strata.b, i), load(strata.c, i), load(strata.d, i))


@inner
def _deviation(strata: _Strata, measure: float, low: float, high: float, greatest: bool) -> float:
    """Return an upper or a lower bound on the numerator's standard deviation, at effects from `low` to `high`.

    The bound holds because each fitted risk is monotone in the effect.
    """
    theta = 1.0
    if measure == RISK_RATIO:
        theta = high if greatest else low
    variance = splat(0.0)
    for i in range(0, strata.factors.size, WIDTH):
        first, last = _fit(strata, measure, low, i), _fit(strata, measure, high, i)
        spread1 = _extreme_spread(first.p1, first.q1, last.p1, last.q1, greatest)
        spread2 = _extreme_spread(first.p2, first.q2, last.p2, last.q2, greatest)
        n1 = load(strata.a, i) + load(strata.b, i)
        n2 = load(strata.c, i) + load(strata.d, i)
        variance += load(strata.factors, i) * (spread1 / n1 + theta * (theta * spread2) / n2)
    return math.sqrt(total(variance))


@inner
def _lower_limit(strata: _Strata, measure: float, z: float, control: Integers) -> float:
    """Return the least effect at which the score is below z."""
    start = from_scale(measure, -end_of_scale(measure))
    end = from_scale(measure, end_of_scale(measure))
    low = start
    width = 0.5 if measure == RISK_DIFFERENCE else 0.5 * (strata.intercept + 0.5) / (strata.slope + 0.5)
    while low < end:
        if stopped(control):
            return math.nan
        resolution = 1e-15 * abs(low) + (1e-30 if measure == RISK_DIFFERENCE else 0.0)
        high = min(low + max(width, resolution), end)
        # Within a rounding error only the far end is looked at, since the variance may be 0 at the near one.
        near = low if width > resolution else high
        # Every effect of the stretch is rejected if this is at least the slope times that effect.
        surplus = strata.intercept - z * _deviation(strata, measure, near, high, z > 0.0)
        if surplus >= strata.slope * high:
            low = high
            width = 2.0 * max(width, resolution)
        elif width > resolution:
            low = max(low, surplus / strata.slope)
            width *= 0.25
        else:
            break
    if low <= start:
        return least_effect(measure)
    if low >= end:
        return greatest_effect(measure)
    return max(low - 1e-13 * abs(low), least_effect(measure))


@inlined
def _numerator(strata: _Strata, measure: float, theta: float) -> float:
    """Return intercept - slope theta, by strata. The two sums would cancel where the risks are close to 0 or 1."""
    numerator = splat(0.0)
    for i in range(0, strata.factors.size, WIDTH):
        a, b, c, d = load(strata.a, i), load(strata.b, i), load(strata.c, i), load(strata.d, i)
        if measure == RISK_RATIO:
            contrast = ratio_contrast(theta, a, b, c, d)
        else:
            contrast = difference_contrast(theta, a, b, c, d)
        numerator += where(load(strata.factors, i) > 0.0, contrast / (a + b + c + d), 0.0)
    return total(numerator)


@inlined
def _score(strata: _Strata, measure: float, theta: float) -> float:
    numerator = _numerator(strata, measure, theta)
    return numerator / _deviation(strata, measure, theta, theta, False) if numerator != 0.0 else 0.0


@kernel
def stratified_score(
    cells: Floats, alpha: float, null: float, options: MeasureOptions, control: Integers, out: Floats
) -> None:
    side = options.side
    measure = options.measure
    room = cells.shape[0] + WIDTH
    work = scratch(5 * room)
    a_cells, b_cells, c_cells, d_cells = work, work[room:], work[2 * room :], work[3 * room :]
    factors = work[4 * room :]
    # The last batch is padded with harmless tables, which have a factor of 0.
    for i in range(5 * room):
        work[i] = 1.0 if i < 4 * room else 0.0
    k = 0
    weighted_risks1 = weighted_risks2 = weighted_differences = weight = 0.0
    for i in range(cells.shape[0]):
        a, b, c, d = study(cells, i)
        if has_both_arms(a, b, c, d):
            n1, n2, n = a + b, c + d, a + b + c + d
            a_cells[k], b_cells[k], c_cells[k], d_cells[k] = a, b, c, d
            factors[k] = (n1 * n2 / n) ** 2 * n / (n - 1.0)
            weighted_risks1 += a * n2 / n
            weighted_risks2 += c * n1 / n
            weighted_differences += (a * d - b * c) / n
            weight += n1 * n2 / n
            k += 1
    write_uninformative(k, measure, out)
    is_ratio = measure == RISK_RATIO
    if k == 0 or (is_ratio and weighted_risks1 + weighted_risks2 == 0.0):
        return
    factors = factors[: WIDTH * ((k + WIDTH - 1) // WIDTH)]
    intercept, slope = (weighted_risks1, weighted_risks2) if is_ratio else (weighted_differences, weight)
    strata = _Strata(a_cells, b_cells, c_cells, d_cells, factors, intercept, slope)
    intercept, slope = (slope, intercept) if is_ratio else (-intercept, slope)
    swapped = _Strata(c_cells, d_cells, a_cells, b_cells, factors, intercept, slope)
    out[ESTIMATE] = strata.intercept / strata.slope
    z = normal_quantile(0.5 * alpha if side == TWO_SIDED else alpha)
    if side != LESS:
        out[LOWER] = _lower_limit(strata, measure, z, control)
    if side != GREATER:
        out[UPPER] = reversed_effect(measure, _lower_limit(swapped, measure, z, control))
    # A large ratio is tested as its inverse, whose square cannot overflow.
    score = -_score(swapped, measure, 1.0 / null) if is_ratio and null > 1.0 else _score(strata, measure, null)
    out[PVALUE] = normal_pvalue(score, side)
