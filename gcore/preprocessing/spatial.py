"""Which channels go into the fit, and against which reference."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.dependence import Dependence, dependent_channels, find_copies, find_dependence
from gcore.base.notes import Kind, Note
from gcore.errors import listing
from gcore.preprocessing.agreement import OpenChoice
from gcore.preprocessing.bipolar import bipolar_reference
from gcore.preprocessing.references import (
    common_reference,
    require_shared_reference,
)
from gcore.preprocessing.survey import Survey
from gcore.recordings.channels import find_channels
from gcore.recordings.source import Source

# Channels that were filtered or rounded again after they became dependent keep up to this much.
_NEARLY_DEPENDENT_SHARE = 1e-3
# In real EEG of 17 to 64 channels, nearly all interpolated ones have more of their dependence.
_LEAST_INTERPOLATED_PART = 0.3
# A source with more than this of a channel's part could be the interpolated one instead.
_CLOSE = 0.6


@dataclass(frozen=True)
class ChannelPlan:
    names: list[str]
    inputs: list[int]  # the source's channels that are used
    mixing: Floats | None  # (inputs, names)
    dropped: dict[str, str]
    steps: list[str]
    notes: list[str]
    open_choice: OpenChoice | None

    def apply(self, piece: Floats) -> Floats:
        used = piece[:, self.inputs]
        return used if self.mixing is None else used @ self.mixing


def plan_channels(
    source: Source,
    found: Survey,
    reference: str | None,
    reference_costs: str | None = None,
    expendable: Sequence[str] = (),
) -> ChannelPlan:
    """Plan which channels are kept, and how the reference mixes them.

    Of channels that depend on each other, the ``expendable`` ones are dropped if they can be.
    """
    names = source.names
    dropped = {names[k]: reason for k, reason in found.dead.items() if k < len(names)}
    inputs = [k for k in range(len(names)) if k not in found.dead]

    # A copy would count twice in a reference, but a combination is a real electrode.
    copies = find_copies(found.products[np.ix_(inputs, inputs)], found.floor()[inputs])
    dropped |= {names[inputs[k]]: f"a copy of '{names[inputs[i]]}'" for k, i in copies.items()}
    inputs = [k for k in inputs if names[k] not in dropped]
    labels = [names[k] for k in inputs]

    mixing, steps, notes = np.eye(len(inputs)), list[str](), list[str]()
    if len(inputs) < 2:
        return ChannelPlan(labels, inputs, None, dropped, steps, notes, None)
    if reference == "bipolar":
        mixing, pairs, notes = bipolar_reference(labels, source)
        used = mixing.any(axis=1)
        dropped |= {labels[k]: "has no neighbouring contact" for k in np.flatnonzero(~used)}
        inputs = np.compress(used, inputs).tolist()
        mixing, labels, steps = mixing[used], pairs, [f"bipolar reference, {len(pairs)} pairs"]
    elif reference:
        require_shared_reference(labels, source.references)
        mixing = common_reference(reference, labels, source.places)
        kind = "reference to infinity (REST)" if reference == "rest" else "average reference"
        steps = [f"{kind} over {len(labels)} channels"]

    # A recording in which that channel is bad or dead pays with its last one.
    costs = find_channels(filter(None, [reference_costs]), [*labels, *source.left_out, *names])
    paying = [labels[k] for k in sorted(costs) if k < len(labels)]
    reasons, choice = _dependent(labels, found, inputs, mixing, reference, paying, expendable)
    dropped |= reasons
    stays = [label not in reasons for label in labels]
    labels, mixing = [label for label in labels if label not in reasons], mixing[:, stays]
    products = mixing.T @ found.products[np.ix_(inputs, inputs)] @ mixing
    notes += _nearly_dependent_notes(labels, products, found.complete)
    if reference:
        return ChannelPlan(labels, inputs, mixing, dropped, steps, notes, choice)
    inputs = np.compress(stays, inputs).tolist()
    return ChannelPlan(labels, inputs, None, dropped, steps, notes, choice)


def _dependent(
    labels: list[str],
    found: Survey,
    inputs: list[int],
    mixing: Floats,
    reference: str | None,
    paying: list[str],
    expendable: Sequence[str],
) -> tuple[dict[str, str], OpenChoice | None]:
    """Return the mixed channels that must go, each with its reason, and what choice there was."""
    of_inputs = np.ix_(inputs, inputs)
    products = mixing.T @ found.products[of_inputs] @ mixing
    floor = found.floor()[inputs] @ mixing**2
    # Drifts and blinks make a channel large, but say little of how much it holds. Its changes do.
    changes = np.diag(mixing.T @ found.changes[of_inputs] @ mixing)
    sizes = np.sqrt(np.maximum(changes, floor))

    # A reference can make copies, as of the two pairs around an interpolated contact.
    order = sorted(range(len(labels)), key=lambda k: labels[k] in paying)
    copies = find_copies(products[np.ix_(order, order)], floor[order])
    reasons = {labels[order[k]]: f"a copy of '{labels[order[i]]}'" for k, i in copies.items()}
    rest = [k for k, label in enumerate(labels) if label not in reasons]
    labels = [labels[k] for k in rest]

    preferred = [k for k, label in enumerate(labels) if label in expendable]
    dependence = find_dependence(
        products[np.ix_(rest, rest)],
        found.complete,
        floor[rest],
        sizes[rest],
        preferred,
        [k for k, label in enumerate(labels) if label in paying] + preferred[::-1],
        reference in ("average", "rest"),
    )
    open_sums = {}
    for k, weights in dependence.sums.items():
        reason = f"a combination of {listing((labels[i] for i in dependence.sources(k)), 3)}"
        if k == dependence.for_reference:
            reason = f"after the {reference or 'stored average'} reference, {reason}"
        elif k not in preferred and _is_singled_out(dependence, k):
            reason += ", with the least of its own, as after an interpolation"
            rival = dependence.sources(k)[0]
            if dependence.parts(k)[rival] > _CLOSE * dependence.parts(k)[k]:
                reason += f"; if it was '{labels[rival]}' that you interpolated, drop that instead"
        else:
            open_sums[labels[k]] = (weights * dependence.sizes).tolist()
            if k in preferred:
                reason += ", chosen for the removed components or to match other recordings"
            else:
                reason += ", with the least of its own, as after removing components"
        reasons[labels[k]] = reason
    if not open_sums:
        return reasons, None
    if (payer := dependence.for_reference) is not None and not paying:
        # Once other channels go too, the last one need not suit every recording.
        open_sums[labels[payer]] = (dependence.sums[payer] * dependence.sizes).tolist()
    return reasons, OpenChoice(labels, list(open_sums.values()), list(open_sums))


def _is_singled_out(dependence: Dependence, channel: int) -> bool:
    """Say whether the channel looks computed from others, so that none may go in its place."""
    weights, parts = dependence.sums[channel], dependence.parts(channel)
    if dependence.for_reference is not None:
        # Such weights are known only up to the reference's, whose addition can balance any.
        of_reference = dependence.sums[dependence.for_reference]
        weights = weights - of_reference * weights.sum() / of_reference.sum()
        parts = (weights * dependence.sizes) ** 2
        is_large = parts[channel] > _LEAST_INTERPOLATED_PART * parts.sum()
        # An interpolation adds its two nearest sources, and subtracts only farther ones.
        nearest = np.sort(np.delete(-weights, channel))[-2:]
        return bool(is_large and nearest.mean() > np.delete(weights, channel).max())
    # An interpolation gives back a voltage that is the same everywhere.
    if abs(weights.sum()) < 1e-3:
        return True
    # That is lost when channels are scaled, but it still weighs about as much as all its sources.
    return bool(parts[channel] > 0.45 and np.delete(parts, channel).max() < _CLOSE * parts[channel])


def _nearly_dependent_notes(labels: list[str], products: Floats, samples: int) -> list[str]:
    # With few samples, any channel is nearly a combination of the others.
    if samples <= 2 * len(labels):
        return []
    candidates = dependent_channels(products, samples, _NEARLY_DEPENDENT_SHARE)
    if not candidates:
        return []
    spread = np.sqrt(np.diag(products))
    own_share = 1 / np.diag(np.linalg.inv(products / np.outer(spread, spread)))
    nearly = [labels[k] for k in candidates if own_share[k] < _NEARLY_DEPENDENT_SHARE]
    if not nearly:
        return []
    text = (
        f"Other channels explain over 99.9% of {listing(nearly)}, as with a closed bipolar chain,"
        " an interpolation, a stored average reference or a common drift. Links may then be"
        " unstable: consider dropping these, or a high-pass filter."
    )
    return [Note(text, Kind.NEARLY_DEPENDENT)]
