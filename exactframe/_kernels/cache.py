"""The disk cache of compiled kernels.

Numba's own cache misses edits to a callee in another file, raises on a damaged file or where no folder is writable,
and keeps an index that concurrent processes can tear. Here a kernel is one checksummed file, written atomically and
named for everything that its machine code depends on.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize

_IMPORT = re.compile(rb"^from (exactframe\._kernels[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_CHECKSUM_BYTES = 32


@functools.cache
def _source_digest(module: str) -> str:
    """Hash a kernel module together with every kernel module that it imports."""
    spec: Any = sys.modules[module].__spec__
    source = spec.loader.get_data(spec.origin)  # also from a zip file
    imported = set()
    for parent, names in _IMPORT.findall(source):
        imported |= {parent, *(parent + b"." + name for name in re.findall(rb"\w+", names))}
    modules = sorted({name.decode() for name in imported} & sys.modules.keys() - {module})
    return hashlib.sha256(source + "".join(map(_source_digest, modules)).encode()).hexdigest()[:16]


@functools.cache
def _announce() -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print("exactframe: compiling; each method does this on its first use only", file=sys.stderr)


class KernelCache(caching.NullCache):
    """What a Numba dispatcher asks of its cache. Any failure to read or write only means compiling."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._name = f"{function.__module__.partition('_kernels.')[2]}.{function.__name__}"
        # Hashed on import: after an upgrade, a process still running old code must not file it as new.
        self._source = _source_digest(function.__module__)

    def _path(self, signature: Any, context: Any) -> Path:
        versions = (numba.__version__, llvmlite.__version__, np.__version__, sys.version)
        target = (str(signature), context.codegen().magic_tuple(), numba.config.BOUNDSCHECK, int(numba.config.OPT))
        digest = hashlib.sha256(repr((versions, target)).encode()).hexdigest()[:16]
        # Numba picks the folder: NUMBA_CACHE_DIR, __pycache__ or the user's cache. RuntimeError if none is writable.
        folder = Path(caching.FunctionCache(self._function).cache_path)
        return folder / f"{self._name}-{self._source}-{digest}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with contextlib.suppress(OSError, RuntimeError):
            stored = self._path(sig, target_context).read_bytes()
            checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:
                target_context.refresh()
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))
        _announce()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that mean nothing to another process
            return
        payload = serialize.dumps(cres._reduce())
        with contextlib.suppress(OSError, RuntimeError):
            path = self._path(sig, cres.target_context)
            draft = path.with_suffix(f".{uuid.uuid4().hex}")
            try:
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                os.replace(draft, path)
            finally:
                draft.unlink(missing_ok=True)
            for other in path.parent.glob(f"{self._name}-*.nbc"):
                if self._source not in other.name:
                    other.unlink(missing_ok=True)
