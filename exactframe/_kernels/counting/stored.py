"""Add the values that a compressed sparse matrix stores to a tally."""

import numpy as np

from exactframe._compiler.bits import prefetch
from exactframe._compiler.jit import Bytes, Integers, Tally, compiled_kernel, inlined
from exactframe._compiler.pointers import Pointer, keep, offset, pointer

_FETCHED_AHEAD = 512


@compiled_kernel
def tally_stored(
    edges: Integers, indices: Integers, codes: Bytes, by_variable: bool, first: int, classes: Integers, tally: Tally
) -> None:
    """Count some runs of the matrix, each of which is a variable or a subject. They are numbered from `first`.

    Run i has the entries from edges[i] to edges[i + 1]. `codes` has the level of each entry, or one for them all.
    """
    height, levels, variables = tally.shape
    others = pointer(indices)
    level_of = pointer(codes)
    class_of = pointer(classes)
    is_uniform = codes.size == 1
    # The counts of one variable lie far apart in the tally, so they are first gathered here.
    memory = np.zeros(levels * height, np.int64)
    of_variable = pointer(memory)
    for run in range(edges.size - 1):
        start = edges[run]
        stop = edges[run + 1]
        if by_variable:
            if is_uniform:
                counts = offset(of_variable, int(level_of[0]) * height)
                for i in range(start, stop):
                    counts[class_of[others[i]]] += 1
            else:
                for i in range(start, stop):
                    of_variable[int(level_of[i]) * height + class_of[others[i]]] += 1
            for level in range(levels):
                for own in range(height):
                    tally[own, level, first + run] += of_variable[level * height + own]
                    of_variable[level * height + own] = 0
        else:
            sums = offset(pointer(tally), class_of[first + run] * levels * variables)
            if is_uniform:
                _add_ones(offset(sums, int(level_of[0]) * variables), offset(others, start), stop - start)
            else:
                for i in range(start, stop):
                    sums[int(level_of[i]) * variables + others[i]] += 1
    keep(memory)


@inlined
def _add_ones(sums: Pointer, places: Pointer, size: int) -> None:
    """Add 1 at each place. Reading four places before writing any keeps the processor from waiting on each write."""
    whole = size - size % 4
    for i in range(0, whole, 4):
        prefetch(offset(places, i + _FETCHED_AHEAD))
        first, second, third, fourth = places[i], places[i + 1], places[i + 2], places[i + 3]
        sums[first] += 1
        sums[second] += 1
        sums[third] += 1
        sums[fourth] += 1
    for i in range(whole, size):
        sums[places[i]] += 1
