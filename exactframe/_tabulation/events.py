"""A table for each term, from records of events and the population that they happened in."""

import dataclasses
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from exactframe._inputs.columns import distinct_columns, values_of
from exactframe._inputs.ids import Ids, positions_among, read_ids, reading_as_text
from exactframe._inputs.messages import counted, warn
from exactframe._inputs.overlap import ANY, FACTOR, LEVEL, mark_overlap
from exactframe._inputs.places import shown
from exactframe._inputs.records import coded, combinations
from exactframe._tabulation import layout
from exactframe._tabulation.levels import Groups, no_groups, read_groups
from exactframe._tabulation.partitioned import as_columns, stacked
from exactframe._tabulation.tally import Sparse, Tally, among, incidence, membership


class _Matching(NamedTuple):
    """How well the ids of the events match those of the population."""

    event_kinds: frozenset[str]
    population_kinds: frozenset[str]
    events_inside: int
    events_outside: int
    subjects_outside: int
    example: str  # The id of one subject who is outside the population.

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        return cls(
            frozenset[str]().union(*(x.event_kinds for x in parts)),
            frozenset[str]().union(*(x.population_kinds for x in parts)),
            sum(x.events_inside for x in parts),
            sum(x.events_outside for x in parts),
            sum(x.subjects_outside for x in parts),
            next((x.example for x in parts if x.example), ""),
        )

    def check(self, subject: Hashable) -> None:
        """Refuse ids that cannot match, and warn of events that are left out."""
        if not self.events_outside:
            return
        name = shown(subject)
        # A mixture in one frame is a slip too: 7 and "7" would not match.
        if self.population_kinds and len(self.event_kinds | self.population_kinds) > 1:
            raise TypeError(
                f"the ids in {name} are {' and '.join(sorted(self.event_kinds))} in the events, but "
                f"{' and '.join(sorted(self.population_kinds))} in the population. Give both one type. "
                f"{reading_as_text(subject)}"
            )
        outside = f"{counted(self.events_outside, 'event')} of {counted(self.subjects_outside, 'subject')}"
        if not self.events_inside:
            raise ValueError(
                f"none of the events has its subject in the population ({outside}, such as {self.example}); check "
                f"that {name} is written alike in both"
            )
        warn(
            f"left out {outside} outside the population, such as {name} {self.example}. Check that the ids are written "
            "alike in both frames; if those subjects are meant to be left out, drop their events first."
        )


def _has_values(column: pd.Series) -> bool:
    _, distinct = coded(column, sort=False)
    return len(distinct) > 0


@dataclasses.dataclass(frozen=True)
class EventTally:
    """The tallies of some subjects. The rows of each are the strata by the groups, and its columns are terms."""

    # The outer list is for all subjects and then for each factor. An inner one has any totals and then the whole terms.
    tallies: list[list[Tally]]
    matching: _Matching
    without_term: int  # The number of events that count in totals only.
    subjects: int
    has_groups: bool  # Whether any subject has a group.

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """Return the sum of tallies that share no subject."""
        factors = zip(*(x.tallies for x in parts), strict=True)
        return cls(
            [[Tally.merged(own) for own in zip(*factor, strict=True)] for factor in factors],
            _Matching.merged([x.matching for x in parts]),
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
    group1: Any
    group2: Any
    each: bool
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
            group1=group1,
            group2=group2,
            each=layout.check_each(each, group2),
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
        group = [self.group] if self.each else []
        return [*factor, *self.term, *group]

    def tally(self, events: pd.DataFrame, population: pd.DataFrame) -> EventTally:
        """Return the tally of some subjects, from all the rows that both frames have for them."""
        members = read_ids(*values_of(population, [self.member]))
        self._refuse_repeated(members, population)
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

    def _refuse_repeated(self, members: Ids, population: pd.DataFrame) -> None:
        if np.count_nonzero(members.codes >= 0) == len(members.distinct):
            return
        rows_each = np.bincount(members.codes[members.codes >= 0])
        worst = rows_each.argmax()
        # Keeping the first row of each id is only safe if no id has rows that differ.
        columns = values_of(population, [self.group, *self.by, *self.subgroups])
        for column in columns:
            values_each = column.groupby(members.codes).nunique(dropna=False).drop(-1, errors="ignore")
            if values_each.max() > 1:
                worst = values_each.idxmax()
                remedy = f", which differ in {shown(column.name)}. If they are one subject, choose the row that counts"
                break
        else:
            remedy = f". If they are one subject, use drop_duplicates({shown(self.member)})"
        raise ValueError(
            f"the population must have one row for each subject, but {shown(self.member)} "
            f"{shown(members.distinct[worst])} has {rows_each[worst]:,}{remedy}. If the ids repeat between studies or "
            "sites, keep every row, and make the ids unique in both frames."
        )

    def _affected(self, events: pd.DataFrame, members: Ids) -> tuple[list[_Affected], _Matching, int]:
        """Return who is in any totals and who had each term, how the ids match, and how many events have no term."""
        subjects = read_ids(*values_of(events, [self.subject]))
        # The -1 at the end is for the events without an id.
        member_codes = np.append(positions_among(subjects.distinct, members.distinct), -1)[subjects.codes]
        parts = values_of(events, self.term)
        # A total needs only the leading parts of a term, so it also counts an event whose other parts are blank.
        leading = [layout.divided_by(parts[:depth], len(events)) for depth in range(len(parts))] if self.totals else []
        term_codes, terms = combinations(parts)
        affected = [_Affected.of(member_codes, len(members.distinct), *x) for x in [*leading, (term_codes, terms)]]

        is_wanted = (subjects.codes >= 0) & (self.totals | (term_codes >= 0))
        is_inside = is_wanted & (member_codes >= 0)
        outside = subjects.codes[is_wanted & ~is_inside]
        matching = _Matching(
            event_kinds=subjects.kinds,
            population_kinds=members.kinds,
            events_inside=int(is_inside.sum()),
            events_outside=outside.size,
            subjects_outside=np.unique(outside).size,
            example=shown(subjects.distinct[outside[0]]) if outside.size else "",
        )
        return affected, matching, int((is_inside & (term_codes < 0)).sum())

    def _warn_of_blank_terms(self, events: int) -> None:
        warn(
            f"{counted(events, 'record')} with a blank or missing {' or '.join(map(shown, self.term))} will count in "
            f"the {ANY!r} rows, but in no term's row. Give such an event a term, as with fillna('Uncoded'); or if a "
            "record stands for no event, drop it first."
        )

    def tables(self, counts: EventTally) -> pd.DataFrame:
        """Return the tables from the tally of all the subjects."""
        counts.matching.check(self.subject)
        if counts.without_term:
            self._warn_of_blank_terms(counts.without_term)
        if counts.subjects and not counts.has_groups:
            raise no_groups(self.group)
        # The groups of all the tallies stand one under another, so that they are read at once.
        keys = [as_columns(tallies[0].rows) for tallies in counts.tallies]
        groups = read_groups(stacked([own[-1] for own in keys]), self.group1, self.group2, self.each)
        of_rows = np.split(groups.of_records, np.cumsum([len(own[-1]) for own in keys[:-1]], dtype=int))
        blocks = [
            _cells(tallies, own[:-1], groups._replace(of_records=own_groups))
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
        sets = [strata, terms] if groups.labels is None else [strata, terms, layout.as_labels(groups.labels)]
        return mark_overlap(layout.of_combinations(cells, sets), self._overlapping)


class _Block(NamedTuple):
    """The tables of all subjects, or of one factor's subgroups."""

    cells: np.ndarray  # The axes are the cell, the stratum, the term and the group that is compared with group 2.
    strata: pd.MultiIndex


def _cells(tallies: Sequence[Tally], keys: Sequence[pd.Series], groups: Groups) -> _Block:
    """Return the tables of tallies with the same rows. The keys and the groups are those of the rows."""
    positions, strata = layout.divided_by(keys, len(groups.of_records))
    width = sum(len(tally.columns) for tally in tallies)
    cause = f"{len(strata):,} strata by {width:,} terms"
    if groups.labels is not None:
        cause += f" by {len(groups.labels):,} groups"
    layout.require_room(len(strata) * width * (groups.size - 1), f"{cause} make", "use fewer of them")
    shape = (len(strata), groups.size)
    positions = np.where(groups.of_records < groups.size, positions * groups.size + groups.of_records, -1)
    summing = membership(positions, len(strata) * groups.size)
    sizes = (summing @ tallies[0].of_rows).reshape(shape)
    events = np.hstack([(summing @ tally.both).toarray() for tally in tallies])
    events = events.reshape(*shape, width).swapaxes(1, 2)
    return _Block(layout.against_group2(events, sizes[:, None] - events), strata)
