import pickle

import dask.dataframe as dd
import numpy as np
import pytest
import xarray as xr
from numba.np.ufunc.gufunc import GUFunc
from numpy.testing import assert_array_equal

import exactframe as ef
from exactframe._functions.registry import TRAITS
from tests.samples import frame
from tests.scripts import expected as of_the_scripts_cells

PER_TABLE = [name for name in ef.ufuncs.__all__ if name in TRAITS]
CELLS = np.array([[7, 3, 2, 8], [0, 10, 5, 5], [0, 0, 3, 4], [13, 0, 0, 7], [0, 4, 0, 6]]).T


@pytest.mark.parametrize("name", PER_TABLE)
def test_a_gufunc_gives_its_functions_bits(name):
    gufunc, expected = getattr(ef.ufuncs, name), getattr(ef, name)(*CELLS).to_frame()
    assert isinstance(gufunc, GUFunc)
    if name.endswith("_test"):
        assert_array_equal(gufunc(*CELLS), expected.T)
        assert np.isnan(gufunc([-1, 1.5, np.inf, np.nan, 1e14], 3, 2, 8)).all()
    else:
        assert_array_equal(gufunc(*CELLS, 0.05), expected[["lower", "upper"]].T)
        assert np.isnan(gufunc([-1, 1.5, np.inf, np.nan, 1e14], 3, 2, 8, 0.05)).all()
        assert np.isnan(gufunc(7, 3, 2, 8, [0, 1, np.nan])).all()


def test_too_many_subjects_give_nan():
    assert np.isnan(ef.ufuncs.unconditional(1, 2_000_000, 1, 1, 0.05)).all()


def test_out_and_apply_ufunc():
    expected, out = ef.blaker(*CELLS), (np.empty(5), np.empty(5))
    ef.ufuncs.blaker(*CELLS, 0.05, out=out)
    assert_array_equal(out, [expected.lower, expected.upper])
    labelled = xr.apply_ufunc(ef.ufuncs.blaker, *map(xr.DataArray, CELLS), 0.05, output_core_dims=[[], []])
    assert_array_equal(labelled, out)


def test_gufuncs_pickle_by_name():
    for gufunc in (ef.ufuncs.blaker, ef.ufuncs.blaker.ufunc, np.add):
        assert pickle.loads(pickle.dumps(gufunc)) is gufunc


def test_looking_at_the_gufuncs_builds_none_and_using_them_changes_no_pickling(start):
    script = start("""
        import copyreg, inspect, pickle, pydoc, numba

        built, guvectorize, reducers = [], numba.guvectorize, dict(copyreg.dispatch_table)
        numba.guvectorize = lambda *args, **kwargs: built.append(args) or guvectorize(*args, **kwargs)
        assert "pool_exact" in pydoc.render_doc(ef.ufuncs)
        pydoc.render_doc(ef.ufuncs.blaker), inspect.getmembers(ef.ufuncs), pickle.dumps(ef.ufuncs.blaker)
        before = len(built)
        ef.ufuncs.wald(7, 3, 2, 8, 0.05)
        assert copyreg.dispatch_table[np.ufunc] is reducers[np.ufunc]
        save([before, len(built)])
    """)
    assert script.results().tolist() == [0, 1]


def test_inside_a_users_cached_function(start, tmp_path):
    (tmp_path / "users.py").write_text("""
import numba, numpy as np, exactframe as ef

@numba.njit(cache=True)
def limits(a, b, c, d):
    lower, upper, pooled = np.empty(a.size), np.empty(a.size), np.empty((2, 1))
    ef.ufuncs.wald(a, b, c, d, 0.05, lower, upper)
    ef.ufuncs.pool_peto(a, b, c, d, 0.05, pooled[0], pooled[1])
    return lower, upper
""")
    body = f"""
        import warnings
        warnings.filterwarnings("ignore", "Cannot cache")
        sys.path.append({str(tmp_path)!r})
        import users
        save(np.transpose(users.limits(*cells.T.astype(float))))
    """
    for _ in range(2):
        results = start(body, NUMBA_CACHE_DIR=tmp_path / "cache").results()
        assert_array_equal(results, of_the_scripts_cells("wald")[:, 1:3])


def test_dask_series_give_lazy_series():
    df = frame(CELLS.T, index=list("vwxyz"))
    lazy = dd.from_pandas(df, npartitions=2)
    for first, in_pandas in ((lazy.a, df.a), (7, 7)):
        results = ef.ufuncs.blaker(first, lazy.b, lazy.c, lazy.d, 0.05)
        wanted = ef.ufuncs.blaker(in_pandas, df.b, df.c, df.d, 0.05)
        for result, series in zip(results, wanted, strict=True):
            assert isinstance(result, dd.Series)
            assert result.compute().to_dict() == series.to_dict()
    assert_array_equal(ef.ufuncs.fisher_test(lazy.a, 3, 2, 8)[1].compute(), ef.fisher_test(df.a, 3, 2, 8).pvalue)
    with pytest.raises(TypeError, match="pool_peto combines rows"):
        ef.ufuncs.pool_peto(lazy.a, lazy.b, lazy.c, lazy.d, 0.05)
    for other in (lazy, df.b, CELLS[1]):
        with pytest.raises(TypeError, match="dask Series or single numbers"):
            ef.ufuncs.blaker(lazy.a, other, 2, 8, 0.05)


def test_chunked_xarray_stays_lazy_in_any_position():
    lower, _ = ef.ufuncs.blaker(7, xr.DataArray(CELLS[1]).chunk(2), 2, 8, 0.05)
    assert lower.chunks is not None
    assert_array_equal(lower, ef.blaker(7, CELLS[1], 2, 8).lower)


@pytest.mark.parametrize("name", ["conditional", "score", "fisher_test"])
def test_a_large_call_runs_in_batches_to_the_same_bits(name):
    rng = np.random.default_rng(0)
    cells = rng.integers(0, 40, (4, 5123)).astype(float)
    cells[:, 2000] = 2e6  # A huge table's block is left to the loop for single tables, and so are the last three.
    cells[rng.integers(0, 4, 6), [1, 2, 3, 4, 5, 6]] = -1, 1.5, np.inf, np.nan, 1e14, -0.0
    alphas = rng.choice([0.05, 0.05, 0.01, 0, np.nan], 5123)
    arguments = np.array([*cells] if name.endswith("_test") else [*cells, alphas])
    gufunc = getattr(ef.ufuncs, name)
    expected = np.hstack([gufunc(*arguments[:, i : i + 3]) for i in range(0, 5123, 3)])
    assert_array_equal(gufunc(*arguments), expected)
    assert gufunc._unbatched is None
    assert_array_equal(gufunc(*arguments[:, ::-2]), expected[:, ::-2])
    assert_array_equal(gufunc(*arguments[:4, 7:].astype(np.int32), *arguments[4:, 7:]), expected[:, 7:])
    assert_array_equal(gufunc(*arguments, out=tuple(arguments[: gufunc.nout])), expected)
