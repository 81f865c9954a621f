"""How kernels are compiled, and the little that they can ask of the outside world.

Only `@kernel` functions can be called from Python. The other three kinds skip the wrappers that would allow it,
which halves the time to compile. No `fastmath`: NaN and inf are results here, and sums must keep their order.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from exactframe._kernels.cache import KernelCache

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Fields = tuple[float, float, float, float]
F = TypeVar("F", bound=Callable[..., Any])

# Slots of the `control` array that every kernel is given.
STOP, CLOCK = 0, 1


def _compiled(function: F, **flags: bool) -> Any:
    dispatcher = numba.njit(function, error_model="numpy", nogil=True, no_cfunc_wrapper=True, **flags)
    resolve = dispatcher.get_call_template
    # Otherwise each distinct integer or boolean constant among the arguments compiles the callee again.
    dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(types.unliteral, args)), kws)
    return dispatcher


def kernel(function: F) -> F:
    """An entry point: compiled on first use, with all that it calls, and cached on disk."""
    dispatcher = _compiled(function)
    dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)


def allocating(function: F) -> F:
    """A part of a kernel that creates or returns arrays."""
    return cast(F, _compiled(function, no_cpython_wrapper=True, _nrt=True))


def inner(function: F) -> F:
    """A part of a kernel that neither creates nor returns arrays, and so need not count references to them."""
    return cast(F, _compiled(function, no_cpython_wrapper=True, _nrt=False))


def inlined(function: F) -> F:
    """An `inner` function that is always merged into its caller."""
    return cast(F, _compiled(function, no_cpython_wrapper=True, _nrt=False, forceinline=True))


def _slot(context: Any, builder: Any, signature: Any, args: Any, slot: int) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.load_atomic(cgutils.gep(builder, data, slot), "monotonic", 8)


@intrinsic
def stopped(typing_context: Any, control: Any) -> Any:
    """Whether the caller has given up (Ctrl-C). A kernel that sees this may return anything, but must return soon."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        # An atomic load cannot be hoisted out of the loop that polls it.
        return cgutils.is_not_null(builder, _slot(context, builder, signature, args, STOP))

    return types.boolean(control), build


@intrinsic
def seconds(typing_context: Any, control: Any) -> Any:
    """Read the monotonic clock. This takes the GIL for an instant, so ask only every few milliseconds."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        clock = ir.FunctionType(ir.DoubleType(), []).as_pointer()
        return builder.call(builder.inttoptr(_slot(context, builder, signature, args, CLOCK), clock), [])

    return types.float64(control), build


_STACK_FLOATS = 4096


@intrinsic
def _stack(typing_context: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once(builder, ir.DoubleType(), size=_STACK_FLOATS)

    return types.CPointer(types.float64)(), build


@numba.njit(inline="always")
def scratch(size: int) -> Floats:
    """Working space that lives until the caller returns. Small ones spare the allocator, a tenth of a cheap table."""
    return numba.carray(_stack(), size) if size <= _STACK_FLOATS else np.empty(size)


@intrinsic
def keep(typing_context: Any, array: Any) -> Any:
    """Numba frees an array after its last mention; this is one, for arrays that are still in use through pointers."""
    return types.void(array), lambda context, builder, signature, args: None
