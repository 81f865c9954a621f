"""How far a region's log probability can rise between the risks at which it was summed."""

import math

from exactframe._compiler.jit import inlined, inner
from exactframe._compiler.lanes import (
    Lanes,
    fabs,
    lane,
    lanes,
    largest,
    maximum,
    minimum,
    shifted,
    smallest,
    splat,
    where,
)
from exactframe._kernels.codes import ODDS_RATIO
from exactframe._kernels.special.elementary import exp, log
from exactframe._kernels.unconditional.box import half_width
from exactframe._kernels.unconditional.nuisance import Curve, RiskPath, Risks
from exactframe._kernels.unconditional.problem import Problem

_TINY = 1e-250
_UNBOUNDED = 1e30  # This stands for infinity, and stays a number in differences.


@inlined
def parabola_peak(left: Lanes, right: Lanes, bulge: Lanes) -> Lanes:
    """Return the maximum, for u from 0 to 1, of (1 - u) left + u right + u (1 - u) bulge."""
    gap = fabs(right - left)
    at_vertex = 0.5 * (left + right) + 0.25 * (bulge + gap * (gap / bulge))
    return where(gap >= bulge, maximum(left, right), at_vertex)


@inlined
def _greatest_pq(p: Lanes, q: Lanes, other_p: Lanes, other_q: Lanes) -> Lanes:
    """Return the greatest Bernoulli variance p q between two probabilities."""
    is_on_one_side_of_half = (p - q) * (other_p - other_q) > 0.0
    return where(is_on_one_side_of_half, maximum(p * q, other_p * other_q), 0.25)


@inlined
def greatest_variance(problem: Problem, origin: Risks, latent: Risks) -> Lanes:
    """Return the greatest variance of the number of latent successes on each of four steps.

    The steps start at `origin`, and end at the four lanes of `latent`.
    """
    first = _greatest_pq(latent.p1, latent.q1, shifted(latent.p1, origin.p1), shifted(latent.q1, origin.q1))
    second = _greatest_pq(latent.p2, latent.q2, shifted(latent.p2, origin.p2), shifted(latent.q2, origin.q2))
    return problem.first.size * first + problem.second.size * second


@inner
def _likely_curvature(
    n: float, path: RiskPath, u: Lanes, v: Lanes, other_u: Lanes, other_v: Lanes, depth: float
) -> Lanes:
    """Bound one group's part in `likely_curvature`, between two latent probabilities u. Each v is 1 - u."""
    p, other_p = path.least_p + path.span * u, path.least_p + path.span * other_u
    q, other_q = path.least_q + path.span * v, path.least_q + path.span * other_v
    latent_variance = n * _greatest_pq(u, v, other_u, other_v)
    slope_of_mean = path.span * latent_variance
    slope_of_log_odds = minimum(slope_of_mean / (n * minimum(p * q, other_p * other_q)), 1.0)
    distance = half_width(n * _greatest_pq(p, q, other_p, other_q), depth) + n * path.span * fabs(u - other_u)
    return minimum(slope_of_log_odds * (slope_of_mean + distance), latent_variance)


@inner
def likely_curvature(problem: Problem, curve: Curve, origin: Risks, latent: Risks, depth: float) -> Lanes:
    """Bound the curvature of any likely table's log-likelihood, on each of four steps along a line (proof 5).

    This may replace `greatest_variance` in the bound of second order. It is far less if a large group's risk hardly
    moves along the line.
    """
    u, v = shifted(latent.p1, origin.p1), shifted(latent.q1, origin.q1)
    first = _likely_curvature(problem.first.size, curve.first, u, v, latent.p1, latent.q1, depth)
    second = _likely_curvature(problem.second.size, curve.second, u, v, latent.p1, latent.q1, depth)
    return first + second


@inlined
def second_order_bounds(at_start: float, log_probs: Lanes, variance: Lanes, step: float) -> Lanes:
    """Bound the log probability on each of four equal steps along a curve, from its values at their ends (proof 5)."""
    return parabola_peak(shifted(log_probs, at_start), log_probs, (0.5 * step * step) * variance)


@inner
def fourth_order_bounds(
    at_start: float, log_probs: Lanes, ceiling: float, variance: float, step: float, log_error: float
) -> Lanes:
    """Bound it more closely, from the cubic through each step's ends and the next two values on one side (proof 5).

    The log probability must not exceed `ceiling` on the four steps. The first and the third step need `at_start`, and
    their bounds are infinite if it is NaN.
    """
    # The probabilities f0 to f4 are relative to the ceiling.
    f0 = math.exp(at_start - ceiling)
    right = exp(log_probs - ceiling)
    left = shifted(right, f0)
    f1, f2, f3, f4 = lane(right, 0), lane(right, 1), lane(right, 2), lane(right, 3)
    # These are the second differences about f1, f2 and f3. The first two steps look ahead, and the last two look back.
    d1 = f0 - 2.0 * f1 + f2
    d2 = f1 - 2.0 * f2 + f3
    d3 = f2 - 2.0 * f3 + f4
    second_differences = lanes(d1, d2, d2, d3)
    third_differences = lanes(d2 - d1, d3 - d2, d1 - d2, d2 - d3)
    cubic_bulge = third_differences * where(third_differences > 0.0, 1 / 3, 1 / 6) - 0.5 * second_differences
    remainder = 2.0 * variance * (variance + 1.0) * (step * step) ** 2 + 3.0 * math.exp(log_error - ceiling)
    peak = parabola_peak(left, right, cubic_bulge + remainder)
    return where(peak > 0.0, ceiling + log(maximum(peak, _TINY)), math.inf)


@inlined
def rise_before(problem: Problem, latent: Risks) -> Lanes:
    """Return how much higher the log probability can be at any earlier position (proof 5)."""
    return problem.first.size * latent.p1 / latent.q1 + problem.second.size * latent.p2 / latent.q2


@inlined
def rise_after(problem: Problem, latent: Risks) -> Lanes:
    """Return how much higher the log probability can be at any later position (proof 5)."""
    return problem.first.size * latent.q1 / latent.p1 + problem.second.size * latent.q2 / latent.p2


@inlined
def _curvature_in_log_odds(n: float, p: Lanes, q: Lanes, other_p: Lanes, other_q: Lanes) -> float:
    """Bound the curvature of one group's log-likelihood on a step that is straight in the log odds."""
    step = largest(fabs(log(p / q) - log(other_p / other_q)))
    least_p = splat(smallest(minimum(p, other_p)))
    least_q = splat(smallest(minimum(q, other_q)))
    greatest_p = splat(largest(maximum(p, other_p)))
    greatest_q = splat(largest(maximum(q, other_q)))
    return n * lane(_greatest_pq(least_p, greatest_q, greatest_p, least_q), 0) * step * step


@inlined
def _curvature_in_risk(n: float, p: Lanes, other_p: Lanes, depth: float) -> float:
    """Bound one cell's part in the curvature of any likely table's log-likelihood, on a step straight in the risk."""
    mean = n * maximum(p, other_p)
    greatest_count = largest(mean + half_width(mean, depth))
    relative_step = largest(fabs(p - other_p) / minimum(p, other_p))
    return min(greatest_count, n) * relative_step * relative_step


@inlined
def _greatest_move(p: Lanes, q: Lanes, other_p: Lanes, other_q: Lanes) -> float:
    """Return the greatest distance between two risks, taken from the smaller of p and q, which has more digits."""
    return largest(fabs(where(p < q, p - other_p, q - other_q)))


@inner
def rise_across(problem: Problem, low: Risks, high: Risks, log_level: float, depth: float) -> float:
    """Return how far under the level both ends of a step across a stretch must be, for all of it to be so (proof 6).

    The lanes hold the outermost of the steps, which lead from the risks `low` to the risks `high`.
    """
    n1, n2 = problem.first.size, problem.second.size
    if problem.measure == ODDS_RATIO:
        first = _curvature_in_log_odds(n1, low.p1, low.q1, high.p1, high.q1)
        second = _curvature_in_log_odds(n2, low.p2, low.q2, high.p2, high.q2)
        return (first + second) / 8.0
    first = _curvature_in_risk(n1, low.p1, high.p1, depth) + _curvature_in_risk(n1, low.q1, high.q1, depth)
    second = _curvature_in_risk(n2, low.p2, high.p2, depth) + _curvature_in_risk(n2, low.q2, high.q2, depth)
    # Where a risk starts from 0, only the bound on the probability itself is finite.
    length = n1 * _greatest_move(low.p1, low.q1, high.p1, high.q1)
    length += n2 * _greatest_move(low.p2, low.q2, high.p2, high.q2)
    share_of_level = 0.25 * length * length * math.exp(-log_level)
    absolute_bound = -math.log1p(-share_of_level) if share_of_level < 1.0 else _UNBOUNDED
    return min((first + second) / 8.0, absolute_bound)
