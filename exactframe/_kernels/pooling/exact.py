"""Exact and mid-P inference on a common odds ratio or rate ratio, from the distribution of S, the sum of the a cells.

One convolution, at the MLE, serves every ratio theta. The tail that shrinks as theta moves away is P(S = s) times a sum
whose terms only fall faster; and P(S = s) moves as the product of the studies' own probabilities does. So nothing
underflows, and a p-value keeps its relative accuracy however small it is.
"""

import math
from typing import NamedTuple

import numpy as np

from exactframe._compiler.jit import Floats, Integers, inner, kernel
from exactframe._kernels.codes import GREATER, LESS, ODDS_RATIO, TWO_SIDED
from exactframe._kernels.pooling.conditional_likelihood import likelihood, maximum_likelihood, rough_estimate
from exactframe._kernels.pooling.convolution import Distribution, distribution_of_sum, move_to_modes, outer_sum
from exactframe._kernels.pooling.fields import ESTIMATE, LOWER, PVALUE, UPPER, write_uninformative
from exactframe._kernels.pooling.mantel_haenszel import common_odds_ratio, write_breslow_day
from exactframe._kernels.pooling.search import begin, secant
from exactframe._kernels.pooling.stratum import ROOM
from exactframe._kernels.pooling.studies import at_the_ends, informative_tables
from exactframe._kernels.special.normal import rough_normal_quantile

_OUTWARD = 1.0 + 1e-12  # This factor moves the limits apart by more than their rounding error.


class ExactOptions(NamedTuple):
    side: float = TWO_SIDED
    measure: float = ODDS_RATIO  # or RATE_RATIOS
    share: float = 1.0  # of the observed sum's probability in each tail: 1/2 for mid-P


class _Problem(NamedTuple):
    tables: Floats
    origin: float  # the theta of the convolution, from which moves are measured
    offset: float  # s less the sum of the tables' a cells
    log_ratio: float  # the log of P(S = s) over the tables' likelihood, at the origin
    end: float  # 1 if s is the greatest sum possible, -1 if it is the least, and otherwise 0
    distribution: Distribution
    se: float  # a rough standard error of log theta, which sizes the solver's steps


@inner
def _log_tails(problem: _Problem, theta: float, share: float, work: Floats, control: Integers) -> tuple[float, float]:
    """Return the logs of the upper and the lower tail, each counting the given share of P(S = s)."""
    x = math.log(theta) - math.log(problem.origin)
    log_point = problem.log_ratio + problem.offset * x + likelihood(problem.tables, theta, work, control).log_value
    if problem.end != 0.0:
        direction = problem.end
        beyond = 0.0
    else:
        direction = 1.0 if x <= 0.0 else -1.0
        beyond = outer_sum(problem.distribution, direction, x)
    summed = log_point + math.log(share + beyond)
    opposite = math.log1p(-math.exp(log_point) * (1.0 - share + beyond))
    return (summed, opposite) if direction > 0.0 else (opposite, summed)


@inner
def _limit(problem: _Problem, direction: float, tail: float, share: float, work: Floats, control: Integers) -> float:
    """Return the theta at which the upper tail (direction 1) or the lower one (-1) equals `tail`."""
    se = problem.se
    z = rough_normal_quantile(tail)
    hazard = math.exp(-0.5 * z * z) / (math.sqrt(2.0 * math.pi) * tail)
    search = begin(-direction * (z + (share - 0.5) * se) * se, 2.0 * se)
    done = False
    while not done:
        upper, lower = _log_tails(problem, problem.origin * math.exp(search.x), share, work, control)
        excess = (upper if direction > 0.0 else lower) - math.log(tail)
        done, search = secant(search, direction * excess, hazard / se, 1e-10 * se + 1e-15)
    return problem.origin * math.exp(search.x)


@inner
def _median_unbiased(distribution: Distribution, se: float) -> float:
    """Return the move in log theta that makes P(S > s) equal P(S < s)."""
    search = begin(0.0, 0.25 * se)
    done = False
    while not done:
        balance = math.log(outer_sum(distribution, 1.0, search.x) / outer_sum(distribution, -1.0, search.x))
        done, search = secant(search, balance, 2.0 / se, 1e-10 * se)
    return search.x


@kernel
def exact(cells: Floats, alpha: float, null: float, options: ExactOptions, control: Integers, out: Floats) -> None:
    side = options.side
    share = options.share
    tables = informative_tables(cells, options.measure)
    k = tables.shape[0]
    write_uninformative(k, options.measure, out)
    if k == 0:
        return
    if options.measure == ODDS_RATIO:
        write_breslow_day(tables, common_odds_ratio(tables, False), out)
    work = np.empty(ROOM)
    least, greatest = at_the_ends(tables)
    if least == k or greatest == k:
        # Only the observed tables have this sum, so there is nothing to convolve.
        end = 1.0 if greatest == k else -1.0
        problem = _Problem(tables, rough_estimate(tables), 0.0, 0.0, end, Distribution(np.empty((2, 0)), 1.0, 0.0), 1.0)
        out[ESTIMATE] = math.inf if greatest == k else 0.0
    else:
        theta = maximum_likelihood(tables, work, control)
        if math.isnan(theta):
            out[LOWER] = math.nan
            return
        offset = move_to_modes(tables, theta)
        at_modes = likelihood(tables, theta, work, control)
        distribution = distribution_of_sum(tables, theta, offset, at_modes.variance, control)
        log_ratio = math.log(distribution.probability) - at_modes.log_value
        se = 1.0 / math.sqrt(max(at_modes.variance, 1.0))
        problem = _Problem(tables, theta, offset, log_ratio, 0.0, distribution, se)
        out[ESTIMATE] = theta if share == 1.0 else theta * math.exp(_median_unbiased(distribution, se))
    # The bound keeps 1 / theta finite; a p-value that far out is 0 or 1 either way.
    upper, lower = _log_tails(problem, max(null, 1e-308), share, work, control)
    one_sided = upper if side == GREATER else lower
    log_pvalue = min(upper, lower) + math.log(2.0) if side == TWO_SIDED else one_sided
    out[PVALUE] = min(math.exp(log_pvalue), 1.0)
    tail = 0.5 * alpha if side == TWO_SIDED else alpha
    if least < k and side != LESS:
        out[LOWER] = _limit(problem, 1.0, tail, share, work, control) / _OUTWARD
    if greatest < k and side != GREATER:
        out[UPPER] = _limit(problem, -1.0, tail, share, work, control) * _OUTWARD
