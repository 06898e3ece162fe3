"""What a contrast's linear model knows of its units, from the attributes of their recordings."""

from collections.abc import Sequence

import numpy as np

from gcore.base.arrays import Floats
from gcore.inference.model import Predictors
from gcore.studies.covariates import encode
from gcore.studies.questions import Question
from gcore.studies.units import Design


def predictors_of(
    question: Question, design: Design, attributes: Sequence[dict[str, str]]
) -> tuple[Predictors, list[str]]:
    """Return the predictors, and notes on the columns that are not one value for each unit."""
    cells = [list(cell.values()) for cell in (*design.sides, *design.before)]
    used = sorted({piece.recording for cell in cells for unit in cell for piece in unit})
    row_of = {recording: row for row, recording in enumerate(used)}
    units = [sorted({row_of[piece.recording] for piece in unit}) for cell in cells for unit in cell]
    edges, notes = np.cumsum([len(side) for side in design.sides]), []

    def by_unit(key: str) -> tuple[Floats, Floats]:
        """Return each unit's values, and the changes of those that change."""
        matrix = encode({key: [attributes[number][key] for number in used]}, len(used)).matrix
        if any(np.ptp(matrix[rows], axis=0).any() for rows in units):
            notes.append(f"'{key}' differs between a unit's recordings, so their mean is used.")
        # Counted from the first, a mean of equal values is exact.
        means = np.array([matrix[r[0]] + (matrix[r] - matrix[r[0]]).mean(axis=0) for r in units])
        if not design.before:
            return means, means[:, :0]
        after, before = np.split(means, 2)
        change = after - before
        return (after + before) / 2, change[
            :, np.ptp(change, axis=0) > 1e-9 * np.ptp(means, axis=0)
        ]

    score, columns, names = None, [np.empty((edges[-1], 0))], []
    if question.is_score:
        level, change = by_unit(question.by)
        score = (change if change.size else level)[:, 0]
        if change.size:
            notes.append(f"'{question.by}' changes too, so the slope is on its change.")
    for key in question.covariates:
        level, change = by_unit(key)
        columns += [level, change]
        names += [key] * (level.shape[1] + change.shape[1])
        if change.size:
            notes.append(f"'{key}' changes too, so its mean and its change are both allowed for.")
    return Predictors(np.split(np.hstack(columns), edges[:-1]), names, score, question.by), notes
