"""The per-table methods by name, for the functions that take one as an argument."""

from collections.abc import Callable

from exactframe._functions.asymptotic import score, wald, wald_haldane
from exactframe._functions.conditional import blaker, conditional, mcnemar, midp, minlike
from exactframe._functions.independence import chi2_test, contingency_test, fisher_test
from exactframe._functions.results import IntervalResult, TestResult
from exactframe._functions.unconditional import barnard_test, boschloo_test, unconditional

INTERVALS: dict[str, Callable[..., IntervalResult]] = {
    function.__name__: function
    for function in (conditional, midp, blaker, minlike, unconditional, wald_haldane, wald, score, mcnemar)
}

TESTS: dict[str, Callable[..., TestResult]] = {
    function.__name__: function for function in (fisher_test, barnard_test, boschloo_test, chi2_test, contingency_test)
}
