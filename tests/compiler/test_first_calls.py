"""Which calls run as plain Python on an empty cache, and which wait for the compiler."""

import io
import itertools
import math
import sys
import types

import numpy as np
import pytest
import scipy.sparse

import exactframe as ef
from exactframe._compiler import jit, notice, rewriting, routes
from exactframe._engine import loops
from exactframe._kernels.pooling.effects import study_effects
from tests.compiler.test_same_bits import KERNELS
from tests.samples import assert_same, random_cells, values
from tests.scripts import CELLS, expected

FIRST_CALLS = """[
    ef.datasets.bcg().exactci.blaker(),
    ef.datasets.bcg().exactci.meta_analysis(method="random").pooled,
    ef.unconditional(7, 3, 2, 8, gamma=1e-4),
    ef.fisher_test(7, 3, 2, 8),
    ef.fisher_test([[1, 2, 3], [4, 5, 6]]),
    ef.screen(*cells[:5].T, adjust="discrete_bh"),
    ef.proportion(3, 10),
    ef.pool(*cells[:5].T),
    ef.cmh_test(*cells[:5].T),
]"""


def empty_cache(tmp_path):
    return {"NUMBA_CACHE_DIR": tmp_path / "cache", routes.SWITCH: "0"}


@pytest.fixture
def taken(monkeypatch):
    """Make every kernel seem uncompiled, and record the routes that calls take."""
    routes_taken = []

    def spy(owner, name, route):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *arguments: routes_taken.append(route) or original(*arguments))

    monkeypatch.delenv(routes.SWITCH)
    for x in KERNELS:
        monkeypatch.setattr(x, "allowance", routes.Allowance(60.0))
    # Loading machine code must not end the pretence.
    monkeypatch.setattr(jit.Kernel, "_has_machine_code", property(lambda _: False, lambda *_: None), raising=False)
    spy(routes.Allowance, "run", "python")
    spy(loops, "bind", "machine")
    spy(jit, "_for_kinds", "machine")
    return routes_taken


@pytest.fixture
def quick_clock(monkeypatch):
    """Each reading of the thread's time is a tenth of a second later."""
    readings = itertools.count()
    monkeypatch.setattr(routes, "time", types.SimpleNamespace(thread_time=lambda: 0.1 * next(readings)))
    return readings


def test_common_first_calls_compile_nothing(start, tmp_path):
    body = f"""
        from tests.samples import values
        ef._compiler.notice.compiling_starts = lambda: sys.exit("compiling")
        save(np.concatenate([values(x).ravel() for x in {FIRST_CALLS.replace(chr(10), " ")}]))
    """
    script = start(body, **empty_cache(tmp_path))
    wanted = np.concatenate([values(x).ravel() for x in eval(FIRST_CALLS, {"ef": ef, "cells": CELLS})])
    np.testing.assert_array_equal(script.results(), wanted)


def test_a_loop_compiles_while_other_threads_interpret_and_the_next_process_loads_it(start, tmp_path):
    body = """
        import threading, time
        from exactframe._functions.registry import TRAITS

        bare = TRAITS["wald_haldane"].bare
        kernel = bare.batched or bare.kernel
        kernel.allowance.seconds = 0.005
        found = []

        def loop(function, table):
            first = function(*table)
            while not kernel.is_ready:
                found.append(function(*table) == first)
                time.sleep(0.05)
            found.append(function(*table) == first)

        other = TRAITS["fisher_test"].bare.batched or TRAITS["fisher_test"].bare.kernel
        calls = [(ef.wald_haldane, (7, 3, 2, 8)), (ef.wald_haldane, (1, 0, 2, 5)), (ef.fisher_test, (7, 3, 2, 8))]
        threads = [threading.Thread(target=loop, args=call) for call in calls]
        [x.start() for x in threads], [x.join() for x in threads]
        assert all(found) and other.allowance.seconds < ef._compiler.routes.SECONDS and not other.is_ready
        save(run("wald_haldane"))
    """
    np.testing.assert_array_equal(start(body, **empty_cache(tmp_path)).results(), expected("wald_haldane"))
    body = "ef._compiler.routes.Allowance.run = None; save(ef.wald_haldane(*cells[0]).lower)"
    assert start(body, **empty_cache(tmp_path)).results() == ef.wald_haldane(*CELLS[0]).lower


def test_a_processor_that_does_not_fuse_has_the_same_bits_both_ways(start):
    body = """
        from tests.compiler.test_same_bits import differences

        used = set()
        assert differences(lambda: ef.conditional(*cells[:40].T), used) == []
        save(len(used))
    """
    assert start(body, NUMBA_CPU_NAME="generic").results() == 1


@pytest.mark.parametrize(
    "call",
    [
        lambda: ef.blaker(*random_cells(5000).T),
        lambda: ef.blaker(*[10**7] * 4),
        lambda: ef.barnard_test(2000, 4000, 2000, 4100),
        lambda: ef.pool(*random_cells(500).T),
        lambda: ef.fisher_test([[1, 2, 3], [4, 5, 6]], timeout=60),
        lambda: ef.fisher_test([[1, 2, 3], [4, 5, 6]], resamples=10**5),
        lambda: ef.sample_size("fisher_test", p1=0.9, p2=0.1),
        lambda: study_effects(np.ones((5000, 4)), 0.0, False),
        lambda: ef.precompile("pool_peto"),
    ],
)
def test_these_calls_compile_at_once(taken, call):
    call()
    assert set(taken) == {"machine"}


def test_the_switch_and_a_gufunc_compile_a_small_call(taken, monkeypatch):
    ef.ufuncs.wald(7, 3, 2, 8, 0.05)
    assert "python" not in taken
    ef.wald(7, 3, 2, 8)
    monkeypatch.setenv(routes.SWITCH, "1")
    ef.wald(7, 3, 2, 8)
    assert taken == ["python", "machine"]


@pytest.mark.parametrize(
    "call",
    [
        lambda: ef.unconditional(17, 33, 8, 42),
        lambda: ef.fisher_test(np.arange(20).reshape(4, 5) % 7),
        lambda: ef.pool(*random_cells(30).T),
    ],
)
def test_one_slow_table_is_given_up_and_compiled(taken, quick_clock, call):
    with routes.machine_code():
        wanted = values(call())
    taken.clear()
    for x in KERNELS:
        x.allowance.seconds = 0.5
    assert_same(call(), wanted)
    assert taken[:2] == ["python", "machine"]
    assert next(quick_clock) < 20


def test_many_tables_are_given_up_as_soon_as_their_pace_shows(taken, quick_clock):
    ef.blaker(*random_cells(2000).T)
    assert taken == ["python", "machine"]
    assert min(x.allowance.seconds for x in KERNELS) > 58.0


@pytest.mark.parametrize("error", [KeyboardInterrupt, IndexError])
def test_ctrl_c_ends_a_call_and_any_error_sends_it_to_the_compiler(taken, monkeypatch, error):
    def fail(run):
        raise error

    wanted = values(ef.blaker(*CELLS[:3].T))
    with monkeypatch.context() as patch:
        patch.setattr(routes._Run, "check", fail)
        if error is KeyboardInterrupt:
            with pytest.raises(KeyboardInterrupt):
                ef.blaker(*CELLS[:3].T)
        else:
            assert_same(ef.blaker(*CELLS[:3].T), wanted)
    assert_same(ef.blaker(*CELLS[:3].T), wanted)
    assert taken == ["python"] * 2 + ["machine"] * (error is IndexError) + ["python"]


def tabulations(shape):
    calls = np.random.default_rng(0).integers(-1, 3, shape, np.int8)
    levels = {"event": [1, 2], "non_event": 0}
    return [
        lambda: ef.tabulate(calls[0] > 0, calls, axis=1, **levels),
        lambda: ef.tabulate(calls[:, 0] > 0, calls, axis=0, **levels),
        lambda: ef.tabulate(calls[0] > 0, scipy.sparse.csr_array(calls), axis=1, **levels),
        lambda: ef.tabulate_pairs(calls, axis=1, **levels),
        lambda: ef.tabulate_pairs(calls > 0, axis=1),
    ]


@pytest.mark.parametrize("call", tabulations((60, 5000)))
def test_numpy_counts_until_it_has_used_the_allowance(taken, call):
    first = call()
    assert taken == []
    for x in KERNELS:
        x.allowance.seconds = 0.0
    np.testing.assert_array_equal(call(), first)
    assert set(taken) == {"machine"}


def test_a_large_matrix_is_counted_by_a_kernel_at_once(taken):
    ef.tabulate(np.arange(10**4) % 2 == 0, np.tri(3000, 10**4, dtype=bool), axis=1)
    assert set(taken) == {"machine"}


def test_powers_are_taken_by_squaring():
    x = np.random.default_rng(0).random(1000)
    for exponent, wanted in {0: x / x, 2: x * x, 3: x * (x * x), 4: (x * x) * (x * x), -2: 1 / (x * x)}.items():
        assert [rewriting.power(base, exponent) for base in x] == wanted.tolist()


@pytest.mark.parametrize("place", ["terminal", "notebook", "pipe"])
def test_each_wait_is_announced_once_to_whoever_watches(monkeypatch, place):
    stream = io.StringIO()
    stream.isatty = lambda: place == "terminal"
    shell = types.SimpleNamespace(kernel=None) if place == "notebook" else None
    clock = iter([100.0, 105.0, 105.1, 106.0, 200.0])
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setattr(notice, "time", types.SimpleNamespace(monotonic=lambda: next(clock)))
    monkeypatch.setattr(notice, "_last_compiled", -math.inf)
    for _ in range(2):
        notice.compiling_starts()
        notice.compiling_ends()
    notice.compiling_starts()
    assert stream.getvalue().count("compiling") == (0 if place == "pipe" else 2)
