"""A result remembers its call on every route, and nothing that it remembers gets in the way or becomes untrue."""

import copy
import inspect
import io
import json
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import exactframe as ef
import exactframe.dask
from exactframe._results.metadata import metadata_of
from exactframe._results.row_names import remembered_names
from tests.test_routes import FUNCTIONS, INDEX, SAMPLES, WITH_BY, argument_sets, frame_of, is_refused, options_of

CHOSEN = {"alpha": 0.1, "alternative": "less", "null": 0.25}


def tables():
    return frame_of({key: key for key in "abcd"})


def chosen_for(name):
    parameters = inspect.signature(getattr(ef, name)).parameters
    return {key: x for key, x in CHOSEN.items() if key in parameters} | options_of(name)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_remembers_the_same_on_every_route(name):
    arguments = argument_sets(name)[0]
    options = chosen_for(name)
    results = [
        getattr(ef, name)(*(wrap(SAMPLES[key]) for key in arguments), **options)
        for wrap in (np.asarray, lambda x: pd.Series(x, INDEX), lambda x: xr.DataArray(x, [INDEX]))
    ]
    wanted = metadata_of(results[0])
    assert wanted.items() >= options.items()
    assert ("measure" in wanted) == ("alpha" in options)
    assert "method" in wanted or name == "compare"
    assert json.loads(json.dumps(wanted, allow_nan=False)) == wanted

    results = [x for x in results if not isinstance(x, xr.Dataset)]
    results += [x.to_frame() for x in results if not isinstance(x, pd.DataFrame)]
    results += [
        copier(x) for x in results for copier in (copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x)))
    ]
    frame = frame_of({key: key for key in arguments})
    results.append(getattr(frame.exactci, name)(*arguments, **options))
    by = {"by": "key"} if name in WITH_BY and name != "screen" else {}
    results.append(getattr(frame.exactci, name)(*arguments, **options, **by))
    if not is_refused(name, "dask", by):
        lazy = getattr(dd.from_pandas(frame, npartitions=3).exactci, name)(*arguments, **options, **by)
        results.append(lazy.compute(scheduler="sync"))
    assert [metadata_of(x) for x in results] == [wanted] * len(results)


@pytest.mark.parametrize(
    ("result", "measure", "null"),
    [
        (lambda: ef.blaker(7, 3, 2, 8), "odds_ratio", 1),
        (lambda: ef.mcnemar(7, 3, 2, 8, measure="risk_difference"), "risk_difference", 0),
        (lambda: ef.screen(7, 3, 2, 8, method=ef.wald, measure="risk_ratio"), "risk_ratio", 1),
        (lambda: ef.proportion(1, 3), "proportion", 0.5),
        (lambda: ef.rate_difference(1, 3.0, 2, 4.0), "rate_difference", 0),
    ],
)
def test_the_defaults_are_remembered(result, measure, null):
    wanted = {"measure": measure, "null": null, "alpha": 0.05, "alternative": "two-sided"}
    assert metadata_of(result()).items() >= wanted.items()


def test_the_fields_and_their_equality_are_as_released():
    result = ef.blaker(7, 3, 2, 8)
    assert list(vars(result)) == list(result.to_frame()) == ["estimate", "lower", "upper", "pvalue"]
    assert result == ef.IntervalResult(**vars(result))


def test_editing_a_frames_memory_changes_no_other_result():
    for frame in (
        ef.blaker(7, 3, 2, 8).to_frame(),
        tables().exactci.blaker(),
        tables().exactci.screen(method="blaker"),
    ):
        frame.attrs["exactframe"]["options"]["note"] = "mine"
    assert metadata_of(ef.blaker(7, 3, 2, 8))["options"] == {}


def test_calls_in_turn_each_remember_their_own_keywords():
    nulls = [2, 2.0, 3, None, 2]
    remembered = [metadata_of(ef.blaker(7, 3, 2, 8, null=x))["null"] for x in nulls]
    assert [*map(repr, remembered)] == ["2", "2.0", "3", "1.0", "2"]


def test_the_callers_frame_lends_and_gains_nothing():
    counts = tables()
    counts.attrs = {"exactframe": {"measure": "rate", "title": "old"}}
    assert "title" not in metadata_of(counts.exactci.blaker())
    assert counts.attrs == {"exactframe": {"measure": "rate", "title": "old"}}


@pytest.mark.parametrize(
    "alpha", [np.float32(0.05), np.array(0.05), pd.Series(0.05, INDEX), pd.Series(0.05, INDEX, "Float64")]
)
def test_a_value_that_every_row_shares_is_remembered_as_a_plain_one(alpha):
    remembered = metadata_of(tables().exactci.blaker(alpha=alpha, alternative=np.str_("less"), null=np.int8(2)))
    assert [(remembered[key], type(remembered[key])) for key in CHOSEN] == [(0.05, float), ("less", str), (2, int)]


@pytest.mark.parametrize("key", ["alpha", "null"])
def test_what_differs_between_rows_is_forgotten(key):
    # The values are the same within each partition.
    values = pd.Series([0.1] * 3 + [0.2] * 3, INDEX)
    lazy = dd.from_pandas(tables().assign(own=values), npartitions=2)
    partitioned = lazy.exactci.blaker(**{key: lazy["own"]})
    for frame in (
        tables().exactci.blaker(**{key: values}),
        tables().exactci.compare(methods="blaker", **{key: values}),
        tables().exactci.pool(by="key", **{key: pd.Series({"x": 0.1, "y": 0.2}).rename_axis("key")}),
        partitioned.compute(scheduler="sync"),
        partitioned.partitions[0].compute(scheduler="sync"),
    ):
        assert set(CHOSEN) - metadata_of(frame).keys() == {key}


def test_a_comparison_remembers_only_what_its_methods_share():
    assert metadata_of(ef.compare(7, 3, 2, 8, methods=["midp", "blaker"])).keys().isdisjoint({"method", "function"})


def test_like_frames_remember_together_and_unlike_ones_forget():
    ratio = tables().exactci.wald()
    assert metadata_of(pd.concat([ratio, tables()[:2].exactci.wald()])) == metadata_of(ratio)
    for other in (tables().exactci.wald(measure="risk_difference"), pd.DataFrame(ratio.to_dict())):
        for parts in ([ratio, other], [other, ratio]):
            assert "measure" not in metadata_of(pd.concat(parts))
    assert "alpha" not in metadata_of(pd.concat([ratio, tables().exactci.wald(alpha=0.1)]))
    assert metadata_of(ratio.sort_values("lower").reset_index().query("pvalue < 0.5").round(2)) == metadata_of(ratio)


def frames():
    trials = ef.datasets.bcg().reset_index(names="name")
    review = trials.exactci.meta_analysis(method="random", by="allocation", label="name")
    pools = review.leave_one_out()
    screened = tables().exactci.screen(by="key")
    return [
        screened,
        review.studies,
        review.subgroups,
        review.cumulative("latitude"),
        pools,
        ef.convert(pools, "efficacy"),
    ]


def test_the_memory_breaks_no_writer_and_no_concat(tmp_path):
    for frame in frames():
        assert metadata_of(pd.read_parquet(io.BytesIO(frame.to_parquet()))) == metadata_of(frame)
        assert len(pd.concat([frame, frame])) == 2 * len(frame)
        assert pd.concat([frame, frame], axis=1).shape[1] == 2 * frame.shape[1]
        for converted in (
            frame.to_xarray(),
            xr.Dataset(frame),
            frame["lower"].to_xarray(),
            xr.DataArray(frame["lower"]),
        ):
            converted.to_netcdf(tmp_path / "frame.nc", engine="scipy")
    data = tables().drop(columns="key").to_xarray().exactci.blaker()
    xr.concat([data, data], "copy", combine_attrs="identical").to_netcdf(tmp_path / "data.nc", engine="scipy")


def test_a_name_never_moves_to_another_row():
    *_, pools, _ = frames()
    names = pd.Series(remembered_names(pools))
    assert names.tolist() == ef.datasets.bcg().index.tolist()
    shuffled = pools.sample(frac=0.7, random_state=0)
    for frame in (shuffled, shuffled.reset_index(drop=True), shuffled.reset_index(drop=True).round(4)):
        assert remembered_names(frame) == names[shuffled.index].tolist()
    # These rows all have one interval, and differ only in their other fields.
    flat = ef.convert(pools, "risk", baseline=0.0)
    assert remembered_names(flat[::-1].reset_index(drop=True)) == names[::-1].tolist()
    assert remembered_names(pools.assign(pvalue=0.5)) == names.tolist()
    assert remembered_names(pools.assign(estimate=pools.estimate * 1.01)) is None
