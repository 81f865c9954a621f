"""What the functions return."""

import dataclasses
import types
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._inputs.labels import column_labels
from exactframe._results.metadata import metadata_of, remember

Values = Any  # This is a float, an array, a Series or a DataArray.
R = TypeVar("R")


@dataclasses.dataclass(frozen=True, repr=False)
class Result:
    """Named fields of one kind: floats, arrays, Series or DataArrays."""

    # In a slot, the metadata stay out of `vars(result)`, which holds the fields alone.
    __slots__ = ("_metadata",)

    def __class_getitem__(cls, field_types: Any) -> types.GenericAlias:
        """Let an annotation such as `IntervalResult[float]` run, since the stubs make results generic."""
        return types.GenericAlias(cls, field_types)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_metadata": getattr(self, "_metadata", {})}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        """Restore the fields and any metadata. Pickles of 0.1.0 and 0.2.0 have none."""
        for name, value in state.items():
            object.__setattr__(self, name, value)

    def to_frame(self) -> pd.DataFrame:
        """The fields as columns, with a row for each table."""
        fields = vars(self)
        first = next(iter(fields.values()))
        if isinstance(first, xr.DataArray):
            frame = rows_of(as_dataset({name: x.reset_coords(drop=True) for name, x in fields.items()}))
        else:
            frame = pd.DataFrame({name: np.asarray(x).ravel() for name, x in fields.items()}, row_labels(first))
        return remember(frame, metadata_of(self))

    def to_dataset(self) -> xr.Dataset:
        """The fields as the variables of a Dataset, if they are DataArrays. Lazy ones stay lazy."""
        fields = vars(self)
        first = next(iter(fields.values()))
        if not isinstance(first, xr.DataArray):
            raise TypeError(
                f"to_dataset is for results of xarray counts, but each field here is a {type(first).__name__}; use "
                "to_frame"
            )
        return as_dataset(fields)

    def __repr__(self) -> str:
        fields = vars(self)
        name = type(self).__name__
        first = next(iter(fields.values()))
        if not hasattr(first, "ndim"):
            return f"{name}({', '.join(f'{key}={_brief(x)}' for key, x in fields.items())})"
        clashes = isinstance(first, xr.DataArray) and fields.keys() & first.dims
        if getattr(first, "chunks", None) is not None or first.size > 100_000 or clashes:
            return f"{name}({', '.join(fields)}: each a {type(first).__name__} of shape {first.shape})"
        return f"{name}\n{self.to_frame()!r}"


def public(kind: type[R]) -> type[R]:
    """Pickle a class of results under its public name, which stays when private modules move."""
    kind.__module__ = "exactframe"
    return kind


def field_names(kind: type[Result]) -> list[str]:
    """Return the names of the fields of a class of results, in order."""
    return [field.name for field in dataclasses.fields(kind)]


def row_labels(field: Any) -> pd.Index:
    """Return the index of a Series; otherwise the positions, in C order."""
    if isinstance(field, pd.Series):
        return field.index.copy()
    if np.ndim(field) > 1:
        return pd.MultiIndex.from_product([range(size) for size in field.shape])
    return pd.RangeIndex(np.size(field))


def refuse_clashes(fields: Iterable[str], labelled: xr.DataArray) -> None:
    """Refuse a field that is named as a coordinate or a dimension, since a Dataset has one set of names for all."""
    for name in fields:
        if name in labelled.dims or name in labelled.coords:
            kind = "dimension" if name in labelled.dims else "coordinate"
            raise ValueError(
                f"the input's {kind} {name!r} clashes with the result's field of that name; rename it first, as in "
                f".rename({name}={name + '_'!r})"
            )


def as_dataset(fields: Mapping[str, xr.DataArray]) -> xr.Dataset:
    refuse_clashes(fields, next(iter(fields.values())))
    return xr.Dataset(fields)


def rows_of(fields: xr.Dataset) -> pd.DataFrame:
    """Return the variables as columns. Lazy ones are computed together, since each alone would repeat all the work."""
    fields = fields.compute()
    if dims := list(dict.fromkeys(dim for x in fields.values() for dim in x.dims)):
        return fields.to_dataframe(dims)
    return pd.DataFrame({name: x.to_numpy().ravel() for name, x in fields.items()})


def as_frame(result: Result | pd.DataFrame) -> pd.DataFrame:
    """Return an accessor's result as a frame. Its Series are new, so they need neither a copy nor aligning."""
    if isinstance(result, pd.DataFrame):
        return result
    fields = vars(result)
    arrays = [np.asarray(x.array) if x.dtype == np.float64 else x.array for x in fields.values()]
    frame = pd.DataFrame(dict(enumerate(arrays)), next(iter(fields.values())).index, copy=False)
    frame.columns = column_labels(tuple(fields))
    return remember(frame, metadata_of(result))


def _brief(x: Any) -> str:
    return f"{x:.6g}" if isinstance(x, float) else repr(x)


@public
@dataclasses.dataclass(frozen=True, repr=False)
class IntervalResult(Result):
    """An estimate, its confidence limits, and the p-value that matches them.

    For a 2x2 table the estimate is the odds ratio of group 1 against group 2, unless `measure` chose another.
    """

    estimate: Values
    lower: Values
    upper: Values
    pvalue: Values


@public
@dataclasses.dataclass(frozen=True, repr=False)
class TestResult(Result):
    """A test's statistic and p-value, and the natural log of that, which stays finite where it underflows."""

    __test__ = False  # This keeps pytest from collecting the class.

    statistic: Values
    pvalue: Values
    log_pvalue: Values


@public
@dataclasses.dataclass(frozen=True, repr=False)
class DfTestResult(TestResult):
    """A test's fields, and its degrees of freedom."""

    df: Values
