"""From ten million records to tables, against the `groupby` that counts the same cells."""

import numpy as np
import pandas as pd

import exactframe  # noqa: F401

STRATA = 1_000


def records(size: int, kind: str) -> tuple[pd.DataFrame, dict[str, str]]:
    """Random subjects, and the levels that `tabulate` must be told."""
    rng = np.random.default_rng(0)
    site, treated, died = rng.integers(0, STRATA, size), rng.random(size) < 0.5, rng.random(size) < 0.2
    if kind == "numbers":
        return pd.DataFrame({"site": site, "arm": treated, "died": died}), {}
    columns = {
        "site": pd.Categorical.from_codes(site, [f"site {i}" for i in range(STRATA)]),
        "arm": pd.Categorical.from_codes(treated.astype(np.int8), ["placebo", "drug"]),
        "died": pd.Categorical.from_codes(died.astype(np.int8), ["no", "yes"]),
    }
    frame = pd.DataFrame(columns)
    return frame.astype("string") if kind == "text" else frame, {"group1": "drug", "event": "yes"}


class Tabulate:
    params = ([10_000, 10_000_000], ["numbers", "categories", "text"])
    param_names = ("records", "columns")
    timeout = 300

    def setup(self, size: int, kind: str) -> None:
        self.frame, self.levels = records(size, kind)

    def time_tabulate(self, size: int, kind: str) -> None:
        self.frame.exactci.tabulate("arm", "died", by="site", **self.levels)

    def time_groupby_size(self, size: int, kind: str) -> None:
        self.frame.groupby(["site", "arm", "died"], observed=True).size()
