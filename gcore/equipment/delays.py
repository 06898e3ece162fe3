"""Estimate the delays that some recordings share, and judge whether they are real."""

from collections.abc import Sequence

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.series import evenly_picked
from gcore.equipment.phases import Phases
from gcore.equipment.sampling import Complexes
from gcore.errors import InputError, suggest
from gcore.recordings.labels import channel_keys, match_names

# By channel, in samples, and positive where the channel lags. A channel that is absent has none.
Delays = dict[str, float]

_LONGEST_DELAY = 2.0
_MOST_RECORDINGS = 40  # more add little precision
# The share of the lagged dependence that delays must explain. Real flow on the scalp passed for
# delays that explained up to a fifth of it in several recordings, and up to half in one.
_LEAST_SHARE, _LEAST_SHARE_OF_FEW, _FEW = 0.3, 0.55, 3
# After a new reference, delays fit only in part. They are then named, but never undone.
_LEAST_SHARE_OF_REMIXED = 0.25
_LEAST_SPAN = 0.1
_TIMES_CHANCE = 5
# The weaker patterns must lose this share of themselves.
_LEAST_FALL = 0.15
# Unless they also lose this share of what chance gives, the delays may amount to a single pattern.
# One strong link between neighbours gives that too, but passes for a third of a sample at most.
_FALL_OF_CHANCE, _LEAST_SPAN_OF_ONE_PATTERN = 0.25, 0.4


def by_channel(delays: Delays, names: list[str], absent: float = 0.0) -> Floats:
    """Return the delays of these channels, however a recording spells them."""
    values, places = list(delays.values()), match_names(names, list(delays))
    return np.array([absent if place is None else values[place] for place in places], dtype=float)


def require_known_channels(delays: Delays, recordings: Sequence[list[str]]) -> None:
    """Refuse the delay of a channel that none of these recordings has. Some may well lack it."""
    found = {place for names in recordings for place in match_names(names, list(delays))}
    if unknown := [name for place, name in enumerate(delays) if place not in found]:
        hint = suggest(unknown[0], recordings[0])
        raise InputError(f"There is a delay for '{unknown[0]}', but no such channel. {hint}")


def fit_delays(recordings: Sequence[Phases]) -> Delays:
    """Return the delays that leave the least lagged dependence. Their mean is zero."""
    from scipy.optimize import minimize  # slow to import, and unmixed data never needs it

    names, places = places_of_channels([phases.names for phases in recordings])
    picked = evenly_picked(len(recordings), _MOST_RECORDINGS)
    # A channel that only other recordings have needs one of those.
    for number, own in enumerate(places):
        if set(own).difference(*(places[other] for other in picked)):
            picked.append(number)

    def cost_and_slopes(delays: Floats) -> tuple[float, Floats]:
        cost, slopes = 0.0, np.zeros(len(names))
        for number in picked:
            phases, own = recordings[number], places[number]
            turned = _turned(phases, delays[own])
            cost += np.linalg.slogdet(turned.real).logabsdet.mean()
            slopes[own] += _slopes(turned, phases.cycles)
        return cost / len(picked), slopes / len(picked)

    found = minimize(
        cost_and_slopes,
        np.zeros(len(names)),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-_LONGEST_DELAY, _LONGEST_DELAY)] * len(names),
        options={"ftol": 1e-7, "maxiter": 200},
    )
    return dict(zip(names, (found.x - found.x.mean()).tolist(), strict=True))


def places_of_channels(recordings: Sequence[list[str]]) -> tuple[list[str], list[list[int]]]:
    """Return all channels, each as it is first spelt, and each recording's places among them."""
    names: list[str] = []
    place_of: dict[str, int] = {}
    places = []
    for own_names in recordings:
        keys = channel_keys(own_names)
        for key, name in zip(keys, own_names, strict=True):
            if key not in place_of:
                place_of[key] = len(names)
                names.append(name)
        places.append([place_of[key] for key in keys])
    return names, places


def lagged_dependence(phases: Phases, delays: Delays) -> float:
    """Return how much of the channels' dependence mixing cannot give, once the delays are undone.

    It is ln det Re S - ln det S of the coherency S, as a mean over the frequencies, less what
    chance gives.
    """
    return float(_patterns(phases, delays).sum()) - phases.chance


def slopes_of_dependence(phases: Phases, delays: Delays) -> Floats:
    """Return how the lagged dependence grows with the delay of each of the recording's channels."""
    return _slopes(_turned(phases, by_channel(delays, phases.names)), phases.cycles)


def are_clearly_better(delays: Delays, rival: Delays, recordings: Sequence[Phases]) -> bool:
    """Whether the recordings have these delays and not the rival ones, beyond chance and real flow.

    A real link at lag 1 between mixed channels is partly explained by delays too. But it is one
    pattern of lagged dependence, and shifting it away creates others, whereas undoing true delays
    lowers the weaker patterns as well.
    """
    picked = [recordings[number] for number in evenly_picked(len(recordings), _MOST_RECORDINGS)]
    spans = [np.ptp(by_channel(delays, p.names) - by_channel(rival, p.names)) for p in picked]
    if max(spans) < _LEAST_SPAN:
        return False
    before, rest_before = _whole_and_rest(picked, rival)
    after, rest_after = _whole_and_rest(picked, delays)
    chance = np.mean([phases.chance for phases in picked])
    # Each delay that is fitted to noise gains about one part in all the values behind it.
    gain_by_chance = len(delays) / sum(phases.pieces * len(phases.cycles) for phases in picked)
    share = _LEAST_SHARE_OF_FEW if len(picked) <= _FEW else _LEAST_SHARE
    if are_remixed(recordings):
        share = _LEAST_SHARE_OF_REMIXED
    least_gain = max(share * (before - chance), _TIMES_CHANCE * gain_by_chance)
    fall = rest_before - rest_after
    if fall < _FALL_OF_CHANCE * chance and max(spans) < _LEAST_SPAN_OF_ONE_PATTERN:
        return False
    return bool(before - after > least_gain and fall > _LEAST_FALL * rest_before)


def are_remixed(recordings: Sequence[Phases]) -> bool:
    """Whether most of the recordings have channels that are combinations of others."""
    return 2 * sum(phases.is_remixed for phases in recordings) > len(recordings)


def _whole_and_rest(recordings: Sequence[Phases], delays: Delays) -> Floats:
    """Return the mean lagged dependence in all patterns, and in all but the strongest."""
    of_each = (_patterns(phases, delays) for phases in recordings)
    return np.mean([(patterns.sum(), patterns[1:].sum()) for patterns in of_each], axis=0)


def _patterns(phases: Phases, delays: Delays) -> Floats:
    """Split the lagged dependence among pairs of spatial patterns, from the strongest."""
    turned = _turned(phases, by_channel(delays, phases.names))
    whitening = np.linalg.inv(np.linalg.cholesky(turned.real))
    lagged = whitening @ turned.imag @ whitening.mT
    # The singular values of an antisymmetric matrix come in equal pairs.
    coherences = np.linalg.eigvalsh(lagged @ lagged.mT)[:, ::-2]
    return np.asarray(-np.log1p(-coherences).mean(axis=0))


def _turned(phases: Phases, delays: Floats) -> Complexes:
    """Return the coherency as it is after each channel has been moved earlier by its delay."""
    turns = np.exp(2j * np.pi * np.outer(phases.cycles, delays))
    return np.asarray(turns[:, :, None] * phases.coherency * turns.conj()[:, None, :])


def _slopes(turned: Complexes, cycles: Floats) -> Floats:
    by_frequency = np.sum(np.linalg.inv(turned.real) * turned.imag, axis=2)
    return np.asarray(-4 * np.pi * cycles @ by_frequency / len(cycles))
