"""Large-sample intervals, for comparison."""

import math
from typing import NamedTuple

from exactframe._compiler.batches import batch, full_like
from exactframe._compiler.jit import Fields, Floats, Integers, inlined, kernel
from exactframe._compiler.lanes import Lanes, maximum, minimum, sqrt, where
from exactframe._kernels.asymptotic.score import scores
from exactframe._kernels.asymptotic.score_limits import score_limits
from exactframe._kernels.codes import GREATER, LESS, ODDS_RATIO, RISK_DIFFERENCE, TWO_SIDED
from exactframe._kernels.effects import distance_from, effect_variance, greatest_effect, least_effect, sample_effect
from exactframe._kernels.lanewise import LaneFields, of_block, of_one_table
from exactframe._kernels.special.elementary import exp
from exactframe._kernels.special.normal import normal_pvalues

# A deviate of 0 is taken as this, which moves no limit and spares the solver a case.
LEAST_DEVIATE = 1e-50


class WaldOptions(NamedTuple):
    side: float = TWO_SIDED
    measure: float = ODDS_RATIO
    added: float = 0.0  # This is added to every cell.


class ScoreOptions(NamedTuple):
    side: float = TWO_SIDED
    measure: float = ODDS_RATIO
    farrington_manning: bool = False  # Whether the variance lacks the factor N / (N - 1).


@inlined
def reported(fields: LaneFields, is_informative: Lanes, measure: float, side: float) -> LaneFields:
    """Return the fields with no limit on an open side, and with the whole range where a table says nothing."""
    estimate, lower, upper, pvalue = fields
    least = full_like(least_effect(measure), lower)
    greatest = full_like(greatest_effect(measure), upper)
    return (
        estimate,
        least if side == LESS else where(is_informative, lower, least),
        greatest if side == GREATER else where(is_informative, upper, greatest),
        where(is_informative, pvalue, 1.0),
    )


@inlined
def wald_statistic(a: Lanes, b: Lanes, c: Lanes, d: Lanes, null: float, options: WaldOptions) -> tuple[Lanes, ...]:
    """Return the sample effect, its standard error and Wald's statistic."""
    measure = options.measure
    added = options.added
    a, b, c, d = a + added, b + added, c + added, d + added
    se = sqrt(effect_variance(measure, a, b, c, d))
    return sample_effect(measure, a, b, c, d), se, distance_from(measure, null, a, b, c, d) / se


@inlined
def _wald(a: Lanes, b: Lanes, c: Lanes, d: Lanes, z: float, null: float, options: WaldOptions) -> LaneFields:
    estimate, se, statistic = wald_statistic(a, b, c, d, null, options)
    half_width = z * se
    if options.measure == RISK_DIFFERENCE:
        lower = minimum(maximum(estimate - half_width, -1.0), 1.0)
        upper = minimum(maximum(estimate + half_width, -1.0), 1.0)
    else:
        factor = exp(half_width) if z < math.inf else half_width
        lower = estimate / factor
        upper = estimate * factor
    fields = (estimate, lower, upper, normal_pvalues(statistic, options.side))
    return reported(fields, (se > 0.0) & (se < math.inf), options.measure, options.side)


@kernel
def wald(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: WaldOptions, control: Integers
) -> Fields:
    """Return the sample effect, the Wald limits and the p-value."""
    return of_one_table(_wald, a, b, c, d, alpha, null, options)


@kernel
def wald_in_batches(block: Floats, out: Floats, options: WaldOptions, control: Integers) -> None:
    """Do the work of `wald` for a block of tables."""
    of_block(_wald, batch(0.0), block, out, options)


@inlined
def score_factor(subjects: Lanes, options: ScoreOptions) -> Lanes:
    """Return what the score is multiplied by if its variance is multiplied by N / (N - 1), and otherwise 1."""
    return full_like(1.0, subjects) if options.farrington_manning else sqrt(1.0 - 1.0 / subjects)


@inlined
def _score(a: Lanes, b: Lanes, c: Lanes, d: Lanes, z: float, null: float, options: ScoreOptions) -> LaneFields:
    measure = options.measure
    is_informative = minimum(a + b, c + d) > 0.0
    if measure == ODDS_RATIO:
        is_informative = is_informative & (minimum(a + c, b + d) > 0.0)
    estimate = sample_effect(measure, a, b, c, d)
    factor = score_factor(a + b + c + d, options)
    lower = full_like(least_effect(measure), a)
    upper = full_like(greatest_effect(measure), a)
    if z < math.inf:
        lower, upper = score_limits(measure, a, b, c, d, max(abs(z), LEAST_DEVIATE) / factor)
        # Rounding must not take a limit past the estimate.
        lower = minimum(estimate, lower)
        upper = maximum(estimate, upper)
    if z < 0.0:
        # With alpha above 1/2 on one side, the limit lies beyond the estimate.
        lower, upper = upper, lower
    statistic, _ = scores(measure, null, a, b, c, d)
    fields = (estimate, lower, upper, normal_pvalues(factor * statistic, options.side))
    return reported(fields, is_informative, measure, options.side)


@kernel
def score(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: ScoreOptions, control: Integers
) -> Fields:
    """Return the sample effect, the score limits and the p-value."""
    return of_one_table(_score, a, b, c, d, alpha, null, options)


@kernel
def score_in_batches(block: Floats, out: Floats, options: ScoreOptions, control: Integers) -> None:
    """Do the work of `score` for a block of tables."""
    of_block(_score, batch(0.0), block, out, options)
