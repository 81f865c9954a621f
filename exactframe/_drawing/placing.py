"""Make room for a table: in a new figure, or in the box of the caller's Axes.

The Axes keep their box, and a locator shrinks them within it whenever they are drawn. So the text stays in that box
under every layout engine, and when the figure is resized.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from exactframe._drawing.axes import axes, pyplot, settle_layout, whole_figure
from exactframe._drawing.typesetting import ROOMY, TIGHT, Spacing, Table
from exactframe._inputs.messages import warn

_FONT = 9.0  # In points, as are the next two.
_LEAST_ROOMY_FONT = 8.0
_LEAST_FONT = 6.0
_TIGHT_PAD = 1.08  # The margin that `tight_layout` leaves, in multiples of the style's font size.
_MOST_INCHES = 600.0
_WITHOUT_MARGINS = (0.02, 0.02, 0.96, 0.91)  # These bounds leave room for the figure's title.


class Placed(NamedTuple):
    ax: Any
    table: Table
    font: float


def _size_in_points(ax: Any) -> tuple[float, float]:
    """Return the size of the Figure or SubFigure, of which the position of the Axes is a share."""
    across, up = ax.figure.bbox.size * 72 / ax.figure.dpi
    return across, up


@dataclasses.dataclass(frozen=True)
class _Inset:
    """A locator that leaves margins, in points, inside the box of some Axes."""

    ax: Any
    outer: Any  # The locator that the Axes had, as those of `inset_axes` do; or None.
    left: float = 0.0
    right: float = 0.0
    above: float = 0.0
    below: float = 0.0

    def __call__(self, located: Any, renderer: Any) -> Any:
        from matplotlib.transforms import Bbox

        box = self.ax.get_position(original=True) if self.outer is None else self.outer(self.ax, renderer)
        across, up = _size_in_points(self.ax)
        width = max(box.width * across - self.left - self.right, 1.0)
        height = max(box.height * up - self.above - self.below, 1.0)
        return Bbox.from_bounds(box.x0 + self.left / across, box.y0 + self.below / up, width / across, height / up)

    def get_subplotspec(self) -> Any:
        """Return the cell of the Axes in their grid. A tight layout asks a locator for that."""
        return self.ax.get_subplotspec()


@dataclasses.dataclass(frozen=True)
class _Beside:
    """A locator for a second panel, which starts so many points to the left of the first."""

    first: _Inset
    start: float
    width: float

    def __call__(self, located: Any, renderer: Any) -> Any:
        box = self.first(located, renderer)
        across, _ = _size_in_points(located)
        return box.from_bounds(box.x0 - self.start / across, box.y0, self.width / across, box.height)

    def get_subplotspec(self) -> Any:
        return self.first.get_subplotspec()


def place(ax: Any, typeset: Callable[[Spacing], Table]) -> Placed:
    """Return the Axes of the intervals, the table as it is set to fit, and the font size."""
    roomy = typeset(ROOMY)
    placed = _in_new_figure(roomy) if ax is None else _in_given_axes(axes(ax), roomy, typeset)
    ax, table, font = placed
    margins = (font * x for x in (table.left, table.right, table.above, table.below))
    _locate(ax, _Inset(ax, _outer_locator(ax), *margins))
    return placed


def add_risks_panel(placed: Placed) -> Any:
    """Return new Axes to the left of the intervals. They share their box, so a layout engine moves both."""
    ax, table, font = placed
    cell = ax.get_subplotspec()
    panel = ax.figure.add_axes(ax.get_position(original=True)) if cell is None else ax.figure.add_subplot(cell)
    _locate(panel, _Beside(ax.get_axes_locator(), font * table.risks_start, font * table.spacing.risks))
    panel.set_in_layout(ax.get_in_layout())
    if ax in ax.figure.axes:
        ax.figure.sca(ax)
    return panel


def _locate(ax: Any, locator: Any) -> None:
    ax.set_axes_locator(locator)
    ax.apply_aspect(locator(ax, None))


def _outer_locator(ax: Any) -> Any:
    """Return the caller's own locator. Axes that are cleared and used again still have ours."""
    locator = ax.get_axes_locator()
    return locator.outer if isinstance(locator, _Inset) else locator


def _in_new_figure(table: Table) -> Placed:
    # With the margin that a tight layout would leave, asking for one changes nothing.
    margin = _TIGHT_PAD * pyplot().rcParams["font.size"] / _FONT
    width = table.width + 2 * margin
    height = table.height + 2 * margin
    ax = axes(None, figsize=(width * _FONT / 72, height * _FONT / 72), layout="none")
    _move(ax, (margin / width, margin / height, table.width / width, table.height / height))
    return Placed(ax, table, _FONT)


def _move(ax: Any, bounds: tuple[float, float, float, float]) -> None:
    """Move a figure's only subplot."""
    if ax.figure is whole_figure(ax):
        # A tight layout takes all that lies outside the subplot's cell for ticks and labels, so the cell moves too.
        left, bottom, width, height = bounds
        ax.figure.subplotpars.update(left=left, bottom=bottom, right=left + width, top=bottom + height)
    is_in_layout = ax.get_in_layout()
    ax.set_position(bounds)
    ax.set_in_layout(is_in_layout)


def _in_given_axes(ax: Any, roomy: Table, typeset: Callable[[Spacing], Table]) -> Placed:
    # Without ticks, a layout engine gives the Axes all the room that there is.
    ax.set(xticks=[], yticks=[])
    settle_layout(ax)
    if _largest_font(ax, roomy) < _FONT:
        _take_margins(ax)
    font = _largest_font(ax, roomy)
    if font >= _LEAST_ROOMY_FONT:
        return Placed(ax, roomy, font)
    tables = [typeset(spacing) for spacing in TIGHT]
    table = max(tables, key=lambda x: _largest_font(ax, x))
    font = _largest_font(ax, table)
    if font >= _LEAST_FONT:
        # Any further room goes to the intervals, and not to the text.
        return Placed(ax, table, min(font, _LEAST_ROOMY_FONT))
    table = min(tables, key=lambda x: math.prod(_growth(ax, x)))
    _enlarge_figure(ax, table)
    return Placed(ax, table, _LEAST_FONT)


def _room(ax: Any) -> tuple[float, float]:
    """Return the size of the box of the Axes, in points."""
    box = _Inset(ax, _outer_locator(ax))(ax, None)
    across, up = _size_in_points(ax)
    return box.width * across, box.height * up


def _largest_font(ax: Any, table: Table) -> float:
    width, height = _room(ax)
    return min(_FONT, width / table.width, height / table.height)


def _take_margins(ax: Any) -> None:
    """Give a figure's only subplot the margins that were left for its ticks, unless a layout engine decides."""
    from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine

    cell = ax.get_subplotspec()
    is_alone = ax.figure.axes == [ax] and cell is not None and cell.get_geometry() == (1, 1, 0, 0)
    has_engine = isinstance(whole_figure(ax).get_layout_engine(), (ConstrainedLayoutEngine, TightLayoutEngine))
    if is_alone and not has_engine and ax.get_in_layout():
        _move(ax, _WITHOUT_MARGINS)


def _growth(ax: Any, table: Table) -> tuple[float, float]:
    """Return the factors by which the width and the height must grow to hold the table in the least font."""
    width, height = _room(ax)
    return max(1.0, _LEAST_FONT * table.width / width), max(1.0, _LEAST_FONT * table.height / height)


def _enlarge_figure(ax: Any, table: Table) -> None:
    figure = whole_figure(ax)
    factors = zip(figure.get_size_inches(), _growth(ax, table), strict=True)
    width, height = (size if factor == 1 else math.ceil(10.2 * size * factor) / 10 for size, factor in factors)
    cause = f"ax is too small for this table in text of {_LEAST_FONT:g} points"
    if max(width, height) > _MOST_INCHES:
        raise ValueError(f"{cause}; leave out ax= for a figure of the right size, or draw fewer rows")
    warn(
        f"{cause}, so its figure is enlarged to {width:g} by {height:g} inches. To silence this, make the figure with "
        f"figsize=({width:g}, {height:g}), draw fewer rows, or leave out ax=.",
        UserWarning,
    )
    figure.set_size_inches(width, height)
    settle_layout(ax)
