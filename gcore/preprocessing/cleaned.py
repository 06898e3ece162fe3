"""What is done to a recording before its reference and filters: all that enters from outside."""

from collections.abc import Sequence
from dataclasses import replace

from gcore.base.arrays import Floats
from gcore.base.exog import check_periods, season_columns
from gcore.base.means import less_own_means
from gcore.equipment.delays import Delays
from gcore.errors import listing
from gcore.preprocessing.cleaning_steps import Cleaning, Recipe
from gcore.preprocessing.columns import Read, Reopen, only, with_inputs
from gcore.preprocessing.corrected import Correction
from gcore.preprocessing.eog import without_eog
from gcore.preprocessing.ica import StoredIca, channels_to_give_up, with_ica
from gcore.preprocessing.prepared import Prepared
from gcore.preprocessing.recorded import Recorded
from gcore.preprocessing.screening import Screening, screen
from gcore.recordings.source import Source
from gcore.recordings.times import sample_places

AS_INPUT, AS_EOG = "an outside input", "regressed out as EOG"


class Cleaned:
    """``source`` reads the cleaned signals, and then any outside inputs."""

    def __init__(
        self,
        source: Source,
        cleaning: Cleaning,
        reopen: Reopen | None = None,
        estimated: Delays | None = None,
    ) -> None:
        """For ``align``, a study passes the delays that it has ``estimated``."""
        recorded = Recorded(source, cleaning, reopen)
        ica, exog, eog = recorded.ica, recorded.exog, recorded.eog
        self.correction = Correction(recorded.electrodes, cleaning, estimated)
        self.steps = list(self.correction.steps)
        whole = recorded.whole
        if self.correction.steps:
            whole = recorded.with_electrodes(self.correction.source)
        starts = source.bounds[:-1].tolist() if cleaning.own_means else list(source.subject_starts)
        if len(starts) > 1:
            whole = replace(whole, read=_centred(whole.read, starts, int(whole.bounds[-1])))
            self.steps.append(
                f"each {'segment' if cleaning.own_means else 'subject'}'s own mean removed"
            )
        kept = [k for k in range(len(source.names)) if k not in exog + eog]
        signals = only(self._without_ocular(whole, ica, eog), kept)
        is_changed = ica or eog or self.correction.steps
        self._uncleaned = only(recorded.whole, kept) if is_changed else None
        paying = channels_to_give_up(whole, ica, kept) if ica else []
        self._expendable = [whole.names[k] for k in paying]
        self.screening: Screening = screen(signals, cleaning.reject)
        self.steps += self.screening.steps
        roles = {whole.names[k]: AS_EOG for k in eog} | {whole.names[k]: AS_INPUT for k in exog}
        self.source = replace(
            signals,
            events=sorted(whole.events + self.screening.marks, key=lambda event: event.onset),
            left_out=source.left_out | roles,
            notes=signals.notes + recorded.notes + self.correction.notes + self.screening.notes,
        )
        if exog:
            inputs = only(whole, exog)
            self.source = with_inputs(self.source, inputs.names, inputs.read)
            self.steps.append(
                f"{listing(inputs.names)} in every model as outside inputs, at lags 0 to pmax"
            )
        if cleaning.season:
            self._add_season(cleaning.season, starts)

    def prepared(self, recipe: Recipe, give_up: Sequence[str] = ()) -> Prepared:
        """Apply the recipe. A study passes the dependent channels that it agreed to ``give_up``."""
        return Prepared(self.source, recipe, self._uncleaned, give_up or self._expendable)

    def _without_ocular(self, source: Source, ica: StoredIca | None, eog: list[int]) -> Source:
        if ica:
            source = with_ica(source, ica)
            self.steps.append(f"components of a stored ICA removed: {ica.removed}")
        if eog:
            source = without_eog(source, eog)
            self.steps.append(f"{listing(source.names[k] for k in eog)} regressed out as EOG")
        return source

    def _add_season(self, season: list[float], starts: list[int]) -> None:
        source, rate, samples = self.source, self.source.sfreq or 1, int(self.source.bounds[-1])
        periods = check_periods([round(period * rate, 9) for period in season], samples)
        if source.clock_places:
            places = source.clock_places(samples)
        else:
            places = sample_places(source.bounds, source.onsets, rate)

        def read(start: int, stop: int) -> Floats:
            return season_columns(places[start:stop], periods)

        names = ["season"] * read(0, 0).shape[1]
        self.source = with_inputs(source, names, _centred(read, starts, samples))
        lengths = " and ".join(f"{period:g}" for period in periods)
        self.steps.append(f"a cycle of {lengths} samples in every model, as sines and cosines")


def _centred(read: Read, starts: list[int], samples: int) -> Read:
    """Give each stretch that begins at one of the ``starts`` its own mean, if there are several."""
    if len(starts) < 2:
        return read
    centred = less_own_means(read(0, samples), starts)
    return lambda start, stop: centred[start:stop]
