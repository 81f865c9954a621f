"""Add the values that a compressed sparse matrix stores to a tally."""

from exactframe._compiler.jit import Bytes, Integers, Tally, kernel
from exactframe._compiler.pointers import offset, pointer


@kernel
def tally_stored(
    edges: Integers, indices: Integers, codes: Bytes, by_variable: bool, first: int, classes: Integers, tally: Tally
) -> None:
    """Count some runs of the matrix, each of which is a variable or a subject. They are numbered from `first`.

    Run i has the entries from edges[i] to edges[i + 1], and `codes` has the level of each entry.
    """
    variables = tally.shape[2]
    size = tally.shape[1] * variables
    others = pointer(indices)
    levels = pointer(codes)
    class_of = pointer(classes)
    for run in range(edges.size - 1):
        if by_variable:
            sums = offset(pointer(tally), first + run)
            for i in range(edges[run], edges[run + 1]):
                sums[class_of[others[i]] * size + int(levels[i]) * variables] += 1
        else:
            sums = offset(pointer(tally), class_of[first + run] * size)
            for i in range(edges[run], edges[run + 1]):
                sums[int(levels[i]) * variables + others[i]] += 1
