"""Measure many windows between *nodes*: groups of columns, such as regions."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.parallel import map_in_threads
from gcore.base.series import Series
from gcore.errors import InputError
from gcore.fitting.batch import in_batches
from gcore.fitting.controls import Shifted, surrogates_of

Groups = list[list[int]]


def moving_together(groups: Groups, columns: int) -> Ints:
    """A number for each column, which those of a node share. The shifted control keeps them."""
    numbers = np.arange(columns)
    for group in groups:
        numbers[group] = group[0]
    return np.unique(numbers, return_inverse=True)[1]


def measure_nodes(
    originals: Iterable[Series | str],
    shifted: Iterator[Series | str] | None,
    measure: Callable[[Series], Floats],
    groups: Groups,
    pmax: int,
    threads: int,
    problems: Counter[str],
) -> Iterator[dict[str, Floats]]:
    """Batches of the values, the nodes' power and, if ``shifted`` is given, the controls.

    What keeps a window of the data from being measured is counted in ``problems``.
    """
    blank, leaders = np.full((len(groups),) * 2, np.nan), [group[0] for group in groups]

    def attempt(item: Series | str) -> tuple[Floats, str]:
        if isinstance(item, str):
            return blank, ""
        try:
            values = measure(item)
        except InputError as error:
            return blank, str(error)
        if isinstance(item, Shifted) and item.together is not None:
            values = np.where(item.together[np.ix_(leaders, leaders)], np.nan, values)
        return values, ""

    def power(item: Series | str) -> Floats:
        if isinstance(item, str):
            return blank[0]
        variances = item.data.var(axis=0)
        return np.array([variances[group].mean() for group in groups])

    for batch in in_batches(originals, 0):
        kinds = [batch]
        if shifted:
            kinds += surrogates_of(batch, shifted, pmax)
        found = [map_in_threads(attempt, items, threads) for items in kinds]
        problems.update(problem for _, problem in found[0] if problem)
        values = np.reshape(
            [[v for v, _ in of_kind] for of_kind in found], (len(kinds), -1, *blank.shape)
        )
        arrays = {
            "value": values[0],
            "power": np.reshape(list(map(power, batch)), (-1, len(groups))),
        }
        yield arrays | ({"control_value": np.swapaxes(values[1:], 0, 1)} if shifted else {})
