"""The stratified score interval and the Cochran-Mantel-Haenszel test, against their definitions written out."""

import itertools
import math

import mpmath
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
from tests import literal
from tests.kernels.precise import NEAR_THE_ENDS, precise_score

BCG = ef.datasets.bcg()
each_measure = pytest.mark.parametrize("measure", ["risk_difference", "risk_ratio"])


def literal_score(tables, measure, thetas):
    """The restricted MLE by bisection on the slope of each stratum's likelihood."""
    a, b, c, d = np.array([x for x in tables if min(x[0] + x[1], x[2] + x[3]) > 0], float).T
    n1, n2, theta = a + b, c + d, np.array(thetas, float)[:, None]
    rate, shift = (theta, 0) if measure == "risk_ratio" else (1, theta)
    low, high = (np.clip(literal.second_risk(measure, theta, x), 0, 1) + 0 * a for x in (0, 1))
    with np.errstate(all="ignore"):
        for _ in range(110):
            p2 = (low + high) / 2
            p1 = np.clip(rate * p2 + shift, 0, 1)
            terms = (rate * a, p1), (-rate * b, 1 - p1), (c, p2), (-d, 1 - p2)
            rises = sum(np.where(count == 0, 0, count / risk) for count, risk in terms) > 0
            low, high = np.where(rises, p2, low), np.where(rises, high, p2)
        w, n = n1 * n2 / (n1 + n2), n1 + n2
        variance = (w**2 * n / (n - 1) * (p1 * (1 - p1) / n1 + rate**2 * p2 * (1 - p2) / n2)).sum(axis=1)
        gap = (w * (a / n1 - rate * c / n2 - shift)).sum(axis=1)
        return np.where(gap == 0, 0, gap / np.sqrt(variance))


def assert_outermost(tables, measure, alpha=0.05):
    result, z = ef.pool(*np.transpose(tables), method="score", measure=measure, alpha=alpha), stats.norm.isf(alpha / 2)
    for limit, outward in ((result.lower, -1), (result.upper, 1)):
        steps = outward * np.r_[-1e-7, 1e-9, np.geomspace(1e-6, 5, 60)]
        if limit not in ((0, math.inf) if measure == "risk_ratio" else (-1, 1)):
            thetas = limit * np.exp(steps) if measure == "risk_ratio" else (limit + steps)[np.abs(limit + steps) < 1]
            scores = np.abs(literal_score(tables, measure, thetas))
            assert scores[0] < z < scores[1:].min(), (tables, limit)
    return result


@each_measure
@given(tables=st.lists(st.tuples(*[st.integers(0, 2) | st.integers(0, 60)] * 4), min_size=1, max_size=6))
@pytest.mark.filterwarnings("ignore:the standard error is")
def test_score_limits_are_outermost_and_agree_with_mantel_haenszel(measure, tables):
    result, cells = assert_outermost(tables, measure), np.transpose(tables)
    assert_allclose(result.estimate, ef.pool(*cells, method="mantel_haenszel", measure=measure).estimate, atol=1e-15)
    assert result.pvalue == pytest.approx(ef.cmh_test(*cells).pvalue, rel=1e-9)


def test_a_difference_is_accepted_beyond_the_dip_that_empty_strata_give():
    tables = [(0, 1, 6, 0), (0, 99, 0, 503), (0, 99, 0, 503)]
    result = assert_outermost(tables, "risk_difference")
    assert result.lower < 0 < result.upper
    assert result.pvalue < 0.05


@each_measure
@pytest.mark.parametrize(("alternative", "alpha"), [("two-sided", 0.05), ("less", 1e-9), ("greater", 0.8)])
@pytest.mark.filterwarnings("ignore:alpha=")
def test_one_stratum_is_the_score_interval(measure, alternative, alpha):
    cells = np.array(
        [*itertools.product(range(4), repeat=4), (10**13, 10**13, 10**12, 10**13), (3, 10**12, 9, 10**12)]
    ).T
    options = {"measure": measure, "alternative": alternative, "alpha": alpha, "null": 0.3}
    cells = cells[:, (cells[0] + cells[2] > 0) | (measure == "risk_difference")]
    found = ef.pool(*cells[..., None], method="score", **options).to_frame().iloc[:, :4]
    assert_allclose(found, ef.score(*cells, **options).to_frame(), rtol=1e-9, atol=1e-15)


def test_score_refuses_the_odds_ratio_and_has_a_gufunc():
    with pytest.raises(ValueError, match="needs measure='risk_difference' or 'risk_ratio'"):
        BCG.exactci.pool(method="score")
    expected = BCG.exactci.pool(method="score", measure="risk_difference")[["lower", "upper"]].iloc[0]
    assert_array_equal(ef.ufuncs.pool_score_difference(*BCG[list("abcd")].to_numpy().T, 0.05), expected)


def literal_association(tables):
    excess, covariance = np.zeros(tables[0].size), np.zeros((tables[0].size,) * 2)
    for table in tables[tables.sum(axis=(1, 2)) > 1]:
        n, rows, columns = table.sum(), table.sum(axis=1), table.sum(axis=0)
        excess += (table - np.outer(rows, columns) / n).ravel()
        covariance += np.kron(*(n * np.diag(x) - np.outer(x, x) for x in (rows, columns))) / (n * n * (n - 1))
    return excess @ np.linalg.pinv(covariance, 1e-11, hermitian=True) @ excess, np.linalg.matrix_rank(covariance, 1e-9)


@given(
    arrays(
        int,
        st.tuples(st.integers(1, 4), st.integers(1, 4), st.integers(1, 4)),
        elements=st.integers(0, 2) | st.integers(0, 40),
    )
)
def test_general_association(tables):
    result, (statistic, df) = ef.cmh_test(tables, axis=0), literal_association(tables)
    assert (result.statistic, result.df) == pytest.approx((statistic, df), abs=1e-8)
    assert result.pvalue == pytest.approx(stats.chi2.sf(statistic, df) if df else 1, abs=1e-7)


def test_one_stratum_is_pearsons_test_and_a_tiny_pvalue_keeps_its_log():
    table = np.array([[9000, 20, 700], [10, 8000, 60], [5, 0, 1]])
    result = ef.cmh_test(table[None])
    assert result.statistic == pytest.approx(ef.chi2_test(table).statistic * (1 - 1 / table.sum()), rel=1e-10)
    assert result.log_pvalue == pytest.approx(-result.statistic / 2 + math.log1p(result.statistic / 2))
    assert ef.cmh_test(5, 5, 5, 6, correction=True).statistic == 0


@pytest.mark.parametrize("shape", [(2, 2), (3, 2)])
def test_cmh_in_every_form(shape):
    tables = np.random.default_rng(0).integers(0, 9, (5, 7, *shape)).astype(float)
    expected = pd.concat([ef.cmh_test(x).to_frame() for x in tables], ignore_index=True)
    array = xr.DataArray(tables, dims=["gene", "site", "arm", "outcome"])
    lazy = array.chunk(2).exactci.cmh_test(dim="site")
    assert lazy.pvalue.chunks is not None
    for found in (
        ef.cmh_test(tables).to_frame(),
        ef.cmh_test(tables=tables.swapaxes(0, 1), axis=0).to_frame(),
        lazy.to_dataframe(),
    ):
        assert_array_equal(found, expected)
    if shape == (2, 2):
        rows = pd.DataFrame(tables.reshape(-1, 4), columns=list("abcd")).assign(gene=np.repeat(range(5), 7))
        assert_array_equal(rows.exactci.cmh_test(by="gene"), expected)
        assert_array_equal(
            np.transpose(ef.ufuncs.cmh_test(*tables.reshape(5, 7, 4).transpose(2, 0, 1))), expected.iloc[:, :3]
        )
    tables[0, 0, 1, 1] = -1
    with pytest.raises(ValueError, match=r"is -1.0 at position \(0, 0\)"):
        ef.cmh_test(tables)
    with pytest.warns(UserWarning, match="1 invalid"):
        assert ef.cmh_test(tables[0], errors="coerce") == ef.cmh_test(tables[0, 1:])


@pytest.mark.parametrize(("measure", "table", "null"), NEAR_THE_ENDS)
@mpmath.workdps(60)
def test_score_keeps_its_digits_in_huge_strata_with_risks_near_zero_or_one(measure, table, null):
    tables = [table, tuple(x + x // 3 + (x < 100) for x in table)]
    theta = mpmath.mpf(null)
    numerator = variance = 0
    for a, b, c, d in tables:
        n1, n2, n = a + b, c + d, a + b + c + d
        gap = mpmath.mpf(a) / n1 - literal.first_risk(measure, theta, mpmath.mpf(c) / n2)
        weighted = gap * n1 * n2 / n
        numerator += weighted
        variance += (weighted / precise_score(measure, theta, a, n1, c, n2)) ** 2 * n / (n - 1)
    expected = float(mpmath.ncdf(-numerator / mpmath.sqrt(variance)))
    found = ef.pool(*np.transpose(tables), method="score", measure=measure, null=null, alternative="greater")
    assert found.pvalue == pytest.approx(expected, rel=1e-10 if null > 1 else 1e-12, abs=0)
