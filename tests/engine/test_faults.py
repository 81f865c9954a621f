"""Threads, forks, Ctrl-C and memory: right answers and no crash."""

import multiprocessing
import os
import time

import numpy as np
import pytest
import xarray as xr

import exactframe as ef
from exactframe._engine import memory, threads
from tests.samples import assert_same, frame, one_by_one, random_cells
from tests.scripts import QUICK, expected


def test_eight_threads_call_at_once_from_the_very_first_call(start):
    methods = ["conditional", "blaker", "wald_haldane", "fisher_test"] * 2
    wanted = [expected(method)[:, :3] for method in methods]
    script = start(f"""
        import threading
        from concurrent.futures import ThreadPoolExecutor

        together = threading.Barrier(8)

        def repeatedly(method):
            together.wait()
            return [run(method)[:, :3] for _ in range(5)]

        with ThreadPoolExecutor(8) as pool:
            save(list(pool.map(repeatedly, {methods})))
    """)
    for repeats, results in zip(script.results(), wanted, strict=True):
        np.testing.assert_array_equal(repeats, [results] * 5)


def test_a_thread_that_outlives_the_main_one(start):
    script = start(f"""
        import threading

        def late():
            threading.main_thread().join()
            {QUICK}

        threading.Thread(target=late).start()
    """)
    np.testing.assert_array_equal(script.results(), expected("wald_haldane"))


@pytest.mark.parametrize("how", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_a_child_process_after_the_parent_has_used_its_threads(start, how):
    wanted = [expected("conditional"), expected("conditional"), expected("blaker"), expected("conditional")]
    script = start(f"""
        import multiprocessing
        import warnings
        from concurrent.futures import ProcessPoolExecutor

        if __name__ == "__main__":
            warnings.filterwarnings("ignore", ".*multi-threaded")  # other libraries keep threads of their own
            before = run("conditional")
            with ProcessPoolExecutor(1, multiprocessing.get_context({how!r})) as pool:
                save([before, *pool.map(run, ["conditional", "blaker"]), run("conditional")])
    """)
    np.testing.assert_array_equal(script.results(), wanted)


def test_ctrl_c_stops_slow_work_and_the_next_call_works(start):
    """The delay is measured in CPU time, which a busy machine does not stretch."""
    wanted = one_by_one([[7, 3, 2, 8]], "unconditional")
    script = start("""
        import signal
        import threading
        import time

        def ctrl_c(*_):
            global pressed
            pressed = time.process_time()
            raise KeyboardInterrupt

        signal.signal(signal.SIGINT, ctrl_c)
        listen_for_ctrl_c()
        results = []
        for work in (
            lambda: ef.unconditional(400_000 - np.arange(999), 600_000, 450_000, 550_000, gamma=0, workers=1),
            lambda: ef.unconditional(*(cells + 50_000).T, gamma=0, workers=2),
            lambda: ef.blaker(*np.tile(cells + 10**12, (20, 1)).T, workers=2),
        ):
            ef.unconditional(7, 3, 2, 8), ef.blaker(7, 3, 2, 8)
            try:
                print("working", flush=True)
                work()
            except KeyboardInterrupt:
                print("stopped", flush=True)
            for thread in set(threading.enumerate()) - {threading.current_thread()}:
                thread.join(120)
                assert not thread.is_alive()
            assert time.process_time() - pressed < 10
            results.append(ef.unconditional(7, 3, 2, 8).to_frame())
        save(results)
    """)
    for _ in range(3):
        assert script.process.stdout.readline() == "working\n"
        time.sleep(0.3)
        script.press_ctrl_c()
        assert script.process.stdout.readline() == "stopped\n"
    np.testing.assert_array_equal(script.results(), [wanted] * 3)


def test_a_table_over_the_unconditional_limit_is_refused_before_any_work():
    df = frame([[7, 3, 2, 8], [500_000, 500_000, 500_000, 500_001]], index=["small", "huge"])
    with pytest.raises(ValueError, match=r"row 'huge' has 2,000,001 subjects.* limit of 2,000,000"):
        df.exactci.unconditional()
    with pytest.raises(ValueError, match="2,000,001 subjects"):
        ef.barnard_test(a=1, n1=1_000_000, c=1, n2=1_000_001)
    with pytest.warns(UserWarning, match="1 invalid table of 2"):
        result = df.exactci.unconditional(errors="coerce")
    assert_same(result, np.r_[one_by_one([[7, 3, 2, 8]], "unconditional"), np.full((1, 4), np.nan)])


def test_a_broadcast_too_big_for_memory_is_refused():
    line = np.ones(10**6)
    for a, b in ((line, line[:, None]), (xr.DataArray(line, dims="x"), xr.DataArray(line, dims="y"))):
        with pytest.raises(MemoryError, match=r"shape \(1000000, 1000000\).* 32,000\.0 GB"):
            ef.conditional(a, b, 2, 8)


def test_a_containers_memory_limit_counts(monkeypatch, tmp_path):
    limit = tmp_path / "memory.max"
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", [limit])
    limit.write_text("max\n")
    memory.require_memory((10**7,), 32)
    limit.write_text("300000000\n")
    with pytest.raises(MemoryError, match=r"there are 0\.3 GB"):
        ef.conditional(np.broadcast_to(7, 10**7), 3, 2, 8)


def test_a_slow_kernel_sees_each_distinct_table_once(monkeypatch):
    distinct = np.unique(random_cells(60, below=10), axis=0)
    order = np.random.default_rng(1).integers(0, len(distinct), 1_200_000)
    wanted, sizes, submit = one_by_one(distinct, "unconditional")[order], [], threads.Crew.submit

    def counting(crew, work, *rest):
        sizes.append(work.size)
        submit(crew, work, *rest)

    monkeypatch.setattr(threads.Crew, "submit", counting)
    assert_same(ef.unconditional(*distinct[order].T), wanted)
    assert sum(sizes) == len(distinct)


def test_repeats_with_another_alpha_or_null_are_not_the_same_table():
    alpha, null = [0.05, 0.01, 0.05, 0.05], [1.0, 1.0, 2.0, 1.0]
    wanted = [one_by_one([[7, 3, 2, 8]], "unconditional", alpha=x, null=y)[0] for x, y in zip(alpha, null, strict=True)]
    assert_same(ef.unconditional(7, 3, 2, 8, alpha=alpha, null=null), np.array(wanted))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("first_call", ["run('wald')", "ef.ufuncs.wald(7, 3, 2, 8, 0.05)"])
def test_a_fork_while_another_thread_is_in_its_first_call(start, tmp_path, first_call):
    body = f"""
        import os, signal, threading, time, warnings
        from exactframe._compiler import cache

        warnings.filterwarnings("ignore", ".*multi-threaded")
        compiling = threading.Event()
        cache.notice.compiling_starts = compiling.set
        threading.Thread(target=lambda: {first_call}).start()
        compiling.wait()
        if child := os.fork():
            sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        signal.alarm(120)
        ef.ufuncs.wald(7, 3, 2, 8, 0.05)
        {QUICK}
    """
    np.testing.assert_array_equal(start(body, NUMBA_CACHE_DIR=tmp_path / "cache").results(), expected("wald_haldane"))
