"""Notice records that a tabulation leaves out, or counts at some level, perhaps by mistake."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from exactframe._checks.spellings import Twin, first_slip, first_twin, warn_if_alike
from exactframe._inputs.messages import warn
from exactframe._inputs.places import shown
from exactframe._inputs.records import BLANK

_MOST_SHOWN = 30


class Levels(Protocol):
    """The distinct values of groups or of outcomes, as `_tabulation.levels` reads them."""

    @property
    def name(self) -> str: ...
    @property
    def found(self) -> list[Any]: ...
    @property
    def has_blanks(self) -> bool: ...
    @property
    def is_complete(self) -> bool: ...
    @property
    def frequencies(self) -> Mapping[str, float]: ...
    def unnamed(self, named: Sequence[Any]) -> list[Any]: ...


def _typed(levels: Sequence[Any]) -> str:
    """Return a list of levels as it would be typed. A long one is cut short."""
    rest = ", ..." if len(levels) > _MOST_SHOWN else ""
    return f"[{', '.join(map(shown, levels[:_MOST_SHOWN]))}{rest}]"


def _warn_of_twin(levels: Levels, twin: Twin, fate: str, remedy: str) -> None:
    warn(
        f"{levels.name} has {shown(twin.level)}, {fate}, though it is spelt nearly like {shown(twin.named)}. If they "
        f"mean the same, spell them alike; if not, {remedy}."
    )


def warn_if_slip_is_dropped(levels: Levels, named: Sequence[Any]) -> None:
    if twin := first_slip(levels.unnamed(named), named, levels.frequencies):
        _warn_of_twin(levels, twin, "whose records are left out", "drop those records first")


def warn_of_mistyped_groups(levels: Levels, control: Sequence[Any]) -> None:
    """Where every level but the control's is a group, warn if a slip seems to have made one."""
    if twin := first_slip(levels.unnamed(control), control, levels.frequencies):
        _warn_of_twin(levels, twin, "which is compared as a group of its own", "list the groups in group1=")
    else:
        warn_if_alike(levels.found, levels.name)


def warn_of_dropped_levels(levels: Levels, events: list[Any], non_events: list[Any]) -> None:
    """Warn if `non_event` seems to leave out records by mistake."""
    named = events + non_events
    blanks = [BLANK] if levels.has_blanks else []
    dropped = levels.unnamed(named) + ([] if BLANK in named else blanks)
    if dropped and set(non_events).isdisjoint(levels.found + blanks):
        given = shown(non_events[0]) if len(non_events) == 1 else _typed(non_events)
        warn(
            f"non_event={given} matches no record of {levels.name}, and the records with {_typed(dropped)} are left "
            "out. List those that mean no event in non_event=, where '' stands for blank or missing; or if none does, "
            "drop those records first."
        )
    else:
        warn_if_slip_is_dropped(levels, named)


def warn_of_assumed_levels(levels: Levels, events: list[Any]) -> None:
    """Without `non_event`, warn if it is in doubt which records had no event."""
    others = levels.unnamed(events)
    if len(others) > 1:
        number = f"{len(others):,}" if levels.is_complete else f"at least {len(others):,}"
        warn(
            f"{levels.name} has {number} levels that all count as no event: {_typed(others)}. List those that "
            "mean no event in non_event=, and any that mean the event in event=; the rest are then left out."
        )
    elif twin := first_twin(others, events):
        _warn_of_twin(levels, twin, "which counts as no event", "name it in non_event=")
    elif not others and levels.has_blanks and BLANK not in events:
        contents = "only the event and blanks" if levels.found else "only blanks"
        warn(
            f"{levels.name} holds {contents}, and the blanks are left out as missing. If a blank means no event, pass "
            'non_event=""; if it means unknown, drop those records first.'
        )
