"""Names, spans and scripts are drawn as the user would write them."""

import subprocess
import sys

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.text import Text

import gcore
from gcore.measures.signals import duration_text, lag_span
from gcore.recordings.labels import short_labels
from gcore.recordings.positions import head_map
from gcore.report import markup
from gcore.report.figures.canvas import Canvas, styled
from gcore.report.pages.folder import Report

pytestmark = pytest.mark.filterwarnings("error:Glyph")
# Unicode never assigns these, so no installed font has them.
UNKNOWN, OTHER = "\ufdd0\ufdd1", "\ufdd2"


def fitted(names):
    x = np.random.default_rng(0).standard_normal((300, len(names)))
    return gcore.granger(x, pmax=1, names=names)


def texts(figure):
    return {text.get_text() for text in figure.findobj(Text)}


@pytest.mark.parametrize(
    "names", [["gdp", "m1", "cpi"], ["m1", "m2", "gdp"], ["m1", "m2"], ["p1", "rain", "wind"]]
)
def test_other_series_are_no_electrodes(names):
    assert short_labels(names) == names
    assert np.isnan(head_map(names)).all()


def test_a_montage_is_respelt_and_placed(tmp_path):
    names = ["EEG FP1-Ref", "cz", "m1"]
    assert short_labels(names) == ["Fp1", "Cz", "M1"]
    assert np.isfinite(head_map(names)).all()
    assert short_labels(["POL LA1-Ref", "POL LA2-Ref"]) == ["LA1", "LA2"]
    assert "m1" in texts(fitted(["gdp", "m1", "cpi"]).plot(tmp_path / "a.svg"))


def test_spans_have_no_exponent():
    spans = [duration_text(seconds) for seconds in (0.02, 1 / 128, 0.99999, 4, 86400)]
    assert spans == ["20 ms", "7.812 ms", "1 s", "4 s", "86400 s"]
    assert lag_span(4, 1) == "4 s at 1 Hz"
    assert [markup.number(value) for value in (4321.0, 1e-5)] == ["4321", "1e−05"]


@pytest.mark.parametrize("ending", ["png", "pdf", "svg"])
def test_a_label_without_a_font_is_numbered_with_a_warning(ending, tmp_path):
    with pytest.warns(gcore.InputWarning, match=rf"\[1\] for '{UNKNOWN}'.*Install") as caught:
        figure = fitted([UNKNOWN, "b", "c"]).plot(tmp_path / f"a.{ending}")
    assert caught[0].filename == __file__
    assert "[1]" in texts(figure)


def test_the_page_has_the_key_and_svg_keeps_the_words(tmp_path):
    report = Report(tmp_path, "Study")
    with styled():
        for name, labels in (("a", [UNKNOWN, "x"]), ("b", [OTHER, UNKNOWN])):
            canvas = Canvas(80, 40)
            canvas.axes(10, 5, 60, 25).set_xticks([0, 1], labels)
            report.figure(name, canvas, "", {"x": np.zeros(1)}, preview=True)
    report.save_page()
    assert [label.get_text() for label in canvas.figure.axes[0].get_xticklabels()] == ["[2]", "[1]"]
    assert f"[2] for &#x27;{OTHER}" in (tmp_path / "index.html").read_text("utf-8")
    assert UNKNOWN in (tmp_path / "figures/a.svg").read_text("utf-8")


def test_a_newly_installed_font_is_used(tmp_path, monkeypatch):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 700))
    pen.lineTo((800, 0))
    pen.closePath()
    glyph, builder = pen.glyph(), FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "peak"])
    builder.setupCharacterMap({0xFDD5: "peak"})
    builder.setupGlyf({".notdef": glyph, "peak": glyph})
    builder.setupHorizontalMetrics({".notdef": (900, 0), "peak": (900, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Peak", "styleName": "Regular", "psName": "Peak"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "peak.ttf")
    manager = font_manager.fontManager
    monkeypatch.setattr(manager, "ttflist", list(manager.ttflist))
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "peak.ttf")])
    for ending in ("png", "pdf"):
        assert "\ufdd5" in texts(fitted(["\ufdd5", "b", "c"]).plot(tmp_path / f"a.{ending}"))


def test_results_load_no_matplotlib():
    code = "import sys, gcore.results; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
