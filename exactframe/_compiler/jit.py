"""The decorators that make kernels.

A `@kernel` is an entry point; the functions that it calls are its parts, and take positional arguments only.
No `fastmath`: NaN and inf are results here, and sums must keep their order.
"""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from exactframe._compiler import interpreted, notice, parts, routes, shortcuts
from exactframe._compiler.cache import KernelCache

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Tally = NDArray[np.int32]
Fields = tuple[float, float, float, float]
F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

MOST_VALUES = 2**14  # A call with more numbers than this is compiled at once.


def compiling(build: Callable[[], T]) -> T:
    """Run a function that compiles kernels or their parts: with the shortcuts if they work, and otherwise without."""

    def with_parts() -> T:
        parts.provide_fallbacks()
        return build()

    return shortcuts.with_fallback(with_parts)


class ReadOnly(NamedTuple):
    """A contiguous array that a kernel only reads. Unlike any other, it is not copied if it cannot be written."""

    array: np.ndarray


class Kernel:
    """An entry point, which is compiled with all its parts and cached on disk.

    Until then, small calls may run as plain Python for so many `seconds` in all (see `routes`).
    """

    __name__: str

    def __init__(self, function: Callable[..., Any], *, is_interpretable: bool, seconds: float) -> None:
        functools.update_wrapper(self, function)
        self.is_interpretable = is_interpretable
        self.allowance = routes.Allowance(seconds)
        self.in_python = interpreted.entry_point(function)
        self.function = function
        self._cache = KernelCache(function)
        self._has_machine_code: bool | None = None  # This is None until the cache has been searched.

    @property
    def is_ready(self) -> bool:
        """Say whether there is no wait to avoid: the kernel is compiled or cached, or compiling was asked for."""
        if self._has_machine_code or interpreted.IS_ON or routes.must_compile():
            return True
        if self._has_machine_code is None:
            is_cached = shortcuts.are_on() and self._cache.has_any()
            # Another thread may have compiled the kernel during the search.
            self._has_machine_code = self._has_machine_code or is_cached
        return bool(self._has_machine_code)

    @property
    def prefers_python(self) -> bool:
        """Say whether a small call should be tried in plain Python."""
        return not self.is_ready and self.is_interpretable and self.allowance.seconds > 0.0

    def is_avoided(self, seconds: float) -> bool:
        """Say whether a caller should do without the kernel, at this cost. If so, the allowance pays for it."""
        if self.is_ready or seconds > self.allowance.seconds:
            return False
        self.allowance.seconds -= seconds
        return True

    def dispatcher(self, signature: Any = None) -> Any:
        """Return a new Numba function that releases the GIL. Given a signature, it is compiled for that alone."""
        if interpreted.IS_ON:
            return self.in_python
        dispatcher = numba.njit(self.function, error_model="numpy", nogil=True, no_cfunc_wrapper=True)
        if shortcuts.are_on():
            dispatcher._cache = self._cache
        else:
            notice.compiling_starts()
        if signature is not None:
            dispatcher.compile(signature)
            dispatcher.disable_compile()
        if not shortcuts.are_on():
            notice.compiling_ends()
        self._has_machine_code = True
        return dispatcher

    def __call__(self, *arguments: Any) -> Any:
        """Call the kernel from Python, with arrays, floats and integers."""
        if self.prefers_python:
            with contextlib.suppress(routes.MustCompile):
                return self.interpret(*arguments)
        return _for_kinds(self, tuple(map(_kind, arguments)))(*map(_passed, arguments))

    def interpret(self, *arguments: Any) -> Any:
        """Make a call in plain Python. If it is too large or too slow, change nothing and raise `MustCompile`."""
        given = [x.array if isinstance(x, ReadOnly) else x for x in arguments]
        if sum(np.size(x) for x in given) > MOST_VALUES:
            raise routes.MustCompile
        copies = [x.copy() if isinstance(x, np.ndarray) else x for x in given]
        result = self.allowance.run(lambda: self.in_python(*copies))
        for x, copy in zip(arguments, copies, strict=True):
            if isinstance(x, np.ndarray) and _passed(x) is x and x.tobytes() != copy.tobytes():
                x[...] = copy
        return _with_python_scalars(result)

    def __reduce__(self) -> str:
        return self.__name__


def _with_python_scalars(x: Any) -> Any:
    """Return a result with the types that machine code gives it."""
    if isinstance(x, tuple):
        return getattr(x, "_make", tuple)(map(_with_python_scalars, x))
    return x.item() if isinstance(x, np.generic) else x


def _kind(x: Any) -> Any:
    """Return a scalar's dtype, or for an array, its dtype, its number of axes and whether it is only read."""
    if isinstance(x, ReadOnly):
        return x.array.dtype, x.array.ndim, True
    return (x.dtype, x.ndim, False) if isinstance(x, np.ndarray) else np.dtype(type(x))


def _passed(x: Any) -> Any:
    if isinstance(x, ReadOnly):
        return np.ascontiguousarray(x.array)
    is_unfit = isinstance(x, np.ndarray) and not (x.flags.c_contiguous and x.flags.writeable)
    return x.copy() if is_unfit else x


@shortcuts.once
def _for_kinds(entry: Kernel, kinds: tuple[Any, ...]) -> Any:
    """Return the kernel compiled for these kinds of arguments."""
    signature = tuple(_array_type(*kind) if isinstance(kind, tuple) else numba.from_dtype(kind) for kind in kinds)
    return compiling(lambda: entry.dispatcher(signature))


def _array_type(dtype: np.dtype, ndim: int, is_read_only: bool) -> Any:
    return numba.types.Array(numba.from_dtype(dtype), ndim, "C", readonly=is_read_only)


def kernel(function: Callable[..., Any]) -> Kernel:
    """Mark an entry point, which the engine or Python calls. Its bits must be the same in plain Python."""
    return Kernel(function, is_interpretable=True, seconds=routes.SECONDS)


def large_kernel(function: Callable[..., Any]) -> Kernel:
    """Mark a `kernel` that takes so long to compile that plain Python is worth a longer try."""
    return Kernel(function, is_interpretable=True, seconds=routes.LONG_SECONDS)


def compiled_kernel(function: Callable[..., Any]) -> Kernel:
    """Mark an entry point that never runs as plain Python, which would be too slow or give other bits.

    A caller that can do without it asks `is_avoided`.
    """
    return Kernel(function, is_interpretable=False, seconds=routes.SHORT_SECONDS)


def _part(function: F, *, counts_references: bool, inline: bool | None) -> F:
    if interpreted.IS_ON:
        return cast(F, interpreted.with_ieee_arithmetic(function))
    interpreted.register_part(function)
    parts.register(function, counts_references=counts_references, inline=inline)
    return function


def allocating(function: F) -> F:
    """Mark a part of a kernel that creates or returns arrays."""
    return _part(function, counts_references=True, inline=None)


def inner(function: F) -> F:
    """Mark a part of a kernel that neither creates nor returns arrays, and so need not count references to them."""
    return _part(function, counts_references=False, inline=None)


def inlined(function: F) -> F:
    """Mark an `inner` function that is always inlined into its caller."""
    return _part(function, counts_references=False, inline=True)


def shared(function: F) -> F:
    """Mark an `inner` function that is never inlined, since copies of it would only take longer to compile."""
    return _part(function, counts_references=False, inline=False)
