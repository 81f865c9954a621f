"""Warnings that point at the user's own line."""

import contextlib
import contextvars
import sys
import warnings
from collections.abc import Iterable, Iterator

_already_said: contextvars.ContextVar[set[str] | None] = contextvars.ContextVar("already_said", default=None)


class DataWarning(UserWarning):
    """A doubt about the data, such as a row of totals among studies, or a label that seems to be mistyped.

    The result is still computed from the data as they were given. To make every such doubt an error, use
    ``warnings.simplefilter("error", exactframe.DataWarning)``.
    """

    __module__ = "exactframe"


def warn(message: str, category: type[Warning] = DataWarning, *, topic: str | None = None) -> None:
    """Warn at the user's line. Under `without_repeats`, messages on one topic count as the same."""
    said = _already_said.get()
    if said is not None:
        if (topic or message) in said:
            return
        said.add(topic or message)
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("exactframe", "xarray"):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


@contextlib.contextmanager
def without_repeats(earlier: Iterable[str] = ()) -> Iterator[set[str]]:
    """Give each warning only once, in a call that runs several methods on the same input.

    This yields the record of what has been said, which a part of the call in another process can pass as `earlier`.
    """
    said = _already_said.get()
    said = set() if said is None else said
    said.update(earlier)
    token = _already_said.set(said)
    try:
        yield said
    finally:
        _already_said.reset(token)


def counted(number: int, noun: str) -> str:
    """Return words such as "1 table" or "2,000 tables"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def silencing(start: str) -> str:
    """Return the step that silences the warnings that start with these words, on any route."""
    return f'silence this with warnings.filterwarnings("ignore", "{start}", exactframe.DataWarning).'
