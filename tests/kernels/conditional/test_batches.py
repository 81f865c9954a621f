"""A table's bits are the same alone, as a gufunc has it, and in any place among any neighbours."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import exactframe as ef
from tests.samples import values

RNG = np.random.default_rng(0)
TABLES = np.vstack(
    [
        list(itertools.product(range(7), repeat=4)),
        np.floor(10 ** RNG.uniform(-0.5, 5, (3000, 4))),
        np.floor(10 ** RNG.uniform(-0.5, [3, 13, 13, 13], (1000, 4))),
        [[np.nan, 1, 2, 3]] * 9,
    ]
)
ALPHAS = RNG.choice([1e-12, 1e-4, 0.05, 0.05, 0.2, 0.5], len(TABLES))


@pytest.mark.parametrize("method", ["conditional", "midp", "blaker", "minlike"])
def test_neighbours_change_nothing(method):
    function = getattr(ef, method)
    expected = values(function(*TABLES.T, alpha=ALPHAS, workers=1))
    assert_array_equal(np.transpose(getattr(ef.ufuncs, method)(*TABLES.T, ALPHAS)), expected[:, 1:3])
    order = np.random.default_rng(1).permutation(len(TABLES))
    assert_array_equal(values(function(*TABLES[order].T, alpha=ALPHAS[order], workers=2)), expected[order])
    for i in order[:200]:
        assert_array_equal(values(function(*TABLES[i], alpha=ALPHAS[i])), expected[i])


@pytest.mark.parametrize("method", ["conditional", "midp", "blaker", "minlike"])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_a_huge_neighbour_sends_them_alone_to_the_same_bits(method, alternative):
    options = {"alternative": alternative, "null": 1.3, "alpha": 0.1}
    alone = values(getattr(ef, method)(*np.vstack([TABLES, [10**7] * 4]).T, **options))
    assert_array_equal(alone[:-1], values(getattr(ef, method)(*TABLES.T, **options)))


@pytest.mark.parametrize("method", ["conditional", "midp", "blaker", "minlike"])
def test_a_pvalue_depends_on_neither_alpha_nor_the_nulls_of_its_neighbours(method):
    function = getattr(ef, method)
    nulls = np.random.default_rng(2).choice([1e-300, 1e-9, 0.3, 1.0, 4.0, 1e9, 1e300], len(TABLES))
    found = function(*TABLES.T, alpha=ALPHAS, null=nulls).pvalue
    for null in np.unique(nulls):
        assert_array_equal(found[nulls == null], function(*TABLES[nulls == null].T, null=null).pvalue)


LANEWISE = [("wald_haldane", {}), ("newcombe", {"null": 0.1})] + [
    (method, {"measure": measure, "null": null})
    for method in ("wald", "score")
    for measure, null in (("odds_ratio", 1.3), ("risk_ratio", 0.8), ("risk_difference", 0.1))
]


@pytest.mark.parametrize(
    ("method", "options"), [*LANEWISE, *(("fisher_test", {"alternative": x}) for x in ("two-sided", "less", "greater"))]
)
def test_a_formula_gives_the_same_bits_in_any_lane_and_alone(method, options):
    function = getattr(ef, method)
    expected = values(function(*TABLES.T, **options, workers=1))
    order = np.random.default_rng(1).permutation(len(TABLES))
    assert_array_equal(values(function(*TABLES[order].T, **options, workers=2)), expected[order])
    assert_array_equal(values(function(*np.vstack([TABLES, [10**7] * 4]).T, **options))[:-1], expected)


@pytest.mark.parametrize(("method", "options"), LANEWISE)
def test_each_table_has_its_own_alpha_and_null(method, options):
    function = getattr(ef, method)
    nulls = np.repeat(np.random.default_rng(2).choice([0.2, 0.7], len(TABLES)), 11)[: len(TABLES)]
    alphas = np.sort(ALPHAS)
    found = values(function(*TABLES.T, **options | {"alpha": alphas, "null": nulls}))
    for alpha, null in set(zip(alphas, nulls, strict=True)):
        same = (alphas == alpha) & (nulls == null)
        assert_array_equal(found[same], values(function(*TABLES[same].T, **options | {"alpha": alpha, "null": null})))
