"""Pooling by Mantel and Haenszel's weights, and the test of Breslow and Day."""

import math
from typing import NamedTuple

import numpy as np

from exactframe._compiler.extrema import lesser
from exactframe._compiler.jit import Floats, Integers, inlined, inner, kernel
from exactframe._compiler.lanes import WIDTH, Lanes, lane, lanes, where
from exactframe._kernels.codes import ODDS_RATIO, RISK_DIFFERENCE, RISK_RATIO, TWO_SIDED
from exactframe._kernels.conditional.hypergeometric import fitted_shift
from exactframe._kernels.pooling.effects import corrected, is_kept, table_effect
from exactframe._kernels.pooling.fields import (
    HETEROGENEITY_PVALUE,
    NOT_TESTED,
    Q,
    write_cochran_test,
    write_uninformative,
    write_wald,
)
from exactframe._kernels.pooling.measures import RATE_RATIOS
from exactframe._kernels.pooling.studies import compares_rates, has_all_margins, has_both_arms, study
from exactframe._kernels.special.elementary import log

# A stratum of N subjects adds about N / (N - 1) to the Breslow-Day statistic, where chi-squared expects 1. The test is
# made only if the sum of these excesses is at most this share of the standard deviation of chi-squared.
_MOST_BIAS = 0.2


class ClosedFormOptions(NamedTuple):
    side: float = TWO_SIDED
    measure: float = ODDS_RATIO
    revman: bool = False


class Pooled(NamedTuple):
    studies: int
    centre: float  # the estimate, on the scale of the analysis
    variance: float


@inner
def common_odds_ratio(cells: Floats, corrects_zeros: bool) -> Pooled:
    """Return the log odds ratio, with the variance of Robins, Breslow and Greenland, whose letters these are."""
    k = 0
    sum_r = sum_s = sum_pr = sum_mixed = sum_qs = 0.0
    for i in range(cells.shape[0]):
        a, b, c, d = study(cells, i)
        if has_all_margins(a, b, c, d):
            if corrects_zeros:
                a, b, c, d = corrected(a, b, c, d)
            per_subject = 1.0 / (a + b + c + d)
            r, s = a * d * per_subject, b * c * per_subject
            p, q = (a + d) * per_subject, (b + c) * per_subject
            k += 1
            sum_r += r
            sum_s += s
            sum_pr += p * r
            sum_mixed += p * s
            sum_mixed += q * r
            sum_qs += q * s
    variance = 0.5 * (sum_pr / (sum_r * sum_r) + sum_mixed / (sum_r * sum_s) + sum_qs / (sum_s * sum_s))
    return Pooled(k, math.log(sum_r / sum_s), variance)


@inner
def _common_risk_ratio(cells: Floats, corrects_zeros: bool) -> Pooled:
    """Return the log risk ratio, with the variance of Greenland and Robins."""
    k = 0
    numerator = denominator = spread = 0.0
    for i in range(cells.shape[0]):
        a, b, c, d = study(cells, i)
        if has_both_arms(a, b, c, d) and a + c > 0.0:
            if corrects_zeros:
                a, b, c, d = corrected(a, b, c, d)
            per_subject = 1.0 / (a + b + c + d)
            share1, share2 = (a + b) * per_subject, (c + d) * per_subject
            k += 1
            numerator += a * share2
            denominator += c * share1
            spread += (share1 * a * d + share2 * b * c) * per_subject
    return Pooled(k, math.log(numerator / denominator), spread / (numerator * denominator))


@inner
def _common_rate_ratio(cells: Floats) -> Pooled:
    """Return the log rate ratio, with the variance of Greenland and Robins."""
    k = 0
    numerator = denominator = spread = 0.0
    for i in range(cells.shape[0]):
        events1, time1, events2, time2 = study(cells, i)
        if compares_rates(events1, time1, events2, time2):
            share1, share2 = time1 / (time1 + time2), time2 / (time1 + time2)
            k += 1
            numerator += events1 * share2
            denominator += events2 * share1
            spread += share1 * share2 * (events1 + events2)
    return Pooled(k, math.log(numerator / denominator), spread / (numerator * denominator))


@inner
def _common_risk_difference(cells: Floats, revman: bool) -> Pooled:
    """Return the difference, with the variance of Sato. RevMan's is that of a weighted mean of the studies."""
    k = 0
    excess = all_weights = sato_p = sato_q = spread = 0.0
    for i in range(cells.shape[0]):
        a, b, c, d = study(cells, i)
        if has_both_arms(a, b, c, d):
            n1, n2 = a + b, c + d
            per_subject = 1.0 / (a + b + c + d)
            weight = n1 * n2 * per_subject
            k += 1
            excess += (a * d - b * c) * per_subject
            all_weights += weight
            if revman:
                _, variance = table_effect(a, b, c, d, RISK_DIFFERENCE, True)
                spread += weight * weight * variance
            else:
                sato_p += (n1 * n1 * (c - d) - n2 * n2 * (a - b)) * (0.5 * per_subject * per_subject)
                sato_q += (a * d + b * c) * (0.5 * per_subject)
    difference = excess / all_weights
    # At a difference of 1 or -1 Sato's two terms cancel, and rounding must not pass for a variance.
    if not revman and abs(difference) < 1.0:
        spread = difference * sato_p + sato_q
    return Pooled(k, difference, spread / (all_weights * all_weights))


@inlined
def common_effect(cells: Floats, measure: float, revman: bool) -> Pooled:
    if measure == ODDS_RATIO:
        return common_odds_ratio(cells, revman)
    if measure == RISK_RATIO:
        return _common_risk_ratio(cells, revman)
    if measure == RATE_RATIOS:
        return _common_rate_ratio(cells)
    return _common_risk_difference(cells, revman)


@inlined
def _fitted(a: float, b: float, c: float, d: float, theta: float) -> tuple[float, float]:
    """Return how far the table with these margins and odds ratio theta lies from this one, and the variance there."""
    whole = 0.0
    j = fitted_shift(a, b, c, d, theta)
    if min(min(a, d) + j, min(b, c) - j) < 1e-4 * abs(j):
        # A fitted cell has lost its digits. It keeps them if it is fitted from the nearest whole table.
        whole = np.rint(j)
        a, b, c, d = a + whole, b - whole, c - whole, d + whole
        j = fitted_shift(a, b, c, d, theta)
    diagonal = (a + j) * (d + j)
    across = (b - j) * (c - j)
    return whole + j, diagonal * across / ((a + d + 2.0 * j) * across + (b + c - 2.0 * j) * diagonal)


@inner
def write_breslow_day(cells: Floats, pooled: Pooled, out: Floats) -> None:
    """Write the statistic with Tarone's correction, unless the common odds ratio is 0 or infinite.

    If the strata are too small for it to follow chi-squared, it gets no p-value.
    """
    if pooled.studies == 1:
        out[Q] = 0.0
        return
    if not math.isfinite(pooled.centre):
        return
    theta = math.exp(pooled.centre)
    squares = all_shifts = all_variances = bias = 0.0
    for i in range(cells.shape[0]):
        a, b, c, d = study(cells, i)
        if has_all_margins(a, b, c, d):
            shift, variance = _fitted(a, b, c, d, theta)
            squares += shift * shift / variance
            all_shifts += shift
            all_variances += variance
            bias += 1.0 / (a + b + c + d - 1.0)
    out[Q] = max(0.0, squares - all_shifts * all_shifts / all_variances)
    if bias > _MOST_BIAS * math.sqrt(2.0 * (pooled.studies - 1.0)):
        out[HETEROGENEITY_PVALUE] = NOT_TESTED


@inlined
def _batch_of(cells: Floats, i: int, column: int) -> Lanes:
    """Return one cell of four studies from study i on. The last study stands in for those beyond it."""
    last = cells.shape[0] - 1
    second, third, fourth = lesser(i + 1, last), lesser(i + 2, last), lesser(i + 3, last)
    return lanes(cells[i, column], cells[second, column], cells[third, column], cells[fourth, column])


@inner
def _revman_q_of_risk_ratios(cells: Floats, centre: float) -> float:
    """Return `_revman_q` for the risk ratio, in batches. One by one, the logs would take as long as the whole pool."""
    q = 0.0
    for i in range(0, cells.shape[0], WIDTH):
        a, b, c, d = _batch_of(cells, i, 0), _batch_of(cells, i, 1), _batch_of(cells, i, 2), _batch_of(cells, i, 3)
        is_study = lanes(0.0, 1.0, 2.0, 3.0) < float(cells.shape[0] - i)
        margins = where(is_study, (a + b) * (c + d) * (a + c), 0.0)
        extra = where(a * b * c * d > 0.0, 0.0, 0.5)
        a, b, c, d = a + extra, b + extra, c + extra, d + extra
        above, below = a * (c + d), c * (a + b)
        gap = log(above / below) - centre
        weight = above * below / (b * c * (c + d) + a * d * (a + b))
        terms = where(margins > 0.0, weight * gap * gap, 0.0)
        # Added in order, the sum has the same bits wherever the studies that are left out stand.
        for j in range(WIDTH):
            q += lane(terms, j)
    return q


@inner
def _revman_q(cells: Floats, measure: float, centre: float) -> float:
    """Return Cochran's Q of the studies' effects about the given centre."""
    if measure == RISK_RATIO:
        return _revman_q_of_risk_ratios(cells, centre)
    q = 0.0
    for i in range(cells.shape[0]):
        a, b, c, d = study(cells, i)
        if is_kept(a, b, c, d, measure, True):
            effect, variance = table_effect(a, b, c, d, measure, True)
            q += (effect - centre) * (effect - centre) / variance
    return q


@kernel
def mantel_haenszel(
    cells: Floats, alpha: float, null: float, options: ClosedFormOptions, control: Integers, out: Floats
) -> None:
    measure = options.measure
    pooled = common_effect(cells, measure, options.revman)
    write_uninformative(pooled.studies, measure, out)
    write_wald(pooled.centre, math.sqrt(pooled.variance), alpha, null, options.side, measure, out)
    if options.revman:
        if pooled.studies > 0:
            write_cochran_test(_revman_q(cells, measure, pooled.centre), pooled.studies, out)
    elif measure == ODDS_RATIO:
        write_breslow_day(cells, pooled, out)
