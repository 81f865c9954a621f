"""A kernel together with the options that make it one method."""

import dataclasses
import importlib
import math
from collections.abc import Callable
from typing import Any


@dataclasses.dataclass(frozen=True)
class Method:
    kernel: Callable[..., Any]
    options: tuple[float, ...] = ()  # those after the side
    slow: bool = False  # worth a search for repeated tables, and a thread even for a single table
    max_subjects: float = math.inf
    whole_range: tuple[float, float] = (0.0, math.inf)

    def __reduce__(self) -> tuple[Any, ...]:
        # Numba would pickle the kernel by value, and the copy would lack its disk cache.
        kernel, *rest = vars(self).values()
        return _by_name, (kernel.__module__, kernel.__name__, *rest)


def _by_name(module: str, name: str, *rest: Any) -> Method:
    return Method(getattr(importlib.import_module(module), name), *rest)
