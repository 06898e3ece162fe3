"""A published file that is missing is made again, and the cache alone is never missed."""

import shutil
from functools import partial

import pytest

from gcore.base.atomic import remove
from tests.formats.files import write_edf
from tests.pipeline import running
from tests.pipeline.running import assert_same_numbers, numbers

run = partial(running.run, figures="")

CONFIG = {"studies": {"one": {"files": ["a.edf"]}, "two": {"files": ["b.edf"]}}}
RECORDING = "recordings/one/a.h5"
ONE_STUDY = dict.fromkeys(
    ("ingest", "check_equipment", "fit_windows", "fit_flow", "gather", "compare", "report"), 1
)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    for seed, name in enumerate("ab"):
        write_edf(folder / f"{name}.edf", seed=seed)
    run(folder, CONFIG)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "moved")


def test_deleting_the_cache_recomputes_nothing(folder):
    remove(folder / "results/cache")
    outcome = run(folder)
    assert outcome.jobs == {}
    assert "To compute" not in outcome.output
    assert "Results are in" in outcome.output


@pytest.mark.parametrize("name", [RECORDING, "studies/one.h5", "report/one"])
def test_a_file_is_made_again_without_the_cache(folder, finished, name):
    remove(folder / "results/cache")
    remove(folder / "results" / name)
    outcome = run(folder)
    assert outcome.jobs == ONE_STUDY
    assert "1 compare, 1 report." in outcome.output
    assert (folder / "results/report/one/index.html").exists()
    assert_same_numbers(numbers(folder), numbers(finished))


def test_files_are_put_back_from_the_cache(folder, finished):
    for name in (RECORDING, "studies/two.h5", "report/one"):
        remove(folder / "results" / name)
    assert run(folder).jobs == {}
    assert (folder / "results/report/one/index.html").exists()
    assert_same_numbers(numbers(folder), numbers(finished))


def test_a_recording_is_made_again_when_the_cache_has_only_its_summary(folder, finished):
    for name in (RECORDING, "studies/one.h5", "cache/gather"):
        remove(folder / "results" / name)
    assert run(folder).jobs == {"gather": 1}
    assert_same_numbers(numbers(folder), numbers(finished))
