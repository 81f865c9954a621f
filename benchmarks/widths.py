"""How wide each interval for the odds ratio is, against `conditional`: python -m benchmarks.widths

A width is log(upper / lower). Tables with a zero cell are left out, since theirs is infinite.
"""

import numpy as np

import exactframe as ef
from benchmarks.workloads import workload

TABLES, SEED = 1_000, 0
METHODS = (
    (ef.midp, {}),
    (ef.blaker, {}),
    (ef.minlike, {}),
    (ef.unconditional, {}),
    (ef.unconditional, {"gamma": 1e-4}),
    (ef.unconditional, {"two_sided": "joint"}),
    (ef.unconditional, {"statistic": "fisher"}),
)


def width(result: ef.IntervalResult) -> np.ndarray:
    return np.log(result.upper / result.lower)


def main() -> None:
    for name in ("small", "trial"):
        cells = np.array(workload(name, TABLES, SEED))
        cells = cells[:, cells.min(axis=0) > 0]
        base = width(ef.conditional(*cells))
        print(f"{name}: {base.size} tables; mean ratio of widths, then its 5th and 95th percentiles")
        for method, options in METHODS:
            ratio = width(method(*cells, **options)) / base
            label = " ".join([method.__name__, *(f"{key}={value}" for key, value in options.items())])
            low, high = np.percentile(ratio, [5, 95])
            print(f"  {label:32}{ratio.mean():6.2f}{low:6.2f}{high:6.2f}")


if __name__ == "__main__":
    main()
