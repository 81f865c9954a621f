"""`pool_proportion`, `pool_rate` and `pool_rate_ratio`: one value from the events of many studies."""

from collections.abc import Hashable
from typing import Any

from exactframe._functions.options import Alternative, Counts, Errors, execution
from exactframe._functions.pooling.count_methods import (
    PROPORTION_METHODS,
    RATE_METHODS,
    RATE_RATIO_METHODS,
    OneGroupPoolMethod,
    RateRatioPoolMethod,
)
from exactframe._functions.pooling.fields import PoolResult
from exactframe._functions.pooling.methods import GeneralTau2Method, KnappHartung, choose_model
from exactframe._functions.pooling.run import pool_data
from exactframe._functions.registry import across_studies
from exactframe._inputs import layouts, pooled_layouts
from exactframe._inputs.layouts import Data, Layout
from exactframe._results.classes import Values
from exactframe._results.measures import PROPORTION, RATE, RATE_RATIO


def _given(layout: Layout, **arguments: Any) -> Data:
    for name, x in arguments.items():
        if x is None:
            raise TypeError(f"{name} is None; give {', '.join(layout.names)}, with NaN for a missing value")
    return layout.bind(arguments)


@across_studies(PROPORTION)
def pool_proportion(
    events: Counts, n: Counts, *, axis: int = -1, dim: Hashable = None,
    method: OneGroupPoolMethod = "glmm", tau2_method: GeneralTau2Method | None = None,
    knapp_hartung: KnappHartung = False,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = 0.5,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> PoolResult:  # fmt: skip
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
    data = _given(layouts.PROPORTION, events=events, n=n)
    model = choose_model(
        PROPORTION_METHODS, method, PROPORTION,
        alternative=alternative, tau2_method=tau2_method, knapp_hartung=knapp_hartung,
    )  # fmt: skip
    how = execution(errors, workers, progress)
    return pool_data(data, model, alpha=alpha, null=null, axis=axis, dim=dim, execution=how)


@across_studies(RATE)
def pool_rate(
    events: Counts, time: Values, *, axis: int = -1, dim: Hashable = None,
    method: OneGroupPoolMethod = "glmm", tau2_method: GeneralTau2Method | None = None,
    knapp_hartung: KnappHartung = False,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = 1,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> PoolResult:  # fmt: skip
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
    data = _given(pooled_layouts.RATES, events=events, time=time)
    model = choose_model(
        RATE_METHODS, method, RATE,
        alternative=alternative, tau2_method=tau2_method, knapp_hartung=knapp_hartung,
    )  # fmt: skip
    how = execution(errors, workers, progress)
    return pool_data(data, model, alpha=alpha, null=null, axis=axis, dim=dim, execution=how)


@across_studies(RATE_RATIO)
def pool_rate_ratio(
    events1: Counts, time1: Values, events2: Counts, time2: Values, *, axis: int = -1, dim: Hashable = None,
    method: RateRatioPoolMethod = "exact", tau2_method: GeneralTau2Method | None = None,
    knapp_hartung: KnappHartung = False,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> PoolResult:  # fmt: skip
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
    data = _given(pooled_layouts.RATE_RATIOS, events1=events1, time1=time1, events2=events2, time2=time2)
    model = choose_model(
        RATE_RATIO_METHODS, method, RATE_RATIO,
        alternative=alternative, tau2_method=tau2_method, knapp_hartung=knapp_hartung,
    )  # fmt: skip
    how = execution(errors, workers, progress)
    return pool_data(data, model, alpha=alpha, null=null, axis=axis, dim=dim, execution=how)
