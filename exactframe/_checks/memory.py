"""Notice a keyword that contradicts what a result remembers. It changes only the labels, and so is probably a slip."""

import math
from collections.abc import Mapping
from typing import Any

from exactframe._inputs.messages import warn


def contradictions(remembered: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords whose values differ from those that are remembered."""
    return {key: x for key, x in given.items() if remembered.get(key) is not None and not _is_same(remembered[key], x)}


def _is_same(remembered: Any, given: Any) -> bool:
    # An alpha of 1 - 0.95 is not quite 0.05, and a converted null has rounding errors too.
    return remembered == given if isinstance(given, str) else math.isclose(remembered, given, rel_tol=1e-9)


def as_keywords(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={x!r}" for key, x in values.items())


def warn_of_contradictions(remembered: Mapping[str, Any], found: Mapping[str, Any], call: str) -> None:
    """Warn of these keywords. `call` is what would compute the numbers that they describe."""
    own = as_keywords({key: remembered[key] for key in found})
    warn(
        f"this result has {own}, but is being labelled with {as_keywords(found)}, and nothing is computed again. To "
        f"compute that, use {call}. If the numbers were changed on purpose, clear the memory of their frame first, "
        "with frame.attrs.clear(); a result object gives its frame with .to_frame()."
    )
