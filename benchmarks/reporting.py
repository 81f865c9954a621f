"""Tables of text. The time for a row must not grow with the number of rows."""

import tempfile
import time

import pandas as pd

import exactframe as ef
from benchmarks.workloads import workload

_OPTIONS = {
    "default": {},
    # This interval takes almost no time, so what is measured is the text.
    "wald difference": {"method": "wald", "measure": "risk_difference"},
    "wald ratio": {"method": "wald_haldane", "adjust": "bh"},
}


def tables(name: str, size: int) -> pd.DataFrame:
    return pd.DataFrame(dict(zip("abcd", workload(name, size), strict=True)))


class Report:
    """These calls also run on 0.2.0, and may take at most twice as long as they do there."""

    params = ([10, 1_000, 100_000], ["trial", "rare"], list(_OPTIONS))
    param_names = ("rows", "workload", "options")

    def setup(self, size: int, name: str, options: str) -> None:
        self.tables = tables(name, size)
        self.options = _OPTIONS[options] | {"workers": 1}
        self.tables[:1].exactci.report(**self.options)

    def time_report(self, size: int, name: str, options: str) -> None:
        self.tables.exactci.report(**self.options)

    def track_microseconds_for_a_row(self, size: int, name: str, options: str) -> float:
        start = time.process_time()
        self.time_report(size, name, options)
        return (time.process_time() - start) / size * 1e6


class Text:
    params = (1_000, 100_000)
    param_names = ("rows",)

    def setup(self, size: int) -> None:
        counts = tables("trial", size)
        self.found = counts.exactci.wald(measure="risk_difference")
        self.two_arms = pd.concat({"Low": counts[: size // 2], "High": counts[: size // 2]}, names=["arm", "term"])
        self.studies = counts.assign(outcome=counts.index // 10)

    def time_as_text(self, size: int) -> None:
        ef.as_text(self.found, per=100, nnt=True)

    def time_convert(self, size: int) -> None:
        ef.convert(self.found, "risk", baseline=0.1)

    def time_pooled(self, size: int) -> None:
        options = {"pool": "mantel_haenszel", "measure": "risk_ratio", "baseline": "control", "risks": True}
        self.studies.exactci.report(by="outcome", workers=1, **options)

    def time_across(self, size: int) -> None:
        self.two_arms.exactci.report(method="wald", measure="risk_difference", across="arm", workers=1)


class WriteTable:
    """2,000 rows must reach Word in under 10 seconds."""

    params = ([2_000, 8_000], ["docx", "xlsx", "html", "tex", "csv"])
    param_names = ("rows", "suffix")

    def setup(self, size: int, suffix: str) -> None:
        self.text = tables("trial", size).exactci.report(method="wald", measure="risk_difference", nnt=True)
        self.text.index = pd.MultiIndex.from_product([range(size // 20), range(20)], names=["organ", "term"])
        self.folder = tempfile.TemporaryDirectory()
        ef.write_table(self.text[:1], f"{self.folder.name}/table.{suffix}")

    def teardown(self, size: int, suffix: str) -> None:
        self.folder.cleanup()

    def time_write_table(self, size: int, suffix: str) -> None:
        ef.write_table(self.text, f"{self.folder.name}/table.{suffix}")
