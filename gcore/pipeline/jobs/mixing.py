"""Whether a recording's stored fits show that its channels are mixed."""

from gcore.measures.signals import mixing_note
from gcore.store.parts import Fits


def mixing_note_of(fits: Fits, samples: int) -> str:
    """Return the note on mixing, or nothing. Each of the fits has so many samples."""
    if not (fits.skipped and fits.has("instantaneous")):
        return ""
    first = next(fits.blocks("instantaneous", "cgci"))
    return mixing_note(first["instantaneous"], first["cgci"], samples)
