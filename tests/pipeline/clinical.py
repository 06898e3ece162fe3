"""A synthetic clinical study: two groups of twelve in three sessions, with four planted links."""

import numpy as np
import pandas as pd

GROUPS = {"by": "group", "first": "control", "second": "patient"}
AT_FIRST = {"where": {"session": "pre"}}
CONTRASTS = {
    "groups": GROUPS | AT_FIRST,
    "adjusted": GROUPS | AT_FIRST | {"covariates": ["age", "site"]},
    "loudness": GROUPS | {"where": {"session": "post"}, "covariates": "power", "correction": "nbs"},
    "severity": {"by": "score", "covariates": "site"},
    "sessions": {"by": "session", "levels": ["pre", "mid", "post"], "where": {"group": "patient"}},
    "sites": {"by": "site", "levels": ["north", "south", "west"], "test": "t"},
    "treatment": GROUPS | {"change": {"by": "session", "first": "pre", "second": "post"}},
    "absent": GROUPS | {"where": {"state": "asleep"}},
}
STUDY = {"recordings": "sheet.csv", "sfreq": 100, "step": 2, "alpha": 0.01}


def write_clinical(folder, samples=2000):
    """X1 → X2 is the patients', X3 → X4 grows with age and X5 → X6 with the score, and X7 → X8
    appears in the patients' last session. Patients are older, and one score is missing."""
    rng, rows = np.random.default_rng(0), []
    for subject in range(24):
        patient, score = subject % 2, subject // 2 * 7 % 12 + subject / 100
        age = 30 + 20 * patient + subject // 2 * 2
        for session in ("pre", "mid", "post"):
            x = rng.standard_normal((samples, 8))
            index = 0.2 * np.array([patient, age / 60, score / 10, patient * (session == "post")])
            x[1:, 1::2] += np.sqrt(np.expm1(index)) * x[:-1, ::2]
            np.save(folder / f"s{subject}-{session}.npy", x)
            rows.append(
                {"file": f"s{subject}-{session}.npy", "subject": subject, "session": session}
                | {"group": ("control", "patient")[patient], "age": age}
                | {
                    "score": score if subject else "",
                    "site": ("north", "south", "west")[subject % 3],
                }
            )
    pd.DataFrame(rows).to_csv(folder / "sheet.csv", index=False)
