"""Whether a recording's stored fits show that its channels are mixed."""

from gcore.measures.signals import is_clearly_unmixed, mixing_note
from gcore.store.parts import Fits


def mixing_note_of(fits: Fits, samples: int) -> str:
    """Return the note on mixing, or nothing. Each of the fits has so many samples."""
    if not (fits.skipped and fits.has("instantaneous")):
        return ""
    first = next(fits.blocks("instantaneous", "cgci"))
    return mixing_note(first["instantaneous"], first["cgci"], samples)


def shows_no_mixing(fits: Fits, samples: int) -> bool:
    """Say whether the fits rule mixing out, which is more than giving no note on it."""
    if not (fits.skipped and fits.has("instantaneous")):
        return False
    return is_clearly_unmixed(next(fits.blocks("instantaneous"))["instantaneous"], samples)
