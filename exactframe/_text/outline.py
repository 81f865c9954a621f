"""The outer levels of an index become headings, so that they are not repeated on every row."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from exactframe._inputs.vocabulary import FACTOR, LEVEL
from exactframe._text.chart import Row
from exactframe._text.labels import plain


def header_of(labels: pd.Index) -> str:
    """Return the heading of the column of labels, from the names of their levels. It is empty if they have none."""
    names = [name for name in labels.names if name is not None]
    if FACTOR in names and LEVEL in names:
        names = ["subgroup" if name == LEVEL else name for name in names if name != FACTOR]
    text = plain(tuple(names))
    return text.capitalize() if text.islower() else text


def with_headings(
    rows: Sequence[Row], labels: pd.Index, *, least_depth: int = 0, remarks: Mapping[int, Sequence[str]] | None = None
) -> Iterator[Row]:
    """Yield the rows in their order, each named by its label, under the headings that their outer levels make.

    `remarks` has the lines that follow some rows, by the position of the row.
    """
    keys = labels.tolist() if labels.nlevels > 1 else [(label,) for label in labels]
    paths = [tuple(map(plain, key)) for key in keys]
    depth = max(least_depth, _depth(paths, labels.nlevels))
    previous: list[str] = []
    for i, (row, key, path) in enumerate(zip(rows, keys, paths, strict=True)):
        label = ", ".join(path[depth:])
        named = map(_heading, labels.names[:depth], key[:depth])
        # A total has the same label at several levels, as in ("Any", "Any"), and says it once.
        headings = [text for text, _ in itertools.groupby(named)]
        is_alone = all(paths[j][:depth] != path[:depth] for j in (i - 1, i + 1) if 0 <= j < len(paths))
        if is_alone and headings[-1:] == [label]:
            headings.pop()
        starts_section = depth > 0 and i > 0 and path[0] != paths[i - 1][0]
        for level, text in enumerate(headings):
            if headings[: level + 1] != previous[: level + 1]:
                yield Row("heading", text, depth=level, is_apart=starts_section and level == 0)
        yield dataclasses.replace(row, label=label, depth=len(headings), is_apart=starts_section and not headings)
        for text in (remarks or {}).get(i, ()):
            yield Row("remark", text, depth=len(headings))
        previous = headings


def _heading(name: Any, value: Any) -> str:
    """Return a level's value as a heading. A number or a flag means little without the name of its level."""
    return plain(value) if isinstance(value, str) or name is None else f"{plain(name)}: {plain(value)}"


def _depth(paths: Sequence[tuple[str, ...]], levels: int) -> int:
    """Return the number of outer levels that repeat, and whose rows stand together.

    Rows in another order, such as that of their p-values, keep that order and their whole labels.
    """
    for depth in range(1, levels):
        sections = [prefix for prefix, _ in itertools.groupby(path[:depth] for path in paths)]
        if len(sections) == len(paths) or len(set(sections)) < len(sections):
            return depth - 1
    return levels - 1
