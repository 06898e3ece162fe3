"""Programs and pickles of every release keep working. `tests/promises.py` can pin anew."""

import gzip
import inspect
import json
import warnings

import pytest
from numpy.testing import assert_allclose

import gcore
from tests import promises
from tests.pipeline.running import preloading
from tests.promises import PARTS, broken, observe, pin_anew, pinned, unpickled

RELEASE_1 = {
    "granger": "x, pmax=3, selector='mbts', *, alpha=0.05, correction='fdr', criterion='bic',"
    " intercept=False, names=None, seed=0, surrogates=100, embedding=None, sweeps=None,"
    " health=False, time_reversal=False",
    "sliding_granger": "x, window, step=None, pmax=3, selector='mbts', *, alpha=0.05,"
    " correction='fdr', criterion='bic', intercept=False, names=None, seed=0, surrogates=100,"
    " embedding=None, sweeps=None, health=False, time_reversal=False, threads=None",
    "read_recording": "path, *, channels=None, drop=None, sfreq=None, encoding=None, decimal=None,"
    " worksheet=None, variable=None, transpose=None, empty_rows=None",
}
RELEASE_2 = {
    "granger": RELEASE_1["granger"] + ", difference=False, remove_evoked=False",
    "sliding_granger": RELEASE_1["sliding_granger"]
    + ", difference=False, remove_evoked=False, progress=False",
    "read_recording": RELEASE_1["read_recording"] + ", axes=None, meg=None, positions=None",
    "net_flow": "x, pmax=3, *, alpha=0.05, correction='fdr', names=None, difference=False,"
    " remove_evoked=False, band=None, sfreq=None",
    "contrast": "first, second, paired=False, *, alpha=0.05, test='permutation',"
    " correction='auto', permutations=None, names=None, seed=0",
    "load": "path",
}
OF_TESTS = (
    "alpha=0.05, test='permutation', correction='auto', permutations=None, threshold=None,"
    " names=None, seed=0, controls=True, band=None, regions=None"
)
RELEASE_3 = {
    "granger": RELEASE_2["granger"]
    + ", regions=None, exog=None, season=None, missing=None, threads=None",
    "sliding_granger": RELEASE_2["sliding_granger"] + ", exog=None, season=None, missing=None",
    "read_recording": RELEASE_2["read_recording"] + ", names=None, event_labels=None",
    "net_flow": RELEASE_2["net_flow"] + ", regions=None, exog=None, missing=None",
    "source_flow": "x, band=None, *, pmax=None, alpha=0.05, names=None, sfreq=None,"
    " remove_evoked=False, forward=None, labels=None, seed=0",
    "contrast": f"first, second, paired=False, *, covariates=None, {OF_TESTS}",
    "correlate": f"networks, score, covariates=None, *, {OF_TESTS}",
    "load": RELEASE_2["load"],
}
SIGNATURES = {1: RELEASE_1, 2: RELEASE_2, 3: RELEASE_3}


def each(by_release):
    return [(release, item) for release, items in by_release.items() for item in items]


def test_a_changed_or_lost_value_is_noticed():
    expected = {"a": [1e-12, float("nan")], "b": ["x"], "c": None, "d": [1.0, 1.0], "e": 1}
    assert broken(expected | {"new": 1}, expected) == []
    changed = {"a": [1.00001e-12, float("nan")], "b": ["y"], "c": 0.0, "d": [1.0]}
    assert broken(changed, expected) == list(expected)


@pytest.mark.parametrize("release", PARTS)
def test_only_matching_names_are_pinned_anew(release, tmp_path, monkeypatch):
    right = pinned(release, "commands")
    first, second, *_ = right
    wrong = right | {first: "wrong", second: "wrong", "lost": 1}
    (tmp_path / "commands.json.gz").write_bytes(gzip.compress(json.dumps(wrong).encode()))
    monkeypatch.setattr(promises, "home", lambda _: tmp_path)
    pin_anew(release, "commands", f"^{first}$")
    with pytest.raises(SystemExit, match="'lost' is gone"):
        pin_anew(release, "commands", ".")
    assert broken(pinned(release, "commands"), right) == [second]


@pytest.mark.parametrize(("release", "part"), each(PARTS))
def test_the_client_sees_what_it_saw(release, part, tmp_path, monkeypatch):
    if part == "workflow":  # of its figures, only the names are pinned
        for name, value in (preloading() | {"TEST_FIGURES": ".svg"}).items():
            monkeypatch.setenv(name, value)
    assert broken(observe(release, part, tmp_path), pinned(release, part)) == []


@pytest.mark.parametrize(("release", "name"), each(SIGNATURES))
def test_parameters_keep_their_places_and_defaults(release, name):
    then = inspect.signature(eval(f"lambda {SIGNATURES[release][name]}: 0")).parameters
    now = inspect.signature(getattr(gcore, name)).parameters
    for place, (key, old) in enumerate(then.items()):
        assert (now[key].kind, now[key].default) == (old.kind, old.default)
        assert old.kind == old.KEYWORD_ONLY or list(now)[place] == key
    assert all(now[key].default is not inspect.Parameter.empty for key in now.keys() - then.keys())


@pytest.mark.filterwarnings("ignore::gcore.InputWarning")
@pytest.mark.parametrize("release", PARTS)
def test_pickles_have_every_attribute(release):
    for value in unpickled(release).values():
        assert repr(value).startswith(f"<{type(value).__name__}")
        for name in dir(value):
            getattr(value, name)  # also those that later releases add


def test_pickled_recordings_stay_usable():
    first, second = unpickled(1), unpickled(2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        again = gcore.sliding_granger(first["made"], 40, 30, 2)
        of_trials = gcore.granger(second["epochs"])
    assert_allclose(again.cgci, first["sliding"].cgci, rtol=1e-6)
    assert first["read"].events[0].label == "rest"
    assert_allclose(of_trials.cgci, pinned(2, "library")["file of trials.cgci"], rtol=1e-6)


@pytest.mark.filterwarnings("ignore::gcore.InputWarning")
def test_pickled_subjects_keep_their_own_means():
    again = gcore.granger(unpickled(3)["stacked"], 2)
    assert_allclose(again.cgci, pinned(3, "library")["own means.cgci"], rtol=1e-6)
