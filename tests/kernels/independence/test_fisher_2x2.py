"""Fisher's test of 2x2 tables."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import exactframe as ef
from tests.samples import REFERENCES

REFERENCE = pd.read_csv(REFERENCES / "fisher.csv")
SIDES = ["two-sided", "less", "greater"]


@pytest.mark.parametrize("alternative", SIDES)
def test_reference(alternative):
    rows = REFERENCE[REFERENCE.alternative == alternative]
    found = rows.exactci.fisher_test(alternative=alternative)
    assert ((found.log_pvalue - rows.log_pvalue).abs() <= 1e-10 * np.maximum(1, rows.log_pvalue.abs())).all()


def test_known_hard_tables():
    less = ef.fisher_test(10068, 14489, 12770, 11787, alternative="less")
    assert less.pvalue == pytest.approx(1.937619e-132, rel=1e-6, abs=0)
    assert ef.fisher_test(22, 0, 0, 102).pvalue == pytest.approx(1 / math.comb(124, 22), rel=1e-12, abs=0)
    assert ef.fisher_test(345, 455, 260, 345).pvalue == pytest.approx(stats.fisher_exact([[345, 455], [260, 345]])[1])


def test_log_pvalue_where_pvalue_underflows():
    result = ef.fisher_test(3000, 0, 0, 3000)
    assert result.pvalue == 0
    assert result.log_pvalue == pytest.approx(math.log(2) - math.log(math.comb(6000, 3000)), rel=1e-13)


@given(st.lists(st.integers(0, 60), min_size=4, max_size=4), st.sampled_from(SIDES))
def test_agrees_with_scipy(cells, alternative):
    expected = stats.fisher_exact(np.reshape(cells, (2, 2)), alternative)
    found = ef.fisher_test(*cells, alternative=alternative)
    np.testing.assert_allclose([found.statistic, found.pvalue], expected, rtol=1e-11)


def test_every_form_gives_the_same():
    expected = ef.fisher_test(7, 3, 2, 8)
    table = [[7, 3], [2, 8]]
    assert ef.fisher_test(a=7, n1=10, c=2, n2=10) == expected
    assert ef.fisher_test(table) == ef.fisher_test(tables=table) == ef.fisher_test(pd.DataFrame(table)) == expected
    assert ef.fisher_test(table, timeout=1) == expected
    assert ef.ufuncs.fisher_test(7, 3, 2, 8) == tuple(vars(expected).values())


def test_all_small_tables_against_whole_numbers():
    tables = list(itertools.product(range(9), repeat=4))
    expected = []
    for a, b, c, d in tables:
        ways = [math.comb(a + b, x) * math.comb(c + d, a + c - x) for x in range(a + c + 1)]
        tails = (sum(x for x in ways if x <= ways[a]), sum(ways[: a + 1]), sum(ways[a:]))
        expected.append([tail / sum(ways) for tail in tails])
    for alternative, pvalues in zip(SIDES, np.transpose(expected), strict=True):
        found = ef.fisher_test(*np.transpose(tables), alternative=alternative)
        np.testing.assert_allclose(found.pvalue, pvalues, rtol=1e-14)
        np.testing.assert_allclose(found.log_pvalue, np.log(pvalues), rtol=0, atol=1e-14)
