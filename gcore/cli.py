"""The `cgci` command."""

import argparse
import math
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from gcore import __version__
from gcore.errors import InputError
from gcore.selectors.options import CORRECTIONS, CRITERIA
from gcore.selectors.registry import SELECTORS


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments_given = list(map(_as_value, sys.argv[1:] if argv is None else argv))
    known, rest = parser.parse_known_args(arguments_given)
    arguments = vars(known)
    command = arguments.pop("command")
    if command == "run":
        arguments["snakemake"] = rest
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    # Imported on use: compute nodes have no Qt, and help should be instant.
    module = "viewer.launch" if command == "view" else f"gcore.commands.{command}"
    try:
        return int(getattr(import_module(module), command)(**arguments))
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader has had enough, as `head` does; Python must not flush to it on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        where = f" '{error.filename}'" if error.filename else ""
        print(f"Error: cannot use{where or ' a file'}: {error.strerror or error}.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _as_value(argument: str) -> str:
    """argparse takes a number such as -1e30 for an option, unless a space precedes it."""
    return f" {argument}" if re.fullmatch(r"-[\d.]+[eE][-+]?\d+", argument) else argument


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cgci", description="Conditional Granger causality on restricted VAR models."
    )
    parser.add_argument("--version", action="version", version=f"cgci {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def add(name: str, summary: str, epilog: str | None = None) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=summary, epilog=epilog, allow_abbrev=False
        )

    run = add(
        "run",
        "run the workflow, into results/ under the current folder",
        "Other arguments go to Snakemake, such as --cores 4, --dry-run or --config alpha=0.01.",
    )
    config = run.add_mutually_exclusive_group()
    config.add_argument(
        "--configfile", type=Path, help="default: ./config.yaml, or else a synthetic demonstration"
    )
    config.add_argument("--preset", help="a shipped config: paper or figure4")
    run.add_argument("--profile", default="local", help="local (default), slurm, or a folder")

    add("prune", "delete the cached work in results/ that the last run did not use")

    _add_analyse_arguments(add("analyse", "fit one model to one file, and print its links as CSV"))

    init = add("init", "write a config that fits the recordings in DIR, or else a template")
    init.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="DIR")
    init.add_argument(
        "--from",
        dest="data",
        type=Path,
        metavar="PATH",
        help="a folder, BIDS dataset or recording that lies elsewhere; it is only read",
    )

    view = add("view", "browse results")
    view.add_argument("path", nargs="?", type=Path, help="a results folder or one .h5 file")
    view.add_argument("--screenshot", type=Path, metavar="OUT.png", help="save a picture and quit")
    return parser


def _order(text: str) -> int | str:
    try:
        return int(text)
    except ValueError:
        return text  # the library says what else is allowed


def _limit(text: str) -> float | str:
    with suppress(ValueError):
        if text == "auto" or 0 < float(text) < math.inf:
            return text if text == "auto" else float(text)
    raise argparse.ArgumentTypeError("write auto, or a limit in µV such as 150")


def _delay(text: str) -> tuple[str, float]:
    name, _, samples = text.rpartition("=")
    with suppress(ValueError):
        if name:
            return name, float(samples)
    raise argparse.ArgumentTypeError("write each as a channel and its delay, such as F4=0.5")


def _add_analyse_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording, table or array")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw it as .pdf, .svg or .png")
    add = parser.add_argument_group("the model").add_argument
    add("--pmax", type=_order, help="the largest lag in samples, or auto (default 3)")
    add("--selector", help=f"{', '.join(SELECTORS)} (default mbts)")
    add("--criterion", help=f"{', '.join(CRITERIA)} (default bic)")
    add("--intercept", action="store_true", help="give every model a constant")
    add("--correction", help=f"the decision rule: {', '.join(CORRECTIONS)} (default fdr)")
    add("--alpha", type=float, help="its level (default 0.05)")
    add("--seed", type=int, help="for selectors that draw random numbers (default 0)")
    add(
        "--surrogates", type=int, help="time shifts in the tests of pte and pmime-sig (default 100)"
    )
    add("--embedding", type=int, help="lags of each channel in pte (default pmax)")
    add("--sweeps", type=int, help="length of each chain of bayes (default 60 to 300)")
    add("--threads", type=int, help="for a long fit of robust, pmime or pte (default all cores)")
    add("--health", action="store_true", help="report the model's health on standard error")
    add("--time-reversal", action="store_true", help="add columns that flag possible mixing")
    add("--net-flow", action="store_true", help="test directions even if no mixing is noticed")
    add(
        "--sources",
        nargs=2,
        type=float,
        metavar=("LOW", "HIGH"),
        help="instead, the flow between cortical regions in this band, in Hz (lags of 120 ms)",
    )
    add("--difference", action="store_true", help="fit first differences, for series that wander")
    add = parser.add_argument_group("artefacts and outside inputs").add_argument
    add("--exog", nargs="+", metavar="NAME", help="put these into every model as outside inputs")
    add("--season", nargs="+", type=float, metavar="N", help="and a shared cycle of N samples")
    add("--own-means", action="store_true", help="give each trial or segment its own mean")
    add("--missing", nargs="+", type=float, metavar="CODE", help="leave out rows with this, or nan")
    add(
        "--reject",
        type=_limit,
        metavar="auto|µV",
        help="leave out artefacts, or all beyond a limit",
    )
    add("--remove-hum", action="store_true", help="subtract mains hum, with its harmonics")
    add("--align", action="store_true", help="estimate the amplifier's delays, and undo them")
    add(
        "--delays",
        nargs="+",
        type=_delay,
        metavar="NAME=SAMPLES",
        help="or undo these, positive where a channel lags",
    )
    add("--eog", nargs="+", metavar="NAME", help="regress these channels out of all others")
    add("--ica", metavar="FILE", help="remove the marked components of an ICA of MNE or EEGLAB")
    add("--bad-labels", nargs="+", metavar="LABEL", help="further events that mark spoilt data")
    add = parser.add_argument_group("reading the file").add_argument
    add("--channels", nargs="+", metavar="NAME", help="read these, not all that look like signals")
    add("--drop", nargs="+", metavar="NAME", help="leave these out")
    add("--sfreq", type=float, help="the sampling rate of a table or an array, in Hz")
    add("--resample", type=float, metavar="HZ", help="lower the rate to this before fitting")
    add("--encoding", help="the code page of a text table, such as cp1251")
    add("--decimal", metavar="MARK", help="its decimal mark, . or ,")
    add("--worksheet", help="which worksheet of a workbook")
    add("--variable", help="which matrix of .mat or .npz, or which signal of NWB or XDF")
    add("--transpose", action=argparse.BooleanOptionalAction, help="whether rows are channels")
    add("--axes", help="the order of an array of trials, such as trials,channels,samples")
    add("--meg", help="mag or grad, to read those MEG sensors in place of the EEG")
    add("--empty-rows", help="skip if they are layout, missing if they are lost samples")
