"""Other packages doing the nearest thing to our job."""

import warnings

import numpy as np


def lag_matrix(x, pmax):
    """The lags, then the responses."""
    x = x - x.mean(axis=0)
    return np.hstack([x[pmax - lag : len(x) - lag] for lag in (*range(1, pmax + 1), 0)])


def statsmodels_tests(x, pmax):
    from statsmodels.tsa.api import VAR

    fitted, channels = VAR(x).fit(pmax, trend="n"), range(x.shape[1])
    return [fitted.test_causality(j, i).pvalue for i in channels for j in channels if i != j]


def sklearn_paths(x, pmax):
    from sklearn.linear_model import lars_path

    z = lag_matrix(x, pmax)
    z -= z.mean(axis=0)
    terms, responses = z[:, : -x.shape[1]], z[:, -x.shape[1] :]
    terms = terms / np.linalg.norm(terms, axis=0)
    products = terms.T @ terms
    return [lars_path(terms, y, Gram=products, method="lasso") for y in responses.T]


def pcmci_links(x, pmax):
    """PCMCI with ParCorr at its defaults. A pair is linked if any lag passes FDR at 5%."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its optional packages
        from tigramite.data_processing import DataFrame
        from tigramite.independence_tests.parcorr import ParCorr
        from tigramite.pcmci import PCMCI

    found = PCMCI(DataFrame(x), ParCorr()).run_pcmci(tau_min=1, tau_max=pmax, fdr_method="fdr_bh")
    return (found["p_matrix"][:, :, 1:] <= 0.05).any(axis=2) & ~np.eye(x.shape[1], dtype=bool)
