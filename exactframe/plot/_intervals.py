"""A plot of any frame of intervals."""

import dataclasses
import math
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from exactframe._drawing.forest import check_room, draw
from exactframe._functions.keywords import with_advice
from exactframe._functions.options import Alternative
from exactframe._functions.overrides import overridden
from exactframe._inputs.columns import column_or_level, study_labels
from exactframe._inputs.forms import tidy
from exactframe._results.frames import frame_of, interval_fields, remembered_nulls
from exactframe._results.measures import MEASURES
from exactframe._results.row_names import remembered_names
from exactframe._text.chart import Chart, Row
from exactframe._text.labels import plain
from exactframe._text.notes import UNCERTAIN_NAMES
from exactframe._text.numbers import Style, number, whole
from exactframe._text.outline import header_of, with_headings
from exactframe._text.spread import without_unfounded_spread
from exactframe.plot._frames import metadata_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WHOLE_RANGES = {measure.whole_range for measure in MEASURES.values()}
_PVALUE_HEADERS = {
    "pvalue": "p-value",
    "adjusted_pvalue": "Adjusted\np-value",
    "heterogeneity_pvalue": "Heterogeneity\np-value",
}


@with_advice
def intervals(
    frame: Any, *, measure: str | None = None, alpha: float | None = None, per: float | None = None,
    alternative: Alternative | None = None, null: float | None = None,
    label: Hashable = None, columns: Hashable | Sequence[Hashable] = (),
    favours: tuple[str, str] | None = None, xlim: tuple[float, float] | None = None, ax: "Axes | None" = None,
) -> "Axes":  # fmt: skip
    """Draw a row for each interval of a result or a frame, such as that of a leave-one-out or cumulative analysis.

    Parameters
    ----------
    frame : DataFrame, Dataset or result
        With the columns `estimate`, `lower` and `upper`.
    measure : str
        Such as "odds_ratio", "risk_difference", "hazard_ratio" or "proportion". It names the axis and places the line
        of no effect; a ratio's axis is logarithmic. By default the one that the result remembers. If it remembers
        none, the axis is linear and has no line.
    alpha : float
        The level for the heading, if the result does not remember it. The limits are drawn as they are.
    alternative : {"two-sided", "less", "greater"}
        The side of its intervals and p-values. By default, what it remembers.
    null : float
        The value that it tests. By default, what it remembers. If one of these four keywords contradicts what it
        remembers, it is obeyed with a warning.
    per : float
        The unit of the text, the axis and `xlim`: 100 for percent, or 1000 for "per 1,000". Not for a ratio.
    label : label
        The column or index level that names the rows. By default the index, whose outer levels become headings.
        Labels are plain text.
    columns : label or list of labels
        Further columns to show as text.
    favours : pair of str
        What an effect to the left of no effect favours, and what one to the right does.
    xlim : pair of float
        The ends of the axis. An arrow marks an interval that is cut. By default every finite limit is shown.
    ax : matplotlib Axes
        Where to draw; the columns of text take part of its room. By default a new figure of the right size.

    Returns
    -------
    matplotlib Axes

    See Also
    --------
    exactframe.plot.forest : The same picture from counts.

    Examples
    --------
    >>> import exactframe as ef
    >>> review = ef.datasets.bcg().exactci.meta_analysis(method="random", measure="risk_ratio")
    >>> ef.plot.intervals(review.leave_one_out(), columns=["pvalue"]).get_xlabel()
    'Risk ratio (log scale)'
    """
    nulls = remembered_nulls(frame) if null is None else None
    frame = frame_of(frame, "intervals")
    if not len(frame):
        raise ValueError("there are no intervals to draw: the frame has no rows")
    check_room(len(frame))
    fields = interval_fields(frame)
    metadata = metadata_for(frame, fields, measure)
    known = overridden(metadata, measure=measure, alpha=alpha, alternative=alternative, null=null)
    style = Style.of(known, per=per)

    names = remembered_names(frame) if label is None else None
    labels = study_labels(frame, label) if names is None else pd.Index(names)
    shown = without_unfounded_spread(frame)
    further = [column_or_level(shown, name, "columns") for name in _as_names(columns, frame)]
    texts = [_texts(column, style) for column in further]
    values = np.column_stack(list(fields.values())).tolist()
    rows = [_row(interval, tuple(column[i] for column in texts)) for i, interval in enumerate(values)]
    if nulls is not None:
        rows = [dataclasses.replace(row, null=own) for row, own in zip(rows, nulls, strict=True)]
    chart = Chart(
        rows=list(with_headings(rows, labels)),
        label_header=metadata.get("heading") or header_of(labels),
        cell_headers=[_PVALUE_HEADERS.get(column.name, plain(column.name)) for column in further],
        notes=[UNCERTAIN_NAMES] if names is not None and None in names else [],
        style=style,
        word_columns=frozenset(i for i, column in enumerate(further) if not _holds_numbers(column)),
    )
    # The pool of another measure has no place on this axis.
    whole_pool = metadata.get("whole_pool") if measure in (None, metadata.get("measure")) else None
    return draw(ax, chart, xlim=xlim, favours=favours, whole_pool=whole_pool)


def _row(interval: list[float], cells: tuple[str, ...]) -> Row:
    estimate, lower, upper = interval
    has_limits = not (math.isnan(lower) or math.isnan(upper))
    is_empty = not has_limits or (math.isnan(estimate) and (lower, upper) in _WHOLE_RANGES)
    note = "No information" if is_empty else ""
    return Row("study", "", cells=cells, estimate=estimate, lower=lower, upper=upper, note=note)


def _as_names(columns: Any, frame: pd.DataFrame) -> list[Hashable]:
    if columns is None:
        return []
    is_several = isinstance(columns, (list, pd.Index, np.ndarray))
    if isinstance(columns, tuple):
        is_several = columns not in frame.columns.tolist()
    return list(columns) if is_several else [columns]


def _holds_numbers(column: pd.Series) -> bool:
    return column.infer_objects().dtype.kind in "iuf"


def _texts(column: pd.Series, style: Style) -> list[str]:
    """Return a further column as text. Counts stay whole, although a missing one makes them floats."""
    column = column.infer_objects()
    if column.dtype.kind == "M":
        column = column.astype(str).where(column.notna())
    if column.dtype.kind != "f":
        return [*map(plain, column)]
    values = column.to_numpy(float, na_value=np.nan)
    if tidy(column.name) in _PVALUE_HEADERS and not ((values < 0) | (values > 1)).any():
        return [*map(style.pvalue, values)]
    are_whole = (values == np.floor(values))[~np.isnan(values)].all()
    return [*map(whole if are_whole else number, values)]
