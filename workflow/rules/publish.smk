"""Begin a run, give finished outputs their public names, and tell the user how it went."""

PUBLIC_FILES = [RESULTS / name for name in schedule.plan.published if name.endswith(".h5")]
REPORTS = [RESULTS / name for name in schedule.plan.published if name.startswith("report/")]
watcher = Watcher(schedule, on_cluster(workflow))

# Snakemake calls no handler when there is nothing to do.
if workflow.is_main_process and schedule.is_finished():
    print(messages.where_to_look(), *messages.describe_untested(schedule.plan), sep="\n", file=sys.stderr)


use rule batch as report with:
    """Write one result's page, tables and figures."""
    wildcard_constraints:
        step="report",


rule begin:
    output:
        touch(schedule.marker("begun")),
    params:
        command=command,
    localrule: True
    shell:
        "{params.command:q} begin"


rule publish:
    input:
        # The public files are hard links into the cache, so that must be no input of this rule.
        ancient(schedule.markers(range(len(schedule.batches)))),
    output:
        touch(schedule.marker("published")),
        PUBLIC_FILES,
        [
            report(
                directory(folder),
                patterns=["{name}.png", "{name}.csv"],
                category=folder.name,
            )
            for folder in REPORTS
        ],
    params:
        command=command,
    localrule: True
    retries: 0
    shell:
        "{params.command:q} publish"


onstart:
    # The bar and the closing lines say all that these do, and no --quiet setting drops only them.
    logger.addFilter(messages.is_worth_showing)
    watcher.start()


onsuccess:
    watcher.stop()
    cancel_timers()
    if schedule.is_finished():
        lines = messages.describe_warnings(schedule.plan)
        lines += [messages.where_to_look(), *messages.describe_untested(schedule.plan)]
        print(*lines, sep="\n", file=sys.stderr)


onerror:
    watcher.stop()
    print(*messages.describe_failure(schedule), sep="\n", file=sys.stderr)
