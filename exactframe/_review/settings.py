"""A review's options, and the records that they name."""

import dataclasses
from typing import Any, Self

import pandas as pd

from exactframe._functions.options import execution
from exactframe._functions.pooling.fields import NO_DEGREES_OF_FREEDOM
from exactframe._functions.pooling.methods import Cells, Model
from exactframe._functions.pooling.run import pool_cells
from exactframe._inputs.columns import Subgroups
from exactframe._inputs.messages import without_repeats
from exactframe._inputs.places import Place
from exactframe._review.kinds import KINDS, TABLES, StudyKind
from exactframe._review.study_intervals import Options


@dataclasses.dataclass(frozen=True)
class Settings:
    """Only the options are pickled with a review, since they are plain values."""

    options: Options
    kind: StudyKind
    model: Model

    @classmethod
    def of(cls, options: Options) -> Self:
        # Version 0.2.0 reviewed nothing but tables, and stored no kind.
        kind = KINDS[options.get("kind", TABLES.name)]
        return cls(options, kind, kind.model(options))

    @property
    def alpha(self) -> float:
        return self.options["alpha"]

    @property
    def alternative(self) -> str:
        return self.options["alternative"]

    @property
    def has_overall(self) -> bool:
        # Up to version 0.3.0, every review had an overall pool.
        return self.options.get("overall", True)

    def changed(self, **options: Any) -> Self:
        return self.of({**self.options, **options})

    def for_leaving_one_out(self, cells: Cells) -> Self:
        return dataclasses.replace(self, model=self.model.for_leaving_one_out(cells))

    def pool_parts(self, cells: Cells, subgroups: Subgroups | None = None, place: Place | None = None) -> pd.DataFrame:
        """Pool parts of the review, as `pool_cells` does."""
        how = execution("raise", self.options["workers"], self.options["progress"])
        levels = {"alpha": self.alpha, "null": self.options["null"]}
        # A part may well have only one study.
        with without_repeats([NO_DEGREES_OF_FREEDOM]):
            return pool_cells(cells, self.model, **levels, execution=how, subgroups=subgroups, place=place)
