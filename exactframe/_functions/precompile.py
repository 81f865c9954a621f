"""Fill the compile cache ahead of time, for a container image or a cluster."""

import collections
import concurrent.futures
import contextlib
import functools
import math
import os
import subprocess
import sys
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from exactframe._compiler import cache, interpreted
from exactframe._compiler.control import new_control
from exactframe._compiler.routes import machine_code
from exactframe._engine.threads import usable_cores
from exactframe._functions.cmh import cmh_test
from exactframe._functions.planning.exact import coverage, power
from exactframe._functions.planning.sample_size import sample_size
from exactframe._functions.planning.simulation import simulate_power
from exactframe._functions.pooling.count_methods import PROPORTION_METHODS, RATE_METHODS, RATE_RATIO_METHODS
from exactframe._functions.pooling.counts import pool_proportion, pool_rate, pool_rate_ratio
from exactframe._functions.pooling.estimates import pool_estimates
from exactframe._functions.pooling.table_methods import METHODS
from exactframe._functions.pooling.tables import pool
from exactframe._functions.registry import GROUP_INTERVALS, INTERVALS, TESTS, TRAITS, parameters_of, with_option
from exactframe._functions.screening.screen import screen
from exactframe._functions.tabulate import tabulate, tabulate_pairs, tabulate_sets
from exactframe._functions.trend import trend_test
from exactframe._inputs.choices import one_of
from exactframe._kernels.pooling.conditional_likelihood import study_likelihoods
from exactframe._kernels.pooling.effects import study_effects
from exactframe._kernels.pooling.shared_scan import plan_scan, study_terms
from exactframe._kernels.special.gamma import log_chi_squared_tail
from exactframe._tabulation.tallies import FEW_VALUES

_TABLE = [[7, 3], [2, 8]]
_WIDE_TABLE = [[7, 3, 1], [2, 8, 1]]
_HUGE_TABLE = [[10**7] * 2] * 2
_EXTREME_TABLE = [[9000, 200], [4000, 9000]]  # Its p-value underflows, by any method.
_WORKER = "from exactframe._functions.precompile import serve; serve()"


class Job(NamedTuple):
    """A small call. Those that compile the same thing are made in one process."""

    compiles: Hashable
    call: Callable[[], object]


def _jobs() -> dict[str, list[Job]]:
    call: Any = functools.partial
    jobs = collections.defaultdict[str, list[Job]](list)
    for name, function in (INTERVALS | TESTS).items():
        bare = TRAITS[name].bare
        jobs[name].append(Job(bare.kernel if bare else "r x c", call(function, _TABLE)))
        # The first call compiles the kernel for batches of tables, and a huge table compiles the one for single tables.
        if bare and bare.batched:
            jobs[name].append(Job(bare.batched, call(function, _HUGE_TABLE)))
        for key, variant in TRAITS[name].variants.items():
            job = Job(variant.bare.kernel, call(function, _TABLE, **variant.options))
            jobs[name].append(job)
            jobs[f"{name}_{key}"].append(job)
    for name, (function, data, methods) in GROUP_INTERVALS.items():
        for key, method in methods.items():
            jobs[name].append(Job(method.kernel, call(function, *[1] * len(data), method=key)))
    jobs["trend_test"].append(Job("trend", call(trend_test, [1, 2, 3], 5)))
    for name in with_option("tables", TESTS):
        jobs[name].append(Job("r x c", call(TESTS[name], _WIDE_TABLE)))
    for name, x in METHODS.items():
        job = Job(x.kernel.kernel, call(pool, [_TABLE, _TABLE], method=name, measure=x.measures[0].name))
        jobs["pool"].append(job)
        jobs[f"pool_{name}"].append(job)
    for pooling, records, study in (
        (pool_proportion, PROPORTION_METHODS, (1, 2)),
        (pool_rate, RATE_METHODS, (1, 2)),
        (pool_rate_ratio, RATE_RATIO_METHODS, (1, 2, 1, 2)),
    ):
        for name, record in records.items():
            slowest = record.interval_of_sums.kernel if record.interval_of_sums else record.kernel
            jobs[pooling.__name__].append(Job(slowest.kernel, call(pooling, *study, method=name)))
    jobs["pool_estimates"].append(Job(METHODS["random"].kernel.kernel, call(pool_estimates, 1, 1, measure="ratio")))
    for name, traits in TRAITS.items():
        if traits.one_sided_as:
            jobs[name] += jobs[traits.one_sided_as]
    default = parameters_of(screen)["method"].default
    jobs["screen"] += [*jobs[default], Job(jobs[default][0].compiles, call(screen, _TABLE, adjust="discrete_bh"))]
    for name, traits in TRAITS.items():
        if traits.bare and traits.bare.in_logs:
            job = Job(traits.bare.batched or traits.bare.kernel, call(screen, _EXTREME_TABLE, method=name, log=True))
            jobs["screen"].append(job)
    jobs["cmh_test"].append(Job("cmh", call(cmh_test, [_TABLE])))
    cells = np.ones((1, 4))
    jobs["meta_analysis"] += jobs["pool"]
    for name in dict.fromkeys(x.study_interval for x in METHODS.values() if x.study_interval):
        jobs["meta_analysis"] += jobs[name]
    jobs["meta_analysis"] += [
        Job("review", call(study_effects, cells, 0.0, False)),
        Job("review", call(study_likelihoods, cells, np.ones(1), 0.0)),
        Job("leave one out", call(plan_scan, cells, 0.0)),
        Job("leave one out", call(study_terms, cells, 0.0, 0.0, 1.0, new_control())),
    ]
    jobs["meta_analysis"].append(Job("review", call(log_chi_squared_tail, 1.0, 1.0)))
    sampling = Job("sampling", call(TESTS["fisher_test"], _WIDE_TABLE, resamples=1))
    for name in with_option("resamples", TESTS):
        jobs[name].append(sampling)
    design = {"p1": 0.9, "p2": 0.1}
    jobs["power"].append(Job("planning", call(power, "wald", n1=5, n2=5, **design)))
    jobs["coverage"].append(Job("planning", call(coverage, "wald", n1=5, n2=5, **design)))
    jobs["sample_size"].append(Job("planning", call(sample_size, "fisher_test", p1=0.3, p2=0.2)))
    pairs = Job("planning", call(sample_size, "mcnemar", discordant=0.9, **design))
    jobs["power"].append(pairs)
    jobs["sample_size"].append(pairs)
    jobs["coverage"].append(Job("planning", call(coverage, "proportion", n1=20, p1=0.5)))
    jobs["simulate_power"].append(Job("planning", call(simulate_power, "wald", [[0.5, 0.5]] * 2, [5, 5], resamples=10)))
    for axis in range(2):
        jobs["tabulate"].append(Job("counting", call(_tabulate_dense, axis)))
    for index_type in (np.int32, np.int64):
        jobs["tabulate"].append(Job("counting", call(_tabulate_sparse, index_type)))
    # Two matrices in `tabulate`, and sets that overlap much, are counted as pairs are.
    for function in (tabulate, tabulate_pairs, tabulate_sets):
        jobs[function.__name__].append(Job("pairs", call(tabulate_pairs, _marks(), axis=0)))
    return dict(jobs)


def _marks() -> np.ndarray:
    """Return a square matrix of truth values, with enough of each to be counted by the kernels."""
    side = 2 * math.isqrt(FEW_VALUES)
    return np.tri(side, dtype=bool)


def _tabulate_dense(axis: int) -> None:
    marks = _marks()
    tabulate(marks[len(marks) // 2], marks, axis=axis)


def _tabulate_sparse(index_type: type) -> None:
    import scipy.sparse

    marks = _marks()
    matrix = scipy.sparse.csr_array(marks)
    matrix.indices = matrix.indices.astype(index_type)
    matrix.indptr = matrix.indptr.astype(index_type)
    tabulate(marks[len(marks) // 2], matrix, axis=0)


def precompile(methods: str | Iterable[str] | None = None) -> None:
    """Compile methods now, on all cores, so that no later process waits for it on its first call.

    The same from a shell: ``python -m exactframe precompile [method ...]``. What is in the cache already is kept.

    Parameters
    ----------
    methods : str or sequence of str
        Names of functions, such as "blaker" or "pool", or of one pooling method, such as "pool_exact". By default all.

    Raises
    ------
    OSError
        If no folder for the cache is writable.

    See Also
    --------
    exactframe.ufuncs : The bare gufuncs, which run the same compiled kernels.
    """
    jobs = _jobs()
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        methods = list(jobs) if methods is None else [methods]
    requests = collections.defaultdict(list)
    for name in [one_of("each of methods", getattr(x, "__name__", x), jobs) for x in methods]:
        for i, job in enumerate(jobs[name]):
            requests[job.compiles].append(f"{name}:{i}")
    if interpreted.IS_ON:
        return
    _, writable_folder = cache.folders()
    if writable_folder is None:
        raise OSError("no folder for the compile cache is writable; set NUMBA_CACHE_DIR to one that is")
    queue = collections.deque(" ".join(request) for request in requests.values())
    workers = min(usable_cores(), len(queue))
    # A frozen application has no interpreter to start.
    if workers < 2 or getattr(sys, "frozen", False) or not sys.executable:
        for request in queue:
            _run(request)
    else:
        _share_out(queue, workers)


def _run(request: str) -> None:
    jobs = _jobs()
    for name, i in (job.split(":") for job in request.split()):
        with machine_code():
            jobs[name][int(i)].call()


def _share_out(queue: collections.deque[str], workers: int) -> None:
    """Run the requests in new processes, since compiling holds the GIL."""
    # The processes of `multiprocessing` would run the user's script again.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}

    def feed(process: subprocess.Popen[str]) -> None:
        assert process.stdin
        assert process.stdout
        with contextlib.suppress(IndexError):  # That error means that the queue is empty.
            while request := queue.popleft():
                print(request, file=process.stdin, flush=True)
                said: list[str] = []
                while (line := process.stdout.readline()) != f"{request}\n":
                    if not line:
                        queue.clear()
                        raise RuntimeError(f"a process that was compiling failed:\n{''.join(said)}")
                    said.append(line)

    with concurrent.futures.ThreadPoolExecutor(workers) as threads, contextlib.ExitStack() as stack:
        tasks = []
        for _ in range(workers):
            process = subprocess.Popen([sys.executable, "-P", "-c", _WORKER], env=environment, text=True, **pipes)
            stack.enter_context(process)
            stack.callback(process.kill)
            tasks.append(threads.submit(feed, process))
        for task in tasks:
            task.result()


def serve() -> None:
    """Run each request that arrives in this worker process, and echo it when it is done."""
    for request in sys.stdin:
        _run(request)
        print(f"\n{request}", end="", flush=True)
