"""Apply a formula to one table, or to a block of them with a table in each lane of a vector.

Both routes do the same arithmetic on each table, so they give the same bits. A formula that iterates must leave a lane
alone once its table is done.
"""

import math
from collections.abc import Callable
from typing import Any

from exactframe._compiler.batches import load_like, single, width_of
from exactframe._compiler.jit import Fields, Floats, inlined
from exactframe._compiler.lanes import Lanes, every, lane, store, where
from exactframe._compiler.pointers import few_floats, pointer
from exactframe._kernels.codes import PVALUE_ONLY, TWO_SIDED
from exactframe._kernels.special.normal import normal_quantile

LaneFields = tuple[Lanes, Lanes, Lanes, Lanes]
# This takes the four cells, the normal deviate of a limit, the null value and the options. The deviate is infinite if
# only the p-value is wanted.
Formula = Callable[[Lanes, Lanes, Lanes, Lanes, float, float, Any], LaneFields]

# These are the rows of a block, which has a column for each table. Each row is contiguous.
_A, _B, _C, _D, _ALPHA, _NULL = range(6)


@inlined
def _deviate(alpha: float, side: float) -> float:
    if alpha == PVALUE_ONLY:
        return math.inf
    return normal_quantile(0.5 * alpha if side == TWO_SIDED else alpha)


@inlined
def of_one_table(
    formula: Formula, a: float, b: float, c: float, d: float, alpha: float, null: float, options: Any
) -> Fields:
    """Return the formula's four fields for one table."""
    z = _deviate(alpha, options.side)
    first, second, third, fourth = formula(single(a), single(b), single(c), single(d), z, null, options)
    return lane(first, 0), lane(second, 0), lane(third, 0), lane(fourth, 0)


@inlined
def _read(block: Floats, row: int, start: int, count: int, like: Lanes) -> Lanes:
    """Return `count` values of a row as a batch, whose other lanes hold NaN."""
    values = pointer(block[row])
    if count == width_of(like):
        return load_like(values, start, like)
    padded = few_floats()
    for i in range(width_of(like)):
        padded[i] = values[start + i] if i < count else math.nan
    return load_like(padded, 0, like)


@inlined
def _write(out: Floats, row: int, start: int, count: int, x: Lanes) -> None:
    """Write the first `count` lanes to a row."""
    values = pointer(out[row])
    if count == width_of(x):
        store(values, start, x)
    else:
        for i in range(count):
            values[start + i] = lane(x, i)


@inlined
def _batch_size(block: Floats, start: int, like: Lanes) -> int:
    """Return how many tables from this one on can share a batch. They must have the same alpha and null."""
    alpha = block[_ALPHA, start]
    null = block[_NULL, start]
    left = block.shape[1] - start
    if left >= width_of(like):
        alphas = _read(block, _ALPHA, start, width_of(like), like)
        nulls = _read(block, _NULL, start, width_of(like), like)
        if every((alphas <= alpha) & (alphas >= alpha) & (nulls <= null) & (nulls >= null)):
            return width_of(like)
    count = 1
    while count < left and block[_ALPHA, start + count] == alpha and block[_NULL, start + count] == null:
        count += 1
    return count


@inlined
def of_block(formula: Formula, like: Lanes, block: Floats, out: Floats, options: Any) -> None:
    """Write the formula's four fields for each table of the block to its column of `out`.

    The formula gets vectors as wide as `like`, which has at most 16 lanes.
    """
    alpha = z = math.nan
    start = 0
    while start < block.shape[1]:
        count = _batch_size(block, start, like)
        if block[_ALPHA, start] != alpha:
            alpha = block[_ALPHA, start]
            z = _deviate(alpha, options.side)
        a = _read(block, _A, start, count, like)
        b = _read(block, _B, start, count, like)
        c = _read(block, _C, start, count, like)
        d = _read(block, _D, start, count, like)
        # A table of ones stands in for a missing one. Adding zero turns -0.0, whose reciprocal is negative, into 0.0.
        is_given = (a + b) + (c + d) >= 0.0
        a = where(is_given, a + 0.0, 1.0)
        b = where(is_given, b + 0.0, 1.0)
        c = where(is_given, c + 0.0, 1.0)
        d = where(is_given, d + 0.0, 1.0)
        first, second, third, fourth = formula(a, b, c, d, z, block[_NULL, start], options)
        _write(out, 0, start, count, where(is_given, first, math.nan))
        _write(out, 1, start, count, where(is_given, second, math.nan))
        _write(out, 2, start, count, where(is_given, third, math.nan))
        _write(out, 3, start, count, where(is_given, fourth, math.nan))
        start += count
