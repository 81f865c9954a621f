"""Split an r x c table into the 2x2 tables that show where its association lies."""

import functools
from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._checks.crosstabs import warn_if_gaps
from exactframe._engine.memory import shortfall
from exactframe._functions import whole_tables
from exactframe._functions.keywords import with_advice
from exactframe._functions.options import Counts
from exactframe._inputs.attrs import mark_overlap
from exactframe._inputs.choices import choose
from exactframe._inputs.counts import Column, check
from exactframe._inputs.forms import Tables

_BYTES_PER_TABLE = 100


@with_advice
def split_table(table: Counts, into: Literal["cells", "pairs"] = "cells") -> pd.DataFrame:
    """The 2x2 tables within an r x c table, ready for `screen` to test them and adjust for their number.

    Parameters
    ----------
    table : array_like, DataFrame or DataArray
        One table of counts, such as a crosstab without its margins.
    into : {"cells", "pairs"}
        "cells" gives a table for each cell: its row against the other rows, and its column against the other columns.
        "pairs" gives one for each two rows and each column, against the other columns. Of a table with two columns
        only the first is taken, since the second would repeat each test.

    Returns
    -------
    DataFrame
        The columns a, b, c and d, in which the cell's row, or the first of the two rows, is group 1, and the column
        is the event. The index is (row, column), or (first row, second row, column). "cells" also gives `expected`,
        the cell's count under independence, and `residual`, Haberman's adjusted residual, which is then about standard
        normal. Whatever depends on a missing count is NaN, and so is the residual in an empty row or column.

    See Also
    --------
    fisher_test : Test the whole table.
    screen : Test the tables that this gives.
    trend_test : Test for a trend across ordered rows.

    References
    ----------
    Haberman, S. J. (1973). The analysis of residuals in cross-classified tables. Biometrics 29, 205-220.

    Examples
    --------
    >>> split_table([[12, 8], [5, 15], [3, 17]]).round(2)
                 a   b   c   d  expected  residual
    row column
    0   0       12   8   8  32      6.67      3.10
    1   0        5  15  15  25      6.67     -0.97
    2   0        3  17  17  23      6.67     -2.13
    """
    split = choose("into", into, {"cells": _cells, "pairs": _pairs})
    frame = _as_frame(table)
    column = Column.read("a count", frame.to_numpy())
    check([column], functools.partial(whole_tables.cell_place, frame), None, noun="count")
    counts = column.numbers.astype(np.float64 if np.isnan(column.numbers).any() else np.int64)
    row_name = "row" if frame.index.name is None else frame.index.name
    column_name = "column" if frame.columns.name is None else frame.columns.name
    if row_name == column_name:
        row_name = "row"
        column_name = "column"
    rows = frame.index.to_flat_index().rename(row_name)
    columns = frame.columns.to_flat_index().rename(column_name)
    tables = split(counts, rows, columns[:1] if len(columns) == 2 else columns)
    return mark_overlap(tables, tables.index.names)


def _as_frame(table: Any) -> pd.DataFrame:
    """Return one table with its labels, once the checks that `fisher_test` makes have passed."""
    if table is None:
        raise TypeError("table is None; give one table of counts")
    nothing = Tables._make([None] * len(Tables._fields))
    given, _ = whole_tables.read(nothing, table)
    table = given.a
    if table.ndim != 2:
        raise ValueError(f"split_table takes one table, of shape (r, c), not {table.shape}; split each by itself")
    if min(table.shape) < 2:
        raise ValueError("the table is {} x {}, but needs at least two rows and two columns".format(*table.shape))
    if isinstance(table, xr.DataArray):
        table = table.to_pandas()
    if not isinstance(table, pd.DataFrame):
        return pd.DataFrame(table)
    warn_if_gaps(table)
    return table


def _index(*levels: tuple[pd.Index, np.ndarray, Hashable]) -> pd.MultiIndex:
    """Return an index from the labels of each level, the positions among them, and its name."""
    return pd.MultiIndex.from_arrays([labels.take(places).rename(name) for labels, places, name in levels])


def _cells(counts: np.ndarray, rows: pd.Index, columns: pd.Index) -> pd.DataFrame:
    i, j = np.divmod(np.arange(len(rows) * len(columns)), len(columns))
    a = counts[i, j]
    b = counts.sum(axis=1)[i] - a
    c = counts.sum(axis=0)[j] - a
    d = counts.sum() - a - b - c
    subjects = float(counts.sum())
    with np.errstate(divide="ignore", invalid="ignore"):
        expected = (a + b) * ((a + c) / subjects)
        excess = (a * d.astype(np.float64) - b * c.astype(np.float64)) / subjects
        residual = excess / np.sqrt(expected * ((c + d) / subjects) * ((b + d) / subjects))
    index = _index((rows, i, rows.name), (columns, j, columns.name))
    return pd.DataFrame({"a": a, "b": b, "c": c, "d": d, "expected": expected, "residual": residual}, index)


def _pairs(counts: np.ndarray, rows: pd.Index, columns: pd.Index) -> pd.DataFrame:
    pairs = len(rows) * (len(rows) - 1) // 2
    if lack := shortfall(pairs * len(columns) * _BYTES_PER_TABLE):
        raise MemoryError(f'the pairs of {len(rows):,} rows {lack}; select some rows, or use into="cells"')
    first, second = (x.repeat(len(columns)) for x in np.triu_indices(len(rows), 1))
    j = np.tile(np.arange(len(columns)), pairs)
    sizes = counts.sum(axis=1)
    a = counts[first, j]
    c = counts[second, j]
    index = _index(
        (rows, first, f"first_{rows.name}"), (rows, second, f"second_{rows.name}"), (columns, j, columns.name)
    )
    return pd.DataFrame({"a": a, "b": sizes[first] - a, "c": c, "d": sizes[second] - c}, index)
