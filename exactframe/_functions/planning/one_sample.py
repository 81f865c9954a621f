"""Planning for one sample, of subjects or of pairs, whose analysis is an exact binomial test.

Each subject is a binomial trial. A pair is one only if it is discordant, so the power for pairs is the mean of the
binomial test's power over the number of discordant pairs.
"""

import bisect
import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from exactframe._functions.conditional import mcnemar
from exactframe._functions.one_group import proportion
from exactframe._functions.options import Alternative, check_alpha, check_null, execution, side_of
from exactframe._functions.planning.arguments import sort_into_runs
from exactframe._functions.planning.binomial_test import binomial_power, odds_of, risk_of
from exactframe._functions.planning.effects import TIE
from exactframe._functions.planning.enumeration import TAIL
from exactframe._functions.planning.neyman_pearson import SLACK, greatest_power
from exactframe._kernels.planning import binomial
from exactframe._results.measures import ODDS_RATIO, PROPORTION, Measure

# This is the most pairs in a sum, and the largest size in a search. Near it, either takes many seconds.
MAX_SIZE = 10**7

_OPTIONS = ("alternative", "null", "workers", "progress")
_FEWEST_SIZES_AT_ONCE = 256

Columns = Mapping[str, np.ndarray]  # The flat arguments, by name.
Where = Callable[[int], str]  # It names the place of a flat position.


class Trials(NamedTuple):
    """The binomial test of a design, or of each of several."""

    chance: Any  # That a subject or a pair is a trial.
    odds: Any  # That a trial is an event.
    null: Any  # The odds that are tested.
    alpha: Any


def _trials_of_subjects(columns: Columns, _: Where) -> Trials:
    risk = columns["p1"]
    null = columns["null"]
    return Trials(np.ones_like(risk), odds_of(risk, 1.0 - risk), odds_of(null, 1.0 - null), columns["alpha"])


def _trials_of_pairs(columns: Columns, where: Where) -> Trials:
    p1 = columns["p1"]
    p2 = columns["p2"]
    discordant = columns["discordant"]
    least = abs(p1 - p2)
    greatest = np.minimum(p1 + p2, 2.0 - p1 - p2)
    rounding = TIE * np.maximum(p1, p2)
    is_impossible = (discordant < least - rounding) | (discordant > greatest + rounding)
    if is_impossible.any():
        i = int(is_impossible.argmax())
        raise ValueError(
            f"no table of pairs has p1={p1[i]:.12g}, p2={p2[i]:.12g} and discordant={discordant[i]:.12g}{where(i)}; "
            f"with those risks, discordant must be from {least[i]:.12g}, their difference, to {greatest[i]:.12g}"
        )
    first_only = np.maximum(discordant + (p1 - p2), 0.0)
    second_only = np.maximum(discordant - (p1 - p2), 0.0)
    return Trials(discordant, odds_of(first_only, second_only), columns["null"], columns["alpha"])


class Kind(NamedTuple):
    function: Callable[..., Any]
    data: str  # What it is for, as a message says it.
    risks: tuple[str, ...]  # The arguments that describe the truth.
    measure: Measure  # That of `null`.
    is_paired: bool
    trials: Callable[[Columns, Where], Trials]


KINDS = {
    "proportion": Kind(proportion, "one group of n1 subjects", ("p1",), PROPORTION, False, _trials_of_subjects),
    "mcnemar": Kind(
        mcnemar, "paired data, of n1 pairs", ("p1", "p2", "discordant"), ODDS_RATIO, True, _trials_of_pairs
    ),
}


def kind_of(method: Any) -> Kind | None:
    """Return the kind of sample that a method is for, or None if it is for two independent groups or unknown."""
    if isinstance(method, str):
        return KINDS.get(method)
    return next((kind for kind in KINDS.values() if kind.function is method), None)


@dataclasses.dataclass(frozen=True)
class OneSample:
    """The method that a planning function studies, with its options."""

    kind: Kind
    alternative: Alternative
    null: Any
    execution: Mapping[str, Any]

    @classmethod
    def checked(cls, kind: Kind, options: Mapping[str, Any], alpha: Any) -> "OneSample":
        for key in options:
            if key not in _OPTIONS:
                raise TypeError(
                    f"{key!r} is not an option of {kind.function.__name__} here, since planning uses its default exact "
                    f"test; its options are {', '.join(_OPTIONS)}"
                )
        check_alpha(alpha)
        alternative = options.get("alternative", "two-sided")
        side_of(alternative)
        running = {key: options.get(key) for key in ("workers", "progress")}
        execution("raise", **running)
        return cls(kind, alternative, check_null(options.get("null"), kind.measure.whole_range), running)

    @property
    def name(self) -> str:
        return self.kind.function.__name__

    def power(self, sizes: np.ndarray, trials: Trials) -> np.ndarray:
        """Return the power of each design."""
        if not self.kind.is_paired:
            return binomial_power(sizes, trials.odds, trials.null, trials.alpha, self.alternative, self.execution)
        out = np.empty(sizes.size)
        order, starts = sort_into_runs(np.array(trials))
        for rows in np.split(order, starts)[1:]:
            out[rows] = self._power_of_pairs(sizes[rows], Trials(*(x[rows[0]] for x in trials)))
        return out

    def power_of_sizes(self, sizes: np.ndarray, trials: Trials) -> np.ndarray:
        """Return the power at each size, for one truth and one test."""
        return self.power(sizes, Trials(*(np.full(sizes.size, x) for x in trials)))

    def _power_of_pairs(self, sizes: np.ndarray, trials: Trials) -> np.ndarray:
        """Return the power at each size. A number of discordant pairs is computed once, however many sizes give it."""
        starts, stops = binomial.windows(sizes, np.full(sizes.size, trials.chance), TAIL).T
        offset = starts.min()
        length = stops.max() - offset + 1
        depth = np.cumsum(np.bincount(starts - offset, minlength=length) - np.bincount(stops - offset))
        needed = np.flatnonzero(depth)
        counts = (needed + offset).astype(np.float64)
        odds, null, alpha = (np.full(needed.size, x) for x in (trials.odds, trials.null, trials.alpha))
        given_count = np.zeros(length)
        given_count[needed] = binomial_power(counts, odds, null, alpha, self.alternative, self.execution)
        out = np.empty(sizes.size)
        for i, size in enumerate(sizes.tolist()):
            start, weights = binomial.distribution(size, float(trials.chance), TAIL)
            out[i] = (weights * given_count[start - offset :][: weights.size]).sum()
        return np.minimum(out, 1.0)

    def smallest(self, trials: Trials, power: float, max_n: int) -> tuple[int, float] | None:
        """Return the smallest size up to max_n that has at least this power, and its power."""
        start = 1 + bisect.bisect_left(range(1, max_n + 1), True, key=lambda n: _bound(n, trials) >= power - SLACK)
        while start <= max_n:
            stop = min(start + max(_FEWEST_SIZES_AT_ONCE, start // 16), max_n + 1)
            powers = self.power_of_sizes(np.arange(start, stop, dtype=np.float64), trials)
            if (reached := np.flatnonzero(powers >= power)).size:
                return start + int(reached[0]), float(powers[reached[0]])
            start = stop
        return None


def _bound(size: int, trials: Trials) -> float:
    """Return an upper bound on the power at this size, and at every smaller one.

    Given the number of trials, the test keeps its level, so it has no more power than Neyman and Pearson's. Theirs
    never falls as trials are added, and no size up to this one has more than `most` trials, but with a chance of TAIL.
    """
    start, weights = binomial.distribution(float(size), float(trials.chance), TAIL)
    most = start + weights.size - 1
    # The second group is empty, so its risks do not matter.
    true = (float(risk_of(trials.odds)), 0.5)
    null = (float(risk_of(trials.null)), 0.5)
    return greatest_power(most, 0, true, null, trials.alpha * (1.0 + SLACK)) + TAIL
