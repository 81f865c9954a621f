"""The methods that pool proportions, rates and rate ratios.

Their cells are the events and non-events of a proportion, and otherwise the events and the time of each group.
"""

from typing import Any, Literal

import numpy as np

from exactframe._engine.method import Method
from exactframe._functions.pooling.methods import Cells, Model, PoolingMethod, SumsInterval
from exactframe._functions.pooling.shared_parts import (
    inverse_variance_methods,
    likelihood_weights,
    log_likelihoods_of,
    ratio_weights,
    wald_effects,
)
from exactframe._inputs import layouts
from exactframe._kernels import codes
from exactframe._kernels.one_group.intervals import OneGroupOptions, central
from exactframe._kernels.pooling.exact import ExactOptions, exact
from exactframe._kernels.pooling.mantel_haenszel import ClosedFormOptions, mantel_haenszel
from exactframe._kernels.pooling.measures import PROPORTIONS, RATE_RATIOS, RATES, MeasureOptions
from exactframe._kernels.pooling.mixed_model import mixed_model
from exactframe._kernels.pooling.shared_scan import hints_without_each
from exactframe._kernels.pooling.totals import totals
from exactframe._results.measures import PROPORTION, RATE, RATE_RATIO, Measure

OneGroupPoolMethod = Literal["glmm", "exact", "fixed", "random"]
RateRatioPoolMethod = Literal["exact", "glmm", "mantel_haenszel", "fixed", "random"]


# Every method for these data has these fields, whether or not it uses inverse variances.
_FIELDS_OF_DATA: dict[str, Any] = {
    "has_revman": False,
    "study_interval": "exact",
    "wald_title": "Wald, with 0.5 added where a count is 0",
}


def _fields_of_counts(measure: Measure, code: float) -> dict[str, Any]:
    """Return the fields of the methods that pool the counts themselves."""
    return _FIELDS_OF_DATA | {
        "codes": {measure: code},
        "is_inverse_variance": False,
        "is_midp": False,
        "heterogeneity_statistic": "Q",
        "effects": wald_effects,
        "corrects_zeros": True,
        "corrects_differences": True,
        "subgroup_method": None,
    }


def _exact(
    measure: Measure, code: float, kernel: Method, *, gufunc: str | None, interval_of_sums: SumsInterval | None
) -> PoolingMethod:
    return PoolingMethod(
        kernel=kernel,
        title="exact",
        gufunc=gufunc,
        has_random_effects=False,
        is_wald=False,
        interval_of_sums=interval_of_sums,
        weights=likelihood_weights,
        counts_without_weight=None,
        q_is_about_pool=False,
        log_likelihoods=log_likelihoods_of(measure, code),
        leave_one_out_hints=None,
        **_fields_of_counts(measure, code),
    )


def _glmm(measure: Measure, code: float, title: str, *, gufunc: str | None) -> PoolingMethod:
    return PoolingMethod(
        kernel=Method(mixed_model, MeasureOptions(measure=code), slow=True, whole_range=measure.whole_range),
        title=title,
        gufunc=gufunc,
        has_random_effects=True,
        is_wald=True,
        interval_of_sums=None,
        weights=likelihood_weights,
        counts_without_weight=None,
        q_is_about_pool=False,
        log_likelihoods=None,
        leave_one_out_hints=hints_without_each,
        **_fields_of_counts(measure, code),
    )


def _one_group_methods(measure: Measure, code: float, title: str, sums: SumsInterval) -> dict[str, PoolingMethod]:
    summing = Method(totals, MeasureOptions(measure=code), whole_range=measure.whole_range)
    return {
        "glmm": _glmm(measure, code, title, gufunc=f"pool_{measure.name}"),
        "exact": _exact(measure, code, summing, gufunc=None, interval_of_sums=sums),
        **inverse_variance_methods({measure: code}, **_FIELDS_OF_DATA),
    }


def _rate_ratio_terms(cells: Cells) -> tuple[np.ndarray, np.ndarray]:
    """Return what each study adds to the numerator of the Mantel-Haenszel ratio, and to its denominator."""
    events1, time1, events2, time2 = cells
    return events1 * time2 / (time1 + time2), events2 * time1 / (time1 + time2)


def _mantel_haenszel_weights(cells: Cells, *_: Any) -> np.ndarray:
    return ratio_weights(*_rate_ratio_terms(cells))


def _adds_to_mantel_haenszel(cells: Cells, model: Model) -> np.ndarray:
    numerator, denominator = _rate_ratio_terms(cells)
    return numerator + denominator > 0


_CLOPPER_PEARSON = Method(central, OneGroupOptions(codes.PROPORTION), whole_range=PROPORTION.whole_range)
_GARWOOD = Method(central, OneGroupOptions(codes.RATE), timed=True)

PROPORTION_METHODS = _one_group_methods(
    PROPORTION, PROPORTIONS, "binomial-normal", SumsInterval(_CLOPPER_PEARSON, layouts.PROPORTION)
)
RATE_METHODS = _one_group_methods(RATE, RATES, "Poisson-normal", SumsInterval(_GARWOOD, layouts.RATE))
RATE_RATIO_METHODS = {
    "exact": _exact(
        RATE_RATIO,
        RATE_RATIOS,
        Method(exact, ExactOptions(measure=RATE_RATIOS), slow=True),
        gufunc="pool_rate_ratio",
        interval_of_sums=None,
    ),
    "glmm": _glmm(RATE_RATIO, RATE_RATIOS, "binomial-normal", gufunc=None),
    "mantel_haenszel": PoolingMethod(
        kernel=Method(mantel_haenszel, ClosedFormOptions(measure=RATE_RATIOS)),
        title="Mantel-Haenszel",
        gufunc=None,
        has_random_effects=False,
        is_wald=True,
        interval_of_sums=None,
        weights=_mantel_haenszel_weights,
        counts_without_weight=_adds_to_mantel_haenszel,
        q_is_about_pool=True,
        log_likelihoods=None,
        leave_one_out_hints=None,
        **_fields_of_counts(RATE_RATIO, RATE_RATIOS),
    ),
    **inverse_variance_methods({RATE_RATIO: RATE_RATIOS}, **_FIELDS_OF_DATA),
}
