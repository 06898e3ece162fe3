"""Whether a contrast of groups finds the lobes of a planted link, and ignores a louder source."""

from dataclasses import replace

import numpy as np

import gcore
from gcore.base.series import Series
from gcore.fitting.source_flow import window_flow
from gcore.measures.spectral import band_frequencies
from gcore.sources.head import template_head
from gcore.sources.inverse import pooled_covariance, sensor_covariance, spatial_filter
from tests.source_studies import lobes_of, random_sites, subject

STUDIES, SIZE, SECONDS, CHANNELS, RATE = 20, 8, 30, 32, 100


def lobe_flows(tables, shared):
    """Each subject's mean flow between lobes, through one filter for all, or through its own."""
    head = template_head(list(tables[0].columns), None)
    series = [replace(Series.continuous(t.to_numpy(), list(t)), sfreq=RATE) for t in tables]
    covariances = list(map(sensor_covariance, series))
    pooled = spatial_filter(head, pooled_covariance(covariances))
    cycles, flows = band_frequencies(8, 12, RATE) / RATE, []
    for each, covariance in zip(series, covariances, strict=True):
        inverse = pooled if shared else spatial_filter(head, covariance)
        flows.append(window_flow(inverse.project(each), inverse.groups, 12, cycles))
    return head.brain.lobe_means(np.array(flows)), head.brain.lobe_names


def outcome(seed, kind, shared):
    """Any link; the planted lobes among the links; the planted lobes as the strongest link."""
    sites, kinds = random_sites(seed), ["plain"] * SIZE + [kind] * SIZE
    rng = np.random.default_rng(seed)
    delay, people = rng.integers(2, 11), zip(rng.permutation(6 * SIZE), kinds, strict=False)
    tables = [subject(*person, sites, CHANNELS, SECONDS, delay) for person in people]
    flows, lobes = lobe_flows(tables, shared)
    found = gcore.contrast(flows[:SIZE], flows[SIZE:])
    rises = np.where(found.significant, found.difference, 0)
    planted = rises[*map(lobes.index, lobes_of(sites))]
    return found.significant.any(), planted > 0, planted > 0 and planted == rises.max()


def main():
    print(f"Of {STUDIES} studies: any link, the planted lobes among them, and as the strongest")
    for shared in (True, False):
        for kind in ("linked", "louder", "plain"):
            counts = np.sum([outcome(seed, kind, shared) for seed in range(STUDIES)], axis=0)
            print("one filter" if shared else "own filters", kind, *counts, sep="\t", flush=True)
