"""Put group 1 and the event first in a labelled 2x2 table, by their labels.

Tables are read by position, and pandas sorts False, 0 and "no" first. So where it may have chosen the order, and the
caller has not said which label is which, a warning says how the table was read.
"""

import dataclasses
from collections.abc import Hashable
from typing import Any, Literal

import pandas as pd
import xarray as xr

from exactframe._inputs.messages import warn
from exactframe._inputs.places import listed, shown
from exactframe._inputs.records import without_sas_zero

# How a method reads a table: whether swapping its rows or columns changes the answer, and whether it counts pairs.
Reading = Literal["unordered", "groups", "pairs"]


@dataclasses.dataclass(frozen=True)
class _Axis:
    name: str  # What messages call it.
    labels: list[Any]  # A dimension without a coordinate has none.
    may_be_sorted: bool
    is_numbered: bool = False  # Whether the labels may be only the positions that pandas gives by default.

    def is_reversed(self, keyword: str, label: Any) -> bool:
        """Say whether the label, which is meant to come first, comes second."""
        if label is None:
            return False
        if not isinstance(label, Hashable):
            raise TypeError(f"{keyword} must be one label of the table's {self.name}, not a {type(label).__name__}")
        matches = [x in {without_sas_zero(label)} for x in self.labels]
        if sum(matches) != 1:
            cause = "names both" if any(matches) else "is not a label"
            raise ValueError(f"{keyword}={shown(label)} {cause} of the table's {self.name}. {listed(self.labels)}")
        return matches[-1]

    def has(self, label: Any) -> bool:
        return isinstance(label, Hashable) and without_sas_zero(label) in set(self.labels)


def _frame_axis(name: str, index: pd.Index) -> _Axis:
    labels = [*map(without_sas_zero, index.tolist())]
    first, second = labels
    try:
        # Values are compared, since the owner of a categorical chose any other order. pandas sorts a gap last.
        is_sorted = pd.isna(second) is True or bool(first < second)
    except TypeError:
        is_sorted = False
    is_named = any(level is not None for level in index.names)
    return _Axis(name, labels, is_sorted and is_named, isinstance(index, pd.RangeIndex) and not is_named)


def _array_axis(name: str, tables: xr.DataArray, dim: Hashable) -> _Axis:
    labels = [*map(without_sas_zero, tables[dim].values.tolist())] if dim in tables.coords else []
    is_sorted = all(isinstance(x, (int, float)) for x in labels) and labels == [0, 1]
    return _Axis(f"{name} ({dim!r})", labels, is_sorted)


def _warn_if_sorted(unnamed: list[tuple[_Axis, str]]) -> None:
    """Warn of the axes that pandas may have sorted. Each comes with the keyword that could have ordered it."""
    doubtful = [(axis, keyword) for axis, keyword in unnamed if axis.may_be_sorted]
    if not doubtful:
        return
    roles = {"group1": "group 1", "event": "the event"}
    names = " and ".join(axis.name for axis, _ in doubtful)
    readings = dict.fromkeys(f"{shown(axis.labels[0])} as {roles[keyword]}" for axis, keyword in doubtful)
    choices = {keyword: " or ".join(f"{keyword}={shown(x)}" for x in axis.labels) for axis, keyword in doubtful}
    warn(
        f"the table's {names} are in sorted order, which pandas may have chosen. It was read by position, with "
        f"{' and '.join(readings)}. Say what is meant with {', and '.join(choices.values())}."
    )


def _reversals_for_groups(rows: _Axis, columns: _Axis, group1: Any, event: Any, reading: Reading) -> tuple[bool, bool]:
    """Say whether the rows, and whether the columns, must be reversed."""
    reversals = (rows.is_reversed("group1", group1), columns.is_reversed("event", event))
    if reading != "unordered":
        choices = ((rows, "group1", group1), (columns, "event", event))
        _warn_if_sorted([(axis, keyword) for axis, keyword, label in choices if label is None])
    return reversals


def _matching_labels(rows: _Axis, columns: _Axis) -> list[Any]:
    """Return the label of the column that has the outcome of each row, or nothing if the axes have other labels."""

    def key(label: Any) -> Any:
        if isinstance(label, str):
            return label.strip().lower()
        return None if pd.isna(label) is True else label

    if len(set(rows.labels)) == 2 and set(rows.labels) == set(columns.labels):
        return rows.labels
    by_key = {key(label): label for label in columns.labels}
    if len(by_key) == 2 and by_key.keys() == set(map(key, rows.labels)):
        return [by_key[key(label)] for label in rows.labels]
    return []


def _reversals_for_pairs(rows: _Axis, columns: _Axis, group1: Any, event: Any) -> tuple[bool, bool]:
    """Say the same for a table of pairs, whose two axes are outcomes and so must agree in their order."""
    if event is not None:
        if group1 is None:
            return rows.is_reversed("event", event), columns.is_reversed("event", event)
        if rows.has(event) and columns.has(group1) and group1 not in {event}:
            raise ValueError(
                f"group1={shown(group1)} and event={shown(event)} would order the two outcomes of a pair differently; "
                "for paired data event= alone orders both axes"
            )
        return rows.is_reversed("group1", group1), columns.is_reversed("event", event)

    reverse_rows = rows.is_reversed("group1", group1)
    if columns.has(group1):
        return reverse_rows, columns.is_reversed("group1", group1)
    matching = _matching_labels(rows, columns)
    are_opposite = bool(matching) and matching[0] not in {columns.labels[0]}
    if are_opposite and (rows.is_numbered or columns.is_numbered):
        warn(
            "the table's rows and columns are numbered 0 and 1 in opposite orders. They were read by position, since "
            "pandas may have given those numbers. To match them as labels, pass event=1 or event=0; otherwise pass "
            "table.to_numpy()."
        )
        return False, False
    unnamed = [(rows, "event")] if group1 is None else []
    if not (matching and (are_opposite or group1 is not None)):
        _warn_if_sorted([*unnamed, (columns, "event")])
        return reverse_rows, False
    _warn_if_sorted(unnamed)
    return reverse_rows, reverse_rows != are_opposite


def oriented(tables: Any, dims: Any, group1: Any, event: Any, reading: Reading) -> Any:
    """Return a 2x2 DataFrame, or a DataArray with these two dimensions of length 2, in the order that labels give."""
    if isinstance(tables, pd.DataFrame):
        rows = _frame_axis("rows", tables.index)
        columns = _frame_axis("columns", tables.columns)
    else:
        row_dim, column_dim = dims
        rows = _array_axis("rows", tables, row_dim)
        columns = _array_axis("columns", tables, column_dim)
    if reading == "pairs":
        reversals = _reversals_for_pairs(rows, columns, group1, event)
    else:
        reversals = _reversals_for_groups(rows, columns, group1, event, reading)
    row_order, column_order = (slice(None, None, -1 if is_reversed else 1) for is_reversed in reversals)
    if isinstance(tables, pd.DataFrame):
        return tables.iloc[row_order, column_order]
    return tables.isel({row_dim: row_order, column_dim: column_order})
