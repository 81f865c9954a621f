"""Text stays whole, readable and apart, in any figure."""

import io
import pickle
import re
import warnings

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import exactframe as ef
from tests.plot.pictures import LONG, adverse_events, assert_text_fits, lettering, sentences, texts

BCG = ef.datasets.bcg()
FEW = BCG[:4]


def review():
    return BCG[:6].exactci.meta_analysis(method="fixed")


PLOTS = {
    "forest": lambda ax: FEW.exactci.forest(ax=ax),
    "risks": lambda ax: ef.plot.risks(adverse_events(), ax=ax),
    "volcano": lambda ax: ef.plot.volcano(BCG.exactci.screen(), top=2, ax=ax),
    "funnel": lambda ax: review().funnel(ax=ax),
    "bubble": lambda ax: review().bubble("latitude", ax=ax),
    "pvalue_curve": lambda ax: ef.plot.pvalue_curve(7, 3, 2, 8, methods="blaker", ax=ax),
    "coverage": lambda ax: ef.plot.coverage("midp", n1=5, n2=5, p1=[0.2, 0.5], p2=[0.2, 0.5], ax=ax),
}


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
def test_every_plot_keeps_to_its_subfigure(layout):
    figure = plt.figure(figsize=(16, 18), dpi=72, layout=layout)
    parts = figure.subfigures(4, 2).flat
    drawn = []
    for plot, part in zip(PLOTS.values(), parts, strict=False):
        ax = part.subplots()
        assert plot(ax) is ax
        drawn.append(ax)
    figure.draw_without_rendering()
    for name, ax in zip(PLOTS, drawn, strict=True):
        room = ax.figure.bbox.padded(1)
        boxes = [x.get_window_extent() for x in lettering(ax)]
        # Matplotlib's tight layout knows nothing of SubFigures, and leaves only a table's text in its place.
        if layout != "tight" or name in ("forest", "risks"):
            assert all(room.contains(*box.min) and room.contains(*box.max) for box in boxes), name
    assert len(plt.get_fignums()) == 1


@pytest.mark.parametrize("layout", [None, "constrained", "compressed", "tight", "afterwards"])
def test_tables_side_by_side_stay_apart(layout):
    figure, (left, right) = plt.subplots(1, 2, figsize=(15, 4), layout=None if layout == "afterwards" else layout)
    PLOTS["forest"](left)
    PLOTS["risks"](right)
    if layout == "afterwards":
        figure.tight_layout()
    assert_text_fits(*figure.axes)
    dots = figure.axes[-1]
    assert dots.bbox.intervaly == pytest.approx(right.bbox.intervaly)
    assert dots.bbox.x1 < right.bbox.x0


def test_long_labels_wrap_and_lose_nothing():
    names = [LONG + "A", LONG + "B", "x" * 150]
    ax = BCG[:3].set_axis(names).exactci.forest(groups=(LONG, "Control"), favours=(LONG, "Control"))
    assert ax.figure.get_figwidth() < 12
    assert set(names[:2]) <= set(sentences(ax))
    assert names[2] in [text.replace("\n", "") for text in texts(ax)]
    assert_text_fits(ax)


def test_axes_that_are_too_small_grow_to_a_size_that_is_enough():
    frame = pd.concat([BCG] * 3).exactci.blaker()
    figure, ax = plt.subplots(figsize=(3, 2))
    with pytest.warns(UserWarning, match="too small") as caught:
        ef.plot.intervals(frame, ax=ax)
    assert_text_fits(ax)
    size = re.search(r"figsize=\((.+?), (.+?)\)", str(caught[0].message)).groups()
    assert figure.get_size_inches() == pytest.approx([*map(float, size)])
    with warnings.catch_warnings(action="error"):
        ef.plot.intervals(frame, ax=plt.subplots(figsize=figure.get_size_inches())[1])


def test_a_table_can_be_an_inset_and_be_resized_saved_and_pickled():
    figure, outer = plt.subplots(figsize=(12, 6))
    ax = PLOTS["forest"](outer.inset_axes((0.1, 0.1, 0.8, 0.6)))
    figure.set_size_inches(14, 7)
    assert_text_fits(ax, within=outer.bbox)
    figure = PLOTS["risks"](None).figure
    figure.savefig(io.BytesIO(), format="svg", bbox_inches="tight")
    assert_text_fits(*figure.axes)
    assert_text_fits(*pickle.loads(pickle.dumps(figure)).axes)


def test_a_long_table_has_its_axes_at_the_top_too():
    ax = ef.plot.risks(pd.concat([BCG] * 5)[["a", "b", "c", "d"]] // 10 + 1, method="wald")
    ax.figure.draw_without_rendering()
    for panel in ax.figure.axes:
        tops = [x.get_window_extent().y1 for x in panel.get_xticklabels()]
        assert min(tops) < panel.bbox.y0 < panel.bbox.y1 < max(tops)
    assert max(tops) < panel.get_legend().get_window_extent().y0


def test_too_many_rows_are_refused_before_any_work():
    many = pd.DataFrame([[1, 2, 3, 4]] * 2001, columns=list("abcd"))
    for plot in (ef.plot.forest, ef.plot.risks, lambda x: x.exactci.meta_analysis(method="fixed").forest()):
        with pytest.raises(ValueError, match="room for 1 to 2,000"):
            plot(many)
    assert not plt.get_fignums()


@pytest.mark.parametrize("name", ["forest", "risks"])
@pytest.mark.parametrize("font_size", [10, 18])
def test_a_tight_layout_leaves_a_table_as_it_is(name, font_size):
    with plt.rc_context({"font.size": font_size}):
        figure = PLOTS[name](None).figure
        before = [ax.bbox.bounds for ax in figure.axes]
        for _ in range(2):
            figure.tight_layout()
            assert_text_fits(*figure.axes)
    for ax, bounds in zip(figure.axes, before, strict=True):
        assert ax.bbox.bounds == pytest.approx(bounds, abs=2)


def test_a_tight_layout_keeps_the_room_of_a_table_in_the_callers_figure():
    figure, ax = plt.subplots()
    width = PLOTS["forest"](ax).bbox.width
    figure.tight_layout()
    assert_text_fits(ax)
    assert ax.bbox.width > 0.95 * width


@pytest.mark.parametrize("name", [name for name in PLOTS if name not in ("forest", "risks")])
def test_other_plots_take_a_tight_layout(name):
    ax = PLOTS[name](None)
    ax.figure.draw_without_rendering()
    size = ax.bbox.size
    ax.figure.tight_layout()
    assert_text_fits(ax)
    assert ax.bbox.size == pytest.approx(size, rel=0.02)
