"""The scale of an axis, and ticks at round numbers whose labels do not touch."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from exactframe._drawing.lettering import LINE_HEIGHT, drawable, width_of
from exactframe._results.measures import IDENTITY, LOG, LOGIT, Measure, Scale
from exactframe._text.numbers import MINUS

_MOST_TICKS = 9
_GAP = 0.9  # The least space between two labels, in ems.
_NEARLY_LINEAR = 2.1  # A shorter stretch of a log or logit scale has too few powers of ten for its ticks.
# Beyond these values of a log or a logit, the number itself would be infinite, or exactly 0 or 1.
_LOG_ENDS = (-700.0, 700.0)
_LOGIT_ENDS = (-700.0, 30.0)


def _evenly_spaced(low: float, high: float) -> Iterator[list[float]]:
    from matplotlib.ticker import MaxNLocator

    for bins in range(7, 0, -1):
        yield list(MaxNLocator(bins, steps=[1, 2, 5, 10]).tick_values(low, high))


def _powers_of_ten(low: float, high: float) -> Iterator[list[float]]:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for multiples in ((1, 2, 5), (1, 3)):
        yield [multiple * 10.0**power for power in powers for multiple in multiples]
    for step in range(1, len(powers) + 1):
        yield [10.0**power for power in powers if power % step == 0]


def _shares(low: float, high: float) -> Iterator[list[float]]:
    for ticks in _powers_of_ten(min(low, 1 - high), 0.5):
        small = [x for x in ticks if x < 0.5]
        yield [*small, 0.5, *(1 - x for x in reversed(small))]


class _AxisKind(NamedTuple):
    name: str  # What matplotlib calls it.
    choices: Callable[[float, float], Iterator[list[float]]]  # Sets of ticks between two ends, from fine to coarse.
    ends: tuple[float, float]


_KINDS = {
    IDENTITY: _AxisKind("linear", _evenly_spaced, (-1e300, 1e300)),
    LOG: _AxisKind("log", _powers_of_ten, _LOG_ENDS),
    LOGIT: _AxisKind("logit", _shares, _LOGIT_ENDS),
}


def scale_of(measure: Measure | None) -> Scale:
    """Return the scale on which intervals are drawn. Only a ratio needs a log scale, on which 0 has no place."""
    return LOG if measure is not None and measure.is_ratio else IDENTITY


def axis_title(title: str, scale: Scale) -> str:
    return f"{title} ({scale.prefix}scale)" if scale.prefix else title


def from_scale(values: Any, scale: Scale) -> Any:
    """Return the numbers at these places of a scale, or the nearest that an axis can show."""
    return scale.inverse(np.clip(values, *_KINDS[scale].ends))


def tick_label(x: float) -> str:
    x = float(f"{x:.12g}") + 0.0
    text = np.format_float_positional(abs(x), trim="-") if x == 0 or 1e-5 <= abs(x) < 1e6 else f"{abs(x):.12g}"
    if len(text) > 6 and abs(x) >= 1e6:
        text = min(text, np.format_float_scientific(abs(x), trim="-"), key=len)
    return drawable(MINUS + text) if x < 0 else text


def ticks_between(low: float, high: float, scale: Scale, length: float, *, is_vertical: bool = False) -> list[float]:
    """Return the finest round ticks whose labels fit on an axis of this length, in ems."""
    span = scale.transform(high) - scale.transform(low)
    choices = _evenly_spaced if span < _NEARLY_LINEAR else _KINDS[scale].choices
    ticks: list[float] = []
    for choice in choices(low, high):
        slack = 1e-9 * min(abs(low), abs(high), high - low)
        inside = [min(max(x, low), high) for x in choice if low - slack <= x <= high + slack]
        ticks = inside or ticks
        if len(ticks) > _MOST_TICKS:
            continue
        sizes = [LINE_HEIGHT if is_vertical else width_of(tick_label(x)) for x in ticks]
        distances = np.diff(scale.transform(np.array(ticks))) * length / span
        if all(x >= sum(pair) / 2 + _GAP for x, pair in zip(distances, itertools.pairwise(sizes), strict=True)):
            break
    return ticks


def length_of(axis: Any) -> float:
    """Return the length of an x or y axis, in ems of its tick labels."""
    box = axis.axes.bbox
    pixels = box.height if axis.axis_name == "y" else box.width
    return pixels * 72 / axis.axes.figure.dpi / axis.get_major_ticks(1)[0].label1.get_fontsize()


def set_axis(axis: Any, low: float, high: float, scale: Scale) -> None:
    """Give an x or y axis its scale, its ends and its ticks."""
    from matplotlib.ticker import NullLocator

    letter = axis.axis_name
    axis.axes.set(**{f"{letter}scale": _KINDS[scale].name})
    axis.axes.set(**{f"{letter}lim": (low, high)})
    ticks = ticks_between(low, high, scale, length_of(axis), is_vertical=letter == "y")
    axis.set_ticks(ticks, [tick_label(x) for x in ticks])
    axis.set_minor_locator(NullLocator())
