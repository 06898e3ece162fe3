"""Synthetic scalp EEG of many subjects, from a head that is not the template."""

import numpy as np
import pandas as pd

from tests.data import bench_module

# The seed whose sources all subjects share. Each has other background activity.
PLANTED = 3


def subject(number, kind, channels=32, seconds=60, piece=0):
    """``kind`` is 'plain', 'linked', or 'louder': one source that drives nothing is added."""
    bench = bench_module("source_cases")
    case = bench.make_case(2000 + number, "independent", channels, -40, seconds=seconds)
    rng = np.random.default_rng([number, piece])
    sources = np.array([bench._rhythm(rng, len(case.data) + 5) for _ in range(2)])
    if kind == "linked":
        sources[1] = 0.8 * np.roll(sources[0], 5) + 0.6 * sources[1]
    sources[0] *= 3 if kind == "louder" else 1
    fields = bench._head()["gain"][:channels, _sites()].astype(float)
    added = (fields / np.linalg.norm(fields, axis=0) @ sources[:, 5:]).T
    return pd.DataFrame(case.data + 0.3 * channels**0.5 * 1e-5 * added, columns=case.names)


def _sites():
    return bench_module("source_cases")._parts(PLANTED, "delayed", "pair", 200, False)[3]


def planted_lobes():
    bench = bench_module("source_cases")
    head = bench._head()
    return [bench.lobe(str(region)) for region in head["regions"][head["label"][_sites()]]]


def write_groups(folder, kinds, size=8, first_subject=0):
    """One group of each kind. Every fourth subject has more channels."""
    rows = ["file,subject,group"]
    for number in range(size * len(kinds)):
        kind, channels = kinds[number // size], 32 if number % 4 else 64
        np.round(1e6 * subject(first_subject + number, kind, channels), 3).to_csv(
            folder / f"s{number}.csv", index=False
        )
        rows.append(f"s{number}.csv,{number},{kind}")
    (folder / "sheet.csv").write_text("\n".join(rows))
