"""`tabulate_sets`: collections of members become sparse matrices, whose subjects are those members."""

import collections
import itertools
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sized
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from exactframe._checks.membership import check_universe, warn_if_kinds_differ
from exactframe._engine.threads import DEFAULT_EXECUTION
from exactframe._inputs.messages import counted
from exactframe._inputs.places import shown
from exactframe._inputs.records import is_missing
from exactframe._tabulation.coding import Coding
from exactframe._tabulation.matrices import Sparse
from exactframe._tabulation.population import number_of_subjects
from exactframe._tabulation.tally import sparse_module
from exactframe._tabulation.variable_pairs import cells_of, frame_of, grid_of
from exactframe._tabulation.variables import Coded

_QUERY = "query"


def _is_collection(x: Any) -> bool:
    return isinstance(x, Iterable) and not isinstance(x, (str, bytes))


def _members(name: str, x: Any) -> Any:
    """Return a collection as something that has a length, and yields Python's own objects."""
    if isinstance(x, (str, bytes)):
        raise TypeError(
            f"{name} is the string {x[:40]!r}, and not a collection of members; for one member write [...], and for "
            "several, split the string"
        )
    if not _is_collection(x) or getattr(x, "ndim", 1) != 1:
        raise TypeError(f"{name} must be a collection of members, such as a set or a list, not a {type(x).__name__}")
    if getattr(getattr(x, "dtype", None), "kind", "") == "b":
        raise TypeError(f"{name} holds True and False; pass the members that it selects, as in index[mask]")
    if hasattr(x, "tolist"):
        return x.tolist()
    return x if isinstance(x, Sized) else list(x)


def _maps_names(x: Any, *, may_be_one: bool) -> bool:
    """Say whether an argument maps names to collections. A Series does if its values are collections.

    If the argument may be one collection, tuples are its members, such as a chromosome with a position.
    """
    if isinstance(x, pd.Series):
        return x.dtype == object and any(
            _is_collection(own) and not (may_be_one and isinstance(own, tuple)) for own in x
        )
    return isinstance(x, Mapping)


class _Numbering(collections.defaultdict[Hashable, int]):
    """A number for each distinct member, in the order in which they are first seen."""

    def __init__(self) -> None:
        super().__init__(itertools.count().__next__)

    def of(self, name: str, members: Iterable[Any], size: int) -> np.ndarray:
        try:
            return np.fromiter(map(self.__getitem__, members), np.int32 if size + len(self) < 2**31 else np.int64, size)
        except TypeError as error:
            raise TypeError(
                f"each member of {name} must be one plain value ({error}); to give several collections, use a dict"
            ) from None


class _Collections(NamedTuple):
    names: pd.Index
    edges: np.ndarray  # Where each collection's members start, and where the last one's end.
    members: np.ndarray

    @classmethod
    def read(cls, argument: str, given: Any, numbering: _Numbering, *, may_be_one: bool) -> Self:
        if _maps_names(given, may_be_one=may_be_one):
            names = [name for name, _ in given.items()]
            lists = [
                x if type(x) in (list, set, frozenset, tuple) else _members(f"{argument}[{shown(name)}]", x)
                for name, x in given.items()
            ]
        else:
            names = [_QUERY]
            lists = [_members(argument, given)]
        edges = np.cumsum([0, *map(len, lists)])
        members = numbering.of(argument, itertools.chain.from_iterable(lists), int(edges[-1]))
        return cls(pd.Index(names, tupleize_cols=False), edges, members)

    def matrix(self, width: int) -> Any:
        """Return a row for each collection, which is True for each of its members."""
        marks = np.ones(self.members.size, bool)
        edges = self.edges.astype(self.members.dtype)
        matrix = sparse_module().csr_array((marks, self.members, edges), (len(self.names), width))
        # The change of format sorts the entries in linear time, so that a repeated member is found quickly.
        by_member = matrix.tocsc()
        by_member.sum_duplicates()
        return by_member


def of_sets(queries: Any, sets: Any, universe: Any) -> pd.DataFrame:
    if sets is None and not _maps_names(queries, may_be_one=False):
        _members("queries", queries)
        raise ValueError("one collection has no pairs; pass sets= too, or a dict of several collections")
    if sets is not None and not _maps_names(sets, may_be_one=False):
        _members("sets", sets)
        raise TypeError(
            f"sets must map names to collections of members, as a dict does, but is a {type(sets).__name__}"
        )
    numbering = _Numbering()
    size = number_of_subjects("universe", universe) if isinstance(universe, numbers.Number) else None
    if size is None:
        listed = _members("universe", universe)
        numbering.of("universe", listed, len(listed))
    inside = len(numbering)
    sides = [_Collections.read("queries", queries, numbering, may_be_one=sets is not None)]
    if sets is not None:
        sides.append(_Collections.read("sets", sets, numbering, may_be_one=False))
    names = [x.names for x in sides]
    grid = grid_of(names)

    members = list(numbering)
    is_known = ~np.fromiter(map(is_missing, members), bool, len(members))
    is_inside = is_known & (np.arange(len(members)) < inside if size is None else True)
    matrices = [x.matrix(len(members)) for x in sides]
    if size is None:
        check_universe(matrices, names[0], members, is_inside, is_known & ~is_inside)
    elif size < is_inside.sum() or not size:
        raise ValueError(f"universe is {size:,}, but there are {counted(int(is_inside.sum()), 'distinct member')}")
    elif sets is not None:
        warn_if_kinds_differ(matrices, members, is_known)
    marks = Coding.in_order([True, False])
    coded = [Coded(Sparse("", x if is_inside.all() else x[:, is_inside]), marks) for x in matrices]
    cells = cells_of(coded, grid, DEFAULT_EXECUTION)
    if size is not None:
        cells[-1] += size - is_inside.sum()
    return frame_of(cells, names, grid)
