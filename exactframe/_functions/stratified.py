"""Strata that come as one labelled or unlabelled table, in a layout other than (strata, rows, columns)."""

from typing import Any

import numpy as np
import pandas as pd

from exactframe._checks.crosstabs import refuse_margins, warn_if_strata_have_gaps, warn_of_lone_lines
from exactframe._checks.orientation import Reading, oriented
from exactframe._inputs.forms import Tables, matching_schemes, refuse_labels
from exactframe._inputs.layouts import CELLS, Data, Layout
from exactframe._inputs.places import listed, shown


def has_strata(given: Tables) -> bool:
    """Say whether the counts are a crosstab whose outer levels are strata, as in `crosstab([site, arm], outcome)`."""
    table = given.a
    if not (given.are_whole and isinstance(table, pd.DataFrame)) or matching_schemes(table.columns):
        return False
    return table.index.nlevels + table.columns.nlevels > 2


def read_strata(given: Tables, reading: Reading) -> tuple[Data, tuple[int, int]]:
    """Return a Series on the strata for each cell of such a crosstab, row by row, and the shape of one stratum.

    The innermost level of each axis makes the tables. A combination that the crosstab lacks never occurred.
    """
    table = given.a
    if given.dims is not None:
        raise ValueError("dims applies only to a single DataArray of tables")
    refuse_margins(table, "the table with that label renamed")
    row_strata, rows, row_places = _split_axis(table.index, "row")
    column_strata, columns, column_places = _split_axis(table.columns, "column")
    shape = (len(rows), len(columns))

    # A table of the cells' positions is oriented in their stead, since its labels are those of one stratum.
    order = pd.DataFrame(np.arange(len(rows) * len(columns)).reshape(shape), rows, columns)
    if shape == (2, 2):
        order = oriented(order, None, given.group1, given.event, reading)
    elif reading == "unordered":
        refuse_labels(given, f"each stratum is {shape[0]} x {shape[1]}")
    else:
        raise ValueError(_why_not_2x2(rows, columns))

    values = table.to_numpy()
    cells = np.zeros((len(row_strata), len(rows), len(column_strata), len(columns)), values.dtype)
    cells.reshape(len(row_strata) * len(rows), -1)[np.ix_(row_places, column_places)] = values
    cells = cells.transpose(1, 3, 0, 2).reshape(order.size, -1)
    strata = _combinations(row_strata, column_strata)
    names = [f"{shown(i)}, {shown(j)}" for i in order.index for j in order.columns]
    layout = CELLS if shape == (2, 2) else Layout(tuple(f"cell ({name})" for name in names))
    series = (pd.Series(cells[i], strata) for i in order.to_numpy().ravel())
    data = layout.bind(dict(zip(layout.names, series, strict=True)))
    warn_if_strata_have_gaps(data, names, strata)
    return data, shape


def _why_not_2x2(rows: pd.Index, columns: pd.Index) -> str:
    cause = (
        f"each stratum of this crosstab is {len(rows)} x {len(columns)}, but this method takes 2x2 tables. The "
        "innermost level of the rows must be the group, and that of the columns the outcome."
    )
    if len(rows) != 2:
        step = "pick two groups" if len(rows) > 2 else "add the other group with counts of 0"
        return f"{cause} Of the groups: {listed(rows.tolist())} If those are right, {step}, or use cmh_test."
    step = "add up the outcomes that are no event" if len(columns) > 2 else "add the other outcome with counts of 0"
    return f"{cause} Of the outcomes: {listed(columns.tolist())} If those are right, {step}, or use cmh_test."


def _split_axis(labels: pd.Index, noun: str) -> tuple[list[tuple[Any, ...]], pd.Index, np.ndarray]:
    """Return an axis's strata and its inner labels, and the place of each of its entries among their combinations."""
    if not labels.is_unique:
        raise ValueError(
            f"the crosstab has the label {shown(labels[labels.duplicated()][0])} twice; add those lines up"
        )
    inner = labels.get_level_values(-1)
    if labels.nlevels == 1:
        return [()], inner, np.arange(len(inner))
    outer = labels.droplevel(-1)
    outer_codes, strata = pd.factorize(outer, use_na_sentinel=False)
    # A stratum may lack a label, so the fullest one sets their order.
    lengths = np.bincount(outer_codes, minlength=1)
    is_fullest = outer_codes == lengths.argmax()
    distinct = inner[is_fullest].append(inner).unique()
    if lengths.max() == 1 and len(distinct) > 1:
        warn_of_lone_lines(noun)
    keys = list(strata) if outer.nlevels > 1 else [(key,) for key in strata]
    return keys, distinct, outer_codes * len(distinct) + distinct.get_indexer(inner)


def _combinations(row_strata: list[tuple[Any, ...]], column_strata: list[tuple[Any, ...]]) -> pd.Index:
    keys = [first + second for first in row_strata for second in column_strata]
    return pd.Index([key if len(key) > 1 else key[0] for key in keys], tupleize_cols=False)
