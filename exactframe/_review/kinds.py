"""Each kind of study that a review can hold is declared once, here."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from exactframe._functions.pooling import count_methods, estimates, table_methods
from exactframe._functions.pooling.counts import pool_proportion, pool_rate, pool_rate_ratio
from exactframe._functions.pooling.methods import Cells, Model, PoolingMethod, choose_model
from exactframe._functions.pooling.tables import pool
from exactframe._inputs import layouts, pooled_layouts
from exactframe._inputs.alignment import align_series
from exactframe._results import measures
from exactframe._results.measures import Measure
from exactframe._review import study_intervals
from exactframe._review.study_intervals import Intervals, Options
from exactframe._text import counts
from exactframe._text.counts import CountColumns

Arguments = Mapping[str, Any]  # The data arguments of a pooling function, which are columns of one frame.


@dataclasses.dataclass(frozen=True, kw_only=True)
class StudyKind:
    """What a review needs to know of its studies. No field has a default, so none can be forgotten."""

    name: str  # A review is pickled with this name.
    pool: Callable[..., Any]
    methods: Mapping[str, PoolingMethod]
    measure: Callable[[Options], Measure]
    cells: Callable[[Arguments, Options], Cells]
    # Each study's interval by a method that is named, or for tables given as a function. None if only Wald's exists.
    intervals: Callable[[Cells, Any, Options], Intervals] | None
    columns: CountColumns
    # The counts whose fewness makes a large-sample test doubtful, with a row for each; None if it has no counts.
    event_counts: Callable[[Cells], np.ndarray] | None
    small_study_tests: tuple[str, ...]  # The first is the default.
    egger_is_biased: bool  # Whether a study's standard error depends so much on its effect that Egger's test fails.
    # For Peters's test, each study's size and its weight, from its cells and its standard error.
    sizes_and_weights: Callable[[Cells, np.ndarray], tuple[np.ndarray, np.ndarray]] | None

    def model(self, options: Options) -> Model:
        return choose_model(
            self.methods,
            options["method"],
            self.measure(options),
            alternative=options["alternative"],
            tau2_method=options["tau2_method"],
            knapp_hartung=options["knapp_hartung"],
            revman=options.get("revman", False),
        )


def _table_sizes_and_weights(cells: Cells, se: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    a, b, c, d = cells
    n = np.where(np.isnan(se), np.nan, a + b + c + d)
    return n, (a + c) * (b + d) / n


def _reported_cells(arguments: Arguments, options: Options) -> Cells:
    """Return each study's effect and its standard error."""
    if isinstance(arguments["reported_alpha"], pd.Series):
        _, arguments = align_series(arguments, {})
    measure = estimates.reported_measure(options["measure"])
    data = estimates.reported_data(**arguments, measure=measure, log=options["log"])
    return data.cells()[:2]


TABLES = StudyKind(
    name="tables",
    pool=pool,
    methods=table_methods.METHODS,
    measure=lambda options: measures.table_measure(options["measure"]),
    cells=lambda arguments, options: layouts.table_data(arguments).cells(),
    intervals=study_intervals.of_tables,
    columns=counts.TABLES,
    event_counts=lambda cells: cells,
    small_study_tests=("peters", "egger", "harbord"),
    egger_is_biased=False,
    sizes_and_weights=_table_sizes_and_weights,
)
PROPORTIONS = StudyKind(
    name="proportions",
    pool=pool_proportion,
    methods=count_methods.PROPORTION_METHODS,
    measure=lambda options: measures.PROPORTION,
    cells=lambda arguments, options: layouts.PROPORTION.bind(arguments).cells(),
    intervals=study_intervals.of_proportions,
    columns=counts.PROPORTIONS,
    event_counts=lambda cells: cells,
    small_study_tests=("peters", "egger"),
    egger_is_biased=True,
    sizes_and_weights=lambda cells, se: (cells.sum(axis=0), se**-2),
)
# The cells of rates are the events and then the time of each group.
_OF_RATES: dict[str, Any] = {
    "event_counts": lambda cells: cells[::2],
    "small_study_tests": ("peters", "egger"),
    "egger_is_biased": True,
    "sizes_and_weights": lambda cells, se: (cells[1::2].sum(axis=0), se**-2),
}
RATES = StudyKind(
    name="rates",
    pool=pool_rate,
    methods=count_methods.RATE_METHODS,
    measure=lambda options: measures.RATE,
    cells=lambda arguments, options: pooled_layouts.RATES.bind(arguments).cells(),
    intervals=study_intervals.of_rates,
    columns=counts.RATES,
    **_OF_RATES,
)
RATE_RATIOS = StudyKind(
    name="rate_ratios",
    pool=pool_rate_ratio,
    methods=count_methods.RATE_RATIO_METHODS,
    measure=lambda options: measures.RATE_RATIO,
    cells=lambda arguments, options: pooled_layouts.RATE_RATIOS.bind(arguments).cells(),
    intervals=study_intervals.of_rate_ratios,
    columns=counts.TWO_RATES,
    **_OF_RATES,
)
ESTIMATES = StudyKind(
    name="estimates",
    pool=estimates.pool_estimates,
    methods=estimates.METHODS,
    measure=lambda options: estimates.reported_measure(options["measure"]),
    cells=_reported_cells,
    intervals=None,
    columns=counts.ESTIMATES,
    event_counts=None,
    small_study_tests=("egger",),
    egger_is_biased=False,
    sizes_and_weights=None,
)
KINDS = {kind.name: kind for kind in (TABLES, PROPORTIONS, RATES, RATE_RATIOS, ESTIMATES)}
