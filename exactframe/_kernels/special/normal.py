"""The tail and the quantile of the normal distribution."""

import math

from exactframe._compiler.jit import inlined, inner
from exactframe._compiler.lanes import Lanes, fabs, fma, lane, minimum, splat, where
from exactframe._kernels.codes import TWO_SIDED
from exactframe._kernels.special.elementary import HALF_LOG_2PI, SQRT_2, exp, log

_NO_TAIL = 39.0  # The tail beyond this deviate underflows to 0.
# With u = z / (z + 4), twice the tail is exp(-z^2 / 2) (1 - u) (1 + u P(2 u - 1)). These are the coefficients of P,
# highest first, from mpmath's `chebyfit` for z up to _NO_TAIL. The fit is good to 5e-18.
_TAIL_POLYNOMIAL = (
    -6.40983962163449e-10, -1.6957661268137575e-09, 3.397008043612322e-09, 1.5535916986379116e-08,
    -2.107913583649691e-09, -8.21973360730591e-08, -7.266635376689889e-08, 3.434638534792502e-07,
    6.778581953851523e-07, -1.3069798374103211e-06, -4.6130229447240835e-06, 5.329476459185886e-06,
    2.9815141279576852e-05, -3.1723348570321533e-05, -0.00019937157044536697, 0.0003327158750653148,
    0.001298102580296127, -0.00477779494698577, -0.002762394019575198, 0.06315896891047844,
    -0.2496808268701413, 0.6368182276123564, -1.2447148695842485,
)  # fmt: skip


@inlined
def rough_normal_deviate(log_tail: float) -> float:
    """Return the z with log P(Z > z) = log_tail, to 2e-8 for 0 < z < 9 (Odeh and Evans 1974)."""
    t = math.sqrt(-2.0 * log_tail)
    above = 0.322232431088 + t * (1.0 + t * (0.342242088547 + t * (0.0204231210245 + t * 0.453642210148e-4)))
    below = 0.099348462606 + t * (0.588581570495 + t * (0.531103462366 + t * (0.10353775285 + t * 0.38560700634e-2)))
    return t - above / below


@inlined
def rough_normal_quantile(tail: float) -> float:
    """Return the z with P(Z > z) = tail, to the accuracy of `rough_normal_deviate`."""
    return math.copysign(rough_normal_deviate(lane(log(splat(min(tail, 1.0 - tail))), 0)), 0.5 - tail)


@inlined
def normal_tail(z: float) -> float:
    """Return P(Z > z)."""
    return 0.5 * math.erfc(z / SQRT_2)


@inlined
def normal_pvalue(z: float, side: float) -> float:
    """Return the one- or two-sided p-value of a standard normal statistic."""
    return 2.0 * normal_tail(abs(z)) if side == TWO_SIDED else normal_tail(side * z)


@inlined
def normal_pvalues(z: Lanes, side: float) -> Lanes:
    """Return what `normal_pvalue` does, for lanes. The C library has no tail for those."""
    size = minimum(_NO_TAIL, fabs(z))
    inverse = 1.0 / (size + 4.0)
    u = size * inverse
    t = fma(u, 2.0, -1.0)
    polynomial = 0.0 * t
    for coefficient in _TAIL_POLYNOMIAL:
        polynomial = fma(polynomial, t, coefficient)
    # The exponential is applied in two halves, so that only the last product can underflow.
    half = where(size >= _NO_TAIL, 0.0, exp(-0.25 * (size * size)))
    tails = minimum(1.0, 4.0 * inverse * fma(u, polynomial, 1.0) * half * half)
    if side == TWO_SIDED:
        return tails
    return where(side * z > 0.0, 0.5 * tails, 1.0 - 0.5 * tails)


@inner
def normal_quantile(tail: float) -> float:
    """Return the z with P(Z > z) = tail, to rounding error, by one Halley step from the rough quantile."""
    # Callers go by the sign of z, so the median must not come out a rounding error from 0.
    if tail == 0.5:
        return 0.0
    z = rough_normal_quantile(tail)
    step = (normal_tail(z) - tail) * math.exp(0.5 * z * z + HALF_LOG_2PI)
    return z + step / (1.0 - 0.5 * z * step)
