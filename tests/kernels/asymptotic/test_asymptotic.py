import itertools
import math

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import exactframe as ef
from tests import literal
from tests.kernels.precise import NEAR_THE_ENDS, precise_score
from tests.kernels.test_intervals import MEASURES
from tests.samples import REFERENCES

REFERENCE = pd.read_csv(REFERENCES / "score.csv")
tables = st.tuples(*[st.integers(1, 5) | st.integers(1, 10**6)] * 4)
alphas = st.sampled_from([1e-12, 1e-4, 0.05, 0.5])


@pytest.mark.parametrize("measure", MEASURES)
def test_score_reference(measure):
    rows = REFERENCE[REFERENCE.measure == measure]
    found = rows.exactci.score(measure=measure)
    tolerance = {"rtol": 0, "atol": 1e-7} if measure == "risk_difference" else {"rtol": 1e-7}
    assert_allclose(found[["lower", "upper"]], rows[["lower", "upper"]], **tolerance)
    assert_allclose(found.pvalue, rows.pvalue, rtol=1e-7)


@pytest.mark.parametrize("measure", MEASURES)
@given(table=tables, alpha=alphas)
def test_score_limits_solve_their_equation(measure, table, alpha):
    a, b, c, d = table
    result = ef.score(*table, measure=measure, alpha=alpha)
    z = [literal.score(measure, limit, a, a + b, c, c + d) for limit in (result.lower, result.upper)]
    expected = stats.norm.isf(alpha / 2) / math.sqrt(1 - 1 / sum(table))
    assert z == pytest.approx([expected, -expected], rel=1e-7)


@pytest.mark.parametrize("measure", MEASURES)
def test_score_is_solved_at_every_scale(measure):
    rng = np.random.default_rng(2)
    cells = np.floor(10 ** rng.uniform(-0.5, rng.choice([1.5, 13], (4, 20_000))))
    result = ef.score(*cells, measure=measure)
    assert not np.any((result.estimate < result.lower) | (result.estimate > result.upper))
    inner = (result.lower > 0) & (result.lower < (0.999 if measure == "risk_difference" else math.inf))
    at_limit = ef.score(*cells[:, inner], measure=measure, null=result.lower[inner]).pvalue
    assert_allclose(at_limit, 0.05, rtol=1e-2 if measure == "risk_ratio" else 1e-6)  # a ratio of 1 - 1e-13 has 3 digits


@pytest.mark.parametrize(("measure", "table", "null"), NEAR_THE_ENDS)
@mpmath.workdps(60)
def test_huge_groups_with_risks_near_zero_or_one(measure, table, null):
    a, b, c, d = table
    n1, n2, theta = a + b, c + d, mpmath.mpf(null)
    r1, r2 = mpmath.mpf(a) / n1, mpmath.mpf(c) / n2
    score = precise_score(measure, theta, a, n1, c, n2) * mpmath.sqrt(1 - mpmath.mpf(1) / (n1 + n2))
    if measure == "risk_ratio":
        wald = mpmath.log(r1 / r2 / theta) / mpmath.sqrt((1 - r1) / a + (1 - r2) / c)
    else:
        wald = (r1 - r2 - theta) / mpmath.sqrt(r1 * (1 - r1) / n1 + r2 * (1 - r2) / n2)
    for method, z in ((ef.score, score), (ef.wald, wald)):
        found = method(*table, measure=measure, null=null, alternative="greater").pvalue
        # Inverting a ratio above 1 costs a few digits.
        assert found == pytest.approx(float(mpmath.ncdf(-z)), rel=1e-10 if null > 1 else 1e-12, abs=0)


@given(table=tables, alpha=alphas)
def test_wald_is_its_formula(table, alpha):
    a, b, c, d = table
    n1 = a + b
    n2 = c + d
    z = stats.norm.isf(alpha / 2) * np.array([0, -1, 1])
    for measure, centre, variance in [
        ("odds_ratio", math.log(a * d / (b * c)), 1 / a + 1 / b + 1 / c + 1 / d),
        ("risk_ratio", math.log(a * n2 / (c * n1)), b / (a * n1) + d / (c * n2)),
        ("risk_difference", (a * d - b * c) / (n1 * n2), a * b / n1**3 + c * d / n2**3),
    ]:
        limits = centre + z * math.sqrt(variance)
        limits = limits.clip(-1, 1) if measure == "risk_difference" else np.exp(limits)
        expected = [*limits, 2 * stats.norm.sf(abs(centre) / math.sqrt(variance))]
        found = ef.wald(*table, measure=measure, alpha=alpha).to_frame().iloc[0]
        assert_allclose(found, expected, rtol=1e-10, atol=1e-15)


@given(table=st.tuples(*[st.integers(0, 30)] * 4), null=st.floats(0.1, 10))
def test_wald_haldane_always_corrects(table, null):
    cells = np.add(table, 0.5)
    centre = np.log(cells) @ [1, -1, -1, 1]
    se = math.sqrt((1 / cells).sum())
    found = ef.wald_haldane(*table, null=null, alternative="greater").to_frame().iloc[0]
    lower = math.exp(centre - stats.norm.isf(0.05) * se)
    pvalue = stats.norm.sf((centre - math.log(null)) / se)
    assert_allclose(found, [math.exp(centre), lower, math.inf, pvalue], rtol=1e-12)


@pytest.mark.parametrize(
    ("table", "measure", "estimate"),
    [((0, 5, 3, 4), "odds_ratio", 0), ((5, 0, 4, 0), "risk_ratio", 1), ((5, 0, 0, 4), "risk_difference", 1)],
)
def test_wald_without_a_standard_error_gives_the_whole_range(table, measure, estimate):
    ends = (-1, 1) if measure == "risk_difference" else (0, math.inf)
    assert ef.wald(*table, measure=measure) == ef.IntervalResult(estimate, *ends, 1)


@pytest.mark.parametrize("null", [1e-290, 1e-300, 5e-324])
def test_score_variance_does_not_underflow_at_an_extreme_risk_ratio(null):
    # One event where about `null` are expected: the statistic is near 1 / sqrt(null).
    assert ef.score(1, 10**13, 0, 10**13, measure="risk_ratio", null=null).pvalue == 0.0
    assert ef.score(0, 10**13, 1, 10**13, measure="risk_ratio", null=min(1 / null, 1e308)).pvalue == 0.0


@pytest.mark.parametrize("measure", MEASURES)
@mpmath.workdps(60)
def test_score_limits_bracket_their_root_in_high_precision(measure):
    rng = np.random.default_rng(3)
    for table in rng.choice([0, 0, 1, 2, 9, 400, 10**6 + 3, 10**13], (25, 4)).tolist():
        a, b, c, d = table
        alpha = rng.choice([1e-12, 0.05, 0.5])
        result = ef.score(*table, measure=measure, alpha=alpha)
        for limit, sign in ((result.lower, 1), (result.upper, -1)):
            if 1 - abs(limit) > 1e-12 if measure == "risk_difference" else 0 < limit < math.inf:
                z = sign * stats.norm.isf(alpha / 2) / mpmath.sqrt(1 - mpmath.mpf(1) / sum(table))
                error = 1e-14 * (max(abs(limit), abs(result.estimate)) if measure == "risk_difference" else limit)
                below, above = (
                    precise_score(measure, limit + mpmath.mpf(x), a, a + b, c, c + d) for x in (-error, error)
                )
                assert below > z > above, (table, alpha)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("alpha", [1e-12, 0.025, 0.8])
@pytest.mark.filterwarnings("ignore:alpha=")
def test_every_small_tables_score_limit_has_a_pvalue_of_alpha(measure, alpha):
    cells = np.array(list(itertools.product(range(9), repeat=4))).T
    for alternative, end in (("greater", "lower"), ("less", "upper")):
        options = {"measure": measure, "alternative": alternative, "alpha": alpha}
        limit = getattr(ef.score(*cells, **options), end)
        inner = np.abs(limit) < 1 if measure == "risk_difference" else (limit > 0) & (limit < math.inf)
        assert inner.mean() > 0.7
        assert_allclose(ef.score(*cells[:, inner], null=limit[inner], **options).pvalue, alpha, rtol=1e-11)


@mpmath.workdps(40)
def test_the_normal_tail_has_all_the_digits_that_its_deviate_allows():
    # The standard error is 1/16 and the estimate 0, so that each deviate is exact.
    deviates = np.linspace(-15.9, 15.9, 301)
    found = ef.wald(64, 64, 64, 64, measure="risk_difference", null=deviates / 16, alternative="less").pvalue
    far = np.linspace(15, 40, 51)
    found = [*found, *ef.wald(*[1024] * 4, measure="risk_difference", null=far / 64, alternative="less").pvalue]
    for z, pvalue in zip([*deviates, *far], found, strict=True):
        assert pvalue == pytest.approx(float(mpmath.ncdf(-z)), rel=1.2e-16 * (10 + z * z), abs=1e-323)
    assert ef.wald(5, 5, 5, 5).pvalue == 1


@pytest.mark.parametrize("null", [5e-324, 1e-250, 1e250, 1.7e308])
def test_wald_takes_any_ratio_as_its_null(null):
    z = (math.log(1 / 9) - math.log(null)) / math.sqrt(2 + 2 / 3)
    found = ef.screen([1], [3], [3], [1], method="wald", null=null, log=True).log_pvalue
    assert found == pytest.approx(math.log(2) + stats.norm.logsf(abs(z)), rel=1e-13)


@pytest.mark.parametrize("measure", ["odds_ratio", "risk_ratio"])
def test_a_one_sided_limit_at_one_half_is_the_estimate_even_with_a_zero_cell(measure):
    cells = np.array([[5, 3, 0, 8], [0, 8, 5, 3], [7, 3, 2, 8]]).T
    estimate = ef.wald(*cells, measure=measure).estimate
    assert ef.score(*cells, measure=measure, alpha=0.5, alternative="less").upper[[0, 2]] == pytest.approx(
        estimate[[0, 2]]
    )
    assert ef.score(*cells, measure=measure, alpha=0.5, alternative="greater").lower[1:] == pytest.approx(estimate[1:])
