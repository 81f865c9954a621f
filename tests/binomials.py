"""Power and coverage straight from their definitions: every table, with no windows, tiles or bounds."""

import math
from fractions import Fraction

import numpy as np
from scipy import stats

import exactframe as ef

INTERVALS = ["conditional", "midp", "blaker", "minlike", "unconditional", "wald_haldane", "wald", "score"]
TESTS = ["fisher_test", "barnard_test", "boschloo_test", "chi2_test", "contingency_test"]


def every_table(method, n1, n2, **options):
    return getattr(ef, method)(a=np.arange(n1 + 1)[:, None], n1=n1, c=np.arange(n2 + 1), n2=n2, **options)


def probability(chosen, p1, p2):
    first, second = (stats.binom.pmf(np.arange(n), n - 1, p) for n, p in zip(chosen.shape, (p1, p2), strict=True))
    return first @ chosen @ second


def plain_power(method, n1, n2, p1, p2, alpha=0.05, **options):
    return probability(every_table(method, n1, n2, **options).pvalue <= alpha * (1 + 1e-12), p1, p2)


def true_value(measure, p1, p2):
    """From fractions, so that it is rounded once. NaN for 0 / 0."""
    if measure == "risk_difference":
        return float(p1 - p2)
    above, below = (p1, p2) if measure == "risk_ratio" else (p1 * (1 - p2), p2 * (1 - p1))
    return float(above / below) if below else math.inf if above else math.nan


def plain_coverage(method, n1, n2, p1, p2, **options):
    result, truth = every_table(method, n1, n2, **options), true_value(options.get("measure"), p1, p2)
    held = (result.lower <= truth) & (truth <= result.upper)
    return math.nan if math.isnan(truth) else probability(held, float(p1), float(p2))


def fisher_power_in_fractions(n1, n2, p1, p2, alpha):
    total = Fraction(0)
    for s in range(n1 + n2 + 1):
        ways = {x: math.comb(n1, x) * math.comb(n2, s - x) for x in range(max(0, s - n2), min(n1, s) + 1)}
        for x, own in ways.items():
            if sum(w for w in ways.values() if w <= own) <= alpha * sum(ways.values()):
                total += own * p1**x * (1 - p1) ** (n1 - x) * p2 ** (s - x) * (1 - p2) ** (n2 - s + x)
    return total
