"""From stored fits to the fields that every published set of networks has."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.inference.decisions import EVIDENCE, decide
from gcore.measures.reversal import suspects
from gcore.measures.strengths import in_strength, out_strength
from gcore.selectors.registry import SELECTORS
from gcore.store.parts import BandRows, ControlRows, Estimates, Fits
from gcore.store.schema import Blocks


@dataclass(frozen=True)
class Reading:
    """The settings that apply after fitting, so that a change of them refits nothing."""

    correction: str
    alpha: float
    sfreq: float


def network_fields(fits: Fits, channels: int, reading: Reading) -> dict[str, Any]:
    options = fits.provenance["settings"]["options"]
    selector, pairs = options["selector"], (channels, channels)

    def links(block: dict[str, Any]) -> Any:
        return decide(block, selector, reading.correction, reading.alpha)

    stored = (*fields(Estimates), *fields(BandRows), *fields(ControlRows))
    found = {spec.name: fits.stack(spec.name) for spec in stored} | {
        "selector": selector,
        "measure": SELECTORS[selector].measure,
        "pmax": options["pmax"],
        "skipped": fits.skipped,
        "significant": Blocks(pairs, bool, map(links, fits.blocks(*EVIDENCE))),
        "provenance": fits.provenance,
    }
    if options.get("time_reversal"):
        blocks = fits.blocks(*EVIDENCE, "reversal_contrast")
        flags = (suspects(links(b), b["cgci"], b["reversal_contrast"]) for b in blocks)
        found["reversal_suspect"] = Blocks(pairs, bool, flags)
    return found


def by_window_and_state(
    blocks: Iterable[Floats], state: Ints, states: int
) -> tuple[Floats, Floats, Floats]:
    """Return the windows' out- and in-strengths, and each state's mean network.

    Each block is (windows, ..., K, K).
    """
    outgoing, incoming, sums, counts = [], [], [0.0] * states, np.zeros(states)
    members = iter(state)
    for block in blocks:
        outgoing.append(out_strength(block))
        incoming.append(in_strength(block))
        # One at a time, so that the sum's rounding does not depend on the chunks.
        for network, strength, index in zip(block, outgoing[-1], members, strict=False):
            if index >= 0 and np.isfinite(strength).all():
                sums[index] += network
                counts[index] += 1
    blank = np.full(block.shape[1:], np.nan)
    means = [total / count if count else blank for total, count in zip(sums, counts, strict=True)]
    return (
        np.concatenate(outgoing),
        np.concatenate(incoming),
        np.reshape(means, (states, *blank.shape)),
    )
