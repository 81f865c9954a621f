"""The bubble plot of a meta-regression."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from exactframe._drawing.axes import CORRECTED, PLAIN_TEXT, axes, ink, legend_above, pyplot, reference_style
from exactframe._drawing.lettering import drawable, width_of, wrapped
from exactframe._drawing.scales import axis_title, from_scale, length_of, set_axis
from exactframe._results.measures import Measure
from exactframe._text.numbers import MINUS, Style

_COLOUR = "#2b8cce"
_LARGEST_AREA = 450.0  # In square points. Among many studies the bubbles are smaller.
_MANY = 20


class Studies(NamedTuple):
    x: np.ndarray
    effect: np.ndarray  # On the scale of the analysis.
    weight: np.ndarray
    is_corrected: np.ndarray


class Fit(NamedTuple):
    """The fitted effect with its limits, on the scale of the analysis, at some values of the moderator."""

    x: np.ndarray
    effect: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    levels: Sequence[str]  # For a moderator that is text, the name of each value.


def bubble(
    ax: Any, studies: Studies, fit: Fit, measure: Measure, *, moderator: str, pvalue: float, alpha: float
) -> Any:
    """Draw the studies over the fit. The p-value is that of the moderator."""
    style = Style(alpha=alpha)
    test = style.pvalue_statement(pvalue)
    ax = axes(ax, figsize=(max(6.0, min(0.5 * len(fit.levels), 10.0)), 4.6))
    scale = measure.scale
    fitted, lower, upper = (from_scale(x, scale) for x in (fit.effect, fit.lower, fit.upper))
    if fit.levels:
        ax.plot(fit.x, fitted, "_", color=_COLOUR, markersize=26, markeredgewidth=2, zorder=4, gid="fit")
        band = ax.bar(fit.x, upper - lower, 0.5, lower, color=_COLOUR, alpha=0.22, linewidth=0, gid="band")
        names = [f"Fitted value ({test})", style.level("confidence interval")]
        _name_levels(ax, fit)
    else:
        ax.plot(fit.x, fitted, color=_COLOUR, linewidth=1.6, zorder=4, gid="fit")
        band = ax.fill_between(fit.x, lower, upper, color=_COLOUR, alpha=0.22, linewidth=0, gid="band")
        names = [f"Fitted line ({test})", style.level("confidence band")]
        ax.margins(x=0.06)
        ax.ticklabel_format(axis="x", useOffset=False)
        if drawable(MINUS) != MINUS:
            # Matplotlib would put its own minus sign in the ticks, whether or not the font has one.
            ax.xaxis.get_major_formatter().fix_minus = str
        ax.locator_params(axis="x", nbins="auto", steps=[1, 2, 5, 10])

    _draw_studies(ax, studies, measure)
    shown = [studies.effect, fit.lower, fit.upper]
    if measure.no_effect is not None:
        ax.axhline(measure.no_effect, gid="no effect", **reference_style())
        shown.append(measure.to_scale(np.array([measure.no_effect])))
    values = np.concatenate(shown)
    margin = 0.08 * np.ptp(values)
    low, high = from_scale([values.min() - margin, values.max() + margin], scale)
    set_axis(ax.yaxis, low, high, scale)
    ax.set_xlabel(drawable(wrapped(moderator, length_of(ax.xaxis))), **PLAIN_TEXT)
    ax.set_ylabel(axis_title(measure.title, scale))
    ax.spines[["top", "right"]].set_visible(False)
    handles = [pyplot().Line2D([], [], color=_COLOUR, linewidth=1.6), band]
    if studies.is_corrected.any():
        handles.append(pyplot().Line2D([], [], color=ink(), marker="o", markerfacecolor="none", linestyle=""))
        names.append(CORRECTED)
    legend_above(ax, handles, names)
    return ax


def _draw_studies(ax: Any, studies: Studies, measure: Measure) -> None:
    from matplotlib.colors import to_rgba

    largest = _LARGEST_AREA * min(1.0, _MANY / studies.x.size) ** 0.7
    fills = [to_rgba(ink(), 0.0 if is_corrected else 0.15) for is_corrected in studies.is_corrected]
    ax.scatter(
        studies.x, from_scale(studies.effect, measure.scale), largest * studies.weight / studies.weight.max(),
        facecolors=fills, edgecolors=ink(), linewidths=0.7, zorder=3, clip_on=False, gid="study",
    )  # fmt: skip


def _name_levels(ax: Any, fit: Fit) -> None:
    """Put the levels on the x axis. They slant if they have no room side by side."""
    ax.set_xlim(-0.6, len(fit.levels) - 0.4)
    room = 0.85 * length_of(ax.xaxis) / len(fit.levels)
    names = [drawable(wrapped(name, room)) for name in fit.levels]
    if max(map(width_of, names)) <= room:
        ax.set_xticks(fit.x, names, **PLAIN_TEXT)
    else:
        names = [drawable(wrapped(name, 14.0)) for name in fit.levels]
        ax.set_xticks(fit.x, names, rotation=45, ha="right", rotation_mode="anchor", **PLAIN_TEXT)
