"""Notice that one table has run for long, while others may come and go beside it."""

import collections
import math
from collections.abc import Callable
from time import monotonic
from typing import NamedTuple

import numpy as np

from exactframe._engine.threads import Watch
from exactframe._inputs.messages import warn

_SECONDS = 10.0
_UNFINISHED = -math.inf  # No kernel writes this in the field that is watched.


class _Reading(NamedTuple):
    time: float
    taken: int  # How many tables the threads had taken up by then.


class Patience:
    """A timer for one call, which warns once when any table has taken too long: by default, about ten seconds."""

    def __init__(self, subject: str, advice: str, seconds: float | None = None) -> None:
        self._subject = subject
        self._advice = advice
        self._seconds = _SECONDS if seconds is None else seconds
        self._has_warned = False

    def watching(self, field: np.ndarray, name_of: Callable[[int], str] = lambda _: "") -> Watch:
        """Return the watch for a block that will fill this field. `name_of` gives words to put after the subject."""
        field[:] = _UNFINISHED
        history: collections.deque[_Reading] = collections.deque()

        def watch(taken: int) -> None:
            now = monotonic()
            history.append(_Reading(now, taken))
            taken_long_ago = 0
            while history[0].time < now - self._seconds:
                taken_long_ago = history.popleft().taken
            overdue = np.flatnonzero(field[:taken_long_ago] == _UNFINISHED)
            if overdue.size and not self._has_warned:
                self._has_warned = True
                warn(
                    f"{self._subject}{name_of(overdue[0])} has run for {self._seconds:g} seconds, and may need far "
                    f"longer. {self._advice}",
                    UserWarning,
                    topic="slow table",
                )

        return watch
