"""Time and peak memory of the per-table methods, on distinct tables. Each `setup` also compiles."""

import numpy as np
from scipy import special

import exactframe as ef

from .workloads import WORKLOADS, distinct, workload

UNCONDITIONAL_OPTIONS = {
    "default": {},
    "risk_ratio": {"measure": "risk_ratio"},
    "risk_difference": {"measure": "risk_difference"},
    "joint": {"two_sided": "joint"},
    "fisher": {"statistic": "fisher"},
    "gamma": {"gamma": 1e-4},
}
SLOW_TABLES = {"small": 500, "trial": 100, "rare": 2, "large": 3}


class _OneCall:
    def prepare(self, method, cells, workers=1, **options):
        self.function, self.cells, self.options = getattr(ef, method), cells, {"workers": workers, **options}
        self.function(7, 3, 2, 8, **options)

    def time_call(self, *_):
        self.function(*self.cells, **self.options)

    def peakmem_call(self, *_):
        self.function(*self.cells, **self.options)


class Cheap(_OneCall):
    """20,000 tables."""

    params = (
        tuple(WORKLOADS),
        ("conditional", "midp", "blaker", "minlike", "mcnemar", "wald_haldane", "wald", "score", "newcombe"),
    )
    param_names = ("workload", "method")

    def setup(self, name, method):
        self.prepare(method, distinct(name, 20_000))


class LargeSample(_OneCall):
    """A million tables."""

    params = (tuple(WORKLOADS), ("wald", "score"), ("odds_ratio", "risk_ratio", "risk_difference"))
    param_names = ("workload", "method", "measure")

    def setup(self, name, method, measure):
        self.prepare(method, workload(name, 1_000_000), measure=measure)


class AgainstNumPy:
    """A million intervals, and the same four fields from their formulas in NumPy."""

    def setup(self):
        self.cells = workload("trial", 1_000_000)
        self.sizes = self.cells[0] + self.cells[1]
        self.z = special.ndtri(0.975)
        ef.wald(*self.cells)
        ef.proportion(self.cells[0], self.sizes, method="score")

    def time_wald(self):
        ef.wald(*self.cells, workers=1)

    def time_wald_in_numpy(self):
        a, b, c, d = self.cells
        with np.errstate(all="ignore"):
            estimate = a * d / (b * c)
            se = np.sqrt(1 / a + 1 / b + 1 / c + 1 / d)
            factor = np.exp(self.z * se)
            pvalue = 2 * special.ndtr(-np.abs(np.log(estimate) / se))
            self.fields = estimate, estimate / factor, estimate * factor, pvalue

    def time_wilson(self):
        ef.proportion(self.cells[0], self.sizes, method="score", workers=1)

    def time_wilson_in_numpy(self):
        n = self.sizes
        p = self.cells[0] / n
        shrink = self.z**2 / n
        centre = (p + shrink / 2) / (1 + shrink)
        half_width = self.z * np.sqrt((p * (1 - p) + shrink / 4) / n) / (1 + shrink)
        self.fields = p, centre - half_width, centre + half_width, 2 * special.ndtr(-np.abs(2 * p - 1) * np.sqrt(n))


class Gufuncs:
    """20,000 tables, through the gufunc of a batched method and through its function on one worker."""

    params = (tuple(WORKLOADS), ("conditional", "midp", "blaker", "minlike", "score", "wald", "fisher_test"))
    param_names = ("workload", "method")

    def setup(self, name, method):
        self.cells = distinct(name, 20_000)
        self.time_gufunc(name, method)

    def time_gufunc(self, name, method):
        alpha = () if method.endswith("_test") else (0.05,)
        getattr(ef.ufuncs, method)(*self.cells, *alpha)

    def time_function(self, name, method):
        getattr(ef, method)(*self.cells, workers=1)


class Unconditional(_OneCall):
    params = (tuple(WORKLOADS), tuple(UNCONDITIONAL_OPTIONS))
    param_names = ("workload", "option")

    def setup(self, name, option):
        self.prepare("unconditional", distinct(name, SLOW_TABLES[name]), **UNCONDITIONAL_OPTIONS[option])


class UnconditionalTests(_OneCall):
    params = (tuple(WORKLOADS), ("barnard_test", "boschloo_test"))
    param_names = ("workload", "test")

    def setup(self, name, test):
        self.prepare(test, distinct(name, SLOW_TABLES[name]))


def of_group_size(n, tables=10):
    """Tables of two groups of about n, with risks of 0.3 and 0.2."""
    rng = np.random.default_rng(0)
    n1, n2 = rng.integers(0.9 * n, 1.1 * n, (2, tables), endpoint=True)
    a, c = rng.binomial(n1, 0.3), rng.binomial(n2, 0.2)
    return a, n1 - a, c, n2 - c


class UnconditionalByGroupSize(_OneCall):
    """Ten tables."""

    params = (10, 100, 1_000, 10_000, 100_000)
    param_names = ("group size",)

    def setup(self, n):
        self.prepare("unconditional", of_group_size(n))


class Workers(_OneCall):
    params = (("unconditional", "conditional"), (1, 2))
    param_names = ("method", "workers")

    def setup(self, method, workers):
        self.prepare(method, distinct("trial", 200 if method == "unconditional" else 1_000_000), workers)


class Scalar:
    def setup(self):
        ef.conditional(7, 3, 2, 8)

    def time_conditional(self):
        ef.conditional(7, 3, 2, 8)
