"""Run the sums of the discrete adjustments over whole families of tables."""

import contextlib
import functools
from collections.abc import Callable

import numpy as np

from exactframe._compiler.control import new_control
from exactframe._compiler.routes import MustCompile, machine_code
from exactframe._engine.loops import CURSOR, Work
from exactframe._engine.threads import Crew, Execution
from exactframe._inputs.counts import spans
from exactframe._kernels.screening.attainable import add_jumps
from exactframe._kernels.screening.lookup import make_guide

# The sums are made in shares, each of which costs a float for every table. Their number is fixed, so that the bits do
# not depend on the number of workers.
_SHARES = 8
_SPAN = 2**17


def jumps_of(
    cells: np.ndarray, families: np.ndarray, own_levels: np.ndarray, levels: np.ndarray, edges: np.ndarray,
    side: float, ranking: int, summed: int, execution: Execution,
) -> np.ndarray:  # fmt: skip
    """Return how much each family's sum rises at each of its levels.

    The first three arrays have a row for each table.
    """
    guide = make_guide(levels, edges)
    jumps = np.zeros((_SHARES, levels.size))

    def run(add: Callable[..., int], span: slice, control: np.ndarray, job: np.ndarray) -> int:
        tables = cells[span], families[span], own_levels[span]
        return add(*tables, side, ranking, summed, levels, guide, edges, jumps, control, job[CURSOR:])

    if add_jumps.prefers_python:
        with contextlib.suppress(MustCompile):
            run(add_jumps.interpret, slice(None), new_control(), np.zeros(2, np.int64))
            return jumps.sum(axis=0)
    # A run on no tables only compiles the kernel, which Ctrl-C could not stop on another thread.
    with machine_code():
        run(add_jumps, slice(0), new_control(), np.zeros(2, np.int64))
    with Crew(len(cells), execution) as crew:
        for span in spans(len(cells), _SPAN):
            crew.finish(Work(functools.partial(run, add_jumps, span), _SHARES), 1, span.stop - span.start)
    return jumps.sum(axis=0)
