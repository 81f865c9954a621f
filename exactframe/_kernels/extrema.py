"""`min` and `max` of two numbers, neither NaN. Numba compiles its own anew for each mix of types and constants."""

from typing import Any

from numba import types
from numba.extending import intrinsic


def _picker(sign: str) -> Any:
    @intrinsic
    def pick(typing_context: Any, x: Any, y: Any) -> Any:
        kind = types.float64 if types.float64 in (x, y) else types.int64

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            compare = builder.fcmp_ordered if kind == types.float64 else builder.icmp_signed
            return builder.select(compare(sign, *args), *args)

        return kind(kind, kind), build

    return pick


lesser, greater = _picker("<"), _picker(">")
