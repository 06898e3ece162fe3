"""The plan, and what all rules share. gcore/planning/plan.py says how outputs are named."""

import os
import sys
from pathlib import Path

from snakemake.jobs import Job as SnakemakeJob
from snakemake.settings.enums import Quietness
from snakemake.utils import available_cpu_count

from gcore.errors import InputError
from gcore.planning import messages, publishing
from gcore.planning.plan import CACHE, LOGS, RESULTS, Plan


def make_plan():
    if not workflow.is_main_process:
        # A compute node follows the saved plan, even if the config has been edited since.
        return Plan.load()
    from gcore.planning.build import plan_run

    given = [*workflow.config_settings.configfiles, *filter(None, [os.getenv("CGCI_CONFIG")])]
    try:
        return plan_run(
            list(map(Path, given)),
            Path(workflow.basedir, "config.yaml"),
            workflow.config_settings.config,
        )
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        # Snakemake would wrap any exception in a traceback. Nothing has been started or locked.
        os._exit(2)


plan = make_plan()
# Two lines for every job that say nothing would bury the progress count.
logger.addFilter(lambda record: not str(record.msg).startswith(("Select jobs to", "Execute ")))
# Let a bare `snakemake` run, as `cgci run` does, on all cores.
if workflow.resource_settings.cores is None and workflow.resource_settings.nodes is None:
    workflow.resource_settings.cores = workflow.global_resources["_cores"] = available_cpu_count()

PYTHON = sys.executable
# -P keeps a user's own random.py or signal.py in the folder from being imported.
RUN_JOB = "{PYTHON:q} -P -m gcore.jobs {wildcards.key} {threads} > {log} 2>&1"


def cached(step, suffix=".h5"):
    return f"{CACHE}/{step}/{{key}}{suffix}"


def log_of(step):
    return f"{LOGS}/{step}/{{key}}.log"


def planned_inputs(wildcards):
    # A name says all about the content, so dates must not count.
    return [ancient(path) for path in plan.jobs[wildcards.key].inputs]


def planned_threads(wildcards):
    return plan.jobs[wildcards.key].cost.threads


def planned_megabytes(wildcards, attempt):
    return plan.jobs[wildcards.key].cost.megabytes * 2 ** (attempt - 1)


def planned_minutes(wildcards, attempt):
    return plan.jobs[wildcards.key].cost.minutes * 2 ** (attempt - 1)


# A quiet dry run would spend half its time on sizing and describing each job, only to print none.
if workflow.output_settings.dryrun and Quietness.RULES in (workflow.output_settings.quiet or ()):
    SnakemakeJob.log_info = lambda *_, **__: None
    planned_threads = planned_megabytes = planned_minutes = 1


wildcard_constraints:
    key=r"[\w.-]+",
