"""What a job asks of a scheduler, from the size of its work.

The constants are rough fits to `make bench` on one core of a 2020s server.
"""

import math
from dataclasses import dataclass
from typing import Any

from gcore.selectors import SELECTORS

_BASE_MEGABYTES = 1000  # Python, compiling, and the pieces in which data is read
_SECONDS_PER_THREAD = 4
_MOST_THREADS = 8
# Slower nodes and the orthogonal fallback must fit in the time that is asked for.
_TIME_MARGIN = 20
_BASE_MINUTES = 10


@dataclass(frozen=True)
class Cost:
    threads: int = 1
    megabytes: int = _BASE_MEGABYTES
    minutes: int = _BASE_MINUTES


def streaming_cost(values: float, held: float = 0) -> Cost:
    """For a job that reads and writes so many numbers, and holds some of them in memory."""
    return Cost(1, _BASE_MEGABYTES + math.ceil(8e-6 * held), _minutes(5e-8 * values))


def fitting_cost(fits: float, samples: float, channels: int, options: dict[str, Any]) -> Cost:
    terms = channels * options["pmax"]
    cross_products = 2e-10 * samples * channels * (terms + channels)
    work = {
        "search": 2e-9 * channels * terms * min(terms, samples),
        "sampling": 2e-6 * channels * terms * (options.get("sweeps") or 150) * (1 + terms / 500),
        "path": 6e-10 * channels * terms**3 if terms < samples else 0,
        "neighbours": 3e-9
        * samples**2
        * channels
        * (terms + channels * options.get("surrogates", 0) / 20),
    }[SELECTORS[options["selector"]].work]
    work = (work + cross_products) * (2 if options.get("time_reversal") else 1)
    seconds = fits * (3e-4 + work + (3e-9 * terms**3 if options.get("health") else 0))
    threads = max(min(int(seconds / _SECONDS_PER_THREAD), _MOST_THREADS, int(fits)), 1)
    copies = 6 + options["pmax"] * (options["selector"] == "mbts-matlab")
    per_thread = 8e-6 * copies * (terms + channels) * (terms + channels + min(samples, 8192))
    megabytes = _BASE_MEGABYTES + math.ceil(threads * (per_thread + 32e-6 * samples * channels))
    return Cost(threads, megabytes, _minutes(seconds / threads))


def _minutes(seconds: float) -> int:
    return _BASE_MINUTES + math.ceil(_TIME_MARGIN * seconds / 60)
