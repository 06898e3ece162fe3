"""Geweke's conditional Granger causality by frequency, from one model (Barnett & Seth, 2015).

Without a driver, the other channels are no longer a VAR, but a state-space model whose hidden state
is that driver's last pmax values. The steady Kalman filter of that state gives their innovations
exactly, so no second model is fitted.
"""

import numpy as np

from gcore.base.arrays import Floats, Ints

# Each round doubles the number of the filter's steps.
_MOST_DOUBLINGS = 60


def from_drivers(outgoing: Floats, covariance: Floats, drivers: Ints, cycles: Floats) -> Floats:
    """Return the causality of each case's driver on every channel, as (cases, frequencies, K).

    ``outgoing`` is that driver's coefficients, (cases, K, pmax), and ``covariance`` is the noise's,
    (K, K) or one for each case. Frequencies are in cycles per sample.
    """
    cases, (channels, pmax) = np.arange(len(drivers)), outgoing.shape[1:]
    spread = np.broadcast_to(np.sqrt(np.diagonal(covariance, 0, -2, -1)), (len(cases), channels))
    noise = covariance / spread[:, :, None] / spread[:, None, :]
    seen = outgoing * (spread[cases, drivers, None] / spread)[:, :, None]
    step = np.tile(np.eye(pmax, k=-1), (len(cases), 1, 1))
    step[:, 0], seen[cases, drivers] = seen[cases, drivers], 0.0

    # What the other channels' noise tells of the driver's, and the precision of theirs alone.
    precision = np.linalg.inv(noise if covariance.ndim == 3 else noise[:1])
    column = np.broadcast_to(precision, noise.shape)[cases, drivers]
    hidden = 1 / column[cases, drivers]
    told = -column * hidden[:, None]
    weighted = precision @ seen + told[:, :, None] * (column[:, None, :] @ seen)
    told[cases, drivers] = 0.0
    step[:, :1] -= told[:, None, :] @ seen
    information = seen.mT @ weighted
    error = _steady_error(step, information, hidden)

    correction = step @ error @ np.linalg.solve(np.eye(pmax) + information @ error, weighted.mT)
    loop = step - correction @ seen
    # How each channel's own innovation enters the error of the state.
    entry = -correction @ noise
    entry[:, 0] += noise[cases, drivers] - (told[:, None, :] @ noise)[:, 0]
    turns = np.exp(2j * np.pi * cycles)[:, None, None] * np.eye(pmax)
    response = np.linalg.inv(turns - loop[:, None]) @ entry[:, None]
    intrinsic = np.abs(1 + np.einsum("ckp,cfpk->cfk", seen, response)) ** 2
    reduced = 1 + np.einsum("ckp,ckp->ck", seen @ error, seen)
    causality = np.maximum(np.log(reduced[:, None] / intrinsic), 0)
    causality[cases, :, drivers] = np.nan
    return causality


def _steady_error(step: Floats, information: Floats, noise: Floats) -> Floats:
    """Solve the Riccati equation P = A P (I + G P)⁻¹ Aᵀ + Q by doubling."""
    identity, a, g = np.eye(step.shape[1]), step.mT, information
    error = np.zeros(step.shape)
    error[:, 0, 0] = noise
    for _ in range(_MOST_DOUBLINGS):
        inverse = np.linalg.inv(identity + g @ error)
        gain = a.mT @ error @ inverse @ a
        error, g, a = error + gain, g + a @ inverse @ g @ a.mT, a @ inverse @ a
        if (np.abs(gain).max(axis=(1, 2)) <= 1e-14 * np.abs(error).max(axis=(1, 2))).all():
            break
    return error
