"""The score intervals for a proportion (Wilson's), a rate and a ratio of rates."""

import math

from exactframe._compiler.batches import batch, full_like, single
from exactframe._compiler.jit import Fields, Floats, Integers, inlined, kernel
from exactframe._compiler.lanes import Lanes, lane, sqrt, where
from exactframe._kernels.codes import GREATER, LESS, TWO_SIDED
from exactframe._kernels.lanewise import LaneFields, of_block, of_one_table
from exactframe._kernels.one_group.intervals import OneGroupOptions
from exactframe._kernels.one_group.scales import as_binomial, from_odds, risk_limit, uninformative
from exactframe._kernels.special.normal import normal_pvalue, normal_pvalues, normal_quantile

_ERROR = 1e-14  # The limits are widened by this relative amount, which exceeds their rounding error.


@inlined
def _odds_limits(a: Lanes, b: Lanes, z: float, side: float) -> tuple[Lanes, Lanes]:
    """Return the odds at which the score (a - b odds) / sqrt((a + b) odds) is z and -z: a quadratic in their root."""
    shift = abs(z) * sqrt(a + b)
    larger = shift + sqrt(shift * shift + 4.0 * a * b)
    low = where(a > 0.0, 2.0 * a / larger, 0.0)
    high = where(b > 0.0, larger / (2.0 * b), math.inf)
    if z < 0.0:
        low, high = high, low
    lower = full_like(0.0, a) if side == LESS else low * low * (1.0 - _ERROR)
    upper = full_like(math.inf, a) if side == GREATER else high * high * (1.0 + _ERROR)
    return lower, upper


@inlined
def _wilson(a: Lanes, b: Lanes, c: Lanes, d: Lanes, z: float, null: float, options: OneGroupOptions) -> LaneFields:
    n = a + b
    odds = null / (1.0 - null)
    lower, upper = _odds_limits(a, b, z, options.side)
    pvalue = normal_pvalues((a - b * odds) / (sqrt(n) * math.sqrt(odds)), options.side)
    return (
        a / n,
        where(n > 0.0, risk_limit(lower, -1.0), 0.0),
        where(n > 0.0, risk_limit(upper, 1.0), 1.0),
        where(n > 0.0, pvalue, 1.0),
    )


@kernel
def wilson(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: OneGroupOptions, control: Integers
) -> Fields:
    """Return Wilson's interval, for a events and b non-events."""
    return of_one_table(_wilson, a, b, c, d, alpha, null, options)


@kernel
def wilson_in_batches(block: Floats, out: Floats, options: OneGroupOptions, control: Integers) -> None:
    """Do the work of `wilson` for a block of groups."""
    of_block(_wilson, batch(0.0), block, out, options)


@kernel
def poisson_score(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: OneGroupOptions, control: Integers
) -> Fields:
    """Return the form of Wilson's interval for Poisson counts."""
    side = options.side
    events, others, theta, unit = as_binomial(options.measure, a, b, c, d, null)
    if events + others == 0.0:
        return uninformative(options.measure)
    z = normal_quantile(0.5 * alpha if side == TWO_SIDED else alpha)
    low, high = _odds_limits(single(events), single(others), z, side)
    estimate, lower, upper = from_odds(options.measure, a, b, c, d, lane(low, 0), lane(high, 0))
    observed = (events - others * unit * theta) / (math.sqrt((events + others) * unit) * math.sqrt(theta))
    return estimate, lower, upper, normal_pvalue(observed, side)
