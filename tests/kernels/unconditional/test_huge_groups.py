"""With gamma, groups of up to 10^11: against 50 digits, against the Poisson limit, and on every route."""

import math

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import exactframe as ef
from exactframe._functions.run import WithoutLimits
from tests import literal
from tests.kernels.precise import precise_score
from tests.kernels.test_intervals import MEASURES, UNCONDITIONAL, is_difference
from tests.kernels.unconditional.test_unconditional import finite_limits, moved

GAMMA = 0.01
COUNTS = np.arange(56)  # These hold all but 1e-13 of every distribution in the boxes below.


def supremum(function):
    """Return the maximum of a smooth function from 0 to 1."""
    grid = np.linspace(0, 1, 41)
    values = [function(u) for u in grid]
    best = int(np.argmax(values))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, 40)]
    found = optimize.minimize_scalar(lambda u: -function(u), bounds=bounds, options={"xatol": 1e-8})
    return max(-found.fun, values[best])


def precise_side(events, non_events):
    """Return a group's Clopper-Pearson risks, from its rarer outcome."""
    rarer, n = min(events, non_events), events + non_events

    def mean_at(count, level):
        return optimize.brentq(lambda mean: stats.binom.sf(count, n, mean / n) - level, 0, min(n, 50), xtol=1e-15)

    least = mean_at(rarer - 1, GAMMA / 4) if rarer else 0
    greatest = mean_at(rarer, 1 - GAMMA / 4)
    risks = mpmath.mpf(least) / n, mpmath.mpf(greatest) / n
    return risks if events == rarer else (1 - risks[1], 1 - risks[0])


def weights(n, p):
    """Return the probabilities of the likely numbers of events, in rising order."""
    rarer = min(p, 1 - p)
    terms = [(1 - rarer) ** n]
    for k in range(min(n, COUNTS.size - 1)):
        terms.append(terms[-1] * (n - k) / (k + 1) * rarer / (1 - rarer))
    return np.array(terms[:: 1 if p < 0.5 else -1], float)


def likely_events(events, non_events):
    """Return the numbers of events that go with `weights`."""
    n = events + non_events
    counts = COUNTS[: n + 1]
    return (counts if events < non_events else n - counts[::-1]).tolist()


@mpmath.workdps(50)
def precise_pvalue(table, measure, null):
    """Return the upper p-value. The region is taken to be a staircase, whose edge is followed row by row."""
    a, b, c, d = table
    n1, n2, theta = a + b, c + d, mpmath.mpf(null)
    xs, ys = likely_events(a, b), likely_events(c, d)
    observed = precise_score(measure, theta, a, n1, c, n2)
    region = np.zeros((len(xs), len(ys)))
    i = 0
    for j, y in enumerate(ys):
        while i < len(xs) and precise_score(measure, theta, xs[i], n1, y, n2) < observed - 1e-20:
            i += 1
        region[i:, j] = 1
    first, second = precise_side(a, b), precise_side(c, d)
    start = max(literal.second_risk(measure, theta, first[0]), second[0])
    end = min(literal.second_risk(measure, theta, first[1]), second[1])

    def probability(u):
        p2 = start + mpmath.mpf(u) * (end - start)
        return weights(n1, literal.first_risk(measure, theta, p2)) @ region @ weights(n2, p2)

    return supremum(probability) + GAMMA


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    "table", [(6, 3 * 10**10, 2, 7 * 10**10 - 9), (6 * 10**10, 2, 10**10, 5), (4 * 10**10, 4, 3, 5 * 10**10)]
)
def test_against_fifty_digits(table, measure):
    options = {"measure": measure, "gamma": GAMMA, "alternative": "greater"}
    limit = ef.unconditional(*table, **options).lower
    expected = precise_pvalue(table, measure, limit)
    assert ef.unconditional(*table, null=limit, **options).pvalue == pytest.approx(expected, rel=1e-9)
    # The limit is rejected, and its p-value is the level, but for a jump.
    assert 0.04 < expected <= 0.05 * (1 + 1e-12)


@pytest.mark.parametrize(
    ("table", "measure", "null"),
    [
        # In groups of almost equal size, tables with the same b + c come close to a tie.
        ((710_203_979, 5, 1, 710_203_983), "risk_difference", 0.999999983),
        ((3, 2 * 10**10, 2 * 10**10 + 9, 2), "risk_difference", -1 + 1.2e-10),
        ((26 * 10**9, 0, 2, 28 * 10**9), "odds_ratio", 7e19),
        # One event in the huge group moves these scores by about 1e-11.
        ((6 * 10**10, 4, 1, 1), "risk_ratio", 1.03),
        ((2, 4 * 10**10, 1, 0), "risk_difference", -1 + 1.5e-11),
    ],
)
def test_tables_close_to_a_tie_are_ranked_as_in_fifty_digits(table, measure, null):
    expected = precise_pvalue(table, measure, null)
    a, b, c, d = table
    options = {"measure": measure, "gamma": GAMMA, "alpha": WithoutLimits(0.05)}
    found = ef.unconditional(a, b, c, d, null=null, alternative="greater", **options).pvalue
    assert found == pytest.approx(expected, rel=1e-9)
    reverse = -null if measure == "risk_difference" else 1 / null
    found = ef.unconditional(c, d, a, b, null=reverse, alternative="less", **options).pvalue
    assert found == pytest.approx(expected, rel=1e-9)


def test_a_difference_near_one_in_groups_whose_product_passes_the_whole_floats():
    options = {"measure": "risk_difference", "gamma": 1e-4, "alternative": "greater"}
    result = ef.unconditional(692_019_188, 15, 6, 692_019_197, null=0.999999958, **options)
    assert result.pvalue == pytest.approx(0.07515, abs=5e-6)
    smaller = ef.unconditional(10**6 - 15, 15, 6, 10**6 - 6, **options)
    assert (1 - result.lower) * 692_019_203 == pytest.approx((1 - smaller.lower) * 10**6, rel=1e-4)


@pytest.mark.parametrize("two_sided", ["central", "joint"])
@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("is_common", [(False, False), (False, True), (True, False), (True, True)])
def test_the_same_rare_outcomes_in_smaller_groups(is_common, measure, two_sided):
    """The limits are compared on a scale on which they converge as the groups grow."""
    rarer = np.array([(0, 0, 5, 2, 15, 1), (3, 20, 0, 9, 6, 1)])

    def limits(n):
        sizes = np.array([[n], [round(n / math.e)]])
        a, c = np.where(np.c_[list(is_common)], sizes - rarer, rarer)
        result = ef.unconditional(a, c=c, n1=n, n2=sizes[1], measure=measure, gamma=1e-4, two_sided=two_sided)
        found = np.array([result.lower, result.upper])
        first, second = is_common
        if measure == "risk_difference":
            return (found - (first - second)) * n
        if measure == "risk_ratio" and first and second:
            return (found - 1) * n
        return found / float(n) ** ((first - second) * (2 if measure == "odds_ratio" else 1))

    is_shifted = measure == "risk_difference" or (measure == "risk_ratio" and all(is_common))
    # A limit is moved outward by 1e-13 for a ratio, and by 1e-15 for a difference.
    outward = 7e10 * (1e-13 if measure == "risk_ratio" else 1e-15) if is_shifted else 0
    assert_allclose(limits(7 * 10**10), limits(10**7), rtol=1e-4, atol=2 * outward)


@pytest.mark.parametrize("measure", ["risk_ratio", "risk_difference"])
@pytest.mark.parametrize(("n", "alpha"), [(3 * 10**9, 0.05), (9 * 10**10, 0.05), (10**9, 1e-6)])
def test_an_unbounded_allowance_does_not_end_the_search(n, alpha, measure):
    """With no non-events the box reaches a risk of 1, where the allowance across a stretch has no bound."""
    options = {"measure": measure, "alpha": alpha, "gamma": alpha / 500, "two_sided": "joint"}
    for shift in (0, 2):
        huge, smaller = (ef.unconditional(*np.roll([size, 0, 35, 36], shift), **options) for size in (n, 10**7))
        assert (huge.lower, huge.upper) == pytest.approx((smaller.lower, smaller.upper), rel=1e-5)


def test_the_joint_limits_beside_a_group_without_non_events():
    result = ef.unconditional(3 * 10**9, 0, 35, 36, measure="risk_ratio", gamma=1e-4, two_sided="joint")
    assert (result.lower, result.upper) == pytest.approx((1.63218, 2.65169), abs=5e-6)


@pytest.mark.parametrize("measure", ["odds_ratio", "risk_ratio"])
@pytest.mark.parametrize(("a", "c", "sizes"), [(7, 2, 1.0), (3, 5, 0.11), (1, 4, 0.013)])
def test_the_poisson_limit(a, c, sizes, measure):
    n2 = 10**10
    table = a, round(sizes * n2) - a, c, n2 - c
    x, y = COUNTS[:, None], COUNTS
    first, second = (stats.gamma.ppf([GAMMA / 4, 1 - GAMMA / 4], [k, k + 1]) for k in (a, c))

    def pvalue(theta):
        ratio = theta * sizes
        score = (x - ratio * y) / np.sqrt(np.maximum(x + y, 1))
        start, end = max(first[0] / ratio, second[0]), min(first[1] / ratio, second[1])

        def probability(u):
            mean = start + u * (end - start)
            return stats.poisson.pmf(COUNTS, ratio * mean) @ (score >= score[a, c]) @ stats.poisson.pmf(COUNTS, mean)

        return supremum(probability) + GAMMA

    result = ef.unconditional(*table, measure=measure, gamma=GAMMA, alternative="greater", null=1.0137)
    assert result.pvalue == pytest.approx(pvalue(1.0137), rel=1e-6)
    assert pvalue(result.lower * (1 - 1e-6)) <= 0.05 < pvalue(result.lower * (1 + 1e-6))


@pytest.mark.parametrize(
    "options", [x for x in UNCONDITIONAL if x["gamma"]], ids=lambda o: "-".join(map(str, o.values()))
)
def test_nothing_is_accepted_beyond_a_limit(options):
    """Either outcome may be the rare one in either group, and a group may be tiny."""
    rng = np.random.default_rng(UNCONDITIONAL.index(options))
    for _ in range(12):
        sizes = np.round(10 ** rng.uniform([0, 7], 10.6))
        rarer = np.minimum(rng.choice([0, 1, 5, 40, 700], 2), sizes // 2)
        table = rng.permutation(rng.permuted(np.c_[rarer, sizes - rarer], axis=1)).ravel()
        for limit, outward in finite_limits(ef.unconditional(*table, **options), options):
            nulls = moved(limit, outward * np.r_[-1e-9, -1e-11, -3e-13, 0, np.geomspace(1e-14, 0.1, 8)], options)
            if not is_difference(options) or abs(limit) < 1 - 2e-9:
                nulls = nulls[np.abs(nulls) < (1 if is_difference(options) else 1e30)]
                p = ef.unconditional(*table, alpha=WithoutLimits(0.05), null=nulls, **options).pvalue
                assert p[:3].max() > 0.05 * (1 - 1e-9), table
                assert p[3:].max() <= 0.05 * (1 + 1e-12), table


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ((5, 10**11, 2, 9), r"row 'huge' has 100,000,000,016 subjects .* limit of 100,000,000,000"),
        ((10**9, 1_500_000, 500_001, 10**9), r"row 'huge' has 2,000,001 subjects with their group's rarer outcome"),
    ],
)
def test_too_many_are_refused(table, message):
    df = pd.DataFrame([(7, 3, 2, 8), table], index=["small", "huge"], columns=list("abcd"))
    by_sizes = pd.DataFrame({"a": df.a, "n1": df.a + df.b, "c": df.c, "n2": df.c + df.d})
    for tables in (df, by_sizes):
        with pytest.raises(ValueError, match=f"{message}.*conditional methods have no such limit"):
            tables.exactci.unconditional(gamma=1e-4)
        with pytest.warns(UserWarning, match=message):
            result = tables.exactci.unconditional(gamma=1e-4, errors="coerce")
        assert result.pvalue.isna().tolist() == [False, True]


def test_the_error_without_gamma_names_it():
    with pytest.raises(ValueError, match=r"limit of 2,000,000 .*gamma=1e-4"):
        ef.unconditional(3, 1000, 50, 10**7)


def test_the_most_even_table_of_two_million_is_still_taken():
    assert ef.unconditional(500_000, 500_000, 500_000, 500_000, gamma=1e-4, alpha=WithoutLimits(0.05)).pvalue == 1


HUGE = pd.DataFrame([(9, 40_000, 700, 3 * 10**7), (3, 10**9, 8, 9 * 10**9)], columns=list("abcd"))
OPTIONS = {"measure": "risk_ratio", "gamma": 1e-4}


def test_screens_reports_and_plans_take_huge_groups():
    expected = HUGE.exactci.unconditional(**OPTIONS)
    assert_array_equal(HUGE.exactci.screen(method="unconditional", **OPTIONS).lower, expected.lower)
    assert f"{expected.upper[0]:.2f}" in HUGE.exactci.report(method="unconditional", **OPTIONS).to_string()
    design = {"n1": 10**9, "n2": 4 * 10**9, "p1": 2e-9, "p2": 5e-10}
    x, y = COUNTS[:22, None], COUNTS[:22]
    rejects = ef.unconditional(x, c=y, n1=design["n1"], n2=design["n2"], **OPTIONS).pvalue <= 0.05
    power = stats.poisson.pmf(y, 2) @ rejects @ stats.poisson.pmf(y, 2)
    assert math.isclose(ef.power("unconditional", **design, **OPTIONS), power, rel_tol=1e-6)
    with pytest.raises(ValueError, match="limit of 2,000,000"):
        ef.power("unconditional", **design)


@pytest.mark.parametrize("library", ["dask.dataframe", "polars"])
def test_lazy_frames_take_huge_groups(library):
    module = pytest.importorskip(library)
    pytest.importorskip(f"exactframe.{library.partition('.')[0]}")
    if library == "polars":
        found = module.LazyFrame(HUGE.to_dict("list")).exactci.unconditional(**OPTIONS).collect()
    else:
        found = module.from_pandas(HUGE, npartitions=2).exactci.unconditional(**OPTIONS).compute()
    assert_allclose(found["upper"].to_numpy(), HUGE.exactci.unconditional(**OPTIONS).upper, rtol=0)
