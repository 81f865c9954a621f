"""From two risks to a measure of effect, and back."""

import numpy as np

# An effect this close to a value, relatively for a ratio, equals it: risks of 0.6 and 0.2 have an odds ratio of 6.
_TIE = 1e-12


def effect_range(measure: str, p1: np.ndarray, p2: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The true effect, less and plus its rounding error. NaN where it is 0 / 0."""
    if measure == "risk_difference":
        slack = _TIE * np.maximum(p1, p2)
        return p1 - p2 - slack, p1 - p2 + slack
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        effect = np.divide(p1, p2) if measure == "risk_ratio" else np.divide(p1 * (1.0 - p2), p2 * (1.0 - p1))
        return effect * (1.0 - _TIE), effect * (1.0 + _TIE)


def null_curve(measure: str, null: float) -> tuple[np.ndarray, np.ndarray]:
    """Rising pairs of risks that have this effect, closest together near the ends."""
    log_odds = 2.0 * np.sinh(np.linspace(-3.3, 3.3, 2001))
    share = 1.0 / (1.0 + np.exp(-log_odds))
    if measure == "risk_difference":
        return max(null, 0.0) + (1.0 - abs(null)) * share, max(-null, 0.0) + (1.0 - abs(null)) * share
    if measure == "risk_ratio":
        return min(null, 1.0) * share, share / max(null, 1.0)
    half = 0.5 * np.log(null)
    return 1.0 / (1.0 + np.exp(-log_odds - half)), 1.0 / (1.0 + np.exp(half - log_odds))
