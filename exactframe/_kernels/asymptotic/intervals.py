"""Large-sample intervals, for comparison."""

import math
from typing import NamedTuple

from exactframe._compiler.jit import Fields, Integers, kernel
from exactframe._kernels.asymptotic.score import invert_score, observed_score
from exactframe._kernels.codes import GREATER, LESS, ODDS_RATIO, PVALUE_ONLY, RISK_DIFFERENCE, TWO_SIDED
from exactframe._kernels.effects import (
    distance_from,
    effect_variance,
    greatest_effect,
    has_no_lower_limit,
    is_uninformative,
    least_effect,
    limit_at,
    sample_effect,
)
from exactframe._kernels.special.normal import normal_pvalue, normal_quantile


class WaldOptions(NamedTuple):
    side: float = TWO_SIDED
    measure: float = ODDS_RATIO
    added: float = 0.0  # This is added to every cell.


class ScoreOptions(NamedTuple):
    side: float = TWO_SIDED
    measure: float = ODDS_RATIO


@kernel
def wald(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: WaldOptions, control: Integers
) -> Fields:
    """Return the sample effect, the Wald limits and the p-value."""
    side = options.side
    measure = options.measure
    added = options.added
    a, b, c, d = a + added, b + added, c + added, d + added
    estimate = sample_effect(measure, a, b, c, d)
    se = math.sqrt(effect_variance(measure, a, b, c, d))
    least = least_effect(measure)
    greatest = greatest_effect(measure)
    if not 0.0 < se < math.inf:
        return estimate, least, greatest, 1.0
    tail = 0.5 * alpha if side == TWO_SIDED else alpha
    half_width = se * normal_quantile(tail) if alpha != PVALUE_ONLY else math.inf
    if measure == RISK_DIFFERENCE:
        lower = min(max(estimate - half_width, -1.0), 1.0)
        upper = min(max(estimate + half_width, -1.0), 1.0)
    else:
        factor = math.exp(half_width)
        lower, upper = estimate / factor, estimate * factor
    return (
        estimate,
        least if side == LESS else lower,
        greatest if side == GREATER else upper,
        normal_pvalue(distance_from(measure, null, a, b, c, d) / se, side),
    )


@kernel
def miettinen_nurminen(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: ScoreOptions, control: Integers
) -> Fields:
    """Return the sample effect, the score limits and the p-value, with the variance multiplied by N / (N - 1)."""
    side = options.side
    measure = options.measure
    lower, upper = least_effect(measure), greatest_effect(measure)
    if is_uninformative(measure, a, b, c, d):
        return math.nan, lower, upper, 1.0
    correction = math.sqrt(1.0 - 1.0 / (a + b + c + d))
    if alpha != PVALUE_ONLY:
        z = normal_quantile(0.5 * alpha if side == TWO_SIDED else alpha) / correction
        # With alpha above 1/2 on one side z is negative, and a limit exists even for the least sample effect.
        if side != LESS and not (has_no_lower_limit(measure, a, d) and z >= 0.0):
            lower = limit_at(measure, invert_score(measure, a, b, c, d, z, 1e-14))
        if side != GREATER and not (has_no_lower_limit(measure, c, b) and z >= 0.0):
            upper = limit_at(measure, -invert_score(measure, c, d, a, b, z, 1e-14))
    score, _ = observed_score(measure, null, a, b, c, d)
    pvalue = normal_pvalue(correction * score, side)
    return sample_effect(measure, a, b, c, d), lower, upper, pvalue
