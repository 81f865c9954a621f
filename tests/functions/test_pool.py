"""The ways to call `pool`, and what it does with odd and bad input."""

import dataclasses
import inspect
import math
import pickle

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import exactframe as ef
from exactframe._compiler.jit import kernel
from exactframe._engine.method import Method
from exactframe._functions.pooling.table_methods import METHODS as RECORDS
from exactframe._kernels.pooling.measures import MeasureOptions
from tests.interrupts import interrupted

METHODS = ["exact", "midp", "mantel_haenszel", "peto", "fixed", "random", "hypergeometric_normal"]
BCG = ef.datasets.bcg()
CELLS = BCG[list("abcd")].to_numpy().T
MANY = np.random.default_rng(0).integers(0, 30, (4, 3, 5, 6))


def values(result):
    return np.array([np.asarray(x, float) for x in vars(result).values()])


def dataset():
    coords = {"outcome": list("vwxyz"), "study": list("ABCDEF")}
    return xr.Dataset({key: (("drug", "outcome", "study"), x) for key, x in zip("abcd", MANY, strict=True)}, coords)


def test_call_forms_agree():
    wanted, (a, b, c, d) = ef.pool(*CELLS), CELLS
    assert type(wanted.estimate) is float
    assert type(wanted.studies) is int
    tables = CELLS.T.reshape(13, 2, 2)
    for result in (
        ef.pool(tables),
        ef.pool(a=a, n1=a + b, c=c, n2=c + d),
        ef.pool(BCG.a, BCG.b.iloc[::-1], BCG.c, BCG.d),
        ef.pool(xr.DataArray(tables, dims=("trial", "arm", "event"))),
        ef.pool(xr.DataArray(tables, dims=("trial", "arm", "event")).T, dims=("arm", "event"), dim="trial"),
    ):
        assert_array_equal(values(result), values(wanted))
    renamed = BCG.rename(columns={"a": "w", "b": "x", "c": "y", "d": "z"})
    for frame in (BCG.exactci.pool(), renamed.exactci.pool("w", "x", c="y", d="z")):
        pd.testing.assert_frame_equal(frame, wanted.to_frame())
    assert ef.pool(7, 3, 2, 8).upper == ef.pool([[7, 3], [2, 8]]).upper == ef.pool([7], [3], [2], [8]).upper


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_axis(axis):
    result, moved = values(ef.pool(*MANY, axis=axis)), np.moveaxis(MANY, axis % 3 + 1, -1)
    for i, j in np.ndindex(moved.shape[1:3]):
        assert_array_equal(result[:, i, j], values(ef.pool(*moved[:, i, j])))
    assert_array_equal(values(ef.pool(np.moveaxis(MANY, 0, -1).reshape(3, 5, 6, 2, 2), axis=axis)), result)


@pytest.mark.parametrize("options", [{}, {"method": "random", "knapp_hartung": True}])
def test_alpha_and_null_broadcast_against_the_result(options):
    alpha, null = [[0.05], [0.01]], [1, 2, 3, 4, 5]
    result = values(ef.pool(*MANY[:, 0], alpha=alpha, null=null, **options))
    for i, j in np.ndindex(2, 5):
        assert_array_equal(result[:, i, j], values(ef.pool(*MANY[:, 0, j], alpha=alpha[i][0], null=null[j], **options)))


def test_many_blocks_and_threads():
    cells = np.random.default_rng(1).integers(0, 50, (4, 9000, 13))
    whole = values(ef.pool(*cells, method="random", workers=3))
    assert_array_equal(whole[:, ::1000], values(ef.pool(*cells[:, ::1000], method="random", workers=1)))
    frame = pd.DataFrame(cells.reshape(4, -1).T, columns=list("abcd")).assign(key=np.arange(9000).repeat(13))
    assert_array_equal(frame.exactci.pool(by="key", method="random").to_numpy().T, whole)


def test_xarray_keeps_labels_and_stays_lazy():
    eager = dataset().exactci.pool(dim="study")
    assert eager.estimate.dims == ("drug", "outcome")
    assert eager.outcome.values.tolist() == list("vwxyz")
    assert_array_equal(eager.to_dataarray(), values(ef.pool(*MANY)))
    alpha = xr.DataArray([0.05, 0.01], dims="level")
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        lazy = dataset().chunk(study=2, outcome=2).exactci.pool(alpha=alpha)
    assert lazy.studies.dtype == np.int64
    xr.testing.assert_identical(pickle.loads(pickle.dumps(lazy)).compute().isel(level=0), eager)


@pytest.mark.parametrize("method", METHODS)
def test_by_equals_a_loop(method):
    result = BCG.exactci.pool(by="allocation", method=method)
    assert result.index.tolist() == ["alternate", "random", "systematic"]
    assert result.index.name == "allocation"
    for key, group in BCG.groupby("allocation"):
        assert_array_equal(result.loc[key], group.exactci.pool(method=method).iloc[0])


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_by_keeps_missing_keys(dtype):
    frame = BCG.assign(kind=BCG.allocation.where(BCG.allocation != "random").astype(dtype), north=BCG.latitude > 40)
    result = frame.exactci.pool(by="kind")
    assert result.index.isna().tolist() == [False, False, True]
    assert_array_equal(result.iloc[-1], BCG[BCG.allocation == "random"].exactci.pool().iloc[0])
    both = frame.set_index("north", append=True).exactci.pool(by=["kind", "north"])
    assert both.index.names == ["kind", "north"]
    assert both.studies.sum() == 13
    for (kind, north), row in both.iterrows():
        rows = (frame.kind.isna() if pd.isna(kind) else frame.kind.isin([kind])) & (frame.north == north)
        assert_array_equal(row, frame[rows].exactci.pool().iloc[0])


def test_by_matches_alpha_by_label():
    alpha = pd.Series({"systematic": 0.2, "random": 0.01, "alternate": 0.1})
    result = BCG.exactci.pool(by="allocation", alpha=alpha)
    for key, level in alpha.items():
        assert result.lower[key] == BCG[BCG.allocation == key].exactci.pool(alpha=level).lower[0]


def test_nothing_to_pool():
    empty = BCG.iloc[:0]
    assert empty.exactci.pool(by="allocation").shape == (0, 11)
    assert empty.exactci.pool().studies.tolist() == [0]
    assert ef.pool(np.empty((0, 5, 2, 2))).estimate.shape == (0,)


@pytest.mark.parametrize("method", METHODS)
def test_studies_without_information_spoil_nothing(method):
    useless = np.transpose(
        [(np.nan, 3, 4, 5), (1, 2, 3, np.nan), (0, 0, 4, 5), (3, 1, 0, 0), (0, 7, 0, 9), (4, 0, 5, 0)]
    )
    padded = np.hstack([useless, CELLS])
    before = padded.copy()
    assert_array_equal(values(ef.pool(*padded, method=method)), values(ef.pool(*CELLS, method=method)))
    assert_array_equal(padded, before)
    none = ef.pool(*useless, method=method)
    assert (none.lower, none.upper, none.pvalue, none.studies) == (0, math.inf, 1, 0)
    assert np.isnan([none.estimate, none.q, none.heterogeneity_pvalue, none.i2, none.tau2]).all()


@pytest.mark.parametrize("method", METHODS)
def test_one_study(method):
    result = ef.pool(7, 3, 2, 8, method=method)
    assert 0 < result.lower < result.estimate < result.upper < math.inf
    if method not in ("peto", "hypergeometric_normal"):
        assert (result.q, result.heterogeneity_pvalue) == (0, 1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("ignore:the standard error is")
def test_wild_counts_give_ordered_limits_that_mirror(method):
    rng = np.random.default_rng(3)
    a, b, c, d = np.floor(10 ** rng.uniform(-1, rng.choice([1, 2, 5, 13], (60, 1)), (4, 60, 3)))
    result, mirror = ef.pool(a, b, c, d, method=method), ef.pool(c, d, a, b, method=method)
    assert not ((result.lower > result.estimate) | (result.estimate > result.upper)).any()
    assert_array_equal(result.pvalue > 0.05, (result.lower < 1) & (result.upper > 1))
    with np.errstate(divide="ignore"):
        assert_allclose(np.log(result.lower), -np.log(mirror.upper), rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_gufunc(method):
    gufunc, wanted = getattr(ef.ufuncs, f"pool_{method}"), ef.pool(*MANY[:, 0], method=method)
    assert_array_equal(gufunc(*MANY[:, 0], 0.05), [wanted.lower, wanted.upper])
    assert np.isnan(gufunc([1, -1], [2, 2], [3, 3], [4, 4], 0.05)).all()
    assert gufunc([np.nan], [2], [3], [4], 0.05) == (0, math.inf)


def test_invalid_counts_are_placed_or_left_out():
    frame = BCG.assign(c=BCG.c.mask(BCG.index == "TPT Madras 1980", -1))
    for by in (None, "allocation"):
        with pytest.raises(ValueError, match="column 'c' is -1 at row 'TPT Madras 1980'"):
            frame.exactci.pool(by=by)
        with pytest.warns(UserWarning, match="1 invalid table of 13"):
            coerced = frame.exactci.pool(by=by, errors="coerce")
        pd.testing.assert_frame_equal(coerced, BCG.drop("TPT Madras 1980").exactci.pool(by=by))
    with pytest.raises(ValueError, match=r"position \(1, 0\), which is more events than subjects"):
        ef.pool(a=[[1, 2], [9, 2]], n1=5, c=1, n2=5, axis=0)
    with pytest.raises(ValueError, match="drug\\[0\\], outcome='v', study='A'"):
        dataset().assign(a=lambda x: x.a + 0.5).exactci.pool()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "mh"}, "method must be one of 'exact'"),
        ({"measure": "risk_ratio"}, "'mantel_haenszel', 'fixed', 'random'"),
        ({"method": "fixed", "tau2_method": "reml"}, "tau2_method applies to method='random' only"),
        ({"knapp_hartung": True}, "knapp_hartung applies to method='random' or"),
        ({"method": "random", "tau2_method": "ml"}, "tau2_method must be one of"),
        ({"method": "midp", "alternative": "less", "alpha": 0.5}, "below 0.5"),
        ({"method": "fixed", "measure": "risk_difference", "null": 1}, "between -1 and 1"),
        ({"axis": 1}, "axis=1 is out of range"),
        ({"axis": None}, "axis must be an integer"),
        ({"dim": "study"}, "dim applies to xarray"),
        ({"alpha": [0.1, 0.2], "null": [1, 2, 3]}, "do not broadcast"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        ef.pool(*CELLS, **options)


def test_bad_options_with_labels():
    with pytest.raises(ValueError, match="dim must name the dimension of studies"):
        dataset().rename(study="trial").exactci.pool()
    with pytest.raises(ValueError, match="axis applies to arrays"):
        dataset().exactci.pool(axis=0)
    with pytest.raises(ValueError, match="alpha must be a scalar"):
        BCG.exactci.pool(alpha=[0.05, 0.01])
    with pytest.raises(ValueError, match="no column or variable 'region'"):
        BCG.exactci.pool(by="region")
    with pytest.raises(TypeError, match="by takes the name"):
        BCG.exactci.pool(by=BCG.allocation)
    with pytest.raises(TypeError, match="axis"):
        BCG.exactci.pool(axis=0)


def test_a_failed_solver_gives_the_widest_interval_and_names_the_pool(monkeypatch):
    @kernel
    def fails_on_four_studies(cells, alpha, null, options, control, out):
        for i in range(out.size):
            out[i] = math.nan if cells.shape[0] == 4 and i == 1 else 2.0

    failing = dataclasses.replace(RECORDS["peto"], kernel=Method(fails_on_four_studies, MeasureOptions()))
    monkeypatch.setitem(RECORDS, "peto", failing)
    with pytest.warns(RuntimeWarning, match=r"the pool at row 'systematic' \(1 pool in all\)"):
        result = BCG.exactci.pool(by="allocation", method="peto")
    assert result[["lower", "upper"]].to_numpy().tolist() == [[2, 2], [2, 2], [0, math.inf]]


def test_accessors_show_their_options():
    assert {"by", "method", "tau2_method", "alpha"} <= set(inspect.signature(BCG.exactci.pool).parameters)
    assert "by : label" in BCG.exactci.pool.__doc__
    assert "axis :" not in BCG.exactci.pool.__doc__
    assert "dim" in inspect.signature(dataset().exactci.pool).parameters


def test_interrupt_stops_one_long_pool():
    """Left alone, this takes many minutes."""
    ef.pool(*CELLS, method="hypergeometric_normal")
    cells = np.tile(CELLS * 10**6, 100_000)
    with interrupted():
        ef.pool(*cells, method="hypergeometric_normal")
