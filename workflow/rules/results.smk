"""Draw the reports, give finished outputs their public names, and tell the user how it went."""

# The summary of a study needs all its recordings, whose jobs publish them.
SUMMARIES = [RESULTS / name for name in PUBLISHED if not name.startswith(OF_RECORDINGS)]
TARGETS = SUMMARIES + [RESULTS / name for name in RUN.lost]


def one_of(names):
    return "|".join(map(re.escape, names))


use rule batch as report with:
    """Write one result's page, tables and figures."""
    input:
        summary=made_by("compare", "score"),
        recordings=made_by("gather"),
    output:
        batch_of("report"),


rule publish_file:
    """Link a recording's, a study's or a simulation's result out of the cache."""
    input:
        result=lambda wildcards: RUN.schedule.batch_of[PUBLISHED[wildcards.name]].receipt,
        # It says which output each name stands for, and is rewritten whenever that changes.
        ledger=RUN.ledger,
    output:
        f"{RESULTS.as_posix()}/{{name}}",
    wildcard_constraints:
        name=one_of(name for name in PUBLISHED if name.endswith(".h5")),
    params:
        command=command,
    localrule: True
    retries: 0
    shell:
        "{params.command:q} publish {wildcards.name:q}"


use rule publish_file as publish_report with:
    """Copy a report out of the cache."""
    output:
        report(
            directory(f"{RESULTS.as_posix()}/{{name}}"),
            patterns=["{file}.png", "{file}.csv"],
            category="{name}",
        ),
    wildcard_constraints:
        name=one_of(name for name in PUBLISHED if not name.endswith(".h5")),


rule begin:
    """Compute nothing. Every run begins by withdrawing what is outdated."""


rule publish:
    input:
        TARGETS,


watcher = Watcher(RUN.missing, RUN.forecast)

# Snakemake calls no handler when there is nothing to do.
if RUN.has_nothing_to_do:
    print(*messages.describe_end(RUN.schedule.plan), sep="\n", file=sys.stderr)


onstart:
    messages.hide_routine_lines(logger)
    watcher.start()


onsuccess:
    watcher.stop()
    cancel_timers()
    plan = RUN.schedule.plan
    print(*messages.describe_end(plan), sep="\n", file=sys.stderr)
    # No later rule has noticed that a job failed.
    if RUN.stops_early and messages.describe_failures(plan):
        sys.exit(1)


onerror:
    watcher.stop()
    print(*messages.describe_end(RUN.schedule.plan), sep="\n", file=sys.stderr)
