"""Meta-regression: weighted least squares on the studies' effects."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from exactframe._functions.late_imports import scipy_optimize, scipy_special
from exactframe._results.classes import public
from exactframe._review.least_squares import least_squares
from exactframe._review.moderators import design_of
from exactframe._review.settings import Settings

_GROWTH = 1.25  # From one trial value of tau2 to the next, no weight falls by more than this factor.


@public
@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class RegressionResult:
    """The coefficients on the scale of `effect`, the tau2 that is left, and the p-value of all moderators together."""

    coefficients: pd.DataFrame
    tau2: float
    pvalue: float

    def __repr__(self) -> str:
        return f"RegressionResult(tau2={self.tau2:.6g}, pvalue={self.pvalue:.6g})\n{self.coefficients!r}"


class Regression(NamedTuple):
    """A fitted model. A row of a design has a 1 for the intercept, and then the moderators as they were given."""

    result: RegressionResult
    covariance_root: np.ndarray  # The covariance of the coefficients is this matrix times its transpose.
    quantile: float  # A confidence limit lies this many standard errors from its estimate.

    def predict(self, design: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the fitted effect at each row of the design, with its lower and upper confidence limits."""
        fitted = design @ self.result.coefficients["estimate"].to_numpy()
        half_width = self.quantile * np.linalg.norm(design @ self.covariance_root, axis=1)
        return fitted, fitted - half_width, fitted + half_width


def _dersimonian_laird(design: np.ndarray, y: np.ndarray, variance: np.ndarray) -> float:
    fit = least_squares(design, y, 1 / variance)
    df = y.size - design.shape[1]
    return max(0.0, (fit.q - df) / fit.trace)


def _reml(design: np.ndarray, y: np.ndarray, variance: np.ndarray) -> float:
    """Return the highest peak. The deviance has the slope trace - squares, and each rise of it through 0 is refined."""

    def slope(tau2: float) -> float:
        fit = least_squares(design, y, 1 / (variance + tau2))
        return 1 - fit.squares / fit.trace

    least = variance.min()
    unweighted = least_squares(design, y, np.ones(y.size))
    # Beyond this end the slope is positive: squares <= RSS / tau2^2, and trace >= (k - p) / (2 tau2).
    end = max(variance.max(), 2 * unweighted.q / (y.size - design.shape[1]))
    trials = least * (_GROWTH ** np.arange(math.log1p(end / least) / math.log(_GROWTH) + 2) - 1)
    slopes = np.array([*map(slope, trials)])
    rises = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0))
    peaks = [scipy_optimize().brentq(slope, trials[i], trials[i + 1], xtol=1e-14 * trials[i + 1]) for i in rises]
    return min([0.0, *peaks], key=lambda tau2: least_squares(design, y, 1 / (variance + tau2)).deviance)


def _paule_mandel(design: np.ndarray, y: np.ndarray, variance: np.ndarray) -> float:
    """Return the tau2 at which the residual Q equals its degrees of freedom. Q falls as tau2 rises."""
    df = y.size - design.shape[1]

    def excess(tau2: float) -> float:
        return least_squares(design, y, 1 / (variance + tau2)).q - df

    if excess(0.0) <= 0:
        return 0.0
    # Q is less than the unweighted sum of squares over tau2.
    beyond = 1.01 * least_squares(design, y, np.ones(y.size)).q / df
    return scipy_optimize().brentq(excess, 0.0, beyond, xtol=1e-300, rtol=1e-13, maxiter=2000)


_TAU2_ESTIMATORS = {"reml": _reml, "dl": _dersimonian_laird, "pm": _paule_mandel}


def regress(
    effect: np.ndarray, variance: np.ndarray, moderators: list[pd.Series], studies: pd.Index, settings: Settings
) -> Regression:
    """Fit the model to studies that all have an effect."""
    model = settings.model
    if model.tau2_method is not None and model.tau2_method not in _TAU2_ESTIMATORS:
        raise ValueError(
            f"tau2_method={model.tau2_method!r} has no form for a regression; make the review with one of "
            f"{', '.join(map(repr, _TAU2_ESTIMATORS))}"
        )
    design = design_of(moderators, studies, has_tau2=model.method.has_random_effects)
    df = effect.size - len(design.names)
    tau2 = math.nan
    if model.tau2_method is not None:
        tau2 = _TAU2_ESTIMATORS[model.tau2_method](design.matrix, effect, variance)
        variance = variance + tau2
    fit = least_squares(design.matrix, effect, 1 / variance)
    scale = fit.q / df if model.knapp_hartung else 1.0
    if model.is_truncated:
        scale = max(scale, 1.0)
    if scale < 1e-20:
        raise ValueError(
            "the model fits every study exactly, so Knapp and Hartung's variance is 0; use knapp_hartung=False"
        )
    estimate = design.to_original @ fit.coefficients
    covariance_root = math.sqrt(scale) * design.to_original @ fit.covariance_root
    se = np.linalg.norm(covariance_root, axis=1)
    # Wald's statistic of all the moderators is what they explain after the intercept, so nothing has to be inverted.
    joint = fit.explained[1:].sum() / scale
    tested = len(design.names) - 1

    special = scipy_special()
    if model.knapp_hartung:
        quantile = -special.stdtrit(df, settings.alpha / 2)
        tails = special.stdtr(df, -np.abs(estimate / se))
        pvalue = special.fdtrc(tested, df, joint / tested)
    else:
        quantile = -special.ndtri(settings.alpha / 2)
        tails = special.ndtr(-np.abs(estimate / se))
        pvalue = special.chdtrc(tested, joint)
    half_width = quantile * se
    coefficients = pd.DataFrame(
        {"estimate": estimate, "se": se, "lower": estimate - half_width, "upper": estimate + half_width},
        pd.Index(design.names, name="coefficient"),
    )
    coefficients["pvalue"] = 2 * tails
    return Regression(RegressionResult(coefficients, float(tau2), float(pvalue)), covariance_root, quantile)
