"""Take the labels off the arguments, and put them on the results."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._compiler.shortcuts import once
from exactframe._inputs.alignment import align_data_arrays, align_series
from exactframe._inputs.counts import Column
from exactframe._inputs.layouts import Data
from exactframe._inputs.numbers import as_array, refuse_dask
from exactframe._inputs.places import Place, coordinates, position, row, title


class Compute(Protocol):
    """A function that takes plain arrays and returns one array for each field. It must pickle, for dask."""

    def __call__(self, counts: Sequence[Column], parameters: Mapping[str, np.ndarray], place: Place, /) -> Any: ...


def apply(
    compute: Compute,
    data: Data | None,
    parameters: Mapping[str, Any],
    fields: Mapping[str, Any],
    core_dims: Sequence[Hashable] = (),
    *,
    keeps_dims: bool = False,
) -> list[Any]:
    """Return the fields, given as names and dtypes, in the inputs' kind: floats, arrays, Series or DataArrays.

    `core_dims` are dimensions of xarray counts that `compute` gets last. It uses them up, unless `keeps_dims`.
    """
    counts = {} if data is None else data.named
    arguments = {**counts, **parameters}
    for name, x in arguments.items():
        if isinstance(x, (pd.DataFrame, xr.Dataset)):
            raise ValueError(f"{name} is a {type(x).__name__}; pass one of its columns, or use its .exactci accessor")
        refuse_dask(x, name)
    has_series = any(isinstance(x, pd.Series) for x in arguments.values())
    has_xarray = any(isinstance(x, xr.DataArray) for x in arguments.values())
    if has_series and has_xarray:
        raise ValueError("pandas and xarray arguments cannot be mixed; convert one kind to the other")
    names = {name: title(name, x) for name, x in counts.items()}
    if has_xarray:
        return _on_data_arrays(compute, names, align_data_arrays(arguments), fields, core_dims, keeps_dims)
    if has_series:
        index, arguments = align_series(counts, parameters)
        results = _on_arrays(compute, names, arguments, functools.partial(row, index))
        # Each field has its own copy of the index, so that renaming it does not rename the caller's.
        return [
            pd.Series(x, index=index.copy(), name=name, copy=False) for name, x in zip(fields, results, strict=True)
        ]
    return [x if np.ndim(x) else np.asarray(x).item() for x in _on_arrays(compute, names, arguments, position)]


@once
def dask_array() -> Any:
    import dask.array

    return dask.array


def _on_arrays(compute: Compute, names: Mapping[str, str], arguments: Mapping[str, Any], place: Place) -> Any:
    """Compute the fields. `names` has the title of each argument that is a count, and the others are parameters."""
    columns = [Column.read(shown, arguments[name]) for name, shown in names.items()]
    parameters = {name: as_array(x, name) for name, x in arguments.items() if name not in names}
    return compute(columns, parameters, place)


def _on_data_arrays(
    compute: Compute,
    names: Mapping[str, str],
    arguments: Mapping[str, xr.DataArray],
    fields: Mapping[str, Any],
    core_dims: Sequence[Hashable],
    keeps_dims: bool,
) -> list[Any]:
    sizes = {dim: size for x in arguments.values() for dim, size in x.sizes.items()}
    for dim in core_dims:
        if dim not in sizes or any(dim in x.dims for name, x in arguments.items() if name not in names):
            raise ValueError(f"{dim!r} must be a dimension of the counts only; the dimensions are {tuple(sizes)}")
    outer = [dim for dim in sizes if dim not in core_dims]
    cores = [list(core_dims) if name in names else [] for name in arguments]
    arrays = [
        _with_whole(x, {dim: sizes[dim] for dim in core}) for x, core in zip(arguments.values(), cores, strict=True)
    ]
    labels: Mapping[Hashable, Any] = {}
    positions = []
    if lazy := [x for x in arrays if x.chunks is not None]:
        # A task names a bad table by its position, since coordinates would swell the graph.
        chunks = {dim: lengths for x in lazy for dim, lengths in x.variable.chunksizes.items()}
        positions = [xr.DataArray(dask_array().arange(sizes[d], chunks=(chunks.get(d, -1),)), dims=[d]) for d in outer]
    else:
        labels = {dim: index for x in arrays for dim, index in x.indexes.items()}
    results = xr.apply_ufunc(
        functools.partial(_on_blocks, compute, names, tuple(arguments), (*outer, *core_dims), labels),
        *arrays,
        *positions,
        input_core_dims=cores + [[]] * len(positions),
        output_core_dims=[list(core_dims) if keeps_dims else []] * len(fields),
        dask="parallelized",
        output_dtypes=list(fields.values()),
        keep_attrs=True,
    )
    results = results if len(fields) > 1 else [results]
    for name, x in zip(fields, results, strict=True):
        # Coordinates keep their attributes; those of the counts do not describe the results.
        x.name = name
        x.attrs = {}
    return [x.transpose(*sizes) for x in results] if keeps_dims else list(results)


def _with_whole(x: xr.DataArray, sizes: Mapping[Hashable, int]) -> xr.DataArray:
    """Return the array with these dimensions, each in one chunk."""
    if not sizes:
        return x
    x = x.expand_dims({dim: size for dim, size in sizes.items() if dim not in x.dims})
    return x if x.chunks is None else x.chunk(dict.fromkeys(sizes, -1))


def _on_blocks(
    compute: Compute,
    names: Mapping[str, str],
    order: Sequence[str],
    dims: Sequence[Hashable],
    labels: Mapping[Hashable, Any],
    *blocks: Any,
) -> Any:
    """Compute the fields of one block of each argument, given in `order`.

    In a dask task, the positions along each outer dimension follow the arguments.
    """
    positions = blocks[len(order) :]
    offsets = {dim: int(np.ravel(x)[0]) if np.size(x) else 0 for dim, x in zip(dims, positions, strict=False)}
    place = functools.partial(coordinates, dims, labels, offsets)
    results = _on_arrays(compute, names, dict(zip(order, blocks, strict=False)), place)
    return tuple(results) if len(results) > 1 else results[0]


@functools.cache
def _index_of_text(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(list(names))


def column_labels(names: tuple[str, ...]) -> pd.Index:
    """Return a new index of these names. Building one from text would take much of the time of a small call."""
    return _index_of_text(names).copy(deep=True)


def with_last_level(index: pd.Index, last: pd.Index) -> pd.MultiIndex:
    """Return each entry of the index once for each of the distinct labels in `last`. Both keep their order."""
    outer = index if isinstance(index, pd.MultiIndex) else pd.MultiIndex.from_arrays([index])
    codes = [*(np.repeat(x, len(last)) for x in outer.codes), np.tile(np.arange(len(last)), len(outer))]
    return pd.MultiIndex([*outer.levels, last], codes, names=[*outer.names, last.name], verify_integrity=False)
