"""Find the columns, or variables, that hold the counts."""

from collections.abc import Hashable, Sequence
from typing import Any

from exactframe._functions.forms import KEYWORDS, SCHEMES, matching_schemes, tidy


def _listed(labels: Sequence[Hashable]) -> str:
    more = f" and {len(labels) - 30} more" if len(labels) > 30 else ""
    return f"Found: {', '.join(map(repr, labels[:30])) or 'nothing'}{more}."


def locate(name: Any, labels: Sequence[Hashable], *, loosely: bool = False) -> Hashable:
    """The one label that is `name`, or failing that, `name` but for case and surrounding spaces."""
    if not isinstance(name, Hashable):
        raise TypeError(f"an accessor takes names of columns, not a {type(name).__name__}; the functions take values")
    matches = [] if loosely else [label for label in labels if label == name]
    matches = matches or [label for label in labels if tidy(label) == tidy(name)]
    if not matches:
        raise ValueError(f"there is no column or variable {name!r}. {_listed(labels)}")
    # read_csv renames the second of two equal headers from x to x.1.
    matches += [label for label in labels if loosely and tidy(label) == f"{name}.1"]
    if len(matches) > 1:
        raise ValueError(f"the column {name!r} is duplicated, as {matches}; rename or drop one. {_listed(labels)}")
    return matches[0]


def count_columns(named: dict[str, Any], labels: Sequence[Hashable]) -> dict[str, Hashable]:
    """For each count argument, its column: as the user named them or, if none is named, by a known scheme."""
    if given := {key: locate(named[key], labels) for key in KEYWORDS if named.get(key) is not None}:
        if len(given) != 4 or {"b", "n1"} <= set(given) or {"d", "n2"} <= set(given):
            raise TypeError(f"name the columns for a, b, c and d, or for a, n1, c and n2. Named: {', '.join(given)}")
        return given
    schemes = matching_schemes(labels)
    if len(schemes) == 1:
        return {key: locate(name, labels, loosely=True) for key, name in schemes[0].items()}
    choices = " | ".join(" ".join(scheme.values()) for scheme in schemes or SCHEMES)
    cause = "the counts are found under more than one naming scheme" if schemes else "no naming scheme is complete"
    raise ValueError(
        f"{cause} ({choices}). {_listed(labels)} Name the columns, as in a=..., b=..., c=..., d=... or "
        f"a=..., n1=..., c=..., n2=....{_misread(labels)}"
    )


def _misread(labels: Sequence[Hashable]) -> str:
    """The `read_csv` option that the headers seem to need."""
    text = [label for label in labels if isinstance(label, str)]
    if any(label.startswith("\xef\xbb\xbf") for label in text):
        return ' The file starts with a byte-order mark: use read_csv(..., encoding="utf-8-sig").'
    if any(label.startswith(("Unnamed: 1", "sep=")) for label in text):
        return " If the header is not the first line of the file, use read_csv(..., skiprows=...)."
    for mark in (";", "\t", "|", ","):
        if len(labels) < 4 and any(label.count(mark) >= 3 for label in text):
            return f" The columns seem to be separated by {mark!r}: use read_csv(..., sep={mark!r})."
    if any(label.strip() != label and label.strip().startswith('"') for label in text):
        return " There are spaces before quoted names: use read_csv(..., skipinitialspace=True)."
    return ""
