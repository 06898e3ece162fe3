"""Compare the states across all episodes of a study."""

from typing import Any

from gcore.errors import listing
from gcore.jobs.task import Task
from gcore.recordings.episodes import Episodes
from gcore.selectors import SELECTORS
from gcore.store.files import load, save
from gcore.store.recording import RecordingResult
from gcore.store.study import StudyResult


def run(task: Task, name: str, analyses: list[dict[str, Any]], alpha: float) -> None:
    episodes = Episodes()
    synthetic, sources = False, {}
    for path in task.inputs:
        with load(path, RecordingResult) as recording:
            episodes.add(recording)
            synthetic = recording.synthetic
            sources[recording.name] = recording.provenance["series"]["settings"]
    compared = [
        episodes.compare(
            number,
            alpha,
            selector=spec["options"]["selector"],
            measure=SELECTORS[spec["options"]["selector"]].measure,
            pmax=spec["options"]["pmax"],
            window=spec["window"],
        )
        for number, spec in enumerate(analyses)
    ]
    remarks = [
        str(remark) for analysis in compared for remark in analysis.tests["remark"] if remark
    ]
    if episodes.spread_over_files:
        remarks.append(
            f"The episode {listing(sorted(episodes.spread_over_files))} has one state in several"
            " recordings, which were pooled. If these are different episodes, name them apart."
        )
    if len(episodes.states) < 2:
        remarks.append("No states were compared, because the events give fewer than two.")
    result = StudyResult(
        name=name,
        synthetic=synthetic,
        alpha=alpha,
        names=episodes.names,
        positions=episodes.positions,
        states=episodes.states,
        episodes=list(episodes.episodes),
        analyses=compared,
        notes=list(dict.fromkeys(remarks)),
        provenance=task.provenance(fits={"analyses": analyses}, recordings=sources),
    )
    save(task.output, result)
