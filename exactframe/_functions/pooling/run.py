"""The one route from a pooling function's arguments to its result."""

import dataclasses
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from exactframe._engine.tables import PerTable
from exactframe._engine.threads import Execution
from exactframe._functions import strata
from exactframe._functions.options import check_alpha, check_null
from exactframe._functions.pooling.fields import ALL_FIELDS, FIELDS, Completion, PoolResult
from exactframe._functions.pooling.methods import Cells, Model
from exactframe._inputs.columns import Subgroups
from exactframe._inputs.layouts import Data, checked_data
from exactframe._inputs.places import Place
from exactframe._kernels.codes import TWO_SIDED
from exactframe._kernels.pooling.fields import SLOTS


def pool_data(
    data: Data, model: Model, *, alpha: Any, null: Any, axis: Any, dim: Hashable, execution: Execution
) -> PoolResult:
    return PoolResult(*_fields(FIELDS, data, model, alpha, null, axis, dim, execution))


def pool_cells(
    cells: Cells, model: Model, *, alpha: float, null: Any, execution: Execution,
    subgroups: Subgroups | None = None, place: Place | None = None,
) -> pd.DataFrame:  # fmt: skip
    """Pool a review's checked cells along their last axis, or by subgroup.

    The frame has a row for each pool. After the fields of `PoolResult` come `effect` and `se`, on the measure's scale.
    Warnings name a pool by `place`, if that is given.
    """
    axis = -1 if subgroups is None else subgroups
    values = _fields(ALL_FIELDS, checked_data(cells), model, alpha, null, axis, None, execution, place)
    columns = {name: np.ravel(x) for name, x in zip(ALL_FIELDS, values, strict=True)}
    return pd.DataFrame(columns, None if subgroups is None else subgroups.keys)


def _fields(
    fields: Mapping[str, Any], data: Data, model: Model, alpha: Any, null: Any, axis: Any, dim: Hashable,
    execution: Execution, place: Place | None = None,
) -> list[Any]:  # fmt: skip
    check_alpha(alpha, one_sided_midp=model.method.is_midp and model.side != TWO_SIDED)
    parameters = {"alpha": alpha, "null": check_null(null, model.measure.whole_range)}
    of_sums = _interval_of_sums(model, execution)
    finish = Completion(len(fields), model.measure, model.side, model.knapp_hartung, _remedy(model), of_sums, place)
    return strata.combine(model.kernel, SLOTS, finish, data, parameters, fields, axis, dim, execution)


def _interval_of_sums(model: Model, execution: Execution) -> PerTable | None:
    if model.method.interval_of_sums is None:
        return None
    kernel, layout = model.method.interval_of_sums
    kernel = dataclasses.replace(kernel, options=kernel.options._replace(side=model.side))
    # A sum that is too large is no one study's fault, so errors="coerce" is no remedy, and is not offered.
    return PerTable(kernel, 4, layout, Execution("", execution.workers, False))


def _remedy(model: Model) -> str | None:
    """Return the advice for a pool whose standard error is zero, infinite or undefined."""
    if not model.method.is_wald:
        return None
    needs = "two or more studies" if model.is_truncated else "two or more studies that differ"
    if model.method.estimates_tau2_by_choice:
        return f"Knapp and Hartung's needs {needs}; knapp_hartung=False does not."
    of_student = "Student's t needs two or more studies; knapp_hartung=False does not. " if model.knapp_hartung else ""
    caveat = ", but assumes that the studies share one value" if model.method.has_random_effects else ""
    return f'{of_student}method="{model.without_standard_error}" copes with zero cells{caveat}.'
