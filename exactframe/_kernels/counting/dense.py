"""Add a tile to a tally. `levels` has the least byte and the width of each level."""

import numpy as np

from exactframe._compiler.bits import PANEL, WORD, count_shared_bits
from exactframe._compiler.extrema import lesser
from exactframe._compiler.jit import Bytes, Integers, Tally, inlined, kernel
from exactframe._compiler.pointers import Pointer, keep, offset, pointer
from exactframe._kernels.counting.packed import is_within, pack_variable

_MOST_IN_A_BYTE = 255


@kernel
def tally_by_variable(tile: Bytes, stride: int, levels: Bytes, classes: Integers, tally: Tally) -> None:
    """Count a tile in which a variable's values are adjacent, by the bits that each level shares with each class."""
    kept = tally.shape[0] - 1
    variables = tally.shape[2]
    subjects = classes.size
    length = (subjects + WORD - 1) // WORD
    members = np.zeros((kept + 1) * length, np.int64)
    for subject in range(subjects):
        members[classes[subject] * length + subject // WORD] |= np.int64(1) << subject % WORD
    panels = np.zeros(len(levels) * length * PANEL, np.int64)
    counts = np.zeros(PANEL, np.int64)
    for left in range(0, variables, PANEL):
        lanes = lesser(PANEL, variables - left)
        for lane in range(lanes):
            values = offset(pointer(tile), (left + lane) * stride)
            for level in range(len(levels)):
                words = offset(pointer(panels), level * length * PANEL + lane)
                pack_variable(values, subjects, levels[level, 0], levels[level, 1], words)
        for level in range(len(levels)):
            panel = offset(pointer(panels), level * length * PANEL)
            for own in range(kept):
                count_shared_bits(offset(pointer(members), own * length), 1, length, panel, pointer(counts))
                sums = offset(pointer(tally), (own * tally.shape[1] + level) * variables + left)
                for lane in range(lanes):
                    sums[lane] += counts[lane]
    keep(members)
    keep(panels)


@inlined
def _carry(partial: Pointer, sums: Pointer, size: int) -> None:
    """Move counts of one byte each into the tally."""
    for i in range(size):
        sums[i] += partial[i]
        partial[i] = 0


@kernel
def tally_by_subject(tile: Bytes, stride: int, levels: Bytes, classes: Integers, tally: Tally) -> None:
    """Count a tile in which a subject's values are adjacent. Counters of one byte let the processor add 64 at once."""
    kept = tally.shape[0] - 1
    variables = tally.shape[2]
    size = len(levels) * variables
    partials = np.zeros(kept * size, np.uint8)
    pending = np.zeros(kept, np.int64)
    for subject in range(classes.size):
        own = classes[subject]
        if own == kept:
            continue
        values = offset(pointer(tile), subject * stride)
        for level in range(len(levels)):
            partial = offset(pointer(partials), own * size + level * variables)
            low = levels[level, 0]
            width = levels[level, 1]
            for i in range(variables):
                partial[i] += is_within(values[i], low, width)
        pending[own] += 1
        if pending[own] == _MOST_IN_A_BYTE:
            _carry(offset(pointer(partials), own * size), offset(pointer(tally), own * (size + variables)), size)
            pending[own] = 0
    for own in range(kept):
        if pending[own]:
            _carry(offset(pointer(partials), own * size), offset(pointer(tally), own * (size + variables)), size)
    keep(partials)
