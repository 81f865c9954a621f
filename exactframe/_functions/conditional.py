"""Intervals for the odds ratio that condition on both margins, and those for pairs."""

import functools
from typing import Any

from exactframe._engine.method import Method
from exactframe._functions import run
from exactframe._functions.options import (
    Alternative,
    Counts,
    Dims,
    Errors,
    Label,
    PairedMeasure,
    execution,
    flag,
    side_of,
)
from exactframe._functions.registry import Traits, Variant, per_table
from exactframe._inputs.choices import choose
from exactframe._inputs.forms import Tables
from exactframe._kernels.codes import TWO_SIDED, CentralOptions, SideOnly
from exactframe._kernels.conditional import intervals
from exactframe._kernels.conditional.intervals import RankedOptions
from exactframe._kernels.paired.difference import melded_difference
from exactframe._kernels.screening import log_pvalues
from exactframe._kernels.screening.attainable import BY_PROBABILITY, BY_TAIL, CENTRAL
from exactframe._results.classes import IntervalResult, Values
from exactframe._results.measures import ODDS_RATIO, RISK_DIFFERENCE


@functools.cache
def _central(options: CentralOptions) -> Method:
    return Method(intervals.central, options, batched=intervals.central_in_batches, in_logs=log_pvalues.central)


@functools.cache
def _ranked(side: float, *, by_tail: bool) -> Method:
    if side != TWO_SIDED:
        return _central(CentralOptions(side))
    return Method(
        intervals.ranked, RankedOptions(by_tail), batched=intervals.ranked_in_batches, in_logs=log_pvalues.ranked
    )


@per_table(
    Traits(_central(CentralOptions()), "central exact", usual_place=0, excess=1.0, unimodal=True, ranking=CENTRAL)
)
def conditional(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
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
    method = _central(CentralOptions(side_of(alternative)))
    tables = Tables(a, b, c, d, n1, n2, dims, group1, event)
    return run.interval(method, tables, alpha, null, execution(errors, workers, progress))


# A mid-P value is at least half the exact one.
@per_table(Traits(_central(CentralOptions(share=0.5)), "mid-P", is_midp=True, usual_place=1, excess=2.0, unimodal=True))
def midp(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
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
    method = _central(CentralOptions(side_of(alternative), share=0.5))
    tables = Tables(a, b, c, d, n1, n2, dims, group1, event)
    return run.interval(method, tables, alpha, null, execution(errors, workers, progress), midp=True)


_RANKED: dict[str, Any] = {"excess": 1.0, "unimodal": True, "one_sided_as": conditional.__name__}


@per_table(Traits(_ranked(TWO_SIDED, by_tail=True), "Blaker", usual_place=2, ranking=BY_TAIL, **_RANKED))
def blaker(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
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
    method = _ranked(side_of(alternative), by_tail=True)
    tables = Tables(a, b, c, d, n1, n2, dims, group1, event)
    return run.interval(method, tables, alpha, null, execution(errors, workers, progress))


@per_table(Traits(_ranked(TWO_SIDED, by_tail=False), "Baptista-Pike", ranking=BY_PROBABILITY, **_RANKED))
def minlike(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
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
    method = _ranked(side_of(alternative), by_tail=False)
    tables = Tables(a, b, c, d, n1, n2, dims, group1, event)
    return run.interval(method, tables, alpha, null, execution(errors, workers, progress))


@functools.cache
def _paired_ratio(side: float, share: float) -> Method:
    return Method(intervals.paired, CentralOptions(side, share), in_logs=log_pvalues.paired)


@functools.cache
def _paired_difference(side: float) -> Method:
    return Method(melded_difference, SideOnly(side), whole_range=RISK_DIFFERENCE.whole_range)


_PAIRED_MEASURES = {measure.name: measure for measure in (ODDS_RATIO, RISK_DIFFERENCE)}
_VARIANTS = {"difference": Variant(_paired_difference(TWO_SIDED), {"measure": "risk_difference"})}


@per_table(Traits(_paired_ratio(TWO_SIDED, 1.0), "exact McNemar", paired=True, variants=_VARIANTS))
def mcnemar(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    measure: PairedMeasure = "odds_ratio", midp: bool = False,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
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
    side = side_of(alternative)
    share = 0.5 if flag("midp", midp) else 1.0
    if choose("measure", measure, _PAIRED_MEASURES).is_ratio:
        method = _paired_ratio(side, share)
    elif midp:
        raise ValueError('midp=True applies to the odds ratio only; measure="risk_difference" has no mid-P interval')
    else:
        method = _paired_difference(side)
    tables = Tables(a, b, c, d, n1, n2, dims, group1, event)
    return run.interval(method, tables, alpha, null, execution(errors, workers, progress), midp=midp, reading="pairs")
