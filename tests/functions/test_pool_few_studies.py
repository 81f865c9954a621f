"""Student's t for the mixed models, the truncated Knapp-Hartung factor, and estimates that are given as logs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import exactframe as ef
from benchmarks import pool_coverage

BCG = ef.datasets.bcg()
TABLES = [BCG[name].to_numpy()[:5] for name in "abcd"]
MIXED_MODELS = [
    (ef.pool, TABLES, "hypergeometric_normal", np.log),
    (ef.pool_proportion, TABLES[:2], "glmm", special.logit),
    (ef.pool_rate, TABLES[:2], "glmm", np.log),
    (ef.pool_rate_ratio, TABLES, "glmm", np.log),
]


def interval(result):
    return [result.estimate, result.lower, result.upper]


def test_the_values_of_meta_and_metafor():
    studies = pd.read_csv(Path(__file__).parents[1] / "reference" / "vasospasm.csv")
    with_t = ef.pool_proportion(studies.events, studies.n, knapp_hartung=True)
    assert_allclose(interval(with_t), [0.7984, 0.6800, 0.8808], atol=5e-5)
    truncated = BCG.iloc[[0, 2, 8]].exactci.pool(method="random", knapp_hartung="truncated")
    assert_allclose(interval(truncated.iloc[0]), [0.5044, 0.1628, 1.5625], atol=5e-5)
    assert "(REML, truncated Knapp-Hartung)" in ef.as_text(truncated).attrs["note"]
    assert "(Student's t)" in ef.as_text(with_t).attrs["note"]


@pytest.mark.parametrize(("pool", "data", "method", "to_scale"), MIXED_MODELS)
def test_a_mixed_model_keeps_its_standard_error(pool, data, method, to_scale):
    centre, _, upper = to_scale(interval(pool(*data, method=method)))
    se = (upper - centre) / stats.norm.isf(0.025)
    result = pool(*data, method=method, knapp_hartung=True, null=0.3)
    assert_allclose(to_scale(interval(result)), [centre, *stats.t.interval(0.95, 4, centre, se)])
    assert_allclose(result.pvalue, 2 * stats.t.sf(abs(centre - to_scale(0.3)) / se, 4))
    one_sided = pool(*data, method=method, knapp_hartung=True, alternative="less", alpha=0.025)
    assert_allclose(interval(one_sided), [result.estimate, 0, result.upper])
    with pytest.raises(ValueError, match="use knapp_hartung=True"):
        pool(*data, method=method, knapp_hartung="truncated")


@pytest.mark.parametrize(("pool", "data", "mixed", "to_scale"), MIXED_MODELS)
def test_one_study_has_no_degrees_of_freedom(pool, data, mixed, to_scale):
    first = [x[:1] for x in data]
    for method, option in ((mixed, True), ("random", "truncated")):
        with pytest.warns(ef.DataWarning, match="two or more studies; knapp_hartung=False"):
            result = pool(*first, method=method, knapp_hartung=option)
        assert (result.lower, result.pvalue) == (0, 1)
        assert result.upper == (1 if pool is ef.pool_proportion else np.inf)
        assert result.estimate == pool(*first, method=method).estimate


def test_the_truncated_interval_is_the_wider_of_two():
    rng = np.random.default_rng(0)
    data = {"estimate": rng.normal(0, 1, (200, 4)), "se": rng.uniform(0.3, 1.5, (200, 4)), "measure": "difference"}
    plain, scaled, truncated = (ef.pool_estimates(**data, knapp_hartung=x) for x in (False, True, "truncated"))
    unscaled = (plain.upper - plain.estimate) * stats.t.isf(0.025, 3) / stats.norm.isf(0.025)
    assert_allclose(truncated.upper, np.maximum(scaled.upper, plain.estimate + unscaled))
    assert 0 < np.mean(truncated.upper > scaled.upper) < 1


def test_a_regression_truncates_too():
    studies = pd.DataFrame({"y": [0.1, 0.21, 0.29, 0.42], "se": 0.5, "x": range(4)})
    plain, truncated = (
        studies.exactci.meta_estimates("y", "se", measure="difference", knapp_hartung=x).regress("x").coefficients
        for x in (False, "truncated")
    )
    assert_allclose(truncated.upper, plain.estimate + stats.t.isf(0.025, 2) * plain.se)


def test_logs_give_what_their_ratios_do():
    ratios = BCG.exactci.wald()[["estimate", "lower", "upper"]]
    logs = np.log(ratios).assign(se=0.3)
    for spread in ({"se": "se"}, {"lower": "lower", "upper": "upper"}):
        options = spread | {"measure": "odds_ratio", "null": 0.5}
        wanted = ratios.assign(se=0.3).exactci.meta_estimates("estimate", **options)
        found = logs.exactci.meta_estimates("estimate", **options, log=True)
        assert_allclose(found.pooled.to_frame(), wanted.pooled.to_frame())
        assert repr(found) == repr(wanted)


def test_refusals():
    with pytest.raises(ValueError, match="Leave it out, or if these are logs, name their ratio"):
        ef.pool_estimates([0.1], [0.2], measure="difference", log=True)
    with pytest.raises(ValueError, match="leave out log=True"):
        ef.pool_estimates([800], [0.2], measure="ratio", log=True)
    with pytest.raises(ValueError, match="or \"truncated\", not 'adhoc'"):
        BCG.exactci.pool(method="random", knapp_hartung="adhoc")
    with pytest.raises(ValueError, match="method='random' or 'hypergeometric_normal' only"):
        BCG.exactci.pool(knapp_hartung=True)


def test_students_t_covers_more_often_in_the_simulation():
    _, proportions, *_ = pool_coverage.simulations(reviews=300, studies=3, tau=0.6)
    coverage = {name: share for name, share, _ in pool_coverage.measured(proportions)}
    assert coverage["pool_proportion: glmm"] < 0.9 < coverage["pool_proportion: glmm, knapp_hartung=True"]
