"""Notice a study that stands in several rows of one pool, so that its subjects would count more than once."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from exactframe._checks import overlap
from exactframe._checks.study_set import StudySet
from exactframe._inputs.messages import counted
from exactframe._inputs.places import shown
from exactframe._inputs.records import numbered
from exactframe._inputs.study_rows import is_blank, only_numbers_rows
from exactframe._inputs.vocabulary import OUTCOME, names_studies

_OWN_LABELS = "give each row its own label to say so."


class _Likeness(NamedTuple):
    """What two rows with one label must also share, to be taken for the same subjects."""

    words: str
    values: list[np.ndarray]
    is_telling: np.ndarray  # The rows in which that is a sign.
    advice: str


def of_one_study(studies: StudySet) -> str | None:
    """Find rows of one pool that have the same label, and the same sizes or the same counts in one group."""
    if not studies.is_whole:
        return None
    labels, are_studies = _labels(studies)
    if labels is None or labels.is_unique:
        return None
    codes, distinct = pd.factorize(labels.to_flat_index(), use_na_sentinel=False)
    subgroups = numbered([studies.pools, *(pd.factorize(x)[0] for x in studies.splits)])
    if not are_studies and 2 * (numbered([subgroups, codes]).max() + 1) <= len(labels):
        return None  # Labels that repeat so often within a subgroup are categories.
    has_label = ~np.array([*map(is_blank, distinct)])[codes]

    findings: list[tuple[np.ndarray, str, str]] = []
    for likeness in _likenesses(studies, are_studies):
        rows = np.flatnonzero(has_label & likeness.is_telling)
        keys = numbered([studies.pools, codes, *(pd.factorize(x)[0] for x in likeness.values)])
        partners = rows[overlap.first_alike(keys[rows])]
        is_apart = subgroups[partners] != subgroups[rows]
        if is_apart.any():
            advice = (
                "They lie in different subgroups, so the overall pool counts those subjects more than once: pass "
                f"overall=False, for subtotals only. If they share no subject, {_OWN_LABELS}"
            )
            findings.insert(0, (rows[is_apart], likeness.words, advice))
        elif (partners != rows).any():
            findings.append((rows[partners != rows], likeness.words, likeness.advice))
    # What a tabulation has recorded says more, and has its own warning.
    if not findings or overlap.of_tabulation(studies):
        return None
    repeats, words, advice = findings[0]
    tally = counted(repeats.size, "repeated row")
    return f"the study {shown(labels[repeats[0]])} has several rows{words} ({tally} in all). {advice}"


def _labels(studies: StudySet) -> tuple[pd.Index | None, bool]:
    """Return what names each row within its subgroup, if anything does, and whether that is known to be its study."""
    labels = studies.labels
    if set(labels.names) <= {OUTCOME, *studies.by}:
        return None, False
    if labels.nlevels > 1:
        labels = labels.droplevel([i for i, name in enumerate(labels.names) if name is not None and name in studies.by])
        innermost = labels.get_level_values(-1)
        if names_studies(innermost.name):
            return innermost, True
        if only_numbers_rows(innermost):
            # The keys of `pandas.concat` make such an index, and leave the studies in their column.
            named = [pd.Index(x) for x in studies.names if names_studies(x.name)]
            return (named[0], True) if named else (None, False)
    return None if only_numbers_rows(labels) else labels, studies.labels_are_studies


def _likenesses(studies: StudySet, are_studies: bool) -> list[_Likeness]:
    """Return the signs that rows with one label share subjects. The first says the most."""
    of_outcomes = (
        "If they are outcomes or times of the same subjects, pooling counts those more than once: keep one row, or "
        f"pool each outcome by itself with by=, and in a review overall=False. If they share no subject, {_OWN_LABELS}"
    )
    if not studies.has_counts:
        return [_Likeness("", [], np.isfinite(studies.numbers[0]), of_outcomes)]
    if not studies.groups:
        return []
    of_arms = (
        "If they are arms of one trial against a shared control, pooling counts those subjects more than once: combine "
        "the arms into one row. If they share no subject, as when the control has been split between them, "
        f"{_OWN_LABELS}"
    )
    likenesses = []
    # The control is usually group 2.
    for number in (2, 1) if len(studies.groups) == 2 else ():
        group = studies.groups[number - 1]
        # Separate groups of one size often have no events.
        is_telling = group.sum(axis=0) > 0 if are_studies else group[0] > 0
        likenesses.append(_Likeness(f" with the same counts in group {number}", list(group), is_telling, of_arms))
    size = "time at risk" if studies.layout.times else "size"
    has_subjects = studies.cells.sum(axis=0) > 0
    return [*likenesses, _Likeness(f" with the same {size}", studies.sizes, has_subjects, of_outcomes)]
