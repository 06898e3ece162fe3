"""Source flow gets its own order, and one filter wherever different people are compared."""

import numpy as np
import pandas as pd
import pytest

from gcore.pipeline.planning.build import plan_module

NAMES = [f"E{number}" for number in range(19)]


@pytest.mark.parametrize("own", [None, 12])
def test_the_chosen_order_replaces_only_auto(tmp_path, monkeypatch, own):
    monkeypatch.chdir(tmp_path)
    study = {"synthetic_episodes": 2, "pmax": "auto", "net_flow": True, "sources": {"pmax": own}}
    jobs = {job.step: job for job in plan_module({"studies": {"s": study}}).jobs.values()}
    work, chosen = {step: job.work for step, job in jobs.items()}, jobs["choose_order"]
    of_channels = [work["fit_windows"].model, work["fit_controls"].model, work["fit_flow"]]
    assert [each.pmax for each in of_channels] == [chosen.path] * 3
    assert [work[step].nodes.pmax for step in ("fit_nodes", "fit_sources")] == [own] * 2


@pytest.mark.parametrize(
    ("contrast", "filters"),
    [
        ({"by": "score", "where": {"session": "pre"}}, 1),
        ({"by": "score", "change": {"by": "session", "first": "pre", "second": "post"}}, 1),
        ({"by": "drug", "first": "a", "second": "b", "where": {"session": "pre"}}, 1),
        ({"by": "drug", "first": "a", "second": "b"}, 6),
        ({"by": "session", "first": "pre", "second": "post"}, 6),
    ],
)
def test_subjects_that_are_compared_share_a_filter(tmp_path, monkeypatch, contrast, filters):
    monkeypatch.chdir(tmp_path)
    rng, rows = np.random.default_rng(0), ["file,subject,session,drug,score"]
    for number in range(12):
        subject, later = divmod(number, 2)
        pd.DataFrame(rng.standard_normal((300, 19)), columns=NAMES).to_csv(
            f"{number}.csv", index=False
        )
        session, drug = ("pre", "post")[later], "ab"[(subject + later) % 2]
        rows.append(f"{number}.csv,p{subject},{session},{drug},{rng.random():.2f}")
    (tmp_path / "sheet.csv").write_text("\n".join(rows))
    study = {"recordings": "sheet.csv", "sfreq": 100, "sources": True, "contrasts": {"c": contrast}}
    jobs = plan_module({"studies": {"s": study}}).jobs.values()
    assert sum(job.step == "spatial_filter" for job in jobs) == filters
