"""The examples in the result classes' docstrings run, and give what they show."""

import doctest
import inspect

import numpy as np
import pytest

from gcore import results
from gcore.report.presenting import Presented

METHODS = {
    method.__qualname__: method
    for kind in vars(results).values()
    if inspect.isclass(kind) and issubclass(kind, Presented)
    for name, method in inspect.getmembers(kind, inspect.isfunction)
    if not name.startswith("_")
}


@pytest.mark.parametrize("name", METHODS)
def test_each_public_method_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(METHODS[name])
    assert "Returns\n---" in text
    assert "Parameters\n---" in text or len(inspect.signature(METHODS[name]).parameters) == 1
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, name, "", 0)
    )
    assert outcome.attempted
    assert not outcome.failed


def test_lobes_are_not_called_channels():
    zeros = np.zeros((2, 2))
    shared = {"flow": zeros, "pvalue": zeros, "significant": zeros > 0, "names": ["a", "b"]}
    flow = results.NetFlowResult(**shared, pmax=1, blocks=8)
    sources = results.SourceFlowResult(**shared, representative=zeros > 0, lobes=flow, _brain=None)
    assert "2 channels" in repr(flow)
    assert "2 lobes" in repr(sources.lobes)
