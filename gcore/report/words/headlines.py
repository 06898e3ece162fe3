"""The answers of a study or a simulation, as the top of its page and the end of a run give them."""

from collections.abc import Sequence

from gcore.base.columns import to_rows
from gcore.report.conclusions.contrasts import Conclusion, conclusions_of
from gcore.report.conclusions.states import state_conclusions
from gcore.report.words.answers import answer, question, state_answer, trust
from gcore.store.simulation import SimulationResult
from gcore.store.study import StudyResult

# Of more questions than this, how far to trust each is said further down, and not in the terminal.
MOST_IN_FULL = 3
PASTE = "To follow this advice, put these lines into the study, in place of any of the same name:"
_NOTHING_ASKED = "Nothing was compared. To test a difference, add 'contrasts' to the config."


def study_answers(study: StudyResult, conclusions: Sequence[Conclusion]) -> list[tuple[str, str]]:
    """Return each question with its answer: of the contrasts, or else of each two states."""
    if conclusions:
        return [(question(conclusion), answer(conclusion)) for conclusion in conclusions]
    answers = [
        (f"{each.row['second']} − {each.row['first']}", state_answer(study, each))
        for each in state_conclusions(study)
    ]
    if not answers and len(study.states) > 1:
        return [("", "No two states could be compared.")]  # a note says why
    return answers or [("", _NOTHING_ASKED)]


def study_headlines(study: StudyResult) -> list[list[str]]:
    """Return for each question its answer, and then the sentences on how far to trust it."""
    conclusions = conclusions_of(study)
    answers = study_answers(study, conclusions)
    headlines = [[f"{title}: {sentence}" if title else sentence] for title, sentence in answers]
    for headline, conclusion in zip(headlines, conclusions, strict=False):
        headline += trust(conclusion)
    return headlines


def simulation_headlines(simulation: SimulationResult) -> list[str]:
    """Return a line for each setting, with the selectors ranked by their MCC."""
    settings: dict[str, dict[str, float]] = {}
    for row in to_rows(simulation.summary):
        if (row["rule"], row["score"]) == (simulation.correction, "mcc") and row["realisations"]:
            setting = f"{row['channels']} channels, {row['samples']} samples, pmax {row['pmax']}"
            settings.setdefault(setting, {})[row["selector"]] = row["mean"]
    lines = []
    for setting, scores in settings.items():
        ranked = sorted(scores, key=scores.__getitem__, reverse=True)
        listed = ", ".join(f"{selector} {scores[selector]:.2f}" for selector in ranked)
        lines.append(f"{setting}: MCC (1 is the true network) {listed}.")
    return lines
