"""A review's numbers, against reference values and against their definitions written out."""

import functools
import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import exactframe as ef
from tests.samples import REFERENCES, frame

DATA = {"bcg": ef.datasets.bcg(), "catheters": ef.datasets.catheters()}
BCG, CATHETERS = DATA.values()
REFERENCE = json.loads((REFERENCES / "review.json").read_text(encoding="utf-8"))
MODELS = [
    *({"method": x} for x in ("exact", "midp", "peto", "hypergeometric_normal")),
    *(
        {"method": x, "measure": y}
        for x in ("mantel_haenszel", "fixed", "random")
        for y in ef.pool.__annotations__["measure"].__args__
    ),
    {"method": "random", "tau2_method": "dl", "knapp_hartung": True},
    *({"method": "score", "measure": y} for y in ("risk_ratio", "risk_difference")),
    {"method": "newcombe", "measure": "risk_difference"},
]
each_model = pytest.mark.parametrize("options", MODELS, ids=lambda o: "-".join(map(str, o.values())))
# No events in group 1 of "u", none at all in "w", and "x" has one study.
SPARSE = frame(
    [
        [0, 30, 3, 27],
        [0, 12, 1, 15],
        [4, 20, 2, 31],
        [2, 40, 5, 33],
        [0, 9, 0, 8],
        [0, 20, 0, 25],
        [3, 9, 1, 14],
        [np.nan, 2, 3, 4],
    ]
).assign(g=list("uuvvwwxv"))


def answer(row):
    data, what, measure = DATA[row["data"]], row["what"], row.get("measure", "odds_ratio")
    if what == "cmh_test":
        return data.exactci.cmh_test(correction=row["correction"]).iloc[0]
    if what == "score":
        return data.exactci.pool(method="score", measure=measure).iloc[0]
    options = {"by": row.get("by"), "knapp_hartung": row.get("knapp_hartung", False)}
    review = data.exactci.meta_analysis(method=row.get("method", "random"), measure=measure, **options)
    if what == "regress":
        fit = review.regress(row["moderator"])
        return {**fit.coefficients, "tau2": fit.tau2, "moderators_pvalue": fit.pvalue}
    if what == "subgroup_test":
        return {"result": vars(review.subgroup_test())}
    if what == "small_study_test":
        return vars(review.small_study_test(row["test"]))
    return review.studies if what == "weights" else vars(review.heterogeneity)


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: "-".join(x for x in row.values() if isinstance(x, str)))
def test_reference(row):
    found = answer(row)
    for name, expected in row.items():
        if isinstance(expected, dict):
            assert_allclose([found[name][key] for key in expected], list(expected.values()), rtol=1e-6)
        elif not isinstance(expected, (str, bool)):
            assert_allclose(
                found[name], expected, rtol=1e-6, atol=1e-12 * (np.min(np.abs(expected)) == 0), err_msg=name
            )


@each_model
@pytest.mark.filterwarnings("ignore:the standard error is")
def test_the_parts_are_pools(options):
    review = SPARSE.exactci.meta_analysis(by="g", alpha=0.1, **options)
    pool = functools.partial(lambda df, **more: df.exactci.pool(alpha=0.1, **options, **more))
    pd.testing.assert_frame_equal(review.pooled.to_frame(), pool(SPARSE))
    pd.testing.assert_frame_equal(review.subgroups, pool(SPARSE, by="g"))
    assert_allclose(
        review.leave_one_out(), pd.concat(pool(SPARSE.drop(i)) for i in SPARSE.index), rtol=1e-6, atol=1e-12
    )
    ordered, cumulative = SPARSE.sort_values("b", kind="stable"), review.cumulative("b")
    assert cumulative.index.equals(ordered.index)
    assert_allclose(cumulative, pd.concat(pool(ordered[: i + 1]) for i in range(8)), rtol=1e-12)
    assert review.cumulative().index.equals(SPARSE.index)
    assert review.studies.weight.sum() == pytest.approx(1)
    assert review.studies.weight.iloc[-1] == 0
    assert review.studies.iloc[-1, :5].isna().all()
    assert "nan" not in repr(review)
    assert repr(pickle.loads(stored := pickle.dumps(review, protocol=0))) == repr(review)
    assert b"exactframe._" not in stored


@pytest.mark.parametrize("options", [x for x in MODELS if x["method"] in ("fixed", "random", "peto")], ids=str)
def test_the_weights_give_the_estimate(options):
    review = CATHETERS.exactci.meta_analysis(**options)
    scale = (lambda x: x) if options.get("measure") == "risk_difference" else np.log
    studies = review.studies
    assert (studies.weight * studies.effect).sum() == pytest.approx(scale(review.pooled.estimate), rel=1e-10)
    assert_allclose(scale(studies.upper), studies.effect + stats.norm.isf(0.025) * studies.se)


def conditional_law(table, theta):
    a, b, c, d = map(int, table)
    x = np.arange(max(0, a - d), a + min(b, c) + 1)
    log_w = x * math.log(theta) - sum(special.gammaln(cell + 1) for cell in (x, a + b - x, a + c - x, d - a + x))
    return x, log_w - special.logsumexp(log_w)


@pytest.mark.parametrize("method", ["exact", "midp", "hypergeometric_normal"])
@pytest.mark.parametrize("data", [BCG[:5], SPARSE[:2]], ids=["finite", "zero"])
@pytest.mark.filterwarnings("ignore:the standard error is")
def test_conditional_weights_and_intervals(method, data):
    review, tables = data.exactci.meta_analysis(method=method), data[list("abcd")].to_numpy()
    laws = [conditional_law(table, review.pooled.estimate or 1.0) for table in tables]
    variances = np.array([np.exp(p) @ (x - np.exp(p) @ x) ** 2 for x, p in laws])
    weights = 1 / (1 / variances + np.nan_to_num(review.pooled.tau2))
    assert_allclose(review.studies.weight, weights / weights.sum(), rtol=1e-9)
    own = data.exactci.midp() if method == "midp" else data.exactci.conditional()
    pd.testing.assert_frame_equal(review.studies.iloc[:, :3], own.iloc[:, :3])


@pytest.mark.parametrize("method", ["exact", "midp"])
@pytest.mark.parametrize(("data", "df"), [(SPARSE[:-1], 2), (CATHETERS.assign(g=np.arange(18) % 4), 3)])
@pytest.mark.filterwarnings("ignore:.*events are few")
def test_the_exact_subgroup_test_is_a_likelihood_ratio(method, data, df):
    def greatest(part):
        def minus(t):
            laws = [(table[0], *conditional_law(table, math.exp(t))) for table in part[list("abcd")].to_numpy()]
            return -sum(p[x == a][0] for a, x, p in laws)

        inside = optimize.minimize_scalar(minus, bounds=(-9, 9), options={"xatol": 1e-10}).fun
        return -min(inside, minus(-60), minus(60))

    statistic = 2 * (sum(greatest(part) for _, part in data.groupby("g")) - greatest(data))
    test = data.exactci.meta_analysis(method=method, by="g").subgroup_test()
    assert (test.statistic, test.pvalue, test.df) == pytest.approx(
        (statistic, stats.chi2.sf(statistic, df), df), rel=1e-8
    )


def test_the_subgroup_test_ignores_knapp_hartung_and_scores_use_mantel_haenszel():
    def test(**options):
        return BCG.exactci.meta_analysis(by="allocation", measure="risk_ratio", **options).subgroup_test()

    assert test(method="random", knapp_hartung=True) == test(method="random")
    assert test(method="score") == test(method="mantel_haenszel")


@given(st.lists(st.tuples(*[st.integers(1, 8) | st.integers(1, 3000)] * 4), min_size=4, max_size=7), st.randoms())
@pytest.mark.filterwarnings("ignore:the counts at row")
def test_regression_finds_the_highest_peak(tables, random):
    data = frame(tables).assign(x=[2000 + random.random() + i for i in range(len(tables))])
    review = data.exactci.meta_analysis(method="random")
    y, v, design = (
        review.studies.effect.to_numpy(),
        review.studies.se.to_numpy() ** 2,
        np.c_[np.ones(len(data)), data.x - 2000],
    )

    def fit(tau2):
        w = 1 / (v + tau2)
        slopes = np.linalg.solve(information := design.T * w @ design, design.T * w @ y)
        return w @ (y - design @ slopes) ** 2 - np.log(w).sum() + np.linalg.slogdet(information)[1], slopes

    found = review.regress(["x"])
    assert fit(found.tau2)[0] <= min(fit(x)[0] for x in np.r_[0, np.geomspace(1e-5, 1e3, 200)]) + 1e-8
    intercept, slope = fit(found.tau2)[1]
    assert_allclose(found.coefficients.estimate, [intercept - 2000 * slope, slope], rtol=1e-6, atol=1e-8)


def test_regression_by_moments_and_with_a_common_effect():
    fixed = BCG.exactci.meta_analysis(method="fixed", by="allocation")
    fit = fixed.regress("allocation")
    assert fit.coefficients.index.tolist() == ["intercept", "allocation[random]", "allocation[systematic]"]
    assert fit.pvalue == pytest.approx(fixed.subgroup_test().pvalue, rel=1e-9)
    w, design = np.diag(fixed.studies.se**-2), np.c_[np.ones(13), BCG.latitude]
    projection = w - w @ design @ np.linalg.inv(design.T @ w @ design) @ design.T @ w
    moments = (fixed.studies.effect @ projection @ fixed.studies.effect - 11) / np.trace(projection)
    assert BCG.exactci.meta_analysis(method="random", tau2_method="dl").regress("latitude").tau2 == pytest.approx(
        moments
    )


def test_one_study_and_none():
    one = BCG[:1].exactci.meta_analysis(method="random").heterogeneity
    assert list(vars(one).values()) == [0, 0, 1, 0, 0, 0, math.inf]
    none = SPARSE[4:6].exactci.meta_analysis(method="random")
    assert math.isnan(none.heterogeneity.q)
    assert none.studies.weight.tolist() == [0, 0]


def test_any_interval_for_the_studies_and_the_callers_frame_is_not_kept():
    data = BCG[:3].copy()
    for method, expected in [
        ("blaker", data.exactci.blaker(alpha=0.1)),
        (ef.wald, data.exactci.wald(alpha=0.1)),
        (functools.partial(ef.unconditional, gamma=1e-4), data.exactci.unconditional(gamma=1e-4, alpha=0.1)),
    ]:
        review = data.exactci.meta_analysis(study_method=method, alpha=0.1)
        pd.testing.assert_frame_equal(review.studies.iloc[:, :3], expected.iloc[:, :3])
    before = review.cumulative("latitude")
    data.loc[:, ["a", "latitude"]] = 0
    pd.testing.assert_frame_equal(review.cumulative("latitude"), before)


def random(data=BCG, **options):
    return data.exactci.meta_analysis(**{"method": "random", **options})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: random().regress("dose"), "no column or variable 'dose'"),
        (lambda: random(BCG.assign(x=[1, None, *range(11)])).regress("x"), "'x' is missing .* 'Ferguson.*Fill it in"),
        (lambda: random(BCG.assign(x=[" ", *"ab" * 6])).regress("x"), "'x' is missing"),
        (
            lambda: random(BCG.assign(x=2 * BCG.latitude + 1)).regress(["latitude", "x"]),
            "'x' is collinear.*leave it out",
        ),
        (lambda: random(BCG.assign(x=3)).regress("x"), "same in every study"),
        (lambda: random(BCG.assign(x="one")).regress("x"), "same in every study"),
        (lambda: random().regress("study"), "13 coefficients and tau2, but there are only 13"),
        (lambda: random(method="exact").regress("latitude"), 'method="random" or "fixed"'),
        (lambda: random().subgroup_test(), r"meta_analysis\(by=...\)"),
        (lambda: random(BCG.assign(g=1), by="g").subgroup_test(), "one subgroup 1"),
        (lambda: random(SPARSE[2:6], by="g").subgroup_test(), "1 of 2 has one. Merge"),
        (lambda: random(BCG[:2]).small_study_test(), "needs 3 studies"),
        (lambda: random(measure="risk_ratio").small_study_test("harbord"), "odds ratio only"),
        (lambda: random().small_study_test("begg"), "'peters', 'egger', 'harbord'"),
        (lambda: random(frame([[1, 9, 2, 8], [3, 7, 2, 8], [5, 5, 1, 9]])).small_study_test(), "same size"),
        (lambda: random(BCG[:1]).leave_one_out(), "at least 2"),
        (lambda: random(SPARSE).cumulative("a"), "'a' is missing at row 7"),
        (lambda: random(study_method="blaker", measure="risk_ratio"), "takes no measure.*score"),
        (lambda: random(study_method="mcnemar"), "study_method must be one of"),
        (lambda: random(BCG[:0]), "no studies"),
        (lambda: random(alpha=[0.05, 0.1]), "one number"),
        (lambda: random(BCG.assign(a=-1)), "column 'a' is -1 at row 'Aronson 1948'"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_warnings():
    with pytest.warns(UserWarning, match="only 9 studies"):
        assert random(BCG[:9]).small_study_test().df == 7
    with pytest.warns(UserWarning, match="standard error is zero"):
        review = SPARSE.exactci.meta_analysis(method="mantel_haenszel", by="g")
    with pytest.warns(UserWarning, match="leaves out the subgroup 'u'"):
        assert review.subgroup_test().df == 1
    with pytest.warns(UserWarning, match="1 invalid table") as caught:
        coerced = random(BCG.assign(a=[1.5, *BCG.a[1:]]), errors="coerce", by="allocation")
    assert len(caught) == 1
    assert coerced.pooled == random(BCG[1:]).pooled
    random(SPARSE, by="g", knapp_hartung=True).cumulative()
