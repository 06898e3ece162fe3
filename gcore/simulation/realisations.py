"""Draw realisations of a system, each from a seed of its own."""

from collections.abc import Iterator
from zlib import crc32

import numpy as np

from gcore.arrays import Floats
from gcore.simulation.systems import System
from gcore.simulation.var import simulate_var

BURN_IN = 1000


def realise(system: System, samples: int, seed: int, numbers: range) -> Iterator[Floats]:
    """Yield (samples, channels) series. None depends on which others are drawn."""
    coefficients = system.coefficients()
    for number in numbers:
        entropy = [seed, crc32(system.kind.encode()), system.channels, samples, number]
        yield simulate_var(coefficients, samples, BURN_IN, np.random.default_rng(entropy))
