"""The natural logs of the intervals' p-values, for the tables whose p-values underflow.

Each kernel takes the options of its interval, and returns the log as its first field.
"""

import math

from exactframe._compiler.batches import single
from exactframe._compiler.jit import Fields, Integers, inlined, kernel
from exactframe._compiler.lanes import lane
from exactframe._kernels.asymptotic.intervals import ScoreOptions, WaldOptions, score_factor, wald_statistic
from exactframe._kernels.asymptotic.newcombe import newcombe_statistic
from exactframe._kernels.asymptotic.score import scores
from exactframe._kernels.codes import TWO_SIDED, CentralOptions, SideOnly
from exactframe._kernels.conditional.conditional_pvalues import Scaled, blaker_pvalue, minlike_pvalue, tail_pvalue
from exactframe._kernels.conditional.hypergeometric import ENDLESS
from exactframe._kernels.conditional.intervals import RankedOptions
from exactframe._kernels.special.elementary import HALF_LOG_2PI

# A p-value of 1e-290 has z > 36, where the term after so many of Mills's ratio is under 1e-19.
_TERMS = 8


@inlined
def _of_scaled(p: Scaled) -> Fields:
    factor, exponent = p
    return math.log(factor) + exponent, 0.0, 0.0, 0.0


@inlined
def _of_deviate(z: float, side: float) -> Fields:
    """Return the log of the normal tail, far out, from the asymptotic series of Mills's ratio."""
    z = abs(z)
    series = 1.0
    for k in range(_TERMS, 0, -1):
        series = 1.0 - (2 * k - 1) / (z * z) * series
    tails = 2.0 if side == TWO_SIDED else 1.0
    return math.log(tails * series / z) - 0.5 * z * z - HALF_LOG_2PI, 0.0, 0.0, 0.0


@kernel
def central(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: CentralOptions, control: Integers
) -> Fields:
    return _of_scaled(tail_pvalue(a, b, c, d, null, options.side, options.share))


@kernel
def ranked(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: RankedOptions, control: Integers
) -> Fields:
    return _of_scaled(blaker_pvalue(a, b, c, d, null) if options.by_tail else minlike_pvalue(a, b, c, d, null))


@kernel
def paired(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: CentralOptions, control: Integers
) -> Fields:
    return _of_scaled(tail_pvalue(b, c, ENDLESS, ENDLESS, null, options.side, options.share))


@kernel
def wald(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: WaldOptions, control: Integers
) -> Fields:
    _, _, statistic = wald_statistic(single(a), single(b), single(c), single(d), null, options)
    return _of_deviate(lane(statistic, 0), options.side)


@kernel
def score(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: ScoreOptions, control: Integers
) -> Fields:
    statistic, _ = scores(options.measure, null, single(a), single(b), single(c), single(d))
    return _of_deviate(lane(score_factor(single(a + b + c + d), options) * statistic, 0), options.side)


@kernel
def newcombe(
    a: float, b: float, c: float, d: float, alpha: float, null: float, options: SideOnly, control: Integers
) -> Fields:
    return _of_deviate(lane(newcombe_statistic(single(a), single(b), single(c), single(d), null), 0), options.side)
