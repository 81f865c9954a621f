"""`tabulate_pairs` of matrices: a table for each two variables."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._engine.threads import Execution
from exactframe._inputs.alignment import align_data_arrays
from exactframe._inputs.attrs import mark_overlap
from exactframe._inputs.vocabulary import FIRST, SECOND
from exactframe._tabulation import layout
from exactframe._tabulation.arguments import as_matrices, refuse_dim, subject_axis
from exactframe._tabulation.arrays import name_of
from exactframe._tabulation.choices import Keywords
from exactframe._tabulation.chunks import Lazy, summed_pairs
from exactframe._tabulation.grids import as_operands, subject_dim
from exactframe._tabulation.levels import Levels
from exactframe._tabulation.matrices import Matrix
from exactframe._tabulation.products import Grid, count_pairs
from exactframe._tabulation.survey import levels_of
from exactframe._tabulation.variables import Coded


def grid_of(names: Sequence[pd.Index]) -> Grid:
    """Return the pairs of two sets of variables, or of one, provided that their tables fit in memory."""
    grid = Grid(len(names[0]), len(names[-1]), is_triangle=len(names) == 1)
    cause = f"the pairs of {' by '.join(f'{len(x):,}' for x in names)} variables make"
    layout.require_room(grid.size, cause, "count some of them against the others at a time")
    return grid


def cells_of(sides: Sequence[Coded], grid: Grid, execution: Execution) -> np.ndarray:
    cells = np.zeros((4, grid.size), np.int64)
    count_pairs(sides[0], None if grid.is_triangle else sides[1], [*cells], execution)
    return cells


def frame_of(cells: np.ndarray, names: Sequence[pd.Index], grid: Grid) -> pd.DataFrame:
    first = layout.as_labels(names[0].rename(FIRST))
    second = layout.as_labels(names[-1].rename(SECOND))
    rows = slice(0, grid.height)
    codes = [grid.of_rows(first.codes[0], rows), grid.of_columns(second.codes[0], rows)]
    return mark_overlap(layout.of_codes(cells, [first, second], codes), [FIRST, SECOND])


def of_matrices(arguments: Mapping[str, Any], axis: Any, dim: Hashable, keywords: Keywords) -> pd.DataFrame:
    """Return the tables of `x` with any `y`."""
    for name, x in arguments.items():
        if x.ndim > 2 or (x.ndim == 1 and len(arguments) == 1):
            raise ValueError(f"{name} must be a matrix of subjects and variables, but has shape {x.shape}")
    operands: Mapping[str, Matrix | Lazy]
    if any(isinstance(x, xr.DataArray) for x in arguments.values()):
        dim = subject_dim(arguments, axis, dim)
        arguments = _with_subjects_last(arguments, dim)
        operands = as_operands(arguments, dim)
        from_end = -1
    else:
        refuse_dim(dim)
        from_end = subject_axis(axis, arguments)
        operands = as_matrices(arguments, from_end)
    names = [_variable_names(x, from_end) for x in arguments.values()]
    grid = grid_of(names)

    sides = list(operands.values())
    sought = keywords.sought_in_outcomes
    parts = [x.levels(sought) if isinstance(x, Lazy) else levels_of(x, sought, keywords.execution) for x in sides]
    coding = keywords.events_among(Levels.merged(" or ".join(x.name for x in sides), parts))
    in_memory = [Coded(x, coding) for x in sides if not isinstance(x, Lazy)]
    if len(in_memory) < len(sides):
        return frame_of(summed_pairs(sides, coding, grid, keywords.execution), names, grid)
    return frame_of(cells_of(in_memory, grid, keywords.execution), names, grid)


def _with_subjects_last(arguments: Mapping[str, Any], dim: Hashable) -> dict[str, Any]:
    """Transpose the DataArrays, whose subjects must agree. Their variables need not, even along one dimension."""
    arrays = {name: x.transpose(..., dim) for name, x in arguments.items() if isinstance(x, xr.DataArray)}
    for name, x in arguments.items():
        if name not in arrays and x.ndim > 1:
            raise ValueError(
                f"{name} is a matrix without dimensions, but the other is a DataArray; convert one of them"
            )
    subjects = {
        name: xr.DataArray(
            np.empty(x.sizes[dim], bool), {key: own for key, own in x[dim].coords.items() if own.dims}, [dim]
        )
        for name, x in arrays.items()
    }
    align_data_arrays(subjects)
    return {**arguments, **arrays}


def _variable_names(x: Any, axis: int) -> pd.Index:
    """Return the labels of an argument's variables, or else their positions."""
    if x.ndim == 1:
        return pd.Index([name_of(x, 0)], tupleize_cols=False)
    if isinstance(x, pd.DataFrame):
        return x.columns.to_flat_index()
    if isinstance(x, xr.DataArray) and x.dims[0] in x.indexes:
        return x.indexes[x.dims[0]].to_flat_index()
    return pd.Index(np.arange(x.shape[0 if axis == -1 else 1]))
