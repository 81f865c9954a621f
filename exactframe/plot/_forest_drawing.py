"""How a forest plot looks. The Axes hold the intervals, and the columns of text hang on either side of them."""

import itertools
import math
from typing import Any

from exactframe.plot._axes import axes, pyplot
from exactframe.plot._forest_rows import Row, decimals, interval_text

# Lengths are in units of the font size.
_FONT_POINTS = 9.0
_LINE, _GAP, _MARGIN, _PANEL, _LEAST_PANEL, _BELOW = 1.65, 1.6, 1.0, 24.0, 17.0, 4.8
_HEADER_Y, _TOP_Y = -1.35, -0.65

# A text, the height of its row, and whether it is bold.
Entry = tuple[str, float, bool]


def draw(ax: Any, rows: list[Row], headers: list[str], notes: list[str], title: str, is_ratio: bool) -> Any:
    """`headers` are those of the labels, the two columns of counts, and the numbers."""
    pyplot()  # first, for its advice if matplotlib is missing
    heights = [i + 0.45 * (row.kind != "study") for i, row in enumerate(rows)]
    bottom = heights[-1] + 0.8
    columns = _columns(rows, heights, headers, is_ratio)
    widths = [max(_width(text, bold) for text, _, bold in column) for column in columns]
    # The notes run on under the counts, and must end before the numbers of the axis begin.
    widths[0] = max([widths[0], *(_width(note, False) - widths[1] - widths[2] - 2 * _GAP for note in notes)])
    left, right = sum(widths[:3]) + 3 * _GAP, widths[3] + _GAP
    ax, font = _place(ax, left, right, bottom - _TOP_Y)

    low, high = _range(rows, is_ratio)
    _frame(ax, low, high, bottom, title, is_ratio, font)
    for row, y in zip(rows, heights, strict=True):
        _interval(ax, row, y, low, high, is_ratio, font)
    anchors = ((0, -left, "left"), (0, -widths[2] - 2 * _GAP, "right"), (0, -_GAP, "right"), (1, right, "right"))
    for column, (edge, offset, align) in zip(columns, anchors, strict=True):
        for text, y, bold in column:
            _text(ax, text, (edge, y), (offset * font, 0), font, ha=align, weight="bold" if bold else "normal")
    for i, note in enumerate(notes):
        _text(ax, note, (0, bottom), (-left * font, -(1.2 + 1.4 * i) * font), 0.92 * font, ha="left")
    _rule(ax, _TOP_Y, left * font, right * font)
    return ax


def _columns(rows: list[Row], heights: list[float], headers: list[str], is_ratio: bool) -> list[list[Entry]]:
    places = decimals(rows, is_ratio)
    columns = [[(line, _HEADER_Y - 0.8 * i, True) for i, line in enumerate(x.split("\n")[::-1])] for x in headers]
    for row, y in zip(rows, heights, strict=True):
        for column, text in zip(columns, (row.label, *row.counts, interval_text(row, places, is_ratio)), strict=True):
            column.append((text, y, row.kind == "pooled"))
    return columns


def _width(text: str, bold: bool) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=100, weight="bold" if bold else "normal")
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 100


def _place(ax: Any, left: float, right: float, lines: float) -> tuple[Any, float]:
    """Make room for the text, in a new figure or within the box of the given Axes. Returns them and the font size."""
    above = (_TOP_Y - _HEADER_Y + 1.4) * _LINE
    height, font = above + lines * _LINE + _BELOW, _FONT_POINTS
    if ax is None:
        size = (left + _PANEL + right + 2 * _MARGIN, height + _MARGIN)
        ax = axes(None, figsize=(size[0] * font / 72, size[1] * font / 72), layout="none")
        ax.set_position((_MARGIN / size[0], 0.5 * _MARGIN / size[1], 1 - 2 * _MARGIN / size[0], 1 - _MARGIN / size[1]))
    box, (across, up) = axes(ax).get_position(), ax.figure.bbox.size * 72 / ax.figure.dpi
    font = min(font, box.width * across / (left + _LEAST_PANEL + right), box.height * up / height)
    # A layout engine makes the room by itself.
    if ax.figure.figure.get_layout_engine() is None:
        dx, dy = font / across, font / up
        width, tall = box.width - (left + right) * dx, box.height - (above + _BELOW) * dy
        ax.set_position((box.x0 + left * dx, box.y0 + _BELOW * dy, width, tall))
    return ax, font


def _range(rows: list[Row], is_ratio: bool) -> tuple[float, float]:
    """Wide enough for no effect and every finite number, so that an arrow only ever means 0 or infinity."""
    values = [x for row in rows if not row.note for x in (row.estimate, row.lower, row.upper) if not math.isnan(x)]
    if is_ratio:
        # An arrow points to at least a tenfold effect.
        values = [math.log(0.1 if x == 0.0 else 10.0 if x == math.inf else x) for x in values]
    values.append(0.0)
    span = max(values) - min(values) or 1.0
    # There is always room on both sides of no effect.
    low, high = min(min(values) - 0.06 * span, -0.15 * span), max(max(values) + 0.06 * span, 0.15 * span)
    return (math.exp(max(low, -700.0)), math.exp(min(high, 700.0))) if is_ratio else (low, high)


def ratio_ticks(low: float, high: float) -> list[float]:
    from matplotlib.ticker import MaxNLocator

    decades = math.log10(high) - math.log10(low)
    if decades < 0.9:
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
    else:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        leading, every = (1, 2, 5) if decades < 2.7 else (1,), math.ceil(decades / 6)
        ticks = [m * 10.0**p for p, m in itertools.product(powers, leading) if p % every == 0]
    return [x for x in ticks if low <= x <= high]


def _frame(ax: Any, low: float, high: float, bottom: float, title: str, is_ratio: bool, font: float) -> None:
    ax.set(xscale="log" if is_ratio else "linear", xlim=(low, high), ylim=(bottom, _TOP_Y), yticks=[])
    if is_ratio:
        ticks = ratio_ticks(low, high)
        ax.set_xticks(ticks, [f"{x:.10g}" if x < 1e6 else f"{x:g}" for x in ticks])
    else:
        ax.locator_params(axis="x", nbins=4)
    ax.minorticks_off()
    ax.grid(False)
    ax.spines[["left", "top", "right"]].set_visible(False)
    ax.tick_params(axis="x", labelsize=font, top=False)
    ax.set_xlabel(title, fontsize=font)
    ax.axvline(1.0 if is_ratio else 0.0, color=_ink(), alpha=0.55, linewidth=0.7, zorder=1, gid="no effect")


def _ink() -> Any:
    return pyplot().rcParams["text.color"]


def _text(ax: Any, text: str, at: tuple[float, float], offset: tuple[float, float], font: float, **style: Any) -> None:
    """Plain text, placed by a fraction of the width and the height of a row, then moved by points."""
    ax.annotate(
        text, at, offset, xycoords=("axes fraction", "data"), textcoords="offset points", annotation_clip=False,
        fontsize=font, va="center_baseline", parse_math=False, usetex=False, **style,
    )  # fmt: skip


def _rule(ax: Any, y: float, left: float, right: float) -> None:
    """A line across the whole table, whose ends lie so many points beyond the Axes."""
    from matplotlib.transforms import offset_copy

    start, end = (offset_copy(ax.get_yaxis_transform(), ax.figure, x, units="points") for x in (-left, right))
    style = {"arrowstyle": "-", "linewidth": 0.8, "color": _ink(), "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", (0, y), (1, y), xycoords=start, textcoords=end, annotation_clip=False, arrowprops=style)


def _interval(ax: Any, row: Row, y: float, low: float, high: float, is_ratio: bool, font: float) -> None:
    if row.note:
        blank = {"facecolor": ax.get_facecolor(), "edgecolor": "none", "pad": 1}
        _text(ax, row.note, (0.5, y), (0, 0), 0.88 * font, ha="center", style="italic", alpha=0.7, bbox=blank)
        return
    lower, upper, ink = max(row.lower, low), min(row.upper, high), _ink()
    has_estimate = low <= row.estimate <= high
    if row.kind == "pooled":
        # With an estimate of 0 or infinity a diamond has no middle, so a bar takes its place.
        if has_estimate:
            corners = ([lower, row.estimate, upper, row.estimate], [y, y - 0.4, y, y + 0.4])
            ax.fill(*corners, color=ink, linewidth=0.5, zorder=3, gid="pooled")
        else:
            ax.plot([lower, upper], [y, y], color=ink, linewidth=0.25 * font, solid_capstyle="butt", gid="pooled")
    else:
        dashes = "-" if row.kind == "study" else (0, (3, 1.5))
        ax.plot([lower, upper], [y, y], color=ink, linewidth=0.9, linestyle=dashes, solid_capstyle="butt", gid=row.kind)
        if has_estimate:
            size = font * max(0.3, 0.9 * math.sqrt(row.size))
            ax.plot(row.estimate, y, "s", color=ink, markersize=size, markeredgewidth=0, gid="estimate")
    for is_endless, x, marker in ((row.lower < low, low, "<"), (row.upper > high, high, ">")):
        if is_endless and is_ratio:
            size = font * (0.9 if row.kind == "pooled" else 0.55)
            ax.plot(x, y, marker, color=ink, markersize=size, markeredgewidth=0, clip_on=False, gid="arrow")
