"""Names for the rows of a frame whose index does not hold them, such as that of a leave-one-out analysis.

A name is stored with its row's numbers, and is found again by them. So it cannot attach itself to another row when the
frame is sorted, filtered or renumbered. Rows that have the same numbers, as they may after rounding, are told apart by
their index. If that has been renumbered too, they get no name.
"""

import collections
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from exactframe._inputs.attrs import ATTRS_KEY
from exactframe._inputs.study_rows import only_numbers_rows
from exactframe._results.frames import INTERVAL

ROW_NAMES = "row_names"
# The others tell apart rows whose intervals have been rounded or clipped to the same numbers.
_COLUMNS = [*INTERVAL, "pvalue", "studies", "q", "i2", "tau2"]
_MOST_DECIMALS = 10


def remember_names(frame: pd.DataFrame, names: Sequence[str | None]) -> None:
    if isinstance(frame.index, pd.RangeIndex):
        # Renumbering makes a RangeIndex, so with the same labels in a plain one, it can be recognised.
        frame.index = pd.Index(frame.index.to_numpy(), name=frame.index.name)
    columns = [name for name in _COLUMNS if name in frame.columns]
    numbers = dict(zip(columns, _numbers(frame, columns).T.tolist(), strict=True))
    stored = {"names": list(names), "index": _index_texts(frame), "numbers": numbers}
    # pandas copies attrs at every step, which costs nothing for one string.
    frame.attrs.setdefault(ATTRS_KEY, {})[ROW_NAMES] = json.dumps(stored)


def remembered_names(frame: pd.DataFrame) -> list[str | None] | None:
    """Return the name of each row, which is None where it is uncertain.

    There is no list if no names were stored, or if the frame has other numbers or labels of its own.
    """
    text = frame.attrs.get(ATTRS_KEY, {}).get(ROW_NAMES)
    if text is None or not frame.columns.is_unique or not set(INTERVAL) <= set(frame.columns):
        return None
    stored = json.loads(text)
    index = _index_texts(frame)
    if not (only_numbers_rows(frame.index) or set(index) <= set(stored["index"])):
        return None
    if _is_untouched(frame, stored):
        return stored["names"]
    candidates = _with_same_numbers(frame, stored["numbers"])
    if candidates is None:
        return None
    labelled = [{i for i in own if stored["index"][i] == label} for own, label in zip(candidates, index, strict=True)]
    if all(labelled) and not isinstance(frame.index, pd.RangeIndex):
        candidates = labelled
    names = [{stored["names"][i] for i in own} for own in candidates]
    return [own.pop() if len(own) == 1 else None for own in names]


def _index_texts(frame: pd.DataFrame) -> list[str]:
    return [str(label) for label in frame.index]


def _numbers(frame: pd.DataFrame, columns: list[str]) -> np.ndarray:
    return frame[columns].apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)


def _with_same_numbers(frame: pd.DataFrame, stored: Mapping[str, list[float]]) -> list[set[int]] | None:
    """Return for each row the stored rows that it may be, or None if some row has numbers that none of them has."""
    for columns in ([name for name in stored if name in frame.columns], list(INTERVAL)):
        numbers = np.column_stack([stored[name] for name in columns])
        found = [repr(row) for row in _numbers(frame, columns).tolist()]
        # The frame may have been rounded since, and more than one number of decimals may fit it.
        versions = (numbers, *(numbers.round(decimals) for decimals in range(_MOST_DECIMALS + 1)))
        fits = [positions for positions in map(_positions_by_numbers, versions) if all(x in positions for x in found)]
        if fits:
            return [{i for positions in fits for i in positions[row]} for row in found]
    return None


def _positions_by_numbers(numbers: np.ndarray) -> dict[str, list[int]]:
    """Return the positions of the rows that have each set of numbers. The keys are text, in which NaN equals itself."""
    positions = collections.defaultdict(list)
    for i, row in enumerate(numbers.tolist()):
        positions[repr(row)].append(i)
    return positions


def _is_untouched(frame: pd.DataFrame, stored: Mapping[str, Any]) -> bool:
    """Say whether the frame has all its rows in their places, with all their digits."""
    columns = [name for name in stored["numbers"] if name in frame.columns]
    numbers = np.column_stack([stored["numbers"][name] for name in columns])
    return _index_texts(frame) == stored["index"] and np.array_equal(_numbers(frame, columns), numbers, equal_nan=True)
