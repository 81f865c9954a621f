"""Notice rows of a spreadsheet of studies that hold nothing, or have no name."""

from typing import Any

import numpy as np
import pandas as pd


def only_numbers_rows(index: pd.Index) -> bool:
    return index.dtype.kind in "iu" and index.name is None


def is_blank(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(is_blank, value))
    return not value.strip() if isinstance(value, str) else pd.isna(value) is True


def empty_rows(frame: pd.DataFrame, cells: np.ndarray) -> np.ndarray:
    """Mark the rows that hold nothing at all, as spreadsheets leave at the end of a file. `cells` are its counts."""
    is_empty = np.isnan(cells).all(axis=0)
    for i in np.flatnonzero(is_empty):
        has_label = not (only_numbers_rows(frame.index) or is_blank(frame.index[i]))
        is_empty[i] = not has_label and all(map(is_blank, frame.iloc[i]))
    return is_empty
