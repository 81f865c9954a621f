"""Tests of whether small studies have other effects than large ones, as they do under publication bias."""

import math
from typing import Any, NamedTuple

import numpy as np

from exactframe._functions.late_imports import scipy_special
from exactframe._functions.pooling.methods import Cells
from exactframe._functions.pooling.table_methods import excess_and_variance
from exactframe._inputs.choices import one_of
from exactframe._inputs.messages import silencing, warn
from exactframe._results.classes import DfTestResult
from exactframe._results.measures import ODDS_RATIO
from exactframe._results.metadata import remember
from exactframe._review.kinds import StudyKind
from exactframe._review.least_squares import least_squares
from exactframe._review.settings import Settings

_ENOUGH_STUDIES = 10
_TITLES = {"peters": "Peters's test", "egger": "Egger's test", "harbord": "Harbord's test"}


class _Regression(NamedTuple):
    """A study whose weight is NaN or 0 is left out."""

    response: np.ndarray
    predictor: np.ndarray
    weights: np.ndarray


class Default(str):
    """A default that the caller did not choose. Each kind of study then has its own test."""


def _regression(test: str, cells: Cells, effect: np.ndarray, se: np.ndarray, kind: StudyKind) -> _Regression:
    if test == "harbord":
        excess, variance = excess_and_variance(cells)
        return _Regression(excess / variance, variance**-0.5, variance)
    if test == "egger" or kind.sizes_and_weights is None:
        return _Regression(effect, se, se**-2)
    sizes, weights = kind.sizes_and_weights(cells, se)
    return _Regression(effect, 1 / np.where(weights > 0, sizes, np.nan), weights)


def _checked_name(test: Any, settings: Settings) -> str:
    own = settings.kind.small_study_tests
    if isinstance(test, Default):
        return own[0]
    if one_of("test", test, _TITLES) not in own:
        names = " or ".join(f'"{name}"' for name in own)
        raise ValueError(f"{_TITLES[test]} needs counts that the studies of this review lack; use {names}")
    if test == "harbord" and settings.model.measure is not ODDS_RATIO:
        measure = settings.model.measure.name
        raise ValueError(f'Harbord\'s test is for the odds ratio only, not for {measure=}; use "peters" or "egger"')
    return test


def small_study_test(test: Any, cells: Cells, effect: np.ndarray, se: np.ndarray, settings: Settings) -> DfTestResult:
    test = _checked_name(test, settings)
    kind = settings.kind
    regression = _regression(test, cells, effect, se, kind)
    y, x, weights = (column[regression.weights > 0] for column in regression)
    if y.size < 3:
        raise ValueError(
            f"a small-study test needs 3 studies with an effect, and about 10 to be of use, but there are {y.size}"
        )
    if np.ptp(x) <= 1e-12 * x.max():
        what, other = ("size", "egger") if test == "peters" else ("precision", "peters")
        advice = f'; try "{other}"' if other in kind.small_study_tests and not kind.egger_is_biased else ""
        raise ValueError(f"every study has the same {what}, so this test has no slope to estimate{advice}")
    result = _test_of_slope(y, x, weights)
    if test == "peters" and settings.model.measure.is_difference:
        warn(
            "Peters's test is not valid for a risk difference: it rejected 23% of simulated unbiased reviews of rare "
            'events at the 5% level. Test the odds ratio, in a review made with measure="odds_ratio".',
            UserWarning,
        )
    if test == "egger" and kind.egger_is_biased:
        warn(
            "Egger's test is not valid for proportions and rates, whose standard errors depend on their values: it "
            'rejected 19 to 100% of simulated unbiased reviews. Use test="peters", which rejected 2 to 9%.',
            UserWarning,
        )
    if y.size < _ENOUGH_STUDIES:
        warn(
            f"with only {y.size} studies, fewer than ten, a small-study test has too little power to be trusted. To "
            f"use it all the same, {silencing('with only')}"
        )
    return remember(result, {"title": f"{_TITLES[test]} for small-study effects"})


def _test_of_slope(y: np.ndarray, x: np.ndarray, weights: np.ndarray) -> DfTestResult:
    design = np.column_stack([np.ones(y.size), (x - x.mean()) / np.ptp(x)])
    fit = least_squares(design, y, weights)
    if fit.q <= 1e-24 * (weights @ y**2):
        raise ValueError(
            "the studies lie exactly on a line, so the slope has no standard error; look for repeated rows"
        )
    df = y.size - 2
    _, slope = fit.coefficients
    _, slope_variance = fit.covariance.diagonal()
    t = float(slope / math.sqrt(slope_variance * fit.q / df))
    pvalue = float(2 * scipy_special().stdtr(df, -abs(t)))
    return DfTestResult(t, pvalue, math.log(pvalue) if pvalue > 1e-300 else _log_far_tails(t, df), df)


def _log_far_tails(t: float, df: int) -> float:
    """Return the log of both tails of Student's distribution, by the series of the incomplete beta function."""
    special = scipy_special()
    x = df / (df + t * t)
    a = df / 2
    return float(
        a * math.log(x)
        + 0.5 * math.log1p(-x)
        - math.log(a)
        - special.betaln(a, 0.5)
        + math.log(special.hyp2f1(a + 0.5, 1, a + 1, x))
    )
