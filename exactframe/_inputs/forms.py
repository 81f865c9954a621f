"""The arguments and the columns that may hold 2x2 tables."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

KEYWORDS = ("a", "b", "c", "d", "n1", "n2")

# Each scheme maps the arguments to the columns that hold them.
_MAIN_SCHEMES = tuple(
    dict(zip(arguments.split(), columns.split(), strict=True))
    for arguments, columns in (
        ("a b c d", "a b c d"),
        ("a n1 c n2", "a n1 c n2"),
        ("a b c d", "ai bi ci di"),
        ("a n1 c n2", "ai n1i ci n2i"),
        ("a n1 c n2", "event.e n.e event.c n.c"),
        ("a n1 c n2", "event_e n_e event_c n_c"),
    )
)
# RevMan exports these names, and R's reader puts dots for their spaces.
_REVMAN_SCHEMES = tuple(
    {key: name.replace(" ", space) for key, name in zip(("a", "n1", "c", "n2"), columns, strict=True)}
    for columns in (
        ("events 1", "total 1", "events 2", "total 2"),
        ("experimental cases", "experimental n", "control cases", "control n"),
    )
    for space in " ."
)
SCHEMES = _MAIN_SCHEMES + _REVMAN_SCHEMES


def tidy(label: Hashable) -> Hashable:
    """Return a column's name without case, surrounding spaces or a byte-order mark."""
    return label.replace("\ufeff", "").strip().lower() if isinstance(label, str) else label


def matching_schemes(labels: Iterable[Hashable]) -> list[dict[str, str]]:
    """Return the schemes that are complete. RevMan's count only if no other is."""
    found = set(map(tidy, labels))
    # If a file has Events and Total for each of three arms, read_csv numbers only the second and the third.
    if found >= {"events", "total"}:
        found -= {"events.1", "total.1"}
    main = [scheme for scheme in _MAIN_SCHEMES if found.issuperset(scheme.values())]
    return main or [scheme for scheme in _REVMAN_SCHEMES if found.issuperset(scheme.values())]


class Tables(NamedTuple):
    """The arguments that hold 2x2 tables, as they were given."""

    a: Any = None
    b: Any = None
    c: Any = None
    d: Any = None
    n1: Any = None
    n2: Any = None
    dims: Any = None
    group1: Any = None
    event: Any = None

    @property
    def given(self) -> list[str]:
        return [name for name in KEYWORDS if getattr(self, name) is not None]

    @property
    def are_whole(self) -> bool:
        """Say whether whole tables were given as the first argument."""
        return self.c is None and self.given == ["a"]


def column_names(x: Any) -> list[Hashable] | None:
    """Return the columns of a pandas, Polars or Arrow table or of a structured array, and None for anything else."""
    if isinstance(x, np.ndarray):
        return list(x.dtype.names) if x.dtype.names else None
    if isinstance(x, (list, tuple, pd.Series, xr.DataArray, xr.Dataset)):
        return None
    if isinstance(x, pd.DataFrame):
        return x.columns.tolist()
    if hasattr(type(x), "collect_schema"):
        return x.collect_schema().names()
    return list(x.column_names) if hasattr(type(x), "column_names") else None


def refuse_rows_of_tables(frame: Any) -> None:
    if schemes := matching_schemes(column_names(frame) or ()):
        if isinstance(frame, pd.DataFrame):
            remedy = "use df.exactci for that, or pass df.to_numpy() to treat it as one table"
        else:
            remedy = "pass those columns as the four arguments, or convert it to pandas and use df.exactci"
            if not isinstance(frame, np.ndarray):
                remedy += ". To treat it as one table, pass numpy.asarray(df)"
        raise ValueError(
            f"this {type(frame).__name__} has the columns {' '.join(schemes[0].values())}, so it seems to hold a 2x2 "
            f"table in each row: {remedy}"
        )


def table_dims(tables: xr.DataArray, dims: Any) -> tuple[Hashable, Hashable]:
    """Return the dimensions of the rows and the columns, which by default are the last two."""
    dims = tables.dims[-2:] if dims is None else dims
    if not isinstance(dims, (tuple, list)) or len(dims) != 2 or len(set(dims) & set(tables.dims)) != 2:
        raise ValueError(f"dims must name two of the dimensions {tables.dims}, groups then outcomes, not {dims!r}")
    rows, columns = dims
    return rows, columns


def refuse_labels(tables: Tables, cause: str) -> None:
    if tables.group1 is not None or tables.event is not None:
        keyword = "event" if tables.group1 is None else "group1"
        raise ValueError(f"{keyword} names a label of a 2x2 DataFrame or DataArray that is passed alone, but {cause}")
