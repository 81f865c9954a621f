"""From matrices and sets to tables, on one worker. Each class has the thing that its times are compared with."""

import numpy as np
import pandas as pd
import scipy.sparse
import scipy.stats

import exactframe as ef

CARRIERS = {"event": [1, 2], "non_event": 0}


def genotypes(variants: int, samples: int) -> np.ndarray:
    """Calls of variants by samples, of which one in 64 is missing."""
    calls = np.array([-1] + [0] * 48 + [1] * 12 + [2] * 3, np.int8)
    return calls[np.random.default_rng(0).integers(0, 64, (variants, samples), np.uint8)]


class Dense:
    """Variants in 5,000 samples, against one pass of `max`. Only the 0s and 1s must be read twice, for their levels."""

    params = ([100, 20_000], ["calls", "booleans", "0s and 1s"], [0, 1])
    param_names = ("variants", "values", "axis")

    def setup(self, size: int, values: str, axis: int) -> None:
        calls = genotypes(size, 5_000)
        x = {"calls": calls, "booleans": calls > 0, "0s and 1s": (calls > 0).view(np.int8)}[values]
        self.x = x if axis else np.ascontiguousarray(x.T)
        rng = np.random.default_rng(1)
        self.case = rng.random(5_000) < 0.4
        self.twenty = rng.integers(0, 20, 5_000)
        self.options = {"axis": axis, "workers": 1, **(CARRIERS if values == "calls" else {})}
        self.time_two_groups(size, values, axis)

    def time_max(self, size: int, values: str, axis: int) -> None:
        # The max of booleans would stop at the first True.
        self.x.view(np.int8).max()

    def time_two_groups(self, size: int, values: str, axis: int) -> None:
        ef.tabulate(self.case, self.x, **self.options)

    def time_strata(self, size: int, values: str, axis: int) -> None:
        ef.tabulate(self.case, self.x, by=self.twenty, **self.options)

    def time_against_the_rest(self, size: int, values: str, axis: int) -> None:
        ef.tabulate(self.twenty, self.x, each="rest", **self.options)


class Sparse:
    """Cells in 20 clusters by 10,000 genes, with a twentieth of the values stored."""

    params = ([200, 50_000], ["csr", "csc"])
    param_names = ("cells", "format")
    timeout = 300

    def setup(self, size: int, form: str) -> None:
        rng = np.random.default_rng(0)
        # Each cell has one gene in each run of twenty.
        genes = (np.arange(0, 10_000, 20) + rng.integers(0, 20, (size, 500))).astype(np.int32).ravel()
        counts = rng.integers(1, 9, genes.size).astype(np.float32)
        edges = np.arange(size + 1, dtype=np.int32) * 500
        self.x = scipy.sparse.csr_array((counts, genes, edges), (size, 10_000)).asformat(form)
        self.cluster = rng.integers(0, 20, size)
        self.indicator = scipy.sparse.csr_array(self.cluster == np.arange(20)[:, None], dtype=np.int32)
        self.time_tabulate(size, form)

    def time_product(self, size: int, form: str) -> None:
        (self.indicator @ (self.x > 0)).toarray()

    def time_tabulate(self, size: int, form: str) -> None:
        ef.tabulate(self.cluster, self.x, axis=0, each="rest", event=pd.Interval(0, np.inf), workers=1)


class Pairs:
    """Each two variables in 10,000 subjects. Set OPENBLAS_NUM_THREADS=1 to give the product one core too."""

    params = ([50, 2_000], [0, 1])
    param_names = ("variables", "axis")

    def setup(self, size: int, axis: int) -> None:
        x = genotypes(size, 10_000) > 0
        self.x = x if axis else np.ascontiguousarray(x.T)
        self.time_tabulate_pairs(size, axis)

    def time_product(self, size: int, axis: int) -> None:
        floats = self.x.astype(np.float32)
        floats @ floats.T if axis else floats.T @ floats

    def time_tabulate_pairs(self, size: int, axis: int) -> None:
        ef.tabulate_pairs(self.x, axis=axis, workers=1)


class Sets:
    """Queries of 200 genes against sets of 100, among 20,000."""

    params = ([100, 15_000],)
    param_names = ("sets",)

    def setup(self, size: int) -> None:
        rng = np.random.default_rng(0)
        genes = np.array([f"gene {i}" for i in range(20_000)], object)
        self.universe = genes.tolist()
        self.sets = {f"set {i}": rng.choice(genes, 100).tolist() for i in range(size)}
        self.queries = {f"query {i}": rng.choice(genes, 200).tolist() for i in range(50)}
        self.time_fifty_queries(size)

    def time_one_query(self, size: int) -> None:
        ef.tabulate_sets(self.queries["query 0"], self.sets, universe=self.universe)

    def time_fifty_queries(self, size: int) -> None:
        ef.tabulate_sets(self.queries, self.sets, universe=self.universe)


class BooleanColumns:
    """The accessor on a frame of 10,000 subjects."""

    params = ([20, 2_000],)
    param_names = ("columns",)

    def setup(self, size: int) -> None:
        self.names = [f"flag {i}" for i in range(size)]
        self.frame = pd.DataFrame((genotypes(size, 10_000) > 0).T, columns=self.names)
        self.frame["case"] = np.arange(10_000) % 3 == 0
        self.time_tabulate(size)

    def time_tabulate(self, size: int) -> None:
        self.frame.exactci.tabulate("case", self.names)


class WholeJob:
    """From the calls of 5,000 samples to Fisher's p-values, adjusted by Benjamini and Hochberg's method."""

    params = ([20, 20_000],)
    param_names = ("variants",)
    timeout = 600

    def setup(self, size: int) -> None:
        self.x = genotypes(size, 5_000)
        self.case = np.random.default_rng(1).random(5_000) < 0.4
        self.time_exactframe(size)

    def time_exactframe(self, size: int) -> None:
        tables = ef.tabulate(self.case, self.x, axis=1, workers=1, **CARRIERS)
        ef.adjust(ef.fisher_test(tables, workers=1).pvalue)

    def time_numpy_with_scipy(self, size: int) -> None:
        groups = self.x[:, self.case], self.x[:, ~self.case]
        cells = [mask.sum(axis=1) for x in groups for mask in (x > 0, x == 0)]
        tables = np.stack(cells, axis=1).reshape(-1, 2, 2)
        scipy.stats.false_discovery_control([scipy.stats.fisher_exact(table).pvalue for table in tables])
