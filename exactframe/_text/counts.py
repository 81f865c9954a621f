"""How each kind of study shows its counts, beside its interval in a report or a forest plot."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from exactframe._text.numbers import DASH, rounded, significant

MISSING = "missing counts"


@dataclasses.dataclass(frozen=True, kw_only=True)
class CountColumns:
    """The functions take one study's cells, as the kernels read them, none of which is missing."""

    headings: tuple[str, ...]  # In these, {0} and {1} stand for the names of the groups.
    format: Callable[..., tuple[str, ...]]
    explain: Callable[..., str]  # It says why a study has no estimate.
    missing: str = MISSING  # The reason that is given if a cell is missing.

    def headers(self, groups: tuple[str, str]) -> list[str]:
        return [heading.format(*groups) for heading in self.headings]

    def texts(self, cells: Sequence[float]) -> tuple[str, ...]:
        return (DASH,) * len(self.headings) if any(map(math.isnan, cells)) else self.format(*cells)

    def why_empty(self, cells: Sequence[float]) -> str:
        return self.missing if any(map(math.isnan, cells)) else self.explain(*cells)


def _of_subjects(events: float, non_events: float) -> str:
    return f"{events:,.0f}/{events + non_events:,.0f}"


def _of_time(events: float, time: float) -> str:
    """Return the events over the time, which keeps its whole part and at least five significant digits."""
    if time >= 1e4:
        return f"{events:,.0f}/{rounded(time, 0):,.0f}"
    digits = np.format_float_positional(significant(time, 5), precision=5, fractional=False, trim="-")
    whole, point, fraction = digits.partition(".")
    return f"{events:,.0f}/{int(whole):,}{point}{fraction}"


def _why_table_is_empty(a: float, b: float, c: float, d: float) -> str:
    if a + b == 0 or c + d == 0:
        return "empty group"
    return "no events" if a + c == 0 else "only events"


def _why_proportion_is_empty(events: float, non_events: float) -> str:
    if events + non_events == 0:
        return "no subjects"
    return "no events" if events == 0 else "only events"


TABLES = CountColumns(
    headings=("{0}\nevents/total", "{1}\nevents/total"),
    format=lambda a, b, c, d: (_of_subjects(a, b), _of_subjects(c, d)),
    explain=_why_table_is_empty,
)
PAIRS = CountColumns(
    headings=("Pairs\nb", "Pairs\nc", "Pairs\ntotal"),
    format=lambda a, b, c, d: (f"{b:,.0f}", f"{c:,.0f}", f"{a + b + c + d:,.0f}"),
    explain=lambda a, b, c, d: "no discordant pairs" if a + d else "no pairs",
)
PAIR_MEMBERS = CountColumns(
    headings=TABLES.headings,
    format=lambda a, b, c, d: (_of_subjects(a + b, c + d), _of_subjects(a + c, b + d)),
    explain=PAIRS.explain,
)
PROPORTIONS = CountColumns(
    headings=("Events/total",),
    format=lambda events, non_events: (_of_subjects(events, non_events),),
    explain=_why_proportion_is_empty,
)
RATES = CountColumns(
    headings=("Events/time",),
    format=lambda events, time: (_of_time(events, time),),
    explain=lambda events, time: "no events" if time else "no time at risk",
)
TWO_RATES = CountColumns(
    headings=("{0}\nevents/time", "{1}\nevents/time"),
    format=lambda events1, time1, events2, time2: (_of_time(events1, time1), _of_time(events2, time2)),
    explain=lambda events1, time1, events2, time2: "no events" if time1 and time2 else "no time at risk",
)
ESTIMATES = CountColumns(
    headings=(),
    format=lambda *cells: (),
    explain=lambda *cells: "no standard error",
    missing="missing numbers",
)
