"""Keep the files that users see equal to the current plan's finished outputs."""

import json
import os
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gcore.base.atomic import remove, staged, write_text
from gcore.errors import InputError
from gcore.pipeline.planning.plan import LEDGER, RESULTS, Plan, last_published

# A study can have thousands of these, so each is published by its job, and not by one of its own.
OF_RECORDINGS = "recordings/"


def withdraw_outdated(plan: Plan) -> None:
    """The ledger is an input of every public file, so a new one outdates what follows them."""
    before = last_published()
    names = before.keys() | plan.published.keys()
    withdraw(name for name in names if before.get(name) != plan.published.get(name))
    # Snakemake refuses an output that is older than its input.
    if before != plan.published or LEDGER.stat().st_mtime > time.time():
        write_text(LEDGER, json.dumps(plan.published, indent=1))


def withdraw(names: Iterable[str]) -> None:
    for name in names:
        with _in_use(name):
            remove(RESULTS / name)
        with suppress(OSError):
            (RESULTS / name).parent.rmdir()


def publish_recordings(published: dict[str, str]) -> None:
    """Those that are finished, and not there yet."""
    for name, cached in published.items():
        wanted = name.startswith(OF_RECORDINGS) and not (RESULTS / name).exists()
        if wanted and Path(cached).exists():
            publish(name, Path(cached))


def publish(name: str, cached: Path) -> None:
    with _in_use(name), staged(RESULTS / name) as partial:
        # Windows renames over no open file, but lets one that the viewer holds be deleted.
        remove(RESULTS / name)
        if cached.is_dir():
            # Tables and figures get edited in place, so they must not share the cache's data.
            shutil.copytree(cached, partial)
        else:
            _link_or_copy(cached, partial)


@contextmanager
def _in_use(name: str) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise InputError(
            f"'{error.filename or RESULTS / name}' cannot be replaced. Close the program that has"
            " it open, or check its permissions, and run again. No work is lost."
        ) from None


def _link_or_copy(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
