"""The exact intervals for a proportion, a rate and a ratio of rates."""

import math
from typing import NamedTuple

from exactframe._compiler.batches import single
from exactframe._compiler.jit import Fields, Integers, allocating, inlined, kernel
from exactframe._compiler.lanes import lane
from exactframe._compiler.pointers import keep, pointer, scratch
from exactframe._kernels.codes import GREATER, LESS, TWO_SIDED
from exactframe._kernels.conditional.central_limits import central_limits, first_guesses, one_table
from exactframe._kernels.conditional.central_solver import outward
from exactframe._kernels.conditional.hypergeometric import ENDLESS, window
from exactframe._kernels.conditional.ranked_limits import ranked_limits
from exactframe._kernels.one_group.binomial import log_peak
from exactframe._kernels.one_group.large_counts import central_lower, is_large, ranked_lower
from exactframe._kernels.one_group.pvalues import central_pvalue, ranked_pvalue
from exactframe._kernels.one_group.scales import as_binomial, from_odds, uninformative
from exactframe._kernels.special.normal import rough_normal_quantile


class OneGroupOptions(NamedTuple):
    measure: float
    side: float = TWO_SIDED
    share: float = 1.0  # For `central`, each tail includes this share of the observed count's probability.
    by_tail: bool = True  # For `ranked`, True ranks counts by their smaller tail (Blaker), and False by probability.


@allocating
def _central_odds(a: float, b: float, alpha: float, side: float, share: float) -> tuple[float, float]:
    """Return the central limits for the odds of a events against b non-events."""
    tail = 0.5 * alpha if side == TWO_SIDED else alpha
    z = rough_normal_quantile(tail)
    if not is_large(a, b, alpha):
        work = scratch(2 * window(a, b, ENDLESS, ENDLESS))
        _, lower, upper = central_limits(a, b, ENDLESS, ENDLESS, tail, z, share, side, work)
        return lower, upper
    guesses, _ = first_guesses(one_table(a, b, ENDLESS, ENDLESS, 0), single(z), share)
    lower_guess = lane(guesses, 0)
    upper_guess = lane(guesses, 1)
    peak = log_peak(a, b)
    lower = 0.0 if side == LESS else central_lower(a, b, peak, lower_guess, tail, share)
    upper = math.inf if side == GREATER else 1.0 / central_lower(b, a, peak, 1.0 / upper_guess, tail, share)
    return lower, upper


@allocating
def _ranked_odds(a: float, b: float, alpha: float, by_tail: bool, control: Integers) -> tuple[float, float]:
    """Return Blaker's or the minimum-likelihood limits for the odds of a events against b non-events."""
    low, high = _central_odds(a, b, alpha, TWO_SIDED, 1.0)
    if is_large(a, b, alpha):
        peak = log_peak(a, b)
        lower = ranked_lower(a, b, peak, low, alpha, by_tail, control)
        upper = 1.0 / ranked_lower(b, a, peak, 1.0 / high, alpha, by_tail, control)
        return lower, high if by_tail and upper > high else upper
    room = window(a, b, ENDLESS, ENDLESS)
    table = one_table(a, b, ENDLESS, ENDLESS, room)
    work = scratch(4 * room)
    lowers, uppers = ranked_limits(table, single(low), single(high), single(alpha), by_tail, pointer(work), control)
    keep(work)
    return lane(lowers, 0), lane(uppers, 0)


@inlined
def _widened(events: float, others: float, odds: tuple[float, float]) -> tuple[float, float]:
    """Return the limits of the odds, moved apart by more than their numerical error."""
    widening = lane(outward(single(events), single(others), ENDLESS, single(ENDLESS)), 0)
    lower, upper = odds
    return lower * (2.0 - widening), upper * widening


@kernel
def central(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: OneGroupOptions, control: Integers
) -> Fields:
    """Return Clopper and Pearson's or Garwood's interval, or the mid-P one."""
    events, others, theta, unit = as_binomial(options.measure, a, b, c, d, null)
    if events + others == 0.0:
        return uninformative(options.measure)
    lower, upper = _widened(events, others, _central_odds(events, others, alpha, options.side, options.share))
    estimate, lower, upper = from_odds(options.measure, a, b, c, d, lower, upper)
    return estimate, lower, upper, central_pvalue(events, others, theta, unit, options.side, options.share)


@kernel
def ranked(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: OneGroupOptions, control: Integers
) -> Fields:
    """Return Blaker's or the minimum-likelihood interval. Both are two-sided."""
    events, others, theta, unit = as_binomial(options.measure, a, b, c, d, null)
    if events + others == 0.0:
        return uninformative(options.measure)
    lower, upper = _widened(events, others, _ranked_odds(events, others, alpha, options.by_tail, control))
    estimate, lower, upper = from_odds(options.measure, a, b, c, d, lower, upper)
    return estimate, lower, upper, ranked_pvalue(events, others, theta, unit, options.by_tail)
