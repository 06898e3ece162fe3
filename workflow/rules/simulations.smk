"""Systems -> realisations -> fits -> scores."""


use rule batch as simulate with:
    """Draw one chunk of a system's realisations."""
    output:
        batch_of("simulate"),


use rule batch as fit_realisations with:
    """Fit one chunk of realisations with one selector and pmax."""
    input:
        series=made_by("simulate"),
        order=made_by("choose_order"),
    output:
        batch_of("fit_realisations"),


use rule batch as score with:
    """Score all cells of one simulation."""
    input:
        fits=made_by("fit_realisations"),
        order=made_by("choose_order"),
    output:
        batch_of("score"),
