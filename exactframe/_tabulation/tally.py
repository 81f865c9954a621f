"""Counts of subjects by two kinds of label. The counts of different subjects add up, which is how dask makes them."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from exactframe._compiler.shortcuts import once
from exactframe._inputs.records import combinations
from exactframe._tabulation.partitioned import stacked_levels

Sparse = Any  # This stands for a scipy.sparse.csr_array of integers.


@once
def sparse_module() -> Any:
    import scipy.sparse

    return scipy.sparse


def counted_at(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int], weights: Any = None) -> Sparse:
    """Return the number of records at each row and column."""
    weights = np.ones(rows.size, np.int64) if weights is None else weights
    matrix = sparse_module().csr_array((weights, (rows, columns)), shape)
    matrix.sum_duplicates()  # SciPy 1.13.0 keeps repeated positions as entries of their own.
    return matrix


def incidence(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> Sparse:
    """Return a matrix that is 1 wherever there are any records."""
    matrix = counted_at(rows, columns, shape)
    matrix.data[:] = 1
    return matrix


def membership(positions: np.ndarray, height: int) -> Sparse:
    """Return the matrix that adds each row of another into the row at its position. A position of -1 drops a row."""
    members = np.flatnonzero(positions >= 0)
    return counted_at(positions[members], members, (height, len(positions)))


def among(codes: np.ndarray, labels: pd.MultiIndex, kept: np.ndarray) -> tuple[np.ndarray, pd.MultiIndex]:
    """Return the codes of the records that are kept, and only the labels that those records have."""
    if kept.all():
        return codes, labels
    codes = codes[kept]
    occurs = np.bincount(codes, minlength=len(labels)) > 0
    return (occurs.cumsum() - 1)[codes], labels[occurs]


def united(parts: Sequence[pd.MultiIndex]) -> tuple[list[np.ndarray], pd.MultiIndex]:
    """Return each partition's positions in the union of all labels, and that union."""
    positions, labels = combinations(stacked_levels(parts))
    return np.split(positions, np.cumsum([len(x) for x in parts[:-1]], dtype=int)), labels


@dataclasses.dataclass(frozen=True)
class Tally:
    rows: pd.MultiIndex  # The rows are sorted, as are the columns.
    columns: pd.MultiIndex
    both: Sparse  # The number of subjects with a row's label and a column's.
    of_rows: np.ndarray  # The number of subjects with a row's label.

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """Return the sum of tallies that share no subject."""
        row_positions, rows = united([x.rows for x in parts])
        column_positions, columns = united([x.columns for x in parts])
        both = sparse_module().csr_array((len(rows), len(columns)), dtype=np.int64)
        of_rows = np.zeros(len(rows), np.int64)
        for part, in_rows, in_columns in zip(parts, row_positions, column_positions, strict=True):
            entries = part.both.tocoo()
            both += counted_at(in_rows[entries.row], in_columns[entries.col], both.shape, entries.data)
            of_rows[in_rows] += part.of_rows
        return cls(rows, columns, both, of_rows)
