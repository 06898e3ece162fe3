"""What a run will cost. How well the times fit is measured by the benchmark `first_run`."""

import contextlib
import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.running.batches import lay_batches
from gcore.pipeline.running.forecast import Forecast
from gcore.pipeline.running.schedule import Schedule
from tests.pipeline.running import run_jobs


def forecast_of(plan, cores):
    schedule = Schedule(plan, lay_batches(plan), [], 0, False)
    return Forecast.of(schedule, list(plan.jobs.values()), cores)


def test_the_disk_is_foreseen_within_a_factor_of_two(tmp_path):
    rng = np.random.default_rng(0)
    for number in range(2):
        np.save(tmp_path / f"{number}.npy", rng.standard_normal((30_000, 12)))
    study = {"files": "*.npy", "sfreq": 200, "preprocessing": {"resample": 100}}
    with contextlib.chdir(tmp_path):
        plan = plan_module({"studies": {"s": study}})
        plan.jobs = {key: job for key, job in plan.jobs.items() if job.step != "report"}
        run_jobs(plan.jobs.values())
    written = sum(file.stat().st_size for file in tmp_path.glob("results/cache/*/*.h5"))
    assert 0.5 < forecast_of(plan, 2).stored / written < 2


def test_a_long_run_is_announced_and_more_cores_shorten_it(monkeypatch):
    plan = plan_module({"studies": {"s": {"synthetic_subjects": 200}}})
    one, four = forecast_of(plan, 1), forecast_of(plan, 4)
    assert one.total / 4 < four.total < one.total / 1.5
    assert " on 4 cores, and " in four.describe()
    assert "of one core's time" in forecast_of(plan, None).describe()
    assert Forecast({"a": 5}, 1e6, 2).describe() == ""
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2e9))
    warning = Forecast({"a": 5}, 3.14e10, 2).describe()
    assert warning.endswith("31 GB of disk. Warning: only 2 GB are free here.")


@pytest.mark.parametrize("slowness", [0.5, 1, 2.5])
@pytest.mark.parametrize("stall", [0, 20])
def test_the_time_left_is_within_a_factor_of_three(slowness, stall):
    """The machine differs from the plan, and the first steps may wait for their kernels."""
    forecast = Forecast({"all": 100}, 0, 2)
    for done in range(2, 100, 4):
        left = forecast.seconds_left(slowness * (stall + done), done)
        assert 1 / 3 < left / (slowness * (100 - done)) < 3
