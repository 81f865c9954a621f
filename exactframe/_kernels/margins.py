"""The margins of an r x c table."""

from exactframe._kernels.jit import Floats, Integers, inner

MAX_SUBJECTS = 2.0**53  # beyond this, floats no longer hold every whole number


@inner
def subjects_in(cells: Floats) -> float:
    """NaN if a count is missing."""
    subjects = 0.0
    for i in range(cells.shape[0]):
        for j in range(cells.shape[1]):
            subjects += cells[i, j]
    return subjects


@inner
def sorted_margin(cells: Floats, of_rows: bool, sums: Integers) -> int:
    """Write the sums of the rows or columns that are not empty, ascending; return how many there are."""
    lines, length = cells.shape if of_rows else (cells.shape[1], cells.shape[0])
    size = 0
    for i in range(lines):
        sums[size] = 0
        for j in range(length):
            sums[size] += int(cells[i, j] if of_rows else cells[j, i])
        size += sums[size] > 0
    # Shell's sort, which compiles in a fraction of the time that NumPy's takes.
    gap = size
    while gap > 1:
        gap = gap // 3 + 1
        for i in range(gap, size):
            x, j = sums[i], i
            while j >= gap and sums[j - gap] > x:
                sums[j] = sums[j - gap]
                j -= gap
            sums[j] = x
    return size
