"""Run a test of independence over a stack of tables, within limits of time and memory."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from exactframe._compiler.routes import machine_code
from exactframe._engine.loops import ALPHA, Work, on_matrices, on_tables
from exactframe._engine.memory import require_memory
from exactframe._engine.method import Method
from exactframe._engine.patience import Patience
from exactframe._engine.threads import Crew, Execution, run_here
from exactframe._inputs.counts import Column, common_shape, flat
from exactframe._inputs.layouts import Layout
from exactframe._inputs.messages import counted, warn
from exactframe._inputs.places import Place
from exactframe._inputs.stacks import Stack
from exactframe._kernels.codes import SideOnly
from exactframe._kernels.independence.chi_squared import PLAIN, TEXTBOOK, UNTESTED, ChiSquaredOptions, chi_squared
from exactframe._kernels.independence.fisher_2x2 import fisher, fisher_in_batches
from exactframe._kernels.independence.freeman_halton import FreemanHaltonOptions, freeman_halton
from exactframe._kernels.independence.margins import MAX_SUBJECTS
from exactframe._kernels.independence.meter import DONE, OUT_OF_MEMORY, OUT_OF_TIME
from exactframe._kernels.independence.monte_carlo import MonteCarloOptions, monte_carlo

# The first three are in the order of the chi-squared kernel's codes.
_METHODS = np.array(["fisher-exact", "chi-squared", "chi-squared-yates", "monte-carlo", math.nan], object)
_EXACT, _PEARSON, _YATES, _MONTE_CARLO, _MISSING = range(5)
# These are the rows that a kernel writes. The last says how it ended or, for chi-squared, which test it chose.
_STATISTIC, _PVALUE, _LOG_PVALUE, _OUTCOME = range(4)
_SEED, _STREAM = range(2)
_BRIEF_CELLS = 2**14
_MOST_DRAWS_IN_PYTHON = 2**16  # To draw more cells than this in plain Python takes longer than to compile.


def _exact_method(timeout: float, halts: bool, max_memory: float) -> Method:
    return Method(freeman_halton, FreemanHaltonOptions(timeout, halts, max_memory))


def _on_stack(method: Method, tables: np.ndarray, seed: float = 0.0, streams: Any = 0.0) -> tuple[Work, np.ndarray]:
    """Return the work on tables of shape (n, r, c), and the four rows of fields that it will fill."""
    size, height, width = tables.shape
    # Monte Carlo reads these two rows where an interval would read alpha and null.
    block = np.empty((2, size))
    block[_SEED] = seed
    block[_STREAM] = streams
    out = np.zeros((4, size))
    edges = np.arange(size + 1) * height
    return on_matrices(method, tables.reshape(size * height, width), edges, block, out), out


@dataclasses.dataclass(frozen=True, kw_only=True)
class PerStack:
    """A `labels.Compute` for statistic, pvalue and log_pvalue, and if `explained`, method and timed_out.

    Its one optional parameter, `stream`, numbers the tables for Monte Carlo; by default they are numbered in order.
    """

    rule: float | None = None  # The chi-squared kernel reads it. A table that it leaves untested gets Fisher's test.
    sampled: bool = False  # Whether Fisher's test is made by Monte Carlo.
    fallback: str | None = None
    timeout: float = math.inf
    max_memory: float = math.inf
    resamples: int = 0
    seed: int = 0
    first_stream: int = 0
    explained: bool = False
    layout: Layout
    execution: Execution

    def __call__(
        self, counts: Sequence[Column], parameters: Mapping[str, np.ndarray], place: Place
    ) -> list[np.ndarray]:
        if len(counts) > 1:  # Four cells broadcast, and may stand for far more tables than they hold.
            require_memory(common_shape([(column.name, column.numbers) for column in counts]), bytes_each=48)
        stack = Stack.read(counts, place, self.execution.errors, self.layout)
        out = np.empty((3, stack.size))
        methods = np.empty(stack.size, np.int8)
        over_limit = np.zeros(stack.size, bool)
        refusal = ""
        patience = self._patience(stack)
        given_streams = parameters.get("stream")
        # What is finished within a timeout must not depend on the cache.
        must_compile = self.timeout < math.inf
        with machine_code(must_compile), Crew(stack.size, self.execution) as crew:
            may_raise = self.rule is None and self.execution.errors == "raise"
            for span in stack.spans(crew.workers if may_raise else stack.size):
                tables = stack.tables(span)
                if given_streams is None:
                    streams = np.arange(span.start, span.stop)
                else:
                    streams = flat(given_streams, stack.shape)[span]
                fields, methods[span] = self._test(crew, tables, streams, patience)
                over_limit[span] = fields[_OUTCOME] != DONE
                if self.fallback is not None:
                    self._fall_back(crew, tables, streams, fields, methods[span])
                unfinished = fields[_OUTCOME] != DONE
                if unfinished.any():
                    refusal = refusal or self._refuse(stack, span.start, tables, fields[_OUTCOME])
                    methods[span][unfinished] = _MISSING
                out[:, span] = fields[:_OUTCOME]
        if refusal:
            number = counted(int(np.sum(over_limit & (methods == _MISSING))), "table")
            warn(f"{number} of {stack.size:,} over a limit, and given NaN. The first: {refusal}.", topic="over a limit")
        if self.fallback == "chi-squared" and over_limit.any():
            warn(
                f"the exact test ran out of time or memory for the table{stack.where(int(over_limit.argmax()))} "
                f"({counted(int(over_limit.sum()), 'table')} in all), and chi-squared was used instead. Its expected "
                'counts are too small for that, so the p-value can be far off; pass fallback="monte-carlo".',
                topic="fallback",
            )
        results = [*out, _METHODS[methods], over_limit] if self.explained else out
        return [x.reshape(stack.shape) for x in results]

    def _patience(self, stack: Stack) -> Patience | None:
        """Return the timer that warns of a slow table, or None if the caller has set a time limit."""
        if self.timeout < math.inf:
            return None
        where = " of fisher_test" if self.explained else ""
        advice = (
            f"Stop it with Ctrl-C; timeout={where} limits the time, and resamples= gives a Monte Carlo p-value instead."
        )
        return Patience("the exact test of a {} x {} table".format(*stack.table_shape), advice)

    def _test(
        self, crew: Crew, tables: np.ndarray, streams: np.ndarray, patience: Patience | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return three fields and the outcome for each table, and the method that gave them."""
        if self.rule is None:
            if self.sampled:
                fields = self._sample(crew, tables, streams, self.timeout)
            else:
                fields = self._exact(crew, tables, patience)
            return fields, np.where(np.isnan(fields[_PVALUE]), _MISSING, _EXACT)
        fields = self._chi_squared(crew, tables, self.rule)
        methods = np.where(np.isnan(fields[_OUTCOME]), _MISSING, fields[_OUTCOME])
        untested = fields[_OUTCOME] == UNTESTED
        fields[_OUTCOME] = DONE
        crew.advance(int(np.sum(~untested)))
        if self.rule == TEXTBOOK and untested.any():
            fields[:, untested] = self._exact(crew, tables[untested], patience)
        return fields, methods

    def _chi_squared(self, crew: Crew, tables: np.ndarray, rule: float) -> np.ndarray:
        work, fields = _on_stack(Method(chi_squared, ChiSquaredOptions(rule)), tables)
        if tables.size < _BRIEF_CELLS:
            run_here(work)
        else:
            crew.finish(work, 1 + work.size // 256, 0)
        return fields

    @property
    def _halts(self) -> bool:
        """Say whether one table out of time ends the call, so that the others need not be finished."""
        return self.fallback is None and self.execution.errors == "raise"

    def _exact(self, crew: Crew, tables: np.ndarray, patience: Patience | None) -> np.ndarray:
        size = len(tables)
        if tables.shape[1:] == (2, 2):
            block = np.ones((6, size))  # The test reads no alpha or null.
            block[:ALPHA] = tables.reshape(size, 4).T
            fields = np.empty((4, size))
            method = Method(fisher, SideOnly(), batched=fisher_in_batches)
            largest = np.fmax.reduce(block[:ALPHA].min(axis=0), initial=0.0)
            crew.finish(on_tables(method, block, fields, largest), 1 + size // 1024, size)
            fields[_OUTCOME] = DONE
            return fields
        if size == 1 and tables.size < _BRIEF_CELLS:
            # Most single tables are finished before the clock is first read, in less time than a thread takes to start.
            work, fields = _on_stack(_exact_method(0.0, False, self.max_memory), tables)
            run_here(work)
            if fields[_OUTCOME, 0] == DONE:
                crew.advance(1)
                return fields
        threads = min(size, crew.workers)
        work, fields = _on_stack(_exact_method(self.timeout, self._halts, self.max_memory / threads), tables)
        crew.finish(work, 1, size, patience.watching(fields[_PVALUE]) if patience else None)
        # The threads share the memory. A table that outgrew its share now gets all of it.
        if threads == 1:
            return fields
        outcomes = fields[_OUTCOME]
        for i in np.flatnonzero(outcomes == OUT_OF_MEMORY):
            if self._halts and (OUT_OF_TIME in outcomes or (outcomes[:i] != DONE).any()):
                break
            work, alone = _on_stack(_exact_method(self.timeout, False, self.max_memory), tables[i : i + 1])
            crew.finish(work, 1, 0, patience.watching(alone[_PVALUE]) if patience else None)
            fields[:, i] = alone[:, 0]
        return fields

    def _sample(self, crew: Crew, tables: np.ndarray, streams: np.ndarray, timeout: float) -> np.ndarray:
        method = Method(monte_carlo, MonteCarloOptions(timeout, self._halts, self.resamples))
        with machine_code(self.resamples * tables.size > _MOST_DRAWS_IN_PYTHON):
            work, fields = _on_stack(method, tables, self.seed, self.first_stream + streams)
        crew.finish(work, 1, work.size if self.sampled else 0)
        if tables.shape[1:] == (2, 2):
            (a, b), (c, d) = tables.transpose(1, 2, 0)
            with np.errstate(divide="ignore", invalid="ignore"):
                fields[_STATISTIC] = np.where(fields[_OUTCOME] == DONE, a * d / (b * c), np.nan)
        return fields

    def _fall_back(
        self, crew: Crew, tables: np.ndarray, streams: np.ndarray, fields: np.ndarray, methods: np.ndarray
    ) -> None:
        """Test the tables that were not finished by the fallback, and write its results in their place."""
        unfinished = fields[_OUTCOME] != DONE
        if not unfinished.any():
            return
        if self.fallback == "monte-carlo":
            fields[:, unfinished] = self._sample(crew, tables[unfinished], streams[unfinished], math.inf)
            methods[unfinished] = _MONTE_CARLO
        else:
            fields[:, unfinished] = self._chi_squared(crew, tables[unfinished], PLAIN)
            methods[unfinished] = _PEARSON
            fields[_OUTCOME] = DONE

    def _refuse(self, stack: Stack, start: int, tables: np.ndarray, outcomes: np.ndarray) -> str:
        """Raise for the first table over a limit or, under errors="coerce", describe it."""
        # A table out of time interrupts the others, and so is the cause even if it is not the first.
        is_cause = outcomes == OUT_OF_TIME if self._halts and OUT_OF_TIME in outcomes else outcomes != DONE
        i = int(is_cause.argmax())
        table = "the {} x {} table".format(*stack.table_shape) + stack.where(start + i)
        sampling = f"use {'fisher_test with ' if self.explained else ''}resamples= for a Monte Carlo p-value"
        kind: type[Exception] = MemoryError
        if outcomes[i] == OUT_OF_TIME:
            kind = TimeoutError
            cause = f"{table} was not finished within timeout={self.timeout:g} seconds"
            remedy = "Allow more time, or " + ("ask for fewer resamples" if self.sampled else sampling)
        elif tables[i].sum() > MAX_SUBJECTS:
            kind = ValueError
            cause = f"{table} has more than 2^53 subjects"
            remedy = "Use chi2_test"
        else:
            cause = f"the exact test of {table} needs more memory than max_memory={self.max_memory:,.0f} bytes"
            remedy = f"Raise that limit, or {sampling}"
        if self.execution.errors == "raise":
            raise kind(f"{cause}. {remedy}.")
        return cause
