"""The choice between a kernel's two routes, machine code and plain Python, which give the same bits.

Compiling takes seconds, so a small call of a kernel that is not in the cache runs as plain Python. It does so on the
calling thread, where Ctrl-C reaches it, and holds no lock. Each kernel has an allowance of time for that in a process.
A call that would overrun the allowance is given up, and made again in machine code.
"""

import contextlib
import contextvars
import logging
import os
import time
from collections.abc import Callable, Iterator
from typing import Any

SWITCH = "EXACTFRAME_ALWAYS_COMPILE"
SECONDS = 3.0  # This is the usual allowance, which is of the order of the time to compile.
LONG_SECONDS = 8.0
SHORT_SECONDS = 1.0

_POLLS_PER_READING = 32
_WARM_UP_SECONDS = 0.25  # A first run rewrites the kernel's source, so until then its pace says little.

_is_forced = contextvars.ContextVar("is_forced", default=False)
_running: contextvars.ContextVar["_Run"] = contextvars.ContextVar("running")


class MustCompile(Exception):
    """A call was not finished in plain Python."""


def must_compile() -> bool:
    """Return whether the user or a caller has ruled out plain Python."""
    return _is_forced.get() or os.environ.get(SWITCH, "") not in ("", "0")


@contextlib.contextmanager
def machine_code(is_forced: bool = True) -> Iterator[None]:
    """Compile every kernel that this thread calls meanwhile."""
    token = _is_forced.set(is_forced or _is_forced.get())
    try:
        yield
    finally:
        _is_forced.reset(token)


class Allowance:
    """The seconds that a process may still spend on avoiding one compilation."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds

    def run(self, function: Callable[[], Any], share_begun: Callable[[], float] = lambda: 1.0) -> Any:
        """Call a function whose loops `poll`. Raise `MustCompile` if it fails, or as soon as it is seen to be too slow.

        `share_begun` says how much of its work the function has finished or started.
        """
        run = _Run(self, share_begun)
        token = _running.set(run)
        try:
            return function()
        except Exception as error:
            if not isinstance(error, MustCompile):
                logging.getLogger("exactframe").info("compiling, since plain Python failed", exc_info=True)
            raise MustCompile from error
        finally:
            _running.reset(token)
            run.pay()


class _Run:
    """One call in plain Python. It counts the time of its own thread, so that a busy machine changes no route."""

    def __init__(self, allowance: Allowance, share_begun: Callable[[], float]) -> None:
        self.polls = 0
        self._allowance = allowance
        self._share_begun = share_begun
        self._started = self._paid_until = time.thread_time()

    def pay(self) -> None:
        now = time.thread_time()
        self._allowance.seconds -= now - self._paid_until
        self._paid_until = now

    def check(self) -> None:
        self.pay()
        working = max(self._paid_until - self._started - _WARM_UP_SECONDS, 0.0)
        share = self._share_begun()
        # At the pace so far, the work that is not yet begun would take working * (1 - share) / share.
        if working * (1.0 - share) > self._allowance.seconds * share:
            raise MustCompile


def poll() -> None:
    """Raise `MustCompile` if the call that runs on this thread is too slow."""
    run = _running.get()
    run.polls += 1
    if not run.polls % _POLLS_PER_READING:
        run.check()
