"""Every route checks a set of studies alike. Each warning has a step that silences it, and clean data give none."""

import contextlib
import re
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest

import exactframe as ef
import exactframe.dask
import exactframe.polars

BCG = ef.datasets.bcg()[list("abcd")].reset_index()


def forest(df):
    pytest.importorskip("matplotlib.pyplot").close(df.exactci.forest(method="wald", pool="peto").figure)


def on_series(df):
    indexed = df.set_index(list(df.columns[:-4]))
    ef.pool(indexed.a, indexed.b, indexed.c, indexed.d, method="peto")


def with_sizes(df):
    return df.assign(b=df.a + df.b, d=df.c + df.d).rename(columns={"a": "AI", "b": "n1i", "c": "ci", "d": "n2i"})


ROUTES = {
    "accessor": lambda df: df.exactci.pool(method="peto"),
    "by": lambda df: df.assign(one=1).exactci.pool(method="peto", by="one"),
    "other names": lambda df: with_sizes(df).exactci.pool(method="peto"),
    "series": on_series,
    "cmh": lambda df: df.exactci.cmh_test(),
    "review": lambda df: df.exactci.meta_analysis(method="peto", study_method="wald"),
    "forest": forest,
    "rates": lambda df: df.exactci.pool_rate_ratio("a", "b", "c", "d", method="fixed"),
    "polars": lambda df: pl.from_pandas(df).exactci.pool(method="peto"),
    "dask": lambda df: dd.from_pandas(df.assign(one=1), 2).exactci.cmh_test(by="one").compute(scheduler="sync"),
}


def with_total(df, label):
    return pd.concat([df, pd.DataFrame([[label, *df.iloc[:, 1:].sum()]], columns=df.columns)], ignore_index=True)


@contextlib.contextmanager
def silenced_as_advised(call, match):
    with pytest.warns(ef.DataWarning, match=match) as caught:
        call()
    assert len(caught) == 1
    with warnings.catch_warnings():
        exec(re.search(r"warnings\.filterwarnings\(.*\)", str(caught[0].message))[0], globals())
        yield


@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
def test_a_sum_of_rows(route):
    sheet = with_total(BCG[:4], "Summe")
    with silenced_as_advised(lambda: route(sheet), "are the sums of all the others"):
        route(sheet)


@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
def test_subgroups_of_the_same_subjects(route):
    tables = BCG[:4].assign(study=["sex", "sex", "age", "age"]).rename(columns={"study": "factor"})
    tables.insert(1, "level", ["F", "M", "old", "young"])
    with silenced_as_advised(lambda: route(tables), "share subjects"):
        route(tables)


@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
def test_a_label_of_a_total(route):
    sheet = with_total(BCG[:2], "Overall")
    with pytest.warns(ef.DataWarning, match="is labelled 'Overall'.*another label"):
        route(sheet)
    route(sheet.replace("Overall", "Olsen 1990"))


@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
def test_a_shared_control(route):
    arms = pd.DataFrame({"study": ["Ito", "Ito", "Diaz"], "a": [5, 3, 4], "b": [45, 47, 96], "c": [9, 9, 7], "d": 41})
    with pytest.warns(ef.DataWarning, match="'Ito' has several rows.*its own label"):
        route(arms)
    route(arms.assign(study=["Ito, low", "Ito, high", "Diaz"]))


def test_the_outcomes_of_one_study_may_be_pooled_apart():
    outcomes = pd.concat([BCG.assign(outcome=name) for name in ("cases", "deaths")])
    assert outcomes.exactci.pool(method="peto", by="outcome").studies.tolist() == [13, 13]


def test_other_kinds_of_study_are_checked_too():
    sheet = with_total(BCG[:2], "Total")
    for method in ("pool_proportion", "pool_rate", "pool_estimates", "meta_rate", "meta_estimates"):
        options = {"measure": "difference"} if method.endswith("estimates") else {}
        with pytest.warns(ef.DataWarning, match="is labelled 'Total'"):
            getattr(sheet.exactci, method)("a", "b", method="fixed", **options)


def test_the_columns_of_a_tabulation_remember_its_overlap():
    tables = ef.split_table([[5, 9], [7, 3], [4, 4]], "pairs")
    with pytest.warns(ef.DataWarning, match="share subjects"):
        ef.cmh_test(tables.a, tables.b, tables.c, tables.d)


@pytest.mark.parametrize("name", ["age_group", "farm", "pharmacy", "dose", "treatment centre"])
def test_sparse_strata_give_no_warning(name):
    rng = np.random.default_rng(0)
    for trial in range(30):
        strata = rng.integers(2, 7)
        size = 200 * strata
        # Half of the trials are balanced exactly, so that their counts often repeat.
        order = np.arange(size) if trial % 2 else rng.integers(0, size, size)
        people = pd.DataFrame({"arm": order % 2, "sex": order // 2 % 2, name: order // 4 % strata})
        people["ill"] = rng.random(size) < 0.01
        for by in (name, ["sex", name]):
            tables = people.exactci.tabulate("arm", "ill", by=by)
            assert tables.exactci.cmh_test().equals(tables.reset_index().exactci.cmh_test())


def test_confusable_labels_give_no_warning():
    rng = np.random.default_rng(0)
    words = ["Combined", "Pooled", "ALL", "Total hip", "TOTAL 2015", "Any", "Overall survival", "Summit", "Allen"]
    for _ in range(100):
        sizes = rng.choice([20, 50, 100, 150, 500], (2, len(words)))
        (a, c), (n1, n2) = rng.binomial(sizes, rng.choice([0.01, 0.2])), sizes
        studies = pd.DataFrame({"design": rng.permutation(words), "a": a, "n1": n1, "c": c, "n2": n2})
        assert len(studies.exactci.cmh_test()) == 1


def test_a_sorted_frame_with_an_empty_column_is_not_taken_for_a_shifted_one():
    noted = BCG.assign(notes=np.nan)
    for df in (noted.sort_values("a"), noted[3:].sort_values("d", ascending=False), noted.sample(13, random_state=0)):
        assert df.exactci.wald().index.equals(df.index)
    nameless = noted.set_index("study").rename_axis(None)
    with pytest.warns(ef.DataWarning, match="drop that column"):
        nameless.exactci.wald()
    nameless.drop(columns="notes").exactci.wald()


def test_a_trend_does_not_take_a_total_for_a_dose():
    doses = pd.DataFrame({"events": [1, 3, 8, 12], "n": [50, 50, 50, 150]})
    for data in (doses, doses.to_xarray()):
        with silenced_as_advised(lambda data=data: ef.trend_test(data.events, data.n, range(4)), "row 3 are the sums"):
            ef.trend_test(data.events, data.n, range(4))
    ef.trend_test(doses.events[::-1], doses.n[::-1])
    labelled = doses.set_axis(["none", "some", "much", "Overall"])
    with pytest.raises(ValueError, match="margins, 'Overall'"):
        ef.trend_test(labelled.events, labelled.n)
    with pytest.raises(ValueError, match="margins, 'Overall'"):
        ef.chi2_test(labelled)


@pytest.mark.parametrize(
    ("labels", "doubt"),
    [
        ([0, 5, 50], "uneven steps"),
        (["0", "10", "5"], "uneven steps"),
        (["Normal", "Obese", "Overweight"], "sorted order"),
        (pd.Categorical(["high", "low", "none"]), "sorted order"),
        ([20, 10, 0], None),
        (np.float32([0.1, 0.2, 0.3]), None),
        (["500 mcg", "1 mg", "2 mg"], None),
        (pd.Categorical(["a", "b", "c"], ordered=True), None),
        (pd.interval_range(0, 3), None),
    ],
)
def test_default_scores(labels, doubt):
    events = pd.Series([1, 8, 3], pd.Index(labels, name="dose"))
    with pytest.warns(ef.DataWarning, match=rf"{doubt}.*scores=range\(3\)") if doubt else contextlib.nullcontext():
        result = ef.trend_test(events, 50)
    assert ef.trend_test(events, 50, scores=range(3)) == result


def test_one_filter_controls_the_doubts_about_data_and_no_others():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", exactframe.DataWarning)
        ef.wald(-1, 3, 2, 8, errors="coerce")
        ef.wald(pd.crosstab(pd.Series([0, 1], name="arm"), pd.Series([0, 1], name="ill")))
        with pytest.raises(UserWarning, match="confidence level"):
            ef.wald(7, 3, 2, 8, alpha=0.95)


def test_a_row_of_units_is_no_total():
    sheet = pd.concat([pd.DataFrame([["name", *"nnnn"]], columns=BCG.columns), BCG])
    with pytest.raises(ValueError, match="not a number"):
        sheet.exactci.cmh_test()


def two_outcomes():
    """Return four trials, each with two outcomes of the same subjects."""
    second = BCG[:4].assign(a=BCG.a + 2, b=BCG.b - 2, c=BCG.c + 1, d=BCG.d - 1)
    return pd.concat({"cases": BCG[:4], "deaths": second}, names=["outcome", None])


@pytest.mark.parametrize("name", [name for name in ROUTES if name != "rates"])
def test_a_study_that_stands_twice(name):
    rows = two_outcomes().reset_index(drop=True)
    with pytest.warns(ef.DataWarning, match="several rows with the same size .4 repeated rows.*its own label"):
        ROUTES[name](rows)
    ROUTES[name](rows.assign(study=list("ABCDEFGH")))
    ROUTES[name](rows.assign(d=rows.d + rows.index))


REVIEWS = {
    "tables": lambda df, **x: df.exactci.meta_analysis(**x),
    "proportions": lambda df, **x: df.assign(n=df.a + df.b).exactci.meta_proportion("a", "n", **x),
    "rates": lambda df, **x: df.assign(t=df.a + df.b).exactci.meta_rate("a", "t", **x),
    "rate ratios": lambda df, **x: df.assign(t=df.a + df.b).exactci.meta_rate_ratio("a", "t", "c", "t", **x),
    "estimates": lambda df, **x: df.exactci.meta_estimates("a", "b", measure="difference", **x),
}


@pytest.mark.parametrize("review", REVIEWS.values(), ids=REVIEWS)
def test_a_study_in_several_subgroups(review):
    joined = two_outcomes()
    flat = joined.reset_index("outcome").reset_index(drop=True)
    named = flat.rename(columns={"study": "author"})
    for rows in (joined, flat, flat.set_index(["study", "outcome"]), named.set_index("author")):
        with pytest.warns(ef.DataWarning, match="different subgroups.*overall=False") as caught:
            review(rows, by="outcome", method="fixed")
        assert len(caught) == 1
        review(rows, by="outcome", method="fixed", overall=False)
    with pytest.warns(ef.DataWarning, match="keep one row"):
        review(flat.assign(one=1), by="one", method="fixed", overall=False)


def test_a_control_that_subgroups_share_is_not_to_be_combined():
    arms = pd.DataFrame({"study": "Ito", "dose": ["low", "high"], "a": [5, 3], "b": [45, 40], "c": 9, "d": 41})
    with pytest.warns(ef.DataWarning, match="same counts in group 2.*overall=False"):
        arms.exactci.meta_analysis(by="dose", method="peto")
    arms.exactci.meta_analysis(by="dose", method="peto", overall=False)


def test_the_outcomes_of_a_tabulation_as_subgroups():
    rng = np.random.default_rng(0)
    people = pd.DataFrame(rng.integers(0, 2, (200, 4)), columns=["arm", "study", "pain", "rash"])
    tables = people.exactci.tabulate("arm", ["pain", "rash"], by="study")
    with pytest.warns(ef.DataWarning, match="share subjects.*Pass overall=False") as caught:
        tables.exactci.meta_analysis(by="outcome", method="peto")
    assert len(caught) == 1
    tables.exactci.meta_analysis(by="outcome", method="peto", overall=False)


def test_uneven_doses_warn_without_a_name_but_row_numbers_do_not():
    with pytest.warns(ef.DataWarning, match="uneven steps"):
        ef.trend_test(pd.Series([1, 4, 9], [0, 10, 50]), 30)
    assert ef.trend_test(pd.Series([1, 4, 9], [3, 0, 1]), 30).pvalue == ef.trend_test([1, 4, 9], 30).pvalue
