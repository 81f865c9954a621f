"""What pooling kernels write, and the Wald interval that most of them end with."""

import math

from exactframe._compiler.jit import Floats, inlined, inner
from exactframe._kernels.codes import GREATER, LESS, TWO_SIDED
from exactframe._kernels.pooling.measures import from_scale, to_scale, whole_range
from exactframe._kernels.special.normal import normal_pvalue, normal_quantile

# The public fields in their order, then the estimate and its standard error on the scale of the analysis.
ESTIMATE, LOWER, UPPER, PVALUE, STUDIES, Q, HETEROGENEITY_PVALUE, I2, TAU2 = range(9)
PREDICTION_LOWER, PREDICTION_UPPER, CENTRE, STANDARD_ERROR, SLOTS = range(9, 14)

# A kernel writes this as the p-value of a q that does not follow chi-squared. A NaN there would be filled in later.
NOT_TESTED = -1.0

_EXP_UNDERFLOWS = 600.0


@inner
def write_uninformative(studies: int, measure: float, out: Floats) -> None:
    """Write the answer that every kernel starts from: no estimate, the measure's whole range, and a p-value of 1."""
    for i in range(SLOTS):
        out[i] = math.nan
    out[LOWER], out[UPPER] = whole_range(measure)
    out[PVALUE] = 1.0
    out[STUDIES] = studies


@inlined
def write_cochran(q: float, studies: int, out: Floats) -> None:
    """Write Cochran's Q, and as I² the share of it that exceeds its degrees of freedom."""
    out[Q] = q if studies > 1 else 0.0
    excess = out[Q] - (studies - 1.0)
    out[I2] = excess / q if excess > 0.0 else 0.0


@inner
def write_cochran_test(q: float, studies: int, out: Floats) -> None:
    """Write Q, I² and, unless Q is huge, its p-value. SciPy would take half as long for that as a closed-form pool.

    On whole degrees of freedom, the upper tail of chi-squared is a finite sum of positive terms.
    """
    write_cochran(q, studies, out)
    x = 0.5 * q
    if studies < 2 or x > _EXP_UNDERFLOWS:
        return
    freedom = studies - 1
    term = math.exp(-x)
    shape = 1.0
    tail = 0.0
    if freedom % 2:
        term *= 2.0 * math.sqrt(x / math.pi)
        shape = 1.5
        tail = math.erfc(math.sqrt(x))
    for j in range(freedom // 2):
        tail += term
        term *= x / (shape + j)
    out[HETEROGENEITY_PVALUE] = min(tail, 1.0)


@inlined
def _limits(centre: float, half_width: float, side: float, measure: float) -> tuple[float, float]:
    lower = -math.inf if side == LESS else centre - half_width
    upper = math.inf if side == GREATER else centre + half_width
    return from_scale(lower, measure), from_scale(upper, measure)


@inner
def write_wald(centre: float, se: float, alpha: float, null: float, side: float, measure: float, out: Floats) -> None:
    """Write the normal interval and p-value, and the prediction interval if tau2 is already written.

    The centre and its standard error are on the scale of the analysis. One study predicts nothing about another.
    """
    out[ESTIMATE] = centre if math.isnan(centre) else from_scale(centre, measure)
    has_prediction = out[STUDIES] > 1.0 and not math.isnan(out[TAU2])
    if not 0.0 < se < math.inf:
        if has_prediction:
            out[PREDICTION_LOWER], out[PREDICTION_UPPER] = out[LOWER], out[UPPER]
        return
    out[CENTRE] = centre
    out[STANDARD_ERROR] = se
    z = normal_quantile(0.5 * alpha if side == TWO_SIDED else alpha)
    out[LOWER], out[UPPER] = _limits(centre, z * se, side, measure)
    if has_prediction:
        half_width = z * math.sqrt(se * se + out[TAU2])
        out[PREDICTION_LOWER], out[PREDICTION_UPPER] = _limits(centre, half_width, side, measure)
    out[PVALUE] = normal_pvalue((centre - to_scale(null, measure)) / se, side)
