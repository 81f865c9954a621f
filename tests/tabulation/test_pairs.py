"""Each two variables, sets or levels, against a literal count."""

import itertools

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import exactframe as ef
from exactframe._tabulation import products
from tests.tabulation import literal
from tests.tabulation.routes import ROUTES, rows

RNG = np.random.default_rng(2)
X = RNG.integers(-1, 3, (70, 333)).astype(np.int8)
Y = RNG.integers(0, 3, (35, 333)).astype(np.int8)
# Only the last of several spans of subjects then has missing values.
X[:, :256] = X[:, :256].clip(0)
KINDS = {
    "by variable": lambda x: (x, {"axis": 1}),
    "by subject": lambda x: (x.T.copy(), {"axis": 0}),
    "floats": lambda x: (np.where(x < 0, np.nan, x).T, {"axis": 0}),
    "masked": lambda x: (np.ma.masked_less(x, 0), {"axis": -1}),
    "CSR": lambda x: (scipy.sparse.csr_array(x), {"axis": 1}),
    "CSC": lambda x: (scipy.sparse.csr_matrix(x.T), {"axis": 0}),
    "frame": lambda x: (pd.DataFrame(x.T).astype({0: float, 3: "Int8"}), {}),
    "DataArray": lambda x: (xr.DataArray(x.T, dims=["subject", "gene"]), {"dim": "subject"}),
    "lazy": lambda x: (xr.DataArray(x, dims=["gene", "subject"]).chunk(gene=30, subject=200), {"dim": "subject"}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_pairs_of_every_kind_of_matrix(kind, counting):
    (x, where), (y, _) = KINDS[kind](X), KINDS[kind](Y)
    levels = {"event": [1, 2], "non_event": 0}
    tables = ef.tabulate_pairs(x, **where, **levels)
    assert_array_equal(tables, literal.pairs(X > 0, X == 0))
    assert tables.index.tolist() == list(itertools.combinations(range(70), 2))
    assert tables.index.names == ["first", "second"]
    assert_array_equal(ef.tabulate_pairs(x, y, **where, **levels), literal.pairs(X > 0, X == 0, Y > 0, Y == 0))
    assert_array_equal(ef.tabulate_pairs(y, x, **where, **levels), literal.pairs(Y > 0, Y == 0, X > 0, X == 0))
    assert_array_equal(
        ef.tabulate_pairs(x, Y[0], **where, **levels), literal.pairs(X > 0, X == 0, Y[:1] > 0, Y[:1] == 0)
    )


@pytest.mark.parametrize(("event", "non_event"), [*itertools.permutations([0, 1, 2], 2), ([0, 1], 2)])
@pytest.mark.parametrize("is_sparse_enough", [True, False])
def test_zero_can_be_any_level_of_a_sparse_matrix(event, non_event, is_sparse_enough, monkeypatch):
    monkeypatch.setattr(products, "_is_sparse_enough", lambda *_: is_sparse_enough)
    x, y = scipy.sparse.csr_array(X), scipy.sparse.csc_array(Y)
    masks = [np.isin(values, level) for values in (X, Y) for level in (event, non_event)]
    assert_array_equal(ef.tabulate_pairs(x, axis=1, event=event, non_event=non_event), literal.pairs(*masks[:2]))
    assert_array_equal(ef.tabulate_pairs(x, y, axis=1, event=event, non_event=non_event), literal.pairs(*masks))
    assert_array_equal(x.toarray(), X)


def test_a_huge_sparse_matrix_is_never_expanded():
    x = scipy.sparse.csr_array(([True] * 3, ([0, 1, 1], [5, 5, 9])), (10**6, 10**6))
    assert ef.tabulate(x, x, axis=1)[1].tolist() == [[2, 0], [0, 10**6 - 2]]
    assert ef.tabulate_pairs(x[:500], axis=1).iloc[0].tolist() == [1, 0, 1, 10**6 - 2]
    with pytest.raises(MemoryError, match="499,999,500,000 tables"):
        ef.tabulate_pairs(x, axis=1)


def test_pairs_keep_labels_and_match_subjects():
    frame = pd.DataFrame(Y[:3].T > 0, columns=["b", "a", "c"])
    tables = ef.tabulate_pairs(frame)
    assert tables.index.tolist() == [("b", "a"), ("b", "c"), ("a", "c")]
    assert_array_equal(ef.tabulate_pairs(frame, frame[::-1]).loc[tables.index], tables)
    array = xr.DataArray(frame, dims=["item", "model"])
    assert_frame_equal(ef.tabulate_pairs(array, dim="item"), tables)
    assert ef.tabulate_pairs(frame[["a"]]).empty
    with pytest.raises(ValueError, match="coordinates of the arguments differ"):
        ef.tabulate_pairs(array, array[::-1], dim="item")
    with pytest.raises(ValueError, match="say with axis="):
        ef.tabulate_pairs(Y > 0)
    with pytest.raises(ValueError, match="x is not boolean or 0/1"):
        ef.tabulate_pairs(Y, axis=1)
    with pytest.raises(ValueError, match="must be a matrix"):
        ef.tabulate_pairs(Y[0] > 0)


def of_sets(first, second, universe):
    first, second = set(first) & universe, set(second) & universe
    return [len(x) for x in (first & second, first - second, second - first, universe - first - second)]


COLLECTIONS = st.dictionaries(st.text("xyz", max_size=2), st.lists(st.integers(0, 20), max_size=30), max_size=4)


@given(COLLECTIONS, COLLECTIONS, st.sampled_from([list, set, np.array, pd.Series, iter]))
def test_sets_against_pythons(queries, sets, wrap):
    universe = set(range(25))

    def wrapped(collections):
        return {name: wrap(x) for name, x in collections.items()}

    wanted = [((i, j), of_sets(x, y, universe)) for (i, x), (j, y) in itertools.product(queries.items(), sets.items())]
    assert rows(ef.tabulate_sets(wrapped(queries), wrapped(sets), universe=wrap([*universe, 3]))) == wanted
    assert rows(ef.tabulate_sets(wrapped(queries), wrapped(sets), universe=25)) == wanted
    wanted = [((i, j), of_sets(x, y, universe)) for (i, x), (j, y) in itertools.combinations(sets.items(), 2)]
    assert rows(ef.tabulate_sets(wrapped(sets), universe=universe)) == wanted


GENES = ["ATM", "TP53", "KRAS", "MYC"]
SETS = {"repair": ["ATM", "TP53", "BRCA1"], "growth": ["KRAS", None, np.nan, ""]}


def test_members_outside_the_universe():
    assert rows(ef.tabulate_sets(["ATM"], SETS, universe=[*GENES, None])) == [
        (("query", "repair"), [1, 0, 1, 2]),
        (("query", "growth"), [0, 1, 1, 2]),
    ]
    assert_frame_equal(
        ef.tabulate_sets(["ATM"], pd.Series(SETS), universe=GENES), ef.tabulate_sets(["ATM"], SETS, universe=GENES)
    )
    with pytest.warns(UserWarning, match="left out 1 member of the query 'late' outside the universe, such as 'Myc'"):
        tables = ef.tabulate_sets({"early": ["ATM"], "late": ["ATM", "Myc", "Myc"]}, SETS, universe=GENES)
    assert_array_equal(tables.loc["late"], tables.loc["early"])
    with pytest.warns(UserWarning, match=r"more than half of the members of the sets \(3 of 4\)"):
        ef.tabulate_sets(["ATM"], SETS, universe=["ATM", "MYC"])


@pytest.mark.parametrize(
    ("queries", "sets", "universe", "error", "message"),
    [
        ("ATM", SETS, GENES, TypeError, "queries is the string 'ATM'"),
        (["ATM"], {"repair": "ATM,TP53"}, GENES, TypeError, r"sets\['repair'\] is the string"),
        (["ATM"], SETS, "ATM", TypeError, "universe is the string"),
        (["ATM"], [["ATM"]], GENES, TypeError, "sets must map names"),
        ([["ATM"]], SETS, GENES, TypeError, "use a dict"),
        (np.array([True, False]), SETS, 9, TypeError, "holds True and False"),
        (["ATM"], None, GENES, ValueError, "one collection has no pairs"),
        (["ATM"], SETS, 3, ValueError, "universe is 3, but there are 4 distinct members"),
        (["ATM"], SETS, 9.5, ValueError, "whole number"),
        (["ATM"], SETS, [], ValueError, "holds no member"),
        (["ATM"], SETS, [472, 7157], ValueError, "holds no member.*'ATM', where the universe has 472"),
    ],
)
def test_bad_sets_name_their_cause(queries, sets, universe, error, message):
    with pytest.raises(error, match=message):
        ef.tabulate_sets(queries, sets, universe=universe)


MUTATED = pd.DataFrame(RNG.random((60, 5)) < 0.25, columns=list("ABCDE")).rename_axis(index="id", columns="gene")
RECORDS = MUTATED.stack()[lambda x: x].reset_index()[["id", "gene"]]
POPULATION = pd.DataFrame({"id": range(60), "site": np.resize(["Oslo", "Rome", None], 60)})
POPULATION.loc[~MUTATED.any(axis=1), "site"] = "Bern"


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("min_count", [0, 2])
def test_each_two_levels_of_one_column_are_the_pairs_of_its_matrix(route, min_count):
    def pairs(records, population, **options):
        options |= {"subject": "id", "population": population, "min_count": min_count}
        return records.exactci.tabulate_pairs("gene", "gene", **options)

    records = pd.concat([RECORDS, RECORDS[:9]], ignore_index=True)
    wanted = ef.tabulate_pairs(MUTATED).query("a >= @min_count")
    assert rows(route(pairs, records, POPULATION)) == rows(wanted)
    tables = route(lambda x: pairs(x, 60), records)
    assert rows(tables) == rows(wanted)
    assert tables.index.names == ["first", "second"]
    wanted = pd.concat({site: ef.tabulate_pairs(own) for site, own in MUTATED.groupby(POPULATION.site)})
    assert rows(route(lambda x, y: pairs(x, y, by="site"), records, POPULATION)) == rows(wanted[wanted.a >= min_count])


@pytest.mark.parametrize("route", ROUTES)
def test_in_a_population_half_a_record_counts(route):
    records = pd.DataFrame({"id": [1, 1, 2, 3], "drug": ["X", None, "X", ""], "ill": [None, "rash", None, "rash"]})
    people = pd.DataFrame({"id": range(1, 8)})
    wanted = [(("X", "rash"), [1, 1, 1, 4])]
    assert (
        rows(route(lambda x, y: x.exactci.tabulate_pairs("drug", "ill", subject="id", population=y), records, people))
        == wanted
    )
    assert rows(route(lambda x: x.exactci.tabulate_pairs("drug", "ill", subject="id", population=7), records)) == wanted
    weighted = route(lambda x: x.exactci.tabulate_pairs("drug", "ill", count="id", population=9), records)
    assert rows(weighted) == [(("X", "rash"), [0, 3, 4, 2])]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population": None}, "needs population="),
        ({"subject": None, "population": 60}, "needs subject="),
        ({"population": 5}, r"population is 5, but the records are of \d+ subjects"),
        ({"population": 60, "by": "site"}, "with by, population must be a frame"),
        ({"population": pd.concat([POPULATION] * 2)}, "one row for each subject"),
        ({"population": POPULATION.assign(id=POPULATION.id + 99)}, "none of the events has its subject"),
        ({"population": POPULATION, "by": "sex"}, "in the population, there is no column"),
    ],
)
def test_bad_populations_name_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        RECORDS.assign(site=1).exactci.tabulate_pairs("gene", "gene", **{"subject": "id"} | options)


def test_pairs_of_lazy_text_in_chunks_of_variables():
    calls = np.random.default_rng(0).choice(np.array(["yes", "no", None]), (5, 40))
    lazy = xr.DataArray(calls, dims=["gene", "sample"]).chunk(gene=2, sample=15)
    tables = ef.tabulate_pairs(lazy, dim="sample", event="yes")
    assert tables["b"].tolist() == [((x == "yes") & (y == "no")).sum() for x, y in itertools.combinations(calls, 2)]


@pytest.mark.parametrize(
    ("queries", "members"), [([472, 7157], ["472", None]), (pd.Series({"up": ("ATM", "MYC")}), ["ATM"])]
)
def test_members_that_cannot_match_warn_without_a_listed_universe(queries, members):
    with pytest.warns(ef.DataWarning, match="no member of a query is in any set"):
        ef.tabulate_sets(queries, {"repair": members}, universe=100)


def test_members_that_merely_differ_do_not_warn():
    assert rows(ef.tabulate_sets([1, 2], {"s": [3.0, None]}, universe=9)) == [(("query", "s"), [0, 2, 1, 6])]


def test_a_series_of_tuples_maps_names_where_one_collection_is_not_allowed():
    sets = pd.Series(SETS).map(tuple)
    assert_frame_equal(ef.tabulate_sets(["ATM"], sets, universe=9), ef.tabulate_sets(["ATM"], SETS, universe=9))
    assert_frame_equal(ef.tabulate_sets(sets, universe=9), ef.tabulate_sets(SETS, universe=9))
