"""Count groups against outcomes, either or both of which are matrices that broadcast."""

import math

import numpy as np

from exactframe._engine.threads import Execution
from exactframe._tabulation import layout
from exactframe._tabulation.groups import Groups
from exactframe._tabulation.matrices import Block, Dense, Matrix, Sparse, lengths
from exactframe._tabulation.products import count_pairs
from exactframe._tabulation.tallies import tally
from exactframe._tabulation.variables import Coded, Joint, Variables, joint_of_sparse


def count_tables(
    group: Matrix, groups: Groups, outcome: Coded, strata: Coded | None, execution: Execution, *, crossed: bool = False
) -> np.ndarray:
    """Return the tables. Their axes are the variables, the compared group, the stratum, the row and the column.

    With `crossed`, each variable of `group` meets each of `outcome`, whose axes then come after its own.
    """
    rows = Coded(group, groups.coding, len(outcome.shape) if crossed else 0)
    shape = np.broadcast_shapes(rows.shape, outcome.shape)
    depth = 1 if strata is None else strata.size
    cause = f"{math.prod(shape):,} variables by {groups.compared:,} groups by {depth:,} strata make"
    layout.require_room(math.prod(shape) * groups.compared * depth, cause, "count fewer at a time, or use dask")
    tables = np.zeros((*shape, groups.compared, depth, 2, 2), np.int64)
    if not tables.size:
        return tables
    is_plain = strata is None and groups.compared == 1
    if is_plain and _comes_before(rows, outcome):
        count_pairs(Coded(group, groups.coding), outcome, [*tables.reshape(-1, 4).T], execution)
    elif is_plain and _comes_before(outcome, rows):
        a, b, c, d = tables.reshape(-1, 4).T
        count_pairs(outcome, rows, [a, c, b, d], execution)
    else:
        _add_tallies(*_in_order_of_memory(tables, rows, outcome), groups, strata, execution)
    return tables


def _comes_before(first: Coded, second: Coded) -> bool:
    """Say whether both have several variables, and every axis along which the first varies is before the second's."""
    first_axes, second_axes = ([i - len(x.shape) for i, n in enumerate(x.shape) if n > 1] for x in (first, second))
    return bool(first_axes and second_axes) and first_axes[-1] < second_axes[0]


def _in_order_of_memory(tables: np.ndarray, group: Coded, outcome: Coded) -> tuple[np.ndarray, Coded, Coded]:
    """Transpose the axes of arrays of variables, so that a block of them lies together in memory."""
    axes = tables.ndim - 4
    several = [x for x in (group, outcome) if x.matrix.variables > 1]
    arrays = [x.matrix.values for x in several if isinstance(x.matrix, Dense) and len(x.matrix.shape) == axes]
    if axes < 2 or not arrays or len(arrays) < len(several):
        return tables, group, outcome
    order = np.argsort([-abs(stride) for stride in max(arrays, key=np.size).strides[:-1]], kind="stable")

    def transposed(x: Coded) -> Coded:
        if x.matrix.variables == 1 or not isinstance(x.matrix, Dense):
            return x
        return Coded(Dense(x.matrix.name, x.matrix.values.transpose(*order, axes)), x.coding)

    return tables.transpose(*order, *range(axes, tables.ndim)), transposed(group), transposed(outcome)


def _add_tallies(
    tables: np.ndarray, group: Coded, outcome: Coded, groups: Groups, strata: Coded | None, execution: Execution
) -> None:
    shape = tables.shape[:-4]
    # An argument with one variable joins the strata in the subjects' classes, so that only the other is read in tiles.
    has_one_group = group.matrix.variables == 1
    has_one_outcome = outcome.matrix.variables == 1 and not has_one_group
    variables: Variables
    classes: Variables | None = strata
    if has_one_group or has_one_outcome:
        single, variables = (group, outcome) if has_one_group else (outcome, group)
        classes = single if strata is None else Joint(strata, single)
    elif isinstance(group.matrix, Sparse) and isinstance(outcome.matrix, Sparse) and group.shape == outcome.shape:
        variables = joint_of_sparse(group, outcome)
    else:
        variables = Joint(group, outcome)

    def add(block: Block, counts: np.ndarray) -> None:
        if has_one_outcome:
            counts = counts.reshape(-1, outcome.size, group.size, *lengths(block)).swapaxes(1, 2)
        else:
            counts = counts.reshape(-1, group.size, outcome.size, *lengths(block))
        own = tables[block]
        for row, of_row in enumerate((counts[:, :-1], groups.second_rows(counts, axis=1))):
            for column in range(2):
                own[..., row, column] += np.moveaxis(of_row[:, :, column], (1, 0), (-2, -1))

    tally(variables, shape, outcome.matrix.subjects, classes, add, execution)
