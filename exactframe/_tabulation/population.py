"""Match records of events with a population, which has a row for each subject."""

import numbers
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from exactframe._inputs.columns import values_of
from exactframe._inputs.ids import Ids, positions_among, read_ids
from exactframe._inputs.places import shown
from exactframe._kernels.codes import MAX_COUNT


def read_members(population: pd.DataFrame, member: Hashable, described_by: Sequence[Hashable]) -> Ids:
    """Return the ids of a population, and refuse one that has several rows. The other columns are those in use."""
    members = read_ids(*values_of(population, [member]))
    if np.count_nonzero(members.codes >= 0) == len(members.distinct):
        return members
    rows_each = np.bincount(members.codes[members.codes >= 0])
    worst = rows_each.argmax()
    # Keeping the first row of each id is only safe if no id has rows that differ.
    for column in values_of(population, described_by):
        values_each = column.groupby(members.codes).nunique(dropna=False).drop(-1, errors="ignore")
        if values_each.max() > 1:
            worst = values_each.idxmax()
            remedy = f", which differ in {shown(column.name)}. If they are one subject, choose the row that counts"
            break
    else:
        remedy = f". If they are one subject, use drop_duplicates({shown(member)})"
    raise ValueError(
        f"the population must have one row for each subject, but {shown(member)} "
        f"{shown(members.distinct[worst])} has {rows_each[worst]:,}{remedy}. If the ids repeat between studies or "
        "sites, keep every row, and make the ids unique in both frames."
    )


def positions_of(subjects: Ids, members: Ids) -> np.ndarray:
    """Return the position of each record's subject among the members, or -1."""
    # The -1 at the end is for the records without an id.
    return np.append(positions_among(subjects.distinct, members.distinct), -1)[subjects.codes]


def number_of_subjects(name: str, size: Any) -> int | None:
    """Check a number that is given in place of all the subjects."""
    if size is None:
        return None
    if isinstance(size, bool) or not isinstance(size, numbers.Real) or not 0 <= float(size) <= MAX_COUNT or size % 1:
        raise ValueError(f"{name} must be a whole number from 0 to 10^13 if it is a number, not {size!r}")
    return int(float(size))
