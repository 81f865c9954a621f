"""The text of `report`."""

import csv
import io
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest

import exactframe as ef
import exactframe.polars
from tests.samples import frame, random_cells
from tests.text.reading import DASH, MINUS, read, typeset


def counts(a, n1, c, n2):
    return pd.DataFrame({"a": [a], "n1": n1, "c": c, "n2": n2})


def test_rare_events_keep_their_digits():
    text = counts(8, 18_198, 162, 18_325).exactci.report(method="score", measure="risk_difference")
    assert text.iloc[0].tolist() == [
        "8/18198 (0.04%)",
        "162/18325 (0.9%)",
        typeset("-0.0084 (-0.0099, -0.0071)"),
        "<0.001",
    ]
    assert counts(1, 15_000, 30, 15_000).exactci.report().iloc[0, 2] == "0.033 (0.0017, 0.21)"


def test_a_limit_that_fails_the_margin_shows_it():
    text = counts(160, 220, 165, 220).exactci.report(method="score", measure="risk_difference", null=-0.1)
    assert text.iloc[0, 2] == typeset("-0.02 (-0.105, 0.06)")
    assert typeset("-0.1") in text.attrs["note"]


def test_each_row_is_kept_from_its_own_null():
    tables = pd.concat([counts(160, 220, 165, 220)] * 2).set_axis(["x", "y"])
    text = tables.exactci.report(method="score", measure="risk_difference", null=pd.Series({"y": -0.1, "x": -0.2}))
    assert [read(x)[1] for x in text.iloc[:, 2]] == [-0.10, -0.105]


def test_units_digits_small_pvalues_and_the_number_needed_to_treat():
    options = {"method": "score", "measure": "risk_difference", "per": 100, "digits": 1, "pvalue_floor": 0, "nnt": True}
    tables = counts(8, 18_198, 162, 18_325)
    text = tables.exactci.report(**options)
    pvalue = tables.exactci.score(measure="risk_difference").pvalue.item()
    assert text.iloc[0, 2:].to_dict() == {
        "Risk difference, percentage points (95% CI)": typeset("-0.8 (-1.0, -0.7)"),
        "NNT (95% CI)": typeset("-119 (-141, -101)"),
        "p-value": f"{pvalue:.1e}",
    }
    assert "a negative number means fewer events in group 1" in text.attrs["note"]
    assert pl.from_pandas(tables).exactci.report(**options).rows() == [tuple(text.iloc[0])]


def test_the_note_names_the_method_its_options_and_the_adjustment():
    tables = frame([[7, 3, 2, 8], [1, 9, 3, 7]]).assign(organ=["x", "y"])
    note = tables.exactci.report(method="unconditional", gamma=0.001, adjust="holm", by="organ").attrs["note"]
    assert note == (
        "Odds ratio with 95% confidence interval, by the exact unconditional method (score statistic, central, "
        "Berger-Boos gamma of 0.001); p-values are two-sided; the Holm method adjusts them within each organ, but not "
        "the intervals."
    )


def test_a_table_for_a_paper():
    df = frame([[7, 3, 2, 8], [1, 99, 30, 70], [0, 5, 0, 0], [np.nan, 1, 1, 1]], index=list("wxyz"))
    text = df.exactci.report(method="score", measure="risk_difference", groups=("Drug", "Placebo"), adjust="holm")
    assert text.columns.tolist() == ["Drug", "Placebo", "Risk difference (95% CI)", "p-value", "Adjusted p-value"]
    assert text.index.tolist() == list("wxyz")
    assert text.to_numpy().tolist() == [
        ["7/10 (70.0%)", "2/10 (20.0%)", "0.50 (0.05, 0.78)", "0.028", "0.057"],
        ["1/100 (1.0%)", "30/100 (30.0%)", f"{MINUS}0.29 ({MINUS}0.39, {MINUS}0.20)", "<0.001", "<0.001"],
        ["0/5 (0.0%)", f"0/0 ({DASH})", f"{DASH} ({MINUS}1.00, 1.00)", "1.000", "1.000"],
        [DASH] * 5,
    ]


def test_the_heading_names_the_level_and_the_side():
    text = frame([[5, 0, 0, 5]]).exactci.report(alpha=0.025, alternative="greater")
    assert text["Odds ratio (97.5% one-sided CI)"].tolist() == ["∞ (2.30, ∞)"]


def test_pairs_show_the_share_of_each_member():
    assert frame([[21, 9, 2, 12]]).exactci.report(method="mcnemar").iloc[0, :2].tolist() == [
        "30/44 (68.2%)",
        "23/44 (52.3%)",
    ]


@pytest.mark.parametrize("groups", [("=1+1", "@x"), ("+/+", "-/-"), ("\t=1", "<b>x</b>")])
def test_nothing_is_taken_for_a_formula_or_for_markup(groups):
    text = frame(random_cells(200)).exactci.report(method="wald", measure="risk_difference", groups=groups, adjust="bh")
    cells = [cell for line in csv.reader(io.StringIO(text.to_csv())) for cell in line]
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@", "\t"))]
    assert set(re.findall(r"</?([^ >]*)", text.to_html())) == {"table", "thead", "tbody", "tr", "th", "td"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": ("x", "x")}, "two names that differ"),
        ({"groups": "xy"}, "two names"),
        ({"alpha": pd.Series(0.05, range(6))}, "one number"),
        ({"groups": ("x", "p-value")}, "would be headed 'p-value'"),
        ({"per": 100}, "not odds_ratio.*measure='risk_difference'"),
        ({"nnt": True}, "not for the odds ratio.*measure='risk_difference'"),
        ({"nnt": "yes"}, "True or False"),
        ({"digits": 1.5}, "whole number"),
        ({"across": "arm"}, "must name one level"),
        ({"across": "a"}, "set_index"),
        ({"by": "a"}, "needs adjust="),
        ({"adjust": "discrete_bh", "method": "score"}, "not score"),
    ],
)
def test_slips_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        frame().exactci.report(**options)


def test_it_prints_what_screen_gives():
    df = ef.datasets.catheters()
    found, text = df.exactci.screen(adjust="discrete_holm"), df.exactci.report(adjust="discrete_holm")
    np.testing.assert_allclose([*map(read, text.iloc[:, 2])], found.iloc[:, :3], atol=0.00501)
    np.testing.assert_allclose(text.iloc[:, 4].replace("<0.001", "0").astype(float), found.adjusted_pvalue, atol=0.001)


def three_arms():
    """The terms and the arms are in no sorted order, and one term lacks the first arm."""
    rows = [
        ("Skin", "Rash", "High", 9, 40, 2, 50),
        ("Any", "Any", "Low", 20, 45, 15, 50),
        ("Any", "Any", "High", 30, 40, 15, 50),
        ("Gut", None, "High", 4, 40, 0, 50),
        ("Gut", None, "Low", np.nan, 45, 0, 50),
    ]
    return pd.DataFrame(rows, columns=["organ", "term", "arm", "a", "n1", "c", "n2"]).set_index(
        ["organ", "term", "arm"]
    )


def test_across_moves_the_arms_into_flat_columns_and_keeps_the_order_of_the_rows():
    tables = three_arms()
    options = {"groups": ("Drug", "Placebo"), "adjust": "holm"}
    wide = tables.exactci.report(across="arm", **options)
    long = tables.exactci.report(**options)
    results = ["Odds ratio (95% CI)", "p-value", "Adjusted p-value"]
    assert wide.columns.tolist() == ["Low", "High", "Placebo", *(f"{x}: {y}" for x in ("Low", "High") for y in results)]
    assert wide.index.equals(tables.index.droplevel("arm")[[0, 1, 3]])
    assert wide["Placebo"].tolist() == ["2/50 (4.0%)", "15/50 (30.0%)", "0/50 (0.0%)"]
    assert wide.filter(like="High").to_numpy().tolist() == long.iloc[[0, 2, 3], [0, 2, 3, 4]].to_numpy().tolist()
    assert wide.filter(like="Low").to_numpy().tolist() == [[DASH] * 4, long.iloc[1, [0, 2, 3, 4]].tolist(), [DASH] * 4]
    assert wide.attrs == long.attrs


def test_across_takes_any_level_one_level_categories_and_no_rows():
    tables = three_arms()
    wanted = tables.exactci.report(across="arm")
    pd.testing.assert_frame_equal(tables.reorder_levels([2, 0, 1]).exactci.report(across="arm"), wanted)
    one = tables.iloc[1:3].droplevel([0, 1])
    assert one.exactci.report(across="arm").to_numpy().tolist() == [wanted.iloc[1].tolist()]
    one.index = pd.CategoricalIndex(one.index, ["None", "High", "Low"])
    assert one.exactci.report(across="arm").columns[:3].tolist() == ["High", "Low", "Group 2"]
    assert tables[:0].exactci.report(across="arm").shape == (0, 1)


def test_an_arm_that_moves_into_a_heading_is_no_formula():
    text = three_arms().rename({"Low": "=1+1", "High": "-/-"}).exactci.report(across="arm")
    assert [name[:2] for name in text.columns] == ["\u2060=", "\u2060-", "Gr", *["\u2060="] * 2, *["\u2060-"] * 2]


def test_across_refuses_what_it_could_not_show_truly():
    tables = three_arms()
    with pytest.raises(ValueError, match=r"counts at row \('Any', 'Any', 'High'\) differ from those at row"):
        tables.assign(c=[2, 15, 16, 0, 0]).exactci.report(across="arm")
    with pytest.raises(ValueError, match=r"another at row.*add a level"):
        tables.droplevel([0, 1]).exactci.report(across="arm")
    with pytest.raises(ValueError, match="would be headed 'Low'"):
        tables.exactci.report(across="arm", groups=("Drug", "Low"))


@pytest.mark.parametrize("options", [{}, {"adjust": "holm", "by": "arm"}, {"method": "score", "null": 2.0}])
def test_polars_moves_a_column_across(options):
    tables = three_arms()
    wanted = tables.exactci.report(across="arm", **options)
    if "null" in options:
        options = options | {"null": pl.lit(2.0)}
    text = pl.from_pandas(tables.reset_index()).exactci.report(across="arm", **options)
    assert text.columns == ["organ", "term", *wanted.columns]
    assert text["term"].to_list() == ["Rash", "Any", None]
    assert text.drop("organ", "term").rows() == [*map(tuple, wanted.to_numpy())]


@pytest.mark.parametrize("container", [pd.DataFrame, pl.DataFrame])
def test_a_trials_table_takes_two_calls(container):
    people = container({"id": range(9), "arm": ["Placebo"] * 3 + ["Low"] * 3 + ["High"] * 3})
    events = container({"id": [0, 3, 6, 7, 7], "organ": [*"SSSSA"], "term": ["Rash", "Itch", "Rash", "Rash", "Ache"]})
    tables = events.exactci.tabulate_events(
        ["organ", "term"], subject="id", population=people, group="arm", group1=["Low", "High"], group2="Placebo",
        each=True, totals=True,
    )  # fmt: skip
    text = tables.exactci.report(across="arm", groups=("Drug", "Placebo"))
    text = text.reset_index() if container is pd.DataFrame else text.to_pandas()
    assert text.columns[:5].tolist() == ["organ", "term", "Low", "High", "Placebo"]
    assert text["term"].tolist() == ["Any", "Any", "Ache", "Any", "Itch", "Rash"]
    assert text.iloc[0, 2:5].tolist() == ["1/3 (33.3%)", "2/3 (66.7%)", "1/3 (33.3%)"]


def test_across_matches_a_name_as_tabulate_does_and_refuses_thousands_of_values():
    tables = pd.DataFrame({"a": [3, 5], "b": 9, "c": 2, "d": 8}, pd.Index(["low", "high"], name="Arm"))
    assert tables.exactci.report(method="wald", across=" arm").equals(
        tables.exactci.report(method="wald", across="Arm")
    )
    with pytest.raises(ValueError, match="has 3,000 values"):
        tables.iloc[[0] * 3000].set_axis(pd.RangeIndex(3000, name="id")).exactci.report(across="id")
