"""A keyword that contradicts what a result remembers is obeyed, with a warning whose advice works."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import exactframe as ef

TRIAL = (4, 51, 14, 38)
BCG = ef.datasets.bcg()


def drawn(plot):
    def draw(result, **options):
        pyplot = pytest.importorskip("matplotlib.pyplot")
        pyplot.close(plot(result, **options).figure)

    return draw


def converted(result, **options):
    return ef.convert(result, "efficacy", **options)


@pytest.mark.parametrize("use", [ef.as_text, converted, drawn(ef.plot.intervals), drawn(ef.plot.volcano)])
@pytest.mark.parametrize("given", [{"measure": "risk_ratio"}, {"alternative": "less"}, {"null": 2.0}])
def test_each_keyword_warns_until_the_memory_is_cleared(use, given):
    frame = ef.wald(*TRIAL).to_frame()
    with pytest.warns(ef.DataWarning, match=rf"use wald\(\.\.\., {next(iter(given))}=.*attrs.clear") as caught:
        use(frame, **given)
    assert len(caught) == 1
    frame.attrs.clear()
    use(frame, **{"measure": "odds_ratio", "alpha": 0.05} | given)


@pytest.mark.parametrize(
    ("function", "own", "given"),
    [
        ("blaker", {}, {"measure": "risk_ratio"}),
        ("blaker", {}, {"alpha": 0.01}),
        ("wald", {}, {"alternative": "less", "null": 2.0}),
        ("pool", {}, {"measure": "risk_ratio"}),
        ("pool", {"method": "mantel_haenszel"}, {"measure": "risk_ratio"}),
        ("screen", {}, {"measure": "risk_ratio"}),
        ("wald", {}, {"measure": "rate_ratio"}),
    ],
)
def test_the_call_that_is_named_computes_what_was_asked_for(function, own, given):
    counts = [np.array([x, x + 1]) for x in TRIAL]
    with pytest.warns(ef.DataWarning) as caught:
        ef.as_text(getattr(ef, function)(*counts, **own), **given)
    call = re.search(r"use (\w+\(.*?\))", str(caught[0].message))[1]
    ef.as_text(eval(f"ef.{call.replace('...', '*counts')}", {"ef": ef, "counts": counts}), **given)


def test_an_odds_ratio_is_not_made_a_number_needed_to_treat_in_silence():
    with pytest.warns(ef.DataWarning, match=r"score\(\.\.\., measure='risk_difference'\)"):
        ef.as_text(ef.blaker(*TRIAL), measure="risk_difference", nnt=True)


def test_what_contradicts_nothing_is_quiet():
    ef.as_text(ef.wald(*TRIAL), measure="odds_ratio", alpha=1 - 0.95, alternative="two-sided", null=1)
    assert ef.as_text(ef.rate(12, 8.5), measure="ratio").columns[0] == "Ratio (95% CI)"
    ef.as_text(ef.wald(*TRIAL, measure="risk_difference"), measure="difference")
    ef.as_text(ef.pool_estimates([0.5, 0.7], 0.2, measure="ratio"), measure="hazard_ratio")
    regression = BCG.exactci.meta_analysis(method="fixed").regress("latitude")
    ef.as_text(regression, measure="odds_ratio")
    ef.as_text(regression.coefficients, measure="difference")
    drawn(ef.plot.volcano)(BCG.exactci.wald(), alpha=0.001)


def test_a_one_sided_result_without_a_memory_can_be_labelled():
    known = {"measure": "risk_difference", "alpha": 0.025, "alternative": "less", "null": 0.1}
    fields = {"estimate": [0.01], "lower": [-1.0], "upper": [0.096], "pvalue": [0.02]}
    for frame in (pd.DataFrame(fields), pytest.importorskip("polars").DataFrame(fields)):
        text = ef.as_text(frame, **known)
        assert "0.096" in text.iloc[0, 0]
        assert "one-sided, for a true value less than 0.1" in text.attrs["note"]


def test_convert_maps_the_side_and_the_null_that_it_is_told():
    known = {"measure": "risk_ratio", "alpha": 0.025, "alternative": "less", "null": 0.7}
    result = ef.wald(*TRIAL, **known).to_frame()
    saved = pd.read_csv(io.StringIO(result.to_csv(index=False)))
    told, remembered = ef.as_text(converted(saved, **known)), ef.as_text(converted(result))
    assert told.to_csv() == remembered.to_csv()
    assert "greater than 0.3" in told.attrs["note"]


@pytest.mark.parametrize("given", [{"null": -1}, {"null": [1, 2]}, {"null": np.nan}, {"alternative": "lower"}])
def test_bad_keywords(given):
    with pytest.raises(ValueError, match=f"{next(iter(given))} must be"):
        ef.as_text(ef.wald(*TRIAL), **given)


def test_the_limit_of_a_frames_memory_is_as_the_manual_states():
    mixed = BCG.exactci.wald().assign(**BCG.exactci.wald(measure="risk_ratio"))
    assert ef.as_text(mixed).columns[0] == "Odds ratio (95% CI)"
    mixed.attrs.clear()
    assert ef.as_text(mixed, measure="risk_ratio", alpha=0.05).columns[0] == "Risk ratio (95% CI)"
