"""Recordings -> prepared series -> fits -> each recording's result -> the study's."""


use rule batch as measure_phases with:
    """For 'align', measure the phases between each recording's channels."""
    output:
        batch_of("measure_phases"),


use rule batch as estimate_delays with:
    """For 'align', find the delays that a study's recordings share."""
    input:
        phases=made_by("measure_phases"),
    output:
        batch_of("estimate_delays"),


use rule batch as ingest with:
    """Read and preprocess recordings. Their files are no inputs: content counts, not dates."""
    input:
        delays=made_by("estimate_delays"),
    output:
        batch_of("ingest"),


use rule batch as synthesise with:
    """Generate one synthetic EEG episode."""
    output:
        batch_of("synthesise"),


use rule batch as check_equipment with:
    """Find the hum and the delays that are left in a study's series."""
    input:
        series=made_by("ingest", "synthesise"),
        delays=made_by("estimate_delays"),
    output:
        batch_of("check_equipment"),


use rule batch as score_orders with:
    """Score each order on one recording or system, for pmax 'auto'."""
    input:
        series=made_by("ingest", "synthesise", "simulate"),
    output:
        batch_of("score_orders"),


use rule batch as choose_order with:
    """Choose one order for a whole study or simulation."""
    input:
        curves=made_by("score_orders"),
    output:
        batch_of("choose_order"),


use rule batch as fit_windows with:
    """Fit one chunk of a recording with one selector, pmax and window length."""
    input:
        series=made_by("ingest", "synthesise"),
        order=made_by("choose_order"),
    output:
        batch_of("fit_windows"),


use rule batch as fit_states with:
    """Fit one model to all stretches of each state of a recording."""
    input:
        series=made_by("ingest", "synthesise"),
        order=made_by("choose_order"),
    output:
        batch_of("fit_states"),


use rule batch as fit_flow with:
    """Estimate the net flow in each state of a recording: if asked, or if its fits show mixing."""
    input:
        series=made_by("ingest", "synthesise"),
        fits=made_by("fit_windows"),
        order=made_by("choose_order"),
    output:
        batch_of("fit_flow"),


use rule batch as fit_trials with:
    """Fit each window across the trials of a recording's conditions."""
    input:
        series=made_by("ingest", "synthesise"),
        order=made_by("choose_order"),
    output:
        batch_of("fit_trials"),


use rule batch as measure_bands with:
    """Estimate the terms of stored fits jointly, and read each band off that model."""
    input:
        series=made_by("ingest", "synthesise"),
        fits=made_by("fit_windows", "fit_states", "fit_trials"),
        order=made_by("choose_order"),
    output:
        batch_of("measure_bands"),


use rule batch as fit_controls with:
    """Fit each window again with its channels shifted apart, and reversed in time."""
    input:
        series=made_by("ingest", "synthesise"),
        order=made_by("choose_order"),
    output:
        batch_of("fit_controls"),


use rule batch as spatial_filter with:
    """Make one beamformer for the recordings that are compared with each other."""
    input:
        series=made_by("ingest", "synthesise"),
    output:
        batch_of("spatial_filter"),


use rule batch as fit_sources with:
    """Test the flow between cortical regions in each state of a recording."""
    input:
        series=made_by("ingest", "synthesise"),
        spatial_filter=made_by("spatial_filter"),
    output:
        batch_of("fit_sources"),


use rule batch as fit_nodes with:
    """Measure each window between the study's regions, or between cortical ones."""
    input:
        series=made_by("ingest", "synthesise"),
        spatial_filter=made_by("spatial_filter"),
        order=made_by("choose_order"),
    output:
        batch_of("fit_nodes"),


use rule batch as gather with:
    """Join a recording's fits, and apply the decision rule and the states."""
    input:
        series=made_by("ingest", "synthesise"),
        fits=made_by("fit_windows", "fit_states", "fit_trials"),
        bands=made_by("measure_bands"),
        controls=made_by("fit_controls"),
        flows=made_by("fit_flow", "fit_sources"),
        nodes=made_by("fit_nodes"),
        order=made_by("choose_order"),
    output:
        batch_of("gather"),


use rule batch as contrast with:
    """Answer one contrast across a study's recordings."""
    input:
        recordings=made_by("gather"),
        equipment=made_by("check_equipment"),
        order=made_by("choose_order"),
    output:
        batch_of("contrast"),


use rule batch as compare with:
    """Compare the states across a study's episodes."""
    input:
        recordings=made_by("gather"),
        equipment=made_by("check_equipment"),
        contrasts=made_by("contrast"),
        order=made_by("choose_order"),
    output:
        batch_of("compare"),
