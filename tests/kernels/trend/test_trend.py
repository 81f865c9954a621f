"""The numbers of the trend test, against reference values and its definition."""

import itertools
import json
import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import exactframe as ef
from tests.kernels.trend.literal import (
    ALTERNATIVES,
    exact_pvalues,
    log_greater_of_three,
    log_of,
    log_pvalue_of_all_tables,
)

REFERENCE = json.loads((Path(__file__).parents[2] / "reference" / "trend.json").read_text(encoding="utf-8"))
LOG_DOSES = np.log([0.3, 1, 2.5, 7, 20, 45, 110, 400])


def assert_exact(tables, n, scores):
    expected = [exact_pvalues(list(events), n, scores) for events in tables]
    for alternative in ALTERNATIVES:
        result = ef.trend_test(tables, n, scores, alternative=alternative)
        assert_allclose(result.pvalue, [float(x[alternative]) for x in expected], rtol=2e-12)
        assert_allclose(result.log_pvalue, [log_of(x[alternative]) for x in expected], rtol=1e-13, atol=2e-12)
        assert (result.pvalue <= 1).all()


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_reference_values(alternative):
    for case in REFERENCE:
        result = ef.trend_test(case["events"], case["n"], case["scores"], alternative=alternative)
        assert result.statistic == pytest.approx(case["statistic"], rel=1e-9, abs=1e-14)
        assert result.pvalue == pytest.approx(case[alternative], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("n", "scores"),
    [
        ([7, 4], [0, 1]),
        ([6, 6, 6], [0, 1, 2]),
        ([9, 1, 5], [0, 1, 1]),
        ([2, 8, 5], [0, 0.1, math.pi]),
        ([5, 7, 3], [3, 2.9, -math.e]),
        ([3, 3, 3, 3], [0.1, 0.2, 0.3, 0.4]),
        ([4, 0, 2, 5, 1], [7, 1e12, -2, 0, 3]),
        ([2, 3, 1, 3, 2], np.log([1, 2, 3, 4, 6]).tolist()),
        ([3, 2, 3, 2], [0, 1e-7, 3e-7, 1]),
        ([1] * 8, LOG_DOSES.tolist()),
    ],
)
def test_every_small_table(n, scores):
    assert_exact(list(itertools.product(*(range(size + 1) for size in n))), n, scores)


SCORES = st.one_of(st.integers(-3, 5), st.floats(-10, 10).map(lambda x: round(x, 12)))
GROUPS = st.integers(0, 6).flatmap(lambda n: st.tuples(st.integers(0, n), st.just(n), SCORES))


@settings(max_examples=60)
@given(st.lists(GROUPS, min_size=2, max_size=5))
def test_any_small_table(groups):
    events, n, scores = zip(*groups, strict=True)
    assert_exact([events], n, scores)


@pytest.mark.parametrize(
    ("events", "n", "scores"),
    [
        ([21, 30, 26, 41, 38], [60, 55, 50, 70, 64], LOG_DOSES[:5]),
        ([20, 22, 19, 27, 25, 30], [50] * 6, LOG_DOSES[:6]),
        ([0, 1, 9, 30, 47, 50], [50] * 6, LOG_DOSES[:6]),
        ([12, 9, 11, 6, 7, 2], [45] * 6, [0, 1, 2, 3, 4, 5]),
        ([3, 5, 4, 8, 6, 9, 7, 11], [14] * 8, LOG_DOSES),
        ([5, 60, 240, 395], [400] * 4, LOG_DOSES[:4]),
        ([2, 90, 200, 300], [300] * 4, [0, 1e-6, 2e-6, 1]),
        ([90, 40, 1, 1], [9000, 30, 2, 1], [0, 1, 2, 300]),
    ],
)
def test_dose_response_studies_against_the_sum_of_all_tables(events, n, scores):
    events = np.minimum(events, n).tolist()
    expected = log_pvalue_of_all_tables(events, n, scores)
    assert ef.trend_test(events, n, scores).log_pvalue == pytest.approx(expected, abs=1e-10)


def test_eight_log_doses_of_a_hundred_are_within_the_limit():
    events = [41, 47, 44, 52, 50, 55, 49, 58]
    exact = ef.trend_test(events, 100, LOG_DOSES, alternative="greater")
    # So many distinct sums are nearly normal, with the variance that has N - 1.
    assert exact.pvalue == pytest.approx(stats.norm.sf(exact.statistic * math.sqrt(799 / 800)), rel=0.01)


@pytest.mark.parametrize("scores", [[0, 1, 2], [0, 1, math.sqrt(2)], [0, 1, math.pi]])
@pytest.mark.parametrize("slope", [0.01, 0.3])
def test_genotypes_of_half_a_million_subjects(slope, scores):
    n = [180_000, 240_000, 80_000]
    # The likeliest tables of the tail then lie about the observed one.
    events = np.rint(n * special.expit(slope * (scores - np.average(scores, weights=n)))).astype(int)
    events[0] += 250_000 - events.sum()
    result = ef.trend_test(events, n, scores, alternative="greater")
    # The log-gamma function of these sizes is good to about 1e-9.
    assert result.log_pvalue == pytest.approx(log_greater_of_three(events, n, scores, 1300), abs=1e-8)
    # With as many cases as controls, T is symmetric.
    assert ef.trend_test(events, n, scores).log_pvalue == pytest.approx(result.log_pvalue + math.log(2), abs=1e-10)


@pytest.mark.parametrize("alternative", ["greater", "less"])
@pytest.mark.parametrize("events", [[89_700, 120_100, 40_200], [80_000, 123_000, 47_000]])
def test_a_dominant_model_is_fishers_test(events, alternative):
    result = ef.trend_test(events, [180_000, 240_000, 80_000], [0, 1, 1], alternative=alternative)
    fisher = ef.fisher_test(a=events[1] + events[2], n1=320_000, c=events[0], n2=180_000, alternative=alternative)
    assert result.log_pvalue == pytest.approx(fisher.log_pvalue, rel=1e-11, abs=1e-15)


@pytest.mark.parametrize("groups", [2, 3, 4, 7])
def test_the_most_extreme_table_has_a_finite_log_pvalue(groups):
    events = [0] * (groups - 1) + [100_000]
    result = ef.trend_test(events, 100_000, LOG_DOSES[:groups], alternative="greater")
    assert result.pvalue == 0
    assert result.log_pvalue == pytest.approx(-float(mpmath.log(mpmath.binomial(groups * 10**5, 10**5))), rel=1e-13)
    assert ef.trend_test(events, 100_000, LOG_DOSES[:groups], alternative="less").pvalue == 1


def test_a_pvalue_near_one_keeps_its_log():
    events, n, scores = [0, 2, 9, 12], [12] * 4, [0, 1, 2, 3]
    complement = 1 - exact_pvalues(events, n, scores)["less"]
    assert ef.trend_test(events, n, alternative="less").log_pvalue == pytest.approx(-float(complement), rel=1e-8, abs=0)


def test_billions_of_subjects_keep_their_ties():
    events = np.array([7_283_236_644, 12_976_489, 213_920_355])
    n = np.array([7_356_810_403, 1_297_511_700, 216_082_911])
    mirrored = ef.trend_test(n - events, n, [-3, 1, 3], alternative="greater")
    result = ef.trend_test(events, n, [3, -1, -3], alternative="greater")
    assert result.log_pvalue == pytest.approx(mirrored.log_pvalue, rel=1e-13)


def test_billions_of_subjects_give_the_same_from_their_non_events():
    events = np.array([10_361_275, 308_969, 7_482_428_815])
    n = np.array([17_672_993, 528_017, 12_763_095_181])
    mirrored = ef.trend_test(n - events, n, alternative="less")
    assert ef.trend_test(events, n, alternative="greater").pvalue == pytest.approx(mirrored.pvalue, rel=1e-9)


@pytest.mark.parametrize("groups", [2, 3, 4, 6])
def test_shifting_scaling_and_reordering_the_scores_change_nothing(groups):
    rng = np.random.default_rng(groups)
    n = np.full(groups, 20)
    events = rng.binomial(n, 0.3, (30, groups))
    steps = np.arange(groups)
    expected = ef.trend_test(events, n)
    for scores in (0.1 * steps + 7.3, np.log(0.03 * 10.0**steps), 1e-300 * steps, 7e307 * (steps - 2.5)):
        result = ef.trend_test(events, n, scores)
        assert_allclose(result.pvalue, expected.pvalue, rtol=1e-11)
        assert_allclose(result.statistic, expected.statistic, atol=1e-12)
    order = rng.permutation(groups)
    assert_array_equal(ef.trend_test(events[:, order], n, steps[order]).to_frame(), expected.to_frame())
    falling = ef.trend_test(events, n, -steps, alternative="less")
    assert_allclose(falling.pvalue, ef.trend_test(events, n, alternative="greater").pvalue, rtol=1e-11)
    assert_allclose(falling.statistic, -expected.statistic, atol=1e-12)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_tables_without_information(alternative, exact):
    events = [[0, 0, 0], [5, 6, 7], [0, 3, 0], [0, 0, 0], [1, 4, 0]]
    n = [[5, 6, 7], [5, 6, 7], [0, 9, 0], [0, 0, 0], [5, 5, 0]]
    scores = [[0, 1, 2]] * 4 + [[3, 3, 8]]
    result = ef.trend_test(events, n, scores, alternative=alternative, exact=exact)
    assert_array_equal(result.to_frame(), [[0, 1, 0]] * 5)


def test_the_large_sample_test_is_normal():
    events = [[15, 10, 9], [5, 10, 20], [0, 5000, 10_000]]
    n = [[30, 30, 30], [30, 30, 30], [10_000] * 3]
    z = ef.trend_test(events, n).statistic
    logs = {
        "greater": stats.norm.logsf(z),
        "less": stats.norm.logcdf(z),
        "two-sided": stats.norm.logsf(abs(z)) + np.log(2),
    }
    for alternative, expected in logs.items():
        result = ef.trend_test(events, n, exact=False, alternative=alternative)
        assert_array_equal(result.statistic, z)
        assert_allclose(result.log_pvalue, expected, rtol=1e-12)
        assert_allclose(result.pvalue, np.exp(expected), rtol=1e-12)
