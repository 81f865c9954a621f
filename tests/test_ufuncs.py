import pickle

import numpy as np
import pytest
import xarray as xr
from numba.np.ufunc.gufunc import GUFunc
from numpy.testing import assert_array_equal

import exactframe as ef

PER_TABLE = [name for name in ef.ufuncs.__all__ if not name.startswith("pool_")]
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
