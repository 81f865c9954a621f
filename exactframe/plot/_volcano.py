"""The volcano plot of a screen."""

import numbers
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from exactframe._drawing.volcano import Points, draw
from exactframe._functions.keywords import with_advice
from exactframe._functions.options import Alternative, bounded
from exactframe._functions.overrides import overridden
from exactframe._inputs.columns import study_labels
from exactframe._inputs.forms import tidy
from exactframe._results.frames import frame_of, numbers_in, pvalues_in, remembered_nulls
from exactframe._text.numbers import Style
from exactframe.plot._frames import metadata_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_LABELS = 100


@with_advice
def volcano(
    found: Any, *, alpha: float = 0.05, top: int = 10, label: Hashable = None, measure: str | None = None,
    alternative: Alternative | None = None, null: float | None = None, ax: "Axes | None" = None,
) -> "Axes":  # fmt: skip
    """Draw each table's effect against its p-value, with the findings in colour and the strongest ones named.

    Estimates of 0 and infinity are triangles at the sides, and a p-value that has underflowed lies at the top, unless
    ``screen(log=True)`` has kept its log. A table with no estimate is not drawn.

    Parameters
    ----------
    found : DataFrame, Dataset or ScreenResult
        From `screen`, or any frame with the columns `estimate` and `pvalue`.
    alpha : float
        A finding has an `adjusted_pvalue` of at most this; if there is no such column, a `pvalue`.
    top : int
        How many of the findings to name, from the smallest p-value. Those that underflow to 0 are ranked by their
        intervals, which needs a measure. If some names have no room, the legend says so.
    label : label
        The column or index level that names the rows. By default the index. Labels are plain text.
    measure : str
        Such as "odds_ratio" or "risk_difference". It names the axis and places the line of no effect; a ratio's axis
        is logarithmic. By default the one that the result remembers. If it remembers none, the axis is linear and has
        no line.
    alternative : {"two-sided", "less", "greater"}
        The side of its p-values. By default, what it remembers.
    null : float
        The value that it tests. By default, what it remembers. If one of these three keywords contradicts what it
        remembers, it is obeyed with a warning.
    ax : matplotlib Axes
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib Axes

    See Also
    --------
    exactframe.screen : The intervals and adjusted p-values of many tables.
    exactframe.plot.intervals : The intervals of the findings.

    Examples
    --------
    >>> import exactframe as ef
    >>> ax = ef.plot.volcano(ef.datasets.bcg().exactci.screen(), top=1)
    >>> ax.get_xlabel(), ax.texts[0].get_text()
    ('Odds ratio (log scale)', 'Hart & Sutherland 1977')
    """
    frame = frame_of(found, "volcano")
    if np.ndim(alpha):
        raise ValueError("alpha must be one number")
    bounded("alpha", alpha, lambda x: 0 < x < 1, "between 0 and 1")
    if isinstance(top, bool) or not isinstance(top, numbers.Integral) or not 0 <= top <= _MAX_LABELS:
        raise ValueError(f"top must be a whole number from 0 to {_MAX_LABELS}, not {top!r}")
    names = study_labels(frame, label)
    columns = set(map(tidy, frame.columns))
    estimate = numbers_in(frame, "estimate")
    pvalue = pvalues_in(frame, "pvalue")
    with np.errstate(divide="ignore"):
        log_pvalue = np.log(pvalue)
    if "log_pvalue" in columns:
        # A column that was edited keeps its word, so the logs stand in only where the p-values have lost their digits.
        log_pvalue = np.where(pvalue < np.finfo(float).tiny, numbers_in(frame, "log_pvalue"), log_pvalue)
    is_adjusted = "adjusted_pvalue" in columns
    judged = pvalues_in(frame, "adjusted_pvalue") if is_adjusted else pvalue
    unknown = np.full(len(frame), np.nan)
    lower, upper = (numbers_in(frame, name) if name in columns else unknown for name in ("lower", "upper"))
    telling = {"estimate": estimate, "lower": lower if "lower" in columns else estimate}
    metadata = metadata_for(frame, telling, measure)
    style = Style.of(overridden(metadata, measure=measure, alpha=None, alternative=alternative, null=null))
    nulls = np.broadcast_to(np.array(_null(found, style), float), len(frame))
    drawn = ~np.isnan(estimate) & ~np.isnan(log_pvalue)
    if not drawn.any():
        raise ValueError("there is nothing to draw: no table has an estimate and a p-value")
    points = Points(*(x[drawn] for x in (estimate, lower, upper, nulls, log_pvalue, judged <= alpha, names)))
    return draw(ax, points, style, criterion=f"{'Adjusted p' if is_adjusted else 'p'} ≤ {alpha:g}", top=int(top))


def _null(found: Any, style: Style) -> list[float] | float | None:
    """Return the value that was tested, or that of each row. If the result remembers none, it is no effect."""
    if style.measure is None:
        return None
    if style.null is not None:
        return style.null
    return remembered_nulls(found) or style.measure.no_effect
