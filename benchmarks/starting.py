"""The wait for a first call, in a new process, on an empty cache and on a filled one.

`python -m benchmarks.starting` prints how the two compare for a whole process.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

CALLS = {
    "wald": "wald(7, 3, 2, 8)",
    "blaker": "blaker(7, 3, 2, 8)",
    "pool": "pool([7], 3, 2, 8)",
    "r x c": "fisher_test([[1, 2, 3], [4, 5, 6]])",
    "unconditional": "unconditional(7, 3, 2, 8)",
    "gufunc": "ufuncs.wald(7, 3, 2, 8, 0.05)",
}
# These are timed from the start of the process to its end.
PROGRAMS = {
    "blaker on the BCG trials": "ef.datasets.bcg().exactci.blaker()",
    "their review, printed": "ef.datasets.bcg().exactci.meta_analysis(method='random')",
    "unconditional, 100 patients": "ef.unconditional(17, 33, 8, 42, measure='risk_difference', gamma=1e-4)",
}


def run(code, cache, *, compiles):
    """Return what the code prints. Unless it `compiles`, small calls take the route that they do for a user."""
    settings = {"NUMBA_CACHE_DIR": cache, "EXACTFRAME_ALWAYS_COMPILE": str(int(compiles))}
    return subprocess.check_output([sys.executable, "-c", code], env=os.environ | settings)


def first_call(call, cache, *, compiles=False):
    """Seconds for importing exactframe and making the call, beyond importing what it depends on."""
    code = "import numba, pandas, xarray, time; t = time.perf_counter(); import exactframe as ef; "
    code += f"ef.{CALLS[call]}; print(time.perf_counter() - t)"
    return float(run(code, cache, compiles=compiles))


def clocks():
    """Seconds on the wall, and those of the processor in finished child processes. Windows gives 0 for the second."""
    used = os.times()
    return time.perf_counter(), used.children_user + used.children_system


def whole_process(program, cache, *, compiles=False):
    """Seconds by both clocks, for a process that prints the program's result."""
    before = clocks()
    run(f"import exactframe as ef; print(str({PROGRAMS[program]}).encode())", cache, compiles=compiles)
    return [end - start for start, end in zip(before, clocks(), strict=True)]


def empty_and_filled(program, repeats=5):
    """For each clock, the median seconds on an empty cache and on a filled one. The two are run in turn."""
    with tempfile.TemporaryDirectory() as filled:
        whole_process(program, filled, compiles=True)
        readings = []
        for _ in range(repeats):
            with tempfile.TemporaryDirectory() as empty:
                readings.append(whole_process(program, empty) + whole_process(program, filled))
    empty_wall, empty_processor, filled_wall, filled_processor = map(statistics.median, zip(*readings, strict=True))
    return {"wall": (empty_wall, filled_wall), "processor": (empty_processor, filled_processor)}


class FirstCall:
    params = (tuple(CALLS), ("cold", "compiling", "warm"))
    param_names = ("call", "cache")

    def setup(self, call, cache):
        self.folder = tempfile.TemporaryDirectory()
        if cache == "warm":
            first_call(call, self.folder.name, compiles=True)

    def teardown(self, call, cache):
        self.folder.cleanup()

    def track_seconds(self, call, cache):
        return first_call(call, self.folder.name, compiles=cache == "compiling")

    track_seconds.unit = "seconds"


class WholeProcess:
    params = (tuple(PROGRAMS),)
    param_names = ("program",)

    def track_empty_over_filled(self, program):
        empty, filled = empty_and_filled(program, repeats=3)["wall"]
        return empty / filled

    track_empty_over_filled.unit = "ratio"


if __name__ == "__main__":
    for name in PROGRAMS:
        for clock, (empty, filled) in empty_and_filled(name).items():
            if filled:
                print(f"{name:28} {clock:10} empty {empty:5.2f} s, filled {filled:5.2f} s, ratio {empty / filled:.2f}")
