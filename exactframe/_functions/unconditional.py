"""Barnard's unconditional methods, in which the two groups are independent binomials."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from exactframe._compiler.jit import Kernel
from exactframe._engine.method import Method
from exactframe._functions import run
from exactframe._functions.options import (
    Alternative,
    Counts,
    Dims,
    Errors,
    Label,
    MeasureName,
    TwoSided,
    bounded,
    execution,
    extremes,
    side_of,
)
from exactframe._functions.registry import Traits, per_table
from exactframe._inputs.choices import choose
from exactframe._inputs.counts import SizeLimit
from exactframe._inputs.forms import Tables
from exactframe._kernels import codes
from exactframe._kernels.unconditional import kernels
from exactframe._kernels.unconditional.kernels import UnconditionalOptions
from exactframe._results.classes import IntervalResult, TestResult, Values
from exactframe._results.measures import ODDS_RATIO, Measure, table_measure

_ORDERINGS = {"score": codes.SCORE, "fisher": codes.FISHER}
_JOINT = {"central": False, "joint": True}
_USUAL_GAMMA_DIGITS = 4

_OTHER_METHODS = "The conditional methods have no such limit. Nor has score, which is for any measure but is not exact."
_LIMIT = SizeLimit(
    codes.MAX_UNCONDITIONAL_SUBJECTS,
    advice=f"If events or non-events are few, unconditional takes far larger groups with gamma=1e-4. {_OTHER_METHODS}",
)
# In a box, time and memory follow the rarer outcomes. The rounding has been checked up to this many subjects.
_LIMIT_IN_A_BOX = SizeLimit(1e11, codes.MAX_UNCONDITIONAL_SUBJECTS, _OTHER_METHODS)


class _NotGiven(float):
    """The default of `gamma`. It equals 0, but can be told from a 0 that the caller has chosen."""


_NO_GAMMA = _NotGiven(0.0)


def _method(kernel: Kernel, options: UnconditionalOptions, measure: Measure = ODDS_RATIO) -> Method:
    limit = _LIMIT_IN_A_BOX if options.gamma else _LIMIT
    return Method(kernel, options, slow=True, limit=limit, whole_range=measure.whole_range)


def _check_gamma(gamma: Any, ceiling: float, halved: bool) -> float:
    if isinstance(gamma, _NotGiven):
        return 0.0
    if np.ndim(gamma):
        raise ValueError("gamma must be one number")
    bounded("gamma", gamma, lambda x: x == 0.0 or 1e-30 <= x < 1.0, "0, or from 1e-30 up to alpha")
    if gamma > 0.0 and gamma >= ceiling:
        bound = "alpha / 2, since it is added to each side" if halved else "alpha"
        raise ValueError(f"gamma={gamma:g} leaves no room under alpha: it must be below {ceiling:g}, which is {bound}")
    return float(gamma)


def _pvalue_floor(options: Mapping[str, Any]) -> float:
    """Return gamma, which is added to each one-sided p-value, and so twice to a central one."""
    is_doubled = options.get("alternative", "two-sided") == "two-sided" and options.get("two_sided") != "joint"
    return float(options.get("gamma", 0.0)) * (2.0 if is_doubled else 1.0)


def _advice_on_gamma(ceiling: float) -> str:
    """Return the advice on a slow table. The gamma that it names leaves most of alpha to the test."""
    digits = max(_USUAL_GAMMA_DIGITS, math.ceil(-math.log10(ceiling / 4.0)))
    return (
        f"In groups this large, unconditional is far quicker with gamma=1e-{digits}, which keeps it exact and is added "
        "to each one-sided p-value. Stop it with Ctrl-C, or pass it gamma=0 to wait without this warning."
    )


@per_table(
    Traits(
        _method(kernels.interval, UnconditionalOptions()),
        "exact unconditional",
        usual_place=3,
        excess=1.0,
        unimodal=True,
        limit_with={"gamma": _LIMIT_IN_A_BOX},
        pvalue_floor=_pvalue_floor,
    )
)
def unconditional(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    measure: MeasureName = "odds_ratio", statistic: Literal["score", "fisher"] = "score",
    two_sided: TwoSided = "central", gamma: float = _NO_GAMMA,
    alpha: Values = 0.05, alternative: Alternative = "two-sided", null: Values = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> IntervalResult:  # fmt: skip
    """The exact unconditional interval for the odds ratio, risk ratio or risk difference, with the sample value.

    At each value of the measure, all tables with these group sizes are ranked by the statistic. A one-sided p-value is
    the supremum, over the nuisance risk, of the probability of the tables at least as extreme as the observed one. The
    interval is the smallest that holds every value with p > alpha. That set can have gaps, so `null` may be inside
    although `pvalue <= alpha`.

    A table may have up to 2,000,000 subjects. With `gamma` it may have 10^11, if at most 2,000,000 of them have their
    group's rarer outcome.

    For the odds ratio the defaults tend to give a wider interval than `conditional`, while ``gamma=1e-4``,
    ``statistic="fisher"`` and, for small tables, ``two_sided="joint"`` tend to give a narrower one.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    measure : {"odds_ratio", "risk_ratio", "risk_difference"}
        The effect, of group 1 against group 2.
    statistic : {"score", "fisher"}
        Rank by the score, with its variance at the restricted MLE, or by the one-sided conditional p-value (Boschloo).
        "fisher" is for the central odds ratio only.
    two_sided : {"central", "joint"}
        Each side at alpha / 2 (Chan-Zhang), or one test on the absolute score (Agresti-Min).
        With a one-sided alternative the two are the same.
    gamma : float
        Berger-Boos: search only where both risks lie in their Clopper-Pearson intervals of level 1 - gamma / 2, and add
        gamma to each supremum. It must be below alpha, or alpha / 2 for a central two-sided interval.
        In large groups it is far quicker, so a warning names it if it is not given and one table takes five seconds.
    alpha : float or array_like
        One minus the confidence level, from 1e-12 to 0.999.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives a lower limit only, "less" an upper limit only.
    null : float or array_like
        The value that `pvalue` tests. By default, no effect.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    IntervalResult
        `estimate`, `lower`, `upper` and `pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    barnard_test, boschloo_test : The tests of equal risks alone.
    score : The large-sample interval with the same statistic.
    blaker : A conditional interval for the odds ratio, which is far quicker.

    References
    ----------
    Chan and Zhang (1999), Biometrics 55, 1202-1209.

    Agresti and Min (2001), Biometrics 57, 963-971.

    Berger and Boos (1994), Journal of the American Statistical Association 89, 1012-1016.

    Examples
    --------
    >>> unconditional(7, 3, 2, 8)
    IntervalResult(estimate=9.33333, lower=1.06672, upper=246.071, pvalue=0.0413895)
    >>> unconditional(0, 10, 0, 5, measure="risk_difference")
    IntervalResult(estimate=0, lower=-0.521824, upper=0.327641, pvalue=1)
    """
    side = side_of(alternative)
    chosen = table_measure(measure)
    joint = choose("two_sided", two_sided, _JOINT)
    ordering = choose("statistic", statistic, _ORDERINGS)
    if statistic == "fisher" and (joint or chosen is not ODDS_RATIO):
        raise ValueError(
            'statistic="fisher" is defined only for measure="odds_ratio" with two_sided="central"; '
            'statistic="score" allows every measure, and "joint"'
        )
    if null is not None and chosen.is_ratio:
        bounded("null", null, lambda x: 1e-30 <= x <= 1e30, "a positive ratio from 1e-30 to 1e30")
    halved = alternative == "two-sided" and not joint
    ceiling = min(extremes("alpha", alpha), default=1.0) / (2.0 if halved else 1.0)
    options = UnconditionalOptions(side, chosen.code, ordering, joint, _check_gamma(gamma, ceiling, halved))
    method = _method(kernels.interval, options, chosen)
    # An alpha that is out of range is refused later.
    if isinstance(gamma, _NotGiven) and 0.0 < ceiling <= 1.0:
        method = dataclasses.replace(method, advice_if_slow=_advice_on_gamma(ceiling))
    tables = Tables(a, b, c, d, n1, n2, dims, group1, event)
    return run.interval(method, tables, alpha, null, execution(errors, workers, progress))


@per_table(Traits(_method(kernels.test, UnconditionalOptions(joint=True)), excess=1.0, unimodal=True))
def barnard_test(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    two_sided: TwoSided = "joint",
    alternative: Alternative = "two-sided",
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> TestResult:  # fmt: skip
    """Barnard's exact test of equal risks, with tables ranked by the pooled score.

    Rows are our groups, while SciPy's are its columns: this is ``scipy.stats.barnard_exact([[a, c], [b, d]])``.
    `statistic` is the score, positive when group 1 has the greater risk. Tables that tie with the observed one count as
    extreme. A table may have up to 2,000,000 subjects.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    two_sided : {"joint", "central"}
        One test on the absolute score, as SciPy and SAS print, or twice the smaller side.
    alternative : {"two-sided", "less", "greater"}
        "greater" means a greater risk in group 1.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    TestResult
        `statistic`, `pvalue` and `log_pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    boschloo_test : The test that ranks tables by Fisher's p-value.
    unconditional : The interval, and tests of other values than no effect.

    References
    ----------
    Barnard (1947), Biometrika 34, 123-138.

    Suissa and Shuster (1985), Journal of the Royal Statistical Society A 148, 317-327.

    Examples
    --------
    >>> barnard_test(7, 12, 8, 3)
    TestResult(statistic=-1.89434, pvalue=0.0675141, log_pvalue=-2.69542)
    """
    options = UnconditionalOptions(side_of(alternative), joint=choose("two_sided", two_sided, _JOINT))
    tables = Tables(a, b, c, d, n1, n2, dims, group1, event)
    return run.test(_method(kernels.test, options), tables, execution(errors, workers, progress))


@per_table(Traits(_method(kernels.test, UnconditionalOptions(ordering=codes.FISHER)), excess=1.0, unimodal=True))
def boschloo_test(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, group1: Label = None, event: Label = None,
    alternative: Alternative = "two-sided",
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> TestResult:  # fmt: skip
    """Boschloo's exact test of equal risks, with tables ranked by Fisher's one-sided p-value.

    Rows are our groups, while SciPy's are its columns: this is ``scipy.stats.boschloo_exact([[a, c], [b, d]])``.
    The two-sided p-value is twice the smaller side, at most 1. `statistic` is Fisher's one-sided p-value; if two-sided,
    the smaller one. A table may have up to 2,000,000 subjects.

    Parameters
    ----------
    a, b, c, d : int, array_like, Series or DataArray
        Events and non-events in group 1, then in group 2. They broadcast. Or pass `a` alone, of shape (..., 2, 2).
        On an accessor these are names of columns or variables, and are found by themselves if left out.
    n1, n2 : int, array_like, Series or DataArray
        The sizes of the groups, in place of `b` and `d`.
    dims : pair of str
        For a DataArray of tables, its dimensions of groups and of outcomes. By default the last two.
    group1, event : label
        For a 2x2 DataFrame or a DataArray of tables, the label of the row that is group 1, and of the column that is
        the event. By default the first of each, with a warning if pandas may have sorted them.
    alternative : {"two-sided", "less", "greater"}
        "greater" means a greater risk in group 1.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    TestResult
        `statistic`, `pvalue` and `log_pvalue`, of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    fisher_test : The conditional test, whose one-sided p-value is never smaller.
    unconditional : With ``statistic="fisher"``, the matching interval.

    References
    ----------
    Boschloo (1970), Statistica Neerlandica 24, 1-9.

    Examples
    --------
    >>> boschloo_test(0, 1, 3, 2)
    TestResult(statistic=0.5, pvalue=0.546064, log_pvalue=-0.605019)
    """
    options = UnconditionalOptions(side_of(alternative), ordering=codes.FISHER)
    tables = Tables(a, b, c, d, n1, n2, dims, group1, event)
    return run.test(_method(kernels.test, options), tables, execution(errors, workers, progress))
