"""Match records of events with a population, which has a row for each subject."""

import numbers
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from exactframe._inputs.columns import values_of
from exactframe._inputs.ids import Ids, positions_among, read_ids, reading_as_text
from exactframe._inputs.messages import counted, warn
from exactframe._inputs.places import shown
from exactframe._kernels.codes import MAX_COUNT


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


def read_members(population: pd.DataFrame, member: Hashable, described_by: Sequence[Hashable]) -> Ids:
    """Return the ids of a population, and refuse one that has several rows. The other columns are those in use."""
    members = read_ids(*values_of(population, [member]))
    if np.count_nonzero(members.codes >= 0) == len(members.distinct):
        return members
    rows_each = np.bincount(members.codes[members.codes >= 0])
    worst = rows_each.argmax()
    # Keeping the first row of each id is only safe if no id has rows that differ.
    for column in values_of(population, described_by):
        values_each = column.groupby(members.codes).nunique(dropna=False).drop(-1, errors="ignore")
        if values_each.max() > 1:
            worst = values_each.idxmax()
            remedy = f", which differ in {shown(column.name)}. If they are one subject, choose the row that counts"
            break
    else:
        remedy = f". If they are one subject, use drop_duplicates({shown(member)})"
    raise ValueError(
        f"the population must have one row for each subject, but {shown(member)} "
        f"{shown(members.distinct[worst])} has {rows_each[worst]:,}{remedy}. If the ids repeat between studies or "
        "sites, keep every row, and make the ids unique in both frames."
    )


def positions_of(subjects: Ids, members: Ids) -> np.ndarray:
    """Return the position of each record's subject among the members, or -1."""
    # The -1 at the end is for the records without an id.
    return np.append(positions_among(subjects.distinct, members.distinct), -1)[subjects.codes]


def number_of_subjects(name: str, size: Any) -> int | None:
    """Check a number that is given in place of all the subjects."""
    if size is None:
        return None
    if isinstance(size, bool) or not isinstance(size, numbers.Real) or not 0 <= float(size) <= MAX_COUNT or size % 1:
        raise ValueError(f"{name} must be a whole number from 0 to 10^13 if it is a number, not {size!r}")
    return int(float(size))
