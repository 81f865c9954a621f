"""Rank tables by the score T of a ratio or a difference of risks.

The score rises with the events in group 1 and falls with those in group 2 (proof 2), so each row has one first extreme
table. Over a stretch it is enough to show that the table before that one is nowhere extreme. This is done by enclosing
the slope of the signed square T |T| (proof 3). The *multiplier* is the Lagrange multiplier of the restricted MLE, which
is also the slope of the profile log-likelihood; the proofs call it lambda, and call the *gap* G.
"""

import math
from typing import NamedTuple

from exactframe._compiler.batches import both, full_like, halves
from exactframe._compiler.jit import inlined, inner
from exactframe._compiler.lanes import (
    Lanes,
    ceil,
    every,
    fabs,
    floor,
    lane,
    lanes,
    maximum,
    minimum,
    store,
    where,
)
from exactframe._kernels.asymptotic.score import Fit, fit_of_risks
from exactframe._kernels.codes import RISK_RATIO
from exactframe._kernels.unconditional.bounds import parabola_peak
from exactframe._kernels.unconditional.ordering import Stretch, width
from exactframe._kernels.unconditional.problem import Problem, Tail, cells, is_exhausted, is_transposed

_TINY = 1e-100
_HUGE = 1e250
# With so many rows, and such a fall of z, the bound of proof 3 costs more than it gains.
_MANY_ROWS = 16
_GREAT_FALL = 0.25
_ROWS = 8  # So many rows are searched at once, which hides the wait for each division and root.
_SECANT_STEPS = 6  # The search in a row bisects after so many steps.


class _Tables(NamedTuple):
    """Some tables, one in each lane."""

    a: Lanes
    b: Lanes
    c: Lanes
    d: Lanes


class _Range(NamedTuple):
    """Bounds on the values that a quantity takes in a stretch."""

    least: Lanes
    greatest: Lanes


class _RatioTerms(NamedTuple):
    """The ingredients of the slope of T |T| for a risk ratio, at one end of a stretch."""

    r1: Lanes  # the sample risk of group 1 over its fitted risk
    r2: Lanes
    j1: Lanes  # how fast the fitted log risk of group 1 moves with the multiplier
    j2: Lanes
    gap: Lanes  # r1 - r2
    multiplier: Lanes


@inlined
def _absolute_range(at_low: Lanes, at_high: Lanes) -> _Range:
    """Return the range of the absolute value of a quantity that falls from the low end of a stretch to the high end."""
    return _Range(maximum(maximum(at_high, 0.0 - at_low), 0.0), maximum(fabs(at_low), fabs(at_high)))


@inlined
def _ratio_terms(tables: _Tables, fit: Fit) -> _RatioTerms:
    a, b, c, d = tables
    n1, n2 = a + b, c + d
    p1, p2 = maximum(fit.p1, _TINY), maximum(fit.p2, _TINY)
    over_mean1 = 1.0 / (n1 * p1)
    over_mean2 = 1.0 / (n2 * p2)
    r1 = a * over_mean1
    r2 = c * over_mean2
    j1 = fit.q1 * fit.q1 / maximum(b * p1, _TINY)
    j2 = fit.q2 * fit.q2 / maximum(d * p2, _TINY)
    # The gap is taken from the score, since r1 - r2 would cancel where both risks are close to 1.
    gap = fit.score * fit.deviation * (over_mean1 + over_mean2)
    multiplier = gap / maximum(fit.q1 * over_mean1 + fit.q2 * over_mean2, _TINY)
    return _RatioTerms(r1, r2, j1, j2, gap, multiplier)


@inlined
def _ratio_slope(tables: _Tables, low_fit: Fit, high_fit: Fit) -> _Range:
    """Return the range of the rate at which T |T| falls, for a risk ratio."""
    low = _ratio_terms(tables, low_fit)
    high = _ratio_terms(tables, high_fit)
    gap = _absolute_range(low.gap, high.gap)
    multiplier = _absolute_range(low.multiplier, high.multiplier)
    # Through the stretch j1 and r1 fall, while j2 and r2 rise.
    least_j = maximum(high.j1 + low.j2, _TINY)
    greatest_j = maximum(low.j1 + high.j2, _TINY)
    # The gap falls at a mean of r1 and r2, whose weights are in proportion to j1 and j2.
    low_norm = 1.0 / maximum(low.j1 + low.j2, _TINY)
    high_norm = 1.0 / maximum(high.j1 + high.j2, _TINY)
    least_gap_slope = high.j1 * high_norm * high.r1 + low.j2 * low_norm * low.r2
    greatest_gap_slope = low.j1 * low_norm * low.r1 + high.j2 * high_norm * high.r2
    return _Range(
        gap.least / greatest_j + multiplier.least * least_gap_slope,
        gap.greatest / least_j + multiplier.greatest * greatest_gap_slope,
    )


@inlined
def _inverse_information(events: Lanes, non_events: Lanes, p: _Range, q: _Range, multiplier: _Range) -> _Range:
    """Return the range of one over a group's observed information, the slope of its fitted risk in the multiplier."""
    least_p, least_q = maximum(p.least, _TINY), maximum(q.least, _TINY)
    greatest_p, greatest_q = maximum(p.greatest, _TINY), maximum(q.greatest, _TINY)
    least = 1.0 / (events / (least_p * least_p) + non_events / (least_q * least_q))
    greatest = 1.0 / (events / (greatest_p * greatest_p) + non_events / (greatest_q * greatest_q))
    # With no events, or only events, the fitted risk is held at 0 or 1 until the multiplier passes the group's size.
    size = events + non_events
    has_none = events < 0.5
    has_all = non_events < 0.5
    is_ever_held = (has_none & (multiplier.greatest + size >= 0.0)) | (has_all & (multiplier.least <= size))
    is_always_held = (has_none & (multiplier.least + size >= 0.0)) | (has_all & (multiplier.greatest <= size))
    return _Range(where(is_ever_held, 0.0, least), where(is_always_held, 0.0, greatest))


@inlined
def _difference_terms(tables: _Tables, fit: Fit) -> tuple[Lanes, Lanes]:
    """Return the gap, which is the sample difference less delta, and the multiplier."""
    a, b, c, d = tables
    n1, n2 = a + b, c + d
    # The gap is taken from the score, since that subtraction would cancel close to 1 or -1.
    gap = fit.score * fit.deviation * ((n1 + n2) / (n1 * n2))
    return gap, gap / maximum(fit.p1 * fit.q1 / n1 + fit.p2 * fit.q2 / n2, _TINY)


@inlined
def _difference_slope(tables: _Tables, low: Fit, high: Fit) -> _Range:
    """Return the range of the rate at which T |T| falls, for a risk difference."""
    gap_low, multiplier_low = _difference_terms(tables, low)
    gap_high, multiplier_high = _difference_terms(tables, high)
    # The multiplier acts on the two groups with opposite signs.
    on_first = _Range(multiplier_high, multiplier_low)
    on_second = _Range(0.0 - multiplier_low, 0.0 - multiplier_high)
    first = _inverse_information(tables.a, tables.b, _Range(low.p1, high.p1), _Range(high.q1, low.q1), on_first)
    second = _inverse_information(tables.c, tables.d, _Range(high.p2, low.p2), _Range(low.q2, high.q2), on_second)
    least_inverse = maximum(first.least + second.least, _TINY)
    greatest_inverse = maximum(first.greatest + second.greatest, _TINY)
    gap = _absolute_range(gap_low, gap_high)
    multiplier = _absolute_range(multiplier_low, multiplier_high)
    return _Range(multiplier.least + gap.least / greatest_inverse, multiplier.greatest + gap.greatest / least_inverse)


@inner
def _bulge(measure: float, tables: _Tables, stretch: Stretch, low: Fit, high: Fit) -> Lanes:
    """Return a B such that, a share u into the stretch, T |T| is within u (1 - u) B of its chord."""
    slope = _ratio_slope(tables, low, high) if measure == RISK_RATIO else _difference_slope(tables, low, high)
    return minimum(width(stretch) * (slope.greatest - slope.least), _HUGE)


@inlined
def _fit(measure: float, theta: float, tables: _Tables) -> Fit:
    return fit_of_risks(measure, theta, tables.a, tables.b, tables.c, tables.d)


@inlined
def _excess_of_squares(score: Lanes, z: float) -> Lanes:
    return score * fabs(score) - z * abs(z)


@inlined
def _second_half(x: Lanes) -> Lanes:
    _, second = halves(x)
    return second


@inlined
def _second_fit(fit: Fit) -> Fit:
    """Return the second half of each field."""
    score, deviation = _second_half(fit.score), _second_half(fit.deviation)
    return Fit(score, deviation, _second_half(fit.p1), _second_half(fit.q1), _second_half(fit.p2), _second_half(fit.q2))


@inlined
def _second_tables(tables: _Tables) -> _Tables:
    return _Tables(_second_half(tables.a), _second_half(tables.b), _second_half(tables.c), _second_half(tables.d))


@inlined
def _observed_bulge(problem: Problem, stretch: Stretch, like: Lanes) -> float:
    """Return `_bulge` for the observed table. Its vectors are as wide as `like`, to reuse compiled code."""
    a, b, c, d = cells(problem)
    table = _Tables(full_like(a, like), full_like(b, like), full_like(c, like), full_like(d, like))
    low = _fit(problem.measure, stretch.low.curve.theta, table)
    high = _fit(problem.measure, stretch.high.curve.theta, table)
    return lane(_bulge(problem.measure, _second_tables(table), stretch, _second_fit(low), _second_fit(high)), 0)


@inner
def _excesses(
    problem: Problem, stretch: Stretch, is_lower: bool, observed_bulge: float, x: Lanes, row: Lanes
) -> tuple[Lanes, Lanes]:
    """Return two measures of how far the scores of some tables exceed z.

    In the second half of the lanes, the first measure is negative only if the table is nowhere extreme in the stretch.
    In the others it may look at the ends alone. The second is the lesser of the excesses at the two ends. An
    `observed_bulge` of infinity asks for the plain bound of proof 1, which needs only one end.
    """
    n1, n2 = problem.first.size, problem.second.size
    z_low, z_high = stretch.low.z, stretch.high.z
    count1, count2 = (row, x) if is_transposed(problem) else (x, row)
    if is_lower != is_transposed(problem):
        count1, count2 = n1 - count1, n2 - count2
    tables = _Tables(count1, n1 - count1, count2, n2 - count2)
    sign = -1.0 if is_lower else 1.0
    low = _fit(problem.measure, stretch.low.curve.theta, tables)
    excess_low = sign * low.score - z_low
    if width(stretch) == 0.0:
        return excess_low, excess_low
    plain_bound = low.score - z_high
    if observed_bulge == math.inf:
        return plain_bound, excess_low
    high = _fit(problem.measure, stretch.high.curve.theta, tables)
    excess_high = sign * high.score - z_high
    if is_lower:
        # The lower tail only grows with the effect.
        return excess_high, excess_low
    squares_low = _excess_of_squares(low.score, z_low)
    squares_high = _excess_of_squares(high.score, z_high)
    squares = maximum(squares_low, squares_high)
    if not every((_second_half(squares) >= 0.0) | (_second_half(plain_bound) < 0.0)):
        bulge = _bulge(problem.measure, _second_tables(tables), stretch, _second_fit(low), _second_fit(high))
        peak = parabola_peak(_second_half(squares_low), _second_half(squares_high), bulge + observed_bulge)
        at_ends, _ = halves(squares)
        squares = both(at_ends, peak)
    # The bound of proof 3 is brought to about the units of a score, so that it can be compared with that of proof 1.
    return minimum(squares * (0.5 / max(abs(z_high), 1.0)), plain_bound), minimum(excess_low, excess_high)


@inner
def rank_by_risks(
    problem: Problem, stretch: Stretch, tail: Tail, is_lower: bool, first: int, last: int, x_min: float, x_max: float
) -> None:
    """Store a tail's thresholds on the rows from `first` to `last`, as far as they lie from `x_min` to `x_max`.

    Eight rows are searched at once. In each, a pair of neighbouring tables moves until it straddles the threshold.
    """
    offsets = both(lanes(0.0, 1.0, 2.0, 3.0), lanes(4.0, 5.0, 6.0, 7.0))
    observed_bulge = 0.0
    if width(stretch) > 0.0 and not is_lower:
        is_plain_enough = last - first > _MANY_ROWS and stretch.low.z - stretch.high.z > _GREAT_FALL
        observed_bulge = math.inf if is_plain_enough else _observed_bulge(problem, stretch, both(offsets, offsets))
    guess = x_min + offsets
    for start in range(first, last + 1, _ROWS):
        row = minimum(offsets + start, last)
        # The threshold lies from `low` to `high`.
        low = full_like(x_min, row)
        high = full_like(x_max + 1.0, row)
        lesser_excess = full_like(0.0, row)  # of the table at `high`
        steps = 0
        while not (every(low >= high) or is_exhausted(problem)):
            trial = ceil(guess) if steps < _SECANT_STEPS else floor(0.5 * (low + high)) + 1.0
            x = minimum(maximum(trial, low + 1.0), high)
            # Both tables of each pair go into one vector, so that their divisions and roots overlap.
            pairs = both(minimum(x, x_max), maximum(x - 1.0, x_min))
            bounds, lesser = _excesses(problem, stretch, is_lower, observed_bulge, pairs, both(row, row))
            at_x, before_x = halves(bounds)
            lesser_at_x, lesser_before_x = halves(lesser)
            is_open = low < high
            guess = where(is_open & (at_x > before_x), x - at_x / (at_x - before_x), guess)
            # The threshold never passes a table that has not been shown to fall short, so a NaN counts as extreme.
            before_is_out = before_x < 0.0
            next_low = where(before_is_out, x, low)
            next_high = where(before_is_out, where(at_x < 0.0, high, x), x - 1.0)
            next_excess = where(before_is_out, lesser_at_x, lesser_before_x)
            lesser_excess = where(is_open & (next_high < high), next_excess, lesser_excess)
            low = where(is_open, next_low, low)
            high = where(is_open, next_high, high)
            steps += 1
        store(tail.first_possible, start, low)
        store(tail.first_certain, start, where(lesser_excess < 0.0, low + 1.0, low))
        # The guesses for the next rows extend the line through the last two.
        guess = minimum(maximum(guess, low - 1.0), low)
        last_guess = lane(guess, _ROWS - 1)
        guess = last_guess + (offsets + 1.0) * (last_guess - lane(guess, _ROWS - 2))
