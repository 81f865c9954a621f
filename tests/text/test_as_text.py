"""`as_text`, on every kind of result."""

import io
import pickle
import re

import dask.dataframe as dd
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from pandas.testing import assert_frame_equal

import exactframe as ef
import exactframe.polars
from exactframe._functions.registry import INTERVALS
from exactframe._text import notes
from tests.released.test_released import PICKLES
from tests.test_routes import FUNCTIONS, SAMPLES, argument_sets, options_of
from tests.text.reading import DASH, MINUS, read, typeset

KNOWN = {"measure": "odds_ratio", "alpha": 0.05}


def tables():
    return pd.DataFrame([[7, 3, 2, 8], [1, 99, 30, 70]], pd.Index(["y", "x"], name="term"), list("abcd"))


@pytest.fixture(scope="module")
def review():
    trials = ef.datasets.bcg().reset_index(names="name")
    return trials.exactci.meta_analysis(
        method="random", measure="risk_ratio", knapp_hartung=True, by="allocation", label="name"
    )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_prints_its_own_numbers_and_names_its_method(name):
    result = getattr(ef, name)(*(SAMPLES[key] for key in argument_sets(name)[0]), **options_of(name))
    fields = result if isinstance(result, pd.DataFrame) else result.to_frame()
    text = ef.as_text(result, digits=6)
    assert text.index.equals(fields.index)
    first = ["estimate", "lower", "upper"] if "estimate" in fields else ["statistic"]
    np.testing.assert_allclose([*map(read, text.iloc[:, 0])], fields[first], atol=5.01e-7, rtol=0)
    note = text.attrs["note"]
    assert re.fullmatch(r"[A-Z].*[^.]\.", note)
    assert not re.search(r"\. |None|not recorded|the method '", note)
    assert " by " in note or "test" in note


@pytest.mark.parametrize(
    ("function", "method"), [(x, y) for x, methods in notes._POOLING_METHODS.items() for y in methods]
)
def test_the_note_of_a_pool_names_its_method(function, method):
    frame = pd.DataFrame({"estimate": [0.5], "lower": 0.25, "upper": 0.75})
    record = notes._POOLING_METHODS[function][method]
    frame.attrs["exactframe"] = {"function": function, "method": method}
    note = ef.as_text(frame, measure=record.measures[0].name, alpha=0.05).attrs["note"]
    assert f"pooled by the {record.title} method" in note


@pytest.mark.parametrize("name", INTERVALS)
def test_a_report_is_the_text_of_its_result(name):
    report = tables().exactci.report(method=name, adjust="bh")
    text = ef.as_text(tables().exactci.screen(method=name))
    assert_frame_equal(report.iloc[:, 2:], text)
    assert report.attrs == text.attrs


def test_a_proportion_or_a_rate_shows_no_pvalue_unless_asked():
    share = ef.proportion(3, 4000)
    assert ef.as_text(share, per=1000).iloc[0].to_dict() == {"Proportion per 1,000 (95% CI)": "0.75 (0.15, 2.19)"}
    assert ef.as_text(ef.rate(3, 4000.0), per=100).columns.tolist() == ["Rate per 100 (95% CI)"]
    asked = ef.as_text(share, per=100, pvalue=True)
    assert asked["p-value"].tolist() == ["<0.001"]
    assert "against a null value of 50%" in asked.attrs["note"]
    assert ef.as_text(tables().exactci.screen(), pvalue=False).shape == (2, 1)


def test_a_reviews_parts(review):
    text = ef.as_text(review.pooled)
    assert text.iloc[0].to_dict() == {
        "Risk ratio (95% CI)": "0.49 (0.33, 0.73)",
        "95% prediction interval": "(0.14, 1.76)",
        "p-value": "0.002",
        "Studies": "13",
        "I²": "92%",
        "τ²": "0.31",
    }
    assert "random effects method (REML, Knapp-Hartung)" in text.attrs["note"]
    assert_frame_equal(ef.as_text(review), text)
    assert ef.as_text(review.subgroups)["Studies"].to_dict() == {"alternate": "2", "random": "7", "systematic": "4"}
    assert ef.as_text(review.studies).iloc[0].tolist() == ["0.41 (0.13, 1.26)", "5.1%"]
    assert ef.as_text(review.heterogeneity).iloc[0].tolist() == ["152.23", "12", "<0.001", "92%", "0.31 (0.12, 1.11)"]
    assert ef.as_text(review.subgroup_test()).columns.tolist() == ["Statistic", "df", "p-value"]
    assert "95% prediction interval" not in ef.as_text(ef.datasets.bcg().exactci.pool())


def test_a_coefficient_is_no_ratio(review):
    regression = review.regress("latitude")
    text = ef.as_text(regression)
    assert "meta-regression of the log risk ratio by the random effects method (REML, Knapp" in text.attrs["note"]
    assert_frame_equal(ef.as_text(regression.coefficients), text)
    assert_frame_equal(ef.as_text(regression, measure="risk_ratio"), text)
    assert text.loc["latitude"].to_dict() == {
        "Coefficient (95% CI)": typeset("-0.029 (-0.047, -0.011)"),
        "p-value": "0.005",
    }


def test_rows_keep_their_names_after_sorting_and_renumbering(review):
    pools = review.leave_one_out().sort_values("estimate")
    text = ef.as_text(pools.reset_index(drop=True))
    assert text["Without"].tolist() == ef.datasets.bcg().index[pools.index].tolist()


def test_tests_and_planning():
    text = ef.as_text(ef.fisher_test([7, 7000], [3, 30], 2, [8, 8000]), pvalue_floor=0)
    assert text["p-value"].tolist() == ["0.070", "7.0e-4418"]
    assert ef.as_text(ef.contingency_test(7, 3, 2, 8))["method"].tolist() == ["fisher-exact"]
    assert ef.as_text(ef.SampleSizeResult(44, 45, 0.80209)).iloc[0].tolist() == ["44", "45", "80.2%"]
    simulated = ef.simulate_power("fisher_test", [[0.3, 0.7], [0.1, 0.9]], 20, alpha=0.01, resamples=50, rng=0)
    text = ef.as_text(simulated.to_frame(), per=100)
    assert text.columns.tolist() == ["Power, % (95% CI)"]
    assert "simulated for Fisher's exact test (alpha of 0.01, 50 Monte Carlo samples)" in text.attrs["note"]
    sizes = ef.sample_size("wald", p1=0.7, p2=0.5, measure="risk_difference", null=-0.2, alternative="greater")
    assert ef.as_text(sizes).attrs["note"].endswith(f"one-sided alpha of 0.05; the null risk difference is {MINUS}0.2.")


@pytest.mark.parametrize("path", PICKLES, ids=lambda path: f"{path.parent.name} {path.stem}")
def test_the_pickles_of_each_release_print(path):
    stored = pickle.loads(path.read_bytes())
    is_effect = isinstance(stored, (ef.IntervalResult, ef.PoolResult, ef.RegressionResult))
    has_forgotten = is_effect and path.parent.name in ("0.1.0", "0.2.0")
    if has_forgotten:
        with pytest.raises(ValueError, match="alpha="):
            ef.as_text(stored)
    text = ef.as_text(stored, **(KNOWN if has_forgotten else {}))
    assert re.search(r"\d", text.iloc[0, 0])


def test_the_reviews_of_other_data():
    studies = pd.DataFrame({"cases": [1, 5, 9], "tested": [100, 120, 90]})
    review = studies.exactci.meta_proportion("cases", "tested")
    for part in (review.pooled, review.studies, review.leave_one_out()):
        text = ef.as_text(part, per=100)
        assert text.columns[0] == "Proportion, % (95% CI)"
        assert "p-value" not in text
    assert "of the median study, pooled by the binomial-normal method" in text.attrs["note"]


def test_a_comparison_names_its_methods():
    text = ef.as_text(ef.compare(7, 3, 2, 8, methods=["midp", "blaker"], alpha=0.1))
    assert text.columns[0] == "Odds ratio (90% CI)"
    assert "(midp, blaker)" in text.attrs["note"]


def as_released(result):
    """The pickles of 0.1.0 and 0.2.0 hold the fields alone."""
    return pickle.loads(pickle.dumps(type(result)(**vars(result))))


@pytest.mark.parametrize(
    "forgetful",
    [
        lambda x: pl.from_pandas(x.reset_index()).exactci.blaker(),
        lambda x: x.to_xarray().exactci.blaker(),
        lambda x: x.to_xarray().chunk(term=1).exactci.blaker(),
        lambda x: pd.read_csv(io.StringIO(x.exactci.blaker().to_csv()), index_col=0),
        lambda x: as_released(ef.blaker(x.a, x.b, x.c, x.d)),
    ],
)
def test_what_is_forgotten_is_never_guessed(forgetful):
    result = forgetful(tables())
    with pytest.raises(ValueError, match="pass measure= and alpha="):
        ef.as_text(result)
    with pytest.raises(ValueError, match="pass alpha="):
        ef.as_text(result, measure="odds_ratio")
    text = ef.as_text(result, **KNOWN)
    assert_frame_equal(text, ef.as_text(tables().exactci.blaker()), check_index_type=False)
    assert text.attrs == {"note": "Odds ratio with 95% confidence interval."}


def test_datasets_of_any_number_of_dimensions():
    data = tables().to_xarray()
    assert ef.as_text(data.sel(term="y").exactci.blaker(), **KNOWN).iloc[0].tolist() == ["8.15 (1.00, 84.04)", "0.070"]
    text = ef.as_text(data.exactci.compare(methods=["midp", "blaker"]), **KNOWN)
    assert text.loc[("y", "blaker")].tolist() == ["8.15 (1.00, 84.04)", "0.070"]


def test_the_keywords_override_the_memory_and_leave_it_alone():
    result = tables().exactci.blaker(null=2.0)
    with pytest.warns(ef.DataWarning, match="is being labelled"):
        text = ef.as_text(result, measure="hazard_ratio", alpha=0.1)
    assert text.columns[0] == "Hazard ratio (90% CI)"
    assert "null" not in text.attrs["note"]
    text.index.name = "other"
    assert result.index.name == "term"
    assert ef.as_text(result).columns[0] == "Odds ratio (95% CI)"


def test_untidy_frames():
    result = tables().exactci.blaker().convert_dtypes().assign(weight=70.0, arm=["=A1", None])
    result.loc["x", ["estimate", "lower", "upper", "pvalue"]] = pd.NA
    text = ef.as_text(result, **KNOWN)
    assert text.to_numpy().tolist() == [["8.15 (1.00, 84.04)", "0.070", "\u2060=A1"], [DASH] * 3]
    assert ef.as_text(result[:0], **KNOWN).shape == (0, 3)


@pytest.mark.parametrize(
    ("result", "options", "error", "message"),
    [
        (lambda x: x.exactci.blaker(), {"per": 100}, ValueError, "convert"),
        (lambda x: x.exactci.blaker(), {"nnt": True}, ValueError, "convert.*baseline"),
        (lambda x: ef.proportion(1, 3), {"nnt": True}, ValueError, "not for the proportion"),
        (lambda x: x.exactci.fisher_test(), {"per": 100}, ValueError, "leave it out"),
        (lambda x: x.exactci.blaker().drop(columns="pvalue"), {"pvalue": True}, ValueError, "no p-values"),
        (lambda x: x.exactci.blaker(), {"pvalue": "no"}, ValueError, "True or False"),
        (lambda x: x.exactci.blaker(), {"alpha": 95}, ValueError, "between 0 and 1"),
        (lambda x: x.exactci.blaker(), {"measure": "OR"}, ValueError, "measure must be one of"),
        (lambda x: x.exactci.blaker(), {"measure": "proportion"}, ValueError, "at row 'y'.*between 0 and 1"),
        (lambda x: x.exactci.blaker().assign(lower=99.0), {}, ValueError, "lower exceeds upper at row 'y'"),
        (lambda x: x.exactci.blaker().assign(lower="n/k"), {}, ValueError, "not a number"),
        (lambda x: ef.blaker(7, 3, 2, 8, alpha=[0.05, 0.1]), {}, ValueError, "rows of one level"),
        (lambda x: x.exactci.blaker(), {"conf_level": 0.9}, TypeError, "Use alpha="),
        (lambda x: x, {}, ValueError, r"exactci\.report"),
        (lambda x: pl.from_pandas(x).lazy(), {}, TypeError, "collect"),
        (lambda x: dd.from_pandas(x, 1), {}, TypeError, "compute"),
        (lambda x: xr.DataArray(1.0), {}, TypeError, "not a DataArray"),
    ],
)
@pytest.mark.filterwarnings("ignore:this result has")
def test_refusals_give_the_way_forward(result, options, error, message):
    with pytest.raises(error, match=message):
        ef.as_text(result(tables()), **options)


def awkward():
    options = {"method": "score", "measure": "risk_difference", "per": 100, "nnt": True}
    return tables().exactci.report(groups=("=A&B_1", "<b>"), **options)


def test_csv_parquet_and_html():
    text = awkward()
    saved = io.BytesIO(text.to_csv().encode("utf-8-sig"))
    assert_frame_equal(pd.read_csv(saved, index_col=0, dtype=str, encoding="utf-8-sig"), text)
    assert_frame_equal(pd.read_parquet(io.BytesIO(text.to_parquet())), text)
    assert "&lt;0.001" in text.to_html()
    assert "<b>" not in text.to_html()


def test_excel_holds_text_and_no_formula():
    awkward().to_excel(saved := io.BytesIO())
    assert {cell.data_type for line in openpyxl.load_workbook(saved).active for cell in line} == {"s"}


def test_latex_is_escaped():
    latex = awkward().to_latex(escape=True)
    assert not re.search(r"(?<!\\)[%_]", latex)
    assert {line.count(" & ") for line in latex.splitlines() if line.endswith(r"\\")} == {5}
