"""Power, coverage and sample size for one proportion and for pairs."""

import json
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import exactframe as ef
from exactframe._functions.planning import one_sample

REFERENCE = json.loads((Path(__file__).parents[2] / "reference" / "planning.json").read_text(encoding="utf-8"))
SIDES = ("two-sided", "less", "greater")
PAIRS = {"p1": 0.57, "p2": 0.45, "discordant": 0.15}
RISKS = np.array([0.0, 1e-9, 0.03, 0.25, 0.5, 0.8, 1.0])


def literal_power_of_pairs(n, p1, p2, discordant, alpha, **options):
    b, c = np.array([(b, c) for b in range(n + 1) for c in range(n + 1 - b)]).T
    chances = np.maximum([(discordant + p1 - p2) / 2, (discordant - p1 + p2) / 2, 1 - discordant], 0)
    ways = stats.binom.pmf(b + c, n, 0.5) * stats.binom.pmf(b, b + c, 0.5) * 2.0 ** (n + b + c)
    weights = ways * chances[0] ** b * chances[1] ** c * chances[2] ** (n - b - c)
    return weights @ (ef.mcnemar(0, b, c, 0, **options).pvalue <= alpha * (1 + 1e-12))


@pytest.mark.parametrize(
    ("method", "key", "side"), [("proportion", "one_arm", "greater"), ("mcnemar", "pairs", SIDES[0])]
)
def test_reference_values_as_arrays_of_designs(method, key, side):
    rows = pd.DataFrame(REFERENCE[key]).rename(index="design {}".format)
    design = dict(rows.drop(columns=["n1", "power"]).items())
    found = ef.sample_size(method, **design, alternative=side)
    pd.testing.assert_series_equal(found.n1, rows.n1)
    assert_array_equal(found.n2, rows.n1 * (method == "mcnemar"))
    assert_allclose(found.power, rows.power, rtol=0, atol=1e-12)
    assert_array_equal(ef.power(getattr(ef, method), n1=rows.n1, **design, alternative=side), found.power)


@pytest.mark.parametrize("alternative", SIDES)
@pytest.mark.parametrize(("null", "alpha"), [(0.5, 0.05), (0.5, 1 / 16), (0.07, 0.3), (0.999, 1e-6)])
def test_one_group_equals_enumeration(alternative, null, alpha):
    sizes = np.array([*range(31), 700])
    options = {"alpha": alpha, "alternative": alternative}
    power = ef.power("proportion", n1=sizes[:, None], p1=RISKS, null=null, **options)
    coverage = ef.coverage("proportion", n1=sizes[:, None], p1=RISKS, **options)
    for i, n in enumerate(sizes):
        x = np.arange(n + 1)[:, None]
        weights = stats.binom.pmf(x, n, RISKS)
        result = ef.proportion(x, n, null=null, **options)
        assert_allclose(power[i], (weights * (result.pvalue <= alpha * (1 + 1e-12))).sum(0), rtol=0, atol=1e-12)
        covers = (result.lower <= RISKS) & (result.upper >= RISKS)
        assert_allclose(coverage[i], (weights * covers).sum(0), rtol=0, atol=1e-12)
    assert (coverage >= 1 - alpha - 1e-12).all()


@pytest.mark.parametrize("alternative", SIDES)
@pytest.mark.parametrize(
    "truth", [(0.57, 0.45, 0.15), (0.55, 0.43, 0.12), (0.2, 0.7, 0.9), (0.5, 0.5, 1), (0.3, 0.3, 0), (0, 1, 1)]
)
def test_pairs_equal_enumeration(alternative, truth):
    p1, p2, discordant = truth
    sizes = np.array([0, 1, 5, 6, 17, 40, 150])
    for null, alpha in (1, 1 / 16), (2.5, 0.05):
        options = {"alternative": alternative, "null": null, "alpha": alpha}
        found = ef.power("mcnemar", n1=sizes, p1=p1, p2=p2, discordant=discordant, **options)
        assert_allclose(found, [literal_power_of_pairs(n, *truth, **options) for n in sizes], rtol=0, atol=1e-12)


def upper_tail(k, n, p):
    """Return P(X > k) near the middle of a huge binomial, where older versions of SciPy have only eight digits."""
    with mpmath.workdps(40):
        first = float(mpmath.binomial(n, k + 1) * mpmath.mpf(p) ** (k + 1) * (1 - mpmath.mpf(p)) ** (n - k - 1))
    j = np.arange(k + 1, k + 200_000)
    return first * (1 + np.cumprod((n - j) / (j + 1) * (p / (1 - p))).sum())


def test_large_sizes_match_scipy():
    n = 10**9
    critical = int(stats.binom.isf(0.05, n, 0.3))
    found = ef.power("proportion", n1=n, p1=0.30003, null=0.3, alternative="greater")
    assert found == pytest.approx(upper_tail(critical, n, 0.30003), abs=1e-9)
    m = np.arange(5_000, 7_000)
    given_m = stats.binom.sf(stats.binom.isf(0.05, m, 0.5), m, 0.155 / 0.3)
    found = ef.power("mcnemar", n1=20_000, p1=0.5, p2=0.49, discordant=0.3, alternative="greater")
    assert found == pytest.approx(stats.binom.pmf(m, 20_000, 0.3) @ given_m, abs=1e-11)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    share=st.sampled_from([0.0, 0.05, 0.2, 0.85, 0.97, 1.0]),
    null=st.floats(0.4, 0.6),
    discordant=st.none() | st.floats(0.3, 1.0),
    power=st.floats(0.01, 0.99),
    alpha=st.floats(0.005, 0.4),
    is_one_sided=st.booleans(),
)
def test_the_search_equals_a_scan_of_every_size(share, null, discordant, power, alpha, is_one_sided):
    side = "greater" if share > null else "less"
    design = {"alpha": alpha, "alternative": side if is_one_sided else "two-sided"}
    if discordant is None:
        design |= {"method": "proportion", "p1": share, "null": null}
    else:
        risks = {"p1": discordant * share, "p2": discordant * (1 - share), "discordant": discordant}
        design |= {"method": "mcnemar", "null": null / (1 - null), **risks}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(one_sample, "_FEWEST_SIZES_AT_ONCE", 5)
        found = ef.sample_size(**design, power=power)
    powers = ef.power(**design, n1=np.arange(1, found.n1 + 1))
    assert (powers[:-1] < power).all()
    assert found.power == powers[-1] >= power - 1e-12


def test_a_power_that_is_met_exactly_counts_and_max_n_is_inclusive():
    assert ef.sample_size("proportion", p1=0.9, power=0.9**5, alternative="greater", max_n=5).n1 == 5


def test_containers_missing_values_and_no_designs():
    sizes = xr.DataArray([83, np.nan], dims="design")
    found = ef.power("mcnemar", n1=sizes, **PAIRS | {"discordant": xr.DataArray([0.15, np.nan], dims="guess")})
    assert found.dims == ("design", "guess")
    assert_array_equal(found, [[ef.power("mcnemar", n1=83, **PAIRS), np.nan], [np.nan, np.nan]])
    assert ef.power("mcnemar", n1=[], **PAIRS).shape == (0,)
    assert ef.coverage("proportion", n1=[], p1=0.5).shape == (0,)
    assert ef.sample_size("proportion", p1=[]).n1.shape == (0,)


def test_text_names_the_design():
    one_arm = ef.as_text(ef.sample_size("proportion", p1=0.35, null=0.15, alternative="greater"))
    assert one_arm.to_dict("records") == [{"Subjects": "28", "Power": "81.8%"}]
    assert one_arm.attrs["note"] == (
        "The smallest size that reaches the power wanted, with its exact power, for the exact binomial test (a risk of "
        "0.35 in group 1) at a one-sided alpha of 0.05; the null proportion is 0.15."
    )
    pairs = ef.as_text(ef.sample_size("mcnemar", **PAIRS))
    assert pairs.to_dict("records") == [{"Pairs": "83", "Power": "80.1%"}]
    assert "exact McNemar" in pairs.attrs["note"]
    assert "a chance of 0.15 that a pair is discordant" in pairs.attrs["note"]


@pytest.mark.parametrize("function", [ef.power, ef.sample_size])
@pytest.mark.parametrize(
    ("method", "arguments", "error", "message"),
    [
        (
            "mcnemar",
            PAIRS | {"discordant": 0.1},
            ValueError,
            "no table of pairs .* from 0.12, their difference, to 0.98",
        ),
        ("mcnemar", PAIRS | {"discordant": [0.2, 0.99]}, ValueError, "discordant=0.99 at position 1"),
        ("mcnemar", {"p1": 0.1, "p2": 0.05, "discordant": 0.2}, ValueError, "to 0.15"),
        ("mcnemar", PAIRS | {"discordant": 15}, ValueError, "discordant is 15, but must be a probability"),
        ("mcnemar", {"p1": 0.5, "p2": 0.4}, ValueError, "needs discordant"),
        ("mcnemar", PAIRS | {"midp": True}, TypeError, "'midp' is not an option .* default exact test"),
        ("mcnemar", PAIRS | {"null": -0.1}, ValueError, "null must be positive"),
        ("proportion", {"p1": 0.3, "p2": 0.1}, ValueError, "leave out p2; the proportion that it tests is null"),
        ("proportion", {"p1": 0.3, "null": 1}, ValueError, "null must be strictly between 0 and 1"),
        ("proportion", {"p1": 0.3, "alternative": "up"}, ValueError, "alternative must be one of"),
        ("proportion", {"p1": 0.3, "workers": 0}, ValueError, "workers must be"),
        ("fisher_test", PAIRS, ValueError, "two independent groups, so leave out discordant"),
        ("fisher_test", {"p1": 0.3}, TypeError, "two independent groups, so it needs"),
        ("binomial", {"p1": 0.3}, ValueError, "method must be one of .*'proportion'"),
    ],
)
def test_bad_designs(function, method, arguments, error, message):
    with pytest.raises(error, match=message):
        function(method, **arguments, **({"n1": 20} if function is ef.power else {}))


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("proportion", {"p1": [0.2, 0.3], "null": 0.1 + 0.2}, "p1=0.3 at position 1 leaves nothing to detect"),
        ("proportion", {"p1": 0.3, "alternative": "greater"}, "below 0.5, so .* wrong side"),
        ("proportion", {"p1": 0.3, "ratio": 2}, "leave out ratio"),
        ("proportion", {"p1": 0.5001, "max_n": 10**15}, "over 10,000,000, the limit"),
        ("mcnemar", PAIRS | {"p2": 0.57}, "nothing to detect"),
        ("mcnemar", PAIRS | {"alternative": "less"}, "wrong side"),
        ("mcnemar", PAIRS | {"max_n": 82}, "no n1 up to max_n=82"),
    ],
)
def test_searches_that_are_refused(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        ef.sample_size(method, **arguments)


def test_sums_that_are_refused():
    with pytest.raises(ValueError, match="position 1 has 20,000,000 pairs"):
        ef.power("mcnemar", n1=[5, 2e7], **PAIRS)
    with pytest.raises(ValueError, match="leave out n2"):
        ef.power("proportion", n1=5, n2=5, p1=0.3)
    with pytest.raises(TypeError, match="the true proportion is p1"):
        ef.coverage("proportion", n1=5, p1=0.3, null=0.3)


def test_the_plot_of_coverage():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    ax = ef.plot.coverage("proportion", n1=30)
    risks, drawn = ax.lines[0].get_data()
    pyplot.close(ax.figure)
    assert_array_equal(drawn, ef.coverage("proportion", n1=30, p1=risks))
    with pytest.raises(ValueError, match="paired"):
        ef.plot.coverage("mcnemar", n1=30)
    with pytest.raises(TypeError, match="needs n2"):
        ef.plot.coverage("blaker", n1=30, p2=0.2)
    with pytest.raises(ValueError, match="nothing to draw"):
        ef.plot.coverage("proportion", n1=30, p1=0.2)
