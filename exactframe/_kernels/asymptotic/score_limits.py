"""The limits of the score interval, with a table in each lane.

The squared score is Pearson's statistic at the restricted MLE. That MLE has a closed form in the Lagrange multiplier of
the restriction, and the statistic is a convex, rising function of the multiplier. So Newton's method, started above the
root, falls to it with no bracket and no inner solver. The statistic is a sum of positive terms, and the start is the
least multiplier at which one of them alone reaches z^2.
"""

import math
from typing import NamedTuple

from exactframe._compiler.batches import both, full_like, halves
from exactframe._compiler.jit import inlined, inner
from exactframe._compiler.lanes import Lanes, every, fabs, maximum, minimum, sqrt, where
from exactframe._kernels.codes import ODDS_RATIO, RISK_DIFFERENCE

# One more step squares a relative residual of this size, and so leaves only rounding error.
_CLOSE = 1e-9
_ROUNDING = 2.0**-52


class _Terms(NamedTuple):
    """A ratio's statistic: x^2 times the sum of weight / cell, where x moves from the falling cells to the rising ones.

    The first of each kind is the lesser cell. The odds ratio has two of each, and the risk ratio has one.
    """

    falling: Lanes
    falling_weight: Lanes
    rising: Lanes
    rising_weight: Lanes
    falling_gap: Lanes  # The second cell exceeds the first by this much, which is infinite if there is none.
    rising_gap: Lanes


@inlined
def _solve_ratio(terms: _Terms, z: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Return the x at which the statistic is z^2, what x leaves of the first falling cell, and any shortfall from z^2.

    There is a shortfall only if that cell has no weight, and is used up.
    """
    falling, falling_weight, rising, rising_weight, falling_gap, rising_gap = terms
    target = z * z
    by_falling = 2.0 * falling * z / (z + sqrt(target + 4.0 * falling_weight * falling))
    by_rising = z * (z + sqrt(target + 4.0 * rising_weight * rising)) / (2.0 * rising_weight)
    x = minimum(by_rising, where(falling_weight > 0.0, by_falling, falling))
    # The remainder is carried beside x, since a subtraction would lose its digits when it is small.
    left = where(x < 0.5 * falling, falling - x, falling_weight * x * x / target)
    left = where(by_rising < by_falling, falling - x, left)
    shortfall = full_like(0.0, z)
    is_open = falling > 0.0
    while not every(~is_open):
        first = where(falling_weight > 0.0, x / left, 0.0)
        second = x / (left + falling_gap)
        third = x / (rising + x)
        fourth = x / (rising + x + rising_gap)
        surplus = x * ((falling_weight * first + second) + (rising_weight * third + fourth)) - target
        slope = falling_weight * first * (2.0 + first) + second * (2.0 + second)
        slope += rising_weight * third * (2.0 - third) + fourth * (2.0 - fourth)
        is_used_up = is_open & (left <= 0.0) & (surplus <= 0.0)
        shortfall = where(is_used_up, 0.0 - surplus, shortfall)
        step = where(is_open & ~is_used_up, surplus / slope, 0.0)
        x -= step
        left += step
        is_open = is_open & (surplus > _CLOSE * target)
    return x, left, shortfall


@inlined
def _odds_ratio_limits(a: Lanes, b: Lanes, c: Lanes, d: Lanes, z: Lanes) -> tuple[Lanes, Lanes]:
    """Return the lower limit and its inverse. The fitted cells are a - x, b + x, c + x and d - x."""
    one = full_like(1.0, z)
    gap = fabs(a - d)
    x, left, _ = _solve_ratio(_Terms(minimum(a, d), one, minimum(b, c), one, gap, fabs(b - c)), z)
    limit = where(minimum(a, d) > 0.0, left * (left + gap), 0.0)
    divisor = where(minimum(a, d) > 0.0, (b + x) * (c + x), 1.0)
    return limit / divisor, divisor / limit


@inlined
def _risk_ratio_limits(a: Lanes, b: Lanes, c: Lanes, d: Lanes, z: Lanes) -> tuple[Lanes, Lanes]:
    """Return the lower limit and its inverse. The fitted odds of the groups are (a - x) / b and (c + x) / d."""
    none = full_like(math.inf, z)
    x, left, shortfall = _solve_ratio(_Terms(a, b / (a + b), c, d / (c + d), none, none), z)
    # If all of group 1 had the event, its fitted risk stays 1 until x reaches a. Its odds then make up the shortfall.
    events = where(b > 0.0, left, a)
    others = where(b > 0.0, b, shortfall)
    above = events * (c + x + d)
    below = (events + others) * (c + x)
    # Both risks may be close to 1, so the distance of the ratio from 1 is found without them.
    gap = events * d - others * (c + x)
    limit = where(above > 0.5 * below, 1.0 + gap / below, above / below)
    inverse = where(below > 0.5 * above, 1.0 - gap / above, below / above)
    return where(a > 0.0, limit, 0.0), where(a > 0.0, inverse, math.inf)


class _Group(NamedTuple):
    """A group whose fitted risk falls from its sample risk r as the multiplier of a difference rises."""

    size: Lanes
    skew: Lanes  # This is r - (1 - r).
    spread: Lanes  # This is r (1 - r).


@inlined
def _group(events: Lanes, others: Lanes) -> _Group:
    n = events + others
    return _Group(n, (events - others) / n, events * others / (n * n))


@inlined
def _group_term(group: _Group, multiplier: Lanes) -> tuple[Lanes, Lanes]:
    """Return the group's term y of the statistic, and its slope. It solves y^2 + linear y = spread multiplier^2."""
    linear = group.size - multiplier * group.skew
    constant = group.spread * multiplier * multiplier
    root = sqrt(linear * linear + 4.0 * constant)
    term = where(linear > 0.0, 2.0 * constant / (root + linear), 0.5 * (root - linear))
    return term, where(root > 0.0, (group.skew * term + 2.0 * group.spread * multiplier) / root, 1.0)


@inlined
def _multiplier_alone(group: _Group, z: Lanes) -> Lanes:
    """Return the multiplier at which this group's term is z^2. It is infinite if the risk cannot fall."""
    linear = group.skew * z
    size = group.size + z * z
    return 2.0 * z * size / (linear + sqrt(linear * linear + 4.0 * group.spread * size))


@inlined
def _difference_limit(a: Lanes, b: Lanes, c: Lanes, d: Lanes, z: Lanes) -> Lanes:
    """Return the lower limit, which lies z^2 / multiplier below the sample difference."""
    target = z * z
    first = _group(a, b)
    second = _group(d, c)
    multiplier = minimum(_multiplier_alone(first, z), _multiplier_alone(second, z))
    is_open = multiplier < math.inf
    while not every(~is_open):
        term1, slope1 = _group_term(first, multiplier)
        term2, slope2 = _group_term(second, multiplier)
        surplus = (term1 + term2) - target
        step = where(is_open & (slope1 + slope2 > 0.0), surplus / (slope1 + slope2), 0.0)
        # The start may lie a rounding error below the root, but no more.
        multiplier -= maximum(step, -_CLOSE * multiplier)
        is_open = is_open & (surplus > _CLOSE * target) & (step > _ROUNDING * multiplier)
    fall = target / multiplier
    sizes = first.size * second.size
    limit = (a * d - b * c) / sizes - fall
    # Close to 1 or -1 the limit is measured from that end, so that it is rounded only once.
    from_top = (b * second.size + c * first.size) / sizes + fall
    from_bottom = maximum((a * second.size + d * first.size) / sizes - fall, 0.0)
    return where(limit > 0.5, 1.0 - from_top, where(limit < -0.5, from_bottom - 1.0, limit))


@inner
def score_limits(measure: float, a: Lanes, b: Lanes, c: Lanes, d: Lanes, z: Lanes) -> tuple[Lanes, Lanes]:
    """Return the effects at which the score is z and -z, for a positive z and tables with no empty group."""
    # The upper limit is the reverse of the lower limit with the groups swapped, and both are found at once.
    a, c = both(a, c), both(c, a)
    b, d = both(b, d), both(d, b)
    if measure == RISK_DIFFERENCE:
        limits = _difference_limit(a, b, c, d, both(z, z))
        reverses = 0.0 - limits
    elif measure == ODDS_RATIO:
        limits, reverses = _odds_ratio_limits(a, b, c, d, both(z, z))
    else:
        limits, reverses = _risk_ratio_limits(a, b, c, d, both(z, z))
    lower, _ = halves(limits)
    _, upper = halves(reverses)
    return lower, upper
