"""What a gufunc needs beyond Numba's Python subset.

A gufunc reaches its kernel by address. It then compiles in a moment, however large the kernel, and needs no disk
cache of its own, which processes starting together are known to corrupt. Every route runs the same machine code.
"""

import ctypes
import functools
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_FLOAT, _OPTIONS, _CONTROL = types.float64, types.float64[::1], types.int64[::1]
# (a, b, c, d, alpha, null, options, control) -> four fields
TABLE = types.UniTuple(_FLOAT, 4)(*[_FLOAT] * 6, _OPTIONS, _CONTROL)
# (cells, alpha, null, options, control, out)
MATRIX = types.void(types.float64[:, ::1], _FLOAT, _FLOAT, _OPTIONS, _CONTROL, types.float64[:])


@functools.cache
def address(kernel: Any, signature: Any) -> int:
    """Compile the kernel, or load it, and say where its code is."""
    kernel.compile(signature)
    compiled = kernel.overloads[signature.args]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


def _caller(kernel: Any) -> Any:
    @intrinsic
    def call(typing_context: Any, at: Any, arguments: Any) -> Any:
        """Call the kernel at an address. Returns whether it raised, which only a failed allocation does, and its value."""

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            convention = context.call_conv
            function = builder.inttoptr(
                args[0], convention.get_function_type(kernel.return_type, kernel.args).as_pointer()
            )
            values = cgutils.unpack_tuple(builder, args[1])
            status, value = convention.call_function(builder, function, kernel.return_type, kernel.args, values)
            return context.make_tuple(builder, signature.return_type, (status.is_error, value))

        return types.Tuple((types.boolean, kernel.return_type))(at, arguments), build

    return call


call_table, call_matrix = _caller(TABLE), _caller(MATRIX)


@intrinsic
def claim(typing_context: Any, counters: Any, slot: Any, amount: Any) -> Any:
    """Add to a counter that threads share; return what it was."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        return builder.atomic_rmw("add", builder.gep(data, [args[1]]), args[2], "monotonic")

    return types.int64(counters, types.intp, types.int64), build


_GIL_STATE = types.Tuple((types.int32, types.voidptr))


@intrinsic
def release_gil(typing_context: Any) -> Any:
    """NumPy keeps the GIL for calls of up to 500 elements, however slow each is. This lets go of it regardless."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        python = context.get_python_api(builder)
        held = builder.load(python.gil_ensure())
        return context.make_tuple(builder, _GIL_STATE, (held, python.save_thread()))

    return _GIL_STATE(), build


@intrinsic
def restore_gil(typing_context: Any, state: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        python = context.get_python_api(builder)
        held, thread = cgutils.unpack_tuple(builder, args[0])
        python.restore_thread(thread)
        python.gil_release(cgutils.alloca_once_value(builder, held))

    return types.void(state), build


@intrinsic
def clear_float_flags(typing_context: Any) -> Any:
    """Kernels divide by zero and overflow on purpose; NumPy would report the processor's flags as warnings."""
    unwrap = ctypes.PYFUNCTYPE(ctypes.POINTER(ctypes.c_void_p), ctypes.py_object, ctypes.c_char_p)
    api = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(vars(np)["_core"]._multiarray_umath._UFUNC_API, None)
    clear = api[27]  # PyUFunc_clearfperr; the order of this table is part of NumPy's stable ABI

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.call(builder.inttoptr(ir.IntType(64)(clear), ir.FunctionType(ir.VoidType(), []).as_pointer()), [])

    return types.void(), build
