from types import SimpleNamespace

import numpy as np
import pytest

from gcore.base.columns import from_rows
from gcore.report.words.headlines import simulation_headlines, study_headlines

ROW = {
    "first": "rest",
    "second": "task",
    "episodes": 8,
    "mean_first": 0.3,
    "mean_second": 0.2,
    "p_t": 0.001,
    "remark": "",
    "beyond_background": False,
    "beyond_mixing": False,
    "beyond_background_difference": 0.02,
    "beyond_background_corrected": 0.4,
    "beyond_mixing_difference": 0.01,
    "beyond_mixing_corrected": 0.6,
}


def table(*rows):
    return from_rows(list(rows[0]), [list(row.values()) for row in rows])


BEYOND_BACKGROUND = {"beyond_background": True, "beyond_background_corrected": 0.003}
NO_CONTROL = dict.fromkeys(("beyond_background_difference", "beyond_background_corrected"), np.nan)


@pytest.mark.parametrize(
    ("changes", "is_mixed", "words"),
    [
        ({}, False, "does not differ beyond background (difference 0.02, p = 0.4)."),
        (
            BEYOND_BACKGROUND,
            False,
            "is higher in 'task' beyond background (difference 0.02, p = 0.003).",
        ),
        (BEYOND_BACKGROUND, True, "does not differ beyond mixing (difference 0.01, p = 0.6)."),
        (NO_CONTROL, False, "is lower in 'task' (difference −0.1, p = 0.001). There is no control"),
        (NO_CONTROL | {"p_t": np.nan, "remark": "No test: it needs 3."}, False, ": No test: it"),
    ],
)
def test_a_state_has_the_numbers_of_the_test_that_decides(changes, is_mixed, words):
    model = {"selector": "mbts", "measure": "CGCI", "pmax": 3, "window": 2.0}
    analysis = SimpleNamespace(tests=table(ROW | changes), channel_tests={}, **model)
    study = SimpleNamespace(contrasts=[], analyses=[analysis], alpha=0.05, is_mixed=is_mixed)
    study.names, study.states = [], ["rest", "task"]
    ((line,),) = study_headlines(study)
    assert line.startswith("task − rest")
    assert words in line


def test_selectors_are_ranked_under_the_simulations_rule():
    setting = {"score": "mcc", "realisations": 9, "channels": 5, "samples": 50, "pmax": 2}
    rows = [
        setting | {"rule": rule, "selector": selector, "mean": mean}
        for rule, selector, mean in [("fdr", "full", 0.5), ("fdr", "mbts", 0.8), ("none", "bts", 1)]
    ]
    (line,) = simulation_headlines(SimpleNamespace(summary=table(*rows), correction="fdr"))
    assert line.endswith("mbts 0.80, full 0.50.")
