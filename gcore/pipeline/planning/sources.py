"""The spatial filters of a study: which recordings share one, and on which head."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from gcore.base.brain import FEWEST_CHANNELS
from gcore.base.file_digests import digests_of
from gcore.errors import InputError
from gcore.pipeline.config.study import Sources, Study
from gcore.pipeline.planning.costs import filter_cost
from gcore.pipeline.planning.likely_design import likely_design, one_episode_each
from gcore.pipeline.planning.plan import Job, Plan
from gcore.pipeline.planning.probes import Probe
from gcore.pipeline.planning.recording_files import find_files
from gcore.pipeline.steps.fitting import OwnHead, SpatialFilter
from gcore.pipeline.steps.work import OutsideFile
from gcore.recordings.labels import channel_keys
from gcore.studies.questions import LABEL, Question
from gcore.studies.values import Attributes

_SUBJECT = "{subject}"


def plan_filters(
    plan: Plan,
    study: Study,
    series: dict[str, tuple[Job, Probe]],
    attributes: dict[str, dict[str, str]],
    questions: list[Question],
    folder: Path,
    notes: list[str],
) -> dict[str, Job]:
    """The filter of each recording that can be read."""
    if not (sources := study.sources):
        return {}
    readable = {name: pair for name, pair in series.items() if pair[1].channels}
    subject_of = {name: attributes[name].get("subject", "") for name in readable}
    shared_by = sources.filter
    if shared_by == "auto":
        described = {name: attributes[name] for name in readable}
        between = any(_compares_subjects(question, described) for question in questions)
        shared_by = "study" if between and not _has_own_heads(sources) else "subject"
        if shared_by == "study" and _share_too_few([probe for _, probe in readable.values()]):
            shared_by = "subject"
            notes.append(
                f"The recordings share under {FEWEST_CHANNELS} channels, so each subject has a"
                " spatial filter of its own. If the groups differ in their montages, that alone can"
                " make differences of source flow."
            )
    pools: dict[str, list[str]] = defaultdict(list)
    for name, subject in subject_of.items():
        pools[subject if shared_by == "subject" else ""].append(name)
    filters: dict[str, Job] = {}
    for subject, names in pools.items():
        probes, whose = (
            [readable[name][1] for name in names],
            f"subject {subject}" if subject else "the study",
        )
        if len(probes) > 1 and _share_too_few(probes):
            raise InputError(
                f"The recordings of {whose} share one spatial filter, but have under"
                f" {FEWEST_CHANNELS} channels in common. Leave out those that lack many, or name"
                " each one's 'subject' in a sheet of 'recordings'."
            )
        work = SpatialFilter(
            series=[readable[name][0].path for name in names],
            shared_by="subject" if subject else "study",
            head=_own_head(sources, subject, folder),
        )
        cost = filter_cost(sum(probe.samples * probe.channels for probe in probes))
        job = plan.add(work, subject or "all", f"the spatial filter of {whose}", cost)
        filters |= dict.fromkeys(names, job)
    return filters


def _compares_subjects(question: Question, recordings: dict[str, Attributes]) -> bool:
    """Whether the contrast compares different people, among the recordings that it uses."""
    if question.is_shared or (question.by == LABEL and question.has_labels):
        return False
    used = [about for about in recordings.values() if question.uses(about)]
    values = {(about.get("subject"), about[question.by]) for about in used}
    # A score is always tested across subjects, even if it differs between their recordings.
    if question.is_score or len(values) == len({subject for subject, _ in values}):
        return bool(used)
    design = likely_design(replace(question, unit=None), recordings, one_episode_each)
    return design is not None and design.unit == "subject" and not design.paired


def _share_too_few(probes: list[Probe]) -> bool:
    """Synthetic recordings have no names yet; their filter's job checks them."""
    montages = [set(channel_keys(p.names[: p.channels])) for p in probes if p.names]
    return bool(montages) and len(set.intersection(*montages)) < FEWEST_CHANNELS


def _has_own_heads(sources: Sources) -> bool:
    return any(_SUBJECT in path for path in (sources.forward or "", *sources.labels))


def _own_head(sources: Sources, subject: str, folder: Path) -> OwnHead | None:
    if not sources.forward:
        return None
    if _has_own_heads(sources) and not subject:
        raise InputError(
            f"'sources' has {_SUBJECT} in a path, so each recording needs a subject, and 'filter'"
            " cannot be 'study'."
        )
    forward, labels = (
        sorted(find_files([path.replace(_SUBJECT, subject) for path in paths], folder))
        for paths in ([sources.forward], sources.labels)
    )
    if len(forward) > 1:
        raise InputError(f"'{sources.forward}' names several forward solutions. Name one.")
    head, *regions = (OutsideFile(str(file), digests_of([file])) for file in forward + labels)
    return OwnHead(head, regions)
