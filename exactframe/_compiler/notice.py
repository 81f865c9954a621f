"""Tell a user who is watching, at a terminal or in a notebook, that a call waits for the compiler."""

import contextlib
import math
import sys
import time

_SAME_WAIT_SECONDS = 1.0  # Kernels that are compiled within this time of each other make one wait.
_last_compiled = -math.inf


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def is_watched() -> bool:
    """Return whether someone is likely to see what is written to stderr."""
    with contextlib.suppress(AttributeError, ValueError):  # The stream may be missing or closed.
        return in_notebook() or sys.stderr.isatty()
    return False


def compiling_starts() -> None:
    if time.monotonic() - _last_compiled > _SAME_WAIT_SECONDS and is_watched():
        print("exactframe: compiling; each method needs this only once", file=sys.stderr, flush=True)


def compiling_ends() -> None:
    global _last_compiled
    _last_compiled = time.monotonic()
