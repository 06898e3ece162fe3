"""Read from Snakemake what a run is to do, and schedule it.

Snakemake offers no public way to ask most of this, so every such question is in this file.
"""

import io
import json
import os
import sys
import threading
from collections.abc import Mapping
from contextlib import redirect_stderr
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from gcore.base.atomic import write_text
from gcore.errors import InputError
from gcore.pipeline.planning.plan import LEDGER, RESULTS, Job, Plan, last_published
from gcore.pipeline.running import folder
from gcore.pipeline.running.batches import lay_batches
from gcore.pipeline.running.forecast import Forecast
from gcore.pipeline.running.long_paths import path_problem
from gcore.pipeline.running.messages import describe_work
from gcore.pipeline.running.publishing import OF_RECORDINGS
from gcore.pipeline.running.schedule import Schedule
from gcore.pipeline.running.slurm import mend

# With one of these options, or one that starts so, Snakemake runs no job.
_ONLY_LOOKS = (
    *("dryrun", "touch", "dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary"),
    *("lint", "unlock", "archive", "containerize", "generate_unit_tests", "print_compilation"),
    *("list_", "cleanup_", "delete_"),
)
_LEDGER_OF_A_DRY_RUN = Path(".snakemake", "published.json")


@dataclass(frozen=True)
class Run:
    schedule: Schedule
    forecast: Forecast
    ledger: Path = LEDGER
    missing: tuple[Job, ...] = ()
    has_nothing_to_do: bool = False
    stops_early: bool = False
    lost: tuple[str, ...] = ()  # the recordings' files that must be asked for by name


@dataclass(frozen=True)
class _Request:
    is_module: bool
    config_files: list[Path]
    overrides: Mapping[str, Any]
    options: Mapping[str, Any]  # of the command line, with the profile applied
    cores: int | None  # None if the jobs run elsewhere

    @property
    def executes(self) -> bool:
        looks = (value for key, value in self.options.items() if key.startswith(_ONLY_LOOKS))
        only_reports = self.options.get("report") and not self.options.get("report_after_run")
        return not (any(looks) or only_reports)


def start(workflow: Any, config: Mapping[str, Any], demonstration: Path) -> Run:
    try:
        if (request := _request(workflow)) is None:
            # A compute node follows the saved plan, even if the config has been edited since.
            return Run(Schedule.load(), Forecast({}, 0, None))
        return _start(request, config, demonstration)
    except InputError as error:
        _stop(str(error))
    except OSError as error:
        _stop(
            f"Cannot use '{error.filename or RESULTS}': {error.strerror}. The run writes into"
            f" '{RESULTS.absolute()}', so start it in a folder that you may write to."
        )


def _stop(problem: str) -> NoReturn:
    print(f"Error: {problem}", file=sys.stderr, flush=True)
    # Snakemake would wrap any exception in a traceback. No job has been started.
    os._exit(2)


def _request(workflow: Any) -> _Request | None:
    """None in a process that runs one job on a node."""
    try:
        if not workflow.is_main_process:
            return None
        # The public `config` merges the files with --config, and has lost their paths and lines.
        files = [*workflow.config_settings.configfiles, *filter(None, [os.getenv("CGCI_CONFIG")])]
        resources = workflow.resource_settings
        # Let a bare `snakemake` run, as `cgci run` does, on all cores. No directive sets that.
        if resources.cores is None and resources.nodes is None:
            resources.cores = workflow.global_resources["_cores"] = _cores()
        options = _command_line() or {"dryrun": workflow.output_settings.dryrun}
        is_local = options.get("executor") in (None, "local", "dryrun")
        request = _Request(
            not workflow.modifier.is_main_snakefile(),
            list(map(Path, files)),
            workflow.config_settings.config,
            options,
            min(resources.cores or _cores(), _cores()) if is_local else None,
        )
    except (AttributeError, TypeError) as error:
        raise InputError(
            f"This version of Snakemake differs from those that cgci knows ({error}). Upgrade cgci,"
            " or install the version in its constraints.txt."
        ) from None
    return request


def _cores() -> int:
    from snakemake.utils import available_cpu_count

    return int(available_cpu_count())


def _command_line() -> dict[str, Any]:
    """The workflow learns these settings only after it has been read."""
    cli = sys.modules.get("snakemake.cli")
    if cli is None or "snakemake" not in sys.argv[0]:
        return {}
    with redirect_stderr(io.StringIO()):
        return vars(cli.parse_args(sys.argv[1:])[1])


def _start(request: _Request, config: Mapping[str, Any], demonstration: Path) -> Run:
    from gcore.pipeline.planning.build import plan_module, plan_run  # nodes need not load these

    options = request.options
    if request.is_module:
        plan = plan_module(config)
    else:
        plan = plan_run(request.config_files, demonstration, request.overrides)
    if problem := path_problem(plan):
        raise InputError(problem)
    if options.get("executor") == "slurm":
        mend(sys.modules.get("snakemake_executor_plugin_slurm"))
    by_name, forced = _forced(plan, options)
    retries = options.get("retries") or 0
    schedule = Schedule(plan, lay_batches(plan), forced, retries, request.is_module)
    is_as_before = last_published() == plan.published
    # A file that is there needs no cache, unless a new ledger has it published again.
    due = [name for name in plan.published if not (is_as_before and (RESULTS / name).exists())]
    missing, ledger = schedule.missing_jobs(due), LEDGER
    if request.executes:
        folder.begin(schedule, missing, by_name)
    else:
        folder.write_receipts(schedule)
        if not is_as_before:
            write_text(ledger := _LEDGER_OF_A_DRY_RUN, json.dumps(plan.published))
    if options.get("dryrun") and plan.found:
        print(*plan.found, sep="\n", file=sys.stderr)
    forecast = Forecast.of(schedule, missing, request.cores)
    if missing:
        lines = describe_work(schedule, missing), forecast.describe()
        print(*filter(None, lines), sep="\n", file=sys.stderr)
    is_done = is_as_before and not missing and all((RESULTS / n).exists() for n in plan.published)
    stops_early = bool(options.get("until") or options.get("omit_from"))
    lost = _lost_recordings(schedule)
    has_nothing_to_do = is_done and request.executes
    return Run(schedule, forecast, ledger, tuple(missing), has_nothing_to_do, stops_early, lost)


def _lost_recordings(schedule: Schedule) -> tuple[str, ...]:
    """List the recordings' files that are missing, and that no missing summary would bring back."""
    published = schedule.plan.published
    absent = {name: output for name, output in published.items() if not (RESULTS / name).exists()}
    summaries = [output for name, output in absent.items() if not name.startswith(OF_RECORDINGS)]
    coming = {job.output for job in schedule.jobs_needed_for(summaries)}
    return tuple(
        name
        for name, output in absent.items()
        if name.startswith(OF_RECORDINGS) and output not in coming and not Path(output).exists()
    )


def _forced(plan: Plan, options: Mapping[str, Any]) -> tuple[set[str], list[str]]:
    """The outputs behind the files that are forced by name; and all that is to be done again."""
    named = [
        *(options.get("forcerun") or ()),
        *(options.get("targets") or ()) * bool(options.get("force")),
    ]
    paths = {Path(name).absolute() for name in named}
    by_name = {o for name, o in plan.published.items() if (RESULTS / name).absolute() in paths}
    forced = dict.fromkeys(by_name)
    for job in plan.jobs.values():
        # In a module, a rule's name has a prefix.
        by_rule = any(f"_{name}".endswith(f"_{job.step}") for name in named)
        if options.get("forceall") or by_rule or not forced.keys().isdisjoint(job.inputs):
            forced[job.output] = None
    return by_name, list(forced)


def cancel_timers() -> None:
    """Snakemake's scheduler leaves one running, for which its exit would wait a second."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
