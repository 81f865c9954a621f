"""`report` with `pool`, `risks` and `baseline`, and the rounding of numbers needed to treat."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import exactframe as ef
import exactframe.polars
from exactframe._functions.pooling.table_methods import METHODS
from exactframe._text.notes import TOO_NARROW
from exactframe._text.numbers import number_needed
from tests.text.reading import DASH, typeset
from tests.text.test_write_table import read_word

STUDIES = pd.DataFrame(
    [
        ["death", "A", 4, 50, 9, 52],
        ["stroke", "A", 1, 49, 3, 51],
        ["death", "B", 12, 200, 20, 198],
        ["stroke", "B", 6, 190, 5, 188],
        ["death", "C", 7, 81, 15, 80],
    ],
    columns=["outcome", "study", "a", "n1", "c", "n2"],
)
DIFFERENCE = {"pool": "score", "measure": "risk_difference"}


@pytest.fixture
def patients():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"arm": rng.choice(["High", "Low", "Placebo"], 400), "site": rng.choice(list("xyz"), 400)})
    return frame.assign(cured=rng.random(400) < 0.6, relapsed=rng.random(400) < 0.2)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_shows_its_own_pool(method):
    options = {"measure": METHODS[method].measures[-1].name, "by": "outcome", "alpha": 0.1}
    text = STUDIES.exactci.report(pool=method, **options)
    expected = ef.as_text(STUDIES.exactci.pool(method=method, **options))
    assert text.iloc[:, :3].reset_index().to_dict("list") == {
        "outcome": ["death", "stroke"],
        "Studies": ["3", "2"],
        "Group 1": ["23/331 (6.9%)", "7/239 (2.9%)"],
        "Group 2": ["44/330 (13.3%)", "8/239 (3.3%)"],
    }
    pd.testing.assert_frame_equal(text.iloc[:, 3:], expected[[expected.columns[0], "p-value"]])
    caveat = f"; {TOO_NARROW}" if METHODS[method].has_random_effects else ""
    assert text.attrs["note"] == f"{expected.attrs['note'][:-1]}; the counts are summed over the studies{caveat}."


def test_the_options_of_pool_and_an_adjustment_reach_the_pooled_rows():
    options = {
        "tau2_method": "dl",
        "knapp_hartung": True,
        "by": "outcome",
        "null": pd.Series({"stroke": 2, "death": 1}),
    }
    text = STUDIES.exactci.report(pool="random", adjust="bonferroni", **options)
    pvalues = STUDIES.exactci.pool(method="random", **options).pvalue
    assert text["Adjusted p-value"].tolist() == [f"{min(2 * p, 1):.3f}" for p in pvalues]
    for words in "DerSimonian-Laird, Knapp-Hartung", "each row's own null", "Bonferroni method adjusts them, but":
        assert words in text.attrs["note"]


def test_the_counts_and_the_note_account_for_every_table():
    rows = [[4, 50, 9, 52], [0, 10, 0, 11], [2, 5, 0, 0], [0, 0, 0, 0], [np.nan, 30, 1, 30], [9, 8, 1, 30]]
    with pytest.warns(ef.DataWarning):
        text = pd.DataFrame(rows, columns=["a", "n1", "c", "n2"]).exactci.report(pool="exact", errors="coerce")
    assert text.iloc[0, :4].tolist() == [
        "3",
        "6/65 (9.2%)",
        "9/63 (14.3%)",
        ef.as_text(ef.conditional(4, 46, 9, 43)).iloc[0, 0],
    ]
    assert text.attrs["note"].endswith(
        "including 2 that the pooling leaves out as uninformative; "
        "2 studies with missing or invalid counts are left out."
    )


def test_no_tables():
    assert STUDIES[:0].exactci.report(pool="exact", by="outcome", risks=True, baseline="control").shape == (0, 8)
    text = STUDIES[:0].exactci.report(pool="exact", risks=True, baseline="control")
    assert text.iloc[0, [0, 2, 6]].tolist() == ["0", DASH, DASH]


def test_risks_are_two_sided_and_in_percent_or_the_unit_of_per():
    tables = pd.DataFrame({"a": [7, 0, np.nan], "n1": [20, 0, 5], "c": 0, "n2": 10})
    text = tables.exactci.report(method="wald", measure="risk_difference", risks=True, digits=1, alternative="less")
    assert text["Group 1: Risk, % (95% CI)"].tolist() == ["35.0 (15.4, 59.2)", DASH, DASH]
    assert text["Group 2: Risk, % (95% CI)"].tolist() == ["0.0 (0.0, 30.8)"] * 2 + [DASH]
    assert "two-sided exact Clopper-Pearson" in text.attrs["note"]
    text = tables.exactci.report(risks=True, baseline=0.1, per=1000, digits=0)
    assert text["Group 1: Risk per 1,000 (95% CI)"][0] == "350 (154, 592)"


@pytest.mark.parametrize(
    ("baseline", "risks", "words"),
    [
        ("control", [44 / 330, 8 / 239], "the observed risk"),
        (0.2, 0.2, "a risk of 0.2"),
        (pd.Series({"stroke": 0.1, "death": 0.3}), [0.3, 0.1], "each row's risk"),
    ],
)
@pytest.mark.parametrize("measure", ["risk_ratio", "odds_ratio"])
def test_a_baseline_adds_the_absolute_effect(baseline, risks, words, measure):
    options = {"measure": measure, "by": "outcome"}
    printing = {"per": 1000, "digits": 0, "nnt": "up"}
    text = STUDIES.exactci.report(pool="fixed", baseline=baseline, **options, **printing)
    pooled = STUDIES.exactci.pool(method="fixed", **options)
    absolute = ef.as_text(ef.convert(pooled, "risk_difference", baseline=risks), **printing)
    expected = pd.concat([ef.as_text(pooled).iloc[:, :1], absolute.iloc[:, :3]], axis=1)
    pd.testing.assert_frame_equal(text.iloc[:, 3:], expected)
    assert f"follows from the {measure.replace('_', ' ')} at {words} in group 2" in text.attrs["note"]
    assert "rounded away from zero" in text.attrs["note"]


def test_a_control_without_events_gives_no_absolute_effect():
    tables = pd.DataFrame({"a": [5, 5], "n1": 20, "c": [0, 10], "n2": 20})
    text = tables.exactci.report(method="score", measure="risk_ratio", baseline="control", nnt=True)
    assert text.iloc[0, 3:5].tolist() == [DASH, DASH]
    assert text.iloc[1, 3].startswith(typeset("-0.25 ("))
    assert "no risk difference follows" in text.attrs["note"]


def test_arms_go_across_the_pooled_rows(patients):
    strata = patients.exactci.tabulate("arm", ["cured", "relapsed"], group2="Placebo", each=True, by="site")
    options = {"by": ["outcome", "arm"], "risks": True, "groups": ("Drug", "Placebo"), **DIFFERENCE}
    long = strata.exactci.report(**options)
    wide = strata.exactci.report(**options, across="arm")
    risk = "Risk, % (95% CI)"
    assert wide.columns[:7].tolist() == [
        "Strata",
        *(x for y in ("High", "Low", "Placebo") for x in (y, f"{y}: {risk}")),
    ]
    low = long.xs("Low", level="arm")
    for across, down in (
        ("Low", "Drug"),
        (f"Low: {risk}", f"Drug: {risk}"),
        ("Low: p-value", "p-value"),
        ("Strata",) * 2,
    ):
        assert wide[across].tolist() == low[down].tolist()


def test_arms_with_different_numbers_of_studies_each_show_theirs():
    tables = pd.DataFrame(
        {"arm": ["x", "x", "y"], "a": [1, 2, 4], "n1": [9, 12, 20], "c": [2, 3, 5], "n2": [10, 11, 21]}
    )
    text = tables.exactci.report(pool="exact", by="arm", across="arm")
    assert text.loc[0, ["x: Studies", "y: Studies"]].tolist() == ["2", "1"]


def test_outcomes_of_the_same_patients_are_not_pooled_in_silence(patients):
    strata = patients[patients.arm != "Low"].exactci.tabulate("arm", ["cured", "relapsed"], group1="High", by="site")
    with pytest.warns(ef.DataWarning, match="outcome"):
        strata.exactci.report(**DIFFERENCE)


@pytest.mark.parametrize("outcome", ["cured", ["cured", "relapsed"]])
def test_three_calls_reach_word_from_pandas_and_from_polars(patients, tmp_path, outcome):
    by = ["arm"] if outcome == "cured" else ["outcome", "arm"]
    files = []
    for frame in patients, pl.from_pandas(patients):
        strata = frame.exactci.tabulate("arm", outcome, group2="Placebo", each=True, by="site")
        ef.write_table(strata.exactci.report(**DIFFERENCE, by=by, risks=True), tmp_path / "table.docx")
        files.append(read_word(tmp_path / "table.docx"))
    assert files[0] == files[1]
    assert files[0][0][1] == "Strata"
    assert "summed over the strata" in files[0][-1][0]


def test_any_tabulation_has_strata(patients):
    patients["treated"] = patients.arm != "Placebo"
    for frame in patients, pl.from_pandas(patients):
        text = frame.exactci.tabulate("treated", "cured", by="site").exactci.report(pool="exact")
        assert list(text["Strata"]) == ["3"]


@pytest.mark.parametrize("options", [{"pool": "peto", "by": "outcome"}, {"baseline": "control", "risks": True}])
def test_polars_gives_the_same_text_and_note(options):
    expected = STUDIES.exactci.report(**options)
    text = pl.from_pandas(STUDIES).exactci.report(**options)
    assert text.select(*expected.columns).to_dict(as_series=False) == expected.to_dict("list")
    assert text.attrs["note"] == expected.attrs["note"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pool": True}, "pool must be one of .*'mantel_haenszel'"),
        ({"pool": "exact", "method": "blaker"}, "method is for single tables"),
        ({"pool": "exact", "adjust": "discrete_holm"}, "for pools use 'holm'"),
        ({"pool": "exact", "by": "outcome", "across": "study"}, "across must also be one of by"),
        ({"pool": "exact", "per": 1000}, "give report a baseline="),
        ({"pool": "exact", "measure": "risk_ratio"}, "gives the odds ratio only"),
        ({"pool": "exact", "baseline": [0.1, 0.2]}, "the report has one row"),
        ({"baseline": 0.1, **DIFFERENCE}, "absolute already"),
        ({"baseline": "placebo"}, "baseline must be 'control' or a risk"),
        ({"baseline": 20}, "must be a risk from 0 to 1"),
        ({"baseline": "control", "method": "mcnemar"}, "holds within pairs"),
        ({"risks": "yes"}, "risks must be True or False"),
        ({"nnt": "down", **DIFFERENCE}, "or 'up'"),
    ],
)
def test_refusals(options, message):
    for frame in STUDIES[::2], pl.from_pandas(STUDIES[::2]):
        with pytest.raises(ValueError, match=message):
            frame.exactci.report(**options)


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((0.3, 0.19, 0.49), "4 (3, 6)"),
        ((-0.3, -0.49, -0.19), "-4 (-6, -3)"),
        ((0.3 - 0.1, -0.07, 1.0), "5 (1 to ∞ to -15)"),
        ((0.0, 0.0, 0.3), "∞ (4, ∞)"),
    ],
)
def test_numbers_needed_to_treat_are_rounded_away_from_zero(numbers, text):
    assert number_needed(*numbers, is_rounded_up=True) == typeset(text)


def test_a_whole_number_needed_to_treat_is_not_rounded_up():
    for n in 30, 100, 21_000:
        a = np.arange(1, n + 1)
        for extra in (1, 3, 7):
            text = ef.as_text(
                ef.wald(a=a[extra :: n // 30], n1=n, c=a[: -extra : n // 30], n2=n, measure="risk_difference"), nnt="up"
            )
            assert {cell.split()[0] for cell in text.iloc[:, 1]} == {str(-(-n // extra))}


@pytest.mark.parametrize("method", ["random", "hypergeometric_normal"])
def test_the_note_says_when_random_effects_have_few_studies(method):
    def is_said(studies, **options):
        return (
            "too narrow, which knapp_hartung=True"
            in ef.datasets.bcg()[:studies].exactci.report(**options).attrs["note"]
        )

    assert is_said(9, pool=method)
    assert is_said(13, pool=method, by="allocation")
    assert not is_said(10, pool=method)
    assert not is_said(9, pool=method, knapp_hartung=True)
    assert not is_said(9, pool="fixed")
