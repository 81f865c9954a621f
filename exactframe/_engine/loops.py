"""The loops that run any kernel over a block: of 2x2 tables one by one, of such tables in batches, or of matrices.

A matrix is an r x c table, or a set of studies by their four cells. Threads run a loop on the same block at once. Each
claims a chunk of tables at a time from a shared cursor, so they finish together however the slow tables are spread.
A small block whose kernel is not yet compiled is first tried in plain Python.
"""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactframe._compiler.calls import (
    BLOCK,
    MATRIX,
    TABLE,
    Callee,
    bind,
    call_block,
    call_matrix,
    call_table,
    interpret,
)
from exactframe._compiler.control import claim, new_control, stopped
from exactframe._compiler.extrema import lesser
from exactframe._compiler.jit import MOST_VALUES, Floats, Integers, Kernel, kernel
from exactframe._compiler.pointers import borrowed
from exactframe._compiler.routes import MustCompile
from exactframe._engine.method import Method

# These are the slots of the `job` array.
CHUNK_SIZE, CURSOR = range(2)
# These are the rows of a block of 2x2 tables, of a block of matrices, and of the results.
_A, _B, _C, _D, ALPHA, NULL = range(6)
_MATRIX_ALPHA, _MATRIX_NULL = range(2)
ESTIMATE, LOWER, UPPER, PVALUE = range(4)
# With more than this in every cell of a table, the weights of a whole batch would not fit in the processor's cache.
HUGE = 1e6
# In plain Python, a slow method would overrun its allowance on more subjects than this, or on more studies.
_MOST_SUBJECTS_IF_SLOW = 1000
_MOST_STUDIES_IF_SLOW = 100
_PYTHON_BATCH = 16  # Plain Python takes so many tables at a time if they go in batches, and otherwise one.


class Work(NamedTuple):
    """A block of tables, ready to be run."""

    run: Callable[[Integers, Integers], int]  # It takes control and job, and returns how often the solver failed.
    size: int


def on_tables(method: Method, block: Floats, out: Floats, largest: float = math.inf) -> Work:
    """Return the work on a block of 2x2 tables.

    The rows of `block` are a, b, c, d, each valid or NaN, then alpha and null. Those of `out` are the four fields.
    A solver that fails gives NaN limits. One that stops short, on the safe side, makes the last field negative.
    No table's least cell exceeds `largest`.
    """
    if method.batched and largest <= HUGE:
        loop, entry, convention = _each_batch, method.batched, BLOCK
    else:
        loop, entry, convention = _each_table, method.kernel, TABLE
    if entry.prefers_python and _are_few_and_small(method, block):
        with contextlib.suppress(MustCompile):
            return _in_python(loop, entry, method, (block,), out)
    return Work(functools.partial(bind(loop, entry, convention, method.options), block, out), block.shape[1])


def on_matrices(method: Method, cells: Floats, edges: Integers, block: Floats, out: Floats) -> Work:
    """Return the work on a block of matrices.

    Matrix i is cells[edges[i] : edges[i + 1]]. It has alpha and null in block[:, i], and its fields in out[:, i].
    """
    inputs = (np.ascontiguousarray(cells), edges, block)
    is_small = len(cells) <= _MOST_STUDIES_IF_SLOW if method.slow else cells.size <= MOST_VALUES
    if is_small and method.kernel.prefers_python:
        with contextlib.suppress(MustCompile):
            return _in_python(_each_matrix, method.kernel, method, inputs, out)
    loop = bind(_each_matrix, method.kernel, MATRIX, method.options)
    return Work(functools.partial(loop, *inputs, out), block.shape[1])


def _are_few_and_small(method: Method, block: Floats) -> bool:
    """Say whether plain Python might finish these tables in time, so that it is worth a try."""
    if block.size > MOST_VALUES:
        return False
    cells = block[:ALPHA]
    if method.slow:
        return bool(np.nansum(cells) <= _MOST_SUBJECTS_IF_SLOW)
    return not (cells.min(axis=0) > HUGE).any()


def _in_python(loop: Kernel, entry: Kernel, method: Method, inputs: tuple[np.ndarray, ...], out: Floats) -> Work:
    """Compute a block now, in plain Python, or raise `MustCompile`. The work that is left only copies the results."""
    size = out.shape[1]
    results = out.copy()
    own_job = np.array((_PYTHON_BATCH if loop is _each_batch else 1, 0), np.int64)
    arguments = (*inputs, results, new_control(), own_job)
    unreported = [interpret(loop, entry, method.options, arguments, lambda: min(own_job[CURSOR] / size, 1.0))]

    def deliver(control: Integers, job: Integers) -> int:
        # Of the threads that share the work, only the first does it.
        with contextlib.suppress(IndexError):
            failed = unreported.pop()
            out[:] = results
            return failed
        return 0

    return Work(deliver, size)


@kernel
def _each_table(
    callee: Callee, options: np.ndarray, block: Floats, out: Floats, control: Integers, job: Integers
) -> int:
    chunk_size = job[CHUNK_SIZE]
    size = block.shape[1]
    failed = 0
    # Counting a reference to the array for each call would take a fifth of the time of a cheap table.
    uncounted = borrowed(control)
    start = claim(job, CURSOR, chunk_size)
    while start < size:
        for i in range(start, lesser(start + chunk_size, size)):
            # Adding zero turns -0.0, whose reciprocal has the wrong sign, into 0.0.
            a = block[_A, i] + 0.0
            b = block[_B, i] + 0.0
            c = block[_C, i] + 0.0
            d = block[_D, i] + 0.0
            estimate = lower = upper = pvalue = math.nan
            if a + b + c + d >= 0.0:
                arguments = (a, b, c, d, block[ALPHA, i], block[NULL, i], options[0], uncounted)
                estimate, lower, upper, pvalue = call_table(callee, arguments)
                if stopped(control):
                    return failed
                failed += math.isnan(lower) or math.isnan(upper) or pvalue < 0.0
            out[ESTIMATE, i] = estimate
            out[LOWER, i] = lower
            out[UPPER, i] = upper
            out[PVALUE, i] = pvalue
        start = claim(job, CURSOR, chunk_size)
    return failed


@kernel
def _each_batch(
    callee: Callee, options: np.ndarray, block: Floats, out: Floats, control: Integers, job: Integers
) -> int:
    chunk_size = job[CHUNK_SIZE]
    size = block.shape[1]
    failed = 0
    start = claim(job, CURSOR, chunk_size)
    while start < size and not stopped(control):
        stop = lesser(start + chunk_size, size)
        call_block(callee, (block[:, start:stop], out[:, start:stop], options[0], borrowed(control)))
        for i in range(start, stop):
            failed += math.isnan(out[LOWER, i] + out[UPPER, i]) and not math.isnan(out[PVALUE, i])
        start = claim(job, CURSOR, chunk_size)
    return failed


@kernel
def _each_matrix(
    callee: Callee, options: np.ndarray, cells: Floats, edges: Integers, block: Floats, out: Floats,
    control: Integers, job: Integers,
) -> int:  # fmt: skip
    chunk_size = job[CHUNK_SIZE]
    size = block.shape[1]
    start = claim(job, CURSOR, chunk_size)
    while start < size:
        for i in range(start, lesser(start + chunk_size, size)):
            matrix = cells[edges[i] : edges[i + 1]]
            alpha = block[_MATRIX_ALPHA, i]
            null = block[_MATRIX_NULL, i]
            call_matrix(callee, (matrix, alpha, null, options[0], control, out[:, i]))
            if stopped(control):
                return 0
        start = claim(job, CURSOR, chunk_size)
    return 0
