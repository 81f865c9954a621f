"""Conditional p-values at one odds ratio, however far in a tail.

Each is returned as a pair (factor, exponent) that stands for factor * exp(exponent). Close to the mode the exponent is
0, and the whole distribution is summed from the observed table. Far from it, each part is summed on its own scale.

The *observed tail* runs from the observed table away from the mode. The *opposite tail* is on the mode's other side.
"""

import math

import numpy as np

from exactframe._compiler.jit import inlined, inner, shared
from exactframe._kernels.codes import GREATER, TWO_SIDED
from exactframe._kernels.conditional.factorials import TABULATED, tabulated_probability
from exactframe._kernels.conditional.hypergeometric import (
    NEGLIGIBLE,
    beyond,
    log_central_probability,
    log_weight,
    log_weight_error,
    mode,
    ratio,
    walk,
)

Scaled = tuple[float, float]

TIE_PER_STEP = 2e-14  # The relative rounding error of one step from a weight to the next, with a margin.


@inlined
def value(p: Scaled) -> float:
    """Return a scaled p-value as a float, of at most 1."""
    factor, exponent = p
    return min(1.0, factor if exponent == 0.0 else math.exp(math.log(factor) + exponent))


@inlined
def _oriented(a: float, b: float, c: float, d: float, theta: float) -> tuple[bool, float, float, float, float, float]:
    """Swap the columns unless the weights fall above a. Return whether they were swapped, the cells and theta."""
    # The bound keeps 1 / theta finite; a p-value that far out is 0 or 1 either way.
    theta = max(theta, 1e-308)
    if b * c * theta > (a + 1.0) * (d + 1.0):
        return True, b, a, d, c, 1.0 / theta
    return False, a, b, c, d, theta


@inlined
def _near_mode(a: float, b: float, c: float, d: float, theta: float) -> bool:
    """Return whether the weights below a peak soon enough, and low enough, to be summed directly."""
    rising = a * d
    falling = (b + 1.0) * (c + 1.0) * theta
    least = min(min(a, b), min(c, d)) + 1.0
    if rising <= falling or (min(a, d) <= 40.0 and rising < 1e6 * falling):
        return True
    # This bounds the squared distance from the mode, in standard deviations. At theta = 1 the probability has a cheap
    # closed form, so summing stops paying sooner.
    max_square = 40.0 if theta == 1.0 and least > 2000.0 else 400.0
    return least * ((rising - falling) * (rising - falling)) < max_square * rising * falling


@inlined
def _is_tabulated(a: float, b: float, c: float, d: float, theta: float) -> bool:
    """Return whether P(X = a) can be taken from the table of factorials."""
    return theta == 1.0 and a + b + c + d < TABULATED


@shared
def _tail_from(a: float, b: float, c: float, d: float, theta: float, j: float) -> float:
    """Return the sum of the weights beyond step j, divided by w(j)."""
    return beyond(a + j, b - j, c - j, d + j, theta)


@inner
def _far_probability(a: float, b: float, c: float, d: float, theta: float) -> Scaled:
    """Return P(X = a), in closed form or from the sum of the weights around the mode."""
    if theta == 1.0:
        return 1.0, log_central_probability(a, b, c, d)
    j = mode(a, b, c, d, theta)
    mass = 1.0 + _tail_from(a, b, c, d, theta, j) + _tail_from(b, a, d, c, 1.0 / theta, -j)
    return 1.0 / mass, -log_weight(a, b, c, d, theta, j)


@inner
def tail_pvalue(a: float, b: float, c: float, d: float, theta: float, side: float, share: float) -> Scaled:
    """Return one tail, or twice the smaller, counting the given share of P(X = a)."""
    swapped, a, b, c, d, theta = _oriented(a, b, c, d, theta)
    above = beyond(a, b, c, d, theta)
    if _is_tabulated(a, b, c, d, theta):
        factor, exponent = tabulated_probability(a, b, c, d)
    elif _near_mode(a, b, c, d, theta):
        factor = 1.0 / (1.0 + above + beyond(b, a, d, c, 1.0 / theta))
        exponent = 0.0
    else:
        factor, exponent = _far_probability(a, b, c, d, theta)
    observed_tail = (above + share) * factor
    if exponent == 0.0 and side == TWO_SIDED:
        return 2.0 * min(observed_tail, 1.0 - (above + (1.0 - share)) * factor), 0.0
    if side == TWO_SIDED:
        return 2.0 * observed_tail, exponent
    # The other tail holds the mode, so it is too large to suffer from a subtraction.
    other_tail = 1.0 - (above + (1.0 - share)) * factor * math.exp(exponent)
    return (observed_tail, exponent) if (side == GREATER) != swapped else (other_tail, 0.0)


@inlined
def _tie_tolerance(steps: float) -> float:
    """Return the relative rounding error, with a margin, of a weight that many steps away."""
    return TIE_PER_STEP * math.sqrt(1.0 + steps)


@inlined
def _near_opposite(a: float, b: float, c: float, d: float, theta: float) -> tuple[float, float, float, float]:
    """Sum the weights below a in two parts, as `walk` does: those that exceed 1, and the rest, ties included."""
    # A table that ties lies about twice as far away as the mode.
    steps = 2.0 * max(a * d - (b + 1.0) * (c + 1.0) * theta, 0.0) / (a + d + (b + c + 2.0) * theta)
    return walk(b, a, d, c, 1.0 / theta, 1.0 + _tie_tolerance(steps), NEGLIGIBLE)


@inner
def _far_opposite(a: float, b: float, c: float, d: float, theta: float) -> tuple[float, float, float, float]:
    """Find the opposite tail beyond a distant mode, which lies above a.

    Return the number of steps whose weights exceed 1, the next weight, the sum of the tail that starts there, and the
    tolerance of a tie.
    """
    low = mode(a, b, c, d, theta)
    high = min(b, c) + 1.0
    j = min(2.0 * low + 1.0, high - 1.0)
    log_w = -math.inf
    tie = log_weight_error(a, b, c, d, theta, j)
    # Newton's method runs on the log weight, which is concave. Each trial narrows the bracket low < j <= high.
    while high - low > 1.0:
        trial = log_weight(a, b, c, d, theta, j)
        if trial <= tie:
            high = j
            log_w = trial
        else:
            low = j
        if high - low <= 1.0:
            break
        slope = math.log(ratio(a, b, c, d, theta, j - 1.0))
        if trial <= tie and trial - slope > 4.0 * tie:
            # The weight before this one exceeds 1 by more than any rounding error, so it needs no trial.
            low = j - 1.0
        j = min(max(np.ceil(j - trial / slope) if slope < 0.0 else j, low + 1.0), high - 1.0)
    if high > min(b, c):
        return low, 0.0, 0.0, tie
    w = math.exp(log_w)
    return low, w, w * (1.0 + _tail_from(a, b, c, d, theta, high)), tie


@inlined
def minlike_pvalue(a: float, b: float, c: float, d: float, theta: float) -> Scaled:
    """Return the total probability of the tables that are no more probable than the observed one."""
    _, a, b, c, d, theta = _oriented(a, b, c, d, theta)
    if _is_tabulated(a, b, c, d, theta):
        factor, exponent = tabulated_probability(a, b, c, d)
        if factor > 2e-3 and exponent == 0.0:
            # The few more probable tables are quicker to sum than two tails, and p is too large to lose digits.
            heavier, _, _, _ = walk(b, a, d, c, 1.0, 1.0 + _tie_tolerance(100.0), 1.0)
            return 1.0 - factor * heavier, 0.0
    observed_tail = 1.0 + beyond(a, b, c, d, theta)
    if _near_mode(a, b, c, d, theta):
        heavier, _, opposite, _ = _near_opposite(a, b, c, d, theta)
        return (observed_tail + opposite) / (observed_tail + opposite + heavier), 0.0
    factor, exponent = _far_probability(a, b, c, d, theta)
    _, _, opposite, _ = _far_opposite(b, a, d, c, 1.0 / theta)
    return (observed_tail + opposite) * factor, exponent


@inner
def blaker_pvalue(a: float, b: float, c: float, d: float, theta: float) -> Scaled:
    """Return the smaller tail, plus the largest opposite tail that does not exceed it."""
    _, a, b, c, d, theta = _oriented(a, b, c, d, theta)
    observed_tail = 1.0 + beyond(a, b, c, d, theta)
    if _near_mode(a, b, c, d, theta):
        heavier, steps, opposite, w = _near_opposite(a, b, c, d, theta)
        factor = 1.0 / (observed_tail + opposite + heavier)
        exponent = 0.0
        tie = _tie_tolerance(steps)
        if observed_tail > 1.0 + heavier + opposite:
            # Next to the mode, the smaller tail can lie on the side where the weights rise.
            observed_tail = 1.0 + heavier + opposite
            a, b, c, d = b, a, d, c
            theta = 1.0 / theta
            _, steps, opposite, w = _near_opposite(a, b, c, d, theta)
    else:
        factor, exponent = _far_probability(a, b, c, d, theta)
        steps, w, opposite, tie = _far_opposite(b, a, d, c, 1.0 / theta)
    # So far `opposite` is the minimum-likelihood tail, which starts with weight w. Blaker's is only a few steps away.
    threshold = observed_tail * (1.0 + tie)
    while opposite > threshold:
        opposite -= w
        steps += 1.0
        w *= ratio(b, a, d, c, 1.0 / theta, steps)
    while steps > 0.0:
        # If the opposite tail is empty, the recurrence has no weight to start from, so the next is computed directly.
        w = w / ratio(b, a, d, c, 1.0 / theta, steps) if w > 1e-14 else math.exp(log_weight(a, b, c, d, theta, -steps))
        if opposite + w > threshold:
            return (observed_tail + opposite) * factor, exponent
        opposite += w
        steps -= 1.0
    return 1.0, 0.0
