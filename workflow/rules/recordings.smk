"""Recordings -> prepared series -> fits -> strengths."""


use rule batch as ingest with:
    """Read and preprocess one recording."""
    wildcard_constraints:
        step="ingest",


use rule batch as synthesise with:
    """Generate one synthetic EEG episode."""
    wildcard_constraints:
        step="synthesise",


use rule batch as score_orders with:
    """Score each order on one recording or system, for pmax 'auto'."""
    wildcard_constraints:
        step="score_orders",


use rule batch as choose_order with:
    """Choose one order for a whole study or simulation."""
    wildcard_constraints:
        step="choose_order",


use rule batch as fit_windows with:
    """Fit one chunk of a recording with one selector, pmax and window length."""
    wildcard_constraints:
        step="fit_windows",


use rule batch as fit_states with:
    """Fit one model to all stretches of each state of a recording."""
    wildcard_constraints:
        step="fit_states",


use rule batch as fit_flow with:
    """Estimate the net flow in each state of a recording."""
    wildcard_constraints:
        step="fit_flow",


use rule batch as fit_trials with:
    """Fit each window across the trials of a recording's conditions."""
    wildcard_constraints:
        step="fit_trials",


use rule batch as measure_bands with:
    """Estimate the terms of stored fits jointly, and read each band off that model."""
    wildcard_constraints:
        step="measure_bands",


use rule batch as fit_controls with:
    """Fit each window again with its channels shifted apart, and reversed in time."""
    wildcard_constraints:
        step="fit_controls",


use rule batch as spatial_filter with:
    """Make one beamformer for the recordings that are compared with each other."""
    wildcard_constraints:
        step="spatial_filter",


use rule batch as fit_sources with:
    """Test the flow between cortical regions in each state of a recording."""
    wildcard_constraints:
        step="fit_sources",


use rule batch as fit_nodes with:
    """Measure each window between the study's regions, or between cortical ones."""
    wildcard_constraints:
        step="fit_nodes",


use rule batch as gather with:
    """Join a recording's fits, and apply the decision rule and the states."""
    wildcard_constraints:
        step="gather",


use rule batch as contrast with:
    """Answer one contrast across a study's recordings."""
    wildcard_constraints:
        step="contrast",


use rule batch as compare with:
    """Compare the states across a study's episodes."""
    wildcard_constraints:
        step="compare",
