"""Tests of independence."""

from exactframe._functions import run
from exactframe._functions.docstrings import documented
from exactframe._functions.options import (
    Alternative,
    Counts,
    Dims,
    Errors,
)
from exactframe._functions.results import TestResult
from exactframe._gufuncs.method import Method
from exactframe._kernels.fisher import fisher

FISHER = Method(fisher)


@documented
def fisher_test(
    a: Counts = None, b: Counts = None, c: Counts = None, d: Counts = None, *,
    n1: Counts = None, n2: Counts = None, dims: Dims = None,
    alternative: Alternative = "two-sided",
    errors: Errors = "raise", workers: int | None = None, progress: bool | None = None,
) -> TestResult:  # fmt: skip
    """Fisher's exact test.

    Two-sided means the probability ordering that SciPy and R print. `statistic` is the sample odds ratio.

    Parameters
    ----------
    {counts}
    {alternative}
    {execution}

    Returns
    -------
    {test}

    Examples
    --------
    >>> fisher_test(7, 3, 2, 8)
    TestResult(statistic=9.33333, pvalue=0.0697785, log_pvalue=-2.66243)
    """
    return run.test(FISHER, locals())
