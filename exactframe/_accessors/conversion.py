"""From Polars to pandas and back, for the few columns that a call needs. Only `exactframe.polars` imports this."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

from exactframe._inputs.places import shown

# A column of text is judged by a sample of about so many values.
_SAMPLE = 50_000
# Columns are worked on under this name, since Polars takes some names, such as "^a.*$", for patterns.
_PLAIN_NAME = "values"
# Neither NumPy nor Arrow has these types. Older versions of Polars lack the second.
_WIDE_INTEGERS = (pl.Int128, getattr(pl, "UInt128", pl.Int128))


def _numbered(column: pl.Series, sample: pl.Series) -> pd.Categorical:
    """Return text with few labels as categories, which Polars makes in less time than it takes to copy the text."""
    labels = sample.drop_nulls().unique().sort()
    numbered = column.cast(pl.Enum(labels), strict=False)
    if numbered.null_count() > column.null_count():
        # The sample lacks some labels.
        return _numbered(column, labels.append(column.filter(numbered.is_null())))
    codes = numbered.to_physical()
    codes = codes.cast(pl.Int32).fill_null(-1) if codes.has_nulls() else codes
    return pd.Categorical.from_codes(codes.to_numpy(), labels.to_pandas(), validate=False)


def _to_array(column: pl.Series) -> Any:
    """Return a column's values as an array that pandas takes, without rounding any."""
    kind = column.dtype
    if kind in _WIDE_INTEGERS:
        narrow = column.cast(pl.Int64, strict=False)
        return _to_array(narrow) if narrow.null_count() == column.null_count() else np.array(column.to_list(), object)
    if kind == pl.Categorical:
        # Polars sorts these as text, and pandas would by the order in which they were first seen.
        return _to_array(column.cast(pl.String))
    if kind == pl.String and len(column) > _SAMPLE:
        sample = column.gather_every(len(column) // _SAMPLE)
        if 2 * sample.n_unique() < len(sample):
            return _numbered(column, sample)
    if kind.is_integer() and column.has_nulls():
        # As floats, long ids would run together.
        return pd.arrays.IntegerArray(column.fill_null(0).to_numpy(), column.is_null().to_numpy())
    if kind == pl.Boolean and column.has_nulls():
        return pd.arrays.BooleanArray(column.fill_null(False).to_numpy(), column.is_null().to_numpy())
    if kind.is_integer() or kind.is_float() or kind == pl.Boolean:
        return column.to_numpy()
    return column.to_pandas().array


def to_pandas(frame: pl.DataFrame, names: Sequence[Any]) -> pd.DataFrame:
    """Return these columns, each once."""
    arrays = {name: _to_array(frame.get_column(name).alias(_PLAIN_NAME)) for name in dict.fromkeys(names)}
    return pd.DataFrame(arrays, copy=False)


def _frame(columns: Iterable[pl.Series]) -> pl.DataFrame:
    # From a list, Polars would rename a column that is called "".
    return pl.DataFrame({column.name: column for column in columns})


def without(frame: pl.DataFrame, names: Sequence[Hashable]) -> pl.DataFrame:
    """Return the other columns. Unlike `drop`, this never reads a name as a pattern."""
    return _frame(column for column in frame.get_columns() if column.name not in names)


def _to_column(name: Hashable, values: Any) -> pl.Series:
    """Return pandas values as a column. Numbers keep their NaN, which is a result here; missing text becomes null."""
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iufb":
        return pl.Series(str(name), values.to_numpy())
    column = pl.Series(str(name), pa.array(values, from_pandas=True))
    return column.cast(pl.String) if column.dtype == pl.Null else column


def _distinct_keys(level: pd.Index, kind: Any) -> pl.Series:
    """Return the values of one level of an index, in the type that they came from."""
    if kind in _WIDE_INTEGERS:
        return pl.Series(_PLAIN_NAME, [None if pd.isna(x) else int(x) for x in level.tolist()], kind)
    if level.dtype.kind == "O" and any(isinstance(x, pd.Interval) for x in level):
        # Polars has no type for the intervals that can name groups.
        return pl.Series(_PLAIN_NAME, [str(x) for x in level])
    distinct = _to_column(_PLAIN_NAME, level)
    if distinct.dtype.is_float():
        distinct = distinct.fill_nan(None)
    typed = distinct.cast(kind, strict=False)
    # Under `each`, a group that nobody is in may have a name that the column's type cannot hold.
    return typed if typed.null_count() == distinct.null_count() else distinct


def _keys(index: pd.Index, schema: Mapping[Any, Any]) -> list[pl.Series]:
    """Return the named levels of an index as columns. Those that the schema lacks are text."""
    index = index if isinstance(index, pd.MultiIndex) else pd.MultiIndex.from_arrays([index])
    columns = []
    for name, level, codes in zip(index.names, index.levels, index.codes, strict=True):
        if name is not None:
            distinct = _distinct_keys(level, schema.get(name, pl.String)).extend_constant(None, 1)
            columns.append(distinct.gather(np.where(codes < 0, len(level), codes.astype(np.int64))).alias(str(name)))
    return columns


def with_keys(result: pd.DataFrame, schema: Mapping[Any, Any]) -> pl.DataFrame:
    """Return a result with the keys in its index as its first columns."""
    names = [*(name for name in result.index.names if name is not None), *result.columns]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"the key {shown(twice[0])} clashes with the result's column of that name; rename it first")
    return _frame([*_keys(result.index, schema), *(_to_column(name, x) for name, x in result.items())])


def beside(others: pl.DataFrame, result: pd.DataFrame) -> pl.DataFrame:
    """Return each row's result after its other columns. As in `with_columns`, it replaces any of the same name."""
    own = [_to_column(name, x) for name, x in result.items()]
    if isinstance(result.index, pd.MultiIndex):
        # The result is from `compare`, which gives a row for each method.
        if "method" in others.columns:
            raise ValueError("compare labels its results by 'method', but the input already uses that name; rename it")
        own = [*_keys(result.index, {}), *own]
        others = others[np.arange(others.height).repeat(len(result.index.levels[-1]))] if others.width else others
    return _frame([*(x for x in others.get_columns() if x.name not in result.columns), *own])


def with_attrs(frame: pl.DataFrame, attrs: Mapping[Any, Any]) -> pl.DataFrame:
    """Give a new frame an attribute like that of pandas. No frame that Polars derives from it has one."""
    vars(frame)["attrs"] = dict(attrs)
    return frame
