"""A plot of any frame of intervals."""

import dataclasses
import math
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from exactframe._drawing.columns import FurtherColumns
from exactframe._drawing.forest import check_room, draw
from exactframe._functions.keywords import with_advice
from exactframe._functions.one_group import proportion, rate
from exactframe._functions.options import Alternative
from exactframe._functions.overrides import overridden
from exactframe._functions.registry import parameters_of
from exactframe._inputs.columns import study_labels
from exactframe._results.frames import frame_of, interval_fields, remembered_nulls
from exactframe._results.measures import MEASURES
from exactframe._results.row_names import remembered_names
from exactframe._text.chart import Chart, Row
from exactframe._text.notes import UNCERTAIN_NAMES
from exactframe._text.numbers import Style
from exactframe._text.outline import header_of, with_headings
from exactframe._text.spread import without_unfounded_spread
from exactframe.plot._frames import metadata_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WHOLE_RANGES = {measure.whole_range for measure in MEASURES.values()}
# A proportion and a rate remember these nulls even if nobody chose them.
_DEFAULT_NULLS = {(x.__name__, parameters_of(x)["null"].default) for x in (proportion, rate)}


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
        The value that it tests, which gets a dashed line unless it is no effect. By default, what it remembers. If one
        of these four keywords contradicts what it remembers, it is obeyed with a warning.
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
    further = FurtherColumns.of(without_unfounded_spread(frame), columns)
    values = np.column_stack(list(fields.values())).tolist()
    rows = further.in_rows(map(_row, values), style)
    if nulls is not None:
        rows = [dataclasses.replace(row, null=own) for row, own in zip(rows, nulls, strict=True)]
    chart = Chart(
        rows=list(with_headings(rows, labels)),
        label_header=metadata.get("heading") or header_of(labels),
        cell_headers=[],
        notes=[UNCERTAIN_NAMES] if names is not None and None in names else [],
        style=style,
    )
    # The pool of another measure has no place on this axis.
    whole_pool = metadata.get("whole_pool") if measure in (None, metadata.get("measure")) else None
    shows_null = null is not None or (known.get("measure"), style.null) not in _DEFAULT_NULLS
    return draw(ax, further.in_headers(chart), xlim=xlim, favours=favours, whole_pool=whole_pool, shows_null=shows_null)


def _row(interval: list[float]) -> Row:
    estimate, lower, upper = interval
    has_limits = not (math.isnan(lower) or math.isnan(upper))
    is_empty = not has_limits or (math.isnan(estimate) and (lower, upper) in _WHOLE_RANGES)
    note = "No information" if is_empty else ""
    return Row("study", "", estimate=estimate, lower=lower, upper=upper, note=note)
