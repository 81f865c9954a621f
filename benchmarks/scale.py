"""What surrounds the kernels: memory for many tables, repeated tables, and the cost of a small call."""

import tracemalloc

import numpy as np
import pandas as pd

import exactframe as ef

from .workloads import workload


def tables(size: int) -> pd.DataFrame:
    return pd.DataFrame(dict(zip("abcd", workload("small", size), strict=True)))


class Memory:
    params = ([10_000, 10_000_000], ["int64", "float64", "Int64", "int64[pyarrow]"])
    param_names = ("tables", "dtype")
    timeout = 300

    def setup(self, size: int, dtype: str) -> None:
        self.frame = tables(size).astype(dtype)
        if dtype != "int64":
            self.frame.iloc[0] = None  # a gap keeps nullable columns from being read in place
        self.frame.head().exactci.conditional()

    def track_beyond_inputs_and_outputs(self, size: int, dtype: str) -> float:
        # The peak of the whole process would be that of making the inputs.
        tracemalloc.start()
        try:
            result = self.frame.exactci.conditional()
            return (tracemalloc.get_traced_memory()[1] - result.memory_usage(index=False).sum()) / 1e6
        finally:
            tracemalloc.stop()

    track_beyond_inputs_and_outputs.unit = "MB"


class Repeats:
    """Rows drawn from 500 distinct tables, as in a simulation. The first size is those 500 alone."""

    params = (500, 1_000_000)
    param_names = ("rows",)
    timeout = 300

    def setup(self, rows: int) -> None:
        distinct = tables(2_000).drop_duplicates().head(500)
        self.frame = distinct.iloc[np.random.default_rng(0).permutation(rows) % 500]
        ef.unconditional(7, 3, 2, 8)

    def time_unconditional(self, rows: int) -> None:
        self.frame.exactci.unconditional(workers=1)


class SmallCall:
    def setup(self) -> None:
        self.frame = tables(10)
        self.frame.exactci.conditional()

    def time_accessor_on_ten_rows(self) -> None:
        self.frame.exactci.conditional()
