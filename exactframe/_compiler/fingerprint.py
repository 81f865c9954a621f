"""Hashes of everything that a kernel's machine code depends on."""

import contextlib
import functools
import hashlib
import marshal
import re
import sys
import types
from typing import Any

import llvmlite.binding
import numba
import numpy as np

_IMPORT = re.compile(r"^from (exactframe\._[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_SETTINGS = ("BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT")


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@functools.cache
def source_of(module: str) -> str:
    """Return a module's source as it was when first asked for, or nothing if there is none."""
    spec: Any = sys.modules[module].__spec__
    with contextlib.suppress(AttributeError, ImportError, OSError):
        return spec.loader.get_source(module) or ""
    return ""


def _read(module: str) -> tuple[bytes, set[str]]:
    """Return a module's source, and a set of names that includes every private module that it imports.

    A frozen application has no source, so there the bytecode is read.
    """
    if source := source_of(module):
        imports = _IMPORT.findall(source)
        return source.encode(), _joined([(parent, re.findall(r"\w+", names)) for parent, names in imports])
    spec: Any = sys.modules[module].__spec__
    code = spec.loader.get_code(module)
    # Version 2 of the format does not depend on reference counts.
    return marshal.dumps(_without_slices(code), 2), _joined(
        [(x, code.co_names) for x in code.co_names if x.startswith("exactframe._")]
    )


def _without_slices(x: Any) -> Any:
    """Return code with tuples in place of the constant slices of Python 3.14, which `marshal` 2 cannot hold."""
    if isinstance(x, types.CodeType):
        return x.replace(co_consts=_without_slices(x.co_consts))
    if isinstance(x, slice):
        return "slice", x.start, x.stop, x.step
    return tuple(map(_without_slices, x)) if isinstance(x, tuple) else x


def _joined(imports: list[tuple[str, Any]]) -> set[str]:
    """Return the dotted name of each parent module, and of each name imported from it."""
    return {parent + suffix for parent, names in imports for suffix in ("", *(f".{name}" for name in names))}


@functools.cache
def of_module(module: str) -> str:
    """Hash a module together with every private module of ours that it imports."""
    content, names = _read(module)
    imported = sorted(name for name in names if name in sys.modules and name != module)
    return digest(content + "".join(map(of_module, imported)).encode())


def of_target() -> str:
    """Hash the compiler and the processor. With NUMBA_CPU_NAME=generic, any processor will do."""
    versions = (numba.__version__, llvmlite.__version__, np.__version__, sys.version)
    settings = {name: getattr(numba.config, name, None) for name in _SETTINGS}
    processor = (
        llvmlite.binding.get_process_triple(),
        llvmlite.binding.get_host_cpu_name() if settings["CPU_NAME"] is None else "",
        llvmlite.binding.get_host_cpu_features().flatten() if settings["CPU_FEATURES"] is None else "",
    )
    return digest(repr((versions, settings, processor)).encode())
