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
}


def table(*rows):
    return from_rows(list(rows[0]), [list(row.values()) for row in rows])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "strength is lower (p = 0.001). That is not beyond background."),
        ({"p_t": 0.97}, "strength does not differ significantly (p = 0.97)."),
        (
            {"beyond_background": True, "beyond_background_corrected": 0.003},
            "strength less its background is higher (p = 0.003). That is beyond background, not"
            " beyond mixing; the index itself goes the other way.",
        ),
        ({"p_t": np.nan, "remark": "No test: it needs 3."}, ": No test: it needs 3."),
    ],
)
def test_a_state_has_the_direction_of_the_test_that_decides(changes, words):
    model = {"selector": "mbts", "measure": "CGCI", "pmax": 3, "window": 2.0}
    analysis = SimpleNamespace(tests=table(ROW | changes), **model)
    (line,) = study_headlines(SimpleNamespace(contrasts=[], analyses=[analysis], alpha=0.05))
    assert line.startswith("task − rest")
    assert line.endswith(words)


def test_selectors_are_ranked_under_the_simulations_rule():
    setting = {"score": "mcc", "realisations": 9, "channels": 5, "samples": 50, "pmax": 2}
    rows = [
        setting | {"rule": rule, "selector": selector, "mean": mean}
        for rule, selector, mean in [("fdr", "full", 0.5), ("fdr", "mbts", 0.8), ("none", "bts", 1)]
    ]
    (line,) = simulation_headlines(SimpleNamespace(summary=table(*rows), correction="fdr"))
    assert line.endswith("mbts 0.80, full 0.50.")
