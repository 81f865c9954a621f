"""Sums over the outcomes of two independent binomials.

A weight is a probability relative to that of the mode. Weights come from the ratio of successive terms, outward from
the mode. The counts below the mode are summed as the non-events above theirs.
"""

import math

import numpy as np

from exactframe._compiler.jit import Floats, Integers, allocating, compiled_kernel, inlined, inner

# These are the columns of a case, of a box and of a run.
_P1, _P2, _LOW, _HIGH = range(4)
_X_START, _X_STOP, _Y_START, _Y_STOP = range(4)
_EVENTS, _LEAST_X, _GREATEST_X = range(3)


@inlined
def _mode(n: float, p: float) -> float:
    return min(float(math.floor((n + 1.0) * p)), n)


@inner
def _sum_upwards(n: float, k: float, odds: float, negligible: float) -> tuple[int, float]:
    """Step up from the mode k until the rest is negligible. Return the number of steps and the sum of their weights."""
    steps = 0
    weight = 1.0
    mass = 0.0
    while k < n:
        ratio = odds * (n - k) / (k + 1.0)
        # The ratios fall, so a geometric series bounds the rest.
        if weight * ratio <= negligible * (1.0 - ratio):
            break
        weight *= ratio
        steps += 1
        mass += weight
        k += 1.0
    return steps, mass


@inner
def _total_weight(n: float, p: float) -> float:
    """Return the sum of all the weights, which is the reciprocal of the mode's probability."""
    mode = _mode(n, p)
    _, above = _sum_upwards(n, mode, p / (1.0 - p), 1e-17)
    _, below = _sum_upwards(n, n - mode, (1.0 - p) / p, 1e-17)
    return 1.0 + above + below


@inner
def _window(n: float, p: float, tail: float) -> tuple[int, int]:
    """Return the start and the stop of a range of counts that leaves out at most `tail` on each side."""
    mode = _mode(n, p)
    negligible = tail * _total_weight(n, p)
    steps_down, _ = _sum_upwards(n, n - mode, (1.0 - p) / p, negligible)
    steps_up, _ = _sum_upwards(n, mode, p / (1.0 - p), negligible)
    return int(mode) - steps_down, int(mode) + steps_up + 1


@allocating
def _probabilities(n: float, p: float, start: int, stop: int) -> Floats:
    """Return the probabilities of the counts from `start` up to `stop`, which must include the mode."""
    out = np.empty(stop - start)
    mode = int(_mode(n, p))
    out[mode - start] = 1.0 / _total_weight(n, p)
    for k in range(mode, stop - 1):
        out[k + 1 - start] = out[k - start] * (p * (n - k) / ((1.0 - p) * (k + 1.0)))
    for k in range(mode, start, -1):
        out[k - 1 - start] = out[k - start] * ((1.0 - p) * k / (p * (n - k + 1.0)))
    return out


@compiled_kernel
def distribution(n: float, p: float, tail: float) -> tuple[int, Floats]:
    """Return the first count, and the probabilities, of a range that leaves out at most `tail` on each side."""
    start, stop = _window(n, p, tail)
    return start, _probabilities(n, p, start, stop)


@compiled_kernel
def windows(n: Floats, p: Floats, tail: float) -> Integers:
    """Return, for each binomial, the start and the stop of a range that leaves out at most `tail` on each side."""
    out = np.empty((p.size, 2), np.int64)
    for i in range(p.size):
        start, stop = _window(n[i], p[i], tail)
        out[i, 0] = start
        out[i, 1] = stop
    return out


@compiled_kernel
def probability_of_overlap(
    lower: Floats, upper: Floats, x0: int, y0: int, n1: float, n2: float, boxes: Integers, cases: Floats
) -> Floats:
    """Return, for each case, the probability of the tables in its box whose interval meets [low, high].

    A case is a row (p1, p2, low, high). A box is the start and the stop of x, and then of y. The table with x and y
    events has its limits at the index [x - x0, y - y0].
    """
    out = np.zeros(len(cases))
    for i in range(len(cases)):
        low = cases[i, _LOW]
        high = cases[i, _HIGH]
        x_start = boxes[i, _X_START]
        x_stop = boxes[i, _X_STOP]
        y_start = boxes[i, _Y_START]
        y_stop = boxes[i, _Y_STOP]
        first = _probabilities(n1, cases[i, _P1], x_start, x_stop)
        second = _probabilities(n2, cases[i, _P2], y_start, y_stop)
        left = max(y_start, y0)
        right = min(y_stop, y0 + lower.shape[1])
        # A sum for each column lets the inner loop use vector lanes without reordering any addition.
        sums = np.zeros(max(right - left, 0))
        for x in range(max(x_start, x0), min(x_stop, x0 + lower.shape[0])):
            weight = first[x - x_start]
            lowers = lower[x - x0, left - y0 :]
            uppers = upper[x - x0, left - y0 :]
            for j in range(sums.size):
                sums[j] += weight if (lowers[j] <= high) & (uppers[j] >= low) else 0.0
        for j in range(sums.size):
            out[i] += sums[j] * second[left - y_start + j]
    return out


@compiled_kernel
def probability_of_runs(n1: float, n2: float, p1: float, p2: float, runs: Integers, tail: float) -> float:
    """Return the probability of the tables in some runs, leaving out at most `tail` on each side of each binomial.

    A run is a row (events, least x, greatest x). It holds the tables with that many events in all, of which x are in
    group 1.
    """
    (x_start, x_stop) = _window(n1, p1, tail)
    (y_start, y_stop) = _window(n2, p2, tail)
    first = _probabilities(n1, p1, x_start, x_stop)
    second = _probabilities(n2, p2, y_start, y_stop)
    total = 0.0
    for i in range(len(runs)):
        events = runs[i, _EVENTS]
        start = max(runs[i, _LEAST_X], x_start, events - y_stop + 1)
        stop = min(runs[i, _GREATEST_X] + 1, x_stop, events - y_start + 1)
        for x in range(start, stop):
            total += first[x - x_start] * second[events - x - y_start]
    return total
