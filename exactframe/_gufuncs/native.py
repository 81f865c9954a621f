"""What a gufunc needs beyond Numba's Python subset.

A gufunc reaches its kernel by address. It then compiles in a moment, however large the kernel, and needs no disk
cache of its own, which processes starting together are known to corrupt. Every route runs the same machine code.
"""

import ctypes
import gc
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_addresses: dict[Any, int] = {}


def address(kernel: Any, signature: Any) -> int:
    """Compile the kernel, or load it, and say where its code is."""
    if kernel in _addresses:  # a kernel has one signature, which is slow to hash
        return _addresses[kernel]
    collecting = gc.isenabled()
    gc.disable()  # the compiler makes millions of objects and next to no garbage
    try:
        kernel.compile(signature)
    finally:
        if collecting:
            gc.enable()
    compiled = kernel.overloads[signature.args]
    return _addresses.setdefault(kernel, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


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
