"""Bare addresses of contiguous arrays, which pass as one word and are indexed with no test for a negative index.

A pointer does not keep its array alive. Take it only in a function that was handed the array.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from exactframe._compiler import shortcuts
from exactframe._compiler.interpreted import either, primitive

Pointer = Any

_FEW_FLOATS = 16
_STACK_FLOATS = 4096


class _CheckedPointer:
    """A pointer in plain Python. It refuses to leave its array."""

    def __init__(self, array: np.ndarray, start: int = 0) -> None:
        self.array = array
        self.start = start

    def _place(self, i: int) -> int:
        if not 0 <= self.start + i < self.array.size:
            raise IndexError(f"a pointer reaches element {self.start + i} of {self.array.size}")
        return self.start + i

    def __getitem__(self, i: int) -> Any:
        return self.array[self._place(i)]

    def __setitem__(self, i: int, x: Any) -> None:
        self.array[self._place(i)] = x


@primitive(lambda array: _CheckedPointer(array.reshape(-1)))
def pointer(typing_context: Any, array: Any) -> Any:
    """Return the address of a contiguous array's first element."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (value,) = args
        return context.make_array(array)(context, builder, value).data

    return types.CPointer(array.dtype)(array), build


@primitive(lambda at, places: _CheckedPointer(at.array, at.start + places))
def offset(typing_context: Any, start: Any, places: Any) -> Any:
    """Return a pointer that is `places` elements further on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, distance = args
        return builder.gep(address, [distance])

    return start(start, types.intp), build


@primitive(lambda at: _CheckedPointer(at.array.view(np.float64), at.start))
def as_floats(typing_context: Any, words: Any) -> Any:
    """Return a pointer that reads the same memory as floats."""
    floats = types.CPointer(types.float64)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (address,) = args
        return builder.bitcast(address, context.get_value_type(floats))

    return floats(words), build


@primitive(lambda: _CheckedPointer(np.empty(_FEW_FLOATS)))
def few_floats(typing_context: Any) -> Any:
    """Return a pointer to 16 floats on the stack, which live until the caller returns."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(types.float64), size=_FEW_FLOATS)

    return types.CPointer(types.float64)(), build


@primitive(lambda at: at.array[at.start :])
def as_array(typing_context: Any, start: Any) -> Any:
    """Return an array with an address but no length, for intrinsics that read only the address."""
    kind = types.Array(start.dtype, 1, "C")

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        (array.data,) = args
        return array._getvalue()

    return kind(start), build


@primitive(lambda array: array)
def borrowed(typing_context: Any, array: Any) -> Any:
    """Return a view that, like a pointer, does not keep its memory alive. An `inner` function may return it."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (value,) = args
        view = context.make_array(array)(context, builder, value)
        view.meminfo = view.meminfo.type(None)
        view.parent = view.parent.type(None)
        return view._getvalue()

    return array(array), build


@primitive(lambda: None)
def _stack(typing_context: Any) -> Any:
    """Return a pointer to `_STACK_FLOATS` floats on the caller's stack."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once(builder, ir.DoubleType(), size=_STACK_FLOATS)

    return types.CPointer(types.float64)(), build


def _scratch(size: int) -> np.ndarray:
    """Return working space that lives until the caller returns.

    A small one is on the stack, since an allocation would add a tenth to the time of a cheap table.
    """
    return numba.carray(_stack(), size) if size <= _STACK_FLOATS else np.empty(size)


scratch: Any = either(numba.njit(_scratch, inline="always"), np.empty)


@primitive(lambda array: None)
def keep(typing_context: Any, array: Any) -> Any:
    """Keep alive an array that is still in use through pointers. Numba frees an array after its last mention."""
    return types.void(array), lambda context, builder, signature, args: None


class _Reference(types.Type):
    """The Numba type of a pointer to a named tuple."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Reference({record})")


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.record).get_value_type().as_pointer())


with shortcuts.attempt():
    from numba.core.typing.templates import AttributeTemplate

    @infer_getattr
    class _ReferenceFields(AttributeTemplate):
        key = _Reference

        def generic_resolve(self, kind: _Reference, name: str) -> Any:
            return kind.record[kind.record.fields.index(name)] if name in kind.record.fields else None


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, address, 0, kind.record.fields.index(name)))


@primitive(lambda record: record)
def by_reference(typing_context: Any, record: Any) -> Any:
    """Return a reference to a named tuple that owns no array. It is valid until the caller returns.

    The reference passes as one word, whereas Numba would pass every field.
    """
    kind = _Reference(record) if shortcuts.are_on() else record

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (value,) = args
        return value if kind is record else cgutils.alloca_once_value(builder, value)

    return kind(record), build


def _records(kind: np.dtype, size: int) -> np.ndarray:
    """Return an uninitialised array of records, whose fields are attributes."""
    return np.empty(size, kind)


records: Any = either(numba.njit(_records, inline="always"), lambda kind, size: np.recarray(size, kind))
