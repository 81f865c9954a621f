"""Chunked xarray objects and dask DataFrames: lazy, and the same bits as in memory, on a real cluster too."""

import contextlib
import importlib
import os
import pickle
import sys
import warnings

import dask
import dask.array
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import exactframe as ef
import exactframe.dask
from exactframe._engine import loops, threads
from tests.samples import METHODS, frame, random_cells

TABLES = frame(random_cells(60, below=12), index=pd.RangeIndex(100, 160, name="study"))


@contextlib.contextmanager
def nothing_runs():
    def fail(*args, **kwargs):
        pytest.fail("something was computed or compiled")

    with dask.config.set(scheduler=fail), pytest.MonkeyPatch.context() as patch:
        patch.setattr(loops, "bind", fail)
        yield


def assert_equal(result, expected):
    pd.testing.assert_frame_equal(result, expected, check_exact=True)


@pytest.mark.parametrize("method", METHODS)
def test_a_dask_frame_is_lazy_and_its_metadata_is_true(method):
    df = TABLES.astype({"b": float}).assign(note="x")
    df.loc[103, "b"] = np.nan
    ddf = dd.from_pandas(df, npartitions=4)
    with nothing_runs():
        lazy = getattr(ddf.exactci, method)()
    expected = getattr(df.exactci, method)()
    assert_equal(lazy.compute(), expected)
    assert_equal(lazy._meta, expected[:0])
    assert lazy.divisions == ddf.divisions
    # Three of these four partitions are empty.
    assert_equal(getattr(ddf.query("study < 105").exactci, method)().compute(), expected.loc[:104])


@pytest.mark.parametrize("method", METHODS)
def test_chunked_xarray_stays_lazy(method):
    ds = TABLES.to_xarray()
    stacked = xr.DataArray(TABLES.to_numpy().reshape(60, 2, 2), {"study": ds.study}, ["study", "arm", "outcome"])
    uneven = ds.assign(a=ds.a.chunk(7), c=ds.c.chunk(25))
    with nothing_runs():
        results = [getattr(x.exactci, method)() for x in (ds.chunk(16), uneven, stacked.chunk(study=20, arm=1))]
        assert "shape (60,)" in repr(getattr(ef, method)(**uneven.data_vars))
    expected = getattr(ds.exactci, method)()
    for lazy in results:
        assert all(x.chunks for x in lazy.values())
        assert lazy.dtypes == expected.dtypes
        xr.testing.assert_identical(lazy.compute(), expected)


def test_pool_stays_lazy_even_if_the_studies_are_in_several_chunks():
    ds = xr.Dataset({name: (("review", "study"), x.to_numpy().reshape(6, 10)) for name, x in TABLES.items()})
    with nothing_runs():
        lazy = ds.chunk(review=4, study=3).exactci.pool(method="peto")
    assert lazy.estimate.chunks == ((4, 2),)
    xr.testing.assert_identical(lazy.compute(), ds.exactci.pool(method="peto"))


def test_chunked_counts_broadcast_against_a_labelled_alpha():
    ds, alpha = TABLES.to_xarray(), xr.DataArray([0.05, 0.01], dims="level")
    with nothing_runs():
        lazy = ds.chunk(16).exactci.conditional(alpha=alpha)
        one = ds.chunk(16).isel(study=0).exactci.conditional()
    xr.testing.assert_identical(lazy.compute(), ds.exactci.conditional(alpha=alpha))
    xr.testing.assert_identical(one.compute(), ds.isel(study=0).exactci.conditional())


def test_names_and_options_reach_the_tasks():
    df = TABLES.assign(b=TABLES.b.astype(str), size=30, level=np.linspace(0.01, 0.2, 60))
    ddf = dd.from_pandas(df, npartitions=3)
    options = {"a": "c", "n1": "size", "c": "a", "d": "b", "alternative": "less", "null": 2}
    lazy = ddf.exactci.blaker(alpha=ddf.level, **options)
    assert_equal(lazy.compute(), df.exactci.blaker(alpha=df.level, **options))


def test_calls_that_differ_share_no_tasks():
    def calls(data):
        exactci = data.exactci
        return [exactci.conditional(), exactci.midp(), exactci.midp(alpha=0.1), exactci.midp("c", "d", "a", "b")]

    ddf, ds = dd.from_pandas(TABLES, npartitions=2), TABLES.to_xarray().chunk(30)
    for frames, sets, expected in zip(dask.compute(*calls(ddf)), dask.compute(*calls(ds)), calls(TABLES), strict=True):
        assert_equal(frames, expected)
        np.testing.assert_array_equal(sets.to_dataframe(), expected)
    assert dask.base.tokenize(calls(ddf), calls(ds)) == dask.base.tokenize(calls(ddf), calls(ds))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"alpha": 5}, ValueError, "alpha must be"),
        ({"alternative": "both"}, ValueError, "alternative must be"),
        ({"alpha": np.full(60, 0.05)}, ValueError, "bare array"),
        ({"alpha": pd.Series(0.05, TABLES.index)}, ValueError, "pandas Series"),
        ({"level": 0.95}, TypeError, "level"),
        ({"a": "x", "b": "b", "c": "c", "d": "d"}, ValueError, "no column or variable 'x'. Found: 'a'"),
    ],
)
def test_slips_are_refused_before_anything_runs(options, error, message):
    ddf = dd.from_pandas(TABLES, npartitions=2)
    with nothing_runs(), pytest.raises(error, match=message):
        ddf.exactci.blaker(**options)


def test_a_doubtful_alpha_is_queried_once_and_not_by_each_task():
    with pytest.warns(UserWarning, match="confidence level"):
        lazy = dd.from_pandas(TABLES, npartitions=3).exactci.conditional(alpha=0.95)
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert len(lazy.compute()) == 60


def test_a_bad_count_is_placed_in_the_whole_and_not_in_its_chunk():
    df = TABLES.copy()
    df.loc[141, "c"] = -1
    with pytest.raises(ValueError, match="column 'c' is -1 at row 141"):
        dd.from_pandas(df, npartitions=4).exactci.conditional().compute()
    with pytest.raises(ValueError, match=r"variable 'c' is -1 at study\[41\]"):
        df.to_xarray().chunk(16).exactci.conditional().compute()
    with pytest.warns(UserWarning, match="1 invalid table"):
        result = dd.from_pandas(df, npartitions=4).exactci.conditional(errors="coerce").compute()
    assert result.index[result.pvalue.isna()].tolist() == [141]


@pytest.mark.parametrize("method", ["pool", "cmh_test", "screen", "report", "meta_analysis", "forest"])
def test_methods_that_combine_rows_say_what_to_do(method):
    with pytest.raises(NotImplementedError, match=rf"{method} combines rows.*\.compute\(\)"):
        getattr(dd.from_pandas(TABLES, npartitions=2).exactci, method)()


def test_bare_dask_collections_are_not_computed_by_stealth():
    for counts in (dask.array.ones(4), dd.from_pandas(TABLES.a, npartitions=2)):
        with nothing_runs(), pytest.raises(TypeError, match="To stay lazy"):
            ef.conditional(counts, 3, 2, 8)
    with nothing_runs(), pytest.raises(TypeError, match="To stay lazy"):
        ef.conditional(dask.array.ones((4, 2, 2)))


def test_without_the_extra_the_import_says_how_to_get_it(monkeypatch):
    monkeypatch.delitem(sys.modules, "exactframe.dask")
    monkeypatch.setitem(sys.modules, "dask.dataframe", None)
    with pytest.raises(ImportError, match=r"exactframe\[dask\]"):
        importlib.import_module("exactframe.dask")


def test_graphs_hold_neither_code_nor_coordinates():
    def size(collection):
        return len(pickle.dumps(dict(collection.__dask_graph__())))

    counts = xr.DataArray(dask.array.ones(10**6, chunks=10**5), {"study": np.arange(10**6)})
    assert size(ef.blaker(counts, 3, 2, 8).lower) - size(counts) < 20_000
    ddf = dd.from_pandas(TABLES, npartitions=10)
    assert len(pickle.dumps(ddf.exactci.blaker())) - len(pickle.dumps(ddf)) < 2_000


@pytest.mark.parametrize("scheduler", ["threads", "synchronous"])
def test_a_task_uses_one_thread(scheduler):
    assert dask.delayed(threads.usable_cores)().compute(scheduler=scheduler) == 1


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path_factory.mktemp("cluster"),
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_cluster_gives_the_same_bits(client, tmp_path):
    df = frame(random_cells(20_000))
    expected, ds = df.exactci.blaker(), df.to_xarray()
    dd.from_pandas(df, npartitions=6).to_parquet(tmp_path / "in")
    with dask.config.set(scheduler=client):
        dd.read_parquet(tmp_path / "in").exactci.blaker().to_parquet(tmp_path / "out")
        xr.testing.assert_identical(ds.chunk(3000).exactci.blaker().compute(), ds.exactci.blaker())
        lower, _ = ef.ufuncs.blaker(*dask.array.from_array(df.to_numpy().T, (1, 10_000)), 0.05)
        np.testing.assert_array_equal(lower.compute(), expected.lower)
    np.testing.assert_array_equal(pd.read_parquet(tmp_path / "out").sort_index(), expected)
    assert client.submit(threads.usable_cores).result() == 1
    assert len({os.getpid(), *client.run(os.getpid).values()}) == 3


def die_once(partition, marker):
    """End the worker that holds the middle of the results, as abruptly as a power cut."""
    if 10_000 in partition.index and not marker.exists():
        marker.write_text(str(os.getpid()))
        os._exit(1)
    return partition


def test_a_worker_that_dies_part_way_changes_nothing(client, tmp_path):
    df, marker, workers = frame(random_cells(20_000, seed=1)), tmp_path / "died", client.run(os.getpid).values()
    lazy = dd.from_pandas(df, npartitions=12).exactci.blaker()
    result = lazy.map_partitions(die_once, marker, meta=lazy._meta).compute(scheduler=client)
    assert int(marker.read_text(encoding="utf-8")) in workers
    assert_equal(result, df.exactci.blaker())
    client.wait_for_workers(2, timeout=120)  # closing while the replacement starts is slow


@pytest.mark.parametrize("rng", [None, 1, np.random.default_rng(1)], ids=["none", "seed", "generator"])
def test_monte_carlo_is_seeded_once_and_differs_between_partitions(rng):
    parts = [frame([[7, 3, 4, 8]] * 5)] * 4
    lazy = dd.from_map(lambda x: x, parts).exactci.fisher_test(resamples=9999, rng=rng).pvalue
    pvalues = lazy.compute().to_numpy()
    np.testing.assert_array_equal(lazy.compute(scheduler="sync"), pvalues)
    np.testing.assert_array_equal(lazy.partitions[2].compute(), pvalues[10:15])
    assert len({tuple(x) for x in pvalues.reshape(4, 5)}) == 4
    if rng == 1:
        np.testing.assert_array_equal(pvalues[:5], parts[0].exactci.fisher_test(resamples=9999, rng=1).pvalue)


def test_a_generator_is_left_alone_if_nothing_is_sampled():
    rng = np.random.default_rng(1)
    dd.from_pandas(frame(), npartitions=2).exactci.fisher_test(rng=rng).compute()
    assert rng.random() == np.random.default_rng(1).random()


@pytest.mark.parametrize(("ours", "theirs"), [(3, 2), (3, 1), (1, 3), (2, 5)])
def test_an_option_in_other_partitions_is_matched_by_label(ours, theirs):
    df, alpha = frame(), pd.Series(np.linspace(0.01, 0.2, 6))
    lazy, levels = dd.from_pandas(df, npartitions=ours), dd.from_pandas(alpha, npartitions=theirs)
    assert_equal(lazy.exactci.blaker(alpha=levels).compute(), df.exactci.blaker(alpha=alpha))
    if ours > 1:
        with pytest.raises(ValueError, match="Make null a column of the same DataFrame"):
            lazy.exactci.blaker(null=levels.clear_divisions())
        with pytest.raises(ValueError, match="indexes of the counts and of alpha differ"):
            lazy.exactci.blaker(alpha=dd.from_pandas(alpha[1:], npartitions=theirs))


def test_monte_carlo_from_parquet_keeps_its_rows_and_divisions(tmp_path):
    df = frame(random_cells(60)).assign(note="x" * 200)
    dd.from_pandas(df, npartitions=6).to_parquet(tmp_path)
    lazy = dd.read_parquet(tmp_path, calculate_divisions=True).exactci.fisher_test(resamples=9999, rng=0)
    result = lazy.compute()
    assert lazy.known_divisions
    assert_equal(lazy.loc[45:].compute(), result.loc[45:])
    np.testing.assert_allclose(result.pvalue, df.exactci.fisher_test().pvalue, atol=0.025)
