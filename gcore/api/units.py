"""Turn what users pass to a contrast into each unit's mean network."""

from typing import Any, NamedTuple

import numpy as np

from gcore.api.caveats import equipment_caveats
from gcore.base.arrays import Floats, Ints
from gcore.base.notes import Note, kind_of
from gcore.base.parallel import available_threads
from gcore.base.series import Series, default_names
from gcore.errors import InputError, listing
from gcore.fitting.controls import fit_controls
from gcore.fitting.origin import WindowsOfTrials
from gcore.inference.controls import readings
from gcore.measures.registry import INDEX, SPECTRAL_GRANGER, formula_of
from gcore.results import GrangerResult, SlidingResult
from gcore.selectors.options import require_switch
from gcore.studies.levels import usable_controls
from gcore.studies.unit_means import Channels, Totals, UnitMeans
from gcore.studies.units import Design, Piece, equalise


class Sides(NamedTuple):
    networks: list[Floats]  # of each side: (units, readings, ..., K, K)
    names: list[str]
    notes: list[str]


def as_sides(given: dict[str, Any], paired: bool, band: Any, controls: bool, seed: int) -> Sides:
    """Turn the arguments of a contrast into networks. ``given`` has each side under its name."""
    require_switch("controls", controls)
    if all(map(_holds_results, given.values())):
        if paired and len({len(side) for side in given.values()}) > 1:
            counts = " and ".join(f"{which} has {len(side)}" for which, side in given.items())
            raise InputError(f"Of results, {counts}. A paired test needs the same units on both.")
        return _from_results(given, paired, band, controls, seed)
    if band is not None:
        raise InputError("'band' needs results of sliding_granger. Pass those, or leave it out.")
    _require_same_labels(
        [unit for side in given.values() if isinstance(side, list | tuple) for unit in side]
    )
    networks = {which: _as_networks(side, which) for which, side in given.items()}
    if len({side.shape[0 if paired else 1 :] for side in networks.values()}) > 1:
        shapes = " and ".join(f"{which} has the shape {n.shape}" for which, n in networks.items())
        raise InputError(
            f"{shapes}. Give both the same channels, with NaN for those that a unit lacks, and if"
            " paired, the same units."
        )
    sides = [readings(side, None) for side in networks.values()]
    return Sides(sides, default_names(sides[0].shape[-1]), [])


def _require_same_labels(units: list[Any]) -> None:
    """Arrays are matched by position, so DataFrames must list their channels in one order."""
    frames = [unit for unit in units if hasattr(unit, "columns")]
    for axis in ("index", "columns"):
        orders = dict.fromkeys(tuple(getattr(frame, axis)) for frame in frames)
        if len(orders) > 1:
            first, second, *_ = orders
            raise InputError(
                f"The networks have different labels in their {axis}: {listing(first, 4)} and"
                f" {listing(second, 4)}. Give all the same order, as with DataFrame.reindex."
            )
    for frame in frames[:1]:
        if set(frame.index) == set(frame.columns) and list(frame.index) != list(frame.columns):
            raise InputError(
                "The networks' rows and columns list the channels in different orders. Give both"
                " the same, as with DataFrame.reindex."
            )


def _holds_results(side: Any) -> bool:
    return isinstance(side, list | tuple) and all(isinstance(r, SlidingResult) for r in side)


def _as_networks(given: Any, which: str) -> Floats:
    expected = (
        f"{which} must be real numbers with the shape (units, ..., K, K), such as [r.cgci, …]"
    )
    units = given if isinstance(given, list | tuple) else [given]
    if any(isinstance(unit, GrangerResult | SlidingResult) for unit in units):
        raise InputError(
            f"{expected}. Or give every side as a list with one result of sliding_granger for each"
            " unit, which also gets the controls."
        )
    try:
        if np.iscomplexobj(given):
            raise TypeError
        values: Floats = np.ma.filled(np.ma.array(given, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{expected}.") from None
    if values.ndim < 3 or values.shape[-1] != values.shape[-2] or values.shape[-1] < 2:
        raise InputError(f"{expected}, but its shape is {values.shape}.")
    _require_two(len(values), which)
    values = np.where(np.eye(values.shape[-1]), np.nan, values)
    if np.isinf(values).any():
        unit = np.argwhere(np.isinf(values))[0, 0]
        raise InputError(f"Unit {unit} of {which} has an infinite value. Make it NaN.")
    return values


def _require_two(units: int, which: str) -> None:
    if units < 2:
        raise InputError(f"{which} has {units} unit, and a test needs at least 2.")


def _from_results(
    given: dict[str, list[SlidingResult]], paired: bool, band: Any, controls: bool, seed: int
) -> Sides:
    for which, side in given.items():
        _require_two(len(side), which)
    if band is not None and np.shape(band) != (2,):
        raise InputError(f"band must be (low, high) in Hz, not {band!r}.")
    results = [result for side in given.values() for result in side]
    notes, channels = _require_alike(results), Channels()
    for result in results:
        channels.add(result.names, np.zeros(len(result.names)))
    of_trials = len(_windows(results[0]).trials) > 1
    indices = [
        [result.cgci if band is None else result.band_granger(*band) for result in side]
        for side in given.values()
    ]
    design = Design("unit", paired, [_fitted_windows(side) for side in indices])
    if not of_trials:
        equalise(design)
    networks = []
    for number, (side, chosen) in enumerate(zip(given.values(), design.sides, strict=True)):
        means = UnitMeans(len(side), channels, 2)
        for unit, (result, index) in enumerate(zip(side, indices[number], strict=True)):
            surrogates = _surrogates(result, band, [seed, number, unit]) if controls else None
            values = readings(index, surrogates)
            if of_trials:  # each window is a time of its own
                values = np.swapaxes(values, 0, 1)[None]
            else:
                values = values[[row for piece in chosen[str(unit)] for row in piece.rows[:, 0]]]
            means.add(unit, result.names, Totals.over_fits(values))
        networks.append(means.mean())
    networks, too_short = usable_controls(networks)
    of_equipment = equipment_caveats([_data_of(result) for result in results]) if controls else []
    notes += [Note(str(caveat), kind_of(caveat)) for caveat in of_equipment]
    return Sides(networks, channels.names, notes + design.notes + too_short)


def _data_of(result: SlidingResult) -> Series:
    return Series.joined([trial.without_bad() for trial in _windows(result).trials])


def _fitted_windows(indices: list[Floats]) -> dict[str, list[Piece]]:
    return {
        str(unit): [Piece(unit, np.argwhere(np.isfinite(index[:, 0, 1])), "", "", "")]
        for unit, index in enumerate(indices)
    }


def _windows(result: SlidingResult) -> WindowsOfTrials:
    if result._origin is None:
        raise InputError("A result was saved by release 1, without its data. Fit that again.")
    assert isinstance(result._origin.inputs, WindowsOfTrials)
    return result._origin.inputs


def _require_alike(results: list[SlidingResult]) -> list[str]:
    """Check that the results share the settings that change the index, and return notes."""
    settings = []
    for result in results:
        windows = _windows(result)
        assert result._origin
        options, of_trials = result._origin.options, len(windows.trials) > 1
        settings.append(
            {
                "window": windows.length,
                "selector": options.selector,
                "pmax": options.pmax,
                "criterion": options.criterion,
                "intercept": options.intercept,
                "embedding": options.embedding,
                "difference": windows.difference,
                "sampling rate": result.sfreq and float(f"{result.sfreq:.3g}"),
                "kind of data": "trials" if of_trials else "continuous",
                "windows' starts": windows.starts.tolist() if of_trials else None,
            }
        )
    for name in settings[0]:
        if len(values := dict.fromkeys(str(setting[name]) for setting in settings)) > 1:
            raise InputError(
                f"The results differ in their {name}: {listing(values, most=3)}. That alone changes"
                " the index, so fit all of them alike."
            )
    trials = [len(_windows(result).trials) for result in results]
    if min(trials) == max(trials):
        return []
    return [
        f"The results have {min(trials)} to {max(trials)} trials, and the index is biased by their"
        " number. Give each the same number, or rely on the controls."
    ]


def _surrogates(result: SlidingResult, band: Any, seed: list[int]) -> Floats:
    """Return the surrogates' index as (windows, 2, K, K), with NaN for skipped windows."""
    assert result._origin
    windows = _windows(result)
    fitted: Ints = np.flatnonzero(result._origin.fitted)
    measure = INDEX if band is None else SPECTRAL_GRANGER
    batches = fit_controls(
        (windows[index] for index in fitted),
        windows.shifted(fitted, seed),
        result.names,
        result._origin.options,
        [formula_of(measure)],
        {} if band is None else {"": band},
        result.sfreq or 1,
        available_threads(),
    )
    found = [batch[measure] if band is None else batch[measure][:, :, 0] for batch in batches]
    surrogates = np.full((len(result.cgci), *found[0].shape[1:]), np.nan)
    surrogates[fitted] = np.concatenate(found)
    return surrogates
