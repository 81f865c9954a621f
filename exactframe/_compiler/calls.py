"""Calls to a kernel from compiled code that was not compiled with it.

While the shortcuts are on (see `shortcuts`), the kernel is called by its address. One cached loop then serves every
kernel, a gufunc compiles in a moment however large its kernel, and every route runs the same machine code. Without the
shortcuts the kernel is passed as a Numba function, and its caller is compiled anew.

A kernel's options are a named tuple. They reach it as a NumPy record, whose fields it reads by the same names.
"""

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from exactframe._compiler import interpreted, shortcuts
from exactframe._compiler.jit import Kernel, compiling

Callee = Any
Options = Any

_FLOAT = types.float64
_INTEGERS = types.int64[::1]
_MATRIX = types.float64[:, ::1]
_BLOCK = types.float64[:, :]
# A record is passed as a pointer, so a caller by address need not know its fields.
_ANY_OPTIONS = np.dtype([("bytes", "u1", 128)])


class Convention:
    """The signature of one kind of kernel, and that of the loop which runs it over a block of tables.

    `before` and `after` are the types of the kernel's arguments on either side of its options and control array.
    `block` holds the types of the arrays that the loop reads and writes.
    """

    def __init__(self, result: Any, before: tuple[Any, ...], after: tuple[Any, ...], block: tuple[Any, ...]) -> None:
        self.result = result
        self._before = before
        self._after = after
        self._block = block

    def signature(self, options: np.dtype) -> Any:
        return self.result(*self._before, numba.from_dtype(options), _INTEGERS, *self._after)

    def loop_signature(self, callee: Callee, options: np.dtype) -> Any:
        records = types.Array(numba.from_dtype(options), 1, "C")
        return types.int64(numba.typeof(callee), records, *self._block, _INTEGERS, _INTEGERS)


# The kernel takes (a, b, c, d, alpha, null, options, control) and returns four floats. The loop takes (block, out).
TABLE = Convention(types.UniTuple(_FLOAT, 4), (_FLOAT,) * 6, (), (_BLOCK, _BLOCK))
# The kernel takes (block, out, options, control). The loop takes (block, out).
BLOCK = Convention(types.void, (_BLOCK, _BLOCK), (), (_BLOCK, _BLOCK))
# The kernel takes (cells, alpha, null, options, control, out). The loop takes (cells, edges, block, out).
MATRIX = Convention(types.void, (_MATRIX, _FLOAT, _FLOAT), (_FLOAT[:],), (_MATRIX, types.int64[:], _BLOCK, _BLOCK))


def _caller(convention: Convention) -> Callable[[Callee, tuple[Any, ...]], Any]:
    """Return a function with which compiled code calls a kernel, given as an address or as a Numba function."""

    def call(callee: Callee, arguments: tuple[Any, ...]) -> Any:
        return callee(*arguments)

    @intrinsic
    def by_address(typing_context: Any, callee: Any, arguments: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            address, packed = args
            abi = context.call_conv
            result = convention.result
            kinds = convention.signature(_ANY_OPTIONS).args
            convert = builder.inttoptr if isinstance(callee, types.Integer) else builder.bitcast
            function = convert(address, abi.get_function_type(result, kinds).as_pointer())
            status, value = abi.call_function(builder, function, result, kinds, cgutils.unpack_tuple(builder, packed))
            with builder.if_then(status.is_error, likely=False):
                abi.return_status_propagate(builder, status)
            return value

        return convention.result(callee, arguments), build

    @overload(call, strict=False, inline="always")
    def choose(callee: Any, arguments: Any) -> Any:
        if isinstance(callee, types.Dispatcher):
            return call
        return lambda callee, arguments: by_address(callee, arguments)

    return call


call_table = _caller(TABLE)
call_block = _caller(BLOCK)
call_matrix = _caller(MATRIX)


def _record(options: type) -> np.dtype:
    """Return the dtype of the record that holds a named tuple of options."""
    fields = options.__annotations__
    layout = {"names": list(fields), "formats": list(fields.values()), "itemsize": _ANY_OPTIONS.itemsize}
    return np.dtype(layout, align=True)  # type: ignore[call-overload]


@shortcuts.once
def _compiled(entry: Kernel, signature: Any, with_shortcuts: bool) -> Any:
    """Compile a kernel once, and keep its machine code alive.

    `with_shortcuts` is only a key of the cache, so that code compiled by the shortcuts is not used after they fail.
    """
    return entry.dispatcher(signature)


def _callee(entry: Kernel, convention: Convention, options: type) -> Callee:
    """Return the kernel's address or, without the shortcuts, its Numba function."""
    if interpreted.IS_ON or not shortcuts.are_on():
        return _compiled(entry, None, False)
    signature = convention.signature(_record(options))
    result = _compiled(entry, signature, True).overloads[signature.args]
    if not (address := result.library.get_pointer_to_function(result.fndesc.llvm_func_name)):
        raise LookupError(f"the kernel {entry.__name__} has no address")
    return address


def _packed(options: Options, callee: Callee) -> np.ndarray:
    """Return the options as an array of one record."""
    records = np.zeros(1, _record(type(options)))
    records[0] = tuple(options)
    if isinstance(callee, int):
        return records.view(_ANY_OPTIONS)
    return records.view(np.recarray) if interpreted.IS_ON else records


@shortcuts.once
def _linked(loop: Kernel, entry: Kernel, convention: Convention, options: type) -> tuple[Any, Callee]:
    """Return the compiled loop, and the callee to pass to it."""

    def link() -> tuple[Any, Callee]:
        callee = _callee(entry, convention, options)
        if interpreted.IS_ON:
            return loop.dispatcher(), callee
        signature = convention.loop_signature(callee, _ANY_OPTIONS if isinstance(callee, int) else _record(options))
        return _compiled(loop, signature, shortcuts.are_on()), callee

    return compiling(link)


@functools.lru_cache(256)
def bind(loop: Kernel, entry: Kernel, convention: Convention, options: Options) -> Callable[..., int]:
    """Return the compiled loop with its first two arguments filled in: the callee, and the array of its options."""
    compiled, callee = _linked(loop, entry, convention, type(options))
    return functools.partial(compiled, callee, _packed(options, callee))


def interpret(
    loop: Kernel, entry: Kernel, options: Options, arguments: tuple[Any, ...], share_begun: Callable[[], float]
) -> int:
    """Run a loop and its kernel in plain Python, on the kernel's allowance, or raise `routes.MustCompile`."""

    def run() -> int:
        # The values get the types that they would have in a record.
        values = np.array([tuple(options)], _record(type(options))).item()
        callee = interpreted.with_ieee_arithmetic(entry.function)
        return int(loop.in_python(callee, (options._make(values),), *arguments))

    return entry.allowance.run(run, share_begun)


def as_constants(entry: Kernel, convention: Convention, options: Options) -> tuple[Callee, np.ndarray]:
    """Return the callee and the array of its options, as constants for a closure that is being compiled."""
    callee = _callee(entry, convention, type(options))
    # Numba knows a ctypes pointer for an address of this process, and keeps code that holds one out of users' caches.
    return ctypes.CFUNCTYPE(None)(callee) if isinstance(callee, int) else callee, _packed(options, callee)
