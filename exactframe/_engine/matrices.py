"""Carry a method over matrices of counts: r x c tables, or sets of studies by their four cells."""

import numpy as np

from exactframe._engine.threads import Crew
from exactframe._gufuncs import blocks
from exactframe._gufuncs.method import Method
from exactframe._gufuncs.native import address
from exactframe._kernels.calls import MATRIX


def submit(
    crew: Crew, method: Method, side: float, cells: np.ndarray, edges: np.ndarray, block: np.ndarray, out: np.ndarray
) -> None:
    """Start on the matrices cells[edges[i] : edges[i + 1]], with alpha and null from block[:, i], into out[:, i]."""
    size = block.shape[1]
    arrays = (np.ascontiguousarray(cells, np.float64), edges, block, out, np.array([side, *method.options]))
    grain = 1 if method.slow else max(1, min(64, size // 1024))
    crew.submit(blocks.matrices(), arrays, address(method.kernel, MATRIX), size, grain, size)
