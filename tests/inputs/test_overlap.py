"""Tables that share subjects are noticed, however they were stored, and ordinary studies are not."""

import importlib
import io
import itertools

import numpy as np
import pandas as pd
import pytest

import exactframe as ef
from tests.tabulation.samples import trial

EVENTS, PEOPLE = trial(size=300)
EVENTS = EVENTS[EVENTS.term != " "].dropna()
PEOPLE = PEOPLE.assign(sex=["F", "M"] * 150).rename(columns={"arm": "regimen"})
ARMS = {"group": "regimen", "group2": "placebo"}


def subjects(**options):
    return PEOPLE.exactci.tabulate(outcome="died", **ARMS, **options)


def events(**options):
    return EVENTS.exactci.tabulate_events(["organ", "term"], subject="id", population=PEOPLE, **ARMS, **options)


def through_parquet(tables):
    return pd.read_parquet(io.BytesIO(tables.to_parquet()))


def through_csv(tables):
    return pd.read_csv(io.StringIO(tables.to_csv()))


def through_csv_with_row_numbers(tables):
    return through_csv(tables.reset_index().sample(frac=1, random_state=0))


@pytest.fixture(
    params=[pd.DataFrame.copy, pd.DataFrame.reset_index, through_parquet, through_csv, through_csv_with_row_numbers]
)
def check(request):
    def check(tables, by=None):
        request.param(tables).exactci.cmh_test(by=by)

    return check


def test_subgroups(check):
    tables = subjects(group1="low", subgroups=["sex", "site"])
    for overlapping in (tables, tables[1:], tables[:2], tables.iloc[[1, 4]]):
        with pytest.warns(UserWarning, match="the tables with 'factor' '.*' and '.*' share subjects"):
            check(overlapping)
    check(tables, by="factor")
    check(tables.loc[["site"]])
    check(tables.loc["site"])
    check(tables.reset_index(drop=True))
    stratified = subjects(group1="low", subgroups="sex", by="site")
    check(stratified, by=["factor", "level"])
    with pytest.warns(UserWarning, match="share subjects"):
        check(stratified, by="site")


def on_polars(tables, method, by):
    pl = pytest.importorskip("polars")
    importlib.import_module("exactframe.polars")
    frame = pl.from_pandas(tables.reset_index().assign(everyone=1))
    return getattr(frame.exactci, method)(by=by or "everyone")


def on_dask(tables, method, by):
    dd = pytest.importorskip("dask.dataframe")
    importlib.import_module("exactframe.dask")
    frame = dd.from_pandas(tables.reset_index().assign(everyone=1), npartitions=3)
    return getattr(frame.exactci, method)(by=by or "everyone").compute(scheduler="sync")


def on_pandas(tables, method, by):
    return getattr(tables.exactci, method)(by=by)


@pytest.mark.parametrize("method", ["pool", "cmh_test"])
@pytest.mark.parametrize("route", [on_pandas, on_polars, on_dask])
def test_every_route_warns_once_and_only_of_one_pool(route, method):
    complete = PEOPLE.dropna()
    # Each subject has one event, so that the row of any event is the sum of the others.
    first_events = EVENTS[lambda x: x["id"].isin(complete["id"])].drop_duplicates("id")
    by_term = first_events.exactci.tabulate_events(
        "term", subject="id", population=complete, group1="low", totals=True, **ARMS
    )
    by_factor = complete.exactci.tabulate(outcome="died", group1="low", subgroups=["site", "sex"], **ARMS)
    for tables, by in [(by_factor, "factor"), (by_term, "term"), (subjects(each=True, by="site"), "regimen")]:
        with pytest.warns(UserWarning, match=f"the tables with '{by}' .* share subjects") as caught:
            route(tables, method, None)
        assert len(caught) == 1
        assert len(route(tables, method, by)) == tables.index.get_level_values(by).nunique()


def test_a_forest_plot_warns_only_if_it_pools():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    tables = subjects(each=True)
    with pytest.warns(UserWarning, match="share subjects.*pool=None") as caught:
        pyplot.close(tables.exactci.forest().figure)
    assert len(caught) == 1
    pyplot.close(tables.exactci.forest(pool=None).figure)


def test_outcomes_and_terms_share_subjects():
    people = PEOPLE.assign(is_female=PEOPLE["sex"] == "F")
    outcomes = people.exactci.tabulate(outcome=["died", "is_female"], group1="low", by="site", **ARMS)
    for tables, by in [(outcomes, "outcome"), (events(group1="low", by="site"), ["organ", "term"])]:
        with pytest.warns(UserWarning, match="share subjects"):
            tables.exactci.pool()
        tables.exactci.pool(by=by)


def test_groups_with_one_control(check):
    stratified = subjects(each=True, by="site")
    for tables, by in [(subjects(each=True), None), (stratified, None), (events(each=True), ["organ", "term"])]:
        with pytest.warns(UserWarning, match="'regimen' '(high|low)' and '(high|low)' share subjects"):
            check(tables, by)
    check(stratified, by="regimen")
    check(stratified.xs("low", level="regimen"))


def test_totals(check):
    tables = events(group1="low", totals=True, by="site")
    for overlapping in (tables, tables.loc["Oslo"], tables.xs("Any", level="term"), tables[1:3]):
        with pytest.warns(UserWarning, match="share subjects"):
            check(overlapping)
    check(tables, by=["organ", "term"])
    check(tables.xs(("Any", "Any"), level=("organ", "term"), drop_level=False))
    both = events(each=True, totals=True, by="site")
    check(both, by=["organ", "term", "regimen"])
    for by in (["organ", "term"], "regimen"):
        with pytest.warns(UserWarning, match="share subjects"):
            check(both, by)


def test_pandas_remembers_what_the_labels_no_longer_show():
    terms = events(group1="low", totals=True).drop("Any", level="term")
    for tables in (terms, through_parquet(terms), subjects(each=True).loc["died"]):
        with pytest.warns(UserWarning, match="share subjects"):
            tables.exactci.cmh_test()


def test_separate_trials_do_not_overlap(check):
    halves = {"first": PEOPLE[:100], "second": PEOPLE[100:]}
    tables = {
        name: x.exactci.tabulate(outcome="died", each=True, subgroups="sex", **ARMS) for name, x in halves.items()
    }
    check(pd.concat(tables, names=["trial"]), by=["factor", "regimen"])


def test_ordinary_studies(check):
    same = {"a": [1, 2, 0, 3], "b": [49, 48, 50, 47], "c": 0, "d": 50}
    for keys in (
        {"study": list("wxyz")},
        {"paper": list("wxyz")},
        {"outcome": "died", "study": list("wxyz")},
        {"study": list("wxyz"), "group": ["old", "young"] * 2},
        {"study": list("wxyz"), "dose": ["Any", "low"] * 2},
        {"study": list("wxyz"), "factor": ["smoking", "age"] * 2, "level": 1},
        dict(zip(["age", "sex"], np.array([*itertools.product([1, 2], repeat=2)]).T, strict=True)),
    ):
        check(pd.DataFrame(keys | same).set_index(list(keys)))
    check(ef.datasets.bcg())
    check(ef.datasets.catheters())
    check(subjects(group1="low", by=["site", "sex"]))
    pd.DataFrame({"notes": [["a list"]] * 4} | same).exactci.cmh_test()
