"""What every interval must do, whatever its method."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import stats

import exactframe as ef
from tests import literal

MEASURES = ("odds_ratio", "risk_ratio", "risk_difference")
UNCONDITIONAL = [
    *({"measure": m, "two_sided": t, "gamma": g} for m in MEASURES for t in ("central", "joint") for g in (0, 1e-4)),
    *({"statistic": "fisher", "gamma": g} for g in (0, 1e-4)),
]
EXACT = [("conditional", {}), ("blaker", {}), ("minlike", {}), *(("unconditional", o) for o in UNCONDITIONAL)]
ALL = [*EXACT, ("midp", {}), ("wald_haldane", {}), *((f, {"measure": m}) for f in ("wald", "score") for m in MEASURES)]
ALL += [("newcombe", {"measure": "risk_difference"})]
tables = st.tuples(*[st.integers(0, 3) | st.integers(0, 80)] * 4)


def each(cases):
    names = ["-".join([name, *map(str, options.values())]) for name, options in cases]
    return pytest.mark.parametrize(("method", "options"), cases, ids=names)


def is_difference(options):
    return options.get("measure") == "risk_difference"


def reverse(result, options):
    limits = np.array([result.upper, result.lower])
    with np.errstate(divide="ignore"):
        return -limits if is_difference(options) else 1 / limits


@each(ALL)
@given(table=tables)
def test_swapping_groups_or_outcomes_inverts_the_interval(method, options, table):
    a, b, c, d = table
    result = getattr(ef, method)(*table, **options)
    for swapped in [(c, d, a, b)] + [(b, a, d, c)] * (options.get("measure") != "risk_ratio"):
        other = getattr(ef, method)(*swapped, **options)
        assert reverse(other, options) == pytest.approx([result.lower, result.upper], rel=1e-8, abs=1e-9)
        assert other.pvalue == pytest.approx(result.pvalue, rel=1e-8)


@each(ALL)
@given(table=tables)
def test_intervals_nest_as_alpha_falls(method, options, table):
    result = getattr(ef, method)(*table, alpha=[0.5, 0.1, 0.05, 0.049, 0.001], **options)
    # Two alphas can share a limit at a jump, which each then finds to within its own tolerance.
    slack = 2e-9 * (1 if is_difference(options) else result.lower[1:])
    assert np.all(result.lower[1:] <= result.lower[:-1] + slack)
    slack = 2e-9 * (1 if is_difference(options) else result.upper[1:])
    assert np.all(result.upper[1:] + slack >= result.upper[:-1])


@each(ALL)
@given(table=tables)
def test_an_accepted_null_is_inside(method, options, table):
    nulls = np.linspace(-0.95, 0.95, 21) if is_difference(options) else 2.0 ** np.arange(-5, 5.1, 0.5)
    result = getattr(ef, method)(*table, null=nulls, **options)
    assert np.all((result.pvalue <= 0.05 * (1 + 1e-12)) | ((result.lower <= nulls) & (nulls <= result.upper)))


@each(ALL)
def test_results_do_not_depend_on_workers_or_position(method, options):
    rng = np.random.default_rng(0)
    size = 150 if method == "unconditional" else 20_000
    cells = rng.integers(0, rng.choice([4, 30, 300], size), (4, size))
    order = rng.permutation(cells.shape[1])
    first = getattr(ef, method)(*cells, workers=1, **options).to_frame().to_numpy()
    second = getattr(ef, method)(*cells[:, order], workers=3, **options).to_frame().to_numpy()
    assert_array_equal(first[order], second)
    assert_array_equal(first[7], getattr(ef, method)(*map(int, cells[:, 7]), **options).to_frame().iloc[0])


@each(EXACT)
@pytest.mark.parametrize(
    ("n1", "n2", "alpha"), [(1, 1, 0.5), (5, 5, 0.05), (3, 25, 0.1), (12, 9, 0.01), (25, 25, 0.05)]
)
def test_coverage_is_never_below_the_level(method, options, n1, n2, alpha):
    result = getattr(ef, method)(*literal.all_tables(n1, n2), alpha=alpha, **options)
    risks = np.r_[0.001, 0.01, np.linspace(0.02, 0.98, 33), 0.99, 0.999]
    truth = literal.effect(options.get("measure", "odds_ratio"), risks[:, None], risks)[..., None, None]
    first, second = (stats.binom.pmf(np.arange(n + 1), n, risks[:, None]) for n in (n1, n2))
    coverage = np.einsum("ix,jy,ijxy->ij", first, second, (result.lower <= truth) & (truth <= result.upper))
    assert coverage.min() >= 1 - alpha - 1e-12


@each([case for case in ALL if case[0] != "wald_haldane"])
@pytest.mark.parametrize("table", [(0, 0, 3, 4), (3, 4, 0, 0), (0, 0, 0, 0)])
def test_an_empty_group_says_nothing(method, options, table):
    result = getattr(ef, method)(*table, **options)
    assert math.isnan(result.estimate)
    assert (result.lower, result.upper, result.pvalue) == ((-1, 1, 1) if is_difference(options) else (0, math.inf, 1))
