"""The ways to give 2x2 tables, all brought to four arguments."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._checks.crosstabs import refuse_absent_level, refuse_labelled_margins, refuse_margins, warn_if_gaps
from exactframe._checks.orientation import Reading, oriented
from exactframe._inputs.forms import Tables, matching_schemes, refuse_labels, refuse_rows_of_tables, table_dims
from exactframe._inputs.layouts import CELLS, Data, Layout, table_data
from exactframe._inputs.numbers import as_array


def whole(tables: Tables, reading: Reading) -> Any:
    """Return whole tables of any shape, with group 1 and the event first."""
    a = tables.a
    if not isinstance(a, (pd.DataFrame, xr.DataArray)):
        refuse_labels(
            tables, "these tables have no labels: put group 1 in the first row, and the event in the first column"
        )
        return a
    dims = table_dims(a, tables.dims) if isinstance(a, xr.DataArray) else None
    height, width = a.shape if dims is None else (a.sizes[dim] for dim in dims)
    if (height, width) == (2, 2):
        a = oriented(a, dims, tables.group1, tables.event, reading)
    else:
        refuse_labels(tables, f"this table is {height} x {width}")
    warn_if_gaps(a)
    return a


def four_cells(tables: Tables, reading: Reading) -> Data:
    """Return the counts of 2x2 tables, in whichever form they were given."""
    a, b, c, d, n1, n2, dims, _, _ = tables
    if dims is not None and not (tables.are_whole and isinstance(a, xr.DataArray)):
        raise ValueError("dims applies only to a single DataArray of tables")
    has_group1 = a is not None and (b is None) != (n1 is None)
    has_group2 = c is not None and (d is None) != (n2 is None)
    if has_group1 and has_group2:
        refuse_labels(tables, "here the cells are given one by one: a and b are group 1, and a and c are the events")
        return table_data({"a": a, "b": b, "c": c, "d": d, "n1": n1, "n2": n2})
    if tables.are_whole:
        _require_2x2(a, dims)
        a, b, c, d = _split_2x2(whole(tables, reading), dims)
        return CELLS.bind({"a": a, "b": b, "c": c, "d": d})
    given = ", ".join(tables.given) or "none"
    raise TypeError(f"give a, b, c and d; or a, n1, c and n2; or one array of shape (..., 2, 2). Given: {given}")


def _require_2x2(tables: Any, dims: Any) -> None:
    """Say what is wrong with labelled tables of another shape."""
    if isinstance(tables, xr.DataArray):
        rows, columns = table_dims(tables, dims)
        if (shape := (tables.sizes[rows], tables.sizes[columns])) != (2, 2):
            refuse_labelled_margins(tables, (rows, columns))
            if rows in tables.indexes and columns in tables.indexes:
                refuse_absent_level(tables.indexes[rows], tables.indexes[columns], (rows, columns))
            raise ValueError(f"dims must name two dimensions of length 2, but {rows!r} and {columns!r} have {shape}")
        return
    is_frame = isinstance(tables, pd.DataFrame)
    if is_frame and tables.shape != (2, 2) and not matching_schemes(tables.columns):
        if all(dtype.kind in "iuf" for dtype in tables.dtypes):
            refuse_margins(tables)
        if any(tables.columns.names) and tables.index.nlevels + tables.columns.nlevels > 2:
            raise ValueError(
                "this crosstab has several levels, but this method takes one 2x2 table. To combine the outer levels as "
                "strata, use pool or cmh_test; for one stratum, pick it with .loc or .xs."
            )
        if any(tables.columns.names) or any(tables.index.names):
            refuse_absent_level(tables.index, tables.columns, ("index", "columns"))
        if any(tables.columns.names):
            raise ValueError(
                f"this crosstab is {len(tables)} x {tables.shape[1]}, but this method takes a 2x2 table. Pick two "
                "groups with .loc, and add up the outcomes that are no event; or test the whole with fisher_test."
            )
    if isinstance(tables, xr.Dataset) or (is_frame and tables.shape != (2, 2)):
        remedy = "for a table in each row, use its .exactci"
        if is_frame:
            remedy += ", and for a subject in each row, .exactci.tabulate"
        raise ValueError(f"a {type(tables).__name__} passed alone must be one 2x2 table; {remedy}")
    refuse_rows_of_tables(tables)


def every_cell(tables: Tables, shape: tuple[int, ...]) -> Data:
    """Return the cells of whole tables of this shape, row by row."""
    places = list(np.ndindex(*shape))
    cells = _split(whole(tables, "unordered"), tables.dims, places)
    named = {f"cell {place}": x for place, x in zip(places, cells, strict=True)}
    return Layout(tuple(named)).bind(named)


def _split_2x2(tables: Any, dims: Any) -> list[Any]:
    if not isinstance(tables, xr.DataArray):
        tables = as_array(tables, "the table")
    if isinstance(tables, np.ndarray) and tables.shape[-2:] != (2, 2):
        cause = f"tables passed as one array must have shape (..., 2, 2), not {tables.shape}"
        if tables.ndim == 3 and tables.shape[:2] == (2, 2):
            cause += "; if the tables run along the last axis, as for statsmodels and R, pass numpy.moveaxis(x, -1, 0)"
        raise ValueError(cause)
    return _split(tables, dims, [(0, 0), (0, 1), (1, 0), (1, 1)])


def _split(tables: Any, dims: Any, places: list[tuple[int, ...]]) -> list[Any]:
    if isinstance(tables, xr.DataArray):
        rows, columns = table_dims(tables, dims)
        tables = tables.drop_vars([name for name, x in tables.coords.items() if {rows, columns} & set(x.dims)])
        return [tables.isel({rows: i, columns: j}) for i, j in places]
    tables = as_array(tables, "the table")
    return [tables[..., i, j] for i, j in places]
