"""A table for each exposure with each outcome."""

import dataclasses
import numbers
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from exactframe._checks.membership import Matching
from exactframe._inputs.attrs import mark_overlap
from exactframe._inputs.columns import distinct_columns, values_of
from exactframe._inputs.ids import read_ids, refuse_mixed
from exactframe._inputs.messages import counted
from exactframe._inputs.places import shown
from exactframe._inputs.records import combinations, paired, weights_of
from exactframe._inputs.vocabulary import FIRST, SECOND
from exactframe._tabulation import layout
from exactframe._tabulation.partitioned import as_columns
from exactframe._tabulation.population import positions_of, read_members
from exactframe._tabulation.tally import Sparse, Tally, among, counted_at, incidence, membership, united


@dataclasses.dataclass(frozen=True)
class PairTally:
    """The tallies of some subjects. The columns of both are the outcomes."""

    exposed: Tally  # It has a row for each stratum and exposure that occur together.
    everyone: Tally  # It has a row for each stratum.
    kinds: frozenset[str]  # The kinds of the ids, such as numbers and text.
    matching: Matching | None = None  # It is there if the population is a frame.

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """Return the sum of tallies that share no subject."""
        matchings = [x.matching for x in parts if x.matching is not None]
        return cls(
            Tally.merged([x.exposed for x in parts]),
            Tally.merged([x.everyone for x in parts]),
            frozenset[str]().union(*(x.kinds for x in parts)),
            Matching.merged(matchings) if matchings else None,
        )


class _Coded(NamedTuple):
    codes: np.ndarray
    labels: pd.MultiIndex

    def columns(self, positions: np.ndarray) -> list[pd.Series]:
        """Return a column for each level of the labels at these positions."""
        return as_columns(self.labels[positions]) if layout.is_divided(self.labels) else []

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
    member: list[Hashable]  # The column of ids in a population that is a frame, which then has those of `by` too.
    size: int | None  # The number of subjects, if the population is given so.

    @classmethod
    def named(
        cls, labels: list[Hashable], exposure: Any, outcome: Any, *, subject: Any, count: Any, min_count: Any, by: Any,
        population: int | list[Hashable] | None,
    ) -> Self:  # fmt: skip
        """Check the arguments. `population` is its number of subjects, or the labels in its frame."""
        if subject is not None and count is not None:
            raise ValueError("give subject or count, not both: with subject, a record cannot stand for several")
        if isinstance(min_count, bool) or not isinstance(min_count, numbers.Integral) or int(min_count) < 0:
            raise ValueError(f"min_count must be a whole number of at least 0, not {min_count!r}")
        is_frame = isinstance(population, list)
        others = {"by": None if is_frame else by}
        single = {"subject": subject, "count": count}
        first, second = (
            distinct_columns(labels, {option: names, **others}, single, optional=["by", *single])
            for option, names in (("exposure", exposure), ("outcome", outcome))
        )
        if first["exposure"] == second["outcome"] and len(first["exposure"]) == 1:
            _require_subjects(first["exposure"][0], subject, population)
        else:
            distinct_columns(labels, {"exposure": exposure, "outcome": outcome}, {})
        columns: dict[str, Any] = first | second | {"member": [], "size": None}
        if isinstance(population, list):
            columns |= _in_population(population, subject, by)
        elif population is not None:
            if first["by"]:
                raise ValueError("with by, population must be a frame, so that each stratum has its own subjects")
            columns["size"] = population
        plan = cls(**columns, min_count=int(min_count))
        layout.refuse_repeated_names(plan.by + ([FIRST, SECOND] if plan.is_symmetric else plan.exposure + plan.outcome))
        return plan

    @property
    def is_symmetric(self) -> bool:
        return self.exposure == self.outcome

    @property
    def names(self) -> list[Hashable]:
        return self.exposure + self.outcome + ([] if self.member else self.by) + self.subject + self.count

    @property
    def population_names(self) -> list[Hashable]:
        return self.member + self.by

    def tally(self, records: pd.DataFrame, population: pd.DataFrame | None = None) -> PairTally:
        """Return the tally of some subjects, from all of their records, and their rows of a population."""
        if population is not None or self.size is not None:
            return self._tally_of_population(records, population)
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

    def _tally_of_population(self, records: pd.DataFrame, population: pd.DataFrame | None) -> PairTally:
        """Return the tally of subjects who are known apart from their records, so that half a record counts too."""
        exposures = _Coded(*combinations(values_of(records, self.exposure)))
        outcomes = exposures if self.is_symmetric else _Coded(*combinations(values_of(records, self.outcome)))
        ids = read_ids(*values_of(records, self.subject)) if self.subject else None
        subjects = np.arange(len(records)) if ids is None else ids.codes
        size = len(records) if ids is None else len(ids.distinct)
        by: list[pd.Series] = []
        matching = None
        if ids is not None and population is not None:
            members = read_members(population, self.member[0], self.by)
            subjects = positions_of(ids, members)
            size = len(members.distinct)
            # Each id is on one row, and they are numbered in order, so a member's number is its position among these.
            by = [x[members.codes >= 0] for x in values_of(population, self.by)]
            matching = Matching.of(ids, members, subjects, (exposures.codes >= 0) | (outcomes.codes >= 0))
        strata = _Coded(*layout.divided_by(by, size))
        of_records = np.append(strata.codes, -1)[subjects]

        rows, *codes = paired(of_records, exposures.codes, (len(strata.labels), len(exposures.labels)))
        levels = [x for own, chosen in zip((strata, exposures), codes, strict=True) for x in own.columns(chosen)]
        labels = pd.MultiIndex.from_arrays(levels)
        is_affected = (of_records >= 0) & (outcomes.codes >= 0)
        outcomes = outcomes.among(is_affected)
        self._require_grid(len(strata.labels), len(exposures.labels), len(outcomes.labels))
        exposed = incidence(subjects[rows >= 0], rows[rows >= 0], (size, len(labels)))
        affected = incidence(subjects[is_affected], outcomes.codes, (size, len(outcomes.labels)))
        weights = self._weights(records, np.ones(len(records), bool))
        tallies = _products(labels, exposed, outcomes.labels, affected, strata, weights)
        return PairTally(*tallies, frozenset() if ids is None else ids.kinds, matching)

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
            if tally.matching is not None:
                tally.matching.check(name)
            refuse_mixed(tally.kinds, name)
        exposed = tally.exposed
        # A stratum of a population may have nobody who is exposed.
        own = self._strata(exposed.rows)
        (_, positions), labels = united([tally.everyone.rows, own.labels])
        strata = positions[own.codes]
        exposures = self._exposures(exposed.rows)
        sets = [layout.tidied(x) for x in (labels, exposures.labels)]
        if self.is_symmetric:
            sets[1:] = (sets[1].set_names([name]) for name in (FIRST, SECOND))
        else:
            sets.append(layout.tidied(exposed.columns))
        subjects = self._subjects(tally.everyone.of_rows)

        if self.min_count:
            entries = exposed.both.sorted_indices().tocoo()
            is_kept = entries.data >= self.min_count
            if self.is_symmetric:
                is_kept &= exposures.codes[entries.row] < entries.col
            row, outcome, both = (x[is_kept] for x in (entries.row, entries.col, entries.data))
            with_outcome = _entries_at(tally.everyone.both, strata[row], outcome)
            cells = _cells(both, exposed.of_rows[row], with_outcome, subjects[strata[row]])
            return layout.of_selection(cells, sets, [strata[row], exposures.codes[row], outcome])

        depth, height, width = map(len, sets)
        self._require_grid(depth, height, width)
        spreading = membership(strata * height + exposures.codes, depth * height)
        both = (spreading @ exposed.both).toarray().reshape(depth, height, width)
        with_exposure = (spreading @ exposed.of_rows).reshape(depth, height, 1)
        with_outcome = tally.everyone.both.toarray().reshape(depth, 1, width)
        cells = _cells(both, with_exposure, with_outcome, subjects.reshape(depth, 1, 1))
        if not self.is_symmetric:
            return layout.of_combinations(cells, sets)
        is_above = np.broadcast_to(~np.tri(height, dtype=bool), both.shape)
        return mark_overlap(layout.of_selection(cells[:, is_above], sets, is_above.nonzero()), [FIRST, SECOND])

    def _subjects(self, with_records: np.ndarray) -> np.ndarray:
        """Return the number of subjects in each stratum."""
        if self.size is None:
            return with_records
        if (known := int(with_records.sum())) > self.size:
            raise ValueError(f"population is {self.size:,}, but the records are of {counted(known, 'subject')}")
        return np.full_like(with_records, self.size)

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


def _require_subjects(column: Hashable, subject: Any, population: Any) -> None:
    """Refuse to pair the levels of one column unless it is known who has none, and which records are of one subject."""
    cause = f"exposure and outcome both name the column {shown(column)}, which pairs each two of its levels"
    if population is None:
        raise ValueError(
            f"{cause}. That needs population=, a frame of all the subjects or their number, since those without a "
            "record count in every table"
        )
    if subject is None:
        raise ValueError(f"{cause}. That needs subject=, since one record has only one level")


def _in_population(labels: list[Hashable], subject: Any, by: Any) -> dict[str, list[Hashable]]:
    """Return the columns of a population that is a frame."""
    if subject is None:
        raise ValueError("a frame for population needs subject=, the column of ids in both; or pass their number")
    try:
        found = distinct_columns(labels, {"by": by}, {"subject": subject}, optional=["by"])
    except ValueError as error:
        raise ValueError(f"in the population, {error}") from None
    return {"by": found["by"], "member": found["subject"]}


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
    return _products(rows.labels, exposed, outcomes.labels, affected, _Coded(stratum_of_subject, strata.labels))


def _products(
    rows: pd.MultiIndex, exposed: Sparse, outcomes: pd.MultiIndex, affected: Sparse, strata: _Coded,
    weights: np.ndarray | None = None,
) -> tuple[Tally, Tally]:  # fmt: skip
    """Return the tallies of the exposed and of everyone. The matrices and `strata` have a row for each subject."""
    pairs = np.diff(exposed.indptr).astype(float) @ np.diff(affected.indptr)
    most = min(pairs, len(rows) * len(outcomes))
    layout.require_room(most, "the subjects' exposures and outcomes make up to", "check the column of subjects")
    in_rows = exposed.T.tocsr()
    in_strata = membership(strata.codes, len(strata.labels))
    if weights is not None:
        for matrix in (in_rows, in_strata):
            matrix.data = weights[matrix.indices]
    return (
        Tally(rows, outcomes, in_rows @ affected, in_rows.sum(axis=1)),
        Tally(strata.labels, outcomes, in_strata @ affected, in_strata.sum(axis=1)),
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
