"""The funnel plot."""

import math
import statistics
from typing import Any

import numpy as np

from exactframe._drawing.axes import CORRECTED, axes, ink, legend_above, pool_style, reference_style
from exactframe._drawing.scales import axis_title, from_scale, set_axis
from exactframe._results.measures import Measure
from exactframe._text.numbers import Style

# For each contour: the two-sided p-values at its outer and its inner edge, and how dark it is.
_CONTOURS = ((0.01, 0.05, 0.09), (0.05, 0.1, 0.2))
_MANY = 60


def _z(pvalue: float) -> float:
    return -statistics.NormalDist().inv_cdf(pvalue / 2)


def funnel(
    ax: Any, effects: np.ndarray, errors: np.ndarray, is_corrected: np.ndarray, measure: Measure, *,
    pooled: float, name: str, alpha: float,
) -> Any:  # fmt: skip
    """Draw the effects against their standard errors. Those, and the pool, are on the scale of the analysis."""
    ax = axes(ax, figsize=(5.6, 4.6))
    scale = measure.scale
    depth = 1.06 * errors.max()
    heights = np.array([0.0, depth])
    has_pool = math.isfinite(pooled)
    if measure.no_effect is not None:
        centre = float(measure.to_scale(measure.no_effect))
        half_width = _z(0.01) * depth
        _draw_contours(ax, measure, centre, heights)
    else:
        # No value is null, so the funnel shows where studies would lie if they all shared the pooled one.
        centre = pooled if has_pool else float(np.median(effects))
        half_width = _z(alpha) * depth
        if has_pool:
            edges = (from_scale(centre + sign * _z(alpha) * heights, scale) for sign in (-1, 1))
            region = Style(alpha=alpha).level("region about the pool")
            ax.fill_betweenx(heights, *edges, color=ink(), alpha=0.12, linewidth=0, label=region, gid="contour")
    if has_pool:
        ax.axvline(from_scale(pooled, scale), label=name, gid="pooled", **pool_style())
        half_width = max(half_width, abs(pooled - centre))
    _draw_studies(ax, from_scale(effects, scale), errors, is_corrected)

    half_width = 1.04 * max(half_width, np.abs(effects - centre).max())
    low, high = from_scale([centre - half_width, centre + half_width], scale)
    set_axis(ax.xaxis, low, high, scale)
    ax.set_ylim(depth, 0.0)
    ax.set_xlabel(axis_title(measure.title, scale))
    ax.set_ylabel(f"Standard error of the {scale.prefix}{measure.title.lower()}")
    ax.spines[["top", "right"]].set_visible(False)
    legend_above(ax, *ax.get_legend_handles_labels())
    return ax


def _draw_studies(ax: Any, x: np.ndarray, y: np.ndarray, is_corrected: np.ndarray) -> None:
    dot = {"color": ink(), "markersize": 5.0 if x.size < _MANY else 3.5, "alpha": 0.85, "clip_on": False}
    solid = {"markeredgewidth": 0, "gid": "study"}
    hollow = {"markeredgewidth": 0.9, "markerfacecolor": "none", "gid": "corrected", "label": CORRECTED}
    for own, style in ((~is_corrected, solid), (is_corrected, hollow)):
        if own.any():
            ax.plot(x[own], y[own], "o", **dot, **style)


def _draw_contours(ax: Any, measure: Measure, no_effect: float, heights: np.ndarray) -> None:
    """Shade the effects that have certain Wald p-values, on both sides of no effect."""
    for outer, inner, shade in _CONTOURS:
        for sign in (-1, 1):
            edges = (from_scale(no_effect + sign * _z(p) * heights, measure.scale) for p in (inner, outer))
            name = f"{outer:.2f} < p < {inner:.2f}" if sign > 0 else None
            ax.fill_betweenx(heights, *edges, color=ink(), alpha=shade, linewidth=0, label=name, gid="contour")
    ax.axvline(measure.no_effect, gid="no effect", **reference_style())
