"""Decide which levels are the event and which are no event."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from exactframe._checks.levels import warn_of_assumed_levels, warn_of_dropped_levels
from exactframe._inputs.columns import locate_all
from exactframe._inputs.records import BLANK
from exactframe._tabulation.coding import Coding
from exactframe._tabulation.levels import Levels

# The column of the table in which a record falls. Records that are left out get a third, so counting needs no mask.
EVENT, NON_EVENT, LEFT_OUT = 0, 1, 2


class Outcome(NamedTuple):
    """The levels of an outcome, with the arguments that apply to it."""

    levels: Levels
    event: Any
    non_event: Any


class _Choice(NamedTuple):
    """The levels of an outcome that are named. One of the lists is empty if it stands for every other level."""

    levels: Levels
    events: list[Any]
    non_events: list[Any]

    def coding(self) -> Coding:
        codes = dict.fromkeys(self.non_events, NON_EVENT) | dict.fromkeys(self.events, EVENT)
        of_others = EVENT if not self.events else LEFT_OUT if self.non_events else NON_EVENT
        return self.levels.coding(codes, LEFT_OUT, of_others=of_others)


def for_each_outcome(levels: Any, outcomes: list[Hashable]) -> list[Any]:
    """Return the value of `event` or `non_event` for each outcome. It is None for those that a dict leaves out."""
    if not isinstance(levels, Mapping):
        return [levels] * len(outcomes)
    chosen = dict(zip(locate_all(list(levels), outcomes, "outcome"), levels.values(), strict=True))
    return [chosen.get(name) for name in outcomes]


def choose_events(outcomes: Sequence[Outcome]) -> list[Coding]:
    """Return for each outcome the column of the table in which each of its values falls."""
    choices = [_chosen(*outcome) for outcome in outcomes]
    all_levels = [choice.levels for choice in choices]
    # An interval need hold no value, and what it leaves is no slip.
    doubtful = [x for x in choices if not x.levels.intervals_among(x.events + x.non_events)]
    for choice in doubtful:
        _require_events(choice, all_levels)
    for choice in doubtful:
        if choice.non_events:
            warn_of_dropped_levels(*choice)
        else:
            warn_of_assumed_levels(choice.levels, choice.events)
    return [choice.coding() for choice in choices]


def _chosen(levels: Levels, event: Any, non_event: Any) -> _Choice:
    non_events = levels.named("non_event", non_event)
    events = levels.named("event", event) or levels.default("event", non_events)
    if overlap := levels.overlap(events, non_events):
        raise levels.error(f"needs different levels for event and non_event, but {overlap}")
    if BLANK in non_events:
        # Without an encoding, `read_sas` leaves its blanks as bytes.
        non_events += [x for x in levels.unnamed(events) if isinstance(x, bytes) and not x.strip()]
    levels.refuse_respelt("event", events, events + non_events)
    return _Choice(levels, events, non_events)


def _require_events(choice: _Choice, outcomes: Sequence[Levels]) -> None:
    """Refuse a level of the event that never occurs, unless something shows that it is no slip."""
    levels = choice.levels
    named = choice.events + choice.non_events
    if not levels.unnamed(named):
        return
    has_event = not levels.possible.isdisjoint(choice.events)
    for level in choice.events:
        # Outcomes on one scale vouch for each other: not every symptom is ever "severe".
        vouchers = (other for other in outcomes if has_event or levels.possible <= other.possible)
        if level != BLANK and level not in levels.possible and not any(level in other.possible for other in vouchers):
            levels.require("event", level, named)
