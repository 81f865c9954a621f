"""Kernels as plain Python, where every index is checked.

Small first calls run so (see `routes`), beside whatever is compiled. Under NUMBA_DISABLE_JIT=1 all calls do, and the
source runs as it is written, so that it can be debugged.

Python raises where machine code gives NaN or infinity, so here each float of a kernel is one of NumPy's.
"""

import builtins
import functools
import math
import sys
import types
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import intrinsic

from exactframe._compiler import rewriting, routes
from exactframe._compiler.c_library import of_floats

IS_ON = bool(numba.config.DISABLE_JIT)

T = TypeVar("T")

# For each thing that kernels call, this holds a function that returns its form in plain Python.
_forms: dict[Any, Callable[[], Any]] = {}


def either(for_numba: T, in_python: Callable[..., Any]) -> T | Any:
    """Return something that only compiled code can call, and record what plain Python calls in its place."""
    if IS_ON:
        return in_python
    _forms[for_numba] = lambda: in_python
    return for_numba


def primitive(in_python: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Return a decorator like Numba's `intrinsic`, for an operation that `in_python` performs in plain Python."""
    return lambda definition: either(intrinsic(definition), in_python)


def register_part(function: Callable[..., Any]) -> None:
    _forms[function] = functools.partial(with_ieee_arithmetic, function)


def _with_numpy_floats(x: Any) -> Any:
    """Return x with each Python float, also inside tuples, replaced by a NumPy float."""
    if isinstance(x, tuple):
        return getattr(x, "_make", tuple)(map(_with_numpy_floats, x))
    return np.float64(x) if type(x) is float else x


def _integer(x: Any) -> int:
    """Convert to an integer as the processor does, without raising for NaN or infinity."""
    return int(x) if math.isfinite(x) else -(2**63)


def _never_raising(name: str, otherwise: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function of this name in `math`, changed to call `otherwise` where it would raise."""
    raising = getattr(math, name)

    def function(*arguments: Any) -> Any:
        try:
            return _with_numpy_floats(raising(*arguments))
        except (ValueError, OverflowError):
            return otherwise(*arguments)

    return function


class _Math:
    """A substitute for the module `math`, whose functions return NaN or infinity and never raise."""

    # For these two, Python has algorithms of its own, whose last bits differ from those of the C library.
    @staticmethod
    def lgamma(x: Any) -> Any:
        return np.float64(of_floats("lgamma", 1)(x))

    @staticmethod
    def hypot(x: Any, y: Any) -> Any:
        return np.float64(of_floats("_hypot" if sys.platform == "win32" else "hypot", 2)(x, y))

    def __getattr__(self, name: str) -> Any:
        found = getattr(math, name)
        if name in ("floor", "ceil"):
            found = _never_raising(name, _integer)
        elif callable(found):
            found = _never_raising(name, lambda *arguments: getattr(np, name)(*arguments))
        return vars(self).setdefault(name, _with_numpy_floats(found))


_SUBSTITUTES = {"math": _Math(), "float": np.float64, "int": _integer}
_SUBSTITUTES |= {rewriting.POWER: rewriting.power, rewriting.POLL: routes.poll}


def _in_python(x: Any) -> Any:
    """Return what a kernel in plain Python sees in place of a global object."""
    if isinstance(x, types.ModuleType) and x.__name__.startswith("exactframe."):
        return _Module(x)
    return _forms[x]() if callable(x) and x in _forms else _with_numpy_floats(x)


class _Module:
    """A kernel's view of another module of ours."""

    def __init__(self, module: types.ModuleType) -> None:
        self.__module = module

    def __getattr__(self, name: str) -> Any:
        return vars(self).setdefault(name, _in_python(getattr(self.__module, name)))


class _Globals(dict[str, Any]):
    """A kernel's view of its module. Names are looked up late, since a function may stand below its caller."""

    def __init__(self, module: dict[str, Any]) -> None:
        super().__init__(_SUBSTITUTES, __name__=module["__name__"])
        self._module = module

    def __missing__(self, name: str) -> Any:
        found = self._module[name] if name in self._module else vars(builtins)[name]
        return self.setdefault(name, _in_python(found))


@functools.cache
def with_ieee_arithmetic(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a copy of the function that uses NumPy's floats. It keeps its file and lines, for debuggers."""
    code = function.__code__ if IS_ON else rewriting.rewritten(function)
    code = code.replace(co_consts=_with_numpy_floats(code.co_consts))
    copy = types.FunctionType(code, _Globals(function.__globals__), closure=function.__closure__)
    return functools.update_wrapper(copy, function)


def entry_point(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a kernel as a plain Python function, with NumPy's floating-point warnings silenced."""

    def run(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return with_ieee_arithmetic(function)(*_with_numpy_floats(arguments))

    return run
