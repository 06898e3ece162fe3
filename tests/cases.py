"""Run the cases of known truth that lie beside the checkout."""

import contextlib
import io
import runpy
import shutil

import pandas as pd

from gcore.cli import main
from tests.data import shared


def make_case(name, folder):
    for file in shared(f"cases/{name}").iterdir():
        shutil.copyfile(file, folder / file.name)
    with contextlib.chdir(folder):
        runpy.run_path("make.py")


def analysed(*arguments, code=0):
    """The significant links of `cgci analyse`, and what it says on standard error."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        assert main(["analyse", *map(str, arguments)]) == code, err.getvalue()
    if code:
        return None, err.getvalue()
    table = pd.read_csv(io.StringIO(out.getvalue()))
    return set(map(tuple, table[table.significant][["driver", "response"]].values)), err.getvalue()


def significant_links(folder, study="study"):
    """Of all a study's contrasts."""
    table = pd.read_csv(folder / f"results/report/{study}/link_tests.csv")
    return set(map(tuple, table[table.significant][["driver", "response"]].values))
