"""Read a column of records once, as codes into its distinct values. Every decision is then made on those values."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from exactframe._inputs.counts import Column, check
from exactframe._inputs.numbers import SAS_ZERO
from exactframe._inputs.places import row, shown, title

# Among named levels, this one stands for every blank or missing value.
BLANK = ""
_FEW_VALUES = 200


def is_list(names: Any) -> bool:
    """Return whether an argument holds several names. As in pandas, a tuple is one name."""
    return isinstance(names, (list, pd.Index, np.ndarray, pd.api.extensions.ExtensionArray))


def as_list(names: Any) -> list[Any]:
    return list(names) if is_list(names) else [names]


def is_missing(level: Any) -> bool:
    """Return whether a value is blank text or one of the marks for a missing value."""
    if isinstance(level, str):
        return not level.strip()
    if isinstance(level, (float, np.floating)):
        return bool(level != level)
    return level is None or level is pd.NA or level is pd.NaT


def without_sas_zero(level: Any) -> Any:
    """Return 0 for the tiny float that `pandas.read_sas` makes of it, and any other value as it is."""
    return 0.0 if isinstance(level, float) and level == SAS_ZERO else level


def _is_sas_zero(values: pd.Index) -> np.ndarray:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return _is_sas_zero(values.categories)[values.codes]
    if values.dtype.kind == "f":
        return values.to_numpy(np.float64) == SAS_ZERO
    if values.dtype == object and values.inferred_type != "string":
        return np.array([isinstance(x, float) and x == SAS_ZERO for x in values], bool)
    return np.zeros(len(values), bool)


def factorized(column: pd.Series, *, sort: bool) -> tuple[np.ndarray, pd.Index]:
    """Return each record's position among the distinct values, or -1 if its value is null, and those values."""
    try:
        codes, distinct = pd.factorize(column, sort=sort)
    except TypeError as error:
        raise TypeError(f"column {shown(column.name)} must hold one plain value in each row: {error}") from None
    is_zero = _is_sas_zero(distinct)
    if not is_zero.any():
        return codes, distinct
    if isinstance(distinct.dtype, pd.CategoricalDtype):
        categories = distinct.categories.map(without_sas_zero).unique()
        mended = pd.CategoricalIndex([*map(without_sas_zero, distinct)], categories, distinct.ordered)
    else:
        mended = distinct.where(~is_zero, 0.0)
    # The column may hold true zeros too.
    positions, distinct = mended.factorize(sort=sort)
    return np.append(positions, -1)[codes], distinct


def coded(column: pd.Series, *, sort: bool) -> tuple[np.ndarray, pd.Index]:
    """Return what `factorized` does, but with blank text treated as null."""
    codes, distinct = factorized(column, sort=sort)
    if distinct.dtype.kind in "iubmM":
        return codes, distinct
    # The methods of pandas repay their overhead only on many values.
    if isinstance(distinct.dtype, pd.StringDtype) and len(distinct) > _FEW_VALUES:
        is_blank = np.asarray((distinct == "") | distinct.str.isspace(), bool)
    elif distinct.dtype.kind == "f":
        is_blank = np.isnan(distinct.to_numpy(np.float64))
    else:
        is_blank = np.array([*map(is_missing, distinct.tolist())], bool)
    if not is_blank.any():
        return codes, distinct
    positions = np.where(is_blank, -1, np.cumsum(~is_blank) - 1)
    return np.append(positions, -1)[codes], distinct[~is_blank]


def own_codes(column: pd.Series) -> tuple[np.ndarray, pd.Series] | None:
    """Return codes that need no hashing, and the value of each, if the column has few: as categories or integers.

    A null has the code -1. Some values may never occur, and they are neither sorted nor checked for blanks.
    """
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype) and len(dtype.categories) <= _FEW_VALUES:
        categories = pd.Categorical.from_codes(np.arange(len(dtype.categories)), dtype=dtype)
        return column.array.codes, pd.Series(categories, name=column.name)
    if isinstance(dtype, np.dtype) and dtype.kind in "iub" and len(column):
        codes = column.to_numpy()
        largest = int(codes.max())
        if codes.min() >= 0 and largest <= _FEW_VALUES:
            return codes, pd.Series(np.arange(largest + 1).astype(dtype), name=column.name)
    return None


def combinations(columns: Sequence[pd.Series]) -> tuple[np.ndarray, pd.MultiIndex]:
    """Return each record's position among the combinations of values that occur, and those combinations, sorted.

    The position is -1 if one of the record's values is missing or blank.
    """
    positions, distinct = coded(columns[0], sort=True)
    levels = [distinct]
    codes = [np.arange(len(distinct))]
    for column in columns[1:]:
        inner, distinct = coded(column, sort=True)
        positions, outer_codes, inner_codes = paired(positions, inner, (len(codes[0]), len(distinct)))
        codes = [*(x[outer_codes] for x in codes), inner_codes]
        levels.append(distinct)
    return positions, pd.MultiIndex(levels, codes, names=[column.name for column in columns], verify_integrity=False)


def paired(outer: np.ndarray, inner: np.ndarray, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Number the pairs of codes that occur, in sorted order. `shape` has the number of codes of each kind.

    Returns each record's number, which is -1 if one of its codes is, and then the two codes of each pair.
    """
    height, width = shape
    pairs = outer * width
    pairs += inner
    pairs[(outer < 0) | (inner < 0)] = -1
    if height * width <= pairs.size:
        # A mark for every possible pair then takes little room, and is faster than hashing. The last one is for -1.
        occurs = np.zeros(height * width + 1, bool)
        occurs[pairs] = True
        positions = np.append(occurs[:-1].cumsum() - 1, -1)[pairs]
        occurring = np.flatnonzero(occurs[:-1])
    else:
        positions, occurring = pd.factorize(pairs, sort=True)
        if occurring.size and occurring[0] < 0:
            positions -= 1
            occurring = occurring[1:]
    outer_codes, inner_codes = np.divmod(occurring, max(width, 1))
    return positions, outer_codes, inner_codes


def numbered(codes: Sequence[np.ndarray]) -> np.ndarray:
    """Return a number from 0 for each record, which is the same for records that agree in all these codes, even -1."""
    numbers = np.zeros(len(codes[0]), np.intp)
    for code in codes:
        numbers, _ = pd.factorize(numbers * (int(code.max(initial=0)) + 2) + code + 1)
    return numbers


def weights_of(count: pd.Series) -> np.ndarray:
    """Return the number of subjects that each record stands for, which is 0 if that is missing."""
    column = Column.read(title("count", count), count)
    check([column], functools.partial(row, count.index), None, noun="record")
    weights = np.nan_to_num(column.numbers.astype(np.float64), copy=False)
    if weights.sum() >= 2**53:
        raise ValueError(f"{column.name} adds up to {weights.sum():.3g}, far over the limit of 10^13 for a count")
    return weights
