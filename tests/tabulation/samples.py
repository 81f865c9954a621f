"""Seeded records, with repeats and gaps."""

import numpy as np
import pandas as pd

EVENTS = {"subject": "id", "group": "arm", "group1": ["low", "high"]}


def trial(seed=0, size=60):
    """Events, and the population."""
    rng = np.random.default_rng(seed)
    population = pd.DataFrame(
        {
            "id": rng.permutation(size),
            "arm": rng.choice(["low", "high", "placebo", None], size, p=[0.3, 0.3, 0.35, 0.05]),
            "site": rng.choice(["Oslo", "Rome", "Lima", None], size, p=[0.4, 0.4, 0.15, 0.05]),
            "died": rng.random(size) < 0.3,
            "grade": rng.choice(["mild", "severe", "", None], size),
        }
    )
    events = pd.DataFrame(
        {
            "id": rng.choice([*range(size - 9), np.nan], 3 * size),
            "organ": rng.choice(["skin", "gut"], 3 * size),
            "term": rng.choice(["rash", "nausea", "fever", "cough", " ", None], 3 * size),
            "drug": rng.choice([10, 20, 30, 40], 3 * size),
            "n": rng.integers(0, 4, 3 * size),
        }
    )
    return events, population
