"""Threads, forks, damaged caches and Ctrl-C: right answers and no crash.

Most of these run a script in a process of its own. It saves its results, which must be those of this process.
"""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import exactframe as ef
from exactframe._engine import memory, threads
from tests.samples import assert_same, frame, one_by_one, random_cells, values

PACKAGE = Path(ef.__file__).parent
CELLS = random_cells(10_000)  # enough to start threads
PRELUDE = f"""
import sys
import numpy as np
import exactframe as ef

cells = np.random.default_rng(0).integers(0, 30, {CELLS.shape})

def run(method):
    return getattr(ef, method)(*cells.T, workers=2).to_frame().to_numpy()

def save(results):
    np.save(sys.argv[1], results)
"""
# The kernel that compiles soonest.
QUICK = "save(run('wald_haldane'))"


class Script:
    def __init__(self, folder, body, root, environment):
        folder.mkdir()
        path, self._saved = folder / "script.py", folder / "results.npy"
        path.write_text(PRELUDE + textwrap.dedent(body))
        self.process = subprocess.Popen(
            [sys.executable, path, self._saved],
            env=os.environ | {"PYTHONPATH": str(root)} | {name: str(x) for name, x in environment.items()},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def results(self):
        _, complaints = self.process.communicate(timeout=300)
        assert (self.process.returncode, complaints) == (0, "")
        return np.load(self._saved)


@pytest.fixture
def start(tmp_path):
    scripts = []

    def start(body, root=PACKAGE.parent, **environment):
        scripts.append(Script(tmp_path / f"script{len(scripts)}", body, root, environment))
        return scripts[-1]

    yield start
    for script in scripts:
        with script.process:
            script.process.kill()


@pytest.fixture
def installed(tmp_path):
    """A folder with a copy of the package that has never run."""
    shutil.copytree(PACKAGE, tmp_path / "site" / "exactframe", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path / "site"


def expected(method):
    return values(getattr(ef, method)(*CELLS.T))


def cached(folder):
    """A file that has been written again has another inode or time."""
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()}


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


def test_six_processes_fill_a_cold_cache_together(start, tmp_path):
    cache = tmp_path / "cache"
    scripts = [start(f"print(flush=True); input(); {QUICK}", NUMBA_CACHE_DIR=cache) for _ in range(6)]
    for script in scripts:
        script.process.stdout.readline()
    for script in scripts:
        print(file=script.process.stdin, flush=True)
    for script in scripts:
        np.testing.assert_array_equal(script.results(), expected("wald_haldane"))
    filled = cached(cache)
    assert [path.suffix for path in filled] == [".nbc"] * 2  # the method and the loop over tables
    np.testing.assert_array_equal(start(QUICK, NUMBA_CACHE_DIR=cache).results(), expected("wald_haldane"))
    assert cached(cache) == filled


def test_no_folder_is_writable(start, installed, tmp_path):
    # Permissions do not stop root, but nobody can make a folder where a file is.
    wall = tmp_path / "wall"
    for path in (wall, *(init.with_name("__pycache__") for init in installed.rglob("__init__.py"))):
        path.touch()
    folders = dict.fromkeys(["NUMBA_CACHE_DIR", "HOME", "XDG_CACHE_HOME"], wall / "folder")
    script = start(f"assert ef.__file__.startswith({str(installed)!r}); {QUICK}", installed, **folders)
    np.testing.assert_array_equal(script.results(), expected("wald_haldane"))
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_truncated_cache_file_is_replaced(start, tmp_path):
    cache = tmp_path / "cache"
    start(QUICK, NUMBA_CACHE_DIR=cache).results()
    halves = {path: path.stat().st_size // 2 for path in cached(cache)}
    for path, half in halves.items():
        os.truncate(path, half)
    np.testing.assert_array_equal(start(QUICK, NUMBA_CACHE_DIR=cache).results(), expected("wald_haldane"))
    assert halves
    assert all(path.stat().st_size > half for path, half in halves.items())


def test_an_upgrade_that_changes_only_a_callee_in_another_file(start, installed, tmp_path):
    kernels, cache = installed / "exactframe" / "_kernels", tmp_path / "cache"
    imports = "from exactframe._kernels.jit import inner, kernel\n"
    (kernels / "caller.py").write_text(
        f"{imports}from exactframe._kernels import between\n@kernel\ndef entry(x): return between.part(x)"
    )
    (kernels / "between.py").write_text("from exactframe._kernels.callee import part")
    for factor in (2, 30):
        (kernels / "callee.py").write_text(f"{imports}@inner\ndef part(x): return {factor} * x")
        body = "from exactframe._kernels.caller import entry; save(entry(7))"
        assert start(body, installed, NUMBA_CACHE_DIR=cache).results() == 7 * factor
        assert len(cached(cache)) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_slow_work_and_the_next_call_works(start):
    wanted = one_by_one([[7, 3, 2, 8]], "unconditional")
    script = start("""
        import signal
        import threading

        signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs start with it ignored
        results = []
        for work in (
            lambda: ef.unconditional(400_000, 600_000, 450_000, 550_000, alpha=1e-9, workers=1),
            lambda: ef.unconditional(*(cells + 5000).T, workers=2),
            lambda: ef.blaker(*(cells + 10**12).T, workers=2),
        ):
            ef.unconditional(7, 3, 2, 8), ef.blaker(7, 3, 2, 8)
            try:
                print("working", flush=True)
                work()
            except KeyboardInterrupt:
                print("stopped", flush=True)
            results.append(ef.unconditional(7, 3, 2, 8).to_frame())
            for thread in set(threading.enumerate()) - {threading.current_thread()}:
                thread.join(10)
                assert not thread.is_alive()
        save(results)
    """)
    for _ in range(3):
        assert script.process.stdout.readline() == "working\n"
        time.sleep(0.3)
        sent = time.monotonic()
        script.process.send_signal(signal.SIGINT)
        assert script.process.stdout.readline() == "stopped\n"
        assert time.monotonic() - sent < 5  # the aim is a second, but the machine may be busy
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


@pytest.mark.skipif(not hasattr(os, "sysconf"), reason="needs the size of the memory")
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

    def counting(crew, gufunc, arrays, address, size, *rest):
        sizes.append(size)
        submit(crew, gufunc, arrays, address, size, *rest)

    monkeypatch.setattr(threads.Crew, "submit", counting)
    assert_same(ef.unconditional(*distinct[order].T), wanted)
    assert sum(sizes) == len(distinct)


def test_repeats_with_another_alpha_or_null_are_not_the_same_table():
    alpha, null = [0.05, 0.01, 0.05, 0.05], [1.0, 1.0, 2.0, 1.0]
    wanted = [one_by_one([[7, 3, 2, 8]], "unconditional", alpha=x, null=y)[0] for x, y in zip(alpha, null, strict=True)]
    assert_same(ef.unconditional(7, 3, 2, 8, alpha=alpha, null=null), np.array(wanted))
