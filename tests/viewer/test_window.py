import os
import shutil
import subprocess
from xml.etree import ElementTree

import h5py
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QImage
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel, QMessageBox, QSplitter

from tests.pipeline.running import CGCI
from tests.viewer.driving import MARKUP, click, click_item, click_tab, press
from viewer.plots.plot import Plot
from viewer.plots.strength_map import StrengthMap
from viewer.shortcuts import COMMANDS

Key, CTRL = Qt.Key, Qt.KeyboardModifier.ControlModifier


def test_an_empty_start_says_what_to_do_and_takes_a_drop(open_window, one_way):
    window = open_window()
    assert any("cgci run" in label.text() for label in window.findChildren(QLabel))
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(one_way / "recordings/s/one-way.h5")])
    action, button = Qt.DropAction.CopyAction, Qt.MouseButton.LeftButton
    window.dropEvent(QDropEvent(QPointF(), action, data, button, Qt.KeyboardModifier.NoModifier))
    assert window.page.result.name == "one-way"


def test_every_plot_exports(open_window, demo, tmp_path):
    window, count = open_window(demo / "results"), 0
    for item in ("synthetic-1", "Whole study", "S1"):
        click_item(window, item)
        tabs = window.page.tabs
        for index in range(tabs.count()):
            click_tab(tabs, tabs.tabText(index))
            for plot in filter(Plot.isVisible, window.page.findChildren(Plot)):
                plot.write(tmp_path / "plot.svg", ".svg")
                texts = ElementTree.parse(tmp_path / "plot.svg").findall(".//{*}text")
                assert plot.heading.text[:5] in "".join(text.text or "" for text in texts)
                count += 1
                if ".csv" in plot.FORMATS:
                    plot.write(tmp_path / "plot.csv", ".csv")
                    assert len(pd.read_csv(tmp_path / "plot.csv").columns) > 1
    assert count == 23


def test_a_map_exports_the_stored_strengths(open_window, one_way, recording, tmp_path):
    plot = open_window(one_way).page.findChild(StrengthMap)
    plot.write(tmp_path / "map.csv", ".csv")
    saved, stored = pd.read_csv(tmp_path / "map.csv"), recording.analyses[0]
    assert_allclose(saved.Fz, stored.out_strength[:, 0])
    assert_allclose(saved.time, stored.start + 1 - 10)  # from the start of the second state


def test_export_and_copy_by_keys(open_window, one_way, tmp_path, monkeypatch):
    window = open_window(one_way)
    answer = [str(tmp_path / "matrix"), "PNG image (*.png)"]
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: answer)
    matrix = window.page.network.matrix
    click(matrix, 2.5, 0.5)
    press(window, Key.Key_E, CTRL)
    assert QImage(tmp_path / "matrix.png").size() == matrix.size() * 3
    for name in ("matrix.pdf", "matrix.csv"):
        answer[0] = str(tmp_path / name)
        press(window, Key.Key_E, CTRL)
    assert (tmp_path / "matrix.pdf").read_bytes().startswith(b"%PDF")
    saved = pd.read_csv(tmp_path / "matrix.csv", index_col=0)
    assert saved.columns[3] == saved.index[3] == f"'{MARKUP}"
    assert saved.loc["Fz", "Oz"] == pytest.approx(matrix.image.image[0, 2])
    answer[0] = str(tmp_path / "page.svg")
    press(window, Key.Key_E, CTRL | Qt.KeyboardModifier.ShiftModifier)
    text = "".join(ElementTree.parse(tmp_path / "page.svg").getroot().itertext())
    assert all(title in text for title in ("Traces", "Out-strength", "Driver", "significant link"))

    click_item(window, "Whole study")
    click_tab(window.page.tabs, "By channel")
    window.page.channels.setFocus()
    answer[:] = [str(tmp_path / "table.csv"), "CSV table (*.csv)"]
    press(window, Key.Key_E, CTRL)
    exported = (tmp_path / "table.csv").read_text(encoding="utf-8-sig")
    assert f"rest,'=task,'{MARKUP},not tested," in exported
    press(window, Key.Key_C, CTRL)
    assert f"rest\t'=task\t'{MARKUP}\tnot tested\t" in QApplication.clipboard().text()


def test_layout_theme_and_recent_are_remembered(open_window, one_way):
    window = open_window(one_way)
    press(window, Key.Key_T, CTRL)
    press(window, Key.Key_F9)
    QApplication.processEvents()
    splitter = window.page.findChild(QSplitter, "network")
    splitter.moveSplitter(150, 1)
    window.close()
    again = open_window()
    again.recent_menu.aboutToShow.emit()
    again.recent_menu.actions()[0].trigger()
    QApplication.processEvents()
    assert not again.sidebar.isVisible()
    assert again.palette().window().color().lightness() < 100
    assert again.page.findChild(QSplitter, "network").sizes()[0] == pytest.approx(150, abs=20)


def test_help_lists_every_key(open_window):
    window = open_window()
    press(window, Key.Key_F1)
    text = window.findChild(QMessageBox).text()
    assert all(f"<b>{command.key}</b>" in text for command in COMMANDS)
    assert len({command.key for command in COMMANDS}) == len(COMMANDS)


def test_the_writer_is_not_blocked_and_a_reload_keeps_the_place(open_window, one_way, tmp_path):
    path = tmp_path / "one.h5"
    shutil.copyfile(one_way / "recordings/s/one-way.h5", path)
    window = open_window(path)
    press(window, Key.Key_Home)
    rewrite = "import h5py, sys; h5py.File(sys.argv[1], 'r+').attrs['name'] = 'rewritten'"
    shutil.copyfile(path, tmp_path / "new")
    for target in (path, tmp_path / "new"):  # the first would fail if the viewer held a lock
        subprocess.run([CGCI[0], "-c", rewrite, target], check=True)
    (tmp_path / "new").replace(path)
    window.check_for_changes()
    assert window.reload_button.isVisible()
    press(window, Key.Key_F5)
    assert (window.page.result.name, window.page.selection.window) == ("rewritten", 0)


def spoil(kind, source, path):
    shutil.copyfile(source, path)
    if kind == "truncated":
        path.write_bytes(path.read_bytes()[:5000])
        return
    with h5py.File(path, "w" if kind == "foreign" else "r+") as file:
        if kind == "newer":
            file.attrs["format_version"] = 99
        elif kind == "incomplete":
            del file["analyses/mbts_p3_w200/cgci"]
        elif kind == "bad chunk":
            file["analyses/mbts_p3_w200/cgci"].id.write_direct_chunk((0, 0, 0), b"garbage")


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("truncated", "damaged"),
        ("incomplete", "damaged"),
        ("bad chunk", "damaged"),
        ("foreign", "not a result of cgci"),
        ("newer", "format version 99"),
    ],
)
def test_unreadable_files_get_a_message(open_window, one_way, tmp_path, kind, message):
    spoil(kind, one_way / "recordings/s/one-way.h5", tmp_path / "bad.h5")
    window = open_window(tmp_path / "bad.h5")
    assert (window.page, message in window.problem) == (None, True)


@pytest.mark.parametrize("display", [{}, {"DISPLAY": "no-such-display"}])
def test_without_a_display_it_says_so_and_can_still_take_a_picture(one_way, tmp_path, display):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    env = {key: value for key, value in os.environ.items() if key not in hidden} | display
    done = subprocess.run([*CGCI, "view", one_way], env=env, capture_output=True, text=True)
    assert (done.returncode, "display" in done.stderr, "Traceback" in done.stderr) == (
        2,
        True,
        False,
    )
    subprocess.run(
        [*CGCI, "view", one_way, "--screenshot", tmp_path / "a.png"], env=env, check=True
    )
    assert QImage(tmp_path / "a.png").size().toTuple() == (1366, 768)
