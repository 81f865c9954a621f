"""Run a list of short Python tasks, such as the tiles of a matrix, with the threads, the bar and Ctrl-C."""

import threading
from collections.abc import Callable, Sequence
from typing import Self, TypeVar

import numpy as np

from exactframe._compiler.control import STOP
from exactframe._engine.loops import CURSOR, Work
from exactframe._engine.threads import Crew, Execution

T = TypeVar("T")

_BRIEF = 2**21  # Reading so many values is over before threads would have paid.


class Tasks:
    """The threads and the bar of a job that reads so many values, in one or more rounds of tasks."""

    def __init__(self, values: int, execution: Execution) -> None:
        self._crew = Crew(values, execution, "values") if values > _BRIEF or execution.progress else None

    @property
    def workers(self) -> int:
        return 1 if self._crew is None else self._crew.workers

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._crew is not None:
            self._crew.__exit__(*exception)

    def run(self, task: Callable[[T], object], parts: Sequence[T], values: int) -> None:
        """Call the task on each part, in any order, and wait for all. Together they stand for so many values."""
        if self._crew is None or not parts:
            for part in parts:
                task(part)
            return
        lock = threading.Lock()

        def work(control: np.ndarray, job: np.ndarray) -> int:
            while not control[STOP]:
                with lock:
                    i = int(job[CURSOR])
                    job[CURSOR] += 1
                if i >= len(parts):
                    break
                try:
                    task(parts[i])
                except BaseException:
                    control[STOP] = 1
                    raise
            return 0

        self._crew.finish(Work(work, len(parts)), 1, values)
