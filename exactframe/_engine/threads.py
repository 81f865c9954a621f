"""Run blocks of work on threads, while the calling thread stays free for Ctrl-C and the progress bar.

Threads live for one call only, so there is no pool for `fork` to break.
"""

import collections
import concurrent.futures.thread
import contextvars
import dataclasses
import importlib.util
import math
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from exactframe._compiler.control import STOP, new_control
from exactframe._compiler.notice import in_notebook, is_watched
from exactframe._compiler.shortcuts import once
from exactframe._engine.loops import CURSOR, Work

_QUIET_SECONDS = 2.0
_POLL_SECONDS = 0.1
_GRACE_SECONDS = 0.3
# More threads than this gain nothing, and the system may refuse them.
_MAX_THREADS = max(64, os.cpu_count() or 1)
_IDLE = new_control()
_DASK_SCHEDULERS = ("dask._task_spec", "dask.local", "distributed.worker")

T = TypeVar("T")

# A watch is called now and then while a block runs, with the number of its tables that threads have taken up.
Watch = Callable[[int], None]


class Execution(NamedTuple):
    """The keywords that say how a call is run."""

    errors: str
    workers: int | None
    progress: bool | None


DEFAULT_EXECUTION = Execution("raise", workers=None, progress=None)


def _in_dask_task() -> bool:
    """Return whether dask is the caller. This reads the stack, since only one scheduler marks its threads."""
    frame: Any = sys._getframe() if "dask" in sys.modules else None
    while frame and frame.f_globals.get("__name__") not in _DASK_SCHEDULERS:
        frame = frame.f_back
    return frame is not None


def usable_cores() -> int:
    """Return the number of cores to use. That is one inside a dask task, since dask already keeps them busy."""
    if _in_dask_task():
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run(work: Work, control: np.ndarray, job: np.ndarray) -> int:
    try:
        return work.run(control, job)
    except MemoryError:
        raise MemoryError("there is not enough memory for one of the tables") from None


def run_here(work: Work) -> int:
    """Run a block that is known to be brief on the calling thread. Return the number of failed tables."""
    return _run(work, _IDLE, np.array((work.size + 1, 0), np.int64))


@once
def _bar_class(widgets: bool) -> Any:
    if widgets:
        from tqdm.notebook import tqdm
    else:
        from tqdm.std import tqdm
    return tqdm


class SharedThreads:
    """One set of threads for the parts of a call that another library runs at the same time, as Polars does.

    A part that runs alone still gets every core. The threads end whenever no part is running. No part shows a bar,
    since none knows the size of the whole.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._parts = 0
        self._pool: concurrent.futures.ThreadPoolExecutor | None = None

    def run(self, part: Callable[[], T]) -> T:
        """Call a function, in which every `Crew` uses these threads."""
        with self._lock:
            self._parts += 1
        token = _shared_threads.set(self)
        try:
            return part()
        finally:
            _shared_threads.reset(token)
            with self._lock:
                self._parts -= 1
                if not self._parts and self._pool is not None:
                    self._pool.shutdown(wait=False)
                    self._pool = None

    def pool(self, workers: int) -> concurrent.futures.ThreadPoolExecutor:
        with self._lock:
            if self._pool is None:
                self._pool = concurrent.futures.ThreadPoolExecutor(max(workers, usable_cores()), "exactframe")
            return self._pool


_shared_threads: contextvars.ContextVar[SharedThreads | None] = contextvars.ContextVar("shared_threads", default=None)


@dataclasses.dataclass
class _Block:
    job: np.ndarray  # It holds how many tables a thread takes at a time, and at `CURSOR`, how many have been taken.
    size: int  # The number of tables.
    rows: int  # The number of rows of the input that those tables stand for.
    tasks: list[concurrent.futures.Future[int]]
    watch: Watch | None


class Crew:
    """Threads that share each block. Leaving the `with` statement waits for them, or on an exception stops them."""

    def __init__(self, rows: int, execution: Execution, unit: str = "tables") -> None:
        self.failed = 0
        self.workers = min(execution.workers or usable_cores(), _MAX_THREADS)
        shared = _shared_threads.get()
        self._owns_pool = shared is None
        if shared is None:
            self._pool = concurrent.futures.ThreadPoolExecutor(self.workers, "exactframe")
        else:
            self._pool = shared.pool(self.workers)
        self._control = new_control()
        self._blocks: collections.deque[_Block] = collections.deque()
        self._rows = rows
        self._unit = unit
        self._done = 0
        self._progress = execution.progress if shared is None else False
        self._started = math.inf
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: Any, *_: Any) -> None:
        try:
            if kind is None:
                self.wait()
        finally:
            self._control[STOP] = 1
            # Not every kernel polls. One that is deep in a huge table is left to finish it, into arrays nobody reads.
            running = [task for block in self._blocks for task in block.tasks if not task.cancel()]
            unfinished = concurrent.futures.wait(running, _GRACE_SECONDS).not_done
            if self._owns_pool:
                self._pool.shutdown(wait=not unfinished)
            if self._bar is not None:
                self._bar.close()

    def submit(self, work: Work, grain: int, rows: int, watch: Watch | None = None) -> None:
        """Start on tables that stand for `rows` of the input, taking `grain` at a time."""
        # The clock starts here, so that it does not count the time spent compiling.
        self._started = min(self._started, time.monotonic())
        job = np.array((grain, 0), np.int64)
        threads = min(self.workers, math.ceil(work.size / grain))
        tasks = [self._start(work, job) for _ in range(threads)]
        self._blocks.append(_Block(job, work.size, rows, tasks, watch))
        # One block runs while the caller prepares the next.
        self.wait(pending=1)

    def finish(self, work: Work, grain: int, rows: int, watch: Watch | None = None) -> None:
        """Do as `submit` does, and wait for the results."""
        self.submit(work, grain, rows, watch)
        self.wait()

    def _start(self, work: Work, job: np.ndarray) -> concurrent.futures.Future[int]:
        try:
            return self._pool.submit(_run, work, self._control, job)
        except RuntimeError as error:
            # Once the main thread has ended, executors refuse work from the threads that outlive it.
            if "interpreter shutdown" not in str(error):
                raise
        task: concurrent.futures.Future[int] = concurrent.futures.Future()
        task.set_result(_run(work, self._control, job))
        return task

    def wait(self, pending: int = 0) -> None:
        """Wait until only so many blocks are unfinished."""
        while len(self._blocks) > pending:
            block = self._blocks[0]
            while concurrent.futures.wait(block.tasks, _POLL_SECONDS).not_done:
                finished = min(max(0, block.job[CURSOR] - self.workers), block.size)
                self._show(block.rows * finished // block.size)
                if block.watch:
                    block.watch(int(block.job[CURSOR]))
            self.failed += sum(task.result() for task in block.tasks)
            self.advance(self._blocks.popleft().rows)

    def advance(self, rows: int) -> None:
        """Move the bar."""
        self._done += rows
        self._show(0)

    def _show(self, rows_under_way: int) -> None:
        done = self._done + int(rows_under_way)
        if self._progress is None and time.monotonic() - self._started > _QUIET_SECONDS:
            self._progress = is_watched() and not _in_dask_task()
        if self._progress and self._bar is None:
            tqdm = _bar_class(in_notebook() and importlib.util.find_spec("ipywidgets") is not None)
            self._bar = tqdm(total=self._rows, initial=done, unit=f" {self._unit}", unit_scale=self._rows >= 10_000)
        if self._bar is not None:
            self._bar.update(max(0, done - self._bar.n))
