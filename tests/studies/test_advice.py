"""A study's notes: each kind once, the gravest first, and with remedies that agree and work."""

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.signal import butter, sosfiltfilt

import gcore
from gcore.base.notes import Kind, Note
from gcore.studies.advice import Noted, advise
from gcore.studies.remedies import Remedies, Situation
from tests.pipeline.running import run_here

BANDS = {"theta": (4, 8), "alpha": (8, 12)}
PLAIN = {"preprocessing": {}, "orders": [3], "is_order_chosen": False, "bands": {}, "rate": 200}
PLAIN |= {"useful_rate": None, "whitening_order": None, "of_equipment": {}}


def lines(kinds, **situation):
    return yaml.safe_load("\n".join(Remedies(Situation(**PLAIN | situation), kinds).config_lines()))


def noted(name, *notes, artefacts=0.0):
    return Noted(name, list(notes), [], [], artefacts, 0, None)


@pytest.mark.parametrize(
    ("kinds", "situation", "expected"),
    [
        # The bands would do with 30 Hz, but the data needs 110; and the order suits that rate.
        (
            [Kind.OVERSAMPLED, Kind.BLURRED_BANDS],
            {"useful_rate": 110, "bands": BANDS},
            {"preprocessing": {"resample": 110}, "pmax": 14},
        ),
        ([Kind.BLURRED_BANDS], {"bands": BANDS, "rate": 100}, {"pmax": 13}),
        ([Kind.BLURRED_BANDS], {"bands": BANDS}, {"preprocessing": {"resample": 30}, "pmax": 4}),
        (
            [Kind.OVERSAMPLED],
            {"useful_rate": 60, "preprocessing": {"lowpass": 40}},
            {"preprocessing": {"lowpass": 40, "resample": 100}},
        ),
        ([Kind.NOT_WHITE, Kind.LAGS_AT_PMAX], {"whitening_order": 6}, {"pmax": 6}),
        (
            [Kind.NOT_WHITE, Kind.OVERSAMPLED],
            {"whitening_order": 24, "useful_rate": 80},
            {"preprocessing": {"resample": 80}},
        ),
        ([Kind.WANDERING], {"rate": None}, {"preprocessing": {"difference": True}}),
        (
            [],
            {"of_equipment": {"align": True}, "preprocessing": {"delays": {"Cz": 0.5}}},
            {"preprocessing": {"align": True}},
        ),
        ([Kind.ARTEFACTS_KEPT], {"preprocessing": {"reject": "auto"}}, None),
        ([Kind.ARTEFACTS_KEPT], {"has_states": True}, None),
        ([Kind.UNSTABLE], {"longest_stretch": 0.2}, {"preprocessing": {"detrend": True}}),
    ],
)
def test_the_remedies_make_one_setting(kinds, situation, expected):
    assert lines(kinds, **situation) == expected


def test_whole_numbers_are_pasted_without_a_decimal_point():
    situation = Situation(**PLAIN | {"preprocessing": {"resample": 100.0, "highpass": 0.05}})
    (line,) = Remedies(situation, [Kind.ARTEFACTS_KEPT]).config_lines()
    assert line == "preprocessing: {highpass: 0.05, reject: auto, resample: 100}"


def test_each_kind_is_said_once_with_its_count_and_the_gravest_first():
    kept, walks = Note("Artefacts.", Kind.ARTEFACTS_KEPT), Note("It wanders.", Kind.WANDERING)
    recordings = [noted(f"r{n}", kept, f"Event {n} is late.", artefacts=n / 100) for n in range(12)]
    recordings += [noted("odd", walks), *(noted(f"c{n}") for n in range(8))]
    untested = [("c", Note("No test. Too few.", Kind.NO_TEST)), ("c", kept)]
    advice, _ = advise(recordings, [Note("Hum.", Kind.HUM)], untested, Situation(**PLAIN))
    assert [(each.kind, each.recordings, each.needs_action) for each in advice] == [
        ("no_test", 0, True),
        ("hum", 0, True),
        ("", 12, True),
        ("artefacts_kept", 12, True),
        ("wandering", 1, False),
    ]
    assert advice[2].note == "In 12 of the 21 recordings, such as 'r0': Event 0 is late."
    assert "In 12 of the 21 recordings, blinks, muscle or other artefacts take 1 to 11%" in (
        advice[3].note
    )


def test_the_pasted_lines_leave_nothing_to_do(tmp_path):
    """Synthetic: low-passed at 25 Hz and sampled at 250, with hum, and bands that are blurred."""
    rng, time = np.random.default_rng(0), np.arange(5000)[:, None] / 250
    for number in range(3):
        x = sosfiltfilt(butter(4, 25, fs=250, output="sos"), rng.standard_normal((4, 5000))).T
        x += 1e-3 * rng.standard_normal(x.shape)
        x += 0.01 * np.sin(2 * np.pi * 50 * time + rng.random(4))
        np.save(tmp_path / f"{number}.npy", x)
    study = {"files": "*.npy", "sfreq": 250, "window": 5, "step": 5, "bands": BANDS}
    study["preprocessing"] = {"detrend": True}

    def actions(study):
        run_here(tmp_path, {"studies": {"s": study}}, figures="")
        with gcore.load(tmp_path / "results/studies/s.h5") as result:
            advice = result.get("advice", pd.DataFrame({"kind": [], "needs_action": []}))
            return advice.kind[advice.needs_action.astype(bool)].tolist(), result.config_lines

    kinds, config_lines = actions(study)
    assert kinds[:2] == ["hum", "oversampled"]
    notes = pd.read_csv(tmp_path / "results/report/s/notes.csv")
    assert (notes.kind == "oversampled").sum() == 3
    pasted = yaml.safe_load("\n".join(config_lines))
    assert pasted["preprocessing"]["detrend"] is True
    assert actions(study | pasted) == ([], [])
