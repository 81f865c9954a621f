"""Add a tile to a tally. `levels` has the least byte and the width of each level."""

import numpy as np

from exactframe._compiler.bits import PANEL, WORD, add_within, count_shared_bits, prefetch
from exactframe._compiler.extrema import lesser
from exactframe._compiler.jit import Bytes, Integers, Tally, compiled_kernel, inlined
from exactframe._compiler.pointers import Pointer, keep, offset, pointer
from exactframe._kernels.counting.packed import is_within, pack_variable

_MOST_IN_A_BYTE = 255
_FETCHED_AHEAD = 4096  # So many bytes must be on their way to hide the wait for memory.


@inlined
def _pace(levels: Bytes) -> int:
    """Return how many bytes to fetch ahead for each 64 that are read, so that memory is busy in every level's pass."""
    return (WORD + len(levels) - 1) // len(levels)


@compiled_kernel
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
    pace = _pace(levels)
    for left in range(0, variables, PANEL):
        lanes = lesser(PANEL, variables - left)
        for lane in range(lanes):
            values = offset(pointer(tile), (left + lane) * stride)
            for level in range(len(levels)):
                words = offset(pointer(panels), level * length * PANEL + lane)
                later = offset(values, stride + level * length * pace)
                pack_variable(values, subjects, levels[level, 0], levels[level, 1], words, later, pace)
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
def _carry(partials: Pointer, padded: int, tally: Tally, own: int) -> None:
    """Move one class's counters of one byte into the tally. Those of each level start `padded` apart."""
    _, levels, variables = tally.shape
    for level in range(levels - 1):
        partial = offset(partials, level * padded)
        sums = offset(pointer(tally), (own * levels + level) * variables)
        for i in range(variables):
            sums[i] += partial[i]
            partial[i] = 0


@compiled_kernel
def tally_by_subject(tile: Bytes, stride: int, levels: Bytes, classes: Integers, tally: Tally) -> None:
    """Count a tile in which a subject's values are adjacent. Counters of one byte let the processor add 64 at once."""
    kept = tally.shape[0] - 1
    variables = tally.shape[2]
    whole = variables // WORD * WORD
    # Each run of counters starts a line of the processor's cache.
    padded = (variables + WORD - 1) // WORD * WORD
    size = len(levels) * padded
    memory = np.zeros(kept * size + WORD, np.uint8)
    partials = offset(pointer(memory), -np.int64(memory.ctypes.data) % WORD)
    ahead = stride * (1 + _FETCHED_AHEAD // variables)
    pace = _pace(levels)
    pending = np.zeros(kept, np.int64)
    for subject in range(classes.size):
        own = classes[subject]
        if own == kept:
            continue
        values = offset(pointer(tile), subject * stride)
        for level in range(len(levels)):
            partial = offset(partials, own * size + level * padded)
            low = levels[level, 0]
            width = levels[level, 1]
            later = offset(values, ahead + level * (whole // WORD) * pace)
            for i in range(0, whole, WORD):
                prefetch(offset(later, i // WORD * pace))
                add_within(offset(partial, i), offset(values, i), low, width)
            for i in range(whole, variables):
                partial[i] += is_within(values[i], low, width)
        pending[own] += 1
        if pending[own] == _MOST_IN_A_BYTE:
            _carry(offset(partials, own * size), padded, tally, own)
            pending[own] = 0
    for own in range(kept):
        if pending[own]:
            _carry(offset(partials, own * size), padded, tally, own)
    keep(memory)
