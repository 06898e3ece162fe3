"""Paired tests between two states, with the episode as the unit."""

from typing import Any, NamedTuple

import numpy as np

from gcore.base.arrays import Floats
from gcore.inference.controls import in_agreement
from gcore.inference.decisions import fdr_adjusted
from gcore.inference.paired import paired_t_test

MIN_EPISODES = 3


class PairedTest(NamedTuple):
    mean_first: float
    mean_second: float
    t: float
    p_t: float
    p_wilcoxon: float


def compare_states(first: Floats, second: Floats, valid: bool = True) -> PairedTest:
    """Test second - first on both sides, given one value per episode. An unsound test gives NaN."""
    means = (float(first.mean()), float(second.mean()))
    if not valid or len(first) < MIN_EPISODES:
        return PairedTest(*means, np.nan, np.nan, np.nan)
    from scipy import stats  # half a second, which a study without states need not spend

    differences = second - first
    _, t, p = paired_t_test(differences)
    # The signed-rank test ignores zeros, and a channel often has no link in either state.
    signed = differences[differences != 0]
    return PairedTest(*means, t, p, float(stats.wilcoxon(signed).pvalue) if len(signed) else 1.0)


def controlled_rows(change: Floats, alpha: float) -> list[tuple[Any, ...]]:
    """Return the cells of CONTROL_COLUMNS for the mean and each channel, by the paired t-test.

    ``change`` is (episodes, controls, 1 + channels).
    """
    difference, corrected = np.full((2, *change.shape[1:]), np.nan)
    for at in np.ndindex(difference.shape):
        if np.isfinite(change[:, *at]).sum() >= MIN_EPISODES:
            difference[at], _, corrected[at] = paired_t_test(change[:, *at])
    corrected[:, 1:] = [fdr_adjusted(of_channels) for of_channels in corrected[:, 1:]]
    corrected[1] = in_agreement(corrected[0], corrected[1], difference[0] * difference[1] > 0)
    difference[np.isnan(corrected)] = np.nan
    columns = (*(corrected <= alpha), difference[0], corrected[0], difference[1], corrected[1])
    return list(zip(*columns, strict=True))


def episode_caveat(episodes: int, alpha: float) -> str:
    if episodes == 0:
        return (
            "No test: no episode has fitted windows in both states. A state must hold a whole"
            " window and overlap no other. If each file holds one state, pair the files with an"
            " 'episode' column in the event sheet."
        )
    if episodes < MIN_EPISODES:
        return f"No test: it needs {MIN_EPISODES} episodes with both states, and has {episodes}."
    smallest = 2.0 ** (1 - episodes)
    if smallest > alpha:
        return f"With {episodes} episodes, Wilcoxon's p cannot be below {smallest:g}."
    return ""
