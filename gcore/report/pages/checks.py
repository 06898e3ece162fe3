"""What was left out, and how far the models can be trusted."""

import numpy as np

from gcore.base.columns import to_rows
from gcore.measures.signals import duration_text
from gcore.report.pages.artefacts import show_artefacts
from gcore.report.pages.equipment import show_equipment
from gcore.report.pages.folder import Report
from gcore.report.words.terms import counted, model_name
from gcore.store.study import StudyResult

_MOST_ROWS = 40


def show_checks(report: Report, study: StudyResult) -> None:
    fits, notes = study.checks or {}, study.recording_notes or {}
    report.save_table("checks.csv", fits)
    report.save_table("notes.csv", notes)
    rows = to_rows(fits)

    if remarks := [row["note"] for row in to_rows(study.advice or {}) if not row["needs_action"]]:
        report.heading("For your information")
        report.items(remarks)
        report.text("notes.csv has every note of every recording.")
    report.heading("What was left out")
    lost = [
        (row["recording"], row["left_out"], f"{row['skipped']} of {row['windows']}")
        for row in rows
        if not row["analysis"] and (row["left_out"] or row["skipped"])
    ]
    if lost:
        caption = f"{counted(len(lost), 'recording')}; checks.csv lists all."
        report.table(["Recording", "Channels", "Windows"], lost[:_MOST_ROWS], caption=caption)
    else:
        report.text("No channel and no window.")

    show_artefacts(report, study)
    show_equipment(report, study)
    report.heading("Order and health")
    report.order(study.order_curve)
    health = []
    for number, analysis in enumerate(study.analyses):
        of_model = {name: column[fits["analysis"] == number] for name, column in fits.items()}
        fitted = int(np.sum(of_model["windows"] - of_model["skipped"]))
        shares = [of_model[name].sum() / max(fitted, 1) for name in ("unstable", "not_white")]
        spans = dict.fromkeys(duration_text(analysis.pmax / rate) for rate in of_model["sfreq"])
        health.append(
            [
                model_name(analysis, study.analyses, briefly=True),
                analysis.pmax,
                "" if np.isnan(of_model["sfreq"]).any() else ", ".join(spans),
                fitted,
                *("not checked" if np.isnan(share) else f"{share:.0%}" for share in shares),
            ]
        )
    report.table(
        ["Model", "Lags", "They span", "Windows", "Unstable", "Residuals not white"],
        health,
        caption="'health: true' makes these checks. About 1% fail the test of whiteness by chance,"
        " and many more with under 20 samples for each term, as under 'full' in short windows.",
    )

    _show_power(report, study)


def _show_power(report: Report, study: StudyResult) -> None:
    rows: dict[str, list[object]] = {}
    for contrast in study.contrasts:
        if (power := contrast.level("power")) and np.isfinite(power.difference).any():
            changed = set(np.nonzero(power.significant)[-1])
            extremes = (float(pick(power.difference)) for pick in (np.nanmin, np.nanmax))
            share = f"{len(changed)} of {len(power.names)}"
            rows.setdefault(contrast.name, [contrast.name, share, *extremes])
    if rows:
        report.heading("Power")
        report.table(
            ["Contrast", "Channels whose power differs", "Lowest change (dB)", "Highest"],
            rows.values(),
            caption="A change of signal-to-noise ratio alone changes Granger estimates. Read the"
            " links of a channel whose power differs with care.",
        )
