"""Meta-analysis: many pools of the 13 BCG trials, one pool of many strata, and groups of a DataFrame."""

import numpy as np
import pandas as pd

import exactframe as ef

from .workloads import workload

CASES = {
    "exact": {"method": "exact"},
    "midp": {"method": "midp"},
    "mantel_haenszel": {"method": "mantel_haenszel"},
    "peto": {"method": "peto"},
    "fixed": {"method": "fixed"},
    "random_dl": {"method": "random", "tau2_method": "dl"},
    "random_reml": {"method": "random", "tau2_method": "reml"},
    "hypergeometric_normal": {"method": "hypergeometric_normal"},
}


def bcg_pools(pools: int) -> np.ndarray:
    """The cells a, b, c, d, each of shape (pools, 13). Every pool is computed: repeats are not looked for."""
    return np.repeat(ef.datasets.bcg()[list("abcd")].to_numpy().T[:, None], pools, axis=1)


class ManyPools:
    params = ([10, 10_000], list(CASES))
    param_names = ("pools", "case")
    timeout = 300

    def setup(self, pools, case):
        self.cells = bcg_pools(pools)
        ef.pool(*self.cells[:, 0], **CASES[case])

    def time_pool(self, pools, case):
        ef.pool(*self.cells, workers=1, **CASES[case])

    def peakmem_pool(self, pools, case):
        ef.pool(*self.cells, workers=1, **CASES[case])


class ManyStrata:
    params = ([200, 2_000, 20_000], ["small", "rare", "large"])
    param_names = ("strata", "workload")

    def setup(self, strata, name):
        self.cells = workload(name, strata)
        ef.pool(7, 3, 2, 8)

    def time_exact(self, strata, name):
        ef.pool(*self.cells, workers=1)

    def peakmem_exact(self, strata, name):
        ef.pool(*self.cells, workers=1)


class Groups:
    params = ([10, 10_000], ["exact", "mantel_haenszel"])
    param_names = ("groups", "method")

    def setup(self, groups, method):
        self.frame = pd.DataFrame(dict(zip("abcd", workload("trial", 13 * groups), strict=True)))
        self.frame["outcome"] = np.random.default_rng(0).integers(0, groups, len(self.frame))
        ef.pool(7, 3, 2, 8, method=method)

    def time_by(self, groups, method):
        self.frame.exactci.pool(by="outcome", method=method, workers=1)

    def peakmem_by(self, groups, method):
        self.frame.exactci.pool(by="outcome", method=method, workers=1)
