"""The `cgci` command."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from gcore import __version__
from gcore.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    known, rest = parser.parse_known_args(argv)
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
    except KeyboardInterrupt:
        return 130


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

    view = add("view", "browse results")
    view.add_argument("path", nargs="?", type=Path, help="a results folder or one .h5 file")
    view.add_argument("--screenshot", type=Path, metavar="OUT.png", help="save a picture and quit")
    return parser
