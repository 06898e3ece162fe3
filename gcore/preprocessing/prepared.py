"""Prepare a recording for fitting, piece by piece, and record what was done."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.errors import InputError
from gcore.preprocessing.cleaning_steps import Recipe
from gcore.preprocessing.filters import design_filters
from gcore.preprocessing.spatial import plan_channels
from gcore.preprocessing.survey import NO_VALUES, PIECE_VALUES, survey
from gcore.recordings.channels import describe_left_out
from gcore.recordings.recording import spoilt_runs
from gcore.recordings.runs import DROPOUT_SAMPLES, merge_spans
from gcore.recordings.source import Source


class Prepared:
    """A recording as it is after the recipe. `pieces` computes its samples."""

    def __init__(
        self,
        source: Source,
        recipe: Recipe,
        uncleaned: Source | None = None,
        expendable: Sequence[str] = (),
    ) -> None:
        """Of channels that depend on each other, the ``expendable`` ones go if they can."""
        self._source = source
        self._lead = int(recipe.difference)  # a first difference costs each segment one sample
        self._chain = design_filters(
            source.sfreq, recipe.resample, recipe.highpass, recipe.lowpass, recipe.notch
        )
        found = survey(replace(source, names=source.names + source.exog))
        for column, name in enumerate(source.exog, len(source.names)):
            if found.dead.get(column) == NO_VALUES:
                raise InputError(f"The outside input '{name}' has no values. Leave it out.")
        if uncleaned:
            found = found.cleaned_from(survey(uncleaned))
        self._channels = plan_channels(
            source, found, recipe.reference, recipe.reference_costs, expendable
        )
        self.names = self._channels.names
        self.left_out = source.left_out | self._channels.dropped
        if len(self.names) < 2:
            raise InputError(
                f"Granger causality needs 2 channels, and {len(self.names)} is left."
                f" {describe_left_out(self.left_out)}"
            )
        self.sfreq = self._chain.sfreq
        lengths = np.maximum(self._chain.outputs_before(np.diff(source.bounds)) - self._lead, 0)
        self.bounds = np.r_[0, np.cumsum(lengths)]
        self.onsets = source.onsets + self._lead / (self.sfreq or 1)
        self.steps = (
            self._chain.steps + self._channels.steps + (["first differences"] if self._lead else [])
        )
        self.notes = source.notes + self._channels.notes

        self.exog = source.exog
        of_exog = found.missing[:, 0] >= len(source.names)
        self._missing = found.missing[np.isin(found.missing[:, 0], self._channels.inputs) | of_exog]
        flat = found.flat[np.isin(found.flat[:, 0], self._channels.inputs)]
        # Without a rate, the series may as well be one that moves in steps.
        shortest = max(recipe.dropout * (source.sfreq or np.inf), DROPOUT_SAMPLES)
        dropouts = flat[flat[:, 2] - flat[:, 1] >= shortest]
        bad = spoilt_runs(source.events, source.bounds, source.onsets, source.sfreq)
        self._spoilt = merge_spans([run[:2] for run in bad] + dropouts[:, 1:].tolist())
        # Rows of (the source's channel, start, stop), in prepared samples.
        self.missing = self._in_prepared_samples(self._missing, widen=True)
        self.flat = self._in_prepared_samples(flat, widen=False)
        self.dropouts = self._in_prepared_samples(dropouts, widen=False)

    def pieces(self) -> Iterator[Floats]:
        """Yield all samples in order, of the channels and then of any outside inputs.

        No filter reaches across a boundary, a gap or spoilt data.
        """
        gaps = merge_spans(self._missing[:, 1:])
        for segment, (start, stop) in enumerate(pairwise(self._source.bounds.tolist())):
            inside = gaps[(gaps[:, 1] > start) & (gaps[:, 0] < stop)].clip(start, stop) - start
            edges = [0, *inside.ravel().tolist(), stop - start]
            done = self._lead
            for run in map(range, edges[::2], edges[1::2]):
                first, last = (self._chain.outputs_before(edge) for edge in (run.start, run.stop))
                if last > first + self._lead:
                    yield from self._blank(first + self._lead - done)
                    outputs = range(first + self._lead, last)
                    for part, own_outputs in self._cut_at_spoilt(start, run, outputs):
                        yield from self._filtered(start, part, own_outputs)
                    done = last
            yield from self._blank(
                self.bounds[segment + 1] - self.bounds[segment] + self._lead - done
            )

    @property
    def _piece_length(self) -> int:
        inputs = PIECE_VALUES // len(self._source.names)
        return max(self._chain.outputs_before(inputs), 2 * len(self._chain.taps))

    def _blank(self, samples: int) -> Iterator[Floats]:
        for first in range(0, samples, self._piece_length):
            rows = min(self._piece_length, samples - first)
            yield np.full((rows, len(self.names) + len(self.exog)), np.nan)

    def _cut_at_spoilt(
        self, segment_start: int, run: range, outputs: range
    ) -> Iterator[tuple[range, range]]:
        """An output that lies between a good and a spoilt input is made from the good ones."""
        chain, spoilt = self._chain, self._spoilt - segment_start
        cuts = {}
        for start, stop in spoilt[(spoilt[:, 1] > run.start) & (spoilt[:, 0] < run.stop)].tolist():
            cuts[start], cuts[stop] = (
                chain.outputs_before(start),
                (stop - 1) * chain.up // chain.down + 1,
            )
        inner = [edge for edge in cuts if run.start < edge < run.stop]
        firsts = [
            outputs.start,
            *(min(max(cuts[e], outputs.start), outputs.stop) for e in inner),
            outputs.stop,
        ]
        for inputs, produced in zip(
            pairwise([run.start, *inner, run.stop]), pairwise(firsts), strict=True
        ):
            yield range(*inputs), range(*produced)

    def _filtered(self, segment_start: int, run: range, outputs: range) -> Iterator[Floats]:
        def read(start: int, stop: int) -> Floats:
            piece = self._source.read(segment_start + start, segment_start + stop)
            channels = self._channels.apply(piece)
            return np.hstack([channels, piece[:, -len(self.exog) :]]) if self.exog else channels

        for first in outputs[:: self._piece_length]:
            last = min(first + self._piece_length, outputs.stop)
            piece = self._chain.apply(read, run, range(first - self._lead, last))
            yield np.diff(piece, axis=0) if self._lead else piece

    def _in_prepared_samples(self, found: Ints, widen: bool) -> Ints:
        source_bounds = self._source.bounds
        edges = found[:, 1:]
        segment = np.searchsorted(source_bounds, edges - [0, 1], side="right") - 1
        mapped = self._chain.outputs_before(edges - source_bounds[segment]) - self._lead
        mapped = np.maximum(mapped, 0) + self.bounds[segment]
        if widen:
            # Cover the sample that a difference loses, and a gap that falls between two outputs.
            mapped[:, 1] = np.maximum(mapped[:, 1] + self._lead, mapped[:, 0] + 1)
        return np.column_stack([found[:, 0], mapped])
