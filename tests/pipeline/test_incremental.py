"""Each test changes one thing after a finished run, and looks at which jobs then run."""

import copy
import os
import shutil
from functools import partial

import h5py
import pytest

from tests.data import CHECKOUT
from tests.formats.files import write_edf
from tests.pipeline import running
from tests.pipeline.running import CGCI, assert_same_numbers, numbers, published, write_config
from viewer.model.catalog import scan

run = partial(running.run, figures="")

SIMULATION = {"selectors": ["mbts", "full"], "pmax": [2], "samples": [50], "realisations": 6}
BASE = {
    "chunk_realisations": 4,
    "simulations": {"S2": SIMULATION},
    "studies": {
        "one": {"files": ["a.edf", "b.edf"], "events": "events.csv"},
        "two": {"files": ["c.edf"]},
    },
}
EVENTS = "file,onset,duration,label\na,0,10,rest\na,10,10,task\nb,0,10,rest\nb,10,10,task\n"
SCORED, COMPARED = {"score": 1, "report": 1}, {"compare": 1, "report": 1}
ONE_RECORDING = {"ingest": 1, "check_equipment": 1, "fit_windows": 1, "fit_flow": 1}
ONE_RECORDING |= {"gather": 1} | COMPARED


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    for seed, name in enumerate("abc"):
        write_edf(folder / f"{name}.edf", seed=seed)
    (folder / "events.csv").write_text(EVENTS)
    run(folder, BASE)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "moved")


@pytest.fixture
def config():
    return copy.deepcopy(BASE)


def cells(folder):
    with h5py.File(folder / "results/simulations/S2.h5") as file:
        return sorted(file["cells"])


def test_nothing_runs_again_for_order_comments_or_dates(folder, config):
    assert "Nothing to be done" in run(folder).output
    config["simulations"]["S2"]["selectors"].reverse()
    config["studies"]["one"]["files"].reverse()
    config["studies"] = dict(reversed(config["studies"].items()))
    write_config(folder, config)
    with (folder / "config.yaml").open("a") as file:
        file.write("# a comment\nalpha: 0.05\n")
    header, *rows = EVENTS.splitlines()
    (folder / "events.csv").write_text("\n".join([header, *reversed(rows)]))
    (folder / "a.edf").touch()
    # A fresh process also hashes text differently, and so orders its sets differently.
    assert "Nothing to be done" in run(folder, env={}).output


@pytest.mark.parametrize(
    ("option", "value", "jobs"),
    [
        ("selectors", "bts", {"fit_realisations": 2}),
        ("pmax", 3, {"fit_realisations": 4}),
        ("samples", 60, {"simulate": 2, "fit_realisations": 4}),
    ],
)
def test_adding_runs_only_the_new_cells(folder, config, option, value, jobs):
    config["simulations"]["S2"][option].append(value)
    assert run(folder, config).jobs == jobs | SCORED


def test_more_realisations_keep_the_complete_chunk(folder, config):
    config["simulations"]["S2"]["realisations"] = 8
    assert run(folder, config).jobs == {"simulate": 1, "fit_realisations": 2} | SCORED


def test_adding_a_system_and_a_recording(folder, config):
    write_edf(folder / "d.edf", seed=9)
    config["studies"]["two"]["files"].append("d.edf")
    config["simulations"]["example"] = {"realisations": 2}
    new_system = {"simulate": 1, "fit_realisations": 1, "score": 1, "report": 2}
    assert run(folder, config).jobs == ONE_RECORDING | new_system


def test_removing_takes_it_out_and_going_back_costs_nothing(folder, finished, config):
    (folder / "results/simulations/mine.txt").write_text("not ours to delete")
    config["simulations"]["S2"]["selectors"].remove("full")
    config["studies"]["one"]["files"].remove("b.edf")
    del config["studies"]["two"]
    jobs = run(folder, config).jobs
    assert jobs == {"score": 1, "check_equipment": 1, "compare": 1, "report": 2}
    assert cells(folder) == ["mbts_p2_N50_K4"]
    assert [entry.path.name for entry in scan(folder / "results")] == ["one.h5", "a.h5", "S2.h5"]
    assert sorted(path.name for path in (folder / "results/report").iterdir()) == ["S2", "one"]
    assert "full" not in (folder / "results/report/S2/scores.csv").read_text()
    assert (folder / "results/simulations/mine.txt").exists()
    assert run(folder, BASE).jobs == {}
    assert_same_numbers(numbers(folder), numbers(finished))


def test_alpha_and_the_rule_refit_nothing(folder):
    jobs = run(folder, None, "--config", "alpha=0.2", "correction=none").jobs
    assert jobs == {"score": 1, "gather": 3, "compare": 2, "report": 3}
    with h5py.File(folder / "results/recordings/one/a.h5") as file:
        analysis = file["analyses/mbts_p3_w200"]
        assert (analysis["significant"][()] == (analysis["pvalue"][()] <= 0.2)).all()


def test_relabelling_a_state_refits_only_its_controls(folder):
    (folder / "events.csv").write_text(EVENTS.replace("b,10,10,task", "b,10,10,sleep"))
    assert run(folder).jobs == {"fit_controls": 1, "fit_flow": 1, "gather": 1} | COMPARED


def test_a_filter_reruns_only_its_recordings(folder, config):
    config["studies"]["two"]["preprocessing"] = {"lowpass": 30}
    assert run(folder, config).jobs == ONE_RECORDING


def test_a_replaced_recording_reruns_whatever_its_date(folder):
    run(folder)  # so that the file is known as it is now
    before = (folder / "b.edf").stat()
    write_edf(folder / "b.edf", seed=7)
    os.utime(folder / "b.edf", ns=(before.st_atime_ns, before.st_mtime_ns - 10**15))
    assert (folder / "b.edf").stat().st_size == before.st_size
    assert run(folder).jobs == ONE_RECORDING | {"fit_controls": 1}


def test_changed_code_reruns_what_depends_on_it(folder, tmp_path):
    code = tmp_path / "code"
    for name in ("gcore", "viewer", "workflow"):
        shutil.copytree(CHECKOUT / name, code / name)
    shutil.copy(CHECKOUT / "Snakefile", code)

    for name in (
        "viewer/window.py",
        "gcore/selectors/linear/lasso.py",
        "gcore/selectors/linear/full.py",
    ):
        with (code / name).open("a") as file:
            file.write("# changed\n")
    # Only `full` is in use. Its summaries are redone too, because their inputs have new names.
    outcome = run(folder, None, "--dry-run", env={"PYTHONPATH": str(code)})
    assert ": 2 fit_realisations, 1 score, 1 report." in outcome.output


def test_other_settings_are_not_passed_off_without_snakemakes_memory(folder, config):
    shutil.rmtree(folder / ".snakemake")
    config["simulations"]["S2"]["criterion"] = "aic"  # `full` has no criterion
    assert run(folder, config).jobs == {"fit_realisations": 2} | SCORED


def test_an_outdated_result_is_withdrawn_even_if_its_successor_fails(folder):
    (folder / "b.edf").write_text("damaged")
    run(folder, succeeds=False)
    assert published(folder) == [
        "recordings/one/a.h5",
        "recordings/two/c.h5",
        "simulations/S2.h5",
        "studies/two.h5",
    ]
    assert not (folder / "results/report/one").exists()


def test_other_chunks_and_threads_give_the_same_numbers(folder, finished, config):
    config["chunk_realisations"] = 5
    config["studies"]["two"]["chunk_minutes"] = 0.12
    jobs = run(folder, config, "--set-threads", "fit_realisations=2", "fit_windows=2").jobs
    assert (jobs["fit_realisations"], jobs["fit_windows"]) == (4, 3)
    assert_same_numbers(numbers(folder), numbers(finished))

    cached = len(list(folder.glob("results/cache/*/*.h5")))
    run(folder, command=(*CGCI, "prune"))
    assert len(list(folder.glob("results/cache/*/*.h5"))) == cached - 11
    (folder / "results/simulations/S2.h5").unlink()
    assert run(folder).jobs == {}
    assert_same_numbers(numbers(folder), numbers(finished))
