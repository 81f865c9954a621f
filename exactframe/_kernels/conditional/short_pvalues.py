"""The p-values of tables whose distribution is short enough to be summed whole, with a table in each lane.

For such a *short* table that is quicker than `conditional_pvalues`. Any other gets NaN, and is left to that module.
"""

import math

from exactframe._compiler.batches import full_like, halves
from exactframe._compiler.jit import inlined, inner
from exactframe._compiler.lanes import Lanes, every, maximum, minimum, where
from exactframe._compiler.pointers import Pointer
from exactframe._kernels.codes import GREATER, TWO_SIDED
from exactframe._kernels.conditional.hypergeometric import NEGLIGIBLE
from exactframe._kernels.conditional.jumps import Mask
from exactframe._kernels.conditional.weights import Cutoff, Side, Tables, Weights, row, tail_within, weigh

MAX_LEAST_CELL = 100.0  # No table is short if all its cells exceed this.
_TIE = 1.0 + 1e-13  # Weights or tails within this factor count as equal. It exceeds the rounding error of short sums.


@inlined
def is_short(tables: Tables, theta: Lanes) -> Mask:
    """Return whether a table is worth trying: its least cell is small, and the mode is not far away.

    A table with an empty margin is not, since its p-value is 1 whatever the share.
    """
    a, b, c, d, _ = tables
    least = minimum(minimum(a, b), minimum(c, d))
    # The least cell times this odds ratio, or its inverse, is roughly that cell at the mode.
    rising = (a + 1.0) * (d + 1.0)
    falling = (b + 1.0) * (c + 1.0) * theta
    is_near = (least + 1.0) * maximum(rising, falling) < MAX_LEAST_CELL * 2.0 * minimum(rising, falling)
    return (least <= MAX_LEAST_CELL) & is_near & (minimum(a, d) + minimum(b, c) > 0.0)


@inlined
def _weigh(tables: Tables, theta: Lanes, is_wanted: Mask, work: Pointer) -> tuple[Weights, Lanes, Lanes, Lanes]:
    """Return the weights, their sums above and below a, and their total, which is NaN unless both tails were ended."""
    cutoff = Cutoff(NEGLIGIBLE, 0.0)
    weights = weigh(tables, where(is_wanted, theta, 0.0), where(is_wanted, theta, math.inf), cutoff, work)
    above, below = halves(weights.mass)
    last_above, last_below = halves(weights.last)
    is_complete = is_wanted & (last_above <= NEGLIGIBLE) & (last_below <= NEGLIGIBLE)
    return weights, above, below, where(is_complete, 1.0 + (above + below), math.nan)


@inner
def short_tail_pvalue(tables: Tables, theta: Lanes, side: float, share: float, work: Pointer) -> Lanes:
    """Return one tail, or twice the smaller, counting the given share of P(X = a)."""
    is_wanted = is_short(tables, theta)
    if every(~is_wanted):
        return full_like(math.nan, theta)
    _, above, below, total = _weigh(tables, theta, is_wanted, work)
    if side == TWO_SIDED:
        return minimum(1.0, 2.0 * (minimum(above, below) + share) / total)
    return ((above if side == GREATER else below) + share) / total


@inlined
def _no_heavier(side: Side, like: Lanes) -> Lanes:
    """Return the sum of one side's weights that do not exceed w(0) = 1."""
    mass = full_like(0.0, like)
    for j in range(side.size):
        w = row(side, j, like)
        mass += where(w > _TIE, 0.0, w)
    return mass


@inner
def short_ranked_pvalue(tables: Tables, theta: Lanes, by_tail: bool, work: Pointer) -> Lanes:
    """Return Blaker's or the minimum-likelihood p-value."""
    is_wanted = is_short(tables, theta)
    if every(~is_wanted):
        return full_like(math.nan, theta)
    weights, above, below, total = _weigh(tables, theta, is_wanted, work)
    if by_tail:
        # The smaller tail is taken whole, since it is within its own size.
        threshold = (1.0 + minimum(above, below)) * _TIE
        upper, _ = tail_within(weights.up, threshold)
        lower, _ = tail_within(weights.down, threshold)
    else:
        upper = _no_heavier(weights.up, theta)
        lower = _no_heavier(weights.down, theta)
    p = (1.0 + (upper + lower)) / total
    # The sums are in different orders, so a p-value of 1 may come out a rounding error away from it.
    return where(p * _TIE > 1.0, 1.0, p)
