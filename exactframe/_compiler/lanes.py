"""Vectors of floats (SIMD), as a Numba type with ordinary arithmetic.

Each float of a vector is a *lane*. A vector has four lanes, unless it was made by `batches`.

Explicit lanes fix the order of every sum, so a result cannot depend on alignment or on automatic vectorisation. LLVM
splits them over as many registers as they need. Floats mix freely with lanes. A comparison gives a *mask*, which has a
truth value in each lane.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from exactframe._compiler import lanes_in_python as python
from exactframe._compiler.interpreted import primitive
from exactframe._compiler.processor import FUSES

Lanes = Any
WIDTH = 4

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class VectorType(types.Type):
    element: Any

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"{type(self).__name__}{width}")


class LanesType(VectorType):
    element = ir.DoubleType()


class _MaskType(VectorType):
    element = ir.IntType(1)


for _kind in (LanesType, _MaskType):
    register_model(_kind)(lambda manager, x: models.PrimitiveModel(manager, x, ir.VectorType(x.element, x.width)))
_lanes = LanesType(WIDTH)


def _width(*kinds: Any) -> int:
    """Return the width of the operands that are vectors, or four if all are plain numbers."""
    (width,) = {kind.width for kind in kinds if isinstance(kind, VectorType)} or {WIDTH}
    return width


def shuffle(builder: Any, first: Any, second: Any, order: Sequence[int]) -> Any:
    """Generate a vector of the lanes that `order` names, counting through `first` and then `second`."""
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, len(order)), list(order)))


def widen(context: Any, builder: Any, kind: Any, value: Any, width: int) -> Any:
    """Generate a vector with a plain number in every lane. A vector is returned as it is."""
    if isinstance(kind, VectorType):
        return value
    empty = ir.VectorType(ir.DoubleType(), width)(None)
    first = builder.insert_element(empty, context.cast(builder, value, kind, types.float64), _INDEX(0))
    return shuffle(builder, first, first, (0,) * width)


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Make a code generator from `emit(builder, *operands)`, whose scalar operands are widened to lanes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        operands = zip(signature.args, args, strict=True)
        width = _width(*signature.args)
        return emit(builder, *(widen(context, builder, kind, value, width) for kind, value in operands))

    return build


def _each_lane(emit: Callable[..., Any], *kinds: Any) -> tuple[Any, Callable[..., Any]]:
    """Return the signature and the code generator of an operation that works lane by lane."""
    return LanesType(_width(*kinds))(*kinds), _lanewise(emit)


def _llvm(name: str) -> Callable[..., Any]:
    """Return an emitter of calls to the LLVM intrinsic of this name."""

    def emit(builder: Any, *operands: Any) -> Any:
        floats = operands[0].type
        kind = ir.FunctionType(floats, [floats] * len(operands))
        full_name = f"llvm.{name}.v{floats.count}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), operands)

    return emit


def _binary(symbol: Any, result: type, emit: Callable[..., Any], operand: type = LanesType) -> None:
    """Register a binary operator for two vectors, or for a vector and a number."""

    def typer(x: Any, y: Any) -> Any:
        vectors = {kind for kind in (x, y) if not isinstance(kind, types.Number)}
        return result(_width(x, y)) if len(vectors) == 1 and isinstance(vectors.pop(), operand) else None

    type_callable(symbol)(lambda context: typer)
    for pair in ((operand, operand), (operand, types.Number), (types.Number, operand)):
        lower_builtin(symbol, *pair)(_lanewise(emit))


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.fcmp_ordered(sign, x, y)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _binary(getattr(operator, _prefix + _name), LanesType, getattr(ir.IRBuilder, _instruction))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _binary(getattr(operator, _name), _MaskType, _comparison(_sign))
_binary(operator.and_, _MaskType, ir.IRBuilder.and_, _MaskType)
_binary(operator.or_, _MaskType, ir.IRBuilder.or_, _MaskType)
type_callable(operator.invert)(lambda context: lambda mask: mask if isinstance(mask, _MaskType) else None)
lower_builtin(operator.invert, _MaskType)(_lanewise(ir.IRBuilder.not_))


@primitive(python.lanes)
def lanes(typing_context: Any, w: Any, x: Any, y: Any, z: Any) -> Any:
    """Return four numbers as a vector."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _FLOATS(None)
        for i, (kind, value) in enumerate(zip(signature.args, args, strict=True)):
            vector = builder.insert_element(vector, context.cast(builder, value, kind, types.float64), _INDEX(i))
        return vector

    return _lanes(w, x, y, z), build


@primitive(python.splat)
def splat(typing_context: Any, x: Any) -> Any:
    """Return a vector with x in each of four lanes."""
    return _lanes(x), _lanewise(lambda builder, x: x)


@primitive(python.lane)
def lane(typing_context: Any, x: Any, i: Any) -> Any:
    """Return the number in lane i."""
    return types.float64(x, types.intp), lambda context, builder, signature, args: builder.extract_element(*args)


def address(context: Any, builder: Any, signature: Any, args: Any, floats: Any = _FLOATS) -> Any:
    """Generate the address of a vector in memory. `args` starts with an array or a pointer, and an index."""
    kind, *_ = signature.args
    data, index, *_ = args
    if isinstance(kind, types.Array):
        data = context.make_array(kind)(context, builder, data).data
    return builder.bitcast(builder.gep(data, [index]), floats.as_pointer())


@primitive(python.load)
def load(typing_context: Any, array: Any, i: Any) -> Any:
    """Return array[i : i + 4] of a contiguous array or a pointer, with no bounds check."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(address(context, builder, signature, args), align=8)

    return _lanes(array, types.intp), build


@primitive(python.store)
def store(typing_context: Any, array: Any, i: Any, x: Any) -> Any:
    """Write the lanes to the array from index i on, with no bounds check."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        *_, vector = args
        builder.store(vector, address(context, builder, signature, args, vector.type), align=8)

    return types.void(array, types.intp, x), build


@primitive(python.fma)
def fma(typing_context: Any, x: Any, y: Any, z: Any) -> Any:
    """Return x y + z, which is rounded once if the processor has an instruction for that, and otherwise twice."""
    # The choice is not left to LLVM, since plain Python must make the same one.
    return _each_lane(_llvm("fma") if FUSES else lambda builder, x, y, z: builder.fadd(builder.fmul(x, y), z), x, y, z)


@primitive(python.sqrt)
def sqrt(typing_context: Any, x: Any) -> Any:
    return _each_lane(_llvm("sqrt"), x)


@primitive(python.fabs)
def fabs(typing_context: Any, x: Any) -> Any:
    return _each_lane(_llvm("fabs"), x)


@primitive(python.floor)
def floor(typing_context: Any, x: Any) -> Any:
    return _each_lane(_llvm("floor"), x)


@primitive(python.where)
def where(typing_context: Any, mask: Any, x: Any, y: Any) -> Any:
    """Return x in the lanes where the mask holds, and y in the others."""
    return _each_lane(ir.IRBuilder.select, mask, x, y)


@primitive(python.ceil)
def ceil(typing_context: Any, x: Any) -> Any:
    return _each_lane(_llvm("ceil"), x)


def _pick(sign: str) -> Callable[..., Any]:
    """Return an emitter that selects x in the lanes where its comparison with y holds, and y in the others."""
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(sign, x, y), x, y)


@primitive(python.maximum)
def maximum(typing_context: Any, x: Any, y: Any) -> Any:
    """Return the larger number in each lane, or y if either is NaN."""
    return _each_lane(_pick(">"), x, y)


@primitive(python.minimum)
def minimum(typing_context: Any, x: Any, y: Any) -> Any:
    """Return the smaller number in each lane, or y if either is NaN."""
    return _each_lane(_pick("<"), x, y)


@primitive(python.every)
def every(typing_context: Any, mask: Any) -> Any:
    """Return whether the mask holds in all lanes."""
    bits = ir.IntType(mask.width)
    return types.boolean(mask), _lanewise(lambda b, mask: b.icmp_unsigned("==", b.bitcast(mask, bits), bits(-1)))


def _reduction(combine: Callable[..., Any]) -> Callable[..., Any]:
    """Return a code generator that combines all lanes into one number, always in the same order."""

    def emit(builder: Any, x: Any) -> Any:
        # Halves are combined until one lane is left, so the width must be a power of two.
        for distance in (x.type.count >> i for i in range(1, x.type.count.bit_length())):
            x = combine(builder, x, shuffle(builder, x, x, [i ^ distance for i in range(x.type.count)]))
        return builder.extract_element(x, _INDEX(0))

    return _lanewise(emit)


@primitive(python.total)
def total(typing_context: Any, x: Any) -> Any:
    """Return the sum of the lanes."""
    return types.float64(x), _reduction(ir.IRBuilder.fadd)


@primitive(python.largest)
def largest(typing_context: Any, x: Any) -> Any:
    """Return the largest of the lanes."""
    return types.float64(x), _reduction(_pick(">"))


@primitive(python.smallest)
def smallest(typing_context: Any, x: Any) -> Any:
    """Return the smallest of the lanes."""
    return types.float64(x), _reduction(_pick("<"))


@primitive(python.cumprod)
def cumprod(typing_context: Any, x: Any) -> Any:
    """Return the cumulative products of four lanes."""

    def emit(builder: Any, x: Any) -> Any:
        # The indices 4 to 7 select a 1. Each pair is multiplied first, and then the second pair by the first.
        for order in ((4, 0, 6, 2), (4, 5, 1, 1)):
            x = builder.fmul(x, shuffle(builder, x, _FLOATS([1.0] * WIDTH), order))
        return x

    return _lanes(x), _lanewise(emit)


@primitive(python.shifted)
def shifted(typing_context: Any, x: Any, first: Any) -> Any:
    """Return the lanes moved up by one, with `first` in lane 0."""
    return _lanes(x, first), _lanewise(lambda builder, x, first: shuffle(builder, x, first, (4, 0, 1, 2)))


def _as_integers(builder: Any, x: Any) -> Any:
    return builder.bitcast(x, ir.VectorType(ir.IntType(64), x.type.count))


@primitive(python.shift_bits)
def shift_bits(typing_context: Any, x: Any, places: Any) -> Any:
    """Shift the 64 bits of each lane left, or right if `places` is negative, to write or read an exponent."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        shift = builder.shl if places.literal_value > 0 else builder.lshr
        vector, _ = args
        bits = _as_integers(builder, vector)
        return builder.bitcast(shift(bits, bits.type([abs(places.literal_value)] * x.width)), vector.type)

    return (x(x, places), build) if isinstance(places, types.IntegerLiteral) else None


@primitive(python.or_bits)
def or_bits(typing_context: Any, x: Any, y: Any) -> Any:
    """Return the bitwise or of the 64 bits of each lane."""

    def emit(builder: Any, x: Any, y: Any) -> Any:
        return builder.bitcast(builder.or_(_as_integers(builder, x), _as_integers(builder, y)), x.type)

    return _each_lane(emit, x, y)
