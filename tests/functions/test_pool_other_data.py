"""The interface of the pools of proportions, rates and reported estimates, and of RevMan's conventions."""

import math
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import exactframe as ef
from exactframe._functions.pooling import count_methods, estimates

EVENTS1, EVENTS2 = np.random.default_rng(0).integers(1, 30, (2, 3, 6))
TIME1, TIME2 = np.random.default_rng(1).uniform(1, 9, (2, 3, 6))
DATA = {
    "pool_proportion": (EVENTS1, EVENTS1 + EVENTS2),
    "pool_rate": (EVENTS1, TIME1),
    "pool_rate_ratio": (EVENTS1, TIME1, EVENTS2, TIME2),
    "pool_estimates": (TIME1, 1 / TIME2),
}
METHODS = {
    "pool_proportion": count_methods.PROPORTION_METHODS,
    "pool_rate": count_methods.RATE_METHODS,
    "pool_rate_ratio": count_methods.RATE_RATIO_METHODS,
    "pool_estimates": estimates.METHODS,
}
CASES = [(name, method) for name, methods in METHODS.items() for method in methods]
OF_COUNTS = ["pool_proportion", "pool_rate", "pool_rate_ratio"]
BCG = ef.datasets.bcg()


def call(name, *data, **options):
    return getattr(ef, name)(*data, **options, **({"measure": "ratio"} if name == "pool_estimates" else {}))


def values(result):
    return np.array([np.asarray(x, float) for x in vars(result).values()])


@pytest.mark.parametrize(("name", "method"), CASES)
def test_many_pools_and_levels_broadcast(name, method):
    alpha, null = [[0.05], [0.01]], [0.2, 0.4, 0.6]
    result = values(call(name, *(x.T for x in DATA[name]), axis=0, method=method, alpha=alpha, null=null))
    for i, j in np.ndindex(2, 3):
        one = call(name, *(x[j] for x in DATA[name]), method=method, alpha=alpha[i][0], null=null[j])
        assert_array_equal(result[:, i, j], values(one))


@pytest.mark.parametrize(("name", "method"), CASES)
def test_chunked_arrays_stay_lazy_and_pickle(name, method):
    arrays = [xr.DataArray(x, dims=("outcome", "study")).chunk(outcome=2, study=4) for x in DATA[name]]
    lazy = call(name, *arrays, method=method).upper
    assert lazy.chunks
    assert_array_equal(pickle.loads(pickle.dumps(lazy)), call(name, *DATA[name], method=method).upper)


@pytest.mark.parametrize(("name", "method"), CASES)
def test_missing_and_empty_studies_spoil_nothing(name, method):
    data = np.array([x[0] for x in DATA[name]], float)
    useless = np.where(np.eye(len(data)), np.nan, data[:, :1])
    if name in OF_COUNTS:
        useless = np.column_stack([useless, np.zeros(len(data))])
    if name == "pool_rate_ratio":
        useless = np.column_stack([useless, [0, 2, 0, 3], [0, 0, 4, 1]])
    padded = np.hstack([useless, data])
    before = padded.copy()
    assert_array_equal(values(call(name, *padded, method=method)), values(call(name, *data, method=method)))
    assert_array_equal(padded, before)
    for nothing in (useless, useless[:, :0]):
        none = call(name, *nothing, method=method)
        assert (none.lower, none.upper) == (0, 1 if name == "pool_proportion" else math.inf)
        assert (none.pvalue, none.studies) == (1, 0)
        assert np.isnan([none.estimate, none.q, none.tau2]).all()


@pytest.mark.parametrize(("name", "method"), CASES)
def test_one_study(name, method):
    result = call(name, *(x[0, 0] for x in DATA[name]), method=method)
    assert 0 < result.lower < result.estimate < result.upper < math.inf
    assert result.studies == 1
    assert not result.tau2 > 0


@pytest.mark.parametrize(
    ("name", "data", "estimate", "exact_limits"),
    [
        ("pool_proportion", ([0, 0], [10, 30]), 0, (0, 1 - 0.025 ** (1 / 40))),
        ("pool_proportion", ([10, 30], [10, 30]), 1, (0.025 ** (1 / 40), 1)),
        ("pool_rate", ([0, 0], [1.5, 2.5]), 0, (0, -math.log(0.025) / 4)),
        ("pool_rate_ratio", ([0, 0], 2, [1, 3], 2), 0, (0, 0.025 ** (-1 / 4) - 1)),
    ],
)
def test_glmm_without_a_finite_estimate_names_a_method_that_copes(name, data, estimate, exact_limits):
    with pytest.warns(UserWarning, match='method="exact" copes'):
        result = call(name, *data, method="glmm")
    assert (result.estimate, result.lower, result.pvalue) == (estimate, 0, 1)
    advised = call(name, *data, method="exact")
    assert_allclose((advised.lower, advised.upper), exact_limits, rtol=1e-9)


def test_studies_at_opposite_ends_are_not_sent_to_a_common_value_unwarned():
    with pytest.warns(UserWarning, match="assumes that the studies share one value"):
        result = ef.pool_proportion([0, 20], [20, 20])
    assert (result.tau2, result.lower, result.upper) == (math.inf, 0, 1)


@pytest.mark.parametrize("name", OF_COUNTS)
def test_gufunc(name):
    gufunc, wanted = getattr(ef.ufuncs, name), call(name, *DATA[name])
    assert_array_equal(gufunc(*DATA[name], 0.05), [wanted.lower, wanted.upper])
    data = np.array([x[0] for x in DATA[name]], float)
    assert np.isnan(gufunc(*data, 2.0)).all()
    for i in range(len(data)):
        changed = data.copy()
        for bad in (-1, math.inf, 1e40, *([0] if i % 2 else [0.5])):
            changed[i, 0] = bad
            assert np.isnan(gufunc(*changed, 0.05)).all()
        changed[i, 0] = math.nan
        assert gufunc(*changed, 0.05) == gufunc(*data[:, 1:], 0.05)


@pytest.mark.parametrize(
    ("name", "row", "options", "message"),
    [
        ("pool_proportion", {"events": 9, "n": 8}, {}, "more events than subjects"),
        ("pool_proportion", {"events": 0.25, "n": 8}, {}, "not a whole number"),
        ("pool_rate", {"events": 1, "time": 0}, {}, "events in no time"),
        ("pool_rate", {"events": 1, "time": -2}, {}, "negative"),
        ("pool_rate", {"events": 1, "time": 1e-200}, {}, "another unit"),
        ("pool_rate_ratio", {"events1": 1, "time1": 1, "events2": 1, "time2": 1e200}, {}, "another unit"),
        ("pool_rate_ratio", {"events1": 1, "time1": 1, "events2": 1, "time2": math.inf}, {}, "infinite"),
        *(
            ("pool_estimates", row, {"measure": measure}, message)
            for row, measure, message in [
                ({"estimate": 2, "se": 0}, "ratio", "standard error must be positive"),
                ({"estimate": 2, "se": -1}, "difference", "standard error must be positive"),
                ({"estimate": 2, "se": 1e-200}, "difference", "another unit"),
                ({"estimate": -1e200, "se": 1}, "difference", "another unit"),
                ({"estimate": -0.3, "se": 1}, "hazard_ratio", "are logs"),
                ({"estimate": 0, "se": 1}, "ratio", "must be positive"),
                ({"estimate": math.inf, "se": 1}, "ratio", "infinite"),
                ({"estimate": "n/a", "se": 1}, "difference", "not a number"),
                ({"estimate": -12, "se": 3}, "risk_difference", "divide them by 100"),
                ({"estimate": 3, "lower": 1, "upper": 2}, "ratio", "outside its limits"),
                ({"estimate": -3, "lower": -2, "upper": 2}, "difference", "outside its limits"),
                ({"estimate": 2, "lower": 3, "upper": 1}, "ratio", "wrong order"),
                ({"estimate": 2, "lower": 2, "upper": 2}, "ratio", "would be 0"),
                ({"estimate": 0.1, "lower": 0, "upper": 2}, "ratio", "rounded to 0"),
                ({"estimate": 2, "lower": 1, "upper": math.inf}, "ratio", "infinite"),
                ({"estimate": 0, "lower": -1e308, "upper": 1e308}, "difference", "another unit"),
            ]
        ),
    ],
)
def test_an_invalid_study_is_placed_or_left_out(name, row, options, message):
    valid = {"n": [9, 20], "estimate": [0.5, 0.8], "lower": [0.2, 0.7], "upper": [0.9, 1.0]}
    frame = pd.DataFrame({key: [*valid.get(key, [2, 5]), x] for key, x in row.items()}, ["first", "second", "third"])
    options = options | {key: key for key in row}
    with pytest.raises(ValueError, match=f"at row 'third'.*{message}"):
        getattr(frame.exactci, name)(**options)
    with pytest.warns(UserWarning, match="1 invalid row of 3"):
        coerced = getattr(frame.exactci, name)(**options, errors="coerce")
    assert_array_equal(coerced, getattr(frame.iloc[:2].exactci, name)(**options))


def test_a_sum_beyond_the_limit_of_counts_is_refused():
    with pytest.raises(ValueError, match=r"the sum of n is .* over the limit") as error:
        ef.pool_proportion([1, 2], 1e13, method="exact")
    assert "coerce" not in str(error.value)


def test_the_advice_on_logs_gives_the_pool_of_the_logs():
    logs, se = np.array([-0.3, 0.2, -0.9]), np.array([0.1, 0.3, 0.2])
    with pytest.raises(ValueError, match="pass log=True"):
        ef.pool_estimates(logs, se, measure="ratio")
    advised = ef.pool_estimates(logs, se, measure="ratio", log=True)
    assert math.log(advised.upper) == pytest.approx(ef.pool_estimates(logs, se, measure="difference").upper)


def test_each_study_may_have_its_own_reported_level():
    frame = pd.DataFrame({"d": [1.0, 3.0], "level": [0.05, 0.3173105078629141]}, ["x", "y"])
    z = np.array([1.959963984540054, 1])
    frame = frame.assign(low=frame.d - z, high=frame.d + z)
    wanted = ef.pool_estimates([1, 3], 1, measure="difference").to_frame()
    for levels in (frame.level.iloc[::-1], frame.level.tolist()):
        found = frame.exactci.pool_estimates(
            "d", lower="low", upper="high", measure="difference", reported_alpha=levels
        )
        assert_allclose(found, wanted)
    with pytest.warns(UserWarning, match="use reported_alpha=0.05"):
        ef.pool_estimates(1, lower=0, upper=2, measure="difference", reported_alpha=0.95)


@pytest.mark.parametrize(
    ("function", "error", "message"),
    [
        (lambda: ef.pool_estimates([1, 2], [1, 1]), TypeError, "measure"),
        (lambda: ef.pool_estimates([1, 2], measure="ratio"), TypeError, "either se or both"),
        (lambda: ef.pool_estimates(1, lower=0.5, measure="ratio"), TypeError, "either se or both"),
        (lambda: ef.pool_estimates(1, 1, 0.5, 2, measure="ratio"), TypeError, "either se or both"),
        (lambda: ef.pool_estimates(1, 1, measure="proportion"), ValueError, "measure must be one of 'ratio'"),
        (lambda: ef.pool_estimates(1, 1, measure="ratio", reported_alpha=0.1), ValueError, "does not apply to se"),
        (lambda: ef.pool_estimates(1, None, 0.5, 2, measure="ratio", reported_alpha=95), ValueError, "reported_alpha"),
        (lambda: ef.pool_estimates(1, 1, measure="ratio", method="glmm"), ValueError, "one of 'fixed', 'random'"),
        (lambda: ef.pool_proportion(1, None), TypeError, "n is None"),
        (lambda: ef.pool_proportion(1, 2, method="freeman_tukey"), ValueError, 'method="glmm"'),
        (lambda: ef.pool_proportion(1, 2, method="PFT"), ValueError, 'method="glmm"'),
        (lambda: ef.pool_rate(1, 2, method="Freeman-Tukey"), ValueError, 'method="glmm"'),
        (lambda: ef.pool_proportion(1, 2, null=1), ValueError, "between 0 and 1"),
        (lambda: ef.pool_proportion(1, 2, tau2_method="dl"), ValueError, "applies to method='random' only"),
        (lambda: ef.pool_rate(1, 2, method="random", tau2_method="dl_mantel_haenszel"), ValueError, "'pm', not"),
        (lambda: BCG.exactci.pool(revman=True), ValueError, "'mantel_haenszel', 'peto', 'fixed', 'random'"),
        (lambda: BCG.exactci.pool(revman=True, measure="risk_ratio"), ValueError, "'mantel_haenszel', 'fixed'"),
        (lambda: BCG.exactci.pool(revman=True, method="random"), ValueError, '"dl_mantel_haenszel" for its "M-H'),
        (lambda: BCG.exactci.pool(revman="yes", method="peto"), ValueError, "revman must be True or False"),
    ],
)
def test_bad_options(function, error, message):
    with pytest.raises(error, match=message):
        function()


def with_names(*names):
    return pd.DataFrame(dict(zip(names, (BCG.a, BCG.a + BCG.b, BCG.c, BCG.c + BCG.d), strict=True)))


@pytest.mark.parametrize("space", " .")
@pytest.mark.parametrize(
    "names", ["Events 1,Total 1,Events 2,Total 2", "Experimental cases,Experimental N,Control cases,Control N"]
)
def test_revmans_column_names_are_found_unless_a_released_set_is(names, space):
    frame = with_names(*names.replace(" ", space).split(","))
    assert_array_equal(frame.exactci.pool(), BCG.exactci.pool())
    assert_array_equal(frame.assign(a=1, b=2, c=3, d=4).exactci.wald(), [ef.wald(1, 2, 3, 4).to_frame().iloc[0]] * 13)


def test_repeated_headers_of_three_arms_are_not_taken_for_revmans():
    frame = with_names("Events.1", "Total.1", "Events.2", "Total.2").assign(Events=1, Total=9)
    with pytest.raises(ValueError, match="no naming scheme is complete"):
        frame.exactci.pool()


def test_a_review_of_mantel_haenszel_differences_shows_what_it_pools():
    trials = pd.DataFrame({"a": [1, 5, 0], "n1": [442, 100, 30], "c": [0, 9, 0], "n2": [112, 90, 70]})
    review = trials.exactci.meta_analysis(method="mantel_haenszel", measure="risk_difference")
    assert_allclose(review.studies["estimate"], [1 / 442, -0.05, 0])
    assert review.studies["estimate"] @ review.studies["weight"] == pytest.approx(review.pooled.estimate)
    assert (review.studies["se"] > 0).all()


def test_the_advice_on_percent_and_on_units_keeps_the_answer():
    with pytest.raises(ValueError, match="divide them by 100, with their limits or se"):
        ef.pool_estimates([-12, -4], [3, 5], measure="risk_difference")
    advised = ef.pool_estimates([-0.12, -0.04], [0.03, 0.05], measure="risk_difference")
    assert 100 * advised.upper == pytest.approx(ef.pool_estimates([-12, -4], [3, 5], measure="difference").upper)
    with pytest.raises(ValueError, match="another unit, for every study"):
        ef.pool_rate([3, 5], [1e40, 2e40], method="exact")
    assert ef.pool_rate([3, 5], [1, 2], method="exact").upper == pytest.approx(1e40 * ef.rate(8, 3e40).upper)


@pytest.mark.parametrize(
    ("options", "keyword"),
    [
        ({"revman": True}, "method"),
        ({"revman": True, "measure": "risk_difference"}, "method"),
        ({"revman": True, "method": "peto", "measure": "risk_ratio"}, "method"),
        ({"method": "score"}, "method"),
        ({"method": "exact", "measure": "risk_ratio"}, "method"),
        ({"method": "fixed", "tau2_method": "pm"}, "method"),
        ({"revman": True, "method": "random"}, "tau2_method"),
    ],
)
def test_every_choice_that_a_refusal_offers_works(options, keyword):
    with pytest.raises(ValueError, match="method") as error:
        BCG.exactci.pool(**options)
    offer = re.split("one of| are |several|applies to", str(error.value))[-1].partition("only")[0]
    choices = re.findall(r"""['"]([a-z_]+)['"]""", offer)
    assert choices
    for choice in choices:
        chosen = options | {keyword: choice}
        if chosen["method"] == "random":
            chosen.setdefault("tau2_method", "dl")
        assert BCG.exactci.pool(**chosen).pvalue.item() < 0.001
