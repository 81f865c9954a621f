"""Reviews without an overall pool, and what a report says of few studies and of subgroups without events."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import exactframe as ef
from tests.plot.pictures import assert_text_fits, drawn, texts

BCG = ef.datasets.bcg().assign(n=lambda df: df.a + df.b, y=lambda df: df.a / df.c, se=0.4)
REVIEWS = {
    "random": lambda df, **x: df.exactci.meta_analysis(method="random", knapp_hartung="truncated", **x),
    "exact": lambda df, **x: df.exactci.meta_analysis(**x),
    "proportions": lambda df, **x: df.exactci.meta_proportion("a", "n", knapp_hartung=True, **x),
    "rates": lambda df, **x: df.exactci.meta_rate("a", "n", **x),
    "rate ratios": lambda df, **x: df.exactci.meta_rate_ratio("a", "b", "c", "d", **x),
    "estimates": lambda df, **x: df.exactci.meta_estimates("y", "se", measure="ratio", **x),
}


@pytest.fixture(autouse=True)
def _figures():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.mark.parametrize("make", REVIEWS.values(), ids=REVIEWS)
def test_each_subgroup_is_a_review_of_its_own(make):
    review = make(BCG, by="allocation", overall=False)
    for key, rows in BCG.groupby("allocation"):
        alone = make(rows)
        assert_allclose(review.subgroups.loc[[key]], alone.pooled.to_frame())
        assert_allclose(review.studies.loc[rows.index], alone.studies)
    assert review.pooled.to_frame().drop(columns="studies").isna().all(axis=None)
    assert review.heterogeneity.to_frame().drop(columns="df").isna().all(axis=None)
    for text in (repr(review), review._repr_html_()):
        assert text.count("100.0%") == 3
        assert not [words for words in ("Pooled (", "Overall", "Between", "Prediction") if words in text]
    stored = pickle.loads(pickle.dumps(review))
    assert repr(stored) == repr(review)
    assert ef.as_text(stored).equals(ef.as_text(review.subgroups))


def test_plots_and_follow_ups_without_a_pool():
    review = REVIEWS["random"](BCG, by="allocation", overall=False)
    ax = review.forest()
    assert len(drawn(ax, "pooled")) == 3
    assert not drawn(review.funnel(), "pooled")
    for name in ("subgroup_test", "leave_one_out", "cumulative", "small_study_test", "regress", "bubble"):
        with pytest.raises(ValueError, match=f"{name} needs the pool of all.*one subgroup"):
            getattr(review, name)(*["latitude"] * (name in ("regress", "bubble")))
    with pytest.raises(ValueError, match="name their column with by="):
        BCG.exactci.meta_analysis(overall=False)


def test_untidy_rows_without_a_pool():
    rows = BCG.reset_index().reindex(range(14))
    rows.loc[0, "a"] = -1
    rows.loc[1, "allocation"] = "single"
    with pytest.raises(ValueError, match="at row 0"):
        REVIEWS["random"](rows, by="allocation", overall=False)
    with pytest.warns(ef.DataWarning, match="invalid") as caught:
        review = REVIEWS["random"](rows, by="allocation", overall=False, errors="coerce")
    assert len(caught) == 1
    assert_allclose(review.studies.weight.groupby(rows.allocation).sum(), [1, 1, 1, 1])
    assert repr(review).count("Subtotal ") == 3


def test_the_line_on_few_studies():
    def report(size, **options):
        return repr(BCG[:size].exactci.meta_analysis(**{"method": "random"} | options))

    for method in ("random", "hypergeometric_normal"):
        assert "pooled interval may be too narrow; knapp_hartung=True" in report(9, method=method)
        assert "too narrow" not in report(9, method=method, knapp_hartung=True)
    assert "a subtotal's interval may be too narrow" in report(13, by="allocation")
    assert "too narrow" not in report(10) + report(9, method="fixed") + report(9, knapp_hartung="truncated")


@pytest.mark.parametrize(
    ("name", "exact", "events"),
    [("meta_proportion", ef.proportion, 0), ("meta_proportion", ef.proportion, 475), ("meta_rate", ef.rate, 0)],
)
def test_a_subgroup_without_events_shows_its_sums(name, exact, events):
    studies = pd.DataFrame({"region": list("AABBCC"), "x": [50, 55, 52, 53, events, events], "n": 475})
    with pytest.warns(ef.DataWarning, match="standard error"):
        review = getattr(studies.exactci, name)("x", "n", by="region")
    ax = review.forest()
    corners = drawn(ax, "pooled")[2].get_xy()[:, 0]
    wanted = exact(2 * events, 950)
    assert_allclose([corners.min(), corners.max()], [wanted.lower, wanted.upper])
    assert "Subtotal (exact)" in texts(ax)
    assert "Between subgroups 'A' and 'B' only: χ²" in repr(review)


def test_further_columns_and_digits():
    review = BCG.exactci.meta_analysis(method="random", by="allocation")
    options = {"columns": ["latitude", "allocation"], "digits": 1}
    for ax in (review.forest(**options), BCG.exactci.forest(method="wald", pool="random", **options)):
        assert_text_fits(ax)
        assert "0.5 (0.3, 0.7)" in texts(ax)
        lines = {}
        for text in ax.texts:
            lines.setdefault(text.xy[1], []).append(text.get_text())
        cells = {label: others[:2] for label, *others in lines.values()}
        assert all(cells[study] == [str(x.latitude), x.allocation] for study, x in BCG.iterrows())
    with pytest.raises(ValueError, match="no column or variable 'bias'"):
        review.forest(columns="bias")
    with pytest.raises(ValueError, match="digits must be"):
        BCG.exactci.forest(digits=-1)


def test_a_margin_gets_a_dashed_line():
    def nulls(ax):
        lines = drawn(ax, "null")
        assert all(line.is_dashed() for line in lines)
        return [line.get_xdata()[0] for line in lines]

    few = BCG[:3]
    assert nulls(few.exactci.meta_analysis(null=30).forest()) == [30]
    assert nulls(few.exactci.forest(null=1.3)) == [1.3]
    assert nulls(ef.plot.risks(few, method="score", measure="risk_difference", null=-0.1, per=100)) == [-10]
    assert nulls(ef.plot.intervals(few.exactci.meta_analysis(null=1.3).leave_one_out())) == [1.3]
    assert nulls(ef.plot.intervals(ef.wald([7, 5, 4], 3, 2, 8, null=np.array([2, 1, 3])))) == [2, 3]
    assert nulls(ef.plot.intervals(ef.proportion(3, 40, null=0.2))) == [0.2]
    assert nulls(few.exactci.meta_proportion("a", "n", null=0.5).forest()) == [0.5]
    risk = ef.convert(few.exactci.wald(), "risk", baseline=0.07)
    for result in (few.exactci.wald(null=1), ef.proportion(3, 40), ef.rate(3, 40), risk):
        assert not nulls(ef.plot.intervals(result))


@pytest.mark.parametrize("overall", [True, False])
@pytest.mark.parametrize(("method", "events"), [("hypergeometric_normal", 0), ("random", 1)])
def test_students_t_hides_no_subtotal_without_a_standard_error(method, events, overall):
    studies = pd.DataFrame({"a": [9, events, events], "n1": 50, "c": [7, 12, 12], "n2": 50, "kind": ["one", *"xx"]})
    with pytest.warns(ef.DataWarning, match=r"row 'x' \(1 pool in all\), so the interval is the whole range") as said:
        studies.exactci.meta_analysis(method=method, knapp_hartung=True, by="kind", overall=overall)
    assert len(said) == 1
