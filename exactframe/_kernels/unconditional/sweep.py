"""Branch and bound along a curve: to find the supremum of a region's probability, or to keep that under a level.

The pieces of the curve that are not yet settled wait on a stack. Every probability here is a log. A piece is dropped
only if its bound is shown to be at most the level, and a NaN makes the problem give up.
"""

import math
from typing import NamedTuple

from exactframe._compiler.jit import inlined, inner
from exactframe._compiler.lanes import WIDTH, fma, lane, lanes, largest, maximum, minimum, shifted, splat, total, where
from exactframe._kernels.codes import ODDS_RATIO
from exactframe._kernels.unconditional.bounds import (
    fourth_order_bounds,
    greatest_variance,
    likely_curvature,
    rise_across,
    rise_after,
    rise_before,
    second_order_bounds,
)
from exactframe._kernels.unconditional.nuisance import (
    Curve,
    Risks,
    latent_at,
    position_with_successes,
    risks_at,
    risks_of,
)
from exactframe._kernels.unconditional.ordering import Stretch, width
from exactframe._kernels.unconditional.pending import leave_uncleared
from exactframe._kernels.unconditional.probability import MAX_PLAIN_DEPTH, log_left_out, log_probability
from exactframe._kernels.unconditional.problem import Problem, give_up, is_exhausted
from exactframe._kernels.unconditional.region import Region

PRECISION = 2e-10  # of a supremum, in logs
NEGLIGIBLE_DEPTH = 27.0  # A probability that is smaller than another by a factor of exp(27) is well within that.
_ROUNDING = 2e-13  # A bound is not refined further than this.
_FEW_SUCCESSES = 0.12  # Where so few latent successes or failures are expected, one bound covers the end of the curve.
_MAX_USEFUL_RISE = 4.0  # A looser bound on the rest of the curve is not kept.
_LONGEST_STEP = 1.5
_SHORT_SPAN = 0.2  # Only where a risk moves less than this is `likely_curvature` worth computing.


class Sweep(NamedTuple):
    """A region, and one of the two curves of a stretch along which its probability is bounded."""

    stretch: Stretch
    region: Region
    curve: Curve
    allowance: float  # This is added to every log probability, so that it also covers the inside of the stretch.
    is_piecewise: bool  # whether each piece has an allowance of its own instead


class Peak(NamedTuple):
    """The highest point that has been summed."""

    log_prob: float  # with the allowance
    position: float
    summed: float  # without the allowance, which can be so large that `log_prob` keeps no digit of this


@inlined
def _push(
    problem: Problem, count: int, start: float, end: float, at_start: float, attained: float, bound: float
) -> int:
    """Push a piece on a stack of `count` pieces, and return the new count."""
    if count == problem.work.pieces.size or math.isnan(bound):
        give_up(problem)
        return count
    piece = problem.work.pieces[count]
    piece.start, piece.end = start, end
    piece.at_start = at_start
    piece.attained = attained
    piece.bound = bound
    return count + 1


@inlined
def _is_short_line(problem: Problem, curve: Curve) -> bool:
    """Return whether the curve is a line in a box, along which one of the risks moves but little."""
    return problem.boxed and problem.measure != ODDS_RATIO and min(curve.first.span, curve.second.span) < _SHORT_SPAN


@inlined
def _promising_step(problem: Problem, curve: Curve, latent: Risks, headroom: float, depth: float) -> float:
    """Return a step that the bounds will probably clear, from a point that is `headroom` under the level."""
    variance1 = problem.first.size * latent.p1 * latent.q1
    variance2 = problem.second.size * latent.p2 * latent.q2
    variance = lane(variance1 + variance2, 0)
    relative_growth = lane(variance1 * (latent.q1 - latent.p1) + variance2 * (latent.q2 - latent.p2), 0) / variance
    if _is_short_line(problem, curve):
        variance = min(variance, 4.0 * lane(likely_curvature(problem, curve, latent, latent, depth), 0))
    # The length is in standard deviations. Where the variance is large the probability is flat, so a step that is too
    # long would fail all along the curve.
    root = math.sqrt(headroom) if headroom > 0.0 else 0.4
    if headroom < -0.1:
        # Far above the level nothing nearby can be cleared, so short steps would be wasted.
        root = 0.8 * math.sqrt(-headroom)
    length = max(2.4 * root, 1.1 * math.sqrt(root), 0.3 if variance < 100.0 else 0.15)
    # The lanes of a plain sum share one scale, which longer steps would overflow.
    length = max(length, 0.3 * math.sqrt(depth)) if depth > MAX_PLAIN_DEPTH else min(length, 4.0)
    return length / (math.sqrt(variance) + length * max(1.3 * relative_growth, 1.0 / _LONGEST_STEP))


@inlined
def _allowance(problem: Problem, sweep: Sweep, start: float, end: float, log_level: float, depth: float) -> float:
    """Return the allowance for the inside of the stretch, between two positions."""
    if not sweep.is_piecewise:
        return sweep.allowance
    positions = lanes(start, start, end, end)
    low = risks_at(sweep.stretch.low.curve, positions)
    high = risks_at(sweep.stretch.high.curve, positions)
    return rise_across(problem, low, high, log_level, depth)


@inner
def _split(problem: Problem, sweep: Sweep, count: int, log_level: float, depth: float) -> tuple[int, Peak]:
    """Split the piece that was just popped, and push those parts of it that may still pass the level.

    The region is summed at four equally spaced positions. They cut four short parts off the start of the piece, and the
    rest of it, if any, is a fifth. Return the new count of pieces, and the highest of the four points.
    """
    curve = sweep.curve
    piece = problem.work.pieces[count]
    start, end = piece.start, piece.end
    at_start = piece.at_start

    # If nothing has been summed at the start, the first position is the origin itself. That may skip ahead, since the
    # bound for the end of the curve covers all positions at which latent successes are still rare.
    is_fresh = math.isnan(at_start)
    origin = start
    multiples = lanes(1.0, 2.0, 3.0, 4.0)
    if is_fresh:
        origin = max(start, min(position_with_successes(problem, curve, _FEW_SUCCESSES), end - 3.0 * _LONGEST_STEP))
        multiples = lanes(0.0, 1.0, 2.0, 3.0)
    at_origin = latent_at(curve, splat(origin))
    step = _promising_step(problem, curve, at_origin, log_level - at_start, depth)
    steps = lane(multiples, WIDTH - 1)
    reaches_end = origin + 1.15 * steps * step >= end
    if reaches_end:
        step = (end - origin) / steps
    positions = minimum(fma(multiples, step, origin), end)
    last = end if reaches_end else lane(positions, WIDTH - 1)

    # Each short part is bounded from the sums at its ends, and by the closer bound only if the plain one fails.
    latent = latent_at(curve, positions)
    log_probs = log_probability(problem, sweep.region, risks_of(curve, latent), depth)
    allowance = _allowance(problem, sweep, start, last, log_level, depth)
    variance = greatest_variance(problem, at_origin, latent)
    curvature = (
        likely_curvature(problem, curve, at_origin, latent, depth) if _is_short_line(problem, curve) else variance
    )
    first_known = lane(log_probs, 0) if is_fresh else at_start
    bounds = second_order_bounds(first_known, log_probs, curvature, step)
    # The maxima and minima below could drop a NaN.
    if not math.isfinite(total(log_probs)) or math.isnan(total(bounds) + allowance):
        give_up(problem)
    ceiling = largest(bounds)
    if ceiling + allowance > log_level:
        closer = fourth_order_bounds(at_start, log_probs, ceiling, largest(variance), step, log_left_out(depth))
        bounds = minimum(bounds, closer)
    if is_fresh:
        before_origin = first_known + lane(rise_before(problem, latent), 0) if origin > start else -math.inf
        bounds = where(multiples < 0.5, before_origin, bounds)

    starts = shifted(positions, start)
    at_starts = shifted(log_probs, at_start)
    attained = maximum(at_starts, log_probs) + allowance
    peak = Peak(-math.inf, start, -math.inf)
    for i in range(WIDTH):
        log_prob = lane(log_probs, i) + allowance
        if log_prob > peak.log_prob:
            peak = Peak(log_prob, lane(positions, i), lane(log_probs, i))
        bound = lane(bounds, i) + allowance
        if not bound <= log_level:
            part_end = last if i == WIDTH - 1 else lane(positions, i)
            count = _push(problem, count, lane(starts, i), part_end, lane(at_starts, i), lane(attained, i), bound)
    if reaches_end:
        return count, peak

    # The rest of the piece has a bound only if it is near the end of the curve.
    at_last = lane(log_probs, WIDTH - 1)
    rise = lane(rise_after(problem, latent), WIDTH - 1)
    rest_attained = -math.inf
    rest_bound = math.inf
    if rise < _MAX_USEFUL_RISE:
        allowance = _allowance(problem, sweep, last, end, log_level, depth)
        rest_bound = at_last + rise + allowance
        if rise < _FEW_SUCCESSES:
            rest_attained = at_last + allowance
    return _push(problem, count, last, end, at_last, rest_attained, rest_bound), peak


@inlined
def depth_for(log_prob: float) -> float:
    """Return a depth at which the tables that a sum leaves out are negligible beside this probability."""
    if log_prob > NEGLIGIBLE_DEPTH - MAX_PLAIN_DEPTH:
        return NEGLIGIBLE_DEPTH - log_prob
    # For sums in logs, a little more depth allows longer steps.
    return NEGLIGIBLE_DEPTH - 1.1 * log_prob


@inner
def supremum(
    problem: Problem, sweep: Sweep, start: float, end: float, best: float, floor: float, enough: float
) -> float:
    """Return the greater of `best` and the supremum of the log probability between two positions.

    A supremum under `floor` need not be found, and the search ends early at any value that reaches `enough`.
    """
    count = _push(problem, 0, start, end, math.nan, -math.inf, math.inf)
    while count and best < enough and not is_exhausted(problem):
        count -= 1
        log_level = max(best + PRECISION, floor)
        if problem.work.pieces[count].bound <= log_level:
            continue
        depth = depth_for(log_level)
        count, peak = _split(problem, sweep, count, log_level, depth)
        if peak.log_prob > best:
            # What was added for the tables left out is taken off again, so that a p-value equal to alpha stays a tie.
            added_share = min(math.exp(log_left_out(depth) - peak.log_prob), 1.0)
            best = max(best, peak.log_prob + math.log1p(-added_share))
    return best


@inner
def clear(
    problem: Problem, sweep: Sweep, start: float, end: float, log_level: float, depth: float, slot: int, worst: Peak
) -> Peak:
    """Clear the positions from `start` to `end`, and leave those that may pass the level in a pending slot.

    Return the highest point, or `worst` if that is higher. A position outside the box goes with the nearest inside it.
    """
    curve = sweep.curve
    first = min(max(start, curve.start), max(curve.end, curve.start))
    last = max(min(end, curve.end), first)
    relative_tolerance = 0.1 if width(sweep.stretch) > 0.01 else 0.05
    count = _push(problem, 0, first, last, math.nan, -math.inf, math.inf)
    while count and not is_exhausted(problem):
        count -= 1
        piece = problem.work.pieces[count]
        if piece.bound <= log_level:
            continue
        # Once the stretch has failed, a closer look only narrows what is left and sharpens the next guess.
        tolerance = max(_ROUNDING, relative_tolerance * (worst.log_prob - log_level))
        may_matter = piece.attained < log_level or piece.bound > worst.log_prob + tolerance
        if piece.bound > piece.attained + tolerance and may_matter:
            count, peak = _split(problem, sweep, count, log_level, depth)
            if peak.log_prob > worst.log_prob:
                worst = peak
        else:
            range_start = start if piece.start <= first else piece.start
            range_end = end if piece.end >= last else piece.end
            leave_uncleared(problem, slot, range_start, range_end)
    return worst
