"""What very small strata, or very few studies, cannot tell is neither computed nor shown."""

import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import exactframe as ef
from tests.plot.pictures import drawn, sentences
from tests.text.reading import DASH

BCG = ef.datasets.bcg()
SETS = pd.DataFrame([[1, 0, 0, 2], [0, 1, 1, 1], [1, 0, 1, 1]] * 4, columns=list("abcd"))
RATES = pd.DataFrame({"x": [3, 19, 8], "t": [100, 90, 200], "y": [9, 4, 30], "u": [80, 100, 210]})
REVIEWS = {
    "random": lambda k: BCG[:k].exactci.meta_analysis(method="random"),
    "hypergeometric_normal": lambda k: BCG[:k].exactci.meta_analysis(method="hypergeometric_normal"),
    "proportion": lambda k: RATES[:k].exactci.meta_proportion("x", "t"),
    "rate": lambda k: RATES[:k].exactci.meta_rate("x", "t"),
    "rate_ratio": lambda k: RATES[:k].exactci.meta_rate_ratio("x", "t", "y", "u", method="random"),
    "estimates": lambda k: RATES[:k].exactci.meta_estimates("x", "y", measure="difference"),
}


@pytest.fixture(autouse=True)
def _figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("method", ["exact", "midp", "mantel_haenszel"])
def test_breslow_and_days_test_is_not_made_in_matched_sets(method):
    plain = ef.pool(*SETS.to_numpy().T, method=method)
    assert plain.q > 0
    assert math.isnan(plain.heterogeneity_pvalue)
    both = pd.concat([SETS.assign(kind="sets"), (10 * SETS).assign(kind="trials")])
    pools = both.exactci.pool(method=method, by="kind")
    np.testing.assert_allclose(pools.heterogeneity_pvalue, [math.nan, stats.chi2.sf(pools.q["trials"], 11)])
    assert xr.Dataset(SETS).exactci.pool(method=method, dim="dim_0").heterogeneity_pvalue.isnull()
    review = SETS.exactci.meta_analysis(method=method)
    assert review.leave_one_out().heterogeneity_pvalue.isna().all()
    notes = sentences(SETS.exactci.forest(pool=method))
    assert "Heterogeneity: not tested, as the strata are too small for the Breslow-Day χ²" in notes


@pytest.mark.parametrize(("strata", "least"), [(2, 9), (3, 9), (10, 13), (60, 29), (200, 52)])
def test_the_least_size_of_strata_that_are_tested(strata, least):
    assert strata / (least - 1) <= 0.2 * math.sqrt(2 * (strata - 1)) < strata / (least - 2)
    for size in (least - 1, least):
        # The last stratum has no events, so it does not count.
        cells = np.transpose([[2, 1, 1, size - 4]] * strata + [[0, 1, 0, 1]])
        assert math.isnan(ef.pool(*cells, method="mantel_haenszel").heterogeneity_pvalue) == (size < least)


@pytest.mark.filterwarnings("ignore:the standard error is")
@pytest.mark.parametrize(("n1", "n2", "strata"), [(1, 2, 83), (3, 3, 60), (5, 5, 5), (10, 10, 20), (25, 25, 60)])
def test_one_true_odds_ratio_is_seldom_rejected(n1, n2, strata):
    rng = np.random.default_rng(0)
    a = rng.binomial(n1, 0.5, (2000, strata))
    c = rng.binomial(n2, 0.3, (2000, strata))
    pvalues = ef.pool(a, n1 - a, c, n2 - c, method="mantel_haenszel").heterogeneity_pvalue
    assert (pvalues < 0.05).mean() < 0.09
    assert np.isnan(pvalues).all() == (n1 < 5)


def test_cochrans_q_keeps_its_pvalue_in_small_strata():
    for options in ({"method": "fixed"}, {"method": "mantel_haenszel", "revman": True}):
        pool = ef.pool(*SETS.to_numpy().T, **options)
        assert pool.heterogeneity_pvalue == pytest.approx(stats.chi2.sf(pool.q, 11))


@pytest.mark.parametrize("kind", REVIEWS)
@pytest.mark.parametrize("studies", [1, 2, 3])
def test_what_is_shown_of_the_spread_of_few_studies(kind, studies):
    review = REVIEWS[kind](studies)
    limits = [review.pooled.prediction_lower, review.pooled.prediction_upper]
    assert np.isnan(limits).tolist() == [studies == 1] * 2
    for shown in (repr(review), review._repr_html_(), " ".join(ef.as_text(review))):
        assert ("rediction interval" in shown) == (studies == 3)
    assert ("τ² = " in repr(review)) == (studies > 1)
    for part in (review.pooled, review.heterogeneity):
        headings = " ".join(ef.as_text(part))
        assert ("τ²" in headings) == (studies > 1)
        assert studies > 1 or "I²" not in headings


def test_one_study_has_no_prediction_under_knapp_and_hartung():
    with pytest.warns(UserWarning, match="standard error"):
        pool = ef.pool(7, 3, 2, 8, method="random", knapp_hartung=True)
    assert np.isnan([pool.prediction_lower, pool.prediction_upper]).all()


def test_each_row_of_a_cumulative_analysis_is_judged_by_its_own_studies():
    pools = REVIEWS["random"](3).cumulative()
    before = pools.copy()
    text = ef.as_text(pools)
    assert (text["95% prediction interval"] == DASH).tolist() == [True, True, False]
    assert (text[["I²", "τ²"]] == DASH).sum(axis=1).tolist() == [2, 0, 0]
    assert sentences(ef.plot.intervals(pools, columns=["tau2", "prediction_upper"])).count(DASH) == 3
    pd.testing.assert_frame_equal(pools, before)


def test_a_stored_prediction_from_one_study_is_not_shown():
    stored = BCG[:1].exactci.pool(method="random").assign(prediction_lower=0.12, prediction_upper=1.26)
    assert ef.as_text(stored).columns.tolist() == ["Odds ratio (95% CI)", "p-value", "Studies"]


@pytest.mark.parametrize("studies", [2, 3])
def test_forest_plots_predict_from_three_studies(studies):
    for ax in (REVIEWS["random"](studies).forest(), BCG[:studies].exactci.forest(pool="random")):
        assert len(drawn(ax, "prediction")) == (studies == 3)
