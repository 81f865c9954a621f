"""The methods that pool 2x2 tables. Their cells are a, b, c and d."""

from typing import Any, Literal

import numpy as np

from exactframe._engine.method import Method
from exactframe._functions.pooling.methods import Cells, Model, PoolingMethod
from exactframe._functions.pooling.shared_parts import (
    inverse_variance_methods,
    inverse_variance_weights,
    likelihood_weights,
    log_likelihoods_of,
    ratio_weights,
    wald_effects,
)
from exactframe._kernels.pooling.exact import ExactOptions, exact
from exactframe._kernels.pooling.mantel_haenszel import ClosedFormOptions, mantel_haenszel
from exactframe._kernels.pooling.measures import MeasureOptions
from exactframe._kernels.pooling.mixed_model import mixed_model
from exactframe._kernels.pooling.peto import peto
from exactframe._kernels.pooling.shared_scan import hints_without_each
from exactframe._kernels.pooling.stratified_newcombe import stratified_newcombe
from exactframe._kernels.pooling.stratified_score import stratified_score
from exactframe._results.measures import ODDS_RATIO, RISK_DIFFERENCE, RISK_RATIO, Measure, TableMeasure

PoolMethod = Literal[
    "exact", "midp", "mantel_haenszel", "peto", "fixed", "random", "hypergeometric_normal", "score", "newcombe"
]


def excess_and_variance(cells: Cells) -> tuple[np.ndarray, np.ndarray]:
    """Return cell a less its expectation at no effect, and its hypergeometric variance; NaN where that is 0."""
    a, b, c, d = cells
    margins = (a + b) * (c + d) * (a + c) * (b + d)
    n = np.where(margins > 0, cells.sum(axis=0), np.nan)
    return (a * d - b * c) / n, margins / (n * n * (n - 1))


def _peto_effects(cells: Cells, model: Model) -> tuple[np.ndarray, np.ndarray]:
    excess, variance = excess_and_variance(cells)
    return excess / variance, 1 / variance


def _size_weights(cells: Cells, *_: Any) -> np.ndarray:
    a, b, c, d = cells
    n1, n2 = a + b, c + d
    return n1 * n2 / (n1 + n2)


def _ratio_terms(cells: Cells, model: Model) -> tuple[np.ndarray, np.ndarray]:
    """Return what each study adds to the numerator of a Mantel-Haenszel ratio, and to its denominator."""
    if model.revman:
        effect, _ = wald_effects(cells, model)
        cells = np.where(np.isnan(effect), np.nan, cells + 0.5 * (cells == 0).any(axis=0))
    a, b, c, d = cells
    n1, n2 = a + b, c + d
    terms: dict[Measure, Any] = {ODDS_RATIO: (a * d, b * c), RISK_RATIO: (a * n2, c * n1)}
    numerator, denominator = terms[model.measure]
    return numerator / (n1 + n2), denominator / (n1 + n2)


def _mantel_haenszel_weights(cells: Cells, variance: np.ndarray, pooled: Any, model: Model) -> np.ndarray:
    if not model.measure.is_ratio:
        return _size_weights(cells)
    return ratio_weights(*_ratio_terms(cells, model))


def _adds_to_mantel_haenszel(cells: Cells, model: Model) -> np.ndarray:
    """Mark the studies that move a ratio. One that adds to the numerator alone does so without any weight."""
    if not model.measure.is_ratio:
        return np.zeros(cells.shape[1], bool)
    numerator, denominator = _ratio_terms(cells, model)
    return numerator + denominator > 0


def _codes(*measures: TableMeasure) -> dict[Measure, float]:
    return {measure: measure.code for measure in measures}


_ANY_MEASURE = _codes(ODDS_RATIO, RISK_RATIO, RISK_DIFFERENCE)
_LOG_LIKELIHOODS = log_likelihoods_of(ODDS_RATIO, ODDS_RATIO.code)
_CORRECTED_WALD = "Wald, with 0.5 added where a cell is 0"
_BRESLOW_DAY = "Breslow-Day χ²"

# The methods on the conditional likelihood share these fields.
_CONDITIONAL: dict[str, Any] = {
    "codes": _codes(ODDS_RATIO),
    "is_inverse_variance": False,
    "has_revman": False,
    "interval_of_sums": None,
    "heterogeneity_statistic": _BRESLOW_DAY,
    "effects": wald_effects,
    "corrects_zeros": True,
    "corrects_differences": True,
    "weights": likelihood_weights,
    "counts_without_weight": None,
    "wald_title": _CORRECTED_WALD,
    "q_is_about_pool": False,
}
# The stratified intervals with the weights n1 n2 / N share these.
_STRATIFIED: dict[str, Any] = {
    "has_random_effects": False,
    "is_inverse_variance": False,
    "is_wald": False,
    "is_midp": False,
    "has_revman": False,
    "interval_of_sums": None,
    "heterogeneity_statistic": _BRESLOW_DAY,
    "effects": wald_effects,
    "corrects_zeros": True,
    "corrects_differences": True,
    "weights": _size_weights,
    "counts_without_weight": None,
    "wald_title": _CORRECTED_WALD,
    "q_is_about_pool": False,
    "subgroup_method": "mantel_haenszel",
    "log_likelihoods": None,
    "leave_one_out_hints": None,
}
_OF_A_DIFFERENCE = MeasureOptions(measure=RISK_DIFFERENCE.code)

METHODS = {
    "exact": PoolingMethod(
        kernel=Method(exact, ExactOptions(), slow=True),
        title="exact",
        gufunc="pool_exact",
        has_random_effects=False,
        is_wald=False,
        is_midp=False,
        study_interval="conditional",
        subgroup_method=None,
        log_likelihoods=_LOG_LIKELIHOODS,
        leave_one_out_hints=None,
        **_CONDITIONAL,
    ),
    "midp": PoolingMethod(
        kernel=Method(exact, ExactOptions(share=0.5), slow=True),
        title="mid-P",
        gufunc="pool_midp",
        has_random_effects=False,
        is_wald=False,
        is_midp=True,
        study_interval="midp",
        subgroup_method="exact",
        log_likelihoods=_LOG_LIKELIHOODS,
        leave_one_out_hints=None,
        **_CONDITIONAL,
    ),
    "mantel_haenszel": PoolingMethod(
        kernel=Method(mantel_haenszel, ClosedFormOptions()),
        title="Mantel-Haenszel",
        codes=_ANY_MEASURE,
        gufunc="pool_mantel_haenszel",
        has_random_effects=False,
        is_inverse_variance=False,
        is_wald=True,
        is_midp=False,
        has_revman=True,
        interval_of_sums=None,
        heterogeneity_statistic=_BRESLOW_DAY,
        effects=wald_effects,
        corrects_zeros=True,
        corrects_differences=False,
        weights=_mantel_haenszel_weights,
        counts_without_weight=_adds_to_mantel_haenszel,
        study_interval=None,
        wald_title=_CORRECTED_WALD,
        q_is_about_pool=True,
        subgroup_method=None,
        log_likelihoods=None,
        leave_one_out_hints=None,
    ),
    "peto": PoolingMethod(
        kernel=Method(peto, ClosedFormOptions()),
        title="Peto",
        codes=_codes(ODDS_RATIO),
        gufunc="pool_peto",
        has_random_effects=False,
        is_inverse_variance=False,
        is_wald=True,
        is_midp=False,
        has_revman=True,
        interval_of_sums=None,
        heterogeneity_statistic=_BRESLOW_DAY,
        effects=_peto_effects,
        corrects_zeros=False,
        corrects_differences=False,
        weights=inverse_variance_weights,
        counts_without_weight=None,
        study_interval=None,
        wald_title="Peto",
        q_is_about_pool=True,
        subgroup_method=None,
        log_likelihoods=None,
        leave_one_out_hints=None,
    ),
    **inverse_variance_methods(
        _ANY_MEASURE, gufunc_prefix="pool_", has_revman=True, study_interval=None, wald_title=_CORRECTED_WALD
    ),
    "hypergeometric_normal": PoolingMethod(
        kernel=Method(mixed_model, MeasureOptions(), slow=True),
        title="hypergeometric-normal",
        gufunc="pool_hypergeometric_normal",
        has_random_effects=True,
        is_wald=True,
        is_midp=False,
        study_interval="conditional",
        subgroup_method=None,
        log_likelihoods=None,
        leave_one_out_hints=hints_without_each,
        **_CONDITIONAL,
    ),
    "score": PoolingMethod(
        kernel=Method(stratified_score, _OF_A_DIFFERENCE, whole_range=RISK_DIFFERENCE.whole_range),
        title="stratified score",
        codes=_codes(RISK_DIFFERENCE, RISK_RATIO),
        gufunc="pool_score_difference",
        study_interval="score",
        **_STRATIFIED,
    ),
    "newcombe": PoolingMethod(
        kernel=Method(stratified_newcombe, _OF_A_DIFFERENCE, whole_range=RISK_DIFFERENCE.whole_range),
        title="stratified Newcombe",
        codes=_codes(RISK_DIFFERENCE),
        gufunc="pool_newcombe",
        study_interval="newcombe",
        **_STRATIFIED,
    ),
}
