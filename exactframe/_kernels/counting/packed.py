"""Pack subjects into bits, and count those that two variables share.

The bits of one level have three axes: the panel, the word, and the variable within the panel.
"""

import numpy as np

from exactframe._compiler.bits import PANEL, WORD, bits_within, count_shared_bits, prefetch
from exactframe._compiler.extrema import greater, lesser
from exactframe._compiler.jit import Bytes, Integers, compiled_kernel, inlined
from exactframe._compiler.pointers import Pointer, keep, offset, pointer


@inlined
def is_within(value: int, low: int, width: int) -> bool:
    return (int(value) - int(low)) & 255 <= int(width)


@inlined
def pack_variable(
    values: Pointer, subjects: int, low: int, width: int, words: Pointer, later: Pointer, pace: int
) -> None:
    """Write the bits of one variable's adjacent values to its place in a panel.

    For each word, start to fetch `pace` more bytes from `later`.
    """
    whole = subjects // WORD
    for i in range(whole):
        prefetch(offset(later, i * pace))
        words[i * PANEL] = bits_within(offset(values, i * WORD), low, width)
    rest = subjects - whole * WORD
    if rest and whole:
        # The last 64 values end with the rest.
        last = bits_within(offset(values, subjects - WORD), low, width)
        words[whole * PANEL] = (last >> (WORD - rest)) & ~(np.int64(-1) << rest)
    elif rest:
        word = 0
        for bit in range(rest):
            word |= int(is_within(values[bit], low, width)) << bit
        words[0] = word


@compiled_kernel
def pack(
    tile: Bytes, stride: int, by_variable: bool, variables: int, subjects: int, level: Bytes,
    bits: Integers, first_variable: int, first_word: int,
) -> None:  # fmt: skip
    """Set the bits of a tile's subjects who are at one level. The tile starts at this variable and word of `bits`."""
    values = pointer(tile)
    low = level[0]
    width = level[1]
    done = 0
    while done < variables:
        panel, lane = divmod(first_variable + done, PANEL)
        lanes = lesser(PANEL - lane, variables - done)
        words = offset(pointer(bits), (panel * bits.shape[1] + first_word) * PANEL + lane)
        if by_variable:
            for i in range(lanes):
                own = offset(values, (done + i) * stride)
                pack_variable(own, subjects, low, width, offset(words, i), own, 0)
        else:
            for subject in range(subjects):
                own = offset(values, subject * stride + done)
                word = offset(words, subject // WORD * PANEL)
                bit = np.int64(1) << subject % WORD
                for i in range(lanes):
                    word[i] |= bit if is_within(own[i], low, width) else 0
        done += lanes


@compiled_kernel
def count_shared(first: Integers, start: int, second: Integers, columns: int, skipped: Integers) -> Integers:
    """Return how many subjects some variables of `first` share with each of those of `second`, row after row.

    Row i is the variable start + i, and it leaves out the first skipped[i] of so many columns.
    """
    rows = skipped.size
    ends = np.empty(rows, np.int64)
    size = 0
    for row in range(rows):
        size += columns - skipped[row]
        ends[row] = size
    counts = np.empty(size, np.int64)
    of_panel = np.empty(PANEL, np.int64)
    length = first.shape[1]
    # A panel stays in the processor's nearest cache while all the rows pass it.
    for left in range(0, columns, PANEL):
        panel = offset(pointer(second), left * length)
        right = lesser(left + PANEL, columns)
        for row in range(rows):
            if skipped[row] < right:
                own_panel, lane = divmod(start + row, PANEL)
                words = offset(pointer(first), own_panel * length * PANEL + lane)
                count_shared_bits(words, PANEL, length, panel, pointer(of_panel))
                out = offset(pointer(counts), ends[row] - columns)
                shared = offset(pointer(of_panel), -left)
                for column in range(greater(left, skipped[row]), right):
                    out[column] = shared[column]
    keep(of_panel)
    return counts
