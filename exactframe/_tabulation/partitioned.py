"""Join the partitions of a column or an index, as dask leaves them."""

import functools
from collections.abc import Sequence

import pandas as pd


def stacked(parts: Sequence[pd.Series]) -> pd.Series:
    """Return one column from its partitions, which may each know only some of its categories."""
    parts = [x for x in parts if len(x)] or parts[:1]
    if len(parts) > 1 and all(isinstance(x.dtype, pd.CategoricalDtype) for x in parts):
        categories = _all_categories([x.dtype.categories for x in parts])
        is_ordered = any(x.dtype.ordered for x in parts)
        parts = [x.cat.set_categories(categories, ordered=is_ordered) for x in parts]
    return pd.concat(parts, ignore_index=True)


def _all_categories(parts: Sequence[pd.Index]) -> pd.Index:
    """Return the union of the partitions' categories, in the order that the whole column would have had."""
    # A partition with only missing values has no categories, and the type of those is arbitrary.
    parts = [x for x in parts if len(x)] or parts[:1]
    longest = max(parts, key=len)
    others = [x for x in parts if not x.equals(longest)]
    union = functools.reduce(lambda x, y: x.append(y).unique(), others, longest)
    # Categories that pandas found by itself are sorted.
    if others and all(x.is_monotonic_increasing for x in parts):
        _, union = union.factorize(sort=True)
    return union


def as_columns(labels: pd.Index) -> list[pd.Series]:
    """Return a column for each level of an index."""
    return [pd.Series(labels.get_level_values(i)) for i in range(labels.nlevels)]


def stacked_levels(parts: Sequence[pd.Index]) -> list[pd.Series]:
    """Return a column for each level of an index, from the partitions of that index."""
    return [stacked(level) for level in zip(*map(as_columns, parts), strict=True)]
