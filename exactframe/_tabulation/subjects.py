"""A table for each outcome, from one record for each subject."""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from exactframe._checks.spellings import warn_if_keys_alike
from exactframe._engine.threads import DEFAULT_EXECUTION
from exactframe._inputs.columns import locate_all, named_by, values_of
from exactframe._inputs.records import as_list, combinations, factorized, is_list, numbered, own_codes, weights_of
from exactframe._inputs.vocabulary import BY, GROUP, LEVEL, OUTCOME
from exactframe._tabulation import layout
from exactframe._tabulation.coding import Coding, Identity
from exactframe._tabulation.groups import Comparison, Groups, read_groups
from exactframe._tabulation.levels import Levels
from exactframe._tabulation.matrices import Dense, Matrix, of_frame
from exactframe._tabulation.outcomes import EVENT, LEFT_OUT, NON_EVENT, Outcome, choose_events, for_each_outcome
from exactframe._tabulation.partitioned import stacked
from exactframe._tabulation.survey import Sought, levels_of
from exactframe._tabulation.tables import count_tables
from exactframe._tabulation.variables import Coded

_COLUMNS = LEFT_OUT + 1
_FEW_RECORDS = 20_000
_MANY_OUTCOMES = 16


class _Distinct(NamedTuple):
    """The distinct records of one column of groups with one outcome, and how many subjects each stands for."""

    keys: list[pd.Series]  # The columns of strata and subgroups.
    group: pd.Series
    outcome: pd.Series
    weights: pd.Series

    @classmethod
    def of_records(cls, keys: Sequence[pd.Series], group: pd.Series, outcome: pd.Series, weights: pd.Series) -> Self:
        columns = [*keys, group, outcome]
        records = numbered([factorized(column, sort=False)[0] for column in columns])
        sums = np.bincount(records, weights)
        # Any record will do to stand for its like, and taking it keeps the types of the columns.
        examples = np.empty(len(sums), np.intp)
        examples[records] = np.arange(len(records))
        *own_keys, own_group, own_outcome = (column.take(examples).reset_index(drop=True) for column in columns)
        return cls(own_keys, own_group, own_outcome, pd.Series(sums, dtype=np.float64))


def _stacked_keys(parts: Sequence[_Distinct]) -> list[pd.Series]:
    return [stacked(column) for column in zip(*(part.keys for part in parts), strict=True)]


@dataclasses.dataclass(frozen=True)
class Frequencies:
    """The tally that dask makes of each partition. It keeps the levels, since only all the records can judge them."""

    pairs: list[_Distinct]  # The outcomes change faster than the columns of groups.

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        pairs = []
        for own in zip(*(part.pairs for part in parts), strict=True):
            group = stacked([x.group for x in own])
            outcome = stacked([x.outcome for x in own])
            weights = stacked([x.weights for x in own])
            pairs.append(_Distinct.of_records(_stacked_keys(own), group, outcome, weights))
        return cls(pairs)


class _Records(NamedTuple):
    """The records of one column of groups with one outcome, ready to count."""

    span: slice  # The records' positions in the columns of strata and subgroups.
    groups: np.ndarray  # The code of each record's group.
    columns: np.ndarray  # Each record's column of the table.
    weights: np.ndarray | None


# This is given the columns of some strata. It returns their labels, and the cells by stratum, pair and compared group.
_Counter = Callable[[Sequence[pd.Series]], tuple[pd.MultiIndex, np.ndarray]]


@dataclasses.dataclass(frozen=True)
class Subjects:
    """The checked arguments of `tabulate`."""

    groups: list[Hashable]
    outcomes: list[Hashable]
    by: list[Hashable]
    subgroups: list[Hashable]
    count: list[Hashable]  # This is one column, or none.
    comparison: Comparison
    events: list[Any]  # These and the non-events have an entry for each outcome.
    non_events: list[Any]
    names_groups: bool  # Whether the index has a level for the columns of groups.
    names_outcomes: bool

    @classmethod
    def named(
        cls, labels: list[Hashable], group: Any, outcome: Any, *, group1: Any, group2: Any, each: Any, event: Any,
        non_event: Any, by: Any, subgroups: Any, count: Any,
    ) -> Self:  # fmt: skip
        def columns(names: Any, option: str) -> list[Hashable]:
            return [] if names is None else locate_all(as_list(names), labels, option)

        def required(names: Any, option: str) -> list[Hashable]:
            found = locate_all(as_list(names), labels, option)
            if not found or len(set(found)) < len(found):
                raise ValueError(f"{option} must name one or more columns, each once, not {names!r}")
            return found

        outcomes = required(outcome, "outcome")
        strata = columns(by, "by")
        factors = columns(subgroups, "subgroups")
        if isinstance(group, np.ndarray) and not set(labels).issuperset(group.ravel().tolist()):
            named_by(group, labels, "group")  # This says that an accessor takes names, and not values.
        plan = cls(
            groups=required(group, "group"),
            outcomes=outcomes,
            by=strata,
            subgroups=factors,
            count=[] if count is None else [named_by(count, labels, "count")],
            comparison=Comparison.checked(group1, group2, each),
            events=for_each_outcome(event, outcomes),
            non_events=for_each_outcome(non_event, outcomes),
            names_groups=is_list(group),
            names_outcomes=is_list(outcome) or not (strata or factors),
        )
        layout.check_factors(factors)
        return plan

    @property
    def compared_name(self) -> Hashable:
        """The name of the level that `each` adds to the index."""
        return LEVEL if self.names_groups else self.groups[0]

    @property
    def names(self) -> list[Hashable]:
        return [*self.groups, *self.by, *self.subgroups, *self.outcomes, *self.count]

    def of_frame(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the tables of all the records."""
        weights = self._weights(frame)
        of_groups, groups = read_groups(values_of(frame, self.groups), self.comparison, [weights] * len(self.groups))
        keys = values_of(frame, self.by + self.subgroups)
        if (flags := self._flags(frame)) is not None:
            return self._tables(functools.partial(_count_flags, of_groups, groups, flags), groups, keys)
        columns = self._columns(values_of(frame, self.outcomes), [weights] * len(self.outcomes))
        records = [_Records(slice(None), *pair, weights) for pair in itertools.product(of_groups, columns)]
        return self._tables(functools.partial(_count_records, records, groups), groups, keys)

    def _flags(self, frame: pd.DataFrame) -> Matrix | None:
        """Return the outcomes as a matrix if they are many and all boolean or 0/1, so that none needs judging."""
        if len(self.outcomes) < _MANY_OUTCOMES or self.count:
            return None
        for levels, usual in ((self.events, True), (self.non_events, False)):
            if not all(x is None or (isinstance(x, (int, np.bool_)) and x == usual) for x in levels):
                return None
        positions = {label: position for position, label in enumerate(frame.columns.tolist())}
        if not all(name in positions for name in self.outcomes):
            return None
        matrix = of_frame(OUTCOME, frame, [positions[name] for name in self.outcomes])
        if matrix.dtype is None or matrix.dtype.kind == "f":
            return None
        return matrix if levels_of(matrix, Sought([]), DEFAULT_EXECUTION).possible == {0, 1} else None

    def _columns(self, outcomes: Sequence[pd.Series], weights: Sequence[np.ndarray | None]) -> list[np.ndarray]:
        """Return each record's column of the table. The outcomes may come again for each column of groups."""
        read = []
        for column, own_weights in zip(outcomes, weights, strict=True):
            codes, levels = Levels.read(OUTCOME, column, own_weights)
            # The codes of all the outcomes are held at once, so they are made narrow.
            read.append((codes.astype(np.min_scalar_type(-1 - len(levels.distinct))), levels))
        codings = choose_events([*map(Outcome, (levels for _, levels in read), self.events, self.non_events)])
        return [x.of_distinct(levels.distinct)[codes] for (codes, levels), x in zip(read, itertools.cycle(codings))]

    def tally(self, frame: pd.DataFrame) -> Frequencies:
        """Return the tally of some of the records."""
        keys = values_of(frame, self.by + self.subgroups)
        weights = self._weights(frame)
        weights = pd.Series(np.ones(len(frame)) if weights is None else weights)
        pairs = itertools.product(values_of(frame, self.groups), values_of(frame, self.outcomes))
        return Frequencies([_Distinct.of_records(keys, *pair, weights) for pair in pairs])

    def tables(self, tally: Frequencies) -> pd.DataFrame:
        """Return the tables from the tally of all the records."""
        weights = [weights_of(x.weights) for x in tally.pairs]
        of_groups, groups = read_groups([x.group for x in tally.pairs], self.comparison, weights)
        columns = self._columns([x.outcome for x in tally.pairs], weights)
        # The keys of the pairs stand one under another, so that they are all read at once.
        edges = np.cumsum([0, *(len(x.outcome) for x in tally.pairs)])
        spans = itertools.starmap(slice, itertools.pairwise(edges))
        records = [*map(_Records, spans, of_groups, columns, weights)]
        return self._tables(functools.partial(_count_records, records, groups), groups, _stacked_keys(tally.pairs))

    def _weights(self, frame: pd.DataFrame) -> np.ndarray | None:
        if not self.count:
            return None
        (count,) = values_of(frame, self.count)
        return weights_of(count.set_axis(frame.index))

    def _tables(self, count: _Counter, groups: Groups, keys: list[pd.Series]) -> pd.DataFrame:
        by = keys[: len(self.by)]
        strata, cells = count(by)
        warn_if_keys_alike(strata)
        subgroups = []
        for factor in keys[len(self.by) :]:
            labels, own_cells = count([factor, *by])
            cells = np.concatenate([cells, own_cells], axis=1)
            subgroups.append(layout.Subgroups(factor.name, labels))
        return layout.of_subjects(
            cells,
            layout.with_subgroups(strata, subgroups),
            groups=pd.Index(self.groups, tupleize_cols=False) if self.names_groups else None,
            outcomes=pd.Index(self.outcomes, tupleize_cols=False) if self.names_outcomes else None,
            compared=None if groups.labels is None else groups.labels.rename(self.compared_name),
            has_subgroups=bool(subgroups),
        )


def _count_flags(
    of_groups: Sequence[np.ndarray], groups: Groups, flags: Matrix, keys: Sequence[pd.Series]
) -> tuple[pd.MultiIndex, np.ndarray]:
    positions, labels = layout.divided_by(keys, flags.subjects)
    codes = np.where(positions < 0, len(labels), positions)
    strata = Coded(Dense(BY, codes), Identity(len(labels))) if keys else None
    group = Dense(GROUP, np.stack(of_groups))
    groups = groups._replace(coding=Identity(groups.coding.size))
    outcome = Coded(flags, Coding.in_order([True, False]))
    tables = count_tables(group, groups, outcome, strata, DEFAULT_EXECUTION, crossed=True)
    by_pair = tables.reshape(len(of_groups) * flags.variables, groups.compared, len(labels), 4)
    return labels, by_pair.transpose(3, 2, 0, 1)


def _count_records(
    pairs: Sequence[_Records], groups: Groups, keys: Sequence[pd.Series]
) -> tuple[pd.MultiIndex, np.ndarray]:
    # A stratum whose weights are all 0 occurs, but its sums would not show that.
    is_quick = len(keys) == 1 and len(keys[0]) > _FEW_RECORDS and all(x.weights is None for x in pairs)
    if is_quick and (own := own_codes(*keys)) is not None:
        # Counting first, and then sorting the few values that occur, spares several passes over the records.
        codes, values = own
        by_code = _sums(pairs, groups, codes, len(values))
        occurs = by_code.any(axis=(1, 2, 3))
        positions, strata = combinations([values[occurs]])
        sums = np.zeros((len(strata), *by_code.shape[1:]), np.int64)
        np.add.at(sums, positions[positions >= 0], by_code[occurs][positions >= 0])
    elif keys:
        positions, strata = combinations(keys)
        sums = _sums(pairs, groups, positions, len(strata))
    else:
        strata = layout.whole()
        sums = _sums(pairs, groups, None, 1)
    return strata, groups.cells(sums[:, :, :-1, EVENT], sums[:, :, :-1, NON_EVENT])


def _sums(pairs: Sequence[_Records], groups: Groups, codes: np.ndarray | None, strata: int) -> np.ndarray:
    """Return the records by stratum, pair, group and column. The last group and column are those left out.

    `codes` has each record's stratum, or -1 to leave it out. It is None if there is only one.
    """
    layout.require_room(
        strata * len(pairs) * groups.compared, "the strata, outcomes and groups make", "use fewer of them"
    )
    rows = groups.coding.size + 1
    stride = rows * _COLUMNS
    size = (strata + 1) * stride
    starts: Any = None
    if codes is not None:
        # Narrow integers are quicker. The code -1 wraps round to 0, which is a stratum for the records left out.
        starts = codes.astype(np.uint16 if size < 2**16 else np.intp)
        starts += 1
        starts *= stride
    sums = np.empty((strata, len(pairs), rows, _COLUMNS), np.int64)
    for i, records in enumerate(pairs):
        in_table = records.groups * np.min_scalar_type(stride).type(_COLUMNS) + records.columns
        cells = (np.intp(stride) if starts is None else starts[records.span]) + in_table
        sums[:, i] = np.bincount(cells, records.weights, size).reshape(-1, rows, _COLUMNS)[1:]
    return sums
