"""The table of `report`: each group's events beside the effect, with the arms in rows or across the columns."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from exactframe._inputs.columns import matching
from exactframe._inputs.places import row, shown
from exactframe._text.labels import plain
from exactframe._text.numbers import DASH, events_of
from exactframe._text.publishing import Columns

_MOST_ARMS = 500


class Group(NamedTuple):
    """One group's counts in each table."""

    name: str
    events: np.ndarray
    subjects: np.ndarray
    risks: tuple[str, list[str]] | None = None  # The heading and the cells of its risks' intervals, if they are shown.

    def columns(self, tables: np.ndarray | None = None) -> Columns:
        """Return its events and any risks, in all the tables or in some. The position -1 stands for no table."""
        tables = np.arange(len(self.events)) if tables is None else tables
        events = np.where(tables < 0, np.nan, self.events[tables])
        counts = (self.name, [*map(events_of, events.tolist(), self.subjects[tables].tolist())])
        if self.risks is None:
            return [counts]
        heading, cells = self.risks
        return [counts, *_at([(f"{self.name}: {heading}", cells)], tables)]


def groups_of(cells: np.ndarray, names: Sequence[str], *, is_paired: bool) -> tuple[Group, Group]:
    """Return the two groups, or the two members of the pairs. `cells` has the rows a, b, c and d."""
    a, b, c, d = cells
    first, second = names
    if is_paired:
        pairs = a + b + c + d
        return Group(first, a + b, pairs), Group(second, a + c, pairs)
    return Group(first, a, a + b), Group(second, c, c + d)


class Sums(NamedTuple):
    """The tables of each pool, added up."""

    cells: np.ndarray  # It has the rows a, b, c and d.
    tables: np.ndarray  # How many tables with subjects each pool has.
    missing: int  # How many tables, in all the pools, have a missing or invalid count.
    nouns: tuple[str, str]  # What one table is called, and several.

    def column(self) -> tuple[str, list[str]]:
        return self.nouns[1].capitalize(), [*map(str, self.tables.tolist())]

    def clauses(self, pooled: int) -> list[str]:
        """Return what the note says of the counts, given how many of the tables the pooling method used."""
        counts = f"the counts are summed over the {self.nouns[1]}"
        if (unused := int(self.tables.sum()) - pooled) > 0:
            counts = f"{counts}, including {unused:,} that the pooling leaves out as uninformative"
        if not self.missing:
            return [counts]
        noun, verb = (self.nouns[0], "is") if self.missing == 1 else (self.nouns[1], "are")
        return [counts, f"{self.missing:,} {noun} with missing or invalid counts {verb} left out"]


def sums_of(cells: np.ndarray, pools: np.ndarray, size: int, *, are_strata: bool) -> Sums:
    """Add up the tables. `pools` numbers the pool of each, of which there are `size`."""
    subjects = cells.sum(axis=0)
    is_counted = subjects > 0
    sums = [np.bincount(pools[is_counted], x[is_counted], size) for x in cells]
    tables = np.bincount(pools[is_counted], minlength=size)
    nouns = ("stratum", "strata") if are_strata else ("study", "studies")
    return Sums(np.array(sums, np.float64), tables, int(np.isnan(subjects).sum()), nouns)


class Grid(NamedTuple):
    """Where the tables go when one level of their index, that of the arms, is moved into the columns."""

    index: pd.Index  # The rows that are left, in the order in which they first appear.
    arms: list[str]
    tables: np.ndarray  # For each row and arm, the position of its table, or -1 if it has none.


def grid_of(index: pd.Index, across: Hashable, columns: pd.Index) -> Grid:
    names = list(index.names)
    matches = matching(across, names) if isinstance(across, Hashable) else []
    if len(matches) != 1:
        known = ", ".join(shown(name) for name in names if name is not None) or "none with a name"
        is_column = isinstance(across, Hashable) and matching(across, columns.tolist())
        remedy = "; move that column and the rows' labels into the index with set_index" if is_column else ""
        raise ValueError(f"across must name one level of the index (here: {known}), not {across!r}{remedy}")
    level = names.index(matches[0])
    levels = index if isinstance(index, pd.MultiIndex) else pd.MultiIndex.from_arrays([index])
    rows = np.zeros(len(index), np.intp)
    for i, codes in enumerate(levels.codes):
        if i != level:
            rows, _ = pd.factorize(rows * (len(levels.levels[i]) + 1) + codes + 1)
    arms, labels = _arms_in_order(index.get_level_values(level), rows)
    if len(labels) > _MOST_ARMS:
        raise ValueError(
            f"across={shown(across)} has {len(labels):,} values, and each would get columns of its own. The limit is "
            f"{_MOST_ARMS:,}; name the level of the arms, or leave out across"
        )
    if (is_repeat := pd.Index(rows * len(labels) + arms).duplicated()).any():
        raise ValueError(
            f"across={shown(across)} has room for one table of each arm in a row, but there is another"
            f"{row(index, (int(is_repeat.argmax()),))}; add a level to the index that tells them apart"
        )
    _, firsts = np.unique(rows, return_index=True)
    tables = np.full((len(firsts), len(labels)), -1)
    tables[rows, arms] = np.arange(len(index))
    left = index[firsts].droplevel(level) if index.nlevels > 1 else pd.RangeIndex(len(firsts))
    return Grid(left, [plain(label) for label in labels], tables)


def grid_of_pools(keys: pd.Index, across: Hashable) -> Grid:
    if across not in list(keys.names):
        raise ValueError(f"with pool, across must also be one of by, as in by=[..., {shown(across)}]")
    return grid_of(keys, across, pd.Index([]))


def _arms_in_order(values: pd.Index, rows: np.ndarray) -> tuple[np.ndarray, pd.Index]:
    """Return each table's arm as a number, and the arms. Categories keep their order, and others that of the tables."""
    arms, labels = pd.factorize(values, sort=isinstance(values, pd.CategoricalIndex), use_na_sentinel=False)
    if isinstance(values, pd.CategoricalIndex) or not len(values):
        return arms, labels
    # The first row may lack an arm, so the order is that of the first row with the most arms.
    order = pd.unique(np.concatenate([arms[rows == np.bincount(rows).argmax()], arms]))
    return np.argsort(order)[arms], labels[order]


def across_columns(
    grid: Grid, groups: tuple[Group, Group], results: Columns, index: pd.Index, sums: Sums | None
) -> Columns:
    """Return each arm's events, the control's once, and then each arm's results. `index` is that of the tables."""
    treated, control = groups
    control_tables = _control_tables(grid, control, index)
    columns: Columns = []
    if sums is not None:
        is_alike = (grid.tables < 0) | (sums.tables[grid.tables] == sums.tables[control_tables, None])
        if is_alike.all():
            columns += _at([sums.column()], control_tables)
        else:
            results = [sums.column(), *results]
    arms = list(zip(grid.arms, grid.tables.T, strict=True))
    for arm, tables in arms:
        columns += treated._replace(name=arm).columns(tables)
    columns += control.columns(control_tables)
    for arm, tables in arms:
        columns += [(f"{arm}: {heading}", cells) for heading, cells in _at(results, tables)]
    return columns


def _at(columns: Columns, tables: np.ndarray) -> Columns:
    """Return the cells of these tables. The position -1 stands for no table."""
    positions = tables.tolist()
    return [(heading, [DASH if i < 0 else cells[i] for i in positions]) for heading, cells in columns]


def _control_tables(grid: Grid, control: Group, index: pd.Index) -> np.ndarray:
    """Return for each row a table that has its control's counts, provided that the row's arms agree on them."""
    if not grid.tables.size:
        return np.zeros(0, np.intp)
    is_present = grid.tables >= 0
    is_known = is_present & ~np.isnan(control.events + control.subjects)[grid.tables]
    best = np.where(is_known.any(axis=1), is_known.argmax(axis=1), is_present.argmax(axis=1))
    chosen = np.take_along_axis(grid.tables, best[:, None], axis=1)
    differs = np.zeros_like(is_known)
    for counts in (control.events, control.subjects):
        differs |= is_known & (counts[grid.tables] != counts[chosen])
    if differs.any():
        i, j = np.argwhere(differs)[0]
        raise ValueError(
            f"across shows group 2 once, but its counts{row(index, (grid.tables[i, j],))} differ from those"
            f"{row(index, (chosen[i, 0],))}; leave out across, or use a level whose arms share one control"
        )
    return chosen[:, 0]
