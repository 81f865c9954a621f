"""What the records of pooling methods have in common, whatever kind of data they pool."""

from collections.abc import Callable
from typing import Any

import numpy as np

from exactframe._engine.method import Method
from exactframe._functions.pooling.methods import Cells, Model, PoolingMethod
from exactframe._kernels.pooling.conditional_likelihood import study_likelihoods
from exactframe._kernels.pooling.effects import study_effects
from exactframe._kernels.pooling.inverse_variance import FIXED, REML, InverseVarianceOptions, inverse_variance
from exactframe._results.measures import Measure


def wald_effects(cells: Cells, model: Model) -> tuple[np.ndarray, np.ndarray]:
    effect, variance = study_effects(cells.T, model.code, model.revman or model.has_uncorrected_differences)
    return effect, variance


def _tau2_of(pooled: Any) -> float:
    """Return the pool's tau2 as a finite number, which is 0 for a common effect."""
    return np.nan_to_num(pooled.tau2, posinf=1e200)


def inverse_variance_weights(cells: Cells, variance: np.ndarray, pooled: Any, model: Model) -> np.ndarray:
    return 1 / (variance + _tau2_of(pooled))


def likelihood_weights(cells: Cells, variance: np.ndarray, pooled: Any, model: Model) -> np.ndarray:
    """Weigh each study by its information at the pooled estimate, or if that is at an end of its range, at 1."""
    theta = _as_ratio(model.measure, pooled.estimate)
    _, information = study_likelihoods(
        cells.T, np.full(variance.size, theta if 0 < theta < np.inf else 1.0), model.code
    )
    return 1 / (1 / information + _tau2_of(pooled))


def log_likelihoods_of(measure: Measure, code: float) -> Callable[[Cells, np.ndarray], np.ndarray]:
    """Return the function that gives each study's exact log likelihood at a value of its own."""

    def log_likelihoods(cells: Cells, values: np.ndarray) -> np.ndarray:
        own, _ = study_likelihoods(cells.T, _as_ratio(measure, values), code)
        return own

    return log_likelihoods


def _as_ratio(measure: Measure, values: Any) -> Any:
    """Return the parameter of the likelihood: the odds of a proportion, or a ratio or a rate as it is."""
    if measure.whole_range[1] == np.inf:
        return values
    with np.errstate(divide="ignore"):
        return np.divide(values, 1 - values)


def ratio_weights(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """Return the Mantel-Haenszel weights, from what each study adds to the two sums of the ratio."""
    # An infinite estimate has no weights of its own, but its inverse has.
    return denominator if np.nansum(denominator) > 0 else numerator


def inverse_variance_methods(
    codes: dict[Measure, float], *, gufunc_prefix: str | None = None, **fields: Any
) -> dict[str, PoolingMethod]:
    """Return the records of "fixed" and "random". `fields` has those that depend on the kind of data."""
    measure, code = next(iter(codes.items()))
    return {
        name: PoolingMethod(
            kernel=Method(
                inverse_variance,
                InverseVarianceOptions(measure=code, estimator=estimator),
                whole_range=measure.whole_range,
            ),
            title=title,
            codes=codes,
            gufunc=None if gufunc_prefix is None else gufunc_prefix + name,
            has_random_effects=estimator != FIXED,
            is_inverse_variance=True,
            is_wald=True,
            is_midp=False,
            interval_of_sums=None,
            heterogeneity_statistic="Q",
            effects=wald_effects,
            corrects_zeros=True,
            corrects_differences=True,
            weights=inverse_variance_weights,
            counts_without_weight=None,
            q_is_about_pool=False,
            subgroup_method=None,
            log_likelihoods=None,
            leave_one_out_hints=None,
            **fields,
        )
        for name, title, estimator in (("fixed", "fixed effect", FIXED), ("random", "random effects", REML))
    }
