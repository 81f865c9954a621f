"""Intervals for one proportion, for a rate, and for the ratio or the difference of two rates."""

from typing import Any, Literal, NamedTuple

from exactframe._compiler.jit import Kernel
from exactframe._engine.method import Method
from exactframe._functions import run
from exactframe._functions.options import Alternative, Counts, Errors, GroupMethod, execution, side_of
from exactframe._functions.registry import per_group
from exactframe._inputs import layouts
from exactframe._inputs.choices import choose
from exactframe._kernels.codes import PROPORTION, RATE, RATE_RATIO, TWO_SIDED, SideOnly
from exactframe._kernels.one_group.intervals import OneGroupOptions, central, ranked
from exactframe._kernels.one_group.score import poisson_score, wilson, wilson_in_batches
from exactframe._kernels.rate_difference.melded import melded_rate_difference
from exactframe._kernels.rate_difference.score import score_rate_difference
from exactframe._results import measures
from exactframe._results.classes import IntervalResult, Values

# These are each method's kernel and its options there, for the measures that are the odds of a binomial count.
_BINOMIAL_METHODS: dict[str, tuple[Kernel, dict[str, Any]]] = {
    "exact": (central, {}),
    "midp": (central, {"share": 0.5}),
    "blaker": (ranked, {"by_tail": True}),
    "minlike": (ranked, {"by_tail": False}),
    "score": (poisson_score, {}),
}
_DIFFERENCE_KERNELS = {"exact": melded_rate_difference, "score": score_rate_difference}


class _Quantity(NamedTuple):
    """What the binomial methods can estimate."""

    measure: measures.Measure
    code: float  # How the kernels know it.
    timed: bool  # Whether the events are over a time, and not among subjects.


_PROPORTION = _Quantity(measures.PROPORTION, PROPORTION, timed=False)
_RATE = _Quantity(measures.RATE, RATE, timed=True)
_RATE_RATIO = _Quantity(measures.RATE_RATIO, RATE_RATIO, timed=True)


def _method(quantity: _Quantity, method: Any, alternative: Any = "two-sided") -> Method:
    kernel, options = choose("method", method, _BINOMIAL_METHODS)
    side = side_of(alternative)
    if kernel is ranked and side != TWO_SIDED:
        kernel, options = _BINOMIAL_METHODS["exact"]
    measure, code, timed = quantity
    settings = OneGroupOptions(code, side, **options)
    if kernel is poisson_score and not timed:
        return Method(wilson, settings, whole_range=measure.whole_range, batched=wilson_in_batches)
    return Method(kernel, settings, whole_range=measure.whole_range, timed=timed)


def _every_method(quantity: _Quantity) -> dict[str, Method]:
    return {name: _method(quantity, name) for name in _BINOMIAL_METHODS}


def _difference_method(method: Any, alternative: Any = "two-sided") -> Method:
    kernel = choose("method", method, _DIFFERENCE_KERNELS)
    return Method(kernel, SideOnly(side_of(alternative)), whole_range=measures.RATE_DIFFERENCE.whole_range, timed=True)


@per_group(measures.PROPORTION, _every_method(_PROPORTION))
def proportion(
    events: Counts, n: Counts, *, method: GroupMethod = "exact",
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = 0.5,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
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
    chosen = _method(_PROPORTION, method, alternative)
    data = layouts.PROPORTION.bind({"events": events, "n": n})
    return run.group_interval(chosen, data, alpha, null, execution(errors, workers, progress), midp=method == "midp")


@per_group(measures.RATE, _every_method(_RATE))
def rate(
    events: Counts, time: Values, *, method: GroupMethod = "exact",
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = 1,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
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
    chosen = _method(_RATE, method, alternative)
    data = layouts.RATE.bind({"events": events, "time": time})
    return run.group_interval(chosen, data, alpha, null, execution(errors, workers, progress), midp=method == "midp")


@per_group(measures.RATE_RATIO, _every_method(_RATE_RATIO))
def rate_ratio(
    events1: Counts, time1: Values, events2: Counts, time2: Values, *, method: GroupMethod = "exact",
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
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
    chosen = _method(_RATE_RATIO, method, alternative)
    data = layouts.TWO_RATES.bind({"events1": events1, "time1": time1, "events2": events2, "time2": time2})
    return run.group_interval(chosen, data, alpha, null, execution(errors, workers, progress), midp=method == "midp")


@per_group(measures.RATE_DIFFERENCE, {name: _difference_method(name) for name in _DIFFERENCE_KERNELS})
def rate_difference(
    events1: Counts, time1: Values, events2: Counts, time2: Values, *, method: Literal["exact", "score"] = "exact",
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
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
    chosen = _difference_method(method, alternative)
    data = layouts.TWO_RATES.bind({"events1": events1, "time1": time1, "events2": events2, "time2": time2})
    return run.group_interval(chosen, data, alpha, null, execution(errors, workers, progress), midp=False)
