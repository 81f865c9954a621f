"""Large-sample intervals, to set beside the exact ones."""

import functools
from typing import Literal

from exactframe._engine.method import Method
from exactframe._functions import run
from exactframe._functions.options import (
    Alternative,
    Counts,
    Dims,
    Errors,
    Label,
    MeasureName,
    execution,
    flag,
    side_of,
)
from exactframe._functions.registry import Traits, Variant, per_table
from exactframe._inputs.forms import Tables
from exactframe._kernels.asymptotic import intervals
from exactframe._kernels.asymptotic import newcombe as hybrid
from exactframe._kernels.asymptotic.intervals import ScoreOptions, WaldOptions
from exactframe._kernels.codes import TWO_SIDED, SideOnly
from exactframe._kernels.screening import log_pvalues
from exactframe._results.classes import IntervalResult, Values
from exactframe._results.measures import ODDS_RATIO, RISK_DIFFERENCE, TableMeasure, table_measure


@functools.cache
def _wald(side: float = TWO_SIDED, measure: TableMeasure = ODDS_RATIO, added: float = 0.0) -> Method:
    options = WaldOptions(side, measure.code, added=added)
    return Method(
        intervals.wald,
        options,
        batched=intervals.wald_in_batches,
        whole_range=measure.whole_range,
        in_logs=log_pvalues.wald,
    )


@functools.cache
def _score(side: float = TWO_SIDED, measure: TableMeasure = ODDS_RATIO, farrington_manning: bool = False) -> Method:
    options = ScoreOptions(side, measure.code, farrington_manning)
    return Method(
        intervals.score,
        options,
        batched=intervals.score_in_batches,
        whole_range=measure.whole_range,
        in_logs=log_pvalues.score,
    )


@functools.cache
def _newcombe(side: float = TWO_SIDED) -> Method:
    return Method(
        hybrid.newcombe,
        SideOnly(side),
        batched=hybrid.newcombe_in_batches,
        whole_range=RISK_DIFFERENCE.whole_range,
        in_logs=log_pvalues.newcombe,
    )


_FARRINGTON_MANNING = Variant(
    _score(measure=RISK_DIFFERENCE, farrington_manning=True),
    {"measure": RISK_DIFFERENCE.name, "farrington_manning": True},
)


@per_table(Traits(_wald(added=0.5), "Wald, with 0.5 added to each cell", usual_place=4))
def wald_haldane(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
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
    method = _wald(side_of(alternative), added=0.5)
    tables = Tables(a, b, c, d, n1, n2, dims, group1, event)
    return run.interval(method, tables, alpha, null, execution(errors, workers, progress))


# Wald's statistic turns back near a zero cell, so its p-value is not unimodal.
@per_table(Traits(_wald(), "Wald"))
def wald(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    measure: MeasureName = "odds_ratio",
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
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
    method = _wald(side_of(alternative), table_measure(measure))
    tables = Tables(a, b, c, d, n1, n2, dims, group1, event)
    return run.interval(method, tables, alpha, null, execution(errors, workers, progress))


@per_table(Traits(_score(), unimodal=True, variants={"farrington_manning": _FARRINGTON_MANNING}))
def score(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    measure: MeasureName = "odds_ratio", farrington_manning: bool = False,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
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
    method = _score(side_of(alternative), table_measure(measure), flag("farrington_manning", farrington_manning))
    tables = Tables(a, b, c, d, n1, n2, dims, group1, event)
    return run.interval(method, tables, alpha, null, execution(errors, workers, progress))


@per_table(Traits(_newcombe(), "Newcombe", is_compared=False))
def newcombe(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    measure: Literal["risk_difference"] = "risk_difference",
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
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
    if table_measure(measure) is not RISK_DIFFERENCE:
        raise ValueError(
            f"newcombe gives the risk difference only, so it needs measure='risk_difference'; score has {measure!r}"
        )
    method = _newcombe(side_of(alternative))
    tables = Tables(a, b, c, d, n1, n2, dims, group1, event)
    return run.interval(method, tables, alpha, null, execution(errors, workers, progress))
