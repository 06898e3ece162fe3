from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from gcore.base.means import known_mean
from gcore.inference.contrasts import compare
from gcore.inference.method import Method
from gcore.measures.strengths import STRENGTH_AXES, between_regions
from gcore.store import contrast as stored
from gcore.store.files import load, save
from gcore.store.study import StudyResult
from tests.viewer.driving import MARKUP, choose, click, click_tab, hover, shown

FZ, OZ, LATE, FAST = 0, 2, 2, 1
SUBJECTS = [f"s{number}" for number in range(16)]


def planted(study, name, paired, axes, **more):
    """Only Fz → Oz grows, and only at the last place of the leading axes."""
    shape = [{"time": 3, "band": 2}[axis] for axis in axes]
    links = np.random.default_rng(0).random((2, 8, *shape, 4, 4)) + np.where(np.eye(4), np.nan, 0)
    links[1, :, *(size - 1 for size in shape), FZ, OZ] += 5
    strengths = {name: known_mean(links, axes) for name, axes in STRENGTH_AXES.items()}
    levels = {"links": links, **strengths, "power": -strengths["in_strength"]}
    levels["region_links"] = between_regions(links, [[0, 1], [2, 3]])

    def tests(level, sides):
        own = sides.ndim - 2 - len(axes)
        regions = level == "region_links"
        return stored.Level(
            level=level,
            axes=axes + [[], ["channel"], ["driver", "response"]][own],
            names=["front", "back"] if regions else study.names,
            positions=study.positions[[0, 2]] if regions else study.positions,
            **vars(compare(list(sides), Method(paired, 0.001, "t", "fdr"))),
        )

    design = {"by": "task", "first": "rest", "second": MARKUP, "measure": "CGCI", "unit": "subject"}
    return stored.Contrast(
        name=name,
        selector="mbts",
        pmax=3,
        window=2,
        first_units=SUBJECTS[:8],
        second_units=SUBJECTS[:8] if paired else SUBJECTS[8:],
        levels=[tests(*level) for level in levels.items()],
        notes=["Mind the <i>gap</i>."],
        **design | more,
    )


@pytest.fixture
def page(open_window, one_way, tmp_path):
    with load(one_way / "studies/s.h5", StudyResult) as study:
        timed = {"times": np.array([-1.0, 0, 1])}
        bands = {"bands": ["alpha", "fast"], "measure": "spectral_granger"}
        contrasts = [
            planted(study, "load", True, ["time"], **timed),
            planted(study, "load by band", True, ["time", "band"], **timed, **bands),
            planted(study, "illness", False, [], by="group", first="control", second="patient"),
        ]
        contrasts.append(replace(contrasts[0], name="failed", levels=[], notes=["Too few."]))
        recordings = {"recording": np.array(SUBJECTS), "subject": np.array(SUBJECTS)}
        recordings["group"] = np.repeat(["control", "patient"], 8)
        save(tmp_path / "s.h5", replace(study, contrasts=contrasts, recordings=recordings))
    page = open_window(tmp_path / "s.h5").page
    click_tab(page.tabs, "Contrasts")
    return page


def test_a_contrast_shows_its_links_design_and_units(page, tmp_path):
    panel, links = page.contrasts, page.study.contrasts[0].level("links")
    assert (
        "8 subjects, paired. Two-sided paired t-test, corrected by the false" in panel.design.text()
    )
    assert "<i>gap</i>" in panel.notes.toPlainText()
    assert panel.time.currentIndex() == LATE
    assert np.argwhere(np.isfinite(panel.matrix.image.image)).tolist() == [[FZ, OZ]]
    assert panel.head.drawing.links.tolist() == [[FZ, OZ]]
    assert f"{links.difference[LATE, FZ, OZ]:.3g} (interval" in hover(panel.matrix, OZ + 0.5, 0.5)

    click(panel.matrix, OZ + 0.5, FZ + 0.5)
    pairs = np.column_stack([side[:, LATE, FZ, OZ] for side in (links.first, links.second)])
    assert_allclose(panel.units.joins.getData()[1], pairs.ravel())
    after = links.second[:, :, FZ, OZ]
    assert_allclose(panel.course.curves[1].values, after.mean(axis=0))
    assert_allclose(panel.course.curves[1].error, after.std(axis=0, ddof=1) / 8**0.5)
    panel.units.write(tmp_path / "units.csv", ".csv")
    last = pd.read_csv(tmp_path / "units.csv").iloc[-1].tolist()
    assert last == ["s7", f"'{MARKUP}", pytest.approx(pairs[7, 1])]

    click(panel.course, -1, 1)
    assert np.isnan(panel.matrix.image.image).all()
    click(panel.powers, OZ + 0.5, 0)
    assert panel.units.heading.text.startswith("Power of Oz: p = ")


def test_bands_regions_and_a_contrast_without_a_test(page):
    panel, by_band = page.contrasts, page.study.contrasts[1]
    choose(page.band, "alpha")
    assert len(panel.head.drawing.links) == 0
    choose(page.band, "fast")
    assert panel.matrix.scale.label == "Difference in spectral Granger causality, fast"
    assert panel.matrix.image.image[FZ, OZ] == by_band.levels[0].difference[LATE, FAST, FZ, OZ]
    choose(panel.nodes, "Regions")
    click(panel.matrix, 1.5, 0.5)
    assert panel.units.heading.text.startswith("front → back")
    choose(panel.name, "illness")
    assert "not made for the band 'fast'" in panel.design.text()
    assert panel.units.joins is None
    choose(panel.name, "failed")
    assert (panel.matrix.isVisible(), "Too few." in panel.design.text()) == (False, True)


def test_groups(page):
    click_tab(page.tabs, "Groups")
    panel, links = page.groups, page.study.contrasts[2].level("links")
    assert "control: 8 subjects, 8 recordings; patient: 8" in panel.counts.text()
    assert shown(panel.table)[8] == ["s8", "s8", "patient"]
    drawing = panel.heads[1].drawing
    assert drawing.values[-1] == pytest.approx(links.second[:, FZ, OZ].mean())
    click(panel.heads[1], *drawing.arcs[-1, 8])
    assert panel.units.numbers()[-1] == ["s15", "patient", links.second[7, FZ, OZ]]


def test_a_contrast_opens_on_the_test_that_decides(open_window, one_way, tmp_path):
    with load(one_way / "studies/s.h5", StudyResult) as study:
        contrast = planted(study, "load", True, [])
        for level in (level for level in contrast.levels if level.level != "power"):
            tests = {key: value for key, value in vars(level).items() if "beyond" not in key}
            level.beyond_background = stored.Tests(**tests | {"difference": level.difference / 2})
            level.beyond_mixing = stored.Tests(**tests | {"significant": level.corrected < 0})
        contrast.levels[1].significant = contrast.levels[1].corrected < 0
        save(tmp_path / "s.h5", replace(study, contrasts=[contrast]))
    page = open_window(tmp_path / "s.h5").page
    assert "Fz → Oz" in [row[1] for row in shown(page.answer.findings)]
    click_tab(page.tabs, "Contrasts")
    panel, links = page.contrasts, contrast.levels[0]
    assert panel.control.currentText() == "Beyond background"
    assert panel.matrix.image.image[FZ, OZ] == links.difference[FZ, OZ] / 2
    assert hover(panel.matrix, OZ + 0.5, FZ + 0.5).count("Beyond background") == 1
    choose(panel.control, "Beyond mixing")
    assert np.isnan(panel.matrix.image.image).all()
    assert "Beyond mixing: nothing." in panel.design.text()
    assert "the test that decides is beyond background" in panel.design.text()
