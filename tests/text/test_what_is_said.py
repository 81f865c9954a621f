"""Text and pictures stay true of results whose rows have their own nulls, or that were converted or edited."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import exactframe as ef

# The lower limit of the difference is -0.105, which fails a margin of -0.1.
CLOSE = {"a": 160, "n1": 220, "c": 165, "n2": 220}
WITH_MARGIN = "\N{MINUS SIGN}0.02 (\N{MINUS SIGN}0.105, 0.06)"
WITHOUT = "\N{MINUS SIGN}0.02 (\N{MINUS SIGN}0.10, 0.06)"


@pytest.fixture
def plt():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    yield pyplot
    pyplot.close("all")


def effects(result, **options):
    return ef.as_text(result, **options).iloc[:, 0].tolist()


def note(result, **options):
    return ef.as_text(result, **options).attrs["note"]


@pytest.mark.parametrize(
    ("events", "null"),
    [
        (160, [-0.1, 0.0]),
        (pd.Series(160, ["x", "y"]), pd.Series({"y": 0.0, "x": -0.1})),
        (xr.DataArray([[160]], dims=["i", "j"]), xr.DataArray([-0.1, 0.0], dims="k")),
    ],
)
def test_a_result_object_keeps_each_limit_on_its_side_of_its_own_null(events, null):
    result = ef.score(**CLOSE | {"a": events}, measure="risk_difference", null=null)
    assert effects(result) == effects(pickle.loads(pickle.dumps(result))) == [WITH_MARGIN, WITHOUT]
    assert note(result).endswith("two-sided, against each row's own null value.")
    assert note(result.to_frame()) == note(result)
    assert "-0.1" not in str(result.to_frame().attrs)


def test_the_remembered_nulls_are_a_copy():
    null = np.array([-0.1, 0.0])
    result = ef.score(**CLOSE, measure="risk_difference", null=null)
    null[:] = 0.0
    assert effects(result) == [WITH_MARGIN, WITHOUT]


def test_convert_maps_the_null_of_each_row():
    result = ef.score(**CLOSE, measure="risk_difference", null=[-0.1, 0.0])
    assert effects(ef.convert(result, "risk", baseline=0.5)) == ["0.48 (0.395, 0.56)", "0.48 (0.40, 0.56)"]
    one_null = ef.score(**CLOSE, measure="risk_difference", null=-0.1)
    for baseline in ([0.5, 0.7], pd.Series([0.5, 0.7]), xr.DataArray([0.5, 0.7], dims="baseline")):
        assert effects(ef.convert(one_null, "risk", baseline=baseline)) == ["0.48 (0.395, 0.56)", "0.68 (0.595, 0.76)"]


def test_a_risk_is_not_rounded_onto_its_baseline():
    frame = ef.score(**CLOSE, measure="risk_ratio", null=0.7).to_frame().assign(estimate=1.5, lower=1.01, upper=2.0)
    assert effects(ef.convert(frame, "risk", baseline=0.3)) == ["0.45 (0.303, 0.60)"]


def test_a_plot_rounds_by_the_null_of_each_row(plt):
    ax = ef.plot.intervals(ef.score(**CLOSE, measure="risk_difference", null=[-0.1, 0.0]))
    assert [x.get_text() for x in ax.texts if x.get_text().endswith("0.06)")] == [WITH_MARGIN, WITHOUT]


def test_logs_of_ratios_are_drawn_as_an_unknown_measure(plt):
    logs = np.log(ef.datasets.bcg().exactci.blaker()[["estimate", "lower", "upper"]]).assign(pvalue=0.5)
    for ax in (ef.plot.intervals(logs), ef.plot.volcano(logs)):
        assert (ax.get_xscale(), ax.get_xlabel()) == ("linear", "Estimate")
        assert not [line for line in ax.lines if line.get_gid() == "no effect"]
    with pytest.raises(ValueError, match="a ratio cannot be negative"):
        ef.plot.intervals(logs, measure="odds_ratio")


@pytest.mark.parametrize("alternative", ["less", "greater"])
def test_the_open_end_of_a_difference_is_an_arrow(plt, alternative):
    tables = ef.datasets.bcg()
    options = {"measure": "risk_difference", "alternative": alternative, "per": 100}
    ax = ef.plot.forest(tables, method="score", pool="mantel_haenszel", **options)
    low, high = ax.get_xlim()
    assert -25 < low < 0 < high < 25
    assert sum(line.get_gid() == "arrow" for line in ax.lines) == len(tables) + 1
    assert any(x.get_text().startswith("Overall effect: one-sided p") for x in ax.texts)


def test_rescaled_pvalues_are_refused():
    with pytest.raises(ValueError, match=r"pvalue is 6\.97\d+ at row 0, but a p-value is a number from 0 to 1"):
        ef.as_text(100 * ef.blaker(7, 3, 2, 8).to_frame())


def test_the_note_says_what_the_rows_and_tau2_are():
    review = ef.datasets.bcg().exactci.meta_analysis(method="random", measure="risk_ratio")
    assert "each row is the pool without the study that it names" in note(review.leave_one_out())
    assert "once the study that it names has been added" in note(review.cumulative())
    difference = ef.convert(review.pooled, "risk_difference", baseline=0.1)
    twice = note(ef.convert(difference, "risk", baseline=0.3))
    assert "at a risk of 0.3" in twice
    assert "that risk difference follows from the risk ratio at a risk of 0.1" in twice
    for text in (note(difference), twice):
        assert "τ² is the variance of the log risk ratio" in text


def test_the_note_and_the_review_agree_that_a_pool_is_a_median():
    review = ef.datasets.bcg().exactci.meta_analysis(method="hypergeometric_normal")
    assert "the median study" in repr(review)
    assert "the median study" in note(review)


@pytest.mark.parametrize("options", [{"per": 100}, {"nnt": True}])
def test_a_rate_ratio_is_not_sent_to_a_conversion_that_refuses_it(options):
    with pytest.raises(ValueError, match=r"rate.ratio") as refusal:
        ef.as_text(ef.rate_ratio(3, 1000, 9, 1200), **options)
    assert "baseline" not in str(refusal.value)


def test_partitions_agree_that_the_null_varies():
    dd = pytest.importorskip("dask.dataframe")
    pytest.importorskip("exactframe.dask")
    tables = dd.from_pandas(pd.DataFrame(CLOSE | {"margin": [-0.1, -0.1, -0.1, 0.0]}), npartitions=2)
    result = tables.exactci.score(measure="risk_difference", null=tables["margin"]).compute()
    assert note(result).endswith("against each row's own null value.")


def test_the_paired_difference_is_called_melded():
    pairs = pd.DataFrame([[20, 12, 2, 16]], columns=list("abcd"))
    options = {"method": "mcnemar", "measure": "risk_difference"}
    for text in (
        ef.as_text(pairs.exactci.mcnemar(measure="risk_difference")),
        ef.as_text(pairs.exactci.screen(**options)),
        pairs.exactci.report(**options),
    ):
        assert "by the exact melded method of Fay and Lumbard for paired data" in text.attrs["note"]
    assert "by the exact McNemar method" in ef.as_text(pairs.exactci.mcnemar()).attrs["note"]
