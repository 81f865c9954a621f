"""Find the columns, or variables, that hold the counts."""

import collections
import itertools
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from exactframe._inputs.forms import KEYWORDS, SCHEMES, matching_schemes, tidy
from exactframe._inputs.places import listed, shown
from exactframe._inputs.records import as_list
from exactframe._inputs.study_rows import only_numbers_rows
from exactframe._inputs.vocabulary import STUDY_COLUMNS

_DECIMAL_COMMAS = (
    ' If the file writes its numbers as 1.400,5, add thousands=".", decimal=",", or a time of 1.400 is read as 1.4.'
)


def matching(name: Hashable, labels: Sequence[Hashable]) -> list[Hashable]:
    """Return the labels that are `name`, or failing that, `name` but for case and surrounding spaces."""
    # Sets compare by hash first, which spares labels such as pd.NA a comparison that they would refuse.
    exact = {name}
    loose = {tidy(name)}
    return [label for label in labels if label in exact] or [label for label in labels if tidy(label) in loose]


def locate(name: Any, labels: Sequence[Hashable]) -> Hashable:
    """Return the one label that matches the name."""
    if not isinstance(name, Hashable) or hasattr(name, "__dask_graph__"):
        raise TypeError(f"an accessor takes names of columns, not a {type(name).__name__}; the functions take values")
    matches = matching(name, labels)
    if not matches:
        raise ValueError(f"there is no column or variable {name!r}. {listed(labels)}{_misread(labels)}")
    return _only(name, matches, labels)


def _only(name: Hashable, matches: Sequence[Hashable], labels: Sequence[Hashable]) -> Hashable:
    if len(matches) > 1:
        raise ValueError(f"the column {name!r} is duplicated, as {matches}; rename or drop one. {listed(labels)}")
    return matches[0]


def count_columns(named: dict[str, Any], labels: Sequence[Hashable]) -> dict[str, Hashable]:
    """Return the column of each count argument, as the user named it or, if none is named, by a known scheme."""
    if given := {key: locate(named[key], labels) for key in KEYWORDS if named.get(key) is not None}:
        if len(given) != 4 or {"b", "n1"} <= set(given) or {"d", "n2"} <= set(given):
            raise TypeError(f"name the columns for a, b, c and d, or for a, n1, c and n2. Named: {', '.join(given)}")
        return given
    schemes = matching_schemes(labels)
    if len(schemes) == 1:
        spellings: dict[Hashable, list[Hashable]] = {}
        for label in labels:
            if isinstance(label, str):
                # read_csv renames the second of two equal headers from x to x.1.
                for name in {tidy(label), tidy(label.removesuffix(".1"))}:
                    spellings.setdefault(name, []).append(label)
        return {key: _only(name, spellings[name], labels) for key, name in schemes[0].items()}
    choices = " | ".join(_spelt(scheme.values()) for scheme in schemes or SCHEMES)
    cause = "the counts are found under more than one naming scheme" if schemes else "no naming scheme is complete"
    raise ValueError(
        f"{cause} ({choices}). {listed(labels)} Name the columns, as in a=..., b=..., c=..., d=... or "
        f"a=..., n1=..., c=..., n2=....{_misread(labels)}"
    )


def _spelt(names: Collection[str]) -> str:
    return (", " if any(" " in name for name in names) else " ").join(names)


def _misread(labels: Sequence[Hashable]) -> str:
    """Return advice on the `read_csv` option that the headers seem to need, or nothing."""
    text = [label for label in labels if isinstance(label, str)]
    if any(label.startswith("\xef\xbb\xbf") for label in text):
        return ' The file starts with a byte-order mark: use read_csv(..., encoding="utf-8-sig").'
    for mark in (";", "\t", "|", ","):
        if any(label.count(mark) >= (3 if len(labels) > 1 else 1) for label in text):
            advice = f" The columns seem to be separated by {mark!r}: use read_csv(..., sep={mark!r})."
            return advice + _DECIMAL_COMMAS if mark == ";" else advice
    if any(label.strip() != label and label.strip().startswith('"') for label in text):
        return " There are spaces before quoted names: use read_csv(..., skipinitialspace=True)."
    if len(labels) == 1 or any(label.startswith("Unnamed: ") for label in text[1:]):
        return " If the header is not the first line of the file, use read_csv(..., skiprows=...)."
    if text and sum(label.strip().isdecimal() for label in text) >= 3:
        return " If the file has no header, use read_csv(..., names=[...])."
    return ""


def key_columns(columns: Sequence[Hashable], counts: Collection[Hashable]) -> list[Hashable]:
    """Return the columns that come before the counts, as the keys of a tabulation do."""
    return list(itertools.takewhile(lambda name: name not in counts, columns))


def labels_of(frame: pd.DataFrame) -> list[Hashable]:
    """Return the columns, and the named index levels that no column hides."""
    columns = frame.columns.tolist()
    return columns + [level for level in frame.index.names if level is not None and level not in columns]


def named_by(name: Any, labels: Sequence[Hashable], option: str) -> Hashable:
    if not isinstance(name, Hashable) or callable(name):
        raise TypeError(f"{option} takes the name of a column or index level, not a {type(name).__name__}")
    return locate(name, labels)


def locate_all(names: Sequence[Any], labels: Sequence[Hashable], option: str) -> list[Hashable]:
    """Return the label of each name, as `named_by` does, in a time that does not grow with the product of the two."""
    counts = collections.Counter(labels)
    unique = {label: label for label, count in counts.items() if count == 1}
    is_exact = [type(name) in (str, int) and name in unique for name in names]
    return [unique[x] if exact else named_by(x, labels, option) for x, exact in zip(names, is_exact, strict=True)]


def values_of(frame: pd.DataFrame, labels: Sequence[Hashable]) -> list[pd.Series]:
    """Return the values of these columns or index levels, without the frame's index."""
    columns = set(frame.columns.tolist())
    found = (frame[x] if x in columns else frame.index.get_level_values(x) for x in labels)
    return [pd.Series(x.array, name=label, copy=False) for label, x in zip(labels, found, strict=True)]


def column_or_level(frame: pd.DataFrame, name: Any, option: str) -> pd.Series:
    (values,) = values_of(frame, [named_by(name, labels_of(frame), option)])
    return values


def distinct_columns(
    labels: Sequence[Hashable], several: Mapping[str, Any], single: Mapping[str, Any], optional: Collection[str] = ()
) -> dict[str, list[Hashable]]:
    """Return the labels that each option names. Those in `several` take a list. No label may be named twice."""
    found: dict[str, list[Hashable]] = {}
    for option, names in {**several, **single}.items():
        if names is None and option in optional:
            found[option] = []
            continue
        own = [named_by(name, labels, option) for name in (as_list(names) if option in several else [names])]
        if len(set(own)) < len(own) or not (own or option in optional):
            raise ValueError(f"{option} must name one or more columns, each once, not {names!r}")
        for other, taken in found.items():
            if twice := [label for label in own if label in taken]:
                raise ValueError(f"{other} and {option} both name the column {shown(twice[0])}")
        found[option] = own
    return found


def study_labels(frame: pd.DataFrame, label: Any) -> pd.Index:
    """Return the names of the rows, which are in the column `label`.

    By default they are the index, unless that only numbers the rows and a column is called "study".
    """
    if label is None and only_numbers_rows(frame.index):
        label = next((name for name in frame.columns if tidy(name) in STUDY_COLUMNS), None)
    return frame.index if label is None else pd.Index(column_or_level(frame, label, "label"), tupleize_cols=False)


class Subgroups(NamedTuple):
    """The rows of a frame, split by the keys of `by`."""

    codes: np.ndarray  # For each row, the position of its key.
    keys: pd.Index  # They are sorted, and each has at least one row.
