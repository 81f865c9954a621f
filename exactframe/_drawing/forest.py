"""How a forest plot looks. The Axes hold the intervals, and the columns of text hang on either side of them."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from exactframe._drawing import marks, typesetting
from exactframe._drawing.axes import PLAIN_TEXT, ink, null_style, pool_style, pyplot, reference_style
from exactframe._drawing.lettering import count_lines, drawable
from exactframe._drawing.placing import Placed, add_risks_panel, place
from exactframe._drawing.scales import axis_title, from_scale, scale_of, set_axis
from exactframe._drawing.typesetting import Captions
from exactframe._results.measures import IDENTITY, Scale
from exactframe._text.chart import Chart, Row
from exactframe._text.labels import pair_of_names
from exactframe._text.numbers import INFINITY, Style, number

MAX_ROWS = 2000


def check_room(rows: int) -> None:
    if rows > MAX_ROWS:
        raise ValueError(
            f"a plot has room for 1 to {MAX_ROWS:,} intervals, but there are {rows:,} rows; draw them in parts, or "
            "draw a screen with plot.volcano"
        )


def draw(
    ax: Any, chart: Chart, *, xlim: Any = None, favours: Any = None, groups: Sequence[str] = (),
    whole_pool: float | None = None, shows_null: bool = True,
) -> Any:  # fmt: skip
    """Draw the chart, and return the Axes of its intervals. With the names of `groups`, their risks are drawn too."""
    pyplot()  # This comes first, for its advice if matplotlib is missing.
    style = chart.style
    scale = scale_of(style.measure)
    factor = style.per or 1.0
    rows = [_scaled(row, style) for row in chart.rows]
    lines = {"no effect": None if style.measure is None else style.measure.no_effect, "whole pool": whole_pool}
    if shows_null and _is_margin(style.null, style):
        lines["null"] = style.null
    lines_at = {name: factor * x for name, x in lines.items() if x is not None}
    low, high = _usual_range(rows, lines_at, style) if xlim is None else _checked_range(xlim, style)

    notes = [*chart.notes, *_open_mark_notes(rows, low, high, style)]
    if whole_pool is not None:
        if low <= lines_at["whole pool"] <= high:
            notes.append(f"Dashed line: the pool of all the studies, {number(lines_at['whole pool'])}")
        else:
            notes.append(f"The pool of all the studies is {number(lines_at['whole pool'])}")
    if "null" in lines_at and style.null is not None:
        start = "Long dashes: the null value," if low <= lines_at["null"] <= high else "The null value is"
        notes.append(f"{start} {style.quantity(style.null)}")
    elif any(row.null is not None and low <= row.null <= high for row in rows):
        notes.append("Long dashes: each row's own null value")
    captions = Captions(axis_title(style.title, scale), _signposts(favours), groups)
    placed = place(ax, functools.partial(typesetting.typeset, dataclasses.replace(chart, notes=notes), captions))
    ax, table, font = placed

    _frame(ax, placed, low, high, scale, table.captions.axis)
    for name, line_style in (("no effect", reference_style()), ("whole pool", pool_style()), ("null", null_style())):
        if name in lines_at and low <= lines_at[name] <= high:
            ax.axvline(lines_at[name], gid=name, **line_style)
    _write_columns(placed, chart)
    _write_footer(placed)
    for row, y in zip(rows, table.middles, strict=True):
        if row.null is not None and low <= row.null <= high:
            ax.plot([row.null, row.null], [y - 0.5, y + 0.5], gid="null", **null_style())
        if row.note:
            blank = {"facecolor": ax.get_facecolor(), "edgecolor": "none", "pad": 0.5}
            size = table.spacing.small
            _write(placed, row.note, (0.5, y), (0, 0), size=size, ha="center", style="italic", alpha=0.7, bbox=blank)
        elif not row.is_text:
            marks.draw_interval(ax, row, y, font, table.spacing.row)
    if groups:
        _draw_risks(placed, rows)
    return ax


def _is_margin(null: float | None, style: Style) -> bool:
    """Say whether there is a null that is not no effect. A converted one may miss no effect by a rounding error."""
    if null is None or not math.isfinite(null):
        return False
    no_effect = (style.baseline, None if style.measure is None else style.measure.no_effect)
    return not any(x is not None and math.isclose(null, x, rel_tol=1e-12, abs_tol=1e-15) for x in no_effect)


def _scaled(row: Row, style: Style) -> Row:
    """Return the row in the unit of the axis. It keeps its own null only if that needs a line."""
    factor = style.per or 1.0
    null = factor * row.null if row.null is not None and _is_margin(row.null, style) else None
    estimate, lower, upper = factor * row.estimate, factor * row.lower, factor * row.upper
    return dataclasses.replace(row, estimate=estimate, lower=lower, upper=upper, null=null)


def _signposts(favours: Any) -> list[str]:
    if favours is None:
        return []
    left, right = pair_of_names("favours", favours)
    return [f"← Favours {left}", f"Favours {right} →"]


def _open_mark_notes(rows: list[Row], low: float, high: float, style: Style) -> list[str]:
    beyond = {row.estimate for row in rows if marks.is_beyond(row, low, high)}
    if not beyond:
        return []
    if style.measure is not None and style.measure.is_ratio and beyond <= {0.0, math.inf}:
        return [f"Open marker: an estimate of 0 or {INFINITY}, drawn at the end of the axis"]
    return ["Open marker: an estimate beyond that end of the axis"]


def _checked_range(xlim: Any, style: Style) -> tuple[float, float]:
    is_ratio = style.measure is not None and style.measure.is_ratio
    try:
        low, high = map(float, xlim)
    except (TypeError, ValueError):
        low = high = math.nan
    if not (0.0 if is_ratio else -math.inf) < low < high < math.inf:
        positive = ", above 0 for a ratio" if is_ratio else ""
        raise ValueError(f"xlim must be two finite numbers in rising order{positive}, not {xlim!r}")
    return low, high


def _usual_range(rows: list[Row], lines: dict[str, float], style: Style) -> tuple[float, float]:
    """Return ends that hold the lines and every finite number, so that an arrow means an open end."""
    measure = style.measure
    numbers = [x for row in rows if not row.note for x in (row.estimate, row.lower, row.upper)]
    if measure is not None and style.is_one_sided:
        # The open end of an interval, such as a risk difference of 1, would squeeze all the rest, so it gets an arrow.
        open_ends = {(style.per or 1.0) * end for end in measure.whole_range if 0 < abs(end) < math.inf}
        numbers = [x for x in numbers if x not in open_ends] + [row.estimate for row in rows if not row.note]
    values = np.array([*numbers, *lines.values(), *(row.null for row in rows if row.null is not None)])
    estimates = {row.estimate for row in rows}
    ends = (0.0 if measure is not None and measure.is_ratio else -math.inf, math.inf)
    # An open marker needs room of its own, or it would seem to stand for a finite number.
    left, right = (0.11 if end in estimates else 0.06 for end in ends)
    if measure is not None and measure.is_ratio:
        # An arrow points to at least a tenfold effect.
        values = np.log(np.select([values == 0, values == math.inf], [0.1, 10.0], values))
    values = values[np.isfinite(values)]
    least, greatest = (values.min(), values.max()) if values.size else (0.0, 0.0)
    span = greatest - least or abs(greatest) or 1.0
    low = least - left * span
    high = greatest + right * span
    if measure is not None and measure.no_effect is None:
        # A proportion or a rate stops where its range does.
        floor, ceiling = np.multiply(measure.whole_range, style.per or 1.0)
        low = max(low, min(floor, least))
        high = min(high, max(ceiling, greatest))
    elif measure is not None:
        # There is always room on both sides of no effect, which is 0 on the scale of the axis.
        low = min(low, -0.15 * span)
        high = max(high, 0.15 * span)
    low, high = from_scale([low, high], scale_of(measure))
    return low, high


def _frame(panel: Any, placed: Placed, low: float, high: float, scale: Scale, title: str) -> None:
    """Give a panel its rows, and an axis at its foot."""
    _, table, font = placed
    panel.set(ylim=(table.bottom, table.top), yticks=[])
    panel.minorticks_off()
    panel.grid(False)
    panel.spines[["left", "top", "right"]].set_visible(False)
    is_repeated = table.top_ticks > 0
    panel.tick_params(
        axis="x", top=is_repeated, labeltop=is_repeated, labelsize=font, length=0.4 * font, pad=0.4 * font
    )
    set_axis(panel.xaxis, low, high, scale)
    panel.set_xlabel(title, fontsize=font, labelpad=0.45 * font)


def _write(
    placed: Placed, text: str, at: tuple[float, float], offset: tuple[float, float], size: float = 1.0, **style: Any
) -> None:
    """Write plain text at a share of the panel's width and the height of a row, moved right and up by so many ems."""
    ax, _, font = placed
    if text:
        style.setdefault("va", "center_baseline" if count_lines(text) == 1 else "center")
        text = drawable(text, is_bold=style.get("weight") == "bold")
        right, up = offset
        ax.annotate(
            text, at, (right * font, up * font), xycoords=("axes fraction", "data"), textcoords="offset points",
            annotation_clip=False, fontsize=size * font, **PLAIN_TEXT, **style,
        )  # fmt: skip


def _anchors(placed: Placed, chart: Chart) -> list[tuple[float, float, str]]:
    """Return for each column the edge of the panel that it hangs on, its distance from there, and its alignment."""
    table = placed.table
    anchors = []
    start = -table.left
    for i, width in enumerate(table.widths):
        holds_words = i == 0 or i - 1 in chart.word_columns
        anchors.append((0.0, start, "left") if holds_words else (0.0, start + width, "right"))
        start += width + table.spacing.gap
    return [*anchors, (1.0, table.right, "right")]


def _write_columns(placed: Placed, chart: Chart) -> None:
    table = placed.table
    anchors = _anchors(placed, chart)
    for header, (edge, offset, align) in zip(table.headers, anchors, strict=True):
        for i, line in enumerate(reversed(header.split("\n"))):
            up = typesetting.HEADER_FOOT + typesetting.HEADER_LINE * (i + 0.5)
            _write(placed, line, (edge, table.top), (offset, up), ha=align, weight="bold")
    for row, cells, y in zip(chart.rows, table.lines, table.middles, strict=True):
        size = typesetting.font_size_of(row, table.spacing)
        weight = "bold" if row.is_bold else "normal"
        for i, (text, (edge, offset, align)) in enumerate(zip(cells, anchors, strict=False)):
            indent = typesetting.INDENT * row.depth if i == 0 else 0.0
            _write(placed, text, (edge, y), (offset + indent, 0), size, ha=align, weight=weight)
    _rule(placed)


def _rule(placed: Placed) -> None:
    """Draw a line under the headers, across the whole table."""
    from matplotlib.transforms import offset_copy

    ax, table, font = placed
    start = offset_copy(ax.get_yaxis_transform(), ax.figure, -font * table.left, units="points")
    end = offset_copy(ax.get_yaxis_transform(), ax.figure, font * table.right, units="points")
    line = {"arrowstyle": "-", "linewidth": 0.8, "color": ink(), "shrinkA": 0, "shrinkB": 0}
    y = table.top
    ax.annotate("", (0, y), (1, y), xycoords=start, textcoords=end, annotation_clip=False, arrowprops=line)


def _write_footer(placed: Placed) -> None:
    table = placed.table
    down = table.notes_top
    for note in table.notes:
        _write(placed, note, (0, table.bottom), (-table.left, -down), table.spacing.small, ha="left", va="top")
        down += typesetting.note_height(note)
    for text, edge, align in zip(table.captions.signposts, (0, 1), ("left", "right"), strict=False):
        _write(placed, text, (edge, table.bottom), (0, -table.signposts_top), ha=align, va="top")


def _draw_risks(placed: Placed, rows: list[Row]) -> None:
    from matplotlib.transforms import offset_copy

    _, table, font = placed
    panel = add_risks_panel(placed)
    panel.patch.set_visible(False)
    greatest = 100 * np.fmax.reduce([risk for row in rows for risk in row.risks], initial=0.0)
    _frame(panel, placed, 0.0, min(1.08 * greatest, 100.0) or 1.0, IDENTITY, "Risk, %")
    dots = marks.draw_risks(panel, rows, table.middles, font)
    raised = offset_copy(
        panel.transAxes, panel.figure, y=font * (typesetting.HEADER_FOOT + table.top_ticks), units="points"
    )
    # The names are set afterwards, since a legend would read them as formulas, or skip one that starts with "_".
    legend = panel.legend(
        dots, ["1", "2"], loc="lower left", bbox_to_anchor=(0.0, 1.0), bbox_transform=raised, frameon=False,
        fontsize=font, borderpad=0.0, borderaxespad=0.0, labelspacing=0.25, handlelength=0.8, handletextpad=0.5,
    )  # fmt: skip
    for text, name in zip(legend.get_texts(), table.captions.groups, strict=True):
        text.set(text=drawable(name), **PLAIN_TEXT)
