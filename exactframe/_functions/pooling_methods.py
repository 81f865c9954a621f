"""The pooling methods: their kernels and options, and the t and chi-squared tails that complete their fields."""

import dataclasses
from typing import Any, Literal

import numpy as np

from exactframe._functions.options import MEASURES, choose, flag, one_of, whole_range
from exactframe._gufuncs.method import Method
from exactframe._kernels import codes
from exactframe._kernels.pooling import fields
from exactframe._kernels.pooling.exact import exact
from exactframe._kernels.pooling.hypergeometric_normal import hypergeometric_normal
from exactframe._kernels.pooling.inverse_variance import DERSIMONIAN_LAIRD, FIXED, REML, inverse_variance
from exactframe._kernels.pooling.mantel_haenszel import mantel_haenszel, peto

PoolMethod = Literal["exact", "midp", "mantel_haenszel", "peto", "fixed", "random", "hypergeometric_normal"]
Tau2Method = Literal["reml", "dl"]

# With default options. The kernels of `ANY_MEASURE` take the measure first.
METHODS = {
    "exact": Method(exact, (1.0,), slow=True),
    "midp": Method(exact, (0.5,), slow=True),
    "mantel_haenszel": Method(mantel_haenszel, (codes.ODDS_RATIO,)),
    "peto": Method(peto),
    "fixed": Method(inverse_variance, (codes.ODDS_RATIO, FIXED, False)),
    "random": Method(inverse_variance, (codes.ODDS_RATIO, REML, False)),
    "hypergeometric_normal": Method(hypergeometric_normal, slow=True),
}
ANY_MEASURE = ("mantel_haenszel", "fixed", "random")
_ESTIMATORS = {"reml": REML, "dl": DERSIMONIAN_LAIRD}


def with_options(name: Any, measure: Any, tau2_method: Any, knapp_hartung: Any) -> Method:
    """The named method. An option that it does not have is refused."""
    method = choose("method", name, METHODS)
    code = MEASURES[one_of("measure", measure, MEASURES)]
    if code != codes.ODDS_RATIO and name not in ANY_MEASURE:
        raise ValueError(
            f"the pooling method {name!r} gives the odds ratio only; "
            f"those with measure={measure!r} are {', '.join(map(repr, ANY_MEASURE))}"
        )
    rest = method.options[1:]
    if name == "random":
        estimator = REML if tau2_method is None else choose("tau2_method", tau2_method, _ESTIMATORS)
        rest = (estimator, flag("knapp_hartung", knapp_hartung))
    elif flag("knapp_hartung", knapp_hartung) or tau2_method is not None:
        option = "knapp_hartung" if knapp_hartung else "tau2_method"
        raise ValueError(f"{option} applies to method='random' only, not to {name!r}")
    if name not in ANY_MEASURE:
        return method
    return dataclasses.replace(method, options=(code, *rest), whole_range=whole_range(code))


def finish(knapp_hartung: bool, is_ratio: bool, side: float, out: np.ndarray, levels: np.ndarray) -> None:
    """Complete, in place, the fields that a kernel wrote. Rows of `levels` are alpha and null."""
    if not np.isnan(out[fields.Q]).all():
        from scipy.special import chdtrc

        # One study has q = 0, which gives a p-value of 1 on any degrees of freedom but its own, none.
        chdtrc(np.maximum(out[fields.STUDIES] - 1.0, 1.0), out[fields.Q], out=out[fields.HETEROGENEITY_PVALUE])
    if knapp_hartung:
        usable = ~np.isnan(out[fields.STANDARD_ERROR])
        alpha, null = levels[:, usable]
        out[:, usable] = _student(out[:, usable], alpha, null, is_ratio, side)


def _student(out: np.ndarray, alpha: np.ndarray, null: np.ndarray, is_ratio: bool, side: float) -> np.ndarray:
    """Put t on k - 1 degrees of freedom in place of z."""
    from scipy.special import stdtr, stdtrit

    freedom, centre, se = out[fields.STUDIES] - 1.0, out[fields.CENTRE], out[fields.STANDARD_ERROR]
    t = -stdtrit(freedom, 0.5 * alpha if side == codes.TWO_SIDED else alpha)
    predictive = np.sqrt(se * se + out[fields.TAU2])
    for slot, margin, open_side in (
        (fields.LOWER, -t * se, codes.LESS),
        (fields.UPPER, t * se, codes.GREATER),
        (fields.PREDICTION_LOWER, -t * predictive, codes.LESS),
        (fields.PREDICTION_UPPER, t * predictive, codes.GREATER),
    ):
        if side != open_side:
            with np.errstate(over="ignore", under="ignore"):
                out[slot] = np.exp(centre + margin) if is_ratio else np.clip(centre + margin, -1.0, 1.0)
    statistic = (centre - (np.log(null) if is_ratio else null)) / se
    two_sided = side == codes.TWO_SIDED
    out[fields.PVALUE] = 2.0 * stdtr(freedom, -abs(statistic)) if two_sided else stdtr(freedom, -side * statistic)
    return out
