"""Notice a spreadsheet's rows of totals and subtotals, which would be taken for more studies or groups."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from exactframe._checks.study_set import StudySet
from exactframe._inputs.messages import counted, silencing, warn
from exactframe._inputs.places import row, shown
from exactframe._inputs.vocabulary import ALL, ANY, FACTOR, LEVEL, totals_among

# With fewer studies, one can equal the sum of others by design or by chance.
_FEWEST_STUDIES = 3
_DECIMALS_OF_TIMES = 4
_QUESTION = "Is that a row of totals? If so, drop it, or its subjects count twice. If not,"


def _sums_of_all(columns: Sequence[np.ndarray]) -> np.ndarray:
    """Return the rows that hold half the sum of every column."""
    first, *others = columns
    total = first.sum(dtype=np.float64)
    half = (np.nansum(first, dtype=np.float64) if np.isnan(total) else total) / 2
    rows = np.flatnonzero(first == half)
    # Text reads as an infinity, which is half of itself.
    if not rows.size or np.isinf(half):
        return rows[:0]
    for x in others:
        # A sum of times has rounding errors.
        rows = rows[np.isclose(x[rows], np.nansum(x, dtype=np.float64) / 2, rtol=1e-14, atol=0)]
    has_enough = rows.size and np.count_nonzero(np.logical_or.reduce([x > 0 for x in columns])) > _FEWEST_STUDIES
    return rows if has_enough else rows[:0]


def _sums_of_those_before(cells: np.ndarray) -> np.ndarray:
    """Return the studies that are the sum of a run just before them. Each is a column of whole numbers, not all 0."""
    before = cells.cumsum(axis=1) - cells
    totals = before.sum(axis=0)
    starts = np.searchsorted(totals, totals - cells.sum(axis=0)).clip(max=len(totals) - 1)
    is_sum = (before[:, starts] == before - cells).all(axis=0)
    return np.flatnonzero(is_sum & (np.arange(len(totals)) - starts >= _FEWEST_STUDIES))


def _sums_of_neighbours(studies: StudySet) -> np.ndarray:
    """Return the rows that are the sum of a run just before or after them, in the frame or within their pool."""
    cells = studies.cells.copy()
    times = list(studies.layout.times)
    cells[times] = np.round(cells[times] * 10**_DECIMALS_OF_TIMES)
    # Sizes are often round, and few events add up by chance. So the rarer counts must have more possible values than
    # there are rows to try.
    rarer = cells[::2] if times else np.sort(cells, axis=0)[: len(cells) // 2]
    is_telling = (rarer + 1).prod(axis=0) > len(studies.pools)
    if not is_telling.any():
        return np.flatnonzero(is_telling)
    rows = np.flatnonzero(cells.any(axis=0))
    orders = [rows, rows[np.argsort(studies.pools[rows], kind="stable")]] if studies.pools.any() else [rows]
    found = np.unique(np.concatenate([x[_sums_of_those_before(cells[:, x])] for y in orders for x in (y, y[::-1])]))
    return found[is_telling[found]]


def _covers_by_design(studies: StudySet) -> bool:
    """Say whether a tabulation has made rows that cover others. The check of overlap has then judged them."""
    own = [x for name, x in studies.keys.items() if name in (FACTOR, LEVEL, *studies.recorded, *studies.by)]
    return any(x.isin([ALL, ANY]).any() for x in own if x.dtype.kind in "OUT")


def _about_sums(index: pd.Index, rows: np.ndarray, others: str) -> str:
    tally = f" ({counted(rows.size, 'such row')} in all)" if rows.size > 1 else ""
    where = row(index, (int(rows[0]),))
    return f"the counts{where} are the sums of {others}{tally}. {_QUESTION} {silencing('the counts at row')}"


def by_sums(studies: StudySet) -> str | None:
    """Find a row that is the sum of all the others, or of a run next to it."""
    if not studies.has_counts or len(studies.index) <= _FEWEST_STUDIES:
        return None
    rows = _sums_of_all(studies.numbers)
    others = "all the others"
    if not rows.size and studies.is_whole:
        rows = _sums_of_neighbours(studies)
        others = "three or more rows next to it"
    return _about_sums(studies.index, rows, others) if rows.size and not _covers_by_design(studies) else None


def warn_if_last_is_sum(index: pd.Index, columns: Sequence[np.ndarray]) -> None:
    """Warn if the last of some ordered groups is the sum of the others. The first may be so large by design."""
    with np.errstate(invalid="ignore", over="ignore"):
        rows = _sums_of_all(columns)
    if len(index) - 1 in rows:
        warn(_about_sums(index, rows[-1:], "all the others"))


def by_label(studies: StudySet) -> str | None:
    """Find a row that has the name of a total, and counts that could be one."""
    for names in (x for x in studies.names if studies.is_whole and x.dtype.kind in "OUT"):
        labels = names.tolist()
        rows = totals_among(labels, of_part=studies.has_counts)
        # A label that most rows share is a category, such as the outcome "total".
        if 2 * len(rows) > len(labels):
            continue
        for i in rows:
            if _could_be_total(studies, i) and not _covers_by_design(studies):
                where = row(studies.index, (i,))
                return f"the study{where} is labelled {shown(labels[i])}. {_QUESTION} give it another label."
    return None


def _could_be_total(studies: StudySet, i: int) -> bool:
    """Say whether a row holds the two before it or the two after, or repeats a neighbour as the total of one does."""
    if not studies.has_counts:
        return bool(np.isfinite(studies.numbers[0][i]))
    own = studies.cells[:, i]
    rows = np.flatnonzero(studies.cells.any(axis=0))
    for side in (rows[rows < i][::-1], rows[rows > i]):
        nearest = studies.cells[:, side[:2]]
        if side.size and ((own == nearest[:, 0]).all() or (side.size > 1 and (own >= nearest.sum(axis=1)).all())):
            return True
    return False
