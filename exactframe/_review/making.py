"""The functions that make a review. Users reach all but `meta_analysis` through the pandas accessor only."""

from collections.abc import Callable, Hashable
from typing import Any

import pandas as pd

from exactframe._checks.frames import counts_in
from exactframe._functions.keywords import with_advice
from exactframe._functions.options import Alternative, Errors, GroupMethod, MeasureName
from exactframe._functions.pooling.count_methods import OneGroupPoolMethod, RateRatioPoolMethod
from exactframe._functions.pooling.estimates import EstimatesPoolMethod, ReportedMeasure
from exactframe._functions.pooling.methods import GeneralTau2Method, KnappHartung, Tau2Method
from exactframe._functions.pooling.table_methods import PoolMethod
from exactframe._inputs.columns import count_columns, locate
from exactframe._review import kinds
from exactframe._review.analysis import MetaAnalysis
from exactframe._review.assembly import require_studies, review


@with_advice
def meta_analysis(
    data: pd.DataFrame, a: Hashable = None, b: Hashable = None, c: Hashable = None, d: Hashable = None, *,
    n1: Hashable = None, n2: Hashable = None,
    by: Hashable | list[Hashable] = None, overall: bool = True, label: Hashable = None,
    method: PoolMethod = "exact", measure: MeasureName = "odds_ratio",
    tau2_method: Tau2Method | None = None, knapp_hartung: KnappHartung = False, revman: bool = False,
    study_method: str | Callable[..., Any] | None = None,
    alpha: float = 0.05, alternative: Alternative = "two-sided", null: float | None = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> MetaAnalysis:  # fmt: skip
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
    require_studies(data)
    found = count_columns({"a": a, "b": b, "c": c, "d": d, "n1": n1, "n2": n2}, data.columns.tolist())
    return review(
        kinds.TABLES, data, counts_in(data, found), by=by, overall=overall, label=label, study_method=study_method,
        method=method, measure=measure, tau2_method=tau2_method, knapp_hartung=knapp_hartung, revman=revman,
        alpha=alpha, alternative=alternative, null=null, errors=errors, workers=workers, progress=progress,
    )  # fmt: skip


def _columns(data: pd.DataFrame, **names: Hashable) -> dict[str, Any]:
    require_studies(data)
    return counts_in(data, {key: locate(name, data.columns.tolist()) for key, name in names.items()})


@with_advice
def meta_proportion(
    data: pd.DataFrame, events: Hashable, n: Hashable, *,
    by: Hashable | list[Hashable] = None, overall: bool = True, label: Hashable = None,
    method: OneGroupPoolMethod = "glmm", tau2_method: GeneralTau2Method | None = None,
    knapp_hartung: KnappHartung = False, study_method: GroupMethod = "exact",
    alpha: float = 0.05, alternative: Alternative = "two-sided", null: float | None = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> MetaAnalysis:  # fmt: skip
    """Review the proportions of a set of studies, as in a review of prevalence.

    The result is a `MetaAnalysis`, as from `meta_analysis`: it prints as a report, draws the plots, and answers
    follow-up questions.

    Parameters
    ----------
    data : DataFrame
        One study in each row.
    events, n : label
        The columns of the subjects with the event, and of all subjects.
    by : label or list of labels
        The columns or index levels of subgroups.
    overall : bool
        False gives the subtotals of `by` only, as is needed if one study stands in several subgroups.
    label : label
        The column or index level that names the studies. By default the index or, if that only numbers the rows, a
        column called "study".
    method, tau2_method, knapp_hartung
        As for `pool_proportion`. The default estimates the proportion of the median study.
    study_method : {"exact", "midp", "blaker", "minlike", "score"}
        The `method` of each study's interval, as for `proportion`.
    alpha : float
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float
        A proportion to test. Without it, the report and the plots show no p-value.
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
    pool_proportion : The pooled value alone, for many sets of studies at once.

    References
    ----------
    Stijnen, Hamza and Özdemir (2010), Statistics in Medicine 29, 3046-3067.

    Examples
    --------
    >>> surveys = pd.DataFrame({"cases": [3, 0, 21, 9], "tested": [120, 45, 310, 98]})
    >>> round(surveys.exactci.meta_proportion("cases", "tested").pooled.estimate, 3)
    0.048
    """
    return review(
        kinds.PROPORTIONS, data, _columns(data, events=events, n=n), by=by, overall=overall, label=label,
        study_method=study_method, method=method, tau2_method=tau2_method, knapp_hartung=knapp_hartung,
        alpha=alpha, alternative=alternative, null=null, errors=errors, workers=workers, progress=progress,
    )  # fmt: skip


@with_advice
def meta_rate(
    data: pd.DataFrame, events: Hashable, time: Hashable, *,
    by: Hashable | list[Hashable] = None, overall: bool = True, label: Hashable = None,
    method: OneGroupPoolMethod = "glmm", tau2_method: GeneralTau2Method | None = None,
    knapp_hartung: KnappHartung = False, study_method: GroupMethod = "exact",
    alpha: float = 0.05, alternative: Alternative = "two-sided", null: float | None = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> MetaAnalysis:  # fmt: skip
    """Review the incidence rates of a set of studies.

    The result is a `MetaAnalysis`, as from `meta_analysis`: it prints as a report, draws the plots, and answers
    follow-up questions.

    Parameters
    ----------
    data : DataFrame
        One study in each row.
    events, time : label
        The columns of the events, and of the time at risk. The time has one unit in every study.
    by : label or list of labels
        The columns or index levels of subgroups.
    overall : bool
        False gives the subtotals of `by` only, as is needed if one study stands in several subgroups.
    label : label
        The column or index level that names the studies. By default the index or, if that only numbers the rows, a
        column called "study".
    method, tau2_method, knapp_hartung
        As for `pool_rate`. The default estimates the rate of the median study.
    study_method : {"exact", "midp", "blaker", "minlike", "score"}
        The `method` of each study's interval, as for `rate`.
    alpha : float
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float
        A rate to test. Without it, the report and the plots show no p-value.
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
    pool_rate : The pooled value alone, for many sets of studies at once.

    References
    ----------
    Stijnen, Hamza and Özdemir (2010), Statistics in Medicine 29, 3046-3067.

    Examples
    --------
    >>> cohorts = pd.DataFrame({"events": [7, 8, 3], "years": [134.4, 160.0, 1201.2]})
    >>> cohorts.exactci.meta_rate("events", "years").studies.estimate.round(4).tolist()
    [0.0521, 0.05, 0.0025]
    """
    return review(
        kinds.RATES, data, _columns(data, events=events, time=time), by=by, overall=overall, label=label,
        study_method=study_method, method=method, tau2_method=tau2_method, knapp_hartung=knapp_hartung,
        alpha=alpha, alternative=alternative, null=null, errors=errors, workers=workers, progress=progress,
    )  # fmt: skip


@with_advice
def meta_rate_ratio(
    data: pd.DataFrame, events1: Hashable, time1: Hashable, events2: Hashable, time2: Hashable, *,
    by: Hashable | list[Hashable] = None, overall: bool = True, label: Hashable = None,
    method: RateRatioPoolMethod = "exact", tau2_method: GeneralTau2Method | None = None,
    knapp_hartung: KnappHartung = False, study_method: GroupMethod = "exact",
    alpha: float = 0.05, alternative: Alternative = "two-sided", null: float | None = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> MetaAnalysis:  # fmt: skip
    """Review the rate of group 1 over that of group 2, in a set of studies.

    The result is a `MetaAnalysis`, as from `meta_analysis`: it prints as a report, draws the plots, and answers
    follow-up questions.

    Parameters
    ----------
    data : DataFrame
        One study in each row.
    events1, time1, events2, time2 : label
        The columns of the events and of the time at risk, in group 1 and then in group 2.
    by : label or list of labels
        The columns or index levels of subgroups.
    overall : bool
        False gives the subtotals of `by` only, as is needed if one study stands in several subgroups.
    label : label
        The column or index level that names the studies. By default the index or, if that only numbers the rows, a
        column called "study".
    method, tau2_method, knapp_hartung
        As for `pool_rate_ratio`. Only "glmm" and "random" let the ratio differ between studies.
    study_method : {"exact", "midp", "blaker", "minlike", "score"}
        The `method` of each study's interval, as for `rate_ratio`.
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
    pool_rate_ratio : The pooled value alone, for many sets of studies at once.

    References
    ----------
    Stijnen, Hamza and Özdemir (2010), Statistics in Medicine 29, 3046-3067.

    Examples
    --------
    >>> trials = pd.DataFrame({"e1": [7, 3], "t1": [1344, 12012], "e2": [11, 14], "t2": [1988, 10962]})
    >>> round(trials.exactci.meta_rate_ratio("e1", "t1", "e2", "t2").pooled.estimate, 2)
    0.46
    """
    columns = _columns(data, events1=events1, time1=time1, events2=events2, time2=time2)
    return review(
        kinds.RATE_RATIOS, data, columns, by=by, overall=overall, label=label, study_method=study_method,
        method=method, tau2_method=tau2_method, knapp_hartung=knapp_hartung,
        alpha=alpha, alternative=alternative, null=null, errors=errors, workers=workers, progress=progress,
    )  # fmt: skip


@with_advice
def meta_estimates(
    data: pd.DataFrame, estimate: Hashable, se: Hashable = None, lower: Hashable = None, upper: Hashable = None, *,
    measure: ReportedMeasure, reported_alpha: float | pd.Series = 0.05, log: bool = False,
    by: Hashable | list[Hashable] = None, overall: bool = True, label: Hashable = None,
    method: EstimatesPoolMethod = "random", tau2_method: GeneralTau2Method | None = None,
    knapp_hartung: KnappHartung = False,
    alpha: float = 0.05, alternative: Alternative = "two-sided", null: float | None = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> MetaAnalysis:  # fmt: skip
    """Review the reported estimates of a set of studies, such as adjusted odds ratios or hazard ratios.

    The result is a `MetaAnalysis`, as from `meta_analysis`: it prints as a report, draws the plots, and answers
    follow-up questions.

    Parameters
    ----------
    data : DataFrame
        One study in each row.
    estimate, se, lower, upper : label
        The columns of the estimates as they were published, and of either their standard errors or both their limits.
        For a ratio, `se` is on the log scale. Each study shows Wald's interval from its standard error, which can
        differ from the published one if that was rounded or asymmetric.
    measure, reported_alpha, log
        As for `pool_estimates`: what was estimated, one minus the level of the published limits, and whether a ratio
        and its limits are given as natural logs.
    by : label or list of labels
        The columns or index levels of subgroups.
    overall : bool
        False gives the subtotals of `by` only, as is needed if one study stands in several subgroups.
    label : label
        The column or index level that names the studies. By default the index or, if that only numbers the rows, a
        column called "study".
    method, tau2_method, knapp_hartung
        As for `pool_estimates`. The default lets the effect differ between studies.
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
    pool_estimates : The pooled value alone, for many sets of studies at once.

    References
    ----------
    DerSimonian and Laird (1986), Controlled Clinical Trials 7, 177-188.

    Examples
    --------
    >>> papers = pd.DataFrame({"hr": [1.18, 1.45, 2.02], "low": [0.9, 1.02, 0.48], "high": [1.54, 2.08, 8.56]})
    >>> review = papers.exactci.meta_estimates("hr", lower="low", upper="high", measure="hazard_ratio")
    >>> round(review.pooled.estimate, 2)
    1.28
    """
    spread = {key: name for key, name in {"se": se, "lower": lower, "upper": upper}.items() if name is not None}
    arguments = _columns(data, estimate=estimate, **spread) | {"reported_alpha": reported_alpha}
    return review(
        kinds.ESTIMATES, data, arguments, by=by, overall=overall, label=label, study_method=None, measure=measure,
        log=log, method=method, tau2_method=tau2_method, knapp_hartung=knapp_hartung,
        alpha=alpha, alternative=alternative, null=null, errors=errors, workers=workers, progress=progress,
    )  # fmt: skip


REVIEWS = (meta_analysis, meta_proportion, meta_rate, meta_rate_ratio, meta_estimates)
