"""The methods that combine rows are lazy on dask, and equal pandas wherever the rows lie."""

import itertools
from decimal import Decimal

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.dataframe.utils import clear_known_categories

import exactframe as ef
import exactframe.dask
from tests.accessors.test_dask import assert_equal, client, nothing_runs  # noqa: F401
from tests.samples import frame, random_cells
from tests.tabulation.samples import EVENTS, trial

KINDS = {
    "plain": lambda df: df,
    "categories": lambda df: df.astype({name: "category" for name in ("term", "arm", "site", "id") if name in df}),
    "indexed": lambda df: df.set_index(df.columns[1]),
}


@pytest.fixture(params=[1, 7, "cluster"])
def spread(request):
    """Cuts a frame into partitions, of which one is empty."""
    size = 5 if request.param == "cluster" else request.param

    def cut(df):
        edges = np.linspace(0, len(df), size).astype(int)
        parts = [df] if size == 1 else [df[:0], *(df.iloc[i:j] for i, j in itertools.pairwise(edges))]
        return dd.from_map(lambda x: x, parts, meta=df[:0], enforce_metadata=False)

    if request.param == "cluster":
        with dask.config.set({"scheduler": request.getfixturevalue("client"), "dataframe.shuffle.method": "p2p"}):
            yield cut
    else:
        yield cut


def check(call, spread, *frames):
    parts = [spread(x) for x in frames]
    with nothing_runs():
        lazy = call(*parts)
    expected = call(*(x.compute() for x in parts))
    assert_equal(lazy.compute(), expected)
    assert (lazy.dtypes == expected.dtypes).all()
    assert lazy._meta.index.names == expected.index.names


@pytest.mark.parametrize("kind", KINDS)
def test_the_three_tabulations(spread, kind):
    events, population = map(KINDS[kind], trial())
    options = {"group1": ["low", "high"], "event": {"grade": "severe"}}
    check(lambda x: x.exactci.tabulate("arm", ["died", "grade"], by="site", **options), spread, population)
    check(
        lambda x: x.exactci.tabulate("organ", "drug", group1="gut", event=10, non_event=[20, 30], count="n"),
        spread,
        events,
    )
    check(lambda x: x.exactci.tabulate_pairs("drug", ["organ", "term"], subject="id"), spread, events)
    check(lambda x: x.exactci.tabulate_pairs("drug", "term", count="n", min_count=12), spread, events)
    check(lambda x, y: x.exactci.tabulate_events("term", population=y, by="site", **EVENTS), spread, events, population)
    check(lambda x: x.exactci.tabulate_events(["organ", "term"], population=population, **EVENTS), spread, events)


def test_pools_keep_their_bits_and_their_order(spread):
    rng = np.random.default_rng(0)
    df = frame(random_cells(300) * 7, index=pd.Index(rng.choice([3, 1, 2], 300), name="year"))
    df["drug"] = rng.choice([*"qwertyuiop", None], 300)
    check(lambda x: x.exactci.pool(by="drug", method="random"), spread, df)
    check(lambda x: x.exactci.pool("c", "d", "a", "b", by=["year", "drug"], method="peto"), spread, df)
    check(lambda x: x.exactci.cmh_test(by="drug"), spread, df.astype({"drug": "category"}))


def test_from_records_to_pools_and_intervals_in_one_graph(spread):
    def tables(events, population):
        return events.exactci.tabulate_events("term", population=population, by="site", **EVENTS)

    check(lambda x, y: tables(x, y).exactci.pool(by="term"), spread, *trial())
    check(lambda x, y: tables(x, y).exactci.blaker(), spread, *trial())
    check(lambda x, y: tables(x, y)[["a"]], spread, *trial())


def test_partitions_that_know_different_categories():
    events = trial()[0].dropna()
    lazy = dd.from_pandas(events.sort_values("term", ignore_index=True), npartitions=5).astype({"term": "category"})
    tables = lazy.exactci.tabulate_pairs("drug", "term", subject="id").compute()
    assert tables.to_dict("index") == events.exactci.tabulate_pairs("drug", "term", subject="id").to_dict("index")


def test_a_pandas_population_keeps_its_objects(spread):
    events = pd.DataFrame({"id": [1, 2, 3, 5], "term": "rash"})
    ids = [Decimal(1), 2, 3.0, 10**30, 5]
    population = pd.DataFrame({"id": ids, "arm": [True, False, None, True, False]})
    tables = spread(events).exactci.tabulate_events("term", subject="id", population=population, group="arm")
    assert tables.compute().to_numpy().tolist() == [[1, 1, 2, 0]]


@pytest.mark.parametrize("ordered", [False, True])
def test_a_partition_whose_categorical_keys_are_all_missing(spread, ordered):
    df = frame(random_cells(24)).assign(key=[None] * 8 + [*"zy"] * 4 + [*"xy"] * 4, id=range(24))

    def coded(x):
        return x.assign(key=pd.Categorical(x.key.tolist(), ordered=ordered))

    lazy = spread(df).map_partitions(coded, meta=clear_known_categories(coded(df)[:0]), enforce_metadata=False)
    assert_equal(lazy.exactci.pool(by="key", method="peto").compute(), coded(df).exactci.pool(by="key", method="peto"))
    pairs = [x.exactci.tabulate_pairs("key", "a", subject="id") for x in (lazy, coded(df))]
    assert_equal(pairs[0].compute(), pairs[1])


def test_many_categorical_keys_can_be_saved(spread, tmp_path):
    df = pd.DataFrame({"site": [f"site {i}" for i in range(200)], "arm": True, "died": False})
    spread(df).astype({"site": "category"}).exactci.tabulate("arm", "died", by="site").to_parquet(tmp_path)
    assert pd.read_parquet(tmp_path).index.tolist() == sorted(df.site)


def test_faults_are_found_across_partitions():
    events, population = trial()
    lazy = dd.from_pandas(events, npartitions=4)

    def tables(population):
        return lazy.exactci.tabulate_events("term", population=dd.from_pandas(population, 3), **EVENTS).compute()

    with pytest.raises(ValueError, match="one row for each subject"):
        tables(pd.concat([population, population[:1]], ignore_index=True))
    with pytest.raises(TypeError, match="numbers in the events, but text in the population"):
        tables(population.astype({"id": str}))
    lost = events[events.id.isin(population.id[:5]) & events.term.str.strip().astype(bool) & events.term.notna()]
    with pytest.warns(UserWarning, match=f"left out {len(lost)} events of {lost.id.nunique()} subjects") as said:
        tables(population[5:])
    assert len(said) == 1
    studies = dd.from_pandas(ef.datasets.bcg().replace({"a": {505: -1}}), npartitions=4)
    with pytest.raises(ValueError, match="column 'a' is -1 at row 'TPT Madras 1980'"):
        studies.exactci.pool(by="allocation").compute()


def test_slips_are_refused_before_anything_runs():
    events, tables = dd.from_pandas(trial()[0], npartitions=2), dd.from_pandas(ef.datasets.bcg(), npartitions=2)
    with nothing_runs():
        with pytest.raises(ValueError, match="no column or variable 'reaction'"):
            events.exactci.tabulate_pairs("drug", "reaction")
        with pytest.raises(ValueError, match="method must be one of"):
            tables.exactci.pool(by="allocation", method="mean")
        with pytest.raises(NotImplementedError, match=r"whole family.*exactframe.adjust"):
            tables.exactci.screen()


@pytest.mark.parametrize("shuffle", ["tasks", "disk"])
def test_from_parquet_whose_partitions_dask_may_merge(tmp_path, shuffle):
    events, population = (x.assign(note="x" * 200) for x in trial(size=600))
    dd.from_pandas(events, npartitions=40).to_parquet(tmp_path / "events")
    dd.from_pandas(population, npartitions=3).to_parquet(tmp_path / "population")
    with dask.config.set({"dataframe.shuffle.method": shuffle}):
        for call in (
            lambda x, y: x.exactci.tabulate_events("term", population=y, **EVENTS),
            lambda x, y: x.exactci.tabulate_pairs("drug", "term", subject="id"),
            lambda x, y: x.exactci.pool("n", "drug", "id", "drug", by="term", method="fixed"),
        ):
            check(call, dd.read_parquet, tmp_path / "events", tmp_path / "population")
