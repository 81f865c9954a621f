"""Clear the processor's floating-point flags, which NumPy would report as warnings after a gufunc.

Kernels divide by zero and overflow on purpose.
"""

import ctypes
import math
from collections.abc import Callable

import numba

from exactframe._compiler.c_library import c_function
from exactframe._compiler.shortcuts import once

_ALL = 0xFFFF  # The C library ignores the bits that are not flags.


@once
def clearer() -> Callable[[], None]:
    """Return a function that compiled code can call to clear the flags."""
    test = c_function("fetestexcept", ctypes.c_int, ctypes.c_int)
    clear = c_function("feclearexcept", ctypes.c_int, ctypes.c_int)
    # Clearing is slow, so leave alone the flag that any rounding sets. Its bit differs between processors.
    clear(_ALL)
    math.sqrt(2.0)
    reported = _ALL & ~test(_ALL)

    @numba.njit(inline="always")
    def clear_float_flags() -> None:
        if test(reported):
            clear(reported)

    return clear_float_flags
