"""Tests of independence."""

import dataclasses
import functools
from typing import Literal

from exactframe._engine.method import Method
from exactframe._functions import run, whole_tables
from exactframe._functions.limits import MAX_MEMORY, Rng, limits, sampling
from exactframe._functions.options import SIDES, Alternative, Counts, Dims, Errors, Label, execution, flag, side_of
from exactframe._functions.registry import Traits, per_table
from exactframe._inputs.choices import choose, one_of
from exactframe._inputs.forms import Tables
from exactframe._kernels.codes import TWO_SIDED, SideOnly
from exactframe._kernels.independence.chi_squared import CORRECTED, PLAIN, TEXTBOOK, ChiSquaredOptions, chi_squared_2x2
from exactframe._kernels.independence.fisher_2x2 import fisher, fisher_in_batches
from exactframe._results.classes import TestResult, Values, public

_RULES = {"textbook": TEXTBOOK, "chi-squared": PLAIN, "fisher-exact": None}


@functools.cache
def _fisher(side: float) -> Method:
    return Method(fisher, SideOnly(side), batched=fisher_in_batches)


@functools.cache
def _chi_squared(rule: float) -> Method:
    return Method(chi_squared_2x2, ChiSquaredOptions(rule))


@public
@dataclasses.dataclass(frozen=True, repr=False)
class ContingencyResult(TestResult):
    """A test's fields, the name of the test that gave them, and whether that was the fallback."""

    method: Values
    timed_out: Values


@per_table(Traits(_fisher(TWO_SIDED), excess=1.0, unimodal=True))
def fisher_test(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, tables: Counts = None,
    group1: Label = None, event: Label = None,
    alternative: Alternative = "two-sided",
    timeout: float | None = None, max_memory: float = MAX_MEMORY, resamples: int | None = None, rng: Rng = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> TestResult:  # fmt: skip
    """Fisher's exact test, and for tables larger than 2x2 that of Freeman and Halton.

    The two-sided p-value is the total probability, given both margins, of the tables no more probable than the
    observed one: what SciPy and R print. `statistic` is the sample odds ratio if the shape passed is 2x2, and
    otherwise the table's probability. Empty rows and columns are ignored.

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
    tables : array_like, DataFrame or DataArray
        Tables of shape (..., r, c), or one crosstab. May be given as the only positional argument.
    alternative : {"two-sided", "less", "greater"}
        "greater" means a greater risk in group 1.
        Only the exact test of 2x2 tables can be one-sided.
    timeout : float
        Seconds allowed for each table, after compiling. By default there is no limit.
    max_memory : int
        Bytes of working memory allowed, for all threads together.
    resamples : int
        Estimate the p-value from this many random tables, as (hits + 1) / (resamples + 1).
    rng : int or numpy.random.Generator
        The source of those tables. The results do not depend on `workers` or on the chunks of a DataArray.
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

    Raises
    ------
    TimeoutError, MemoryError
        If a table needs more than `timeout` or `max_memory`. With ``errors="coerce"`` it gets NaN instead.

    See Also
    --------
    minlike : The interval whose p-value is that of this test.
    boschloo_test : An exact test with more power in small groups.
    contingency_test : This test or chi-squared, chosen for each table.

    References
    ----------
    Fisher (1935), Journal of the Royal Statistical Society 98, 39-82.

    Freeman and Halton (1951), Biometrika 38, 141-149.

    Examples
    --------
    >>> fisher_test(7, 3, 2, 8)
    TestResult(statistic=9.33333, pvalue=0.0697785, log_pvalue=-2.66243)
    >>> round(fisher_test([[1, 3, 1, 4], [3, 5, 1, 3]]).pvalue, 10)
    0.7932841153
    """
    given, shape = whole_tables.read(Tables(a, b, c, d, n1, n2, dims, group1, event), tables)
    is_2x2 = shape == (2, 2)
    how = execution(errors, workers, progress)
    settings = {}
    if not is_2x2 or resamples is not None or timeout is not None or max_memory is not MAX_MEMORY:
        settings = limits(timeout, max_memory)
    if is_2x2 and resamples is None:
        return run.test(_fisher(side_of(alternative)), given, how)
    if one_of("alternative", alternative, SIDES) != "two-sided":
        cause = "resamples gives two-sided p-values only" if is_2x2 else "only a 2x2 table has a direction"
        raise ValueError(f'alternative must be "two-sided", not {alternative!r}: {cause}')
    if resamples is not None:
        settings |= sampling(resamples, rng)
    return TestResult(*whole_tables.test(given, how, sampled=resamples is not None, **settings))


@per_table(Traits(Method(chi_squared_2x2, ChiSquaredOptions()), unimodal=True))
def chi2_test(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, tables: Counts = None,
    group1: Label = None, event: Label = None,
    correction: bool = True,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> TestResult:  # fmt: skip
    """Pearson's chi-squared test of independence.

    `statistic` is the sum of (observed - expected)^2 / expected. Empty rows and columns are ignored, and do not count
    towards the degrees of freedom; if fewer than two of either remain, it is 0 and the p-value 1.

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
    tables : array_like, DataFrame or DataArray
        Tables of shape (..., r, c), or one crosstab. May be given as the only positional argument.
    correction : bool
        Whether to apply Yates's correction to 2x2 tables: each count moves 0.5 towards its expected value, but never
        past it. Larger tables are not corrected.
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
    fisher_test : The exact test.
    cmh_test : The test across strata.

    References
    ----------
    Pearson (1900), Philosophical Magazine, Series 5, 50, 157-175.

    Yates (1934), Supplement to the Journal of the Royal Statistical Society 1, 217-235.

    Examples
    --------
    >>> chi2_test(40, 1, 1, 40, correction=False)
    TestResult(statistic=74.1951, pvalue=7.07649e-18, log_pvalue=-39.4898)
    >>> round(chi2_test([[1, 24], [5, 20], [14, 11]]).statistic, 4)
    18.1364
    """
    given, shape = whole_tables.read(Tables(a, b, c, d, n1, n2, dims, group1, event), tables)
    rule = CORRECTED if flag("correction", correction) else PLAIN
    how = execution(errors, workers, progress)
    if shape == (2, 2):
        return run.test(_chi_squared(rule), given, how)
    return TestResult(*whole_tables.test(given, how, rule=rule))


@per_table(Traits(unimodal=True))
def contingency_test(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None, tables: Counts = None,
    group1: Label = None, event: Label = None,
    criterion: Literal["textbook", "chi-squared", "fisher-exact"] = "textbook",
    timeout: float | None = 10, fallback: Literal["chi-squared", "monte-carlo"] = "chi-squared",
    max_memory: float = MAX_MEMORY, resamples: int = 99_999, rng: Rng = None,
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> ContingencyResult:  # fmt: skip
    """A two-sided test of independence, chosen for each table, with a fallback if the exact test takes too long.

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
    tables : array_like, DataFrame or DataArray
        Tables of shape (..., r, c), or one crosstab. May be given as the only positional argument.
    criterion : {"textbook", "chi-squared", "fisher-exact"}
        "textbook" looks at the expected counts, ignoring empty rows and columns. A 2x2 table with all of them at least
        10 gets chi-squared with Yates's correction. A larger one with 80% at least 5, and none below 1, gets
        chi-squared. All others get `fisher_test`. The other two force a test: chi-squared with no correction, or
        Fisher's with no time limit and no fallback.
    timeout : float or None
        Seconds allowed for the exact test of each table, after compiling.
    fallback : {"chi-squared", "monte-carlo"}
        The test for a table that runs out of time or memory. It has no time limit itself. Chi-squared can be far off
        for such a table, so it comes with a warning.
    max_memory : int
        Bytes of working memory allowed, for all threads together.
    resamples : int
        The number of random tables for the Monte Carlo fallback.
    rng : int or numpy.random.Generator
        The source of those tables.
    errors : {"raise", "coerce"}
        "coerce" gives NaN for each invalid table, with one warning. A missing count always gives NaN.
    workers : int
        Threads. By default one for each usable core, or one inside a dask task.
    progress : bool
        Whether to show a bar. By default after two seconds, in a terminal or notebook.

    Returns
    -------
    ContingencyResult
        `statistic`, `pvalue` and `log_pvalue` of the chosen test; `method`, one of "fisher-exact", "chi-squared",
        "chi-squared-yates" and "monte-carlo" (NaN if a count is missing); and `timed_out`, whether the fallback was
        used. They are of the inputs' kind. From an accessor, a DataFrame or Dataset.

    See Also
    --------
    fisher_test, chi2_test : The tests between which this one chooses.

    References
    ----------
    Cochran (1954), Biometrics 10, 417-451.

    Examples
    --------
    >>> result = contingency_test([[[7, 3], [2, 8]], [[70, 30], [20, 80]]])
    >>> result.method.tolist(), result.timed_out.tolist()
    (['fisher-exact', 'chi-squared-yates'], [False, False])
    """
    given, _ = whole_tables.read(Tables(a, b, c, d, n1, n2, dims, group1, event), tables)
    how = execution(errors, workers, progress)
    rule = choose("criterion", criterion, _RULES)
    settings = limits(timeout, max_memory)
    if one_of("fallback", fallback, ("chi-squared", "monte-carlo")) == "monte-carlo":
        settings |= sampling(resamples, rng)
    if criterion != "textbook":
        fields = whole_tables.test(given, how, explained=True, rule=rule, max_memory=settings["max_memory"])
    else:
        fields = whole_tables.test(given, how, explained=True, rule=rule, fallback=fallback, **settings)
    return ContingencyResult(*fields)
