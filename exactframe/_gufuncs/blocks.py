"""The private gufuncs, through which the public functions reach every option and field of any kernel.

Threads call one of these on the same block at once. Each claims a few tables at a time from a shared cursor, so they
finish together however the slow tables are spread. A call returns the number of NaN results from valid tables.
"""

import functools
import math
from typing import Any

import numba
from numba.extending import register_jitable

from exactframe._gufuncs.native import call_matrix, call_table, claim, clear_float_flags, release_gil, restore_gil
from exactframe._kernels.codes import MAX_COUNT
from exactframe._kernels.jit import Floats, Integers, stopped

# Slots of the `job` array.
ADDRESS, GRAIN, CURSOR = 0, 1, 2
OUT_OF_MEMORY = -1


@register_jitable
def is_count(x: float) -> bool:
    return 0.0 <= x <= MAX_COUNT and x == math.floor(x)


def _tables(block: Floats, out: Floats, options: Floats, control: Integers, job: Integers, failed: Integers) -> None:
    """Rows of `block` are a, b, c, d, alpha and null. The counts are valid or NaN."""
    gil, size, failed[0] = release_gil(), block.shape[1], 0
    address, grain = job[ADDRESS], job[GRAIN]
    i = end = 0
    while not stopped(control):
        if i == end:
            i = claim(job, CURSOR, grain)
            end = i + grain
        if i >= size:
            break
        a, b, c, d = block[0, i], block[1, i], block[2, i], block[3, i]
        fields = (math.nan, math.nan, math.nan, math.nan)
        if a + b + c + d >= 0.0:
            raised, fields = call_table(address, (a, b, c, d, block[4, i], block[5, i], options, control))
            if raised:
                failed[0] = OUT_OF_MEMORY
                break
            failed[0] += fields[1] != fields[1] or fields[2] != fields[2]
        out[0, i], out[1, i], out[2, i], out[3, i] = fields
        i += 1
    clear_float_flags()
    restore_gil(gil)


def _matrices(
    cells: Floats, edges: Integers, block: Floats, out: Floats, options: Floats, control: Integers, job: Integers,
    failed: Integers,
) -> None:  # fmt: skip
    """Matrix i is cells[edges[i] : edges[i + 1]]. Rows of `block` are alpha and null."""
    gil, size, failed[0] = release_gil(), block.shape[1], 0
    i = end = 0
    while not stopped(control):
        if i == end:
            i = claim(job, CURSOR, job[GRAIN])
            end = i + job[GRAIN]
        if i >= size:
            break
        arguments = (cells[edges[i] : edges[i + 1]], block[0, i], block[1, i], options, control, out[:, i])
        if call_matrix(job[ADDRESS], arguments)[0]:
            failed[0] = OUT_OF_MEMORY
            break
        i += 1
    clear_float_flags()
    restore_gil(gil)


@functools.cache
def tables() -> Any:
    """The gufunc for kernels of one 2x2 table."""
    kinds = "void(f8[:, :], f8[:, :], f8[::1], i8[::1], i8[::1], i8[:])"
    return numba.guvectorize([kinds], "(p,n),(f,n),(k),(s),(j)->()")(_tables).ufunc


@functools.cache
def matrices() -> Any:
    """The gufunc for kernels of one matrix: an r x c table, or studies by their four cells."""
    kinds = "void(f8[:, ::1], i8[:], f8[:, :], f8[:, :], f8[::1], i8[::1], i8[::1], i8[:])"
    return numba.guvectorize([kinds], "(m,c),(e),(p,n),(f,n),(k),(s),(j)->()")(_matrices).ufunc
