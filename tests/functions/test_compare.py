"""`compare` puts each method's own result in its place."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import exactframe as ef
import exactframe.dask
from tests.accessors.test_dask import nothing_runs
from tests.inputs.test_labels import INDEXES
from tests.samples import CELLS, FIELDS, INTERVALS, assert_same, frame, one_by_one

DEFAULT = ["conditional", "midp", "blaker", "unconditional", "wald_haldane"]


def expected(methods=DEFAULT, **options):
    """Tables by methods by fields."""
    return np.stack([one_by_one(method=method, **options) for method in methods], axis=1)


def test_one_table_gives_a_row_for_each_default_method():
    result = ef.compare(7, 3, 2, 8)
    pd.testing.assert_index_equal(result.index, pd.Index(DEFAULT, name="method"))
    assert list(result.columns) == FIELDS
    assert_same(result, expected()[0])


def test_every_call_form():
    (a, b, c, d), df = CELLS.T, frame()
    for result in (
        ef.compare(a, b, c, d),
        ef.compare(CELLS.reshape(-1, 2, 2)),
        ef.compare(a=a, n1=a + b, c=c, n2=c + d),
        ef.compare(df.a, df.b[::-1], df.c, df.d),
        df.exactci.compare(),
        df.add_prefix("n_").exactci.compare("n_a", "n_b", "n_c", "n_d"),
    ):
        assert result.index.tolist() == [(i, method) for i in range(6) for method in DEFAULT]
        assert_same(result, expected().reshape(-1, 4))


def test_each_axis_of_a_broadcast_is_a_level():
    result = ef.compare(*CELLS.T, alpha=[[0.05], [0.01]])
    assert result.index.names == [None, None, "method"]
    assert_same(result.loc[1], expected(alpha=0.01).reshape(-1, 4))


@pytest.mark.parametrize("index", INDEXES)
def test_any_index_is_kept(index):
    df = frame(index=index)
    result = df.exactci.compare(methods=["midp", "blaker"])
    assert result.index.names == [*index.names, "method"]
    pd.testing.assert_frame_equal(result.xs("blaker", level="method"), df.exactci.blaker(), check_freq=False)


def test_xarray_gets_a_dimension_and_stays_lazy():
    ds = frame(index=pd.Index(list("uvwxyz"), name="study")).to_xarray().assign_coords(year=("study", range(6)))
    result = ds.exactci.compare()
    assert (result.lower.dims, result["method"].values.tolist()) == (("study", "method"), DEFAULT)
    assert_same(result, expected())
    xr.testing.assert_identical(result.sel({"method": "midp"}, drop=True), ds.exactci.midp())
    tables = xr.DataArray(CELLS.T.reshape(2, 2, 6), ds.coords, ["arm", "outcome", "study"])
    with nothing_runs():
        lazy = tables.chunk(study=4).exactci.compare(dims=("arm", "outcome"))
    xr.testing.assert_identical(lazy.compute(), result)
    assert_same(ds.isel(study=0).exactci.compare(), expected()[0])


def test_a_dask_frame():
    df = frame(index=pd.RangeIndex(6, name="study"))
    with nothing_runs():
        lazy = dd.from_pandas(df, npartitions=2).exactci.compare(methods=["midp", "blaker"])
    result = df.exactci.compare(methods=["midp", "blaker"])
    pd.testing.assert_frame_equal(lazy.compute(), result)
    assert len(lazy) == 12
    pd.testing.assert_frame_equal(lazy.reset_index().compute().reset_index(drop=True), result.reset_index())


def test_the_paired_difference_is_given_only_when_it_is_named():
    paired = ef.compare(21, 9, 2, 12, methods="mcnemar", measure="risk_difference")
    assert paired.loc["mcnemar"].to_dict() == vars(ef.mcnemar(21, 9, 2, 12, measure="risk_difference"))
    assert "mcnemar" not in ef.compare(21, 9, 2, 12, measure="risk_difference").index
    with pytest.raises(ValueError, match="mcnemar gives the odds ratio and the risk difference only"):
        ef.compare(21, 9, 2, 12, methods="mcnemar", measure="risk_ratio")
    with pytest.raises(TypeError, match="planning uses its default exact test"):
        ef.power("mcnemar", n1=10, p1=0.5, p2=0.2, discordant=0.4, measure="risk_difference")


def test_methods_come_in_the_order_asked_and_get_the_options():
    methods = [x for x in INTERVALS[::-1] if x not in ("mcnemar", "newcombe")]
    options = {"alpha": 0.1, "alternative": "less", "null": 2}
    result = frame().exactci.compare(methods=methods, workers=1, progress=False, **options)
    assert result.loc[0].index.tolist() == methods
    assert_same(result, expected(methods, **options).reshape(-1, 4))
    assert ef.compare(7, 3, 2, 8, methods="midp").index.tolist() == ["midp"]


@pytest.mark.parametrize("measure", ["risk_ratio", "risk_difference"])
def test_another_measure_takes_the_methods_that_have_it(measure):
    result = ef.compare(7, 3, 2, 8, measure=measure)
    assert set(result.index) == {"unconditional", "wald", "score"}
    assert_same(result, expected(result.index, measure=measure)[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": ["blaker", "exact"]}, "must be one of .*'blaker'.*, not 'exact'"),
        ({"methods": ["fisher_test"]}, "must be one of"),
        ({"methods": ef.blaker}, "must be one of"),
        ({"methods": []}, "one or more"),
        ({"methods": ["midp", "midp"]}, "each once"),
        ({"methods": ["score", "blaker"], "measure": "risk_ratio"}, "blaker gives the odds ratio only"),
        ({"methods": "blaker", "measure": "RR"}, "measure must be"),
        ({"alpha": 0.5, "alternative": "less"}, "one-sided mid-P"),
        ({"alpha": pd.Series([0.05]).rename_axis("method")}, "already uses that name"),
        ({"alpha": xr.DataArray([0.05], dims="method")}, "already uses that name"),
    ],
)
def test_slips_are_refused_before_any_work(options, message):
    with nothing_runs(), pytest.raises(ValueError, match=message):
        ef.compare(7, 3, 2, 8, **options)


def test_each_warning_is_given_once():
    with pytest.warns(UserWarning, match="confidence level") as caught:
        ef.compare(7, 3, 2, 8, alpha=0.95)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(UserWarning, match="2 invalid tables of 3") as caught:
        result = ef.compare([7, -1, 7], [3, 3, 3_000_000], 2, 8, errors="coerce")
    assert len(caught) == 1
    # The last table is too large for the unconditional method only.
    assert result.index[result.pvalue.isna()].tolist() == [*((1, method) for method in DEFAULT), (2, "unconditional")]


def test_empty_input_gives_empty_output():
    result = frame()[:0].exactci.compare()
    assert (result.shape, result.index.names) == ((0, 4), [None, "method"])
