"""Let a study's recordings give up the same channels, where several would do for each."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gcore.base.dependence import orthonormal, without_channel
from gcore.recordings.labels import channel_keys

# A channel will do if it has a fifth of the largest weight, and so this share of the largest part.
_NEAR_TIE = 0.04


@dataclass(frozen=True)
class OpenChoice:
    """The dependences of a recording that single out no channel, as after an ICA."""

    names: list[str]
    sums: list[list[float]]  # for each dependence, the channels' weights times their sizes
    own: list[str]  # the channels that the recording would give up by itself


def agree(choices: dict[str, OpenChoice]) -> dict[str, list[str]]:
    """Return the channels that each recording gives up.

    Each round takes the channel that will do for most recordings. Of several, it takes the one
    that most would choose by themselves, and then the one with the largest parts.
    """
    keys = {name: channel_keys(choice.names) for name, choice in choices.items()}
    bases = {name: orthonormal(np.array(choice.sums).T) for name, choice in choices.items()}
    given_up: dict[str, list[str]] = {name: [] for name in choices}
    while bases:
        shares: dict[str, dict[str, float]] = defaultdict(dict)  # by channel, then by recording
        wishes: dict[str, int] = defaultdict(int)
        for name, basis in bases.items():
            parts = (basis**2).sum(axis=1)
            for k in np.flatnonzero(parts >= _NEAR_TIE * parts.max()):
                shares[keys[name][k]][name] = parts[k] / parts.max()
                wishes[keys[name][k]] += choices[name].names[k] in choices[name].own
        ranks = {
            key: (len(found), wishes[key], sum(found.values())) for key, found in shares.items()
        }
        best = max(ranks, key=lambda key: ranks[key])
        for name in shares[best]:
            channel = keys[name].index(best)
            given_up[name].append(choices[name].names[channel])
            bases[name] = without_channel(bases[name], channel)
        bases = {name: basis for name, basis in bases.items() if basis.shape[1]}
    return {name: sorted(channels) for name, channels in given_up.items()}
