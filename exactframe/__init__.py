"""Exact confidence intervals and tests for arrays and DataFrames of 2x2 tables.

Rows are groups and columns are outcomes: a and b are the events and non-events in group 1, c and d in group 2.
Importing the package gives pandas and xarray objects the accessor `.exactci`.
"""

from exactframe._functions.asymptotic import newcombe, score, wald, wald_haldane
from exactframe._functions.cmh import cmh_test
from exactframe._functions.compare import compare
from exactframe._functions.conditional import blaker, conditional, mcnemar, midp, minlike
from exactframe._functions.conversion import convert
from exactframe._functions.independence import ContingencyResult, chi2_test, contingency_test, fisher_test
from exactframe._functions.one_group import proportion, rate, rate_difference, rate_ratio
from exactframe._functions.planning.exact import coverage, power
from exactframe._functions.planning.sample_size import SampleSizeResult, sample_size
from exactframe._functions.planning.simulation import SimulatedPowerResult, simulate_power
from exactframe._functions.pooling.counts import pool_proportion, pool_rate, pool_rate_ratio
from exactframe._functions.pooling.estimates import pool_estimates
from exactframe._functions.pooling.fields import PoolResult
from exactframe._functions.pooling.tables import pool
from exactframe._functions.precompile import precompile
from exactframe._functions.screening.adjust import adjust
from exactframe._functions.screening.screen import ScreenResult, screen
from exactframe._functions.splitting import split_table
from exactframe._functions.tabulate import tabulate, tabulate_pairs, tabulate_sets
from exactframe._functions.trend import trend_test
from exactframe._functions.unconditional import barnard_test, boschloo_test, unconditional
from exactframe._inputs.messages import DataWarning
from exactframe._results.classes import DfTestResult, IntervalResult, TestResult
from exactframe._review.analysis import MetaAnalysis
from exactframe._review.heterogeneity import Heterogeneity
from exactframe._review.making import meta_analysis
from exactframe._review.regression import RegressionResult
from exactframe._text.publishing import as_text
from exactframe._text.saving.writing import write_table

# isort: split
# These serve every function that has been declared above.
from exactframe import _accessors, datasets, plot, ufuncs  # noqa: F401

__version__ = "0.4.0"

__all__ = [
    "ContingencyResult",
    "DataWarning",
    "DfTestResult",
    "Heterogeneity",
    "IntervalResult",
    "MetaAnalysis",
    "PoolResult",
    "RegressionResult",
    "SampleSizeResult",
    "ScreenResult",
    "SimulatedPowerResult",
    "TestResult",
    "adjust",
    "as_text",
    "barnard_test",
    "blaker",
    "boschloo_test",
    "chi2_test",
    "cmh_test",
    "compare",
    "conditional",
    "contingency_test",
    "convert",
    "coverage",
    "datasets",
    "fisher_test",
    "mcnemar",
    "meta_analysis",
    "midp",
    "minlike",
    "newcombe",
    "plot",
    "pool",
    "pool_estimates",
    "pool_proportion",
    "pool_rate",
    "pool_rate_ratio",
    "power",
    "precompile",
    "proportion",
    "rate",
    "rate_difference",
    "rate_ratio",
    "sample_size",
    "score",
    "screen",
    "simulate_power",
    "split_table",
    "tabulate",
    "tabulate_pairs",
    "tabulate_sets",
    "trend_test",
    "ufuncs",
    "unconditional",
    "wald",
    "wald_haldane",
    "write_table",
]
