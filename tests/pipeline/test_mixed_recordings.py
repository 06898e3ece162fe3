"""Where channels are mixed, net flow comes unasked and comes first."""

import io

import numpy as np
import pandas as pd
import pytest

import gcore
from gcore.cli import main
from tests.data import coupled, off_diagonal, shared
from tests.formats.files import NAMES, write_edf
from tests.pipeline.running import run_here
from viewer.window import MainWindow

pytestmark = pytest.mark.filterwarnings("ignore::gcore.InputWarning")
MIXED = coupled(0, 4000) @ (np.eye(4) + 0.4)
USUAL_COLUMNS = ["driver", "response", "lags", "cgci", "pvalue", "significant"]


def analyse(x, folder, capsys, *flags):
    np.save(folder / "x.npy", x)
    code = main(["analyse", str(folder / "x.npy"), *flags])
    return code, *capsys.readouterr()


def test_analyse_counts_the_directions_and_draws_them_first(tmp_path, capsys):
    _, out, err = analyse(MIXED, tmp_path, capsys, "--plot", str(tmp_path / "a.svg"))
    table = pd.read_csv(io.StringIO(out))
    assert list(table) == [*USUAL_COLUMNS, "net_flow", "net_flow_pvalue", "net_flow_significant"]
    assert (table.net_flow_significant == off_diagonal(gcore.net_flow(MIXED).significant)).all()
    links = f"mbts links {table.significant.sum()} of the 12 ordered pairs"
    directions = f"flow gives a direction to {table.net_flow_significant.sum()} of the 6 pairs"
    assert f"{links}; net {directions}" in err
    assert "X1 -> X2" in err
    picture = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert picture.index(directions) < picture.index(links)


def test_unmixed_channels_get_no_net_flow(tmp_path, capsys):
    _, out, err = analyse(coupled(0, 4000), tmp_path, capsys)
    assert (out.splitlines()[0].split(","), err) == (USUAL_COLUMNS, "")


def test_too_little_data_is_an_error_only_if_net_flow_was_asked_for(tmp_path, capsys):
    code, out, err = analyse(MIXED[:300], tmp_path, capsys)
    assert (code, out.splitlines()[0].split(",")) == (0, USUAL_COLUMNS)
    assert "Too few samples for net flow" in err
    assert "net flow could not test their directions" in err
    assert analyse(MIXED[:300], tmp_path, capsys, "--net-flow")[0] == 2


@pytest.mark.parametrize(
    "file", ["siena/PN00-1_baseline+ictal.edf", "eegbci_64ch.edf", "formats/eeglab_data.set"]
)
def test_real_scalp_eeg_counts_as_mixed_in_short_windows_too(file):
    x = gcore.read_recording(shared(f"data/{file}")).data[:1200]
    for result in (gcore.granger(x), gcore.sliding_granger(x, 400, 400)):
        with pytest.warns(gcore.InputWarning, match="channels are mixed"):
            assert result.instantaneous is not None


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    events = [(0, 38, "rest"), (38, 2, "brief")]
    write_edf(folder / "mixed.edf", 5 * MIXED, events=events)
    write_edf(folder / "plain.edf", 5 * coupled(1, 4000), events=events)
    run_here(folder, {"studies": {"s": {"files": "*.edf", "step": 2}}})
    return folder / "results"


@pytest.fixture(scope="module")
def sentence(results):
    x = gcore.read_recording(results.parent / "mixed.edf").data[:3800]
    links = gcore.sliding_granger(x, 200, 200).significant.sum() / 19
    return (
        f"mbts links {links:.0f} of the 12 ordered pairs in an average window; net flow gives a"
        f" direction to {gcore.net_flow(x).significant.sum()} of the 6 pairs of channels."
    )


def test_the_report_says_how_much_has_a_direction(results, sentence):
    page = (results / "report/s/index.html").read_text(encoding="utf-8")
    assert sentence in page
    assert "net flow could not test their directions" in page
    table = pd.read_csv(results / "report/s/recording_links.csv")
    assert (set(table.recording), set(table.driver)) == ({"mixed"}, set(NAMES))


def test_the_viewer_opens_mixed_channels_on_their_net_flow(results, sentence, qtbot):
    window = MainWindow(None)
    qtbot.addWidget(window)
    window.open_path(results / "recordings/s/mixed.h5")
    assert window.page.tabs.currentWidget() is window.page.flows
    assert sentence in window.page.directions.text()
    window.open_path(results / "recordings/s/plain.h5")
    assert (window.page.flows, window.page.directions.isHidden()) == (None, True)
