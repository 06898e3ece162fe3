"""From stored fits to the fields that every published set of networks has."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from gcore.decisions import EVIDENCE, decide
from gcore.reversal import suspects
from gcore.selectors import SELECTORS
from gcore.spectral import band_gpdc
from gcore.store.parts import Estimates, Fits
from gcore.store.records import Blocks


@dataclass(frozen=True)
class Reading:
    """The settings that apply after fitting, so that a change of them refits nothing."""

    correction: str
    alpha: float
    bands: dict[str, tuple[float, float]]
    sfreq: float


def network_fields(fits: Fits, channels: int, reading: Reading) -> dict[str, Any]:
    options = fits.provenance["settings"]["options"]
    selector, pairs = options["selector"], (channels, channels)

    def links(block: dict[str, Any]) -> Any:
        return decide(block, selector, reading.correction, reading.alpha)

    def coherences() -> Iterator[Any]:
        for block in fits.blocks("coefficients", "noise_variance"):
            model = (block["coefficients"], block["noise_variance"])
            bands = [band_gpdc(*model, *band, reading.sfreq) for band in reading.bands.values()]
            yield np.stack(bands, axis=1)

    found = {spec.name: fits.stack(spec.name) for spec in fields(Estimates)} | {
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
    if reading.bands and found["measure"] == "CGCI":
        found["gpdc"] = Blocks((len(reading.bands), *pairs), float, coherences())
    return found
