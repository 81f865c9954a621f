"""How kernels are compiled, and the little that they can ask of the outside world.

A `@kernel` is an entry point; the functions that it calls are its parts, and take positional arguments only.
No `fastmath`: NaN and inf are results here, and sums must keep their order.
"""

import copy
import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, compiler, targetconfig
from numba.core.registry import cpu_target
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin
from numpy.typing import NDArray

from exactframe._kernels.cache import KernelCache
from exactframe._kernels.lanes import LanesType

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Fields = tuple[float, float, float, float]
F = TypeVar("F", bound=Callable[..., Any])

# Slots of the `control` array that every kernel is given.
STOP, CLOCK = 0, 1


_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}


def kernel(function: F) -> F:
    """An entry point: compiled on first use, with all its parts, and cached on disk."""
    dispatcher = numba.njit(function, error_model="numpy", no_cfunc_wrapper=True)
    dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)


class _Unoptimised(codegen.JITCodeLibrary):
    """LLVM code that is only ever linked into a kernel.

    Numba would link, optimise and assemble each function once more for every caller above it. Doing so
    only for the whole kernel halves the time to compile.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def with_callees(self) -> list[Any]:
        return list(dict.fromkeys([self, *self._linking_libraries]))


@functools.cache
def _typing_context() -> Any:
    """Numba's, but remembering what each operation on numbers and lanes gives; asking again is a fifth of a compile."""
    context = copy.copy(cpu_target.typing_context)
    resolve = context.resolve_function_type
    remembered = functools.cache(lambda function, args: resolve(function, args, {}))

    def resolve_function_type(function: Any, args: Any, kws: Any) -> Any:
        # What is done to an array depends on whether the caller counts references.
        plain = not kws and all(isinstance(kind, (types.Number, types.Boolean, LanesType)) for kind in args)
        return remembered(function, tuple(args)) if plain else resolve(function, args, kws)

    context.resolve_function_type = resolve_function_type
    return context


def _part(function: F, *, counts_references: bool, inline: bool) -> F:
    @functools.cache
    def compiled(argument_types: tuple[Any, ...]) -> Any:
        flags, context = compiler.Flags(), cpu_target.target_context
        cpu_target.options.parse_as_flags(flags, {"nopython": True, "_nrt": counts_references, **_OPTIONS})
        flags.no_compile = True
        library = _Unoptimised(context.codegen(), function.__qualname__)
        with targetconfig.ConfigStack().enter(flags.copy()):
            result = compiler.compile_extra(
                _typing_context(), context, function, argument_types, None, flags, {}, library
            )
        if inline:
            library.get_function(result.fndesc.llvm_func_name).add_function_attribute("alwaysinline")
        return result

    class Template(templates.AbstractTemplate):
        key = function

        def generic(self, args: Any, kws: Any) -> Any:
            # Otherwise each distinct integer or boolean constant among the arguments compiles the part again.
            return compiled(tuple(map(types.unliteral, args))).signature

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = compiled(signature.args)
        context.add_linking_libs(result.library.with_callees())
        return context.call_internal(builder, result.fndesc, signature, args)

    templates.infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(build)
    return function


def allocating(function: F) -> F:
    """A part of a kernel that creates or returns arrays."""
    return _part(function, counts_references=True, inline=False)


def inner(function: F) -> F:
    """A part of a kernel that neither creates nor returns arrays, and so need not count references to them."""
    return _part(function, counts_references=False, inline=False)


def inlined(function: F) -> F:
    """An `inner` function that is always merged into its caller."""
    return _part(function, counts_references=False, inline=True)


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
