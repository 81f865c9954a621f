"""The route from a test's arguments to its result, for tables of any shape."""

import functools
import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._checks.crosstabs import refuse_labelled_margins, refuse_margins, warn_if_records
from exactframe._engine.independence import PerStack
from exactframe._engine.threads import Execution
from exactframe._functions.call_forms import four_cells, whole
from exactframe._inputs import labels
from exactframe._inputs.counts import Column
from exactframe._inputs.forms import Tables, column_names, refuse_rows_of_tables, table_dims
from exactframe._inputs.layouts import Data
from exactframe._inputs.numbers import as_array
from exactframe._inputs.places import shown
from exactframe._inputs.stacks import WHOLE_TABLES

_TEST = {"statistic": float, "pvalue": float, "log_pvalue": float}
_EXPLAINED = _TEST | {"method": object, "timed_out": bool}


def with_tables(given: Tables, tables: Any) -> Tables:
    """Return the arguments, with the keyword `tables` put in the place of `a`."""
    if tables is None:
        return given
    if given.given:
        raise TypeError("give either tables, or the cells a, b, c and d, not both")
    return given._replace(a=tables)


def read(given: Tables, tables: Any) -> tuple[Tables, tuple[int, ...]]:
    """Return the arguments, with any whole tables checked and put in the place of `a`, and the shape of one table."""
    given = with_tables(given, tables)
    if not given.are_whole:
        return given, (2, 2)
    tables = given.a
    if isinstance(tables, xr.Dataset):
        raise ValueError("a Dataset cannot be passed alone; pass one of its variables, or use its .exactci accessor")
    refuse_rows_of_tables(tables)
    if isinstance(tables, pd.DataFrame):
        refuse_margins(tables)
        if not any(tables.columns.names):
            warn_if_records(tables.to_numpy())
    elif not isinstance(tables, xr.DataArray):
        is_frame = column_names(tables) is not None
        tables = as_array(tables, "the table")
        if is_frame and tables.ndim == 2:
            warn_if_records(tables)
    if tables.ndim < 2:
        if tables.ndim == 0:
            cause = "a single value"
        elif tables.dtype == object and any(np.ndim(x) for x in np.asarray(tables)):
            cause = "ragged"
        else:
            cause = "one-dimensional"
        raise ValueError(f"the table is {cause}, of shape {tables.shape}; tables need rows and columns: (..., r, c)")
    if isinstance(tables, xr.DataArray):
        dims = table_dims(tables, given.dims)
        refuse_labelled_margins(tables, dims)
        return given, tuple(tables.sizes[dim] for dim in dims)
    if given.dims is not None:
        raise ValueError("dims applies only to a single DataArray of tables")
    return given._replace(a=tables), tables.shape[-2:]


def test(given: Tables, execution: Execution, **settings: Any) -> list[Any]:
    """Return the fields of `PerStack(**settings)`, in the inputs' kind. The tables have been through `read`."""
    core_dims: tuple[Hashable, ...] = ()
    tables = whole(given, "unordered") if given.are_whole else None
    data = four_cells(given, "unordered") if tables is None else WHOLE_TABLES.bind({"a count": tables})
    compute = PerStack(layout=data.layout, execution=execution, **settings)
    if isinstance(tables, pd.DataFrame):
        column = Column.read("a count", tables.to_numpy())
        return [x.item() for x in compute([column], {}, functools.partial(cell_place, tables))]
    if isinstance(tables, xr.DataArray):
        core_dims = table_dims(tables, given.dims)
    parameters = _streams(data, core_dims) if compute.resamples else {}
    return labels.apply(compute, data, parameters, _EXPLAINED if compute.explained else _TEST, core_dims)


def cell_place(table: pd.DataFrame, index: tuple[int, ...]) -> str:
    i, j = index
    return f" at row {shown(table.index[i])}, column {shown(table.columns[j])}"


def _streams(data: Data, core_dims: Sequence[Hashable]) -> dict[str, xr.DataArray]:
    """Number lazy tables in order, so that their random numbers do not depend on the chunks."""
    arrays = [x for x in data.values if isinstance(x, xr.DataArray)]
    chunks = {dim: x.chunksizes[dim] for x in arrays if x.chunks is not None for dim in x.dims}
    sizes = {dim: size for x in arrays for dim, size in x.sizes.items() if dim not in core_dims}
    if not (chunks and sizes):
        return {}
    arange = labels.dask_array().arange
    strides = {dim: math.prod(list(sizes.values())[i + 1 :]) for i, dim in enumerate(sizes)}
    first, *others = (xr.DataArray(arange(sizes[d], chunks=chunks.get(d, -1)) * strides[d], dims=[d]) for d in sizes)
    return {"stream": sum(others, first)}
