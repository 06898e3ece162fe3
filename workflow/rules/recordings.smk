"""Recordings -> prepared series -> fits -> strengths."""


rule ingest:
    """Read and preprocess one recording."""
    output:
        cached("ingest"),
    log:
        log_of("ingest"),
    threads: planned_threads
    resources:
        mem_mb=planned_megabytes,
        runtime=planned_minutes,
    shell:
        RUN_JOB


rule synthesise:
    """Generate one synthetic EEG episode."""
    output:
        cached("synthesise"),
    log:
        log_of("synthesise"),
    threads: planned_threads
    resources:
        mem_mb=planned_megabytes,
        runtime=planned_minutes,
    shell:
        RUN_JOB


rule fit_windows:
    """Fit one chunk of a recording with one selector, pmax and window length."""
    input:
        planned_inputs,
    output:
        cached("fit_windows"),
    log:
        log_of("fit_windows"),
    threads: planned_threads
    resources:
        mem_mb=planned_megabytes,
        runtime=planned_minutes,
    shell:
        RUN_JOB


rule fit_states:
    """Fit one model to all stretches of each state of a recording."""
    input:
        planned_inputs,
    output:
        cached("fit_states"),
    log:
        log_of("fit_states"),
    threads: planned_threads
    resources:
        mem_mb=planned_megabytes,
        runtime=planned_minutes,
    shell:
        RUN_JOB


rule gather:
    """Join a recording's fits, and apply the decision rule and the states."""
    input:
        planned_inputs,
    output:
        cached("gather"),
    log:
        log_of("gather"),
    threads: planned_threads
    resources:
        mem_mb=planned_megabytes,
        runtime=planned_minutes,
    shell:
        RUN_JOB


rule compare:
    """Compare the states across a study's episodes."""
    input:
        planned_inputs,
    output:
        cached("compare"),
    log:
        log_of("compare"),
    threads: planned_threads
    resources:
        mem_mb=planned_megabytes,
        runtime=planned_minutes,
    shell:
        RUN_JOB
