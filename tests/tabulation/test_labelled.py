"""`tabulate` of pandas and xarray objects, and the accessors' forms that came with it."""

import dask
import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import exactframe as ef
from tests.tabulation import literal
from tests.tabulation.routes import ROUTES, rows
from tests.tabulation.samples import trial

RNG = np.random.default_rng(1)
_, PEOPLE = trial(size=150)
PEOPLE = PEOPLE.assign(
    treated=PEOPLE.arm != "placebo",
    age=RNG.integers(20, 80, 150),
    rash=RNG.choice([0.0, 1.0, np.nan], 150),
    cough=pd.array(RNG.choice([True, False, None], 150), "boolean"),
    never=0,
    region=pd.Categorical(PEOPLE.site, ["Rome", "Bern", "Oslo", "Lima"]),
).set_index("id")
FLAGS = pd.DataFrame(RNG.random((150, 40)) < 0.3, PEOPLE.index, [f"flag {i}" for i in range(40)])
OUTCOMES = ["died", "rash", "cough", "never"]


@pytest.mark.parametrize("by", [None, "site", "region", "age"])
@pytest.mark.parametrize(
    ("group", "outcome", "options"),
    [
        ("treated", "died", {}),
        ("treated", OUTCOMES, {}),
        ("arm", OUTCOMES, {"each": True, "group2": "placebo"}),
        ("region", "grade", {"each": "rest", "event": "severe"}),
        ("age", ["died", "grade"], {"group1": pd.Interval(65, 120), "event": {"grade": "mild"}}),
        (["treated", "rash", "cough"], "died", {}),
        (["treated", "rash"], OUTCOMES, {}),
        (["treated", "rash"], ["died"], {"each": "rest"}),
    ],
)
def test_the_function_gives_the_accessors_frame(group, outcome, options, by, counting):
    if by == group and "each" in options:
        return
    wanted = PEOPLE.exactci.tabulate(group, outcome, by=by, **options)
    shuffled = PEOPLE.sample(frac=1, random_state=0)
    found = ef.tabulate(shuffled[group], PEOPLE[outcome], by=by and shuffled[by][::-1], **options)
    assert_frame_equal(found, wanted)
    assert found.attrs == wanted.attrs


@pytest.mark.parametrize("route", ROUTES)
def test_a_list_of_groups_and_the_rest_against_masks(route):
    people = PEOPLE.drop(columns="region")
    options = {"by": "site", "subgroups": "never"}
    tables = route(lambda x: x.exactci.tabulate(["treated", "rash"], ["died", "cough"], **options), people)
    assert tables.index.names == ["factor", "level", "site", "group", "outcome"]
    assert len(tables) == 2 * 3 * 2 * 2
    for (*_, site, group, outcome), cells in rows(tables):
        x, y = (people[name][people.site == site].astype(float).to_numpy() for name in (group, outcome))
        assert cells == literal.tables(x == 1, x == 0, y == 1, y == 0).ravel().tolist()
    tables = route(lambda x: x.exactci.tabulate("arm", "age", each="rest", event=pd.Interval(65, np.inf)), people)
    known = people.dropna(subset="arm")
    assert len(tables) == 3
    for (_, arm), cells in rows(tables):
        masks = known.arm == arm, known.arm != arm, known.age > 65, known.age <= 65
        assert cells == literal.tables(*map(np.asarray, masks)).ravel().tolist()


@pytest.mark.parametrize("route", ROUTES)
def test_events_of_each_group_against_the_rest(route):
    events, people = trial()
    options = {"subject": "id", "group": "arm"}
    tables = route(lambda x, y: x.exactci.tabulate_events("drug", population=y, each="rest", **options), events, people)
    wanted = events.exactci.tabulate_events(
        "drug", population=people, group1="low", group2=["high", "placebo"], **options
    )
    assert_array_equal(tables.xs("low", level="arm"), wanted)


@pytest.mark.parametrize("route", ROUTES)
def test_intervals_name_the_groups_that_they_make(route):
    ages = [pd.Interval(0, 40), pd.Interval(40, 60)]
    tables = route(lambda x: x.exactci.tabulate("age", "died", group1=ages, each="rest"), PEOPLE[["age", "died"]])
    assert [str(x) for x in tables.index.unique("age")] == ["(0, 40]", "(40, 60]"]
    assert (tables.a + tables.b).tolist() == [sum(PEOPLE.age <= 40), sum(PEOPLE.age.between(41, 60))]
    with pytest.raises(ValueError, match="no numbers, so group1 cannot be the interval"):
        PEOPLE.exactci.tabulate("site", "died", group1=ages)


def test_tables_that_share_subjects_say_so_when_pooled():
    for tables in (
        PEOPLE.exactci.tabulate("arm", "died", each="rest"),
        PEOPLE.exactci.tabulate(["treated", "rash"], "died"),
        ef.tabulate_pairs(FLAGS.iloc[:, :4]),
    ):
        with pytest.warns(UserWarning, match="share subjects"):
            tables.exactci.pool()


@pytest.mark.parametrize("form", ["one block", "by subject", "columns", "every other"])
@pytest.mark.parametrize(
    "options", [{"group": "treated"}, {"group": "arm", "each": "rest", "by": "site", "subgroups": "rash"}]
)
def test_many_boolean_columns_count_as_each_does_alone(form, options, counting):
    flags = pd.DataFrame(np.ascontiguousarray(FLAGS), FLAGS.index, FLAGS.columns, copy=False)
    if form != "by subject":
        flags = pd.DataFrame(dict(FLAGS.items()), copy=False) if form == "columns" else FLAGS
    names = FLAGS.columns[::-2] if form == "every other" else FLAGS.columns
    frame = pd.concat([PEOPLE, flags], axis=1)
    wanted = frame.astype(dict.fromkeys(names, float)).exactci.tabulate(outcome=names, **options)
    assert_frame_equal(frame.astype(dict.fromkeys(names, int)).exactci.tabulate(outcome=names, **options), wanted)
    assert_frame_equal(frame.exactci.tabulate(outcome=names, **options), wanted)


def test_pandas_is_matched_by_label_or_refused():
    with pytest.raises(ValueError, match="indexes of outcome and group differ"):
        ef.tabulate(PEOPLE.treated.rename(lambda x: x + 1), FLAGS)
    with pytest.raises(ValueError, match="by is a bare array"):
        ef.tabulate(PEOPLE.treated[::-1], FLAGS, by=PEOPLE.site.to_numpy())
    with pytest.raises(ValueError, match="rows are its subjects"):
        ef.tabulate(PEOPLE.treated, FLAGS, axis=1)
    wanted = ef.tabulate(PEOPLE.treated, FLAGS)
    assert_frame_equal(ef.tabulate(PEOPLE.treated.to_numpy(), FLAGS, axis=0), wanted)
    assert_frame_equal(ef.tabulate(PEOPLE.treated[::-1].to_xarray(), FLAGS), wanted)
    assert_frame_equal(ef.tabulate(pl.Series(PEOPLE.treated), pl.from_pandas(FLAGS)), wanted)
    assert_array_equal(ef.tabulate(PEOPLE.treated, FLAGS.to_numpy(), axis=0).reshape(-1, 4), wanted)
    assert ef.tabulate(PEOPLE.treated, FLAGS.iloc[:, :0]).empty
    assert ef.tabulate(PEOPLE.treated, FLAGS.iloc[:, [0, 0]]).index.tolist() == ["flag 0"] * 2


GRID = xr.Dataset(
    {
        "forecast": (("time", "lat", "lon"), RNG.random((90, 4, 5)) < 0.4),
        "rain": (("lon", "time", "lat"), RNG.choice([0.0, 0.0, 0.4, 3.0, np.nan], (5, 90, 4))),
        "phase": ("time", RNG.choice(["warm", "cold", "neutral"], 90)),
    },
    {"time": np.arange(90), "lat": [10, 20, 30, 40], "season": ("time", np.arange(90) % 4), "height": 2.0},
)
WET = pd.Interval(0, np.inf)


def as_tables(cells):
    return np.stack([cells[name] for name in "abcd"], -1).reshape(*cells.a.shape, 2, 2)


def never(*arguments, **options):
    raise AssertionError("the input was computed")


@pytest.mark.parametrize("chunks", [None, {}, {"time": 25}, {"time": 40, "lat": 3, "lon": 1}])
def test_a_grid_with_or_without_dask(chunks, counting):
    grid = GRID if chunks is None else GRID.chunk(chunks)
    with dask.config.set(scheduler=never):
        found = ef.tabulate(grid.forecast, grid.rain, dim="time", event=WET, by=GRID.season)
    assert found.a.dims == ("lat", "lon", "season")
    assert set(found.coords) == {"lat", "season", "height"}
    assert (found.a.chunks is None) == (chunks is None)
    rain = GRID.rain.transpose("lat", "lon", "time").values[:, :, None]
    forecast = GRID.forecast.transpose("lat", "lon", "time").values[:, :, None]
    seasons = GRID.season.values == np.arange(4)[:, None]
    assert_array_equal(as_tables(found), literal.tables(forecast & seasons, ~forecast & seasons, rain > 0, rain == 0))
    xr.testing.assert_identical(grid.exactci.tabulate("forecast", "rain", dim="time", event=WET, by="season"), found)

    by_phase = ef.tabulate(grid.phase, grid.forecast, each="rest")
    assert by_phase.phase.values.tolist() == ["cold", "neutral", "warm"]
    wanted = ef.tabulate(GRID.phase.values, GRID.forecast.values, axis=0, each="rest")
    assert_array_equal(as_tables(by_phase), wanted)
    assert_array_equal(by_phase.exactci.screen(dim=["lat", "lon"]).pvalue, ef.screen(wanted).pvalue)


def test_a_grid_takes_bare_and_pandas_arguments_along_its_subjects():
    warm = GRID.phase == "warm"
    wanted = ef.tabulate(warm, GRID.forecast, by=GRID.season.rename(None))
    assert wanted.a.dims == ("lat", "lon", "by")
    for forecast in (GRID.forecast, GRID.forecast.chunk(time=50)):
        for group in (warm.values, warm.to_series()[::-1]):
            xr.testing.assert_identical(ef.tabulate(group, forecast, dim="time", by=GRID.season.values), wanted)
    assert ef.tabulate(warm, warm).a.item() == warm.sum()
    assert (ef.tabulate(GRID.forecast.values, GRID.forecast, dim="time").b == 0).all()


def test_lazy_levels_must_be_named_and_are_judged_when_computed():
    calls = xr.DataArray(da.from_array(np.array([[0, 1, 1, 0], [0, 0, 0, -1]]), (1, 2)), dims=["variant", "sample"])
    case = xr.DataArray([True, True, False, False], dims="sample")
    with pytest.raises(ValueError, match=r"lazy and not boolean.*event=1"):
        ef.tabulate(case, calls)
    lazy = ef.tabulate(case, calls, event=1)
    with pytest.warns(UserWarning, match="2 levels that all count as no event"):
        lazy.compute()
    with pytest.raises(ValueError, match="more than two groups"):
        ef.tabulate(calls, case, group1=1).compute()
    assert ef.tabulate(case, calls, event=1, non_event=0).d.values.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ef.tabulate(GRID.forecast, GRID.forecast), "name that of the subjects with dim="),
        (lambda: ef.tabulate(GRID.forecast, GRID.forecast, axis=0), "axis applies to arrays only"),
        (lambda: ef.tabulate(GRID.phase, GRID.forecast, dim="lat"), "must have the dimension of the subjects, 'lat'"),
        (lambda: ef.tabulate(GRID.forecast[::-1], GRID.forecast, dim="time"), "coordinates of the arguments differ"),
        (lambda: ef.tabulate([True] * 9, GRID.forecast.chunk(), dim="time"), "numbers of subjects differ"),
        (lambda: ef.tabulate(GRID.forecast, GRID.forecast, by=GRID.season.rename("lat")), "called 'lat'; rename by"),
        (lambda: GRID.exactci.tabulate("forcast", "rain", dim="time"), "no column or variable 'forcast'"),
    ],
)
def test_bad_grids_name_their_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_chunks_are_counted_on_a_cluster():
    from distributed import Client

    lazy = GRID.chunk(time=25, lat=2)
    options = {"dim": "time", "group1": "warm", "group2": "cold", "by": "season"}
    with Client(n_workers=1, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"):
        found = lazy.exactci.tabulate("phase", "forecast", **options).compute()
        pairs = ef.tabulate_pairs(lazy.forecast.isel(lon=0), dim="time")
    xr.testing.assert_identical(found, GRID.exactci.tabulate("phase", "forecast", **options))
    assert_frame_equal(pairs, ef.tabulate_pairs(GRID.forecast.isel(lon=0), dim="time"))
