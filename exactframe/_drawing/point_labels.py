"""Name some points of a scatter, with no two names on top of one another."""

import collections
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from exactframe._drawing.axes import PLAIN_TEXT, settle_layout
from exactframe._drawing.lettering import drawable, wrapped

# These lengths are in points.
_FONT = 8.0
_WIDEST = 150.0
_STEP = 5.0  # From one trial height to the next.
_GAP = 5.0  # From a point to a name beside it.
_LEADER_GAP = 9.0  # From a point to a name that is higher or lower, which a line leads to.
_CLEARANCE = 2.0

_LINES_AT_EACH_END = 2


def label_points(ax: Any, x: np.ndarray, y: np.ndarray, names: Sequence[str]) -> int:
    """Give each name in turn the nearest free place beside its point. Return how many found room."""
    if not len(names):
        return 0
    from matplotlib.transforms import Bbox

    # The places are found in pixels, so the Axes must have their final size.
    settle_layout(ax)
    pixels = ax.figure.dpi / 72
    room = ax.get_window_extent()
    points = ax.transData.transform(np.column_stack([x, y]))
    taken = [Bbox([point, point]).padded(_CLEARANCE * pixels) for point in points]
    texts = _fitted(names, min(_WIDEST, 0.45 * room.width / pixels) / _FONT)
    written = 0
    for place, point, text in zip(zip(x, y, strict=True), points, texts, strict=True):
        note = ax.annotate(
            drawable(text), place, (0, 0), textcoords="offset points", fontsize=_FONT, va="center", in_layout=False,
            gid="label", annotation_clip=False, **PLAIN_TEXT,
        )  # fmt: skip
        found = _free_place(point, note.get_window_extent().size, room, taken, pixels)
        if found is None:
            note.remove()
            continue
        (right, up), box = found
        taken.append(box.padded(0.5 * _CLEARANCE * pixels))
        written += 1
        note.set(position=(right, up), ha="left" if right > 0 else "right")
        if up:
            end = ax.transData.inverted().transform(point + pixels * np.array([right, up]))
            ax.plot(*zip(place, end, strict=True), color="0.5", linewidth=0.4, scalex=False, scaley=False, gid="leader")
    return written


def _fitted(names: Sequence[str], limit: float) -> list[str]:
    """Return the names wrapped. A very long one loses its middle, unless it would then read as another does."""
    whole = {name: wrapped(name, limit) for name in names}
    short = {}
    for name, text in whole.items():
        lines = text.split("\n")
        if len(lines) > 2 * _LINES_AT_EACH_END:
            text = "\n".join(lines[:_LINES_AT_EACH_END]) + " …\n" + "\n".join(lines[-_LINES_AT_EACH_END:])
        short[name] = text
    uses = collections.Counter(short.values())
    return [short[name] if uses[short[name]] == 1 else whole[name] for name in names]


def _free_place(
    point: np.ndarray, size: np.ndarray, room: Any, taken: list[Any], pixels: float
) -> tuple[tuple[float, float], Any] | None:
    """Return the offset in points and the box of the nearest free place for a name. The outer side comes first."""
    from matplotlib.transforms import Bbox

    width, height = size
    steps = int(room.height / pixels / _STEP)
    outward = 1 if point[0] > (room.x0 + room.x1) / 2 else -1
    for step, side in itertools.product(sorted(range(-steps, steps + 1), key=abs), (outward, -outward)):
        offset = (side * (_LEADER_GAP if step else _GAP), step * _STEP)
        near_edge, middle = point + pixels * np.array(offset)
        box = Bbox.from_bounds(near_edge if side > 0 else near_edge - width, middle - height / 2, width, height)
        if room.contains(*box.min) and room.contains(*box.max) and not box.count_overlaps(taken):
            return offset, box
    return None
