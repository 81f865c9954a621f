"""Exact coverage against the true risks."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from exactframe._drawing.axes import axes, pyplot, reference_style
from exactframe._functions.options import bounded
from exactframe._functions.planning import exact
from exactframe._functions.registry import INTERVALS, measures_of
from exactframe._inputs.messages import without_repeats
from exactframe._inputs.numbers import as_array
from exactframe._results.classes import Values
from exactframe._results.measures import ODDS_RATIO, measure_named
from exactframe._results.metadata import single_value
from exactframe._text.numbers import Style, percent
from exactframe.plot._curves import Methods, method_names, require_single

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVE_POINTS = 1000
_MAP_POINTS = 100
_LEGEND_COLUMNS = 4
_GROUP_OF = {"p1": "group 1", "p2": "group 2"}


def coverage(
    methods: Methods, *, n1: int, n2: int | None = None, p1: Values = None, p2: Values = None, alpha: float = 0.05,
    ax: "Axes | None" = None, **options: Any,
) -> "Axes":  # fmt: skip
    """Draw exact coverage: a curve for each method if one risk is fixed, or else one method's map over both risks.

    On the map, red is below the nominal level and blue above it.

    Parameters
    ----------
    methods : str, function, or a sequence of them
        Intervals for two independent groups. Or "proportion" alone, for one group, which has no `n2` and no `p2`.
    n1, n2 : int
        The sizes of the groups.
    p1, p2 : float or sequence of float
        One number fixes that risk; a sequence gives the values to draw. By default a fine grid from 0 to 1.
    alpha : float
        One minus the confidence level.
    ax : matplotlib Axes
        Where to draw. By default a new figure.
    **options
        Further keywords that every one of the methods takes, such as `measure`.

    Returns
    -------
    matplotlib Axes

    See Also
    --------
    exactframe.coverage : The numbers that are drawn.

    Examples
    --------
    >>> coverage(["blaker", "midp"], n1=20, n2=15, p2=0.2).get_ylabel()
    'Coverage'
    >>> coverage("midp", n1=20, n2=15).get_ylabel()
    'Risk in group 2'
    """
    pyplot()  # This comes first, for its advice if matplotlib is missing.
    require_single({"n1": n1, "n2": n2, "alpha": alpha})
    names = method_names(methods)
    if n2 is None:
        return _of_one_group(names, n1, p1, p2, alpha, ax, options)
    # A method that lacks the odds ratio sets the measure for all, so that the curves are of one thing.
    for name in filter(INTERVALS.__contains__, names):
        if ODDS_RATIO not in measures_of(name):
            options.setdefault("measure", measures_of(name)[0].name)
    risks = {"p1": p1, "p2": p2}
    fixed = {name: x for name, x in risks.items() if x is not None and not np.ndim(x)}
    if len(fixed) == 2:
        raise ValueError("p1 and p2 are both fixed, which leaves nothing to draw; leave one out, or give it a sequence")
    if not fixed and len(names) > 1:
        raise ValueError("a map over both risks shows one method; to compare several, fix p1 or p2")
    grids = {x: _grid(x, risks[x], _CURVE_POINTS if fixed else _MAP_POINTS) for x in risks if x not in fixed}
    at = {**fixed, **grids} if fixed else {"p1": grids["p1"], "p2": grids["p2"][:, None]}
    with without_repeats():
        values = {name: exact.coverage(name, n1=n1, n2=n2, alpha=alpha, **at, **options) for name in names}
    if any(np.isnan(x).all() for x in values.values()):
        raise ValueError("there is no coverage to draw: a size is missing, or the true value is undefined throughout")

    measure = measure_named(options.get("measure", ODDS_RATIO.name))
    level = Style(alpha=single_value(alpha), alternative=options.get("alternative")).level(
        "intervals" if len(values) > 1 else "interval"
    )
    title = f"{level} for the {measure.title.lower()}"
    title += f"\ngroups of {float(n1):,.0f} and {float(n2):,.0f}"
    if fixed:
        ((name, risk),) = fixed.items()
        ((free, grid),) = grids.items()
        ax = axes(ax, figsize=(6.4, 4.0))
        _curves(ax, grid, values, alpha)
        ax.set_xlabel(f"Risk in {_GROUP_OF[free]}")
        title += f", risk {float(risk):g} in {_GROUP_OF[name]}"
    else:
        ax = axes(ax, figsize=(5.4, 4.6))
        _map(ax, grids["p1"], grids["p2"], values[names[0]], alpha)
        title = f"{names[0]}: {title}"
    ax.set_title(title, loc="left", fontsize="medium")
    return ax


def _of_one_group(
    names: list[Any], n1: int, p1: Values, p2: Values, alpha: float, ax: "Axes | None", options: dict[str, Any]
) -> "Axes":
    """Draw the curve for one proportion. Any other method is refused by `exact.coverage`, for its lack of n2."""
    is_fixed = p1 is not None and not np.ndim(p1)
    grid = _grid("p1", None if is_fixed else p1, _CURVE_POINTS)
    with without_repeats():
        curves = [exact.coverage(name, n1=n1, p1=grid, p2=p2, alpha=alpha, **options) for name in names]
    if is_fixed:
        raise ValueError("p1 is fixed, which leaves nothing to draw; leave it out, or give it a sequence")
    if np.isnan(curves).all():
        raise ValueError("there is no coverage to draw: the size is missing")
    ax = axes(ax, figsize=(6.4, 4.0))
    _curves(ax, grid, {"Clopper-Pearson": curves[0]}, alpha)
    ax.set_xlabel("Proportion")
    level = Style(alpha=single_value(alpha), alternative=options.get("alternative")).level("interval")
    ax.set_title(f"{level} for a proportion\none group of {float(n1):,.0f}", loc="left", fontsize="medium")
    return ax


def _grid(name: str, risks: Values, points: int) -> np.ndarray:
    if risks is None:
        return (np.arange(points) + 0.5) / points
    bounded(name, risks, lambda x: 0.0 <= x <= 1.0, "from 0 to 1")
    grid = np.unique(as_array(risks, name)).astype(np.float64)
    if grid.size < 2:
        raise ValueError(f"{name} must be one number, or a sequence of at least two different risks")
    return grid


def _curves(ax: Any, grid: np.ndarray, values: dict[str, np.ndarray], alpha: float) -> None:
    from matplotlib.ticker import PercentFormatter

    for name, y in values.items():
        ax.plot(grid, y, linewidth=0.9, label=name, gid=name)
    ax.axhline(1.0 - alpha, gid="nominal", **reference_style())
    # The legend has a band to itself under the curves.
    lowest = min(1.0 - alpha, *map(np.nanmin, values.values()))
    rows = math.ceil(len(values) / _LEGEND_COLUMNS)
    depth = 1.0 - lowest
    ax.set(ylabel="Coverage", ylim=(lowest - (0.08 + 0.1 * rows) * depth, 1.0 + 0.03 * depth))
    ax.set_xlim(0.0 if grid[0] < 1e-3 * grid[-1] else grid[0], 1.0 if grid[-1] > 0.999 else grid[-1])
    ax.yaxis.set_major_formatter(PercentFormatter(1.0))
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, fontsize="small", loc="lower center", ncols=min(len(values), _LEGEND_COLUMNS))


def _map(ax: Any, p1: np.ndarray, p2: np.ndarray, values: np.ndarray, alpha: float) -> None:
    from matplotlib.ticker import PercentFormatter

    # The scale depends on alpha alone, so that maps can be compared.
    floor = max(0.0, 1.0 - 2.0 * alpha)
    scale = {"cmap": "RdBu", "vmin": 1.0 - 2.0 * alpha, "vmax": 1.0}
    mesh = ax.pcolormesh(p1, p2, values, shading="nearest", rasterized=True, gid="coverage", **scale)
    bar = ax.figure.colorbar(
        mesh, ax=ax, label=f"Coverage (least shown: {percent(np.nanmin(values), 2)})", format=PercentFormatter(1.0),
        extend="min" if np.nanmin(values) < floor else "neither",
    )  # fmt: skip
    bar.ax.axhline(1.0 - alpha, **reference_style() | {"zorder": 3, "color": "black"})
    (left, right), (bottom, top) = np.clip([ax.get_xlim(), ax.get_ylim()], 0.0, 1.0)
    ax.set(xlabel="Risk in group 1", ylabel="Risk in group 2", xlim=(left, right), ylim=(bottom, top), box_aspect=1)
