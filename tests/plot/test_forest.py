"""What the forest plot shows, and that its text fits."""

import inspect
import io
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import exactframe as ef
from exactframe._functions.registry import INTERVALS, TRAITS, Traits
from tests.plot.pictures import assert_text_fits, drawn, texts

BCG, CATHETERS = ef.datasets.bcg(), ef.datasets.catheters()


def test_marks_are_at_the_results():
    ax, studies, pooled = BCG.exactci.forest(alpha=0.1), BCG.exactci.blaker(alpha=0.1), BCG.exactci.pool(alpha=0.1)
    assert ax.get_xscale() == "log"
    assert_allclose([line.get_xdata() for line in drawn(ax, "study")], studies[["lower", "upper"]])
    assert_allclose([line.get_xdata()[0] for line in drawn(ax, "estimate")], studies.estimate)
    assert_allclose(drawn(ax, "pooled")[0].get_xy()[:3, 0], pooled[["lower", "estimate", "upper"]].iloc[0])
    assert drawn(ax, "no effect")[0].get_xdata()[0] == 1
    assert {*BCG.index, "4/123", "11/139", "(90% CI)", ef.as_text(pooled).iloc[0, 0], "1,065/191,064"} <= set(texts(ax))


@pytest.mark.parametrize("method", INTERVALS)
def test_every_interval_method(method):
    frame = CATHETERS.iloc[1:3]
    measure = "risk_difference" if method == "newcombe" else "odds_ratio"
    ax = ef.plot.forest(frame, method=method, pool=None, measure=measure)
    wanted = getattr(frame.exactci, method)()[["lower", "upper"]]
    assert_allclose([line.get_xdata() for line in drawn(ax, "study")], wanted)
    assert not drawn(ax, "pooled")


def test_arrows_and_rows_without_information():
    rows = [(0, 9, 3, 6), (4, 5, 0, 9), (0, 9, 0, 8), (0, 0, 1, 2), (3, 0, 4, 0), (np.nan, 1, 2, 3)]
    ax = pd.DataFrame(rows, columns=list("abcd")).exactci.forest()
    assert [(x.get_marker(), x.get_ydata()[0]) for x in drawn(ax, "arrow")] == [("<", 0), (">", 1)]
    low, high = ax.get_xlim()
    assert [tuple(x.get_xydata()[0]) for x in drawn(ax, "beyond")] == [(low, 0), (high, 1)]
    assert "Open marker: an estimate of 0 or ∞, drawn at the end of the axis" in texts(ax)
    reasons = [text.partition(": ")[2] for text in texts(ax) if text.startswith("No information")]
    assert reasons == ["no events", "empty group", "only events", "missing counts"]


@pytest.mark.parametrize("pool", ["exact", "mantel_haenszel", "random", "hypergeometric_normal"])
@pytest.mark.parametrize("rows", [[(0, 9, 0, 8)], [(0, 9, 3, 6), (0, 4, 2, 2)], [(5, 5, 0, 9), (0, 9, 5, 5)]])
@pytest.mark.filterwarnings("ignore:the standard error is")
def test_degenerate_pools_are_drawn(rows, pool):
    ax = pd.DataFrame(rows, columns=list("abcd")).exactci.forest(pool=pool)
    assert 0 < ax.get_xlim()[0] < 1 < ax.get_xlim()[1] < np.inf
    assert not any("nan" in text or "inf " in text for text in texts(ax))


def test_strata_are_not_called_studies():
    ax = BCG[:3].set_axis(pd.Index(["25-34", "35-44", "45-54"], name="age")).exactci.forest()
    assert "Age" in texts(ax)
    assert not any("stud" in text.lower() for text in texts(ax))
    assert {"Study", "Study intervals: Blaker"} <= set(texts(BCG[:3].exactci.forest()))


def test_the_footer_names_the_model():
    ax = BCG[:4].exactci.forest(pool="random", tau2_method="dl", knapp_hartung=True)
    assert "Model: random effects (DerSimonian-Laird, Knapp-Hartung)" in texts(ax)


def test_labels_are_plain_text():
    names = [r"$5 to $10 \frac", "a_b^c$", None]
    frame = pd.DataFrame({"name": names, "x": [1, 2, 3], "m": 10, "y": 4, "n": 12})
    ax = frame.exactci.forest(a="x", n1="m", c="y", n2="n", label="name")
    ax.figure.savefig(io.BytesIO())
    assert {*names[:2], "1/10", "4/12"} <= set(texts(ax))
    assert not any(text.get_parse_math() for text in ax.texts if text.get_text())


@pytest.mark.parametrize("layout", ["new", None, "constrained"])
def test_text_is_inside_the_figure_and_apart(layout):
    given = None if layout == "new" else plt.subplots(layout=layout)[1]
    ax = BCG.exactci.forest(pool="random", ax=given)
    assert given is None or ax is given
    assert_text_fits(ax)
    assert "(0.14, 1.57)" in texts(ax)


def test_a_difference_has_a_linear_axis(monkeypatch):
    def difference(a, b, c, d, *, measure, alpha, errors):
        estimate = a / (a + b) - c / (c + d)
        return ef.IntervalResult(estimate, estimate - 0.01, estimate + 0.01, 0 * estimate)

    monkeypatch.setitem(INTERVALS, "difference", difference)
    monkeypatch.setitem(TRAITS, "difference", Traits())
    ax = BCG.exactci.forest(method="difference", pool="mantel_haenszel", measure="risk_difference")
    assert (ax.get_xscale(), drawn(ax, "no effect")[0].get_xdata()[0]) == ("linear", 0)
    assert "-0.0033 (-0.0039, -0.0027)".replace("-", "\N{MINUS SIGN}") in texts(ax)


def test_coerce_warns_once():
    with pytest.warns(UserWarning, match="invalid") as caught:
        ax = BCG.assign(a=[-1, *BCG.a.iloc[1:]]).exactci.forest(errors="coerce")
    assert len(caught) == 1
    assert "No information: missing counts" in texts(ax)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "exact"}, "method must be one of"),
        ({"pool": "blaker"}, "pool must be one of"),
        ({"measure": "risk_ratio"}, "odds ratio only"),
        ({"method": "mcnemar"}, "pass pool=None"),
        ({"pool": None, "tau2_method": "dl"}, "pool='random' only"),
        ({"label": "author"}, "no column or variable 'author'"),
        ({"alpha": [0.05, 0.1]}, "one number"),
    ],
)
def test_bad_options_leave_no_figure(options, message):
    with pytest.raises(ValueError, match=message):
        BCG.exactci.forest(**options)
    assert not plt.get_fignums()


def test_accessor_shows_its_options():
    assert list(inspect.signature(BCG.exactci.forest).parameters)[:2] == ["a", "b"]
    assert "label : label" in BCG.exactci.forest.__doc__


def test_matplotlib_is_optional(monkeypatch):
    code = "import sys, exactframe as ef; ef.plot.forest; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"exactframe\[plot\]"):
        BCG.exactci.forest()


def test_the_paired_difference_is_called_melded():
    pairs = ef.datasets.catheters()[:2]
    for ax in (
        ef.plot.forest(pairs, method="mcnemar", measure="risk_difference", pool=None),
        ef.plot.risks(pairs, method="mcnemar", measure="risk_difference"),
    ):
        assert any(text.get_text().endswith("ntervals: exact melded, for pairs") for text in ax.texts)
