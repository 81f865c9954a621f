"""A table for each outcome, from one record for each subject."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from exactframe._inputs.columns import locate, named_by, values_of
from exactframe._inputs.overlap import FACTOR, LEVEL, OUTCOME, mark_overlap
from exactframe._inputs.records import as_list, combinations, factorized, is_list, numbered, own_codes, weights_of
from exactframe._inputs.spellings import warn_if_keys_alike
from exactframe._tabulation import layout
from exactframe._tabulation.levels import EVENT, LEFT_OUT, NON_EVENT, Groups, Outcome, read_groups, read_outcomes
from exactframe._tabulation.partitioned import stacked

_COLUMNS = LEFT_OUT + 1
_FEW_RECORDS = 20_000


class _Distinct(NamedTuple):
    """The distinct records for one outcome, and the number of subjects that each stands for."""

    keys: list[pd.Series]  # The columns of `Subjects.keys`.
    outcome: pd.Series
    weights: pd.Series

    @classmethod
    def of_records(cls, keys: Sequence[pd.Series], outcome: pd.Series, weights: pd.Series) -> Self:
        columns = [*keys, outcome]
        records = numbered([factorized(column, sort=False)[0] for column in columns])
        sums = np.bincount(records, weights)
        # Any record will do to stand for its like, and taking it keeps the types of the columns.
        examples = np.empty(len(sums), np.intp)
        examples[records] = np.arange(len(records))
        *own_keys, own_outcome = (column.take(examples).reset_index(drop=True) for column in columns)
        return cls(own_keys, own_outcome, pd.Series(sums, dtype=np.float64))


def _stacked_keys(parts: Sequence[_Distinct]) -> list[pd.Series]:
    return [stacked(column) for column in zip(*(part.keys for part in parts), strict=True)]


@dataclasses.dataclass(frozen=True)
class Frequencies:
    """The tally that dask makes of each partition. It keeps the levels, since only all the records can judge them."""

    outcomes: list[_Distinct]

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        outcomes = []
        for own in zip(*(part.outcomes for part in parts), strict=True):
            outcome = stacked([x.outcome for x in own])
            weights = stacked([x.weights for x in own])
            outcomes.append(_Distinct.of_records(_stacked_keys(own), outcome, weights))
        return cls(outcomes)


class _Coded(NamedTuple):
    """The records of one outcome, ready to count."""

    span: slice  # The records' positions in the columns of keys.
    cells: np.ndarray  # Each record's group and column of the table, as one number.
    weights: np.ndarray | None


@dataclasses.dataclass(frozen=True)
class Subjects:
    """The checked arguments of `tabulate`."""

    group: Hashable
    outcomes: list[Hashable]
    by: list[Hashable]
    subgroups: list[Hashable]
    count: list[Hashable]  # This is one column, or none.
    group1: Any
    group2: Any
    each: bool
    events: list[Any]  # These and the non-events have an entry for each outcome.
    non_events: list[Any]
    names_outcomes: bool  # Whether the index has a level for the outcomes.

    @classmethod
    def named(
        cls, labels: list[Hashable], group: Any, outcome: Any, *, group1: Any, group2: Any, each: Any, event: Any,
        non_event: Any, by: Any, subgroups: Any, count: Any,
    ) -> Self:  # fmt: skip
        def columns(names: Any, option: str) -> list[Hashable]:
            return [] if names is None else [named_by(name, labels, option) for name in as_list(names)]

        outcomes = [named_by(name, labels, "outcome") for name in as_list(outcome)]
        if not outcomes or len(set(outcomes)) < len(outcomes):
            raise ValueError(f"outcome must name one or more columns, each once, not {outcome!r}")
        strata = columns(by, "by")
        factors = columns(subgroups, "subgroups")
        plan = cls(
            group=named_by(group, labels, "group"),
            outcomes=outcomes,
            by=strata,
            subgroups=factors,
            count=[] if count is None else [named_by(count, labels, "count")],
            group1=group1,
            group2=group2,
            each=layout.check_each(each, group2),
            events=_for_each_outcome(event, outcomes),
            non_events=_for_each_outcome(non_event, outcomes),
            names_outcomes=is_list(outcome) or not (strata or factors),
        )
        layout.check_factors(factors)
        if plan.each or factors:
            layout.refuse_repeated_names(plan.by + plan._overlapping + ([LEVEL] if factors else []))
        return plan

    @property
    def keys(self) -> list[Hashable]:
        return [self.group, *self.by, *self.subgroups]

    @property
    def names(self) -> list[Hashable]:
        return [*self.keys, *self.outcomes, *self.count]

    @property
    def _overlapping(self) -> list[Hashable]:
        """The levels of the index along which tables share subjects."""
        factor = [FACTOR] if self.subgroups else []
        outcome = [OUTCOME] if self.names_outcomes else []
        group = [self.group] if self.each else []
        return [*factor, *outcome, *group]

    def of_frame(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the tables of all the records."""
        outcomes = values_of(frame, self.outcomes)
        spans = [slice(None)] * len(outcomes)
        return self._tables(values_of(frame, self.keys), outcomes, spans, self._weights(frame))

    def tally(self, frame: pd.DataFrame) -> Frequencies:
        """Return the tally of some of the records."""
        keys = values_of(frame, self.keys)
        weights = self._weights(frame)
        weights = pd.Series(np.ones(len(frame)) if weights is None else weights)
        return Frequencies([_Distinct.of_records(keys, x, weights) for x in values_of(frame, self.outcomes)])

    def tables(self, tally: Frequencies) -> pd.DataFrame:
        """Return the tables from the tally of all the records."""
        # The keys of the outcomes stand one under another, so that they are all read at once.
        ends = np.cumsum([len(x.outcome) for x in tally.outcomes])
        spans = [slice(end - len(x.outcome), end) for x, end in zip(tally.outcomes, ends, strict=True)]
        weights = weights_of(stacked([x.weights for x in tally.outcomes]))
        return self._tables(_stacked_keys(tally.outcomes), [x.outcome for x in tally.outcomes], spans, weights)

    def _weights(self, frame: pd.DataFrame) -> np.ndarray | None:
        if not self.count:
            return None
        (count,) = values_of(frame, self.count)
        return weights_of(count.set_axis(frame.index))

    def _tables(
        self, keys: list[pd.Series], outcomes: list[pd.Series], spans: list[slice], weights: np.ndarray | None
    ) -> pd.DataFrame:
        group, *others = keys
        by = others[: len(self.by)]
        factors = others[len(self.by) :]
        groups = read_groups(group, self.group1, self.group2, self.each)
        columns = read_outcomes([*map(Outcome, outcomes, self.events, self.non_events)])
        rows = groups.of_records.astype(np.min_scalar_type(_COLUMNS * (groups.size + 1))) * _COLUMNS
        coded = [
            _Coded(span, rows[span] + column, None if weights is None else weights[span])
            for span, column in zip(spans, columns, strict=True)
        ]

        counts, strata = _counted(coded, groups, by)
        warn_if_keys_alike(strata)
        subgroups = []
        for factor in factors:
            own_counts, labels = _counted(coded, groups, [factor, *by])
            counts = np.concatenate([counts, own_counts])
            subgroups.append(layout.Subgroups(factor.name, labels))

        sets = [layout.with_subgroups(strata, subgroups)]
        if self.names_outcomes:
            sets.append(layout.as_labels(pd.Index(self.outcomes, name=OUTCOME, tupleize_cols=False)))
        if groups.labels is not None:
            sets.append(layout.as_labels(groups.labels))
        tables = layout.of_combinations(layout.against_group2(counts[..., EVENT], counts[..., NON_EVENT]), sets)
        shares_subjects = self.each or self.subgroups or len(self.outcomes) > 1
        return mark_overlap(tables, self._overlapping) if shares_subjects else tables


def _for_each_outcome(levels: Any, outcomes: list[Hashable]) -> list[Any]:
    """Return the value of `event` or `non_event` for each outcome. It is None for those that a dict leaves out."""
    if not isinstance(levels, Mapping):
        return [levels] * len(outcomes)
    chosen = {locate(name, outcomes): level for name, level in levels.items()}
    return [chosen.get(name) for name in outcomes]


def _counted(outcomes: Sequence[_Coded], groups: Groups, keys: Sequence[pd.Series]) -> tuple[np.ndarray, pd.MultiIndex]:
    """Return the subjects by stratum, outcome, group and column of the table, and the labels of the strata."""
    # A stratum whose weights are all 0 occurs, but its sums would not show that.
    is_quick = len(keys) == 1 and len(keys[0]) > _FEW_RECORDS and all(x.weights is None for x in outcomes)
    if is_quick and (own := own_codes(*keys)) is not None:
        # Counting first, and then sorting the few values that occur, spares several passes over the records.
        codes, values = own
        by_code = _sums(outcomes, groups, codes, len(values))
        occurs = by_code.any(axis=(1, 2, 3))
        positions, strata = combinations([values[occurs]])
        sums = np.zeros((len(strata), *by_code.shape[1:]), np.int64)
        np.add.at(sums, positions[positions >= 0], by_code[occurs][positions >= 0])
    elif keys:
        positions, strata = combinations(keys)
        sums = _sums(outcomes, groups, positions, len(strata))
    else:
        strata = layout.whole()
        sums = _sums(outcomes, groups, None, 1)
    return sums[:, :, :-1, :-1], strata


def _sums(outcomes: Sequence[_Coded], groups: Groups, codes: np.ndarray | None, strata: int) -> np.ndarray:
    """Return the records by stratum, outcome, group and column. The last group and column are those left out.

    `codes` has each record's stratum, or -1 to leave it out. It is None if there is only one.
    """
    tables = strata * len(outcomes) * (groups.size - 1)
    layout.require_room(tables, "the strata, outcomes and groups make", "use fewer of them")
    stride = (groups.size + 1) * _COLUMNS
    size = (strata + 1) * stride
    starts: Any = None
    if codes is not None:
        # Narrow integers are quicker. The code -1 wraps round to 0, which is a stratum for the records left out.
        starts = codes.astype(np.uint16 if size < 2**16 else np.intp)
        starts += 1
        starts *= stride
    sums = np.empty((strata, len(outcomes), groups.size + 1, _COLUMNS), np.int64)
    for i, outcome in enumerate(outcomes):
        cells = (np.intp(stride) if starts is None else starts[outcome.span]) + outcome.cells
        sums[:, i] = np.bincount(cells, outcome.weights, size).reshape(-1, groups.size + 1, _COLUMNS)[1:]
    return sums
