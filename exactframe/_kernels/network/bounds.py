"""Bounds on the log-probability of a subtable, given its margins. A level is the last column of a node."""

import math

from exactframe._kernels.meter import spend
from exactframe._kernels.network.workspace import MODES, MODES_MASK, Network
from exactframe._kernels.parts import inlined, inner
from exactframe._kernels.pointers import Pointer, offset
from exactframe._kernels.probabilities import log_arrangements, log_hypergeometric, log_poisson, remainder

MODE_WORDS = 3  # an entry in the cache: the set of columns, the row's sum, and the result


@inlined
def first_column(net: Network, level: int) -> int:
    return 0 if level < net.split else net.split


@inlined
def _allowance(bound: float) -> float:
    """Far more than the rounding error of a bound."""
    return 1e-6 + 1e-12 * abs(bound)


@inner
def _row_mode(net: Network, start: int, size: int, n: int) -> float:
    """One row's term of `_highest`, for the `size` columns from `start` on, wrapping round."""
    columns, counts, pad = offset(net.columns, start), net.scratch, 0.5 * net.height
    subjects = 0
    for j in range(size):
        subjects += columns[j]
    whole, left = subjects + pad * size, n
    for j in range(size):
        counts[j] = int(n * ((columns[j] + pad) / whole) * (1.0 - 1e-15))
        left -= counts[j]
    # No cell of a multinomial mode is below the floor of its mean; the rest go one by one where they gain most.
    for _ in range(left):
        best = 0
        for j in range(1, size):
            if (columns[j] + pad) * (counts[best] + 1.0) > (columns[best] + pad) * (counts[j] + 1.0):
                best = j
        counts[best] += 1
        if spend(net.meter, size):
            break
    row, margin = remainder(n), remainder(subjects)
    for j in range(size):
        share = (columns[j] + pad) / whole
        row += log_poisson(counts[j], n * share)
        margin += log_poisson(columns[j], subjects * share)
    spend(net.meter, 10.0 * size)
    return row - margin / net.height


@inner
def _highest(net: Network, start: int, size: int, sums: Pointer) -> float:
    """A bound from above, with each row free to take its own mode.

    Independent multinomial rows, whatever their common shares, give a subtable the probability of its column sums
    times that of the subtable given those sums.
    """
    if size == 1:
        return 0.0
    words, name, bound = net.words, start * net.width + size, 0.0
    for i in range(net.height):
        entry = words[MODES] + MODE_WORDS * ((sums[i] + 89 * start + 233 * size) & words[MODES_MASK])
        if words[entry] != name or words[entry + 1] != sums[i]:
            words[entry], words[entry + 1] = name, sums[i]
            net.floats[entry + 2] = _row_mode(net, start, size, sums[i])
        bound += net.floats[entry + 2]
    return bound + _allowance(bound)


@inner
def extremes(net: Network, level: int, sums: Pointer) -> tuple[float, float]:
    """No subtable of the node has a log-probability outside these."""
    start = first_column(net, level)
    size = level + 1 - start
    if size == 1:
        return 0.0, 0.0
    # Each subtable arises from at least one arrangement of the subjects' rows, and of their columns.
    lowest = -min(log_arrangements(sums, net.height), log_arrangements(offset(net.columns, start), size))
    spend(net.meter, 4.0 * (size + net.height))
    return lowest - _allowance(lowest), min(0.0, _highest(net, start, size, sums))


@inner
def undecided(net: Network, level: int, sums: Pointer) -> tuple[float, float]:
    """Subtables of the node up to the first log-probability always count; those above the second never do."""
    # The bound on the other columns is concave in each row's sum, so it is highest with the sums in the rows' order.
    rest, log_sums, others, drawn = offset(net.scratch, net.width), 0.0, 0, 0
    for i in range(net.height):
        rest[i] = net.rows[i] - sums[i]
        drawn += sums[i]
        log_sums += log_hypergeometric(sums[i], net.rows[i], others, drawn)
        others += net.rows[i]
    size = level + 1 - first_column(net, level)
    floor = net.bar - log_sums - _highest(net, level + 1, net.width - size, rest)
    arrangements = log_arrangements(sums, net.height)
    return floor - _allowance(net.bar), net.slack - arrangements + _allowance(
        math.fabs(net.slack) - net.bar + arrangements
    )
