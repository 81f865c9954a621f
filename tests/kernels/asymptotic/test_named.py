"""Newcombe's interval, plain and stratified, and Farrington and Manning's form of the score."""

import itertools
import json
import math

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import exactframe as ef
from tests import literal
from tests.kernels.precise import NEAR_THE_ENDS
from tests.samples import REFERENCES, values

REFERENCE = json.loads((REFERENCES / "named_intervals.json").read_text(encoding="utf-8"))
DIFFERENCE = {"measure": "risk_difference"}
CALLS = {
    "newcombe": (ef.newcombe, {}),
    "farrington_manning": (ef.score, {"farrington_manning": True, **DIFFERENCE}),
    "stratified_newcombe": (ef.pool, {"method": "newcombe", **DIFFERENCE}),
}
SMALL = np.array([x for x in itertools.product(range(7), repeat=4) if x[0] + x[1] and x[2] + x[3]]).T
TRIAL = pd.DataFrame({"a": [56, 9, 0], "b": [14, 1, 10], "c": [48, 3, 0], "d": [32, 7, 20]}, index=list("xyz"))


def literal_limits(tables, z, sqrt=np.sqrt):
    """The definition, in floats or in mpmath. Each cell of a table may be an array."""
    weights = [(a + b) * (c + d) / (a + b + c + d) for a, b, c, d in tables]
    weights = [w / sum(weights) for w in weights]
    groups = []
    for first in (0, 2):
        rows = [
            (w, t[first] / (t[first] + t[first + 1]), t[first] + t[first + 1])
            for w, t in zip(weights, tables, strict=True)
        ]
        is_flat = sum(p * (1 - p) for _, p, _ in rows) == 0
        spreads = [(w, (p * (1 - p) + is_flat) / n) for w, p, n in rows]
        y = z * sqrt(sum(w * w * v for w, v in spreads)) / sum(w * sqrt(v) for w, v in spreads)
        centre = sum(w * (p + y * y / (2 * n)) / (1 + y * y / n) for w, p, n in rows)
        half = sum(w * y * sqrt(p * (1 - p) / n + y * y / (4 * n * n)) / (1 + y * y / n) for w, p, n in rows)
        size = sum(w * w / n for w, _, n in rows)
        groups.append(
            [sum(w * p for w, p, _ in rows), *(size * abs(x * (1 - x)) for x in (centre - half, centre + half))]
        )
    (p1, low1, high1), (p2, low2, high2) = groups
    return p1 - p2 - z * sqrt(low1 + high2), p1 - p2 + z * sqrt(high1 + low2)


def precise_limits(tables, z):
    return literal_limits([[mpmath.mpf(x) for x in t] for t in tables], mpmath.mpf(z), mpmath.sqrt)


def assert_is_precise(result, tables, null):
    """Hold a two-sided result at alpha = 0.05 to the definition, and its p-value to the limits that it implies."""
    expected = np.clip([float(x) for x in precise_limits(tables, stats.norm.isf(0.025))], -1, 1)
    assert_allclose([result.lower, result.upper], expected, rtol=0, atol=2e-15 * np.abs(expected).max())
    if result.pvalue < 0.999:
        z = stats.norm.isf(max(result.pvalue, 1e-300) / 2)
        lower, upper = precise_limits(tables, z * (1 - 1e-11))
        assert not lower <= null <= upper, tables
        lower, upper = precise_limits(tables, z * (1 + 1e-11))
        assert lower <= null <= upper or result.pvalue < 1e-300, tables


@pytest.mark.parametrize("name", CALLS)
def test_reference(name):
    function, options = CALLS[name]
    for row in REFERENCE[name]:
        found = function(**{key: row[key] for key in ("a", "n1", "c", "n2", "alpha", "null")}, **options)
        for field in ("estimate", "lower", "upper"):
            assert getattr(found, field) == pytest.approx(row[field], rel=0, abs=1e-9)
        assert found.pvalue == pytest.approx(row["pvalue"], rel=1e-6, abs=0)


@pytest.mark.parametrize("alpha", [1e-12, 0.025, 0.8])
@pytest.mark.filterwarnings("ignore:alpha=")
def test_every_small_table_meets_the_definition(alpha):
    lower, upper = literal_limits([SMALL], stats.norm.isf(alpha))
    for alternative, end, expected in (("greater", "lower", lower), ("less", "upper", upper)):
        options = {"alpha": alpha, "alternative": alternative, **DIFFERENCE}
        inner = np.abs(expected) < 1 - 1e-6
        for function, cells in ((ef.newcombe, SMALL), (ef.pool, SMALL[..., None])):
            how = options | ({"method": "newcombe"} if function is ef.pool else {})
            limit = getattr(function(*cells, **how), end)
            assert_allclose(limit, expected, rtol=0, atol=1e-7)  # The literal form takes the root of a rounding error.
            assert_allclose(function(*cells[:, inner], null=limit[inner], **how).pvalue, alpha, rtol=1e-10)


@given(
    tables=st.lists(st.tuples(*[st.sampled_from([0, 1, 10**13]) | st.integers(0, 300)] * 4), min_size=1, max_size=4),
    null=st.sampled_from([0.0, -0.1, 0.4, -0.999]),
)
@mpmath.workdps(60)
def test_any_size_against_high_precision(tables, null):
    kept = [(a, b, c, d) for a, b, c, d in tables if a + b and c + d]
    result = ef.pool(*np.transpose(tables), method="newcombe", null=null, **DIFFERENCE)
    assert result.studies == len(kept)
    if kept:
        assert_is_precise(ef.newcombe(*kept[0], null=null), kept[:1], null)
        assert_is_precise(result, kept, null)
    else:
        assert (result.lower, result.upper, result.pvalue) == (-1, 1, 1)


@pytest.mark.parametrize(("table", "null"), [x[1:] for x in NEAR_THE_ENDS if x[0] == "risk_difference"])
@mpmath.workdps(60)
def test_huge_groups_with_risks_near_zero_or_one(table, null):
    assert_is_precise(ef.newcombe(*table, null=null), [table], null)
    assert_is_precise(
        ef.pool([table[0]] * 2, *table[1:], method="newcombe", null=null, **DIFFERENCE), [table] * 2, null
    )


@mpmath.workdps(60)
def test_the_pvalue_is_zero_where_no_limit_reaches_the_null_and_has_a_log_elsewhere():
    # However small alpha is, this lower limit stays above -sqrt(1/2).
    assert ef.newcombe(1, 1, 1, 1, null=-0.71).pvalue == 0
    found = ef.screen([1, 9000], [1, 200], [1, 4000], [1, 9000], method="newcombe", null=[-0.71, 0], log=True)
    z = mpmath.findroot(lambda z: precise_limits([(9000, 200, 4000, 9000)], z)[0], 100)
    assert_allclose(found.log_pvalue, [-math.inf, float(mpmath.log(2 * mpmath.ncdf(-z)))], rtol=1e-13)


@pytest.mark.parametrize(("measure", "null"), [("odds_ratio", 2), ("risk_ratio", 0.8), ("risk_difference", -0.1)])
def test_farrington_manning_takes_the_score_as_it_is(measure, null):
    cells = SMALL[:, (SMALL > 0).all(axis=0)]
    options = {"measure": measure, "farrington_manning": True}
    result = ef.score(*cells, null=null, alternative="greater", **options)
    for (a, b, c, d), lower, pvalue in list(zip(cells.T, result.lower, result.pvalue, strict=True))[::7]:
        assert literal.score(measure, lower, a, a + b, c, c + d) == pytest.approx(stats.norm.isf(0.05), rel=1e-7)
        assert pvalue == pytest.approx(stats.norm.sf(literal.score(measure, null, a, a + b, c, c + d)), rel=1e-7)
    far = ef.screen([9000], [200], [4000], [9000], method="score", log=True, **options).log_pvalue
    assert far == pytest.approx(
        math.log(2) + stats.norm.logsf(ef.chi2_test(9000, 200, 4000, 9000, correction=False).statistic ** 0.5)
    )


@pytest.mark.parametrize("name", ["newcombe", "farrington_manning"])
def test_coverage_and_power_are_those_of_all_the_tables(name):
    function, options = CALLS[name]
    design = {"n1": 30, "n2": 20, "p1": 0.6, "p2": 0.3}
    chance = np.outer(stats.binom.pmf(range(31), 30, 0.6), stats.binom.pmf(range(21), 20, 0.3))
    result = function(*literal.all_tables(30, 20), null=-0.1, **options)
    coverage = chance[(result.lower <= 0.3) & (result.upper >= 0.3)].sum()
    assert 0.93 < coverage < 0.97
    assert ef.coverage(function, **design, **options) == pytest.approx(coverage)
    assert ef.power(function, **design, null=-0.1, **options) == pytest.approx(chance[result.pvalue <= 0.05].sum())
    sizes = ef.sample_size(function, p1=0.6, p2=0.3, null=-0.1, **options)
    smaller = np.arange(1, sizes.n1 + 1)
    assert (
        list(ef.power(function, n1=smaller, n2=smaller, p1=0.6, p2=0.3, null=-0.1, **options) >= 0.8).index(True)
        == sizes.n1 - 1
    )
    assert "the null risk difference is" in ef.as_text(sizes).attrs["note"]


def test_the_stratified_interval_covers_at_about_its_level():
    rng = np.random.default_rng(0)
    n1, n2, risks = np.array([20, 35, 50]), np.array([25, 30, 20]), np.array([0.1, 0.4, 0.7])
    a, c = rng.binomial(n1, risks + 0.15, (20_000, 3)), rng.binomial(n2, risks, (20_000, 3))
    result = ef.pool(a=a, n1=n1, c=c, n2=n2, method="newcombe", **DIFFERENCE)
    assert 0.94 < np.mean((result.lower <= 0.15) & (result.upper >= 0.15)) < 0.98


def test_gufuncs_and_compare():
    cells = TRIAL.to_numpy().T
    for name, gufunc in zip(CALLS, ("newcombe", "score_farrington_manning", "pool_newcombe"), strict=True):
        function, options = CALLS[name]
        result = function(*cells, **options)
        assert_array_equal(getattr(ef.ufuncs, gufunc)(*cells, 0.05), [result.lower, result.upper])
    assert list(ef.compare(7, 3, 2, 8, **DIFFERENCE).index) == ["wald", "score", "unconditional"]
    assert_array_equal(ef.compare(*cells, methods="newcombe", **DIFFERENCE), values(ef.newcombe(*cells)))


def test_notes_name_the_method():
    def note(**options):
        return TRIAL.exactci.report(**options).attrs["note"]

    assert note(method="newcombe", nnt=True).startswith("Risk difference with 95% confidence interval, by Newcombe's")
    assert "by the score method (Farrington-Manning);" in note(method="score", farrington_manning=True)
    assert "by the Miettinen-Nurminen score method;" in note(method="score", farrington_manning=False)
    assert TRIAL.exactci.score().attrs["exactframe"]["options"] == {}
    assert "stratified Newcombe" in ef.as_text(TRIAL.exactci.pool(method="newcombe", **DIFFERENCE)).attrs["note"]


def test_a_review_shows_newcombes_intervals():
    review = TRIAL.exactci.meta_analysis(method="newcombe", **DIFFERENCE)
    assert_array_equal(review.studies[["lower", "upper"]], TRIAL.exactci.newcombe()[["lower", "upper"]])
    assert_array_equal(review.leave_one_out().lower["z"], TRIAL[:2].exactci.pool(method="newcombe", **DIFFERENCE).lower)
    assert "stratified Newcombe" in str(review)


def test_another_measure_is_refused():
    for call in (lambda: ef.newcombe(7, 3, 2, 8, measure="risk_ratio"), lambda: TRIAL.exactci.pool(method="newcombe")):
        with pytest.raises(ValueError, match="needs measure='risk_difference'"):
            call()
    with pytest.raises((TypeError, ValueError), match="farrington_manning must be True or False"):
        ef.score(7, 3, 2, 8, farrington_manning="yes")
