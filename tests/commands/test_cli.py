import io
import re
import signal
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gcore
from gcore.cli import main
from gcore.formats.tables.event_sheet import read_sheet
from gcore.pipeline.planning.config_file import load_config
from tests.data import coupled, off_diagonal, shared
from tests.pipeline.running import CGCI


@pytest.fixture
def table(tmp_path):
    x = coupled(0, channels=3)
    frame = pd.DataFrame(np.c_[x, x[:, 0]], columns=["=SUM(A1)", "b, c", "d", "again"])
    frame.to_csv(tmp_path / "x.csv")
    return str(tmp_path / "x.csv")


def test_analyse_prints_the_librarys_result(table, capsys):
    assert main(["analyse", table, "--pmax", "2", "--selector", "full", "--intercept"]) == 0
    out, err = capsys.readouterr()
    printed = pd.read_csv(io.StringIO(out))
    expected = gcore.granger(coupled(0, channels=3), 2, "full", intercept=True)
    assert list(printed) == ["driver", "response", "lags", "cgci", "pvalue", "significant"]
    assert printed.iloc[0, :3].tolist() == ["'=SUM(A1)", "b, c", "1 2"]
    for column in ("cgci", "pvalue", "significant"):
        assert_allclose(printed[column], off_diagonal(getattr(expected, column)))
    assert "'again' (a copy of '=SUM(A1)')" in err


def test_analyse_names_a_nonlinear_measure(table, capsys):
    assert main(["analyse", table, "--selector", "pmime", "--channels", "d", "b, c"]) == 0
    assert capsys.readouterr().out.startswith("driver,response,lags,pmime,")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--selector", "ful"], "Did you mean 'full'"), (["--drop", "e"], "has no channel 'e'")],
)
def test_analyse_reports_mistakes(table, capsys, arguments, message):
    assert main(["analyse", table, *arguments]) == 2
    out, err = capsys.readouterr()
    assert (out, message in err) == ("", True)


def test_init_writes_valid_files_and_overwrites_nothing(tmp_path, capsys):
    assert main(["init", str(tmp_path)]) == 0
    config = tmp_path / "config.yaml"
    assert len(read_sheet(tmp_path / "episodes.csv", None, None, [])) == 3
    # Every option that the comments offer must be real.
    switched_on = re.sub(r"(?m)^    # (\s*\w+:( .*)?)$", r"    \1", config.read_text())
    config.write_text(switched_on)
    assert load_config(config, {}, []).studies["my-study"].preprocessing.reference == "rest"
    assert main(["init", str(tmp_path)]) == 2
    assert "exists already" in capsys.readouterr().err
    assert config.read_text() == switched_on


def test_remedies_are_worded_for_the_command_line_and_names_are_left_alone(tmp_path, capsys):
    x = np.random.default_rng(0).standard_normal((20, 30))
    np.save(tmp_path / "x.npy", x)
    assert main(["analyse", str(tmp_path / "x.npy"), "--no-transpose", "--selector", "full"]) == 2
    assert capsys.readouterr().err.endswith("add --transpose.\n")
    frame = pd.DataFrame({"a": coupled(0)[:, 0], "pass x.T": np.sin(np.arange(120))})
    frame.to_csv(tmp_path / "x.csv", index=False)
    main(["analyse", str(tmp_path / "x.csv"), "--selector", "full"])
    assert "'pass x.T'" in capsys.readouterr().err


def test_analyse_draws_its_network(table, tmp_path, capsys):
    assert main(["analyse", table, "--plot", str(tmp_path / "a.svg")]) == 0
    assert "significant link" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert main(["analyse", table, "--plot", str(tmp_path / "gone/a.pdf")]) == 2
    assert "does not exist" in capsys.readouterr().err


def test_analyse_warns_of_oversampling_and_mixing_and_can_resample(capsys):
    command = ["analyse", str(shared("data/siena/PN00-2_baseline+ictal.edf"))]
    command += ["--channels", "F7", "T3", "T5", "P3"]
    assert main(command) == 0
    warnings = capsys.readouterr().err
    assert ("oversampled" in warnings, "dwarfs" in warnings) == (True, True)
    assert "not picked" not in warnings
    assert main([*command, "--resample", "200"]) == 0
    assert "oversampled" not in capsys.readouterr().err
    for rate in ("0", "-5", "nan", "1e-9", "600"):
        assert main([*command, "--resample", rate]) == 2
        assert "'resample'" in capsys.readouterr().err


def test_a_long_fit_shows_its_progress_and_stops_within_a_kernel(tmp_path):
    """One chain is one call of a kernel, which would run for hours."""
    np.save(tmp_path / "x.npy", coupled(0, 300, 12))
    command = [*CGCI, "analyse", tmp_path / "x.npy", "--selector", "bayes", "--sweeps", "100000000"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any("of 250,000,000 sweeps, about" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            assert (process.wait(60), process.stderr.read()) == (130, "Stopped.\n")
        finally:
            process.kill()
