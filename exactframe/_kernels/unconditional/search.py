"""The lower limit, which is the least effect whose upper p-value exceeds a level.

That p-value jumps and is not monotone, so no root solver can be trusted to find the outermost crossing. Instead the
search advances from far outside by stretches that a bound has cleared. The bound is on the probability of every table
that may be extreme anywhere in the stretch. A stretch that is not cleared is split, and its parts need only look at the
positions that stood in the way. The search ends at a cleared point, so its error is outward.
"""

import math
from typing import NamedTuple

from exactframe._compiler.jit import inlined, inner
from exactframe._compiler.lanes import lanes
from exactframe._compiler.pointers import by_reference
from exactframe._kernels.codes import FISHER, ODDS_RATIO, RISK_DIFFERENCE, RISK_RATIO
from exactframe._kernels.effects import end_of_scale, from_scale
from exactframe._kernels.special.normal import rough_normal_quantile
from exactframe._kernels.unconditional.bounds import rise_across
from exactframe._kernels.unconditional.box import Risk
from exactframe._kernels.unconditional.guesses import (
    TOLERANCE,
    Guess,
    end_of_next_stretch,
    fraction_to_split_at,
    likely_crossing,
    relative_fall,
)
from exactframe._kernels.unconditional.nuisance import MAX_POSITION, risks_at
from exactframe._kernels.unconditional.ordering import Effect, Stretch, effect_at, width
from exactframe._kernels.unconditional.pending import end_of_next_part, leave_uncleared, push_pending, start_pending
from exactframe._kernels.unconditional.problem import (
    MAX_PENDING,
    MAX_RANGES,
    SPARE_SLOT,
    Problem,
    cells,
    count_sum,
    give_up,
    is_exhausted,
)
from exactframe._kernels.unconditional.region import Region, find_region, window_of
from exactframe._kernels.unconditional.screen import screened_positions
from exactframe._kernels.unconditional.shift import clear_by_shift
from exactframe._kernels.unconditional.start import starting_scale
from exactframe._kernels.unconditional.sweep import Peak, Sweep, clear

_NEGLIGIBLE_SHORTFALL = 2e-11  # A log probability this close under the level counts as passing it.
# If the log p-value jumps in a stretch, and its bound passes the level by less than this, the search goes on to the
# finer tolerance. Neither number is a bound.
_SLIGHT_EXCESS = 1e-5
_TOLERANCE_AT_JUMP = 1e-12


class _Outcome(NamedTuple):
    """The highest point that has been found in a stretch so far, and where it suggests that the level is passed."""

    worst: Peak
    guess: Guess


@inlined
def _scale_of(measure: float, first: Risk, second: Risk) -> float:
    """Return the scale of the effect of two risks."""
    if measure == RISK_DIFFERENCE:
        # Risks close to 1 keep their digits in their complements.
        return second.q - first.q if first.p > second.q else first.p - second.p
    return math.log(first.p / second.p if measure == RISK_RATIO else first.p * second.q / (first.q * second.p))


@inlined
def _end_at_corner(problem: Problem, low: float, high: float) -> float:
    """Return the end of a stretch, cut short where the curve meets a corner, so that it sweeps out a quadrilateral.

    The corners are those of the box and, for a ratio or difference of risks, of the unit square (proof 6).
    """
    at_least_risks = _scale_of(problem.measure, problem.first.least, problem.second.least)
    at_greatest_risks = _scale_of(problem.measure, problem.first.greatest, problem.second.greatest)
    at_no_effect = math.nan if problem.measure == ODDS_RATIO else 0.0
    for corner in (at_least_risks, at_greatest_risks, at_no_effect):
        if low < corner < high:
            high = corner
    return high


@inner
def _try_range(
    problem: Problem, stretch: Stretch, region: Region, start: float, end: float, log_level: float, depth: float,
    slot: int, outcome: _Outcome,
) -> _Outcome:  # fmt: skip
    """Try to clear a stretch from one position to another, and return the updated outcome.

    A staircase is bounded on the curve of the high end alone (proof 4). Any other region needs both curves, and an
    allowance for what lies between them (proof 6).
    """
    low, high = stretch.low.curve, stretch.high.curve
    is_piecewise = not region.is_staircase and not problem.boxed
    allowance = 0.0
    if not region.is_staircase and problem.boxed:
        at_low = risks_at(low, lanes(low.start, low.start, low.end, low.end))
        at_high = risks_at(high, lanes(high.start, high.start, high.end, high.end))
        allowance = rise_across(problem, at_low, at_high, log_level, depth)
    sweep = by_reference(Sweep(stretch, region, high, allowance, is_piecewise))
    worst = clear(problem, sweep, start, end, log_level, depth, slot, outcome.worst)
    if not region.is_staircase:
        sweep = by_reference(Sweep(stretch, region, low, allowance, is_piecewise))
        worst = clear(problem, sweep, start, end, log_level, depth, slot, worst)
    if worst.log_prob > max(outcome.worst.log_prob, log_level) and not is_exhausted(problem):
        return _Outcome(worst, likely_crossing(problem, stretch, region, worst, log_level, depth))
    return _Outcome(worst, outcome.guess)


@inner
def _try_without_box(
    problem: Problem, stretch: Stretch, start: float, end: float, log_level: float, depth: float, slot: int,
    outcome: _Outcome, always_shift: bool,
) -> _Outcome:  # fmt: skip
    """Try to clear a range of positions by the screen, what that leaves by the shift, and the rest by ranking."""
    spare = problem.work.pending[SPARE_SLOT]
    spare.range_count = 0
    has_shift_failed = False
    clear_start, clear_end = screened_positions(problem, stretch, log_level, start, end)
    if clear_start > start or clear_start == clear_end:
        has_shift_failed = clear_by_shift(problem, stretch, start, clear_start, log_level, always_shift)
    if clear_end < end:
        has_shift_failed |= clear_by_shift(problem, stretch, clear_end, end, log_level, always_shift)
    for i in range(SPARE_SLOT * MAX_RANGES, SPARE_SLOT * MAX_RANGES + spare.range_count):
        left = problem.work.ranges[i]
        region = find_region(problem, stretch, window_of(problem, stretch, left.start, left.end, depth))
        outcome = _try_range(problem, stretch, region, left.start, left.end, log_level, depth, slot, outcome)
    if has_shift_failed and outcome.guess.is_crowded:
        # The shift can clear far wider parts than the guess supposes.
        return _Outcome(outcome.worst, Guess(0.5, is_crowded=True, has_jump=True))
    return outcome


@inner
def _try_stretch(problem: Problem, stretch: Stretch, log_level: float, top: int, always_shift: bool) -> _Outcome:
    """Try to clear a stretch, on the ranges of the pending one on top. Leave those that fail in the slot above."""
    pending, ranges = problem.work.pending, problem.work.ranges
    slot = top + 1
    pending[slot].range_count = 0
    outcome = _Outcome(Peak(-math.inf, 0.0, -math.inf), Guess(0.5, is_crowded=False, has_jump=False))
    # What the sums leave out must shrink with the stretch.
    size = min(relative_fall(stretch), width(stretch), 0.3)
    depth = min(max(6.5 - 1.15 * math.log(size), -1.7 * math.log(size)), 35.0) - log_level
    # Each try counts as a sum, so that the budget runs out even if nothing is ever summed.
    count_sum(problem)
    region = Region(0, 0, True, False)
    if problem.boxed:
        # A box is small, so one region serves all its ranges.
        region = find_region(problem, stretch, window_of(problem, stretch, -MAX_POSITION, MAX_POSITION, depth))
        if not region.is_staircase:
            # Steps across a box do not keep their position, so it is cleared as a whole or not at all.
            outcome = _try_range(problem, stretch, region, -MAX_POSITION, MAX_POSITION, log_level, depth, slot, outcome)
            if pending[slot].range_count:
                leave_uncleared(problem, slot, -MAX_POSITION, MAX_POSITION)
            return outcome
    for i in range(top * MAX_RANGES, top * MAX_RANGES + pending[top].range_count):
        start, end = ranges[i].start, ranges[i].end
        if problem.boxed:
            outcome = _try_range(problem, stretch, region, start, end, log_level, depth, slot, outcome)
        else:
            outcome = _try_without_box(problem, stretch, start, end, log_level, depth, slot, outcome, always_shift)
    return outcome


@inlined
def _effect_at_scale(problem: Problem, scale: float) -> Effect:
    return effect_at(problem, scale, from_scale(problem.measure, scale))


@inlined
def _scales_to_search(problem: Problem, level: float, conditional_limit: float) -> tuple[float, float]:
    """Return a scale below which every effect is rejected, or NaN if none is known, and one that is past the limit."""
    measure = problem.measure
    greatest_scale = end_of_scale(measure)
    # Boschloo's p-value never exceeds Fisher's (proof 8).
    start = math.log(conditional_limit) - 1e-6 if problem.ordering == FISHER else starting_scale(problem, level)
    # Every effect below the box is rejected too.
    least_in_box = _scale_of(measure, problem.first.least, problem.second.greatest)
    if least_in_box >= -greatest_scale and not start > least_in_box:
        start = least_in_box
    end = min(greatest_scale, _scale_of(measure, problem.first.greatest, problem.second.least))
    if problem.joint:
        # A joint test accepts the estimate, and its two tails are monotone only up to there.
        a, b, c, d = cells(problem)
        end = min(end, _scale_of(measure, Risk(a / (a + b), b / (a + b)), Risk(c / (c + d), d / (c + d))))
    return start, end


@inner
def lower_limit(by_value: Problem, level: float, conditional_limit: float, always_shift: bool) -> float:
    """Return the scale of the lower limit, or of the last effect that was cleared if the problem is exhausted.

    Only Fisher's ordering uses `conditional_limit`, which is the conditional lower limit at the same level.
    """
    problem = by_reference(by_value)
    start, end = _scales_to_search(problem, level, conditional_limit)
    if math.isnan(start):
        give_up(problem)
        return -math.inf
    log_level = math.log(level)
    z_level = rough_normal_quantile(0.5 * level if problem.joint else level)
    pending = problem.work.pending
    start_pending(problem, end)
    top = 0
    # Every effect up to `low` is rejected, and the next stretch should end at `target`.
    low = _effect_at_scale(problem, min(start, end))
    target = end_of_next_stretch(problem, low, z_level)
    while low.scale < end:
        high = _effect_at_scale(problem, _end_at_corner(problem, low.scale, min(target, end)))
        if is_exhausted(problem):
            break
        stretch = by_reference(Stretch(low, high))
        worst, guess = _try_stretch(problem, stretch, log_level, top, always_shift)
        if is_exhausted(problem):
            break

        is_cleared = pending[top + 1].range_count == 0
        if is_cleared:
            low = high
            pending[top].part_width *= 1.1
            while top and pending[top].end <= low.scale:
                top -= 1
            target = end_of_next_part(problem, top, low.scale) if top else end_of_next_stretch(problem, low, z_level)
            continue

        # The search ends at a narrow stretch in which the level is really passed, and not just by the allowance.
        span = width(stretch)
        least_step = 4e-16 * max(1.0, abs(low.scale))
        is_passed = worst.summed > log_level - _NEGLIGIBLE_SHORTFALL
        # The p-value may drop just before it would pass the level, and only a narrower stretch can show that.
        may_fall_short = guess.has_jump and worst.log_prob - log_level < _SLIGHT_EXCESS
        tolerance = _TOLERANCE_AT_JUMP if may_fall_short else TOLERANCE
        is_narrow = span < tolerance and relative_fall(stretch) < 4.0 * TOLERANCE
        cannot_be_split = span < 2.5 * least_step
        if is_passed and (is_narrow or cannot_be_split):
            break
        if cannot_be_split:
            give_up(problem)
            break

        # A guess that gained next to nothing is followed by bisection, for which the stack always has room.
        must_bisect = span > 0.95 * pending[top].width or top > MAX_PENDING // 4
        fraction = 0.5 if must_bisect else fraction_to_split_at(guess, stretch)
        target = low.scale + max(span * fraction, least_step)
        pending[top].part_width *= 0.9
        top = push_pending(problem, top, stretch)
        pending[top].part_width = target - low.scale if guess.is_crowded else math.inf
    # A last small step outward covers the rounding of the limit itself.
    return low.scale - (1e-15 if problem.measure == RISK_DIFFERENCE else 1e-13)
