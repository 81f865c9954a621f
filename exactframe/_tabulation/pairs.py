"""A table for each exposure with each outcome."""

import dataclasses
import numbers
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from exactframe._inputs.columns import distinct_columns, values_of
from exactframe._inputs.ids import read_ids, refuse_mixed
from exactframe._inputs.records import combinations, paired, weights_of
from exactframe._tabulation import layout
from exactframe._tabulation.partitioned import as_columns
from exactframe._tabulation.tally import Sparse, Tally, among, counted_at, incidence, membership


@dataclasses.dataclass(frozen=True)
class PairTally:
    """The tallies of some subjects. The columns of both are the outcomes."""

    exposed: Tally  # It has a row for each stratum and exposure that occur together.
    everyone: Tally  # It has a row for each stratum.
    kinds: frozenset[str]  # The kinds of the ids, such as numbers and text.

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """Return the sum of tallies that share no subject."""
        return cls(
            Tally.merged([x.exposed for x in parts]),
            Tally.merged([x.everyone for x in parts]),
            frozenset[str]().union(*(x.kinds for x in parts)),
        )


class _Coded(NamedTuple):
    codes: np.ndarray
    labels: pd.MultiIndex

    def among(self, kept: np.ndarray) -> Self:
        return type(self)(*among(self.codes, self.labels, kept))


@dataclasses.dataclass(frozen=True)
class Pairs:
    """The checked arguments of `tabulate_pairs`."""

    exposure: list[Hashable]
    outcome: list[Hashable]
    by: list[Hashable]
    subject: list[Hashable]  # This is one column or none, as is the count.
    count: list[Hashable]
    min_count: int

    @classmethod
    def named(
        cls, labels: list[Hashable], exposure: Any, outcome: Any, *, subject: Any, count: Any, min_count: Any, by: Any
    ) -> Self:
        if subject is not None and count is not None:
            raise ValueError("give subject or count, not both: with subject, a record cannot stand for several")
        if isinstance(min_count, bool) or not isinstance(min_count, numbers.Integral) or int(min_count) < 0:
            raise ValueError(f"min_count must be a whole number of at least 0, not {min_count!r}")
        lists = {"exposure": exposure, "outcome": outcome, "by": by}
        single = {"subject": subject, "count": count}
        return cls(**distinct_columns(labels, lists, single, optional=["by", *single]), min_count=int(min_count))

    @property
    def names(self) -> list[Hashable]:
        return self.exposure + self.outcome + self.by + self.subject + self.count

    def tally(self, records: pd.DataFrame) -> PairTally:
        """Return the tally of some subjects, from all of their records."""
        rows = _Coded(*combinations(values_of(records, self.by + self.exposure)))
        outcomes = _Coded(*combinations(values_of(records, self.outcome)))
        kept = (rows.codes >= 0) & (outcomes.codes >= 0)
        ids = read_ids(*values_of(records, self.subject)) if self.subject else None
        if ids is not None:
            kept &= ids.codes >= 0
        rows = rows.among(kept)
        outcomes = outcomes.among(kept)
        strata = self._strata(rows.labels)

        if ids is None:
            exposed, everyone = _of_records(rows, outcomes, strata, self._weights(records, kept))
            return PairTally(exposed, everyone, frozenset())
        self._require_grid(len(strata.labels), len(self._exposures(rows.labels).labels), len(outcomes.labels))
        exposed, everyone = _of_subjects(rows, outcomes, strata, ids.codes[kept], len(ids.distinct))
        return PairTally(exposed, everyone, ids.kinds)

    def _weights(self, records: pd.DataFrame, kept: np.ndarray) -> np.ndarray | None:
        if not self.count:
            return None
        (count,) = values_of(records, self.count)
        return weights_of(count.set_axis(records.index))[kept].astype(np.int64)

    def _strata(self, rows: pd.MultiIndex) -> _Coded:
        """Return the stratum of each row of a tally."""
        return _Coded(*layout.divided_by(as_columns(rows)[: len(self.by)] if self.by else [], len(rows)))

    def _exposures(self, rows: pd.MultiIndex) -> _Coded:
        """Return the exposure of each row of a tally."""
        if not self.by:
            return _Coded(np.arange(len(rows)), rows)
        return _Coded(*combinations(as_columns(rows)[len(self.by) :]))

    def tables(self, tally: PairTally) -> pd.DataFrame:
        """Return the tables from the tally of all the subjects."""
        for name in self.subject:
            refuse_mixed(tally.kinds, name)
        exposed = tally.exposed
        strata = self._strata(exposed.rows)
        exposures = self._exposures(exposed.rows)
        sets = [layout.tidied(labels) for labels in (strata.labels, exposures.labels, exposed.columns)]
        subjects = tally.everyone.of_rows

        if self.min_count:
            entries = exposed.both.sorted_indices().tocoo()
            is_kept = entries.data >= self.min_count
            row, outcome, both = (x[is_kept] for x in (entries.row, entries.col, entries.data))
            stratum = strata.codes[row]
            with_outcome = _entries_at(tally.everyone.both, stratum, outcome)
            cells = _cells(both, exposed.of_rows[row], with_outcome, subjects[stratum])
            return layout.of_selection(cells, sets, [stratum, exposures.codes[row], outcome])

        depth, height, width = map(len, sets)
        self._require_grid(depth, height, width)
        spreading = membership(strata.codes * height + exposures.codes, depth * height)
        both = (spreading @ exposed.both).toarray().reshape(depth, height, width)
        with_exposure = (spreading @ exposed.of_rows).reshape(depth, height, 1)
        with_outcome = tally.everyone.both.toarray().reshape(depth, 1, width)
        return layout.of_combinations(_cells(both, with_exposure, with_outcome, subjects.reshape(depth, 1, 1)), sets)

    def _require_grid(self, strata: int, exposures: int, outcomes: int) -> None:
        if self.min_count:
            return
        cause = f"{exposures:,} exposures by {outcomes:,} outcomes"
        if self.by:
            cause += f" in {strata:,} strata"
        remedy = (
            "keep only the pairs that occur with min_count=1, or give one label to all the exposures or outcomes that "
            "are of no interest. Do not drop their records, which count in every table"
        )
        layout.require_room(strata * exposures * outcomes, f"{cause} make", remedy)


def _of_records(rows: _Coded, outcomes: _Coded, strata: _Coded, weights: np.ndarray | None) -> tuple[Tally, Tally]:
    """Return the tallies of the exposed and of everyone, when no two records share a subject."""
    both = counted_at(rows.codes, outcomes.codes, (len(rows.labels), len(outcomes.labels)), weights)
    in_strata = membership(strata.codes, len(strata.labels)) @ both
    return (
        Tally(rows.labels, outcomes.labels, both, both.sum(axis=1)),
        Tally(strata.labels, outcomes.labels, in_strata, in_strata.sum(axis=1)),
    )


def _of_subjects(
    rows: _Coded, outcomes: _Coded, strata: _Coded, subjects: np.ndarray, size: int
) -> tuple[Tally, Tally]:
    """Return the tallies of the exposed and of everyone, from each record's number among so many subjects."""
    stratum_of_subject = np.full(size, -1)
    if len(strata.labels) > 1:
        stratum_of_record = strata.codes[rows.codes]
        stratum_of_subject[subjects] = stratum_of_record
        if (stratum_of_subject[subjects] != stratum_of_record).any():
            # Each stratum is counted by itself, so an id that occurs in several is a subject in each of them.
            subjects, _, stratum_of_subject = paired(subjects, stratum_of_record, (size, len(strata.labels)))
    else:
        stratum_of_subject[subjects] = 0
    exposed = incidence(subjects, rows.codes, (len(stratum_of_subject), len(rows.labels)))
    affected = incidence(subjects, outcomes.codes, (len(stratum_of_subject), len(outcomes.labels)))
    pairs = np.diff(exposed.indptr).astype(float) @ np.diff(affected.indptr)
    most = min(pairs, len(rows.labels) * len(outcomes.labels))
    layout.require_room(most, "the subjects' exposures and outcomes make up to", "check the column of subjects")
    in_strata = membership(stratum_of_subject, len(strata.labels))
    return (
        Tally(rows.labels, outcomes.labels, exposed.T.tocsr() @ affected, exposed.sum(axis=0)),
        Tally(strata.labels, outcomes.labels, in_strata @ affected, in_strata.sum(axis=1)),
    )


def _entries_at(matrix: Sparse, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return entries that are stored. SciPy's own indexing may scan a whole row for each of them."""
    entries = matrix.sorted_indices().tocoo()
    stored = np.ravel_multi_index((entries.row, entries.col), matrix.shape)
    return entries.data[np.searchsorted(stored, np.ravel_multi_index((rows, columns), matrix.shape))]


def _cells(both: np.ndarray, with_exposure: np.ndarray, with_outcome: np.ndarray, subjects: np.ndarray) -> np.ndarray:
    """Return the cells a, b, c and d along a new first axis. The other numbers of subjects broadcast to `both`."""
    cells = np.empty((4, *both.shape), np.int64)
    a, b, c, d = cells
    a[...] = both
    np.subtract(with_exposure, both, out=b)
    np.subtract(with_outcome, both, out=c)
    np.subtract(subjects - with_exposure, c, out=d)
    return cells
