"""From two risks to a measure of effect, and back."""

import numpy as np

from exactframe._results.measures import TableMeasure

# An effect this close to a value, relatively for a ratio, equals it. So risks of 0.6 and 0.2 have an odds ratio of 6.
TIE = 1e-12


def effect_range(measure: TableMeasure, p1: np.ndarray, p2: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the true effect, less and plus its rounding error. Both are NaN where it is 0 / 0."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        effect = measure.of_risks(p1, p2)
        if measure.is_ratio:
            return effect * (1.0 - TIE), effect * (1.0 + TIE)
    slack = TIE * np.maximum(p1, p2)
    return effect - slack, effect + slack


def null_curve(measure: TableMeasure, null: float) -> tuple[np.ndarray, np.ndarray]:
    """Return rising pairs of risks that have this effect. They lie closest together near the ends."""
    return measure.risks_with(null, 2.0 * np.sinh(np.linspace(-3.3, 3.3, 2001)))
