"""How `trend_test` takes its arguments, on every route, and what it says about bad ones."""

import math
import pickle
import tracemalloc

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import exactframe as ef
import exactframe.dask
import exactframe.polars
from exactframe._results.metadata import metadata_of

FIELDS = ["statistic", "pvalue", "log_pvalue"]
EVENTS = np.array([[1, 0, 3, 7], [0, 0, 0, 0], [9, 5, 0, 1], [2, math.nan, 1, 1], [4, 4, 5, 6]])
N = np.array([[20, 20, 20, 20], [5, 5, 5, 5], [12, 30, 0, 9], [5, 5, 5, 5], [8, 9, 10, 11]])
DOSES = [0, 5, 15, 50]
NAMES = (["e0", "e1", "e2", "e3"], ["n0", "n1", "n2", "n3"])
WIDE = pd.DataFrame(np.c_[EVENTS, N], pd.Index(list("vwxyz"), name="site"), NAMES[0] + NAMES[1])
TOO_LARGE = (np.full(6, 50_000) + np.arange(6), np.full(6, 100_000))


def values(result):
    return np.stack([np.asarray(getattr(result, name)) for name in FIELDS], axis=-1)


def one_by_one(groups=4, scores=DOSES, **options):
    rows = zip(EVENTS[:, :groups].tolist(), N[:, :groups].tolist(), strict=True)
    return np.array([values(ef.trend_test(events, n, scores, **options)) for events, n in rows])


@pytest.mark.parametrize("groups", [3, 4])
@pytest.mark.parametrize("exact", [True, False])
def test_a_tables_bits_depend_on_neither_its_neighbours_nor_the_workers(groups, exact):
    expected = one_by_one(groups, DOSES[:groups], exact=exact)
    assert_array_equal(np.isnan(expected).all(axis=1), [False, False, False, True, False])
    rows = np.random.default_rng(0).integers(5, size=25_000)
    for workers in (1, 2):
        result = ef.trend_test(EVENTS[rows, :groups], N[rows, :groups], DOSES[:groups], exact=exact, workers=workers)
        assert_array_equal(values(result), expected[rows])


def test_axes_and_broadcasting():
    expected = one_by_one()
    before = EVENTS.copy()
    assert_array_equal(values(ef.trend_test(EVENTS.T, N.T, DOSES, axis=0)), expected)
    assert_array_equal(values(ef.trend_test(np.stack([EVENTS.T] * 2), N.T, DOSES, axis=1)), [expected] * 2)
    assert_array_equal(values(ef.trend_test(EVENTS, N, [[DOSES], [[0, 1, 2, 3]]])), [expected, one_by_one(scores=None)])
    assert_array_equal(values(ef.trend_test(np.uint8([1, 0, 3, 7]), "20", np.int8(DOSES))), expected[0])
    assert_array_equal(EVENTS, before)
    assert ef.trend_test([1, 4, 5], 9, np.arange(3) > 0) == ef.trend_test([1, 4, 5], 9, [0, 1, 1])
    assert type(ef.trend_test([1, 4], 9).pvalue) is float
    assert ef.trend_test(np.zeros((0, 3)), 9).pvalue.shape == (0,)


def test_series_are_matched_by_label():
    table = pd.DataFrame({"tumours": EVENTS[0], "mice": N[0] + [0, 1, 2, 3], "dose": DOSES}, index=list("wxyz"))
    expected = ef.trend_test(*table.to_numpy().T)
    for scores in (DOSES, table.dose[::-1], table.dose[::-1].to_dict()):
        assert ef.trend_test(table.tumours, table.mice[::-1], scores) == expected


@pytest.mark.parametrize("options", [{}, {"alternative": "less", "exact": False}])
@pytest.mark.parametrize("scores", [DOSES, ["s0", "s1", "s2", "s3"]])
def test_each_accessor_gives_what_the_function_gives(scores, options):
    expected = one_by_one(**options)
    frame = WIDE.assign(**{f"s{i}": dose for i, dose in enumerate(DOSES)})

    def call(data):
        return data.exactci.trend_test(*NAMES, scores, **options)

    ds = frame.to_xarray()
    for result in (call(frame), call(ds), call(ds.chunk(2)), call(dd.from_pandas(frame, npartitions=2)).compute()):
        assert_array_equal(values(result), expected)
    assert call(frame).index.equals(frame.index)
    assert metadata_of(call(frame)) == metadata_of(ef.trend_test(EVENTS, N, DOSES, **options))
    table = pl.from_pandas(frame.reset_index())
    for result in (call(table), call(table.lazy()).collect()):
        assert result.columns[0] == "site"
        assert_array_equal(result[FIELDS], expected)


def test_one_column_can_give_the_size_of_every_group():
    expected = values(ef.trend_test(EVENTS[:1], 20))
    for frame in (WIDE[:1], dd.from_pandas(WIDE[:1], npartitions=1), pl.from_pandas(WIDE[:1])):
        assert_array_equal(frame.exactci.trend_test(events=NAMES[0], n=["n0"] * 4)[FIELDS], expected)


def test_a_dimension_of_groups():
    ds = xr.Dataset({"e": (("dose", "site"), EVENTS.T), "n": (("site", "dose"), N)}, {"dose": DOSES})
    lazy = ds.chunk(site=2, dose=1).exactci.trend_test("e", "n", "dose")
    assert lazy.pvalue.chunks is not None
    for result in (
        lazy,
        ds.exactci.trend_test("e", "n", DOSES, dim="dose"),
        ef.trend_test(ds.e, ds.n, ds.dose),
        ef.trend_test(ds.e, ds.n, ds.dose.expand_dims(site=5), dim="dose"),
    ):
        assert result.pvalue.dims == ("site",)
        assert_array_equal(values(result), one_by_one())
    with pytest.warns(ef.DataWarning, match="0, 5, 15, 50, are numbers with uneven steps"):
        assert_array_equal(values(ef.trend_test(ds.e[:, 0], 20)), one_by_one(scores=None)[0])
    with pytest.raises(ValueError, match=r"dim must name the dimension of groups, one of \('"):
        ef.trend_test(ds.e, ds.n)
    with pytest.raises(ValueError, match="axis applies to arrays only"):
        ef.trend_test(ds.e, ds.n, axis=0)
    with pytest.raises(ValueError, match=r"is 7 and .* is 5 at site\[0\], dose=50, which is more events"):
        ef.trend_test(ds.e.T, ds.n * 0 + 5, dim="dose")
    with pytest.raises(ValueError, match="dim applies only if events and n each name one variable"):
        WIDE.to_xarray().exactci.trend_test(*NAMES, dim="site")


def test_the_gufunc():
    gufunc = ef.ufuncs.trend_test
    assert_array_equal(gufunc(EVENTS, N, DOSES), one_by_one().T)
    assert_array_equal(gufunc(EVENTS, N), one_by_one(scores=None).T)
    assert_array_equal(gufunc(da.from_array(EVENTS, 2), N, DOSES)[1].compute(), one_by_one()[:, 1])
    assert pickle.loads(pickle.dumps(gufunc)) is gufunc
    assert np.isnan(gufunc([[1, 6], [1, -1], [1, 0.5]], [5, 5], [0, 1])).all()
    assert np.isnan(gufunc([1, 2], [5, 5], [[0, math.inf], [math.nan, 1]])).all()
    assert np.isnan(gufunc([1], [5], [0])).all()
    assert np.isnan(gufunc(*TOO_LARGE)).all()


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1, 2, 3], 9, [0, 1]), {}, "scores has 2 values, but there are 3 groups"),
        (([1, 2, 3], 9, [4]), {}, "scores has 1 value, but there are 3 groups"),
        (([1, 2, 3], 9, [[0], [1]]), {}, "scores has 1 value, but there are 3 groups"),
        (([1, 2, 3], 9, 4), {}, r"scores has shape \(\)"),
        (([1, 2, 3], 9, [0, math.nan, 2]), {"errors": "coerce"}, "scores is nan at position 1, but a score must be"),
        (([1, 2, 3], 9, [[0, 1, 2], [0, 1, math.inf]]), {}, r"scores is inf at position \(1, 2\)"),
        (([1, 2, 3], 9, [-math.inf, 0, 1]), {}, "log of a dose of 0, give that group a finite score"),
        (([1, 2, 3], 9, [0, "low", 2]), {}, "scores is 'low' at position 1"),
        (([1, 2, 3], 9, [[0, 1], [2]]), {}, "scores is ragged"),
        ((np.arange(1000), 10**13, np.arange(1000) % 3), {}, r"limit of 2\^53 subjects. Pass exact=False"),
        (([1], [9]), {}, "at least two groups, but events and n have 1"),
        ((1, 9), {}, "at least two groups"),
        (([], []), {}, "at least two groups"),
        (([[1, 2], [3, 10]], 9), {}, r"events is 10 and n is 9 at position \(1, 1\), which is more events"),
        (([1, -2], 9), {}, "events is -2 at position 1, which is negative"),
        (([1, 2], [3, 4, 5]), {}, r"do not broadcast.*events \(2,\), n \(3,\)"),
        (([1, 2], 9), {"axis": 1}, "axis=1 is out of range"),
        (([1, 2], 9), {"dim": "dose"}, "dim applies to xarray counts only"),
        (([1, 2], 9), {"exact": "no"}, "exact must be True or False"),
        (([1, 2], 9), {"alternative": "increasing"}, "alternative must be one of"),
        ((WIDE.e0, WIDE.e1), {}, r"\(column 'e0'\) is 1 and n \(column 'e1'\) is 0 at row 'v'"),
        ((WIDE.e0, WIDE.n0, WIDE.e1), {}, r"scores \(column 'e1'\) is nan at row 'y'"),
        ((WIDE.e0, WIDE.n0, WIDE.n1[1:]), {}, "scores has 4 values, but there are 5 groups"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        ef.trend_test(*arguments, **options)


def test_bad_input_on_an_accessor():
    with pytest.raises(ValueError, match=r"'e0'\) is 1 and .*'e1'\) is 0 at row 'v', which is more events"):
        WIDE.exactci.trend_test(["e2", "e0"], ["n2", "e1"])
    with pytest.raises(ValueError, match="but name 4 and 1"):
        WIDE.exactci.trend_test(NAMES[0], ["n0"])
    with pytest.raises(ValueError, match="at least two groups"):
        WIDE.exactci.trend_test(["e0"], ["n0"])
    with pytest.raises(ValueError, match="no column or variable 'e9'"):
        WIDE.exactci.trend_test(["e0", "e9"], ["n0", "n1"])
    with pytest.raises(TypeError, match="unexpected keyword argument 'axis'"):
        WIDE.exactci.trend_test(*NAMES, axis=0)
    for lazy in (dd.from_pandas(WIDE, npartitions=2), pl.from_pandas(WIDE).lazy()):
        with pytest.raises(ValueError, match="scores has 2 values"):
            lazy.exactci.trend_test(*NAMES, [0, 1])
        with pytest.raises(ValueError, match="alternative must be"):
            lazy.exactci.trend_test(*NAMES, alternative="up")


def test_an_invalid_group_spoils_only_its_own_table():
    events = EVENTS.copy()
    events[2, 1] = 31
    expected = one_by_one()
    expected[2] = math.nan
    with pytest.warns(UserWarning, match=r"1 invalid group of 20.*at position \(2, 1\)"):
        assert_array_equal(values(ef.trend_test(events, N, DOSES, errors="coerce")), expected)
    with pytest.warns(UserWarning, match="1 invalid table of 5.*at row 'x'"):
        assert_array_equal(WIDE.assign(e1=events[:, 1]).exactci.trend_test(*NAMES, DOSES, errors="coerce"), expected)


def test_the_advice_on_the_shape_of_a_frame_can_be_followed():
    wide = WIDE[["e0", "e1", "n0", "n1"]]
    with pytest.raises(ValueError, match=r'df\.exactci\.trend_test\(\["e0", "e1"\], \["n0", "n1"\]\)'):
        ef.trend_test(wide[["e0", "e1"]], wide[["n0", "n1"]])
    assert_array_equal(wide.exactci.trend_test(["e0", "e1"], ["n0", "n1"]), one_by_one(2, None))
    long = pd.DataFrame({"events": EVENTS[0], "n": N[0], "dose": DOSES})
    for df in (long, pl.from_pandas(long)):
        with pytest.raises(TypeError, match=r'exactframe\.trend_test\(df\["events"\], df\["n"\], df\["dose"\]\)'):
            df.exactci.trend_test("events", "n", "dose")
        assert_array_equal(values(ef.trend_test(df["events"], df["n"], df["dose"])), one_by_one()[0])


@pytest.mark.parametrize(
    "arms", [["0 mg", "5 mg", "15 mg", "50 mg"], ["Placebo", "Low", "Medium", "High"], ["Vehicle", "2.5", "10", "40"]]
)
def test_groups_that_were_sorted_as_text_give_a_warning(arms):
    table = pd.DataFrame({"events": EVENTS[0], "n": N[0], "step": range(4)}, pd.Index(arms, name="arm"))
    expected = ef.trend_test(table.events, table.n)
    assert ef.trend_test(table.events[::-1], table.n).statistic == pytest.approx(-expected.statistic)
    table = table.sort_index()
    for data in (table, table.to_xarray()):
        with pytest.warns(UserWarning, match="in sorted order.*in that same order"):
            ef.trend_test(data.events, data.n)
    assert ef.trend_test(table.events, table.n, scores=table.step.tolist()) == expected


@pytest.mark.parametrize(
    "labels",
    [
        ["AA", "AG", "GG"],
        ["<1", "1-2", "3-5"],
        ["Dose-1", "Dose-2", "Dose-3"],
        ["500 mg", "1,000 mg", "2,000 mg"],
        [7, 2, 4],
    ],
)
def test_other_labels_give_no_warning(labels):
    assert ef.trend_test(pd.Series([1, 2, 6], labels), 9) == ef.trend_test([1, 2, 6], 9)


def test_a_crosstabs_margin_is_not_taken_for_a_group():
    table = pd.crosstab(np.repeat([0, 1, 2], 4), np.array([0, 0, 0, 0, 0, 1, 0, 1, 1, 1, 1, 0]), margins=True)
    with pytest.raises(ValueError, match="still holds its margins, 'All'"):
        ef.trend_test(table[1], table["All"])
    table = table.drop("All")
    assert ef.trend_test(table[1], table["All"]) == ef.trend_test([0, 2, 3], 4)


def test_work_over_the_limit_is_refused_and_the_advice_works():
    small = ([1, 0, 2, 2, 4, 3], [6] * 6)
    events, n = (np.array([x, *[y] * 5000]) for x, y in zip(small, TOO_LARGE, strict=True))
    with pytest.raises(ValueError, match=r"starts at position \(1, 0\) is over the limit of 4 billion.*exact=False"):
        ef.trend_test(events, n, workers=1)
    result = ef.trend_test(events, n, exact=False)
    assert result.pvalue[1] == pytest.approx(math.erfc(result.statistic[1] / math.sqrt(2)))
    with pytest.warns(UserWarning, match="2 tables of 3 over a limit.*exact=False"):
        result = ef.trend_test(events[:3], n[:3], errors="coerce")
    assert_array_equal(values(result), [values(ef.trend_test(*small)), [math.nan] * 3, [math.nan] * 3])


def test_memory_beyond_the_results_does_not_grow_with_the_tables():
    def extra_bytes(tables):
        events = np.ones((tables, 3), np.int8)
        tracemalloc.start()
        ef.trend_test(events, 9, exact=False)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - 24 * tables

    assert extra_bytes(1_000_000) < extra_bytes(100_000) + 2**20


def test_progress(capsys):
    ef.trend_test(EVENTS, N, progress=True)
    assert "5/5" in capsys.readouterr().err


def test_ctrl_c_stops_one_long_table(start):
    script = start("""
        import signal
        import threading

        signal.signal(signal.SIGINT, signal.default_int_handler)
        listen_for_ctrl_c()
        ef.trend_test([1, 2, 3], 9)
        try:
            threading.Timer(0.2, print, ["working"], {"flush": True}).start()
            ef.trend_test(np.full((1000, 10), 25) + np.arange(10) % 3, 50, np.log(np.arange(10) + np.e), workers=1)
        except KeyboardInterrupt:
            for thread in set(threading.enumerate()) - {threading.current_thread()}:
                thread.join()
            save([ef.trend_test([1, 2, 3, 8], 9).pvalue])
    """)
    assert script.process.stdout.readline() == "working\n"
    script.press_ctrl_c()
    assert script.results().tolist() == [ef.trend_test([1, 2, 3, 8], 9).pvalue]


def test_rounding_to_float32_breaks_no_tie():
    events = [1, 4, 3, 6]
    doses = np.float32([0, 0.1, 0.2, 0.3])
    columns = {f"{name}{i}": x[i : i + 1] for name, x in {"e": events, "s": doses}.items() for i in range(4)}
    tables = pd.DataFrame(columns).assign(n=10)
    names = (["e0", "e1", "e2", "e3"], ["n"] * 4)
    for result in (
        ef.trend_test(events, 10, doses),
        ef.trend_test([events], 10, doses[None]),
        ef.trend_test(pd.Series(events), 10, pd.Series(doses)),
        tables.exactci.trend_test(*names, scores=doses),
        tables.exactci.trend_test(*names, scores=["s0", "s1", "s2", "s3"]),
    ):
        assert np.ravel(result.pvalue) == pytest.approx([ef.trend_test(events, 10).pvalue], rel=1e-12)
