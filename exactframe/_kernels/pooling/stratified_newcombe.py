"""Newcombe's interval for a risk difference, stratified as by Yan and Su (2010), with the weights n1 n2 / N."""

import math
from typing import NamedTuple

from exactframe._compiler.jit import Floats, Integers, inlined, inner, kernel
from exactframe._kernels.codes import GREATER, LESS, RISK_DIFFERENCE, TWO_SIDED
from exactframe._kernels.effects import difference_contrast
from exactframe._kernels.pooling.fields import ESTIMATE, LOWER, PVALUE, UPPER, write_uninformative
from exactframe._kernels.pooling.measures import MeasureOptions
from exactframe._kernels.pooling.studies import has_both_arms, study
from exactframe._kernels.special.normal import normal_pvalue, normal_quantile

_A, _B, _C, _D = range(4)  # These are the columns of the cells.
_NO_TAIL = 40.0  # The normal tail beyond this deviate underflows to 0.
_PRECISION = 1e-15  # The deviate of a p-value is found to this absolute and relative error.
_MOST_STEPS = 200


class _Group(NamedTuple):
    """One group in all the strata."""

    events: int  # This is the column of the outcome whose risk gets a lower limit.
    others: int
    total_weight: float
    shrinkage: float  # The strata's Wilson limits are taken at this share of the deviate.
    inverse_size: float  # This is the sum of w^2 / n.


@inlined
def _weight(cells: Floats, i: int) -> float:
    """Return n1 n2 / N, or 0 for a stratum that is left out."""
    a, b, c, d = study(cells, i)
    return (a + b) * (c + d) / (a + b + c + d) if has_both_arms(a, b, c, d) else 0.0


@inner
def _group(cells: Floats, events: int, others: int, total_weight: float) -> _Group:
    variance = deviation = inverse_size = inverse_root = 0.0
    for i in range(cells.shape[0]):
        w = _weight(cells, i) / total_weight
        if w > 0.0:
            n = cells[i, events] + cells[i, others]
            v = cells[i, events] * cells[i, others] / (n * n * n)
            variance += w * w * v
            deviation += w * math.sqrt(v)
            inverse_size += w * w / n
            inverse_root += w / math.sqrt(n)
    # If no stratum has any variance, 1 / n stands in for it.
    shrinkage = math.sqrt(variance) / deviation if deviation > 0.0 else math.sqrt(inverse_size) / inverse_root
    return _Group(events, others, total_weight, shrinkage, inverse_size)


@inlined
def _reversed(group: _Group) -> _Group:
    return _Group(group.others, group.events, group.total_weight, group.shrinkage, group.inverse_size)


@inner
def _variance_at_limit(cells: Floats, group: _Group, z: float) -> float:
    """Return the variance of the group's weighted risk at the weighted mean of its lower Wilson limits."""
    z *= group.shrinkage
    limit = complement = 0.0
    for i in range(cells.shape[0]):
        w = _weight(cells, i) / group.total_weight
        if w > 0.0:
            x = cells[i, group.events]
            y = cells[i, group.others]
            n = x + y
            margin = z * (z + math.sqrt(z * z + 4.0 * x * y / n))
            # Each has a form of its own, since either can be too close to 1 to give the other.
            limit += w * 2.0 * x * x / (n * (2.0 * x + margin)) if x > 0.0 else 0.0
            complement += w * (2.0 * y + margin) / (2.0 * (n + z * z))
    return group.inverse_size * limit * complement


@inner
def _half_width(cells: Floats, first: _Group, second: _Group, z: float) -> float:
    """Return how far the limit at a deviate z >= 0 lies from the estimate. That distance rises with z."""
    return z * math.sqrt(_variance_at_limit(cells, first, z) + _variance_at_limit(cells, second, z))


@inner
def _deviate(cells: Floats, first: _Group, second: _Group, distance: float) -> float:
    """Return the deviate at which the half-width is this distance, by the Illinois form of false position."""
    low = 0.0
    high = _NO_TAIL
    at_low = -distance
    at_high = _half_width(cells, first, second, high) - distance
    if distance == 0.0 or at_high <= 0.0:
        return low if distance == 0.0 else high
    z = last = 0.0
    for _ in range(_MOST_STEPS):
        z = low - at_low * (high - low) / (at_high - at_low)
        surplus = _half_width(cells, first, second, z) - distance
        # An end that stays twice in a row counts for half as much, so that it moves too.
        damping = 0.5 if surplus * last > 0.0 else 1.0
        if surplus > 0.0:
            high, at_high, at_low = z, surplus, damping * at_low
        else:
            low, at_low, at_high = z, surplus, damping * at_high
        if abs(surplus) <= _PRECISION * distance or high - low <= _PRECISION * (1.0 + low):
            break
        last = surplus
    return z


@kernel
def stratified_newcombe(
    cells: Floats, alpha: float, null: float, options: MeasureOptions, control: Integers, out: Floats
) -> None:
    side = options.side
    k = 0
    total_weight = differences = contrasts = 0.0
    for i in range(cells.shape[0]):
        a, b, c, d = study(cells, i)
        if has_both_arms(a, b, c, d):
            total_weight += _weight(cells, i)
            differences += (a * d - b * c) / (a + b + c + d)
            contrasts += difference_contrast(null, a, b, c, d) / (a + b + c + d)
            k += 1
    write_uninformative(k, RISK_DIFFERENCE, out)
    if k == 0:
        return
    estimate = differences / total_weight
    # The difference is low when group 1 has few events, and group 2 has few non-events.
    first = _group(cells, _A, _B, total_weight)
    second = _group(cells, _D, _C, total_weight)
    z = normal_quantile(0.5 * alpha if side == TWO_SIDED else alpha)
    lower = max(estimate - _half_width(cells, first, second, abs(z)), -1.0)
    upper = min(estimate + _half_width(cells, _reversed(first), _reversed(second), abs(z)), 1.0)
    if z < 0.0:
        # With alpha above 1/2 on one side, the limit lies beyond the estimate.
        lower, upper = upper, lower
    out[ESTIMATE] = estimate
    out[LOWER] = -1.0 if side == LESS else lower
    out[UPPER] = 1.0 if side == GREATER else upper
    distance = contrasts / total_weight
    if distance > 0.0:
        statistic = _deviate(cells, first, second, distance)
    else:
        statistic = -_deviate(cells, _reversed(first), _reversed(second), -distance)
    out[PVALUE] = normal_pvalue(statistic, side)
