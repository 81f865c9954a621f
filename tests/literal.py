"""The definitions, written down as slowly and plainly as possible. Nothing here comes from exactframe."""

import itertools
from fractions import Fraction
from math import comb

import mpmath
import numpy as np
from scipy import optimize, special, stats


def all_tables(n1, n2):
    """Cells a, b, c, d of every outcome, each of shape (n1 + 1, n2 + 1)."""
    x, y = np.meshgrid(np.arange(n1 + 1), np.arange(n2 + 1), indexing="ij")
    return x, n1 - x, y, n2 - y


def binomial_run(n, p, start, size):
    """P(X = start), P(X = start + 1), ... in high precision; SciPy 1.13 is off by 1e-8 at n = 10^9."""
    with mpmath.workdps(30):
        p = mpmath.mpf(p)
        run = [mpmath.binomial(n, start) * p**start * (1 - p) ** (n - start)]
        for k in range(start, start + size - 1):
            run.append(run[-1] * (n - k) * p / ((k + 1) * (1 - p)))
        return np.array(run, float)


def effect(measure, p1, p2):
    if measure == "odds_ratio":
        return p1 * (1 - p2) / (p2 * (1 - p1))
    return p1 / p2 if measure == "risk_ratio" else p1 - p2


def conditional_pvalue(method, table, theta, alternative="two-sided"):
    """In exact fractions."""
    a, b, c, d = map(int, table)
    theta, least = Fraction(theta), max(0, a - d)
    support = range(least, a + min(b, c) + 1)
    up, down = theta.numerator, theta.denominator
    w = [comb(a + b, k) * comb(c + d, a + c - k) * up ** (k - least) * down ** (support[-1] - k) for k in support]
    i, whole = a - least, sum(w)
    lower = list(itertools.accumulate(w))
    upper = [whole - below + own for below, own in zip(lower, w, strict=True)]
    half = Fraction(w[i], 2) if method == "midp" else 0
    if alternative != "two-sided":
        return Fraction((upper if alternative == "greater" else lower)[i] - half, whole)
    if method in ("conditional", "midp"):
        return min(1, Fraction(2 * (min(upper[i], lower[i]) - half), whole))
    rank = w if method == "minlike" else list(map(min, lower, upper))
    return Fraction(sum(own for own, r in zip(w, rank, strict=True) if r <= rank[i]), whole)


def first_risk(measure, theta, p2):
    if measure == "odds_ratio":
        return theta * p2 / (theta * p2 + (1 - p2))
    return theta * p2 if measure == "risk_ratio" else p2 + theta


def second_risk(measure, theta, p1):
    return first_risk(measure, -theta if measure == "risk_difference" else 1 / theta, p1)


def score(measure, theta, x, n1, y, n2):
    """The restricted MLE by bisection on the slope of the likelihood, in extended precision."""
    theta = np.longdouble(theta)
    low = np.full(np.shape(x), max(0, second_risk(measure, theta, 0)), np.longdouble)
    high = np.full(np.shape(x), min(1, second_risk(measure, theta, 1)), np.longdouble)
    with np.errstate(all="ignore"):
        for _ in range(130):
            p2 = (low + high) / 2
            p1 = np.clip(first_risk(measure, theta, p2), 0, 1)
            if measure == "odds_ratio":
                slope = x + y - n1 * p1 - n2 * p2
            else:
                rate = theta if measure == "risk_ratio" else 1
                terms = (rate * x, p1), (-rate * (n1 - x), 1 - p1), (y, p2), (y - n2, 1 - p2)
                slope = sum(np.where(count == 0, 0, count / risk) for count, risk in terms)
            low, high = np.where(slope > 0, p2, low), np.where(slope > 0, high, p2)
        v1, v2, r1, r2 = p1 * (1 - p1), p2 * (1 - p2), x / np.longdouble(n1), y / np.longdouble(n2)
        if measure == "odds_ratio":
            gap, variance = x - n1 * p1, 1 / (1 / (n1 * v1) + 1 / (n2 * v2))
            gap = np.where((x + y) % (n1 + n2) == 0, 0, gap)
        elif measure == "risk_ratio":
            gap, variance = r1 - theta * r2, v1 / n1 + theta**2 * v2 / n2
        else:
            gap, variance = r1 - r2 - theta, v1 / n1 + v2 / n2
        return np.where(gap == 0, 0, gap / np.sqrt(variance)).astype(float)


def fisher_rank(theta, n1, n2):
    """The log odds of P(X < x) against P(X >= x), given x + y."""
    x, _, y, _ = all_tables(n1, n2)
    log_w = np.log(special.comb(n1, x)) + np.log(special.comb(n2, y)) + x * np.log(theta)
    rank = np.empty(x.shape)
    for s in range(n1 + n2 + 1):
        w = log_w[x + y == s]
        rank[x + y == s] = np.r_[-1e9, np.logaddexp.accumulate(w)[:-1]] - np.logaddexp.accumulate(w[::-1])[::-1]
    return np.maximum(rank, -1e8)


def clopper_pearson(x, n, tail):
    if tail == 0:
        return 0.0, 1.0
    return stats.beta.ppf(tail, x, n - x + 1) if x else 0.0, stats.beta.isf(tail, x + 1, n - x) if x < n else 1.0


def supremum(region, measure, theta, box):
    n1, n2 = (size - 1 for size in region.shape)
    low, high = (
        max(box[1][0], second_risk(measure, theta, box[0][0])),
        min(box[1][1], second_risk(measure, theta, box[0][1])),
    )
    if low > high:
        return 0.0

    def binomial(n, p):
        k = np.arange(n + 1)
        return special.comb(n, k) * np.exp(special.xlogy(k, p[:, None]) + special.xlog1py(n - k, -p[:, None]))

    def probability(p2):
        p1 = np.clip(first_risk(measure, theta, p2), 0, 1)
        return ((binomial(n1, p1) @ region) * binomial(n2, p2)).sum(axis=1)

    # Dense in both risks, since under an extreme odds ratio one sweeps its range while the other hardly moves.
    w = np.sin(np.linspace(0, np.pi / 2, 500)) ** 2
    ends = first_risk(measure, theta, np.array([low, high]))
    grid = np.r_[low + (high - low) * w, second_risk(measure, theta, ends[0] + (ends[1] - ends[0]) * w[1:-1] ** 1.01)]
    grid = np.unique(np.clip(grid, low, high))
    heights = probability(grid)
    best = heights.max()
    padded = np.r_[-1, heights, -1]
    for i in np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:]) & (heights > 0.99 * best))[:8]:
        start, end = grid[max(i - 1, 0)], grid[min(i + 1, grid.size - 1)]
        found = optimize.minimize_scalar(
            lambda u, start=start, end=end: -probability(np.array([start + u * (end - start)]))[0], bounds=(0, 1)
        )
        best = max(best, -found.fun)
    return best


def unconditional_pvalue(
    table, theta, measure="odds_ratio", statistic="score", two_sided="central", gamma=0.0, alternative="two-sided"
):
    a, b, c, d = map(int, table)
    n1, n2 = a + b, c + d
    if min(n1, n2) == 0 or (measure == "odds_ratio" and min(a + c, b + d) == 0):
        return 1.0
    x, _, y, _ = all_tables(n1, n2)
    if statistic == "fisher":
        upward, downward = fisher_rank(theta, n1, n2), fisher_rank(1 / theta, n2, n1).T
    else:
        upward = score(measure, theta, x, n1, y, n2)
        downward = -upward
    box = clopper_pearson(a, n1, gamma / 4), clopper_pearson(c, n2, gamma / 4)

    with np.errstate(divide="ignore"):
        least, greatest = (effect(measure, np.float64(box[0][i]), np.float64(box[1][1 - i])) for i in (0, 1))
    if gamma and {"greater": theta > greatest, "less": theta < least}.get(alternative):
        return 1.0

    def pvalue(rank):
        return gamma + supremum(rank >= rank[a, c] - 1e-11 * (1 + abs(rank[a, c])), measure, theta, box)

    if alternative != "two-sided":
        return min(1, pvalue(upward if alternative == "greater" else downward))
    return min(1, pvalue(abs(upward)) if two_sided == "joint" else 2 * min(pvalue(upward), pvalue(downward)))
