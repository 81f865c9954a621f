"""Power by simulation, for designs with too many tables to list."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from exactframe._functions.method_options import MethodName
from exactframe._functions.one_group import proportion
from exactframe._functions.options import extremes, positive_integer
from exactframe._functions.planning.arguments import RISK, SIZE, read, sort_into_runs
from exactframe._functions.planning.procedure import Procedure, rejection_threshold
from exactframe._functions.registry import TESTS, with_option
from exactframe._inputs import labels
from exactframe._inputs.counts import Column, spans
from exactframe._inputs.messages import without_repeats
from exactframe._inputs.numbers import as_array
from exactframe._inputs.places import Place
from exactframe._results.classes import Result, Values, field_names, public
from exactframe._results.metadata import describe, remember

_CELLS_AT_ONCE = 2**22


@public
@dataclasses.dataclass(frozen=True, repr=False)
class SimulatedPowerResult(Result):
    """The share of simulated tables that were rejected, and its 95% Wilson interval."""

    estimate: Values
    lower: Values
    upper: Values


def simulate_power(
    method: MethodName, probabilities: Any, sizes: Any, *,
    alpha: Values = 0.05, resamples: int = 10_000, rng: Any = None, **options: Any,
) -> SimulatedPowerResult:  # fmt: skip
    """Estimate the power of a test on an r x c design, in which each row is a multinomial sample.

    A table that is drawn many times is tested once. For two groups and two outcomes, `power` is exact.

    Parameters
    ----------
    method : str or function
        "fisher_test", "chi2_test" or "contingency_test"; for a 2x2 design, any method that `power` takes.
    probabilities : array_like or DataFrame
        A row for each group, of the probabilities of its outcomes. Each row sums to 1.
    sizes : int, array_like or Series
        The subjects in each group, or one number for all. A Series is matched to a DataFrame's rows by label.
    alpha : float, array_like, Series or DataArray
        The level of the test. Several levels share the same tables.
    resamples : int
        How many tables to draw.
    rng : int or numpy.random.Generator
        The same seed gives the same result, unless `contingency_test` runs out of time on different tables.
    **options
        Single values for the method's own keywords, such as `correction`, `criterion` or `workers`.

    Returns
    -------
    SimulatedPowerResult
        `estimate`, and `lower` and `upper`: a Wilson interval for the simulation's error, at 95% whatever alpha is.

    See Also
    --------
    power : The exact power, for two groups and two outcomes.
    sample_size : The smallest such study that has a given power.

    References
    ----------
    Morris, White and Crowther (2019), Statistics in Medicine 38, 2074-2102.

    Examples
    --------
    >>> simulate_power("fisher_test", [[0.3, 0.7], [0.1, 0.9]], [70, 50], rng=0)
    SimulatedPowerResult(estimate=0.7455, lower=0.73687, upper=0.753942)
    """
    with without_repeats():
        procedure = Procedure.checked(method, options, alpha)
        resamples = positive_integer("resamples", resamples)
        rows = _read_probabilities(probabilities)
        subjects = _read_sizes(_in_row_order(sizes, probabilities), len(rows))
        procedure.check_subjects(subjects.sum())
        if rows.shape != (2, 2) and procedure.name not in (any_shape := with_option("tables", TESTS)):
            raise ValueError(
                f"{procedure.name} is for 2x2 tables, but probabilities has shape {rows.shape}; "
                f"the tests for that are {', '.join(any_shape)}"
            )
        level = min(extremes("alpha", alpha), default=0.05)
        pvalues, repeats = _simulate(procedure, rows, subjects, level, resamples, _generator(rng))
    fields = dict.fromkeys(field_names(SimulatedPowerResult), float)
    share = functools.partial(_share_rejected, pvalues, repeats)
    result = SimulatedPowerResult(*labels.apply(share, None, {"alpha": alpha}, fields))
    # A result remembers the alpha of its own interval.
    call = {"method": procedure.name, "measure": "power", "alpha": 0.05, "test_alpha": alpha, "resamples": resamples}
    return remember(result, describe("simulate_power", call))


def _generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise ValueError(f"rng must be a seed of 0 or more, a numpy Generator or None, not {rng!r}") from error


def _in_cell(index: tuple[int, ...]) -> str:
    row, column = index
    return f" in row {row}, column {column}"


def _read_probabilities(probabilities: Any) -> np.ndarray:
    given = as_array(probabilities, "probabilities")
    if given.ndim != 2 or min(given.shape) < 2:
        raise ValueError(f"probabilities must have two or more groups by two or more outcomes, not shape {given.shape}")
    rows = read("probabilities", given, RISK, _in_cell, given.shape, missing=False)
    sums = rows.sum(axis=1)
    if (wrong := np.flatnonzero(abs(sums - 1.0) > 1e-6)).size:
        raise ValueError(f"row {wrong[0]} of probabilities sums to {sums[wrong[0]]:.8g}, but each row must sum to 1")
    return rows / sums[:, None]


def _in_row_order(sizes: Any, probabilities: Any) -> Any:
    """Return the sizes in the order of the rows, which they match by label if both have labels."""
    sizes, probabilities = (x.to_pandas() if isinstance(x, xr.DataArray) else x for x in (sizes, probabilities))
    if not (isinstance(sizes, pd.Series) and isinstance(probabilities, pd.DataFrame)):
        return sizes
    groups = probabilities.index
    if sizes.index.equals(groups):
        return sizes
    if not (groups.is_unique and len(sizes) == len(groups) and set(sizes.index) == set(groups)):
        raise ValueError(f"sizes has the labels {sizes.index.tolist()}, but probabilities has {groups.tolist()}")
    return sizes.loc[groups]


def _read_sizes(sizes: Any, groups: int) -> np.ndarray:
    given = as_array(sizes, "sizes")
    if given.shape not in ((), (groups,)):
        raise ValueError(f"sizes must be one number, or one for each of the {groups} rows, not of shape {given.shape}")
    return read("sizes", given, SIZE, lambda at: f" for row {at[0]}", (groups,), missing=False).astype(np.int64)


def _simulate(
    procedure: Procedure, rows: np.ndarray, sizes: np.ndarray, alpha: float, resamples: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the p-values of the distinct tables in each block, and how often each was drawn."""
    if procedure.options.get("fallback") == "monte-carlo":
        procedure = Procedure(procedure.name, {**procedure.options, "rng": rng})
    pvalues = []
    repeats = []
    for span in spans(resamples, max(1, _CELLS_AT_ONCE // rows.size)):
        tables = rng.multinomial(sizes, rows, size=(span.stop - span.start, len(rows)))
        # The last column follows from the others.
        order, starts = sort_into_runs(tables[..., :-1].reshape(len(tables), -1).T)
        pvalues.append(procedure.pvalues(tables[order[starts]], alpha))
        repeats.append(np.diff(starts, append=len(tables)))
    return np.concatenate(pvalues), np.concatenate(repeats)


def _share_rejected(
    pvalues: np.ndarray, repeats: np.ndarray, _: Sequence[Column], arguments: Mapping[str, np.ndarray], place: Place
) -> tuple[np.ndarray, ...]:
    order = np.argsort(pvalues)
    threshold = rejection_threshold(arguments["alpha"].astype(np.float64))
    running = np.append(0, repeats[order].cumsum())
    hits = running[np.searchsorted(pvalues[order], threshold, side="right")]
    wilson = proportion(hits, running[-1], method="score")
    return wilson.estimate, wilson.lower, wilson.upper
