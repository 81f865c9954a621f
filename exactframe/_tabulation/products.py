"""Count the subjects that each variable of one matrix shares with each of another.

Let E mark the subjects with the event, and P those with any value. The four products of a matrix's E or P with the
other's give a, a + b, a + c and the size of the table. Where no value is missing, P is all ones, and needs no product.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from exactframe._compiler.bits import PANEL, WORD
from exactframe._engine.tasks import Tasks
from exactframe._engine.threads import Execution
from exactframe._inputs.counts import spans
from exactframe._kernels.counting.packed import count_shared, pack
from exactframe._tabulation.matrices import Block, ByteTile, Sparse, blocks, count_type, lengths, tile_size, whole_block
from exactframe._tabulation.outcomes import EVENT, LEFT_OUT
from exactframe._tabulation.tallies import is_worth_calling
from exactframe._tabulation.variables import Coded, flat_codes

_TABLES_OF_A_TASK = 2**16
_WORDS_OF_A_TASK = 2**26  # Comparing so many takes milliseconds.
_MOST_WORDS = 1024  # A panel of so many words stays in the processor's cache.
_RUN_OF_VARIABLES = 512
# These are the least byte and the width of the codes of an event, and of those of any value.
_EVENTS, _PRESENT = np.array([[EVENT, 0], [0, LEFT_OUT - 1]], np.uint8)
# In the time that SciPy takes for one term of a sparse product, so many values are packed, or words compared.
_VALUES_TO_A_TERM = 2
_WORDS_TO_A_TERM = 20
_DENSE_VALUES = 2**18  # Without the kernels, NumPy packs so many values at a time, and compares so many words.
# For each table, NumPy takes about so many seconds for a word, and for a span of subjects.
_WORD_SECONDS = 1e-8
_PASS_SECONDS = 3e-8


class Grid(NamedTuple):
    """The pairs that get a table, row after row. A triangle has only those above the diagonal."""

    height: int
    width: int
    is_triangle: bool

    @property
    def size(self) -> int:
        return self.start(self.height)

    def start(self, row: int) -> int:
        """Return the number of pairs before a row."""
        return row * self.width - (row * (row + 1) // 2 if self.is_triangle else 0)

    def tables(self, rows: slice) -> slice:
        return slice(self.start(rows.start), self.start(rows.stop))

    def skipped(self, rows: slice) -> np.ndarray:
        """Return how many columns each row leaves out at its start."""
        return np.arange(rows.start + 1, rows.stop + 1, dtype=np.int64) * self.is_triangle

    def of_rows(self, values: np.ndarray, rows: slice) -> np.ndarray:
        """Return for each pair in these rows the value of its first variable."""
        return np.repeat(values[rows], self.width - self.skipped(rows))

    def of_columns(self, values: np.ndarray, rows: slice) -> np.ndarray:
        """Return for each pair in these rows the value of its second variable."""
        if not self.is_triangle:
            return np.tile(values, rows.stop - rows.start)
        return np.concatenate([values[:0], *(values[row + 1 :] for row in range(rows.start, rows.stop))])

    def of_block(self, block: np.ndarray, rows: slice) -> np.ndarray:
        """Return the pairs' entries from a matrix of these rows and all the columns."""
        return block[np.arange(self.width) >= self.skipped(rows)[:, None]] if self.is_triangle else block.ravel()


class _Marks(NamedTuple):
    """The subjects whom each variable marks, in a form that can be multiplied, and their number."""

    matrix: Any
    sums: np.ndarray
    is_inverted: bool = False  # Whether the matrix and the sums are of those who are not marked.


class _Side(NamedTuple):
    events: _Marks
    present: _Marks | None  # This is None if no value is missing.


_Product = Callable[[Any, Any, Grid, slice], np.ndarray]


def count_pairs(first: Coded, second: Coded | None, cells: Sequence[np.ndarray], execution: Execution) -> None:
    """Fill a, b, c and d, which start as zeros. Without `second`, the pairs are each two variables of `first`."""
    sides = [first] if second is None else [first, second]
    grid = Grid(first.matrix.variables, sides[-1].matrix.variables, second is None)
    subjects = first.matrix.subjects
    if not grid.size * subjects:
        return
    values = sum(x.matrix.variables for x in sides) * subjects
    work = max(values, grid.size)
    dense_length = min(max(_DENSE_VALUES * subjects // values, WORD), subjects)
    with Tasks(work, execution) as tasks:
        sums = _Sums(grid, cells, tasks)
        if all(isinstance(x.matrix, Sparse) for x in sides) and _is_sparse_enough(sides, grid, values):
            marks = [_sparse_side(x) for x in sides]
            sums.add(marks[0], _transposed(marks[-1]), subjects, _sparse_product, work)
        elif not is_worth_calling(count_shared, values, _dense_seconds(grid, subjects, dense_length)):
            for span in spans(subjects, dense_length):
                marks = [_dense_side(x, span) for x in sides]
                size = span.stop - span.start
                sums.add(marks[0], marks[-1], size, _dense_product, work * size // subjects)
        else:
            for span in spans(subjects, _span_length(sides, values)):
                marks = [_packed_side(x, span, tasks) for x in sides]
                size = span.stop - span.start
                sums.add(marks[0], marks[-1], size, _packed_product, work * size // subjects)
        sums.finish()


@dataclasses.dataclass
class _Sums:
    """The four products, summed over spans of subjects. Those that are alike for a whole row or column wait apart."""

    grid: Grid
    cells: Sequence[np.ndarray]
    tasks: Tasks

    def __post_init__(self) -> None:
        self._of_rows = np.zeros((4, self.grid.height), np.int64)
        self._of_columns = np.zeros((4, self.grid.width), np.int64)

    def _rows(self, words: int = 1) -> list[slice]:
        tables = min(_TABLES_OF_A_TASK, _WORDS_OF_A_TASK // words)
        return list(spans(self.grid.height, max(tables // self.grid.width, 1)))

    def add(self, first: _Side, second: _Side, subjects: int, product: _Product, values: int) -> None:
        """Add the products of so many subjects."""
        products = []
        for cell, (left, right) in enumerate(itertools.product(first, second)):
            # The marks are base + sign * matrix: the matrix itself, or 1 - matrix if it is inverted.
            # None marks every subject, so it is 1 - 0. The product of two such sums has the four terms below.
            left_base, right_base = (x is None or x.is_inverted for x in (left, right))
            left_sign, right_sign = (-1 if base else 1 for base in (left_base, right_base))
            self._of_rows[cell] += left_base * right_base * subjects
            if left is not None:
                self._of_rows[cell] += right_base * left_sign * left.sums
            if right is not None:
                self._of_columns[cell] += left_base * right_sign * right.sums
            if left is not None and right is not None:
                products.append((self.cells[cell], left.matrix, right.matrix, left_sign * right_sign))

        def multiply(rows: slice) -> None:
            for cell, left, right, sign in products:
                own = cell[self.grid.tables(rows)]
                (np.add if sign > 0 else np.subtract)(own, product(left, right, self.grid, rows), out=own)

        # A kernel is compiled here, since Ctrl-C could not stop that on another thread.
        multiply(slice(0, 0))
        self.tasks.run(multiply, self._rows(math.ceil(subjects / WORD) if product is _packed_product else 1), values)

    def finish(self) -> None:
        """Turn the products into the cells."""

        def subtract(rows: slice) -> None:
            a, b, c, d = own = [cell[self.grid.tables(rows)] for cell in self.cells]
            for cell, of_rows, of_columns in zip(own, self._of_rows, self._of_columns, strict=True):
                if of_rows[rows].any():
                    cell += self.grid.of_rows(of_rows, rows)
                if of_columns.any():
                    cell += self.grid.of_columns(of_columns, rows)
            d -= b
            b -= a
            c -= a
            d -= c

        self.tasks.run(subtract, self._rows(), 0)


def _dense_seconds(grid: Grid, subjects: int, span_length: int) -> float:
    """Return about how long NumPy would take for the products."""
    passes = math.ceil(subjects / span_length)
    return grid.height * grid.width * passes * (_PASS_SECONDS + math.ceil(span_length / WORD) * _WORD_SECONDS)


def _dense_side(side: Coded, span: slice) -> _Side:
    codes = flat_codes(side, whole_block(side.shape), span)
    events, present = (_Marks(_as_words(x), x.sum(axis=1)) for x in (codes == EVENT, codes != LEFT_OUT))
    return _Side(events, None if (present.sums == codes.shape[1]).all() else present)


def _as_words(marks: np.ndarray) -> np.ndarray:
    """Return the bits of a matrix of variables by subjects, as one of words by variables."""
    variables, subjects = marks.shape
    padded = np.zeros((variables, WORD * math.ceil(subjects / WORD)), bool)
    padded[:, :subjects] = marks
    return np.packbits(padded, axis=1).view(np.uint64).T.copy()


def _dense_product(first: np.ndarray, second: np.ndarray, grid: Grid, rows: slice) -> np.ndarray:
    """Count the shared bits with NumPy. A product of floats would use BLAS, whose threads spin on a busy machine."""
    shared = np.zeros((rows.stop - rows.start, grid.width), np.int64)
    for words in spans(len(first), max(_DENSE_VALUES // max(shared.size, 1), 1)):
        shared += np.bitwise_count(first[words, rows, None] & second[words, None]).sum(axis=0, dtype=np.int32)
    return grid.of_block(shared, rows)


def _is_sparse_enough(sides: Sequence[Coded], grid: Grid, values: int) -> bool:
    """Say whether a sparse product would be quicker than one of bits."""
    of_subjects = []
    for side in sides:
        assert isinstance(side.matrix, Sparse)
        matrix = side.matrix.matrix
        by_variable = side.matrix.by_variable
        of_subjects.append(
            np.bincount(matrix.indices, minlength=matrix.shape[1]) if by_variable else np.diff(matrix.indptr)
        )
    terms = np.sum(of_subjects[0].astype(np.float64) * of_subjects[-1])
    words = grid.size * sides[0].matrix.subjects / WORD
    return bool(terms < values / _VALUES_TO_A_TERM + words / _WORDS_TO_A_TERM)


def _sparse_side(side: Coded) -> _Side:
    sparse = side.matrix
    assert isinstance(sparse, Sparse)
    codes = side.coding.of_array(sparse.stored)

    def marks(is_marked: np.ndarray, marks_zero: bool) -> _Marks:
        # The matrix must be 0 wherever the input is, so it is inverted if 0 is marked.
        differs = is_marked != marks_zero
        matrix = sparse.with_values(differs.astype(count_type(sparse.subjects))).tocsr(copy=not differs.all())
        if not differs.all():
            matrix.eliminate_zeros()
        return _Marks(matrix, np.diff(matrix.indptr).astype(np.int64), marks_zero)

    zero = side.code_of_zero
    is_present = codes != LEFT_OUT
    is_complete = zero != LEFT_OUT and is_present.all()
    return _Side(marks(codes == EVENT, zero == EVENT), None if is_complete else marks(is_present, zero != LEFT_OUT))


def _transposed(side: _Side) -> _Side:
    events, present = side
    return _Side(
        events._replace(matrix=events.matrix.T.tocsr()),
        None if present is None else present._replace(matrix=present.matrix.T.tocsr()),
    )


def _sparse_product(first: Any, second: Any, grid: Grid, rows: slice) -> np.ndarray:
    return grid.of_block((first[rows] @ second).toarray(), rows)


def _span_length(sides: Sequence[Coded], values: int) -> int:
    """Return how many subjects to pack at a time, so that their bits are few beside the input."""
    bytes_to_a_word = sum(2 * 8 * PANEL * math.ceil(x.matrix.variables / PANEL) for x in sides)
    room = min(max(values // 8, 2**19), 2**27)
    most = min(max(room // bytes_to_a_word, 1), _MOST_WORDS)
    words = math.ceil(sides[0].matrix.subjects / WORD)
    # Spans of equal length leave no short one at the end, which would cost a whole pass over the tables.
    return WORD * math.ceil(words / math.ceil(words / most))


def _packed_side(side: Coded, span: slice, tasks: Tasks) -> _Side:
    total = side.matrix.variables
    subjects = span.stop - span.start
    bits = np.zeros((2, math.ceil(total / PANEL), math.ceil(subjects / WORD), PANEL), np.int64)
    size = tile_size(total * side.matrix.subjects)
    width = min(max(size // subjects, 1) if side.by_variable else _RUN_OF_VARIABLES, total)
    step = WORD * max(size // width // WORD, 1)

    def add(part: tuple[Block, slice]) -> None:
        block, own = part
        codes = flat_codes(side, block, slice(span.start + own.start, span.start + own.stop))
        start = int(np.ravel_multi_index([x.start for x in block], side.shape)) if block else 0
        tile = ByteTile.of(codes, side.by_variable)
        for level, marks in zip((_EVENTS, _PRESENT), bits, strict=True):
            pack(*tile, math.prod(lengths(block)), codes.shape[1], level, marks, start, own.start // WORD)

    first, *others = itertools.product(blocks(side.shape, width), spans(subjects, step))
    # The first tile compiles the kernel, which Ctrl-C could not stop on another thread.
    add(first)
    tasks.run(add, others, 0)
    sums = np.bitwise_count(bits.view(np.uint64)).sum(axis=2, dtype=np.int64).reshape(2, -1)[:, :total]
    events, present = map(_Marks, bits, sums)
    return _Side(events, None if (present.sums == subjects).all() else present)


def _packed_product(first: np.ndarray, second: np.ndarray, grid: Grid, rows: slice) -> np.ndarray:
    return count_shared(first, rows.start, second, grid.width, grid.skipped(rows))
