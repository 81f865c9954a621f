"""The power and the coverage of the exact binomial method, for arrays of designs.

Each tail's p-value, and each limit, moves one way as the count rises. So a few of them locate the counts at which a
test begins to reject, or an interval to miss, and a binomial tail gives the probability of all the counts beyond.

Risks are passed as odds. Given its discordant pairs, McNemar's test is the binomial test of their odds, so its p-value
serves as the binomial tail throughout.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from exactframe._functions.conditional import mcnemar
from exactframe._functions.one_group import proportion
from exactframe._functions.options import Alternative
from exactframe._functions.planning.effects import TIE
from exactframe._functions.planning.procedure import rejection_threshold
from exactframe._functions.run import WithoutLimits

_ROUGH_DEVIATE = 2.0  # A search starts so many standard deviations from the mean.


def odds_of(events: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the odds of two chances. They are even if both are 0."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(events == others, 1.0, events / others)


def risk_of(odds: Any) -> Any:
    """Return the risk that has these odds, which may be infinite."""
    finite = np.minimum(odds, np.finfo(np.float64).max)
    return finite / (1.0 + finite)


def binomial_power(
    trials: np.ndarray, odds: np.ndarray, null: np.ndarray, alpha: np.ndarray, alternative: str,
    execution: Mapping[str, Any],
) -> np.ndarray:  # fmt: skip
    """Return the probability that the test of the odds `null` rejects. The arrays have one length."""
    level = rejection_threshold(alpha) * (0.5 if alternative == "two-sided" else 1.0)
    low_guess, high_guess = _usual_range(trials, risk_of(null))

    def is_too_high(i: np.ndarray, x: np.ndarray) -> np.ndarray:
        return _tail(x, trials[i], null[i], "greater", execution) <= level[i]

    def is_not_too_low(i: np.ndarray, x: np.ndarray) -> np.ndarray:
        return _tail(x, trials[i], null[i], "less", execution) > level[i]

    start = np.zeros_like(trials) if alternative == "greater" else _least_count(is_not_too_low, trials, low_guess)
    stop = trials + 1.0 if alternative == "less" else _least_count(is_too_high, trials, high_guess)
    return _probability_outside(start, stop, trials, odds, execution)


def binomial_coverage(
    trials: np.ndarray, risk: np.ndarray, alpha: np.ndarray, alternative: Alternative, execution: Mapping[str, Any]
) -> np.ndarray:
    """Return the probability that Clopper and Pearson's interval holds the risk. The arrays have one length."""
    low_guess, high_guess = _usual_range(trials, risk)

    def reaches_up(i: np.ndarray, x: np.ndarray) -> np.ndarray:
        interval = proportion(x, trials[i], alpha=alpha[i], alternative=alternative, **execution)
        return interval.upper >= risk[i] * (1.0 - TIE)

    def lies_above(i: np.ndarray, x: np.ndarray) -> np.ndarray:
        interval = proportion(x, trials[i], alpha=alpha[i], alternative=alternative, **execution)
        return interval.lower > risk[i] * (1.0 + TIE)

    start = _least_count(reaches_up, trials, low_guess)
    stop = _least_count(lies_above, trials, high_guess)
    return 1.0 - _probability_outside(start, stop, trials, odds_of(risk, 1.0 - risk), execution)


def _usual_range(trials: np.ndarray, risk: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean = trials * risk
    half_width = _ROUGH_DEVIATE * np.sqrt(mean * (1.0 - risk))
    return np.ceil(mean - half_width), np.ceil(mean + half_width)


def _least_count(
    holds: Callable[[np.ndarray, np.ndarray], np.ndarray], trials: np.ndarray, guess: np.ndarray
) -> np.ndarray:
    """Return the count from which a condition holds, or trials + 1. `holds` takes some positions and their counts.

    Steps from the guess double until they pass the answer, and bisection then finds it.
    """
    below = np.full(trials.size, -1.0)
    least = trials + 1.0
    active = np.arange(trials.size)
    x = np.clip(guess, 0.0, trials)
    step = 1.0
    while active.size:
        is_met = holds(active, x)
        least[active[is_met]] = x[is_met]
        below[active[~is_met]] = x[~is_met]
        x = np.where(is_met, x - step, x + step)
        low = below[active]
        high = least[active]
        x = np.where((low < x) & (x < high), x, np.floor(0.5 * (low + high)))
        is_open = high - low > 1.0
        active = active[is_open]
        x = x[is_open]
        step *= 2.0
    return least


def _tail(
    x: np.ndarray, trials: np.ndarray, odds: np.ndarray, side: Alternative, execution: Mapping[str, Any]
) -> np.ndarray:
    """Return the probability of x and of all the counts on one side of it. The odds must be positive and finite."""
    return mcnemar(0, x, trials - x, 0, null=odds, alternative=side, alpha=WithoutLimits(0.05), **execution).pvalue


def _probability_outside(
    start: np.ndarray, stop: np.ndarray, trials: np.ndarray, odds: np.ndarray, execution: Mapping[str, Any]
) -> np.ndarray:
    """Return the probability of a count that is below `start`, or at least `stop`."""
    is_random = (odds > 0.0) & (odds < np.inf)
    certain_count = np.where(odds > 0.0, trials, 0.0)
    total = np.where(is_random, 0.0, (certain_count < start) | (certain_count >= stop))
    i = np.flatnonzero(is_random & (start > 0.0))
    total[i] += _tail(start[i] - 1.0, trials[i], odds[i], "less", execution)
    i = np.flatnonzero(is_random & (stop <= trials))
    total[i] += _tail(stop[i], trials[i], odds[i], "greater", execution)
    return np.minimum(total, 1.0)
