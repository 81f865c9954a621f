"""Take the labels off the arguments, and put them on the results. Nothing is ever paired by position against them."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._engine.counts import Column, Place
from exactframe._engine.numbers import as_array


class Compute(Protocol):
    """Plain arrays in, one array for each field out. It must pickle, for dask."""

    def __call__(self, counts: Sequence[Column], parameters: Mapping[str, np.ndarray], place: Place, /) -> Any: ...


def apply(
    compute: Compute,
    counts: Mapping[str, Any],
    parameters: Mapping[str, Any],
    fields: Mapping[str, Any],
    core_dims: Sequence[Hashable] = (),
) -> list[Any]:
    """Return the fields, given as names and dtypes, in the inputs' kind: floats, arrays, Series or DataArrays.

    `core_dims` are dimensions of xarray counts that `compute` gets last, and uses up.
    """
    arguments = {**counts, **parameters}
    for name, x in arguments.items():
        if isinstance(x, (pd.DataFrame, xr.Dataset)):
            raise ValueError(f"{name} is a {type(x).__name__}; pass one of its columns, or use its .exactci accessor")
    has_series, has_xarray = (
        any(isinstance(x, kind) for x in arguments.values()) for kind in (pd.Series, xr.DataArray)
    )
    if has_series and has_xarray:
        raise ValueError("pandas and xarray arguments cannot be mixed; convert one kind to the other")
    if has_xarray:
        return _apply_xarray(compute, counts, parameters, fields, core_dims)
    names = {name: title(name, x) for name, x in counts.items()}
    if has_series:
        index, arguments = align_series(counts, parameters)
        results = _on_arrays(compute, names, arguments, functools.partial(row, index))
        return [pd.Series(x, index=index, name=name, copy=False) for name, x in zip(fields, results, strict=True)]
    return [x.item() if np.ndim(x) == 0 else x for x in _on_arrays(compute, names, arguments, position)]


def _on_arrays(compute: Compute, names: Mapping[str, str], arguments: Mapping[str, Any], place: Place) -> Any:
    columns = [Column.read(shown, as_array(arguments[name], shown)) for name, shown in names.items()]
    return compute(columns, {name: as_array(x, name) for name, x in arguments.items() if name not in names}, place)


def title(name: str, x: Any) -> str:
    """How messages call an argument: by its own name too, if it has one."""
    own = x.name if isinstance(x, (pd.Series, xr.DataArray)) else None
    if own is None:
        return name
    kind = "column" if isinstance(x, pd.Series) else "variable"
    return f"{kind} {own!r}" if own == name else f"{name} ({kind} {own!r})"


def shown(label: Any) -> str:
    if isinstance(label, tuple):
        return f"({', '.join(map(shown, label))})"
    return repr(str(label)) if isinstance(label, str) else str(label)


def position(index: tuple[int, ...]) -> str:
    return f" at position {index[0] if len(index) == 1 else index}" if index else ""


def row(labels: pd.Index, index: tuple[int, ...]) -> str:
    return f" at row {shown(labels[index[0]])}" if index else ""


def _refuse_bare(arguments: Mapping[str, Any], kind: type) -> None:
    for name, x in arguments.items():
        if not isinstance(x, kind) and np.ndim(x):
            raise ValueError(
                f"{name} is a bare array, but the counts are labelled; pass a scalar or a {kind.__name__}, "
                "which is matched by label"
            )


def align_series(counts: Mapping[str, Any], parameters: Mapping[str, Any]) -> tuple[pd.Index, dict[str, Any]]:
    """The index of the first Series, and the arguments in its order."""
    _refuse_bare(parameters, pd.Series)
    arguments = {**counts, **parameters}
    series = {name: x for name, x in arguments.items() if isinstance(x, pd.Series)}
    first, index = next((name, x.index) for name, x in series.items())
    for name, x in series.items():
        if not x.index.equals(index) or _levels_differ(index, x.index):
            _refuse_bare(counts, pd.Series)
            unique = index.is_unique and x.index.is_unique and not _levels_differ(index, x.index)
            order = x.index.get_indexer(index) if unique and len(x) == len(index) else None
            if order is None or (order < 0).any():
                raise ValueError(
                    f"the indexes of {title(first, series[first])} and {title(name, x)} differ, and cannot be aligned "
                    "label for label; reindex one to the other"
                )
            arguments[name] = x.iloc[order]
    for name, x in counts.items():
        if name not in series and np.shape(x) not in ((), index.shape):
            raise ValueError(f"{name} has shape {np.shape(x)}, but the index of {first} has length {len(index)}")
    return index, arguments


def _levels_differ(first: pd.Index, second: pd.Index) -> bool:
    """Whether the labels of two indexes mean different things: more levels, or the same ones in another order."""
    return first.nlevels != second.nlevels or (first.names != second.names and set(first.names) == set(second.names))


def _apply_xarray(
    compute: Compute,
    counts: Mapping[str, Any],
    parameters: Mapping[str, Any],
    fields: Mapping[str, Any],
    core_dims: Sequence[Hashable],
) -> list[Any]:
    _refuse_bare({**counts, **parameters}, xr.DataArray)
    given = {
        name: x if isinstance(x, xr.DataArray) else xr.DataArray(x) for name, x in {**counts, **parameters}.items()
    }
    try:
        arrays = xr.align(*given.values(), join="exact", copy=False)
    except ValueError as error:
        raise ValueError(
            f"the coordinates of the arguments differ; align them first with xarray.align. {error}"
        ) from None
    sizes = {dim: size for x in arrays for dim, size in x.sizes.items()}
    for dim in core_dims:
        if dim not in sizes or any(dim in given[name].dims for name in parameters):
            raise ValueError(f"{dim!r} must be a dimension of the counts only; the dimensions are {tuple(sizes)}")
    outer = [dim for dim in sizes if dim not in core_dims]
    cores = [list(core_dims) if name in counts else [] for name in given]
    arrays = tuple(
        x.expand_dims({dim: sizes[dim] for dim in core if dim not in x.dims}) if core else x
        for x, core in zip(arrays, cores, strict=True)
    )

    if lazy := [x for x in arrays if x.chunks is not None]:
        import dask.array

        arrays = tuple(
            x if x.chunks is None else x.chunk(dict.fromkeys(core, -1)) for x, core in zip(arrays, cores, strict=True)
        )
        chunks = {dim: x.chunksizes[dim] for x in lazy for dim in x.dims}
        # A task names a bad table by its position: coordinates would swell the graph.
        labels: Mapping[Hashable, Any] = {}
        positions = [xr.DataArray(dask.array.arange(sizes[d], chunks=chunks.get(d, -1)), dims=[d]) for d in outer]
    else:
        labels, positions = {dim: index for x in arrays for dim, index in x.indexes.items()}, []
    names = {name: title(name, x) for name, x in counts.items()}
    results = xr.apply_ufunc(
        functools.partial(_on_blocks, compute, names, tuple(given), (*outer, *core_dims), labels),
        *arrays,
        *positions,
        input_core_dims=cores + [[]] * len(positions),
        output_core_dims=[[]] * len(fields),
        dask="parallelized",
        output_dtypes=list(fields.values()),
        keep_attrs=True,
    )
    results = results if len(fields) > 1 else [results]
    for name, x in zip(fields, results, strict=True):
        # Coordinates keep their attributes; those of the counts do not describe the results.
        x.name, x.attrs = name, {}
    return list(results)


def _on_blocks(
    compute: Compute,
    names: Mapping[str, str],
    order: Sequence[str],
    dims: Sequence[Hashable],
    labels: Mapping[Hashable, Any],
    *blocks: Any,
) -> Any:
    offsets = dict(zip(dims, (int(np.ravel(x)[0]) if np.size(x) else 0 for x in blocks[len(order) :]), strict=False))
    results = _on_arrays(compute, names, dict(zip(order, blocks, strict=False)), _coordinates(dims, labels, offsets))
    return tuple(results) if len(results) > 1 else results[0]


def _coordinates(dims: Sequence[Hashable], labels: Mapping[Hashable, Any], offsets: Mapping[Hashable, int]) -> Place:
    def place(index: tuple[int, ...]) -> str:
        parts = [
            f"{dim}={shown(labels[dim][i])}" if dim in labels else f"{dim}[{i + offsets.get(dim, 0)}]"
            for dim, i in zip(dims[len(dims) - len(index) :], index, strict=True)
        ]
        return f" at {', '.join(parts)}" if parts else ""

    return place
