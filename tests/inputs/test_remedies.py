"""Advice on a refused value, followed to the letter, gives the clean result and loses nothing."""

import ast
import io
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import exactframe as ef
from tests.samples import assert_same, values

CODE = re.compile(r'read_csv\(\.\.\..*?\)(?=[.,;]| or)|column\.(?:"[^"]*"|\S|(?<=,) )+?(?=[.,]( [A-Z]|$| and))')


def follow(cells, analyse, **options):
    """Read a file whose column x has these cells, and take each piece of advice until none is given."""
    text = "x;y\n" + "".join(f"{cell};1\n" for cell in cells)
    steps = []
    for _ in range(4):
        column = pd.read_csv(io.StringIO(text), sep=";", **options).x
        for step in steps:
            column = eval(step, {"column": column})
        try:
            return analyse(column)
        except ValueError as error:
            message = str(error)
        assert "coerce" not in message
        found = [match[0] for match in CODE.finditer(message)]
        on_reading = [] if steps else [code for code in found if code.startswith("read_csv")]
        for code in on_reading:
            options |= {x.arg: ast.literal_eval(x.value) for x in ast.parse(code, mode="eval").body.keywords}
        if not on_reading:
            steps.append(next(code for code in found if code.startswith("column")))
    pytest.fail(f"the advice goes round in a circle: {message}")


def as_counts(column):
    return ef.wald(column, 3, 2, 8)


def as_times(column):
    return ef.rate(5, column)


@pytest.mark.parametrize(
    ("cells", "counts"),
    [
        (["2.450", "12"], [2450, 12]),
        (["12", "1.100"], [12, 1100]),
        (["NR", "1,234", "-"], [np.nan, 1234, np.nan]),
        (["1 234", "#DIV/0!"], [1234, np.nan]),
        (["12.000000000000002"], [12]),
    ],
)
def test_counts(cells, counts):
    assert_same(follow(cells, as_counts), values(as_counts(counts)))


@pytest.mark.parametrize(
    ("cells", "times"),
    [
        (["1520,5", "980", "0,125"], [1520.5, 980, 0.125]),
        (["1,520", "310,75"], [1.52, 310.75]),
        (["1 520,5", "3,5"], [1520.5, 3.5]),
        (["1.520,5", "3,5"], [1520.5, 3.5]),
        (["1,520.5", "3.5"], [1520.5, 3.5]),
    ],
)
def test_times(cells, times):
    assert_same(follow(cells, as_times), values(as_times(times)))


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("3,5", "must be whole"),
        *((text, "find the true value") for text in ["8.6%", "<5", "\u2265 10", "10-12"]),
        *((text, "140 is the size") for text in ["12/140", "12 of 140", "12 (8.6%)"]),
        *((text, "one number, in digits") for text in ["1.2k", "12*", "12 \xb1 3", "\u22123", "n1", "12-Jan"]),
    ],
)
def test_text_that_holds_a_number_is_never_called_missing(text, advice):
    with pytest.raises(ValueError, match=advice) as caught:
        as_counts(text)
    assert not re.search("na_values|coerce", str(caught.value))


def test_a_time_with_three_decimals_may_be_either():
    with pytest.raises(ValueError, match=r'thousands=",".*decimal=","'):
        as_times("1,520")


def test_coerce_is_named_only_if_it_discards_nothing_readable():
    for a in (["NR", "7"], [-9, 7], [0.25, 7]):
        with pytest.raises(ValueError, match='errors="coerce"'):
            as_counts(a)
    for call in (
        lambda: ef.wald([-9, 7], ["3", "12/140"], 2, 8),
        lambda: ef.wald(np.float32([-9, 2.45]), 3, 2, 8),
        lambda: ef.rate([-9, 7], ["3", "1520,5"]),
        lambda: ef.barnard_test(10**6, 10**6, 1, 1),
    ):
        with pytest.raises(ValueError, match="invalid") as caught:
            call()
        assert "coerce" not in str(caught.value)


def test_the_advice_on_other_labels_keeps_them_all():
    a = xr.DataArray([7, 1], {"study": ["x", "y"]})
    c = xr.DataArray([2, 5], {"study": ["y", "z"]})
    with pytest.raises(ValueError, match=r'xarray.align\(..., join="outer"\)'):
        ef.wald(a, 3, c, 8)
    a, c = xr.align(a, c, join="outer")
    assert ef.wald(a, 3, c, 8).pvalue.notnull().values.tolist() == [False, True, False]


def test_the_advice_on_semicolons_keeps_the_thousands_of_a_time():
    text = "events;years\n3;1.400\n5;2.250\n"
    with pytest.raises(ValueError, match="sep=';'") as caught:
        pd.read_csv(io.StringIO(text)).exactci.rate("events", "years")
    options = dict(re.findall(r"""(sep|thousands|decimal)=["'](.)["']""", str(caught.value)))
    assert pd.read_csv(io.StringIO(text), **options).years.tolist() == [1400, 2250]
