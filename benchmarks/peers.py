"""Print our speed against the peers, and against ourselves, as ratios taken in one run.

    pip install ".[peers]"
    python -m benchmarks.peers [section ...]

The two sides of a ratio take turns, and each keeps its median time. One worker is timed in CPU seconds of the process.
"""

import math
import sys
import tempfile
import time
from functools import partial

import numpy as np
import pandas as pd

import exactframe as ef

from . import peers_pooling, peers_rxc
from .intervals import UNCONDITIONAL_OPTIONS, of_group_size
from .starting import CALLS, first_call
from .timing import race
from .workloads import WORKLOADS, distinct


def ours(method, cells, workers=1, **options):
    function = getattr(ef, method)
    function(7, 3, 2, 8, **options)
    return partial(function, *cells, workers=workers, **options), cells[0].size


def looped(peer, cells, tables):
    rows = list(zip(*(x[:tables].tolist() for x in cells), strict=True))
    return partial(peer, rows), len(rows)


def conditional():
    import exact_tests

    def four_numbers(rows):
        for a, b, c, d in rows:
            exact_tests.cond_odds_ratio(a, b, c, d)
            exact_tests.cond_odds_ratio_ci(a, b, c, d)
            exact_tests.fisher_exact([[a, b], [c, d]], alternative="less")

    def fisher(rows):
        for a, b, c, d in rows:
            exact_tests.fisher_exact([[a, b], [c, d]])

    for name in WORKLOADS:
        cells = distinct(name, 5_000 if name == "large" else 50_000)
        peers = {"four numbers": looped(four_numbers, cells, 5_000), "fisher_exact": looped(fisher, cells, 20_000)}
        methods = ("conditional", "midp", "blaker", "minlike", "fisher_test")
        times = race({method: ours(method, cells) for method in methods} | peers, 15)
        for method in methods:
            peer = "fisher_exact" if method == "fisher_test" else "four numbers"
            yield f"{method}, {name}", times[method], f"exact-tests, {peer}", times[peer]


def unconditional():
    from scipy import stats

    def each(test, rows):
        for a, b, c, d in rows:
            test([[a, c], [b, d]])

    for name, tables, peer_tables, rounds in (("small", 1_000, 100, 3), ("trial", 200, 6, 1)):
        cells = distinct(name, tables)
        tests = (stats.barnard_exact, stats.boschloo_exact)
        theirs = race({test.__name__: looped(partial(each, test), cells, peer_tables) for test in tests}, rounds)
        calls = {option: ours("unconditional", cells, **options) for option, options in UNCONDITIONAL_OPTIONS.items()}
        calls["difference, joint"] = ours("unconditional", cells, measure="risk_difference", two_sided="joint")
        options = list(calls)[1:]
        times = race(calls | {test: ours(test, cells) for test in ("barnard_test", "boschloo_test")}, 5)
        yield f"unconditional, {name}", times["default"], None, math.nan
        for test in ("barnard", "boschloo"):
            yield f"{test}_test, {name}", times[f"{test}_test"], f"SciPy {test}_exact", theirs[f"{test}_exact"]
        for option in options:
            yield f"unconditional, {name}, {option}", times[option], "our default", times["default"]


def huge():
    for name in ("rare", "large"):
        tables = np.transpose(distinct(name, 6))
        for option, options in UNCONDITIONAL_OPTIONS.items():
            times = race({i: ours("unconditional", table, **options) for i, table in enumerate(tables)}, 1).values()
            yield f"unconditional, {name}, {option}, mean", sum(times) / len(times), None, math.nan
            yield f"unconditional, {name}, {option}, slowest", max(times), None, math.nan


def growth():
    for method, tables in (("conditional", 20_000), ("unconditional", 10), ("barnard_test", 10)):
        sizes = (10, 100, 1_000, 10_000, 100_000)
        for n, seconds in race({n: ours(method, of_group_size(n, tables)) for n in sizes}, 3).items():
            yield f"{method}, groups of {n:,}", seconds, None, math.nan
    cells = np.tile(distinct("trial", 1_000_000), 10)
    for n, seconds in race({n: ours("conditional", cells[:, :n]) for n in (10**3, 10**5, 10**7)}, 3).items():
        yield f"conditional, {n:,} trial tables", seconds, None, math.nan


def threads():
    mixed = np.hstack([distinct("small", 100_000), np.multiply(distinct("large", 300), 10**4)])
    for case, method, cells in (
        ("conditional, 1,000,000 trial tables", "conditional", distinct("trial", 1_000_000)),
        ("unconditional, 200 trial tables", "unconditional", distinct("trial", 200)),
        ("conditional, tiny and huge", "conditional", mixed),
        ("unconditional, tiny and huge", "unconditional", np.hstack([distinct("small", 1_000), distinct("large", 20)])),
    ):
        times = race({workers: ours(method, cells, workers) for workers in (1, 2)}, 11, time.perf_counter)
        yield f"{case}, two workers", times[2], "one worker", times[1]


def latency():
    frame = pd.DataFrame(dict(zip("abcd", distinct("small", 10), strict=True)))
    ef.conditional(7, 3, 2, 8)
    calls = {
        "a scalar call": (lambda: [ef.conditional(7, 3, 2, 8) for _ in range(1_000)], 1_000),
        "an accessor call on ten rows": (lambda: [frame.exactci.conditional() for _ in range(100)], 100),
    }
    for case, seconds in race(calls, 9).items():
        yield case, seconds, None, math.nan

    for call in CALLS:
        with tempfile.TemporaryDirectory() as folder:
            yield f"import and first {call}, cold", first_call(call, folder), None, math.nan
            first_call(call, folder, compiles=True)
            yield f"import and first {call}, warm", min(first_call(call, folder) for _ in range(3)), None, math.nan


SECTIONS = {section.__name__: section for section in (conditional, unconditional, huge, growth, threads, latency)}
SECTIONS |= {"rxc": peers_rxc.rows, "pooling": peers_pooling.rows}


def duration(seconds):
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"no section {', '.join(unknown)}; there are {', '.join(SECTIONS)}")
    print("| case | ours | against | its time | times as fast |\n|---|---|---|---|---|")
    for name in sys.argv[1:] or SECTIONS:
        for case, seconds, peer, theirs in SECTIONS[name]():
            against = f"{peer} | {duration(theirs)} | {theirs / seconds:,.2f}" if peer else " | | "
            print(f"| {case} | {duration(seconds)} | {against} |", flush=True)
