"""The report and the pictures say what the review holds."""

import contextlib
import io
import math

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import exactframe as ef
from exactframe._drawing.axes import CORRECTED
from tests.plot.pictures import assert_text_fits, drawn, sentences, texts
from tests.review.test_numbers import BCG, CATHETERS, SPARSE, each_model
from tests.review.test_other_data import call

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def review():
    return BCG.exactci.meta_analysis(method="random", measure="risk_ratio", by="allocation")


def test_the_report(review):
    for text in (repr(review), review._repr_html_()):
        for part in (*(x.split(" &")[0] for x in BCG.index), "0.49 (0.34, 0.70)", "Q = 152.2, df = 12", "I² = 92%"):
            assert part in text
        assert "does not assume a common effect" in text
    text = repr(SPARSE.exactci.meta_analysis(by="g"))
    assert "It assumes a common effect" in text
    assert text.endswith("Left out (no events): 4; 5\nLeft out (missing or invalid counts): 7")
    # Its weight is 0, but it counts in the numerator.
    assert "Left out" not in repr(BCG.assign(c=[0, *BCG.c[1:]]).exactci.meta_analysis(method="mantel_haenszel"))
    assert "no test" in repr(BCG.assign(g=1).exactci.meta_analysis(by="g"))


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437", "utf-8"])
def test_the_report_prints_in_any_encoding(encoding):
    names = ["Müller", "Łoś", "王", "李", *"abcd"]
    data = SPARSE[:8].assign(name=names)
    for options in ({"by": "g"}, {"method": "random", "measure": "risk_difference"}):
        stream = io.TextIOWrapper(io.BytesIO(), encoding)
        with contextlib.redirect_stdout(stream):
            print(data.exactci.meta_analysis(label="name", **options))
        stream.seek(0)
        text = stream.read()
        rows = [line.replace("王", "..").replace("李", "..") for line in text.splitlines() if "/" in line]
        assert len({len(line) for line in rows}) == 1
        assert ("Müller" if encoding != "ascii" else "Muller") in text
        assert ("王" if encoding == "utf-8" else r"\u738b") in text
        assert "?" not in text
    assert {"cp1252": "tau² =", "ascii": "tau^2 ="}.get(encoding, "τ² =") in text


def test_rows_that_count_without_weight_are_marked_and_explained():
    data = pd.DataFrame([[3, 97, 0, 100], [2, 98, 0, 90], [5, 95, 4, 96], [0, 50, 0, 50]], columns=list("abcd"))
    review = data.exactci.meta_analysis(method="mantel_haenszel")
    without = ef.as_text(data[2:].exactci.pool(method="mantel_haenszel")).iloc[0, 0]
    for text in (repr(review), " ".join(sentences(review.forest()))):
        assert text.count("0.0%*") == 2
        assert "* These 2 studies have a weight of 0, yet they move the pool" in text
        assert f"Without them the pool would be {without}." in text


def test_an_outer_level_is_not_repeated():
    data = BCG.set_index("allocation", append=True).swaplevel().sort_index()
    for by in (None, "allocation"):
        assert repr(data.exactci.meta_analysis(method="fixed", by=by)).count("systematic") == 1


def test_labels_stay_text():
    name = r"<script>$\frac$ & x"
    review = BCG.assign(name=[name, *BCG.index[1:]], g=[name, *"ab" * 6]).exactci.meta_analysis(label="name", by="g")
    assert "<script>" not in review._repr_html_()
    assert "&lt;script&gt;" in review._repr_html_()
    for ax in (review.forest(groups=(name, "x"), favours=("y", name)), ef.plot.intervals(review.leave_one_out())):
        ax.figure.savefig(io.BytesIO(), format="pdf")
        assert name in texts(ax)


def test_the_forest_plot_has_the_reviews_numbers(review):
    ax = review.forest(groups=("BCG", "Control"), favours=("BCG", "Control"))
    studies = review.studies.loc[BCG.sort_values("allocation", kind="stable").index]
    assert_allclose([line.get_xdata() for line in drawn(ax, "study")], studies[["lower", "upper"]])
    areas = np.array([x.get_markersize() ** 2 for x in drawn(ax, "estimate")])
    assert_allclose(areas / areas.sum(), studies.weight)
    pools = pd.concat([review.subgroups, review.pooled.to_frame()])[["lower", "estimate", "upper"]]
    assert_allclose([x.get_xy()[:3, 0] for x in drawn(ax, "pooled")], pools)
    assert_allclose(
        drawn(ax, "prediction")[0].get_xdata(), [review.pooled.prediction_lower, review.pooled.prediction_upper]
    )
    assert {"BCG", "← Favours BCG", "Favours Control →", "5.1%", "100.0%", "allocation: random"} <= set(texts(ax))
    assert sum(text.startswith("Heterogeneity: Q") for text in texts(ax)) == 4
    assert "Between subgroups: χ² = 1.86, df = 2, p = 0.394" in texts(ax)
    assert_text_fits(ax)


@pytest.mark.parametrize(("measure", "xlim"), [("risk_ratio", (0.3, 1.2)), ("risk_difference", (-0.03, 0.005))])
def test_xlim_cuts_with_arrows(measure, xlim):
    review = BCG.exactci.meta_analysis(method="fixed", measure=measure)
    ax, markers = review.forest(xlim=xlim), "<>"
    assert ax.get_xlim() == pytest.approx(xlim)
    cut = [np.flatnonzero(review.studies.lower < xlim[0]), np.flatnonzero(review.studies.upper > xlim[1])]
    for marker, rows in zip(markers, cut, strict=True):
        assert [x.get_ydata()[0] for x in drawn(ax, "arrow") if x.get_marker() == marker] == rows.tolist()


@each_model
@pytest.mark.filterwarnings("ignore:the standard error is")
def test_sparse_subgroups_are_drawn(options):
    review = SPARSE.exactci.meta_analysis(by="g", **options)
    for ax in (review.forest(), review.funnel(), ef.plot.intervals(review.cumulative())):
        assert np.isfinite(ax.get_xlim()).all()
        assert not any("nan" in text for text in texts(ax))


def test_long_names_fit():
    data = CATHETERS.rename(lambda x: f"{x}, a randomised trial with a very long name indeed")
    names = ("Catheter treated with an anti-infective", "Standard untreated catheter")
    assert_text_fits(data.exactci.meta_analysis().forest(groups=names, favours=names))


def test_the_funnel(review):
    ax = review.funnel()
    [points] = drawn(ax, "study")
    assert_allclose(points.get_xydata(), np.c_[np.exp(review.studies.effect), review.studies.se])
    assert drawn(ax, "pooled")[0].get_xdata()[0] == review.pooled.estimate
    assert ax.get_ylim()[1] == 0
    corners = np.vstack([band.get_paths()[0].vertices for band in ax.collections])
    x, se = corners[corners[:, 1] > 0].T
    assert set(np.round(np.abs(np.log(x)) / se, 3)) == {1.645, 1.96, 2.576}


@pytest.mark.parametrize("options", [{"method": "fixed"}, {"method": "random", "alpha": 0.1}])
def test_the_bubble_plot_is_weighted_least_squares(options):
    review = BCG.exactci.meta_analysis(measure="risk_ratio", **options)
    ax = review.bubble("latitude")
    weights = 1 / (review.studies.se**2 + np.nan_to_num(review.regress("latitude").tau2))
    (points,) = drawn(ax, "study")
    assert_allclose(points.get_offsets(), np.c_[BCG.latitude, np.exp(review.studies.effect)])
    assert_allclose(points.get_sizes() / points.get_sizes().sum(), weights / weights.sum())

    slope_first, covariance = np.polyfit(BCG.latitude, review.studies.effect, 1, w=weights**0.5, cov="unscaled")
    assert_allclose(np.log(drawn(ax, "fit")[0].get_ydata()), np.polyval(slope_first, drawn(ax, "fit")[0].get_xdata()))
    x, y = drawn(ax, "band")[0].get_paths()[0].vertices.T
    se = np.sqrt(np.einsum("ij,jk,ik->i", np.vander(x, 2), covariance, np.vander(x, 2)))
    z = 1.6448536 if "alpha" in options else 1.959964
    assert_allclose(np.abs(np.log(y) - np.polyval(slope_first, x)), z * se, rtol=1e-6)


def test_a_bubble_plot_of_levels_has_the_pool_of_each():
    review = BCG.exactci.meta_analysis(method="fixed", by="allocation")
    ax = review.bubble("allocation")
    assert [x.get_text() for x in ax.get_xticklabels()] == review.subgroups.index.tolist()
    assert_allclose(drawn(ax, "fit")[0].get_ydata(), review.subgroups.estimate)
    bars = [(x.get_y(), x.get_y() + x.get_height()) for x in drawn(ax, "band")]
    assert_allclose(bars, review.subgroups[["lower", "upper"]])
    with pytest.raises(ValueError, match="one moderator"):
        review.bubble(["latitude", "allocation"])
    with pytest.raises(ValueError, match="bubble needs"):
        BCG.exactci.meta_analysis().bubble("latitude")


@pytest.mark.parametrize(("kind", "scale"), [("proportion", "logit"), ("rate", "log")])
def test_one_group_has_no_line_and_no_test_unless_it_has_a_null(kind, scale):
    review = call("meta", kind, method="random")
    ax = review.forest(per=1000)
    assert (ax.get_xlabel(), ax.get_xlim()[0]) == (f"{kind.capitalize()} per 1,000", 0)
    assert_allclose([x.get_xdata() for x in drawn(ax, "study")], 1000 * review.studies[["lower", "upper"]])
    assert not any(text.startswith("Overall") for text in texts(ax))
    assert any(f"median study's {kind}, not the mean" in text for text in sentences(ax))
    funnel, bubble = review.funnel(), review.bubble("year")
    assert funnel.get_xscale() == bubble.get_yscale() == scale
    assert drawn(funnel, "pooled")[0].get_xdata()[0] == pytest.approx(review.pooled.estimate)
    assert not any(drawn(x, "no effect") for x in (ax, funnel, bubble))
    assert f"Overall {kind}, against 0.02: p" in repr(call("meta", kind, null=0.02))


@pytest.mark.parametrize(("kind", "header"), [("rate_ratio", "events/time"), ("estimates", "Hazard ratio")])
def test_other_ratios_are_drawn_as_ratios(kind, header):
    review = call("meta", kind, by="half")
    ax = review.forest()
    assert (ax.get_xscale(), drawn(ax, "no effect")[0].get_xdata()[0]) == ("log", 1)
    assert header in texts(ax)
    with pytest.raises(ValueError, match="per is for"):
        review.forest(per=100)


def test_a_pool_of_0_has_no_line_in_the_funnel():
    ax = pd.DataFrame({"events": [0, 0], "n": [10, 20]}).exactci.meta_proportion("events", "n", method="exact").funnel()
    assert (len(drawn(ax, "corrected")[0].get_xdata()), drawn(ax, "pooled")) == (2, [])
    assert legend_of(ax) == [CORRECTED]


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_studies_whose_zeros_are_corrected_are_marked():
    studies = pd.DataFrame({"x": [0, 4, 9, 5], "t": [0.29, 30, 50, 20], "y": [2, 3, 4, 6], "n": 40, "dose": range(4)})
    tables = studies.assign(a=studies.x, c=studies.y, n1=40, n2=40)[["a", "n1", "c", "n2"]]
    rates = studies.exactci.meta_rate("x", "t", method="random")
    assert_allclose(drawn(rates.funnel(), "corrected")[0].get_xydata(), [[0.5 / 0.29, 2**0.5]])
    others = [studies.exactci.meta_proportion("x", "n"), studies.exactci.meta_rate_ratio("x", "t", "y", "n")]
    for review in (rates, *others, tables.exactci.meta_analysis()):
        ax = review.funnel()
        assert [len(drawn(ax, kind)[0].get_xdata()) for kind in ("corrected", "study")] == [1, 3]
        assert CORRECTED in legend_of(ax)
    ax = rates.bubble("dose")
    assert (drawn(ax, "study")[0].get_facecolors()[:, 3] == 0).tolist() == [True, False, False, False]
    assert CORRECTED in legend_of(ax)
    reported = studies.exactci.meta_estimates("x", "y", measure="difference")
    for review in (tables.exactci.meta_analysis(method="peto"), reported):
        assert CORRECTED not in legend_of(review.funnel())


def test_any_frame_of_intervals():
    ratios, differences = CATHETERS.exactci.blaker(), BCG.exactci.score(measure="risk_difference")
    ax = ef.plot.intervals(ratios)
    assert (ax.get_xscale(), len(drawn(ax, "arrow")), texts(ax).count("No information")) == ("log", 5, 1)
    assert_text_fits(ax)
    ax = ef.plot.intervals(differences)
    assert ax.get_xscale() == "linear"
    assert_allclose([line.get_xdata() for line in drawn(ax, "study")], differences[["lower", "upper"]])
    numbered = BCG.reset_index().exactci.meta_analysis().cumulative("latitude")
    assert texts(ef.plot.intervals(numbered))[3:5] == ["Frimodt-Moller et al 1973", "0.80 (0.50, 1.28)"]
    for bad, message in [
        (lambda: ef.plot.intervals(BCG), "no column or variable 'estimate'"),
        (lambda: ef.plot.intervals(differences, measure="risk_ratio"), "cannot be negative"),
        (lambda: ef.plot.intervals(ratios.assign(lower=math.inf)), "lower exceeds upper"),
        (lambda: ef.plot.intervals(ratios, xlim=(0, 1)), "above 0"),
        (lambda: ef.plot.intervals(ratios, favours="ab"), "two names"),
    ]:
        with pytest.raises(ValueError, match=message):
            bad()


def test_the_plain_forest_names_its_studies_and_statistic_and_takes_options():
    ax = BCG.reset_index()[:3].exactci.forest(method="unconditional", gamma=1e-4)
    assert "Aronson 1948" in texts(ax)
    assert any(text.startswith("Heterogeneity: Breslow-Day") for text in texts(ax))
    assert_allclose([x.get_xdata() for x in drawn(ax, "study")], BCG[:3].exactci.unconditional(gamma=1e-4).iloc[:, 1:3])
    assert any(text.startswith("Heterogeneity: Q") for text in texts(BCG.exactci.forest(pool="fixed")))
    with pytest.raises(TypeError, match="'gamma' is not an option of blaker"):
        BCG.exactci.forest(gamma=1e-4)
