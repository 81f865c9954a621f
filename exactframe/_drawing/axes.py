"""The way to matplotlib, which is optional and slow to import."""

from typing import Any

from exactframe._drawing.lettering import drawable

# Labels come from the caller's data, so a dollar sign in one starts no formula.
PLAIN_TEXT = {"parse_math": False, "usetex": False}
CORRECTED = "Zero count, with 0.5 added"  # This is the legend's name for the studies that have one.


def pyplot() -> Any:
    try:
        import matplotlib.pyplot
    except ImportError as error:
        raise ImportError('plots need matplotlib; install it with: pip install "exactframe[plot]"') from error
    return matplotlib.pyplot


def axes(ax: Any, *, figsize: tuple[float, float] | None = None, layout: str = "tight") -> Any:
    """Return the caller's Axes or, if that is None, those of a new figure with the given options.

    Many users call `tight_layout` by habit. It would shrink a constrained figure, and fail on one with a colour bar.
    """
    plt = pyplot()
    if ax is None:
        _, ax = plt.subplots(figsize=figsize, layout=layout)
    elif not isinstance(ax, plt.Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}")
    return ax


def whole_figure(ax: Any) -> Any:
    """Return the Figure of the Axes. Their own `figure` may be a SubFigure, which has no size or layout of its own."""
    return ax.figure.figure


def settle_layout(ax: Any) -> None:
    """Give the Axes the size that the figure's layout engine, if it has one, will give them."""
    figure = whole_figure(ax)
    engine = figure.get_layout_engine()
    if engine is not None:
        engine.execute(figure)


def ink() -> Any:
    """Return the colour of text in the current style, which may be a dark one."""
    return pyplot().rcParams["text.color"]


def reference_style() -> dict[str, Any]:
    """Return the style of a line that marks a value, such as no effect."""
    return {"color": ink(), "alpha": 0.55, "linewidth": 0.7, "zorder": 1}


def pool_style() -> dict[str, Any]:
    """Return the style of a line that marks a pooled estimate."""
    return {"color": ink(), "linewidth": 0.9, "linestyle": (0, (4, 2)), "zorder": 1}


def null_style() -> dict[str, Any]:
    """Return the style of a line that marks a null other than no effect. It must differ from a pool's in grey too."""
    return {"color": "#d55e00", "linewidth": 0.9, "linestyle": (0, (8, 3)), "zorder": 1}


def legend_above(ax: Any, handles: list[Any], names: list[str]) -> None:
    """Put a legend above the Axes, where no point can be. It takes as many columns as fit their width."""
    names = [drawable(name) for name in names]
    for columns in range(len(names), 0, -1):
        legend = ax.legend(
            handles, names, loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=columns, frameon=False,
            fontsize="small", columnspacing=1.2, handletextpad=0.5,
        )  # fmt: skip
        # In a new figure the Axes have yet to grow into the margins.
        if legend.get_window_extent().width <= 1.15 * ax.bbox.width:
            break
