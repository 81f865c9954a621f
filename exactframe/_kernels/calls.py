"""The signatures that kernels have, and calls to a kernel by its address."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_FLOAT, _OPTIONS, _CONTROL = types.float64, types.float64[::1], types.int64[::1]
# (a, b, c, d, alpha, null, options, control) -> four fields
TABLE = types.UniTuple(_FLOAT, 4)(*[_FLOAT] * 6, _OPTIONS, _CONTROL)
# (cells, alpha, null, options, control, out)
MATRIX = types.void(types.float64[:, ::1], _FLOAT, _FLOAT, _OPTIONS, _CONTROL, types.float64[:])
# (block, out, options, control, job) -> failures; for matrices, after (cells, edges)
_BLOCK = (types.float64[:, :], types.float64[:, :], _OPTIONS, _CONTROL, types.int64[::1])
TABLE_LOOP, MATRIX_LOOP = types.int64(*_BLOCK), types.int64(types.float64[:, ::1], types.int64[:], *_BLOCK)


def _caller(kernel: Any) -> Any:
    @intrinsic
    def call(typing_context: Any, at: Any, arguments: Any) -> Any:
        """Call the kernel at an address. Returns whether it raised, as a failed allocation does, and its value."""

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
call_table_loop, call_matrix_loop = _caller(TABLE_LOOP), _caller(MATRIX_LOOP)


@intrinsic
def claim(typing_context: Any, counters: Any, slot: Any, amount: Any) -> Any:
    """Add to a counter that threads share; return what it was."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        return builder.atomic_rmw("add", builder.gep(data, [args[1]]), args[2], "monotonic")

    return types.int64(counters, types.intp, types.int64), build
