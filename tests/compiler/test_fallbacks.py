"""Whatever becomes of Numba's private interfaces, and with no compiler at all, the results stand."""

import numpy as np
import pytest

import exactframe as ef
from exactframe._compiler import shortcuts
from tests.released import surface
from tests.scripts import CELLS, QUICK, expected

# Numba uses these itself, so they fail only for us.
ONLY_FOR_US = """
import sys

def for_us(owner, name):
    original = getattr(owner, name)

    def changed(*args, **kwargs):
        if sys._getframe(1).f_globals["__name__"].startswith("exactframe"):
            raise TypeError(f"{name} has changed")
        return original(*args, **kwargs)

    setattr(owner, name, changed)

import numba.np.ufunc.gufunc
from numba.core import base, callconv, codegen, compiler, dispatcher
from numba.core.typing import templates
"""
CHANGES = {
    "names": """
import numpy, scipy.linalg, scipy.special, pandas, xarray
numba.vectorize("f8(f8)")(lambda x: x)  # loads the extension modules that need NumPy's table
del codegen.CPUCodegen.magic_tuple, numpy._core._multiarray_umath._UFUNC_API""",
    "reading the cache": "compiler.CompileResult._rebuild = classmethod(lambda cls: None)",
    "what a cache is asked": """
compile = dispatcher.Dispatcher.compile
dispatcher.Dispatcher.compile = lambda self, sig: self._cache.enable and compile(self, sig)""",
    "modules": """
import builtins
load = builtins.__import__
def moved(name, globals=None, locals=None, fromlist=(), level=0):
    private = name.startswith(("numba.core", "numba.np")) and fromlist != ("cgutils",)
    if private and globals["__name__"].startswith("exactframe"):
        raise ImportError(name)
    return load(name, globals, locals, fromlist, level)
builtins.__import__ = moved""",
    "compiling parts": "for_us(compiler, 'compile_extra')",
    "addresses": "for_us(codegen.JITCodeLibrary, 'get_pointer_to_function')",
    "the calling convention": "for_us(callconv.CPUCallConv, 'call_function')",
}


def test_the_shortcuts_work_with_the_installed_numba():
    """Users would only see a slower start, so this is how a new release of Numba gets noticed."""
    ef.ufuncs.wald(7, 3, 2, 8, 0.05), ef.wald(7, 3, 2, 8)
    assert shortcuts.failures == []


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_in_numba_costs_only_time(start, tmp_path, change):
    cache = tmp_path / "cache"
    if change == "reading the cache":
        start(QUICK, NUMBA_CACHE_DIR=cache).results()
    body = "save(np.c_[run('wald_haldane'), np.transpose(ef.ufuncs.wald_haldane(*cells.T, 0.05))])"
    results = start(body, before=ONLY_FOR_US + CHANGES[change], NUMBA_CACHE_DIR=cache).results()
    np.testing.assert_array_equal(results, expected("wald_haldane")[:, [0, 1, 2, 3, 1, 2]])


def test_lanes_pointers_and_matrices_give_the_same_bits_without_shortcuts(start):
    calls = """np.r_[
        ef.fisher_test(cells[:40].reshape(-1, 2, 4)).pvalue,
        ef.pool(*cells[:9].T, method="peto").lower,
        ef.ufuncs.pool_peto(*cells[:9].T, 0.05),
        ef.ufuncs.wald(np.arange(1000), 3, 2, 8, 0.05)[0],
        ef.power("wald", n1=9, n2=9, p1=0.7, p2=0.2),
    ]"""
    script = start(f"ef._compiler.shortcuts.failures.append(None)\nsave({calls})")
    np.testing.assert_array_equal(script.results(), eval(calls, {"np": np, "ef": ef, "cells": CELLS}))


def test_without_the_compiler_kernels_run_as_plain_python(start):
    body = """
        import warnings
        from tests.released import surface

        warnings.simplefilter("error")
        called = set()
        sys.setprofile(lambda frame, *_: called.add(frame.f_code.co_name))
        ef.blaker(7, 3, 2, 8)
        sys.setprofile(None)
        assert "central_interval" in called
        bare = [ef.ufuncs.blaker(*surface.SMALL, 0.05), ef.ufuncs.pool_peto(*surface.SMALL, 0.05)]
        save(np.concatenate([*(surface.numbers(*call) for call in surface.quick_calls()), *map(np.ravel, bare)]))
    """
    script = start(body, NUMBA_DISABLE_JIT=1)
    bare = [ef.ufuncs.blaker(*surface.SMALL, 0.05), ef.ufuncs.pool_peto(*surface.SMALL, 0.05)]
    wanted = np.concatenate([*(surface.numbers(*call) for call in surface.quick_calls()), *map(np.ravel, bare)])
    np.testing.assert_allclose(script.results(), wanted, rtol=2e-9, atol=1e-15)
