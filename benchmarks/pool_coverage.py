"""How often each pool's 95% interval covers, and how wide it is, in small reviews: python -m benchmarks.pool_coverage

The studies' true effects are normal on the scale of the analysis, and an interval should hold their median. A study's
groups are equal, and their size is log-normal about 50. Its control risk is logit-normal about 20%. A proportion is
about 10%, and a rate gives as many events. A width is the median distance between the limits, on that scale.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

import exactframe as ef

SEED = 0
STUDIES = (2, 3, 5, 9)
RATIO = 0.7
CONTROL_RISK = 0.2
RISK = 0.1


class Simulation(NamedTuple):
    pool: Callable[..., ef.PoolResult]
    data: tuple[np.ndarray, ...]  # Each has a row for each review, and a column for each study.
    truth: float
    to_scale: Callable[..., Any]
    common_methods: tuple[str, ...]
    mixed_model: str


def simulations(reviews: int, studies: int, tau: float) -> Iterator[Simulation]:
    rng = np.random.default_rng([SEED, studies])
    shape = (reviews, studies)
    size = np.ceil(rng.lognormal(np.log(50), 0.8, shape)).astype(np.int64)
    deviation = rng.normal(0, tau, shape)
    control = rng.normal(logit(CONTROL_RISK), 0.8, shape)

    a = rng.binomial(size, expit(control + np.log(RATIO) + deviation))
    c = rng.binomial(size, expit(control))
    common = ("exact", "midp", "mantel_haenszel", "peto", "fixed")
    yield Simulation(ef.pool, (a, size - a, c, size - c), RATIO, np.log, common, "hypergeometric_normal")

    events = rng.binomial(size, expit(logit(RISK) + deviation))
    yield Simulation(ef.pool_proportion, (events, size), RISK, logit, ("exact", "fixed"), "glmm")

    events = rng.poisson(size * RISK * np.exp(deviation))
    yield Simulation(ef.pool_rate, (events, size), RISK, np.log, ("exact", "fixed"), "glmm")

    expected = size * expit(control)
    data = (rng.poisson(expected * RATIO * np.exp(deviation)), size, rng.poisson(expected), size)
    yield Simulation(ef.pool_rate_ratio, data, RATIO, np.log, ("exact", "mantel_haenszel", "fixed"), "glmm")


def measured(simulation: Simulation) -> Iterator[tuple[str, float, float]]:
    """Yield the name of each call, with its coverage and its width."""
    calls: list[tuple[str, Any]] = [(method, False) for method in simulation.common_methods]
    calls += [("random", False), ("random", True), ("random", "truncated")]
    calls += [(simulation.mixed_model, False), (simulation.mixed_model, True)]
    for method, knapp_hartung in calls:
        with warnings.catch_warnings():
            # A pool without a standard error warns. Its interval is the whole range, and counts as it is.
            warnings.simplefilter("ignore", ef.DataWarning)
            result = simulation.pool(*simulation.data, method=method, knapp_hartung=knapp_hartung, workers=1)
        covers = (result.lower <= simulation.truth) & (simulation.truth <= result.upper)
        with np.errstate(divide="ignore"):
            widths = simulation.to_scale(result.upper) - simulation.to_scale(result.lower)
        option = f", knapp_hartung={knapp_hartung}" if knapp_hartung else ""
        yield f"{simulation.pool.__name__}: {method}{option}", np.mean(covers), np.median(widths)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reviews", type=int, default=4000, help="the simulated reviews behind each cell")
    parser.add_argument("--tau", type=float, default=0.6, help="the standard deviation of the true effects")
    options = parser.parse_args()
    rows: dict[str, list[str]] = {}
    for studies in STUDIES:
        for simulation in simulations(options.reviews, studies, options.tau):
            for name, coverage, width in measured(simulation):
                rows.setdefault(name, []).append(f"{100 * coverage:.0f} ({width:.1f})")
    print(f"{'coverage in percent (width), by studies':52}", *(f"{x:>11}" for x in STUDIES))
    for name, cells in rows.items():
        print(f"{name:52}", *(f"{x:>11}" for x in cells))


if __name__ == "__main__":
    main()
