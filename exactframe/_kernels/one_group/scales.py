"""From a proportion, a rate or a ratio of rates to the odds of a binomial count, and back.

The four numbers of a kernel are the events and non-events of a proportion, the events and time of a rate, or the events
and time of each group of a ratio. Those left over are 0.
"""

import math
import sys

from exactframe._compiler.batches import single
from exactframe._compiler.jit import Fields, inlined, inner
from exactframe._compiler.lanes import Lanes, lane, minimum, where
from exactframe._kernels.codes import PROPORTION, RATE
from exactframe._kernels.conditional.hypergeometric import ENDLESS

_LARGEST = sys.float_info.max
_SMALLEST_NORMAL = sys.float_info.min
_SMALLEST = math.ulp(0.0)
_SPACING_BELOW_ONE = 2.0**-53
_MAX_MEAN = 1e20  # This is far beyond any count, and far below ENDLESS.


@inner
def _rescaled(x: float, numerator: float, denominator: float) -> float:
    """Return x * numerator / denominator, with no overflow or underflow on the way."""
    if _SMALLEST_NORMAL < numerator / denominator < _LARGEST or not 0.0 < x < math.inf:
        return x * min(max(numerator / denominator, _SMALLEST_NORMAL), _LARGEST)
    x, x_power = math.frexp(x)
    numerator, numerator_power = math.frexp(numerator)
    denominator, denominator_power = math.frexp(denominator)
    return math.ldexp(x * numerator / denominator, x_power + numerator_power - denominator_power)


@inlined
def as_binomial(measure: float, a: float, b: float, c: float, d: float, null: float) -> Fields:
    """Return the events, the non-events, and the null value as theta and a unit, whose product is the odds.

    Both counts are 0 if the data hold no information. For a rate theta is the Poisson mean, since the odds themselves
    could underflow.
    """
    if measure == PROPORTION:
        return a, b, null / (1.0 - null), 1.0
    if measure == RATE:
        return a, ENDLESS if b > 0.0 else 0.0, min(max(null * b, _SMALLEST_NORMAL), _MAX_MEAN), 1.0 / ENDLESS
    if min(b, d) == 0.0:
        return 0.0, 0.0, 1.0, 1.0
    return a, c, min(max(_rescaled(null, b, d), _SMALLEST_NORMAL), 1.0 / _SMALLEST_NORMAL), 1.0


@inlined
def uninformative(measure: float) -> Fields:
    """Return the estimate, the limits and the p-value of data that hold no information."""
    return math.nan, 0.0, 1.0 if measure == PROPORTION else math.inf, 1.0


@inlined
def risk_limit(odds: Lanes, direction: float) -> Lanes:
    """Return the risk with these odds, as a lower limit if `direction` is -1 and as an upper limit if it is 1.

    Near 1 the rounding error can exceed the margin that the odds have been given, so the risk is rounded outward.
    """
    smaller = minimum(1.0, odds) / (1.0 + odds)
    risk = 1.0 - smaller
    risk = where(direction * ((1.0 - risk) - smaller) > 0.0, risk + direction * _SPACING_BELOW_ONE, risk)
    return where(odds < 1.0, smaller, risk)


@inlined
def _ratio(odds: float, numerator: float, denominator: float, direction: float) -> float:
    """Return odds * numerator / denominator, rounded in the given direction if it overflows or underflows."""
    limit = _rescaled(odds, numerator, denominator)
    if _SMALLEST_NORMAL < limit < _LARGEST or not 0.0 < odds < math.inf:
        return limit
    return limit + _SMALLEST if direction > 0.0 else min(max(limit - _SMALLEST, 0.0), _LARGEST)


@inlined
def from_odds(measure: float, a: float, b: float, c: float, d: float, lower: float, upper: float) -> tuple[float, ...]:
    """Return the sample value of the measure, and its limits, given those of the odds."""
    if measure == PROPORTION:
        return a / (a + b), lane(risk_limit(single(lower), -1.0), 0), lane(risk_limit(single(upper), 1.0), 0)
    if measure == RATE:
        return a / b, _ratio(lower * ENDLESS, 1.0, b, -1.0), _ratio(upper * ENDLESS, 1.0, b, 1.0)
    return _rescaled(a / c, d, b), _ratio(lower, d, b, -1.0), _ratio(upper, d, b, 1.0)
