"""Which entries of an array of p-values form a family: those along some axes or dimensions."""

import math
import numbers
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr


class Spanned(NamedTuple):
    """What a family runs along. By default that is every axis."""

    axes: tuple[int, ...] | None
    dims: list[Hashable] | None  # Only xarray has these, and a block then has them last.

    @classmethod
    def checked(cls, arguments: Sequence[Any], axis: Any, dim: Any) -> Self:
        arrays = [x for x in arguments if isinstance(x, xr.DataArray)]
        if arrays:
            if axis is not None:
                raise ValueError("axis applies to arrays only; name the dimensions of a family of xarray with dim")
            return cls(None, _dims(list(dict.fromkeys(name for x in arrays for name in x.dims)), dim))
        if dim is not None:
            raise ValueError(
                "dim applies to xarray counts only; for families in an array, use axis=, and in a DataFrame, use by="
            )
        if axis is None:
            return cls(None, None)
        axes = tuple(axis) if isinstance(axis, (list, tuple)) else (axis,)
        if not axes or any(isinstance(x, bool) or not isinstance(x, numbers.Integral) for x in axes):
            raise TypeError(f"axis must be an integer or a tuple of them, not {axis!r}")
        return cls(tuple(map(int, axes)), None)

    def families(self, shape: tuple[int, ...], data_shape: tuple[int, ...]) -> np.ndarray | None:
        """Return the family of each p-value in C order, or None if there is one family.

        The p-values have an axis that the data lack if only alpha or null has it. That repeats the tables, so it
        separates families too.
        """
        spanned = data_shape if self.dims is None else shape[len(shape) - len(self.dims) :]
        if self.axes is not None:
            chosen = self._positions(data_shape)
            spanned = tuple(size if i in chosen else 1 for i, size in enumerate(data_shape))
        spanned = (1,) * (len(shape) - len(spanned)) + spanned
        families_shape = [size if own == 1 else 1 for size, own in zip(shape, spanned, strict=True)]
        if math.prod(families_shape) == 1:
            return None
        return np.broadcast_to(np.arange(math.prod(families_shape)).reshape(families_shape), shape).ravel()

    def _positions(self, shape: tuple[int, ...]) -> set[int]:
        axes = self.axes or ()
        chosen = {x % len(shape) for x in axes if -len(shape) <= x < len(shape)}
        if len(chosen) < len(axes):
            given = axes[0] if len(axes) == 1 else axes
            raise ValueError(f"axis must name axes of the p-values, of shape {shape}, each once, not {given}")
        return chosen


def _dims(found: list[Hashable], dim: Any) -> list[Hashable]:
    if dim is None:
        return found
    chosen = list(dim) if isinstance(dim, (list, tuple)) and dim not in found else [dim]
    if not chosen or any(name not in found for name in chosen) or len(set(chosen)) < len(chosen):
        raise ValueError(f"dim must name one or more of the counts' dimensions {tuple(found)}, not {dim!r}")
    return chosen
