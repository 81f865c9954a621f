"""Where a pandas frame keeps what this library remembers of it."""

from collections.abc import Hashable, Sequence

import pandas as pd

ATTRS_KEY = "exactframe"  # The frame's `attrs` have a dict of plain values under this key.
_OVERLAP = "overlap"


def mark_overlap(tables: pd.DataFrame, levels: Sequence[Hashable]) -> pd.DataFrame:
    """Record in new tables that those which differ only in these levels of the index share subjects."""
    tables.attrs[ATTRS_KEY] = {_OVERLAP: [str(name) for name in levels]}
    return tables


def is_tabulation(tables: object) -> bool:
    """Say whether a frame remembers that this library counted it. Each such frame is marked, if only with no levels."""
    memory = getattr(tables, "attrs", {}).get(ATTRS_KEY)
    return isinstance(memory, dict) and _OVERLAP in memory


def recorded_overlap(tables: object) -> list[str]:
    """Return the levels that `mark_overlap` recorded in a frame. Its columns remember them too."""
    memory = getattr(tables, "attrs", {}).get(ATTRS_KEY)
    return memory.get(_OVERLAP, []) if isinstance(memory, dict) else []


def recorded_alpha(result: object) -> float | None:
    """Return the alpha that a frame of intervals remembers, if it does. Its columns remember it too."""
    memory = getattr(result, "attrs", {}).get(ATTRS_KEY)
    return memory.get("alpha") if isinstance(memory, dict) else None
