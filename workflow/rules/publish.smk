"""Give finished outputs their public names, and tell the user how the run went."""

PUBLIC_FILES = [RESULTS / name for name in plan.published if name.endswith(".h5")]
REPORTS = [RESULTS / name for name in plan.published if name.startswith("report/")]

# Snakemake calls no handler when there is nothing to do.
if workflow.is_main_process and all(map(os.path.exists, [plan.marker, *PUBLIC_FILES, *REPORTS])):
    print(messages.where_to_look(), file=sys.stderr)


localrules:
    publish,


rule report:
    """Write one result's tables and figures."""
    input:
        planned_inputs,
    output:
        directory(cached("report", suffix="")),
    log:
        log_of("report"),
    threads: planned_threads
    resources:
        mem_mb=planned_megabytes,
        runtime=planned_minutes,
    shell:
        RUN_JOB


rule publish:
    input:
        [ancient(path) for path in plan.published.values()],
    output:
        touch(plan.marker),
        PUBLIC_FILES,
        [
            report(
                directory(folder),
                patterns=["{name}.png", "{name}.csv"],
                category=folder.name,
            )
            for folder in REPORTS
        ],
    run:
        publishing.publish(plan)


onstart:
    publishing.begin(plan)


onsuccess:
    if Path(plan.marker).exists():
        print(*messages.describe_warnings(plan), messages.where_to_look(), sep="\n", file=sys.stderr)


onerror:
    unfinished = publishing.publish(plan)
    lines = messages.describe_warnings(plan) + messages.describe_failure(plan, unfinished)
    print(*lines, sep="\n", file=sys.stderr)
