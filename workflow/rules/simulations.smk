"""Systems -> realisations -> fits -> scores."""


rule simulate:
    """Draw one chunk of a system's realisations."""
    output:
        cached("simulate"),
    log:
        log_of("simulate"),
    threads: planned_threads
    resources:
        mem_mb=planned_megabytes,
        runtime=planned_minutes,
    shell:
        RUN_JOB


rule fit_realisations:
    """Fit one chunk of realisations with one selector and pmax."""
    input:
        planned_inputs,
    output:
        cached("fit_realisations"),
    log:
        log_of("fit_realisations"),
    threads: planned_threads
    resources:
        mem_mb=planned_megabytes,
        runtime=planned_minutes,
    shell:
        RUN_JOB


rule score:
    """Score all cells of one simulation."""
    input:
        planned_inputs,
    output:
        cached("score"),
    log:
        log_of("score"),
    threads: planned_threads
    resources:
        mem_mb=planned_megabytes,
        runtime=planned_minutes,
    shell:
        RUN_JOB
