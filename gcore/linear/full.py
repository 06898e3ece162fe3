"""The unrestricted VAR: every term of every driver."""

from gcore.arrays import Ints
from gcore.estimates import Estimate
from gcore.linear.design import Basis, Design
from gcore.linear.fitting import Selection, fit_selected
from gcore.options import Options
from gcore.series import Series


def full(series: Series, options: Options) -> Estimate:
    return fit_selected(series, options, _select_all)


def _select_all(design: Design, basis: Basis, responses: Ints, selection: Selection) -> None:
    selection.terms[responses] = True
    selection.trusted[responses] = True
