"""Say how to mend values that are refused, in a way that keeps every number they hold.

Advice is code that can be pasted, with `column` for the pandas column. It covers what `read_csv` has options for:
separators in numbers, and marks for unknown values.
"""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from exactframe._inputs.numbers import is_ambiguous, is_number

_GROUPED = re.compile(
    r"[1-9]\d{0,2}(?P<mark>[,.'\u2019_\s])(\d{2,3}(?P=mark))*\d{3}(?P<decimals>(?!(?P=mark))[.,]\d+)?"
)
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,(?P<decimals>\d+)([eE][+-]?\d+)?")
_SPREADSHEET_ERROR = re.compile(r"#DIV/0!|Err:\d+")
_OTHER_TEXT = (
    "Write it as one number, in digits. Of 12/140 or 12 (8.6%), the count is 12, and 140 is the size, as in n1= and "
    "not b=. For a percentage or a range such as <5, find the true value, since leaving out such rows biases the rest."
)
_MOST_LISTED = 10
_MOST_KINDS = 3


class _Remedy(NamedTuple):
    kind: str  # Values of one kind are mended by the same step.
    advice: str


def _as_text(value: Any) -> Any:
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _stands_for_no_number(value: Any) -> bool:
    if not isinstance(value, str):
        return False
    if _SPREADSHEET_ERROR.fullmatch(value.strip()):
        return True
    return not (any(x.isnumeric() for x in value) or is_number(value))


def _for_float(number: float) -> _Remedy | None:
    """Return the remedy for a count that is not whole."""
    if not 0 < number < math.inf or number.is_integer():
        return None
    if number > 0.5 and math.isclose(number, round(number), rel_tol=1e-12):
        return _Remedy("rounding", "If that is a rounding error, use column.round().")
    # read_csv reads 2.450 as 2.45. The tolerance is that of float32.
    if 1 < number < 1000 and math.isclose(number, round(number, 3), rel_tol=1e-7):
        advice = (
            f"If the file has {number:.3f}, with a point between the thousands, use "
            'read_csv(..., thousands=".", decimal=",").'
        )
        if number % 1 == 0.5:
            advice += " If 0.5 was added to correct for zeros, pass the counts without it."
        return _Remedy("thousands", advice)
    return None


def _for_grouped_digits(text: str, found: re.Match[str], is_count: bool) -> _Remedy:
    mark = found["mark"]
    decimals = found["decimals"] or ""
    escaped = ascii(mark)[1:-1]
    options = f'thousands="{escaped}"'
    if not mark.isascii():
        options += ', engine="python"'
    if mark == "." or decimals.startswith(","):
        options += ', decimal=","'
    advice = f"If that is a thousands separator, use read_csv(..., {options})."
    if is_ambiguous(text):
        advice += " If it is a decimal point, use pandas.to_numeric."
    elif not is_count and not decimals and text.count(",") == 1:
        advice += ' If it is a decimal comma, use read_csv(..., decimal=",").'
    return _Remedy("thousands", advice)


def _for_text(text: str, is_count: bool) -> _Remedy | None:
    """Return the remedy for text that holds a number."""
    if found := _GROUPED.fullmatch(text):
        return _for_grouped_digits(text, found, is_count)
    if is_number(text):
        return None
    if found := _DECIMAL_COMMA.fullmatch(text):
        caveat = ", though a count must be whole" if is_count and int(found["decimals"]) else ""
        return _Remedy("decimal comma", f'If that is a decimal comma, use read_csv(..., decimal=","){caveat}.')
    return _Remedy("other", _OTHER_TEXT)


def _remedy(value: Any, is_count: bool) -> _Remedy | None:
    if _stands_for_no_number(value):
        return _Remedy("unknown", "")
    if isinstance(value, str):
        return _for_text(value.strip(), is_count)
    return _for_float(value) if is_count and isinstance(value, float) else None


def is_recoverable(value: Any, *, is_count: bool) -> bool:
    """Say whether a refused value holds a number that would be lost if it were treated as missing."""
    found = _remedy(_as_text(value), is_count)
    return found is not None and found.kind != "unknown"


def remedy(value: Any, others: Iterable[Any] = (), *, is_count: bool) -> str:
    """Return advice on a refused value, and on the other kinds of text in its column; or nothing.

    They are mended together, since `read_csv` leaves a whole column as text for as long as one value is no number.
    """
    values = [_as_text(x) for x in (value, *others)]
    remedies: dict[str, tuple[Any, str]] = {}
    for x in values:
        if found := _remedy(x, is_count):
            remedies.setdefault(found.kind, (x, found.advice))
    if not is_count and "decimal comma" in remedies and "thousands" in remedies:
        # Beside a time of 310,75, one of 1,520 has decimals too.
        example, _ = remedies["thousands"]
        if _DECIMAL_COMMA.fullmatch(example.strip()):
            del remedies["thousands"]
    if "unknown" in remedies:
        unknown = list(dict.fromkeys(filter(_stands_for_no_number, values)))[:_MOST_LISTED]
        first = unknown[0]
        remedies["unknown"] = (
            first,
            f"If it stands for an unknown value, use read_csv(..., na_values={unknown!r}); if it stands for 0, use "
            f'column.replace({first!r}, "0").',
        )
    sentences = []
    for example, advice in list(remedies.values())[:_MOST_KINDS]:
        if example is not values[0]:
            sentences.append(f"The column also holds {example!r:.60}.")
        sentences.append(advice)
    return " ".join(sentences)
