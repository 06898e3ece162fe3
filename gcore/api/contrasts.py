"""Which links differ between two conditions or groups, or follow a score."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from gcore.api.caveats import warn
from gcore.api.predictors import with_predictors
from gcore.api.regions import members_by_name
from gcore.api.units import Sides, as_sides
from gcore.base.parallel import one_blas_thread
from gcore.errors import InputError
from gcore.inference.controls import Controlled
from gcore.inference.method import Comparison, Method
from gcore.inference.model import Predictors
from gcore.results import ContrastResult
from gcore.selectors.options import require_switch
from gcore.studies.levels import PLACES, LevelTests


def contrast(
    first: Any,
    second: Any,
    paired: bool = False,
    *,
    covariates: Any = None,
    alpha: float = 0.05,
    test: str = "permutation",
    correction: str = "auto",
    permutations: int | None = None,
    threshold: float | None = None,
    names: Sequence[str] | None = None,
    seed: int = 0,
    controls: bool = True,
    band: tuple[float, float] | None = None,
    regions: Mapping[str, Sequence[str]] | None = None,
) -> ContrastResult:
    """Test second minus first for every link, each channel's strengths, and the mean.

    Parameters
    ----------
    first : list of SlidingResult, or array of shape (units, ..., K, K)
        The units of the first side. They must be independent, such as subjects, and never
        overlapping windows. A result of continuous data counts by the mean of its windows, and one
        of trials by its course over time. Channels are matched by name. An array has NaN where a
        unit lacks a link. Its networks must come from equally many samples, and it gets no
        controls.
    second : list of SlidingResult, or array of shape (units, ..., K, K)
        The units of the second side, in the same form.
    paired : bool
        Whether the two sides hold the same units, in the same order.
    covariates : (of_first, of_second), optional
        What to allow for on each side, as an array of shape (units, covariates) or a DataFrame, of
        numbers or words. A unit with a missing value is left out, with a warning.
    alpha : float
        The level of the test. The intervals have the level 1 - alpha.
    test : {"permutation", "t"}
        The test of each link. The permutation test is exact where few relabellings exist. The
        t-test assumes normal values.
    correction : {"auto", "fdr", "max", "cluster", "nbs", "none"}
        The correction for the number of tests. "max" uses the largest statistic, and "cluster" runs
        along the axes between the units and the channels, such as time. "nbs" is the network-based
        statistic, for weak effects over connected links. "auto" takes clusters if there are such
        axes; else FDR if the units are enough for a lone link to pass it; else "max".
    permutations : int, optional
        The number of relabellings to draw. By default it is 10,000 (2,000 for clusters), or as many
        as the correction needs, up to 10 million for "fdr" and 1 million for the others.
    threshold : float, optional
        The p-value below which a test joins a cluster. By default it is 0.05, and 0.01 for "nbs".
    names : list of str, optional
        The channels' names, which replace those of the results.
    seed : int
        The seed of all random draws.
    controls : bool
        Whether to test sliding results against a changed background and against mixing too. That
        fits each window twice more.
    band : (low, high), optional
        A band in Hz. The results' spectral Granger causality in it is then tested in place of their
        index.
    regions : dict of str to list of str, optional
        Groups of channels. The mean link between each two of them is then tested too.

    Returns
    -------
    ContrastResult
        The tests of the links, which hold those of the strengths, regions and controls.

    Raises
    ------
    InputError
        The sides do not match, or a setting cannot be used.

    Examples
    --------
    >>> import numpy as np, gcore
    >>> x = np.random.default_rng(0).standard_normal((2, 8, 1000, 3))  # synthetic subjects
    >>> x[1, :, 2:, 1] += 0.4 * x[1, :, :-2, 0]
    >>> first, second = ([gcore.sliding_granger(s, 200) for s in group] for group in x)
    >>> np.argwhere(gcore.contrast(first, second).beyond_mixing.significant).tolist()
    [[0, 1]]
    """
    require_switch("paired", paired)
    method = Method(bool(paired), alpha, test, correction, permutations, seed, threshold)
    sides = as_sides({"first": first, "second": second}, method.paired, band, controls, seed)
    if covariates is not None and not (
        isinstance(covariates, list | tuple) and len(covariates) == 2
    ):
        raise InputError("covariates must be a pair: (those of first, those of second).")
    sides, predictors = with_predictors(sides, covariates, None, method.paired)
    result = _tested(sides, predictors, method, names, regions or {})
    warn(result.notes)
    return result


def correlate(
    networks: Any,
    score: Any,
    covariates: Any = None,
    *,
    alpha: float = 0.05,
    test: str = "permutation",
    correction: str = "auto",
    permutations: int | None = None,
    threshold: float | None = None,
    names: Sequence[str] | None = None,
    seed: int = 0,
    controls: bool = True,
    band: tuple[float, float] | None = None,
    regions: Mapping[str, Sequence[str]] | None = None,
) -> ContrastResult:
    """Test whether each link, each channel's strengths and the mean follow a score.

    Parameters
    ----------
    networks : list of SlidingResult, or array of shape (units, ..., K, K)
        The independent units, in any form that one side of `contrast` may have.
    score : array of shape (units,)
        A number for each unit, such as a symptom score. A unit with NaN is left out.
    covariates : array of shape (units, covariates) or DataFrame, optional
        Numbers or words to allow for. A unit with a missing value is left out, with a warning.
    alpha : float
        The level of the test. The intervals have the level 1 - alpha.
    test : {"permutation", "t"}
        The test of each link. The permutation test is exact where few relabellings exist. The
        t-test assumes normal values.
    correction : {"auto", "fdr", "max", "cluster", "nbs", "none"}
        The correction for the number of tests, as in `contrast`.
    permutations : int, optional
        The number of relabellings to draw. By default it is 10,000 (2,000 for clusters), or as many
        as the correction needs, up to 10 million for "fdr" and 1 million for the others.
    threshold : float, optional
        The p-value below which a test joins a cluster. By default it is 0.05, and 0.01 for "nbs".
    names : list of str, optional
        The channels' names, which replace those of the results.
    seed : int
        The seed of all random draws.
    controls : bool
        Whether to test sliding results against a changed background and against mixing too. That
        fits each window twice more.
    band : (low, high), optional
        A band in Hz. The results' spectral Granger causality in it is then tested in place of their
        index.
    regions : dict of str to list of str, optional
        Groups of channels. The mean link between each two of them is then tested too.

    Returns
    -------
    ContrastResult
        The tests of the links. Its ``difference`` is the slope on the score, and its
        ``effect_size`` the partial correlation. The units' values are under ``second``.

    Raises
    ------
    InputError
        The score or the covariates do not match the units, or a setting cannot be used.

    Examples
    --------
    >>> import numpy as np, gcore
    >>> networks = np.random.default_rng(0).random((20, 3, 3))  # synthetic
    >>> networks[:, 0, 1] += 0.1 * np.arange(20)
    >>> np.argwhere(gcore.correlate(networks, np.arange(20)).significant).tolist()
    [[0, 1]]
    """
    method = Method(False, alpha, test, correction, permutations, seed, threshold)
    if score is None:
        raise InputError("score must be a number for each unit.")
    sides = as_sides({"networks": networks}, False, band, controls, seed)
    given = None if covariates is None else [covariates]
    sides, predictors = with_predictors(sides, given, score, False)
    result = _tested(sides, predictors, method, names, regions or {})
    warn(result.notes)
    return result


def _tested(
    sides: Sides,
    predictors: Predictors,
    method: Method,
    names: Sequence[str] | None,
    regions: Mapping[str, Sequence[str]],
) -> ContrastResult:
    neighbours = sides.networks[0].ndim - 4
    if method.correction == "cluster" and not neighbours:
        raise InputError("Clusters need an axis of time or frequency after the units. Use 'max'.")
    labels = sides.names if names is None else [str(name) for name in names]
    if len(labels) != len(sides.names):
        raise InputError(
            f"There are {len(labels)} names for {len(sides.names)} channels. Give one each."
        )
    tests = LevelTests(method, neighbours, predictors, members_by_name(regions, labels))
    with one_blas_thread():
        return _result(tests.of(sides.networks), labels, list(regions), sides.notes)


def _result(
    levels: dict[str, Controlled], channels: list[str], regions: list[str], notes: list[str]
) -> ContrastResult:
    def one(level: str, tests: Comparison, **parts: Any) -> ContrastResult:
        names = regions if level == "region_links" else channels
        return ContrastResult(**vars(tests), names=names, _places=tuple(PLACES[level]), **parts)

    results = {
        level: one(level, index, **{name: one(level, tests) for name, tests in controls.items()})
        for level, (index, controls) in levels.items()
    }
    links = results.pop("links")
    controls = {
        name: replace(
            getattr(links, name), **{level: getattr(r, name) for level, r in results.items()}
        )
        for name in levels["links"].controls
    }
    parts: dict[str, Any] = results | controls
    return replace(links, notes=notes + links.notes, **parts)
