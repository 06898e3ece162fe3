from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QLineEdit

from gcore.store.files import load, save
from gcore.store.recording import Networks, TrialAnalysis
from gcore.store.study import StudyResult
from tests.viewer.driving import choose, click, click_tab, colour_at, press, with_measure
from viewer.model.naming import spelt

FZ, OZ = 0, 2


def test_instantaneous_links(open_window, recording, tmp_path):
    values = np.zeros(recording.analyses[0].cgci.shape)
    values[:, [0, 1], [1, 0]], values[:, [0, 2], [2, 0]] = -0.6, 0.3
    stored = with_measure(recording.analyses[0], "instantaneous", values)
    save(tmp_path / "a.h5", replace(recording, analyses=[stored]))
    page = open_window(tmp_path / "a.h5").page
    choose(page.quantity, "Instantaneous")
    drawing = page.network.head.drawing
    assert (drawing.links.tolist(), drawing.directed) == ([[0, 2], [0, 1]], False)
    red, _, blue = colour_at(page.network.head, *drawing.arcs[1, 16])
    assert blue > red + 50
    assert page.network.matrix.scale.levels == (-0.6, 0.6)
    assert page.strength_map.values[0, FZ] == pytest.approx(0.3)


def test_colour_limits_can_be_set_for_both_states(open_window, one_way):
    page = open_window(one_way).page
    click_tab(page.tabs, "States")
    first, second, _ = page.states.matrices
    before = colour_at(second, OZ + 0.5, FZ + 0.5)
    first.menu().actions()[-1].trigger()
    highest = first.findChild(QDialog).findChildren(QLineEdit)[1]
    for typed, top in (("-1", second.scale.levels[1]), ("5", 5)):
        highest.setText(typed)
        QTest.keyClick(highest, Qt.Key.Key_Return)
        assert second.scale.levels == (0, top)
    assert colour_at(second, OZ + 0.5, FZ + 0.5) != before


def test_an_episode_in_two_files(open_window, one_way, recording, tmp_path):
    stored, folder = recording.analyses[0], tmp_path / "recordings/s"
    folder.mkdir(parents=True)
    (tmp_path / "studies").mkdir()
    with load(one_way / "studies/s.h5", StudyResult) as study:
        save(tmp_path / "studies/s.h5", study)
    means = stored.state_cgci[()]
    # The first file has its channels in the other order, and spelt otherwise.
    for state, order in enumerate((slice(None, None, -1), slice(None))):
        analysis = replace(
            stored,
            interval=np.where(stored.interval == state, 0, -1),
            state_cgci=means[[state], order, order],
        )
        part = replace(
            recording,
            names=[recording.names[0] if state else "EEG FZ-Ref", *recording.names[1:]][order],
            states=[recording.states[state]],
            intervals={name: column[[state]] for name, column in recording.intervals.items()},
            analyses=[analysis],
        )
        save(folder / f"{state}.h5", part)
    page = open_window(folder / "1.h5").page
    assert page.traces.heading.legend[0][1].name() == "#d55e00"  # the study's second state
    click_tab(page.tabs, "States")
    assert page.states.matrices[2].heading.text == "=task − rest"
    assert_array_equal(page.states.shown[:2], means)

    (folder / "0.h5").unlink()
    page = open_window(folder / "1.h5").page
    click_tab(page.tabs, "States")
    assert [matrix.isVisible() for matrix in page.states.matrices] == [True, False, False]


def test_short_labels_never_merge_channels():
    assert spelt(["C3..", "EEG FP2-Ref", "Fz.", "FZ"]) == ["C3", "Fp2", "Fz.", "FZ"]


def test_event_locked_courses_are_of_all_trials(open_window, recording, tmp_path):
    stored = recording.analyses[0]
    shared = {field.name: getattr(stored, field.name) for field in fields(Networks)}
    fits = np.arange(12)
    trials = TrialAnalysis(
        **{name: own[:12] if np.ndim(own) else own for name, own in shared.items()},
        window=2,
        window_samples=200,
        condition=["left"] * 6 + ["right"] * 6,
        pack=fits // 3 % 2 - 1,
        trials=np.full(12, 8),
        start=fits % 3 - 1.0,
    )
    save(tmp_path / "a.h5", replace(recording, event_locked=[trials]))
    window = open_window(tmp_path / "a.h5")
    click_tab(window.page.tabs, "Event-locked")
    panel = window.page.event_locked
    click(panel.network.matrix, OZ + 0.5, FZ + 0.5)
    courses = {curve.name: curve.values for curve in panel.chosen.curves}
    assert_allclose(courses["right (8 trials)"], stored.cgci[6:9, FZ, OZ])
    choose(panel.condition, "right")
    press(window, Qt.Key.Key_Right)
    assert panel.network.matrix.heading.text == "right, 1 to 3 s"
    assert_array_equal(panel.network.matrix.image.image, stored.cgci[8])
