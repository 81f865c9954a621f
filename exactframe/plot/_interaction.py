"""The subgroups of one trial, with a review's test between them for each factor."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from exactframe._functions.pooling.table_methods import METHODS
from exactframe._inputs.columns import Subgroups
from exactframe._inputs.vocabulary import FACTOR, LEVEL
from exactframe._review import subgroups
from exactframe._review.layout import comparison_notes
from exactframe._review.settings import Settings
from exactframe._text.chart import Row
from exactframe._text.labels import plain
from exactframe._text.outline import with_headings
from exactframe.plot._tables import TableIntervals

_TEST_METHODS = ("exact", "score")  # The first of these pooling methods that has the measure gives the test.


class Interaction(NamedTuple):
    rows: list[Row]
    labels: pd.MultiIndex
    notes: list[str]


def check_frame(frame: pd.DataFrame, *, is_paired: bool) -> None:
    if is_paired:
        raise ValueError("interaction=True compares independent groups, and has no test for pairs; leave it out")
    if frame.index.nlevels < 2:
        raise ValueError(
            "interaction=True needs an index whose first level is the factor, and whose second is its level. Make the "
            f"tables with tabulate(..., subgroups=[...]), or use set_index([{FACTOR!r}, {LEVEL!r}])"
        )


def with_tests(tables: TableIntervals, rows: list[Row], options: dict[str, Any], *, has_label: bool) -> Interaction:
    """Return the rows under the heading of their factor. Each factor with several levels is followed by its test."""
    labels, depth = _by_factor(tables, has_label)
    members: dict[tuple[str, ...], list[int]] = {}
    for i, key in enumerate(labels):
        members.setdefault(tuple(map(plain, key[:depth])), []).append(i)
    sections = [members[key] for key in _nested_order(list(members))]

    method = next(name for name in _TEST_METHODS if tables.measure in METHODS[name].measures)
    testing = {"method": method, "tau2_method": None, "knapp_hartung": False, "alternative": "two-sided", "null": None}
    settings = Settings.of(options | testing)
    remarks = {}
    comparisons = []
    for section, end in zip(sections, np.cumsum([*map(len, sections)]), strict=True):
        if len(section) > 1:
            levels = pd.Index([plain(labels[i][depth:]) for i in section])
            each_alone = Subgroups(np.arange(len(section)), levels)
            comparison = subgroups.compare(tables.cells[:, section], each_alone, settings)
            comparisons.append(comparison)
            remarks[end - 1] = list(comparison_notes(comparison, tables.style))
            if comparison.sparse:
                remarks[end - 1].append("With so few events, this test rejects too often")

    order = np.concatenate(sections)
    outlined = with_headings([rows[i] for i in order], labels[order], least_depth=depth, remarks=remarks)
    kinds = {"likelihood-ratio test" if x.is_likelihood_ratio else "test by Cochran's Q" for x in comparisons if x.test}
    notes = [f"Each test between subgroups is a large-sample {kind}" for kind in kinds]
    return Interaction(list(outlined), labels, notes)


def _by_factor(tables: TableIntervals, has_label: bool) -> tuple[pd.MultiIndex, int]:
    """Return the rows' labels, and how many of their first levels the rows of one test share."""
    index = tables.data.index
    names = list(index.names)
    inner = list(range(1, index.nlevels))
    outer = [0]
    if FACTOR in names and LEVEL in names:
        # A tabulation may have further levels, such as the outcome or the arm. Rows that differ in those can share
        # subjects, so each has its own tests.
        inner = [names.index(LEVEL)]
        outer = [i for i, name in enumerate(names) if name not in (FACTOR, LEVEL)] + [names.index(FACTOR)]
    shown = [tables.labels] if has_label else [index.get_level_values(i) for i in inner]
    return pd.MultiIndex.from_arrays([*map(index.get_level_values, outer), *shown]), len(outer)


def _nested_order(keys: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Return the keys so that those with the same first parts stand together, in order of first appearance."""
    first_seen: dict[tuple[str, ...], int] = {}
    ranks = {key: [first_seen.setdefault(key[: i + 1], len(first_seen)) for i in range(len(key))] for key in keys}
    return sorted(keys, key=ranks.__getitem__)
