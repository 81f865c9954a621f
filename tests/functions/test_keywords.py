"""The keywords that all functions share."""

import io
import math
import os
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import exactframe as ef
from exactframe._engine import threads
from tests.interrupts import assert_threads_end
from tests.samples import CELLS, INTERVALS, METHODS, assert_same, frame, one_by_one, random_cells, values


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("alpha", [0.2, 0.001])
def test_alpha_and_alternative_mean_what_they_do_in_scipy(alpha, alternative):
    result = frame().exactci.conditional(alpha=alpha, alternative=alternative)
    for cells, row in zip(CELLS, result.itertuples(), strict=True):
        peer = stats.contingency.odds_ratio(cells.reshape(2, 2)).confidence_interval(1 - alpha, alternative)
        assert (row.lower, row.upper) == pytest.approx(peer, rel=1e-9)


def test_null_is_the_odds_ratio_that_is_tested():
    nulls = np.array([0.3, 1.0, 4.0])
    expected = stats.nchypergeom_fisher.sf(6, 20, 10, 9, nulls)
    assert ef.conditional(7, 3, 2, 8, null=nulls, alternative="greater").pvalue == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("method", INTERVALS)
def test_a_one_sided_interval_is_open_at_the_other_end(method):
    greater, less = (getattr(ef, method)(7, 3, 2, 8, alternative=side) for side in ("greater", "less"))
    least, greatest = (-1, 1) if method == "newcombe" else (0, math.inf)
    assert less.lower == least < greater.lower < less.upper < greater.upper == greatest


@pytest.mark.parametrize("method", INTERVALS)
def test_each_row_can_have_its_own_alpha_and_null(method):
    alpha, null = (
        pd.Series(np.linspace(0.01, 0.3, 6)),
        pd.Series(np.linspace(0.5, 0.9 if method == "newcombe" else 3, 6)),
    )
    expected = [one_by_one([CELLS[i]], method, alpha=alpha[i], null=null[i])[0] for i in range(6)]
    assert_same(getattr(frame().exactci, method)(alpha=alpha[::-1], null=null), np.array(expected))


@pytest.mark.parametrize(
    ("keyword", "value"),
    [
        *(("alpha", x) for x in (0, 1, -0.05, 5, 95, 1e-13, 0.9991, math.nan, "0.05", None, True, [0.05, math.nan])),
        *(("null", x) for x in (0, -1, math.inf, math.nan, "1", [1, 0])),
        *(("alternative", x) for x in ("two.sided", "Less", None, ["less"])),
        *(("errors", x) for x in ("ignore", None)),
        *(("workers", x) for x in (0, -1, 1.5, True, "2")),
        *(("progress", x) for x in ("yes", 1)),
    ],
)
def test_a_bad_option_is_named_even_with_no_tables_or_under_coerce(keyword, value):
    for cells in ((7, 3, 2, 8), ([], [], [], [])):
        with pytest.raises(ValueError, match=f"^{keyword} must be"):
            ef.conditional(*cells, **{"errors": "coerce", keyword: value})


def test_alpha_above_a_half_asks_whether_the_level_was_meant():
    assert ef.conditional(7, 3, 2, 8, alpha=1e-12).lower < ef.conditional(7, 3, 2, 8, alpha=0.5).lower
    with pytest.warns(UserWarning, match=r"use alpha=0\.05") as caught:
        frame().exactci.conditional(alpha=0.95)
    assert [warning.filename for warning in caught] == [__file__]


def test_one_sided_midp_needs_alpha_below_a_half():
    with pytest.raises(ValueError, match=r"below 0\.5"):
        ef.midp(7, 3, 2, 8, alpha=0.5, alternative="less")


@pytest.mark.parametrize("method", METHODS)
def test_the_bits_depend_on_neither_workers_nor_position(method):
    distinct, order = random_cells(40, below=12), np.random.default_rng(1).integers(0, 40, 6000)
    expected = one_by_one(distinct, method)[order]
    for workers in (1, 2, 7, 10**6):
        assert_same(getattr(ef, method)(*distinct[order].T, workers=workers), expected)


def test_results_line_up_across_blocks():
    order = np.random.default_rng(2).integers(0, len(CELLS), 300_001)
    assert_same(ef.conditional(*CELLS[order].T, workers=2), one_by_one()[order])


def test_no_thread_outlives_a_call():
    assert_threads_end()  # An earlier test may have stopped a call, whose threads are still ending.
    ef.conditional(*random_cells(20_000).T, workers=3)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("exactframe")]


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs processor affinity")
def test_usable_cores_are_those_that_the_process_may_run_on():
    allowed = os.sched_getaffinity(0)
    assert threads.usable_cores() == len(allowed)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert threads.usable_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.parametrize(
    ("progress", "terminal", "lasts", "shown"),
    [
        (True, False, False, True),
        (False, True, True, False),
        (None, True, True, True),
        (None, True, False, False),
        (None, False, True, False),
    ],
)
def test_progress_shows_when_forced_or_on_long_work_in_a_terminal(monkeypatch, progress, terminal, lasts, shown):
    cells = random_cells(6000)
    expected, screen = values(ef.conditional(*cells.T)), io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(threads, "_QUIET_SECONDS", -1.0 if lasts else math.inf)
    assert_same(ef.conditional(*cells.T, progress=progress), expected)
    assert "6000/6000" in screen.getvalue() if shown else not screen.getvalue()


def test_a_value_just_out_of_range_is_shown_in_full():
    with pytest.raises(ValueError, match=r"not 0\.9990001$"):
        ef.blaker(1, 2, 3, 4, alpha=0.9990001)
