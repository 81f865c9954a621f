"""How a volcano plot looks. What is infinite on an axis lies in a band that is set apart at its edge."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from exactframe._drawing.axes import axes, ink, legend_above, pyplot, reference_style
from exactframe._drawing.lettering import drawable
from exactframe._drawing.point_labels import label_points
from exactframe._drawing.scales import axis_title, from_scale, length_of, scale_of, set_axis, tick_label, ticks_between
from exactframe._results.measures import IDENTITY, Measure, Scale
from exactframe._text.labels import plain
from exactframe._text.numbers import INFINITY, MINUS, Style

# Beyond this many, points are drawn as an image, and of those in one cell of a fine grid only one is drawn.
_MANY = 5_000
_GRID = 600
# On the x axis the finite points lie from -1 to 1. Beyond them come a band's border, its points, and the axis's end.
_SIDE_BORDER = 1.06
_SIDE_POINTS = 1.12
_SIDE_END = 1.18
# On the y axis they lie from 0 to 1.
_TOP_BORDER = 1.025
_TOP_POINTS = 1.06
_TOP_END = 1.1


class Points(NamedTuple):
    estimate: np.ndarray
    lower: np.ndarray  # The limits are NaN if they are unknown.
    upper: np.ndarray
    null: np.ndarray  # So is the value that was tested.
    log_pvalue: np.ndarray
    is_finding: np.ndarray
    names: pd.Index


class _Span(NamedTuple):
    """The stretch of the x axis that holds the finite points, on its scale."""

    centre: float
    half_width: float
    scale: Scale

    def at(self, places: Any) -> Any:
        """Return the estimates at these places, of which -1 and 1 are the ends of the stretch."""
        return from_scale(self.centre + self.half_width * np.asarray(places), self.scale)


def draw(ax: Any, points: Points, style: Style, *, criterion: str, top: int) -> Any:
    scale = scale_of(style.measure)
    no_effect = None if style.measure is None else style.measure.no_effect
    with np.errstate(divide="ignore"):
        effect = scale.transform(points.estimate)
    y = -points.log_pvalue / math.log(10)
    span = _span(effect[np.isfinite(effect)], no_effect, scale)
    height = y[np.isfinite(y)].max(initial=2.0)
    across = (effect - span.centre) / span.half_width

    ax = axes(ax, figsize=(7.0, 5.0))
    _frame_x(ax, span, has_bands=bool(np.isinf(effect).any()))
    _frame_y(ax, height, has_band=bool(np.isinf(y).any()))
    ax.set(xlabel=axis_title(style.title, scale), ylabel=drawable(f"{MINUS}log₁₀ p-value"))
    ax.spines[["top", "right"]].set_visible(False)
    if no_effect is not None:
        ax.axvline(no_effect, gid="no effect", **reference_style())

    findings = np.flatnonzero(points.is_finding)
    strongest = _by_strength(points, findings, np.abs(across[findings]), style.measure)[:top]
    is_finite = np.isfinite(effect)
    shapes = {"o": is_finite & np.isfinite(y), "<": effect == -np.inf, ">": effect == np.inf}
    shapes["^"] = is_finite & np.isinf(y)
    across = np.clip(across, -_SIDE_POINTS, _SIDE_POINTS)
    x = np.where(is_finite, points.estimate, span.at(across))
    y = np.minimum(y, _TOP_POINTS * height)
    cells = np.rint(across * (_GRID / 2)).astype(np.int64) * (2 * _GRID) + np.rint(y / height * _GRID).astype(np.int64)
    _draw_points(ax, x, y, cells, shapes, points.is_finding)

    handles = [pyplot().Line2D([], [], marker="o", markersize=5, **_style(kind)) for kind in (True, False)]
    others = f"Others ({x.size - findings.size:,})"
    legend_above(ax, handles, [f"{criterion} ({findings.size:,})", others])
    named = label_points(ax, x[strongest], y[strongest], [plain(name) for name in points.names[strongest]])
    if named < strongest.size:
        first, _ = ax.get_legend().get_texts()
        first.set_text(drawable(f"{criterion} ({findings.size:,}; room to name {named})"))
    return ax


def _by_strength(points: Points, rows: np.ndarray, size: np.ndarray, measure: Measure | None) -> np.ndarray:
    """Return the rows from the smallest p-value. Among equal ones, the effect of greater size comes first.

    P-values that have underflowed only seem equal. They are ranked by what is in proportion to a z statistic: the
    estimate's distance from the null, over its distance from the limit on that side. An infinite estimate has no such
    ratio, so those come last, in the order of that limit's distance from the null.
    """
    to_scale = IDENTITY.transform if measure is None else measure.to_scale
    estimate, lower, upper, null = (
        to_scale(x[rows]) for x in (points.estimate, points.lower, points.upper, points.null)
    )
    log_pvalue = points.log_pvalue[rows]
    is_zero = np.isinf(log_pvalue)
    is_infinite = np.isinf(estimate)
    limit = np.where(estimate > null, lower, upper)
    with np.errstate(divide="ignore", invalid="ignore"):
        strength = np.where(is_infinite, np.abs(limit - null), np.abs((estimate - null) / (estimate - limit)))
    strength = np.where(is_zero & ~np.isnan(strength), strength, 0.0)
    return rows[np.lexsort((-size, -strength, is_infinite & is_zero, log_pvalue))]


def _span(finite: np.ndarray, no_effect: float | None, scale: Scale) -> _Span:
    """Return a stretch that is symmetric about no effect, or if there is none, about the middle of the points."""
    if no_effect is not None:
        centre = float(scale.transform(no_effect))
    else:
        centre = finite.min() / 2 + finite.max() / 2 if finite.size else 0.0
    least = math.log(2) if scale.prefix else 0.0
    return _Span(centre, np.abs(finite - centre).max(initial=least) or abs(centre) or 1.0, scale)


def _border_style() -> dict[str, Any]:
    return {"color": ink(), "alpha": 0.3, "linewidth": 0.6, "linestyle": ":"}


def _frame_x(ax: Any, span: _Span, *, has_bands: bool) -> None:
    end = _SIDE_END if has_bands else _SIDE_BORDER
    low, high = span.at([-end, end])
    set_axis(ax.xaxis, low, high, span.scale)
    if not has_bands:
        return
    # The last ticks keep clear of the labels of the bands.
    length = length_of(ax.xaxis) / (2 * end)
    inner = min(1.0, max(_SIDE_POINTS - 3.0 / length, 0.5))
    low, high = span.at([-inner, inner])
    ticks = ticks_between(low, high, span.scale, 2 * inner * length)
    least = tick_label(span.scale.inverse(-np.inf)) if span.scale.prefix else MINUS + INFINITY
    labels = [drawable(least), *map(tick_label, ticks), drawable(INFINITY)]
    ax.set_xticks([span.at(-_SIDE_POINTS), *ticks, span.at(_SIDE_POINTS)], labels)
    for x in span.at([-_SIDE_BORDER, _SIDE_BORDER]):
        ax.axvline(x, **_border_style())


def _frame_y(ax: Any, height: float, *, has_band: bool) -> None:
    ax.set_ylim(-0.02 * height, height * (_TOP_END if has_band else _TOP_POINTS))
    if has_band:
        ticks = [y for y in ax.get_yticks() if 0 <= y <= height]
        ax.set_yticks([*ticks, _TOP_POINTS * height], [*map(tick_label, ticks), ">300"])
        ax.axhline(_TOP_BORDER * height, **_border_style())


def _style(is_finding: bool) -> dict[str, Any]:
    color = "#d8481f" if is_finding else "#8c96a0"
    return {"color": color, "linestyle": "", "markeredgewidth": 0, "gid": "finding" if is_finding else "other"}


def _draw_points(
    ax: Any, x: np.ndarray, y: np.ndarray, cells: np.ndarray, shapes: dict[str, np.ndarray], is_finding: np.ndarray
) -> None:
    """Draw the findings over the others. `shapes` marks the points that have each of matplotlib's markers."""
    is_many = x.size > _MANY
    for kind in (False, True):
        for shape, has_shape in shapes.items():
            own = np.flatnonzero((is_finding == kind) & has_shape)
            if is_many:
                own = own[~pd.Index(cells[own]).duplicated()]
            if own.size:
                size = (2.5 if is_many else 4.5) + (0.0 if shape == "o" else 1.5)
                ax.plot(x[own], y[own], marker=shape, markersize=size, alpha=0.8, rasterized=is_many, **_style(kind))
