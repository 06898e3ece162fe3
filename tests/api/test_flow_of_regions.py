import numpy as np
import pytest
from numpy.testing import assert_allclose

import gcore
from tests.data import coupled

NAMES = list("abcde")
X = coupled(0, 3000, 5)


@pytest.mark.parametrize("band", [None, (5, 20)])
def test_regions_of_one_channel_are_those_channels(band):
    alone = gcore.net_flow(X[:, :3], band=band, sfreq=100)
    regions = {name.upper(): [name] for name in "abc"}
    found = gcore.net_flow(X, names=NAMES, regions=regions, band=band, sfreq=100)
    assert found.names == ["A", "B", "C"]
    assert_allclose(found.flow, alone.flow)


def test_the_start_of_a_chain_leads_its_end():
    found = gcore.net_flow(X, names=NAMES, regions={"end": ["c", "d", "e"], "start": ["a", "b"]})
    assert found.significant.tolist() == [[False, False], [True, False]]


@pytest.mark.parametrize(
    ("regions", "message"),
    [
        ({}, "at least two"),
        ({"x": ["a"], "y": ["z"]}, "no channel"),
        ({"x": ["a", "b"], "y": ["c", "d", "e"]}, "depend linearly"),
    ],
)
def test_bad_regions_are_refused(regions, message):
    with pytest.raises(gcore.InputError, match=message):
        gcore.net_flow(X - np.mean(X, axis=1, keepdims=True), names=NAMES, regions=regions)
