"""Notice a slip of typing in a column of labels, which would quietly make one more category."""

import functools
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from exactframe._inputs.messages import warn
from exactframe._inputs.numbers import as_numbers
from exactframe._inputs.places import row, shown

# Nobody types more labels than this, and comparing them would take longer than counting them.
_MAX_LEVELS = 10_000
_GENOTYPE = re.compile(r"(([a-z])/?\2 ?)+", re.IGNORECASE)
_STRAY_MARKS = re.compile(r"^[\s'\"`]+|[\s.,;:'\"`*!?]+$")
_SEPARATORS = re.compile(r"[\s_-]+(?=[^\W\d])|(?<=[^\W\d])[\s_]+")
_WORD = re.compile(r"([^\W\d_]+)")
# A shorter word, or an acronym such as CHOP beside CHOEP, is often one letter away from another by design.
_SHORTEST_WORD = 4
_SHORTEST_IN_CAPITALS = 7
# A slip is rare beside the right spelling. The genes Egf and Egfr, which are about as frequent, are none.
_TIMES_RARER = 5
_INVISIBLE = re.compile("[\x00\u200b-\u200d\u2060\ufeff]")


def _normalized(label: str) -> str:
    """Return a label in one Unicode form, without invisible characters, extra spaces or a final full stop."""
    visible = _INVISIBLE.sub("", unicodedata.normalize("NFKC", label))
    return " ".join(visible.split()).removesuffix(".")


def _folded(label: str, shortest: int) -> str:
    """Return a normalized label without its case, which is kept in a shorter label and in a genotype such as AaBb."""
    text = _normalized(label)
    return text if len(text) < shortest or _GENOTYPE.fullmatch(text) else text.casefold()


class Twin(NamedTuple):
    """A level that may be a slip for one that the user named."""

    level: str
    named: str


def twins(levels: Sequence[Any], named: Sequence[Any], key: Callable[[str], Any]) -> Iterator[Twin]:
    """Yield each level of text that has the same key as a named one."""
    by_key = {key(x): x for x in named if isinstance(x, str)}
    for level in levels if by_key else ():
        if isinstance(level, str) and (own := key(level)) in by_key:
            yield Twin(level, by_key[own])


def first_twin(levels: Sequence[Any], named: Sequence[Any]) -> Twin | None:
    """Return the first level that is spelt nearly like a named one. Here "n" may be a slip for "N"."""
    if len(levels) > _MAX_LEVELS:
        return None
    return next(twins(levels, named, functools.partial(_folded, shortest=0)), None)


def first_slip(levels: Sequence[Any], named: Sequence[Any], frequencies: Mapping[str, float]) -> Twin | None:
    """Return the first level that is a named one but for case, spaces or punctuation, or else a rare misspelling of it.

    This casts a wider net than `first_twin`, and is for levels whose records would be lost to the named one.
    """
    if len(levels) * len(named) > _MAX_LEVELS:
        return first_twin(levels, named)
    pairs = (Twin(x, y) for x in levels for y in named if isinstance(x, str) and isinstance(y, str))
    rare = (x for x in pairs if 0 < _TIMES_RARER * frequencies.get(x.level, 0) <= frequencies.get(x.named, 0))
    slips = (pair for pair in rare if _has_typo(*pair))
    return first_twin(levels, named) or next(twins(levels, named, _without_marks), None) or next(slips, None)


def _without_marks(label: str) -> str:
    """Return a label without punctuation at its ends, or spaces and hyphens at its words. Signs are kept."""
    return _SEPARATORS.sub("", _folded(_STRAY_MARKS.sub("", label), 0)) or label


def _has_typo(label: str, other: str) -> bool:
    """Say whether the labels differ only in one word, by a letter that is missing or by two that are swapped.

    A replaced letter or a changed start does not count, as they tell apart Iran and Iraq, or typical and atypical.
    """
    parts, other_parts = (_WORD.split(_normalized(x)) for x in (label, other))
    if len(parts) != len(other_parts):
        return False
    differing = [sorted(pair, key=len) for pair in zip(parts, other_parts, strict=True) if len(set(pair)) > 1]
    if len(differing) != 1:
        return False
    short, long = differing[0]
    is_word = long[1:].islower() and len(long) >= _SHORTEST_WORD
    is_word_in_capitals = long.isupper() and len(long) >= _SHORTEST_IN_CAPITALS
    if not (long.isalpha() and (is_word or is_word_in_capitals)):
        return False
    shortened = (long[:i] + long[i + 1 :] for i in range(1, len(long)))
    swapped = (long[:i] + long[i + 1] + long[i] + long[i + 2 :] for i in range(1, len(long) - 1))
    return short in shortened or short in swapped


def warn_if_alike(levels: Sequence[Any], name: str) -> None:
    """Warn if two of a column's distinct labels differ only in case, spaces, a full stop or their Unicode form."""
    if len(levels) > _MAX_LEVELS:
        return
    seen: dict[str, str] = {}
    for level in list(levels):
        # In a label of one or two characters, case has a meaning.
        if isinstance(level, str) and (earlier := seen.setdefault(_folded(level, 3), level)) != level:
            show = repr if repr(earlier) == ascii(earlier) and repr(level) == ascii(level) else ascii
            warn(
                f"{name} has both {show(earlier)} and {show(level)}, which are counted apart. If they mean the same, "
                "spell them alike; if not, rename one of them."
            )
            return


def warn_if_nearly_numbers(column: pd.Series, index: pd.Index, reading: str) -> bool:
    """Warn of a column that `read_csv` read as text because of a few cells, and say whether it is one."""
    if column.dtype.kind not in "OUT" or isinstance(column.dtype, pd.CategoricalDtype):
        return False
    values = column.to_numpy(object, na_value=None)
    is_number = np.isfinite(as_numbers(values, "the column"))
    if 2 * is_number.sum() <= len(values) or not any(isinstance(x, str) for x in values):
        return False
    if is_number.all():
        cause = ""
        remedy = "Convert it"
    else:
        first = int(is_number.argmin())
        cause = f", as {shown(values[first])}{row(index, (first,))} is not a number"
        remedy = "Correct each such cell and then convert the column"
    warn(
        f"column {shown(column.name)} looks like numbers but holds text{cause}. It was {reading}. {remedy} with "
        "pandas.to_numeric, or if text is meant, make it categorical."
    )
    return True


def warn_if_keys_alike(keys: pd.Index) -> None:
    """Warn if two labels in a level of the keys of `by` are spelt nearly alike."""
    for level in keys.levels if isinstance(keys, pd.MultiIndex) else [keys]:
        if level.dtype.kind in "OUT":
            warn_if_alike(level, f"by (column {shown(level.name)})")
