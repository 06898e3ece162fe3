"""What is known to break on Windows and macOS, simulated."""

import os
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

from gcore.commands.run import _as_text
from gcore.errors import InputError
from gcore.pipeline.planning import plan as plans
from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.planning.probes import Probes
from gcore.pipeline.running import long_paths, messages, publishing
from gcore.store import files
from tests.data import CHECKOUT
from tests.formats.files import write_edf
from tests.pipeline.running import run

WINDOWS = SimpleNamespace(platform="win32")
CONFIG = {"simulations": {"S1": {}}, "studies": {"s": {"synthetic_episodes": 2}}}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_keys_do_not_depend_on_the_path_separator(monkeypatch):
    expected = plan_module(CONFIG).published
    monkeypatch.setattr(plans, "CACHE", PureWindowsPath("results/cache"))
    assert plan_module(CONFIG).published == expected


def test_paths_too_long_for_windows_are_refused_beforehand(monkeypatch):
    monkeypatch.setattr(long_paths, "sys", WINDOWS)
    monkeypatch.setattr(long_paths, "_long_paths_enabled", lambda: False)
    plan = plan_module(CONFIG)
    for length, refused in ((80, False), (100, True)):
        monkeypatch.setattr(Path, "cwd", lambda length=length: "x" * length)
        assert ("too long for Windows" in long_paths.path_problem(plan)) == refused


def test_a_replaced_recording_is_noticed_without_ctime(tmp_path, monkeypatch):
    path, probes = write_edf(tmp_path / "a.edf"), Probes()
    frozen, stat = path.stat(), Path.stat
    monkeypatch.setattr(Path, "stat", lambda own, **k: frozen if own == path else stat(own, **k))
    before = probes.probe(path, {})
    write_edf(path, seed=1)
    assert probes.probe(path, {}).sha256 != before.sha256 != {}


def test_a_reader_on_windows_lets_its_file_be_deleted(monkeypatch):
    windows = MagicMock()
    windows.CreateFile.side_effect = lambda path, *_: os.open(path, os.O_RDONLY)
    monkeypatch.setitem(sys.modules, "_winapi", windows)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(open_osfhandle=lambda own, _: own))
    monkeypatch.setattr(files, "sys", WINDOWS)
    with files.open_file(CHECKOUT / "tests/store/format_1/study.h5") as file:
        assert file.attrs["kind"] == "study"
    share_delete = 4
    assert windows.CreateFile.call_args.args[2] & share_delete


def test_publishing_renames_over_no_file_and_names_one_that_is_locked(tmp_path, monkeypatch):
    def refuse(path, *_, **__):
        raise PermissionError(13, "in use", str(path))

    (tmp_path / "results").mkdir()
    (tmp_path / "results/a.h5").write_text("old")
    (tmp_path / "new").write_text("new")
    monkeypatch.setattr(Path, "replace", lambda a, b: refuse(b) if b.exists() else a.rename(b))
    publishing.publish("a.h5", Path("new"))
    assert (tmp_path / "results/a.h5").read_text() == "new"
    monkeypatch.setattr(publishing, "remove", refuse)
    with pytest.raises(InputError, match=r"a.h5' cannot be replaced. Close the program"):
        publishing.publish("a.h5", Path("new"))


def test_a_command_for_windows_has_double_quotes(monkeypatch):
    monkeypatch.setattr(messages, "sys", WINDOWS)
    assert messages.where_to_look().endswith('results"')


def test_a_message_survives_a_narrow_code_page(tmp_path):
    write_edf(tmp_path / "b.edf")
    config = "studies: {s: {files: b.edf, channels: [Ωμέγα]}}"
    env = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "no channel 'Ωμέγα'" in run(tmp_path, config, succeeds=False, env=env).output


@pytest.mark.parametrize("name", ["all", "2024-1", "gpu,short"])
def test_a_partitions_name_stays_text(name):
    assert _as_text(f"slurm_partition={name}") == f"slurm_partition='{name}'"
    assert _as_text("gather:runtime=2*60") == "gather:runtime=2*60"
