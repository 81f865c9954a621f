"""A normal random effect on each study's exact likelihood, fitted by maximum likelihood.

The likelihood is hypergeometric for 2x2 tables, binomial for proportions and rate ratios, and Poisson for rates; see
`studies`. It is log-concave in the mean, so only tau2 needs a global search, along the profile.

A caller that already knows rough points of the profile may put them after the fields in `out`, as hints. Each is a
tau2, the best mean for it and the slope there. The nth hint serves as the scan's nth point if it has the same tau2.
"""

import math
from typing import NamedTuple

import numpy as np

from exactframe._compiler.control import stopped
from exactframe._compiler.jit import Floats, Integers, compiled_kernel, inlined, inner, shared
from exactframe._kernels.pooling.conditional_likelihood import rough_estimate
from exactframe._kernels.pooling.fields import ESTIMATE, LOWER, SLOTS, TAU2, UPPER, write_uninformative, write_wald
from exactframe._kernels.pooling.measures import MeasureOptions
from exactframe._kernels.pooling.mixture import haldane, log_marginal
from exactframe._kernels.pooling.search import begin, between, newton, secant
from exactframe._kernels.pooling.stratum import ROOM
from exactframe._kernels.pooling.studies import at_the_ends, informative_tables, study

_GROWTH = 1.5  # From one trial value of tau2 to the next, no study's weight falls by more than this factor.
ROUGH, _FINE = 0.03, 1e-6  # These tolerances are in standard errors of the mean; the error left is their square.
_TIE = 1e-9  # A log likelihood must gain this much, which exceeds the error of quadrature, to justify a larger tau2.
_MAX_TAU2, _MAX_TAU2_AT_ENDS = 1e5, 1e3
HINT_SIZE = 3


class _Point(NamedTuple):
    """A point of the profile likelihood."""

    tau2: float
    mean: float  # the best for this tau2
    log_likelihood: float
    slope: float  # of the log likelihood, in tau2
    variance: float  # of the mean


@inner
def likelihood(tables: Floats, mean: float, tau2: float, work: Floats, control: Integers) -> tuple[float, ...]:
    """Return the log likelihood, and its derivatives in m, the mean, and t, tau2: m, t, mm, mt and tt.

    A normal average obeys the heat equation: its derivative in tau2 is half its second derivative in the mean.
    """
    value = m = t = mm = mt = tt = 0.0
    for i in range(tables.shape[0]):
        if stopped(control):
            return math.nan, math.nan, math.nan, math.nan, math.nan, math.nan
        a, b, c, d = study(tables, i)
        own, first, second, third, fourth = log_marginal(a, b, c, d, mean, tau2, work)
        value += own
        m += first
        mm += second
        t += 0.5 * (second + first * first)
        mt += 0.5 * third + first * second
        tt += 0.25 * fourth + 0.5 * second * second + first * (third + first * second)
    return value, m, t, mm, mt, tt


@shared
def _profile(tables: Floats, tau2: float, start: float, tolerance: float, work: Floats, control: Integers) -> _Point:
    search = begin(start, 1.0 + math.sqrt(tau2))
    while True:
        mean = search.x
        value, m, t, mm, mt, tt = likelihood(tables, mean, tau2, work, control)
        done, search = newton(search, -m, -mm, tolerance / math.sqrt(max(-mm, 1.0 / (1.0 + tau2))))
        if done:
            step = search.x - mean
            information = -mm if tau2 == 0.0 else mt * mt / tt - mm
            return _Point(tau2, mean + step, value + 0.5 * m * step, t + mt * step, 1.0 / information)


@inner
def _local_maximum(tables: Floats, low: _Point, high: _Point, work: Floats, control: Integers) -> _Point:
    """Return the peak between two points of the profile. Their slopes are rough, so it may lie just outside them."""
    width = high.tau2 - low.tau2
    search = begin(between(low.tau2, -low.slope, high.tau2, -high.slope).x, 0.25 * width)
    point = low
    done = False
    while not done:
        point = _profile(tables, max(search.x, 0.0), point.mean, _FINE, work, control)
        done, search = secant(search, -point.slope, (low.slope - high.slope) / width, 1e-8 * width)
        done = done or (point.tau2 == 0.0 and point.slope <= 0.0)
    return point


@inner
def scales(tables: Floats) -> tuple[float, float]:
    """Return the least variance of a study, and a tau2 that more than explains the spread of their estimates."""
    least_variance = 1.0
    low, high = math.inf, -math.inf
    for i in range(tables.shape[0]):
        a, b, c, d = study(tables, i)
        effect, variance = haldane(a, b, c, d)
        least_variance = min(least_variance, variance)
        low = min(low, effect - math.sqrt(variance))
        high = max(high, effect + math.sqrt(variance))
    return least_variance, (high - low) * (high - low)


@inlined
def next_tau2(tau2: float, least_variance: float, spread: float) -> float:
    growth = _GROWTH if tau2 < spread else 2.0 * _GROWTH
    return (tau2 + least_variance) * growth - least_variance


@inner
def _global_maximum(
    tables: Floats, ceiling: float, out: Floats, work: Floats, control: Integers
) -> tuple[_Point, _Point]:
    """Return the highest peak of the profile, and the last point scanned, which still rises only at the ceiling."""
    least_variance, spread = scales(tables)
    best = last = _profile(tables, 0.0, math.log(rough_estimate(tables)), _FINE, work, control)
    hint = SLOTS
    while not math.isnan(last.mean) and (last.tau2 < spread or (last.slope > 0.0 and last.tau2 < ceiling)):
        tau2 = next_tau2(last.tau2, least_variance, spread)
        if hint < out.size and out[hint] == tau2:
            point = _Point(tau2, out[hint + 1], math.nan, out[hint + 2], math.nan)
        else:
            point = _profile(tables, tau2, last.mean, ROUGH, work, control)
        hint += HINT_SIZE
        if last.slope > 0.0 >= point.slope:
            peak = _local_maximum(tables, last, point, work, control)
            if math.isnan(peak.mean):
                return peak, peak
            if peak.log_likelihood > best.log_likelihood + _TIE:
                best = peak
        last = point
    return best, last


@compiled_kernel
def mixed_model(
    cells: Floats, alpha: float, null: float, options: MeasureOptions, control: Integers, out: Floats
) -> None:
    tables = informative_tables(cells, options.measure)
    k = tables.shape[0]
    write_uninformative(k, options.measure, out)
    if k == 0:
        return
    least, greatest = at_the_ends(tables)
    if least == k or greatest == k:
        out[ESTIMATE] = out[LOWER] if least == k else out[UPPER]
        return
    all_at_ends = least + greatest == k
    ceiling = _MAX_TAU2_AT_ENDS if all_at_ends else _MAX_TAU2
    best, last = _global_maximum(tables, ceiling, out, np.empty(ROOM), control)
    if math.isnan(last.mean) or (last.slope > 0.0 and not all_at_ends):
        out[LOWER] = math.nan
        return
    # If every study is at an end, a huge tau2 makes each a toss of one coin, and that may be likeliest of all.
    if all_at_ends:
        of_tosses = least * math.log(least / k) + greatest * math.log(greatest / k)
        if of_tosses > best.log_likelihood + _TIE:
            best = _Point(math.inf, math.nan, of_tosses, 0.0, math.inf)
    out[TAU2] = best.tau2
    write_wald(best.mean, math.sqrt(best.variance), alpha, null, options.side, options.measure, out)
