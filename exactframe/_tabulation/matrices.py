"""Read an array, a sparse matrix or a DataFrame a tile at a time, so that it is never copied, cast or expanded whole.

A matrix has any number of axes of variables, and then one of subjects. A *block* has a slice for each axis of
variables, a *span* is a slice of the subjects, and a *tile* is a block's values in a span.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from exactframe._compiler.jit import ReadOnly
from exactframe._inputs.counts import spans
from exactframe._tabulation.coding import Coding, holds_numbers
from exactframe._tabulation.levels import Levels

Block = tuple[slice, ...]

_TILE_SIZES = (2**15, 2**19)


def blocks(shape: tuple[int, ...], most: int) -> list[Block]:
    """Cut a shape into blocks of at most so many entries, which follow one another in C order."""
    steps = []
    for length in reversed(shape):
        steps.append(max(1, min(length, most)))
        most //= max(1, length)
    return list(itertools.product(*map(spans, shape, reversed(steps))))


def whole_block(shape: tuple[int, ...]) -> Block:
    return tuple(slice(0, length) for length in shape)


def count_type(subjects: int) -> type:
    """Return an integer type that can hold a count of so many subjects."""
    return np.int32 if subjects < 2**31 else np.int64


def lengths(block: Block) -> tuple[int, ...]:
    return tuple(x.stop - x.start for x in block)


def tile_size(values: int) -> int:
    """Return how many values to code at a time. They stay in the processor's cache, and are few beside the input."""
    least, most = _TILE_SIZES
    return min(max(values // 96, least), most)


class ByteTile(NamedTuple):
    """A tile as the kernels read it."""

    values: ReadOnly
    stride: int
    by_variable: bool

    @classmethod
    def of(cls, tile: np.ndarray, by_variable: bool) -> "ByteTile":
        """Read a matrix of variables by subjects, of one byte each. It is copied only if its runs are not adjacent."""
        runs = (tile if by_variable else tile.T).view(np.uint8)
        if not _has_adjacent_runs(runs):
            runs = np.ascontiguousarray(runs)
        if runs.flags.c_contiguous:
            return cls(ReadOnly(runs.reshape(-1)), runs.shape[1], by_variable)
        stride = runs.strides[0]
        size = (len(runs) - 1) * stride + runs.shape[1]
        return cls(ReadOnly(np.lib.stride_tricks.as_strided(runs, (size,), (1,), writeable=False)), stride, by_variable)


def _has_adjacent_runs(runs: np.ndarray) -> bool:
    return runs.flags.c_contiguous or (runs.ndim == 2 and runs.strides[1] == 1 and runs.strides[0] >= 0)


class Matrix:
    name: str  # What messages call it.
    shape: tuple[int, ...]  # That of the variables.
    subjects: int
    dtype: Any  # NumPy's type of every tile, or None if they have none.
    by_variable: bool  # Whether a variable's values lie nearer to each other than a subject's do.

    @property
    def variables(self) -> int:
        return math.prod(self.shape)

    def tile(self, block: Block, span: slice) -> np.ndarray:
        raise NotImplementedError

    def codes(self, coding: Coding, block: Block, span: slice) -> np.ndarray:
        return coding.of_array(self.tile(block, span))

    def pieces(self, size: int) -> list[Any]:
        """Return where to find tiles of about this size that hold every value, for `piece`."""
        if self.by_variable:
            return [(x[:-1], x[-1]) for x in blocks((*self.shape, self.subjects), size)]
        return [(x[1:], x[0]) for x in blocks((self.subjects, *self.shape), size)]

    def piece(self, place: Any) -> np.ndarray:
        return self.tile(*place)

    def variable(self, position: int, name: str) -> "Matrix":
        """Return one variable, along the first axis of variables if there is any."""
        if not self.shape:
            return self
        return Dense(name, self.tile((slice(position, position + 1),), slice(0, self.subjects))[0])

    def lies_in_bytes(self) -> bool:
        """Say whether the kernels can read every tile where it lies."""
        return False


class Dense(Matrix):
    """A NumPy array, which may be masked, broadcast or mapped from a file. Its last axis is the subjects."""

    def __init__(self, name: str, values: np.ndarray) -> None:
        self.name = name
        self.values = values if np.ma.getmask(values) is not np.ma.nomask else np.asarray(values)
        self.shape = values.shape[:-1]
        self.subjects = values.shape[-1]
        self.dtype = values.dtype
        strides = [abs(x) for x, length in zip(values.strides, self.shape, strict=False) if x and length > 1]
        self.by_variable = abs(values.strides[-1]) <= min(strides, default=math.inf)

    def tile(self, block: Block, span: slice) -> np.ndarray:
        return self.values[(*block, span)]

    def pieces(self, size: int) -> list[Any]:
        return blocks(self._held.shape, size)

    def piece(self, place: Any) -> np.ndarray:
        return self._held[place]

    @functools.cached_property
    def _held(self) -> np.ndarray:
        """The values in the order of memory, without those that broadcasting repeats."""
        values = self.values
        if not np.ma.isMaskedArray(values):
            values = values[tuple(slice(None) if stride else slice(1) for stride in values.strides)]
        return values.transpose(np.argsort([-abs(stride) for stride in values.strides], kind="stable"))

    def lies_in_bytes(self) -> bool:
        runs = self.values if self.by_variable else np.moveaxis(self.values, -1, 0)
        return self.dtype.itemsize == 1 and not np.ma.isMaskedArray(runs) and _has_adjacent_runs(runs)


class Factorized(Matrix):
    """One variable of text, categories or nullable values, which is hashed only once."""

    shape = ()
    dtype = None
    by_variable = True

    def __init__(self, name: str, column: pd.Series) -> None:
        self.name = name
        self.subjects = len(column)
        self._positions, levels = Levels.read(name, column)
        self.levels = dataclasses.replace(levels, name=name)
        self._lookup: tuple[Coding, np.ndarray] | None = None

    def codes(self, coding: Coding, block: Block, span: slice) -> np.ndarray:
        lookup = self._lookup
        if lookup is None or lookup[0] is not coding:
            lookup = self._lookup = coding, coding.of_distinct(self.levels.distinct)
        return lookup[1][self._positions[span]]


def of_column(name: str, column: pd.Series) -> Matrix:
    return Dense(name, column.to_numpy()) if holds_numbers(column.dtype) else Factorized(name, column)


class Frame(Matrix):
    """Some columns of a DataFrame, which may differ in type and need not lie together."""

    def __init__(self, name: str, frame: pd.DataFrame, columns: np.ndarray, rows: np.ndarray | None) -> None:
        self.name = name
        self.shape = (len(columns),)
        self.subjects = len(frame)
        self._frame = frame
        self._columns = columns
        self._rows = rows
        first, *others = set(frame.dtypes.to_numpy()[columns]) or [np.dtype(bool)]
        self.dtype = first if holds_numbers(first) and not others else None
        is_plain = self.dtype is not None and len(columns) > 0
        self.by_variable = not is_plain or frame.iloc[:, columns[0]].to_numpy().flags.c_contiguous

    def _rows_in(self, span: slice) -> Any:
        return span if self._rows is None else self._rows[span]

    def tile(self, block: Block, span: slice) -> np.ndarray:
        (variables,) = block
        columns = self._columns[variables]
        # Slices copy nothing, so they come first, and only the tile itself is then gathered.
        around = slice(columns.min(), columns.max() + 1)
        part = self._frame.iloc(axis=1)[around]
        if self._rows is not None or span != slice(0, self.subjects):
            part = part.iloc[self._rows_in(span)]
        is_slice = np.array_equal(columns, np.arange(around.start, around.stop))
        return (part if is_slice else part.iloc[:, columns - around.start]).to_numpy().T

    def codes(self, coding: Coding, block: Block, span: slice) -> np.ndarray:
        if self.dtype is not None:
            return super().codes(coding, block, span)
        return np.stack([coding.of_column(x.iloc[self._rows_in(span)]) for x in self.columns(*block)])

    def variable(self, position: int, name: str) -> Matrix:
        (column,) = self.columns(slice(position, position + 1))
        return of_column(name, column.iloc[self._rows_in(slice(None))])

    def columns(self, variables: slice = slice(None)) -> Iterator[pd.Series]:
        return (self._frame.iloc[:, i] for i in self._columns[variables])


def of_frame(name: str, frame: pd.DataFrame, columns: Sequence[int], rows: np.ndarray | None = None) -> Matrix:
    """Return the columns at these positions. `rows` gives the subjects' positions if they are in another order."""
    positions = np.asarray(columns, np.intp)
    matrix = Frame(name, frame, positions, rows)
    if matrix.dtype is not None and rows is None and matrix.variables and (np.diff(positions) == 1).all():
        first = positions[0]
        # Two columns are tried first, since that is quick if they all lie apart.
        parts = (frame.iloc[:, first : first + width] for width in (min(2, len(positions)), len(positions)))
        if all(map(_is_one_array, parts)):
            return Dense(name, frame.iloc[:, first : first + len(positions)].to_numpy().T)
    return matrix


def _is_one_array(frame: pd.DataFrame) -> bool:
    """Say whether pandas gives the values without a copy, as shown by their first row."""
    return bool(np.may_share_memory(frame.iloc[:1].to_numpy(), frame.iloc[:1, 0].to_numpy()))


class Sparse(Matrix):
    """A SciPy sparse matrix, with its subjects along an axis. What it does not store is 0."""

    def __init__(self, name: str, matrix: Any, axis: int = -1) -> None:
        if matrix.format not in ("csr", "csc"):
            matrix = matrix.tocsr()
        if not matrix.has_canonical_format:
            # Entries that are stored at one place add up to its value.
            matrix = matrix.copy()
            matrix.sum_duplicates()
        _refuse_stray_indices(name, matrix)
        # This comes last, since SciPy remembers that a matrix is canonical, but not that its transpose is.
        matrix = matrix if axis == -1 else matrix.T
        self.name = name
        self.matrix = matrix
        self.shape = matrix.shape[:1]
        self.subjects = matrix.shape[1]
        self.dtype = matrix.dtype
        self.by_variable = matrix.format == "csr"

    @property
    def stored(self) -> np.ndarray:
        return self.matrix.data[: self.matrix.nnz]

    def tile(self, block: Block, span: slice) -> np.ndarray:
        return self.matrix[(*block, span)].toarray()

    def pieces(self, size: int) -> list[Any]:
        has_zero = self.matrix.nnz < self.variables * self.subjects
        return [None] * has_zero + list(spans(self.matrix.nnz, size))

    def piece(self, place: Any) -> np.ndarray:
        return np.zeros(1, self.dtype) if place is None else self.stored[place]

    def with_values(self, values: np.ndarray) -> Any:
        """Return a SciPy matrix with other values at the places that this one stores. It shares their indices."""
        size = self.matrix.nnz
        return type(self.matrix)((values, self.matrix.indices[:size], self.matrix.indptr), self.matrix.shape)


def _refuse_stray_indices(name: str, matrix: Any) -> None:
    """Refuse a matrix that stores values outside its shape, which SciPy does not check. Its indices are sorted."""
    edges = matrix.indptr
    is_used = edges[1:] > edges[:-1]
    length = matrix.shape[matrix.format == "csr"]
    if (matrix.indices[edges[:-1][is_used]] < 0).any() or (matrix.indices[edges[1:][is_used] - 1] >= length).any():
        raise ValueError(f"{name} stores values outside its shape; check the indices that it was built from")
