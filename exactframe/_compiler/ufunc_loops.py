"""Let a ufunc work on many elements at once. Numba's own loop hands a function one element at a time.

The loop is replaced through NumPy's C interface, so NumPy still broadcasts, casts and wraps the arguments.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# This is the place of `PyUFunc_ReplaceLoopBySignature` in NumPy's table of C functions, which is part of its ABI.
_REPLACE_LOOP = 30
_CHUNK = 1024  # Tables that go in batches are first sorted by size, which pays only among some hundreds.
_FEW = 4  # Fewer elements than this are quicker one at a time.
_MAX_ARGUMENTS = 64
_WORDS = types.CPointer(types.intp)
# A loop takes the address of each argument, the number of elements, each argument's stride in bytes, and its own data.
_LOOP = types.void(_WORDS, _WORDS, _WORDS, types.voidptr)

_alive: list[Any] = []  # NumPy holds only the addresses of these.


@intrinsic
def _float_at(typing_context: Any, address: Any) -> Any:
    """Return an integer as a pointer to a float."""
    kind = types.CPointer(types.float64)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(*args, context.get_value_type(kind))

    return kind(types.intp), build


@intrinsic
def _stack_words(typing_context: Any) -> Any:
    """Return a pointer to a word on the stack for each argument that a ufunc can have."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(types.intp), size=_MAX_ARGUMENTS)

    return _WORDS(), build


@intrinsic
def _call_loop(typing_context: Any, place: Any, addresses: Any, size: Any, strides: Any, data: Any) -> Any:
    """Call the loop whose address is stored at `place`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        holder, first, count, *rest = args
        counts = cgutils.alloca_once_value(builder, count)
        arguments = [first, counts, *rest]
        loop = ir.FunctionType(ir.VoidType(), [x.type for x in arguments]).as_pointer()
        builder.call(builder.load(builder.inttoptr(holder, loop.as_pointer())), arguments)

    return types.void(types.intp, _WORDS, types.intp, _WORDS, types.voidptr), build


def _replace_loop(ufunc: np.ufunc, address: int, old: ctypes.c_void_p) -> None:
    """Give the ufunc a new loop for floats, and store the address of its old one."""
    open_capsule = ctypes.PYFUNCTYPE(ctypes.POINTER(ctypes.c_void_p), ctypes.py_object, ctypes.c_char_p)
    capsule = np._core._multiarray_umath._UFUNC_API  # type: ignore[attr-defined]
    table = open_capsule(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, None)
    replace = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.py_object, *[ctypes.c_void_p] * 3)(table[_REPLACE_LOOP])
    kinds = (ctypes.c_int * ufunc.nargs)(*[np.dtype(float).num] * ufunc.nargs)
    replace(ufunc, address, kinds, ctypes.byref(old))


def work_in_blocks(ufunc: np.ufunc, on_block: Callable[..., bool], rows: int, first_output: int) -> None:
    """Make an elementwise ufunc of floats call `on_block` for some hundreds of elements at a time.

    That takes an array with so many rows and a column for each element. The first rows hold the inputs, and it writes
    the outputs to those from `first_output` on. If it returns False or raises, the ufunc's own loop does that block.
    """
    inputs = ufunc.nin
    arguments = ufunc.nargs
    old = ctypes.c_void_p()
    place_of_old = ctypes.addressof(old)
    compiled = numba.njit(on_block, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)

    @numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)
    def try_block(addresses: Any, size: int, strides: Any) -> bool:
        block = np.empty((rows, size))
        for k in range(inputs):
            for i in range(size):
                block[k, i] = _float_at(addresses[k] + i * strides[k])[0]
        if not compiled(block):
            return False
        for k in range(inputs, arguments):
            for i in range(size):
                _float_at(addresses[k] + i * strides[k])[0] = block[first_output + k - inputs, i]
        return True

    def loop(starts: Any, sizes: Any, strides: Any, data: Any) -> None:
        addresses = _stack_words()
        for start in range(0, sizes[0], _CHUNK):
            size = min(_CHUNK, sizes[0] - start)
            for k in range(arguments):
                addresses[k] = starts[k] + start * strides[k]
            try:
                is_done = size >= _FEW and try_block(addresses, size, strides)
            except Exception:  # Only the ufunc's own loop can report an error to Python.
                is_done = False
            if not is_done:
                _call_loop(place_of_old, addresses, size, strides, data)

    new = numba.cfunc(_LOOP)(loop)
    _alive.append((new, old))
    _replace_loop(ufunc, new.address, old)
