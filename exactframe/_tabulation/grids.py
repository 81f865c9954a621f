"""`tabulate` of DataArrays, with or without dask."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from exactframe._inputs.alignment import align_data_arrays
from exactframe._inputs.places import shown, title
from exactframe._inputs.vocabulary import BY, GROUP
from exactframe._tabulation.arguments import PANDAS, as_matrices, require_equal_lengths
from exactframe._tabulation.arrays import name_of, without_unused_axes
from exactframe._tabulation.choices import Keywords
from exactframe._tabulation.chunks import Lazy, lazy_tables
from exactframe._tabulation.levels import Levels
from exactframe._tabulation.matrices import Matrix
from exactframe._tabulation.survey import Sought, levels_of
from exactframe._tabulation.tables import count_tables
from exactframe._tabulation.variables import Coded


def subject_dim(arguments: Mapping[str, Any], axis: Any, dim: Hashable) -> Hashable:
    """Return the dimension of the subjects. Without `dim`, it is that of an argument which has no other."""
    if axis is not None:
        raise ValueError("axis applies to arrays only; name the dimension of the subjects of a DataArray with dim")
    arrays = {name: x for name, x in arguments.items() if isinstance(x, xr.DataArray)}
    if dim is None:
        dim = next((x.dims[0] for x in arrays.values() if x.ndim == 1), None)
    for name, x in arrays.items():
        if dim is None:
            raise ValueError(f"{title(name, x)} has the dimensions {x.dims}, so name that of the subjects with dim=")
        if not isinstance(dim, Hashable) or dim not in x.dims:
            raise ValueError(
                f"{title(name, x)} must have the dimension of the subjects, {shown(dim)}, but has only {x.dims}"
            )
    return dim


def as_operands(arguments: Mapping[str, Any], dim: Hashable) -> dict[str, Matrix | Lazy]:
    """Return arguments whose subjects lie along their last axis, with the subjects matched by their labels."""
    require_equal_lengths(arguments, -1)
    arrays = {name: x for name, x in arguments.items() if isinstance(x, xr.DataArray)}
    index = next((x.indexes[dim] for x in arrays.values() if dim in x.indexes), None)
    lazy = {name: Lazy(title(name, x), x.data) for name, x in arrays.items() if x.chunks is not None}
    eager = as_matrices({name: x for name, x in arguments.items() if name not in lazy}, -1, index)
    return {name: lazy[name] if name in lazy else eager[name] for name in arguments}


def in_memory(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of a call whose result is not xarray's. Any DataArrays among them must agree."""
    arrays = {name: x for name, x in arguments.items() if isinstance(x, xr.DataArray)}
    computed = {name: x.compute() for name, x in align_data_arrays(arrays).items()}
    is_pandas = any(isinstance(x, PANDAS) for x in arguments.values())
    # Labels are never passed over, so beside pandas they are aligned as those of a Series.
    return {**arguments} | {
        name: x.to_series() if is_pandas and x.ndim == 1 and x.indexes else x for name, x in computed.items()
    }


def _as_data_arrays(arguments: Mapping[str, Any]) -> dict[str, xr.DataArray]:
    """Return the arguments that have dimensions. A bare matrix gets those of the DataArray that it broadcasts with."""
    arrays = {name: x for name, x in arguments.items() if isinstance(x, xr.DataArray)}
    widest = max(arrays.values(), key=lambda x: x.ndim)
    for name, x in arguments.items():
        if isinstance(x, pd.DataFrame):
            raise ValueError("a DataFrame and a DataArray cannot be mixed; convert one kind to the other")
        if name not in arrays and x.ndim > 1:
            dims = widest.dims[-x.ndim :]
            values = x.toarray() if hasattr(x, "toarray") else x
            arrays[name] = xr.DataArray(values, dims=dims).squeeze(
                [dim for dim, length in zip(dims, x.shape, strict=True) if length == 1 != widest.sizes[dim]]
            )
    return align_data_arrays({name: arrays[name] for name in arguments if name in arrays})


def _coordinates(arrays: Sequence[xr.DataArray], dim: Hashable) -> xr.Coordinates:
    """Return the coordinates that do not describe subjects. As in arithmetic, those that conflict are dropped."""
    first, *others = (x.coords.to_dataset().drop_dims([dim], errors="ignore") for x in arrays)
    for other in others:
        first = first.coords.merge(other.coords)
    return first.coords


def of_data_arrays(
    arguments: Mapping[str, Any], axis: Any, dim: Hashable, keywords: Keywords
) -> dict[str, xr.DataArray]:
    """Return a, b, c and d for `group` and `outcome`, in the strata of any `by`."""
    dim = subject_dim(arguments, axis, dim)
    arrays = _as_data_arrays(arguments)
    outer = list(dict.fromkeys(own for x in arrays.values() for own in x.dims if own != dim))
    spread = {name: _spread(x, [*outer, dim]) if x.ndim > 1 else x for name, x in arrays.items()}
    if BY in spread:
        spread[BY] = spread[BY].compute()
    operands = as_operands({**arguments, **spread}, dim)
    group = operands["group"]
    outcome = operands["outcome"]
    by = operands.get(BY)
    assert not isinstance(by, Lazy)

    checks: list[Any] = []
    if isinstance(group, Lazy) and keywords.comparison.each:
        groups = keywords.groups_among(group.levels(keywords.sought_in_groups))
    else:
        groups = _decided(group, "group1", keywords.sought_in_groups, keywords.groups_among, keywords, checks)
    events = _decided(outcome, "event", keywords.sought_in_outcomes, keywords.events_among, keywords, checks)
    strata, labels = keywords.strata_in(by)
    if isinstance(group, Lazy) or isinstance(outcome, Lazy):
        tables = sum(checks, lazy_tables(group, groups, outcome, events, strata, keywords.execution))
    else:
        tables = count_tables(group, groups, Coded(outcome, events), strata, keywords.execution)
    tables = without_unused_axes(tables, has_groups=groups.labels is not None, has_strata=strata is not None)

    coords = _coordinates(list(arrays.values()), dim)
    dims = list(outer)
    for name, own in ((GROUP, groups.labels), (BY, labels)):
        if own is not None:
            new = name_of(arguments[name], name)
            if new in dims or new in coords:
                raise ValueError(
                    f"the result would have two dimensions or coordinates called {shown(new)}; rename {name}"
                )
            dims.append(new)
            coords = coords.assign({new: own.to_numpy()})
    cells = {"a": (0, 0), "b": (0, 1), "c": (1, 0), "d": (1, 1)}
    return {name: xr.DataArray(tables[..., i, j], coords, dims, name) for name, (i, j) in cells.items()}


def _spread(x: xr.DataArray, dims: Sequence[Hashable]) -> xr.DataArray:
    """Return a view with these dimensions, which have the length 1 where the array lacks them."""
    return x.expand_dims([dim for dim in dims if dim not in x.dims]).transpose(*dims)


def _decided(
    x: Matrix | Lazy,
    keyword: str,
    sought: Sought,
    decide: Callable[[Levels], Any],
    keywords: Keywords,
    checks: list[Any],
) -> Any:
    """Return the decision on an argument's levels. For a lazy one, add to `checks` the judging of its real levels."""
    if not isinstance(x, Lazy):
        return decide(levels_of(x, sought, keywords.execution))
    if not (x.is_boolean or sought.names_first or sought.has_interval):
        raise ValueError(
            f"{x.name} is lazy and not boolean, so its levels are not known until it is computed. Name them, as with "
            f"{keyword}=1, or convert it to booleans"
        )
    if x.needs_judging(sought):
        checks.append(x.judged(sought, decide))
    return decide(x.assumed_levels())
