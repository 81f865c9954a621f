"""Read any kind of column or array as plain numbers, without changing or needlessly copying it."""

import decimal
import math
import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

# What is not a number reads as this. It is no valid count, so validation finds it and quotes the original.
UNREADABLE = -math.inf

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[+-]?inf", re.ASCII)
_BLANKS = ("", "nan", "<na>")  # the last two are how pandas and NumPy turn a missing value into text


def as_array(x: Any, name: str) -> np.ndarray:
    """The values of x in a NumPy array. Masked and null entries become NaN or None; text stays text."""
    if isinstance(x, (pd.Series, pd.Index, pd.api.extensions.ExtensionArray)):
        return _from_pandas(x)
    if isinstance(x, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(x), np.nan if x.dtype.kind in "iuf" else None, np.asarray(x.data))
    try:
        return np.asarray(x)
    except ValueError as error:
        raise ValueError(f"{name} is ragged: its rows differ in length") from error


def _from_pandas(x: Any) -> np.ndarray:
    if isinstance(x.dtype, np.dtype):
        return x.to_numpy()
    if x.dtype.kind not in "iuf":
        return np.asarray(x) if isinstance(x.dtype, pd.CategoricalDtype) else x.to_numpy(object, na_value=None)
    return x.to_numpy(np.float64, na_value=np.nan) if x.isna().any() else x.to_numpy(x.dtype.numpy_dtype)


def as_numbers(values: np.ndarray, name: str) -> np.ndarray:
    """An integer or float array: NaN where a value is missing, UNREADABLE where it is no number."""
    if values.dtype.kind in "iuf":
        return values
    if values.dtype.kind == "b" and values.size:
        raise ValueError(f"{name} holds True and False, not counts; for one row per subject use df.exactci.tabulate")
    if values.dtype.kind not in "OUSTb":
        raise ValueError(f"{name} must hold numbers, not {values.dtype}")
    flat = values.astype(object, copy=False).ravel()
    if pd.api.types.infer_dtype(flat) not in ("string", "integer", "floating", "mixed-integer-float", "empty"):
        # Mixed kinds cannot be looked up by hash: True equals 1, and a list has none.
        return np.array([_read(value) for value in flat], np.float64).reshape(values.shape)
    codes, distinct = pd.factorize(flat)
    return np.array([*map(_read, distinct), math.nan])[codes].reshape(values.shape)


def _read(value: Any) -> float:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        text = value.strip().lower()
        return math.nan if text in _BLANKS else float(text) if _NUMBER.fullmatch(text) else UNREADABLE
    if value is None or value is pd.NA or value is pd.NaT or value is np.ma.masked:
        return math.nan
    if isinstance(value, bool) or not isinstance(value, (numbers.Real, decimal.Decimal)):
        return UNREADABLE
    try:
        return float(value)
    except OverflowError:
        return math.inf


def remedy(value: Any) -> str:
    """The `read_csv` option that would have made a count of this value, if there is one."""
    text = str(value).strip()
    if grouped := re.fullmatch(r"[1-9]\d{0,2}([,.'\u2019_\s])(\d{2,3}\1)*\d{3}([.,]0+)?", text):
        decimal_mark = ', decimal=","' if grouped[1] == "." else ""
        mark = ascii(grouped[1]) if grouped[1] == "'" else f'"{ascii(grouped[1])[1:-1]}"'
        return f"If that is a thousands separator, use read_csv(..., thousands={mark}{decimal_mark})."
    if not isinstance(value, str) or _NUMBER.fullmatch(text.lower()):
        return ""
    if re.fullmatch(r"\d+,0{1,2}", text):
        return 'If that is a decimal comma, use read_csv(..., decimal=",").'
    return f"If it stands for an unknown count, use read_csv(..., na_values=[{value!r}])."
