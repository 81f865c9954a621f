"""The private gufuncs, through which the public functions reach every option and field of any kernel.

Each takes one block of tables as its core dimension, and hands it to a cached loop in `_kernels.loops`: every process
has to compile these anew, so they hold as little as can be.
"""

import functools
from typing import Any

import numba

from exactframe._gufuncs.native import address, clear_float_flags, release_gil, restore_gil
from exactframe._kernels.calls import MATRIX_LOOP, TABLE_LOOP, call_matrix_loop, call_table_loop
from exactframe._kernels.jit import Floats, Integers
from exactframe._kernels.loops import each_matrix, each_table


@functools.cache
def tables() -> Any:
    """The gufunc for kernels of one 2x2 table."""
    at = address(each_table, TABLE_LOOP)

    def loop(block: Floats, out: Floats, options: Floats, control: Integers, job: Integers, failed: Integers) -> None:
        gil = release_gil()
        failed[0] = call_table_loop(at, (block, out, options, control, job))[1]
        clear_float_flags()
        restore_gil(gil)

    kinds = "void(f8[:, :], f8[:, :], f8[::1], i8[::1], i8[::1], i8[:])"
    return numba.guvectorize([kinds], "(p,n),(f,n),(k),(s),(j)->()")(loop).ufunc


@functools.cache
def matrices() -> Any:
    """The gufunc for kernels of one matrix: an r x c table, or studies by their four cells."""
    at = address(each_matrix, MATRIX_LOOP)

    def loop(
        cells: Floats,
        edges: Integers,
        block: Floats,
        out: Floats,
        options: Floats,
        control: Integers,
        job: Integers,
        failed: Integers,
    ) -> None:
        gil = release_gil()
        failed[0] = call_matrix_loop(at, (cells, edges, block, out, options, control, job))[1]
        clear_float_flags()
        restore_gil(gil)

    kinds = "void(f8[:, ::1], i8[:], f8[:, :], f8[:, :], f8[::1], i8[::1], i8[::1], i8[:])"
    return numba.guvectorize([kinds], "(m,c),(e),(p,n),(f,n),(k),(s),(j)->()")(loop).ufunc
