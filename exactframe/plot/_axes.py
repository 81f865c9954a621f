"""The way to matplotlib, which is optional and slow to import."""

from typing import Any


def pyplot() -> Any:
    try:
        import matplotlib.pyplot
    except ImportError as error:
        raise ImportError('plots need matplotlib; install it with: pip install "exactframe[plot]"') from error
    return matplotlib.pyplot


def axes(ax: Any, **figure: Any) -> Any:
    """The caller's Axes, or if that is None, those of a new figure with the given options."""
    plt = pyplot()
    if ax is None:
        return plt.subplots(**figure)[1]
    if not isinstance(ax, plt.Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}")
    return ax
