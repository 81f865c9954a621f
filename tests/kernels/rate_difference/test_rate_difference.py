"""The numbers of `rate_difference`, against reference values, its definition and its coverage."""

import math
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import exactframe as ef

REFERENCE = pd.read_csv(Path(__file__).parents[2] / "reference" / "rate_difference.csv")
METHODS = ["exact", "score"]
COUNTS = st.one_of(st.integers(0, 30), st.integers(0, 3000))
TIMES = st.floats(-4, 4).map(lambda power: 10.0**power)


def melded_pvalue(events1, time1, events2, time2, delta):
    """Return the p-value for "greater" as a finite sum.

    G(k) / t is the time of the k-th arrival of a Poisson process. So one process's arrivals during the other's wait
    are negative binomial, and those during a further |delta| are Poisson.
    """
    if delta >= 0:
        during_wait = stats.nbinom(events2 + 1, time2 / (time1 + time2))
        during_delta = stats.poisson(delta * time1)
        j = np.arange(events1)
        return during_delta.sf(events1 - 1) + during_delta.pmf(j) @ during_wait.sf(events1 - 1 - j)
    j = np.arange(events2 + 1)
    at_most = stats.nbinom(events1, time1 / (time1 + time2)).cdf(events2 - j) if events1 else np.ones(j.size)
    return stats.poisson(-delta * time2).pmf(j) @ at_most


@pytest.mark.parametrize("method", METHODS)
def test_reference_values(method):
    rows = REFERENCE[REFERENCE.method == method]
    result = rows.exactci.rate_difference("events1", "time1", "events2", "time2", method=method, alpha=rows.alpha)
    for field in ("estimate", "lower", "upper"):
        assert (abs(result[field] - rows[field]) <= 1e-7 * (rows.upper - rows.lower)).all()
    assert_allclose(result.pvalue, rows.pvalue, rtol=1e-7)


def test_the_smallest_pvalues_of_the_reference_data_are_binomial():
    rows = REFERENCE[REFERENCE.method == "exact"]
    given_total = stats.binom(rows.events1 + rows.events2, rows.time1 / (rows.time1 + rows.time2))
    expected = np.minimum(1, 2 * np.minimum(given_total.cdf(rows.events1), given_total.sf(rows.events1 - 1)))
    # Beside 0 the p-value comes from the quadrature.
    for null in (0, 1e-30, -1e-30):
        result = ef.rate_difference(rows.events1, rows.time1, rows.events2, rows.time2, null=null)
        assert_allclose(result.pvalue, expected, rtol=1e-9, atol=1e-300)


@given(COUNTS, TIMES, COUNTS, TIMES, st.floats(-12, -0.31))
def test_a_melded_limit_is_just_outside_the_root_of_its_definition(events1, time1, events2, time2, log_alpha):
    data = (events1, time1, events2, time2)
    alpha = 10.0**log_alpha
    lower = ef.rate_difference(*data, alpha=alpha, alternative="greater").lower
    # SciPy's negative binomial rounds a share of the time that is near 1.
    assert melded_pvalue(*data, lower) == pytest.approx(alpha, rel=1e-6, abs=0)
    assert alpha * (1 - 1e-9) < ef.rate_difference(*data, null=lower, alternative="greater").pvalue <= alpha


@pytest.mark.parametrize("data", [(0, 2, 0, 3), (1, 1, 0, 50), (7, 40, 1, 0.5), (0, 1, 9, 4), (1500, 20, 1100, 17)])
def test_melded_pvalues_keep_their_digits_far_into_the_tails(data):
    events1, time1, events2, time2 = data
    spread = math.hypot(math.sqrt(events1 + 1) / time1, math.sqrt(events2 + 1) / time2)
    nulls = [*(events1 / time1 - events2 / time2 + spread * np.linspace(-25, 25, 12)), -1e-9, 0, 1e-9]
    greater = np.array([melded_pvalue(*data, null) for null in nulls])
    less = np.array([melded_pvalue(events2, time2, events1, time1, -null) for null in nulls])
    expected = {"greater": greater, "less": less, "two-sided": np.minimum(1, 2 * np.minimum(greater, less))}
    for alternative, pvalues in expected.items():
        assert_allclose(ef.rate_difference(*data, null=nulls, alternative=alternative).pvalue, pvalues, rtol=1e-10)


@pytest.mark.parametrize("data", [(14, 8.3, 3, 20), (0, 2, 5, 3), (4, 1, 0, 9), (0, 2, 0, 3)])
def test_the_score_limits_and_pvalue_follow_from_the_likeliest_rates(data):
    events1, time1, events2, time2 = data

    def statistic(delta):
        def slope(rate2):
            return events1 / (rate2 + delta) + events2 / rate2 - time1 - time2

        least = max(0, -delta) + 1e-13
        rate2 = optimize.brentq(slope, least, 100, xtol=1e-15) if slope(least) > 0 else least
        return (events1 / time1 - events2 / time2 - delta) / math.sqrt((rate2 + delta) / time1 + rate2 / time2)

    result = ef.rate_difference(*data, method="score", null=0.4)
    assert_allclose([statistic(result.lower), -statistic(result.upper)], stats.norm.isf(0.025), rtol=1e-10)
    assert result.pvalue == pytest.approx(2 * stats.norm.sf(abs(statistic(0.4))), rel=1e-10)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_it_agrees_with_the_rate_ratio_about_equal_rates(method, alternative):
    events1, events2 = np.indices((15, 15))
    data = (events1, 3.5, events2, 9.0)
    result = ef.rate_difference(*data, method=method, alternative=alternative)
    ratio = ef.rate_ratio(*data, method=method, alternative=alternative)
    assert_allclose(result.pvalue, ratio.pvalue, rtol=0 if method == "exact" else 1e-12)
    assert_array_equal((result.lower >= 0) | (result.upper <= 0), result.pvalue <= 0.05)


@pytest.mark.parametrize("time2", [1, 0.3, 20])
@pytest.mark.parametrize("alpha", [0.05, 0.3])
def test_each_side_of_the_melded_interval_covers(alpha, time2):
    counts = np.arange(36)
    result = ef.rate_difference(counts[:, None], 1, counts, time2, alpha=alpha)
    means = np.r_[0, 0.01, np.linspace(0.1, 9, 60)]
    probabilities = stats.poisson.pmf(counts, means[:, None])
    assert probabilities.sum(axis=1).min() > 1 - 1e-10
    worst = 0
    for mean1, first in zip(means, probabilities, strict=True):
        truth = (mean1 - means / time2)[:, None, None]
        for missed in (result.lower > truth, result.upper < truth):
            worst = max(worst, np.einsum("i,mij,mj->m", first, missed, probabilities).max())
    assert 0.4 * alpha < worst <= 0.5 * alpha


def test_with_no_events_in_a_group_one_limit_is_garwoods():
    result = ef.rate_difference([9, 0], 4, 0, 7)
    assert_allclose(result.upper, ef.rate([9, 0], 4).upper, rtol=1e-9)
    assert result.lower[1] == pytest.approx(math.log(0.025) / 7, rel=1e-9)
    assert (result.estimate[1], result.pvalue[1]) == (0, 1)


@pytest.mark.parametrize("method", METHODS)
def test_swapping_the_groups_and_changing_the_unit(method):
    result = ef.rate_difference(41, 28.01, 15, 19.017, method=method, null=0.25)
    swapped = ef.rate_difference(15, 19.017, 41, 28.01, method=method, null=-0.25)
    assert (swapped.lower, swapped.upper, swapped.pvalue) == (-result.upper, -result.lower, result.pvalue)
    for unit in (1e-300, 365.25, 1e300):
        scaled = ef.rate_difference(41, 28.01 * unit, 15, 19.017 * unit, method=method, null=0.25 / unit)
        assert_allclose(scaled.to_frame() * [unit, unit, unit, 1], result.to_frame(), rtol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_extreme_data(method):
    huge = ef.rate_difference(10**13, 2, 4 * 10**12, 1, method=method)
    half_width = float(mpmath.sqrt(2 * 6.5e12) * mpmath.erfinv(0.95))
    assert_allclose([huge.estimate - huge.lower, huge.upper - huge.estimate], half_width, rtol=1e-6)
    lopsided = ef.rate_difference(5, 1e-150, 3, 1e150, method=method)
    alone = ef.rate(5, 1e-150, method=method)
    assert_allclose([lopsided.lower, lopsided.upper], [alone.lower, alone.upper], rtol=1e-9)
    assert_array_equal(ef.rate_difference(3, 1, 4, 2, null=[-1e308, 1e308], method=method).pvalue, 0)
    assert_array_equal(ef.rate_difference(0, 0, 4, 2, method=method).to_frame(), [[math.nan, -math.inf, math.inf, 1]])
