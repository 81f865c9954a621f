"""What each operation of `lanes` means, as it is run in plain Python. The bits are those of machine code."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from exactframe._compiler.c_library import of_floats
from exactframe._compiler.processor import FUSES


class _Lanes(np.ndarray):
    """An array that behaves as a value: `+=` makes a new one, and so leaves other names for the old one alone."""

    __iadd__ = np.ndarray.__add__  # type: ignore[assignment]
    __isub__ = np.ndarray.__sub__  # type: ignore[assignment]
    __imul__ = np.ndarray.__mul__  # type: ignore[assignment]
    __itruediv__ = np.ndarray.__truediv__  # type: ignore[assignment]


def splat(x: Any) -> Any:
    """Return a number in four lanes, or an array of any width as lanes."""
    values = np.array(x, np.float64)
    return (values if values.ndim else values.repeat(4)).view(_Lanes)


def lanes(w: Any, x: Any, y: Any, z: Any) -> Any:
    return splat((w, x, y, z))


def lane(x: Any, i: int) -> Any:
    return x[i]


def load(array: Any, i: int) -> Any:
    return splat([array[j] for j in range(i, i + 4)])


def store(array: Any, i: int, x: Any) -> None:
    for j in range(i, i + x.size):
        array[j] = x[j - i]


def _floats(x: Any) -> Iterable[float]:
    """Return the lanes as Python's floats. A plain number is repeated for ever."""
    return x.tolist() if isinstance(x, np.ndarray) else itertools.repeat(float(x))


def fma(x: Any, y: Any, z: Any) -> Any:
    if not FUSES:
        return splat(x * y + z)
    if not any(isinstance(operand, np.ndarray) for operand in (x, y, z)):
        x = splat(x)
    return splat(list(map(of_floats("fma", 3), _floats(x), _floats(y), _floats(z))))


def sqrt(x: Any) -> Any:
    return splat(np.sqrt(x))


def fabs(x: Any) -> Any:
    return splat(np.fabs(x))


def floor(x: Any) -> Any:
    return splat(np.floor(x))


def ceil(x: Any) -> Any:
    return splat(np.ceil(x))


def where(mask: Any, x: Any, y: Any) -> Any:
    return splat(np.where(mask, x, y))


def maximum(x: Any, y: Any) -> Any:
    return where(x > y, x, y)


def minimum(x: Any, y: Any) -> Any:
    return where(x < y, x, y)


def every(mask: Any) -> bool:
    return bool(mask.all())


def _folded(combine: Any, x: Any) -> Any:
    """Combine the two halves until one lane is left, in the same order as the compiled code."""
    while x.size > 1:
        x = combine(x[: x.size // 2], x[x.size // 2 :])
    return x[0]


def total(x: Any) -> Any:
    return _folded(np.add, x)


def largest(x: Any) -> Any:
    return _folded(maximum, x)


def smallest(x: Any) -> Any:
    return _folded(minimum, x)


def cumprod(x: Any) -> Any:
    return lanes(x[0], x[0] * x[1], (x[0] * x[1]) * x[2], (x[0] * x[1]) * (x[2] * x[3]))


def shifted(x: Any, first: Any) -> Any:
    return lanes(splat(first)[0], x[0], x[1], x[2])


def shift_bits(x: Any, places: int) -> Any:
    bits = x.view(np.uint64)
    return (bits << places if places > 0 else bits >> -places).view(np.float64)


def or_bits(x: Any, y: Any) -> Any:
    return (x.view(np.uint64) | np.float64(y).view(np.uint64)).view(np.float64)
