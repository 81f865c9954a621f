"""Read, match and hash the ids of subjects by their exact values, whatever types hold them.

pandas matches two columns after a cast to one type, which can wrap or round an id and so credit the wrong subject.
"""

import contextlib
import datetime
import decimal
import numbers
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from exactframe._inputs.places import shown
from exactframe._inputs.records import coded, factorized

_KINDS = {numbers.Number: "numbers", str: "text", pd.Timestamp: "dates", pd.Timedelta: "durations"}
_LARGEST_INTEGER = np.iinfo(np.int64).max
# Larger numbers all hash alike, since some of them have no float.
_LARGEST_HASHED = 1e300


class Ids(NamedTuple):
    codes: np.ndarray  # Each record's position in `distinct`, or -1 if its id is missing or blank.
    distinct: pd.Index
    kinds: frozenset[str]  # The kinds of the ids, such as "numbers" and "text".


def read_ids(column: pd.Series) -> Ids:
    """Return a column's ids in a form that compares exactly. Floats that may have lost digits are refused."""
    codes, distinct = coded(column, sort=False)
    distinct = _decoded(distinct)
    if distinct.dtype.kind == "f":
        # An index cannot hold half-precision floats, so only the column knows if they were.
        dtype = column.dtype if column.dtype.kind == "f" else distinct.dtype
        _refuse_rounded(distinct.to_numpy(np.float64), _numpy_type(dtype), column.name)
    if (integers := _as_integers(distinct)) is not None:
        distinct = pd.Index(integers)
    elif distinct.dtype == object and not _is_text(distinct):
        for float_type in {type(x) for x in distinct if isinstance(x, (float, np.floating))}:
            floats = np.array([x for x in distinct if type(x) is float_type], np.float64)
            _refuse_rounded(floats, float_type, column.name)
        # Values of different types, such as a date and its midnight, may be one id.
        positions, distinct = _as_objects(distinct).factorize()
        codes = np.append(positions, -1)[codes]
    examples = distinct if distinct.dtype == object and not _is_text(distinct) else _as_objects(distinct[:1])
    return Ids(codes, distinct, frozenset(map(kind_of, examples)))


def _decoded(values: pd.Index) -> pd.Index:
    """Return the values of a categorical or dictionary-encoded index in the type of its categories."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.categories.take(values.codes)
    value_type = getattr(getattr(values.dtype, "pyarrow_dtype", None), "value_type", None)
    return values if value_type is None else values.astype(pd.ArrowDtype(value_type))


def _numpy_type(dtype: Any) -> Any:
    """Return the NumPy type of the values of a plain, nullable, Arrow or sparse column."""
    return dtype.subtype if isinstance(dtype, pd.SparseDtype) else getattr(dtype, "numpy_dtype", dtype)


def _refuse_rounded(floats: np.ndarray, float_type: Any, name: Hashable) -> None:
    bits = min(np.finfo(float_type).nmant, np.finfo(np.float64).nmant) + 1
    if np.abs(floats).max(initial=0) >= 2**bits:
        raise TypeError(
            f"the ids in {shown(name)} are floats beyond 2^{bits}, which have lost digits, so subjects cannot be told "
            f"apart safely. Converting them now will not restore the digits. {reading_as_text(name)}"
        )


def reading_as_text(name: Hashable) -> str:
    """Return the advice for ids that a file's reader has damaged."""
    return f"Read every file that holds them again, as with read_csv(..., dtype={{{shown(name)}: str}})."


def _as_integers(ids: pd.Index) -> np.ndarray | None:
    """Return a numeric index as int64, or None if that would change a value."""
    if ids.dtype.kind not in "iufb":
        return None
    values = ids.to_numpy(_numpy_type(ids.dtype))
    if ids.dtype.kind == "u" and int(values.max(initial=0)) > _LARGEST_INTEGER:
        return None
    if ids.dtype.kind == "f" and (np.floor(values) < values).any():
        return None
    return values.astype(np.int64, copy=False)


def _is_text(ids: pd.Index) -> bool:
    return ids.inferred_type == "string"


def _as_object(value: Any) -> Any:
    """Return a value as an object whose equality and hash are exact, as those of Python's numbers are."""
    if isinstance(value, (datetime.date, np.datetime64)):
        return pd.Timestamp(value)
    if isinstance(value, (datetime.timedelta, np.timedelta64)):
        return pd.Timedelta(value)
    if isinstance(value, tuple):
        return tuple(map(_as_object, value))
    return value.item() if isinstance(value, np.generic) else value


def _as_objects(ids: pd.Index) -> pd.Index:
    return pd.Index(np.fromiter(map(_as_object, ids.tolist()), object, len(ids)), object)


def kind_of(value: Any) -> str:
    if isinstance(value, pd.Timestamp) and value.tz is not None:
        return "dates with a time zone"
    return next((name for base, name in _KINDS.items() if isinstance(value, base)), type(value).__name__)


def refuse_mixed(kinds: frozenset[str], name: Hashable) -> None:
    """Refuse a column of ids in which 7 and "7" could be two subjects."""
    if {"numbers", "text"} <= kinds:
        raise TypeError(
            f"the ids in {shown(name)} are {' and '.join(sorted(kinds))}, so subjects cannot be told apart safely. "
            f"{reading_as_text(name)}"
        )


def positions_among(ids: pd.Index, known: pd.Index) -> np.ndarray:
    """Return each id's position among the known ones, or -1. Both indexes come from `read_ids`."""
    if (ids.dtype == known.dtype and ids.dtype.kind in "iufmM") or (_is_text(ids) and _is_text(known)):
        return known.get_indexer(ids)
    positions = {value: position for position, value in enumerate(_as_objects(known))}
    return np.array([positions.get(value, -1) for value in _as_objects(ids)], np.intp)


def hashes(column: pd.Series) -> np.ndarray:
    """Return a hash for each value. Equal values hash alike in any process, whatever the types of their columns."""
    codes, distinct = factorized(column, sort=False)
    distinct = _decoded(distinct)
    if distinct.dtype.kind in "iufb":
        hashed = _hashed_floats(distinct.to_numpy(np.float64))
    elif isinstance(distinct, (pd.DatetimeIndex, pd.TimedeltaIndex)):
        hashed = _hashed_floats(_seconds(distinct.asi8.view(f"{distinct.dtype.kind}8[{distinct.unit}]")))
    elif _is_text(distinct):
        hashed = pd.util.hash_array(distinct.to_numpy(object), categorize=False)
    else:
        stand_ins = np.fromiter(map(_stand_in, _as_objects(distinct)), object, len(distinct))
        is_number = np.array([isinstance(x, float) for x in stand_ins], bool)
        hashed = np.empty(len(distinct), np.uint64)
        hashed[is_number] = _hashed_floats(stand_ins[is_number].astype(np.float64))
        hashed[~is_number] = pd.util.hash_array(stand_ins[~is_number], categorize=False)
    return np.append(hashed, np.uint64(0))[codes]


def _hashed_floats(values: np.ndarray) -> np.ndarray:
    # Adding 0 turns -0 into 0.
    return pd.util.hash_array(np.clip(values, -_LARGEST_HASHED, _LARGEST_HASHED) + 0.0)


def _seconds(times: Any) -> Any:
    """Return NumPy dates or durations in whole seconds, a unit to which every other can be cast."""
    return times.astype(f"{times.dtype.kind}8[s]").astype(np.float64)


def _stand_in(value: Any) -> float | str:
    """Return a float or a string that is the same for equal values."""
    if isinstance(value, (pd.Timestamp, pd.Timedelta)):
        return float(_seconds(value.asm8))
    if isinstance(value, (numbers.Real, decimal.Decimal)):
        with contextlib.suppress(OverflowError):
            return float(value) + 0.0
        return -np.inf if value < 0 else np.inf
    if isinstance(value, pd.Interval):
        value = (value.left, value.right)
    return str([*map(_stand_in, value)]) if isinstance(value, tuple) else str(value)
