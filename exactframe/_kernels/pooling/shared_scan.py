"""The mixed model's scan of tau2, made at once for all the pools that leave out one study of a review.

A pool's log likelihood is a sum over its studies, so one pass over the review gives it for every such pool. In a large
review their best means lie close together, and a few passes come close enough to all of them. A pool takes a point
from here only if that point meets the tolerance of its own scan. It finds any other point, and each peak, by itself.
"""

import math

import numpy as np

from exactframe._compiler.control import new_control
from exactframe._compiler.jit import Floats, Integers, compiled_kernel
from exactframe._kernels.pooling.conditional_likelihood import rough_estimate
from exactframe._kernels.pooling.mixed_model import HINT_SIZE, ROUGH, likelihood, next_tau2, scales
from exactframe._kernels.pooling.stratum import ROOM
from exactframe._kernels.pooling.studies import as_table, at_the_ends, has_all_margins, informative_tables

_MIN_STUDIES = 100  # A smaller review is done in less time than these kernels take to compile.
_MIN_POOLS = 3  # A pass that would serve fewer pools saves nothing.


@compiled_kernel
def plan_scan(cells: Floats, measure: float) -> tuple[float, Floats]:
    """Return a rough mean, and the positive values of tau2 that the review's own scan is sure to try."""
    tables = informative_tables(cells, measure)
    least, greatest = at_the_ends(tables)
    if least == tables.shape[0] or greatest == tables.shape[0]:
        return math.nan, np.empty(0)
    least_variance, spread = scales(tables)
    values = []
    tau2 = 0.0
    while tau2 < spread:
        tau2 = next_tau2(tau2, least_variance, spread)
        values.append(tau2)
    return math.log(rough_estimate(tables)), np.array(values)


@compiled_kernel
def study_terms(cells: Floats, measure: float, mean: float, tau2: float, control: Integers) -> Floats:
    """Return four rows: each study's share of the derivatives m, t, mm and mt of `likelihood`."""
    terms = np.empty((4, cells.shape[0]))
    table = np.empty((1, 4))
    work = np.empty(ROOM)
    for i in range(cells.shape[0]):
        a, b, c, d = as_table(cells, i, measure)
        m = t = mm = mt = 0.0
        if has_all_margins(a, b, c, d):
            table[0, 0], table[0, 1], table[0, 2], table[0, 3] = a, b, c, d
            _, m, t, mm, mt, _ = likelihood(table, mean, tau2, work, control)
        terms[0, i], terms[1, i], terms[2, i], terms[3, i] = m, t, mm, mt
    return terms


def _sums_of_others(terms: Floats) -> Floats:
    """Return the sum of each row without each entry. Subtracting a dominant entry from the whole would lose digits."""
    sums = np.zeros_like(terms)
    sums[:, 1:] += terms[:, :-1].cumsum(axis=1)
    sums[:, :-1] += terms[:, :0:-1].cumsum(axis=1)[:, ::-1]
    return sums


def _densest(values: Floats, width: float) -> tuple[float, int]:
    """Return the middle of the largest cluster of values that fits in this width, and the size of that cluster."""
    values = np.sort(values)
    sizes = np.searchsorted(values, values + width, "right") - np.arange(values.size)
    first = sizes.argmax()
    return 0.5 * (values[first] + values[first + sizes[first] - 1]), sizes[first]


def _profile_points(cells: Floats, measure: float, tau2: float, start: float) -> tuple[Floats, Floats]:
    """Return each pool's best mean at this tau2, and the slope of its profile there; NaN where no pass came close."""
    size = len(cells)
    control = new_control()
    means = np.full(size, start)
    slopes = np.full(size, np.nan)
    last_steps = np.full(size, np.inf)
    max_step = 1.0 + math.sqrt(tau2)
    trial = start
    for _ in range(size // _MIN_POOLS):
        m, t, mm, mt = _sums_of_others(study_terms(cells, measure, trial, tau2, control))
        steps = -m / mm
        tolerances = ROUGH / np.sqrt(np.fmax(-mm, 1.0 / (1.0 + tau2)))
        is_closer = abs(steps) < last_steps
        last_steps[is_closer] = abs(steps[is_closer])
        means[is_closer] = trial + steps[is_closer].clip(-max_step, max_step)
        is_close = is_closer & (last_steps <= tolerances)
        slopes[is_close] = (t + mt * steps)[is_close]
        is_pending = np.isnan(slopes)
        if not (is_closer & is_pending).any():
            break
        trial, served = _densest(means[is_pending], 1.8 * np.median(tolerances))
        if served < _MIN_POOLS:
            break
    return np.where(np.isnan(slopes), np.nan, means), slopes


def hints_without_each(cells: Floats, measure: float) -> Floats:
    """Return a column of hints for `mixed_model` without each study in turn. `cells` has a column for each study."""
    size = cells.shape[1]
    if size < _MIN_STUDIES:
        return np.empty((0, size))
    cells = np.ascontiguousarray(cells.T)
    start, grid = plan_scan(cells, measure)
    hints = np.empty((grid.size, HINT_SIZE, size))
    for hint, tau2 in zip(hints, grid, strict=True):
        with np.errstate(all="ignore"):
            means, slopes = _profile_points(cells, measure, tau2, start)
        is_found = ~np.isnan(means)
        hint[:] = np.where(is_found, tau2, np.nan), means, slopes
        if is_found.any():
            start = np.median(means[is_found])
    return hints.reshape(-1, size)
