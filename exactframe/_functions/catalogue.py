"""The per-table interval functions, by name."""

from collections.abc import Callable

from exactframe._functions import conditional
from exactframe._functions.results import IntervalResult

INTERVALS: dict[str, Callable[..., IntervalResult]] = {
    "conditional": conditional.conditional,
    "midp": conditional.midp,
    "blaker": conditional.blaker,
    "minlike": conditional.minlike,
    "mcnemar": conditional.mcnemar,
}
