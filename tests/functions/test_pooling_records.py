"""What the record of each pooling method says of its studies agrees with the pool, and with the definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import exactframe as ef
from exactframe._functions.pooling import count_methods, table_methods
from exactframe._functions.pooling.methods import choose_model
from exactframe._results.measures import MEASURES
from tests.kernels.pooling import literal
from tests.kernels.pooling.test_revman import SETTINGS, SPARSE, name

EVENTS, OTHERS, TIME1, TIME2 = np.array([[0, 4, 30, 2500], [7, 0, 55, 9000], [1.0, 2, 9, 700], [3.0, 1, 8, 2000]])
KINDS = {
    "proportion": (count_methods.PROPORTION_METHODS, (EVENTS, EVENTS + OTHERS), [EVENTS, OTHERS]),
    "rate": (count_methods.RATE_METHODS, (EVENTS, TIME1), [EVENTS, TIME1]),
    "rate_ratio": (count_methods.RATE_RATIO_METHODS, (EVENTS, TIME1, OTHERS, TIME2), [EVENTS, TIME1, OTHERS, TIME2]),
}


def model_of(methods, method, measure, **options):
    options = {"alternative": "two-sided", "tau2_method": None, "knapp_hartung": False} | options
    return choose_model(methods, method, MEASURES[measure], **options)


def parts(model, cells, pooled):
    """Return the studies' effects, variances and shares of the weight."""
    with np.errstate(divide="ignore", invalid="ignore"):
        effect, variance = model.method.effects(cells, model)
        weights = np.nan_to_num(model.method.weights(cells, variance, pooled, model))
    return effect, variance, weights / weights.sum()


@pytest.mark.parametrize("settings", SETTINGS, ids=name)
def test_studies_are_as_revman_prints_them(settings):
    cells = np.array(SPARSE, float).T
    model = model_of(table_methods.METHODS, **settings, revman=True)
    found = np.array(parts(model, cells, ef.pool(*cells, **settings, revman=True)))
    wanted = literal.revman(SPARSE, **settings)
    assert_allclose(found[:, wanted.kept], [wanted.effects, wanted.variances, wanted.weights], rtol=1e-9, atol=1e-15)
    assert np.isnan(found[:2, ~wanted.kept]).all()
    assert model.takes_q_from_pool


def distribution(kind, value):
    if kind == "rate":
        return stats.poisson(value * TIME1)
    return stats.binom(EVENTS + OTHERS, value if kind == "proportion" else value / (value + TIME2 / TIME1))


@pytest.mark.parametrize("kind", KINDS)
def test_counts_have_their_likelihoods_and_weights(kind):
    methods, data, cells = KINDS[kind]
    cells = np.array(cells)
    found = methods["exact"].log_likelihoods(cells, np.full(4, 0.3))
    assert_allclose(found, distribution(kind, 0.3).logpmf(EVENTS), rtol=1e-9)
    for method, record in methods.items():
        pooled = getattr(ef, f"pool_{kind}")(*data, method=method)
        model = model_of(methods, method, kind)
        effect, _, weights = parts(model, cells, pooled)
        if record.is_inverse_variance:
            assert model.measure.from_scale(weights @ effect) == pytest.approx(pooled.estimate)
            continue
        if record.q_is_about_pool:
            wanted = OTHERS * TIME1 / (TIME1 + TIME2)
        else:
            wanted = 1 / (1 / distribution(kind, pooled.estimate).var() + np.nan_to_num(pooled.tau2))
        assert_allclose(weights, wanted / wanted.sum(), rtol=1e-9)
