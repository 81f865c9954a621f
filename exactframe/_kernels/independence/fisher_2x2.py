"""Fisher's exact test on 2x2 tables.

A short table's weights are summed whole, with a table in each lane. Any other is left to `conditional_pvalues`.
"""

import math

from exactframe._compiler.batches import batch, both, by_width, full_like, halves, load_like, width_of
from exactframe._compiler.jit import Fields, Floats, Integers, inlined, kernel
from exactframe._compiler.lanes import Lanes, every, lane, maximum, minimum, sqrt, store, where
from exactframe._compiler.pointers import few_floats
from exactframe._kernels.codes import GREATER, TWO_SIDED, SideOnly
from exactframe._kernels.conditional.conditional_pvalues import TIE_PER_STEP, minlike_pvalue, tail_pvalue, value
from exactframe._kernels.conditional.hypergeometric import has_empty_margin, two_steps
from exactframe._kernels.conditional.jumps import Mask
from exactframe._kernels.conditional.short_pvalues import is_short
from exactframe._kernels.conditional.weights import Tables
from exactframe._kernels.lanewise import LaneFields, of_block, of_one_table
from exactframe._kernels.special.elementary import log

_NEGLIGIBLE = 1e-16  # A sum of weights ends with one that is below its rounding error.


@inlined
def _weights_above(a: Lanes, b: Lanes, c: Lanes, d: Lanes, threshold: Lanes, weight: Lanes) -> tuple[Lanes, Lanes]:
    """Sum w(1), w(2), ... in two parts: those that exceed the threshold, and the others. `weight` is w(0), or 0."""
    heavy = light = full_like(0.0, a)
    j = 0.0
    while not every(weight <= 0.0):
        for _ in range(2):
            one, two = two_steps(a, b, c, d, 1.0, j)
            odd = weight * one
            weight *= two
            heavy += where(odd > threshold, odd, 0.0) + where(weight > threshold, weight, 0.0)
            light += where(odd > threshold, 0.0, odd) + where(weight > threshold, 0.0, weight)
            j += 2.0
        weight = where(weight > _NEGLIGIBLE, weight, 0.0)
    return heavy, light


@inlined
def _sides_in_turn(a: Lanes, b: Lanes, c: Lanes, d: Lanes, threshold: Lanes, weight: Lanes) -> tuple[Lanes, ...]:
    """Return the sum of the weights above a, and then the two parts of the sum below it."""
    _, above = _weights_above(a, b, c, d, full_like(math.inf, a), weight)
    heavier, opposite = _weights_above(b, a, d, c, threshold, weight)
    return above, heavier, opposite


@inlined
def _sides_together(a: Lanes, b: Lanes, c: Lanes, d: Lanes, threshold: Lanes, weight: Lanes) -> tuple[Lanes, ...]:
    """Do the same for a single table, whose two sides share one vector."""
    thresholds = both(full_like(math.inf, a), threshold)
    heavy, light = _weights_above(both(a, b), both(b, a), both(c, d), both(d, c), thresholds, both(weight, weight))
    _, heavier = halves(heavy)
    above, opposite = halves(light)
    return above, heavier, opposite


@inlined
def _short_pvalues(a: Lanes, b: Lanes, c: Lanes, d: Lanes, side: float, is_wanted: Mask) -> Lanes:
    # The columns are swapped unless the weights fall above a, so that a batch has all its long sums on one side.
    is_swapped = b * c > (a + 1.0) * (d + 1.0)
    a, b = where(is_swapped, b, a), where(is_swapped, a, b)
    c, d = where(is_swapped, d, c), where(is_swapped, c, d)
    # A table that ties lies about twice as far away as the mode.
    steps = 2.0 * maximum(a * d - (b + 1.0) * (c + 1.0), 0.0) / (a + b + c + d + 2.0)
    threshold = 1.0 + TIE_PER_STEP * sqrt(1.0 + steps)
    sum_sides = by_width(a, 1, _sides_together, _sides_in_turn)
    above, heavier, opposite = sum_sides(a, b, c, d, threshold, where(is_wanted, 1.0, 0.0))
    no_heavier = 1.0 + (above + opposite)
    total = no_heavier + heavier
    if side == TWO_SIDED:
        return no_heavier / total
    below = heavier + opposite
    tail = where(is_swapped, below, above) if side == GREATER else where(is_swapped, above, below)
    return minimum((1.0 + tail) / total, 1.0)


@inlined
def _long_pvalue(a: float, b: float, c: float, d: float, side: float) -> tuple[float, float]:
    """Return the p-value of a table that is not short, and its log."""
    if has_empty_margin(a, b, c, d):
        return 1.0, 0.0
    p = minlike_pvalue(a, b, c, d, 1.0) if side == TWO_SIDED else tail_pvalue(a, b, c, d, 1.0, side, 1.0)
    factor, exponent = p
    return value(p), min(0.0, math.log(factor) + exponent)


@inlined
def _fisher(a: Lanes, b: Lanes, c: Lanes, d: Lanes, z: float, null: float, options: SideOnly) -> LaneFields:
    zero = full_like(0.0, a)
    is_wanted = is_short(Tables(a, b, c, d, zero), zero + 1.0)
    # A table with an empty margin has a sum of 1 and no more, which is its p-value.
    is_done = is_wanted | (minimum(a, d) + minimum(b, c) <= 0.0)
    pvalues = zero + 1.0
    logs = zero
    if not every(~is_wanted):
        pvalues = _short_pvalues(a, b, c, d, options.side, is_wanted)
        logs = log(pvalues)
    if not every(is_done):
        each_pvalue = few_floats()
        each_log = few_floats()
        store(each_pvalue, 0, where(is_done, pvalues, math.nan))
        store(each_log, 0, logs)
        for i in range(width_of(a)):
            if math.isnan(each_pvalue[i]):
                each_pvalue[i], each_log[i] = _long_pvalue(lane(a, i), lane(b, i), lane(c, i), lane(d, i), options.side)
        pvalues = load_like(each_pvalue, 0, a)
        logs = load_like(each_log, 0, a)
    return a * d / (b * c), pvalues, logs, zero


@kernel
def fisher(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: SideOnly, control: Integers
) -> Fields:
    """Return the sample odds ratio, the p-value and its log."""
    return of_one_table(_fisher, a, b, c, d, alpha, null, options)


@kernel
def fisher_in_batches(block: Floats, out: Floats, options: SideOnly, control: Integers) -> None:
    """Do the work of `fisher` for a block of tables."""
    of_block(_fisher, batch(0.0), block, out, options)
