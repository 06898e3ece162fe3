"""Volume conduction through a spherical head."""

from functools import cache

import mne
import numpy as np

ELECTRODES = ["F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"]


@cache
def lead_field():
    """(sources, electrodes): a radial dipole 2.5 cm under each electrode."""
    with mne.use_log_level("error"):
        info = mne.create_info(ELECTRODES, 100.0, "eeg").set_montage("spherical_1005")
        places = np.array([channel["loc"][:3] for channel in info["chs"]])
        normals = places / np.linalg.norm(places, axis=1, keepdims=True)
        sphere = mne.make_sphere_model((0.0, 0.0, 0.0), 0.095)
        space = mne.setup_volume_source_space(pos={"rr": 0.07 * normals, "nn": normals})
        gains = mne.make_forward_solution(info, None, space, sphere)["sol"]["data"]
    return np.einsum("esk,sk->se", gains.reshape(len(places), -1, 3), normals)


def through_the_head(sources):
    return (sources - sources.mean(axis=0)) / sources.std(axis=0) @ lead_field()


def with_sensor_noise(x, rng):
    """White, and from a hundredth of a channel's steps to as large as they are."""
    sizes = np.diff(x, axis=0).std(axis=0) * 10 ** rng.uniform(-2, 0, x.shape[1])
    return x + sizes * rng.standard_normal(x.shape)


def with_hum(x, rng):
    """A line at 0.3 cycles per sample, up to the size of a channel's steps, in unequal phases."""
    sizes = np.diff(x, axis=0).std(axis=0) * rng.uniform(0.3, 1, x.shape[1])
    phases = 2 * np.pi * 0.3 * np.arange(len(x))[:, None] + rng.normal(0, 0.5, x.shape[1])
    return x + sizes * np.sin(phases)
