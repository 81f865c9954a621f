# Written by tools/make_stubs.py. Do not edit.
# ruff: noqa
# fmt: off
# mypy: disable-error-code="overload-overlap, overload-cannot-match, import-untyped, import-not-found"
# pyright: reportOverlappingOverload=false
"""Pictures. They need matplotlib, the extra `plot`, which is imported when the first is drawn."""

import collections.abc as abc
import decimal
import fractions
import os
from dataclasses import dataclass
from typing import Any, Generic, Literal, Protocol, TypeAlias, overload

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray
from typing_extensions import TypeVar

__all__ = ['coverage', 'forest', 'intervals', 'pvalue_curve', 'risks', 'volcano']

class _PolarsSeries(Protocol):
    @property
    def name(self) -> str: ...
    def __array__(self) -> Any: ...

_Scalar: TypeAlias = float | np.integer[Any] | np.floating[Any]
_List: TypeAlias = _Scalar | abc.Sequence[_Scalar]
_Table: TypeAlias = abc.Sequence[abc.Sequence[_Scalar]]
_Strata: TypeAlias = _Table | abc.Sequence[_Table]
_Array: TypeAlias = _Scalar | np.ndarray[Any, Any] | _PolarsSeries | abc.Sequence[_Array | None]
_Series: TypeAlias = _Array | pd.Series | pd.Index
_DataArray: TypeAlias = _Scalar | xr.DataArray
_Float = TypeVar("_Float", covariant=True, default=Any)
_Integer = TypeVar("_Integer", covariant=True, default=Any)
_Text = TypeVar("_Text", covariant=True, default=Any)
_Flag = TypeVar("_Flag", covariant=True, default=Any)
_Same = TypeVar("_Same")

def coverage(methods: str | abc.Callable[..., Any] | abc.Sequence[str | abc.Callable[..., Any]], *, n1: int,
    n2: int | None = None, p1: Any = None, p2: Any = None, alpha: float = 0.05, ax: Axes | None = None, **options: Any) -> Axes:
    """Draw exact coverage: a curve for each method if one risk is fixed, or else one method's map over both risks.

    On the map, red is below the nominal level and blue above it.

    Parameters
    ----------
    methods : str, function, or a sequence of them
        Intervals for two independent groups. Or "proportion" alone, for one group, which has no `n2` and no `p2`.
    n1, n2 : int
        The sizes of the groups.
    p1, p2 : float or sequence of float
        One number fixes that risk; a sequence gives the values to draw. By default a fine grid from 0 to 1.
    alpha : float
        One minus the confidence level.
    ax : matplotlib Axes
        Where to draw. By default a new figure.
    **options
        Further keywords that every one of the methods takes, such as `measure`.

    Returns
    -------
    matplotlib Axes

    See Also
    --------
    exactframe.coverage : The numbers that are drawn.

    Examples
    --------
    >>> coverage(["blaker", "midp"], n1=20, n2=15, p2=0.2).get_ylabel()
    'Coverage'
    >>> coverage("midp", n1=20, n2=15).get_ylabel()
    'Risk in group 2'
    """

def forest(data: pd.DataFrame, a: abc.Hashable | None = None, b: abc.Hashable | None = None,
    c: abc.Hashable | None = None, d: abc.Hashable | None = None, *, n1: abc.Hashable | None = None,
    n2: abc.Hashable | None = None, method: str | abc.Callable[..., Any] = 'blaker',
    pool: Literal['exact', 'midp', 'mantel_haenszel', 'peto', 'fixed', 'random', 'hypergeometric_normal', 'score', 'newcombe'] | None = 'exact',
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    tau2_method: Literal['reml', 'dl', 'pm', 'dl_mantel_haenszel'] | None = None,
    knapp_hartung: bool | Literal['truncated'] = False, interaction: bool = False, alpha: float = 0.05,
    errors: Literal['raise', 'coerce'] = 'raise', label: abc.Hashable | None = None, ax: Axes | None = None,
    groups: tuple[str, str] = ('Group 1', 'Group 2'), favours: tuple[str, str] | None = None,
    xlim: tuple[float, float] | None = None, per: float | None = None,
    columns: abc.Hashable | abc.Sequence[abc.Hashable] = (), digits: int | None = None, **options: Any) -> Axes:
    """Draw each study's interval, with its counts and numbers, above the pooled diamond.

    Ratios have a log axis. There an arrow marks a limit of 0 or infinity, and an open square such an estimate. The
    area of a square grows with the information in the study. A study that has none keeps its row, which says why.

    Parameters
    ----------
    data : DataFrame
        One study in each row.
    a, b, c, d, n1, n2 : label
        The columns of counts. They are found by themselves if left out.
    method : str or function
        The function that gives each study's interval, such as "blaker", "midp", "score" or "mcnemar".
    pool : str or None
        A `method` of `exactframe.pool`, or None for no pooled row.
    measure : {"odds_ratio", "risk_ratio", "risk_difference"}
        Both `method` and `pool` must have it.
    tau2_method, knapp_hartung
        For random effects, as in `exactframe.pool`.
    interaction : bool
        Test whether the effect differs between the rows of each value of the first index level, as for the tables of
        ``tabulate(subgroups=...)``. The test is that between the subgroups of a review: by "exact" for the odds ratio,
        and otherwise by "score". Such rows share subjects, so pass pool=None too.
    alpha : float
        One minus the confidence level.
    errors : {"raise", "coerce"}
        "coerce" draws an invalid study as a missing one, with a warning.
    label : label
        The column or index level that names the studies. By default the index, whose outer levels become headings;
        or, if that only numbers the rows, a column called "study". Labels are plain text.
    ax : matplotlib Axes
        Where to draw; the columns of text take part of its room. By default a new figure of the right size.
    groups : pair of str
        The names of the two arms.
    favours : pair of str
        What an effect to the left of no effect favours, and what one to the right does.
    xlim : pair of float
        The ends of the axis. An arrow marks an interval that is cut. By default every finite limit is shown.
    per : float
        For a difference, the unit of the text, the axis and `xlim`: 100 for percentage points, or 1000 for "per 1,000".
    columns : label or list of labels
        Further columns of the studies' frame to show as text, such as the year or the risk of bias.
    digits : int
        A fixed number of decimals for the intervals. A limit may then be rounded onto the null.
    **options
        Further keywords of `method`, such as `gamma`. `alternative` and `null` go to `pool` as well. A `null`
        that is not no effect gets a dashed line.

    Returns
    -------
    matplotlib Axes

    See Also
    --------
    exactframe.meta_analysis : A review, whose forest plot has weights and pooled subgroups.
    exactframe.plot.risks : The same rows, with each group's risk.

    References
    ----------
    Lewis and Clarke (2001), BMJ 322, 1479-1480.

    Examples
    --------
    >>> import exactframe as ef
    >>> ax = ef.plot.forest(ef.datasets.catheters(), pool="mantel_haenszel")
    >>> ax.get_xlabel()
    'Odds ratio (log scale)'
    """

def intervals(frame: Any, *, measure: str | None = None, alpha: float | None = None, per: float | None = None,
    alternative: Literal['two-sided', 'less', 'greater'] | None = None, null: float | None = None,
    label: abc.Hashable | None = None, columns: abc.Hashable | abc.Sequence[abc.Hashable] = (),
    favours: tuple[str, str] | None = None, xlim: tuple[float, float] | None = None, ax: Axes | None = None) -> Axes:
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

def pvalue_curve(a: int, b: int, c: int, d: int, *,
    methods: str | abc.Callable[..., Any] | abc.Sequence[str | abc.Callable[..., Any]] | None = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: float = 0.05,
    ax: Axes | None = None, **options: Any) -> Axes:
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

def risks(tables: pd.DataFrame, a: abc.Hashable | None = None, b: abc.Hashable | None = None,
    c: abc.Hashable | None = None, d: abc.Hashable | None = None, *, n1: abc.Hashable | None = None,
    n2: abc.Hashable | None = None, groups: tuple[str, str] = ('Group 1', 'Group 2'),
    method: str | abc.Callable[..., Any] = 'minlike',
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: float = 0.05,
    errors: Literal['raise', 'coerce'] = 'raise', label: abc.Hashable | None = None,
    favours: tuple[str, str] | None = None, xlim: tuple[float, float] | None = None, per: float | None = None,
    ax: Axes | None = None, **options: Any) -> Axes:
    """Draw each group's risk as a dot, beside the interval that compares them, as for a trial's adverse events.

    Parameters
    ----------
    tables : DataFrame
        One 2x2 table in each row. The rows are drawn in their order.
    a, b, c, d, n1, n2 : label
        The columns of counts. They are found by themselves if left out.
    groups : pair of str
        The names of the two groups. For `mcnemar`, they are the two members of a pair.
    method : str or function
        The function that gives each interval, as for `report`.
    measure : {"odds_ratio", "risk_ratio", "risk_difference"}
        The effect, of group 1 against group 2.
    alpha : float
        One minus the confidence level.
    errors : {"raise", "coerce"}
        "coerce" draws an invalid table as a missing one, with a warning.
    label : label
        The column or index level that names the rows. By default the index, whose outer levels become headings.
    favours : pair of str
        What an effect to the left of no effect favours, and what one to the right does.
    xlim : pair of float
        The ends of the axis. An arrow marks an interval that is cut. By default every finite limit is shown.
    per : float
        For a difference, the unit of its text, its axis and `xlim`: 100 for percentage points, or 1000 for "per 1,000".
    ax : matplotlib Axes
        Where to draw; the text and the dots take part of its room. By default a new figure of the right size.
    **options
        Further keywords of `method`, such as `gamma`.

    Returns
    -------
    matplotlib Axes
        Those of the intervals. The dots have Axes of their own, which are the last in the figure.

    See Also
    --------
    exactframe.plot.forest : The intervals alone, with their pool.

    References
    ----------
    Amit, Heiberger and Lane (2008), Pharmaceutical Statistics 7, 20-35.

    Examples
    --------
    >>> import exactframe as ef
    >>> ax = ef.plot.risks(ef.datasets.catheters(), groups=("Treated", "Standard"))
    >>> [panel.get_xlabel() for panel in ax.figure.axes]
    ['Odds ratio (log scale)', 'Risk, %']
    """

def volcano(found: Any, *, alpha: float = 0.05, top: int = 10, label: abc.Hashable | None = None,
    measure: str | None = None, alternative: Literal['two-sided', 'less', 'greater'] | None = None,
    null: float | None = None, ax: Axes | None = None) -> Axes:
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
