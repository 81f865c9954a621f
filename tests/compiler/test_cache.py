"""The compile cache: cold, damaged, unwritable, outdated and filled ahead of time."""

import compileall
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest

import exactframe as ef
from exactframe._compiler.cache import _is_writable, _temporary, folders
from tests.scripts import QUICK, expected


def cached(folder):
    """A file that has been written again has another inode or time."""
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()}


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
    # Near Windows's limit on paths, a shorter probe would pass where these fail.
    assert {len(path.name) for path in filled} == {len(_temporary(cache).name)} == {31}
    np.testing.assert_array_equal(start(QUICK, NUMBA_CACHE_DIR=cache).results(), expected("wald_haldane"))
    assert cached(cache) == filled


def test_no_folder_is_writable(start, installed, tmp_path):
    # Permissions do not stop root, but nobody can make a folder where a file is.
    wall = tmp_path / "wall"
    for path in (wall, *(init.with_name("__pycache__") for init in installed.rglob("__init__.py"))):
        path.touch()
    folders = dict.fromkeys(["NUMBA_CACHE_DIR", "HOME", "LOCALAPPDATA", "XDG_CACHE_HOME"], wall / "folder")
    script = start(f"assert ef.__file__.startswith({str(installed)!r}); {QUICK}", installed, **folders)
    np.testing.assert_array_equal(script.results(), expected("wald_haldane"))
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_folder_that_refuses_is_tried_once(monkeypatch, tmp_path):
    """On Windows, `tempfile` would try a new name after each refusal, about two billion times."""
    attempts = []

    def refuse(path, *args, **kwargs):
        attempts.append(Path(path).parent)
        raise PermissionError(path)

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "chosen"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    with monkeypatch.context() as patch:
        patch.setattr("builtins.open", refuse)
        patch.setattr("os.open", lambda *args, **kwargs: pytest.fail("the probe must be one plain open"))
        readable, writable = folders()
    assert writable is None
    assert len(readable) == 3
    assert attempts == readable
    assert not cached(tmp_path)


def test_concurrent_probes_succeed_and_leave_no_file(tmp_path):
    folder = tmp_path / "new" / "cache"
    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(_is_writable, [folder] * 200))
    assert not list(folder.iterdir())


def test_a_truncated_cache_file_is_replaced(start, tmp_path):
    cache = tmp_path / "cache"
    start(QUICK, NUMBA_CACHE_DIR=cache).results()
    halves = {path: path.stat().st_size // 2 for path in cached(cache)}
    for path, half in halves.items():
        os.truncate(path, half)
    np.testing.assert_array_equal(start(QUICK, NUMBA_CACHE_DIR=cache).results(), expected("wald_haldane"))
    assert halves
    assert all(path.stat().st_size > half for path, half in halves.items())


@pytest.mark.parametrize("with_source", [True, False])
def test_an_upgrade_that_changes_only_a_callee_in_another_file(start, installed, tmp_path, with_source):
    kernels = installed / "exactframe" / "_kernels"
    cache = tmp_path / "cache"
    imports = "from exactframe._compiler.jit import inner, kernel\n"
    (kernels / "caller.py").write_text(
        f"{imports}from exactframe._kernels import between\n@kernel\ndef entry(x): return between.part(x)"
    )
    (kernels / "between.py").write_text("from exactframe._kernels.callee import part")
    for factor in (2, 30):
        (kernels / "callee.py").write_text(f"{imports}@inner\ndef part(x): return {factor} * x")
        if not with_source:
            compileall.compile_dir(installed, legacy=True, force=True, quiet=1)
            for path in installed.rglob("*.py"):
                path.unlink()
        body = "from exactframe._kernels.caller import entry; save(entry(7))"
        assert start(body, installed, NUMBA_CACHE_DIR=cache).results() == 7 * factor
        assert len(cached(cache)) == 1


# As in a PyInstaller application: modules come from an archive, and the files that they name do not exist.
FROZEN = """
import importlib.machinery, sys

class Archive(importlib.machinery.SourceFileLoader):
    def get_code(self, name):
        with open(self.path) as file:
            return compile(file.read(), name.replace(".", "/") + ".py", "exec")

    def get_data(self, path):
        raise FileNotFoundError(path)

    def get_source(self, name):
        return None

class Finder:
    def find_spec(name, path, target=None):
        if name.startswith("exactframe"):
            spec = importlib.machinery.PathFinder.find_spec(name, path)
            spec.loader = Archive(name, spec.origin)
            return spec

sys.frozen = True
sys.meta_path.insert(0, Finder)
"""


def test_a_frozen_application_runs_and_keeps_its_cache(start, tmp_path):
    cache = tmp_path / "cache"
    states = []
    for _ in range(2):
        script = start(QUICK, before=FROZEN, NUMBA_CACHE_DIR="", XDG_CACHE_HOME=cache)
        np.testing.assert_array_equal(script.results(), expected("wald_haldane"))
        states.append(cached(cache))
    assert len(states[0]) == 2
    assert states[0] == states[1]


def test_precompile_leaves_nothing_to_compile(start, tmp_path):
    cache = tmp_path / "cache"
    command = [sys.executable, "-m", "exactframe", "precompile", "wald", "pool_peto"]
    done = subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": str(cache)}, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert str(cache) in done.stdout
    filled = cached(cache)
    # A container's cache is often read-only by the time it runs.
    body = f"""
        from exactframe._compiler import cache
        cache._is_writable = lambda folder: False
        cache.notice.compiling_starts = lambda: sys.exit("compiling")
        ef.ufuncs.pool_peto(*cells.T, 0.05), ef.pool(*cells.T, method="peto")
        {QUICK}
    """
    np.testing.assert_array_equal(start(body, NUMBA_CACHE_DIR=cache).results(), expected("wald_haldane"))
    assert len(filled) == 6  # Each of three kernels has its loop: batches, huge tables and pools.
    assert cached(cache) == filled


def test_precompile_has_every_signature_of_the_kernels_that_count(start):
    script = start("""
        from exactframe._compiler.jit import Kernel
        from exactframe._functions import precompile
        from tests.compiler.test_first_calls import tabulations

        precompile.usable_cores = lambda: 1
        ef.precompile(["tabulate", "tabulate_pairs", "tabulate_sets"])
        Kernel.dispatcher = None
        save([np.sum(np.asarray(call())) for call in tabulations((60, 500))])
    """)
    assert script.results().all()


def test_precompile_knows_every_kernel(start):
    script = start("""
        import gc
        from exactframe._compiler.jit import Kernel
        from exactframe._functions import precompile

        used, dispatcher = set(), Kernel.dispatcher
        Kernel.dispatcher = lambda self, *signature: used.add(self) or dispatcher(self, *signature)
        precompile.usable_cores = lambda: 1
        ef.precompile()
        save([x.__name__ for x in gc.get_objects() if isinstance(x, Kernel) and x not in used])
    """)
    # One group has two empty cells, so it is never huge, and is always solved in batches.
    assert script.results().tolist() == ["wilson"]


def test_precompile_says_what_is_wrong(monkeypatch):
    with pytest.raises(ValueError, match=r"each of methods must be one of .*'blaker'.*not 'blakers'"):
        ef.precompile(["wald", "blakers"])
    monkeypatch.setattr("exactframe._compiler.cache._is_writable", lambda folder: False)
    with pytest.raises(OSError, match="set NUMBA_CACHE_DIR"):
        ef.precompile(ef.blaker)
