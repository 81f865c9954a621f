"""`convert`, against the formulas written out."""

import copy
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import exactframe as ef
import exactframe.polars
from exactframe._results.metadata import metadata_of
from exactframe._results.row_names import remembered_names

INTERVAL = ["estimate", "lower", "upper"]
RISKS = {
    "risk_ratio": lambda x, b: x * b,
    "odds_ratio": lambda x, b: x * b / (1 - b + x * b),
    "hazard_ratio": lambda x, b: 1 - (1 - b) ** x,
    "risk_difference": lambda x, b: b + x,
}


def tables():
    return pd.DataFrame([[7, 3, 2, 8], [1, 99, 30, 70]], pd.Index(["y", "x"], name="term"), list("abcd"))


def review():
    trials = ef.datasets.bcg().reset_index(names="name")
    return trials.exactci.meta_analysis(method="random", measure="risk_ratio", label="name")


def test_efficacy_swaps_the_limits_and_the_side_and_maps_the_null():
    ratio = ef.rate_ratio(8, 2214.0, 162, 2222.0, alternative="less", null=0.7)
    efficacy = ef.convert(ratio, "efficacy")
    assert efficacy == ef.IntervalResult(1 - ratio.estimate, 1 - ratio.upper, 1.0, ratio.pvalue)
    assert metadata_of(efficacy)["null"] == pytest.approx(0.3)
    text = ef.as_text(efficacy, per=100)
    assert text.columns[0] == "Efficacy, % (95% one-sided CI)"
    assert text.attrs["note"].endswith(
        "1 minus the rate ratio; p-values are one-sided, for a true value greater than 30%."
    )
    assert metadata_of(ratio)["measure"] == "rate_ratio"


@pytest.mark.parametrize("measure", RISKS)
@pytest.mark.parametrize("baseline", [1e-4, 0.1, 0.9])
def test_risks_follow_their_formulas(measure, baseline):
    numbers = np.array([-0.05, -0.5, 0.4] if measure == "risk_difference" else [0.8, 0.01, 40.0])
    given = ef.IntervalResult(*numbers.tolist(), 0.3)
    wanted = np.clip(RISKS[measure](numbers, baseline), 0, 1)
    for to, offset in (("risk", 0), ("risk_difference", baseline)):
        result = ef.convert(given, to, baseline=baseline, measure=measure)
        assert_allclose([*vars(result).values()], [*(wanted - offset), 0.3], rtol=1e-9)
        assert type(result.lower) is float


@pytest.mark.parametrize("measure", ["risk_ratio", "odds_ratio", "hazard_ratio"])
def test_extreme_ratios_and_baselines(measure):
    given = ef.IntervalResult(np.nan, 0.0, np.inf, 1.0)
    risk = ef.convert(given, "risk", baseline=[0, 0.3, np.nan], measure=measure)
    assert_array_equal(risk.to_frame(), [[np.nan, 0, 0, 1], [np.nan, 0, 1, 1], [np.nan, np.nan, np.nan, 1]])
    none = ef.IntervalResult(1.0, 1.0, np.inf, 1.0)
    difference = ef.convert(none, "risk_difference", baseline=np.linspace(0, 1, 41), measure=measure)
    assert not difference.lower.any()
    assert difference.upper[-1] == 0


def test_a_pool_keeps_its_other_fields_and_maps_its_prediction():
    pooled = review().pooled
    efficacy = ef.convert(pooled, "efficacy")
    assert type(efficacy) is ef.PoolResult
    assert (efficacy.prediction_lower, efficacy.prediction_upper) == (
        1 - pooled.prediction_upper,
        1 - pooled.prediction_lower,
    )
    assert (efficacy.studies, efficacy.tau2, efficacy.pvalue) == (13, pooled.tau2, pooled.pvalue)


@pytest.mark.parametrize("wrap", [list, lambda x: pd.Series(x, ["low", "high"]), lambda x: xr.DataArray(x, dims="b")])
def test_the_baseline_broadcasts(wrap):
    pooled = review().pooled
    risks = ef.convert(pooled, "risk", baseline=wrap([0.01, 0.1]))
    assert_allclose(
        risks.to_frame()[["estimate", "studies"]], [[0.01 * pooled.estimate, 13], [0.1 * pooled.estimate, 13]]
    )
    assert type(risks.studies) is type(risks.estimate)
    assert "null" not in metadata_of(risks)
    assert metadata_of(ef.convert(pooled, "risk_difference", baseline=wrap([0.01, 0.1])))["null"] == 0
    assert metadata_of(ef.convert(pooled, "risk", baseline=wrap([0.1, 0.1])))["null"] == 0.1


def test_every_kind_gives_its_own_kind_with_the_same_numbers():
    counts = tables()
    frame = counts.exactci.screen(method="blaker")
    before = copy.deepcopy(frame)
    baseline = pd.Series({"x": 0.3, "y": 0.2}).rename_axis("term")
    wanted = frame.copy()
    wanted[INTERVAL] = RISKS["odds_ratio"](frame[INTERVAL].to_numpy(), np.array([[0.2], [0.3]]))
    for given, risk, as_frame in [
        (frame, baseline, pd.DataFrame),
        (frame, [0.2, 0.3], pd.DataFrame),
        (ef.screen(counts.a, counts.b, counts.c, counts.d, method="blaker"), baseline, ef.ScreenResult.to_frame),
        (frame.to_xarray(), baseline[::-1].to_xarray(), xr.Dataset.to_dataframe),
        (frame.to_xarray().chunk(term=1), baseline[::-1].to_xarray(), xr.Dataset.to_dataframe),
        (pl.from_pandas(frame.reset_index()), pl.Series([0.2, 0.3]), lambda x: x.to_pandas().set_index("term")),
    ]:
        result = ef.convert(given, "risk", baseline=risk, measure="odds_ratio")
        assert type(result) is type(given)
        pd.testing.assert_frame_equal(as_frame(result), wanted, check_index_type=False)
    ef.convert(frame, "efficacy").index.name = "other"
    pd.testing.assert_frame_equal(frame, before)
    assert frame.attrs == before.attrs


def test_a_frame_of_one_row_gets_a_row_for_each_baseline():
    pooled = review().pooled.to_frame()
    for given in (pooled, pl.from_pandas(pooled)):
        risks = ef.convert(given, "risk", baseline=[0.01, 0.1], measure="risk_ratio")
        assert_allclose(risks["estimate"], np.multiply([0.01, 0.1], pooled.estimate.item()))


def test_leaving_one_out_keeps_its_names_and_maps_the_whole_pool():
    own = review()
    pools = own.leave_one_out().sort_values("upper").reset_index(drop=True)
    efficacy = ef.convert(pools, "efficacy")
    assert remembered_names(efficacy[::-1]) == remembered_names(pools)[::-1]
    assert metadata_of(efficacy)["whole_pool"] == 1 - own.pooled.estimate
    assert "whole_pool" not in metadata_of(ef.convert(pools, "risk", baseline=np.linspace(0.1, 0.2, 13)))
    json.dumps(efficacy.attrs, allow_nan=False)


def test_the_keywords_stand_in_for_the_memory():
    forgetful = ef.IntervalResult(0.5, 0.25, 0.8, 0.01)
    with pytest.raises(ValueError, match="pass measure="):
        ef.convert(forgetful, "efficacy")
    text = ef.as_text(ef.convert(forgetful, "efficacy", measure="ratio", alpha=0.1), per=100, digits=0)
    assert text.iloc[0, :1].to_dict() == {"Efficacy, % (90% CI)": "50 (20, 75)"}


@pytest.mark.parametrize(
    ("result", "to", "baseline", "message"),
    [
        (lambda x: x.exactci.blaker(), "nnt", None, "to must be one of"),
        (lambda x: x.exactci.blaker(), "risk", None, "baseline=0.1"),
        (lambda x: x.exactci.blaker(), "efficacy", 0.1, "leave it out"),
        (lambda x: x.exactci.blaker(), "risk", 10, "from 0 to 1"),
        (lambda x: x.exactci.blaker(), "risk", [0.1, -1], "-1 at row 'x'"),
        (lambda x: x.exactci.blaker(), "risk", xr.DataArray([0.1, 0.2]), "to_series"),
        (lambda x: x.exactci.blaker(), "risk", "c", "must be a number"),
        (lambda x: x.exactci.blaker(), "risk", [0.1] * 3, "has 2 rows"),
        (lambda x: x.exactci.blaker(), "risk", pd.Series([0.1, 0.2]), "cannot be aligned"),
        (lambda x: ef.blaker(*x.to_numpy().T), "risk", [0.1] * 3, r"shape \(3,\)"),
        (lambda x: ef.blaker(*x.to_numpy().T), "risk", [0.1, 2], "2 at position 1"),
        (lambda x: ef.blaker(*x.to_numpy().T), "risk", True, "must be a number"),
        (lambda x: x.exactci.wald(measure="risk_difference"), "efficacy", None, "follows from a ratio"),
        (lambda x: ef.rate_ratio(1, 2.0, 3, 4.0), "risk", 0.1, "rate ratio implies no risk"),
        (lambda x: ef.proportion(1, 2), "risk", 0.1, "implies no risk"),
        (lambda x: ef.convert(x.exactci.blaker(), "efficacy"), "risk", 0.1, "implies no risk"),
        (lambda x: x.exactci.mcnemar(), "risk", 0.1, "paired"),
        (lambda x: x.exactci.screen(method="mcnemar"), "risk_difference", 0.1, "paired"),
        (lambda x: x.exactci.compare(methods=["blaker", "mcnemar"]), "risk", 0.1, "paired"),
        (lambda x: x.exactci.compare(methods=["blaker", "mcnemar"]).reset_index(), "risk", 0.1, "paired"),
        (lambda x: x.exactci.compare(methods=["blaker", "mcnemar"]).xs("mcnemar", level=1), "risk", 0.1, "paired"),
        (lambda x: x.exactci.fisher_test(), "efficacy", None, "needs an interval"),
    ],
)
def test_refusals(result, to, baseline, message):
    with pytest.raises(ValueError, match=message):
        ef.convert(result(tables()), to, baseline=baseline)


@pytest.mark.filterwarnings("ignore:this result has")
def test_a_wrong_measure_is_noticed_if_the_numbers_show_it():
    with pytest.raises(ValueError, match="at position 1, but the risk ratio lies between 0 and inf"):
        ef.convert(ef.wald(*tables().to_numpy().T, measure="risk_difference"), "efficacy", measure="risk_ratio")


def test_the_unpaired_rows_of_a_comparison_have_a_risk():
    both = ef.compare(7, 3, 2, 8, methods=["blaker", "mcnemar"])
    wanted = ef.convert(ef.blaker(7, 3, 2, 8), "risk", baseline=0.1).estimate
    assert ef.convert(both.loc[["blaker"]], "risk", baseline=0.1).estimate.item() == wanted


def test_a_paired_difference_has_a_risk():
    paired = ef.mcnemar(21, 9, 2, 12, measure="risk_difference")
    assert ef.convert(paired, "risk", baseline=0.5).estimate == 0.5 + 7 / 44


def test_the_attributable_fraction_keeps_the_order_of_the_limits_and_the_side():
    ratio = ef.score(a=[30, 5, 0], n1=50, c=[10, 0, 5], n2=50, measure="risk_ratio", null=2, alternative="greater")
    fraction = ef.convert(ratio, "attributable_fraction")
    assert fraction.estimate.tolist() == [pytest.approx(2 / 3), 1, -np.inf]
    assert fraction.lower.tolist() == [*(1 - 1 / ratio.lower[:2]), -np.inf]
    assert fraction.upper.tolist() == [1, 1, 1]
    assert ef.convert(ratio.to_frame(), "attributable_fraction").equals(fraction.to_frame())
    text = ef.as_text(fraction, per=100)
    assert text.columns[0] == "Attributable fraction, % (95% one-sided CI)"
    for words in "among the exposed", "1 minus the reciprocal of the risk ratio", "greater than 50%":
        assert words in text.attrs["note"]
    with pytest.raises(ValueError, match="attributable fraction does not depend on a baseline"):
        ef.convert(ratio, "attributable_fraction", baseline=0.1)
