"""The step that a warning names does silence it. The checks of studies and of near spellings have their own tests."""

import numpy as np
import pandas as pd
import pytest

import exactframe as ef
from tests.checks.test_studies import silenced_as_advised

BCG = ef.datasets.bcg()
SORTED = pd.DataFrame([[3, 7], [8, 2]], pd.Index(["drug", "placebo"], name="arm"), pd.Index([0, 1], name="ill"))
OPPOSITE = pd.DataFrame([[3, 7], [8, 2]], columns=[1, 0])
GAP = pd.DataFrame([[3, np.nan], [8, 2]])
STRATA = pd.concat({"x": GAP, "y": GAP + 1})
NESTED = pd.concat({"x": GAP[:1], "y": GAP[1:]}).fillna(1)
CODES = pd.DataFrame([[0, 1], [1, 0]] * 3)
LAST = np.arange(1, 13).reshape(2, 2, 3)
SITES = BCG.assign(site=["Oslo"] * 6 + ["oslo"] * 7)
PEOPLE = pd.DataFrame({"id": range(4), "arm": [0, 1] * 2, "ill": ["Y", "N", "?", "Y"], "flag": ["Y", "", "Y", ""]})
EVENTS = pd.DataFrame({"id": [0, 1, 9], "term": ["rash", None, "rash"]})
NO_EVENTS = pd.concat([BCG, BCG[:1].assign(a=0, allocation="other").set_axis(["Olsen"])])
TEXTS = {
    "holds dates": [f"{month}/15/1950" for month in (*range(1, 13), 1)],
    "10 comes before 2": [f"wave {i}" for i in range(13)],
    "looks like numbers": [*map(str, range(13))],
}


def outcome(df, column, **options):
    return df.exactci.tabulate("arm", column, event="Y", **options)


def subgroup_test(df, method="mantel_haenszel"):
    return df.exactci.meta_analysis(method=method, study_method="wald", by="allocation").subgroup_test()


def events(df, **options):
    return df.exactci.tabulate_events("term", subject="id", population=PEOPLE, group="arm", **options)


# Each entry has words of the warning and of its step, the call that warns, and the call with that step taken.
CASES = {
    "sorted order.*group1=": (lambda: ef.wald(SORTED), lambda: ef.wald(SORTED, group1="drug", event=1)),
    "opposite orders.*event=1": (lambda: ef.mcnemar(OPPOSITE), lambda: ef.mcnemar(OPPOSITE, event=1)),
    "result is NaN.*fillna": (lambda: ef.wald(GAP), lambda: ef.wald(GAP.fillna(0))),
    "stratum is left out.*fillna": (lambda: ef.cmh_test(STRATA), lambda: ef.cmh_test(STRATA.fillna(0))),
    "read as strata.*droplevel": (lambda: ef.cmh_test(NESTED), lambda: ef.cmh_test(NESTED.droplevel(0))),
    "each subject.*asarray": (lambda: ef.chi2_test(CODES), lambda: ef.chi2_test(np.asarray(CODES))),
    "2 strata.*axis=0": (lambda: ef.cmh_test(LAST), lambda: ef.cmh_test(LAST, axis=0)),
    "counted apart.*rename": (
        lambda: SITES.exactci.cmh_test(by="site"),
        lambda: SITES.replace("oslo", "Rome").exactci.cmh_test(by="site"),
    ),
    "count as no event.*non_event=": (lambda: outcome(PEOPLE, "ill"), lambda: outcome(PEOPLE, "ill", non_event="N")),
    'blanks.*non_event=""': (lambda: outcome(PEOPLE, "flag"), lambda: outcome(PEOPLE, "flag", non_event="")),
    "matches no record.*non_event=": (
        lambda: outcome(PEOPLE, "flag", non_event="N"),
        lambda: outcome(PEOPLE, "flag", non_event=["N", ""]),
    ),
    "blank or missing.*fillna": (
        lambda: events(EVENTS[:2], totals=True),
        lambda: events(EVENTS[:2].fillna("Uncoded"), totals=True),
    ),
    'standard error is zero.*method="exact"': (
        lambda: NO_EVENTS[-1:].exactci.pool(method="mantel_haenszel"),
        lambda: NO_EVENTS[-1:].exactci.pool(method="exact"),
    ),
    "events are few.*Merge": (
        lambda: subgroup_test(NO_EVENTS, "exact"),
        lambda: subgroup_test(NO_EVENTS.replace("other", "random"), "exact"),
    ),
    "outside the universe": (
        lambda: ef.tabulate_sets({1, 9}, {"x": {1, 2}}, universe=range(5)),
        lambda: ef.tabulate_sets({1}, {"x": {1, 2}}, universe=range(5)),
    ),
    "population.*first": (lambda: events(EVENTS), lambda: events(EVENTS[EVENTS.id.isin(PEOPLE.id)])),
}


@pytest.mark.parametrize("words", CASES)
def test_the_step_silences_the_warning(words):
    warns, mended = CASES[words]
    with pytest.warns(ef.DataWarning, match=words):
        warns()
    mended()


@pytest.mark.parametrize("words", TEXTS)
def test_a_categorical_keeps_its_order_in_silence(words):
    studies = BCG.assign(key=TEXTS[words])
    with pytest.warns(ef.DataWarning, match=f"{words}.*categorical") as caught:
        studies.exactci.meta_analysis(method="fixed").cumulative("key")
    assert len(caught) == 1
    studies.astype({"key": "category"}).exactci.meta_analysis(method="fixed").cumulative("key")


def test_a_small_study_test_of_few_studies():
    review = BCG[:6].exactci.meta_analysis(method="fixed")
    with silenced_as_advised(review.small_study_test, "fewer than ten"):
        review.small_study_test()


@pytest.mark.filterwarnings("ignore:the standard error is zero")
def test_a_subgroup_that_the_test_leaves_out():
    with pytest.warns(ef.DataWarning, match="leaves out the subgroup.*Merge it"):
        subgroup_test(NO_EVENTS)
    subgroup_test(NO_EVENTS.replace("other", "random"))
