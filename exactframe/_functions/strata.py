"""The route from the arguments of a function that combines studies, or strata, to its result."""

import functools
import numbers
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._checks.studies import check_studies
from exactframe._engine.method import Method
from exactframe._engine.pools import Finish, PerPool
from exactframe._engine.threads import Execution
from exactframe._inputs import labels
from exactframe._inputs.alignment import align_series
from exactframe._inputs.columns import Subgroups
from exactframe._inputs.counts import Column
from exactframe._inputs.layouts import Data
from exactframe._inputs.numbers import as_array
from exactframe._inputs.places import Place, position, row, title


def combine(
    method: Method, slots: int, finish: Finish, data: Data, parameters: Mapping[str, Any], fields: Mapping[str, Any],
    axis: Any, dim: Hashable, execution: Execution,
) -> list[Any]:  # fmt: skip
    """Return the fields in the inputs' kind, without the axis or dimension of studies.

    An accessor with `by` passes its `Subgroups` as `axis`, and so takes the same route as a plain call. Each field is
    then a Series on their keys.
    """
    if isinstance(axis, Subgroups):
        compute = PerPool(method, slots, finish, -1, data.layout, execution)
        return _by_subgroup(compute, data, parameters, axis)
    if isinstance(axis, bool) or not isinstance(axis, numbers.Integral):
        raise ValueError(f"axis must be an integer, not {axis!r}")
    compute = PerPool(method, slots, finish, int(axis), data.layout, execution)
    given = [*data.values, *parameters.values()]
    if any(isinstance(x, xr.DataArray) for x in given):
        return _on_data_arrays(compute, data, parameters, fields, dim)
    if dim is not None:
        raise ValueError("dim applies to xarray counts only; give the axis of studies of arrays with axis")
    has_series = any(isinstance(x, pd.Series) for x in given)
    if not has_series or any(isinstance(x, (pd.DataFrame, xr.Dataset)) for x in given):
        return labels.apply(compute, data, parameters, fields)
    for name, x in parameters.items():
        if np.ndim(x):
            raise ValueError(
                f"{name} must be a scalar with pandas arguments, unless a method of df.exactci is given by="
            )
    index, columns = _read_series(data)
    levels = {name: as_array(x, name) for name, x in parameters.items()}
    return [x.item() for x in compute(columns, levels, functools.partial(row, index))]


def _on_data_arrays(
    compute: PerPool, data: Data, parameters: Mapping[str, Any], fields: Mapping[str, Any], dim: Hashable
) -> list[Any]:
    if compute.axis != -1:
        raise ValueError("axis applies to arrays only; name the dimension of studies of xarray counts with dim")
    dim = _study_dim(data, dim)
    results = labels.apply(compute, data, parameters, fields, [dim])
    # A plain number, such as the level of reported limits, holds for every study.
    arrays = [x for x in data.values if isinstance(x, xr.DataArray) or np.ndim(x)]
    if all(isinstance(x, xr.DataArray) and x.dims == (dim,) and x.chunks is None for x in arrays):
        columns = [Column.read(name, getattr(x, "values", x)) for name, x in data.named.items()]
        check_studies(data, arrays[0].get_index(dim), columns)
    return results


def _by_subgroup(compute: PerPool, data: Data, parameters: Mapping[str, Any], subgroups: Subgroups) -> list[pd.Series]:
    if isinstance(data.values[0], pd.Series):
        index, columns = _read_series(data, subgroups)
        place: Place = functools.partial(row, index)
    else:
        columns = data.columns()
        place = position
    _, aligned = align_series({"the subgroups": pd.Series(0, index=subgroups.keys)}, parameters)
    levels = {name: as_array(aligned[name], name) for name in parameters}
    fields = compute.by_subgroup(columns, levels, place, subgroups)
    return [pd.Series(x, index=subgroups.keys, copy=False) for x in fields]


def _study_dim(data: Data, dim: Hashable) -> Hashable:
    found = tuple(dict.fromkeys(name for x in data.values if isinstance(x, xr.DataArray) for name in x.dims))
    chosen = dim if dim is not None else found[0] if len(found) == 1 else "study"
    if chosen not in found:
        given = "" if dim is None else f", not {dim!r}"
        raise ValueError(f"dim must name the dimension of studies, one of the counts' dimensions {found}{given}")
    return chosen


def _read_series(data: Data, subgroups: Subgroups | None = None) -> tuple[pd.Index, list[Column]]:
    index, aligned = align_series(data.named, {})
    columns = [Column.read(title(name, x), aligned[name]) for name, x in data.named.items()]
    check_studies(data, index, columns, subgroups)
    return index, columns
