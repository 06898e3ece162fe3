"""How much of the data is artefact, and how much of it was left out."""

from typing import Any

import numpy as np

from gcore.base.columns import to_rows
from gcore.report.pages.folder import Report
from gcore.report.words.terms import counted
from gcore.store.study import StudyResult
from gcore.studies.artefacts import OF_RECORDING, SHARES

_MOST_ROWS = 20


def _whole_recordings(study: StudyResult) -> list[dict[str, Any]]:
    return [row for row in to_rows(study.artefacts or {}) if row["of"] == OF_RECORDING]


def show_artefacts(report: Report, study: StudyResult) -> None:
    report.save_table("artefacts.csv", study.artefacts or {})
    spoilt = [row for row in _whole_recordings(study) if row["artefact"] or row["noisy_channels"]]
    if not spoilt:
        return
    report.heading("Artefacts")
    spoilt.sort(key=lambda row: -row["artefact"])
    report.table(
        ["Recording", "Blinks", "Muscle", "Large", "Any", "Left out", "Noisy channels"],
        [
            [row["recording"], *(_percent(row[share]) for share in SHARES), row["noisy_channels"]]
            for row in spoilt[:_MOST_ROWS]
        ],
        caption="Shares of each recording's time, the largest first. 'Any' includes what is"
        " annotated as bad. artefacts.csv has all recordings, and each state and condition.",
    )
    sides = {
        (contrast.name, side): _percent(share)
        for contrast in study.contrasts
        for side, share in (contrast.artefact_shares or {}).items()
    }
    if sides:
        rows = [[*place, share] for place, share in sides.items()]
        report.table(["Contrast", "Side", "Artefacts"], rows, caption="Before any were left out.")


def describe_left_out_time(study: StudyResult) -> str:
    """Count the spoilt data for the methods paragraph."""
    rows = _whole_recordings(study)
    lost = [row["left_out"] * row["seconds"] for row in rows]
    if not any(lost):
        return ""
    share, most = sum(lost) / sum(row["seconds"] for row in rows), max(r["left_out"] for r in rows)
    return (
        f"Stretches that were annotated as bad or rejected made up {share:.1%} of the data, in"
        f" {counted(sum(map(bool, lost)), 'recording')} and at most {most:.1%} of one. Every"
        " window or trial that touched one was left out."
    )


def _percent(share: float) -> str:
    return "" if np.isnan(share) else f"{share:.1%}"
