"""How much studies disagree: among themselves, and between subgroups."""

import dataclasses
import math
from typing import Any

import numpy as np

from exactframe._functions.late_imports import scipy_optimize, scipy_special
from exactframe._kernels.special.gamma import log_chi_squared_tail
from exactframe._results.classes import DfTestResult, Result, public
from exactframe._review.settings import Settings


@public
@dataclasses.dataclass(frozen=True, repr=False)
class Heterogeneity(Result):
    """Cochran's Q of the studies' effects with its test, I² as a share, and tau2 with its limits. NaN where unknown."""

    q: float
    df: int
    pvalue: float
    i2: float
    tau2: float
    tau2_lower: float
    tau2_upper: float


def unknown() -> Heterogeneity:
    return Heterogeneity(df=0, **dict.fromkeys(("q", "pvalue", "i2", "tau2", "tau2_lower", "tau2_upper"), math.nan))


def cochran(effect: np.ndarray, variance: np.ndarray, centre: float = math.nan) -> float:
    """Return Q about the given centre or, unless that is finite, about the weighted mean."""
    centre = centre if math.isfinite(centre) else np.average(effect, weights=1 / variance)
    return float(np.sum((effect - centre) ** 2 / variance)) if effect.size > 1 else 0.0


def chi_squared_test(statistic: float, df: int) -> DfTestResult:
    log_pvalue = log_chi_squared_tail(float(statistic), float(df))
    return DfTestResult(statistic, math.exp(log_pvalue), log_pvalue, df)


def of_studies(
    effect: np.ndarray, variance: np.ndarray, pooled: Any, settings: Settings, *, limits: bool = True
) -> Heterogeneity:
    """Return the heterogeneity of some studies. `pooled` has the fields of their pool."""
    model = settings.model
    has_effect = ~np.isnan(effect)
    effect = effect[has_effect]
    variance = variance[has_effect]
    if not effect.size:
        return unknown()
    centre = model.measure.to_scale(pooled.estimate) if model.method.q_is_about_pool else math.nan
    q = pooled.q if model.takes_q_from_pool else cochran(effect, variance, centre)
    df = effect.size - 1
    i2 = pooled.i2
    if math.isnan(i2):
        i2 = 1 - df / q if q > df else 0.0
    lower = upper = math.nan
    if model.method.estimates_tau2_by_choice and limits:
        tails = (settings.alpha / 2, 1 - settings.alpha / 2)
        lower, upper = (_q_profile(effect, variance, tail) for tail in tails) if df else (0.0, math.inf)
    return Heterogeneity(q, df, chi_squared_test(q, df).pvalue, i2, pooled.tau2, lower, upper)


def _q_profile(effect: np.ndarray, variance: np.ndarray, tail: float) -> float:
    """Return the tau2 at which Q leaves this upper tail of chi-squared (Viechtbauer 2007). Q falls as tau2 rises."""
    target = scipy_special().chdtri(effect.size - 1, tail)
    if cochran(effect, variance) <= target:
        return 0.0
    beyond = 1.01 * np.sum((effect - effect.mean()) ** 2) / target
    return scipy_optimize().brentq(
        lambda x: cochran(effect, variance + x) - target, 0.0, beyond, xtol=1e-300, rtol=1e-13, maxiter=2000
    )
