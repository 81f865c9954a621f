"""Warnings that point at the user's own line."""

import contextlib
import contextvars
import sys
import warnings
from collections.abc import Iterator

_already_said: contextvars.ContextVar[set[str] | None] = contextvars.ContextVar("already_said", default=None)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    said = _already_said.get()
    if said is not None:
        if message in said:
            return
        said.add(message)
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("exactframe", "xarray"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextlib.contextmanager
def without_repeats() -> Iterator[None]:
    """For a call that runs several methods on the same input: each warning is given once."""
    said = _already_said.get()
    token = _already_said.set(set() if said is None else said)
    try:
        yield
    finally:
        _already_said.reset(token)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
