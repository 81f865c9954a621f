"""The methods that count records into tables: `tabulate`, `tabulate_events` and `tabulate_pairs`."""

import numbers
from collections.abc import Hashable
from typing import Any

import pandas as pd

from exactframe._functions.keywords import with_advice
from exactframe._inputs.columns import labels_of
from exactframe._tabulation.events import Events
from exactframe._tabulation.groups import Each
from exactframe._tabulation.pairs import Pairs
from exactframe._tabulation.population import number_of_subjects
from exactframe._tabulation.subjects import Subjects


class Records:
    """The part of the accessor that reads each row as a record, not as a table.

    Each method checks its names and leaves the counting to one of the private methods, which are written for pandas.
    """

    _data: Any

    def _labels(self, frame: Any) -> list[Hashable]:
        """Return the names that can be used in a frame of this accessor's kind, or in its population."""
        if not isinstance(frame, pd.DataFrame):
            raise TypeError(f"population must be a pandas DataFrame, as the events are, not a {kind_of(frame)}")
        return labels_of(frame)

    def _count_subjects(self, plan: Subjects) -> Any:
        return plan.of_frame(self._data)

    def _count_events(self, plan: Events, population: Any) -> Any:
        return plan.tables(plan.tally(self._data, population))

    def _count_pairs(self, plan: Pairs, population: Any) -> Any:
        """Count the pairs. `population` is a frame, or None."""
        return plan.tables(plan.tally(self._data, population))

    @with_advice
    def tabulate(
        self,
        group: Hashable | list[Hashable],
        outcome: Hashable | list[Hashable],
        *,
        group1: Any = None,
        group2: Any = None,
        each: Each = False,
        event: Any = None,
        non_event: Any = None,
        by: Hashable | list[Hashable] | None = None,
        subgroups: Hashable | list[Hashable] | None = None,
        count: Hashable | None = None,
    ) -> pd.DataFrame:
        """Count records, one for each subject, into 2x2 tables.

        A record with a missing or blank value is left out of the tables that need that value, unless `non_event`
        says that a blank means no event.

        Parameters
        ----------
        group : str or list of str
            The column that says which group a subject is in. Each column of a list, such as the foods of an outbreak,
            gives rows of its own. Here and below, a level of the index will also do.
        outcome : str or list of str
            The column that says whether the subject had the event. Each column of a list gives a row.
        group1 : scalar or list
            The level of `group` that is group 1, or several that are counted together. It may be left out for a
            boolean or 0/1 column: True or 1. Among numbers, any level may be a `pandas.Interval`, which stands for all
            the numbers in it. Unless the other level is named too, all other numbers then form that.
        group2 : scalar or list
            The level or levels to compare against, needed if more than one is left. Other groups are left out.
        each : bool or "rest"
            Give a table for each level of `group1` against `group2`, which must be named, or with "rest" against all
            the other levels together. By default `group1` is then every level but those of `group2`.
        event : scalar, list or dict
            The level or levels of `outcome` that are the event, with the same default as `group1`. A dict gives them
            for each outcome that it names.
        non_event : scalar, list or dict
            The level or levels that count as no event, where ``""`` stands for blank or missing. Records with any
            other level are left out. By default every other level counts, with a warning if there are several, or if
            the column holds only the event and blanks.
        by : str or list of str
            Columns of strata. Each combination that occurs gives a row, in sorted order.
        subgroups : str or list of str
            Columns of factors, such as sex and site. The tables of all subjects are followed by those of each level of
            each factor in turn.
        count : str
            A column that says how many subjects each record stands for.

        Returns
        -------
        DataFrame
            The integer columns `a`, `b`, `c` and `d`. The levels of the index are, in this order: `factor` and `level`
            with `subgroups`, which are text and start with ``("All", "All")``; those of `by`; `group`, if that is a
            list; `outcome`, if that is a list or there is neither `by` nor `subgroups`; and with `each`, one named
            after `group`, or `level` if that is a list.

        See Also
        --------
        exactframe.tabulate : The same tables from arrays, matrices and grids.
        tabulate_events : Tables from records of events, of which a subject may have many.
        tabulate_pairs : A table for each exposure with each outcome.

        Examples
        --------
        >>> patients = pd.DataFrame({
        ...     "site": ["Oslo", "Oslo", "Oslo", "Rome", "Rome"],
        ...     "arm": ["drug", "drug", "placebo", "drug", "placebo"],
        ...     "died": [False, True, True, False, False],
        ... })
        >>> patients.exactci.tabulate("arm", "died", group1="drug", by="site")
              a  b  c  d
        site
        Oslo  1  1  1  0
        Rome  0  1  0  1
        """
        plan = Subjects.named(
            self._labels(self._data),
            group,
            outcome,
            group1=group1,
            group2=group2,
            each=each,
            event=event,
            non_event=non_event,
            by=by,
            subgroups=subgroups,
            count=count,
        )
        return self._count_subjects(plan)

    @with_advice
    def tabulate_events(
        self,
        term: Hashable | list[Hashable],
        *,
        subject: Hashable,
        population: Any,
        group: Hashable,
        group1: Any = None,
        group2: Any = None,
        each: Each = False,
        totals: bool = False,
        by: Hashable | list[Hashable] | None = None,
        subgroups: Hashable | list[Hashable] | None = None,
    ) -> pd.DataFrame:
        """Count records of events, such as adverse events, into a 2x2 table for each term.

        A subject counts once for a term, however often it occurs, and subjects without it count in `b` or `d`. Events
        of subjects outside the population are left out with a warning. A record with a missing or blank subject or
        term is left out, except from `totals`, and so is a subject with no group or stratum.

        Parameters
        ----------
        term : str or list of str
            The column that says what happened. A list gives the combinations that occur. Here and below, a level of
            the index will also do.
        subject : str
            The column of ids, in both frames. They are matched by their exact values.
        population : DataFrame
            One row for each subject at risk, with or without events.
        group : str
            The column of `population` that says which group a subject is in.
        group1, group2 : scalar or list
            The levels of `group` to compare, as for `tabulate`.
        each : bool or "rest"
            Give a table for each level of `group1` against `group2` or the rest, as for `tabulate`.
        totals : bool
            Add rows for the subjects with any event, and with any event under each leading part of the terms, such as
            an organ class. The unused levels read ``"Any"``, and each such row comes before those that it covers. A
            subject counts once in each. The terms become text. An event whose term is blank, wholly or in part, counts
            in the totals whose leading parts it has, with a warning.
        by : str or list of str
            Columns of strata in `population`. Every stratum gets a row for every term.
        subgroups : str or list of str
            Columns of factors in `population`, as for `tabulate`.

        Returns
        -------
        DataFrame
            The integer columns `a`, `b`, `c` and `d`, with a row for each term that occurs in the population. The
            index has the levels of `by` and then those of `term`, in sorted order. `subgroups` puts `factor` and
            `level` before them, and `each` puts a level named after `group` after them.

        See Also
        --------
        tabulate : Tables from one record for each subject.
        screen : Intervals for many tables, with adjusted p-values.

        Examples
        --------
        >>> subjects = pd.DataFrame({"id": [1, 2, 3, 4, 5], "arm": ["drug", "drug", "drug", "placebo", "placebo"]})
        >>> events = pd.DataFrame({"id": [1, 1, 2, 4], "term": ["rash", "rash", "nausea", "rash"]})
        >>> events.exactci.tabulate_events("term", subject="id", population=subjects, group="arm", group1="drug")
                a  b  c  d
        term
        nausea  1  2  0  2
        rash    1  2  1  1
        """
        plan = Events.named(
            self._labels(self._data),
            self._labels(population),
            term,
            subject=subject,
            group=group,
            group1=group1,
            group2=group2,
            each=each,
            totals=totals,
            by=by,
            subgroups=subgroups,
        )
        return self._count_events(plan, population)

    @with_advice
    def tabulate_pairs(
        self,
        exposure: Hashable | list[Hashable],
        outcome: Hashable | list[Hashable],
        *,
        subject: Hashable | None = None,
        count: Hashable | None = None,
        min_count: int = 0,
        by: Hashable | list[Hashable] | None = None,
        population: Any = None,
    ) -> pd.DataFrame:
        """Count records, such as reports of drugs and reactions, into a 2x2 table for each exposure with each outcome.

        `a` is the subjects with both, `b` those with the exposure only, `c` those with the outcome only, and `d` the
        rest. Without `population`, the subjects are those who have a record with both an exposure and an outcome.
        **Pass `population` if a subject can have no record,** or independent events will seem to be associated.

        Parameters
        ----------
        exposure, outcome : str or list of str
            Their columns, or levels of the index. A list gives the combinations that occur. One column for both gives
            each two of its levels once, and needs `subject` and `population`.
        subject : str
            The column of ids. A subject has every exposure and every outcome that any of its records names, and
            counts once in each table. By default each record is a subject.
        count : str
            Without `subject`, a column that says how many subjects each record stands for.
        min_count : int
            Drop the tables whose `a` is smaller. That picks tables by their result, so adjusting p-values afterwards
            understates the size of the family, and pooling the strata that remain overstates the effect.
        by : str or list of str
            Columns of strata. Every stratum gets a row for every pair, from its own records alone, so an id that occurs
            in two strata is a subject in each. With `population`, these are columns of that frame.
        population : DataFrame or int
            One row for each subject, with the column `subject`; or without `by`, their number. Subjects with no record
            count in `d`. A record with a blank outcome still gives its subject its exposure, and the reverse.

        Returns
        -------
        DataFrame
            The integer columns `a`, `b`, `c` and `d`. The index has the levels of `by`, the exposure and then the
            outcome, in sorted order. If those are one column, its levels are called `first` and `second`.

        See Also
        --------
        exactframe.tabulate_pairs : The pairs of variables in a matrix.
        tabulate_events : Tables that compare the groups of a known population.
        screen : Intervals for many tables, with adjusted p-values.

        Examples
        --------
        >>> reports = pd.DataFrame({
        ...     "report": [1, 1, 2, 3],
        ...     "drug": ["aspirin", "warfarin", "warfarin", "aspirin"],
        ...     "reaction": ["bleeding", "bleeding", "bleeding", "rash"],
        ... })
        >>> reports.exactci.tabulate_pairs("drug", "reaction", subject="report")
                           a  b  c  d
        drug     reaction
        aspirin  bleeding  1  1  1  0
                 rash      1  1  0  1
        warfarin bleeding  2  0  0  1
                 rash      0  2  1  0
        """
        is_frame = population is not None and not isinstance(population, numbers.Number)
        plan = Pairs.named(
            self._labels(self._data),
            exposure,
            outcome,
            subject=subject,
            count=count,
            min_count=min_count,
            by=by,
            population=self._labels(population) if is_frame else number_of_subjects("population", population),
        )
        return self._count_pairs(plan, population if is_frame else None)


def kind_of(x: Any) -> str:
    """Return the name of an object's type with that of its package, such as "polars DataFrame"."""
    package = type(x).__module__.partition(".")[0]
    return type(x).__name__ if package == "builtins" else f"{package} {type(x).__name__}"
