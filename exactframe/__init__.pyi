# Written by tools/make_stubs.py. Do not edit.
# ruff: noqa
# fmt: off
# mypy: disable-error-code="overload-overlap, overload-cannot-match, import-untyped, import-not-found"
# pyright: reportOverlappingOverload=false
"""Exact confidence intervals and tests for arrays and DataFrames of 2x2 tables.

Rows are groups and columns are outcomes: a and b are the events and non-events in group 1, c and d in group 2.
Importing the package gives pandas and xarray objects the accessor `.exactci`.
"""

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

from exactframe import datasets as datasets, plot as plot, ufuncs as ufuncs

__version__: str

__all__ = ['ContingencyResult', 'DataWarning', 'DfTestResult', 'Heterogeneity', 'IntervalResult', 'MetaAnalysis',
    'PoolResult', 'RegressionResult', 'SampleSizeResult', 'ScreenResult', 'SimulatedPowerResult', 'TestResult',
    'adjust', 'as_text', 'barnard_test', 'blaker', 'boschloo_test', 'chi2_test', 'cmh_test', 'compare', 'conditional',
    'contingency_test', 'convert', 'coverage', 'datasets', 'fisher_test', 'mcnemar', 'meta_analysis', 'midp', 'minlike',
    'newcombe', 'plot', 'pool', 'pool_estimates', 'pool_proportion', 'pool_rate', 'pool_rate_ratio', 'power',
    'precompile', 'proportion', 'rate', 'rate_difference', 'rate_ratio', 'sample_size', 'score', 'screen',
    'simulate_power', 'split_table', 'tabulate', 'tabulate_pairs', 'tabulate_sets', 'trend_test', 'ufuncs',
    'unconditional', 'wald', 'wald_haldane', 'write_table']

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

@dataclass(frozen=True)
class ContingencyResult(TestResult[_Float], Generic[_Float, _Text, _Flag]):
    """A test's fields, the name of the test that gave them, and whether that was the fallback."""
    method: _Text
    timed_out: _Flag

class DataWarning(UserWarning):
    """A doubt about the data, such as a row of totals among studies, or a label that seems to be mistyped.

    The result is still computed from the data as they were given. To make every such doubt an error, use
    ``warnings.simplefilter("error", exactframe.DataWarning)``.
    """

@dataclass(frozen=True)
class DfTestResult(TestResult[_Float], Generic[_Float, _Integer]):
    """A test's fields, and its degrees of freedom."""
    df: _Integer

@dataclass(frozen=True)
class Heterogeneity:
    """Cochran's Q of the studies' effects with its test, I² as a share, and tau2 with its limits. NaN where unknown."""
    q: float
    df: int
    pvalue: float
    i2: float
    tau2: float
    tau2_lower: float
    tau2_upper: float
    def to_dataset(self) -> xr.Dataset:
        """The fields as the variables of a Dataset, if they are DataArrays. Lazy ones stay lazy."""
    def to_frame(self) -> pd.DataFrame:
        """The fields as columns, with a row for each table."""

@dataclass(frozen=True)
class IntervalResult(Generic[_Float]):
    """An estimate, its confidence limits, and the p-value that matches them.

    For a 2x2 table the estimate is the odds ratio of group 1 against group 2, unless `measure` chose another.
    """
    estimate: _Float
    lower: _Float
    upper: _Float
    pvalue: _Float
    def to_dataset(self) -> xr.Dataset:
        """The fields as the variables of a Dataset, if they are DataArrays. Lazy ones stay lazy."""
    def to_frame(self) -> pd.DataFrame:
        """The fields as columns, with a row for each table."""

@dataclass(frozen=True)
class MetaAnalysis:
    """One review, made by `meta_analysis` or an accessor method such as `meta_proportion`.

    It prints as a report, and as a table in a notebook.

    Attributes
    ----------
    pooled : PoolResult
        What `pool`, or the pooling function for its kind of study, gives. With overall=False it holds NaN.
    studies : DataFrame
        On the input's index: `estimate`, `lower` and `upper`; `effect` and `se`, on the log scale for a ratio or a rate
        and the logit scale for a proportion; and `weight`, the study's share of the pool, or with overall=False of its
        subgroup's.
    heterogeneity : Heterogeneity
        Cochran's Q, I² and tau2. With overall=False it holds NaN.
    subgroups : DataFrame or None
        What ``pool(by=...)`` gives; None without `by`.
    """
    pooled: PoolResult[float, int]
    studies: pd.DataFrame
    heterogeneity: Heterogeneity
    subgroups: pd.DataFrame | None
    def bubble(self, moderator: abc.Hashable, *, ax: Axes | None = None) -> Axes:
        """Draw the regression on one moderator, with its confidence band. The method must be "fixed" or "random".

        The area of a bubble is in proportion to its study's weight in the regression. A moderator that is text gets a
        fitted value and an interval for each level. An empty bubble rests on adding 0.5 to a count of 0.

        Parameters
        ----------
        moderator : label
            A column or index level.
        ax : matplotlib Axes
            Where to draw. By default a new figure.

        Returns
        -------
        matplotlib Axes

        See Also
        --------
        exactframe.MetaAnalysis.regress : The numbers of this regression.

        References
        ----------
        Thompson and Higgins (2002), Statistics in Medicine 21, 1559-1573.

        Examples
        --------
        >>> import exactframe as ef
        >>> review = ef.datasets.bcg().exactci.meta_analysis(method="random", measure="risk_ratio")
        >>> review.bubble("latitude").get_ylabel()
        'Risk ratio (log scale)'
        """
    def cumulative(self, by: abc.Hashable | None = None) -> pd.DataFrame:
        """The pool as studies are added: the columns of `pool`, and a row for each study that is added.

        Parameters
        ----------
        by : label
            The column or index level in whose rising order they are added. By default, and in a tie, as they stand.
        """
    def forest(self, *, groups: tuple[str, str] = ('Group 1', 'Group 2'), favours: tuple[str, str] | None = None,
        xlim: tuple[float, float] | None = None, per: float | None = None,
        columns: abc.Hashable | abc.Sequence[abc.Hashable] = (), digits: int | None = None, ax: Axes | None = None) -> Axes:
        """Draw the studies, the subgroups and the pool. The area of a square is in proportion to its study's weight.

        Parameters
        ----------
        groups : pair of str
            The names of the two arms.
        favours : pair of str
            What an effect to the left of no effect favours, and what one to the right does.
        xlim : pair of float
            The ends of the axis. An arrow marks an interval that is cut. By default every finite limit is shown.
        per : float
            The unit of the text, the axis and `xlim`: 100 for percent, or 1000 for "per 1,000". Not for a ratio.
        columns : label or list of labels
            Further columns of the studies' frame to show as text, such as the year or the risk of bias.
        digits : int
            A fixed number of decimals for the intervals. A limit may then be rounded onto the null.
        ax : matplotlib Axes
            Where to draw; the columns of text take part of its room. By default a new figure of the right size.

        Returns
        -------
        matplotlib Axes

        See Also
        --------
        exactframe.plot.intervals : The same picture for `leave_one_out` or `cumulative`.
        """
    def funnel(self, *, ax: Axes | None = None) -> Axes:
        """Draw each study's effect against its standard error, over contours of its two-sided Wald p-value.

        A proportion or a rate has no p-value. Its funnel shows where studies that share the pooled one would lie.
        An open circle marks a study whose place rests on adding 0.5 to a count of 0.

        Parameters
        ----------
        ax : matplotlib Axes
            Where to draw. By default a new figure.

        Returns
        -------
        matplotlib Axes

        References
        ----------
        Peters, Sutton, Jones, Abrams and Rushton (2008), Journal of Clinical Epidemiology 61, 991-996.
        """
    def leave_one_out(self) -> pd.DataFrame:
        """The pool without each study in turn: the columns of `pool`, and a row for each study that is left out."""
    def regress(self, moderators: abc.Hashable | list[abc.Hashable]) -> RegressionResult:
        """Regress the studies' effects on one column, or a list of them. The method must be "fixed" or "random".

        The coefficients are on the scale of `effect`, with two-sided limits, and the intercept comes first. Text is
        coded against its first level in sorted order. The review's `tau2_method` and `knapp_hartung` apply.
        """
    def small_study_test(self, test: Literal['peters', 'egger', 'harbord'] = 'peters') -> DfTestResult[float, int]:
        """Test for an asymmetric funnel: the t of the slope in a weighted regression. Under ten studies it warns.

        Peters regresses the effect on one over the study's size or total time, and Egger on its standard error.
        Harbord's form, for the odds ratio only, uses the score and its variance. Reported estimates have no size, so
        for them Egger's is the only test, and the default.
        """
    def subgroup_test(self) -> DfTestResult[float, int]:
        """Test whether the subgroups of `by` have the same effect, by chi-squared. Not exact.

        For "exact" and "midp" this is the likelihood-ratio test, which survives an estimate of 0 or infinity. It is
        still a large-sample test, so it warns when events are few. For other methods it is Cochran's Q of the
        subgroups' estimates, each with its own tau2.
        """

@dataclass(frozen=True)
class PoolResult(Generic[_Float, _Integer]):
    """A pooled effect with its limits and p-value, and how much the studies disagree. NaN where a method has none."""
    estimate: _Float
    lower: _Float
    upper: _Float
    pvalue: _Float
    studies: _Integer
    q: _Float
    heterogeneity_pvalue: _Float
    i2: _Float
    tau2: _Float
    prediction_lower: _Float
    prediction_upper: _Float
    def to_dataset(self) -> xr.Dataset:
        """The fields as the variables of a Dataset, if they are DataArrays. Lazy ones stay lazy."""
    def to_frame(self) -> pd.DataFrame:
        """The fields as columns, with a row for each table."""

@dataclass(frozen=True)
class RegressionResult:
    """The coefficients on the scale of `effect`, the tau2 that is left, and the p-value of all moderators together."""
    coefficients: pd.DataFrame
    tau2: float
    pvalue: float

@dataclass(frozen=True)
class SampleSizeResult(Generic[_Float, _Integer]):
    """The sizes of the two groups, and the exact power that they give.

    For one group `n2` is 0. For pairs, both sizes are the number of pairs.
    """
    n1: _Integer
    n2: _Integer
    power: _Float
    def to_dataset(self) -> xr.Dataset:
        """The fields as the variables of a Dataset, if they are DataArrays. Lazy ones stay lazy."""
    def to_frame(self) -> pd.DataFrame:
        """The fields as columns, with a row for each table."""

@dataclass(frozen=True)
class ScreenResult(IntervalResult[_Float], Generic[_Float]):
    """An interval's fields, and its p-value adjusted for the size of its family. The limits are not adjusted.

    After ``screen(log=True)`` it also has the natural logs of both p-values, `log_pvalue` and `log_adjusted_pvalue`.
    """
    adjusted_pvalue: _Float
    @property
    def log_pvalue(self) -> _Float: ...
    @property
    def log_adjusted_pvalue(self) -> _Float: ...

@dataclass(frozen=True)
class SimulatedPowerResult(Generic[_Float]):
    """The share of simulated tables that were rejected, and its 95% Wilson interval."""
    estimate: _Float
    lower: _Float
    upper: _Float
    def to_dataset(self) -> xr.Dataset:
        """The fields as the variables of a Dataset, if they are DataArrays. Lazy ones stay lazy."""
    def to_frame(self) -> pd.DataFrame:
        """The fields as columns, with a row for each table."""

@dataclass(frozen=True)
class TestResult(Generic[_Float]):
    """A test's statistic and p-value, and the natural log of that, which stays finite where it underflows."""
    statistic: _Float
    pvalue: _Float
    log_pvalue: _Float
    def to_dataset(self) -> xr.Dataset:
        """The fields as the variables of a Dataset, if they are DataArrays. Lazy ones stay lazy."""
    def to_frame(self) -> pd.DataFrame:
        """The fields as columns, with a row for each table."""

@overload
def adjust(pvalues: _Scalar, *, method: Literal['bh', 'by', 'holm', 'bonferroni'] = 'bh',
    axis: int | tuple[int, ...] | None = None, dim: abc.Hashable | list[abc.Hashable] | None = None, log: bool = False) -> float:
    """Adjust any p-values for their number. By default all of them are one family, whatever their shape.

    Reject those whose adjusted value is at most the level wanted. For 2x2 tables, `screen` also has the discrete
    adjustments, which find more when counts are small.

    Parameters
    ----------
    pvalues : array_like, Series or DataArray
        Numbers from 0 to 1. One that is missing stays so, and does not count in the family.
    method : {"bh", "by", "holm", "bonferroni"}
        "bh" (Benjamini-Hochberg) controls the false discovery rate under independence or positive dependence, and "by"
        (Benjamini-Yekutieli) under any. "holm" and "bonferroni" control the chance of any false finding.
    axis : int or tuple of int
        For an array, the axes over which p-values are adjusted together.
    dim : str or list of str
        For a DataArray, the dimensions over which they are.
    log : bool
        Take and return natural logs of p-values, such as a test's `log_pvalue`. They stay finite where p underflows.

    Returns
    -------
    array, Series or DataArray
        The adjusted p-values, of the input's kind and in its order.

    See Also
    --------
    screen : Intervals and adjusted p-values for many 2x2 tables.

    References
    ----------
    Benjamini and Hochberg (1995), Journal of the Royal Statistical Society B 57, 289-300.

    Benjamini and Yekutieli (2001), Annals of Statistics 29, 1165-1188.

    Holm (1979), Scandinavian Journal of Statistics 6, 65-70.

    Examples
    --------
    >>> adjust([0.01, 0.04, float("nan"), 0.03], method="holm")
    array([0.03, 0.06,  nan, 0.06])
    """
@overload
def adjust(pvalues: _Array, *, method: Literal['bh', 'by', 'holm', 'bonferroni'] = 'bh',
    axis: int | tuple[int, ...] | None = None, dim: abc.Hashable | list[abc.Hashable] | None = None, log: bool = False) -> NDArray[np.float64]: ...
@overload
def adjust(pvalues: _DataArray, *, method: Literal['bh', 'by', 'holm', 'bonferroni'] = 'bh',
    axis: int | tuple[int, ...] | None = None, dim: abc.Hashable | list[abc.Hashable] | None = None, log: bool = False) -> xr.DataArray: ...
@overload
def adjust(pvalues: _Series, *, method: Literal['bh', 'by', 'holm', 'bonferroni'] = 'bh',
    axis: int | tuple[int, ...] | None = None, dim: abc.Hashable | list[abc.Hashable] | None = None, log: bool = False) -> pd.Series: ...

def as_text(result: Any, *, per: float | None = None, digits: int | None = None, pvalue: bool | None = None,
    pvalue_floor: float = 0.001, nnt: bool | Literal['up'] = False, measure: str | None = None,
    alpha: float | None = None, alternative: Literal['two-sided', 'less', 'greater'] | None = None,
    null: float | None = None) -> pd.DataFrame:
    """Any result as text for a paper: the effect with its interval, and the p-value.

    An interval gets two decimals, or as many more as give its width two significant digits. Rounding never moves a
    limit onto or across the null, nor a p-value onto or across alpha. What is missing is shown as a dash.

    Parameters
    ----------
    result : result object, DataFrame or Dataset
        Intervals, tests, pools, a review's frames, a regression, a simulated power or a sample size. A DataFrame may be
        a Polars one. A whole review stands for its pooled result, or with overall=False for its subgroups.
    per : float
        100 gives percent or percentage points, and any other number gives "per 1,000" and so on. A rate is "per 100",
        and never a percent. A ratio has no unit, and refuses this.
    digits : int
        A fixed number of decimals for the effect. A limit may then be rounded onto the null.
    pvalue : bool
        Whether to show p-values. By default they are shown, except for a proportion, a risk or a rate.
    pvalue_floor : float
        A smaller p-value is shown as "<0.001". With 0 it is shown in full, as in "1.2e-46".
    nnt : bool or "up"
        Add the number needed to treat, for a risk difference. A negative one means fewer events in group 1. True
        rounds it to the nearest whole number, and "up" away from zero.
    measure : str
        What `result` estimates, such as "risk_ratio". By default, what it remembers. A Polars frame, a Dataset or a
        frame that was read from a CSV file remembers nothing, so its intervals need this and `alpha`.
    alpha : float
        One minus the level of its intervals. By default, what it remembers. Nothing is computed again.
    alternative : {"two-sided", "less", "greater"}
        The side of its intervals and p-values. By default, what it remembers.
    null : float
        The value that it tests. By default, what it remembers. If one of these four keywords contradicts what it
        remembers, it is obeyed with a warning.

    Returns
    -------
    DataFrame
        A pandas frame of text, with the result's index, and with the effect as its first column. Any columns of labels
        come last. ``attrs["note"]`` is a sentence for a footnote, which names the method, its options and any
        adjustment.

    See Also
    --------
    convert : Turn a ratio into an efficacy or an absolute effect first.
    write_table : Save the text for Word, Excel, HTML or LaTeX.

    References
    ----------
    Altman (1998), Confidence intervals for the number needed to treat, BMJ 317, 1309-1312.

    Examples
    --------
    >>> import exactframe as ef
    >>> result = ef.score(a=8, n1=18_198, c=162, n2=18_325, measure="risk_difference")
    >>> text = ef.as_text(result, per=1000, nnt=True)
    >>> text.iloc[0].tolist()
    ['−8.40 (−9.89, −7.10)', '−119 (−141, −101)', '<0.001']
    >>> text.columns[0]
    'Risk difference per 1,000 (95% CI)'
    """

@overload
def barnard_test(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None, d: _Scalar | None = None,
    *, n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    two_sided: Literal['central', 'joint'] = 'joint',
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[float]:
    """Barnard's exact test of equal risks, with tables ranked by the pooled score.

    Rows are our groups, while SciPy's are its columns: this is ``scipy.stats.barnard_exact([[a, c], [b, d]])``.
    `statistic` is the score, positive when group 1 has the greater risk. Tables that tie with the observed one count as
    extreme. A table may have up to 2,000,000 subjects.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    two_sided : {"joint", "central"}
        One test on the absolute score, as SciPy and SAS print, or twice the smaller side.
    alternative : {"two-sided", "less", "greater"}
        "greater" means a greater risk in group 1.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    TestResult
        `statistic`, `pvalue` and `log_pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    boschloo_test : The test that ranks tables by Fisher's p-value.
    unconditional : The interval, and tests of other values than no effect.

    References
    ----------
    Barnard (1947), Biometrika 34, 123-138.

    Suissa and Shuster (1985), Journal of the Royal Statistical Society A 148, 317-327.

    Examples
    --------
    >>> barnard_test(7, 12, 8, 3)
    TestResult(statistic=-1.89434, pvalue=0.0675141, log_pvalue=-2.69542)
    """
@overload
def barnard_test(a: _Table | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    two_sided: Literal['central', 'joint'] = 'joint',
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[float]: ...
@overload
def barnard_test(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    two_sided: Literal['central', 'joint'] = 'joint',
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[Any]: ...
@overload
def barnard_test(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    two_sided: Literal['central', 'joint'] = 'joint',
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[NDArray[np.float64]]: ...
@overload
def barnard_test(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    group1: Any = None, event: Any = None, two_sided: Literal['central', 'joint'] = 'joint',
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[xr.DataArray]: ...
@overload
def barnard_test(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None,
    *, n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    two_sided: Literal['central', 'joint'] = 'joint',
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[pd.Series]: ...
@overload
def barnard_test(a: pd.DataFrame | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    two_sided: Literal['central', 'joint'] = 'joint',
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[float]: ...

@overload
def blaker(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None, d: _Scalar | None = None, *,
    n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]:
    """Blaker's exact interval for the odds ratio, with the conditional MLE.

    The p-value is the total probability of every table whose smaller tail is no larger than the observed one's. The
    interval is the smallest that holds every odds ratio with p > alpha, and always lies inside `conditional`. That
    set can have gaps, so `null` may be inside although `pvalue <= alpha`. One-sided, this is `conditional`.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    conditional : The central interval, with at most alpha / 2 on each side.
    minlike : The interval that matches the two-sided Fisher test.
    unconditional : An exact interval for a risk ratio or difference.

    References
    ----------
    Blaker (2000), Canadian Journal of Statistics 28, 783-798.

    Examples
    --------
    >>> blaker(8, 2, 2, 8)
    IntervalResult(estimate=13.2526, lower=1.48678, upper=156.772, pvalue=0.0230141)
    """
@overload
def blaker(a: _Table | None = None, *, dims: Any = None, group1: Any = None, event: Any = None, alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]: ...
@overload
def blaker(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[Any]: ...
@overload
def blaker(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Array = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Array | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[NDArray[np.float64]]: ...
@overload
def blaker(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    group1: Any = None, event: Any = None, alpha: _DataArray = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _DataArray | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[xr.DataArray]: ...
@overload
def blaker(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None, *,
    n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Series = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Series | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[pd.Series]: ...
@overload
def blaker(a: pd.DataFrame | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]: ...

@overload
def boschloo_test(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None,
    d: _Scalar | None = None, *, n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None,
    group1: Any = None, event: Any = None, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> TestResult[float]:
    """Boschloo's exact test of equal risks, with tables ranked by Fisher's one-sided p-value.

    Rows are our groups, while SciPy's are its columns: this is ``scipy.stats.boschloo_exact([[a, c], [b, d]])``.
    The two-sided p-value is twice the smaller side, at most 1. `statistic` is Fisher's one-sided p-value; if two-sided,
    the smaller one. A table may have up to 2,000,000 subjects.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    alternative : {"two-sided", "less", "greater"}
        "greater" means a greater risk in group 1.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    TestResult
        `statistic`, `pvalue` and `log_pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    fisher_test : The conditional test, whose one-sided p-value is never smaller.
    unconditional : With ``statistic="fisher"``, the matching interval.

    References
    ----------
    Boschloo (1970), Statistica Neerlandica 24, 1-9.

    Examples
    --------
    >>> boschloo_test(0, 1, 3, 2)
    TestResult(statistic=0.5, pvalue=0.546064, log_pvalue=-0.605019)
    """
@overload
def boschloo_test(a: _Table | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[float]: ...
@overload
def boschloo_test(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[Any]: ...
@overload
def boschloo_test(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[NDArray[np.float64]]: ...
@overload
def boschloo_test(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    group1: Any = None, event: Any = None, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> TestResult[xr.DataArray]: ...
@overload
def boschloo_test(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None,
    d: _Series | None = None, *, n1: _Series | None = None, n2: _Series | None = None, dims: Any = None,
    group1: Any = None, event: Any = None, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> TestResult[pd.Series]: ...
@overload
def boschloo_test(a: pd.DataFrame | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[float]: ...

@overload
def chi2_test(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None, d: _Scalar | None = None, *,
    n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None, tables: _Scalar | None = None,
    group1: Any = None, event: Any = None, correction: bool = True, errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[float]:
    """Pearson's chi-squared test of independence.

    `statistic` is the sum of (observed - expected)^2 / expected. Empty rows and columns are ignored, and do not count
    towards the degrees of freedom; if fewer than two of either remain, it is 0 and the p-value 1.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    tables : array_like, DataFrame or DataArray
        Tables of shape (..., r, c), or one crosstab. May be given as the only positional argument.
    correction : bool
        Whether to apply Yates's correction to 2x2 tables: each count moves 0.5 towards its expected value, but never
        past it. Larger tables are not corrected.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    TestResult
        `statistic`, `pvalue` and `log_pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    fisher_test : The exact test.
    cmh_test : The test across strata.

    References
    ----------
    Pearson (1900), Philosophical Magazine, Series 5, 50, 157-175.

    Yates (1934), Supplement to the Journal of the Royal Statistical Society 1, 217-235.

    Examples
    --------
    >>> chi2_test(40, 1, 1, 40, correction=False)
    TestResult(statistic=74.1951, pvalue=7.07649e-18, log_pvalue=-39.4898)
    >>> round(chi2_test([[1, 24], [5, 20], [14, 11]]).statistic, 4)
    18.1364
    """
@overload
def chi2_test(a: _Table | None = None, *, dims: Any = None, tables: _Table | None = None, group1: Any = None,
    event: Any = None, correction: bool = True, errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[float]: ...
@overload
def chi2_test(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, tables: np.ndarray[Any, Any] | None = None,
    group1: Any = None, event: Any = None, correction: bool = True, errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[Any]: ...
@overload
def chi2_test(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, tables: _Array | None = None,
    group1: Any = None, event: Any = None, correction: bool = True, errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[NDArray[np.float64]]: ...
@overload
def chi2_test(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    tables: _DataArray | None = None, group1: Any = None, event: Any = None, correction: bool = True,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> TestResult[xr.DataArray]: ...
@overload
def chi2_test(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None, *,
    n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, tables: _Series | None = None,
    group1: Any = None, event: Any = None, correction: bool = True, errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[pd.Series]: ...
@overload
def chi2_test(a: pd.DataFrame | None = None, *, dims: Any = None, tables: pd.DataFrame | None = None,
    group1: Any = None, event: Any = None, correction: bool = True, errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[float]: ...

@overload
def cmh_test(a: _List | None = None, b: _List | None = None, c: _List | None = None, d: _List | None = None, *,
    n1: _List | None = None, n2: _List | None = None, dims: Any = None, tables: _List | None = None, axis: int = -1,
    dim: abc.Hashable | None = None, group1: Any = None, event: Any = None, correction: bool = False,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> DfTestResult[float, int]:
    """The Cochran-Mantel-Haenszel test of an association that strata share, for one set of strata or many. Not exact.

    Each stratum's excess over its expected counts is summed, and set against the hypergeometric variance, so strata
    with opposite associations cancel. Beyond 2x2 this is the test of general association. In a crosstab such as
    ``pd.crosstab([site, arm], outcome)``, the outer levels are the strata. A stratum with a missing count is left out.
    If no stratum carries information, the statistic and `df` are 0 and the p-value is 1.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    tables : array_like or DataArray
        Strata of shape (..., k, r, c). May be given as the only positional argument.
    axis : int
        For arrays, the axis of studies. If whole tables are passed, their last two axes are not counted.
    dim : str
        For xarray, the dimension of studies. By default the only one, or else "study".
    correction : bool
        Whether to move the summed excess of 2x2 strata 0.5 towards 0, but never past it.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    DfTestResult
        `statistic`, `pvalue`, `log_pvalue` and `df`, which leaves out empty rows and columns. From an accessor, a
        DataFrame or Dataset.

    See Also
    --------
    pool : The common effect of 2x2 strata, with an exact test.
    chi2_test : The test of one table.

    References
    ----------
    Mantel and Haenszel (1959), Journal of the National Cancer Institute 22, 719-748.

    Landis, Heyman and Koch (1978), International Statistical Review 46, 237-254.

    Examples
    --------
    >>> import exactframe as ef
    >>> ef.cmh_test([[[7, 3], [2, 8]], [[5, 5], [3, 9]]])
    DfTestResult(statistic=5.68686, pvalue=0.0170925, log_pvalue=-4.06912, df=1)
    """
@overload
def cmh_test(a: _Strata | None = None, *, dims: Any = None, tables: _Strata | None = None, axis: int = -1,
    dim: abc.Hashable | None = None, group1: Any = None, event: Any = None, correction: bool = False,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> DfTestResult[float, int]: ...
@overload
def cmh_test(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, tables: _Array | None = None, axis: int = -1,
    dim: abc.Hashable | None = None, group1: Any = None, event: Any = None, correction: bool = False,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> DfTestResult[Any, Any]: ...
@overload
def cmh_test(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    tables: _DataArray | None = None, axis: int = -1, dim: abc.Hashable | None = None, group1: Any = None,
    event: Any = None, correction: bool = False, errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> DfTestResult[xr.DataArray, xr.DataArray]: ...
@overload
def cmh_test(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None, *,
    n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, tables: _Series | None = None,
    axis: int = -1, dim: abc.Hashable | None = None, group1: Any = None, event: Any = None, correction: bool = False,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> DfTestResult[float, int]: ...
@overload
def cmh_test(a: pd.DataFrame | None = None, *, dims: Any = None, tables: pd.DataFrame | None = None, axis: int = -1,
    dim: abc.Hashable | None = None, group1: Any = None, event: Any = None, correction: bool = False,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> DfTestResult[float, int]: ...

@overload
def compare(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None, d: _Scalar | None = None, *,
    n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    methods: str | abc.Sequence[str] | None = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> pd.DataFrame:
    """The intervals of several methods, side by side.

    Each row is what that method's own function gives.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    methods : str or sequence of str
        Names of interval functions, in the order wanted. By default conditional, midp, blaker, unconditional and
        wald_haldane; for another measure than the odds ratio, unconditional, wald and score. For paired
        data name mcnemar, which has the odds ratio and the risk difference.
    measure : {"odds_ratio", "risk_ratio", "risk_difference"}
        The effect, of group 1 against group 2.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    DataFrame or Dataset
        `estimate`, `lower`, `upper` and `pvalue`, with a last index level `method`. From xarray, a Dataset with a
        last dimension `method`: select from it with ``.sel({"method": "blaker"})``, as `sel` has a keyword so named.

    See Also
    --------
    as_text : Print the rows.
    exactframe.plot.intervals : Draw them.

    Examples
    --------
    >>> compare(7, 3, 2, 8, methods=["conditional", "midp", "blaker"]).round(3)
                 estimate  lower    upper  pvalue
    method
    conditional     8.154  0.882  127.009   0.070
    midp            7.879  1.116   86.713   0.038
    blaker          8.154  1.000   84.038   0.070
    """
@overload
def compare(a: _Table | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    methods: str | abc.Sequence[str] | None = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> pd.DataFrame: ...
@overload
def compare(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    methods: str | abc.Sequence[str] | None = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> pd.DataFrame: ...
@overload
def compare(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    methods: str | abc.Sequence[str] | None = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: _Array = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Array | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> pd.DataFrame: ...
@overload
def compare(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    group1: Any = None, event: Any = None, methods: str | abc.Sequence[str] | None = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: _DataArray = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _DataArray | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> xr.Dataset: ...
@overload
def compare(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None, *,
    n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    methods: str | abc.Sequence[str] | None = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: _Series = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Series | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> pd.DataFrame: ...
@overload
def compare(a: pd.DataFrame | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    methods: str | abc.Sequence[str] | None = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> pd.DataFrame: ...

@overload
def conditional(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None, d: _Scalar | None = None,
    *, n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]:
    """The central exact interval for the odds ratio (Cornfield), with the conditional MLE.

    Given both margins, cell a follows Fisher's noncentral hypergeometric distribution. The p-value is twice the
    smaller of P(X >= a) and P(X <= a), at most 1. This is the interval of R's `fisher.test` and SciPy's `odds_ratio`.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    blaker : An exact interval that always lies inside this one.
    midp : A shorter interval, with no guarantee.
    minlike : The interval that matches the two-sided Fisher test.

    References
    ----------
    Cornfield (1956), Proceedings of the Third Berkeley Symposium 4, 135-148.

    Examples
    --------
    >>> conditional(7, 3, 2, 8)
    IntervalResult(estimate=8.15384, lower=0.882115, upper=127.009, pvalue=0.0697785)
    """
@overload
def conditional(a: _Table | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]: ...
@overload
def conditional(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[Any]: ...
@overload
def conditional(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Array = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Array | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[NDArray[np.float64]]: ...
@overload
def conditional(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    group1: Any = None, event: Any = None, alpha: _DataArray = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _DataArray | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[xr.DataArray]: ...
@overload
def conditional(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None,
    *, n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Series = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Series | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[pd.Series]: ...
@overload
def conditional(a: pd.DataFrame | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]: ...

@overload
def contingency_test(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None,
    d: _Scalar | None = None, *, n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None,
    tables: _Scalar | None = None, group1: Any = None, event: Any = None,
    criterion: Literal['textbook', 'chi-squared', 'fisher-exact'] = 'textbook', timeout: float | None = 10,
    fallback: Literal['chi-squared', 'monte-carlo'] = 'chi-squared', max_memory: float = 2000000000,
    resamples: int = 99999, rng: Any = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> ContingencyResult[float, str, bool]:
    """A two-sided test of independence, chosen for each table, with a fallback if the exact test takes too long.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    tables : array_like, DataFrame or DataArray
        Tables of shape (..., r, c), or one crosstab. May be given as the only positional argument.
    criterion : {"textbook", "chi-squared", "fisher-exact"}
        "textbook" looks at the expected counts, ignoring empty rows and columns. A 2x2 table with all of them at least
        10 gets chi-squared with Yates's correction. A larger one with 80% at least 5, and none below 1, gets
        chi-squared. All others get `fisher_test`. The other two force a test: chi-squared with no correction, or
        Fisher's with no time limit and no fallback.
    timeout : float or None
        Seconds allowed for the exact test of each table, after compiling.
    fallback : {"chi-squared", "monte-carlo"}
        The test for a table that runs out of time or memory. It has no time limit itself. Chi-squared can be far off
        for such a table, so it comes with a warning.
    max_memory : int
        Bytes of working memory allowed, for all threads together.
    resamples : int
        The number of random tables for the Monte Carlo fallback.
    rng : int or numpy.random.Generator
        The source of those tables.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    ContingencyResult
        `statistic`, `pvalue` and `log_pvalue` of the chosen test; `method`, one of "fisher-exact", "chi-squared",
        "chi-squared-yates" and "monte-carlo" (NaN if a count is missing); and `timed_out`, whether the fallback was
        used. They are of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    fisher_test, chi2_test : The tests between which this one chooses.

    References
    ----------
    Cochran (1954), Biometrics 10, 417-451.

    Examples
    --------
    >>> result = contingency_test([[[7, 3], [2, 8]], [[70, 30], [20, 80]]])
    >>> result.method.tolist(), result.timed_out.tolist()
    (['fisher-exact', 'chi-squared-yates'], [False, False])
    """
@overload
def contingency_test(a: _Table | None = None, *, dims: Any = None, tables: _Table | None = None, group1: Any = None,
    event: Any = None, criterion: Literal['textbook', 'chi-squared', 'fisher-exact'] = 'textbook',
    timeout: float | None = 10, fallback: Literal['chi-squared', 'monte-carlo'] = 'chi-squared',
    max_memory: float = 2000000000, resamples: int = 99999, rng: Any = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> ContingencyResult[float, str, bool]: ...
@overload
def contingency_test(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None,
    tables: np.ndarray[Any, Any] | None = None, group1: Any = None, event: Any = None,
    criterion: Literal['textbook', 'chi-squared', 'fisher-exact'] = 'textbook', timeout: float | None = 10,
    fallback: Literal['chi-squared', 'monte-carlo'] = 'chi-squared', max_memory: float = 2000000000,
    resamples: int = 99999, rng: Any = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> ContingencyResult[Any, Any, Any]: ...
@overload
def contingency_test(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None,
    *, n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, tables: _Array | None = None,
    group1: Any = None, event: Any = None, criterion: Literal['textbook', 'chi-squared', 'fisher-exact'] = 'textbook',
    timeout: float | None = 10, fallback: Literal['chi-squared', 'monte-carlo'] = 'chi-squared',
    max_memory: float = 2000000000, resamples: int = 99999, rng: Any = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> ContingencyResult[NDArray[np.float64], NDArray[np.object_], NDArray[np.bool_]]: ...
@overload
def contingency_test(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    tables: _DataArray | None = None, group1: Any = None, event: Any = None,
    criterion: Literal['textbook', 'chi-squared', 'fisher-exact'] = 'textbook', timeout: float | None = 10,
    fallback: Literal['chi-squared', 'monte-carlo'] = 'chi-squared', max_memory: float = 2000000000,
    resamples: int = 99999, rng: Any = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> ContingencyResult[xr.DataArray, xr.DataArray, xr.DataArray]: ...
@overload
def contingency_test(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None,
    d: _Series | None = None, *, n1: _Series | None = None, n2: _Series | None = None, dims: Any = None,
    tables: _Series | None = None, group1: Any = None, event: Any = None,
    criterion: Literal['textbook', 'chi-squared', 'fisher-exact'] = 'textbook', timeout: float | None = 10,
    fallback: Literal['chi-squared', 'monte-carlo'] = 'chi-squared', max_memory: float = 2000000000,
    resamples: int = 99999, rng: Any = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> ContingencyResult[pd.Series, pd.Series, pd.Series]: ...
@overload
def contingency_test(a: pd.DataFrame | None = None, *, dims: Any = None, tables: pd.DataFrame | None = None,
    group1: Any = None, event: Any = None, criterion: Literal['textbook', 'chi-squared', 'fisher-exact'] = 'textbook',
    timeout: float | None = 10, fallback: Literal['chi-squared', 'monte-carlo'] = 'chi-squared',
    max_memory: float = 2000000000, resamples: int = 99999, rng: Any = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> ContingencyResult[float, str, bool]: ...

def convert(result: _Same, to: Literal['efficacy', 'attributable_fraction', 'risk_difference', 'risk'], *,
    baseline: Any = None, measure: str | None = None, alpha: float | None = None,
    alternative: Literal['two-sided', 'less', 'greater'] | None = None, null: float | None = None) -> _Same:
    """A ratio as an efficacy or an attributable fraction, or an effect as a risk or a difference at a baseline risk.

    The estimate, the limits, any prediction limits and the remembered `null` are mapped, so the interval keeps its
    coverage and its p-value. The other fields are kept.

    Parameters
    ----------
    result : result object, DataFrame or Dataset
        Any intervals, such as those of `score`, `screen` or `pool`. A DataFrame may be a Polars one.
    to : {"efficacy", "attributable_fraction", "risk_difference", "risk"}
        The efficacy is 1 minus a ratio, so it swaps the limits and the side. The attributable fraction, among the
        exposed, is 1 - 1/R for a ratio R; from an odds ratio it is right only if that approximates the risk ratio. The
        risk is that in group 1.
    baseline : float, array_like, Series or DataArray
        The risk in group 2, from 0 to 1, for "risk_difference" and "risk". It is taken as known, and it broadcasts.
    measure : str
        What `result` estimates, such as "risk_ratio". By default, what it remembers. A Polars frame, a Dataset or a
        frame that was read from a CSV file remembers nothing.
    alpha : float
        One minus the level of its intervals, for the new result to remember. By default, what `result` remembers.
    alternative : {"two-sided", "less", "greater"}
        The side of `result`, before it is converted. By default, what it remembers.
    null : float
        The value that `result` tests. By default, what it remembers. If one of these four keywords contradicts
        what it remembers, it is obeyed with a warning.

    Returns
    -------
    result object, DataFrame or Dataset
        The kind of thing that was given.

    See Also
    --------
    as_text : Print the result, as a percentage or for each 1,000 subjects.

    Notes
    -----
    With a baseline b, the risk is R b for a risk ratio, R b / (1 - b + R b) for an odds ratio, 1 - (1 - b)^R for a
    hazard ratio, and b + D for a risk difference, clipped to 0 and 1. Other measures, and the odds ratio of paired
    data, imply no risk.

    Examples
    --------
    >>> import exactframe as ef
    >>> ratio = ef.score(a=8, n1=18_198, c=162, n2=18_325, measure="risk_ratio")
    >>> ef.as_text(ef.convert(ratio, "efficacy"), per=100, digits=1)
      Efficacy, % (95% CI) p-value
    0    95.0 (90.0, 97.5)  <0.001
    >>> round(ef.convert(ratio, "risk_difference", baseline=0.1).estimate, 4)
    -0.095
    """

@overload
def coverage(method: str | abc.Callable[..., Any], *, n1: _Scalar, n2: _Scalar | None = None, p1: _Scalar,
    p2: _Scalar | None = None, alpha: _Scalar = 0.05, **options: Any) -> float:
    """The exact probability that a method's interval holds the true value of its measure.

    The groups are independent binomials. An interval includes its limits, even 0 and infinity, and any gaps of its
    confidence set. Each table is computed once for all risks; those left out have a total probability below 1e-12.

    Parameters
    ----------
    method : str or function
        An interval for two independent groups, such as "blaker" or `exactframe.blaker`. Or "proportion", for Clopper
        and Pearson's interval in one group, which has no `n2` and no `p2`.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups. They broadcast with the risks and with alpha.
    p1, p2 : float, array_like, Series or DataArray
        The true risks, from 0 to 1.
    alpha : float, array_like, Series or DataArray
        One minus the confidence level.
    **options
        Single values for the method's own keywords, such as `measure`, `alternative`, `gamma` or `workers`.

    Returns
    -------
    float, array, Series or DataArray
        NaN where a size or risk is missing, and where the true value is undefined: for a ratio when both risks are 0,
        and for the odds ratio also when both are 1.

    See Also
    --------
    power : The probability of a rejection.
    compare : Several methods' intervals for the same tables.

    References
    ----------
    Fagerland, Lydersen and Laake (2017), Statistical Analysis of Contingency Tables, Chapman and Hall/CRC.

    Examples
    --------
    >>> round(coverage("blaker", n1=20, n2=15, p1=0.6, p2=0.2), 6)
    0.970336
    >>> coverage("wald", n1=20, n2=15, p1=[0.1, 0.6], p2=0.2, measure="risk_difference").round(3)
    array([0.935, 0.933])
    """
@overload
def coverage(method: str | abc.Callable[..., Any], *, n1: _Array, n2: _Array | None = None, p1: _Array,
    p2: _Array | None = None, alpha: _Array = 0.05, **options: Any) -> NDArray[np.float64]: ...
@overload
def coverage(method: str | abc.Callable[..., Any], *, n1: _DataArray, n2: _DataArray | None = None, p1: _DataArray,
    p2: _DataArray | None = None, alpha: _DataArray = 0.05, **options: Any) -> xr.DataArray: ...
@overload
def coverage(method: str | abc.Callable[..., Any], *, n1: _Series, n2: _Series | None = None, p1: _Series,
    p2: _Series | None = None, alpha: _Series = 0.05, **options: Any) -> pd.Series: ...

@overload
def fisher_test(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None, d: _Scalar | None = None,
    *, n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None, tables: _Scalar | None = None,
    group1: Any = None, event: Any = None, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    timeout: float | None = None, max_memory: float = 2000000000, resamples: int | None = None, rng: Any = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> TestResult[float]:
    """Fisher's exact test, and for tables larger than 2x2 that of Freeman and Halton.

    The two-sided p-value is the total probability, given both margins, of the tables no more probable than the
    observed one: what SciPy and R print. `statistic` is the sample odds ratio if the shape passed is 2x2, and
    otherwise the table's probability. Empty rows and columns are ignored.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    tables : array_like, DataFrame or DataArray
        Tables of shape (..., r, c), or one crosstab. May be given as the only positional argument.
    alternative : {"two-sided", "less", "greater"}
        "greater" means a greater risk in group 1.
        Only the exact test of 2x2 tables can be one-sided.
    timeout : float
        Seconds allowed for each table, after compiling. By default there is no limit.
    max_memory : int
        Bytes of working memory allowed, for all threads together.
    resamples : int
        Estimate the p-value from this many random tables, as (hits + 1) / (resamples + 1).
    rng : int or numpy.random.Generator
        The source of those tables. The results do not depend on `workers` or on the chunks of a DataArray.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    TestResult
        `statistic`, `pvalue` and `log_pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    Raises
    ------
    TimeoutError, MemoryError
        If a table needs more than `timeout` or `max_memory`. With ``errors="coerce"`` it gets NaN instead.

    See Also
    --------
    minlike : The interval whose p-value is that of this test.
    boschloo_test : An exact test with more power in small groups.
    contingency_test : This test or chi-squared, chosen for each table.

    References
    ----------
    Fisher (1935), Journal of the Royal Statistical Society 98, 39-82.

    Freeman and Halton (1951), Biometrika 38, 141-149.

    Examples
    --------
    >>> fisher_test(7, 3, 2, 8)
    TestResult(statistic=9.33333, pvalue=0.0697785, log_pvalue=-2.66243)
    >>> round(fisher_test([[1, 3, 1, 4], [3, 5, 1, 3]]).pvalue, 10)
    0.7932841153
    """
@overload
def fisher_test(a: _Table | None = None, *, dims: Any = None, tables: _Table | None = None, group1: Any = None,
    event: Any = None, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', timeout: float | None = None,
    max_memory: float = 2000000000, resamples: int | None = None, rng: Any = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> TestResult[float]: ...
@overload
def fisher_test(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, tables: np.ndarray[Any, Any] | None = None,
    group1: Any = None, event: Any = None, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    timeout: float | None = None, max_memory: float = 2000000000, resamples: int | None = None, rng: Any = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> TestResult[Any]: ...
@overload
def fisher_test(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, tables: _Array | None = None,
    group1: Any = None, event: Any = None, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    timeout: float | None = None, max_memory: float = 2000000000, resamples: int | None = None, rng: Any = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> TestResult[NDArray[np.float64]]: ...
@overload
def fisher_test(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    tables: _DataArray | None = None, group1: Any = None, event: Any = None,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', timeout: float | None = None,
    max_memory: float = 2000000000, resamples: int | None = None, rng: Any = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> TestResult[xr.DataArray]: ...
@overload
def fisher_test(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None,
    *, n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, tables: _Series | None = None,
    group1: Any = None, event: Any = None, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    timeout: float | None = None, max_memory: float = 2000000000, resamples: int | None = None, rng: Any = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> TestResult[pd.Series]: ...
@overload
def fisher_test(a: pd.DataFrame | None = None, *, dims: Any = None, tables: pd.DataFrame | None = None,
    group1: Any = None, event: Any = None, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    timeout: float | None = None, max_memory: float = 2000000000, resamples: int | None = None, rng: Any = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> TestResult[float]: ...

@overload
def mcnemar(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None, d: _Scalar | None = None, *,
    n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_difference'] = 'odds_ratio', midp: bool = False, alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]:
    """The exact central interval for the odds ratio or the risk difference of paired data, and McNemar's exact test.

    The table counts pairs, and b and c are the discordant ones. Given b + c, b is binomial with odds equal to the
    odds ratio, whose estimate is b / c. Only b = c = 0 is uninformative.

    The difference is (b - c) / N, for N pairs in all. Its interval is the melded one, which excludes 0 just when the
    exact test rejects. That it covers at least 1 - alpha is shown by enumeration, and is not proved.

    In a labelled table both axes are outcomes, so `event` orders both. `group1` is needed only if the rows have other
    labels than the columns: it then names their event. Axes that have the same labels in opposite orders are matched
    by label, in the order of the rows.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        The pairs in which both members have the event, only the first, only the second, and neither. They broadcast.
        Or pass `a` alone, of shape (..., 2, 2). On an accessor these are names of columns or variables, and are found
        by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The pairs whose first member has the event, and the others, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of the first members' outcomes and the second's. By default the last
        two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the event among the rows, and that among the
        columns. By default the first of each, with a warning if pandas may have sorted them.
    measure : {"odds_ratio", "risk_difference"}
        The effect, of the rows' outcome against the columns'.
    midp : bool
        Count half of the probability of the observed b in each tail. For the odds ratio only.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    conditional : The interval for two independent groups.
    proportion : The interval for one binomial proportion, on which the odds ratio's rests.

    References
    ----------
    McNemar (1947), Psychometrika 12, 153-157.

    Fay and Lumbard (2021), Statistics in Medicine.

    Examples
    --------
    >>> mcnemar(21, 9, 2, 12)
    IntervalResult(estimate=4.5, lower=0.931412, upper=42.7997, pvalue=0.0654297)
    >>> mcnemar(21, 9, 2, 12, measure="risk_difference")
    IntervalResult(estimate=0.159091, lower=-0.00895277, upper=0.32308, pvalue=0.0654297)
    """
@overload
def mcnemar(a: _Table | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_difference'] = 'odds_ratio', midp: bool = False, alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]: ...
@overload
def mcnemar(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_difference'] = 'odds_ratio', midp: bool = False, alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[Any]: ...
@overload
def mcnemar(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_difference'] = 'odds_ratio', midp: bool = False, alpha: _Array = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Array | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[NDArray[np.float64]]: ...
@overload
def mcnemar(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    group1: Any = None, event: Any = None, measure: Literal['odds_ratio', 'risk_difference'] = 'odds_ratio',
    midp: bool = False, alpha: _DataArray = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _DataArray | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[xr.DataArray]: ...
@overload
def mcnemar(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None, *,
    n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_difference'] = 'odds_ratio', midp: bool = False, alpha: _Series = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Series | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[pd.Series]: ...
@overload
def mcnemar(a: pd.DataFrame | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_difference'] = 'odds_ratio', midp: bool = False, alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]: ...

def meta_analysis(data: pd.DataFrame, a: abc.Hashable | None = None, b: abc.Hashable | None = None,
    c: abc.Hashable | None = None, d: abc.Hashable | None = None, *, n1: abc.Hashable | None = None,
    n2: abc.Hashable | None = None, by: abc.Hashable | list[abc.Hashable] | None = None, overall: bool = True,
    label: abc.Hashable | None = None,
    method: Literal['exact', 'midp', 'mantel_haenszel', 'peto', 'fixed', 'random', 'hypergeometric_normal', 'score', 'newcombe'] = 'exact',
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    tau2_method: Literal['reml', 'dl', 'pm', 'dl_mantel_haenszel'] | None = None,
    knapp_hartung: bool | Literal['truncated'] = False, revman: bool = False,
    study_method: str | abc.Callable[..., Any] | None = None, alpha: float = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: float | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> MetaAnalysis:
    """Review a set of studies: their intervals and weights, the pool, heterogeneity and subgroups.

    The result prints as a report, draws the forest and funnel plots, and answers follow-up questions: `subgroup_test`,
    `leave_one_out`, `cumulative`, `regress` and `small_study_test`.

    Parameters
    ----------
    data : DataFrame
        One study in each row.
    a, b, c, d, n1, n2 : label
        The columns of counts. They are found by themselves if left out.
    by : label or list of labels
        The columns or index levels of subgroups.
    overall : bool
        False gives the subtotals of `by` only, as is needed if one study stands in several subgroups.
    label : label
        The column or index level that names the studies. By default the index or, if that only numbers the rows, a
        column called "study".
    method, tau2_method, knapp_hartung, revman
        As for `pool`. Only "random" and "hypergeometric_normal" let the effect differ between studies.
    measure : {"odds_ratio", "risk_ratio", "risk_difference"}
        The effect, of group 1 against group 2.
    study_method : str or function
        The interval of each study, such as "blaker" or ``functools.partial(unconditional, gamma=1e-4)``. By default
        that which goes with `method`: conditional, midp, score, or else Wald's from `effect` and `se`.
    alpha : float
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" leaves out each invalid study, with one warning. One with a missing value is always left out.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    MetaAnalysis

    See Also
    --------
    pool : The pooled effect alone, for many sets of studies at once.

    References
    ----------
    Higgins and others, editors (2019), Cochrane Handbook for Systematic Reviews of Interventions, chapter 10.

    Examples
    --------
    >>> import exactframe as ef
    >>> review = ef.datasets.bcg().exactci.meta_analysis(method="random", measure="risk_ratio", by="allocation")
    >>> round(review.pooled.estimate, 2), round(review.heterogeneity.i2, 2), round(review.subgroup_test().pvalue, 2)
    (0.49, 0.92, 0.39)
    """

@overload
def midp(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None, d: _Scalar | None = None, *,
    n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]:
    """The mid-P interval for the odds ratio, with the median-unbiased estimate.

    As `conditional`, but each tail counts half of P(X = a). It is shorter, and its coverage is near 1 - alpha on
    average but can fall below it. One-sided, it needs alpha below 0.5.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    conditional : The exact interval that counts all of P(X = a).
    coverage : The true coverage in your own design.

    References
    ----------
    Lancaster (1961), Journal of the American Statistical Association 56, 223-234.

    Examples
    --------
    >>> midp(7, 3, 2, 8)
    IntervalResult(estimate=7.87854, lower=1.11626, upper=86.7127, pvalue=0.037628)
    """
@overload
def midp(a: _Table | None = None, *, dims: Any = None, group1: Any = None, event: Any = None, alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]: ...
@overload
def midp(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[Any]: ...
@overload
def midp(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Array = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Array | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[NDArray[np.float64]]: ...
@overload
def midp(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    group1: Any = None, event: Any = None, alpha: _DataArray = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _DataArray | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[xr.DataArray]: ...
@overload
def midp(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None, *,
    n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Series = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Series | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[pd.Series]: ...
@overload
def midp(a: pd.DataFrame | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]: ...

@overload
def minlike(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None, d: _Scalar | None = None, *,
    n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]:
    """The exact interval that matches the two-sided Fisher test (Sterne, Baptista-Pike), with the conditional MLE.

    The p-value is the total probability of every table no more probable than the observed one. The interval is the
    smallest that holds every odds ratio with p > alpha. That set can have gaps, so `null` may be inside although
    `pvalue <= alpha`. One-sided, this is `conditional`.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    fisher_test : The test alone, also for larger tables.
    blaker : A similar interval, which always lies inside `conditional`.

    References
    ----------
    Sterne (1954), Biometrika 41, 275-278.

    Baptista and Pike (1977), Applied Statistics 26, 214-220.

    Fay (2010), Biostatistics 11, 373-374.

    Examples
    --------
    >>> minlike(7, 3, 2, 8, alpha=0.01)
    IntervalResult(estimate=8.15384, lower=0.636756, upper=212.346, pvalue=0.0697785)
    """
@overload
def minlike(a: _Table | None = None, *, dims: Any = None, group1: Any = None, event: Any = None, alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]: ...
@overload
def minlike(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[Any]: ...
@overload
def minlike(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Array = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Array | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[NDArray[np.float64]]: ...
@overload
def minlike(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    group1: Any = None, event: Any = None, alpha: _DataArray = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _DataArray | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[xr.DataArray]: ...
@overload
def minlike(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None, *,
    n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Series = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Series | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[pd.Series]: ...
@overload
def minlike(a: pd.DataFrame | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]: ...

@overload
def newcombe(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None, d: _Scalar | None = None, *,
    n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['risk_difference'] = 'risk_difference', alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]:
    """Newcombe's hybrid score interval for the risk difference, with no continuity correction. Not exact.

    It joins the Wilson limits of the two risks. The p-value is the alpha at which a limit reaches `null`, or 0 if none
    does.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    measure : {"risk_difference"}
        The effect, of group 1 against group 2. This method has no other.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    score : A large-sample interval that inverts a test.
    unconditional : An exact interval for the difference.
    pool : With ``method="newcombe"``, the interval across strata.

    References
    ----------
    Newcombe (1998), Statistics in Medicine 17, 873-890.

    Examples
    --------
    >>> newcombe(56, 14, 48, 32)
    IntervalResult(estimate=0.2, lower=0.0524..., upper=0.3338..., pvalue=0.00...)
    """
@overload
def newcombe(a: _Table | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['risk_difference'] = 'risk_difference', alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]: ...
@overload
def newcombe(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['risk_difference'] = 'risk_difference', alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[Any]: ...
@overload
def newcombe(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['risk_difference'] = 'risk_difference', alpha: _Array = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Array | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[NDArray[np.float64]]: ...
@overload
def newcombe(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    group1: Any = None, event: Any = None, measure: Literal['risk_difference'] = 'risk_difference',
    alpha: _DataArray = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _DataArray | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[xr.DataArray]: ...
@overload
def newcombe(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None, *,
    n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['risk_difference'] = 'risk_difference', alpha: _Series = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Series | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[pd.Series]: ...
@overload
def newcombe(a: pd.DataFrame | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['risk_difference'] = 'risk_difference', alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]: ...

@overload
def pool(a: _List | None = None, b: _List | None = None, c: _List | None = None, d: _List | None = None, *,
    n1: _List | None = None, n2: _List | None = None, dims: Any = None, axis: int = -1, dim: abc.Hashable | None = None,
    group1: Any = None, event: Any = None,
    method: Literal['exact', 'midp', 'mantel_haenszel', 'peto', 'fixed', 'random', 'hypergeometric_normal', 'score', 'newcombe'] = 'exact',
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    tau2_method: Literal['reml', 'dl', 'pm', 'dl_mantel_haenszel'] | None = None,
    knapp_hartung: bool | Literal['truncated'] = False, revman: bool = False, alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[float, int]:
    """Pool studies into one effect, for one set of studies or for thousands at once.

    The default, like every method but "random" and "hypergeometric_normal", assumes that the studies share one effect.

    A study with a missing count or an empty arm is left out, and so under errors="coerce" is an invalid one. With no
    informative study the estimate is NaN, the interval is the measure's whole range, and the p-value is 1. In a
    crosstab such as ``pd.crosstab([site, arm], outcome)``, the outer levels are the studies.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    axis : int
        For arrays, the axis of studies. If whole tables are passed, their last two axes are not counted.
    dim : str
        For xarray, the dimension of studies. By default the only one, or else "study".
    method : str
        For the odds ratio only:

        - "exact", "midp": the conditional distribution of the sum of the a cells, treated as `conditional` and `midp`
          treat one table.
        - "peto": observed less expected events, over their variance.
        - "hypergeometric_normal": random effects on the exact conditional likelihood, with a Wald interval.

        For a risk difference or risk ratio:

        - "score": the stratified interval of Miettinen and Nurminen, with Mantel-Haenszel's weights and estimate.
        - "newcombe": Newcombe's interval, stratified as by Yan and Su, with the same weights. For a difference only.

        For any measure:

        - "mantel_haenszel": with the variances of Robins-Breslow-Greenland, Greenland-Robins and Sato.
        - "fixed", "random": inverse variance. By default only these correct for zeros, by adding 0.5 to the four
          cells of each study that has one. For ratios they leave out studies with no events, or only events.
    measure : {"odds_ratio", "risk_ratio", "risk_difference"}
        The effect, of group 1 against group 2.
    tau2_method : {"reml", "dl", "pm", "dl_mantel_haenszel"}
        For "random": restricted maximum likelihood (the default), DerSimonian-Laird, Paule-Mandel, or
        DerSimonian-Laird with Q taken about the Mantel-Haenszel estimate, which is RevMan's "M-H, Random".
    knapp_hartung : bool or "truncated"
        For random effects, use t on `studies` - 1 degrees of freedom, which is advisable with under ten studies.
        "hypergeometric_normal" keeps its standard error. "random" also rescales the variance by the residuals, which
        can narrow the interval; "truncated" keeps that factor at 1 or more.
    revman : bool
        Whether to follow RevMan's conventions, so as to reproduce a Cochrane review. The method must be
        "mantel_haenszel", "peto", "fixed", or "random" with a `tau2_method`. A Mantel-Haenszel ratio is then corrected
        for zeros too, a risk difference only in its variance, and a study with only events is kept for the risk
        ratio. `q` is then always Cochran's, and `i2` is max(0, 1 - df / q).
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    PoolResult
        `estimate`, `lower`, `upper` and `pvalue`; `studies`, the number that carry information; `q` and
        `heterogeneity_pvalue`, Cochran's for inverse variance and otherwise Breslow-Day with Tarone's correction, which
        has no p-value in small strata; `i2`; `tau2`, on the log scale for a ratio; `prediction_lower` and
        `prediction_upper`, which need two studies. NaN where a method has none.
        `alpha` and `null` broadcast against these. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    meta_analysis : One review in full, with weights, subgroups and plots.
    pool_proportion, pool_rate, pool_rate_ratio, pool_estimates : The same for other data.
    cmh_test : The large-sample test across strata.

    References
    ----------
    Mantel and Haenszel (1959), Journal of the National Cancer Institute 22, 719-748.

    DerSimonian and Laird (1986), Controlled Clinical Trials 7, 177-188.

    Yan and Su (2010), Statistics in Biopharmaceutical Research 2, 329-335.

    Stijnen, Hamza and Özdemir (2010), Statistics in Medicine 29, 3046-3067.

    Examples
    --------
    >>> import exactframe as ef
    >>> result = ef.pool(a=[0, 1, 2], n1=[116, 44, 208], c=[3, 3, 9], n2=[117, 35, 195])
    >>> round(result.estimate, 4), round(result.lower, 4), round(result.upper, 4), result.studies
    (0.1758, 0.0323, 0.6307, 3)
    >>> ef.datasets.bcg().exactci.pool(by="allocation").studies.to_dict()
    {'alternate': 2, 'random': 7, 'systematic': 4}
    """
@overload
def pool(a: _Strata | None = None, *, dims: Any = None, axis: int = -1, dim: abc.Hashable | None = None,
    group1: Any = None, event: Any = None,
    method: Literal['exact', 'midp', 'mantel_haenszel', 'peto', 'fixed', 'random', 'hypergeometric_normal', 'score', 'newcombe'] = 'exact',
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    tau2_method: Literal['reml', 'dl', 'pm', 'dl_mantel_haenszel'] | None = None,
    knapp_hartung: bool | Literal['truncated'] = False, revman: bool = False, alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[float, int]: ...
@overload
def pool(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, axis: int = -1,
    dim: abc.Hashable | None = None, group1: Any = None, event: Any = None,
    method: Literal['exact', 'midp', 'mantel_haenszel', 'peto', 'fixed', 'random', 'hypergeometric_normal', 'score', 'newcombe'] = 'exact',
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    tau2_method: Literal['reml', 'dl', 'pm', 'dl_mantel_haenszel'] | None = None,
    knapp_hartung: bool | Literal['truncated'] = False, revman: bool = False, alpha: _Array = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Array | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[Any, Any]: ...
@overload
def pool(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    axis: int = -1, dim: abc.Hashable | None = None, group1: Any = None, event: Any = None,
    method: Literal['exact', 'midp', 'mantel_haenszel', 'peto', 'fixed', 'random', 'hypergeometric_normal', 'score', 'newcombe'] = 'exact',
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    tau2_method: Literal['reml', 'dl', 'pm', 'dl_mantel_haenszel'] | None = None,
    knapp_hartung: bool | Literal['truncated'] = False, revman: bool = False, alpha: _DataArray = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _DataArray | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[xr.DataArray, xr.DataArray]: ...
@overload
def pool(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None, *,
    n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, axis: int = -1,
    dim: abc.Hashable | None = None, group1: Any = None, event: Any = None,
    method: Literal['exact', 'midp', 'mantel_haenszel', 'peto', 'fixed', 'random', 'hypergeometric_normal', 'score', 'newcombe'] = 'exact',
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    tau2_method: Literal['reml', 'dl', 'pm', 'dl_mantel_haenszel'] | None = None,
    knapp_hartung: bool | Literal['truncated'] = False, revman: bool = False, alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[float, int]: ...
@overload
def pool(a: pd.DataFrame | None = None, *, dims: Any = None, axis: int = -1, dim: abc.Hashable | None = None,
    group1: Any = None, event: Any = None,
    method: Literal['exact', 'midp', 'mantel_haenszel', 'peto', 'fixed', 'random', 'hypergeometric_normal', 'score', 'newcombe'] = 'exact',
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    tau2_method: Literal['reml', 'dl', 'pm', 'dl_mantel_haenszel'] | None = None,
    knapp_hartung: bool | Literal['truncated'] = False, revman: bool = False, alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[float, int]: ...

@overload
def pool_estimates(estimate: _List, se: _List | None = None, lower: _List | None = None, upper: _List | None = None, *,
    measure: Literal['ratio', 'difference', 'hazard_ratio', 'odds_ratio', 'risk_ratio', 'rate_ratio', 'risk_difference', 'rate_difference'],
    reported_alpha: _Scalar = 0.05, log: bool = False, axis: int = -1, dim: abc.Hashable | None = None,
    method: Literal['random', 'fixed'] = 'random', tau2_method: Literal['reml', 'dl', 'pm'] | None = None,
    knapp_hartung: bool | Literal['truncated'] = False, alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[float, int]:
    """Pool reported estimates by inverse variance, for one set of studies or for thousands at once.

    The default lets the effect differ between studies. A study with a missing value is left out, and so under
    errors="coerce" is an invalid one.

    Parameters
    ----------
    estimate : float, array_like, Series or DataArray
        Each study's estimate as it was published. On an accessor this and the next three are names of columns or
        variables.
    se : float, array_like, Series or DataArray
        Its standard error, which for a ratio is on the log scale.
    lower, upper : float, array_like, Series or DataArray
        Its two-sided limits as they were published, in place of `se`. They must hold the estimate.
    measure : str
        What was estimated: "ratio", "hazard_ratio", "odds_ratio", "risk_ratio" or "rate_ratio", which are pooled on
        the log scale; or "difference", "risk_difference" or "rate_difference". Only a risk difference is clipped to
        -1 and 1.
    reported_alpha : float, array_like, Series or DataArray
        One minus the confidence level of `lower` and `upper`. It broadcasts with them.
    log : bool
        Whether a ratio's `estimate`, `lower` and `upper` are given as natural logs, as metafor's `yi` is. The result
        and `null` are still ratios.
    axis : int
        For arrays, the axis of studies.
    dim : str
        For xarray, the dimension of studies. By default the only one, or else "study".
    method : {"random", "fixed"}
        Random effects, or a common effect.
    tau2_method : {"reml", "dl", "pm"}
        For "random": restricted maximum likelihood (the default), DerSimonian-Laird, or Paule-Mandel.
    knapp_hartung : bool or "truncated"
        For "random", as in `pool`.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    PoolResult
        The fields of `pool`, with `tau2` on the log scale for a ratio. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    pool : Pool the counts themselves, which is better when events are few.

    References
    ----------
    DerSimonian and Laird (1986), Controlled Clinical Trials 7, 177-188.

    Examples
    --------
    >>> import exactframe as ef
    >>> limits = {"lower": [0.9, 1.02, 0.48], "upper": [1.54, 2.08, 8.56]}
    >>> result = ef.pool_estimates([1.18, 1.45, 2.02], **limits, measure="hazard_ratio")
    >>> round(result.estimate, 2), round(result.lower, 2), round(result.upper, 2)
    (1.28, 1.04, 1.59)
    """
@overload
def pool_estimates(estimate: _Array, se: _Array | None = None, lower: _Array | None = None, upper: _Array | None = None,
    *,
    measure: Literal['ratio', 'difference', 'hazard_ratio', 'odds_ratio', 'risk_ratio', 'rate_ratio', 'risk_difference', 'rate_difference'],
    reported_alpha: _Array = 0.05, log: bool = False, axis: int = -1, dim: abc.Hashable | None = None,
    method: Literal['random', 'fixed'] = 'random', tau2_method: Literal['reml', 'dl', 'pm'] | None = None,
    knapp_hartung: bool | Literal['truncated'] = False, alpha: _Array = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Array | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[Any, Any]: ...
@overload
def pool_estimates(estimate: _DataArray, se: _DataArray | None = None, lower: _DataArray | None = None,
    upper: _DataArray | None = None, *,
    measure: Literal['ratio', 'difference', 'hazard_ratio', 'odds_ratio', 'risk_ratio', 'rate_ratio', 'risk_difference', 'rate_difference'],
    reported_alpha: _DataArray = 0.05, log: bool = False, axis: int = -1, dim: abc.Hashable | None = None,
    method: Literal['random', 'fixed'] = 'random', tau2_method: Literal['reml', 'dl', 'pm'] | None = None,
    knapp_hartung: bool | Literal['truncated'] = False, alpha: _DataArray = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _DataArray | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[xr.DataArray, xr.DataArray]: ...
@overload
def pool_estimates(estimate: _Series, se: _Series | None = None, lower: _Series | None = None,
    upper: _Series | None = None, *,
    measure: Literal['ratio', 'difference', 'hazard_ratio', 'odds_ratio', 'risk_ratio', 'rate_ratio', 'risk_difference', 'rate_difference'],
    reported_alpha: _Scalar = 0.05, log: bool = False, axis: int = -1, dim: abc.Hashable | None = None,
    method: Literal['random', 'fixed'] = 'random', tau2_method: Literal['reml', 'dl', 'pm'] | None = None,
    knapp_hartung: bool | Literal['truncated'] = False, alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[float, int]: ...

@overload
def pool_proportion(events: _List, n: _List, *, axis: int = -1, dim: abc.Hashable | None = None,
    method: Literal['glmm', 'exact', 'fixed', 'random'] = 'glmm',
    tau2_method: Literal['reml', 'dl', 'pm'] | None = None, knapp_hartung: bool | Literal['truncated'] = False,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar = 0.5,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[float, int]:
    """Pool the proportions of studies, as in a review of prevalence, for one set of studies or for thousands at once.

    The default lets the proportion differ between studies. It estimates that of the median study, not their mean.

    A study with a missing count or no subjects is left out, and so under errors="coerce" is an invalid one.

    Parameters
    ----------
    events, n : int, array_like, Series or DataArray
        The subjects with the event, and all subjects. They broadcast. On an accessor these are names of columns or
        variables.
    axis : int
        For arrays, the axis of studies.
    dim : str
        For xarray, the dimension of studies. By default the only one, or else "study".
    method : {"glmm", "exact", "fixed", "random"}
        - "glmm": binomial, with a normal random effect on the logit scale, and a Wald interval.
        - "exact": `proportion` of the sums, which assumes a common proportion.
        - "fixed", "random": inverse variance on the logit scale. A study with no events, or only events, has 0.5
          added to its events and to its non-events.
    tau2_method : {"reml", "dl", "pm"}
        For "random": restricted maximum likelihood (the default), DerSimonian-Laird, or Paule-Mandel.
    knapp_hartung : bool or "truncated"
        For "random", as in `pool`. For "glmm", True keeps the standard error and uses t on `studies` - 1 degrees of
        freedom, which is advisable with under ten studies.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The proportion that `pvalue` tests, strictly between 0 and 1.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    PoolResult
        The fields of `pool`, with `tau2` on the logit scale. Only "fixed" and "random" give `q` and `i2`.
        From an accessor, a DataFrame or Dataset.

    See Also
    --------
    proportion : The interval of each study.
    pool_rate : The same for events in a time at risk.

    References
    ----------
    Stijnen, Hamza and Özdemir (2010), Statistics in Medicine 29, 3046-3067.

    Examples
    --------
    >>> import exactframe as ef
    >>> result = ef.pool_proportion([16, 10, 4, 43, 10], [17, 12, 8, 58, 10])
    >>> round(result.estimate, 3), round(result.lower, 3), round(result.upper, 3), result.studies
    (0.832, 0.638, 0.933, 5)
    """
@overload
def pool_proportion(events: _Array, n: _Array, *, axis: int = -1, dim: abc.Hashable | None = None,
    method: Literal['glmm', 'exact', 'fixed', 'random'] = 'glmm',
    tau2_method: Literal['reml', 'dl', 'pm'] | None = None, knapp_hartung: bool | Literal['truncated'] = False,
    alpha: _Array = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Array = 0.5,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[Any, Any]: ...
@overload
def pool_proportion(events: _DataArray, n: _DataArray, *, axis: int = -1, dim: abc.Hashable | None = None,
    method: Literal['glmm', 'exact', 'fixed', 'random'] = 'glmm',
    tau2_method: Literal['reml', 'dl', 'pm'] | None = None, knapp_hartung: bool | Literal['truncated'] = False,
    alpha: _DataArray = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _DataArray = 0.5, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> PoolResult[xr.DataArray, xr.DataArray]: ...
@overload
def pool_proportion(events: _Series, n: _Series, *, axis: int = -1, dim: abc.Hashable | None = None,
    method: Literal['glmm', 'exact', 'fixed', 'random'] = 'glmm',
    tau2_method: Literal['reml', 'dl', 'pm'] | None = None, knapp_hartung: bool | Literal['truncated'] = False,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar = 0.5,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[float, int]: ...

@overload
def pool_rate(events: _List, time: _List, *, axis: int = -1, dim: abc.Hashable | None = None,
    method: Literal['glmm', 'exact', 'fixed', 'random'] = 'glmm',
    tau2_method: Literal['reml', 'dl', 'pm'] | None = None, knapp_hartung: bool | Literal['truncated'] = False,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar = 1,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[float, int]:
    """Pool the rates of studies, for one set of studies or for thousands at once.

    The default lets the rate differ between studies. It estimates that of the median study, not their mean.

    A study with a missing value or no time is left out, and so under errors="coerce" is an invalid one.

    Parameters
    ----------
    events : int, array_like, Series or DataArray
        The number of events. On an accessor this and `time` are names of columns or variables.
    time : float, array_like, Series or DataArray
        The time at risk, in one unit for all studies. It broadcasts with `events`.
    axis : int
        For arrays, the axis of studies.
    dim : str
        For xarray, the dimension of studies. By default the only one, or else "study".
    method : {"glmm", "exact", "fixed", "random"}
        - "glmm": Poisson, with a normal random effect on the log scale, and a Wald interval.
        - "exact": `rate` of the sums, which assumes a common rate.
        - "fixed", "random": inverse variance on the log scale. A study with no events is given 0.5.
    tau2_method : {"reml", "dl", "pm"}
        For "random": restricted maximum likelihood (the default), DerSimonian-Laird, or Paule-Mandel.
    knapp_hartung : bool or "truncated"
        For "random", as in `pool`. For "glmm", True keeps the standard error and uses t on `studies` - 1 degrees of
        freedom, which is advisable with under ten studies.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The rate that `pvalue` tests, in events for each unit of time.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    PoolResult
        The fields of `pool`, with `tau2` on the log scale. Only "fixed" and "random" give `q` and `i2`.
        From an accessor, a DataFrame or Dataset.

    See Also
    --------
    rate : The interval of each study.
    pool_rate_ratio : The ratio of two groups' rates.

    References
    ----------
    Stijnen, Hamza and Özdemir (2010), Statistics in Medicine 29, 3046-3067.

    Examples
    --------
    >>> import exactframe as ef
    >>> result = ef.pool_rate([7, 8, 3, 6], [1.344, 1.6, 12.012, 1.536])
    >>> round(result.estimate, 2), round(result.lower, 2), round(result.upper, 2)
    (2.17, 0.64, 7.33)
    """
@overload
def pool_rate(events: _Array, time: _Array, *, axis: int = -1, dim: abc.Hashable | None = None,
    method: Literal['glmm', 'exact', 'fixed', 'random'] = 'glmm',
    tau2_method: Literal['reml', 'dl', 'pm'] | None = None, knapp_hartung: bool | Literal['truncated'] = False,
    alpha: _Array = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Array = 1,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[Any, Any]: ...
@overload
def pool_rate(events: _DataArray, time: _DataArray, *, axis: int = -1, dim: abc.Hashable | None = None,
    method: Literal['glmm', 'exact', 'fixed', 'random'] = 'glmm',
    tau2_method: Literal['reml', 'dl', 'pm'] | None = None, knapp_hartung: bool | Literal['truncated'] = False,
    alpha: _DataArray = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _DataArray = 1,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[xr.DataArray, xr.DataArray]: ...
@overload
def pool_rate(events: _Series, time: _Series, *, axis: int = -1, dim: abc.Hashable | None = None,
    method: Literal['glmm', 'exact', 'fixed', 'random'] = 'glmm',
    tau2_method: Literal['reml', 'dl', 'pm'] | None = None, knapp_hartung: bool | Literal['truncated'] = False,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar = 1,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> PoolResult[float, int]: ...

@overload
def pool_rate_ratio(events1: _List, time1: _List, events2: _List, time2: _List, *, axis: int = -1,
    dim: abc.Hashable | None = None, method: Literal['exact', 'glmm', 'mantel_haenszel', 'fixed', 'random'] = 'exact',
    tau2_method: Literal['reml', 'dl', 'pm'] | None = None, knapp_hartung: bool | Literal['truncated'] = False,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> PoolResult[float, int]:
    """Pool the rate of group 1 over that of group 2, for one set of studies or for thousands at once.

    The default, like every method but "glmm" and "random", assumes that the studies share one ratio.

    A study with a missing value, no events, or a group with no time is left out, and so under errors="coerce" is an
    invalid one.

    Parameters
    ----------
    events1, events2 : int, array_like, Series or DataArray
        The number of events in each group. On an accessor these and the times are names of columns or variables.
    time1, time2 : float, array_like, Series or DataArray
        The time at risk in each group, in one unit. All four broadcast.
    axis : int
        For arrays, the axis of studies.
    dim : str
        For xarray, the dimension of studies. By default the only one, or else "study".
    method : {"exact", "glmm", "mantel_haenszel", "fixed", "random"}
        - "exact": the conditional MLE and central limits, from the sum of `events1` given each study's total.
        - "glmm": binomial given each total, with a normal random effect on the log ratio, and a Wald interval.
        - "mantel_haenszel": with the variance of Greenland and Robins.
        - "fixed", "random": inverse variance on the log scale. If one count of a study is 0, both have 0.5 added.
    tau2_method : {"reml", "dl", "pm"}
        For "random": restricted maximum likelihood (the default), DerSimonian-Laird, or Paule-Mandel.
    knapp_hartung : bool or "truncated"
        For "random", as in `pool`. For "glmm", True keeps the standard error and uses t on `studies` - 1 degrees of
        freedom, which is advisable with under ten studies.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    PoolResult
        The fields of `pool`, with `tau2` on the log scale. Only "fixed" and "random" give `q` and `i2`.
        From an accessor, a DataFrame or Dataset.

    See Also
    --------
    rate_ratio : The interval of each study.
    pool : The same for 2x2 tables.

    References
    ----------
    Greenland and Robins (1985), Biometrics 41, 55-68.

    Stijnen, Hamza and Özdemir (2010), Statistics in Medicine 29, 3046-3067.

    Examples
    --------
    >>> import exactframe as ef
    >>> result = ef.pool_rate_ratio([7, 8, 3], [1344, 1600, 12_012], [11, 8, 14], [1988, 1461, 10_962])
    >>> round(result.estimate, 3), round(result.lower, 3), round(result.upper, 3)
    (0.586, 0.309, 1.075)
    """
@overload
def pool_rate_ratio(events1: _Array, time1: _Array, events2: _Array, time2: _Array, *, axis: int = -1,
    dim: abc.Hashable | None = None, method: Literal['exact', 'glmm', 'mantel_haenszel', 'fixed', 'random'] = 'exact',
    tau2_method: Literal['reml', 'dl', 'pm'] | None = None, knapp_hartung: bool | Literal['truncated'] = False,
    alpha: _Array = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Array | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> PoolResult[Any, Any]: ...
@overload
def pool_rate_ratio(events1: _DataArray, time1: _DataArray, events2: _DataArray, time2: _DataArray, *, axis: int = -1,
    dim: abc.Hashable | None = None, method: Literal['exact', 'glmm', 'mantel_haenszel', 'fixed', 'random'] = 'exact',
    tau2_method: Literal['reml', 'dl', 'pm'] | None = None, knapp_hartung: bool | Literal['truncated'] = False,
    alpha: _DataArray = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _DataArray | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> PoolResult[xr.DataArray, xr.DataArray]: ...
@overload
def pool_rate_ratio(events1: _Series, time1: _Series, events2: _Series, time2: _Series, *, axis: int = -1,
    dim: abc.Hashable | None = None, method: Literal['exact', 'glmm', 'mantel_haenszel', 'fixed', 'random'] = 'exact',
    tau2_method: Literal['reml', 'dl', 'pm'] | None = None, knapp_hartung: bool | Literal['truncated'] = False,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> PoolResult[float, int]: ...

@overload
def power(method: str | abc.Callable[..., Any], *, n1: _Scalar, n2: _Scalar | None = None, p1: _Scalar,
    p2: _Scalar | None = None, discordant: _Scalar | None = None, alpha: _Scalar = 0.05, **options: Any) -> float:
    """The exact probability that a method's p-value is at most alpha.

    The groups are independent binomials. Where the risks satisfy the null hypothesis this is the type I error. A
    p-value within 1e-12 (relative) of alpha is a rejection. Each table is computed once for all risks and all alphas;
    those left out have a total probability below 1e-12.

    Parameters
    ----------
    method : str or function
        A test or an interval for two independent groups, such as "fisher_test" or `exactframe.midp`. Or "proportion"
        for one group, or "mcnemar" for pairs; these two use their default exact test.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups. They broadcast with the risks and with alpha. For one group or for pairs, `n1` is the
        number of subjects or of pairs, and there is no `n2`.
    p1, p2 : float, array_like, Series or DataArray
        The true risks, from 0 to 1. For pairs they are the two marginal risks. One group has no `p2`.
    discordant : float, array_like, Series or DataArray
        For "mcnemar" only, the chance that the two outcomes of a pair differ.
    alpha : float, array_like, Series or DataArray
        The level of the test.
    **options
        Single values for the method's own keywords, such as `alternative`, `null`, `correction` or `workers`.
        For "proportion" and "mcnemar", `null` may be an array too.

    Returns
    -------
    float, array, Series or DataArray
        NaN where a size or risk is missing.

    See Also
    --------
    sample_size : The smallest study that has a given power.
    simulate_power : An estimate, for larger designs.
    coverage : The probability that an interval holds the true value.

    References
    ----------
    Fagerland, Lydersen and Laake (2017), Statistical Analysis of Contingency Tables, Chapman and Hall/CRC.

    Examples
    --------
    >>> round(power("fisher_test", n1=70, n2=50, p1=0.3, p2=0.1), 6)
    0.74885
    >>> round(power("midp", n1=17, n2=17, p1=0.5, p2=0.5), 4)
    0.0577
    >>> round(power("proportion", n1=28, p1=0.35, null=0.15, alternative="greater"), 4)
    0.8179
    >>> round(power("mcnemar", n1=83, p1=0.57, p2=0.45, discordant=0.15), 4)
    0.8015
    """
@overload
def power(method: str | abc.Callable[..., Any], *, n1: _Array, n2: _Array | None = None, p1: _Array,
    p2: _Array | None = None, discordant: _Array | None = None, alpha: _Array = 0.05, **options: Any) -> NDArray[np.float64]: ...
@overload
def power(method: str | abc.Callable[..., Any], *, n1: _DataArray, n2: _DataArray | None = None, p1: _DataArray,
    p2: _DataArray | None = None, discordant: _DataArray | None = None, alpha: _DataArray = 0.05, **options: Any) -> xr.DataArray: ...
@overload
def power(method: str | abc.Callable[..., Any], *, n1: _Series, n2: _Series | None = None, p1: _Series,
    p2: _Series | None = None, discordant: _Series | None = None, alpha: _Series = 0.05, **options: Any) -> pd.Series: ...

def precompile(methods: str | abc.Iterable[str] | None = None) -> None:
    """Compile methods now, on all cores, so that no later process waits for it on its first call.

    The same from a shell: ``python -m exactframe precompile [method ...]``. What is in the cache already is kept.

    Parameters
    ----------
    methods : str or sequence of str
        Names of functions, such as "blaker" or "pool", or of one pooling method, such as "pool_exact". By default all.

    Raises
    ------
    OSError
        If no folder for the cache is writable.

    See Also
    --------
    exactframe.ufuncs : The bare gufuncs, which run the same compiled kernels.
    """

@overload
def proportion(events: _Scalar, n: _Scalar, *, method: Literal['exact', 'midp', 'blaker', 'minlike', 'score'] = 'exact',
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar = 0.5,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]:
    """An interval for one proportion, and the binomial test. By default Clopper and Pearson's.

    The estimate is events / n, and "score" is Wilson's interval. With n = 0 the result is NaN, the whole range and a
    p-value of 1.

    Parameters
    ----------
    events, n : int, array_like, Series or DataArray
        The subjects with the event, and all subjects. They broadcast. On an accessor these are names of columns or
        variables.
    method : {"exact", "midp", "blaker", "minlike", "score"}
        "exact" is central, as `conditional` is. The next three are defined as the functions of those names are, and
        "score" inverts the large-sample score test. If one-sided, "blaker" and "minlike" equal "exact".
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The proportion that `pvalue` tests, strictly between 0 and 1.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    rate : The same for events in a time at risk.

    References
    ----------
    Clopper, C. J. and Pearson, E. S. (1934). The use of confidence or fiducial limits illustrated in the case of the
    binomial. Biometrika 26, 404-413.

    Examples
    --------
    >>> proportion(7, 20)
    IntervalResult(estimate=0.35, lower=0.153909, upper=0.592189, pvalue=0.263176)
    """
@overload
def proportion(events: _Array, n: _Array, *, method: Literal['exact', 'midp', 'blaker', 'minlike', 'score'] = 'exact',
    alpha: _Array = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Array = 0.5,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[NDArray[np.float64]]: ...
@overload
def proportion(events: _DataArray, n: _DataArray, *,
    method: Literal['exact', 'midp', 'blaker', 'minlike', 'score'] = 'exact', alpha: _DataArray = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _DataArray = 0.5,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[xr.DataArray]: ...
@overload
def proportion(events: _Series, n: _Series, *, method: Literal['exact', 'midp', 'blaker', 'minlike', 'score'] = 'exact',
    alpha: _Series = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Series = 0.5,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[pd.Series]: ...

@overload
def rate(events: _Scalar, time: _Scalar, *, method: Literal['exact', 'midp', 'blaker', 'minlike', 'score'] = 'exact',
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar = 1,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]:
    """An interval for the rate of a Poisson count, and its test. By default Garwood's.

    The estimate is events / time. With the expected count for `time`, it is a standardised ratio. With no time and no
    events the result is NaN, the whole range and a p-value of 1.

    Parameters
    ----------
    events : int, array_like, Series or DataArray
        The number of events. On an accessor this and `time` are names of columns or variables.
    time : float, array_like, Series or DataArray
        The time at risk, in any unit. It broadcasts with `events`.
    method : {"exact", "midp", "blaker", "minlike", "score"}
        "exact" is central, as `conditional` is. The next three are defined as the functions of those names are, and
        "score" inverts the large-sample score test. If one-sided, "blaker" and "minlike" equal "exact".
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The rate that `pvalue` tests, in events for each unit of time.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    rate_ratio, rate_difference : Compare two rates.

    References
    ----------
    Garwood, F. (1936). Fiducial limits for the Poisson distribution. Biometrika 28, 437-442.

    Examples
    --------
    >>> rate(14, 8.3)
    IntervalResult(estimate=1.68675, lower=0.92216, upper=2.83007, pvalue=0.0878454)
    """
@overload
def rate(events: _Array, time: _Array, *, method: Literal['exact', 'midp', 'blaker', 'minlike', 'score'] = 'exact',
    alpha: _Array = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Array = 1,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[NDArray[np.float64]]: ...
@overload
def rate(events: _DataArray, time: _DataArray, *,
    method: Literal['exact', 'midp', 'blaker', 'minlike', 'score'] = 'exact', alpha: _DataArray = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _DataArray = 1,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[xr.DataArray]: ...
@overload
def rate(events: _Series, time: _Series, *, method: Literal['exact', 'midp', 'blaker', 'minlike', 'score'] = 'exact',
    alpha: _Series = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Series = 1,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[pd.Series]: ...

@overload
def rate_difference(events1: _Scalar, time1: _Scalar, events2: _Scalar, time2: _Scalar, *,
    method: Literal['exact', 'score'] = 'exact', alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]:
    """An interval for the rate of group 1 minus that of group 2, and its test.

    The estimate is the difference of the sample rates. It, the limits and `null` are in events for each unit of time,
    and may have either sign. If a group has no time, the result is NaN, the whole range and a p-value of 1.

    Parameters
    ----------
    events1, events2 : int, array_like, Series or DataArray
        The number of events in each group. On an accessor these and the times are names of columns or variables.
    time1, time2 : float, array_like, Series or DataArray
        The time at risk in each group, in one unit. All four broadcast.
    method : {"exact", "score"}
        "exact" is the melded interval, which joins the two groups' exact limits. Its coverage is shown by enumeration,
        and not proved. "score" is Miettinen and Nurminen's large-sample interval. For a difference of 0, each has the
        p-value of the same method of `rate_ratio`.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    rate : The rate of one group.
    rate_ratio : The same comparison, as a ratio.

    References
    ----------
    Fay, M. P., Proschan, M. A. and Brittain, E. (2015). Combining one-sample confidence procedures for inference in the
    two-sample case. Biometrics 71, 146-156.

    Miettinen, O. and Nurminen, M. (1985). Comparative analysis of two rates. Statistics in Medicine 4, 213-226.

    Examples
    --------
    >>> rate_difference(41, 28.010, 15, 19.017)
    IntervalResult(estimate=0.674995, lower=0.00674328, upper=1.31505, pvalue=0.0476602)
    """
@overload
def rate_difference(events1: _Array, time1: _Array, events2: _Array, time2: _Array, *,
    method: Literal['exact', 'score'] = 'exact', alpha: _Array = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Array | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[NDArray[np.float64]]: ...
@overload
def rate_difference(events1: _DataArray, time1: _DataArray, events2: _DataArray, time2: _DataArray, *,
    method: Literal['exact', 'score'] = 'exact', alpha: _DataArray = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _DataArray | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[xr.DataArray]: ...
@overload
def rate_difference(events1: _Series, time1: _Series, events2: _Series, time2: _Series, *,
    method: Literal['exact', 'score'] = 'exact', alpha: _Series = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Series | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[pd.Series]: ...

@overload
def rate_ratio(events1: _Scalar, time1: _Scalar, events2: _Scalar, time2: _Scalar, *,
    method: Literal['exact', 'midp', 'blaker', 'minlike', 'score'] = 'exact', alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]:
    """An interval for the rate of group 1 over that of group 2, and its test.

    Given the total of the events, `events1` is binomial, with odds equal to the ratio times time1 / time2. The estimate
    is the ratio of the sample rates. With no events at all, or a group with no time, the result is NaN, the whole range
    and a p-value of 1.

    Parameters
    ----------
    events1, events2 : int, array_like, Series or DataArray
        The number of events in each group. On an accessor these and the times are names of columns or variables.
    time1, time2 : float, array_like, Series or DataArray
        The time at risk in each group, in one unit. All four broadcast.
    method : {"exact", "midp", "blaker", "minlike", "score"}
        "exact" is central, as `conditional` is. The next three are defined as the functions of those names are, and
        "score" inverts the large-sample score test. If one-sided, "blaker" and "minlike" equal "exact".
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    rate : The rate of one group.
    rate_difference : The same comparison, in events for each unit of time.

    References
    ----------
    Przyborowski, J. and Wilenski, H. (1940). Homogeneity of results in testing samples from Poisson series.
    Biometrika 31, 313-323.

    Examples
    --------
    >>> rate_ratio(41, 28_010, 15, 19_017)
    IntervalResult(estimate=1.85576, lower=1.00568, upper=3.6093, pvalue=0.0476602)
    """
@overload
def rate_ratio(events1: _Array, time1: _Array, events2: _Array, time2: _Array, *,
    method: Literal['exact', 'midp', 'blaker', 'minlike', 'score'] = 'exact', alpha: _Array = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Array | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[NDArray[np.float64]]: ...
@overload
def rate_ratio(events1: _DataArray, time1: _DataArray, events2: _DataArray, time2: _DataArray, *,
    method: Literal['exact', 'midp', 'blaker', 'minlike', 'score'] = 'exact', alpha: _DataArray = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _DataArray | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[xr.DataArray]: ...
@overload
def rate_ratio(events1: _Series, time1: _Series, events2: _Series, time2: _Series, *,
    method: Literal['exact', 'midp', 'blaker', 'minlike', 'score'] = 'exact', alpha: _Series = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Series | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[pd.Series]: ...

@overload
def sample_size(method: str | abc.Callable[..., Any], *, p1: _Scalar, p2: _Scalar | None = None,
    discordant: _Scalar | None = None, power: _Scalar = 0.8, ratio: float | fractions.Fraction | decimal.Decimal = 1,
    alpha: _Scalar = 0.05, max_n: int = 5000, **options: Any) -> SampleSizeResult[float, int]:
    """The smallest n1 at which a method's exact power reaches `power`.

    Power is saw-toothed in the sample size, so a slightly larger study can fall short again. Every smaller n1 is ruled
    out, by a bound on its power or by computing it.

    Parameters
    ----------
    method : str or function
        A test or an interval for two independent groups, such as "fisher_test" or `exactframe.midp`. Or "proportion"
        for one group, or "mcnemar" for pairs; these two use their default exact test.
    p1, p2 : float, array_like, Series or DataArray
        The true risks, from 0 to 1. They broadcast with `power` and `alpha`. For pairs they are the two marginal risks.
        One group has no `p2`.
    discordant : float, array_like, Series or DataArray
        For "mcnemar" only, the chance that the two outcomes of a pair differ.
    power : float, array_like, Series or DataArray
        The least power wanted, strictly between 0 and 1.
    ratio : float or Fraction
        n2 is this times n1, rounded up. A float is read as the decimal or simple fraction that it stands for, so with
        1.1 an n1 of 50 has an n2 of 55.
    alpha : float, array_like, Series or DataArray
        The level of the test.
    max_n : int
        The largest n1 to consider.
    **options
        Single values for the method's own keywords, such as `alternative`, `measure`, `null` or `workers`.
        For "proportion" and "mcnemar", `null` may be an array too.

    Returns
    -------
    SampleSizeResult
        `n1`, `n2` and the `power` reached, of the inputs' kind. For one group `n2` is 0. For pairs, both sizes are the
        number of pairs.

    Raises
    ------
    ValueError
        If the risks satisfy the null hypothesis, or no n1 up to `max_n` reaches the power.

    See Also
    --------
    power : The exact power of a given design.

    References
    ----------
    Chernick and Liu (2002), The American Statistician 56, 149-155.

    Examples
    --------
    >>> sample_size("fisher_test", p1=0.5, p2=0.2)
    SampleSizeResult(n1=44, n2=44, power=0.80209)
    >>> sample_size("proportion", p1=0.35, null=0.15, alternative="greater")
    SampleSizeResult(n1=28, n2=0, power=0.817906)
    >>> sample_size("mcnemar", p1=0.57, p2=0.45, discordant=0.15)
    SampleSizeResult(n1=83, n2=83, power=0.801475)
    """
@overload
def sample_size(method: str | abc.Callable[..., Any], *, p1: _Array, p2: _Array | None = None,
    discordant: _Array | None = None, power: _Array = 0.8, ratio: float | fractions.Fraction | decimal.Decimal = 1,
    alpha: _Array = 0.05, max_n: int = 5000, **options: Any) -> SampleSizeResult[NDArray[np.float64], NDArray[np.int64]]: ...
@overload
def sample_size(method: str | abc.Callable[..., Any], *, p1: _DataArray, p2: _DataArray | None = None,
    discordant: _DataArray | None = None, power: _DataArray = 0.8,
    ratio: float | fractions.Fraction | decimal.Decimal = 1, alpha: _DataArray = 0.05, max_n: int = 5000, **options: Any) -> SampleSizeResult[xr.DataArray, xr.DataArray]: ...
@overload
def sample_size(method: str | abc.Callable[..., Any], *, p1: _Series, p2: _Series | None = None,
    discordant: _Series | None = None, power: _Series = 0.8, ratio: float | fractions.Fraction | decimal.Decimal = 1,
    alpha: _Series = 0.05, max_n: int = 5000, **options: Any) -> SampleSizeResult[pd.Series, pd.Series]: ...

@overload
def score(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None, d: _Scalar | None = None, *,
    n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', farrington_manning: bool = False,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]:
    """The Miettinen-Nurminen score interval, with the sample value. Not exact.

    The score's variance is taken at the MLE restricted to the tested value, times N / (N - 1).

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    measure : {"odds_ratio", "risk_ratio", "risk_difference"}
        The effect, of group 1 against group 2.
    farrington_manning : bool
        Whether to drop the factor N / (N - 1), as Farrington and Manning's test does. That gives Mee's interval for a
        difference, and Koopman's for a risk ratio.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    unconditional : The exact interval with the same statistic.
    pool : With ``method="score"``, the interval across strata.

    References
    ----------
    Miettinen and Nurminen (1985), Statistics in Medicine 4, 213-226.

    Farrington and Manning (1990), Statistics in Medicine 9, 1447-1454.

    Examples
    --------
    >>> score(7, 3, 2, 8, measure="risk_ratio")
    IntervalResult(estimate=3.5, lower=1.12222, upper=13.2865, pvalue=0.0284931)
    """
@overload
def score(a: _Table | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', farrington_manning: bool = False,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]: ...
@overload
def score(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', farrington_manning: bool = False,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[Any]: ...
@overload
def score(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', farrington_manning: bool = False,
    alpha: _Array = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Array | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[NDArray[np.float64]]: ...
@overload
def score(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', farrington_manning: bool = False,
    alpha: _DataArray = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _DataArray | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[xr.DataArray]: ...
@overload
def score(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None, *,
    n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', farrington_manning: bool = False,
    alpha: _Series = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Series | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[pd.Series]: ...
@overload
def score(a: pd.DataFrame | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', farrington_manning: bool = False,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]: ...

@overload
def screen(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None, d: _Scalar | None = None, *,
    n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    method: str | abc.Callable[..., Any] = 'minlike',
    adjust: Literal['bh', 'by', 'holm', 'bonferroni'] | Literal['discrete_bh', 'discrete_by', 'discrete_holm', 'discrete_bonferroni'] = 'bh',
    axis: int | tuple[int, ...] | None = None, dim: abc.Hashable | list[abc.Hashable] | None = None, log: bool = False,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None, **options: Any) -> ScreenResult[float]:
    """An interval for each of many tables, with its p-value adjusted for their number.

    The findings are the tables whose `adjusted_pvalue` is at most the level wanted. The family is every table of the
    call that has its counts, those without events too. The limits are not adjusted.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    method : str
        The name of any interval for 2x2 tables. The p-value of "minlike" is that of Fisher's two-sided test.
    adjust : str
        For the false discovery rate, "bh" (Benjamini-Hochberg) under independence, or "by" (Benjamini-Yekutieli) under
        any dependence. For the chance of any false finding, "holm" or "bonferroni". After "discrete_", as in
        "discrete_bh", each uses the p-values that every table could have had with its margins, and so usually finds
        more in sparse counts. These four are for "conditional", "blaker" and "minlike", at no effect.
    axis : int or tuple of int
        For arrays, the axes of the result over which p-values are adjusted together. By default, all.
    dim : str or list of str
        For xarray, the dimensions over which p-values are adjusted together. By default, all.
    log : bool
        Add `log_pvalue` and `log_adjusted_pvalue`, which are natural logs, and stay finite where p-values underflow.
        This is for the classical adjustments, with the methods that condition on the margins or use the normal
        distribution.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.
    **options
        Further keywords of the method, such as `measure`.

    Returns
    -------
    ScreenResult
        `estimate`, `lower`, `upper`, `pvalue` and `adjusted_pvalue`, of the inputs' kind. From an accessor, a DataFrame
        or Dataset.

    See Also
    --------
    adjust : The classical adjustments, for any p-values.
    minlike : The default interval.

    References
    ----------
    Benjamini and Hochberg (1995), Journal of the Royal Statistical Society B 57, 289-300.

    Döhler, Durand and Roquain (2018), Electronic Journal of Statistics 12, 1867-1900.

    Examples
    --------
    >>> import exactframe as ef
    >>> tables = [[[9, 41], [1, 49]], [[2, 48], [0, 50]], [[1, 49], [2, 48]], [[1, 49], [0, 50]]]
    >>> ef.screen(tables, adjust="holm").adjusted_pvalue.round(3)
    array([0.063, 1.   , 1.   , 1.   ])
    >>> ef.screen(tables, adjust="discrete_holm").adjusted_pvalue.round(3)
    array([0.016, 0.737, 1.   , 1.   ])
    """
@overload
def screen(a: _Table | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    method: str | abc.Callable[..., Any] = 'minlike',
    adjust: Literal['bh', 'by', 'holm', 'bonferroni'] | Literal['discrete_bh', 'discrete_by', 'discrete_holm', 'discrete_bonferroni'] = 'bh',
    axis: int | tuple[int, ...] | None = None, dim: abc.Hashable | list[abc.Hashable] | None = None, log: bool = False,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None, **options: Any) -> ScreenResult[float]: ...
@overload
def screen(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    method: str | abc.Callable[..., Any] = 'minlike',
    adjust: Literal['bh', 'by', 'holm', 'bonferroni'] | Literal['discrete_bh', 'discrete_by', 'discrete_holm', 'discrete_bonferroni'] = 'bh',
    axis: int | tuple[int, ...] | None = None, dim: abc.Hashable | list[abc.Hashable] | None = None, log: bool = False,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None, **options: Any) -> ScreenResult[Any]: ...
@overload
def screen(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    method: str | abc.Callable[..., Any] = 'minlike',
    adjust: Literal['bh', 'by', 'holm', 'bonferroni'] | Literal['discrete_bh', 'discrete_by', 'discrete_holm', 'discrete_bonferroni'] = 'bh',
    axis: int | tuple[int, ...] | None = None, dim: abc.Hashable | list[abc.Hashable] | None = None, log: bool = False,
    alpha: _Array = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Array | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None, **options: Any) -> ScreenResult[NDArray[np.float64]]: ...
@overload
def screen(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    group1: Any = None, event: Any = None, method: str | abc.Callable[..., Any] = 'minlike',
    adjust: Literal['bh', 'by', 'holm', 'bonferroni'] | Literal['discrete_bh', 'discrete_by', 'discrete_holm', 'discrete_bonferroni'] = 'bh',
    axis: int | tuple[int, ...] | None = None, dim: abc.Hashable | list[abc.Hashable] | None = None, log: bool = False,
    alpha: _DataArray = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _DataArray | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None, **options: Any) -> ScreenResult[xr.DataArray]: ...
@overload
def screen(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None, *,
    n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    method: str | abc.Callable[..., Any] = 'minlike',
    adjust: Literal['bh', 'by', 'holm', 'bonferroni'] | Literal['discrete_bh', 'discrete_by', 'discrete_holm', 'discrete_bonferroni'] = 'bh',
    axis: int | tuple[int, ...] | None = None, dim: abc.Hashable | list[abc.Hashable] | None = None, log: bool = False,
    alpha: _Series = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Series | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None, **options: Any) -> ScreenResult[pd.Series]: ...
@overload
def screen(a: pd.DataFrame | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    method: str | abc.Callable[..., Any] = 'minlike',
    adjust: Literal['bh', 'by', 'holm', 'bonferroni'] | Literal['discrete_bh', 'discrete_by', 'discrete_holm', 'discrete_bonferroni'] = 'bh',
    axis: int | tuple[int, ...] | None = None, dim: abc.Hashable | list[abc.Hashable] | None = None, log: bool = False,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None, **options: Any) -> ScreenResult[float]: ...

@overload
def simulate_power(method: str | abc.Callable[..., Any], probabilities: Any, sizes: Any, *, alpha: _Scalar = 0.05,
    resamples: int = 10000, rng: Any = None, **options: Any) -> SimulatedPowerResult[float]:
    """Estimate the power of a test on an r x c design, in which each row is a multinomial sample.

    A table that is drawn many times is tested once. For two groups and two outcomes, `power` is exact.

    Parameters
    ----------
    method : str or function
        "fisher_test", "chi2_test" or "contingency_test"; for a 2x2 design, any method that `power` takes.
    probabilities : array_like or DataFrame
        A row for each group, of the probabilities of its outcomes. Each row sums to 1.
    sizes : int, array_like or Series
        The subjects in each group, or one number for all. A Series is matched to a DataFrame's rows by label.
    alpha : float, array_like, Series or DataArray
        The level of the test. Several levels share the same tables.
    resamples : int
        How many tables to draw.
    rng : int or numpy.random.Generator
        The same seed gives the same result, unless `contingency_test` runs out of time on different tables.
    **options
        Single values for the method's own keywords, such as `correction`, `criterion` or `workers`.

    Returns
    -------
    SimulatedPowerResult
        `estimate`, and `lower` and `upper`: a Wilson interval for the simulation's error, at 95% whatever alpha is.

    See Also
    --------
    power : The exact power, for two groups and two outcomes.
    sample_size : The smallest such study that has a given power.

    References
    ----------
    Morris, White and Crowther (2019), Statistics in Medicine 38, 2074-2102.

    Examples
    --------
    >>> simulate_power("fisher_test", [[0.3, 0.7], [0.1, 0.9]], [70, 50], rng=0)
    SimulatedPowerResult(estimate=0.7455, lower=0.73687, upper=0.753942)
    """
@overload
def simulate_power(method: str | abc.Callable[..., Any], probabilities: Any, sizes: Any, *, alpha: _Array = 0.05,
    resamples: int = 10000, rng: Any = None, **options: Any) -> SimulatedPowerResult[NDArray[np.float64]]: ...
@overload
def simulate_power(method: str | abc.Callable[..., Any], probabilities: Any, sizes: Any, *, alpha: _DataArray = 0.05,
    resamples: int = 10000, rng: Any = None, **options: Any) -> SimulatedPowerResult[xr.DataArray]: ...
@overload
def simulate_power(method: str | abc.Callable[..., Any], probabilities: Any, sizes: Any, *, alpha: _Series = 0.05,
    resamples: int = 10000, rng: Any = None, **options: Any) -> SimulatedPowerResult[pd.Series]: ...

def split_table(table: Any, into: Literal['cells', 'pairs'] = 'cells') -> pd.DataFrame:
    """The 2x2 tables within an r x c table, ready for `screen` to test them and adjust for their number.

    Parameters
    ----------
    table : array_like, DataFrame or DataArray
        One table of counts, such as a crosstab without its margins.
    into : {"cells", "pairs"}
        "cells" gives a table for each cell: its row against the other rows, and its column against the other columns.
        "pairs" gives one for each two rows and each column, against the other columns. Of a table with two columns
        only the first is taken, since the second would repeat each test.

    Returns
    -------
    DataFrame
        The columns a, b, c and d, in which the cell's row, or the first of the two rows, is group 1, and the column
        is the event. The index is (row, column), or (first row, second row, column). "cells" also gives `expected`,
        the cell's count under independence, and `residual`, Haberman's adjusted residual, which is then about standard
        normal. Whatever depends on a missing count is NaN, and so is the residual in an empty row or column.

    See Also
    --------
    fisher_test : Test the whole table.
    screen : Test the tables that this gives.
    trend_test : Test for a trend across ordered rows.

    References
    ----------
    Haberman, S. J. (1973). The analysis of residuals in cross-classified tables. Biometrics 29, 205-220.

    Examples
    --------
    >>> split_table([[12, 8], [5, 15], [3, 17]]).round(2)
                 a   b   c   d  expected  residual
    row column
    0   0       12   8   8  32      6.67      3.10
    1   0        5  15  15  25      6.67     -0.97
    2   0        3  17  17  23      6.67     -2.13
    """

def tabulate(group: Any, outcome: Any, *, axis: int | None = None, dim: abc.Hashable | None = None, group1: Any = None,
    group2: Any = None, each: bool | Literal['rest'] = False, event: Any = None, non_event: Any = None, by: Any = None,
    workers: int | None = None, progress: bool | None = None) -> Any:
    """Count subjects into a 2x2 table for each variable of a matrix, or for each point of a grid.

    A subject whose value is NaN, masked or at a level that is not used is left out of that table only. What a sparse
    matrix does not store is 0. The levels are judged on the whole input. The subjects must be independent.

    Parameters
    ----------
    group, outcome : array_like, sparse matrix, Series, DataFrame or DataArray
        Each subject's group and outcome, as booleans, numbers, text or categories. Either or both may have other axes,
        which broadcast. One with a single axis lies along the subjects. The rows of a DataFrame are its subjects, and
        two DataFrames give every group with every outcome. If both are outcomes of the same subjects, the tables are
        those that `mcnemar` takes.
    axis : int
        The axis of the subjects, in the shape that the arrays broadcast to. A matrix has no default.
    dim : str
        For xarray, the dimension of the subjects. It may be left out if an argument has no other.
    group1 : scalar or list
        The level of `group` that is group 1, or several that are counted together. It may be left out for booleans
        and for 0 and 1, unless those numbers are lazy. Among numbers, any level may be a `pandas.Interval`, which
        stands for all the numbers in it. Unless the other level is named too, all other numbers then form that.
    group2 : scalar or list
        The level or levels to compare against, needed if more than one is left. Other groups are left out.
    each : bool or "rest"
        Give a table for each level of `group1` against `group2`, which must be named, or with "rest" against all the
        other levels together. By default `group1` is then every level but those of `group2`.
    event : scalar or list
        The level or levels of `outcome` that are the event, with the same default as `group1`. For a DataFrame, a dict
        gives them for each column that it names.
    non_event : scalar or list
        The level or levels that count as no event, where ``""`` stands for blank or missing. Any other level is left
        out. By default every other level counts, with a warning if there are several.
    by : array_like, Series or DataArray
        Each subject's stratum.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    array, DataFrame or Dataset
        The kind follows the argument with the most axes, or on a tie the labelled one. Arrays and sparse matrices give
        integers of shape (..., 2, 2). Before the last two axes, `each` adds one of levels, and then `by` one of strata.
        Those are in the order of `group1` or of the categories, or else sorted, and unused categories have no place.
        A DataArray gives a Dataset of `a`, `b`, `c` and `d`, whose new dimensions are named after `group` and `by`. It
        is lazy if `group` or `outcome` is. A Series or DataFrame gives the frame that `df.exactci.tabulate` does.

    See Also
    --------
    tabulate_pairs : A table for each two variables.
    screen : Intervals for many tables, with adjusted p-values.
    pool : One result from the strata of each variable.

    Examples
    --------
    Here two variants are called in five samples, and -1 is a missing call.

    >>> case = [True, True, True, False, False]
    >>> genotypes = [[2, 1, 0, 0, 0], [0, -1, 1, 1, 0]]
    >>> tabulate(case, genotypes, axis=1, event=[1, 2], non_event=0).tolist()
    [[[2, 1], [0, 2]], [[1, 1], [1, 1]]]
    """

def tabulate_pairs(x: Any, y: Any = None, *, axis: int | None = None, dim: abc.Hashable | None = None,
    event: Any = None, non_event: Any = None, workers: int | None = None, progress: bool | None = None) -> pd.DataFrame:
    """Count subjects into a 2x2 table for each two variables, such as mutated genes or the answers of models.

    `a` is the subjects with both events, `b` those with the first only, `c` those with the second only, and `d` those
    with neither. A subject counts in a table if it has both values. The subjects must be independent.

    Parameters
    ----------
    x, y : array_like, sparse matrix, DataFrame or DataArray
        Matrices of subjects and variables. The rows of a DataFrame are its subjects. Each variable of `x` meets each
        of `y`. Without `y`, each two variables of `x` meet once, in their order. A lazy DataArray is computed.
    axis : int
        The axis of the subjects. An array has no default.
    dim : str
        For xarray, the dimension of the subjects.
    event, non_event : scalar or list
        The levels that are the event and no event, in both matrices, as for `tabulate`.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    DataFrame
        The integer columns `a`, `b`, `c` and `d`. The levels `first` and `second` of the index have the labels of the
        variables, or else their positions.

    See Also
    --------
    tabulate_sets : The same tables from collections of members.
    screen : Whether the events of each pair are associated.
    mcnemar : Whether one event of a pair is the more common.

    Examples
    --------
    >>> mutated = pd.DataFrame({"TP53": [1, 1, 0, 0], "KRAS": [1, 0, 0, 0], "EGFR": [0, 0, 1, 0]})
    >>> tabulate_pairs(mutated)
                  a  b  c  d
    first second
    TP53  KRAS    1  1  0  2
          EGFR    0  2  1  1
    KRAS  EGFR    0  1  1  2
    """

def tabulate_sets(queries: Any, sets: Any = None, *, universe: Any) -> pd.DataFrame:
    """Count the overlap of each query with each set into a 2x2 table, as for the enrichment of gene sets.

    `a` is the members of both, `b` those of the query only, `c` those of the set only, and `d` the rest of the
    universe. A member counts once, and a missing or blank one not at all.

    Parameters
    ----------
    queries : dict or collection
        Collections of members, by name. One collection by itself is named "query".
    sets : dict
        Collections of members, by name. Without them, each two queries meet once, in their order.
    universe : collection or int
        All that could have been a member, such as the genes that were measured, or their number. A member outside it
        is left out, with a warning if a query loses any, or if the sets together lose more than half.

    Returns
    -------
    DataFrame
        The integer columns `a`, `b`, `c` and `d`. The levels `first` and `second` of the index have the names of the
        queries and the sets.

    See Also
    --------
    tabulate_pairs : The same tables from a matrix.
    screen : With ``alternative="greater"``, the hypergeometric test of each table, and adjusted p-values.

    Examples
    --------
    >>> pathways = {"repair": ["ATM", "BRCA1", "TP53"], "growth": ["EGFR", "KRAS"]}
    >>> tabulate_sets(["ATM", "TP53", "MYC"], pathways, universe=100)
                  a  b  c   d
    first second
    query repair  2  1  1  96
          growth  0  3  2  95
    """

@overload
def trend_test(events: _List, n: _List, scores: Any = None, *, axis: int = -1, dim: abc.Hashable | None = None,
    exact: bool = True, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> TestResult[float]:
    """The Cochran-Armitage test for a trend in risk across ordered groups, such as doses or genotypes.

    With T the sum of score times events, `statistic` is z = (T - E T) / sd, with N and not N - 1 in the variance. The
    exact p-value conditions on the sizes of the groups and the total of events. Two-sided, it is the probability that
    T is at least as far from E T as was observed. Empty groups are ignored. With no events, only events, or one
    distinct score among the subjects, the statistic is 0 and the p-value is 1.

    Parameters
    ----------
    events, n : array_like, Series or DataArray
        The subjects with the event, and all subjects, in each group. They broadcast. A Series has a group in each row.
        On an accessor they are lists that name a column or variable for each group, and each row is one table. On a
        Dataset they may also name one variable each, with the groups along `dim`.
    scores : array_like, Series or DataArray
        A finite number for each group; by default 0, 1, 2 and so on, with a warning if the groups are labelled with
        unevenly spaced numbers, or with words that pandas may have sorted. Shifting or scaling changes nothing. Scores
        with more dimensions broadcast with the counts, and a Series or dict is matched to a Series by label. On an
        accessor they may be named, as the counts are.
    axis : int
        For arrays, the axis of groups.
    dim : str
        For xarray, the dimension of groups. By default the only one of the counts, or of the scores.
    exact : bool
        Whether the p-value is exact. Otherwise z is taken to be normal, with no continuity correction.
    alternative : {"two-sided", "less", "greater"}
        "greater" means that the risk rises with the score.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    TestResult
        `statistic`, `pvalue` and `log_pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    Raises
    ------
    ValueError
        If the exact test of a table would take more than 4 billion steps, or hold more than 4 million partial tables.
        That needs four or more distinct scores. With ``errors="coerce"`` the table gets NaN instead.

    See Also
    --------
    fisher_test : Test for any difference between the groups, whatever their order.
    split_table : Compare each two groups.

    Notes
    -----
    Values of T tie if they differ by at most 1e-9 of the range of the scores. Tables so unlikely that together they
    add less than 1e-12 of the p-value are left out of the sum. A float32 score is read as the decimal of up to five
    digits that it stands for, if there is one, so that its rounding breaks no tie.

    References
    ----------
    Cochran, W. G. (1954). Some methods for strengthening the common chi-squared tests. Biometrics 10, 417-451.

    Armitage, P. (1955). Tests for linear trends in proportions and frequencies. Biometrics 11, 375-386.

    Examples
    --------
    >>> import exactframe as ef
    >>> ef.trend_test([17, 77, 51], [150, 302, 126])
    TestResult(statistic=5.56694, pvalue=2.03766e-08, log_pvalue=-17.7089)
    >>> round(ef.trend_test([1, 0, 3, 7], 50, scores=[0, 5, 15, 50], alternative="greater").pvalue, 5)
    0.0014
    """
@overload
def trend_test(events: _Array, n: _Array, scores: Any = None, *, axis: int = -1, dim: abc.Hashable | None = None,
    exact: bool = True, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> TestResult[Any]: ...
@overload
def trend_test(events: _DataArray, n: _DataArray, scores: Any = None, *, axis: int = -1,
    dim: abc.Hashable | None = None, exact: bool = True,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', errors: Literal['raise', 'coerce'] = 'raise',
    workers: int | None = None, progress: bool | None = None) -> TestResult[xr.DataArray]: ...
@overload
def trend_test(events: _Series, n: _Series, scores: Any = None, *, axis: int = -1, dim: abc.Hashable | None = None,
    exact: bool = True, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> TestResult[float]: ...

@overload
def unconditional(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None,
    d: _Scalar | None = None, *, n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None,
    group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    statistic: Literal['score', 'fisher'] = 'score', two_sided: Literal['central', 'joint'] = 'central',
    gamma: float = 0.0, alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]:
    """The exact unconditional interval for the odds ratio, risk ratio or risk difference, with the sample value.

    At each value of the measure, all tables with these group sizes are ranked by the statistic. A one-sided p-value is
    the supremum, over the nuisance risk, of the probability of the tables at least as extreme as the observed one. The
    interval is the smallest that holds every value with p > alpha. That set can have gaps, so `null` may be inside
    although `pvalue <= alpha`.

    A table may have up to 2,000,000 subjects. With `gamma` it may have 10^11, if at most 2,000,000 of them have their
    group's rarer outcome.

    For the odds ratio the defaults tend to give a wider interval than `conditional`, while ``gamma=1e-4``,
    ``statistic="fisher"`` and, for small tables, ``two_sided="joint"`` tend to give a narrower one.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    measure : {"odds_ratio", "risk_ratio", "risk_difference"}
        The effect, of group 1 against group 2.
    statistic : {"score", "fisher"}
        Rank by the score, with its variance at the restricted MLE, or by the one-sided conditional p-value (Boschloo).
        "fisher" is for the central odds ratio only.
    two_sided : {"central", "joint"}
        Each side at alpha / 2 (Chan-Zhang), or one test on the absolute score (Agresti-Min).
        With a one-sided alternative the two are the same.
    gamma : float
        Berger-Boos: search only where both risks lie in their Clopper-Pearson intervals of level 1 - gamma / 2, and add
        gamma to each supremum. It must be below alpha, or alpha / 2 for a central two-sided interval.
        In large groups it is far quicker, so a warning names it if it is not given and one table takes five seconds.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    barnard_test, boschloo_test : The tests of equal risks alone.
    score : The large-sample interval with the same statistic.
    blaker : A conditional interval for the odds ratio, which is far quicker.

    References
    ----------
    Chan and Zhang (1999), Biometrics 55, 1202-1209.

    Agresti and Min (2001), Biometrics 57, 963-971.

    Berger and Boos (1994), Journal of the American Statistical Association 89, 1012-1016.

    Examples
    --------
    >>> unconditional(7, 3, 2, 8)
    IntervalResult(estimate=9.33333, lower=1.06672, upper=246.071, pvalue=0.0413895)
    >>> unconditional(0, 10, 0, 5, measure="risk_difference")
    IntervalResult(estimate=0, lower=-0.521824, upper=0.327641, pvalue=1)
    """
@overload
def unconditional(a: _Table | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    statistic: Literal['score', 'fisher'] = 'score', two_sided: Literal['central', 'joint'] = 'central',
    gamma: float = 0.0, alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]: ...
@overload
def unconditional(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    statistic: Literal['score', 'fisher'] = 'score', two_sided: Literal['central', 'joint'] = 'central',
    gamma: float = 0.0, alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[Any]: ...
@overload
def unconditional(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    statistic: Literal['score', 'fisher'] = 'score', two_sided: Literal['central', 'joint'] = 'central',
    gamma: float = 0.0, alpha: _Array = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Array | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[NDArray[np.float64]]: ...
@overload
def unconditional(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    statistic: Literal['score', 'fisher'] = 'score', two_sided: Literal['central', 'joint'] = 'central',
    gamma: float = 0.0, alpha: _DataArray = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _DataArray | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[xr.DataArray]: ...
@overload
def unconditional(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None,
    d: _Series | None = None, *, n1: _Series | None = None, n2: _Series | None = None, dims: Any = None,
    group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    statistic: Literal['score', 'fisher'] = 'score', two_sided: Literal['central', 'joint'] = 'central',
    gamma: float = 0.0, alpha: _Series = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Series | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[pd.Series]: ...
@overload
def unconditional(a: pd.DataFrame | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio',
    statistic: Literal['score', 'fisher'] = 'score', two_sided: Literal['central', 'joint'] = 'central',
    gamma: float = 0.0, alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]: ...

@overload
def wald(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None, d: _Scalar | None = None, *,
    n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]:
    """The Wald interval, with no correction. Not exact.

    It is normal on the log of a ratio, or on the difference, whose limits are clipped to [-1, 1]. Where the standard
    error is zero, infinite or undefined, the interval is the whole range and the p-value is 1.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    measure : {"odds_ratio", "risk_ratio", "risk_difference"}
        The effect, of group 1 against group 2.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    wald_haldane : The interval for the odds ratio with 0.5 added to each cell.
    score : A large-sample interval with better coverage.

    References
    ----------
    Woolf (1955), Annals of Human Genetics 19, 251-253.

    Katz, Baptista, Azen and Pike (1978), Biometrics 34, 469-474.

    Examples
    --------
    >>> wald(7, 3, 2, 8, measure="risk_difference")
    IntervalResult(estimate=0.5, lower=0.12299..., upper=0.8770..., pvalue=0.0093...)
    """
@overload
def wald(a: _Table | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]: ...
@overload
def wald(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[Any]: ...
@overload
def wald(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: _Array = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Array | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[NDArray[np.float64]]: ...
@overload
def wald(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: _DataArray = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _DataArray | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[xr.DataArray]: ...
@overload
def wald(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None, *,
    n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: _Series = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Series | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[pd.Series]: ...
@overload
def wald(a: pd.DataFrame | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    measure: Literal['odds_ratio', 'risk_ratio', 'risk_difference'] = 'odds_ratio', alpha: _Scalar = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _Scalar | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[float]: ...

@overload
def wald_haldane(a: _Scalar | None = None, b: _Scalar | None = None, c: _Scalar | None = None, d: _Scalar | None = None,
    *, n1: _Scalar | None = None, n2: _Scalar | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]:
    """The Wald interval for the odds ratio, after adding 0.5 to every cell (Haldane-Anscombe). Not exact.

    The correction is always applied, so the limits are always finite. With no events they reflect only the group sizes.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    wald : The same interval without the correction.
    blaker : An exact interval for the odds ratio.

    References
    ----------
    Haldane (1956), Annals of Human Genetics 20, 309-311.

    Anscombe (1956), Biometrika 43, 461-464.

    Examples
    --------
    >>> wald_haldane(7, 3, 2, 8)
    IntervalResult(estimate=7.28571, lower=1.09..., upper=48.5..., pvalue=0.040...)
    """
@overload
def wald_haldane(a: _Table | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]: ...
@overload
def wald_haldane(a: np.ndarray[Any, Any] | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[Any]: ...
@overload
def wald_haldane(a: _Array | None = None, b: _Array | None = None, c: _Array | None = None, d: _Array | None = None, *,
    n1: _Array | None = None, n2: _Array | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Array = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Array | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[NDArray[np.float64]]: ...
@overload
def wald_haldane(a: _DataArray | None = None, b: _DataArray | None = None, c: _DataArray | None = None,
    d: _DataArray | None = None, *, n1: _DataArray | None = None, n2: _DataArray | None = None, dims: Any = None,
    group1: Any = None, event: Any = None, alpha: _DataArray = 0.05,
    alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided', null: _DataArray | None = None,
    errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None, progress: bool | None = None) -> IntervalResult[xr.DataArray]: ...
@overload
def wald_haldane(a: _Series | None = None, b: _Series | None = None, c: _Series | None = None, d: _Series | None = None,
    *, n1: _Series | None = None, n2: _Series | None = None, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Series = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Series | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[pd.Series]: ...
@overload
def wald_haldane(a: pd.DataFrame | None = None, *, dims: Any = None, group1: Any = None, event: Any = None,
    alpha: _Scalar = 0.05, alternative: Literal['two-sided', 'less', 'greater'] = 'two-sided',
    null: _Scalar | None = None, errors: Literal['raise', 'coerce'] = 'raise', workers: int | None = None,
    progress: bool | None = None) -> IntervalResult[float]: ...

def write_table(text: Any, path: str | os.PathLike[str], *, title: str | None = None) -> None:
    """Save a frame of text as a journal's table, with its index and its note, for Word, Excel, HTML, LaTeX or CSV.

    The table has three rules. Outer levels of the index become headings, and an index that only numbers the rows from
    0 is left out. Every cell and label stays text, so none is run as a formula or read as markup.

    Parameters
    ----------
    text : DataFrame
        What `as_text` or ``.exactci.report`` gave, in pandas or Polars. ``text.attrs["note"]`` is the footnote.
        On Polars, every column that is not a count labels the rows of a report, so select those that should.
    path : str or path
        The file, whose suffix is ".docx", ".xlsx", ".html", ".tex" or ".csv". The first two need the extra `office`.
        An existing file is replaced, but is left as it was if the write fails.
    title : str
        A caption above the table.

    See Also
    --------
    as_text : Turn any result into such a frame.

    Notes
    -----
    The LaTeX file is for ``\\input``, and needs the packages array, booktabs, longtable and pdflscape. The CSV file has
    a column for each level of the index, with any title as its first row and the note as its last.

    Examples
    --------
    >>> import tempfile
    >>> import exactframe as ef
    >>> text = ef.as_text(ef.blaker(7, 3, 2, 8))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ef.write_table(text, f"{folder}/table.docx", title="Primary endpoint")
    """
