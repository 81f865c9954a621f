"""The bare gufuncs: two-sided, default options, and NaN for an invalid table."""

import functools
import math
import sys
from collections.abc import Callable, Sequence, Sized
from typing import Any

import numpy as np
import pandas as pd

from exactframe._compiler import float_flags, interpreted, shortcuts
from exactframe._compiler.calls import BLOCK, TABLE, as_constants, call_block, call_table
from exactframe._compiler.gufuncs import LazyGufunc
from exactframe._compiler.jit import Fields, Floats, compiling, inlined
from exactframe._compiler.ufunc_loops import work_in_blocks
from exactframe._engine.loops import ALPHA, ESTIMATE, HUGE, LOWER, NULL, UPPER
from exactframe._engine.method import Method
from exactframe._kernels.codes import MAX_ALPHA, MAX_COUNT, MIN_ALPHA, PVALUE_ONLY

MODULE = "exactframe.ufuncs"
NEVER_STOP = np.zeros(2, np.int64)
_NUMBERS = (int, float)
_MANY = 1000  # The loop for batches takes a moment to compile, so it waits for an argument with so many elements.
# One array holds a block of tables, and below it their four fields.
_RESULTS = NULL + 1
_ROWS = _RESULTS + 4


class Gufunc(LazyGufunc):
    """A gufunc that also takes dask objects.

    NumPy drops a layout of scalars only, and dask declines a ufunc with several outputs and no layout.
    """

    _unbatched: Method | None = None  # This is a method whose batches the gufunc does not run yet.

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        wrappers = []
        for x in args:
            # The usual small arguments are passed over first, since these tests would slow their call.
            if x.size < _MANY if type(x) is np.ndarray else type(x) in _NUMBERS:
                continue
            if hasattr(x, "__dask_graph__") and hasattr(x, "__array_ufunc__"):
                wrappers.append(x)
            elif self._unbatched and _size(x) >= _MANY:
                _start_batches(self)
        if not wrappers:
            return super().__call__(*args, **kwargs)
        arrays = sys.modules.get("dask.array")
        frames = sys.modules.get("dask.dataframe")
        if frames and any(isinstance(x, (frames.Series, frames.DataFrame)) for x in wrappers):
            return self._on_dask_series(frames, args, kwargs)
        if arrays and any(isinstance(x, arrays.Array) for x in wrappers):
            kinds = [float] * self.nout
            return arrays.apply_gufunc(self, self._layout, *args, output_dtypes=kinds, allow_rechunk=True, **kwargs)
        # xarray may hold dask arrays, so it must call this back, and not the NumPy ufunc inside.
        results = wrappers[0].__array_ufunc__(self, "__call__", *args, **kwargs)
        return super().__call__(*args, **kwargs) if results is NotImplemented else results

    def _on_dask_series(self, frames: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> tuple[Any, ...]:
        if self.signature is not None:
            raise TypeError(f"{self.__name__} combines rows, so it takes no dask Series; pass x.to_dask_array(True)")
        if kwargs or len(args) != self.nin or any(np.ndim(x) for x in args if not isinstance(x, frames.Series)):
            raise TypeError(
                f"with a dask Series, {self.__name__} takes {self.nin} dask Series or single numbers, and no keywords"
            )
        call = functools.partial(_on_partitions, self)
        meta = call(*(x._meta if isinstance(x, frames.Series) else x for x in args))
        fields = frames.map_partitions(call, *args, meta=meta)
        return tuple(fields[i].rename(None) for i in range(self.nout))


def _size(x: Any) -> int:
    """Return about how many elements an argument has, without converting it."""
    if isinstance(size := getattr(x, "size", None), int):
        return size
    return len(x) if isinstance(x, Sized) else 1


def _with_batches(gufunc: Gufunc, method: Method) -> Gufunc:
    """Return the gufunc, which from its first large call on will run the method's batches, if it has any."""
    if method.batched and not interpreted.IS_ON:
        gufunc._unbatched = method
    return gufunc


@shortcuts.once
def _start_batches(gufunc: Gufunc) -> None:
    method = gufunc._unbatched
    assert method
    ufunc = gufunc.ufunc
    is_test = ufunc.nin == ALPHA
    first_output = _RESULTS + (ESTIMATE if is_test else LOWER)
    # If NumPy's loop cannot be replaced, it goes on with one table at a time.
    with shortcuts.attempt():
        compiling(lambda: work_in_blocks(ufunc, _on_block(method, is_test), _ROWS, first_output))
    gufunc._unbatched = None


def _on_partitions(gufunc: Gufunc, *args: Any) -> pd.DataFrame:
    return pd.concat(gufunc(*args), axis=1, ignore_index=True)


@inlined
def is_count(x: float) -> bool:
    return 0.0 <= x <= MAX_COUNT and x == np.floor(x)


@inlined
def _is_table(a: float, b: float, c: float, d: float, max_subjects: float) -> bool:
    return is_count(a) and is_count(b) and is_count(c) and is_count(d) and a + b + c + d <= max_subjects


@inlined
def _limits(fields: Fields, whole_range: tuple[float, float]) -> tuple[float, float]:
    """Return the limits, or the whole range if the solver has failed."""
    _, lower, upper, _ = fields
    return whole_range if math.isnan(lower) or math.isnan(upper) else (lower, upper)


def _interval_loop(method: Method) -> Callable[..., None]:
    callee, options = as_constants(method.kernel, TABLE, method.options)
    max_subjects = method.limit.subjects
    whole_range = method.whole_range
    clear_float_flags = float_flags.clearer()
    null = method.no_effect

    def loop(a: float, b: float, c: float, d: float, alpha: float, lower: Floats, upper: Floats) -> None:
        lower[0] = upper[0] = math.nan
        if MIN_ALPHA <= alpha <= MAX_ALPHA and _is_table(a, b, c, d, max_subjects):
            fields = call_table(callee, (abs(a), abs(b), abs(c), abs(d), alpha, null, options[0], NEVER_STOP))
            lower[0], upper[0] = _limits(fields, whole_range)
        clear_float_flags()

    return loop


@inlined
def is_group(events: float, size: float, timed: bool) -> bool:
    if timed:
        return is_count(events) and (0.0 < size < math.inf or size == events == 0.0)
    return is_count(events) and is_count(size) and events <= size


def _group_loop(method: Method, groups: int) -> Callable[..., None]:
    callee, options = as_constants(method.kernel, TABLE, method.options)
    timed = method.timed
    whole_range = method.whole_range
    null = method.no_effect
    clear_float_flags = float_flags.clearer()

    def of_one(x: float, n: float, alpha: float, lower: Floats, upper: Floats) -> None:
        lower[0] = upper[0] = math.nan
        if MIN_ALPHA <= alpha <= MAX_ALPHA and is_group(x, n, timed):
            b = n if timed else n - x
            fields = call_table(callee, (abs(x), abs(b), 0.0, 0.0, alpha, null, options[0], NEVER_STOP))
            lower[0], upper[0] = _limits(fields, whole_range)
        clear_float_flags()

    def of_two(x1: float, t1: float, x2: float, t2: float, alpha: float, lower: Floats, upper: Floats) -> None:
        lower[0] = upper[0] = math.nan
        if MIN_ALPHA <= alpha <= MAX_ALPHA and is_group(x1, t1, True) and is_group(x2, t2, True):
            fields = call_table(callee, (abs(x1), abs(t1), abs(x2), abs(t2), alpha, null, options[0], NEVER_STOP))
            lower[0], upper[0] = _limits(fields, whole_range)
        clear_float_flags()

    return of_one if groups == 1 else of_two


def _test_loop(method: Method) -> Callable[..., None]:
    callee, options = as_constants(method.kernel, TABLE, method.options)
    max_subjects = method.limit.subjects
    clear_float_flags = float_flags.clearer()

    def loop(a: float, b: float, c: float, d: float, statistic: Floats, pvalue: Floats, log_pvalue: Floats) -> None:
        statistic[0] = pvalue[0] = log_pvalue[0] = math.nan
        if _is_table(a, b, c, d, max_subjects):
            fields = call_table(callee, (abs(a), abs(b), abs(c), abs(d), PVALUE_ONLY, 1.0, options[0], NEVER_STOP))
            statistic[0], pvalue[0], log_pvalue[0], _ = fields
        clear_float_flags()

    return loop


def _on_block(method: Method, is_test: bool) -> Callable[[Floats], bool]:
    """Return what does the work of `_interval_loop` or `_test_loop` in batches. It declines a huge table's block."""
    assert method.batched
    callee, options = as_constants(method.batched, BLOCK, method.options)
    max_subjects = method.limit.subjects
    least, greatest = method.whole_range
    null = method.no_effect
    clear_float_flags = float_flags.clearer()

    def on_block(rows: Floats) -> bool:
        for i in range(rows.shape[1]):
            a, b, c, d = rows[0, i], rows[1, i], rows[2, i], rows[3, i]
            rows[NULL, i] = null
            if is_test:
                rows[ALPHA, i] = PVALUE_ONLY
            elif not MIN_ALPHA <= rows[ALPHA, i] <= MAX_ALPHA:
                rows[ALPHA, i] = MAX_ALPHA
                rows[0, i] = math.nan
            if not _is_table(a, b, c, d, max_subjects):
                rows[0, i] = math.nan
            elif a > HUGE and b > HUGE and c > HUGE and d > HUGE:
                return False
        call_block(callee, (rows[:_RESULTS, :], rows[_RESULTS:, :], options[0], NEVER_STOP))
        for i in range(0 if is_test else rows.shape[1]):
            if math.isnan(rows[_RESULTS + LOWER, i] + rows[_RESULTS + UPPER, i]) and not math.isnan(rows[0, i]):
                rows[_RESULTS + LOWER, i] = least
                rows[_RESULTS + UPPER, i] = greatest
        clear_float_flags()
        return True

    return on_block


def interval(name: str, method: Method) -> Gufunc:
    layout = "(),(),(),(),()->(),()"
    kinds = "f8, f8, f8, f8, f8, f8[:], f8[:]"
    doc = "Two-sided limits: (a, b, c, d, alpha) -> lower, upper."
    return _with_batches(Gufunc(MODULE, name, layout, kinds, functools.partial(_interval_loop, method), doc), method)


def group_interval(name: str, method: Method, data: Sequence[str]) -> Gufunc:
    layout = "()," * len(data) + "()->(),()"
    kinds = "f8, " * len(data) + "f8, f8[:], f8[:]"
    doc = f"Two-sided limits: ({', '.join(data)}, alpha) -> lower, upper."
    return Gufunc(MODULE, name, layout, kinds, functools.partial(_group_loop, method, len(data) // 2), doc)


def test(name: str, method: Method) -> Gufunc:
    layout = "(),(),(),()->(),(),()"
    kinds = "f8, f8, f8, f8, f8[:], f8[:], f8[:]"
    doc = "A two-sided test: (a, b, c, d) -> statistic, pvalue, log_pvalue."
    return _with_batches(Gufunc(MODULE, name, layout, kinds, functools.partial(_test_loop, method), doc), method)
