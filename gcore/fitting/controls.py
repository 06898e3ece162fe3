"""Fit two surrogates in place of each window.

The shifted one takes each channel from another window or trial. It keeps the channels' spectra and
any evoked response, and loses all coupling. The reversed one runs backwards. It keeps any mixing,
and turns delays round.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.exog import regressed_out, reversed_in_time
from gcore.base.series import Series
from gcore.fitting.bands import measure_bands
from gcore.fitting.batch import estimate_inputs, in_batches
from gcore.measures.formula import Basis, Formula, based_on
from gcore.measures.spectral import Bands
from gcore.selectors.options import Options

# Donors lie near each other, so that a slow change of the background affects them alike.
NEAREST_DONORS = 32
TOO_SHORT = "There is no second, separate window or trial to take channels from."


@dataclass(frozen=True)
class Shifted(Series):
    """A series whose channels come from different donors."""

    together: Bools | None = None  # the pairs of channels that had one donor, and are still coupled
    donors_exog: Floats | None = None  # (samples, channels, inputs): what each channel was under

    def without_donors_exog(self, pmax: int) -> "Shifted":
        """No one model can hold all donors' outside inputs, so each channel loses their effect."""
        if self.donors_exog is None:
            return self
        alone = (
            Series(self.data[:, [channel]], [name], self.bounds, exog=self.donors_exog[:, channel])
            for channel, name in enumerate(self.names)
        )
        data = np.hstack([regressed_out(channel, pmax).data for channel in alone])
        return replace(self, data=data, donors_exog=None)


class Donors:
    """Equally long stretches of one kind, such as a state's windows, that lend their channels."""

    def __init__(self, starts: Ints, length: int, most: int = NEAREST_DONORS) -> None:
        self._count = len(starts)
        overlapping = np.searchsorted(starts, starts + length) - np.arange(self._count)
        stride = int(overlapping.max(initial=1))
        self._span = min(self._count, most * stride)
        self.separate = self._span // stride

    def draw(
        self, places: Ints, channels: int, seed: Sequence[int], together: Ints | None = None
    ) -> Ints:
        """Draw the donor of each channel for each of the places, as (places, channels).

        Channels with the same number in ``together`` get the same donor.
        """
        if together is not None:
            return self.draw(places, int(together.max()) + 1, seed)[:, together]
        used = min(self.separate, channels)
        turns = np.random.default_rng(seed).permutation(channels) % used
        offsets = turns * self._span // used - self._span // 2
        return (places[:, None] + offsets) % self._count


def recombined(read: Callable[[int], Floats], donors: Ints) -> Floats:
    """One stretch whose channels come from these donors. Each channel's inputs follow them all."""
    stretches = {donor: read(donor) for donor in set(donors.tolist())}
    lent = [stretches[donor] for donor in donors.tolist()]
    channels = np.transpose([stretch[:, channel] for channel, stretch in enumerate(lent)])
    return np.hstack([channels, *(stretch[:, len(donors) :] for stretch in lent)])


def marked(series: Series, donors: Ints) -> Shifted:
    """Mark a series of `recombined` columns with the pairs that its ``donors`` left together."""
    data = np.ascontiguousarray(series.data)
    shifted = Shifted(data, series.names, series.bounds, together=donors[:, None] == donors)
    if series.exog is None:
        return shifted
    inputs = series.exog.reshape(len(data), len(donors), -1)
    # One donor's inputs stay in the model, which so has as many degrees of freedom as the real one.
    return replace(shifted, exog=inputs[:, 0], donors_exog=inputs)


def surrogates_of(
    originals: list[Series | str], shifted: Iterator[Series | str], pmax: int
) -> tuple[list[Series | str], list[Series | str]]:
    """Return the next shifted series for each original, and each original reversed."""
    return (
        [
            item.without_donors_exog(pmax) if isinstance(item, Shifted) else item
            for item in islice(shifted, len(originals))
        ],
        [item if isinstance(item, str) else reversed_in_time(item, pmax) for item in originals],
    )


def fit_controls(
    originals: Iterable[Series | str],
    shifted: Iterable[Series | str],
    names: list[str],
    options: Options,
    formulas: Sequence[Formula],
    bands: Bands,
    sfreq: float,
    threads: int,
) -> Iterator[dict[str, Floats]]:
    """Yield batches of each formula's measure as (fits, 2, ..., K, K), the shifted one first.

    Text in place of a series stands for no fit. What the selector does not give is left out.
    """
    options, shifted = replace(options, health=False, time_reversal=False), iter(shifted)
    of_fit, of_bands = based_on(Basis.FIT, formulas), based_on(Basis.JOINT_MODEL, formulas)
    for batch in in_batches(originals, 2 * options.pmax + len(of_bands) * len(bands)):
        inputs = list(chain(*zip(*surrogates_of(batch, shifted, options.pmax), strict=True)))
        fits = estimate_inputs(inputs, names, options, threads, of_fit)
        arrays = fits.arrays
        if of_bands:
            fitted = [reason or item for reason, item in zip(fits.skipped, inputs, strict=True)]
            in_bands, _ = measure_bands(
                fitted, arrays["selected"], options.intercept, of_bands, bands, sfreq, threads
            )
            arrays |= in_bands
        found = {each.name: arrays[each.name] for each in formulas if each.name in arrays}
        for row, item in enumerate(inputs):
            if isinstance(item, Shifted):
                for values in found.values():
                    values[row][..., item.together] = np.nan
        yield {name: v.reshape(len(batch), 2, *v.shape[1:]) for name, v in found.items()}
