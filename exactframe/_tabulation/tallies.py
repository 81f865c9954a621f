"""Count the subjects of a matrix by class, code and variable, a block of variables at a time.

The docstring of `_kernels.counting` defines these terms.
"""

import functools
import itertools
import math
import threading
from collections.abc import Callable

import numpy as np

from exactframe._compiler.bits import PANEL, WORD
from exactframe._compiler.jit import Kernel, ReadOnly
from exactframe._engine.tasks import Tasks
from exactframe._engine.threads import Execution
from exactframe._inputs.counts import spans
from exactframe._kernels.counting.dense import tally_by_subject, tally_by_variable
from exactframe._kernels.counting.stored import tally_stored
from exactframe._tabulation.matrices import Block, ByteTile, Sparse, blocks, count_type, lengths, tile_size
from exactframe._tabulation.variables import Coded, Variables, flat_codes

# This is given a block and the tally of some of its subjects, without those left out. It is never called twice at once.
Receiver = Callable[[Block, np.ndarray], None]

FEW_VALUES = 2**14  # NumPy counts so many in less time than it takes to call a kernel.
_NUMPY_SECONDS = 1e-8  # It takes at most about so long for each further value.
_SOONER_THAN_COMPILING = 0.25  # To compile a kernel that counts takes twice as many seconds, or more.
_LARGEST_TASK = 2**26  # Reading so many values takes a small part of a second.
_LONGEST_SPAN = 2**16
_RUN_OF_SUBJECTS = 2**13  # A run of so many bytes is long enough for the processor to fetch ahead,
_RUN_OF_VARIABLES = 2**13  # and short enough to stay in its nearest cache.
_FEW_VARIABLES = 16  # With fewer, a subject's values are too few to be added as vectors.
_MOST_CODES = 64  # The kernels pass over a tile once for each code.
_MOST_PRODUCTS = 4096  # Beyond so many classes times codes, it is quicker to count subjects singly than as bits.


def is_worth_calling(kernel: Kernel, values: int, further_seconds: float = 0.0) -> bool:
    """Say whether to count with a kernel. NumPy is quicker for few values, and for more if it saves a compilation."""
    if values <= FEW_VALUES:
        return False
    seconds = values * _NUMPY_SECONDS + further_seconds
    return seconds > _SOONER_THAN_COMPILING or not kernel.is_avoided(seconds)


def tally(
    variables: Variables, shape: tuple[int, ...], subjects: int, classes: Variables | None, receive: Receiver,
    execution: Execution,
) -> None:  # fmt: skip
    """Count variables of this shape. Without `classes`, which is one variable, all the subjects are in one class."""
    if not math.prod(shape) * subjects:
        return
    lock = threading.Lock()

    def deliver(block: Block, counts: np.ndarray) -> None:
        with lock:
            receive(block, counts[:-1, :-1])

    is_sparse = isinstance(variables, Coded) and isinstance(variables.matrix, Sparse)
    kind = _OfStored if is_sparse else _OfTiles
    kind(variables, shape, subjects, classes, deliver).run(execution)


class _Tallying:
    def __init__(
        self, variables: Variables, shape: tuple[int, ...], subjects: int, classes: Variables | None, deliver: Receiver
    ) -> None:
        self.variables = variables
        self.shape = shape
        self.subjects = subjects
        self.classes = classes
        self.deliver = deliver
        self.cells = (1 + (1 if classes is None else classes.size), 1 + variables.size)

    def classes_in(self, start: int, stop: int) -> np.ndarray:
        if self.classes is None:
            return np.zeros(stop - start, np.int64)
        return self.classes.codes((), slice(start, stop)).astype(np.int64)


def _task_size(values: int, workers: int) -> int:
    """Return how many values a task reads. Each task has a fixed cost, so there are only enough to share out evenly."""
    return min(max(values // (2 * workers - 1) + 1, _LARGEST_TASK // 16), _LARGEST_TASK)


def _count_singly(counts: np.ndarray, classes: np.ndarray, codes: np.ndarray, variables: np.ndarray) -> None:
    """Add to a tally with NumPy. The class, the code and the variable of each value broadcast."""
    _, size, width = counts.shape
    places = (classes * size + codes) * width + variables
    np.add.at(counts.reshape(-1), places.ravel("K"), counts.dtype.type(1))


class _OfTiles(_Tallying):
    """The counting of dense variables."""

    def run(self, execution: Execution) -> None:
        total = math.prod(self.shape)
        values = total * self.subjects
        size = self.variables.size
        self.by_variable = self.variables.by_variable or total < _FEW_VARIABLES
        products = (self.cells[0] - 1) * size * max(1, PANEL // total) if self.by_variable else 0
        self.kernel = tally_by_variable if self.by_variable else tally_by_subject
        self.uses_kernel = size <= _MOST_CODES and products <= _MOST_PRODUCTS and is_worth_calling(self.kernel, values)
        self.levels_in_place = None
        if self.uses_kernel and isinstance(self.variables, Coded) and self.by_variable == self.variables.by_variable:
            self.levels_in_place = self.variables.levels_in_place
        self.levels_of_codes = np.stack([np.arange(size), np.zeros(size)], axis=1).astype(np.uint8)

        # The blocks of one span follow each other, so its classes are needed only for a while.
        self.remembered_classes = functools.lru_cache(2)(self.classes_in)
        # The kernel is compiled here, since Ctrl-C could not stop that on another thread.
        corner = (slice(0, 1),) * len(self.shape)
        self._add(np.zeros((*self.cells, 1), np.int32), corner, slice(0, 1), np.zeros(1, np.int64))
        with Tasks(values, execution) as tasks:
            task = _task_size(values, tasks.workers)
            width, self.step = self._tile_shape(total, values, task)
            span_length = min(max(task // width // self.step, 1) * self.step, max(_LONGEST_SPAN, self.step))
            parts = itertools.product(spans(self.subjects, span_length), blocks(self.shape, width))
            tasks.run(self._count, list(parts), values)

    def _tile_shape(self, total: int, values: int, task: int) -> tuple[int, int]:
        """Return the number of variables in a tile, and that of subjects."""
        if self.levels_in_place is not None:
            size = task
            run = _RUN_OF_SUBJECTS
        else:
            # Gathering a frame's columns costs the same however short they are, so these tiles have longer runs.
            run = _RUN_OF_SUBJECTS * max(8 // self.variables.size, 1)
            # NumPy needs two addresses for each value that it counts.
            size = tile_size(values) if self.uses_kernel else tile_size(values) // 8
        # A tally has four bytes in each cell, and must stay small beside the input.
        widest = max(min(max(values // 256, 2**14), 2**19) // math.prod(self.cells), 1)
        fitting = size // min(self.subjects, run) if self.by_variable else min(_RUN_OF_VARIABLES, size // 128)
        width = min(max(fitting, 1), widest, total)
        if not self.by_variable and total > width > WORD:
            width -= width % WORD
        length = min(self.subjects, max(size // width, 1))
        return width, min(length, run) if self.by_variable else length

    def _count(self, part: tuple[slice, Block]) -> None:
        span, block = part
        classes = self.remembered_classes(span.start, span.stop)
        counts = np.zeros((*self.cells, math.prod(lengths(block))), np.int32)
        for own in spans(classes.size, self.step):
            self._add(counts, block, slice(span.start + own.start, span.start + own.stop), classes[own])
        self.deliver(block, counts)

    def _add(self, counts: np.ndarray, block: Block, span: slice, classes: np.ndarray) -> None:
        if self.levels_in_place is not None:
            assert isinstance(self.variables, Coded)
            tile = self.variables.in_place(block, span)
            levels = self.levels_in_place
        else:
            codes = flat_codes(self.variables, block, span)
            if not self.uses_kernel:
                return _count_singly(counts, classes, codes, np.arange(len(codes))[:, None])
            tile = ByteTile.of(codes.astype(np.uint8, copy=False), self.by_variable)
            levels = self.levels_of_codes
        return self.kernel(tile.values, tile.stride, levels, classes, counts)


class _OfStored(_Tallying):
    """The counting of a sparse matrix. A run is a row or a column, whichever it keeps together."""

    def run(self, execution: Execution) -> None:
        assert isinstance(self.variables, Coded)
        assert isinstance(self.variables.matrix, Sparse)
        self.coded = self.variables
        self.sparse = self.variables.matrix
        self.class_of = self.classes_in(0, self.subjects)
        self.class_sizes = np.bincount(self.class_of, minlength=self.cells[0])
        stored = self.sparse.matrix.nnz
        self.uses_kernel = is_worth_calling(tally_stored, stored)
        cells = math.prod(self.cells)
        with Tasks(stored, execution) as tasks:
            task = _task_size(stored, tasks.workers)
            if self.sparse.by_variable:
                parts = self._cut(slice(0, self.sparse.variables), task // 4, max(2**17 // cells, 1))
            else:
                # Each task has a tally of all the variables, so it must read enough to repay that.
                parts = self._cut(slice(0, self.subjects), max(task, 16 * cells * self.sparse.variables))
            self._add(np.zeros((*self.cells, 0), count_type(self.subjects)), slice(0, 0), 0)
            tasks.run(self._count, parts, stored)

    def _cut(self, runs: slice, entries: int, longest: int | None = None) -> list[slice]:
        """Cut some runs into parts that store about so many entries, and have at most so many runs."""
        edges = self.sparse.matrix.indptr
        marks = np.arange(int(edges[runs.start]), int(edges[runs.stop]), entries)[1:].astype(edges.dtype)
        starts = {*np.searchsorted(edges, marks).tolist(), *range(runs.start, runs.stop, longest or runs.stop)}
        return [slice(*x) for x in itertools.pairwise(sorted({*starts, runs.stop}))]

    def _count(self, runs: slice) -> None:
        by_variable = self.sparse.by_variable
        variables = runs if by_variable else slice(0, self.sparse.variables)
        counts = np.zeros((*self.cells, variables.stop - variables.start), count_type(self.subjects))
        entries = tile_size(8 * self.sparse.matrix.nnz)
        # NumPy needs several addresses for each value that it counts.
        for own in self._cut(runs, entries if self.uses_kernel else entries // 8):
            self._add(counts, own, own.start - variables.start if by_variable else own.start)
        sizes = self.class_sizes if by_variable else np.bincount(self.class_of[runs], minlength=self.cells[0])
        # The subjects with no stored value have the value 0.
        counts[:, self.coded.code_of_zero] += sizes[:, None].astype(counts.dtype) - counts.sum(1, counts.dtype)
        self.deliver((*[slice(0, 1)] * (len(self.shape) - 1), variables), counts)

    def _add(self, counts: np.ndarray, runs: slice, first: int) -> None:
        matrix = self.sparse.matrix
        edges = matrix.indptr[runs.start : runs.stop + 1].astype(np.int64)
        entries = slice(edges[0], edges[-1])
        codes = self.coded.coding.of_alike(matrix.data[entries])
        others = matrix.indices[entries]
        by_variable = self.sparse.by_variable
        if self.uses_kernel:
            return tally_stored(edges - edges[0], ReadOnly(others), codes, by_variable, first, self.class_of, counts)
        own = np.repeat(np.arange(first, first + edges.size - 1), np.diff(edges))
        variables, subjects = (own, others) if by_variable else (others, own)
        return _count_singly(counts, self.class_of[subjects], codes, variables)
