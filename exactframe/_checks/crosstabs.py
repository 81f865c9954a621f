"""Notice a crosstab that holds its margins, has a gap or lacks a level, and other data that are misread as one."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._inputs.forms import Tables
from exactframe._inputs.layouts import Data
from exactframe._inputs.messages import warn
from exactframe._inputs.numbers import as_numbers, without_sas_zeros
from exactframe._inputs.places import shown
from exactframe._inputs.vocabulary import ALL, names_total


def _names(labels: pd.Index) -> list[str | None]:
    """Return the labels that could name a margin, and None for the others. pandas names one on the first level."""
    return [label if isinstance(label, str) else None for label in labels.get_level_values(0)]


def _surplus(lines: np.ndarray, i: int) -> np.ndarray:
    """Return by how much line i of the last axis exceeds the sum of the others, or 0 where a count is missing."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(2.0 * lines[..., i] - lines.sum(axis=-1, dtype=np.float64), nan=0.0)


def _margin(counts: np.ndarray, rows: list[str | None], columns: list[str | None]) -> str | None:
    """Return the name of a margin of the tables, if there is one. A name alone could be that of a category."""
    by_row = np.swapaxes(counts, -1, -2)
    for names, lines in ((rows, by_row), (columns, counts)):
        for i, name in enumerate(names):
            if name is not None and names_total(name.lower()):
                # pandas' own margin is still one after lines were dropped, and then exceeds their sum.
                surplus = _surplus(lines, i)
                is_total = surplus >= 0 if name == ALL else surplus == 0
                if is_total.all() and (lines[..., i] > 0).any():
                    return name
    if min(len(rows), len(columns)) > 2:
        for name in filter(None, set(rows) & set(columns)):
            i = rows.index(name)
            j = columns.index(name)
            corner = counts[..., i, j]
            could_be_total = (corner >= counts[..., i, :].max(axis=-1)).any() and (corner > 0).any()
            if could_be_total and not (_surplus(by_row, i).any() or _surplus(counts, j).any()):
                return name
    return None


def _refuse(name: str | None, unlabelled: str) -> None:
    if name is not None:
        raise ValueError(
            f"this table still holds its margins, {name!r}, which would be taken for counts; drop them, or use "
            f"crosstab(..., margins=False). If {name!r} is a real category, pass {unlabelled}."
        )


def refuse_margins(table: pd.DataFrame, unlabelled: str = "table.to_numpy()") -> None:
    """Refuse a table that holds its margins. `unlabelled` is what to pass if they are real categories."""
    rows = _names(table.index)
    columns = _names(table.columns)
    if table.size and any(rows + columns):
        _refuse(_margin(as_numbers(table.to_numpy(), "the table"), rows, columns), unlabelled)


def refuse_labelled_margins(tables: xr.DataArray, dims: tuple[Hashable, Hashable]) -> None:
    rows, columns = (_names(tables.get_index(dim)) for dim in dims)
    if not (tables.size and any(rows + columns)):
        return
    if tables.chunks is None:
        name = _margin(as_numbers(tables.transpose(..., *dims).values, "the table"), rows, columns)
    else:  # Lazy counts are not read, so only pandas' own layout is noticed.
        name = ALL if rows[-1] == columns[-1] == ALL else None
    _refuse(name, "the array without those coordinates")


def warn_if_gaps(table: pd.DataFrame | xr.DataArray) -> None:
    """Warn of NaN in a single table, which `unstack` leaves where a combination never occurs."""
    if table.ndim != 2 or (isinstance(table, xr.DataArray) and table.chunks is not None):
        return
    gaps = np.argwhere(pd.isna(table.to_numpy()))
    if gaps.size:
        axes = table.axes if isinstance(table, pd.DataFrame) else [table.get_index(dim) for dim in table.dims]
        cell = ", ".join(shown(labels[i]) for labels, i in zip(axes, gaps[0], strict=True))
        warn(
            f"the table has no count at ({cell}), so the result is NaN. If that combination never occurred, its count "
            "is 0: use unstack(fill_value=0), or fillna(0).",
            topic="gap in a table",
        )


def warn_if_records(values: np.ndarray) -> None:
    """Warn if a frame without a crosstab's names holds only codes, as subjects' rows do: 0 and 1, or 1 and 2."""
    height, width = values.shape
    if height <= max(width, 3) or width < 2:
        return
    numbers = without_sas_zeros(as_numbers(values, "the table"))
    codes = [set(np.unique(column[~np.isnan(column)]).tolist()) for column in numbers.T]
    binary = all(found <= {0, 1} for found in codes)
    coded = height >= 10 and all(found <= {0, 1} or found <= {1, 2} for found in codes)
    if any(codes) and (binary or coded):
        warn(
            f"this was tested as one {height:,} x {width} table of counts, but it holds only "
            f"{'0 and 1' if binary else 'codes'}, like one row for each subject. To count such records into a table, "
            "use df.exactci.tabulate(group, outcome). If they are counts, pass numpy.asarray(df).",
            topic="records as a table",
        )


def _absent_level(own: pd.Index, other: pd.Index) -> list[Any]:
    """Return the level that an axis with one label lacks, if that can be told."""
    labels = own.tolist()
    if isinstance(own, pd.CategoricalIndex) and len(own.categories) == 2:
        possible = own.categories.tolist()
    elif set(labels) <= {0, 1}:
        possible = [False, True] if isinstance(labels[0], bool) else [0, 1]
    else:
        possible = other.tolist() if set(labels) < set(other) else []
    return [level for level in possible if level not in set(labels)]


def refuse_absent_level(rows: pd.Index, columns: pd.Index, keywords: tuple[Hashable, Hashable]) -> None:
    """Refuse a crosstab that has only one row or column. `keywords` are those of `reindex` for its two axes."""
    if max(len(rows), len(columns)) > 2:
        return
    row_keyword, column_keyword = keywords
    causes = []
    remedies = []
    for noun, own, other, keyword in (("row", rows, columns, row_keyword), ("column", columns, rows, column_keyword)):
        if len(own) != 1:
            continue
        present = shown(own[0])
        absent = next(map(shown, _absent_level(own, other)), None)
        where = "" if own.name is None else f" of {shown(own.name)}"
        causes.append(f"{absent or 'the other level'}{where} never occurs, so it has only the {noun} {present}")
        remedies.append(f"{keyword}=[{present}, {absent or '...'}]")
    if causes:
        raise ValueError(
            f"this table is {len(rows)} x {len(columns)}, not 2x2: {'; '.join(causes)}. Add what is missing with "
            f".reindex({', '.join(remedies)}, fill_value=0), and name the labels with group1= and event=."
        )


def warn_of_lone_lines(noun: str) -> None:
    warn(
        f"the outer levels of the table's {noun}s were read as strata, but none of those has two {noun}s, so "
        f"nothing can be compared. If they only describe the {noun}s, remove them with droplevel."
    )


def warn_if_strata_have_gaps(data: Data, names: list[str], strata: pd.Index) -> None:
    for name, cell in zip(names, data.values, strict=True):
        if cell.hasnans:
            stratum = shown(strata[cell.isna().to_numpy().argmax()])
            warn(
                f"the table has no count at ({name}) in the stratum {stratum}, so that stratum is left out. If that "
                "combination never occurred, its count is 0: use unstack(fill_value=0), or fillna(0).",
                topic="gap in a table",
            )
            return


def warn_if_strata_come_last(given: Tables, axis: Any, dim: Any) -> None:
    """Warn of an array of shape (2, 2, k), which holds k strata for statsmodels and R, but here is two of 2 x k."""
    tables = given.a
    if not given.are_whole or np.ndim(tables) != 3:
        return
    *leading, size = tables.shape
    if leading != [2, 2] or size == 2:
        return
    if isinstance(tables, xr.DataArray):
        if given.dims is not None or dim is not None or tables.dims != ("dim_0", "dim_1", "dim_2"):
            return
        if_last = 'dims=("dim_0", "dim_1")'
        if_first = 'dim="dim_0"'
    elif axis != -1:
        return
    else:
        if_last = "numpy.moveaxis(tables, -1, 0)"
        if_first = "axis=0"
    warn(
        f"the array of shape {tables.shape} was read as 2 strata of 2 x {size}. If it holds {size} strata of 2x2 along "
        f"its last axis, as for statsmodels and R, pass {if_last}. Otherwise pass {if_first} to say so.",
        topic="strata come last",
    )
