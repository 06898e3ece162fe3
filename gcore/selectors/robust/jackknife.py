"""Leave out one block of rows at a time, to see whether a few moments supply a term's gain."""

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.compiled import kernel
from gcore.selectors.robust.columns import Columns, Rows, Singles
from gcore.selectors.robust.models import Additions, Models
from gcore.selectors.robust.search import RESOLVED_SHARE

# A lesser gain decides nothing, and is not worth its jackknife.
_CHECKED_FROM = 6.0
# The jackknife's variance scatters about this far above the true one by chance.
_JACKKNIFE_SLACK = 1.5


def cut_by_jackknife(rows: Rows, models: Models, terms: list[Columns], added: Additions) -> Floats:
    """Return the terms' gains, divided by how far their coefficients' variance exceeds theory."""
    checked = added.gain > _CHECKED_FROM
    if not checked.any():
        return added.gain
    picked, done = [], 0
    for group in terms:
        picked.append(group.picked(checked[done : done + len(group.channels)]))
        done += len(group.channels)
    weights, model = added.coordinates[checked] @ models.inverse, added.model[checked]
    sums = np.empty((2, len(model), len(rows.block_edges) - 1))
    spans = zip(rows.block_spans, rows.spans(models.regressors), strict=True)
    for (first, last), (span, regressors) in spans:
        left = rows.take(picked, span)
        left -= weights @ regressors
        _sum_blocks(left, models.residuals, model, rows.block_edges, first, last, sums)
    overlaps, sizes = sums
    overlap, size = sums.sum(axis=2, keepdims=True)
    slopes = (overlap - overlaps) / np.maximum(size - sizes, RESOLVED_SHARE * size)
    variance = np.sum((slopes - overlap / size) ** 2, axis=1) * (1 - 1 / sizes.shape[1])
    gains = added.gain.copy()
    gains[checked] /= np.maximum(variance / added.variance[checked] / _JACKKNIFE_SLACK, 1)
    return gains


@kernel
def _sum_blocks(
    left: Floats, residuals: Singles, model: Ints, edges: Ints, first: int, last: int, sums: Floats
) -> None:
    """In these blocks, sum each term's products with its model's residual, and its squares."""
    for term in range(len(left)):
        for block in range(first, last):
            residual = residuals[model[term], edges[block] : edges[block + 1]]
            values = left[term, edges[block] - edges[first] :]
            overlap = size = 0.0
            for row in range(len(residual)):
                overlap += values[row] * residual[row]
                size += values[row] ** 2
            sums[0, term, block], sums[1, term, block] = overlap, size
