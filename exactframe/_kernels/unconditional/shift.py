"""Clear a wide stretch of risk ratios in large groups, by shifting the larger group's count with its mean (proof 11).

The larger group gives the x of a row, and the smaller one gives its y. Here `ratio` is the risk in the larger group
over that in the smaller. Each point of a stretch has a *partner* on the curve of the least such ratio, with the same
risk in the smaller group. The probability of one *shifted region* at the partner bounds the p-value at the point.
"""

import math
from typing import NamedTuple

from exactframe._compiler.jit import inlined, inner
from exactframe._compiler.lanes import WIDTH, Lanes, ceil, lane, lanes, maximum, minimum, sqrt, store
from exactframe._compiler.pointers import by_reference
from exactframe._kernels.codes import RISK_RATIO
from exactframe._kernels.unconditional.box import half_width
from exactframe._kernels.unconditional.nuisance import MAX_POSITION
from exactframe._kernels.unconditional.ordering import Stretch, width
from exactframe._kernels.unconditional.pending import leave_uncleared
from exactframe._kernels.unconditional.problem import MAX_RANGES, SPARE_SLOT, Problem, is_transposed
from exactframe._kernels.unconditional.region import Region, counts_non_events, in_tail_coordinates, tail_of, window_of
from exactframe._kernels.unconditional.sweep import Peak, Sweep, clear

_TINY = 1e-100
_ITERATIONS = 4  # Only an even number gives a bound.
_ROUNDING = 1e-6  # of a threshold, in events
# These four only choose where the bound is tried. It loses half an event, and is loose where non-events are few.
_LEAST_SHIFT = 5.0
_GREAT_SHIFT = 12.0
_LEAST_NON_EVENTS = 800.0
_LEAST_SMALLER_EVENTS = 50.0


class Shift(NamedTuple):
    """What the thresholds of a shifted region depend on."""

    larger: float  # the size of the larger group
    smaller: float
    least_ratio: float
    greatest_ratio: float
    greatest_risk: float  # in the larger group, at any point that is to be cleared
    z: float
    depth: float


@inlined
def _fitted_risk(shift: Shift, y: Lanes, multiplier: Lanes) -> Lanes:
    """Return the smaller group's fitted risk, or 0 if no table has this multiplier."""
    return maximum(y + multiplier, 0.0) / maximum(shift.smaller + multiplier, _TINY)


@inner
def shifted_thresholds(shift: Shift, y: Lanes, sign: float) -> Lanes:
    """Return where four rows of the shifted region start, as real numbers. Their smaller group has y events.

    With a sign of 1 the tail is that of many events in the larger group. With -1 it is that of many non-events, which
    the result then counts.
    """
    n, m = shift.larger, shift.smaller
    multiplier = 0.0 * y
    for _ in range(_ITERATIONS):
        inverse_risk = 1.0 / _fitted_risk(shift, y, multiplier)
        variance = maximum(inverse_risk / shift.least_ratio - 1.0, 0.0) / n + (inverse_risk - 1.0) / m
        multiplier = minimum(sign * shift.z / sqrt(variance), n)
    slope = (n - multiplier) * _fitted_risk(shift, y, multiplier)
    events = multiplier + slope * shift.least_ratio

    # The row is likely only at means within this distance of y. A variance changes by no more than its mean does.
    distance = half_width(y * (m - y) / m + shift.depth * (5 / 6), shift.depth) + shift.depth
    furthest_risk = minimum(maximum(y + sign * distance, 0.0), m) / m
    span = shift.greatest_ratio - shift.least_ratio
    drift = span * maximum(sign * (n * furthest_risk - slope), 0.0)

    p = minimum(shift.greatest_ratio * (y + distance) / m, shift.greatest_risk)
    # Above 1/2 a lesser risk has a greater variance. What counts is deviation / (1 - p), and that still rises with p.
    variance_at_p = n * p * (1.0 - p * (shift.least_ratio / shift.greatest_ratio))
    deviation = half_width(variance_at_p, shift.depth)
    spread = span / shift.least_ratio / (1.0 - p) * (deviation + 3.0)
    least_variance = n * shift.least_ratio * (y - distance) / m * (1.0 - p)
    interpolation = minimum(0.25 * (deviation + 2.0) / maximum(least_variance - deviation - 1.0, 0.0), 1.0)
    start = (events if sign > 0.0 else n - events) - drift - spread - interpolation - _ROUNDING
    # A NaN takes in the whole row.
    return minimum(maximum(start, 0.0), n + 1.0)


@inlined
def _probability_at(position: float) -> float:
    return 1.0 / (1.0 + math.exp(-position))


@inlined
def _position_at(probability: float) -> float:
    return math.log(probability / (1.0 - probability)) if probability < 1.0 else MAX_POSITION


@inlined
def _moved(position: float, log_factor: float) -> float:
    """Return the position whose latent probability is exp(log_factor) times as high, or the end of the curve."""
    remainder = math.exp(-position) - math.expm1(log_factor)
    return log_factor - math.log(remainder) if remainder > 0.0 else MAX_POSITION


@inner
def _shift_of(problem: Problem, stretch: Stretch, log_level: float) -> Shift:
    """Return the shift for all positions of a stretch."""
    n1, n2 = problem.first.size, problem.second.size
    low, high = stretch.low.curve.theta, stretch.high.curve.theta
    depth = max(3.5 - math.log(width(stretch)), 6.0) - log_level
    if is_transposed(problem):
        return Shift(n2, n1, 1.0 / high, 1.0 / low, 1.0, stretch.high.z, depth)
    return Shift(n1, n2, low, high, 1.0, stretch.high.z, depth)


@inner
def _clear_partners(
    problem: Problem, stretch: Stretch, shift: Shift, start: float, end: float, log_level: float, slot: int
) -> None:
    """Clear the partners from one position to another, and leave those that may pass the level in a pending slot."""
    likely = window_of(problem, stretch, start, end, shift.depth)
    for side in range(2 if problem.joint else 1):
        is_lower = side == 1
        tail = tail_of(problem, is_lower)
        window = in_tail_coordinates(problem, likely, is_lower)
        sign = -1.0 if counts_non_events(problem, is_lower) else 1.0
        for first in range(window.y_min, window.y_max + 1, WIDTH):
            rows = minimum(lanes(0.0, 1.0, 2.0, 3.0) + first, shift.smaller)
            starts = shifted_thresholds(shift, rows if sign > 0.0 else shift.smaller - rows, sign)
            whole = ceil(starts)
            store(tail.shares, first, whole - starts)
            for i in range(WIDTH):
                tail.row_start[first + i] = int(lane(whole, i))
    curve = stretch.high.curve if is_transposed(problem) else stretch.low.curve
    sweep = by_reference(Sweep(stretch, Region(0, 0, False, True), curve, 0.0, False))
    clear(problem, sweep, start, end, log_level, shift.depth, slot, Peak(-math.inf, 0.0, -math.inf))


@inner
def clear_by_shift(
    problem: Problem, stretch: Stretch, start: float, end: float, log_level: float, is_forced: bool
) -> bool:
    """Clear what the shift can from one position to another, and add the rest to the spare slot.

    Return whether it failed where a narrower stretch is likely to do better.
    If `is_forced`, it is tried even where it cannot pay.
    """
    if problem.measure != RISK_RATIO or not stretch.high.z > 0.0 or not width(stretch) > 0.0:
        leave_uncleared(problem, SPARE_SLOT, start, end)
        return False
    n, m, least_ratio, greatest_ratio, _, z, depth = _shift_of(problem, stretch, log_level)
    # The latent probability is the greater of the two risks. No stretch has ratios on both sides of 1.
    span = min(greatest_ratio, 1.0)
    smaller_span = min(1.0 / greatest_ratio, 1.0)
    first, last = start, end
    if not is_forced:
        least_latent = max(_LEAST_SHIFT / (width(stretch) * n * span), _LEAST_SMALLER_EVENTS / (m * smaller_span))
        greatest_latent = (1.0 - _LEAST_NON_EVENTS / n - width(stretch)) / span
        first = max(start, _position_at(least_latent))
        last = min(end, _position_at(max(greatest_latent, _TINY)))
    if not first < last:
        leave_uncleared(problem, SPARE_SLOT, start, end)
        return False

    shift = by_reference(Shift(n, m, least_ratio, greatest_ratio, span * _probability_at(last), z, depth))
    log_factor = width(stretch) if greatest_ratio > 1.0 else 0.0
    slot = SPARE_SLOT + 1
    partners = problem.work.pending[slot]
    partners.range_count = 0
    _clear_partners(problem, stretch, shift, min(_moved(first, -log_factor), first), last, log_level, slot)
    for i in range(slot * MAX_RANGES, slot * MAX_RANGES + partners.range_count):
        failed = problem.work.ranges[i]
        failed_end = min(max(_moved(failed.end, log_factor), failed.end, first), last)
        leave_uncleared(problem, SPARE_SLOT, max(failed.start, first), failed_end)
    if start < first:
        leave_uncleared(problem, SPARE_SLOT, start, first)
    if last < end:
        leave_uncleared(problem, SPARE_SLOT, last, end)
    return partners.range_count > 0 and width(stretch) * n * span > _GREAT_SHIFT
