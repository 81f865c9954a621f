"""The formatter's rules, one by one and as properties."""

import math
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from exactframe._results.measures import MEASURES
from exactframe._text.counts import RATES
from exactframe._text.numbers import Style, events_of, fixed, number, number_needed, percent
from tests.text.reading import DASH, decimals_in, read, typeset

INF, NAN = math.inf, math.nan


def style(measure, **options):
    return Style(MEASURES[measure], **options)


@pytest.mark.parametrize(
    ("measure", "options", "numbers", "text"),
    [
        ("odds_ratio", {}, (8.154, 1.5, 1084.038), "8.15 (1.50, 1084.04)"),
        ("odds_ratio", {}, (2, 1.004, 9), "2.00 (1.004, 9.00)"),
        ("odds_ratio", {}, (0.5, 0.1, 0.99996), "0.50 (0.10, 0.99996)"),
        ("odds_ratio", {}, (2, 1 - 2e-8, 9), "2.00 (0.99999998, 9.00)"),
        ("odds_ratio", {}, (2, 1 - 5e-9, 9), "2.00 (1.00, 9.00)"),
        ("odds_ratio", {}, (1.003, 1.001, 1.004), "1.0030 (1.0010, 1.0040)"),
        ("odds_ratio", {}, (1.0042, 1.004, 9), "1.004 (1.004, 9.00)"),
        ("odds_ratio", {}, (0.0996, 0.00173, 3), "0.10 (0.0017, 3.00)"),
        ("odds_ratio", {}, (0, 0, 3), "0.00 (0.00, 3.00)"),
        ("odds_ratio", {}, (NAN, 0, INF), f"{DASH} (0.00, ∞)"),
        ("odds_ratio", {}, (NAN, NAN, NAN), DASH),
        ("odds_ratio", {}, (1.5, 1.23e-40, 4.56e40), "1.50 (1.2e-40, 4.6e+40)"),
        ("odds_ratio", {"null": 1.125}, (2, 1.125 - 1e-9, 9), "2.00 (1.125, 9.00)"),
        ("odds_ratio", {"null": 1.125}, (2, 1.1252, 9), "2.00 (1.13, 9.00)"),
        ("odds_ratio", {"null": 1.127}, (2, 1.126, 9), "2.00 (1.126, 9.00)"),
        ("odds_ratio", {"digits": 1}, (2, 1.004, 9), "2.0 (1.0, 9.0)"),
        ("odds_ratio", {"digits": 1}, (0.3, 0.004, INF), "0.3 (<0.1, ∞)"),
        ("odds_ratio", {"digits": 0}, (2.2, 0, 9), "2 (0, 9)"),
        ("risk_difference", {}, (0.25, 0.2, 0.3), "0.25 (0.20, 0.30)"),
        ("risk_difference", {}, (-0.001, -0.3, 0.999), "0.00 (-0.30, 1.00)"),
        ("risk_difference", {}, (0, 0, 0), "0.00 (0.00, 0.00)"),
        ("risk_difference", {"per": 100, "null": 0.07}, (0.01, -0.05, 0.07), "1.00 (-5.00, 7.00)"),
        ("risk_difference", {"per": 100, "null": 0.07}, (0.01, -0.05, 0.06999), "1.00 (-5.00, 6.999)"),
        ("risk_difference", {"digits": 2}, (-0.001, -0.004, 0.3), "0.00 (0.00, 0.30)"),
        ("rate_difference", {}, (-0.0012, -INF, -0.0004), "-0.00120 (-∞, -0.00040)"),
        ("rate", {}, (3e-9, 1e-9, 9e-9), "0.0000000030 (0.0000000010, 0.0000000090)"),
        ("rate_difference", {}, (3e-9, 1e-9, 9e-9), "0.0000000030 (0.0000000010, 0.0000000090)"),
        ("proportion", {}, (0.5, 0.0004, 0.9996), "0.50 (0.0004, 0.9996)"),
        ("proportion", {"per": 100, "digits": 0}, (0.5, 0.0004, 0.9996), "50 (<1, >99)"),
        ("proportion", {"per": 100}, (1, 0.5, 1), "100.00 (50.00, 100.00)"),
        ("odds_ratio", {}, (1.125, 0.285, 2.675), "1.13 (0.29, 2.68)"),
        ("odds_ratio", {}, (0.0625, 0.0125, 1.25e15), "0.063 (0.013, 1.3e+15)"),
        ("risk_difference", {}, (-0.125, -0.625, 0.124999999), "-0.13 (-0.63, 0.12)"),
        ("proportion", {"per": 100, "digits": 1}, (23 / 80, 3 / 2000, 0.5), "28.8 (0.2, 50.0)"),
        ("proportion", {}, (0.3, 4.2e-14, 0.9), "0.30 (4.2e-14, 0.90)"),
        ("proportion", {}, (7.4e-14, 7.4e-14, 0.9), "7.4e-14 (7.4e-14, 0.90)"),
        ("proportion", {"digits": 14}, (0, 0, 4.2e-14), "0.00000000000000 (0.00000000000000, 4.2e-14)"),
        ("rate", {}, (4.2e-14, 1.25e-14, 3.33e-13), "4.2e-14 (1.3e-14, 3.3e-13)"),
        ("odds_ratio", {}, (2, 0.5, 1.797e308), "2.00 (0.50, 1.8e+308)"),
        ("efficacy", {"per": 100}, (0.99, -0.5, 0.99999), "99.00 (-50.00, 99.999)"),
    ],
)
def test_intervals(measure, options, numbers, text):
    assert style(measure, **options).interval(*numbers) == typeset(text)


@st.composite
def cases(draw):
    """Intervals of every width, whose limits crowd around the null, no effect and the ends of the range."""
    measure = MEASURES[draw(st.sampled_from(["odds_ratio", "risk_difference", "proportion", "rate", "efficacy"]))]
    low, high = measure.whole_range
    null = draw(st.sampled_from([x for x in (-0.1, 0.07, 0.125, 1 / 3, 0.5, 1.25, 2000.0) if low < x < high]))
    marks = st.sampled_from([x for x in (null, 0.0, 1.0, 0.1) if low <= x <= high])
    offsets = st.builds(lambda sign, power: sign * 10.0**power, st.sampled_from([-1, 0, 1]), st.floats(-11, 3))
    centre = draw(marks)
    numbers = [min(max(draw(st.just(centre) | marks) + draw(offsets), low), high) for _ in range(3)]
    per = draw(st.sampled_from([None, 100, 1000])) if measure.unit else None
    return Style(measure, null=null, per=per), sorted(numbers)


@settings(max_examples=400)
@given(cases())
@example((style("risk_difference", null=-0.1), [-0.1049, -0.0227, 0.06]))
def test_what_is_printed_is_within_a_twentieth_of_the_width_and_on_the_same_side(case):
    own, (lower, estimate, upper) = case
    width = upper - lower
    printed = np.array(read(own.interval(estimate, lower, upper))) / (own.per or 1)
    true = np.array([estimate, lower, upper])
    assert printed[1] <= printed[0] <= printed[2]
    if width > 1e-11:
        assert (abs(printed - true) <= width / 20 * (1 + 1e-3)).all()
    for mark in {own.null, own.measure.no_effect} - {None}:
        for shown, limit in zip(printed[1:], true[1:], strict=True):
            if abs(limit - mark) > 1.001e-8:
                assert (shown - mark) * np.sign(limit - mark) > 1e-14
            elif abs(limit - mark) < 0.999e-8 and width > 1e-6:
                assert shown == pytest.approx(mark, abs=1e-8)
    if not own.measure.is_difference:
        for end in own.measure.whole_range:
            is_far = abs(true - (own.measure.no_effect or 0)) > 1e-8 if own.measure.no_effect == 0 else True
            assert ((printed == end) == (true == end))[is_far].all()


@given(st.floats(-7, 2), st.floats(1.01, 9.9))
def test_the_width_has_two_significant_digits_and_no_more_than_it_needs(power, first):
    width = first * 10.0 ** math.floor(power)
    printed = decimals_in(style("difference").interval(500 + width / 2, 500, 500 + width))
    assert {-x.as_tuple().exponent for x in printed} == {max(2, 1 - math.floor(power))}


@pytest.mark.parametrize(
    ("options", "p", "text"),
    [
        ({}, 0.0696, "0.070"),
        ({}, 1 / 16, "0.063"),
        ({"pvalue_floor": 0}, 1.25e-7, "1.3e-07"),
        ({}, 0.001, "0.001"),
        ({}, 0.00099, "<0.001"),
        ({}, NAN, DASH),
        ({}, 0.04996, "0.04996"),
        ({"alpha": 0.05}, 0.0502, "0.0502"),
        ({"alpha": 0.05}, 0.05 + 1e-17, "0.050"),
        ({"alpha": 0.01}, 0.0502, "0.050"),
        ({"alpha": 0.00625}, 0.0063, "0.0063"),
        ({"pvalue_floor": 0}, 1.23e-46, "1.2e-46"),
        ({"pvalue_floor": 0}, 0.0, "<1e-300"),
        ({"pvalue_floor": 0, "alpha": 5e-8}, 4.99e-8, "4.99e-08"),
        ({"pvalue_floor": 1e-4}, 0.00042, "0.0004"),
        ({"pvalue_floor": 1e-4}, 0.00009, "<0.0001"),
        ({"pvalue_floor": 1e-10}, 1e-11, "<1e-10"),
        ({"pvalue_floor": 0.01}, 0.009, "<0.01"),
    ],
)
def test_pvalues(options, p, text):
    assert Style(**options).pvalue(p) == text


@given(st.sampled_from([0.05, 0.025, 0.05 / 7, 5e-8]), st.floats(-11, -0.1), st.sampled_from([-1, 1]))
def test_a_pvalue_stays_on_its_side_of_alpha(alpha, power, sign):
    shown = float(Style(alpha=alpha, pvalue_floor=0).pvalue(alpha * (1 + sign * 10.0**power)))
    assert np.sign(shown - alpha) == sign


def test_a_pvalue_that_underflows_is_printed_from_its_log():
    exact = Style(pvalue_floor=0)
    assert exact.pvalue(0.0, math.log(3.2) - 1000 * math.log(10)) == "3.2e-1000"
    assert exact.pvalue(0.0, math.log(9.99) - 1000 * math.log(10)) == "1.0e-999"
    assert [Style().pvalue_statement(p) for p in (0, 0.5)] == ["p < 0.001", "p = 0.500"]


def test_every_small_fraction_is_rounded_as_in_decimal_arithmetic():
    for subjects in (*range(1, 130), 160, 400, 800, 2000):
        for events in range(subjects + 1):
            share = Decimal(events) / subjects
            wanted = (100 * share).quantize(Decimal("0.1"), ROUND_HALF_UP)
            if 0 < wanted < 100:
                assert events_of(events, subjects) == f"{events}/{subjects} ({wanted}%)"
                assert percent(events / subjects) == f"{wanted}%"
            for places in (2, 10):
                assert Decimal(fixed(events / subjects, places)) == share.quantize(
                    Decimal(10) ** -places, ROUND_HALF_UP
                )


def test_what_is_nearly_a_half_is_not_taken_for_one():
    assert events_of(23 * 10**11 - 1, 8 * 10**12).endswith("(28.7%)")
    assert events_of(1999, 2000) == "1999/2000 (99.95%)"
    assert percent(0.28749999999) == "28.7%"


def test_halves_of_times_and_statistics():
    assert [RATES.texts((1, time)) for time in (12344.5, 1234.25)] == [("1/12,345",), ("1/1,234.3",)]
    assert [number(x) for x in (2.125, -0.0625, 4.25e-14)] == [*map(typeset, ["2.13", "-0.063", "4.3e-14"])]


def test_shares_and_statistics():
    assert [percent(x) for x in (0, 1, 0.5, 0.00004, 0.9996, NAN)] == [
        *("0.0%", "100.0%", "50.0%", "0.004%", "99.96%", DASH)
    ]
    assert [events_of(*x) for x in [(8, 18198), (0, 0), (NAN, 3)]] == ["8/18198 (0.04%)", f"0/0 ({DASH})", DASH]
    assert [number(x) for x in (12.345, -0.00123, 0, -INF)] == [*map(typeset, ["12.35", "-0.0012", "0.00", "-∞"])]


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((1 / 12, 1 / 34, 1 / 7), "12 (7, 34)"),
        ((0.02, -1 / 45, 0.05), "50 (20 to ∞ to -45)"),
        ((-1 / 12, -1 / 7, -1 / 34), "-12 (-34, -7)"),
        ((0, -0.1, 0.1), "∞ (10 to ∞ to -10)"),
        ((0.4, 0.08, 0.7 - 0.3), "3 (3, 13)"),
        ((-0.4, -0.4, -0.08), "-3 (-13, -3)"),
        ((0.02, -1e-9, 0.05), "50 (20, ∞)"),
        ((-0.02, -0.05, 0), "-50 (-∞, -20)"),
        ((NAN, -1, 1), f"{DASH} (1 to ∞ to -1)"),
        ((NAN, NAN, NAN), DASH),
    ],
)
def test_the_number_needed_to_treat(numbers, text):
    assert number_needed(*numbers) == typeset(text)


@pytest.mark.parametrize(
    ("measure", "options", "heading"),
    [
        ("risk_difference", {"per": 100}, "Risk difference, percentage points (95% CI)"),
        ("risk_difference", {"per": 1000.0}, "Risk difference per 1,000 (95% CI)"),
        ("proportion", {"per": 100}, "Proportion, % (95% CI)"),
        ("efficacy", {"per": 100, "alternative": "greater"}, "Efficacy, % (95% one-sided CI)"),
        ("rate", {"per": 100}, "Rate per 100 (95% CI)"),
        ("rate_difference", {"per": 1e6}, "Rate difference per 1,000,000 (95% CI)"),
    ],
)
def test_the_unit_and_the_level_stand_in_the_heading(measure, options, heading):
    assert style(measure, alpha=0.05, **options).heading() == heading


@pytest.mark.parametrize("option", ["per", "digits", "pvalue_floor"])
@pytest.mark.parametrize("value", [-1, True, "1", NAN, INF, [1]])
def test_bad_options_are_refused(option, value):
    with pytest.raises(ValueError, match=f"{option} must be"):
        style("proportion", **{option: value})
