"""Decide which levels of a column are the compared groups, and which are the event, and say what is left out."""

import contextlib
import dataclasses
import numbers
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from exactframe._inputs.forms import tidy
from exactframe._inputs.messages import warn
from exactframe._inputs.places import listed, shown, title
from exactframe._inputs.records import as_list, factorized, is_missing, without_sas_zero
from exactframe._inputs.spellings import first_slip, first_twin, twins, warn_if_alike

# The column of the table in which a record falls. Records that are left out get a third, so counting needs no mask.
EVENT, NON_EVENT, LEFT_OUT = 0, 1, 2
# Among the levels of an outcome, this one stands for every blank or missing value.
_BLANK = ""
_MOST_SHOWN = 30


@dataclasses.dataclass(frozen=True)
class _Levels:
    """The distinct values of a column of groups or of outcomes."""

    name: str  # What messages call the column.
    distinct: pd.Index
    found: list[Any]  # The distinct values that are not blank.
    possible: set[Any]  # Those values, and the ones that the column's type provides for.
    has_blanks: bool

    @classmethod
    def read(cls, argument: str, column: pd.Series) -> tuple[np.ndarray, Self]:
        """Return each record's position among the distinct values, or -1 if its value is null, and the levels."""
        codes, distinct = factorized(column, sort=False)
        found = [level for level in distinct.tolist() if not is_missing(level)]
        possible = set(found)
        if isinstance(column.dtype, pd.CategoricalDtype):
            possible.update(without_sas_zero(x) for x in column.dtype.categories.tolist() if not is_missing(x))
        if possible <= {0, 1}:
            possible = {0, 1}
        has_blanks = len(found) < len(distinct) or bool(codes.min(initial=0) < 0)
        return codes, cls(title(argument, column), distinct, found, possible, has_blanks)

    def error(self, cause: str) -> ValueError:
        return ValueError(f"{self.name} {cause}. {listed(self.found)}")

    def named(self, keyword: str, given: Any) -> list[Any]:
        """Return the levels that a keyword names, each once, or the default of a column that has one."""
        if given is None:
            if self.possible != {0, 1}:
                raise self.error(f"is not boolean or 0/1, so name the level that is meant with {keyword}=")
            return [1]
        levels = as_list(given)
        if not levels:
            raise ValueError(f"{keyword} must list one or more levels of {self.name}, not {given!r}")
        for level in levels:
            if not isinstance(level, Hashable):
                raise TypeError(f"{keyword} must be one level of {self.name} or a list, not a {type(level).__name__}")
            # As in pandas, a tuple is one label. One that lists the column's own levels was meant otherwise.
            members = level if isinstance(level, (tuple, range, frozenset)) and level not in self.possible else ()
            if members and any(x in members for x in self.found):
                raise self.error(f"has no level {keyword}={shown(level)}; to name several levels, pass a list")
        return list(dict.fromkeys(_BLANK if is_missing(x) else without_sas_zero(x) for x in levels))

    def unnamed(self, named: Sequence[Any]) -> list[Any]:
        return _without(self.found, named)

    def refuse_respelt(self, keyword: str, levels: Sequence[Any], named: Sequence[Any]) -> None:
        """Refuse a column that spells one of these levels in another way, unless that spelling is named too."""
        others = self.unnamed(named)
        decoded = [x.decode("latin-1") for x in others if isinstance(x, bytes) and x.strip()]
        if twin := next(twins(decoded, levels, tidy), None):
            raise self.error(
                f"holds bytes, but {keyword}={shown(twin.named)} is text; decode them, as with "
                'read_sas(..., encoding="latin-1")'
            )
        for other, level in twins(others, levels, tidy):
            # Genotypes such as AA and Aa are no twins, and so may both occur.
            if level not in self.possible or first_twin([other], [level]):
                raise self.error(
                    f"has {shown(other)}, which differs from {keyword}={shown(level)} only in case or spaces; "
                    "spell them alike"
                )

    def require(self, keyword: str, level: Any, named: Sequence[Any]) -> None:
        """Refuse a level that never occurs, unless the column has room for it: nobody may have had the event."""
        if level in self.possible or self.distinct.empty:
            return
        if twin := first_twin(self.unnamed(named), [level]):
            raise self.error(
                f"has no level {keyword}={shown(level)}; did you mean {shown(twin.level)}? Spell them alike"
            )
        is_same_kind = all(isinstance(x, numbers.Number) == isinstance(level, numbers.Number) for x in self.found)
        if not (is_same_kind and len({*self.found, *named}) <= 2):
            raise self.error(
                f"has no level {keyword}={shown(level)}; if that is right, declare it in a categorical column, as with "
                f'.astype("category").cat.add_categories([{shown(level)}])'
            )

    def warn_if_twin_is_dropped(self, named: Sequence[Any]) -> None:
        if twin := first_slip(self.unnamed(named), named):
            warn(
                f"{self.name} has {shown(twin.level)}, whose records are left out, though it is spelt nearly like "
                f"{shown(twin.named)}. If they mean the same, spell them alike; if not, drop those records first."
            )

    def looked_up(self, codes: np.ndarray, positions: dict[Any, int], otherwise: int) -> np.ndarray:
        """Return the position of each record's level in the table."""
        of_blank = positions.get(_BLANK, otherwise)
        of_levels = [of_blank if is_missing(x) else positions.get(x, otherwise) for x in self.distinct.tolist()]
        return np.array([*of_levels, of_blank], np.min_scalar_type(otherwise))[codes]


def _without(levels: Sequence[Any], others: Sequence[Any]) -> list[Any]:
    excluded = set(others)
    return [level for level in levels if level not in excluded]


def _shared(levels: Sequence[Any], others: Sequence[Any]) -> list[Any]:
    return _without(levels, _without(levels, others))


def _typed(levels: Sequence[Any]) -> str:
    """Return a list of levels as it would be typed. A long one is cut short."""
    rest = ", ..." if len(levels) > _MOST_SHOWN else ""
    return f"[{', '.join(map(shown, levels[:_MOST_SHOWN]))}{rest}]"


class Groups(NamedTuple):
    """The compared groups. They are numbered from 0, and group 2 is the last; `size` marks a record in none."""

    of_records: np.ndarray
    size: int  # The number of groups.
    labels: pd.Index | None  # Under `each`, the names of the groups that are compared with group 2.


def read_groups(column: pd.Series, group1: Any, group2: Any, each: bool) -> Groups:
    """Return the group of each record. With `each`, every level of `group1` is a group of its own."""
    codes, levels = _Levels.read("group", column)
    if len(column) and not levels.found:
        raise no_groups(column.name)
    second = [] if group2 is None else levels.named("group2", group2)
    if each and group1 is None:
        _, in_order = levels.distinct.factorize(sort=True)
        first = _without([x for x in in_order.tolist() if not is_missing(x)], second)
    else:
        first = levels.named("group1", group1)
    _check_groups(levels, first, second, is_listed=not (each and group1 is None))
    if not second:
        second = _remaining_group(levels, first)
    if not each:
        positions = dict.fromkeys(first, 0) | dict.fromkeys(second, 1)
        return Groups(levels.looked_up(codes, positions, 2), 2, None)
    if len(column) and not first:
        raise levels.error("has no level but those of group2, so each=True has nothing to compare")
    positions = {level: position for position, level in enumerate(first)} | dict.fromkeys(second, len(first))
    size = len(first) + 1
    return Groups(levels.looked_up(codes, positions, size), size, _labels(first, levels.distinct).rename(column.name))


def no_groups(name: Hashable) -> ValueError:
    """Return the error for a column of groups in which every value is missing or blank."""
    return ValueError(
        f"group (column {shown(name)}) has no values: every one is missing or blank. Check that it is the column that "
        "is meant, and that it was read or merged correctly."
    )


def _check_groups(levels: _Levels, first: list[Any], second: list[Any], *, is_listed: bool) -> None:
    """Refuse slips in the named levels. `is_listed` is false if the first ones are simply all that remain."""
    if both := _shared(second, first):
        raise levels.error(f"needs different levels for group1 and group2, but {shown(both[0])} is in both")
    keywords = {"group1": first, "group2": second} if is_listed else {"group2": second}
    named = [level for own in keywords.values() for level in own]
    for keyword, own in keywords.items():
        if _BLANK in own:
            raise ValueError(
                f"{keyword} must list one or more levels of {levels.name}, and a blank or missing value is none. To "
                "make a group of those records, give them a label first."
            )
        levels.refuse_respelt(keyword, own, named)
        for level in own:
            levels.require(keyword, level, named)
    if not is_listed:
        warn_if_alike(levels.found, levels.name)
    elif second:
        levels.warn_if_twin_is_dropped(named)


def _remaining_group(levels: _Levels, first: list[Any]) -> list[Any]:
    """Return the levels of group 2 when it is not named. There is at most one."""
    rest = levels.unnamed(first)
    if len(rest) <= 1:
        warn_if_alike([*first[:1], *rest], levels.name)
        return rest
    twin = first_slip(rest, first)
    for position, level in enumerate(rest[:_MOST_SHOWN]):
        twin = twin or first_slip([level], rest[:position])
    choice = "name the one to compare against, which leaves out the rest, or list several to combine, with group2="
    if twin:
        raise levels.error(
            f"has more than two groups, but {shown(twin.level)} is spelt nearly like {shown(twin.named)}. If they mean "
            f"the same, spell them alike. Only if they differ, {choice}"
        )
    raise levels.error(f"has more than two groups, so {choice}")


def _labels(levels: list[Any], distinct: pd.Index) -> pd.Index:
    """Return the levels in the type of their column, if that can hold them, so that no record need have them."""
    labels = pd.Index(np.fromiter(levels, object, len(levels)), object)
    dtype = distinct.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        if absent := [level for level in levels if level not in dtype.categories]:
            dtype = pd.CategoricalDtype([*dtype.categories, *absent], dtype.ordered)
        return pd.CategoricalIndex(labels, dtype=dtype)
    with contextlib.suppress(TypeError, ValueError, OverflowError, NotImplementedError):
        if (typed := labels.astype(dtype)).tolist() == levels:
            return typed
    return labels.infer_objects()


class Outcome(NamedTuple):
    """A column of outcomes, with the arguments that apply to it."""

    column: pd.Series
    event: Any
    non_event: Any


class _Choice(NamedTuple):
    """The levels of an outcome that are named. `non_events` is empty if every other level is one."""

    levels: _Levels
    events: list[Any]
    non_events: list[Any]


def read_outcomes(outcomes: Sequence[Outcome]) -> list[np.ndarray]:
    """Return for each outcome the column of the table in which each record falls."""
    choices = []
    columns = []
    for outcome in outcomes:
        codes, levels = _Levels.read("outcome", outcome.column)
        choice = _chosen(levels, outcome)
        non_events = choice.non_events or levels.found
        positions = dict.fromkeys(non_events, NON_EVENT) | dict.fromkeys(choice.events, EVENT)
        choices.append(choice)
        columns.append(levels.looked_up(codes, positions, LEFT_OUT))
    all_levels = [choice.levels for choice in choices]
    for choice in choices:
        _require_events(choice, all_levels)
    for choice in choices:
        if choice.non_events:
            _warn_of_dropped_levels(choice)
        else:
            _warn_of_assumed_levels(choice)
    return columns


def _chosen(levels: _Levels, outcome: Outcome) -> _Choice:
    events = levels.named("event", outcome.event)
    non_events = [] if outcome.non_event is None else levels.named("non_event", outcome.non_event)
    if both := _shared(non_events, events):
        raise levels.error(f"needs different levels for event and non_event, but {shown(both[0])} is in both")
    if _BLANK in non_events:
        # Without an encoding, `read_sas` leaves its blanks as bytes.
        non_events += [x for x in levels.unnamed(events) if isinstance(x, bytes) and not x.strip()]
    levels.refuse_respelt("event", events, events + non_events)
    return _Choice(levels, events, non_events)


def _require_events(choice: _Choice, outcomes: Sequence[_Levels]) -> None:
    """Refuse a level of the event that never occurs, unless something shows that it is no slip."""
    levels = choice.levels
    named = choice.events + choice.non_events
    if not levels.unnamed(named):
        return
    has_event = not levels.possible.isdisjoint(choice.events)
    for level in choice.events:
        # Outcomes on one scale vouch for each other: not every symptom is ever "severe".
        vouchers = (other for other in outcomes if has_event or levels.possible <= other.possible)
        if level != _BLANK and level not in levels.possible and not any(level in other.possible for other in vouchers):
            levels.require("event", level, named)


def _warn_of_dropped_levels(choice: _Choice) -> None:
    """Warn if `non_event` seems to leave out records by mistake."""
    levels = choice.levels
    named = choice.events + choice.non_events
    occurring = [*levels.found, _BLANK] if levels.has_blanks else levels.found
    dropped = _without(occurring, named)
    if dropped and set(occurring).isdisjoint(choice.non_events):
        given = shown(choice.non_events[0]) if len(choice.non_events) == 1 else _typed(choice.non_events)
        warn(
            f"non_event={given} matches no record of {levels.name}, and the records with {_typed(dropped)} are left "
            "out. List those that mean no event in non_event=, where '' stands for blank or missing; or if none does, "
            "drop those records first."
        )
    else:
        levels.warn_if_twin_is_dropped(named)


def _warn_of_assumed_levels(choice: _Choice) -> None:
    """Without `non_event`, warn if it is in doubt which records had no event."""
    levels = choice.levels
    others = levels.unnamed(choice.events)
    if len(others) > 1:
        warn(
            f"{levels.name} has {len(others):,} levels that all count as no event: {_typed(others)}. List those that "
            "mean no event in non_event=, and any that mean the event in event=; the rest are then left out."
        )
    elif twin := first_twin(others, choice.events):
        warn(
            f"{levels.name} has {shown(twin.level)}, which counts as no event, though it is spelt nearly like "
            f"{shown(twin.named)}. If they mean the same, spell them alike; if not, name it in non_event=."
        )
    elif not others and levels.has_blanks and _BLANK not in choice.events:
        contents = "only the event and blanks" if levels.found else "only blanks"
        warn(
            f"{levels.name} holds {contents}, and the blanks are left out as missing. If a blank means no event, pass "
            'non_event=""; if it means unknown, drop those records first.'
        )
