"""The object that a review is."""

import dataclasses
import functools
import math
from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from exactframe._functions.pooling.fields import FIELDS, PoolResult
from exactframe._inputs.columns import Subgroups, column_or_level
from exactframe._inputs.places import row
from exactframe._inputs.study_rows import empty_rows
from exactframe._results.classes import DfTestResult, public
from exactframe._results.metadata import describe, metadata_of, of_regression, remember
from exactframe._results.row_names import remember_names
from exactframe._review import regression, small_studies, subgroups
from exactframe._review.contents import Contents
from exactframe._review.display import Display
from exactframe._review.heterogeneity import Heterogeneity
from exactframe._review.ordering import rising_order
from exactframe._review.regression import Regression, RegressionResult
from exactframe._review.settings import Settings
from exactframe._text.labels import plain

_DEFAULT_TEST: Any = small_studies.Default("peters")


@public
@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class MetaAnalysis(Display):
    """One review, made by `meta_analysis` or an accessor method such as `meta_proportion`.

    It prints as a report, and as a table in a notebook.

    Attributes
    ----------
    pooled : PoolResult
        What `pool`, or the pooling function for its kind of study, gives. With overall=False it holds NaN.
    studies : DataFrame
        On the input's index: `estimate`, `lower` and `upper`; `effect` and `se`, on the log scale for a ratio or a rate
        and the logit scale for a proportion; and `weight`, the study's share of the pool, or with overall=False of its
        subgroup's.
    heterogeneity : Heterogeneity
        Cochran's Q, I² and tau2. With overall=False it holds NaN.
    subgroups : DataFrame or None
        What ``pool(by=...)`` gives; None without `by`.
    """

    pooled: PoolResult
    studies: pd.DataFrame
    heterogeneity: Heterogeneity
    subgroups: pd.DataFrame | None
    # These are pickled too, so they keep their names, and hold no private class.
    _data: pd.DataFrame
    _cells: np.ndarray
    _labels: pd.Index
    _groups: np.ndarray | None  # The position of each study's subgroup.
    _options: dict[str, Any]
    _study_title: str

    def __post_init__(self) -> None:
        # The caller may edit or sort the public frames, so everything else is made from these copies.
        copies = tuple(None if frame is None else _detached(frame) for frame in (self.studies, self.subgroups))
        vars(self).setdefault("_frames", copies)

    def __getstate__(self) -> dict[str, Any]:
        return {name: x for name, x in vars(self).items() if name != "_contents"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore the review. A pickle of 0.2.0 has no copies of its frames, and its pool has no metadata."""
        vars(self).update(state)
        self.__post_init__()
        if not metadata_of(self.pooled):
            keywords = {name: x for name, x in self._options.items() if name not in ("workers", "progress")}
            remember(self.pooled, describe("pool", keywords))

    @functools.cached_property
    def _contents(self) -> Contents:
        studies, subgroup_pools = vars(self)["_frames"]
        is_study = ~empty_rows(self._data, self._cells)
        split = None
        if self._groups is not None:
            split = _occupied(self._groups[is_study], subgroup_pools.index)
            subgroup_pools = subgroup_pools.iloc[np.unique(self._groups[is_study])]
        return Contents(
            settings=Settings.of(self._options),
            pooled=self.pooled,
            heterogeneity=self.heterogeneity,
            data=self._data[is_study],
            labels=self._labels[is_study],
            cells=self._cells[:, is_study],
            studies=studies[is_study],
            study_title=self._study_title,
            subgroups=split,
            subgroup_pools=subgroup_pools,
        )

    def subgroup_test(self) -> DfTestResult:
        """Test whether the subgroups of `by` have the same effect, by chi-squared. Not exact.

        For "exact" and "midp" this is the likelihood-ratio test, which survives an estimate of 0 or infinity. It is
        still a large-sample test, so it warns when events are few. For other methods it is Cochran's Q of the
        subgroups' estimates, each with its own tau2.
        """
        review = self._whole("subgroup_test")
        if review.subgroups is None:
            raise ValueError(
                "this review has no subgroups; name their column when you make it, as in meta_analysis(by=...)"
            )
        comparison = subgroups.compare(review.cells, review.subgroups, review.settings)
        return subgroups.checked_test(comparison, review.subgroups.keys, review.settings)

    def leave_one_out(self) -> pd.DataFrame:
        """The pool without each study in turn: the columns of `pool`, and a row for each study that is left out."""
        cells = self._whole("leave_one_out").cells
        size = cells.shape[1]
        if size < 2:
            raise ValueError("leaving one study out needs at least 2, but this review has 1")
        others = sliding_window_view(np.tile(cells, 2)[:, 1:-1], size - 1, axis=1)
        whole = {"whole_pool": self.pooled.estimate} if math.isfinite(self.pooled.estimate) else {}
        settings = self._contents.settings.for_leaving_one_out(cells)
        return self._pools(others, np.arange(size), settings, heading="Without", **whole)

    def cumulative(self, by: Hashable = None) -> pd.DataFrame:
        """The pool as studies are added: the columns of `pool`, and a row for each study that is added.

        Parameters
        ----------
        by : label
            The column or index level in whose rising order they are added. By default, and in a tie, as they stand.
        """
        review = self._whole("cumulative")
        width, size = review.cells.shape
        order = np.arange(size)
        if by is not None:
            order = rising_order(column_or_level(review.data, by, "by"), review.studies.index)
        padded = np.hstack([np.full((width, size - 1), np.nan), review.cells[:, order]])
        return self._pools(sliding_window_view(padded, size, axis=1), order, review.settings, heading="Adding")

    def regress(self, moderators: Hashable | list[Hashable]) -> RegressionResult:
        """Regress the studies' effects on one column, or a list of them. The method must be "fixed" or "random".

        The coefficients are on the scale of `effect`, with two-sided limits, and the intercept comes first. Text is
        coded against its first level in sorted order. The review's `tau2_method` and `knapp_hartung` apply.
        """
        names = list(moderators) if isinstance(moderators, (list, pd.Index)) else [moderators]
        return self._regression(names, "regress").result

    def small_study_test(self, test: Literal["peters", "egger", "harbord"] = _DEFAULT_TEST) -> DfTestResult:
        """Test for an asymmetric funnel: the t of the slope in a weighted regression. Under ten studies it warns.

        Peters regresses the effect on one over the study's size or total time, and Egger on its standard error.
        Harbord's form, for the odds ratio only, uses the score and its variance. Reported estimates have no size, so
        for them Egger's is the only test, and the default.
        """
        review = self._whole("small_study_test")
        return small_studies.small_study_test(test, review.cells, review.effect, review.se, review.settings)

    def _whole(self, caller: str) -> Contents:
        """Return the contents, for a follow-up that takes all the studies as independent."""
        if not self._contents.settings.has_overall:
            raise ValueError(
                f"{caller} needs the pool of all the studies, but this review was made with overall=False. Review the "
                "rows of one subgroup by themselves, or if no subject is in two subgroups, leave out overall=False"
            )
        return self._contents

    def _regression(self, names: list[Hashable], caller: str) -> Regression:
        review = self._whole(caller)
        if not review.settings.model.method.is_inverse_variance:
            raise ValueError(
                f"{caller} needs each study's effect and variance, which method={self._options['method']!r} does not "
                'pool; make the review with method="random" or "fixed"'
            )
        if not names:
            raise ValueError("moderators is an empty list; name one or more columns")
        kept = review.has_effect
        columns = [column_or_level(review.data, name, "moderators")[kept] for name in names]
        index = review.studies.index[kept]
        fitted = regression.regress(review.effect[kept], review.se[kept] ** 2, columns, index, review.settings)
        remember(fitted.result.coefficients, of_regression(metadata_of(self.pooled)))
        return fitted

    def _pools(self, cells: np.ndarray, order: np.ndarray, settings: Settings, **metadata: Any) -> pd.DataFrame:
        """Pool cells of shape (arguments, pools, studies). Pool i is named after study order[i]."""
        review = self._contents
        index = review.studies.index
        place = functools.partial(row, review.labels[order])
        frame = settings.pool_parts(cells, place=place)[list(FIELDS)].set_axis(index[order])
        remember(frame, metadata_of(self.pooled) | metadata)
        if not review.labels.equals(index):
            remember_names(frame, [plain(label) for label in review.labels[order]])
        return frame


def _detached(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a copy whose index, too, can be renamed without renaming the original's."""
    return frame.copy().set_axis(frame.index.copy(deep=True))


def _occupied(codes: np.ndarray, keys: pd.Index) -> Subgroups:
    """Return the subgroups that have a study. In a pickle of 0.2.0, empty rows may have made one of their own."""
    used, codes = np.unique(codes, return_inverse=True)
    return Subgroups(codes, keys[used])
