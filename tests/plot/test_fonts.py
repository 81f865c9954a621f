"""Plots fall back on plain characters where the style lacks their symbols."""

import io

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from matplotlib.text import Text

import exactframe as ef
from tests.plot.pictures import assert_text_fits, sentences

BCG = ef.datasets.bcg()[:4]
SPARSE = pd.DataFrame([[30, 0, 2, 28], [0, 30, 20, 10], [9000, 9, 9, 9000], [5, 5, 4, 6]], columns=list("abcd"))


def review():
    return BCG.assign(x=[-3, -1, 0, 2]).exactci.meta_analysis(method="random", measure="risk_difference")


PLOTS = {
    "forest": lambda: SPARSE.exactci.forest(favours=("A", "B")),
    "review": lambda: review().forest(per=1000),
    "risks": lambda: ef.plot.risks(BCG, method="wald", measure="risk_difference"),
    "volcano": lambda: ef.plot.volcano(SPARSE.exactci.screen()),
    "funnel": lambda: review().funnel(),
    "bubble": lambda: review().bubble("x"),
    "pvalue_curve": lambda: ef.plot.pvalue_curve(2, 8, 7, 3, methods="wald", measure="risk_difference"),
}


def all_text(figure):
    figure.draw_without_rendering()
    return " ".join(x.get_text() for x in figure.findobj(Text) if x.get_visible())


@pytest.mark.parametrize("name", PLOTS)
def test_a_pdf_in_core_fonts_loses_no_character(name):
    with plt.rc_context({"pdf.use14corefonts": True, "pdf.compression": 0}):
        figure = PLOTS[name]().figure
        text = all_text(figure)
        assert text.encode("cp1252", "replace").decode("cp1252") == text
        file = io.BytesIO()
        figure.savefig(file, format="pdf")
    assert not [line for line in file.getvalue().splitlines() if line.endswith((b"Tj", b"TJ")) and b"?" in line]


def test_a_style_may_ask_for_hyphens():
    assert "\N{MINUS SIGN}46.62" in all_text(PLOTS["review"]().figure)
    with plt.rc_context({"axes.unicode_minus": False}):
        text = all_text(PLOTS["review"]().figure)
    assert "\N{MINUS SIGN}" not in text
    assert "-46.62" in text
    assert "τ²" in text


@pytest.mark.filterwarnings("error:Glyph")
def test_only_what_every_font_of_the_style_lacks_is_spelt_out():
    # This font comes with matplotlib, and has little beyond ASCII.
    with plt.rc_context({"font.family": "cmss10"}):
        ax = PLOTS["forest"]()
        assert not set(all_text(ax.figure)) & set("∞χ←→")
        assert {"<- Favours A", "Favours B ->"} <= set(sentences(ax))
        assert_text_fits(ax)
    with plt.rc_context({"font.family": ["cmss10", "DejaVu Sans"]}):
        assert "Favours B →" in sentences(PLOTS["forest"]())
