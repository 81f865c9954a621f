"""The statistic that ranks tables, and a stretch of effects over which they are ranked at once."""

import math
from typing import NamedTuple

from exactframe._compiler.jit import inlined, inner
from exactframe._kernels.asymptotic.score import observed_score
from exactframe._kernels.codes import FISHER, GREATER, LESS, RISK_DIFFERENCE
from exactframe._kernels.conditional.conditional_pvalues import tail_pvalue
from exactframe._kernels.unconditional.nuisance import Curve, curve_of
from exactframe._kernels.unconditional.problem import Problem, cells, give_up

# A statistic that falls short of the observed one by no more than these two together counts as a tie.
RELATIVE_TIE = 1e-11
ABSOLUTE_TIE = 1e-12
_MANY_SUBJECTS = 1e9  # With more subjects than this, scores that do not tie often come that close.


class Effect(NamedTuple):
    """One value of the measure."""

    scale: float  # the log of a ratio, or the difference
    curve: Curve
    z: float  # the statistic that a table must reach to be extreme


class Stretch(NamedTuple):
    """The effects from `low` to `high`. For a p-value the two are the same."""

    low: Effect
    high: Effect


@inner
def fisher_statistic(a: float, b: float, c: float, d: float, theta: float) -> float:
    """Return the log odds against X >= a, given the margins.

    They rank tables as the conditional p-value does, but keep their digits whether that is close to 0 or to 1.
    """
    if min(a, d) == 0.0:
        return -math.inf
    factor, exponent = tail_pvalue(a, b, c, d, theta, GREATER, 1.0)
    log_upper = math.log(factor) + exponent
    if log_upper < -0.1:
        return math.log1p(-math.exp(log_upper)) - log_upper
    factor, exponent = tail_pvalue(a - 1.0, b + 1.0, c + 1.0, d - 1.0, theta, LESS, 1.0)
    return math.log(factor) + exponent - log_upper


@inner
def statistic(problem: Problem, a: float, b: float, c: float, d: float, theta: float) -> float:
    """Return the statistic of any table. It falls as the effect rises (proof 1)."""
    if problem.ordering == FISHER:
        return fisher_statistic(a, b, c, d, theta)
    score, _ = observed_score(problem.measure, theta, a, b, c, d)
    return score


@inlined
def _share_of_tolerance(a: float, b: float, c: float, d: float) -> float:
    """Return the share of the tolerance for ties that applies to a score, which is under 1 only in huge groups.

    The gaps between scores shrink as the groups grow. Their rounding error follows the root of the rarer counts.
    """
    rarer = min(a, b) + min(c, d)
    return min(max(_MANY_SUBJECTS / (a + b + c + d), 1e-3 * math.sqrt(rarer + 100.0)), 1.0)


@inner
def effect_at(problem: Problem, scale: float, theta: float) -> Effect:
    """Return the effect theta. Its z is the observed statistic, less any rounding error that could hide a tie."""
    a, b, c, d = cells(problem)
    z = statistic(problem, a, b, c, d, theta)
    if problem.joint:
        z = abs(z)
    absolute_tie = ABSOLUTE_TIE
    if problem.measure != RISK_DIFFERENCE and problem.ordering != FISHER:
        # Under an extreme ratio the scores near 0 are all tiny, and so is their error.
        absolute_tie *= min(1.0, 1e3 * math.sqrt(min(theta, 1.0 / theta)))
    share = 1.0 if problem.ordering == FISHER else _share_of_tolerance(a, b, c, d)
    z = z - share * RELATIVE_TIE * abs(z) - share * absolute_tie
    if math.isnan(z):
        give_up(problem)
    return Effect(scale, curve_of(problem, theta), z)


@inlined
def width(stretch: Stretch) -> float:
    return stretch.high.scale - stretch.low.scale
