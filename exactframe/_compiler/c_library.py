"""Functions of the C library, which are the ones that machine code calls."""

import ctypes
import ctypes.util
import functools
import sys
from typing import Any


@functools.cache
def c_function(name: str, result: Any, *arguments: Any) -> Any:
    """Return the function of this name, with these ctypes as its result and its arguments."""
    library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    if not hasattr(library, name):
        library = ctypes.CDLL(ctypes.util.find_library("m"))
    return ctypes.CFUNCTYPE(result, *arguments)((name, library))


@functools.cache
def of_floats(name: str, arguments: int) -> Any:
    """Return a function of so many floats. It keeps the GIL, since giving that up would take longer than the call."""
    kind = ctypes.PYFUNCTYPE(ctypes.c_double, *[ctypes.c_double] * arguments)
    return ctypes.cast(c_function(name, None), kind)
