"""A count that ties with the observed one is extreme, in every method that ranks counts and however far in a tail."""

import itertools
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

import exactframe as ef

pytestmark = pytest.mark.parametrize("method", ["blaker", "minlike"])
ODDS = sorted({Fraction(i, j) for i in range(1, 5) for j in range(1, 5)})


def exact_pvalues(weights, method):
    """Return the p-value of each count, from weights that are integers."""
    ranks = weights
    if method == "blaker":
        ranks = [min(sum(weights[: k + 1]), sum(weights[k:])) for k in range(len(weights))]
    return [sum(w for w, rank in zip(weights, ranks, strict=True) if rank <= own) / sum(weights) for own in ranks]


def test_one_event_in_465(method):
    assert ef.proportion(1, 465, method=method).pvalue == pytest.approx(2 * 466 / 2**465, rel=1e-11, abs=0)


def test_every_mirrored_count_ties(method):
    n, x = (indices[1:] for indices in np.tril_indices(1100))
    expected = ef.proportion(x, n).pvalue
    assert_allclose(ef.proportion(x, n, method=method).pvalue, expected, rtol=1e-10, atol=1e-300)
    found = ef.rate_ratio(x, 0.1, n - x, 0.3, null=3, method=method).pvalue
    assert_allclose(found, expected, rtol=1e-10, atol=1e-300)


def test_small_binomial_counts_against_fractions(method):
    rows = []
    for odds, n in itertools.product(ODDS, range(1, 30)):
        weights = [math.comb(n, k) * odds.numerator**k * odds.denominator ** (n - k) for k in range(n + 1)]
        rows += [(k, n, odds, odds / (1 + odds), p) for k, p in enumerate(exact_pvalues(weights, method))]
    x, n, odds, risk, expected = np.array(rows, float).T
    assert_allclose(ef.proportion(x, n, null=risk, method=method).pvalue, expected, rtol=1e-11)
    assert_allclose(ef.rate_ratio(x, 1, n - x, 1, null=odds, method=method).pvalue, expected, rtol=1e-11)


def test_small_tables_against_fractions(method):
    rows = []
    for odds, n1, n2 in itertools.product(ODDS, range(1, 8), range(1, 8)):
        for s in range(1, n1 + n2):
            counts = range(max(0, s - n2), min(s, n1) + 1)
            powers = {k: odds.numerator**k * odds.denominator ** (n1 - k) for k in counts}
            pvalues = exact_pvalues([math.comb(n1, k) * math.comb(n2, s - k) * powers[k] for k in counts], method)
            rows += [(k, n1 - k, s - k, n2 - s + k, odds, p) for k, p in zip(counts, pvalues, strict=True)]
    *cells, odds, expected = np.array(rows, float).T
    assert_allclose(getattr(ef, method)(*cells, null=odds).pvalue, expected, rtol=1e-11)


@pytest.mark.parametrize("counts", [(0, 3), (0, 400), (1, 500), (2, 620), (3, 700), (90, 130), (250, 480)])
@mpmath.workdps(30)
def test_a_mean_at_which_two_poisson_counts_tie(counts, method):
    low, high = counts

    def tails(mean):
        return mpmath.gammainc(low + 1, mean, regularized=True), mpmath.gammainc(high, 0, mean, regularized=True)

    def log_ratio(mean):
        lower, upper = tails(mean)
        return mpmath.log(lower / upper)

    mean = mpmath.root(mpmath.factorial(high) / mpmath.factorial(low), high - low)
    if method == "blaker":
        mean = mpmath.findroot(log_ratio, mean)
    assert_allclose(ef.rate(counts, 1, null=float(mean), method=method).pvalue, float(sum(tails(mean))), rtol=1e-10)
