"""Sample sizes at which no test of a given level has enough power.

A method that keeps its level does so at any one pair of null risks, and there the likelihood-ratio test is the most
powerful. Unlike the method's, that power never falls as the groups grow, since a test may ignore subjects.
"""

import bisect
import math

import numpy as np

from exactframe._functions.planning.effects import null_curve
from exactframe._functions.planning.enumeration import TAIL
from exactframe._functions.planning.goal import Goal
from exactframe._kernels.planning import binomial

SLACK = 1e-6  # This allows for rounding, and for the tolerance of the unconditional supremum.


def least_possible_n1(goal: Goal, max_n: int) -> int:
    """Return an n1 below which none reaches the goal. It is max_n + 1 if none up to max_n does."""
    level = goal.procedure.traits.excess * goal.alpha * (1.0 + SLACK)
    if level >= goal.power:
        return 1
    q1, q2 = _nearest_null(goal)

    def is_possible(n1: int) -> bool:
        return greatest_power(n1, goal.n2(n1), (goal.p1, goal.p2), (q1, q2), level) >= goal.power - SLACK

    stop = 1
    while stop <= max_n and not is_possible(stop):
        goal.check_feasible(stop)
        stop *= 2
    return bisect.bisect_left(range(min(stop, max_n + 1)), True, lo=stop // 2 + 1, key=is_possible)


def _nearest_null(goal: Goal) -> tuple[float, float]:
    """Return the null risks of greatest expected likelihood. All give a bound, and these nearly the tightest."""
    q1, q2 = null_curve(goal.procedure.measure, goal.procedure.null)
    with np.errstate(divide="ignore", invalid="ignore"):
        first, second = (p * np.log(q) + (1.0 - p) * np.log1p(-q) for p, q in ((goal.p1, q1), (goal.p2, q2)))
    best = np.nan_to_num(first + float(goal.ratio) * second, nan=-np.inf).argmax()
    return float(q1[best]), float(q2[best])


def greatest_power(n1: int, n2: int, true: tuple[float, float], null: tuple[float, float], level: float) -> float:
    """Return an upper bound on the power of every test that has this level at the null risks.

    For any k, power <= P1(R) + k (level - P0(R)), where R holds the tables whose likelihood ratio exceeds k.
    """
    if not all(0.0 < q < 1.0 for q in null):
        return 1.0
    p1, p2 = true
    q1, q2 = null
    log1, true1, null1 = _likelihood_ratios(n1, p1, q1)
    log2, true2, null2 = _likelihood_ratios(n2, p2, q2)
    true_above = _upper_tails(true2)
    null_above = _upper_tails(null2)
    bound = 1.0
    # Bisection on log k seeks the region that just spends the level, whose bound is the tightest.
    low = -40.0
    high = 40.0
    for _ in range(24):
        log_k = 0.5 * (low + high)
        first = np.searchsorted(log2, log_k - log1, side="right")
        unspent = level - null1 @ null_above[first]
        bound = min(bound, true1 @ true_above[first] + math.exp(log_k) * unspent + 4.0 * TAIL)
        if unspent > 0.0:
            high = log_k
        else:
            low = log_k
    return float(bound)


def _upper_tails(probabilities: np.ndarray) -> np.ndarray:
    """Return the sum from each position onwards, and then 0."""
    return np.append(probabilities[::-1].cumsum()[::-1], 0.0)


def _likelihood_ratios(n: int, p: float, q: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the log ratios in rising order, with the probabilities at the true risk p and at the null risk q."""
    start, true = binomial.distribution(float(n), p, TAIL)
    x = start + np.arange(true.size)
    # At a risk of 0 or 1, the count that would multiply an infinite log is 0.
    event = math.log(p) - math.log(q) if p > 0.0 else 0.0
    other = math.log1p(-p) - math.log1p(-q) if p < 1.0 else 0.0
    logs = x * event + (n - x) * other
    order = np.argsort(logs)
    return logs[order], true[order], (true * np.exp(-logs))[order]
