"""Check a contrast's linear model against what is known of the subjects, before any fit."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.means import known_mean
from gcore.errors import InputError, listing
from gcore.inference.model import effects_of, require_estimable
from gcore.pipeline.planning.likely_design import likely_design, one_episode_each
from gcore.studies.covariates import as_numbers, codes_note, encode, missing_codes_note
from gcore.studies.predictors import predictors_of
from gcore.studies.questions import Question
from gcore.studies.units import Design
from gcore.studies.values import Attributes

# A confound need not be significant to matter, so this is lenient.
_DIFFERS_BELOW = 0.1
_NO_CONFOUNDS = {"subject", "session", "task", "run", "file", "datatype"}


def model_notes(question: Question, recordings: list[Attributes]) -> list[str]:
    """Refuse a model that cannot be estimated, and return notes. They give nobody's values."""
    notes = []
    for key in question.covariates:
        values = _column(key, recordings)
        notes += [codes_note(key, values), missing_codes_note(key, values)]
    if question.is_score and as_numbers(question.by, _column(question.by, recordings)) is None:
        raise InputError(
            f"'{question.by}' holds no numbers. Name its values in 'first' and 'second', or in"
            " 'levels'."
        )
    if question.is_score:
        notes.append(missing_codes_note(question.by, _column(question.by, recordings)))
    # Below the subject, the units are not known yet.
    is_known = question.unit in (None, "subject") or not any("subject" in r for r in recordings)
    by_name = {str(number): about for number, about in enumerate(recordings)}
    asked = replace(question, unit=None)
    design = likely_design(asked, by_name, one_episode_each) if is_known else None
    if design and min(map(len, design.sides)) >= 2:
        design.paired |= question.is_shared
        predictors, _ = predictors_of(question, design, recordings)
        blank = [np.empty((len(side), 0)) for side in design.sides]
        effects = effects_of(blank, design.paired, predictors)
        for effect in effects:
            require_estimable(effect, predictors)
        if not design.paired:
            tested = np.delete(effects[0].columns, range(1, effects[0].in_null), axis=1)
            notes.append(_confounds_note(question, design, recordings, tested))
    return list(filter(None, notes))


def _column(key: str, recordings: list[Attributes]) -> list[str]:
    """With one value for each subject."""
    by_subject = {r.get("subject", n): r[key] for n, r in enumerate(recordings) if r.get(key)}
    return list(by_subject.values())


def _confounds_note(
    question: Question, design: Design, recordings: list[Attributes], tested: Floats
) -> str:
    units = [unit for side in range(len(design.sides)) for unit in design.pieces_of(side)]
    known = dict.fromkeys(key for attributes in recordings for key in attributes)
    differing = []
    for key in known.keys() - _NO_CONFOUNDS - set(question.columns_needed):
        with suppress(InputError):  # a column of free text is no covariate
            rows = encode({key: [r.get(key, "") for r in recordings]}, len(recordings)).matrix
            means = [known_mean(rows[[piece.recording for piece in unit]], 0) for unit in units]
            differing += [key] if _goes_with(np.array(means), tested) else []
    if not differing:
        return ""
    sides = f"'{question.by}' goes with" if question.is_score else "The sides also differ in"
    return (
        f"{sides} {listing(sorted(differing))}, which may explain a finding. To allow for that, add"
        " it to 'covariates'."
    )


def _goes_with(matrix: Floats, tested: Floats) -> bool:
    """By the F-test of each column on the tested ones, which include a constant."""
    from scipy.special import fdtrc  # most studies have no such columns, and need not wait

    known = np.isfinite(matrix).all(axis=1)
    matrix, tested = matrix[known], tested[known]
    if not 0 < matrix.shape[1] <= len(matrix) / 2 or len(matrix) <= tested.shape[1]:
        return False
    coefficients, _, rank, _ = np.linalg.lstsq(tested, matrix)
    left = np.sum((matrix - tested @ coefficients) ** 2, axis=0)
    total, varies = len(matrix) * matrix.var(axis=0), np.ptp(matrix, axis=0) > 0
    if rank < 2 or not varies.any():
        return False
    ratios = (total - left)[varies] / (rank - 1) / np.maximum(left[varies], 1e-300)
    pvalues = fdtrc(rank - 1, len(matrix) - rank, ratios.clip(0, 1e12) * (len(matrix) - rank))
    return bool(pvalues.min() * len(pvalues) < _DIFFERS_BELOW)
