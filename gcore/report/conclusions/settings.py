"""Join the results of several settings, so that the luckiest one cannot decide."""

from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from typing import TypeVar

Key = TypeVar("Key", bound=Hashable)


def majority(settings: int) -> int:
    """Return the least number that is more than half of so many settings."""
    return settings // 2 + 1


def held(found_under_each: Sequence[Collection[Key]]) -> set[Key]:
    """Return what was found under more than half of the settings."""
    counts = Counter(key for found in found_under_each for key in found)
    return {key for key, count in counts.items() if count >= majority(len(found_under_each))}


def joint_pvalue(pvalues: Sequence[float]) -> float:
    """Return one p-value for all settings, which is valid however they depend on each other.

    It is Rüger's: the k-th smallest of n p-values times n / k, for the k of a majority.
    """
    rank = majority(len(pvalues))
    return min(sorted(pvalues)[rank - 1] * len(pvalues) / rank, 1.0)


def middle_first(pvalues: Sequence[float]) -> list[int]:
    """Return the settings' numbers, from the one whose p-value completes a majority outwards."""
    by_pvalue = sorted(range(len(pvalues)), key=pvalues.__getitem__)
    middle = majority(len(pvalues)) - 1
    return sorted(by_pvalue, key=lambda number: abs(by_pvalue.index(number) - middle - 0.1))
