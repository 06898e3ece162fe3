"""The plan, and what all rules share.

The plan names every output in results/cache/STEP/ by a digest of all that it depends on. A rule runs
one step. Each of its jobs is a batch of that step's outputs, for which one receipt stands.
"""

import re
import sys

from gcore.base.bundle import bundled
from gcore.pipeline.planning.plan import LOGS, RESULTS
from gcore.pipeline.running import messages
from gcore.pipeline.running.batches import RECEIPTS
from gcore.pipeline.running.progress import Watcher
from gcore.pipeline.running.publishing import OF_RECORDINGS
from gcore.pipeline.running.start import cancel_timers, start

RUN = start(workflow, config, bundled("config.yaml"))
BATCHES, PUBLISHED = RUN.schedule.batches, RUN.schedule.plan.published


def batch_of(step):
    """The output of a rule."""
    return touch(f"{RECEIPTS.as_posix()}/{step}/{{batch}}")


def made_by(*steps):
    """An input of a rule: the batches of these steps that its job reads."""

    def receipts(wildcards):
        inputs = (BATCHES[name] for name in BATCHES[wildcards.batch].inputs)
        return [batch.receipt for batch in inputs if batch.step in steps]

    return receipts


def command(wildcards, output):
    """Snakemake tracks no parameter that takes the output, so another Python reruns nothing."""
    # -P keeps a user's own random.py or signal.py in the folder from being imported.
    return [sys.executable, "-P", "-m", "gcore.pipeline.running"]


rule batch:
    """The stanza that every step inherits. Nothing asks for its own output."""
    output:
        batch_of("none"),
    log:
        f"{LOGS.as_posix()}/batches/{{batch}}.log",
    params:
        command=command,
    threads: lambda wildcards: BATCHES[wildcards.batch].threads
    # The longest first, so that none is left to run alone at the end.
    priority: lambda wildcards: BATCHES[wildcards.batch].seconds
    resources:
        attempt=lambda wildcards, attempt: attempt,
        mem_mb=lambda wildcards, attempt: BATCHES[wildcards.batch].megabytes * 2 ** (attempt - 1),
        runtime=lambda wildcards, attempt: BATCHES[wildcards.batch].minutes * 2 ** (attempt - 1),
    shell:
        "{params.command:q} batch {wildcards.batch} {threads} {resources.attempt} 2> {log}"
