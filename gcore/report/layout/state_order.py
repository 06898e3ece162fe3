"""The colour of each state, and which of two is subtracted, in all outputs of one study."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gcore.base.columns import Columns
from gcore.base.controls import CONTROLS
from gcore.store.study import StudyResult

_SWAPPED = (("first", "second"), ("mean_first", "mean_second"))
_NEGATED = ("t", *(f"{control}_difference" for control in CONTROLS))


@dataclass(frozen=True)
class StateOrder:
    """How a study's states and the sides of its contrasts are shown. Case does not matter.

    Attributes
    ----------
    names : the study's states, and then the other sides of its contrasts
    pairs : the first and the second side of each contrast
    """

    names: tuple[str, ...] = ()
    pairs: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, study: StudyResult) -> "StateOrder":
        names, pairs = list(study.states), []
        for contrast in study.contrasts:
            names += contrast.sides or []
            if contrast.first:
                names += [contrast.first, contrast.second]
                pairs.append((contrast.first.casefold(), contrast.second.casefold()))
        for contrast in study.contrasts:
            second, minus, first = (contrast.change or "").casefold().partition(" − ")
            if minus:
                pairs.append((first, second))
        return cls(tuple(dict.fromkeys(name.casefold() for name in names)), tuple(pairs))

    def numbers(self, names: Iterable[str]) -> list[int]:
        """Return each name's number for `series_colour`. Unknown names follow the known ones."""
        keys = [name.casefold() for name in names]
        known = list(dict.fromkeys([*self.names, *keys]))
        return [known.index(key) for key in keys]

    def leading_pair(self, states: Sequence[str]) -> tuple[int, int]:
        """Return the places of the first and second state of a contrast, or else the first two."""
        keys = [state.casefold() for state in states]
        for first, second in self.pairs:
            if first in keys and second in keys:
                return keys.index(first), keys.index(second)
        return 0, min(1, len(states) - 1)

    def as_contrasted(self, tests: Columns) -> Columns:
        """Turn round the tests of two states that a contrast subtracts the other way.

        All tests are two-sided, so their p-values and verdicts stay.
        """
        pairs = zip(tests["first"], tests["second"], strict=True)
        turned = np.array([self.leading_pair(pair) == (1, 0) for pair in pairs], dtype=bool)
        if not turned.any():
            return tests
        shown = dict(tests)
        for first, second in _SWAPPED:
            shown[first] = np.where(turned, tests[second], tests[first])
            shown[second] = np.where(turned, tests[first], tests[second])
        for name in tests.keys() & _NEGATED:
            shown[name] = np.where(turned, 0 - tests[name], tests[name])
        return shown
