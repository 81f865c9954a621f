"""The volcano plot shows the numbers that it is given."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest

import exactframe as ef
from tests.plot.pictures import LONG, sentences
from tests.samples import frame

FOUND = frame(
    [[30, 0, 2, 28], [0, 30, 20, 10], [9000, 9, 9, 9000], [25, 5, 5, 25], [5, 5, 4, 6], [0, 9, 0, 9]],
    index=["infinite", "zero", "underflow", r"$\plain$", "null", "empty"],
).exactci.screen()


def points(ax, kind):
    return {line.get_marker(): line.get_xydata() for line in ax.lines if line.get_gid() == kind}


def test_every_estimate_has_its_place():
    ax = ef.plot.volcano(FOUND)
    findings, row = points(ax, "finding"), FOUND.iloc[3]
    np.testing.assert_allclose(findings["o"], [[row.estimate, -np.log10(row.pvalue)]])
    assert len(points(ax, "other")["o"]) == 1
    (low, high), top = ax.get_xlim(), ax.get_ylim()[1]
    assert low < findings["<"][0, 0] < 1 / findings["^"][0, 0] < findings["^"][0, 0] < findings[">"][0, 0] < high
    assert findings["o"][0, 1] < findings["^"][0, 1] < top
    ticks = [x.get_text() for x in ax.get_xticklabels()]
    assert (ticks[0], ticks[-1]) == ("0", "∞")
    assert [x.get_text() for x in ax.texts] == ["underflow", "infinite", "zero", r"$\plain$"]
    ax.figure.savefig(io.BytesIO(), format="pdf")


def test_a_difference_has_a_linear_axis():
    found = ef.datasets.bcg().exactci.screen(method="score", measure="risk_difference")
    assert ef.plot.volcano(found[found.estimate > 0]).get_xlabel() == "Risk difference"
    assert ef.plot.volcano(pd.read_csv(io.StringIO(found.to_csv())), label="study").get_xscale() == "linear"


def test_long_names_stay_distinct():
    names = [LONG + "A", LONG + "B", f"{LONG}first {LONG}", f"{LONG}second {LONG}"]
    shown = sentences(ef.plot.volcano(FOUND[:4].set_axis(names)))
    assert len(set(shown)) == 4
    assert set(names[:2]) <= set(shown)


def test_the_legend_says_if_names_have_no_room():
    found = pd.DataFrame({"estimate": 2.0, "pvalue": 0.001}, [f"{LONG}{i}" for i in range(30)])
    ax = ef.plot.volcano(found, top=30)
    assert ax.get_legend().get_texts()[0].get_text().endswith(f"(30; room to name {len(ax.texts)})")


def test_results_of_every_kind():
    df = ef.datasets.bcg()
    for found in (ef.screen(df.a, df.b, df.c, df.d), df.to_xarray().exactci.screen(), df.exactci.blaker()):
        assert [x.get_text() for x in ef.plot.volcano(found, top=1).texts] == ["Hart & Sutherland 1977"]


def test_a_million_points_make_a_small_file_with_labels_apart():
    z = np.random.default_rng(0).normal(size=(2, 1_000_000))
    found = pd.DataFrame({"estimate": np.exp(z[0]), "pvalue": np.exp(-((z[0] * z[1]) ** 2))})
    ax = ef.plot.volcano(found, top=25, measure="ratio")
    ax.figure.savefig(file := io.BytesIO(), format="svg")
    assert len(file.getvalue()) < 500_000
    boxes = [x.get_window_extent() for x in ax.texts]
    assert [int(x.get_text()) for x in ax.texts] == found.pvalue.nsmallest(25).index.tolist()
    assert not any(x.overlaps(y) for x, y in itertools.combinations(boxes, 2))


@pytest.mark.parametrize(
    ("found", "options", "message"),
    [
        (FOUND[-1:], {}, "nothing to draw"),
        (FOUND.drop(columns="pvalue"), {}, "no column or variable 'pvalue'"),
        (FOUND.assign(pvalue=3.0), {}, "pvalue is 3 at row 'infinite'"),
        (FOUND.assign(estimate=-1.0), {}, "a ratio cannot be negative"),
        (FOUND, {"top": -1}, "top must be"),
        (FOUND, {"alpha": 5}, "alpha must be"),
    ],
)
def test_slips_are_refused(found, options, message):
    with pytest.raises(ValueError, match=message):
        ef.plot.volcano(found, **options)


def test_pvalues_that_underflow_are_ranked_by_their_intervals():
    tables = {
        "infinite": [3000, 0, 0, 3000],
        "large but imprecise": [3000, 2, 2, 3000],
        "more infinite": [9000, 0, 0, 9000],
        "strongest": [400_000, 200_000, 200_000, 400_000],
        "protective": [20_000, 60_000, 60_000, 20_000],
        "finite p": [90, 10, 10, 90],
    }
    found = frame(list(tables.values()), index=list(tables)).exactci.screen()
    assert (found.pvalue == 0).sum() == 5
    wanted = ["strongest", "protective", "large but imprecise", "more infinite", "infinite", "finite p"]
    for rows in (found, found[::-1]):
        assert sentences(ef.plot.volcano(rows)) == wanted
    assert sentences(ef.plot.volcano(found.drop(columns=["lower", "upper"]), top=1)) == ["large but imprecise"]


def test_strength_is_measured_from_the_null_that_was_tested():
    tables = frame([[2e6, 1e6, 1e6, 2e6], [1e6, 1e6, 1e6, 1e6]], index=["four", "one"])
    found = tables.exactci.screen(method="wald", null=5)
    assert (found.pvalue == 0).all()
    assert sentences(ef.plot.volcano(found, top=1)) == ["one"]
