"""Upper bounds on a method's own power, from tables that it is seen to accept.

Among the tables with the same number of events s, most methods accept one unbroken run. Two accepted tables then vouch
for all between them, and a few p-values for each s replace one for each table. Guesses decide only which tables are
tried, so a poor one can weaken a bound but never falsify it.
"""

import statistics
from collections.abc import Callable, Sequence

import numpy as np

from exactframe._functions.planning.effects import null_curve
from exactframe._functions.planning.enumeration import TAIL
from exactframe._functions.planning.goal import Goal
from exactframe._functions.planning.procedure import Procedure, rejection_threshold, two_by_two
from exactframe._kernels import binomial

# At a fixed s, these p-values fall on each side of one peak: they follow a conditional tail, or a statistic that rises
# with x. Wald's statistic turns back near a zero cell, and under Berger-Boos each table has its own range of risks.
_UNIMODAL = (
    *("conditional", "midp", "blaker", "minlike", "score", "unconditional"),
    *("fisher_test", "barnard_test", "boschloo_test", "chi2_test", "contingency_test"),
)


def _accepts_runs(procedure: Procedure) -> bool:
    return procedure.name in _UNIMODAL and not procedure.options.get("gamma")


def power_bounds(goal: Goal, sizes: Sequence[int], neglect: float) -> np.ndarray:
    """For each n1, a bound that exceeds the power by about `neglect` at most, and costs less the greater that is."""
    if not _accepts_runs(goal.procedure):
        return np.array([goal.power_at(n1, 0.25 * neglect) + neglect for n1 in sizes])
    n1, n2 = np.array([sizes, [goal.n2(n) for n in sizes]])
    first, counts = _likely_totals(goal, n1, n2, neglect)
    ends = counts.cumsum()
    s = np.arange(ends[-1]) + np.repeat(first - (ends - counts), counts)
    runs = np.split(_accepted_runs(goal, np.repeat(n1, counts), np.repeat(n2, counts), s), ends[:-1])
    accepted = [
        binomial.probability_of_runs(float(m), float(n), goal.p1, goal.p2, own, TAIL)
        for m, n, own in zip(n1, n2, runs, strict=True)
    ]
    return 1.0 - np.array(accepted)


def _likely_totals(goal: Goal, n1: np.ndarray, n2: np.ndarray, neglect: float) -> tuple[np.ndarray, np.ndarray]:
    """The first value, and the number of values, of the run of s that holds all but about `neglect`."""
    mean, variance = n1 * goal.p1 + n2 * goal.p2, n1 * goal.p1 * (1 - goal.p1) + n2 * goal.p2 * (1 - goal.p2)
    z = _normal_quantile(0.5 * neglect)
    reach = z * np.sqrt(variance) + max(0.0, z * z - 1.0) / 6.0  # the second term allows for skewness
    first, last = np.maximum(np.floor(mean - reach), 0), np.minimum(np.ceil(mean + reach), n1 + n2)
    return first.astype(np.int64), (last - first + 1).astype(np.int64)


def _normal_quantile(upper_tail: float) -> float:
    return -statistics.NormalDist().inv_cdf(upper_tail)


def _guess(goal: Goal, n1: np.ndarray, n2: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest x that a normal approximation accepts."""
    curve1, curve2 = null_curve(goal.procedure.measure, goal.procedure.null)
    pooled = (n1[-1] * curve1 + n2[-1] * curve2) / (n1[-1] + n2[-1])
    q1, q2, rise1, rise2 = (
        np.interp(s / (n1 + n2), pooled, x) for x in (curve1, curve2, np.gradient(curve1), np.gradient(curve2))
    )
    # Across the curve, x / n1 and y / n2 count in inverse proportion to how fast each rises along it.
    weight1, weight2 = rise2 / n1, rise1 / n2
    variance = weight1**2 * n1 * q1 * (1.0 - q1) + weight2**2 * n2 * q2 * (1.0 - q2)
    side = goal.procedure.alternative
    z = max(0.0, _normal_quantile(goal.alpha * (0.5 if side == "two-sided" else 1.0)))
    reach = z * np.sqrt(variance) / np.maximum(weight1 + weight2, 1e-300)
    least, greatest = np.ceil(n1 * q1 - reach - 0.25), np.floor(n1 * q1 + reach + 0.25)
    return np.zeros_like(s) if side == "greater" else least, n1 if side == "less" else greatest


def _accepted_runs(goal: Goal, n1: np.ndarray, n2: np.ndarray, s: np.ndarray) -> np.ndarray:
    """Rows of s and the least and greatest x found to be accepted; in the wrong order if there is none."""

    def accepts(i: np.ndarray, x: np.ndarray) -> np.ndarray:
        pvalues = goal.procedure.pvalues(two_by_two(x, n1[i], s[i] - x, n2[i]), goal.alpha)
        return pvalues > rejection_threshold(goal.alpha)

    bottom, top = np.maximum(s - n2, 0), np.minimum(s, n1)
    low, high = (np.clip(x, bottom, top).astype(np.int64) for x in _guess(goal, n1, n2, s))
    least, has_least = _edge(accepts, low, -1, bottom, high)
    greatest, has_greatest = _edge(accepts, high, 1, top, least)
    return np.column_stack([s, least, np.where(has_least & has_greatest, greatest, -1)])


def _edge(
    accepts: Callable[[np.ndarray, np.ndarray], np.ndarray],
    start: np.ndarray, outward: int, outer: np.ndarray, inner: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
    """Walk outward from an accepted x while that lasts, or inward to the first one. Also says where one was found."""
    x, active = start.copy(), np.arange(start.size)
    found = accepts(active, x)
    step, end = np.where(found, outward, -outward), np.where(found, outer, inner)
    while (active := active[(end[active] - x[active]) * step[active] > 0]).size:
        was, now = found[active], accepts(active, x[active] + step[active])
        x[active] += step[active] * (now | ~was)
        found[active] |= now
        active = active[was == now]
    return x, found
