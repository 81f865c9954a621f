"""Users' labels as text."""

from typing import Any

import pandas as pd

from exactframe._text.numbers import DASH

_WORD_JOINER = "\u2060"


def plain(label: Any) -> str:
    """Return a label as one line of text."""
    if isinstance(label, tuple):
        return ", ".join(map(plain, label))
    return DASH if pd.isna(label) is True else " ".join(str(label).split())


def guarded(text: str) -> str:
    """Return plain text in a form that no spreadsheet runs as a formula, as it would a name such as "+/+"."""
    return _WORD_JOINER + text if text.startswith(("=", "+", "-", "@")) else text


def unguarded(text: str) -> str:
    return text.removeprefix(_WORD_JOINER)


def pair_of_names(option: str, names: Any) -> tuple[str, str]:
    if isinstance(names, str) or not hasattr(names, "__len__") or len(names) != 2:
        raise ValueError(f"{option} must be two names, such as ('Drug', 'Placebo'), not {names!r}")
    first, second = map(plain, names)
    return first, second
