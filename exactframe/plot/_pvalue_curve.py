"""The p-value of one table against the value tested."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from exactframe._drawing.axes import axes, pyplot, reference_style, settle_layout
from exactframe._drawing.lettering import drawable
from exactframe._drawing.scales import axis_title, scale_of, set_axis
from exactframe._functions.method_options import check_options
from exactframe._functions.options import MeasureName
from exactframe._functions.registry import INTERVALS, measures_of
from exactframe._functions.run import WithoutLimits
from exactframe._inputs.choices import one_of
from exactframe._inputs.messages import without_repeats
from exactframe._results.classes import IntervalResult
from exactframe._results.measures import TableMeasure, table_measure
from exactframe._results.metadata import single_value
from exactframe._text.numbers import Style
from exactframe.plot._curves import Methods, method_names, require_single
from exactframe.plot._tables import measure_option

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# By default the first of these sets whose methods have the measure is drawn.
_USUAL_METHODS = (("conditional", "midp", "blaker"), ("unconditional", "score", "wald"))
_POINTS = 801
_ROW = 0.045  # The height of an interval's row, in units of p.
# Dashes as well as colours tell the methods apart, in print and where curves coincide.
_DASHES = ("-", (0, (5, 1.5)), (0, (1.2, 1.2)), (0, (5, 1.2, 1.2, 1.2)), (0, (2.5, 2.5)))


def pvalue_curve(
    a: int, b: int, c: int, d: int, *,
    methods: Methods | None = None, measure: MeasureName = "odds_ratio", alpha: float = 0.05,
    ax: "Axes | None" = None, **options: Any,
) -> "Axes":  # fmt: skip
    """Draw each method's p-value against the value tested, with alpha, and each interval beneath the curves.

    An interval spans every value at which its curve is above alpha. An arrow marks a limit of 0 or infinity.

    Parameters
    ----------
    a, b, c, d : int
        Events and non-events in group 1, then in group 2.
    methods : str, function, or a sequence of them
        Interval methods. By default conditional, midp and blaker; for another measure, unconditional, score and wald.
    measure : {"odds_ratio", "risk_ratio", "risk_difference"}
        Every method must have it. For pairs, methods="mcnemar" has the odds ratio and the difference.
    alpha : float
        One minus the confidence level.
    ax : matplotlib Axes
        Where to draw. By default a new figure.
    **options
        Further keywords that every one of the methods takes, such as `alternative`.

    Returns
    -------
    matplotlib Axes

    See Also
    --------
    exactframe.compare : The intervals of several methods, as numbers.

    References
    ----------
    Poole (1987), American Journal of Public Health 77, 195-199.

    Examples
    --------
    >>> pvalue_curve(7, 3, 2, 8, methods=["conditional", "blaker"]).get_legend_handles_labels()[1]
    ['conditional: (0.88, 127.01)', 'blaker: (1.00, 84.04)']
    """
    pyplot()  # This comes first, for its advice if matplotlib is missing.
    require_single({"a": a, "b": b, "c": c, "d": d, "alpha": alpha})
    record = table_measure(measure)
    if methods is None:
        methods = next(names for names in _USUAL_METHODS if all(record in measures_of(name) for name in names))
    names = [one_of("each of methods", name, INTERVALS) for name in method_names(methods)]
    if "null" in options:
        raise TypeError("null is not an option of pvalue_curve, which shows every value of it")
    for name in names:
        check_options(name, options)

    def run(name: str, **level: Any) -> IntervalResult:
        return INTERVALS[name](a, b, c, d, **measure_option(name, record), **options, **level)

    with without_repeats():
        results = {name: run(name, alpha=alpha) for name in names}
        if any(math.isnan(x.pvalue) for x in results.values()):
            raise ValueError(f"the table ({a}, {b}, {c}, {d}) has a missing count, so there is no curve to draw")
        values = _values_to_test(list(results.values()), record)
        curves = {name: run(name, alpha=WithoutLimits(alpha), null=values).pvalue for name in results}

    style = Style(record, alpha=single_value(alpha), alternative=options.get("alternative"))
    ax = axes(ax, figsize=(7.4, 4.0))
    _frame(ax, values, len(results), record, alpha)
    for i, (name, result) in enumerate(results.items()):
        label = drawable(f"{name}: {style.limits(result.lower, result.upper)}")
        (line,) = ax.plot(
            values, curves[name], label=label, gid=name, linestyle=_DASHES[i % len(_DASHES)], linewidth=1.3
        )
        _interval(ax, result, alpha, -_ROW * (i + 1), line.get_color(), record.is_ratio)
    _legend(ax, style.level("interval"))
    return ax


def _values_to_test(results: list[IntervalResult], measure: TableMeasure) -> np.ndarray:
    """Return an even grid around the finite limits, with the limits and estimates, where curves jump or peak."""
    marks, spans = zip(*(_marks_and_span(result, measure) for result in results), strict=True)
    low = np.min(spans)
    high = np.max(spans)
    # No effect is shown unless that would squeeze the curves into a sliver.
    if max(low, -high) < 2.0 * (high - low):
        low = min(low, 0.0)
        high = max(high, 0.0)
    margin = 0.15 * (high - low) or 1.0
    end = 69.0 if measure.is_ratio else 1.0 - 1e-9  # The functions take no null beyond this.
    grid = measure.from_scale(np.linspace(max(low - margin, -end), min(high + margin, end), _POINTS))
    around_marks = np.outer(np.concatenate(marks), [1.0 - 1e-7, 1.0, 1.0 + 1e-7])
    return np.union1d(grid, np.clip(around_marks, grid[0], grid[-1]))


def _marks_and_span(result: IntervalResult, measure: TableMeasure) -> tuple[np.ndarray, tuple[float, float]]:
    """Return the numbers that are inside the measure's range, and the stretch of its scale that the curve needs."""
    least, greatest = measure.whole_range
    numbers = np.array([result.estimate, result.lower, result.upper])
    marks = numbers[(numbers > least) & (numbers < greatest)]
    places = measure.to_scale(marks)
    low, high = (places.min(), places.max()) if places.size else (0.0, 0.0)
    # A curve with no limit on one side needs room there to level off.
    room = 2.0 * (high - low) or (4.0 if measure.is_ratio else 1.0)
    if result.lower == least:
        low -= room
    if result.upper == greatest:
        high += room
    return marks, (low, high)


def _frame(ax: Any, values: np.ndarray, rows: int, measure: TableMeasure, alpha: float) -> None:
    scale = scale_of(measure)
    set_axis(ax.xaxis, values[0], values[-1], scale)
    ax.set(xlabel=axis_title(measure.title, scale), ylabel="p-value")
    ax.set(ylim=(-_ROW * (rows + 0.8), 1.03), yticks=np.linspace(0.0, 1.0, 6))
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines["left"].set_bounds(0.0, 1.0)
    ax.axvline(measure.no_effect, gid="no effect", **reference_style())
    ax.axhline(alpha, linestyle="--", gid="alpha", **reference_style())
    ax.annotate(
        drawable(f"\N{GREEK SMALL LETTER ALPHA} = {alpha:g}"), (1.0, alpha), (0, 3),
        xycoords=("axes fraction", "data"), textcoords="offset points", ha="right", va="bottom", fontsize="small",
    )  # fmt: skip


def _interval(ax: Any, result: IntervalResult, alpha: float, y: float, colour: Any, is_ratio: bool) -> None:
    low, high = ax.get_xlim()
    ends = max(result.lower, low), min(result.upper, high)
    ax.plot(ends, [y, y], color=colour, linewidth=2.0, solid_capstyle="butt", gid="interval")
    if low <= result.estimate <= high:
        ax.plot(result.estimate, y, "s", color=colour, markersize=4.5, gid="estimate")
    for limit, end, arrow in zip((result.lower, result.upper), ends, "<>", strict=True):
        if limit == end:
            dot = {"marker": "o", "markersize": 3, "markevery": [1]}
            ax.plot([end, end], [y, alpha], color=colour, linewidth=0.6, gid="limit", **dot)
        elif is_ratio:
            ax.plot(end, y, arrow, color=colour, markersize=5, clip_on=False, gid="arrow")


def _legend(ax: Any, title: str) -> None:
    """Put the legend beside the Axes, or inside them if the figure leaves it no room there."""
    text = {"title": title, "fontsize": "small", "title_fontsize": "small", "alignment": "left"}
    legend = ax.legend(**text, frameon=False, loc="upper left", bbox_to_anchor=(1.0, 1.0), borderaxespad=0.0)
    if legend.get_window_extent().width < 0.5 * ax.bbox.width:
        settle_layout(ax)
        box = legend.get_window_extent()
        neighbours = [other.bbox for other in ax.figure.axes if other is not ax]
        if box.x1 <= ax.figure.bbox.x1 and not box.count_overlaps(neighbours):
            return
    ax.legend(**text, frameon=True, edgecolor="none", loc="best")
