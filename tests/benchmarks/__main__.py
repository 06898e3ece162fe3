"""Time `granger` against one product of its lag matrix, on one thread."""

import timeit

import numpy as np
from threadpoolctl import threadpool_limits

import gcore
from tests.data import reference_series

x, z = reference_series("eeg44_n400_p3"), np.random.default_rng(0).standard_normal((397, 176))
gcore.granger(x, 3)
with threadpool_limits(1):
    ours, floor = (
        min(timeit.repeat(call, number=10, repeat=30)) / 10
        for call in (lambda: gcore.granger(x, 3), lambda: z.T @ z)
    )
print(f"mbts {ours * 1e3:.2f} ms, floor {floor * 1e3:.2f} ms, ratio {ours / floor:.1f}")
