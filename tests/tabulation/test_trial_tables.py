"""`each`, `totals`, `subgroups` and the strata of pairs, against counting one table at a time."""

import contextlib
import functools
import itertools

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

from tests.tabulation.routes import ROUTES, in_partitions, rows, through_parquet
from tests.tabulation.samples import trial

EVENTS, PEOPLE = trial(size=90)
# As text, these visits would sort in another order.
PEOPLE = PEOPLE.assign(visits=np.resize([10, 2, 9], 90), sex=np.resize(["M", "F", "F", " "], 90))
COMPLETE = EVENTS[EVENTS.term != " "].dropna()
ARMS = {"subject": "id", "group": "arm", "group2": "placebo"}


def strata(by, subgroups):
    """Yield the labels and the subjects of each stratum in each subgroup."""
    parts = [(("All", "All") if subgroups else (), PEOPLE)]
    for factor in subgroups:
        parts += [((factor, str(level)), own) for level, own in PEOPLE.groupby(factor) if level != " "]
    for labels, own in parts:
        for stratum, subjects in own.groupby(by) if by else [((), own)]:
            yield (*labels, *stratum), subjects


def tables_of(labels, subjects, affected, each):
    controls = set(subjects.id[subjects.arm == "placebo"])
    for arms in [["high"], ["low"]] if each else [["high", "low"]]:
        treated = set(subjects.id[subjects.arm.isin(arms)])
        key = (*labels, *arms) if each else labels
        cells = treated & affected, treated - affected, controls & affected, controls - affected
        yield key if len(key) > 1 else key[0], [len(cell) for cell in cells]


def grouping(each):
    return {"each": True} if each else {"group1": ["low", "high"]}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("each", "by", "subgroups"), [*itertools.product([0, 1], [[], ["site"]], [[], ["visits", "sex"]])]
)
def test_subjects_against_sets(route, each, by, subgroups, tmp_path):
    expected = []
    for labels, subjects in strata(by, subgroups):
        graded = subjects[subjects.grade.isin(["mild", "severe"])]
        expected += tables_of((*labels, "died"), subjects, set(PEOPLE.id[PEOPLE.died]), each)
        expected += tables_of((*labels, "grade"), graded, set(PEOPLE.id[PEOPLE.grade == "severe"]), each)
    options = {"group2": "placebo", "event": {"grade": "severe"}, "by": by, "subgroups": subgroups, **grouping(each)}
    tables = route(lambda x: x.exactci.tabulate("arm", ["died", "grade"], **options), PEOPLE)
    assert rows(tables) == expected
    assert tables.index.names == ["factor", "level"] * bool(subgroups) + by + ["outcome"] + ["arm"] * each
    assert rows(through_parquet(tables, tmp_path)) == expected


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("term", "each", "by", "subgroups"),
    [
        (["term"], 0, [], []),
        (["organ", "term"], 1, [], []),
        (["organ", "drug", "term"], 1, ["site"], []),
        (["drug"], 0, ["died"], ["visits"]),
        (["organ", "term"], 1, [], ["visits", "sex"]),
    ],
)
def test_totals_against_sets(route, term, each, by, subgroups, tmp_path):
    def covered(events, labels):
        yield (*labels, *["Any"] * (len(term) - len(labels))), set(events.id)
        for level, own in events.groupby(term[len(labels)]) if len(labels) < len(term) else []:
            if level != " ":
                yield from covered(own, (*labels, str(level)))

    expected = []
    for labels, subjects in strata(by, subgroups):
        for name, affected in covered(EVENTS.dropna(subset="id"), ()):
            expected += tables_of((*labels, *name), subjects, affected, each)
    options = {"totals": True, "by": by, "subgroups": subgroups, **ARMS, **grouping(each)}
    with pytest.warns(UserWarning, match="in no term's row") if "term" in term else contextlib.nullcontext():
        tables = route(lambda x, y: x.exactci.tabulate_events(term, population=y, **options), EVENTS, PEOPLE)
    assert rows(tables) == expected
    assert tables.index.names == ["factor", "level"] * bool(subgroups) + by + term + ["arm"] * each
    assert rows(through_parquet(tables, tmp_path)) == expected


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("subject", "count", "min_count"), [("id", None, 0), ("id", None, 4), (None, "n", 0), (None, "n", 5)]
)
@pytest.mark.parametrize("by", ["organ", "half"])
def test_pairs_in_strata_against_sets(route, subject, count, min_count, by):
    events = EVENTS.assign(half=EVENTS.id // 45).query("not (organ == 'gut' and (drug == 10 or term == 'rash'))")
    records = events[events.term != " "].dropna(subset=["term", by, subject or "n"])
    if count:
        records = records.loc[records.index.repeat(records.n)]
        records = records.assign(id=range(len(records)))
    expected = []
    for (stratum, own), drug, term in itertools.product(records.groupby(by), [10, 20, 30, 40], sorted({*records.term})):
        exposed, affected = set(own.id[own.drug == drug]), set(own.id[own.term == term])
        cells = exposed & affected, exposed - affected, affected - exposed, set(own.id) - exposed - affected
        if len(exposed & affected) >= min_count:
            expected.append(((stratum, drug, term), [len(cell) for cell in cells]))
    options = {"subject": subject, "count": count, "min_count": min_count, "by": by}
    tables = route(lambda x: x.exactci.tabulate_pairs("drug", "term", **options), events)
    assert rows(tables) == expected != []
    assert tables.index.names == [by, "drug", "term"]


def test_the_index_of_one_outcome():
    assert PEOPLE.exactci.tabulate("arm", "died", group2="placebo", each=True).index.names == ["outcome", "arm"]
    tables = PEOPLE.exactci.tabulate("arm", "died", group1="low", group2="placebo", subgroups="visits")
    assert tables.index.tolist() == [("All", "All"), ("visits", "2"), ("visits", "9"), ("visits", "10")]


def test_counts_stand_for_so_many_subjects():
    df = PEOPLE.assign(n=np.resize([0, 1, 4, 2], 90))
    options = {"group2": "placebo", "each": True, "subgroups": ["site", "visits"]}
    expected = df.loc[df.index.repeat(df.n)].exactci.tabulate("arm", "died", **options)
    pd.testing.assert_frame_equal(df.exactci.tabulate("arm", "died", count="n", **options), expected)


@pytest.mark.parametrize("route", ROUTES)
def test_groups_come_as_listed_or_in_the_order_of_their_categories(route):
    def arms(df, **options):
        tables = route(lambda x: x.exactci.tabulate("arm", "died", each=True, **options), df)
        return tables.index.get_level_values("arm").tolist()

    assert arms(PEOPLE, group1=["low", "high"], group2="placebo") == ["low", "high"]
    assert arms(PEOPLE, group1="low", group2=["placebo", "high"]) == ["low"]
    assert arms(PEOPLE.assign(arm=PEOPLE.visits), group2=9) == [2, 10]
    if route is not ROUTES[1]:  # Polars sorts categories as text
        ordered = PEOPLE.astype({"arm": pd.CategoricalDtype(["placebo", "low", "unused", "high"])})
        assert arms(ordered, group2="placebo") == ["low", "high"]
        assert arms(ordered, group1=["unused", "low"], group2="placebo") == ["unused", "low"]


def test_more_groups_than_a_byte_can_number():
    df = pd.DataFrame({"arm": np.arange(300).repeat(2), "died": np.arange(600) % 3 == 0})
    tables = df.exactci.tabulate("arm", "died", group2=0, each=True)
    assert tables.a.tolist() == df.groupby("arm").died.sum().tolist()[1:]


@pytest.mark.parametrize("route", ROUTES)
def test_an_event_with_a_blank_part_counts_in_the_totals_that_it_can(route):
    people = pd.DataFrame({"id": range(6), "arm": ["drug"] * 5 + ["placebo"]})
    events = pd.DataFrame(
        {"id": range(5), "organ": ["skin", "skin", "eye", None, ""], "term": ["rash", "", None, "rash", None]}
    )
    options = {"group1": "drug", "totals": True, **ARMS}
    with pytest.warns(UserWarning, match="4 records with a blank or missing 'organ' or 'term'"):
        tables = route(
            lambda x, y: x.exactci.tabulate_events(["organ", "term"], population=y, **options), events, people
        )
    assert [*tables.a.items()] == [
        (("Any", "Any"), 5),
        (("eye", "Any"), 1),
        (("skin", "Any"), 2),
        (("skin", "rash"), 1),
    ]


def test_totals_keep_the_order_of_categories_and_need_no_events():
    events = COMPLETE.astype({"organ": pd.CategoricalDtype(["skin", "eye", "gut"])})
    tables = events.exactci.tabulate_events("organ", population=PEOPLE, group1="low", totals=True, **ARMS)
    assert tables.index.tolist() == ["Any", "skin", "gut"]
    none = events[:0].exactci.tabulate_events(["organ", "term"], population=PEOPLE, group1="low", totals=True, **ARMS)
    assert rows(none) == [(("Any", "Any"), [0, sum(PEOPLE.arm == "low"), 0, sum(PEOPLE.arm == "placebo")])]


@pytest.mark.parametrize("route", ROUTES)
def test_a_term_called_any_is_refused(route):
    def call(events, people):
        return events.exactci.tabulate_events(["organ", "term"], population=people, each=True, totals=True, **ARMS)

    with pytest.raises(ValueError, match=r"term \(column 'term'\) has the value 'Any'"):
        route(call, COMPLETE.replace({"rash": "Any"}), PEOPLE)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"each": True, "group2": None}, ValueError, "each=True .* group2="),
        ({"each": "arm"}, TypeError, "each must be True or False"),
        ({"each": True, "group1": None, "group2": ["low", "high", "placebo"]}, ValueError, "nothing to compare"),
        ({"each": True, "group1": None, "group2": "plcebo"}, ValueError, "no level group2='plcebo'"),
        ({"each": True, "by": "arm"}, ValueError, "two levels called 'arm'|both name the column 'arm'"),
        ({"subgroups": "sex", "by": "level"}, ValueError, "two levels called 'level'"),
        ({"subgroups": ["sex", "sex"]}, ValueError, "two factors called 'sex'|each once"),
        ({"subgroups": "All"}, ValueError, "two factors called 'All'"),
        ({"subgroups": "age"}, ValueError, "no column or variable 'age'"),
        ({"subgroups": "mixed"}, ValueError, "different values that both read '1'"),
    ],
)
def test_slips_are_refused(options, error, message):
    people = PEOPLE.assign(level=1, All=1, mixed=[1, "1"] * 45)
    options = {"group": "arm", "group1": "low", "group2": "placebo"} | options
    with pytest.raises(error, match=message):
        people.exactci.tabulate(outcome="died", **options)
    with pytest.raises(error, match=message):
        EVENTS.exactci.tabulate_events("term", subject="id", population=people, **options)


@pytest.mark.parametrize("categories", [False, True])
def test_dask_describes_its_results_well_enough_to_save_them(tmp_path, categories):
    events, people = in_partitions(COMPLETE, 3), in_partitions(PEOPLE, 3)
    if categories:
        events = events.astype({"organ": "category", "term": "category"})
        people = people.astype({"arm": "category", "site": "category"})
    results = [
        people.exactci.tabulate("arm", "died", group2="placebo", each=True, by="site", subgroups="visits"),
        people.exactci.tabulate("arm", "died", group1="low", group2="placebo", by="site"),
        events.exactci.tabulate_events(["organ", "drug"], population=people, each=True, totals=True, **ARMS),
        events.exactci.tabulate_pairs("drug", "term", subject="id", by="organ"),
        events.exactci.pool("n", "drug", "id", "drug", by="term", method="peto")[["estimate"]],
    ]
    for i, lazy in enumerate(results):
        lazy.to_parquet(tmp_path / str(i))
        expected = lazy.compute()
        # Dask writes the levels of an index in any order.
        assert rows(pd.read_parquet(tmp_path / str(i)).reset_index().set_index(expected.index.names)) == rows(expected)


def test_many_records_with_factors_that_are_their_own_codes():
    rng = np.random.default_rng(0)
    size = 30_000
    people = pd.DataFrame(
        {
            "arm": rng.choice(["drug", "placebo", "other"], size),
            "died": rng.random(size) < 0.3,
            "grade": pd.Categorical(rng.choice(["low", "high", " ", None], size), ["unused", "low", " ", "high"]),
            "site": rng.choice(np.uint8([200, 3, 17]), size),
            "is_old": rng.random(size) < 0.5,
            "one": 1,
        }
    )
    # This site has a row although it has no subject of either group.
    people.loc[people["site"] == 3, "arm"] = "other"
    tabulate = functools.partial(people.exactci.tabulate, "arm", "died", group1="drug", group2="placebo")
    factors = ["grade", "site", "is_old"]
    # With weights, the records are counted in the general way.
    for options in ({"subgroups": factors}, *({"by": name} for name in factors)):
        pd.testing.assert_frame_equal(tabulate(**options), tabulate(**options, count="one"))
    tables = tabulate(subgroups=factors)
    assert tables.index.get_level_values("level").tolist() == ["All", "low", "high", "3", "17", "200", "False", "True"]
    assert tables.loc[("site", "200"), "a"] == len(people.query("site == 200 and arm == 'drug' and died"))


def test_keys_of_objects_in_a_pandas_population_can_be_saved_from_dask(tmp_path):
    population = pd.DataFrame({"arm": [True, False, None, True], "site": list("xxyy")}, dtype=object).assign(
        id=range(4)
    )
    events = dd.from_pandas(pd.DataFrame({"id": [0, 1, 3], "term": "rash"}), npartitions=2)
    options = {"subject": "id", "group": "arm", "group2": False, "each": True, "by": "site"}
    events.exactci.tabulate_events("term", population=population, **options).reset_index().to_parquet(tmp_path)
    saved = pd.read_parquet(tmp_path)
    assert saved.to_numpy().tolist() == [["x", "rash", True, 1, 0, 1, 0], ["y", "rash", True, 1, 0, 0, 0]]
