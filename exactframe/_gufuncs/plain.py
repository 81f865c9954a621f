"""Builders of the public gufuncs: two-sided, default options, NaN for an invalid table."""

import copyreg
import importlib
import math
import sys
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable
from numba.np.ufunc.gufunc import GUFunc

from exactframe._gufuncs.method import Method
from exactframe._gufuncs.native import address, clear_float_flags
from exactframe._kernels.calls import MATRIX, TABLE, call_matrix, call_table
from exactframe._kernels.codes import MAX_ALPHA, MAX_COUNT, MIN_ALPHA, PVALUE_ONLY, TWO_SIDED
from exactframe._kernels.jit import Floats

_NEVER_STOP = np.zeros(2, np.int64)
_NO_FIELDS = (math.nan,) * 4


class _LazyOnDask(GUFunc):
    """NumPy drops a layout of scalars only, and dask refuses a ufunc with several outputs and no layout."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        dask = sys.modules.get("dask.array")
        if dask is None or not any(isinstance(x, dask.Array) for x in args):
            return super().__call__(*args, **kwargs)
        layout = self.gufunc_builder.signature
        return dask.apply_gufunc(self, layout, *args, output_dtypes=[float] * self.nout, allow_rechunk=True, **kwargs)


@register_jitable
def is_count(x: float) -> bool:
    return 0.0 <= x <= MAX_COUNT and x == math.floor(x)


def _build(name: str, loop: Callable[..., None], kinds: str, layout: str) -> Any:
    loop.__name__ = name
    # Numba names machine code after this; two closures must not share it.
    loop.__qualname__ = f"ufunc_{name}"
    gufunc = numba.guvectorize([f"void({kinds})"], layout)(loop)
    gufunc.__class__ = _LazyOnDask
    return gufunc


def _look_up(module: str, name: str, bare: bool) -> Any:
    gufunc = getattr(importlib.import_module(module), name)
    return gufunc.ufunc if bare else gufunc


def pickled_by_name(gufunc: Any, module: str) -> Any:
    """Its code holds addresses, so another process must build its own. Dask is handed the NumPy ufunc inside it."""
    name, otherwise = gufunc.__name__, copyreg.dispatch_table.get(np.ufunc, np.ufunc.__reduce__)
    gufunc.__reduce_ex__ = lambda protocol: (_look_up, (module, name, False))
    copyreg.pickle(np.ufunc, lambda f: (_look_up, (module, name, True)) if f is gufunc.ufunc else otherwise(f))
    return gufunc


def _fields(method: Method) -> Any:
    at, max_subjects = address(method.kernel, TABLE), method.max_subjects
    options = np.array([TWO_SIDED, *method.options])

    @numba.njit(inline="always")
    def fields(a: float, b: float, c: float, d: float, alpha: float) -> Any:
        raised, values = False, _NO_FIELDS
        valid = is_count(a) and is_count(b) and is_count(c) and is_count(d) and a + b + c + d <= max_subjects
        if valid:
            raised, values = call_table(at, (abs(a), abs(b), abs(c), abs(d), alpha, 1.0, options, _NEVER_STOP))
        clear_float_flags()
        if raised:
            raise MemoryError
        return valid, values

    return fields


def interval(name: str, method: Method) -> Any:
    fields = _fields(method)

    def loop(a: float, b: float, c: float, d: float, alpha: float, lower: Floats, upper: Floats) -> None:
        """Two-sided limits: (a, b, c, d, alpha) -> lower, upper."""
        valid, values = fields(a if MIN_ALPHA <= alpha <= MAX_ALPHA else math.nan, b, c, d, alpha)
        failed = valid and (math.isnan(values[1]) or math.isnan(values[2]))
        lower[0], upper[0] = (0.0, math.inf) if failed else (values[1], values[2])

    return _build(name, loop, "f8, f8, f8, f8, f8, f8[:], f8[:]", "(),(),(),(),()->(),()")


def test(name: str, method: Method) -> Any:
    fields = _fields(method)

    def loop(a: float, b: float, c: float, d: float, statistic: Floats, pvalue: Floats, log_pvalue: Floats) -> None:
        """A two-sided test: (a, b, c, d) -> statistic, pvalue, log_pvalue."""
        statistic[0], pvalue[0], log_pvalue[0], _ = fields(a, b, c, d, PVALUE_ONLY)[1]

    return _build(name, loop, "f8, f8, f8, f8, f8[:], f8[:], f8[:]", "(),(),(),()->(),(),()")


def pool(name: str, method: Method, size: int) -> Any:
    """`size` is the number of fields that the kernel writes; the limits are the second and third."""
    at, options = address(method.kernel, MATRIX), np.array([TWO_SIDED, *method.options])

    def loop(a: Floats, b: Floats, c: Floats, d: Floats, alpha: float, lower: Floats, upper: Floats) -> None:
        """Two-sided limits of the pooled odds ratio: (a, b, c, d over studies, alpha) -> lower, upper."""
        cells, out = np.empty((a.size, 4)), np.empty(size)
        valid = MIN_ALPHA <= alpha <= MAX_ALPHA
        for i in range(a.size):
            for j, x in enumerate((a[i], b[i], c[i], d[i])):
                cells[i, j] = x
                valid &= math.isnan(x) or is_count(x)
        raised = valid and call_matrix(at, (cells, alpha, 1.0, options, _NEVER_STOP, out))[0]
        failed = valid and (math.isnan(out[1]) or math.isnan(out[2]))
        lower[0], upper[0] = (0.0, math.inf) if failed else (out[1], out[2]) if valid else (math.nan, math.nan)
        clear_float_flags()
        if raised:
            raise MemoryError

    return _build(name, loop, "f8[:], f8[:], f8[:], f8[:], f8, f8[:], f8[:]", "(k),(k),(k),(k),()->(),()")
