import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcore.errors import InputError
from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.running.batches import lay_batches
from tests.data import CHECKOUT

EVERYTHING = {
    "synthetic_episodes": 2,
    "bands": {"a": [8, 12]},
    "pool_states": True,
    "sources": True,
}
EVERYTHING |= {"net_flow": True, "trials": {"events": "discharge", "start": -3, "end": 3}}
EVERYTHING |= {"regions": {"l": "F3", "r": "F4"}}


@pytest.fixture(autouse=True, scope="module")
def _in_an_empty_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("empty"))
        yield


@given(
    episodes=st.integers(1, 20),
    pmax=st.sampled_from([3, "auto"]),
    selector=st.sampled_from(["mbts", "bayes", "pmime"]),
)
def test_each_job_runs_once_in_its_own_step_and_after_its_inputs(episodes, pmax, selector):
    config = {"pmax": pmax, "selectors": ["full", selector], "simulations": {"S1": {}}}
    studies = {"s": {"synthetic_episodes": episodes}, "t": {"synthetic_episodes": 3}}
    plan = plan_module(config | {"studies": studies})
    batches, waiting = lay_batches(plan), set(plan.jobs)
    for batch in batches.values():
        read = {plan.jobs[key].output for name in batch.inputs for key in batches[name].keys}
        for job in map(plan.jobs.__getitem__, batch.keys):
            assert (job.step, read >= set(job.inputs)) == (batch.step, True)
            waiting.remove(job.key)
    assert not waiting


def test_each_rule_declares_the_steps_that_it_reads():
    rules = "".join(path.read_text() for path in CHECKOUT.glob("workflow/rules/*.smk"))
    declared = {
        step: set(re.findall(r'"(\w+)"', inputs))
        for inputs, step in re.findall(
            r'(?s)"""\n((?:    input:.*?)?) *output:\s*batch_of\("(\w+)', rules
        )
    }
    config = {"pmax": "auto", "simulations": {"S1": {}}, "studies": {"s": EVERYTHING}}
    batches = lay_batches(plan_module(config))
    of_files = {"measure_phases", "estimate_delays", "ingest"}
    assert {batch.step for batch in batches.values()} == declared.keys() - {"none", *of_files}
    for batch in batches.values():
        assert {batches[name].step for name in batch.inputs} <= declared[batch.step]


def test_a_thousand_recordings_make_few_jobs():
    study = {"synthetic_episodes": 1000, "selectors": ["mbts", "bts", "full"]}
    plan = plan_module({"studies": {"s": study}})
    assert len(plan.jobs) == 9003
    assert 10 < len(lay_batches(plan)) <= 100


def test_a_contrast_s_planned_time_grows_with_its_size():
    def seconds(subjects, **more):
        contrast = {"by": "group", "first": "control", "second": "patient"} | more
        study = {"synthetic_subjects": subjects, "contrasts": {"c": contrast}}
        jobs = plan_module({"studies": {"s": study}}).jobs.values()
        return next(job.cost.seconds for job in jobs if job.step == "contrast")

    assert seconds(200) > 5 * seconds(20)
    assert seconds(20, permutations=10**6) > 30 * seconds(20)


def test_an_absurd_study_is_refused_at_once():
    with pytest.raises(InputError, match=r"synthetic_subjects.*10,?000"):
        plan_module({"studies": {"s": {"synthetic_subjects": 100_000_000}}})
