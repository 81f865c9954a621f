"""The disk cache of compiled kernels.

Numba's own cache misses edits to a callee in another file, raises on a damaged file or where no folder is writable,
and keeps an index that concurrent processes can tear. Here a kernel is one checksummed file, written atomically and
named for everything that its machine code depends on.
"""

import contextlib
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from exactframe._compiler import fingerprint, notice

_CHECKSUM_BYTES = 32
# A file's name has so many digits of the hashes of the kernel's name, its source, the target and the signature. It is
# short because Windows limits the length of a path. The checksum covers the whole hashes, so a clash is only a miss.
_DIGITS = (8, 6, 6, 4)
_STEM_LENGTH = sum(_DIGITS) + len(_DIGITS) - 1


def _temporary(folder: Path) -> Path:
    """Return a path that no concurrent process uses. Its name is as long as any in the cache."""
    return folder / f"{os.urandom(_STEM_LENGTH).hex()[:_STEM_LENGTH]}.tmp"


def _stem(hashes: tuple[str, ...]) -> str:
    """Return the name of a file without its suffix or, given only the first hashes, the start of that."""
    return "-".join(text[:digits] for text, digits in zip(hashes, _DIGITS, strict=False))


def _checksum(hashes: tuple[str, ...], payload: bytes) -> bytes:
    return hashlib.sha256("".join(hashes).encode() + payload).digest()


def _is_writable(folder: Path) -> bool:
    """Return whether a file can be created in the folder, which is made if it is missing.

    `tempfile` must not be used here: on Windows it takes a refusal for a clash of names, and retries almost for ever.
    """
    probe = _temporary(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        open(probe, "xb").close()
    except OSError:
        return False
    finally:
        with contextlib.suppress(OSError):
            probe.unlink()
    return True


def folders() -> tuple[list[Path], Path | None]:
    """Return the folders to read from, and the one to write to, which is the first that allows it.

    The folders before that one are read-only, but may hold a filled cache.
    """
    package = Path(__file__).parents[1]
    frozen = getattr(sys, "frozen", False)
    # Installations that share a folder would delete each other's files as outdated.
    subfolder = "exactframe-" + fingerprint.digest(os.fsencode(sys.executable if frozen else package))
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    candidates = [Path(numba.config.CACHE_DIR, subfolder)] if numba.config.CACHE_DIR else []
    # A frozen application may be unpacked into a new folder on every run.
    candidates += [] if frozen else [package / "__pycache__"]
    candidates += [Path(user_cache, "numba", subfolder)] if os.path.isabs(user_cache) else []
    for i, folder in enumerate(candidates):
        if _is_writable(folder):
            return candidates[: i + 1], folder
    return candidates, None


class KernelCache:
    """The cache interface of a Numba dispatcher. After any failure, of the disk or of Numba, the kernel is compiled."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__.removeprefix('exactframe._')}.{function.__name__}"
        self._source = ""
        with contextlib.suppress(Exception):
            # The source is hashed on import, so that a process which outlives an upgrade cannot file old code as new.
            self._source = fingerprint.of_module(function.__module__)

    def _hashes(self) -> tuple[str, ...]:
        """Return the hashes of the kernel's name, its source and the target."""
        if not self._source:
            raise LookupError("without its code, a kernel cannot be told from an older one")
        return fingerprint.digest(self._name.encode()), self._source, fingerprint.of_target()

    def _hashes_with(self, signature: Any) -> tuple[str, ...]:
        return *self._hashes(), fingerprint.digest(str(signature).encode())

    def has_any(self) -> bool:
        """Return whether there is a file of this kernel, for any signature."""
        with contextlib.suppress(Exception):
            readable, _ = folders()
            pattern = f"{_stem(self._hashes())}-*.nbc"
            return any(any(folder.glob(pattern)) for folder in readable)
        return False

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        readable, _ = folders()
        for folder in readable:
            with contextlib.suppress(Exception):
                from numba.core.compiler import CompileResult

                hashes = self._hashes_with(sig)
                stored = (folder / f"{_stem(hashes)}.nbc").read_bytes()
                checksum = stored[:_CHECKSUM_BYTES]
                payload = stored[_CHECKSUM_BYTES:]
                if _checksum(hashes, payload) == checksum:
                    target_context.refresh()
                    return CompileResult._rebuild(target_context, *pickle.loads(payload))
        notice.compiling_starts()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        notice.compiling_ends()
        with contextlib.suppress(Exception):
            from numba.core import serialize

            _, folder = folders()
            # Dynamic globals are addresses that mean nothing to another process.
            if folder and not cres.library.has_dynamic_globals:
                self._write(folder, self._hashes_with(sig), serialize.dumps(cres._reduce()))

    def _write(self, folder: Path, hashes: tuple[str, ...], payload: bytes) -> None:
        """Write one file atomically, and remove those of the kernel's older sources."""
        draft = _temporary(folder)
        try:
            draft.write_bytes(_checksum(hashes, payload) + payload)
            os.replace(draft, folder / f"{_stem(hashes)}.nbc")
        finally:
            draft.unlink(missing_ok=True)
        # Up to release 0.3.0, a file's name began with that of its kernel.
        for other in [*folder.glob(f"{_stem(hashes[:1])}-*.nbc"), *folder.glob(f"{self._name}-*.nbc")]:
            if not other.name.startswith(_stem(hashes[:2])):
                other.unlink(missing_ok=True)
