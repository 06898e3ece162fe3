"""Find channels that are linear combinations of other channels, and choose which to give up.

A dependence is a weighted sum of channels that is constant. Any channel in it could go, but one
that was computed from the others is as large as its sources together, and so has the largest part
in the sum. That channel holds least of its own, and it goes. Copies and an average reference favour
no channel, so there the last one goes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.compiled import kernel
from gcore.base.vectors import eliminate, scale
from gcore.errors import listing

# Wide enough to see a dependence through single-precision rounding, and far below real signals.
DEPENDENT_CHANNEL_SHARE = 1e-10
# Without a channel whose part is a smaller share of the largest, the rest stay nearly dependent.
_LEAST_PART = 0.01
# A weight below this share of the largest is taken for none.
_LEAST_WEIGHT = 0.01


@dataclass(frozen=True)
class Dependence:
    """The channels that go, other than copies, and how each follows from those that stay."""

    # For each of them, the weights of a constant sum in which it has 1 and the others of them 0.
    sums: dict[int, Floats]
    sizes: Floats  # by which a weight is multiplied to give a channel's part in a sum
    for_reference: int | None = None  # the one that pays for a common reference

    def parts(self, channel: int) -> Floats:
        """Return each channel's share of the sum that gives this one."""
        squares = (self.sums[channel] * self.sizes) ** 2
        return np.asarray(squares / squares.sum())

    def sources(self, channel: int) -> list[int]:
        """List the channels that give this one. Except for a reference, the largest is first."""
        parts = self.parts(channel)
        parts[channel] = 0
        sources = np.flatnonzero(parts > _LEAST_WEIGHT**2 * parts.max()).tolist()
        if channel == self.for_reference:
            return list(sources)
        return sorted(sources, key=lambda source: -parts[source])


def dependent_channels(
    products: Floats, samples: int, share: float = DEPENDENT_CHANNEL_SHARE
) -> dict[int, list[int]]:
    """Map each channel that should be given up to the remaining ones that explain it.

    ``products`` are the cross-products of the centred channels. What is below that ``share`` of a
    channel's variance counts as nothing.
    """
    power = np.diag(products)
    if _independent(products.copy(), share):
        return {}
    found = {copy: [original] for copy, original in find_copies(products, share * power).items()}
    rest = [channel for channel in range(len(products)) if channel not in found]
    dependence = find_dependence(
        products[np.ix_(rest, rest)], samples, share * power[rest], np.sqrt(power[rest])
    )
    for channel in dependence.sums:
        found[rest[channel]] = [rest[source] for source in dependence.sources(channel)]
    return dict(sorted(found.items()))


def describe_dependence(found: dict[int, list[int]], names: list[str], most: int = 5) -> str:
    clauses = [
        f"'{names[channel]}' is a {'copy' if len(sources) == 1 else 'combination'} of"
        f" {listing([names[source] for source in sources], most=4)}"
        for channel, sources in found.items()
    ]
    rest = f"; and {len(clauses) - most} more" if len(clauses) > most else ""
    return f"Channels are linearly dependent: {'; '.join(clauses[:most])}{rest}."


def find_copies(products: Floats, floor: Floats) -> dict[int, int]:
    """Map each channel that repeats an earlier one, up to its scale and its ``floor``, to that."""
    power = np.diag(products)
    unexplained = np.outer(power, power) - products**2
    allowed = np.maximum(np.outer(floor, power), np.outer(power, floor))
    above_floor = np.outer(power > floor, power > floor)
    copies = np.tril((unexplained < allowed) & above_floor, -1)
    return {int(k): int(copies[k].argmax()) for k in np.flatnonzero(copies.any(axis=1))}


def find_dependence(
    products: Floats,
    samples: int,
    floor: Floats,
    sizes: Floats,
    preferred: Sequence[int] = (),
    paying: Sequence[int] = (),
    is_referenced: bool = False,
) -> Dependence:
    """Choose the channels to give up, among channels of which none is a copy.

    Parameters
    ----------
    products : (K, K)
        The cross-products of the centred channels, over so many ``samples``.
    floor : (K,)
        Each channel's sum of squares that rounding could give.
    sizes : (K,)
        How large each channel is, so that its unit does not count.
    preferred
        Channels that go before any other, if they can.
    paying
        Channels that pay for a common reference in place of the last one; the first that can.
    is_referenced
        Whether a common reference is known to have been applied.
    """
    # With no more samples than channels, some combination always fits.
    if samples <= len(products) + 1:
        return Dependence({}, sizes)
    is_averaged = _sum_to_zero(products, floor)
    if is_averaged:
        centring = np.eye(len(products)) - 1 / len(products)
        products = centring @ products @ centring
    rounding = np.sqrt(floor)
    powers, directions = np.linalg.eigh(products / np.outer(rounding, rounding))
    constant = directions[:, powers < 1] / rounding[:, None]
    if not constant.size:
        return Dependence({}, sizes)

    if is_referenced or is_averaged:
        # The weights of an interpolation sum to zero, before and after a common reference.
        balanced = np.linalg.svd(constant.sum(axis=0, keepdims=True))[2][1:]
        chosen = _largest_parts(constant @ balanced.T * sizes[:, None], preferred)
    else:
        chosen = _largest_parts(constant * sizes[:, None], preferred)
        # In other units, or over only some channels, an average shows as weights of one sign.
        free = Dependence(_sums_for(constant, chosen), sizes)
        averages = [k for k in chosen if k not in preferred and _has_one_sign(free.sums[k] * sizes)]
        if averages:
            chosen.remove(min(averages, key=lambda k: free.parts(k)[k]))
    if len(chosen) == constant.shape[1]:
        return Dependence(_sums_for(constant, chosen), sizes)

    weights = np.abs(constant @ np.linalg.svd(constant[chosen])[2][-1])
    # A channel of little weight pays only if it was named, or is the documented one for REST.
    is_prescribed = paying or (is_referenced and not chosen)
    can_pay = weights > (1e-6 if is_prescribed else np.sqrt(_LEAST_PART)) * weights.max()
    payer = next(k for k in [*paying, *reversed(range(len(products)))] if can_pay[k])
    return Dependence(_sums_for(constant, [*chosen, payer]), sizes, payer)


def orthonormal(sums: Floats) -> Floats:
    """Return a basis of the (K, sums) in which a row's sum of squares is that channel's part."""
    return np.asarray(np.linalg.qr(sums)[0])


def without_channel(basis: Floats, channel: int) -> Floats:
    """Return an orthonormal basis of the sums that do not need this channel."""
    return np.asarray(basis @ np.linalg.svd(basis[[channel]])[2][1:].T)


def _largest_parts(sums: Floats, preferred: Sequence[int]) -> list[int]:
    """Choose a channel for each of the (K, sums): each time, the one with the largest part."""
    basis, chosen = orthonormal(sums), []
    while basis.shape[1]:
        parts = (basis**2).sum(axis=1)
        able = [k for k in preferred if parts[k] > _LEAST_PART * parts.max()]
        chosen.append(max(able or range(len(parts)), key=lambda k: parts[k]))
        basis = without_channel(basis, chosen[-1])
    return chosen


def _sums_for(constant: Floats, chosen: list[int]) -> dict[int, Floats]:
    chosen = sorted(chosen)
    return dict(zip(chosen, np.linalg.solve(constant[chosen].T, constant.T), strict=True))


def _sum_to_zero(products: Floats, floor: Floats) -> bool:
    """Say whether the channels' plain sum is constant, up to rounding."""
    # An average that is taken from integers is rounded alike in all channels, so its errors add up.
    rounded_alike = np.sqrt(floor).sum() ** 2
    # A sum that is as large as a channel may be one that was averaged, and then left out.
    far_below_a_channel = 0.05 * np.median(np.diag(products))
    return bool(products.sum() < max(floor.sum(), min(rounded_alike, far_below_a_channel)))


def _has_one_sign(weights: Floats) -> bool:
    return bool(weights.min() > -_LEAST_WEIGHT * weights.max())


@kernel
def _independent(products: Floats, share: float) -> bool:
    """Say whether every sum of channels keeps more than that share of their variance.

    Every fit asks, so this is a Cholesky factorisation in place.
    """
    for k in range(len(products)):
        products[k, k] *= 1 - share
        eliminate(products, k, k, k)
        if not products[k, k] > 0:
            return False
        scale(products[k, k:], 1 / np.sqrt(products[k, k]))
    return True
