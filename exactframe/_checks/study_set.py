"""What the checks know of a set of studies, whichever route it came by."""

import dataclasses
import functools
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from exactframe._inputs.layouts import Layout
from exactframe._inputs.pooled_layouts import Reported

# No spreadsheet of studies is longer, and searching a longer frame would take a good part of the time to pool it.
MAX_ROWS = 10_000


@dataclasses.dataclass(frozen=True, kw_only=True)
class StudySet:
    """Rows that are about to be pooled. Of a long frame, all but `numbers` and `index` have only the first rows."""

    layout: Layout
    numbers: Sequence[np.ndarray]  # Each data argument, as it was given.
    columns: Sequence[Hashable]  # The name of the column or variable that holds each, or None.
    index: pd.Index
    pools: np.ndarray  # The number of each row's pool.
    by: Sequence[Hashable]  # The names of the keys that make subgroups.
    splits: Sequence[pd.Series]  # The values of those keys, if a review pools across its subgroups too.
    labels: pd.Index  # What the rows are called.
    labels_are_studies: bool  # Whether they are known to name studies. A mere index may hold years or regions.
    names: Sequence[pd.Index | pd.Series]  # Those labels, and the others that may name a row.
    keys: dict[str, pd.Index | pd.Series]  # The named levels of the index, and the columns before the counts.
    recorded: Sequence[str]  # The keys along which a tabulation has recorded that its tables share subjects.
    remembered_alpha: float | None  # That of the result from which the columns come, if they do.

    @property
    def is_whole(self) -> bool:
        return len(self.index) <= MAX_ROWS

    @property
    def has_counts(self) -> bool:
        return not isinstance(self.layout, Reported)

    @functools.cached_property
    def codes(self) -> dict[str, np.ndarray]:
        """For each key, the number of each row's value."""
        return {name: pd.factorize(values)[0] for name, values in self.keys.items()}

    @functools.cached_property
    def cells(self) -> np.ndarray:
        """A row for each argument, with non-events in place of sizes. A study with a gap or a bad value has zeros."""
        cells = np.zeros((len(self.numbers), len(self.pools)))
        if self.has_counts:
            self.layout.fill(cells, [x[:MAX_ROWS] for x in self.numbers])
        return np.where(((cells >= 0) & (cells < 2**53)).all(axis=0), cells, 0.0)

    @property
    def groups(self) -> list[np.ndarray]:
        """Each group's events, above its non-events or its time. Other data than one group or two have none."""
        width = len(self.numbers)
        return np.split(self.cells, width // 2) if self.has_counts and width in (2, 4) else []

    @property
    def sizes(self) -> list[np.ndarray]:
        """Each group's subjects, or its time."""
        return [others if self.layout.times else events + others for events, others in self.groups]
