"""Check the numbers that describe a study."""

from collections.abc import Callable, Mapping

import numpy as np

from exactframe._engine.memory import require_memory
from exactframe._inputs.counts import common_shape, index_of
from exactframe._inputs.numbers import as_numbers, without_sas_zeros
from exactframe._inputs.places import Place
from exactframe._kernels.codes import MAX_COUNT

# A rule says which values are allowed, and has the words for them.
Rule = tuple[Callable[[np.ndarray], np.ndarray], str]

RISK: Rule = (lambda x: (x >= 0.0) & (x <= 1.0), "a probability from 0 to 1")
SIZE: Rule = (lambda x: (x >= 0.0) & (x <= MAX_COUNT) & (x == np.floor(x)), "a whole number from 0 to 10^13")
POWER: Rule = (lambda x: (x > 0.0) & (x < 1.0), "strictly between 0 and 1")

_RULES = {"n1": SIZE, "n2": SIZE, "p1": RISK, "p2": RISK, "discordant": RISK, "power": POWER}


def read(
    name: str, given: np.ndarray, rule: Rule, place: Place, shape: tuple[int, ...], *, missing: bool
) -> np.ndarray:
    """Return the values as floats of that shape. `missing` says whether NaN is allowed."""
    allowed, wording = rule
    if given.dtype.kind == "b":
        raise ValueError(f"{name} must be {wording}, not True or False")
    # Adding zero turns -0.0, whose reciprocal has the wrong sign, into 0.0.
    values = without_sas_zeros(as_numbers(given, name)).astype(np.float64) + 0.0
    bad = ~(allowed(values) | (missing & np.isnan(values)))
    if bad.any() and 0 not in shape:
        index = index_of(int(np.broadcast_to(bad, shape).argmax()), shape)
        where = place(index) if given.ndim else ""
        raise ValueError(f"{name} is {np.broadcast_to(given, shape)[index]}{where}, but must be {wording}")
    return np.broadcast_to(values, shape)


def broadcast(
    arguments: Mapping[str, np.ndarray], place: Place, *, missing: bool
) -> tuple[tuple[int, ...], list[np.ndarray]]:
    """Return the common shape, and each argument as flat floats. Alpha and null have been checked before."""
    shape = common_shape(list(arguments.items()))
    require_memory(shape, bytes_each=256)
    columns = []
    for name, given in arguments.items():
        if name in ("alpha", "null"):
            values = np.broadcast_to(given.astype(np.float64), shape)
        else:
            values = read(name, given, _RULES[name], place, shape, missing=missing)
        columns.append(values.ravel())
    return shape, columns


def sort_into_runs(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return an order of the columns that brings equal ones together, and where in it each run starts."""
    order = np.lexsort(keys)
    ordered = keys[:, order]
    is_first = np.ones(order.size, bool)
    is_first[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    return order, np.flatnonzero(is_first)
