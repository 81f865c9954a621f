"""Newcombe's hybrid score interval for a risk difference.

A group's *fall* is the distance from its sample risk down to its lower Wilson limit. The lower limit of the difference
lies below the estimate by the root of the squared falls of group 1's events and group 2's non-events.
"""

import math
from typing import NamedTuple

from exactframe._compiler.batches import batch, both, full_like
from exactframe._compiler.jit import Fields, Floats, Integers, inlined, kernel
from exactframe._compiler.lanes import Lanes, every, fabs, maximum, minimum, sqrt, where
from exactframe._kernels.asymptotic.intervals import LEAST_DEVIATE, reported
from exactframe._kernels.codes import RISK_DIFFERENCE, SideOnly
from exactframe._kernels.effects import difference_contrast, sample_effect
from exactframe._kernels.lanewise import LaneFields, of_block, of_one_table
from exactframe._kernels.special.normal import normal_pvalues

_CLOSE = 1e-8  # Newton's method leaves only rounding error after a relative step of this size.
_ROUNDING = 2.0**-51
_LEAST_DISTANCE = 1e-46  # A null that is closer to the estimate has a p-value of 1, to rounding error.
_MOST_STEPS = 200  # Halving alone would close any bracket in fewer.


class _Group(NamedTuple):
    n: Lanes
    p: Lanes  # This is the sample risk.
    q: Lanes  # This is 1 - p.


@inlined
def _group(events: Lanes, others: Lanes) -> _Group:
    n = events + others
    share = 1.0 / n
    return _Group(n, events * share, others * share)


@inlined
def _reversed(group: _Group) -> _Group:
    return _Group(group.n, group.q, group.p)


@inlined
def _root(group: _Group, square: Lanes) -> Lanes:
    """Return the root of the discriminant of Wilson's quadratic, at z^2 = `square`."""
    return sqrt(square * (square + 4.0 * group.n * (group.p * group.q)))


@inlined
def _fall(group: _Group, square: Lanes, root: Lanes) -> Lanes:
    """Return the s that solves n s^2 = z^2 (p - s)(q + s), without cancellation."""
    n, p, q = group
    numerator = where(p > q, root + square * (p - q), 2.0 * square * (p * q))
    return numerator / where(p > q, 2.0 * (n + square), root + square * (q - p))


@inlined
def _variance(group: _Group, fall: Lanes) -> Lanes:
    """Return the variance of the sample risk, if the true one is lower by `fall`."""
    return (group.p - fall) * (group.q + fall) / group.n


@inlined
def _squared_deviate(first: _Group, second: _Group, distance: Lanes) -> Lanes:
    """Return the z^2 at which the squared falls add up to distance^2, which is infinite if they never do."""
    target = distance * distance
    # Any two falls with that sum of squares bracket the root by their own deviates. These are one share of each risk.
    share = distance / sqrt(first.p * first.p + second.p * second.p)
    scale = share * share / (1.0 - share)
    one = scale * first.n * first.p / (first.q + share * first.p)
    other = scale * second.n * second.p / (second.q + share * second.p)
    low = minimum(one, other) * (1.0 - _CLOSE)
    high = maximum(one, other) * (1.0 + _CLOSE)
    # The first guess shares the distance between the groups as their standard errors would, with a little smoothing.
    spread1 = (first.n * (first.p * first.q) + 0.25) * (second.n * second.n)
    spread2 = (second.n * (second.p * second.q) + 0.25) * (first.n * first.n)
    scale = target / (spread1 + spread2)
    square = target / (_variance(first, sqrt(scale * spread1)) + _variance(second, sqrt(scale * spread2)))
    square = where((square > low) & (square < high), square, high)
    is_open = (share < 1.0) & (distance > _LEAST_DISTANCE)
    for _ in range(_MOST_STEPS):
        if every(~is_open):
            break
        root1 = _root(first, square)
        root2 = _root(second, square)
        fall1 = _fall(first, square, root1)
        fall2 = _fall(second, square, root2)
        surplus = (fall1 * fall1 + fall2 * fall2) - target
        low = where(surplus > 0.0, low, square)
        high = where(surplus > 0.0, square, high)
        # The derivative of a squared fall s^2 by log z^2 is 2 n s^3 / root.
        slope = first.n * (fall1 * fall1 * fall1) * root2 + second.n * (fall2 * fall2 * fall2) * root1
        step = 0.5 * surplus * (root1 * root2) / slope
        newton = square - square * step
        is_close = fabs(step) <= _CLOSE
        is_noise = fabs(surplus) <= _ROUNDING * target
        halfway = where(is_noise, square, 0.5 * (low + high))
        square = where(is_open, where(is_close | ((newton > low) & (newton < high)), newton, halfway), square)
        is_open = is_open & ~(is_close | is_noise)
    return where(distance > _LEAST_DISTANCE, where(share < 1.0, square, math.inf), 0.0)


@inlined
def newcombe_statistic(a: Lanes, b: Lanes, c: Lanes, d: Lanes, null: float) -> Lanes:
    """Return the deviate at which a limit reaches the null value. It is negative if the estimate is below that."""
    distance = difference_contrast(null, a, b, c, d) / ((a + b) * (c + d))
    is_above = distance > 0.0
    first = _group(where(is_above, a, b), where(is_above, b, a))
    second = _group(where(is_above, d, c), where(is_above, c, d))
    size = sqrt(_squared_deviate(first, second, fabs(distance)))
    return where(is_above, size, 0.0 - size)


@inlined
def _half_width(first: _Group, second: _Group, square: Lanes) -> Lanes:
    fall1 = _fall(first, square, _root(first, square))
    fall2 = _fall(second, square, _root(second, square))
    return sqrt(fall1 * fall1 + fall2 * fall2)


@inlined
def _newcombe(a: Lanes, b: Lanes, c: Lanes, d: Lanes, z: float, null: float, options: SideOnly) -> LaneFields:
    estimate = sample_effect(RISK_DIFFERENCE, a, b, c, d)
    lower = full_like(-1.0, a)
    upper = full_like(1.0, a)
    if z < math.inf:
        square = full_like(max(z * z, LEAST_DEVIATE * LEAST_DEVIATE), a)
        first = _group(a, b)
        second = _group(d, c)
        lower = maximum(estimate - _half_width(first, second, square), -1.0)
        upper = minimum(estimate + _half_width(_reversed(first), _reversed(second), square), 1.0)
    if z < 0.0:
        # With alpha above 1/2 on one side, the limit lies beyond the estimate.
        lower, upper = upper, lower
    fields = (estimate, lower, upper, normal_pvalues(newcombe_statistic(a, b, c, d, null), options.side))
    return reported(fields, minimum(a + b, c + d) > 0.0, RISK_DIFFERENCE, options.side)


@kernel
def newcombe(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: SideOnly, control: Integers
) -> Fields:
    """Return the sample difference, Newcombe's limits and the p-value."""
    return of_one_table(_newcombe, a, b, c, d, alpha, null, options)


@kernel
def newcombe_in_batches(block: Floats, out: Floats, options: SideOnly, control: Integers) -> None:
    """Do the work of `newcombe` for a block of tables."""
    # The p-value is a long chain of roots and divisions, so a second batch fills the waits of the first.
    of_block(_newcombe, both(batch(0.0), batch(0.0)), block, out, options)
