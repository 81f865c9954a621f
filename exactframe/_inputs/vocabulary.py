"""The fixed names that this library and other known programs write."""

import re
from collections.abc import Sequence
from typing import Any

# The tabulations give these names to levels of the index, and these labels to the rows that cover others.
FACTOR = "factor"
LEVEL = "level"
GROUP = "group"
OUTCOME = "outcome"
BY = "by"
FIRST = "first"
SECOND = "second"
ALL = "All"
ANY = "Any"

# pandas and R give these names to a column of row numbers.
ROW_NUMBERS = frozenset({"index", "level_0", "Unnamed: 0", ""})
# RevMan, meta and metafor keep the names of studies in these columns.
STUDY_COLUMNS = frozenset({"study", "studlab", "slab"})
_STUDIES = STUDY_COLUMNS | {"studies", "trial", "trials"}
# These programs keep the log of each study's ratio in a column of this name.
_LOG_COLUMNS = {"giv mean": "RevMan", "yi": "metafor", "te": "meta"}

# Excel writes "Grand Total" and "Europe Total", RevMan "Subtotal (95% CI)", Stata "Overall", and R "Sum".
_TOTAL = re.compile(r"((?P<part>.+ )?(sub-?)?totals?|overall|sum|margins?|all)( ?[(:,].*)?")
_IN_TOTALS = ("total", "sum", "margin", "all")  # Each of those names has one of these in it.


def names_studies(name: Any) -> bool:
    return isinstance(name, str) and name.strip().lower() in _STUDIES


def program_of_logs(name: Any) -> str | None:
    """Return the program that writes logs to a column of this name. R and pandas users may have replaced its space."""
    return _LOG_COLUMNS.get(re.sub("[._]", " ", name).strip().lower()) if isinstance(name, str) else None


def names_total(label: Any, *, of_part: bool = True) -> bool:
    """Say whether a label is a name for a total. With `of_part`, it may follow the name of what was added up."""
    # "All" is pandas' name for a margin, while "ALL" is a disease.
    if not isinstance(label, str) or label == "ALL":
        return False
    found = _TOTAL.fullmatch(label.strip().lower())
    return found is not None and (of_part or found["part"] in (None, "grand ", "sub "))


def totals_among(labels: Sequence[Any], *, of_part: bool) -> list[int]:
    """Return the positions of the names for a total. One search of all the text spares most lists a loop."""
    text = "\n".join([label for label in labels if isinstance(label, str)]).lower()
    if not any(word in text for word in _IN_TOTALS):
        return []
    return [i for i, label in enumerate(labels) if names_total(label, of_part=of_part)]
