"""Choose pmax for one series, or one for many."""

from collections.abc import Iterable, Sequence

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.parallel import one_blas_thread
from gcore.base.series import Series
from gcore.errors import InputError
from gcore.selectors.linear.order import order_curve
from gcore.selectors.options import Options

# So many windows or realisations stand for all.
SAMPLED_FITS = 20


def mean_curve(inputs: Iterable[Series], options: Options) -> Floats:
    """Average the order's curve over the inputs that can be fitted.

    The fits of the others will say what is wrong with them.
    """
    curves = []
    with one_blas_thread():
        for series in inputs:
            try:
                curves.append(order_curve(series, options))
            except InputError:
                continue
    return average(curves)


def average(curves: Sequence[Floats]) -> Floats:
    """Up to the highest order that all have. Empty if there is no curve."""
    known = [curve for curve in curves if len(curve)]
    shortest = min(map(len, known), default=0)
    return np.mean([curve[:shortest] for curve in known], axis=0) if known else np.empty(0)


def best_order(curve: Floats) -> int:
    return int(curve.argmin()) + 1 if len(curve) else 1


def order_caveats(curve: Floats) -> list[str]:
    if len(curve) < 2 or best_order(curve) < len(curve):
        return []
    return [
        f"pmax 'auto' chose {len(curve)}, the highest order that it tries on this much data, so"
        " longer lags may matter. Resample to a lower rate, or filter less."
    ]
