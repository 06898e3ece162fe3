"""Sources made of other sources' columns."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gcore.base.arrays import Floats
from gcore.errors import InputError, listing
from gcore.recordings.channels import find_channels
from gcore.recordings.source import Source

Read = Callable[[int, int], Floats]
# Opens the same recording again, for only the named channels.
Reopen = Callable[[list[str]], Source]


def with_channels(source: Source, wanted: Sequence[str], reopen: Reopen | None) -> Source:
    """Append those of the wanted channels that were left out on reading, such as an EOG."""
    known = [*source.names, *source.left_out]
    places = sorted(find_channels(wanted, known))
    absent = [known[place] for place in places if place >= len(source.names)]
    if not absent:
        return source
    further = reopen(absent) if reopen else None
    if not further or further.bounds[-1] != source.bounds[-1]:
        raise InputError(
            f"The channel {listing(absent)} is not sampled as the signals are. Export the recording"
            " with one sampling rate."
        )
    return replace(
        source,
        names=source.names + further.names,
        read=lambda start, stop: np.hstack([source.read(start, stop), further.read(start, stop)]),
    )


def only(source: Source, columns: list[int]) -> Source:
    if columns == list(range(len(source.names))):
        return source
    names = [source.names[column] for column in columns]
    return replace(source, names=names, read=lambda *span: source.read(*span)[:, columns])


def with_columns(source: Source, columns: list[int], read: Read) -> Source:
    """Return the source with what ``read`` gives in place of these columns."""
    if columns == list(range(len(source.names))):
        return replace(source, read=read)

    def read_all(start: int, stop: int) -> Floats:
        piece = np.array(source.read(start, stop))
        piece[:, columns] = read(start, stop)
        return piece

    return replace(source, read=read_all)


def with_inputs(source: Source, names: list[str], read: Read) -> Source:
    """Append outside inputs to what the source reads."""
    return replace(
        source,
        exog=source.exog + names,
        read=lambda start, stop: np.hstack([source.read(start, stop), read(start, stop)]),
    )
