import json
import pickle
import warnings
from collections import Counter
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.signal import lfilter

import gcore
from gcore.base.notes import Kind, Note, group_notes, kind_of, loss_note, summarise_notes
from gcore.store.schema import stored_notes
from tests.data import CHECKOUT, coupled


def warnings_of(fit):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit()
    return {warning.message.kind: str(warning.message) for warning in caught}


def test_notes_are_grouped_by_their_kind_or_else_by_their_words():
    notes = [("a", Note("Fp1 hums.", Kind.NOISY)), ("b", Note("O2 crackles", Kind.NOISY))]
    notes += [("a", "one"), ("b", "one"), ("b", "two")]
    assert group_notes(notes) == [
        (["a", "b"], "Fp1 hums. The other notes are similar."),
        (["a", "b"], "one"),
        (["b"], "two"),
    ]
    assert kind_of(pickle.loads(pickle.dumps(group_notes(notes)[0][1]))) == "noisy"


def test_rarer_losses_need_no_action():
    losses = Counter({loss_note(f"For cause {n}.", 0.01): n for n in range(1, 5)})
    *_, last = summarise_notes(losses, 100, "windows")
    assert (last, kind_of(last)) == ("One rarer warning is not shown.", "some_lost")


def test_a_small_loss_hides_neither_a_large_one_nor_another_cause():
    losses = [("flat", 0.01), ("missing", 0.01), ("flat", 0.9), ("flat", 0.02)]
    notes = [("r", loss_note(f"{share:.0%} are {why}.", share)) for why, share in losses]
    assert [note for _, note in group_notes(notes)] == [
        "1% are flat. The other notes are similar.",
        "1% are missing.",
        "90% are flat.",
    ]


def test_what_fails_by_chance_is_told_only_of_many_fits():
    notes = Counter({Note("pink", Kind.NOT_WHITE): 3, Note("wild", Kind.UNSTABLE): 1})
    assert summarise_notes(notes, 100, "fits") == ["In 1 of 100 fits: wild"]
    assert list(map(kind_of, summarise_notes(notes, 10, "fits"))) == ["not_white", "unstable"]


def test_a_warning_has_its_kind():
    walks = np.random.default_rng(0).standard_normal((500, 3)).cumsum(axis=0)
    assert "wandering" in warnings_of(lambda: gcore.granger(walks))
    mixed = coupled(0, 2000) @ (np.eye(4) + 0.4)
    assert "mixed" in warnings_of(lambda: gcore.granger(mixed).instantaneous)


def test_the_notes_of_earlier_releases_get_their_kinds(tmp_path):
    mixed = (
        "Instantaneous coupling dwarfs the lagged links. The channels are mixed, as by volume"
        " conduction, or interact faster than they are sampled, so directions may be wrong."
    )
    texts = [mixed, f"Contrast 'a': {mixed}", "Something else."]
    with h5py.File(tmp_path / "old.h5", "w") as file:
        file.attrs["notes"] = json.dumps(texts)
        assert stored_notes(file) == texts
        assert list(map(kind_of, stored_notes(file))) == ["mixed", "of_contrast", ""]


def test_the_manual_lists_every_kind():
    page = Path(CHECKOUT, "docs/results.md").read_text(encoding="utf-8")
    assert [kind for kind in Kind if kind and f"`{kind}`" not in page] == []


def echo_at_lag(lag):
    noise = np.random.default_rng(0).standard_normal((4000, 3))
    return lfilter([1], [1, *[0] * (lag - 1), -0.6], noise, axis=0)


@pytest.mark.parametrize("windows", [False, True])
def test_the_order_that_a_warning_of_whiteness_names_does_pass(windows):
    def fit(pmax):
        if windows:
            return gcore.sliding_granger(echo_at_lag(7), 500, 500, pmax=pmax, health=True)
        return gcore.granger(echo_at_lag(7), pmax, health=True)

    assert "Set pmax to 8" in warnings_of(lambda: fit(3))["not_white"]
    assert "not_white" not in warnings_of(lambda: fit(8))


def test_the_order_is_sought_on_the_windows_that_failed():
    x = np.random.default_rng(1).standard_normal((20_000, 3))
    x[500:3500] = echo_at_lag(7)[:3000]
    told = warnings_of(lambda: gcore.sliding_granger(x, 500, 500, pmax=2, health=True))
    assert "Set pmax to 8" in told["not_white"]


def test_a_warning_of_whiteness_says_if_no_order_passes():
    x = np.random.default_rng(0).standard_normal((4001, 3))
    steps = np.diff(x, axis=0)  # a moving average that no finite order can undo
    steps = lfilter([1, -2, 1], [1], steps, axis=0)
    told = warnings_of(lambda: gcore.granger(steps, 3, health=True))["not_white"]
    assert "A higher pmax does not help: none that was tried, up to 32, passed" in told


@pytest.mark.parametrize(
    ("samples", "outcome"),
    [(30, "No higher pmax could be tested"), (34, "up to 4, passed, and higher ones could not")],
)
def test_an_order_that_cannot_be_tested_has_not_failed(samples, outcome):
    trials = echo_at_lag(5)[: 60 * samples].reshape(60, samples, 3)
    told = warnings_of(lambda: gcore.granger(trials, 3, health=True))["not_white"]
    assert outcome in told
    assert "does not help" not in told


def test_the_warning_of_whiteness_does_not_doubt_the_pvalues_of_robust():
    told = warnings_of(lambda: gcore.granger(echo_at_lag(7)[:1000], 3, "robust", health=True))
    assert told["not_white"] == (
        "The residuals are not white (p < 0.01), that is, still predictable. The p-values of"
        " 'robust' come from longer models and from decoys, and are not affected."
    )
