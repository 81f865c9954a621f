"""Operations on 64 values at once, as bytes or as the bits of a word.

They are written as vectors, so that their speed does not depend on what LLVM chooses to vectorise.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from exactframe._compiler.interpreted import primitive

WORD = 64  # The bits of a word.
PANEL = 32  # A panel holds the words of so many variables side by side, as in a matrix product.

_BYTE = ir.IntType(8)
_WORD = ir.IntType(WORD)
_INDEX = ir.IntType(32)


def _splat(builder: Any, value: Any, width: int) -> Any:
    """Generate a vector with one integer in every lane."""
    first = builder.insert_element(ir.VectorType(value.type, width)(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, width)(None))


def _load(builder: Any, address: Any, element: Any, width: int) -> Any:
    return builder.load(builder.bitcast(address, ir.VectorType(element, width).as_pointer()), align=1)


@primitive(lambda address: None)
def prefetch(typing_context: Any, address: Any) -> Any:
    """Ask the processor to start fetching the bytes at a pointer, which need not be valid."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _BYTE.as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [pointer, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # The three numbers ask to read, to keep the bytes in the second cache, and to treat them as data.
        builder.call(function, [builder.bitcast(args[0], pointer), _INDEX(0), _INDEX(2), _INDEX(1)])

    return types.void(address), build


def _are_within(builder: Any, values: Any, low: Any, width: Any) -> Any:
    """Generate whether each of the 64 bytes at a pointer is at most `width` above `low`, modulo 256."""
    above = builder.sub(_load(builder, values, _BYTE, WORD), _splat(builder, low, WORD))
    return builder.icmp_unsigned("<=", above, _splat(builder, width, WORD))


def _are_within_in_python(values: Any, low: int, width: int) -> list[bool]:
    return [(int(values[i]) - int(low)) % 256 <= width for i in range(WORD)]


@primitive(lambda *level: np.packbits(_are_within_in_python(*level), bitorder="little").view(np.int64)[0])
def bits_within(typing_context: Any, values: Any, low: Any, width: Any) -> Any:
    """Return a bit for each of the 64 bytes at a pointer: whether it is at most `width` above `low`, modulo 256."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(_are_within(builder, *args), _WORD)

    return types.int64(values, types.uint8, types.uint8), build


def _add_in_python(counters: Any, values: Any, low: int, width: int) -> None:
    for i, is_within in enumerate(_are_within_in_python(values, low, width)):
        counters[i] += is_within


@primitive(_add_in_python)
def add_within(typing_context: Any, counters: Any, values: Any, low: Any, width: Any) -> Any:
    """Add to each of 64 counters of one byte what `bits_within` gives for its value."""
    vector = ir.VectorType(_BYTE, WORD)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, *level = args
        sums = builder.add(_load(builder, address, _BYTE, WORD), builder.zext(_are_within(builder, *level), vector))
        builder.store(sums, builder.bitcast(address, vector.as_pointer()), align=1)

    return types.void(counters, values, types.uint8, types.uint8), build


def _shared_in_python(words: Any, step: int, size: int, panel: Any, counts: Any) -> None:
    for lane in range(PANEL):
        both = np.array([words[i * step] & panel[i * PANEL + lane] for i in range(size)], np.int64)
        counts[lane] = np.bitwise_count(both.view(np.uint64)).sum()


@primitive(_shared_in_python)
def count_shared_bits(typing_context: Any, words: Any, step: Any, size: Any, panel: Any, counts: Any) -> Any:
    """Write to `counts` how many set bits each variable of a panel shares with `size` words that lie `step` apart."""
    vector = ir.VectorType(_WORD, PANEL)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first, distance, length, second, out = args
        kind = ir.FunctionType(vector, [vector])
        count_bits = cgutils.get_or_insert_function(builder.module, kind, f"llvm.ctpop.v{PANEL}i64")
        sums = cgutils.alloca_once(builder, vector)
        builder.store(vector(None), sums)
        with cgutils.for_range(builder, length) as loop:
            word = builder.load(builder.gep(first, [builder.mul(loop.index, distance)]))
            others = _load(builder, builder.gep(second, [builder.mul(loop.index, _WORD(PANEL))]), _WORD, PANEL)
            shared = builder.call(count_bits, [builder.and_(_splat(builder, word, PANEL), others)])
            builder.store(builder.add(builder.load(sums), shared), sums)
        builder.store(builder.load(sums), builder.bitcast(out, vector.as_pointer()), align=8)

    return types.void(words, types.int64, types.int64, panel, counts), build
