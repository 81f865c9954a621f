"""The score statistic in mpmath, for groups too large for the floats of `tests.literal`."""

import mpmath

from tests import literal

# Each null is close to the estimate, where a plain formula would subtract two numbers of the size n1 n2.
NEAR_THE_ENDS = [
    ("risk_difference", (4 * 10**12 + 1, 15, 6, 3 * 10**12 + 7), 1 - 9e-12),
    ("risk_difference", (6, 3 * 10**12 + 7, 4 * 10**12 + 1, 15), -1 + 9e-12),
    ("risk_difference", (2, 40_451_016_321, 1, 0), -1 + 1e-11),
    ("risk_difference", (3, 0, 70_389_737_877, 15), 1e-10),
    ("risk_ratio", (4 * 10**12 + 1, 15, 3 * 10**12 + 7, 6), 1 - 5e-12),
    ("risk_ratio", (4 * 10**12 + 1, 6, 3 * 10**12 + 7, 15), 1 + 7e-12),
]


def precise_score(measure, theta, x, n1, y, n2):
    """Return the score, with the restricted MLE found by bisection in mpmath."""
    low = max(literal.second_risk(measure, theta, mpmath.mpf(0)), 0)
    high = min(literal.second_risk(measure, theta, mpmath.mpf(1)), 1)
    rate = theta if measure == "risk_ratio" else 1
    for _ in range(125):
        p2 = mpmath.mpf(low + high) / 2
        p1 = literal.first_risk(measure, theta, p2)
        v1, v2 = p1 * (1 - p1), p2 * (1 - p2)
        gap1, gap2 = x - n1 * p1, y - n2 * p2
        slope = gap1 + gap2 if measure == "odds_ratio" else rate * gap1 / v1 + gap2 / v2
        low, high = (p2, high) if slope > 0 else (low, p2)
    if measure == "odds_ratio":
        return gap1 * mpmath.sqrt(1 / (n1 * v1) + 1 / (n2 * v2)) if 0 < x + y < n1 + n2 else 0
    gap = mpmath.mpf(x) / n1 - literal.first_risk(measure, theta, mpmath.mpf(y) / n2)
    return gap / mpmath.sqrt(v1 / n1 + rate**2 * v2 / n2)
