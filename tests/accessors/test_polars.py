"""The accessor on Polars frames gives what the pandas one gives."""

import concurrent.futures
import datetime
import importlib
import pickle
import sys
import threading

import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import exactframe as ef
import exactframe.polars
from exactframe._accessors.deferred import Call
from exactframe._accessors.lazy import Query
from exactframe._engine import threads
from tests.samples import FIELDS, METHODS, frame, random_cells
from tests.tabulation.samples import EVENTS, trial

TABLES = frame(random_cells(30, below=12)).assign(organ=["eye", "skin", None] * 10).rename_axis("term")
POLARS = pl.from_pandas(TABLES.reset_index())


def assert_same(result, expected):
    """The index of the pandas result comes first, as columns."""
    expected = expected.reset_index(drop=expected.index.names == [None])
    assert result.columns == expected.columns.tolist()
    for name, column in expected.items():
        ours, theirs = ([None if pd.isna(x) else x for x in y] for y in (result[name].to_list(), column.tolist()))
        assert ours == theirs, name


@pytest.mark.parametrize("method", [*METHODS, "compare"])
def test_a_result_for_each_table_eagerly_and_lazily(method):
    df = TABLES.astype({"b": "Int64"})
    df.loc[3, "b"] = None
    data, options = pl.from_pandas(df.reset_index()), {"methods": ["midp", "wald"]} if method == "compare" else {}
    eager = getattr(data.exactci, method)(**options)
    assert_same(eager, getattr(df.set_index("organ", append=True).exactci, method)(**options))
    lazy = getattr(data.lazy().exactci, method)(**options)
    assert lazy.collect_schema() == eager.schema
    assert_frame_equal(lazy.collect(), eager, check_exact=True)
    assert_frame_equal(lazy.slice(3, 5).collect(engine="streaming"), eager.slice(3, 5), check_exact=True)
    assert_frame_equal(getattr(data.select(*"abcd").exactci, method)(**options), eager.drop("term", "organ"))
    assert_frame_equal(getattr(data.clear().exactci, method)(**options), eager.clear())


def test_a_lazy_frame_streams_and_names_a_bad_row_in_the_whole(tmp_path, monkeypatch):
    data, sizes, call = pl.from_pandas(frame(random_cells(40_000))), [], Call.__call__
    data.write_parquet(tmp_path / "in.parquet", row_group_size=5_000)
    monkeypatch.setattr(Call, "__call__", lambda self, x: sizes.append(len(x)) or call(self, x))
    lazy = pl.scan_parquet(tmp_path / "in.parquet").exactci.wald()
    assert not any(sizes)
    lazy.sink_parquet(tmp_path / "out.parquet")
    assert 0 < max(sizes) < 40_000
    assert_frame_equal(pl.read_parquet(tmp_path / "out.parquet"), data.exactci.wald(), check_exact=True)
    assert_frame_equal(
        lazy.filter(pl.col("pvalue") < 0.01).collect(), data.exactci.wald().filter(pl.col("pvalue") < 0.01)
    )
    data[31_234, "c"] = -1
    data.write_parquet(tmp_path / "bad.parquet", row_group_size=5_000)
    with pytest.raises(Exception, match="column 'c' is -1 at row 31234"):
        pl.scan_parquet(tmp_path / "bad.parquet").exactci.wald().collect(engine="streaming")


def test_options_for_each_row():
    levels = np.linspace(0.01, 0.2, 30)
    expected = TABLES.exactci.blaker(alpha=pd.Series(levels)).to_numpy()
    data = POLARS.with_columns(level=levels)
    results = [data.exactci.blaker(alpha=x) for x in (levels, data["level"], pl.col("level"))]
    results += [
        data.lazy().exactci.blaker(alpha=pl.col("level")).collect(),
        data.exactci.screen(method="blaker", alpha=levels),
    ]
    for result in results:
        assert result.columns[:7] == ["term", "organ", "level", *FIELDS]
        np.testing.assert_array_equal(result[FIELDS], expected)
    with pytest.raises(ValueError, match="an expression such as"):
        data.lazy().exactci.blaker(alpha=levels)


def test_sampling_is_the_same_on_a_lazy_frame():
    lazy = POLARS.lazy().exactci.fisher_test(resamples=999, rng=1)
    assert_frame_equal(lazy.collect(engine="streaming"), POLARS.exactci.fisher_test(resamples=999, rng=1))


def test_a_slice_does_not_change_what_is_sampled():
    data = pl.from_pandas(frame([[7, 3, 4, 8]] * 20))
    lazy = data.lazy().exactci.fisher_test(resamples=9999, rng=1)
    expected = data.exactci.fisher_test(resamples=9999, rng=1)
    for engine in ("in-memory", "streaming"):
        assert_frame_equal(lazy.slice(7, 5).collect(engine=engine), expected.slice(7, 5))
        assert_frame_equal(lazy.tail(3).collect(engine=engine), expected.tail(3))


def test_the_batches_of_a_query_warn_once_and_show_no_bar(tmp_path, capfd):
    data = pl.from_pandas(frame(random_cells(40_000)))
    data[list(range(0, 40_000, 1000)), "c"] = -1
    data.write_parquet(tmp_path / "in.parquet", row_group_size=5_000)
    lazy = pl.scan_parquet(tmp_path / "in.parquet").exactci.wald(errors="coerce", progress=True)
    for _ in range(2):
        with pytest.warns(UserWarning, match="invalid table") as said:
            assert lazy.collect(engine="streaming")["pvalue"].is_nan().sum() >= 40
        assert len(said) == 1
    assert "tables/s" not in capfd.readouterr().err


def test_the_batches_of_a_query_share_their_threads():
    query, all_running = pickle.loads(pickle.dumps(Query())), threading.Barrier(4)

    class Work:
        size = 1000

        def run(self, control, job):
            used.add(threading.current_thread())
            return 0

    def batch():
        with threads.Crew(1000, threads.Execution("raise", None, None)) as crew:
            all_running.wait()
            crew.finish(Work(), 1, 1000)
        return crew.workers

    used = set()
    with concurrent.futures.ThreadPoolExecutor(4) as polars:
        assert set(polars.map(query.run, range(4), [batch] * 4)) == {threads.usable_cores()}
    assert 1 <= len(used) <= threads.usable_cores()
    for thread in used:
        thread.join(60)
        assert not thread.is_alive()


@pytest.mark.parametrize("name", ["", "*", "^a.*$"])
def test_a_column_keeps_any_name(name):
    data = pl.DataFrame({name: ["x", "y"], "a": 7, "b": 3, "c": 2, "d": 8})
    results = [data.exactci.wald(), data.exactci.screen(), data.exactci.pool(by=name, method="peto")]
    results += [data.exactci.compare(methods=["wald"]), data.lazy().exactci.wald().collect()]
    for result in results:
        assert result.columns[0] == name
        assert result.to_series().to_list() == ["x", "y"]


def test_counts_and_keys_of_128_bits():
    narrow = POLARS.with_columns(b=pl.when(pl.col("term") != 3).then("b"))
    wide = narrow.cast(dict.fromkeys("abcd", pl.Int128))
    assert_frame_equal(wide.exactci.wald(), narrow.exactci.wald())
    assert_frame_equal(wide.lazy().exactci.wald().collect(), narrow.exactci.wald())
    huge = pl.Series([10**30, None, 10**30 + 1], dtype=pl.Int128)
    with pytest.raises(ValueError, match=r"column 'a' is 10+ at row 0, which is over the limit"):
        POLARS[:3].with_columns(a=huge).exactci.wald()
    pooled = POLARS[:3].with_columns(key=huge).exactci.pool(by="key", method="peto")
    assert set(pooled["key"]) == {10**30, 10**30 + 1, None}


@pytest.mark.parametrize("by", [None, "organ", ["organ", "term"]])
def test_methods_that_combine_tables(by):
    assert_same(POLARS.exactci.pool(by=by, method="peto"), TABLES.exactci.pool(by=by, method="peto"))
    assert_same(POLARS.exactci.cmh_test("c", "d", "a", "b", by=by), TABLES.exactci.cmh_test("c", "d", "a", "b", by=by))
    for method in ("screen", "report"):
        expected = getattr(TABLES.set_index("organ", append=True).exactci, method)(by=by, adjust="discrete_bh")
        assert_same(getattr(POLARS.exactci, method)(by=by, adjust="discrete_bh"), expected)


@pytest.mark.parametrize(("text", "size"), [(pl.String, 60), (pl.String, 40_000), (pl.Categorical, 60)])
def test_the_three_tabulations(text, size):
    events, population = trial(size=size)
    events.loc[1, ["id", "term"]] = population.id[0], "seen once"
    ours = [pl.from_pandas(x).cast({pl.String: text}) for x in (events.astype({"id": "Int64"}), population)]
    for call in (
        lambda x, y: y.exactci.tabulate("arm", ["died", "grade"], group1=["low", "high"], event={"grade": "mild"}),
        lambda x, y: y.exactci.tabulate("arm", "died", group1="low", group2="high", by="site"),
        lambda x, y: x.exactci.tabulate_events(["organ", "term"], population=y, by=["site", "died"], **EVENTS),
        lambda x, y: x.exactci.tabulate_pairs("drug", "term", subject="id"),
        lambda x, y: x.exactci.tabulate_pairs("drug", "term", count="n", min_count=1000),
    ):
        assert_same(call(*ours), call(events, population))
    assert ours[0].exactci.tabulate_pairs("drug", "term").schema["term"] == text


@pytest.mark.parametrize(
    "keys",
    [
        pl.Series(["low", None, "high"], dtype=pl.Enum(["unseen", "low", "high"])),
        pl.Series([2**62, None, 2**62 + 1]),
        pl.Series([1, None, 2], dtype=pl.UInt8),
        pl.Series([False, None, True]),
        pl.Series([0.5, None, 1.5], dtype=pl.Float32),
        pl.Series([datetime.date(2020, 1, 1), None, datetime.date(2021, 1, 1)]),
    ],
)
def test_keys_keep_their_types_and_values(keys):
    data = POLARS[:3].with_columns(key=keys)
    assert_frame_equal(data.exactci.pool(by="key").select("key"), data.select("key")[[0, 2, 1]])
    assert_frame_equal(data.exactci.tabulate_pairs("key", "term").select("key"), data.select("key")[[0, 0, 2, 2]])


def test_what_polars_cannot_do_says_what_to_do():
    for method in ("screen", "report", "pool", "tabulate", "tabulate_events", "tabulate_pairs"):
        with pytest.raises(NotImplementedError, match=r"\.collect\(\) first"):
            getattr(POLARS.lazy().exactci, method)()
    with pytest.raises(NotImplementedError, match="to_pandas"):
        POLARS.exactci.meta_analysis()
    with pytest.raises(ValueError, match="the key 'a' clashes"):
        POLARS.exactci.tabulate_pairs("a", "organ")
    with pytest.raises(ValueError, match="alpha must be"):
        POLARS.lazy().exactci.blaker(alpha=5)
    with pytest.warns(UserWarning, match="labelled 'Total'"):
        pl.DataFrame({"a": [1, 2, 3], "n1": [9, 8, 17], "c": [4, 1, 5], "n2": [9, 9, 18]}).with_columns(
            study=pl.Series(["A", "B", "Total"])
        ).exactci.pool()


def test_polars_has_every_method_that_pandas_has():
    assert {x for x in dir(ef.datasets.bcg().exactci) if not x.startswith("_")} <= set(dir(POLARS.exactci))


def test_without_the_extra_the_import_says_how_to_get_it(monkeypatch):
    monkeypatch.delitem(sys.modules, "exactframe.polars")
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(ImportError, match=r"exactframe\[polars\]"):
        importlib.import_module("exactframe.polars")
