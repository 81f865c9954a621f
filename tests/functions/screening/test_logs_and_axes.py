"""Screens on the log scale, against high precision, and along axes, against one family at a time."""

import pickle

import mpmath
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import exactframe as ef
import exactframe.polars

CLASSICAL = ["bh", "by", "holm", "bonferroni"]
STRONG = np.array([[[900, 100], [60, 1140]], [[0, 700], [650, 0]], [[7, 3], [2, 8]], [[20, 1500], [1400, 90]]])
GRID = np.random.default_rng(0).integers(0, 30, (3, 4, 5, 2, 2))


def exact_log(method, table, null, alternative):
    """Return the log of the p-value by its definition."""
    (a, b), (c, d) = table.tolist()
    if method == "mcnemar":
        observed, weights = b, {x: mpmath.binomial(b + c, x) * null**x for x in range(b + c + 1)}
    else:
        support = range(max(0, a - d), a + min(b, c) + 1)
        observed = a
        weights = {x: mpmath.binomial(a + b, x) * mpmath.binomial(c + d, a + c - x) * null**x for x in support}
    below = dict(zip(weights, np.cumsum([*weights.values()]), strict=True))
    above = dict(zip(reversed(weights), np.cumsum([*weights.values()][::-1]), strict=True))
    total = sum(weights.values())
    own = weights[observed] / 2 if method == "midp" else 0
    tails = {"less": below[observed] - own, "greater": above[observed] - own}
    if alternative != "two-sided":
        return float(mpmath.log(tails[alternative] / total))
    if method not in ("minlike", "blaker"):
        return float(mpmath.log(min(1, 2 * min(tails.values()) / total)))
    rank = weights if method == "minlike" else {x: min(below[x], above[x]) for x in weights}
    return float(mpmath.log(sum(weights[x] for x in weights if rank[x] <= rank[observed] * (1 + 1e-12)) / total))


@pytest.mark.parametrize("method", ["conditional", "midp", "blaker", "minlike", "mcnemar"])
@pytest.mark.parametrize(("null", "alternative"), [(1.0, "two-sided"), (1.5, "two-sided"), (1.0, "less")])
def test_conditional_logs_against_the_definition(method, null, alternative):
    tables = STRONG[:, :, ::-1] if method == "mcnemar" else STRONG
    tables = np.array([*tables, [[5, 3], [1900, 5]]])
    found = ef.screen(tables, method=method, null=null, alternative=alternative, log=True)
    wanted = [exact_log(method, x, mpmath.mpf(null), alternative) for x in tables]
    assert min(wanted) < -800
    assert_allclose(found.log_pvalue, wanted, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_normal_logs_against_high_precision(alternative):
    a, b, c, d = cells = np.array([[9000, 1000, 600, 11400], [7, 3, 2, 8], [2e9, 1e9, 1e9, 3e9]]).T
    n = cells.sum(axis=0)
    chi = (a * d - b * c) * np.sqrt((n - 1) / ((a + b) * (c + d) * (a + c) * (b + d)))
    risks = [a / (a + b), c / (c + d)]
    variance = risks[0] * (1 - risks[0]) / (a + b) + risks[1] * (1 - risks[1]) / (c + d)
    half = cells + 0.5
    for options, deviates in [
        *(({"method": "score", "measure": x}, chi) for x in ("odds_ratio", "risk_ratio", "risk_difference")),
        ({"method": "wald"}, np.log(a * d / (b * c)) / np.sqrt((1 / cells).sum(axis=0))),
        ({"method": "wald", "measure": "risk_difference"}, (risks[0] - risks[1]) / np.sqrt(variance)),
        ({"method": "wald_haldane"}, np.log(half[0] * half[3] / (half[1] * half[2])) / np.sqrt((1 / half).sum(axis=0))),
    ]:
        tails = 2 if alternative == "two-sided" else 1
        wanted = [float(mpmath.log(tails * mpmath.ncdf(-z))) for z in deviates]
        found = ef.screen(*cells, alternative=alternative, log=True, **options)
        assert_allclose(found.log_pvalue, wanted, rtol=1e-11, err_msg=str(options))


@pytest.mark.parametrize("method", CLASSICAL)
def test_adjusted_logs_are_those_of_the_adjusted_pvalues(method):
    pvalues = np.array([0.01, 0.04, np.nan, 0.3, 0.0, 0.002, 0.04, 1.0])
    with np.errstate(divide="ignore"):
        logs = np.log(pvalues)
    assert_allclose(np.exp(ef.adjust(logs, method=method, log=True)), ef.adjust(pvalues, method=method), rtol=1e-14)
    # Far from 1 an adjustment is a multiplication, so a shift of all the logs passes through it.
    shifted = ef.adjust(logs - 5000, method=method, log=True) + 4990
    assert_allclose(shifted, ef.adjust(logs - 10, method=method, log=True), atol=1e-11)
    found = ef.screen(STRONG, adjust=method, log=True)
    assert_array_equal(found.log_adjusted_pvalue, ef.adjust(found.log_pvalue, method=method, log=True))
    assert_array_equal(found.adjusted_pvalue, ef.screen(STRONG, adjust=method).adjusted_pvalue)


def test_every_route_has_the_logs():
    nulls = np.array([1.0, 2.0, 3.0, 4.0])
    plain = ef.screen(STRONG, null=nulls, log=True).to_frame()
    assert plain.columns.tolist()[4:] == ["adjusted_pvalue", "log_pvalue", "log_adjusted_pvalue"]
    frame = pd.DataFrame(STRONG.reshape(-1, 4), columns=list("abcd")).assign(key=1)
    sized = frame.assign(n1=frame.a + frame.b, n2=frame.c + frame.d).drop(columns=["b", "d"])
    null = pd.Series(nulls)
    lazy = frame.to_xarray().chunk(index=2)
    for found in [
        frame.exactci.screen(null=null[::-1], log=True),
        sized.exactci.screen(null=null, log=True, by="key"),
        pl.from_pandas(frame).exactci.screen(null=nulls, log=True).drop("key").to_pandas(),
        lazy.exactci.screen(null=null.to_xarray(), log=True).to_dataframe(),
        ef.screen(lazy.a, lazy.b, lazy.c, lazy.d, null=null.to_xarray(), log=True).to_dataset().to_dataframe(),
    ]:
        assert_array_equal(found.to_numpy(), plain.to_numpy())
    assert ef.screen(900, 100, 60, 1140, log=True).log_pvalue == plain.log_pvalue[0]
    assert np.isnan(ef.screen([np.nan, 900], 100, 60, 1140, log=True).log_adjusted_pvalue[0])


def test_a_screen_with_logs_is_a_result_like_any_other():
    found = ef.screen(STRONG, log=True)
    assert isinstance(found, ef.ScreenResult)
    assert repr(found).startswith("ScreenResult")
    stored = pickle.dumps(found, protocol=0)
    assert b"exactframe._" not in stored
    assert_array_equal(pickle.loads(stored).log_pvalue, found.log_pvalue)
    assert_array_equal(ef.convert(found, "efficacy").log_pvalue, found.log_pvalue)
    assert ef.as_text(found).equals(ef.as_text(ef.screen(STRONG)))
    with pytest.raises(TypeError, match="use to_frame"):
        found.to_dataset()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"adjust": "discrete_bh"}, "classical adjustments"),
        ({"method": "unconditional"}, "condition on the margins"),
        ({"method": "mcnemar", "measure": "risk_difference"}, "condition on the margins"),
    ],
)
def test_logs_are_refused_where_they_do_not_serve(options, message):
    with pytest.raises(ValueError, match=message):
        ef.screen(STRONG, log=True, **options)


@pytest.mark.parametrize("pvalues", [[-1.0, 0.05], [-1.0, "small"]])
def test_what_is_no_log_of_a_pvalue_is_refused(pvalues):
    with pytest.raises(ValueError, match="at position 1, but the log of a p-value is at most 0"):
        ef.adjust(np.array(pvalues, object), log=True)


@pytest.mark.parametrize("adjust", ["bh", "holm", "discrete_by"])
@pytest.mark.parametrize("axis", [0, 1, -1, (0, 2), (0, 1, 2)])
def test_a_family_runs_along_the_axes(adjust, axis):
    axes = np.atleast_1d(axis) % 3
    ends = range(3 - len(axes), 3)
    found = ef.screen(GRID, adjust=adjust, axis=axis)
    tables = np.moveaxis(GRID, axes, ends)
    for place in np.ndindex(tables.shape[: 3 - len(axes)]):
        wanted = ef.screen(tables[place], adjust=adjust).adjusted_pvalue
        assert_allclose(np.moveaxis(found.adjusted_pvalue, axes, ends)[place], wanted, rtol=1e-13)
    if adjust in CLASSICAL:
        assert_array_equal(ef.adjust(found.pvalue, method=adjust, axis=axis), found.adjusted_pvalue)
        lazy = xr.DataArray(found.pvalue, dims=list("xyz")).chunk(2)
        assert_array_equal(ef.adjust(lazy, method=adjust, dim=["xyz"[i] for i in axes]), found.adjusted_pvalue)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"axis": 3}, r"of shape \(3, 4, 5\)"), ({"axis": (0, -3)}, "each once"), ({"dim": "x"}, "use axis=")],
)
def test_wrong_axes_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ef.screen(GRID, **options)
    with pytest.raises(ValueError, match=message):
        ef.adjust(np.ones((3, 4, 5)), **options)
    with pytest.raises(ValueError, match="axis applies to arrays only"):
        ef.screen(xr.DataArray(GRID), axis=0)


def test_a_gamma_that_bars_a_finding_warns_and_its_advice_finds_it():
    tables = [[[20, 0], [0, 20]], *[[[1, 1], [1, 1]]] * 300]
    with pytest.warns(UserWarning, match=r"no p-value is under 0.0002. Among 301 tables.*gamma=1e-7"):
        assert ef.screen(tables, method="unconditional", gamma=1e-4).adjusted_pvalue.min() > 0.05
    assert ef.screen(tables, method="unconditional", gamma=1e-7).adjusted_pvalue[0] < 0.001
    # One side has half the floor, and two findings share the factor of their family.
    assert ef.screen(tables, method="unconditional", gamma=1e-4, alternative="greater").adjusted_pvalue[0] < 0.05
    assert ef.screen([tables[0], *tables], method="unconditional", gamma=1e-4).adjusted_pvalue[0] < 0.05


def test_the_volcano_places_pvalues_by_their_logs():
    import matplotlib.pyplot as plt

    found = ef.screen(STRONG[[0, 2, 3]], log=True)
    ax = ef.plot.volcano(found, top=1)
    heights = [y for line in ax.lines if line.get_gid() == "finding" for y in line.get_ydata()]
    assert_allclose(heights, -found.log_pvalue[[0, 2]] / np.log(10))
    assert [x.get_text() for x in ax.texts] == ["2"]
    plt.close(ax.figure)
