"""Exact p-values of a binomial count a out of a + b, whose odds are theta times `unit`.

A narrow distribution is summed, as the limit of the hypergeometric one. A wide one needs only a probability and one or
two tails.
"""

import math

import numpy as np

from exactframe._compiler.jit import inlined, inner
from exactframe._kernels.codes import GREATER, TWO_SIDED
from exactframe._kernels.conditional.conditional_pvalues import blaker_pvalue, minlike_pvalue, tail_pvalue, value
from exactframe._kernels.conditional.hypergeometric import ENDLESS, log_weight, log_weight_error
from exactframe._kernels.one_group.binomial import excess, log_peak, misfit, tail_weight, variance

_WIDE_VARIANCE = 100.0


@inlined
def _oriented(a: float, b: float, odds: float) -> tuple[bool, float, float, float]:
    """Swap a and b if a lies below the mean. Return whether they were swapped, the counts and the odds."""
    return (True, b, a, 1.0 / odds) if a < b * odds else (False, a, b, odds)


@inlined
def step_down(a: float, b: float, odds: float, m: float) -> float:
    """Return the weight of a - m - 1 divided by that of a - m."""
    return (a - m) / ((b + 1.0 + m) * odds)


@inlined
def weight_below(a: float, b: float, odds: float, m: float) -> float:
    """Return the weight of a - m."""
    return math.exp(log_weight(a, b, ENDLESS, ENDLESS, odds, -m))


@inlined
def mirror(a: float, b: float, odds: float) -> float:
    """Guess the m for which a - m is as far into the lower tail as a is into the upper one, allowing for skew."""
    above = excess(a, b, odds)
    below = above / (1.0 + above * (1.0 - odds) / (3.0 * (1.0 + odds) * variance(a, b, odds)))
    return min(max(np.ceil(above + below), 1.0), a)


@inner
def _less_probable_tail(a: float, b: float, odds: float, m: float, threshold: float) -> tuple[float, float, float]:
    """Find the least m for which the weight of a - m is at most the threshold, starting from a guess.

    Return m, that weight, and the sum of the weights from a - m downwards.
    """
    w = weight_below(a, b, odds, m)
    while m > 1.0 and w <= threshold * step_down(a, b, odds, m - 1.0):
        m -= 1.0
        w /= step_down(a, b, odds, m)
    while w > threshold:
        w *= step_down(a, b, odds, m)
        m += 1.0
    return m, w, w * tail_weight(b + m, a - m, 1.0 / odds) if m <= a else 0.0


@inner
def matching_tail(a: float, b: float, odds: float, m: float, threshold: float) -> tuple[float, float, float]:
    """Find the least m for which the weights from a - m downwards sum to at most the threshold, from a guess.

    Return m, the weight of a - m, and that sum.
    """
    # Tails are stepped by subtraction, so they must start close.
    m, w, opposite = _less_probable_tail(a, b, odds, m, 1.0)
    while opposite > threshold:
        opposite -= w
        w *= step_down(a, b, odds, m)
        m += 1.0
    while m > 1.0:
        inner_weight = w / step_down(a, b, odds, m - 1.0) if m <= a else weight_below(a, b, odds, a)
        if opposite + inner_weight > threshold:
            break
        m -= 1.0
        w = inner_weight
        opposite += inner_weight
    return m, w, opposite


@inner
def central_pvalue(a: float, b: float, theta: float, unit: float, side: float, share: float) -> float:
    """Return one tail, or twice the smaller, counting the given share of P(X = a)."""
    if variance(a, b, theta * unit) < _WIDE_VARIANCE:
        return value(tail_pvalue(a, b, ENDLESS, ENDLESS / unit, theta, side, share))
    swapped, a, b, odds = _oriented(a, b, theta * unit)
    probability = math.exp(log_peak(a, b) - misfit(a, b, odds))
    above = tail_weight(a, b, odds) - 1.0
    observed_tail = (above + share) * probability
    other_tail = 1.0 - (above + (1.0 - share)) * probability
    if side == TWO_SIDED:
        return min(1.0, 2.0 * min(observed_tail, other_tail))
    return observed_tail if (side == GREATER) != swapped else other_tail


@inner
def ranked_pvalue(a: float, b: float, theta: float, unit: float, by_tail: bool) -> float:
    """Return Blaker's p-value, or the minimum-likelihood one."""
    if variance(a, b, theta * unit) < _WIDE_VARIANCE:
        c = ENDLESS
        d = ENDLESS / unit
        return value(blaker_pvalue(a, b, c, d, theta) if by_tail else minlike_pvalue(a, b, c, d, theta))
    _, a, b, odds = _oriented(a, b, theta * unit)
    probability = math.exp(log_peak(a, b) - misfit(a, b, odds))
    if probability == 0.0:
        return 0.0
    observed_tail = tail_weight(a, b, odds)
    m = mirror(a, b, odds)
    tie = 1.0 + log_weight_error(a, b, ENDLESS, ENDLESS, odds, m)
    if by_tail:
        m, _, opposite = matching_tail(a, b, odds, m, observed_tail * tie)
    else:
        m, _, opposite = _less_probable_tail(a, b, odds, m, tie)
    return min(1.0, (observed_tail + opposite) * probability) if m > 1.0 else 1.0
