"""The loops that take any kernel over a block of tables.

Threads run one of these on the same block at once. Each claims a few tables at a time from a shared cursor, so they
finish together however the slow tables are spread.
"""

import math

from exactframe._kernels.calls import call_matrix, call_table, claim
from exactframe._kernels.jit import Floats, Integers, kernel, stopped

# Slots of the `job` array.
ADDRESS, GRAIN, CURSOR = 0, 1, 2
OUT_OF_MEMORY = -1


@kernel
def each_table(block: Floats, out: Floats, options: Floats, control: Integers, job: Integers) -> int:
    """Rows of `block` are a, b, c, d, each valid or NaN, then alpha and null. Returns how often the kernel failed."""
    address, grain, size, failed = job[ADDRESS], job[GRAIN], block.shape[1], 0
    start = claim(job, CURSOR, grain)
    while start < size:
        for i in range(start, min(start + grain, size)):
            # Adding zero turns -0.0, whose reciprocal has the wrong sign, into 0.0.
            a, b, c, d = block[0, i] + 0.0, block[1, i] + 0.0, block[2, i] + 0.0, block[3, i] + 0.0
            fields = (math.nan, math.nan, math.nan, math.nan)
            if a + b + c + d >= 0.0:
                raised, fields = call_table(address, (a, b, c, d, block[4, i], block[5, i], options, control))
                if raised or stopped(control):
                    return OUT_OF_MEMORY if raised else failed
                failed += fields[1] != fields[1] or fields[2] != fields[2]
            out[0, i], out[1, i], out[2, i], out[3, i] = fields
        start = claim(job, CURSOR, grain)
    return failed


@kernel
def each_matrix(
    cells: Floats, edges: Integers, block: Floats, out: Floats, options: Floats, control: Integers, job: Integers
) -> int:
    """Matrix i is cells[edges[i] : edges[i + 1]]. Rows of `block` are alpha and null."""
    address, grain, size = job[ADDRESS], job[GRAIN], block.shape[1]
    start = claim(job, CURSOR, grain)
    while start < size:
        for i in range(start, min(start + grain, size)):
            arguments = (cells[edges[i] : edges[i + 1]], block[0, i], block[1, i], options, control, out[:, i])
            raised = call_matrix(address, arguments)[0]
            if raised or stopped(control):
                return OUT_OF_MEMORY if raised else 0
        start = claim(job, CURSOR, grain)
    return 0
