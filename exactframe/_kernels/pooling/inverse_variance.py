"""Pooling by inverse variance, with a common effect or with random effects."""

import math
from typing import NamedTuple

from exactframe._compiler.jit import Floats, Integers, inner, kernel
from exactframe._compiler.lanes import lane, splat
from exactframe._compiler.pointers import scratch
from exactframe._kernels.codes import ODDS_RATIO, TWO_SIDED
from exactframe._kernels.pooling.effects import effect_of
from exactframe._kernels.pooling.fields import I2, TAU2, write_cochran, write_uninformative, write_wald
from exactframe._kernels.pooling.mantel_haenszel import common_effect
from exactframe._kernels.pooling.tau2 import fit_at, paule_mandel, reml

# These say how tau2 is found. The last is DerSimonian-Laird with Q taken about the Mantel-Haenszel estimate.
FIXED, DERSIMONIAN_LAIRD, REML, PAULE_MANDEL, DL_MANTEL_HAENSZEL = 0.0, 1.0, 2.0, 3.0, 4.0


class InverseVarianceOptions(NamedTuple):
    side: float = TWO_SIDED
    measure: float = ODDS_RATIO
    estimator: float = FIXED  # of tau2
    knapp_hartung: bool = False
    revman: bool = False
    truncated: bool = False  # Whether Knapp and Hartung's factor is at least 1.


@inner
def _store_effects(cells: Floats, measure: float, revman: bool, y: Floats, v: Floats) -> tuple[int, float, float]:
    """Store the estimates and variances. Return their number, and the estimate and variance of the most precise study.

    Estimates are stored as distances from that study's, so that sums of squares taken in one pass keep their digits.
    """
    k = 0
    origin = math.nan
    least_variance = math.inf
    for i in range(cells.shape[0]):
        effect, variance = effect_of(cells, i, measure, revman)
        if not math.isnan(variance):
            y[k] = effect
            v[k] = variance
            k += 1
            if variance < least_variance:
                origin = effect
                least_variance = variance
    for i in range(k):
        y[i] -= origin
    return k, origin, least_variance


@kernel
def inverse_variance(
    cells: Floats, alpha: float, null: float, options: InverseVarianceOptions, control: Integers, out: Floats
) -> None:
    measure = options.measure
    estimator = options.estimator
    rows = cells.shape[0]
    work = scratch(2 * rows)
    k, origin, least_variance = _store_effects(cells, measure, options.revman, work[:rows], work[rows:])
    write_uninformative(k, measure, out)
    if k == 0:
        return
    y, v = work[:k], work[rows : rows + k]
    freedom = k - 1.0
    fit = fit_at(y, v, splat(0.0))
    q = lane(fit.q, 0)
    if estimator == DL_MANTEL_HAENSZEL:
        distance = common_effect(cells, measure, options.revman).centre - (origin + lane(fit.mean, 0))
        # A Mantel-Haenszel ratio of 0 or infinity is no centre, and leaves Q about the weighted mean.
        if math.isfinite(distance):
            q += lane(fit.weight, 0) * distance * distance
    write_cochran(q, k, out)
    if estimator != FIXED and k == 1:
        out[TAU2] = 0.0
    elif estimator != FIXED:
        trace = lane(fit.trace, 0)
        if estimator == REML:
            tau2 = reml(y, v, least_variance, control)
        elif q <= freedom:
            tau2 = 0.0
        elif estimator == PAULE_MANDEL:
            tau2 = paule_mandel(y, v, least_variance)
        else:
            tau2 = (q - freedom) / trace
        out[TAU2] = tau2
        if not options.revman:
            out[I2] = tau2 / (tau2 + freedom / trace)
        fit = fit_at(y, v, splat(tau2))
    factor = lane(fit.q, 0) / freedom if options.knapp_hartung else 1.0
    if options.truncated and factor < 1.0:
        factor = 1.0
    variance = factor / lane(fit.weight, 0)
    write_wald(origin + lane(fit.mean, 0), math.sqrt(variance), alpha, null, options.side, measure, out)
