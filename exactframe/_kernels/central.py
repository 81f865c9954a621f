"""Central limits and the estimate of a discrete exponential family, from its weights around the observed value.

Above the observed value the weights are a polynomial in theta, and below it one in 1 / theta. The lower limit, the
upper limit and the estimate each make the ratio of two such sums a given number; they are solved for side by side,
in lanes 0, 1 and 2, by Halley's method on the log of that ratio, which is nearly straight in log theta.
"""

import math

from exactframe._kernels.jit import Floats, inlined, inner
from exactframe._kernels.lanes import Lanes, every, fabs, fma, lanes, maximum, minimum, pointer, splat, where
from exactframe._kernels.special import rough_exp, rough_log

# Limits are moved outward by this much, which exceeds their rounding error.
OUTWARD = 1.0 + 1e-12
_MAX_STEPS = 100


@inlined
def _moments(p0: Lanes, p1: Lanes, p2: Lanes, p3: Lanes, x: Lanes, of_mean: Lanes, share: Lanes) -> tuple[Lanes, ...]:
    """A side's sum, and its first two log-derivatives, from the Taylor coefficients of w(1) + w(2) x + ..."""
    t0, t1, t2, t3 = x * p0, x * x * p1, x * x * x * p2, (x * x) * (x * x) * p3
    m1, m2 = t0 + t1, fma(t2, 2.0, fma(t1, 3.0, t0))
    m3 = fma(t3, 6.0, fma(t2, 12.0, fma(t1, 7.0, t0)))
    mass = where(of_mean, m1, t0 + share)
    inverse = 1.0 / mass
    mean = where(of_mean, m2, m1) * inverse
    return mass, inverse, mean, where(of_mean, m3, m2) * inverse - mean * mean


@inner
def solve(
    up: Floats, down: Floats, high: float, low: float, theta: Lanes, wanted: Lanes, tail: float, share: float, se: float
) -> Lanes:
    """Refine the lanes of `theta` that are `wanted` (a mask); NaN if that fails.

    `up` holds w(1), w(2), ... at theta = high, and `down` as many of w(-1), w(-2), ... at theta = low. Each tail is to
    equal `tail`, counting the given share of w(0) = 1. The estimate is the MLE if that share is 1, and else
    median-unbiased. `se` is a rough standard error of log theta.
    """
    of_mean = lanes(0.0, 0.0, share, 0.0) >= 1.0
    upper_share = lanes(share, 1.0 - share, 0.5, 0.5)
    odds = tail / (1.0 - tail)
    inverse_target = lanes(1.0 / odds, odds, 1.0, 1.0)
    rising, falling = pointer(up, 0), pointer(down, 0)
    for _ in range(_MAX_STEPS):
        x, y = theta * (1.0 / high), low / theta
        u0 = u1 = u2 = u3 = d0 = d1 = d2 = d3 = splat(0.0)
        for j in range(up.size - 1, -1, -1):
            u3, u2, u1, u0 = fma(u3, x, u2), fma(u2, x, u1), fma(u1, x, u0), fma(u0, x, rising[j])
            d3, d2, d1, d0 = fma(d3, y, d2), fma(d2, y, d1), fma(d1, y, d0), fma(d0, y, falling[j])
        above, _, mean_above, variance_above = _moments(u0, u1, u2, u3, x, of_mean, upper_share)
        _, over_below, mean_below, variance_below = _moments(d0, d1, d2, d3, y, of_mean, 1.0 - upper_share)
        f, slope = rough_log(above * inverse_target * over_below), mean_above + mean_below
        # Far from the root Halley's correction could turn the step round, so it may at most double it.
        bend = maximum(slope * slope - 0.5 * f * (variance_above - variance_below), 0.5 * slope * slope)
        step = where(wanted, f * slope / bend, 0.0)
        theta *= rough_exp(minimum(maximum(0.0 - step, -2.0 * se), 2.0 * se))
        # Convergence is cubic: the error left is under a tenth of (2e-4)^3 standard errors.
        if every(fabs(step) < 2e-4 * min(se, 0.5)):
            return theta
    return splat(math.nan)
