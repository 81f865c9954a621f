"""Read the arguments that hold a value for each subject, and find where the subjects lie in them."""

import itertools
import numbers
from collections.abc import Mapping, Set
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._inputs.alignment import align_series
from exactframe._inputs.numbers import as_array, is_sparse, refuse_dask
from exactframe._inputs.places import title
from exactframe._tabulation.coding import as_column, holds_numbers
from exactframe._tabulation.matrices import Dense, Matrix, Sparse, of_column, of_frame

PANDAS = (pd.Series, pd.DataFrame)


def as_values(name: str, x: Any) -> Any:
    """Return an argument as a pandas or xarray object, a sparse matrix or an array. An Index is a bare column."""
    refuse_dask(x, name)
    if isinstance(x, (Mapping, Set, xr.Dataset)) and not is_sparse(x):
        remedy = "pass one of its variables" if isinstance(x, xr.Dataset) else "for sets of members, use tabulate_sets"
        raise TypeError(f"{name} must hold a value for each subject, but is a {type(x).__name__}; {remedy}")
    if isinstance(x, pd.api.extensions.ExtensionArray):
        x = pd.Index(x)
    elif hasattr(x, "to_pandas") and not isinstance(x, xr.DataArray):
        # The rows of Polars and Arrow have no labels.
        x = x.to_pandas()
        x = pd.Index(x) if isinstance(x, pd.Series) else x
    elif is_sparse(x):
        if x.ndim > 2:
            raise ValueError(f"{name} is a sparse array with {x.ndim} axes; reshape it to two")
        x = x if x.ndim == 2 else x.toarray()
    elif not isinstance(x, (*PANDAS, pd.Index, xr.DataArray, np.ndarray)):
        values = as_array(x, name)
        # In a list with text, NumPy would turn numbers and NaN into text too.
        x = np.array(x, object) if values.dtype.kind in "US" else values
    if not x.ndim:
        raise TypeError(
            f"{name} must hold a value for each subject, but is one value. To name columns, use df.exactci.tabulate"
        )
    if isinstance(getattr(x, "dtype", None), np.dtype) and x.dtype.kind in "cV":
        raise TypeError(f"{name} must hold booleans, real numbers, text or categories, not {x.dtype}")
    return x


def refuse_dim(dim: Any) -> None:
    if dim is not None:
        raise ValueError("dim applies to DataArrays only; give the axis of the subjects of an array with axis")


def subject_axis(axis: Any, arguments: Mapping[str, Any]) -> int:
    """Return the axis of the subjects, counted from the end of the shape that the arguments broadcast to."""
    most = max(x.ndim for x in arguments.values())
    if axis is None:
        for name, x in arguments.items():
            if x.ndim > 1 and not isinstance(x, pd.DataFrame):
                raise ValueError(
                    f"{name} has shape {x.shape}, so say with axis= along which axis its subjects lie: axis=0 if each "
                    "row is a subject, or axis=1 if each column is"
                )
        return -most
    if isinstance(axis, bool) or not isinstance(axis, numbers.Integral):
        raise TypeError(f"axis must be an integer, not {axis!r}")
    if not -most <= int(axis) < most:
        raise ValueError(f"axis={axis} is out of range for arguments with at most {most} axes")
    from_end = int(axis) % most - most
    for name, x in arguments.items():
        if isinstance(x, pd.DataFrame) and from_end != -2:
            raise ValueError(f"{name} is a DataFrame, whose rows are its subjects; leave out axis, or transpose it")
        if 1 < x.ndim < -from_end:
            raise ValueError(f"{name} has shape {x.shape}, so it lacks the axis of the subjects, axis={axis}")
    return from_end


def as_matrices(arguments: Mapping[str, Any], axis: int, index: pd.Index | None = None) -> dict[str, Matrix]:
    """Return the arguments with their subjects matched: by label in pandas, and to `index` if that is given."""
    rows = _rows_by_label(arguments, axis, index)
    matrices = {name: _as_matrix(name, x, axis, rows.get(name)) for name, x in arguments.items()}
    require_equal_lengths(arguments, axis)
    return matrices


def _length(x: Any, axis: int) -> int:
    return x.shape[axis if x.ndim > 1 else 0]


def require_equal_lengths(arguments: Mapping[str, Any], axis: int) -> None:
    def described(name: str) -> str:
        x = arguments[name]
        where = f" along axis {axis % x.ndim} of its shape {x.shape}" if x.ndim > 1 else ""
        return f"{title(name, x)} has {_length(x, axis):,}{where}"

    for first, name in itertools.product(list(arguments)[:1], arguments):
        if _length(arguments[name], axis) != _length(arguments[first], axis):
            raise ValueError(f"the numbers of subjects differ: {described(first)}, but {described(name)}")


def _rows_by_label(arguments: Mapping[str, Any], axis: int, index: pd.Index | None) -> dict[str, np.ndarray]:
    """Return the positions of the subjects in each pandas argument that has them in another order."""
    # A DataFrame comes first, so that it is the others that are reordered.
    labelled = sorted(
        (name for name, x in arguments.items() if isinstance(x, PANDAS)), key=lambda x: -arguments[x].ndim
    )
    indexes = {} if index is None else {"the DataArray": index}
    indexes |= {name: arguments[name].index for name in labelled}
    if all(x.equals(other) and x.names == other.names for x, other in itertools.pairwise(indexes.values())):
        return {}
    positions = {name: pd.Series(np.arange(len(x)), x) for name, x in indexes.items()}
    bare = {} if index is not None else {name: x for name, x in arguments.items() if name not in indexes}
    require_equal_lengths({name: arguments[name] for name in [*labelled[:1], *bare]}, axis)
    _, aligned = align_series(positions | {name: np.empty(_length(x, axis)) for name, x in bare.items()}, {})
    return {name: aligned[name].to_numpy() for name in labelled if aligned[name] is not positions[name]}


def _as_matrix(name: str, x: Any, axis: int, rows: np.ndarray | None) -> Matrix:
    shown = title(name, x)
    if isinstance(x, pd.DataFrame):
        return of_frame(shown, x, range(x.shape[1]), rows)
    if isinstance(x, xr.DataArray):
        x = as_values(name, x.data)
    if isinstance(x, (pd.Series, pd.Index)):
        column = pd.Series(x.to_flat_index() if isinstance(x, pd.Index) else x, name=name, copy=False)
        return of_column(shown, column if rows is None else column.iloc[rows])
    if is_sparse(x):
        return Sparse(shown, x, axis)
    if x.ndim == 1 and not (holds_numbers(x.dtype) or np.ma.isMaskedArray(x)):
        return of_column(shown, as_column(x).rename(name))
    return Dense(shown, np.moveaxis(x, axis, -1) if x.ndim > 1 else x)
