"""Time and peak memory of the tests of independence, on one thread. Each `setup` also compiles."""

import exactframe as ef

from .workloads import RXC_WORKLOADS, SIX_BY_THREE, WORKLOADS, rxc_reference, rxc_workload, workload


class _Benchmark:
    timeout = 300

    def time_test(self, *_):
        self.run()

    def peakmem_test(self, *_):
        self.run()


class TwoByTwo(_Benchmark):
    params = (("fisher_test", "chi2_test", "contingency_test"), tuple(WORKLOADS), (1_000, 100_000))
    param_names = ("test", "workload", "tables")

    def setup(self, test, name, size):
        self.test, self.cells = getattr(ef, test), workload(name, size)
        self.test(1, 2, 3, 4)

    def run(self):
        self.test(*self.cells, workers=1)


class SmallStacks(_Benchmark):
    params = (("fisher_test", "chi2_test", "contingency_test"), (100, 10_000))
    param_names = ("test", "tables")

    def setup(self, test, size):
        self.test, self.tables = getattr(ef, test), rxc_workload("3x3-40", size)
        self.test(self.tables[:10])

    def run(self):
        self.test(self.tables, workers=1)


class _Exact(_Benchmark):
    def prepare(self, tables):
        self.tables = tables
        ef.fisher_test(SIX_BY_THREE[:2])

    def run(self):
        for table in self.tables:
            ef.fisher_test(table, workers=1)


class FreemanHalton(_Exact):
    params = (tuple(RXC_WORKLOADS),)
    param_names = ("workload",)

    def setup(self, name):
        self.prepare(rxc_workload(name, 10))


class ReferenceTables(_Exact):
    def setup(self):
        self.prepare(rxc_reference())


class SixByThree(_Exact):
    def setup(self):
        self.prepare([SIX_BY_THREE])


class MonteCarlo(_Benchmark):
    params = ((1_000, 1_000_000),)
    param_names = ("resamples",)

    def setup(self, resamples):
        self.resamples = resamples
        ef.fisher_test(SIX_BY_THREE, resamples=1)

    def run(self):
        ef.fisher_test(SIX_BY_THREE, resamples=self.resamples, rng=0, workers=1)
