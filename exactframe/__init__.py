"""Exact confidence intervals and tests for arrays and DataFrames of 2x2 tables.

Rows are groups and columns are outcomes: a and b are the events and non-events in group 1, c and d in group 2.
Importing the package gives pandas and xarray objects the accessor `.exactci`.
"""

from exactframe import _accessors, datasets, ufuncs  # noqa: F401
from exactframe._functions.conditional import blaker, conditional, mcnemar, midp, minlike
from exactframe._functions.independence import ContingencyResult, chi2_test, contingency_test, fisher_test
from exactframe._functions.results import IntervalResult, TestResult

__version__ = "0.1.0"

__all__ = [
    "ContingencyResult",
    "IntervalResult",
    "TestResult",
    "blaker",
    "chi2_test",
    "conditional",
    "contingency_test",
    "datasets",
    "fisher_test",
    "mcnemar",
    "midp",
    "minlike",
    "ufuncs",
]
