"""The decorators that make kernels.

A `@kernel` is an entry point; the functions that it calls are its parts, and take positional arguments only.
No `fastmath`: NaN and inf are results here, and sums must keep their order.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from exactframe._compiler import interpreted, parts, shortcuts
from exactframe._compiler.cache import KernelCache

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Tally = NDArray[np.int32]
Fields = tuple[float, float, float, float]
F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")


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
    """An entry point, which is compiled with all its parts on first use, and cached on disk."""

    __name__: str

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._cache = KernelCache(function)

    def dispatcher(self, signature: Any = None) -> Any:
        """Return a new Numba function that releases the GIL. Given a signature, it is compiled for that alone."""
        if interpreted.IS_ON:
            return interpreted.entry_point(self._function)
        dispatcher = numba.njit(self._function, error_model="numpy", nogil=True, no_cfunc_wrapper=True)
        if shortcuts.are_on():
            dispatcher._cache = self._cache
        if signature is not None:
            dispatcher.compile(signature)
            dispatcher.disable_compile()
        return dispatcher

    def __call__(self, *arguments: Any) -> Any:
        """Call the kernel from Python, with arrays, floats and integers."""
        return _for_kinds(self, tuple(map(_kind, arguments)))(*map(_passed, arguments))

    def __reduce__(self) -> str:
        return self.__name__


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
    """Mark an entry point, which the engine or Python calls."""
    return Kernel(function)


def _part(function: F, *, counts_references: bool, inline: bool | None) -> F:
    if interpreted.IS_ON:
        return cast(F, interpreted.with_ieee_arithmetic(function))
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
