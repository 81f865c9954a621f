"""Take a frame's counts and its subgroups, and notice columns that were misread or mistyped."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from exactframe._checks.spellings import warn_if_keys_alike
from exactframe._inputs.columns import Subgroups, column_or_level
from exactframe._inputs.messages import warn
from exactframe._inputs.numbers import SAS_ZERO


def counts_in(frame: pd.DataFrame, columns: Mapping[str, Hashable]) -> dict[str, pd.Series]:
    """Return the column that was found for each argument, as keywords for a public function."""
    _warn_if_shifted(frame)
    return {key: frame[label] for key, label in columns.items()}


def _warn_if_shifted(frame: pd.DataFrame) -> None:
    """Warn if `read_csv` seems to have moved every value one column to the left.

    It does so if each row of a file ends in a separator that the header lacks. The first column becomes an index
    without a name, and the last is empty. The counts may all look valid.
    """
    index = frame.index
    if isinstance(index, pd.RangeIndex) or index.nlevels > 1 or index.name is not None or len(index) < 3:
        return
    name = frame.columns[-1]
    last = frame.iloc[:, -1]
    if last.dtype != float or not math.isnan(last.iloc[0]) or str(name).startswith("Unnamed: ") or last.count():
        return
    if not _has_row_numbers(frame):
        warn(
            f"the last column, {name!r}, is empty and the index has no name. If the rows of the file end in a "
            "separator that its header lacks, every value is in the wrong column: use read_csv(..., index_col=False). "
            "Otherwise, drop that column."
        )


def _has_row_numbers(frame: pd.DataFrame) -> bool:
    """Say whether the index is what pandas leaves after rows were selected, shuffled, or sorted by a column."""
    index = frame.index
    if index.dtype.kind != "i":
        return False
    if index.is_monotonic_increasing or (index.min() == 0 and index.max() == len(index) - 1):
        return True
    columns = (column.dropna() for _, column in frame.items())
    # A constant column both rises and falls.
    return any(x.is_monotonic_increasing != x.is_monotonic_decreasing for x in columns)


def _without_sas_zeros(key: pd.Series) -> pd.Series:
    if key.dtype.kind != "f":
        return key
    is_zero = key.to_numpy(np.float64, na_value=np.nan) == SAS_ZERO
    return key.mask(is_zero, 0.0) if is_zero.any() else key


def subgroups_of(frame: pd.DataFrame, by: Any) -> Subgroups:
    names = by if isinstance(by, list) else [by]
    if not names:
        raise ValueError("by is an empty list; leave it out to pool all rows")
    keys = [_without_sas_zeros(column_or_level(frame, name, "by")) for name in names]
    grouped = keys[0].groupby(keys, dropna=False, observed=True, sort=True)
    found = grouped.size().index
    warn_if_keys_alike(found)
    return Subgroups(grouped.ngroup().to_numpy(np.int64), found)
