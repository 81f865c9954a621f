"""A review of untidy data says what it left out or assumed, and shares no state with its caller."""

import io
import pickle
import tracemalloc

import mpmath
import numpy as np
import pandas as pd
import pytest

import exactframe as ef
from exactframe._results.row_names import remembered_names
from tests.samples import frame

BCG = ef.datasets.bcg()
YEARS = BCG.index.str[-4:].astype(int).to_numpy()


def with_powers(years):
    return BCG.assign(**{f"x{power}": years**power for power in range(1, 5)})


@pytest.mark.parametrize(
    "options", [{"method": "fixed"}, {"method": "random"}, {"method": "random", "knapp_hartung": True}]
)
@pytest.mark.parametrize("years", [YEARS, np.arange(1950, 2015, 5), np.arange(1981, 2020, 3)[::-1]])
def test_a_polynomial_in_raw_years_tests_what_one_in_centred_years_does(years, options):
    raw, centred = (
        with_powers(x).exactci.meta_analysis(**options).regress(["x1", "x2", "x3", "x4"]) for x in (years, years - 1970)
    )
    assert raw.pvalue == pytest.approx(centred.pvalue, rel=1e-5)
    # The highest power has the same coefficient about any origin.
    assert raw.coefficients.loc["x4"].tolist() == pytest.approx(centred.coefficients.loc["x4"].tolist(), rel=1e-5)


def test_the_standard_errors_of_a_polynomial_match_high_precision():
    review = with_powers(YEARS).exactci.meta_analysis(method="fixed")
    with mpmath.workdps(80):
        rows = [
            [mpmath.mpf(int(year)) ** k / se for k in range(5)]
            for year, se in zip(YEARS, review.studies.se, strict=True)
        ]
        covariance = (mpmath.matrix(rows).T * mpmath.matrix(rows)) ** -1
        wanted = [float(mpmath.sqrt(covariance[k, k])) for k in range(5)]
    assert review.regress(["x1", "x2", "x3", "x4"]).coefficients.se.tolist() == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize("types", [("f4", "f4"), ("f4", "f8"), ("f2", "f2"), ("f4", "Float32"), ("f8", "f8")])
def test_shares_that_add_to_100_are_collinear_in_any_precision(types):
    women = np.random.default_rng(0).uniform(30, 70, 13)
    stored, given = types
    data = BCG.assign(women=women.astype(stored), men=(100 - women).astype(stored))
    review = data.astype({"women": given, "men": given}).exactci.meta_analysis(method="random")
    with pytest.raises(ValueError, match="'men' is collinear"):
        review.regress(["women", "men"])
    assert 0 < review.regress(["women", "latitude"]).pvalue < 1


def test_too_many_labels_are_refused_before_they_are_coded():
    data = frame(np.random.default_rng(0).integers(1, 900, (10_000, 4))).assign(name=[f"s{i}" for i in range(10_000)])
    review = data.exactci.meta_analysis(method="fixed")
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="10,001 coefficients"):
            review.regress(["name", "a"])
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 50e6


def test_a_coefficient_for_each_study_is_refused_quickly_too():
    review = BCG.assign(name=BCG.index).exactci.meta_analysis(method="random")
    with pytest.raises(ValueError, match="13 coefficients and tau2"):
        review.regress("name")


INDEXES = {
    "numbers": BCG.reset_index(),
    "levels": BCG.reset_index().set_index(["allocation", "latitude"]),
    "dates": BCG.reset_index().set_axis(pd.date_range("2000", periods=13)),
}


@pytest.mark.parametrize("data", INDEXES.values(), ids=INDEXES)
def test_names_follow_their_rows(data, tmp_path):
    pools = data.exactci.meta_analysis(label="study").leave_one_out()
    assert pools.index.equals(data.index)
    order = np.argsort(pools.estimate.to_numpy())
    wanted = BCG.index[order].tolist()
    by_estimate = pools.sort_values("estimate")
    by_estimate.to_parquet(tmp_path / "pools.parquet")
    for changed in (by_estimate, by_estimate.reset_index(drop=True), pd.read_parquet(tmp_path / "pools.parquet")):
        assert remembered_names(changed) == wanted
        assert remembered_names(changed.round(4).iloc[3:]) == wanted[3:]
    drawn = [text.get_text() for text in ef.plot.intervals(by_estimate.reset_index(drop=True)).texts]
    assert [text for text in drawn if text in wanted] == wanted


@pytest.mark.parametrize("decimals", [0, 1, 2, 3, 10])
def test_no_row_gets_another_studys_name(decimals):
    rng = np.random.default_rng(0)
    names = np.array([f"S{i}" for i in range(30)])
    data = pd.DataFrame({"study": names, "a": rng.binomial(200, 0.2, 30), "n1": 200, "c": 60, "n2": 200})
    pools = data.exactci.meta_analysis(method="mantel_haenszel").leave_one_out()
    assert remembered_names(pools.round(decimals)) == names.tolist()
    for ordered in (pools.round(decimals).sort_values("estimate"), pools.sort_values("estimate").round(decimals)):
        assert remembered_names(ordered) == names[ordered.index].tolist()
        has_twin = ordered.drop(columns="heterogeneity_pvalue").duplicated(keep=False)
        wanted = np.where(has_twin, None, names[ordered.index]).tolist()
        renumbered = ordered.reset_index(drop=True)
        assert remembered_names(renumbered) == wanted
        assert remembered_names(renumbered[:1]) == wanted[:1]
        assert remembered_names(ef.convert(renumbered, "efficacy")) == wanted


def test_text_and_plots_explain_a_name_that_is_uncertain():
    data = pd.DataFrame({"study": ["A", "B", "C"], "a": [7, 0, 0], "n1": 10, "c": [2, 0, 0], "n2": 10})
    pools = data.exactci.meta_analysis().leave_one_out()
    assert "uncertain" not in ef.as_text(pools).attrs["note"]
    # Earlier releases could store such a frame with a RangeIndex.
    assert remembered_names(pools.reset_index(drop=True)) == ["A", "B", "C"]
    renumbered = pools[::-1].reset_index(drop=True)
    text = ef.as_text(renumbered)
    assert text["Without"].tolist() == ["\N{EN DASH}", "\N{EN DASH}", "A"]
    assert "a name that is uncertain" in text.attrs["note"]
    drawn = [x.get_text().replace("\n", " ") for x in ef.plot.intervals(renumbered).texts]
    assert drawn.count("\N{EN DASH}") == 2
    assert any("a name that is uncertain" in x for x in drawn)


def test_names_are_dropped_from_rows_that_have_changed():
    pools = BCG.reset_index().exactci.meta_analysis().leave_one_out()
    assert remembered_names(pools.assign(estimate=pools.estimate.to_numpy()[::-1])) is None
    assert remembered_names(pools.set_axis(list("ABCDEFGHIJKLM"))) is None


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_a_review_shares_nothing_with_its_caller():
    data = BCG.copy()
    review = data.exactci.meta_analysis(method="random", by="allocation")
    report, pools, slope = repr(review), review.leave_one_out(), review.regress("latitude").pvalue
    for changed in (data.exactci.meta_analysis(method="random", by="allocation"), review):
        changed.studies.index.name = "renamed"
        changed.studies.sort_values("estimate", inplace=True)
        changed.studies["weight"] *= 100
        changed.subgroups.drop(index="random", inplace=True)
        changed.subgroups.index.name = "renamed"
        assert data.index.name == "study"
        for copy in (changed, pickle.loads(pickle.dumps(changed))):
            assert repr(copy) == report
            assert copy.regress("latitude").pvalue == slope
            pd.testing.assert_frame_equal(copy.leave_one_out(), pools)
    fresh = data.exactci.meta_analysis(method="random", by="allocation")
    data.index.name = "mine"
    data.loc[:, ["a", "latitude"]] = 0
    assert (repr(fresh), fresh.regress("latitude").pvalue) == (report, slope)
    pd.testing.assert_frame_equal(fresh.leave_one_out(), pools)


ARMS = frame([[5, 45, 9, 41], [3, 47, 9, 41], [4, 96, 7, 93]]).assign(study=["Ito 2004", "Ito 2004", "Diaz 2010"])


@pytest.mark.parametrize("method", ["meta_analysis", "forest", "pool", "cmh_test"])
def test_arms_that_share_a_control_give_a_warning(method):
    swapped = ARMS.rename(columns=dict(zip("abcd", "cdab", strict=True)))
    for data, group in ((ARMS, 2), (ARMS.set_index("study"), 2), (swapped, 1)):
        with pytest.warns(UserWarning, match=f"'Ito 2004' has several rows .* group {group} .*has been split"):
            getattr(data.exactci, method)()
    # Distinct labels, distinct controls and a repeated row number are each no sign of that.
    for data in (ARMS.assign(study=list("xyz")), ARMS.assign(c=[9, 8, 7]), ARMS[list("abcd")].set_axis([0, 0, 1])):
        getattr(data.exactci, method)()


@pytest.mark.parametrize("reading", [{}, {"index_col": "study"}, {"keep_default_na": False}])
def test_empty_rows_at_the_end_of_a_file_are_no_studies(reading):
    clean, untidy = (pd.read_csv(io.StringIO(BCG.to_csv() + rows), **reading) for rows in ("", ",,,,,,\n" * 3))
    wanted, review = (data.exactci.meta_analysis(method="random", by="allocation") for data in (clean, untidy))
    assert repr(review) == repr(wanted)
    assert "13 studies" in repr(review)
    pd.testing.assert_frame_equal(review.subgroups, wanted.subgroups)
    pd.testing.assert_frame_equal(review.leave_one_out(), wanted.leave_one_out())
    assert review.studies.index.equals(untidy.index)
    assert review.subgroup_test() == wanted.subgroup_test()


def test_a_named_study_without_counts_is_still_reported():
    review = BCG.assign(a=BCG.a.mask(BCG.index == "Aronson 1948")).exactci.meta_analysis()
    assert "Left out (missing or invalid counts): Aronson 1948" in repr(review)


def test_peters_test_of_a_difference_names_the_odds_ratio():
    with pytest.warns(UserWarning, match='23% .* measure="odds_ratio"'):
        BCG.exactci.meta_analysis(method="random", measure="risk_difference").small_study_test()
    assert 0 < BCG.exactci.meta_analysis(method="random", measure="odds_ratio").small_study_test().pvalue < 1


def test_the_exact_subgroup_test_says_that_it_is_a_large_sample_one():
    review = BCG.exactci.meta_analysis(by="allocation")
    assert "large-sample" in repr(review)
    assert review.subgroup_test().df == 2
    sparse = ef.datasets.catheters().assign(g=np.arange(18) % 4).exactci.meta_analysis(by="g")
    with pytest.warns(UserWarning, match="large-sample .* events are few"):
        sparse.subgroup_test()


@pytest.mark.filterwarnings("ignore:the standard error is zero")
@pytest.mark.parametrize("method", ["score", "mantel_haenszel"])
@pytest.mark.parametrize("others", ["vv", "vw"])
@pytest.mark.parametrize("zero", ["a", "c"])
def test_the_report_names_a_subgroup_that_its_test_leaves_out(method, others, zero):
    data = frame([[2, 30, 3, 27], [1, 12, 1, 15], [4, 20, 2, 31], [2, 40, 5, 33]]).assign(g=list("uu" + others))
    data.loc[:1, zero] = 0
    assert "without 'u'" in repr(data.exactci.meta_analysis(method=method, measure="risk_ratio", by="g"))


@pytest.mark.parametrize("form", ["%m/%d/%Y", "%d.%m.%y", "%d%b%Y", "%B %d, %Y", "%b-%y", "%m/%Y", "%d/%m/%Y %H:%M"])
def test_dates_as_text_give_a_warning_whose_advice_sorts_them(form):
    dates = pd.to_datetime([f"{1970 + 2 * i}-{12 - i % 12}-15" for i in range(13)])[::-1]
    data = BCG.assign(date=dates.strftime(form))
    with pytest.warns(UserWarning, match=r"sorted as text.*to_datetime"):
        data.exactci.meta_analysis().cumulative("date")
    for mended in (pd.to_datetime(data.date, format=form), dates.strftime("%Y-%m-%d")):
        assert data.assign(date=mended).exactci.meta_analysis().cumulative("date").index.equals(BCG.index[::-1])


def test_numbered_text_gives_a_warning_and_names_do_not():
    waves = [f"wave {i}" for i in range(1, 14)]
    with pytest.warns(UserWarning, match="10 comes before 2"):
        BCG.assign(wave=waves).exactci.meta_analysis().cumulative("wave")
    review = BCG.assign(wave=pd.Categorical(waves, waves)).exactci.meta_analysis()
    assert review.cumulative("wave").index.equals(BCG.index)
    assert review.cumulative("study").index.equals(BCG.index.sort_values())


def test_a_model_fitted_to_the_counts_prints_no_i2_that_contradicts_its_tau2():
    report = repr(ef.datasets.catheters().exactci.meta_analysis(method="hypergeometric_normal"))
    assert "τ² = 0.693" in report
    assert "I² = " not in report


def test_a_bubble_plot_refuses_hundreds_of_levels():
    pytest.importorskip("matplotlib")
    studies = frame([[5, 45, 9, 41]] * 600).assign(town=[f"town {i // 2}" for i in range(600)])
    with pytest.raises(ValueError, match="'town' has 300 levels"):
        studies.exactci.meta_analysis(method="fixed").bubble("town")
