"""However small alpha is, the draws are bounded, and a note says what that costs."""

import numpy as np
import pytest

from gcore.base.notes import Kind, of_kind
from gcore.inference import contrasts
from gcore.inference.contrasts import Layout, compare
from gcore.inference.decisions import rule_notes
from gcore.inference.method import Method


def compared(alpha, correction, units=60):
    first, second = np.random.default_rng(0).normal(size=(2, units, 4))
    second[:, 0] += 10
    layout = Layout(neighbours=int(correction == "cluster"))
    return compare([first, second], Method(True, alpha, correction=correction), layout)


@pytest.mark.parametrize("alpha", [1e-12, 5e-324])
@pytest.mark.parametrize("correction", ["auto", "fdr", "max", "cluster", "none"])
@pytest.mark.parametrize("units", [25, 60])
def test_a_level_out_of_reach_gets_the_usual_draws_and_one_note(alpha, correction, units):
    found = compared(alpha, correction, units)
    draws = 2000 if correction == "cluster" else 10_000
    assert found.permutations == draws
    assert found.pvalue[0] == 1 / 10_001
    assert not found.significant.any()
    (note,) = of_kind(found.notes, Kind.TOO_FEW_UNITS)
    assert "set 'test' to 't'" in note
    assert "'permutations'" not in note


def test_permutations_are_advised_where_they_would_help():
    (note,) = compared(5e-7, "max").notes
    assert "set 'permutations' to at least 2,000,000" in note


@pytest.mark.parametrize(
    ("alpha", "correction", "draws"),
    [(0.05, "max", 10_000), (0.001, "max", 20_000), (0.05, "fdr", 10_000), (0.001, "fdr", 40_000)],
)
def test_ordinary_levels_get_all_their_draws(alpha, correction, draws):
    found = compared(alpha, correction)
    assert (found.permutations, found.notes) == (draws, [])
    assert found.significant.tolist() == [True, False, False, False]


def test_the_draws_against_the_largest_stop_at_their_limit(monkeypatch):
    monkeypatch.setattr(contrasts, "_MOST_FAMILY_WISE_DRAWS", 30_000)
    found = compared(1e-4, "max")
    assert (found.permutations, found.corrected[0], found.notes) == (30_000, 1 / 30_001, [])


def test_fdr_says_when_its_limit_hides_a_lone_finding(monkeypatch):
    monkeypatch.setattr(contrasts, "MOST_PERMUTATIONS", 30_000)
    found = compared(1e-4, "fdr")
    assert found.permutations == 30_000
    assert "stop at 30,000, so FDR finds nothing unless 2 tests" in found.notes[0]


@pytest.mark.parametrize("alpha", [1e-12, 5e-324])
def test_no_impossible_number_of_surrogates_is_advised(alpha):
    (note,) = rule_notes({"selector": "pte", "surrogates": 100}, 3, "fdr", alpha)
    assert "no link at all. No feasible number of surrogates is enough" in note
