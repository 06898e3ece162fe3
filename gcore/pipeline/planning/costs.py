"""What a job asks of a scheduler, from the size of its work.

The constants are rough fits to `make bench` on one core of a 2020s server.
"""

import math
from dataclasses import dataclass, replace

from gcore.pipeline.steps.model import Model, Order
from gcore.selectors.options import quadratic_candidates
from gcore.selectors.registry import SELECTORS

_BASE_MEGABYTES = 1000  # Python, compiling, and the pieces in which data is read
_SECONDS_PER_THREAD = 4
_MOST_THREADS = 8
_OPENING_SECONDS = 0.03
_BYTES_OF_ANY_FILE = 30_000
_REPORT_SECONDS, _FIGURE_SECONDS = 4, 0.8
_FIGURE_BYTES = 1e6
_LIKELY_UNITS = 40
_LIKELY_ORDER = 10  # of pmax 'auto'


@dataclass(frozen=True)
class Cost:
    threads: int = 1
    megabytes: int = _BASE_MEGABYTES
    seconds: float = _OPENING_SECONDS  # on one thread
    stored: float = _BYTES_OF_ANY_FILE  # on disk

    def storing(self, size: float) -> "Cost":
        return replace(self, stored=_BYTES_OF_ANY_FILE + size)


def streaming_cost(values: float, held: float = 0) -> Cost:
    """For a job that reads and writes so many numbers, and holds some of them in memory."""
    return Cost(1, _BASE_MEGABYTES + math.ceil(8e-6 * held), _OPENING_SECONDS + 5e-8 * values)


def reading_cost(values: float, is_read_whole: bool, corrections: int, kept: float) -> Cost:
    """Of checking so many values of a file, correcting its equipment, and storing those kept."""
    passes = (3 + 4 * corrections) * values + 8 * min(values, 2e6)
    return streaming_cost(passes, held=3 * values if is_read_whole else 0).storing(8 * kept)


def report_cost(figures: int, values: float = 0, held: float = 0) -> Cost:
    reading = streaming_cost(values, held)
    seconds = reading.seconds + _REPORT_SECONDS + figures * _FIGURE_SECONDS
    return Cost(1, reading.megabytes, seconds).storing((1 + figures) * _FIGURE_BYTES)


def gathering_cost(windows: float, samples: float, channels: int, of_fits: float) -> Cost:
    """Of joining a recording's fits, which take ``of_fits`` bytes, with its traces.

    Only the strengths of its windows are held in memory.
    """
    strengths = windows * channels
    cost = streaming_cost((samples + 2 * strengths) * channels + 1.5e6 + of_fits, 4 * strengths)
    return cost.storing(of_fits + 3.6 * samples * channels)


def flow_cost(samples: float, channels: int, pmax: Order) -> Cost:
    seconds = 0.05 + samples * channels * (8e-7 + 2e-9 * channels * planned_order(pmax))
    return replace(streaming_cost(0, held=6 * samples * channels), seconds=seconds)


def planned_order(pmax: Order) -> int:
    return pmax if isinstance(pmax, int) else _LIKELY_ORDER


def fitting_cost(fits: float, samples: float, channels: int, model: Model) -> Cost:
    pmax, options = planned_order(model.pmax), model.options
    sweeps, surrogates = int(options.get("sweeps") or 150), int(options.get("surrogates") or 0)
    terms, selector = channels * pmax, SELECTORS[model.selector]
    candidates = quadratic_candidates(channels, pmax)
    cross_products = 2e-10 * samples * channels * (terms + channels)
    work = {
        "search": 2e-9 * channels * terms * min(terms, samples),
        "sampling": 2e-6 * channels * terms * sweeps * (1 + terms / 500),
        "decoys": channels * (1.5e-3 + samples * (6e-6 + 6e-8 * terms + 1e-10 * terms**2)),
        "products": (2e-8 + 3e-11 * samples) * candidates**2,
        "path": 6e-10 * channels * terms**3 if terms < samples else 0,
        "neighbours": 3e-9 * samples**2 * channels * (terms + channels * surrogates / 20),
    }[selector.work]
    work = (work + cross_products) * (2 if options.get("time_reversal") else 1)
    seconds = fits * (3e-4 + work + (3e-9 * terms**3 if options.get("health") else 0))
    copies = 6 + pmax * (model.selector == "mbts-matlab")
    per_thread = 8e-6 * copies * (terms + channels) * (terms + channels + min(samples, 8192))
    if selector.has_products:
        per_thread = 16e-6 * candidates * (candidates + min(samples, 2048))
    # Some selectors share one fit's channels out among the threads.
    parts = fits * (channels if selector.work in ("decoys", "neighbours") else 1)
    cost = _threaded(seconds, parts, per_thread + 32e-6 * samples * channels)
    # Unselected terms are zero, and take little room once they are compressed.
    per_term = 8 if model.selector == "full" else 1
    return cost.storing(fits * channels * (11 * channels + per_term * terms))


def bands_cost(fits: float, samples: float, channels: int, pmax: Order, bands: int) -> Cost:
    terms = channels * planned_order(pmax)
    joint = min(channels * terms / 5, 10_000)
    seconds = fits * (
        3e-3 + 2e-10 * samples * terms**2 + 3e-11 * joint**3 + 1e-6 * bands * channels * terms
    )
    # Small models spend their time in Python, where further threads only take cores from others.
    most_threads = fits if seconds > 0.01 * fits else 1
    cost = _threaded(seconds, most_threads, 24e-6 * joint**2 + 32e-6 * samples * channels)
    return cost.storing(fits * channels * (10 * bands * channels + terms))


def controls_cost(fits: float, samples: float, channels: int, model: Model, bands: int) -> Cost:
    costs = [fitting_cost(2 * fits, samples, channels, model)]
    if bands:
        costs.append(bands_cost(2 * fits, samples, channels, model.pmax, bands))
    donors = math.ceil(8e-6 * channels * min(fits, 64) * (samples + max(samples, 4096)))
    return Cost(
        max(cost.threads for cost in costs),
        max(cost.megabytes for cost in costs) + donors,
        sum(cost.seconds for cost in costs),
    ).storing(fits * channels**2 * (2 + 9 * bands))


def contrast_cost(
    recordings: int, fits: float, tests: float, covariates: int, draws: int, readings: int
) -> Cost:
    """Of one analysis. ``tests`` counts links at all times and in all bands.

    The units are taken to be the recordings, or as many as a study of trials usually has.
    """
    units = max(recordings, _LIKELY_UNITS)
    permuting = draws * tests * (4e-8 + units * 4e-10 * (3 + covariates))
    seconds = 0.02 * recordings + readings * (4e-8 * fits * tests + permuting)
    held = units * tests * (5 * readings + 12 + 3 * covariates)
    cost = Cost(1, _BASE_MEGABYTES + math.ceil(8e-6 * held), _OPENING_SECONDS + seconds)
    return cost.storing(8 * (recordings + 12) * tests * readings)


def delays_cost(channels: list[int]) -> Cost:
    """Of sorting recordings, each with so many channels, by their amplifier's delays."""
    mixed = [min(count, 300) for count in channels]
    seconds = sum(0.02 + 3e-6 * count**3 for count in mixed)
    return Cost(1, _BASE_MEGABYTES + math.ceil(sum(4e-4 * count**2 for count in mixed)), seconds)


def filter_cost(values: float) -> Cost:
    """The first one on a machine also builds the template's head."""
    return Cost(1, 2 * _BASE_MEGABYTES, 3 + 3e-8 * values)


def source_cost(fits: float, samples: float) -> Cost:
    """Of the flow between all cortical regions in so many windows or blocks."""
    cost = _threaded(fits * (0.05 + 2e-5 * samples), fits, 100 + 0.01 * samples)
    return cost.storing(17_000 * fits)


def _threaded(seconds: float, most_threads: float, megabytes_each: float) -> Cost:
    threads = max(min(int(seconds / _SECONDS_PER_THREAD), _MOST_THREADS, int(most_threads)), 1)
    return Cost(
        threads, _BASE_MEGABYTES + math.ceil(threads * megabytes_each), _OPENING_SECONDS + seconds
    )
