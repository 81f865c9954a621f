"""The three measures of effect: the odds ratio, the risk ratio and the risk difference.

`theta` is a value of a measure. On the measure's *scale* it becomes t, which is the log of a ratio, or the difference
itself. A formula gives NaN for a measure that it does not name, so a new one cannot pass for another.
"""

import math

from exactframe._compiler.jit import inlined
from exactframe._compiler.lanes import Lanes, where
from exactframe._kernels.codes import ODDS_RATIO, RISK_DIFFERENCE, RISK_RATIO
from exactframe._kernels.special.elementary import log

_MAX_LOG_RATIO = 100.0
_FAR_RATIO = 1e200  # A sample ratio can be divided by this, or by its inverse, and stay a normal float.


@inlined
def from_scale(measure: float, t: float) -> float:
    """Return the effect that t on the scale stands for."""
    return t if measure == RISK_DIFFERENCE else math.exp(t)


@inlined
def limit_at(measure: float, t: float) -> float:
    """Return the confidence limit that t stands for. The ends of the scale stand for the ends of the range."""
    if abs(t) >= end_of_scale(measure) * (1.0 - 1e-15):
        return least_effect(measure) if t < 0.0 else greatest_effect(measure)
    return from_scale(measure, t)


@inlined
def reversed_effect(measure: float, theta: float) -> float:
    """Return the same effect, of group 2 against group 1."""
    return -theta if measure == RISK_DIFFERENCE else 1.0 / theta


@inlined
def least_effect(measure: float) -> float:
    return -1.0 if measure == RISK_DIFFERENCE else 0.0


@inlined
def greatest_effect(measure: float) -> float:
    return 1.0 if measure == RISK_DIFFERENCE else math.inf


@inlined
def end_of_scale(measure: float) -> float:
    """Return the largest |t| that a limit can have, unless it is the end of the range itself."""
    return 1.0 - 2.0**-52 if measure == RISK_DIFFERENCE else _MAX_LOG_RATIO


@inlined
def sample_effect(measure: float, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    """Return the measure's value in the table itself. The cells are floats or lanes."""
    if measure == ODDS_RATIO:
        return a * d / (b * c)
    if measure == RISK_RATIO:
        return a * (c + d) / (c * (a + b))
    if measure == RISK_DIFFERENCE:
        return (a * d - b * c) / ((a + b) * (c + d))
    return math.nan * a


@inlined
def ratio_contrast(theta: float, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    """Return n1 n2 (r1 - theta r2), for the sample risks r1 and r2. The cells are floats or lanes."""
    if 0.5 < theta < 2.0:
        # Both risks may be close to 1. This form then has no term as large as n1 n2, and 1 - theta is exact.
        return (a * d - b * c) + (1.0 - theta) * (c * (a + b))
    return a * (c + d) - theta * (c * (a + b))


@inlined
def difference_contrast(delta: float, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    """Return n1 n2 (r1 - r2 - delta), for the sample risks r1 and r2. The cells are floats or lanes."""
    n1 = a + b
    n2 = c + d
    # Close to 1 or -1, both differences are measured from that end, so that no term is as large as n1 n2.
    if delta > 0.5:
        return (1.0 - delta) * (n1 * n2) - (b * n2 + c * n1)
    if delta < -0.5:
        return (a * n2 + d * n1) - (1.0 + delta) * (n1 * n2)
    return (a * d - b * c) - delta * (n1 * n2)


@inlined
def distance_from(measure: float, theta: float, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    """Return how far the sample effect lies above theta, on the measure's scale. A ratio must be finite and not 0."""
    if measure == RISK_DIFFERENCE:
        return difference_contrast(theta, a, b, c, d) / ((a + b) * (c + d))
    near = min(max(theta, 1.0 / _FAR_RATIO), _FAR_RATIO)
    quotient = sample_effect(measure, a, b, c, d) / near
    distance = log(quotient)
    if near != theta:
        return distance + math.log(near / theta)
    if measure == RISK_RATIO:
        # Close to 1, the contrast has the digits that the quotient has lost to rounding.
        lost = ratio_contrast(theta, a, b, c, d) / (theta * (c * (a + b))) - (quotient - 1.0)
        return where((quotient > 0.5) & (quotient < 2.0), distance + lost / quotient, distance)
    return distance


@inlined
def effect_variance(measure: float, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    """Return the large-sample variance of the sample effect, on its scale. The cells are floats or lanes."""
    if measure == ODDS_RATIO:
        return (1.0 / a + 1.0 / d) + (1.0 / b + 1.0 / c)
    n1 = a + b
    n2 = c + d
    if measure == RISK_RATIO:
        return b / (a * n1) + d / (c * n2)
    if measure == RISK_DIFFERENCE:
        return a * b / (n1 * n1 * n1) + c * d / (n2 * n2 * n2)
    return math.nan * a


@inlined
def has_no_lower_limit(measure: float, a: float, d: float) -> bool:
    """Return whether the sample effect is the least possible."""
    if measure == ODDS_RATIO:
        return min(a, d) == 0.0
    if measure == RISK_RATIO:
        return a == 0.0
    return measure == RISK_DIFFERENCE and a + d == 0.0


@inlined
def is_uninformative(measure: float, a: float, b: float, c: float, d: float) -> bool:
    """Return whether a group is empty or, for the odds ratio, whether any margin is."""
    return min(a + b, c + d) == 0.0 or (measure == ODDS_RATIO and min(a + c, b + d) == 0.0)
