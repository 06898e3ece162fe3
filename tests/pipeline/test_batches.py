from graphlib import TopologicalSorter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.running.batches import Capacity, lay_batches, missing_jobs


@pytest.fixture(autouse=True, scope="module")
def _in_an_empty_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("empty"))
        yield


@given(
    episodes=st.integers(1, 20),
    pmax=st.sampled_from([3, "auto"]),
    selector=st.sampled_from(["mbts", "bayes", "pmime"]),
    capacity=st.sampled_from([Capacity.of(1, None), Capacity.of(8, None), Capacity.of(None, 100)]),
    by_step=st.booleans(),
    seed=st.randoms(),
)
def test_each_job_runs_once_and_after_its_inputs(episodes, pmax, selector, capacity, by_step, seed):
    config = {"pmax": pmax, "selectors": ["full", selector], "simulations": {"S1": {}}}
    plan = plan_module(config | {"studies": {"s": {"synthetic_episodes": episodes}}})
    share = seed.choice([1, 0.7])
    jobs = [job for job in missing_jobs(plan) if seed.random() < share]
    batches, waiting = lay_batches(jobs, capacity, by_step), {job.output for job in jobs}
    order = TopologicalSorter({number: batch.after for number, batch in enumerate(batches)})
    for batch in map(batches.__getitem__, order.static_order()):
        own = [plan.jobs[key] for key in batch.keys]
        assert not by_step or {job.step for job in own} == {batch.step}
        for job in own:
            assert waiting.isdisjoint(job.inputs)
            waiting.remove(job.output)
    assert not waiting


def test_a_thousand_recordings_make_few_jobs_on_a_cluster():
    study = {"synthetic_episodes": 1000, "selectors": ["mbts", "bts", "full"]}
    jobs = missing_jobs(plan_module({"studies": {"s": study}}))
    assert len(jobs) == 8002
    assert 2 < len(lay_batches(jobs, Capacity.of(None, 100))) <= 300
