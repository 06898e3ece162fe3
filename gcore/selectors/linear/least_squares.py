"""What every linear selector does around its search: guard precision, refit, and test."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.dependence import dependent_channels, describe_dependence
from gcore.base.notes import Kind, Note
from gcore.base.series import Series
from gcore.errors import InputError
from gcore.selectors.estimate import Estimate
from gcore.selectors.linear.criteria import penalties
from gcore.selectors.linear.design import Basis, Design
from gcore.selectors.linear.refit import NO_RESIDUAL, SOLVED, Fit, refit
from gcore.selectors.options import Options
from gcore.selectors.registry import SELECTORS


class Selection(NamedTuple):
    """A search's answer, by response."""

    terms: Bools  # [response, term's column]
    trusted: Bools  # false where the search needs the orthogonal basis
    capped: Bools  # true where the model could grow no further

    @classmethod
    def blank(cls, channels: int, pmax: int) -> "Selection":
        flags = np.zeros((2, channels), dtype=bool)
        return cls(np.zeros((channels, channels * pmax), dtype=bool), *flags)


Select = Callable[[Design, Basis, Ints, Selection], None]


def fit_by_search(
    series: Series, options: Options, search: Callable[[Basis, Floats, Ints, Selection], None]
) -> Estimate:
    """Fit with a kernel that needs only the basis and the criterion's penalties."""

    def select(design: Design, basis: Basis, responses: Ints, selection: Selection) -> None:
        search(basis, penalties(options.criterion, basis, basis.rows), responses, selection)

    return fit_selected(series, options, select)


def fit_terms(series: Series, options: Options, selected: Bools) -> Estimate:
    """Fit the terms [driver, response, lag - 1] that were chosen elsewhere."""
    by_response = selected.transpose(1, 2, 0).reshape(len(selected), -1)

    def select(_: Design, basis: Basis, responses: Ints, selection: Selection) -> None:
        selection.terms[responses] = by_response[responses]
        selection.trusted[responses] = True

    return fit_selected(series, options, select)


def fit_selected(series: Series, options: Options, select: Select) -> Estimate:
    """Select and fit on cross-products, and again on the orthogonal basis where they fall short."""
    design = Design(series, options)
    channels, pmax = design.fast.channels, design.fast.pmax
    notes = _check_dependence(design, series, options)
    selection = Selection.blank(channels, pmax)
    fit = Fit.blank(channels, pmax)
    pending = np.arange(channels)
    if not notes:
        select(design, design.fast, pending, selection)
        refit(design.fast, design.early, selection.terms, pending[selection.trusted], fit)
        pending = pending[~selection.trusted | (fit.status != SOLVED)]
    if len(pending):
        selection.terms[pending] = False
        fit.clear(pending)
        select(design, design.exact, pending, selection)
        refit(design.exact, design.early, selection.terms, pending, fit)
        _require_solved(fit, series.names, options)

    cgci, pvalue = _index_and_test(fit)
    return Estimate(
        cgci=cgci,
        pvalue=pvalue,
        selected=selection.terms.reshape(channels, pmax, channels).transpose(2, 0, 1).copy(),
        coefficients=fit.coefficients * (design.spread / design.spread[:, None])[:, :, None],
        noise_variance=fit.noise_variance * design.spread**2,
        power=design.spread**2,
        notes=notes + _overfitting_notes(design, options, selection),
    )


def _index_and_test(fit: Fit) -> tuple[Floats, Floats]:
    cgci = np.log1p(fit.sse_increase)
    pvalue = np.ones_like(cgci)
    tested = np.nonzero(fit.driver_terms)
    terms, freedom = fit.driver_terms[tested], fit.freedom[tested[1]]
    pvalue[tested] = fdtrc(terms, freedom, fit.sse_increase[tested] * freedom / terms)
    np.fill_diagonal(cgci, np.nan)
    np.fill_diagonal(pvalue, np.nan)
    return cgci, pvalue


def _check_dependence(design: Design, series: Series, options: Options) -> list[str]:
    channels = design.fast.channels
    products = design.fast.matrix[-channels:, -channels:]
    # The rows before the first response count too: they complete the sums that were centred.
    early = design.early.values[:, -channels:]
    found = dependent_channels(products + early.T @ early, len(series.data))
    if not found:
        return []
    problem = describe_dependence(found, series.names)
    cause = "A duplicate, an average reference or a closed bipolar chain does this."
    selector = SELECTORS[options.selector]
    if selector.starts_from_full_model or selector.claims_single_links:
        raise InputError(
            f"{problem} {cause} '{options.selector}' needs independent channels: drop each"
            " dependent one, or use the selector 'mbts'."
        )
    return [f"{problem} {cause} Their links cannot be told apart; drop each dependent channel."]


def _require_solved(fit: Fit, names: list[str], options: Options) -> None:
    for response in np.flatnonzero(fit.status != SOLVED):
        if fit.status[response] == NO_RESIDUAL:
            raise InputError(
                f"Channel '{names[response]}' is predicted without any error by past values, as a"
                " counter, a pure sine or a delayed copy is, so its index is undefined. Drop it."
            )
        lag_index, driver = divmod(int(fit.status[response]), len(names))
        raise InputError(
            f"Lag {lag_index + 1} of channel '{names[driver]}' is linearly dependent on other"
            f" terms, as with a counter, a pure sine or a delayed copy. '{options.selector}' needs"
            " independent terms: drop the channel, or lower pmax."
        )


def _overfitting_notes(design: Design, options: Options, selection: Selection) -> list[str]:
    selector = SELECTORS[options.selector]
    if selector.starts_from_full_model or "criterion" not in selector.options:
        return []
    basis = design.fast
    terms = basis.channels * basis.pmax
    remedy = "Use more samples, fewer channels or a lower pmax."
    if options.criterion != "ebic":
        remedy = "Use the criterion 'ebic'."
    notes: list[str] = []
    if terms > basis.rows and options.criterion != "ebic":
        notes.append(
            Note(
                f"There are more candidate terms ({terms}) than rows ({basis.rows}), where"
                f" {options.criterion.upper()} takes many false ones. {remedy}",
                Kind.OVERFITTED,
            )
        )
    if basis.rows // 2 < terms and selection.capped.any():
        notes.append(
            Note(
                f"A model was stopped at {basis.rows // 2} terms, half the number of rows, so it is"
                f" probably overfitted. {remedy}",
                Kind.OVERFITTED,
            )
        )
    return notes
