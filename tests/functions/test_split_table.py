"""`split_table`, against tables collapsed one at a time."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import exactframe as ef

CELLS = list("abcd")
ARMS = pd.CategoricalIndex(["placebo", "low", "high"], ["placebo", "low", "high"], ordered=True, name="arm")
TABLE = pd.DataFrame([[12, 5, 3], [6, 8, 6], [2, 7, 11]], ARMS, pd.Index(["worse", "same", "better"], name="state"))
TABLES = arrays(np.int64, st.tuples(st.integers(2, 4), st.integers(2, 4)), elements=st.integers(0, 30))


def columns_of(table):
    return range(1 if table.shape[1] == 2 else table.shape[1])


def collapsed(row, column):
    return [row[column], np.delete(row, column).sum()]


@given(TABLES)
def test_cells(table):
    result = ef.split_table(table)
    places = list(itertools.product(range(len(table)), columns_of(table)))
    assert result.index.tolist() == places
    assert result.columns.tolist() == [*CELLS, "expected", "residual"]
    for (i, j), found in zip(places, result.itertuples(), strict=True):
        cells = np.array([collapsed(table[i], j), collapsed(np.delete(table, i, axis=0).sum(axis=0), j)])
        assert [found.a, found.b, found.c, found.d] == cells.ravel().tolist()
        if not (cells.sum(axis=0).all() and cells.sum(axis=1).all()):
            assert math.isnan(found.residual)
            continue
        # The square of an adjusted residual is the chi-squared of the collapsed table.
        test = stats.chi2_contingency(cells, correction=False)
        assert found.expected == pytest.approx(test.expected_freq[0, 0])
        assert found.residual == pytest.approx(math.copysign(math.sqrt(test.statistic), found.a - found.expected))


@given(TABLES)
def test_pairs(table):
    result = ef.split_table(table, into="pairs")
    places = [(*rows, j) for rows in itertools.combinations(range(len(table)), 2) for j in columns_of(table)]
    assert result.index.tolist() == places
    assert result.columns.tolist() == CELLS
    assert_array_equal(result, [collapsed(table[i], j) + collapsed(table[k], j) for i, k, j in places])


def test_labels_are_kept_in_their_order():
    cells = ef.split_table(TABLE)
    assert cells.index.names == ["arm", "state"]
    assert cells.loc[("high", "better"), CELLS].tolist() == [11, 9, 9, 31]
    assert cells.index.get_level_values("arm").dtype == ARMS.dtype
    pairs = ef.split_table(TABLE, "pairs")
    assert pairs.index.names == ["first_arm", "second_arm", "state"]
    assert pairs.index[:2].tolist() == [("placebo", "low", "worse"), ("placebo", "low", "same")]
    assert ef.split_table(xr.DataArray(TABLE.set_axis(ARMS.astype(object)))).index.tolist() == cells.index.tolist()
    assert ef.split_table(TABLE.rename_axis(columns="arm")).index.names == ["row", "column"]
    nested = TABLE.set_axis(pd.MultiIndex.from_tuples([("x", 1), ("x", 2), ("y", 1)]))
    assert ef.split_table(nested).index[-1] == (("y", 1), "better")


@pytest.mark.parametrize("into", ["cells", "pairs"])
def test_screen_takes_the_result(into):
    tables = ef.split_table(TABLE, into)
    found = tables.exactci.screen(adjust="holm")
    expected = [stats.fisher_exact(x.reshape(2, 2)).pvalue for x in tables[CELLS].to_numpy()]
    assert found.index.equals(tables.index)
    assert_allclose(found.pvalue, expected, rtol=1e-10)
    assert found.adjusted_pvalue.min() == pytest.approx(9 * min(expected))


@pytest.mark.parametrize("into", ["cells", "pairs"])
def test_the_tables_are_known_to_share_subjects(into):
    with pytest.warns(UserWarning, match="share subjects"):
        ef.split_table(TABLE, into).exactci.cmh_test()


def test_narrow_and_huge_counts_do_not_overflow():
    pd.testing.assert_frame_equal(ef.split_table((TABLE * 20).astype(np.uint8)), ef.split_table(TABLE * 20))
    assert_allclose(ef.split_table(TABLE * 10**10).residual, ef.split_table(TABLE).residual * 1e5)


def test_a_missing_count_spoils_only_what_depends_on_it():
    table = TABLE.astype("Int64").mask(TABLE == 11)
    with pytest.warns(UserWarning, match=r"no count at \('high', 'better'\).*fillna\(0\)"):
        pairs = ef.split_table(table, "pairs")
    assert_array_equal(pairs[:3], ef.split_table(TABLE, "pairs")[:3])
    assert pairs.d[3:].isna().all()
    assert_array_equal(ef.split_table(table.fillna(0)), ef.split_table(TABLE.replace(11, 0)))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.replace(8, -8), "is -8 at row 'low', column 'same', which is negative"),
        ([[1, 2], [3, 4.5]], "is 4.5 at row 1, column 1, which is not a whole number"),
        (TABLE.reset_index(), "is 'placebo' at row 0, column 'arm', which is not a number"),
        (TABLE.assign(All=TABLE.sum(axis=1)), "still holds its margins"),
        ([[1, 2, 3]], "is 1 x 3, but needs at least two rows"),
        ([1, 2, 3], "one-dimensional"),
        (np.ones((4, 3, 2)), r"takes one table, of shape \(r, c\), not \(4, 3, 2\)"),
    ],
)
def test_bad_tables(table, message):
    with pytest.raises(ValueError, match=message):
        ef.split_table(table)


def test_bad_options():
    with pytest.raises(ValueError, match="into must be one of 'cells', 'pairs'"):
        ef.split_table(TABLE, into="rows")
    with pytest.raises(MemoryError, match="the pairs of 1,000,000 rows need"):
        ef.split_table(np.ones((10**6, 2), int), into="pairs")
