"""What a contrast's linear model knows of its units, from the attributes of their recordings."""

from collections.abc import Sequence

import numpy as np

from gcore.base.arrays import Floats
from gcore.inference.model import Predictors
from gcore.studies.covariates import encode
from gcore.studies.questions import Question
from gcore.studies.units import Design, Piece


def predictors_of(
    question: Question, design: Design, attributes: Sequence[dict[str, str]]
) -> Predictors:
    """A unit with several recordings has the mean of their values."""
    sides = [design.pieces_of(side) for side in range(len(design.sides))]
    used = sorted({piece.recording for side in sides for unit in side for piece in unit})
    row_of = {recording: row for row, recording in enumerate(used)}

    def by_unit(keys: list[str]) -> tuple[list[Floats], list[str]]:
        matrix, names = encode({key: [attributes[n][key] for n in used] for key in keys}, len(used))

        def mean(unit: list[Piece]) -> Floats:
            rows = matrix[sorted({row_of[piece.recording] for piece in unit})]
            return np.asarray(rows[0] + (rows - rows[0]).mean(axis=0))  # exact if all are alike

        return [np.array(list(map(mean, side))) for side in sides], names

    score = by_unit([question.by])[0][0][:, 0] if question.is_score else None
    return Predictors(*by_unit(question.covariates), score, question.by)
