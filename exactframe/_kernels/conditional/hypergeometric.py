"""Fisher's noncentral hypergeometric distribution, relative to the observed table.

The weight of step j is w(j) = P(X = a + j) / P(X = a). Every function here steps upwards: to step down, swap the
columns and invert the odds ratio. With c = d = ENDLESS, the distribution is the binomial one of a out of a + b, with
odds theta.
"""

import math

import numpy as np

from exactframe._compiler.jit import Floats, inlined, inner, shared
from exactframe._compiler.lanes import (
    WIDTH,
    Lanes,
    cumprod,
    lane,
    lanes,
    largest,
    maximum,
    shifted,
    splat,
    store,
    total,
    where,
)
from exactframe._kernels.special.elementary import HALF_LOG_2PI, deviance, log
from exactframe._kernels.special.gamma import stirling_error

ENDLESS = 2.0**110  # This stands for an infinite count: adding a real count does not change it.
NEGLIGIBLE = 1e-14  # A sum of weights ends at the first that is smaller than this.
OVERFLOWING = 1e100  # No more weights are computed after one this large, since they could overflow.


@inlined
def has_empty_margin(a: float, b: float, c: float, d: float) -> bool:
    """Return whether a row or a column is empty, so that no other table has these margins."""
    return min(a, d) + min(b, c) == 0.0


@inlined
def ratio(a: float, b: float, c: float, d: float, theta: float, j: Lanes) -> Lanes:
    """Return w(j + 1) / w(j), where j is a float or lanes."""
    return (b - j) * (c - j) / ((a + 1.0 + j) * (d + 1.0 + j)) * theta


@inlined
def fill(a: float, b: float, c: float, d: float, theta: float, cutoff: float, weights: Floats) -> int:
    """Store w(1), w(2), ... until they fall below the cutoff. Return their number, which is a multiple of four."""
    j = lanes(0.0, 1.0, 2.0, 3.0)
    last_weight = 1.0
    n = 0
    while cutoff < last_weight < OVERFLOWING and n + WIDTH <= weights.size:
        products = cumprod(ratio(a, b, c, d, theta, j))
        store(weights, n, products * last_weight)
        last_weight *= lane(products, 3)
        j += 4.0
        n += WIDTH
    return n


@inlined
def window(a: float, b: float, c: float, d: float) -> int:
    """Return how many weights one side of a can need at any confidence limit: 7.2 standard deviations and 9.6 more."""
    return WIDTH * int(48.0 + 5.0 * math.sqrt(min(min(a, b), min(c, d))))


@inlined
def two_steps(a: float, b: float, c: float, d: float, theta: float, j: Lanes) -> tuple[Lanes, Lanes]:
    """Return w(j + 1) / w(j) and w(j + 2) / w(j), for the price of one division."""
    second_divisor = (a + 2.0 + j) * (d + 2.0 + j)
    common = (b - j) * (c - j) / ((a + 1.0 + j) * (d + 1.0 + j) * second_divisor) * theta
    return common * second_divisor, common * ((b - 1.0 - j) * (c - 1.0 - j)) * theta


@inlined
def walk(
    a: float, b: float, c: float, d: float, theta: float, threshold: float, cutoff: float
) -> tuple[float, float, float, float]:
    """Sum w(1), w(2), ... in two parts, split at the threshold, until they fall below the cutoff.

    Return the sum of those above the threshold, their number, the sum of the others, and the largest of the others.
    """
    # Each round takes eight steps: an odd and an even one in each lane.
    j = lanes(0.0, 2.0, 4.0, 6.0)
    # With no step to take, theta can be so extreme that the lanes past the end would overflow.
    last_weight = 1.0 if min(b, c) > 0.0 else 0.0
    mass_above = count_above = mass_below = largest_below = splat(0.0)
    ahead = two_steps(a, b, c, d, theta, j)
    while last_weight >= cutoff:
        # The next round's division is begun first, so that this round's products need not wait for theirs.
        one, two = ahead
        j += 8.0
        ahead = two_steps(a, b, c, d, theta, j)
        products = cumprod(two)
        odd = one * (shifted(products, 1.0) * last_weight)
        even = products * last_weight
        last_weight *= lane(products, 3)
        odd_below = where(odd > threshold, 0.0, odd)
        even_below = where(even > threshold, 0.0, even)
        mass_above += where(odd > threshold, odd, 0.0) + where(even > threshold, even, 0.0)
        count_above += where(odd > threshold, 1.0, 0.0) + where(even > threshold, 1.0, 0.0)
        mass_below += odd_below + even_below
        largest_below = maximum(largest_below, maximum(odd_below, even_below))
    return total(mass_above), total(count_above), total(mass_below), largest(largest_below)


@inlined
def beyond(a: float, b: float, c: float, d: float, theta: float) -> float:
    """Return w(1) + w(2) + ..., the weight of all the tables above the observed one."""
    _, _, mass, _ = walk(a, b, c, d, theta, math.inf, NEGLIGIBLE)
    return mass


@inlined
def fitted_shift(a: float, b: float, c: float, d: float, theta: float) -> float:
    """Return the real j for which (a + j)(d + j) = theta (b - j)(c - j)."""
    # The quadratic is scaled so that no theta overflows, and its discriminant is written as a sum of positive terms.
    u = min(1.0, 1.0 / theta)
    v = min(1.0, theta)
    s = u * (a - d)
    t = v * (b - c)
    root = math.sqrt(s * s + t * t + 2.0 * u * v * ((a + d) * (b + c) + 2.0 * (a * d + b * c)))
    return 2.0 * (v * b * c - u * a * d) / (u * (a + d) + v * (b + c) + root)


@inlined
def mode(a: float, b: float, c: float, d: float, theta: float) -> float:
    """Return the step with the largest weight, up to rounding."""
    return min(max(np.floor(fitted_shift(a, b + 1.0, c + 1.0, d, theta)), -min(a, d)), min(b, c))


@inlined
def _stirling_remainder(x: Lanes) -> float:
    """Return the sum over the lanes of log x! - x log x + x."""
    positive = maximum(x, 1.0)
    return total(where(x > 0.0, 0.5 * log(positive) + HALF_LOG_2PI + stirling_error(positive), 0.0))


@inner
def log_central_probability(a: float, b: float, c: float, d: float) -> float:
    """Return log P(X = a) at an odds ratio of 1, in Loader's saddle-point form."""
    n = (a + b) + (c + d)
    cells = lanes(a, b, c, d)
    expected = lanes(a + b, a + b, c + d, c + d) * lanes(a + c, b + d, a + c, b + d) / n
    excess = lanes(1.0, -1.0, -1.0, 1.0) * ((a * d - b * c) / n)
    saddle = total(deviance(cells, expected, excess, log(maximum(cells, 1.0) / expected)))
    margins = _stirling_remainder(lanes(a + b, c + d, a + c, b + d))
    return margins - _stirling_remainder(cells) - 0.25 * _stirling_remainder(splat(n)) - saddle


@shared
def log_weight(a: float, b: float, c: float, d: float, theta: float, j: float) -> float:
    """Return log w(j) for any j in the support, with the digits that differences of lgamma would lose."""
    here = lanes(a, b, c, d) + 1.0
    shift = lanes(j, -j, -j, j)
    there = here + shift
    logs = log(there / here)
    curvature = deviance(there, here, shift, logs) - 0.5 * logs + stirling_error(there) - stirling_error(here)
    odds = (b + 1.0) * (c + 1.0) / ((a + 1.0) * (d + 1.0))
    slope = math.log(odds * theta) if 1e-200 < theta < 1e200 else math.log(odds) + math.log(theta)
    return j * slope - total(curvature)


@inlined
def log_weight_error(a: float, b: float, c: float, d: float, theta: float, j: float) -> float:
    """Return the rounding error of `log_weight`, with a margin, at a step j whose weight is about 1.

    There its two terms cancel, so the error grows with the slope as well as with the steps.
    """
    slope = math.log(theta) + math.log((b + 1.0) * (c + 1.0) / ((a + 1.0) * (d + 1.0)))
    return 2e-14 + 2e-15 * abs(j) * (1.0 + abs(slope))
