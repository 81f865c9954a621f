"""The route from a test's arguments to its result, for tables of any shape."""

import dataclasses
import functools
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._engine import labels
from exactframe._engine.counts import Column
from exactframe._engine.independence import PerStack
from exactframe._engine.numbers import as_array
from exactframe._engine.places import shown
from exactframe._functions.crosstabs import refuse_labelled_margins, refuse_margins
from exactframe._functions.forms import KEYWORDS, four_cells, is_alone, refuse_rows_of_tables, table_dims
from exactframe._functions.options import execution

_TEST = {"statistic": float, "pvalue": float, "log_pvalue": float}
_EXPLAINED = _TEST | {"method": object, "timed_out": bool}


def table_shape(arguments: dict[str, Any]) -> tuple[int, ...]:
    """The shape of one table. Whole tables are checked, and left in `arguments` as `a`."""
    if arguments["tables"] is not None:
        if any(arguments[name] is not None for name in KEYWORDS):
            raise TypeError("give either tables, or the cells a, b, c and d, not both")
        arguments["a"] = arguments["tables"]
    if arguments["c"] is not None or not is_alone(arguments):
        return 2, 2
    tables = arguments["a"]
    if isinstance(tables, xr.Dataset):
        raise ValueError("a Dataset cannot be passed alone; pass one of its variables, or use its .exactci accessor")
    if isinstance(tables, pd.DataFrame):
        refuse_rows_of_tables(tables)
        refuse_margins(tables)
    elif not isinstance(tables, xr.DataArray):
        tables = arguments["a"] = as_array(tables, "the table")
    if tables.ndim < 2:
        ragged = tables.dtype == object and tables.ndim and any(np.ndim(x) for x in np.asarray(tables))
        cause = "ragged" if ragged else "one-dimensional" if tables.ndim else "a single value"
        raise ValueError(f"the table is {cause}, of shape {tables.shape}; tables need rows and columns: (..., r, c)")
    if isinstance(tables, xr.DataArray):
        dims = table_dims(tables, arguments["dims"])
        refuse_labelled_margins(tables, dims)
        return tuple(tables.sizes[dim] for dim in dims)
    if arguments["dims"] is not None:
        raise ValueError("dims applies only to a single DataArray of tables")
    return tables.shape[-2:]


def test(arguments: dict[str, Any], **plan: Any) -> list[Any]:
    """The fields of `PerStack(**plan)`, in the inputs' kind. The arguments have been through `table_shape`."""
    errors, workers, progress = execution(arguments["errors"], arguments["workers"], arguments["progress"])
    compute = PerStack(errors=errors, workers=workers, progress=progress, **plan)
    tables, core_dims = arguments["a"], tuple[Hashable, ...]()
    if not is_alone(arguments):
        counts = four_cells(arguments)
        compute = dataclasses.replace(compute, sized=("n1" in counts, "n2" in counts))
    elif isinstance(tables, pd.DataFrame):
        column = Column.read("a count", tables.to_numpy())
        return [x.item() for x in compute([column], {}, functools.partial(_cell, tables))]
    else:
        counts = {"a count": tables}
        core_dims = table_dims(tables, arguments["dims"]) if isinstance(tables, xr.DataArray) else ()
    parameters = _streams(counts, core_dims) if compute.resamples else {}
    return labels.apply(compute, counts, parameters, _EXPLAINED if compute.explained else _TEST, core_dims)


def _cell(table: pd.DataFrame, index: tuple[int, ...]) -> str:
    return f" at row {shown(table.index[index[0]])}, column {shown(table.columns[index[1]])}"


def _streams(counts: Mapping[str, Any], core_dims: Sequence[Hashable]) -> dict[str, xr.DataArray]:
    """Number lazy tables in order, so that their random numbers do not depend on the chunks."""
    arrays = [x for x in counts.values() if isinstance(x, xr.DataArray)]
    chunks = {dim: x.chunksizes[dim] for x in arrays if x.chunks is not None for dim in x.dims}
    sizes = {dim: size for x in arrays for dim, size in x.sizes.items() if dim not in core_dims}
    if not (chunks and sizes):
        return {}
    import dask.array

    strides = {dim: math.prod(list(sizes.values())[i + 1 :]) for i, dim in enumerate(sizes)}
    parts = [xr.DataArray(dask.array.arange(sizes[d], chunks=chunks.get(d, -1)) * strides[d], dims=[d]) for d in sizes]
    return {"stream": sum(parts[1:], parts[0])}
