"""The unconditional interval, and the tests of Barnard and Boschloo."""

import math
from typing import NamedTuple

import numpy as np

from exactframe._compiler.jit import Fields, Floats, Integers, inner, large_kernel
from exactframe._compiler.pointers import keep
from exactframe._kernels.asymptotic.score import observed_score
from exactframe._kernels.codes import (
    ALPHA_TIE,
    FISHER,
    GREATER,
    LESS,
    ODDS_RATIO,
    PVALUE_ONLY,
    SCORE,
    TWO_SIDED,
)
from exactframe._kernels.conditional.central_limits import central_limits
from exactframe._kernels.conditional.conditional_pvalues import tail_pvalue, value
from exactframe._kernels.conditional.hypergeometric import ENDLESS, window
from exactframe._kernels.effects import (
    greatest_effect,
    has_no_lower_limit,
    is_uninformative,
    least_effect,
    limit_at,
    sample_effect,
)
from exactframe._kernels.special.normal import rough_normal_quantile
from exactframe._kernels.unconditional.box import Side, side_between, whole_side
from exactframe._kernels.unconditional.problem import (
    allocate,
    is_exhausted,
    make_problem,
    set_budget,
    swapped,
)
from exactframe._kernels.unconditional.pvalue import log_pvalue
from exactframe._kernels.unconditional.search import lower_limit

_LOG_UNDERFLOW = -750.0
_LEAST_POSITIVE = 5e-324


class UnconditionalOptions(NamedTuple):
    """The options of both kernels."""

    side: float = TWO_SIDED
    measure: float = ODDS_RATIO
    ordering: float = SCORE
    joint: bool = False  # whether the two sides are one test, of the absolute score
    gamma: float = 0.0
    max_sums: float = 3e7  # the budget for the p-value, and for each limit
    always_shift: bool = False  # whether to try proof 11 on tables of any size, so as to check it


@inner
def _conditional_limits(
    a: float, b: float, c: float, d: float, tail: float, side: float, work: Floats
) -> tuple[float, float]:
    """Return the conditional limits of the odds ratio, with this probability in each tail. They are NaN on failure."""
    _, lower, upper = central_limits(a, b, c, d, tail, rough_normal_quantile(tail), 1.0, side, work)
    return lower, upper


@inner
def _clopper_pearson(events: float, non_events: float, gamma: float, work: Floats) -> Side:
    """Return one group's side of the Berger-Boos box, which is its interval of level 1 - gamma / 2."""
    if gamma == 0.0:
        return whole_side(events + non_events)
    # Against an endless second group with odds of 1, the conditional distribution is the binomial one.
    lower, upper = _conditional_limits(events, non_events, ENDLESS, ENDLESS, 0.25 * gamma, TWO_SIDED, work)
    return side_between(events + non_events, lower, upper)


@large_kernel
def interval(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: UnconditionalOptions, control: Integers
) -> Fields:
    """Return the estimate, the limits and the p-value. The p-value is negated if a bound could not be closed."""
    side = options.side
    measure = options.measure
    gamma = options.gamma
    lower, upper = least_effect(measure), greatest_effect(measure)
    if is_uninformative(measure, a, b, c, d):
        return math.nan, lower, upper, 1.0
    estimate = sample_effect(measure, a, b, c, d)

    # A window is sized for any alpha, but gamma may be far smaller.
    work = np.empty(6 * max(window(a, b, ENDLESS, ENDLESS), window(c, d, ENDLESS, ENDLESS)))
    risks1 = _clopper_pearson(a, b, gamma, work)
    risks2 = _clopper_pearson(c, d, gamma, work)
    if math.isnan(risks1.least.p + risks1.greatest.p + risks2.least.p + risks2.greatest.p):
        return estimate, math.nan, math.nan, 1.0
    joint = options.joint and side == TWO_SIDED
    arrays = allocate(risks1, risks2)
    problem = make_problem((a, b, c, d), risks1, risks2, measure, options.ordering, joint, gamma > 0.0, arrays, control)

    set_budget(problem, options.max_sums)
    pvalue = math.exp(log_pvalue(problem, null, side, gamma, _LOG_UNDERFLOW))
    is_unfinished = is_exhausted(problem)
    if alpha != PVALUE_ONLY:
        alpha_per_side = 0.5 * alpha if side == TWO_SIDED and not joint else alpha
        level = alpha_per_side * (1.0 + ALPHA_TIE) - gamma
        conditional_lower = conditional_upper = math.nan
        if options.ordering == FISHER:
            conditional_lower, conditional_upper = _conditional_limits(a, b, c, d, level, side, work)
        if side != LESS and not has_no_lower_limit(measure, a, d):
            set_budget(problem, options.max_sums)
            lower = limit_at(measure, lower_limit(problem, level, conditional_lower, options.always_shift))
            is_unfinished |= is_exhausted(problem)
        if side != GREATER and not has_no_lower_limit(measure, c, b):
            set_budget(problem, options.max_sums)
            upper = limit_at(
                measure, -lower_limit(swapped(problem), level, 1.0 / conditional_upper, options.always_shift)
            )
            is_unfinished |= is_exhausted(problem)
    keep(arrays)
    if lower > upper:
        # Near alpha = 1 the two sides can reject every value between them. Swapped, the limits still err outward.
        lower, upper = upper, lower
    return estimate, lower, upper, -max(pvalue, _LEAST_POSITIVE) if is_unfinished else pvalue


@large_kernel
def test(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: UnconditionalOptions, control: Integers
) -> Fields:
    """Return the statistic, the p-value of no effect and its log; then -1 if a bound could not be closed, or else 0."""
    side = options.side
    ordering = options.ordering
    if min(a + b, c + d) == 0.0:
        return math.nan, 1.0, 0.0, 0.0
    if min(a + c, b + d) == 0.0:
        return 1.0 if ordering == FISHER else 0.0, 1.0, 0.0, 0.0
    if ordering == FISHER:
        # The statistic of a two-sided test is the smaller tail, which `tail_pvalue` doubles.
        factor, exponent = tail_pvalue(a, b, c, d, 1.0, side, 1.0)
        statistic = value((0.5 * factor if side == TWO_SIDED else factor, exponent))
    else:
        statistic, _ = observed_score(ODDS_RATIO, 1.0, a, b, c, d)
    joint = options.joint and side == TWO_SIDED
    risks1, risks2 = whole_side(a + b), whole_side(c + d)
    arrays = allocate(risks1, risks2)
    problem = make_problem((a, b, c, d), risks1, risks2, ODDS_RATIO, ordering, joint, False, arrays, control)
    set_budget(problem, options.max_sums)
    log_p = log_pvalue(problem, 1.0, side, 0.0, -math.inf)
    is_unfinished = is_exhausted(problem)
    keep(arrays)
    return statistic, math.exp(log_p), log_p, -1.0 if is_unfinished else 0.0
