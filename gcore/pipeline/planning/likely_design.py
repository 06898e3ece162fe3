"""The units that a contrast will probably have, as far as that is known before any fit."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.inventory import Inventory
from gcore.report.words.terms import counted, joined
from gcore.studies.questions import Question
from gcore.studies.units import Design, Piece, lay_design
from gcore.studies.values import Attributes, labels_meant_by, picked_labels

# Given a recording and a label, it returns the episode of each stretch that has that label.
Episodes = Callable[[str, str], list[str]]


def one_episode_each(recording: str, label: str) -> list[str]:
    return [recording]


def likely_design(
    question: Question, recordings: dict[str, Attributes], episodes_of: Episodes
) -> Design | None:
    """Return the design if every stretch can be fitted, or None if a side would be empty."""
    cells: list[list[Piece]] = [[] for _ in question.cells]
    one_fit = np.zeros((1, 1), int)
    for number, (name, attributes) in enumerate(recordings.items()):
        subject = attributes.get("subject", "")
        for label in question.labels or [""]:
            pieces = [
                Piece(number, one_fit, subject, episode, f"{name}, {label} {turn}", label, name)
                for turn, episode in enumerate(episodes_of(name, label))
            ]
            for cell in question.cells_of(attributes, label):
                cells[cell] += pieces
    if not all(cells):
        return None
    return lay_design(cells, question.unit, bool(question.change), question.is_of_recordings)


def describe_design(question: Question, study: Study, inventory: Inventory) -> str:
    """Say in a dry run what a contrast's unit is, and how many are on each side."""

    def episodes_of(recording: str, label: str) -> list[str]:
        return _episodes(question, study, inventory, recording, label)

    recordings = {name: inventory.attributes[name] for name in inventory.probes}
    opening = f"  Contrast '{question.name}':"
    if not (design := likely_design(question, recordings, episodes_of)):
        return f"{opening} no recording has the data for one of its sides."
    counts = [counted(len(side), design.unit) for side in design.sides]
    sides = counts[0]
    if not (question.is_score or question.is_shared):
        named = zip(counts, question.side_names, strict=True)
        each = [f"{count} for '{name}'" for count, name in named]
        sides = f"{joined(each)}, {'paired' if design.paired else 'unpaired'}"
    packs = " Trials are fitted in packs, which are then the units."
    ending = packs if question.of_trials and design.unit == "trial" else ""
    if question.labels and question.has_labels and not question.of_trials:
        ending = " A state that holds no whole window will not count."
    return f"{opening} the unit is the {design.unit}, with {sides}.{ending}"


def _episodes(
    question: Question, study: Study, inventory: Inventory, recording: str, label: str
) -> list[str]:
    probe = inventory.probes[recording]
    if recording in inventory.sheets:
        events = [(event.label, event.episode) for event in inventory.sheets[recording]]
    else:
        events = [(each, "") for each in Counter(probe.labels).elements()]
    if not probe.sha256:  # synthetic, or unreadable
        return [recording] if probe.channels else []
    present = {each for each, _ in events}
    # Without a label, the windows outside all episodes count too, under the recording's name.
    outside = [] if label and question.has_labels else [recording]
    if study.states.around and not question.of_trials:
        wanted = {each for name in study.states.around for each in labels_meant_by(name, present)}
        named = [episode for each, episode in events if each in wanted]
        numbered = (episode or f"{recording} #{turn}" for turn, episode in enumerate(named, 1))
        return outside + (list(numbered) if len(named) > 1 else [e or recording for e in named])
    if outside:
        return outside + [episode for _, episode in events if episode]
    if question.of_trials:
        return [recording for each, _ in events if each in picked_labels(label, present)]
    wanted = set(labels_meant_by(label, present))
    return [episode or recording for each, episode in events if each in wanted]
