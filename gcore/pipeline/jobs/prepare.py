"""Preprocess a source for storing: the common end of `ingest` and `synthesise`."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from gcore.base.arrays import Floats, Ints
from gcore.pipeline.jobs.equipment import as_stored
from gcore.preprocessing.cleaned import Cleaned
from gcore.preprocessing.cleaning_steps import Recipe
from gcore.recordings.channels import describe_left_out
from gcore.recordings.positions import head_map, places_of
from gcore.store.parts import PreparedSeries
from gcore.store.schema import Blocks

_NO_RATE = "There is no sampling rate, so windows, steps and events count samples. See 'sfreq'."


def prepared_series(
    cleaned: Cleaned,
    recipe: Recipe,
    provenance: dict[str, Any],
    synthetic: bool = False,
    give_up: Sequence[str] = (),
    after_reading: Callable[[], None] = lambda: None,
) -> PreparedSeries:
    """Return the series, whose samples are computed as it is saved.

    By raising an error, ``after_reading`` can still keep that file from getting its name.
    """
    source = cleaned.source
    prepared = cleaned.prepared(recipe, give_up)
    columns = source.names + source.exog

    def pieces() -> Iterator[Floats]:
        yield from prepared.pieces()
        after_reading()

    def named(runs: Ints) -> list[tuple[str, int, int]]:
        return [(columns[channel], start, stop) for channel, start, stop in runs.tolist()]

    places = places_of(prepared.names, source.places)
    left_out = list(filter(None, [describe_left_out(prepared.left_out)]))
    return PreparedSeries(
        data=Blocks((len(prepared.names) + len(source.exog),), float, pieces(), compress=False),
        names=prepared.names,
        positions=head_map(prepared.names, places),
        places=places,
        bounds=prepared.bounds,
        onsets=prepared.onsets,
        sfreq=prepared.sfreq,
        unit=source.unit,
        synthetic=synthetic,
        events=list(source.events),
        trials=list(source.trials),
        missing=named(prepared.missing),
        flat=named(prepared.flat),
        dropouts=named(prepared.dropouts),
        artefacts=cleaned.screening.stretches,
        noisy=cleaned.screening.noisy,
        mains=cleaned.correction.hum.mains,
        hum_lines=cleaned.correction.hum.lines,
        delays=cleaned.correction.delays,
        phases=as_stored(cleaned.correction.phases),
        left_out=prepared.left_out,
        steps=cleaned.steps + prepared.steps,
        notes=left_out + prepared.notes + ([] if prepared.sfreq else [_NO_RATE]),
        provenance=provenance,
    )
