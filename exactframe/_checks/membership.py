"""Notice events or members that reach no table: those outside a population or a universe, and those without a term."""

import itertools
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from exactframe._inputs.ids import Ids, kind_of, reading_as_text
from exactframe._inputs.messages import counted, warn
from exactframe._inputs.places import shown
from exactframe._inputs.vocabulary import ANY


class Matching(NamedTuple):
    """How well the ids of the events match those of the population."""

    event_kinds: frozenset[str]
    population_kinds: frozenset[str]
    events_inside: int
    events_outside: int
    subjects_outside: int
    example: str  # The id of one subject who is outside the population.

    @classmethod
    def of(cls, subjects: Ids, members: Ids, positions: np.ndarray, is_wanted: np.ndarray | bool) -> Self:
        """Compare the ids of the records that are wanted with the members, among whom they have these positions."""
        is_wanted = is_wanted & (subjects.codes >= 0)
        outside = subjects.codes[is_wanted & (positions < 0)]
        return cls(
            event_kinds=subjects.kinds,
            population_kinds=members.kinds,
            events_inside=int(np.count_nonzero(is_wanted)) - outside.size,
            events_outside=outside.size,
            subjects_outside=np.unique(outside).size,
            example=shown(subjects.distinct[outside[0]]) if outside.size else "",
        )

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


def warn_of_blank_terms(events: int, term: Sequence[Hashable]) -> None:
    warn(
        f"{counted(events, 'record')} with a blank or missing {' or '.join(map(shown, term))} will count in the "
        f"{ANY!r} rows, but in no term's row. Give such an event a term, as with fillna('Uncoded'); or if a record "
        "stands for no event, drop it first."
    )


def check_universe(
    matrices: list[Any], queries: pd.Index, members: list[Any], is_inside: np.ndarray, is_outside: np.ndarray
) -> None:
    """Refuse a universe that holds no member, and warn if a query loses any, or the sets most of theirs.

    The matrices are those of the queries and any sets, with a compressed column for each member.
    """
    if not is_inside.any():
        raise ValueError("universe is empty, so it holds no member; it must list all that could have been one")
    uses = [np.diff(x.indptr) for x in matrices]
    kept = [int(x[is_inside].sum()) for x in uses]
    lost = [int(x[is_outside].sum()) for x in uses]

    def example(side: int) -> str:
        outside = members[int(np.argmax(is_outside & (uses[side] > 0)))]
        return f"such as {shown(outside)}, where the universe has {shown(members[int(is_inside.argmax())])}"

    advice = "Check that they are written alike"
    if any(lost) and not any(kept):
        raise ValueError(f"the universe holds no member of any collection, {example(int(not lost[0]))}. {advice}")
    advice += "; if they are meant to be left out, drop them first."
    if lost[0]:
        losers = np.unique(matrices[0][:, is_outside].indices)
        others = f" and {len(losers) - 1:,} more" if len(losers) > 1 else ""
        warn(
            f"left out {counted(lost[0], 'member')} of the query {shown(queries[losers[0]])}{others} outside the "
            f"universe, {example(0)}. {advice}"
        )
    if len(lost) > 1 and lost[1] > kept[1]:
        warn(
            f"left out more than half of the members of the sets ({lost[1]:,} of {lost[1] + kept[1]:,}) outside the "
            f"universe, {example(1)}. {advice}"
        )


def warn_if_kinds_differ(matrices: list[Any], members: list[Any], is_known: np.ndarray) -> None:
    """Warn if no member of a query could be in a set, as with 7157 and "7157". A listed universe shows that itself."""
    in_queries, in_sets = (is_known & (np.diff(x.indptr) > 0) for x in matrices)
    if (in_queries & in_sets).any() or not (in_queries.any() and in_sets.any()):
        return
    first, second = (set(map(kind_of, itertools.compress(members, x))) for x in (in_queries, in_sets))
    if first.isdisjoint(second):
        of_queries, of_sets = (shown(members[int(x.argmax())]) for x in (in_queries, in_sets))
        warn(
            f"no member of a query is in any set, since the queries have members such as {of_queries}, and the sets "
            f"such as {of_sets}. Give both one type; if each tuple of a Series is a query, pass its to_dict()."
        )
