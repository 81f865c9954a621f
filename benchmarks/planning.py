"""Exact power, coverage surfaces, the search for a sample size, and simulated power."""

import numpy as np

import exactframe as ef


class Power:
    params = ([30, 300, 3_000], ["fisher_test", "chi2_test"])
    param_names = ("group_size", "method")

    def setup(self, n, method):
        ef.power(method, n1=5, n2=5, p1=0.5, p2=0.4)

    def time_power(self, n, method):
        # Risks near one half have the most likely tables.
        ef.power(method, n1=n, n2=n, p1=0.5, p2=0.4, workers=1)

    def peakmem_power(self, n, method):
        ef.power(method, n1=n, n2=n, p1=0.5, p2=0.4, workers=1)


class CoverageSurface:
    """100 x 100 risks."""

    params = ([10, 50], ["blaker", "unconditional"])
    param_names = ("group_size", "method")
    timeout = 300

    def setup(self, n, method):
        self.risks = np.linspace(0.005, 0.995, 100)
        ef.coverage(method, n1=5, n2=5, p1=0.5, p2=0.4)

    def time_coverage(self, n, method):
        ef.coverage(method, n1=n, n2=n, p1=self.risks[:, None], p2=self.risks, workers=1)


class SampleSize:
    """The differences need about 40 and 400 subjects a group."""

    params = ([0.3, 0.1], ["fisher_test", "chi2_test", "boschloo_test"])
    param_names = ("difference", "method")
    timeout = 300

    def setup(self, difference, method):
        ef.sample_size(method, p1=0.9, p2=0.1)

    def time_sample_size(self, difference, method):
        ef.sample_size(method, p1=0.5, p2=0.5 - difference, workers=1)


class OneSample:
    """Each search ends near 2,000 pairs or subjects."""

    def setup(self):
        self.pairs = {"p1": 0.5, "p2": 0.465, "discordant": 0.3, "workers": 1}
        self.risks = np.linspace(0.0005, 0.9995, 1_000)
        ef.sample_size("mcnemar", **self.pairs)
        ef.coverage("proportion", n1=2_000, p1=self.risks)

    def time_power_of_pairs(self):
        ef.power("mcnemar", n1=2_000, **self.pairs)

    def time_power_curve_of_pairs(self):
        ef.power("mcnemar", n1=np.arange(1, 2_001), **self.pairs)

    def time_sample_size_of_pairs(self):
        ef.sample_size("mcnemar", **self.pairs)

    def time_sample_size_of_one_group(self):
        ef.sample_size("proportion", p1=0.33, null=0.3, workers=1)

    def time_coverage_curve_of_one_group(self):
        ef.coverage("proportion", n1=2_000, p1=self.risks, workers=1)


class SimulatedPower:
    """Two groups of 20, with four outcomes."""

    params = ([1_000, 100_000], ["fisher_test", "chi2_test"])
    param_names = ("resamples", "method")
    rows = ((0.5, 0.3, 0.15, 0.05), (0.2, 0.3, 0.3, 0.2))
    timeout = 300

    def setup(self, resamples, method):
        ef.simulate_power(method, self.rows, 20, resamples=10, rng=0)

    def time_simulate_power(self, resamples, method):
        ef.simulate_power(method, self.rows, 20, resamples=resamples, rng=0, workers=1)
