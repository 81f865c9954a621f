"""Read a result in any of its forms. A frame of results may have been edited, or have been through a file."""

import functools
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._inputs.columns import locate
from exactframe._inputs.numbers import UNREADABLE, as_array, as_numbers
from exactframe._inputs.places import Place, row
from exactframe._results.classes import Result, rows_of
from exactframe._results.measures import Measure
from exactframe._results.metadata import row_nulls_of

INTERVAL = ("estimate", "lower", "upper")
PREDICTION = ("prediction_lower", "prediction_upper")

# Each kind of result has one of these as its first field.
_FIRST_FIELDS = ("estimate", "statistic", "q", "n1")


def is_polars_frame(x: Any) -> bool:
    # Polars is optional, and slow to import.
    return isinstance(x, getattr(sys.modules.get("polars"), "DataFrame", ()))


def frame_of(result: Any, caller: str) -> pd.DataFrame:
    """Return the result with a column for each field. This may be the caller's own frame, so it must not be changed."""
    if isinstance(result, pd.DataFrame):
        return result
    if isinstance(result, Result):
        return result.to_frame()
    if isinstance(result, xr.Dataset):
        return rows_of(result.reset_coords(drop=True))
    if is_polars_frame(result):
        return _from_polars(result)
    raise not_a_result(result, caller)


def not_a_result(given: Any, caller: str) -> TypeError:
    if hasattr(given, "collect"):
        remedy = "call .collect() first"
    elif hasattr(given, "npartitions"):
        remedy = "call .compute() first"
    elif hasattr(given, "pooled"):
        remedy = "pass one of its parts, such as .pooled or .studies"
    else:
        remedy = "pass all of what a function such as blaker returns, or rows of its frame, as in frame.iloc[[0]]"
    return TypeError(f"{caller} takes a result, a DataFrame or a Dataset, not a {type(given).__name__}; {remedy}")


def _from_polars(result: Any) -> pd.DataFrame:
    """Return a pandas frame whose index has the keys, which in Polars are the columns before the fields."""
    first = next((name for name in _FIRST_FIELDS if name in result.columns), None)
    keys = [] if first is None else result.columns[: result.columns.index(first)]
    keys = [name for name in keys if name not in (*INTERVAL, "pvalue") and not result.schema[name].is_nested()]
    frame = result.to_pandas()
    return frame.set_index(keys) if keys else frame


def numbers_in(frame: pd.DataFrame, name: str) -> np.ndarray:
    given = as_array(frame[locate(name, frame.columns.tolist())], name)
    numbers = as_numbers(given, name).astype(np.float64)
    if given.dtype.kind != "f" and (bad := numbers == UNREADABLE).any():
        where = row(frame.index, (int(bad.argmax()),))
        raise ValueError(f"{name} is {given[bad.argmax()]!r}{where}, which is not a number")
    return numbers


def pvalues_in(frame: pd.DataFrame, name: str) -> np.ndarray:
    values = numbers_in(frame, name)
    if (bad := (values < 0) | (values > 1)).any():
        where = row(frame.index, (int(bad.argmax()),))
        raise ValueError(f"{name} is {values[bad.argmax()]:g}{where}, but a p-value is a number from 0 to 1")
    return values


def broadcast_like(values: Any, field: Any) -> Any:
    """Return a copy of the values in the shape and the kind of a result's field. Their labels are known to match."""
    if isinstance(field, xr.DataArray) and isinstance(values, xr.DataArray):
        return values.reindex_like(field).broadcast_like(field).transpose(*field.dims).copy()
    if isinstance(field, pd.Series) and isinstance(values, pd.Series):
        return values.copy() if values.index.equals(field.index) else values.reindex(field.index)
    if not np.ndim(field) and not isinstance(field, xr.DataArray):
        return values
    spread = np.broadcast_to(values, field.shape).copy()
    if isinstance(field, xr.DataArray):
        return xr.DataArray(spread, field.coords, field.dims)
    return pd.Series(spread, field.index.copy()) if isinstance(field, pd.Series) else spread


def nulls_for_rows(null: Any, estimate: Any) -> list[float]:
    """Return the null of each row of a result's frame."""
    return np.asarray(broadcast_like(null, estimate), np.float64).ravel().tolist()


def remembered_nulls(result: Any) -> list[float] | None:
    """Return the null of each row, if the rows have different ones and the result remembers them."""
    null = row_nulls_of(result)
    return None if null is None or not hasattr(result, "estimate") else nulls_for_rows(null, result.estimate)


def interval_fields(frame: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return the estimates and the limits, provided that no limits are crossed."""
    fields = {name: numbers_in(frame, name) for name in INTERVAL}
    if (crossed := fields["lower"] > fields["upper"]).any():
        raise ValueError(f"lower exceeds upper{row(frame.index, (int(crossed.argmax()),))}")
    return fields


def intervals_in(frame: pd.DataFrame, measure: Measure) -> list[np.ndarray]:
    """Return the estimates and the limits, provided that they can be those of this measure."""
    fields = interval_fields(frame)
    check_range(fields, measure, functools.partial(row, frame.index))
    return list(fields.values())


def outside_range(fields: Mapping[str, np.ndarray], measure: Measure) -> tuple[str, tuple[int, ...]] | None:
    """Return the field and the position of the first estimate or limit that the measure cannot have, if any."""
    low, high = measure.whole_range
    # Wald's limits for a risk difference, as other programs give them, may lie beyond the range.
    for name in ("estimate",) if measure.is_difference else INTERVAL:
        if name in fields and (outside := (fields[name] < low) | (fields[name] > high)).any():
            return name, tuple(int(i) for i in np.argwhere(outside)[0])
    return None


def check_range(fields: Mapping[str, np.ndarray], measure: Measure, place: Place) -> None:
    """Refuse an estimate or a limit that the measure cannot have, which shows that it is the wrong measure."""
    if found := outside_range(fields, measure):
        name, at = found
        low, high = measure.whole_range
        raise ValueError(
            f"{name} is {fields[name][at]:g}{place(at)}, but the {measure.title.lower()} lies between {low:g} and "
            f"{high:g}; pass the right measure=, or the numbers as they were before any rescaling"
        )
