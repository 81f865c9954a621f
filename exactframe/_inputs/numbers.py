"""Read any kind of column or array as plain numbers, without changing or needlessly copying it."""

import decimal
import itertools
import math
import numbers
import re
import sys
from typing import Any

import numpy as np
import pandas as pd

# What is not a number reads as this. It is no valid count, so validation finds it and quotes the original.
UNREADABLE = -math.inf
# pandas.read_sas gives this for a zero in a SAS transport file.
SAS_ZERO = 2.0**-260

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[+-]?inf")
# Such text is a whole number in some countries, and as many thousands in others.
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}\.000")
_BLANKS = ("", "nan", "<na>")  # The last two are how pandas and NumPy turn a missing value into text.
_LONG = 2**20  # A column of this length is converted piece by piece.
_SPAN = 2**17
_MAX_DIMENSIONS = 64


def refuse_dask(x: Any, name: str) -> None:
    if type(x).__module__.startswith("dask."):
        raise TypeError(
            f"{name} is a dask {type(x).__name__}, which would be computed whole. To stay lazy, wrap an array in an "
            "xarray.DataArray, or import exactframe.dask and use .exactci on a dask DataFrame"
        )


def is_sparse(x: Any) -> bool:
    # SciPy's sparse matrices are slow to import, and nobody has one who has not imported them.
    is_scipys = getattr(sys.modules.get("scipy.sparse"), "issparse", None)
    return is_scipys is not None and is_scipys(x)


def as_array(x: Any, name: str) -> np.ndarray:
    """Return the values of x in a NumPy array. Masked and null entries become NaN or None; text stays text."""
    if isinstance(x, (pd.Series, pd.Index, pd.api.extensions.ExtensionArray)):
        return _from_pandas(x)
    if isinstance(x, np.ma.MaskedArray):
        if not np.ma.is_masked(x):
            return np.asarray(x.data)
        missing: Any = np.nan if x.dtype.kind in "iuf" else None
        return np.where(np.ma.getmaskarray(x), missing, np.asarray(x.data))
    refuse_dask(x, name)
    if is_sparse(x):
        raise ValueError(
            f"{name} is a sparse matrix. If it holds the counts of tables, pass its toarray(). If it holds a value "
            "for each subject, count it into tables with exactframe.tabulate or exactframe.tabulate_pairs"
        )
    if _is_list(x) and _holds_masks(x):
        x = _without_masks(x, name)
    try:
        return np.asarray(x)
    except ValueError as error:
        raise ValueError(f"{name} is ragged: its rows differ in length") from error


def _holds_masks(items: Any) -> bool:
    """Say whether a list has a masked array at any depth. NumPy would take its data and drop its mask."""
    for _ in range(_MAX_DIMENSIONS):  # A list can hold itself.
        kinds = set(map(type, items))
        if any(issubclass(kind, np.ma.MaskedArray) for kind in kinds):
            return True
        if not any(issubclass(kind, (list, tuple)) for kind in kinds):
            break
        lists = items if kinds <= {list, tuple} else filter(_is_list, items)
        items = list(itertools.chain.from_iterable(lists))
    return False


def _is_list(x: Any) -> bool:
    return isinstance(x, (list, tuple))


def _without_masks(x: Any, name: str) -> Any:
    if _is_list(x):
        return [_without_masks(item, name) for item in x]
    return as_array(x, name)[()] if isinstance(x, np.ma.MaskedArray) else x


def _from_pandas(x: Any) -> np.ndarray:
    if isinstance(x.dtype, np.dtype):
        return x.to_numpy()
    if isinstance(x.dtype, (pd.CategoricalDtype, pd.SparseDtype)):
        return np.asarray(x)
    if x.dtype.kind not in "iufb" or (x.dtype.kind == "b" and x.isna().any()):
        return x.to_numpy(object, na_value=None)
    return x.to_numpy(np.float64, na_value=np.nan) if x.isna().any() else x.to_numpy(x.dtype.numpy_dtype)


def compact(x: Any, name: str) -> np.ndarray | None:
    """Return a long column that cannot be read in place as float32, or None unless that is exact.

    It is converted piece by piece, since four whole columns of float64 would need more memory than the results.
    """
    if not isinstance(x, pd.Series) or len(x) < _LONG or (isinstance(x.dtype, np.dtype) and x.dtype.kind != "O"):
        return None
    if isinstance(x.array, pd.arrays.IntegerArray) and not x.hasnans:  # `as_array` gives a view of it.
        return None
    values = np.empty(len(x), np.float32)
    for start in range(0, len(x), _SPAN):
        piece = without_sas_zeros(as_numbers(_from_pandas(x.iloc[start : start + _SPAN]), name))
        if ((piece < 0) | (piece > np.float64(2**24)) | (np.floor(piece) < piece)).any():
            return None
        values[start : start + _SPAN] = piece
    return values


def as_numbers(values: np.ndarray, name: str) -> np.ndarray:
    """Return an integer or float array, with NaN where a value is missing and UNREADABLE where it is no number."""
    if values.dtype.kind in "iuf":
        return values
    if values.dtype.kind == "b" and values.size:
        raise ValueError(f"{name} holds True and False, not counts; for one row per subject use df.exactci.tabulate")
    if values.dtype.kind not in "OUSTb":
        advice = "; divide it by a unit, such as pandas.Timedelta(days=365.25)" if values.dtype.kind == "m" else ""
        raise ValueError(f"{name} must hold numbers, not {values.dtype}{advice}")
    flat = values.astype(object, copy=False).ravel()
    if pd.api.types.infer_dtype(flat) not in ("string", "integer", "floating", "mixed-integer-float", "empty"):
        # Mixed kinds cannot be looked up by hash: True equals 1, and a list has none.
        return np.array([_read(value) for value in flat], np.float64).reshape(values.shape)
    codes, distinct = pd.factorize(flat)
    return np.array([*map(_read, distinct), math.nan])[codes].reshape(values.shape)


def without_sas_zeros(values: np.ndarray) -> np.ndarray:
    """Return the numbers with 0 in place of SAS_ZERO. They are copied only if they hold it."""
    if values.dtype.kind != "f" or values.itemsize < 8 or not values.size:
        return values
    if values.ndim == 0:
        return np.zeros(()) if values.item() == SAS_ZERO else values
    if values.size <= _SPAN:
        return np.where(values == SAS_ZERO, 0.0, values) if (values == SAS_ZERO).any() else values
    # A broadcast array may stand for far more values than it holds.
    held = values[tuple(slice(None) if stride else slice(1) for stride in values.strides)]
    step = max(1, _SPAN * len(held) // held.size)
    if any((held[start : start + step] == SAS_ZERO).any() for start in range(0, len(held), step)):
        return np.broadcast_to(np.where(held == SAS_ZERO, 0.0, held), values.shape)
    return values


def _read(value: Any) -> float:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        text = value.strip().lower()
        if text in _BLANKS:
            return math.nan
        return float(text) if _NUMBER.fullmatch(text) and not is_ambiguous(text) else UNREADABLE
    if value is None or value is pd.NA or value is pd.NaT or value is np.ma.masked:
        return math.nan
    if isinstance(value, bool) or not isinstance(value, (numbers.Real, decimal.Decimal)):
        return UNREADABLE
    try:
        return float(value)
    except OverflowError:
        return sys.float_info.max if value > 0 else -sys.float_info.max  # type: ignore[operator]
    except ValueError:  # This is a signalling NaN.
        return UNREADABLE


def is_ambiguous(value: Any) -> bool:
    return isinstance(value, str) and _AMBIGUOUS.fullmatch(value.strip()) is not None


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text.strip().lower()) is not None
