"""A study's positions and regions."""

import numpy as np
import pytest

import gcore
from gcore.cli import main
from gcore.pipeline.planning.config_file import load_config
from tests.pipeline.running import run_here

# By their numbers, the contacts are T3, T4, T7, T8.
LOCS = "3 -90 0.5 T7\n4 90 0.5 T8\n1 -45 0.4 T3\n2 45 0.4 T4\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = np.random.default_rng(0).standard_normal((2000, 4))
    x[1:, 2] += x[:-1, 0]
    np.save(tmp_path / "a.npy", x)
    (tmp_path / "cap.locs").write_text(LOCS)
    return tmp_path


def test_a_file_of_positions_names_an_array_whose_channels_regions_can_list(folder):
    study = {"files": "a.npy", "positions": "cap.locs", "sfreq": 100, "window": 10, "pmax": [1]}
    study |= {"regions": {"deep": ["T3", "T4"], "outer": ["T7", "T8"]}, "controls": False}
    run_here(folder, {"studies": {"study": study}}, figures="")
    with gcore.load(min(folder.glob("results/recordings/study/*.h5"))) as result:
        assert result.names == ["T3", "T4", "T7", "T8"]
        assert "named by their numbers" in " ".join(result.notes)


def test_init_takes_a_file_that_can_name_the_arrays(folder):
    assert main(["init", str(folder)]) == 0
    (study,) = load_config(folder / "config.yaml", {}, []).studies.values()
    assert study.positions == "cap.locs"
