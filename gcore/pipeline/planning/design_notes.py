"""What a study's list of recordings shows to be doubtful in a contrast, before any fit."""

from collections import Counter, defaultdict

from gcore.errors import listing
from gcore.studies.questions import LABEL, Question
from gcore.studies.units import imbalance_note
from gcore.studies.values import Attributes, matches


def design_notes(question: Question, recordings: dict[str, Attributes], listed: bool) -> list[str]:
    """``listed`` is whether a sheet describes the recordings."""
    where = question.as_spelt(question.where)
    if question.has_labels:
        where.pop(LABEL, None)
    notes = [
        f"Left out, for lack of a value of '{key}': {listing(lacking)}."
        for key in question.columns_needed
        if (lacking := [n for n, about in recordings.items() if not about.get(key)])
    ]
    used = {name: about for name, about in recordings.items() if matches(about, where)}
    if listed and len(used) > 1 and not any("subject" in about for about in used.values()):
        notes.append(
            "The sheet has no column 'subject', so each recording counts as independent of the"
            " others. If one person has several, give their column that heading."
        )
    if question.by == LABEL or question.is_score or question.is_shared:
        return notes
    by, both = question.by, question.first + question.second + question.levels
    if others := {
        n: about[by]
        for n, about in used.items()
        if about.get(by) and not matches(about, question.as_spelt({by: both}))
    }:
        notes.append(
            f"Left out, since the {by} {listing(dict.fromkeys(others.values()))} is on neither"
            f" side: {listing(others, most=3)}."
        )
    sides = [
        [about for about in used.values() if matches(about, question.as_spelt(wanted))]
        for wanted in question.sides
    ]
    subjects = [{about.get("subject") for about in side} - {None} for side in sides]
    if by == "group" and (on_all := set.intersection(*subjects)):
        notes.append(
            f"The subject {listing(sorted(map(str, on_all)), 3)} is in several groups. If each"
            " group numbers its own people, give every person a name of their own."
        )
    allowed_for = [*question.cells[0], *question.covariates]
    # Runs are numbered in the order of their tasks, so they often differ along with them.
    for key in sorted(_varying_within_subjects(list(recordings.values())) - {"run", *allowed_for}):
        first, *rest = values = [[about.get(key, "") for about in side] for side in sides]
        # One value for each side is the contrast's own factor under another name.
        if any(len(set(of_side)) > 1 for of_side in values):
            notes += [imbalance_note(key, first, other) for other in rest]
    return list(dict.fromkeys(filter(None, notes)))


def _varying_within_subjects(recordings: list[Attributes]) -> set[str]:
    """These describe recordings. The others describe people, and must not reach a result.

    A blank, or one person's typo, does not make a column vary.
    """
    values: dict[tuple[str, str], set[str]] = defaultdict(set)
    for about in recordings:
        for key, value in about.items():
            if value and "subject" in about:
                values[about["subject"], key].add(value)
    varying = Counter(key for (_, key), seen in values.items() if len(seen) > 1)
    least = max(len({subject for subject, _ in values}) / 4, 2)
    return {key for key, subjects in varying.items() if subjects >= least}
