"""The Freeman-Halton p-value, against references and exact arithmetic."""

import collections
import itertools
import json
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import special, stats

import exactframe as ef
from tests.samples import REFERENCES

REFERENCE = json.loads((REFERENCES / "rxc.json").read_text(encoding="utf-8"))


def ways(sums, column):
    return math.prod(map(math.comb, sums, column))


def enumerate_exactly(table):
    """The table's probability and p-value, as fractions, from the whole-number weight of every table."""
    table = np.asarray(table, object)
    table = table.T if len(table) > len(table.T) else table
    if sorted(table.sum(axis=0))[-2] > 1000:  # only the last column drawn may be large
        table = table.T
    left = table.sum(axis=1)
    observed = 1
    weights = {tuple(sorted(left)): {1: 1}}
    for column in sorted(table.T, key=sum):
        observed *= ways(left, column)
        left -= column
        drawn = sum(column)
        following = collections.defaultdict(collections.Counter)
        for sums, paths in weights.items():
            last = drawn == sum(sums)
            for cells in [sums[:-1]] if last else itertools.product(*(range(min(s, drawn) + 1) for s in sums[:-1])):
                cells = (*cells, drawn - sum(cells))
                if 0 <= cells[-1] <= sums[-1]:
                    target = following[tuple(sorted(map(int.__sub__, sums, cells)))]
                    factor = ways(sums, cells)
                    for weight, number in paths.items():
                        target[weight * factor] += number
        weights = following
    (paths,) = weights.values()
    total = sum(weight * number for weight, number in paths.items())
    return Fraction(observed, total), Fraction(sum(w * number for w, number in paths.items() if w <= observed), total)


def assert_exact(table):
    probability, pvalue = enumerate_exactly(table)
    result = ef.fisher_test(table)
    log_pvalue = math.log(pvalue.numerator) - math.log(pvalue.denominator)
    assert result.log_pvalue == pytest.approx(log_pvalue, rel=1e-13, abs=1e-12)
    assert result.pvalue == pytest.approx(float(pvalue), rel=1e-11, abs=0)
    assert result.statistic == pytest.approx(float(probability), rel=1e-11, abs=0)


@pytest.mark.parametrize("case", REFERENCE, ids=range(len(REFERENCE)))
def test_reference(case):
    assert ef.fisher_test(case["table"]).pvalue == pytest.approx(case["pvalue"], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("shape", "subjects"),
    [((2, 3), 60), ((3, 3), 30), ((2, 7), 40), ((3, 4), 24), ((4, 4), 18), ((4, 5), 16), ((6, 6), 12), ((14, 3), 20)],
)
def test_random_tables_of_every_strength(shape, subjects):
    rng = np.random.default_rng(subjects)
    for evenness in np.geomspace(0.1, 30, 25):
        assert_exact(rng.multinomial(subjects, rng.dirichlet(np.full(math.prod(shape), evenness))).reshape(shape))


@given(arrays(int, st.sampled_from([(2, 3), (3, 2), (3, 3), (2, 6), (4, 3)]), elements=st.integers(0, 4)))
def test_small_tables_with_many_ties(table):
    assert_exact(table)


@pytest.mark.parametrize(
    "table",
    [
        [[1, 3, 1, 4], [3, 5, 1, 3]],
        [[7, 3, 0], [2, 8, 0]],  # a 2x2 table once the empty column is gone
        [[5000, 5100, 0], [30, 10, 0]],
        [[52, 48, 50], [48, 52, 50]],  # equal rows too large to be taken as twins
        3 * np.eye(5, dtype=int),
        [[14, 1, 0], [2, 11, 1], [0, 1, 13]],
        [[6, 1, 0, 0], [0, 5, 1, 0], [0, 0, 7, 0], [1, 0, 0, 5]],
        [[3, 9, 4], [10**13, 10**13, 10**13]],  # exact ties among huge counts
        [[3, 9, 4, 1], [10**13, 10**12, 3 * 10**12, 10**11]],
        [[2, 9, 5], [10**9, 10**9 + 1, 10**9 + 2]],  # probabilities that differ by 1e-9 are no ties
        [[10**13, 3, 2], [4, 5, 1], [2, 2, 2]],
        [[4080, 3, 2, 1], [4, 5, 1, 0], [2, 2, 2, 7]],  # on both sides of the end of the table of factorials
        [[10**13, 0, 1], [0, 25, 2], [1, 0, 3]],  # the p-value underflows
        [[10**13, 0, 1, 0, 2], [0, 20, 2, 9, 4]],
    ],
)
def test_awkward_tables(table):
    assert_exact(table)


@pytest.mark.parametrize("table", [[[700, 20, 300], [10, 650, 200]], [[300, 350, 410], [4000, 4100, 4050]]])
def test_large_counts_against_direct_summation(table):
    top = np.array(table[0])
    sums = np.sum(table, axis=0)
    x, y = np.ogrid[: min(sums[0], top.sum()) + 1, : min(sums[1], top.sum()) + 1]
    logs = sum(stats.binom.logpmf(k, n, 0.5) for k, n in zip((x, y, top.sum() - x - y), sums, strict=True))
    expected = special.logsumexp(logs[logs <= logs[top[0], top[1]] + 1e-9]) - special.logsumexp(logs)
    assert ef.fisher_test(table).log_pvalue == pytest.approx(expected, abs=1e-9)


def test_long_table_whose_every_probability_underflows():
    # With columns of two subjects, a table's probability depends only on how many columns are split evenly.
    pairs = 600
    even = 280
    table = [[1, 1]] * even + [[2, 0], [0, 2]] * ((pairs - even) // 2)
    counts = (math.comb(pairs, k) * math.comb(pairs - k, (pairs - k) // 2) * 2**k for k in range(0, even + 1, 2))
    assert ef.fisher_test(table).pvalue == pytest.approx(sum(counts) / math.comb(2 * pairs, pairs), rel=1e-10)


@pytest.mark.parametrize("n", [10, 1000, 10**13])
def test_perfect_agreement(n):
    # Only the 4! diagonal tables are as improbable.
    expected = math.log(24) + 4 * math.lgamma(n + 1) - math.lgamma(4 * n + 1)
    assert ef.fisher_test(n * np.eye(4), timeout=20).log_pvalue == pytest.approx(expected, rel=1e-12)


def test_huge_counts_approach_chi_squared():
    table = 10**7 + np.array([[4000, -3000, 0], [-2500, 1000, 2000]])
    assert ef.fisher_test(table).pvalue == pytest.approx(stats.chi2_contingency(table).pvalue, rel=1e-3)


@given(arrays(int, st.tuples(st.integers(3, 4), st.integers(2, 5)), elements=st.integers(0, 5)), st.randoms())
def test_order_and_empty_lines_do_not_matter(table, random):
    other = np.pad(table, ((0, 1), (1, 0))).T
    other = other[random.sample(range(len(other)), len(other))]
    assert ef.fisher_test(other).pvalue == pytest.approx(ef.fisher_test(table).pvalue, rel=1e-12, abs=0)


@pytest.mark.parametrize("table", [[[1, 2, 3]], [[0, 0, 0], [1, 2, 3]], np.zeros((3, 3)), np.zeros((0, 3))])
def test_fewer_than_two_lines(table):
    assert ef.fisher_test(table) == ef.TestResult(1.0, 1.0, 0.0)
