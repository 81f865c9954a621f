"""Large-sample intervals, to set beside the exact ones."""

from typing import Any

from exactframe._functions import run
from exactframe._functions.options import (
    MEASURES,
    Alternative,
    Counts,
    Dims,
    Errors,
    Measure,
    Values,
    choose,
    whole_range,
)
from exactframe._functions.registry import per_table
from exactframe._functions.results import IntervalResult
from exactframe._gufuncs.method import Method
from exactframe._kernels import asymptotic, codes


def _method(kernel: Any, measure: float, *options: float) -> Method:
    return Method(kernel, (measure, *options), whole_range=whole_range(measure))


WALD, WALD_HALDANE = (_method(asymptotic.wald, codes.ODDS_RATIO, added) for added in (0.0, 0.5))
SCORE = _method(asymptotic.miettinen_nurminen, codes.ODDS_RATIO)


@per_table(WALD_HALDANE)
def wald_haldane(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
    """The Wald interval for the odds ratio, after adding 0.5 to every cell (Haldane-Anscombe). Not exact.

    The correction is always applied, so the limits are always finite. With no events they reflect only the group sizes.

    Parameters
    ----------
    {counts}
    {level}
    {execution}

    Returns
    -------
    {interval}

    Examples
    --------
    >>> wald_haldane(7, 3, 2, 8)
    IntervalResult(estimate=7.28571, lower=1.09..., upper=48.5..., pvalue=0.040...)
    """
    return run.interval(WALD_HALDANE, locals())


@per_table(WALD)
def wald(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None,
    measure: Measure = "odds_ratio",
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
    """The Wald interval, with no correction. Not exact.

    It is normal on the log of a ratio, or on the difference, whose limits are clipped to [-1, 1]. Where the standard
    error is zero, infinite or undefined, the interval is the whole range and the p-value is 1.

    Parameters
    ----------
    {counts}
    {measure}
    {level}
    {execution}

    Returns
    -------
    {interval}

    Examples
    --------
    >>> wald(7, 3, 2, 8, measure="risk_difference")
    IntervalResult(estimate=0.5, lower=0.12299..., upper=0.8770..., pvalue=0.0093...)
    """
    return run.interval(_method(asymptotic.wald, choose("measure", measure, MEASURES), 0.0), locals())


@per_table(SCORE)
def score(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None,
    measure: Measure = "odds_ratio",
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
    """The Miettinen-Nurminen score interval, with the sample value. Not exact.

    The score's variance is taken at the MLE restricted to the tested value, times N / (N - 1).

    Parameters
    ----------
    {counts}
    {measure}
    {level}
    {execution}

    Returns
    -------
    {interval}

    Examples
    --------
    >>> score(7, 3, 2, 8, measure="risk_ratio")
    IntervalResult(estimate=3.5, lower=1.12222, upper=13.2865, pvalue=0.0284931)
    """
    return run.interval(_method(asymptotic.miettinen_nurminen, choose("measure", measure, MEASURES)), locals())
