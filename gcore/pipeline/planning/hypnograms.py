"""Whether a hypnogram is as long as its recording. Its lines do not say how long they are."""

from gcore.errors import InputError
from gcore.formats.sheet_events import SheetEvent
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.inventory import Inventory

_USUAL_STAGE_SECONDS = (30.0, 20.0, 60.0, 15.0, 10.0, 5.0, 4.0, 2.0, 1.0)
_UNSCORED = 0.05  # the share of a recording by which the two may differ


def likely_stage_seconds(study_seconds: float, scored: float, duration: float) -> float | None:
    """Return another usual length of a stage, if a hypnogram fits its recording only with that.

    ``scored`` is the hypnogram's length with ``study_seconds`` for each line.
    """
    lines = scored / study_seconds

    def misfit(seconds: float) -> float:
        return abs(lines * seconds - duration) - seconds

    best = min(_USUAL_STAGE_SECONDS, key=misfit)
    is_better = misfit(best) <= _UNSCORED * duration < misfit(study_seconds)
    return best if is_better else None


def scored_seconds(events: list[SheetEvent]) -> float:
    """Return the length of a recording's hypnogram, or 0 if its events come from none."""
    return max((event.end or 0 for event in events if event.is_counted), default=0)


def hypnogram_notes(study: Study, inventory: Inventory) -> list[str]:
    """Warn of a hypnogram that is longer or shorter, and refuse one whose lines seem misread."""
    unlike = []
    for name, events in inventory.sheets.items():
        probe, scored = inventory.probes.get(name), scored_seconds(events)
        if not (scored and probe and probe.sfreq):
            continue
        lengths = f"'{name}' lasts {probe.duration:g} s, and its hypnogram {scored:g} s"
        seconds = likely_stage_seconds(study.stage_seconds, scored, probe.duration)
        if seconds and "stage_seconds" not in study.model_fields_set:
            raise InputError(
                f"{lengths} if each line stands for {study.stage_seconds:g} s. Set"
                f" 'stage_seconds: {seconds:g}', or to the length that the lines really have."
            )
        # A line too many may be a heading, such as the '0' of pandas, which moves all stages.
        is_longer = scored - probe.duration >= study.stage_seconds
        if is_longer or probe.duration - scored > study.stage_seconds + _UNSCORED * probe.duration:
            unlike.append(lengths)
    if not unlike:
        return []
    return [f"{unlike[0]}. Check 'stage_seconds', and that its first line is the first stage."]
