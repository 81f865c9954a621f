"""A kernel together with the options that make it one method."""

import dataclasses
import math

from exactframe._compiler.calls import Options
from exactframe._compiler.jit import Kernel
from exactframe._inputs.counts import NO_SIZE_LIMIT, SizeLimit


@dataclasses.dataclass(frozen=True)
class Method:
    kernel: Kernel
    options: Options  # The named tuple that the kernel reads.
    slow: bool = False  # Whether it is worth a search for repeated tables, and a thread even for a single table.
    limit: SizeLimit = NO_SIZE_LIMIT
    whole_range: tuple[float, float] = (0.0, math.inf)
    timed: bool = False  # Whether the kernel's b and d are times, and not counts.
    batched: Kernel | None = None  # A kernel that gives the same results in batches, for all but huge tables.
    in_logs: Kernel | None = None  # A kernel whose first field is the log of a p-value that underflows.
    advice_if_slow: str = ""  # If there is any, a slow method gives it when one table has run for some seconds.

    @property
    def no_effect(self) -> float:
        return default_null(self.whole_range)


def default_null(whole_range: tuple[float, float]) -> float:
    """Return the value that is tested by default: 0 for a difference, 1/2 for a proportion, and 1 for a ratio."""
    low, high = whole_range
    if low < 0.0:
        return 0.0
    return 1.0 if high == math.inf else 0.5
