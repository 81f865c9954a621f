"""Bare addresses of contiguous arrays: one word to pass, and indexed with no test for a negative index.

A pointer does not keep its array alive. Take it only in a function that was handed the array.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model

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


class _Reference(types.Type):
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Reference({record})")


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.record).get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.record[kind.record.fields.index(name)] if name in kind.record.fields else None


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, address, 0, kind.record.fields.index(name)))


@intrinsic
def by_reference(typing_context: Any, record: Any) -> Any:
    """A named tuple without arrays as one word, valid until the caller returns. Numba would pass every field."""
    return _Reference(record)(record), lambda context, builder, _, args: cgutils.alloca_once_value(builder, args[0])
