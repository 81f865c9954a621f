"""Find a column or index level that names or groups the rows."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from exactframe._accessors.columns import locate


def column_or_level(frame: pd.DataFrame, name: Any, option: str) -> pd.Series:
    """Its values, by position. A column comes before an index level of the same name."""
    if not isinstance(name, Hashable) or callable(name):
        raise TypeError(f"{option} takes the name of a column or index level, not a {type(name).__name__}")
    columns = frame.columns.tolist()
    levels = [level for level in frame.index.names if level is not None and level not in columns]
    found = locate(name, columns + levels)
    return pd.Series(
        (frame.index.get_level_values(found) if found in levels else frame[found]).array, name=found, copy=False
    )
