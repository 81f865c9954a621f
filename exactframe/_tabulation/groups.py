"""Decide which levels are the groups that are compared."""

import itertools
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from exactframe._checks.levels import warn_if_slip_is_dropped, warn_of_mistyped_groups
from exactframe._checks.spellings import first_slip, warn_if_alike
from exactframe._inputs.places import shown
from exactframe._inputs.records import BLANK
from exactframe._tabulation.coding import Coding
from exactframe._tabulation.levels import MOST_SHOWN, Levels

Each = bool | Literal["rest"]


class Comparison(NamedTuple):
    """The keywords that choose the groups."""

    group1: Any
    group2: Any
    each: Each

    @classmethod
    def checked(cls, group1: Any, group2: Any, each: Any) -> Self:
        if isinstance(each, str) and each == "rest":
            if group2 is not None:
                raise ValueError(
                    'each="rest" compares each group with all the others, so it takes no group2; to compare each with '
                    "one control, pass each=True"
                )
            return cls(group1, group2, "rest")
        if not isinstance(each, (bool, np.bool_)):
            raise TypeError(f'each must be True or False, or "rest", not {each!r}')
        if each and group2 is None:
            raise ValueError(
                "each=True compares each group with one control, so name that control with group2=; or to compare "
                'each with all the others, pass each="rest"'
            )
        return cls(group1, group2, bool(each))

    @property
    def takes_every_level(self) -> bool:
        return bool(self.each) and self.group1 is None


class Groups(NamedTuple):
    """The compared groups. Their codes run from 0, and the last is that of group 2."""

    coding: Coding
    labels: pd.Index | None = None  # Under `each`, the names of the groups that have a table.
    against_rest: bool = False  # Whether a table's group 2 also holds the groups of all the other tables.

    @property
    def compared(self) -> int:
        return self.coding.size - 1

    def second_rows(self, counts: np.ndarray, axis: int) -> np.ndarray:
        """Return group 2's counts, from counts with an axis of all the groups. They broadcast against the tables."""
        first, last = np.split(counts, [self.compared], axis)
        return counts.sum(axis, keepdims=True) - first if self.against_rest else last

    def cells(self, events: np.ndarray, non_events: np.ndarray) -> np.ndarray:
        """Return a, b, c and d along a new first axis, from counts whose last axis has all the groups."""
        second = (self.second_rows(x, axis=-1) for x in (events, non_events))
        return np.stack(np.broadcast_arrays(events[..., :-1], non_events[..., :-1], *second))


def read_groups(
    columns: Sequence[pd.Series], comparison: Comparison, weights: Sequence[np.ndarray | None]
) -> tuple[list[np.ndarray], Groups]:
    """Return the code of each record's group in each column. The levels of all the columns are judged together.

    `weights` has for each column the number of subjects that each record stands for, or None if that is one.
    """
    read = [Levels.read("group", *pair) for pair in zip(columns, weights, strict=True)]
    names = {levels.name for _, levels in read}
    name = names.pop() if len(names) == 1 else "group"
    groups = choose_groups(Levels.merged(name, [levels for _, levels in read]), comparison)
    return [groups.coding.of_distinct(levels.distinct)[positions] for positions, levels in read], groups


def choose_groups(levels: Levels, comparison: Comparison) -> Groups:
    """Return the groups. With `each`, every level of `group1` is a group of its own."""
    if levels.has_subjects and not levels.found:
        raise no_groups(levels.name)
    second = levels.named("group2", comparison.group2)
    if comparison.takes_every_level:
        first = _all_but(levels, second)
    else:
        first = levels.named("group1", comparison.group1) or levels.default("group1", second)
    _check_groups(levels, first, second, comparison)
    if not comparison.each:
        codes = dict.fromkeys(first, 0) | dict.fromkeys(second, 1)
        # If only one group is named, the other values form the other group.
        return Groups(levels.coding(codes, 2, of_others=2 if first and second else 1 if first else 0))

    if levels.has_subjects and not first:
        raise levels.error("has no level but those of group2, so each=True has nothing to compare")
    last = len(first)
    codes = {level: code for code, level in enumerate(first)} | dict.fromkeys(second, last)
    against_rest = comparison.each == "rest"
    coding = levels.coding(codes, last + 1, of_others=last if against_rest else last + 1)
    return Groups(coding, levels.labels(first), against_rest)


def no_groups(name: str) -> ValueError:
    """Return the error for groups whose every value is missing or blank."""
    return ValueError(
        f"{name} has no values: every one is missing or blank. Check that it is the column that is meant, and that it "
        "was read or merged correctly."
    )


def _all_but(levels: Levels, second: list[Any]) -> list[Any]:
    """Return in order the levels that are not in group 2."""
    in_order = levels.in_order()
    codes = levels.coding(dict.fromkeys(second, 1), 2, of_others=0).of_distinct(levels.labels(in_order))
    return list(itertools.compress(in_order, codes == 0))


def _check_groups(levels: Levels, first: list[Any], second: list[Any], comparison: Comparison) -> None:
    """Refuse slips in the named levels."""
    is_listed = not comparison.takes_every_level
    if is_listed and (overlap := levels.overlap(first, second)):
        raise levels.error(f"needs different levels for group1 and group2, but {overlap}")
    keywords = {"group1": first, "group2": second} if is_listed else {"group2": second}
    named = [level for own in keywords.values() for level in own]
    for keyword, own in keywords.items():
        if BLANK in own:
            raise ValueError(
                f"{keyword} must list one or more levels of {levels.name}, and a blank or missing value is none. To "
                "make a group of those records, give them a label first."
            )
    if intervals := levels.intervals_among(named):
        for interval in intervals if comparison.each and is_listed else ():
            if interval in first and (overlap := levels.overlap([interval], [x for x in first if x != interval])):
                raise levels.error(f"needs a different level for each group in group1, but {overlap}")
        return
    for keyword, own in keywords.items():
        levels.refuse_respelt(keyword, own, named)
        for level in own:
            levels.require(keyword, level, named)
    if not is_listed:
        warn_of_mistyped_groups(levels, second)
    elif second:
        warn_if_slip_is_dropped(levels, named)
    elif not comparison.each:
        _require_one_other(levels, first)


def _require_one_other(levels: Levels, first: list[Any]) -> None:
    """Refuse to take more than one level for group 2 when that is not named."""
    rest = levels.unnamed(first)
    if len(rest) <= 1:
        warn_if_alike([*first[:1], *rest], levels.name)
        return
    twin = first_slip(rest, first, levels.frequencies)
    # A slip is rarer than the level that was meant, and so comes after it here.
    by_frequency = sorted(rest[:MOST_SHOWN], key=lambda level: -levels.frequencies.get(level, 0))
    for position, level in enumerate(by_frequency):
        twin = twin or first_slip([level], by_frequency[:position], levels.frequencies)
    choice = "name the one to compare against, which leaves out the rest, or list several to combine, with group2="
    if twin:
        raise levels.error(
            f"has more than two groups, but {shown(twin.level)} is spelt nearly like {shown(twin.named)}. If they mean "
            f"the same, spell them alike. Only if they differ, {choice}"
        )
    raise levels.error(f"has more than two groups, so {choice}")
