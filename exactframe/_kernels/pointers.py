"""Bare addresses of contiguous arrays: one word to pass, and indexed with no test for a negative index.

A pointer does not keep its array alive. Take it only in a function that was handed the array.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

Pointer = Any


@intrinsic
def pointer(typing_context: Any, array: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(array)(context, builder, args[0]).data

    return types.CPointer(array.dtype)(array), build


@intrinsic
def offset(typing_context: Any, start: Any, places: Any) -> Any:
    return start(start, types.intp), lambda context, builder, signature, args: builder.gep(args[0], [args[1]])


@intrinsic
def as_floats(typing_context: Any, words: Any) -> Any:
    """The same memory, read as floats."""
    floats = types.CPointer(types.float64)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(floats))

    return floats(words), build


@intrinsic
def few_floats(typing_context: Any) -> Any:
    """Room for eight floats, which lives until the caller returns."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(types.float64), size=8)

    return types.CPointer(types.float64)(), build


@intrinsic
def as_array(typing_context: Any, start: Any) -> Any:
    """An array with an address but no length, for intrinsics that read only the address."""
    kind = types.Array(start.dtype, 1, "C")

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        array.data = args[0]
        return array._getvalue()

    return kind(start), build
