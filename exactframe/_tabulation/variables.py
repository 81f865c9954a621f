"""Matrices together with their codings: what the counting reads."""

import dataclasses
import functools
import math
from typing import Protocol

import numpy as np

from exactframe._tabulation.coding import Coding
from exactframe._tabulation.matrices import Block, ByteTile, Matrix, Sparse, lengths


class Variables(Protocol):
    """A code for each subject in each of some variables. Codes run from 0, and `size` leaves a subject out."""

    @property
    def size(self) -> int: ...

    @property
    def by_variable(self) -> bool: ...

    def codes(self, block: Block, span: slice) -> np.ndarray:
        """Return the codes of a tile. They broadcast to the block, which may be one of a larger shape."""


@dataclasses.dataclass(frozen=True)
class Coded:
    matrix: Matrix
    coding: Coding
    spare_axes: int = 0  # So many axes of length 1 follow the matrix's own, for those of another matrix.

    @property
    def size(self) -> int:
        return self.coding.size

    @property
    def by_variable(self) -> bool:
        return self.matrix.by_variable

    @property
    def shape(self) -> tuple[int, ...]:
        return self.matrix.shape + (1,) * self.spare_axes

    def _own(self, block: Block) -> Block:
        """Return the matrix's part of a block of the shape that it broadcasts to."""
        if self.matrix.variables == 1:
            return (slice(0, 1),) * len(self.matrix.shape)
        aligned = zip(block[len(block) - len(self.shape) :], self.matrix.shape, strict=False)
        return tuple(slice(0, 1) if length == 1 else own for own, length in aligned)

    def codes(self, block: Block, span: slice) -> np.ndarray:
        codes = self.matrix.codes(self.coding, self._own(block), span)
        if self.matrix.variables == 1:
            return codes.reshape(-1)
        return codes[(..., *[None] * self.spare_axes, slice(None))]

    @functools.cached_property
    def levels_in_place(self) -> np.ndarray | None:
        """The range of bytes that each code stands for, if the kernels can read the matrix without any coding."""
        return self.coding.as_bytes(self.matrix.dtype) if self.matrix.lies_in_bytes() else None

    def in_place(self, block: Block, span: slice) -> ByteTile:
        tile = self.matrix.tile(self._own(block), span)
        return ByteTile.of(tile.reshape(-1, tile.shape[-1]), self.by_variable)

    @property
    def code_of_zero(self) -> int:
        return int(self.coding.of_array(np.zeros(1, self.matrix.dtype))[0])


@dataclasses.dataclass(frozen=True)
class Joint:
    """The combinations of two codes, in which the inner one changes faster."""

    outer: Variables
    inner: Variables

    @property
    def size(self) -> int:
        return self.outer.size * self.inner.size

    @property
    def by_variable(self) -> bool:
        return self.inner.by_variable

    def codes(self, block: Block, span: slice) -> np.ndarray:
        outer = self.outer.codes(block, span)
        inner = self.inner.codes(block, span)
        kind = np.min_scalar_type(max(self.size, self.inner.size)).type
        codes = outer * kind(self.inner.size) + inner
        # This gives `size` to the subjects that either code leaves out, many times quicker than `np.where` would.
        codes -= kind(self.size)
        codes *= ((outer != self.outer.size) & (inner != self.inner.size)).view(np.uint8)
        codes += kind(self.size)
        return codes


def flat_codes(variables: Variables, block: Block, span: slice) -> np.ndarray:
    """Return the codes of a tile with a row for each variable."""
    codes = variables.codes(block, span)
    return codes.reshape(math.prod(lengths(block)), span.stop - span.start)


def joint_of_sparse(outer: Coded, inner: Coded) -> Coded:
    """Return the joint codes of two sparse matrices of one shape, as one that stores no more than they do."""
    steps = (inner.size + 1, 1)
    differences = []
    for side, step in zip((outer, inner), steps, strict=True):
        assert isinstance(side.matrix, Sparse)
        codes = side.coding.of_array(side.matrix.stored).astype(np.int32)
        differences.append(side.matrix.with_values((codes - side.code_of_zero) * step))
    of_zero = outer.code_of_zero * steps[0] + inner.code_of_zero
    sums = [i * steps[0] + j - of_zero for i in range(outer.size) for j in range(inner.size)]
    return Coded(Sparse(inner.matrix.name, differences[0] + differences[1]), Coding.in_order(sums))
