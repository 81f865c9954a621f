"""A table for each term, from records of events and the population that they happened in."""

import dataclasses
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from exactframe._checks.membership import Matching, warn_of_blank_terms
from exactframe._inputs.attrs import mark_overlap
from exactframe._inputs.columns import distinct_columns, values_of
from exactframe._inputs.ids import Ids, read_ids
from exactframe._inputs.places import shown
from exactframe._inputs.records import coded, combinations
from exactframe._inputs.vocabulary import FACTOR, LEVEL
from exactframe._tabulation import layout
from exactframe._tabulation.groups import Comparison, Groups, no_groups, read_groups
from exactframe._tabulation.partitioned import as_columns, stacked
from exactframe._tabulation.population import positions_of, read_members
from exactframe._tabulation.tally import Sparse, Tally, among, incidence, membership


def _has_values(column: pd.Series) -> bool:
    _, distinct = coded(column, sort=False)
    return len(distinct) > 0


@dataclasses.dataclass(frozen=True)
class EventTally:
    """The tallies of some subjects. The rows of each are the strata by the groups, and its columns are terms."""

    # The outer list is for all subjects and then for each factor. An inner one has any totals and then the whole terms.
    tallies: list[list[Tally]]
    matching: Matching
    without_term: int  # The number of events that count in totals only.
    subjects: int
    has_groups: bool  # Whether any subject has a group.

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """Return the sum of tallies that share no subject."""
        factors = zip(*(x.tallies for x in parts), strict=True)
        return cls(
            [[Tally.merged(own) for own in zip(*factor, strict=True)] for factor in factors],
            Matching.merged([x.matching for x in parts]),
            sum(x.without_term for x in parts),
            sum(x.subjects for x in parts),
            any(x.has_groups for x in parts),
        )


class _Affected(NamedTuple):
    terms: pd.MultiIndex
    subjects: Sparse  # 1 for each subject, in a row, and each term that it had

    @classmethod
    def of(cls, members: np.ndarray, size: int, codes: np.ndarray, terms: pd.MultiIndex) -> Self:
        """Read each event's number among so many subjects, and the code of its term. Either may be -1."""
        is_counted = (members >= 0) & (codes >= 0)
        codes, occurring = among(codes, terms, is_counted)
        # The overall total has its row even if there are no events.
        terms = occurring if layout.is_divided(terms) else terms
        return cls(terms, incidence(members[is_counted], codes, (size, len(terms))))


@dataclasses.dataclass(frozen=True)
class Events:
    """The checked arguments of `tabulate_events`."""

    term: list[Hashable]
    subject: Hashable  # The column of ids in the events.
    member: Hashable  # That column, as the population spells it.
    group: Hashable
    by: list[Hashable]
    subgroups: list[Hashable]
    comparison: Comparison
    totals: bool

    @classmethod
    def named(
        cls, of_events: list[Hashable], of_population: list[Hashable], term: Any, *, subject: Any, group: Any,
        group1: Any, group2: Any, each: Any, totals: Any, by: Any, subgroups: Any,
    ) -> Self:  # fmt: skip
        in_events = distinct_columns(of_events, {"term": term}, {"subject": subject})
        lists = {"by": by, "subgroups": subgroups}
        try:
            in_population = distinct_columns(of_population, lists, {"subject": subject, "group": group}, optional=lists)
        except ValueError as error:
            raise ValueError(f"in the population, {error}") from None
        if twice := set(in_events["term"]) & set(in_population["by"]):
            raise ValueError(f"term and by both name {shown(twice.pop())}; rename it in one of the frames")
        plan = cls(
            term=in_events["term"],
            subject=in_events["subject"][0],
            member=in_population["subject"][0],
            group=in_population["group"][0],
            by=in_population["by"],
            subgroups=in_population["subgroups"],
            comparison=Comparison.checked(group1, group2, each),
            totals=layout.check_flag("totals", totals),
        )
        layout.check_factors(plan.subgroups)
        layout.refuse_repeated_names(plan.by + plan._overlapping + ([LEVEL] if plan.subgroups else []))
        return plan

    @property
    def event_names(self) -> list[Hashable]:
        return [self.subject, *self.term]

    @property
    def population_names(self) -> list[Hashable]:
        return [self.member, self.group, *self.by, *self.subgroups]

    @property
    def _overlapping(self) -> list[Hashable]:
        """The levels of the index along which tables share subjects."""
        factor = [FACTOR] if self.subgroups else []
        group = [self.group] if self.comparison.each else []
        return [*factor, *self.term, *group]

    def tally(self, events: pd.DataFrame, population: pd.DataFrame) -> EventTally:
        """Return the tally of some subjects, from all the rows that both frames have for them."""
        members = read_members(population, self.member, [self.group, *self.by, *self.subgroups])
        affected, matching, without_term = self._affected(events, members)

        # Each id is on one row, and they are numbered in order, so a member's number is its position among these.
        has_id = members.codes >= 0
        *by, group = (x[has_id] for x in values_of(population, [*self.by, self.group]))
        factors = [[x[has_id]] for x in values_of(population, self.subgroups)]
        tallies = []
        for factor in [[], *factors]:
            positions, rows = combinations([*factor, *by, group])
            in_rows = membership(positions, len(rows))
            sizes = in_rows.sum(axis=1)
            tallies.append([Tally(rows, x.terms, in_rows @ x.subjects, sizes) for x in affected])
        of_everyone, *_ = tallies
        has_groups = len(of_everyone[0].rows) > 0 or _has_values(group)
        return EventTally(tallies, matching, without_term, len(members.distinct), has_groups)

    def _affected(self, events: pd.DataFrame, members: Ids) -> tuple[list[_Affected], Matching, int]:
        """Return who is in any totals and who had each term, how the ids match, and how many events have no term."""
        subjects = read_ids(*values_of(events, [self.subject]))
        member_codes = positions_of(subjects, members)
        parts = values_of(events, self.term)
        # A total needs only the leading parts of a term, so it also counts an event whose other parts are blank.
        leading = [layout.divided_by(parts[:depth], len(events)) for depth in range(len(parts))] if self.totals else []
        term_codes, terms = combinations(parts)
        affected = [_Affected.of(member_codes, len(members.distinct), *x) for x in [*leading, (term_codes, terms)]]

        matching = Matching.of(subjects, members, member_codes, self.totals or term_codes >= 0)
        without_term = np.count_nonzero((member_codes >= 0) & (term_codes < 0)) if self.totals else 0
        return affected, matching, int(without_term)

    def tables(self, counts: EventTally) -> pd.DataFrame:
        """Return the tables from the tally of all the subjects."""
        counts.matching.check(self.subject)
        if counts.without_term:
            warn_of_blank_terms(counts.without_term, self.term)
        if counts.subjects and not counts.has_groups:
            raise no_groups(f"group (column {shown(self.group)})")
        # The groups of all the tallies stand one under another, so that they are read at once.
        keys = [as_columns(tallies[0].rows) for tallies in counts.tallies]
        sizes = np.concatenate([tallies[0].of_rows for tallies in counts.tallies])
        (codes,), groups = read_groups([stacked([own[-1] for own in keys])], self.comparison, [sizes])
        of_rows = np.split(codes, np.cumsum([len(own[-1]) for own in keys[:-1]], dtype=int))
        blocks = [
            _cells(tallies, own[:-1], own_groups, groups)
            for tallies, own, own_groups in zip(counts.tallies, keys, of_rows, strict=True)
        ]
        everyone, *factors = blocks
        cells = np.concatenate([block.cells for block in blocks], axis=1) if factors else everyone.cells
        subgroups = [layout.Subgroups(name, block.strata) for name, block in zip(self.subgroups, factors, strict=True)]
        strata = layout.with_subgroups(layout.tidied(everyone.strata), subgroups)

        *totals, terms = (tally.columns for tally in counts.tallies[0])
        if self.totals:
            order, terms = layout.with_totals(terms, totals)
            cells = cells[:, :, order]
        else:
            terms = layout.tidied(terms)
        sets = (
            [strata, terms]
            if groups.labels is None
            else [strata, terms, layout.as_labels(groups.labels.rename(self.group))]
        )
        return mark_overlap(layout.of_combinations(cells, sets), self._overlapping)


class _Block(NamedTuple):
    """The tables of all subjects, or of one factor's subgroups."""

    cells: np.ndarray  # The axes are the cell, the stratum, the term and the group that is compared with group 2.
    strata: pd.MultiIndex


def _cells(tallies: Sequence[Tally], keys: Sequence[pd.Series], codes: np.ndarray, groups: Groups) -> _Block:
    """Return the tables of tallies with the same rows. The keys and the codes of the groups are those of the rows."""
    positions, strata = layout.divided_by(keys, len(codes))
    size = groups.coding.size
    width = sum(len(tally.columns) for tally in tallies)
    cause = f"{len(strata):,} strata by {width:,} terms"
    if groups.labels is not None:
        cause += f" by {len(groups.labels):,} groups"
    layout.require_room(len(strata) * width * groups.compared, f"{cause} make", "use fewer of them")
    shape = (len(strata), size)
    positions = np.where(codes < size, positions * size + codes, -1)
    summing = membership(positions, len(strata) * size)
    sizes = (summing @ tallies[0].of_rows).reshape(shape)
    events = np.hstack([(summing @ tally.both).toarray() for tally in tallies])
    events = events.reshape(*shape, width).swapaxes(1, 2)
    return _Block(groups.cells(events, sizes[:, None] - events), strata)
