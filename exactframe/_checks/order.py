"""Notice an order that may not be the one that is meant: of the groups of a trend, or of a cumulative analysis."""

import re

import numpy as np
import pandas as pd

from exactframe._checks.spellings import warn_if_nearly_numbers
from exactframe._inputs.messages import warn
from exactframe._inputs.numbers import as_numbers
from exactframe._inputs.places import shown
from exactframe._inputs.study_rows import only_numbers_rows

_MOST_SHOWN = 10
# Labels in single precision are evenly spaced only to within this share of the largest.
_ROUNDING = 1e-6
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_MONTH_NAMES = (
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?"
)
_DATE = re.compile(
    rf"\d{{1,4}}([-/]\d{{1,4}}|[-/. ]+\d{{1,2}}[-/. ]+\d{{1,4}})([ T].*)?"  # 3/1948 or 3/15/1948
    rf"|(\d{{1,4}}(st|nd|rd|th)?[-/. ]*)?{_MONTH}[-/., ]*\d[\w,/: -]*"  # 15MAR1948 or March 15, 1948
    rf"|\d{{4}}[-/. ]+{_MONTH}|q[1-4][-/ ]*\d{{2,4}}"  # 1948 Mar or Q1 1948
    rf"|{_MONTH_NAMES}",
    re.IGNORECASE,
)
# These sort as text just as they do in time.
_YEAR_FIRST = re.compile(r"\d{4}([-/.]\d\d){1,2}([ T]\d\d:.*)?|\d{4}[-/]\d{4}")


def warn_if_scores_are_in_doubt(labels: pd.Index, *, is_two_sided: bool) -> None:
    """Warn if groups that get their scores by position are labelled with uneven numbers, or with sorted words."""
    # Two groups can only be reversed, which leaves a two-sided p-value as it is.
    if _are_row_numbers(labels) or labels.nlevels > 1 or (len(labels) == 2 and is_two_sided):
        return
    values = labels.to_numpy(object)
    numbers = as_numbers(values, "the labels")
    if np.isfinite(numbers).all():
        is_in_doubt = np.ptp(np.diff(numbers)) > _ROUNDING * np.abs(numbers).max()
        cause = "are numbers with uneven steps, which SAS would take for the scores"
    else:
        # As in a crosstab, pandas names an axis that it has sorted, and puts a gap last.
        words = [x for x in values if isinstance(x, str)]
        is_chosen = labels.name is None or (isinstance(labels, pd.CategoricalIndex) and labels.ordered)
        is_in_doubt = not is_chosen and len(words) == labels.notna().sum() > 1 and words == sorted(words)
        cause = "are in sorted order, which pandas may have chosen"
    if is_in_doubt:
        order = ", ".join(map(shown, labels[:_MOST_SHOWN])) + (", ..." if len(labels) > _MOST_SHOWN else "")
        warn(
            f"the groups were scored 0, 1, 2 and so on, but their labels, {order}, {cause}. Give each group its score, "
            f"in that same order, with scores=; or to keep these, pass scores=range({len(labels)})."
        )


def _are_row_numbers(labels: pd.Index) -> bool:
    """Say whether the labels could be a frame's row numbers, after it was sorted or lost a few rows."""
    if not only_numbers_rows(labels):
        return False
    return not labels.is_monotonic_increasing or bool((labels < 2 * len(labels)).all())


def warn_if_sorted_as_text(key: pd.Series, studies: pd.Index) -> None:
    """Warn if text holds numbers or dates, which sort in another order. The owner of a categorical chose its order."""
    if isinstance(key.dtype, pd.CategoricalDtype) or warn_if_nearly_numbers(key, studies, "sorted as text"):
        return
    texts = [x.strip() for x in key.unique() if isinstance(x, str)]
    dates = [text for text in texts if _DATE.fullmatch(text)]
    unsafe = [text for text in dates if not _YEAR_FIRST.fullmatch(text)]
    if unsafe and 2 * len(dates) > len(texts):
        warn(
            f"column {shown(key.name)} holds dates such as {unsafe[0]!r} as text, and was sorted as text, not by time. "
            "Convert it with pandas.to_datetime(..., format=...), or if that order is meant, make it categorical."
        )
    elif sorted(texts) != sorted(texts, key=_with_padded_numbers):
        warn(
            f"column {shown(key.name)} was sorted as text, in which 10 comes before 2. Use a column of numbers, or "
            "make it categorical with its levels in the order that is meant."
        )


def _with_padded_numbers(text: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(20), text)
