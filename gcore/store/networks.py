"""The one way to read networks out of a recording's result.

A result stores them in four shapes: `Networks`, `NodeNetworks`, `StateFlows` and `SourceStates`.
Whoever reads them gets a `Measured`, and need not know which it was.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.measures.formula import Basis
from gcore.measures.registry import (
    INDEX,
    MEASURES,
    NET_FLOW,
    SOURCE_FLOW,
    Measure,
    require_own_step,
)
from gcore.store.nodes import SOURCE_MODEL, StoredBrain
from gcore.store.parts import control_name
from gcore.store.recording import (
    Networks,
    PooledAnalysis,
    RecordingResult,
    StateFlows,
    TrialAnalysis,
    WindowAnalysis,
)
from gcore.store.schema import Lazy, row_blocks

_FLOW_MODEL = "full"  # each pair's model has all its terms


@dataclass(frozen=True, kw_only=True)
class Measured:
    """One measure's networks in one recording. There is one for each row: a fit, or a state."""

    key: str  # in the registry
    label: str  # what tables call it, which for the index is 'CGCI' or the like
    selector: str
    pmax: int
    names: list[str]
    positions: Floats | None  # None where the anatomy places the nodes
    skipped: list[str]  # why a row has no network, or nothing
    states: list[str] | None = None  # of the rows, if each is a state
    band: str | None = None  # the one band that was picked
    bands: list[str] = field(default_factory=list)  # or all, which then make an axis
    # The tests within the recording. Those of the index serve the selector's other measures too.
    pvalue: Lazy = None
    significant: Lazy = None
    suspect: Lazy = None  # the links that time reversal does not support
    blocks: Ints | None = None  # across which a flow was tested
    notes: list[str] = field(default_factory=list)
    # Of the flow between cortical regions in each state.
    anatomy: StoredBrain | None = None
    representative: Bools | None = None
    lobes: "Measured | None" = None

    _values: Lazy
    _surrogates: Lazy = None
    _power: Lazy = None  # of nodes that are not channels
    _band_number: int | None = None

    @property
    def measure(self) -> Measure:
        return MEASURES[self.key]

    @property
    def is_by_state(self) -> bool:
        return self.states is not None

    @property
    def has_surrogates(self) -> bool:
        return self._surrogates is not None

    def read(self, rows: int | slice = slice(None)) -> Floats:
        """Return the networks of these rows, as ([rows,] [bands,] K, K)."""
        at = rows if self._band_number is None else (rows, self._band_number)
        return np.asarray(self._values[at])

    def read_surrogates(self, rows: slice) -> Floats:
        """Return the same of their shifted and reversed surrogates, along a second axis."""
        at = rows if self._band_number is None else (rows, slice(None), self._band_number)
        return np.asarray(self._surrogates[at])

    def has_values(self) -> Bools:
        """Say of each row whether it has a network. A fit may lack one without being skipped."""
        is_fitted = np.array([not reason for reason in self.skipped], dtype=bool)
        if self.measure.basis not in (Basis.JOINT_MODEL, Basis.NODES):
            return is_fitted
        one_link = (0,) * (self._values.ndim - 2) + (-1,)
        return np.asarray(is_fitted & np.isfinite(self._values[(slice(None), *one_link)]))

    def row_blocks(self) -> Iterable[slice]:
        """Return slices in which the networks and their surrogates can be read in little memory."""
        return row_blocks(self._values, self._values, self._values)


def fits_of(
    recording: RecordingResult, number: int, of_trials: bool
) -> WindowAnalysis | TrialAnalysis:
    """Return the fits of one selector × pmax × window: to single windows, or across trials."""
    return recording.event_locked[number] if of_trials else recording.analyses[number]


def pooled_like(recording: RecordingResult, fits: Networks) -> PooledAnalysis | None:
    """Return the models of whole states that have the same selector and order."""
    alike = (p for p in recording.pooled if (p.selector, p.pmax) == (fits.selector, fits.pmax))
    return next(alike, None)


def networks_of(
    recording: RecordingResult, fits: Networks, key: str = INDEX, band: str | None = None
) -> Measured | None:
    """Return the networks of a measure that go with these fits, or None if none were stored."""
    basis = MEASURES[key].basis
    if basis is Basis.STATES:
        require_own_step(key, NET_FLOW)
        alike = (f for f in recording.flows if (f.pmax, f.band) == (fits.pmax, band))
        return next((_of_flows(recording, flows) for flows in alike), None)
    if basis is Basis.NODES:
        return _of_nodes(fits, key)
    found = _of_fits(recording, fits, key)
    if found and found.bands and band:
        return replace(found, band=band, bands=[], _band_number=found.bands.index(band))
    return found


def between_channels(recording: RecordingResult, fits: Networks) -> list[Measured]:
    """Return every measure that these fits have between channels, each band by itself."""
    found: list[Measured | None] = []
    for key in MEASURES:
        if whole := _of_fits(recording, fits, key):
            found += [networks_of(recording, fits, key, band) for band in whole.bands] or [whole]
    return list(filter(None, found))


def net_flows(recording: RecordingResult) -> list[Measured]:
    """Return the net flows at each order and in each band."""
    return [_of_flows(recording, flows) for flows in recording.flows]


def source_states(recording: RecordingResult) -> Measured | None:
    """Return the tested flow between cortical regions in each state."""
    if not (stored := recording.sources):
        return None
    lobes = Measured(
        key=SOURCE_FLOW,
        label=SOURCE_FLOW,
        selector=SOURCE_MODEL,
        pmax=stored.pmax,
        names=stored.lobes,
        positions=None,
        skipped=stored.skipped,
        states=stored.states,
        blocks=stored.blocks,
        pvalue=stored.lobe_pvalue,
        significant=stored.lobe_significant,
        _values=stored.lobe_flow,
    )
    return replace(
        lobes,
        names=stored.names,
        pvalue=stored.pvalue,
        significant=stored.significant,
        anatomy=stored.anatomy,
        representative=stored.representative,
        lobes=lobes,
        _values=stored.flow,
    )


def stored_keys(recordings: Sequence[RecordingResult]) -> list[str]:
    """List the measures that any of these recordings has, in the order of the registry."""
    every = [(r, fits) for r in recordings for fits in (*r.analyses, *r.event_locked)]
    return [key for key in MEASURES if any(networks_of(r, fits, key) for r, fits in every)]


def power_of(
    recording: RecordingResult, fits: Networks, networks: Measured | None, band: str | None
) -> Floats | None:
    """Return the power of the networks' nodes in each of the fits, as (fits, [bands,] K)."""
    if networks and networks._power is not None:
        return np.asarray(networks._power[()])
    if not (band or (networks and networks.bands)):
        return np.asarray(fits.power[()])
    if fits.band_power is None:
        return None
    at: Any = (slice(None), _band_names(recording).index(band)) if band else ()
    return np.asarray(fits.band_power[at])


def _band_names(recording: RecordingResult) -> list[str]:
    return list(recording.bands["band"].tolist())


def _of_fits(recording: RecordingResult, fits: Networks, key: str) -> Measured | None:
    basis = MEASURES[key].basis
    arrays = {name: stored.values for name, stored in fits.measures.items()}
    values = getattr(fits, key) if basis is Basis.SELECTOR else arrays.get(key)
    if values is None:
        return None
    return Measured(
        key=key,
        label=fits.measure if key == INDEX else key,
        selector=fits.selector,
        pmax=fits.pmax,
        names=recording.names,
        positions=recording.positions,
        skipped=fits.skipped,
        states=fits.states if isinstance(fits, PooledAnalysis) else None,
        bands=_band_names(recording) if basis is Basis.JOINT_MODEL else [],
        pvalue=fits.pvalue,
        significant=fits.significant,
        suspect=fits.reversal_suspect,
        _values=values,
        _surrogates=arrays.get(control_name(key)),
    )


def _of_nodes(fits: Networks, key: str) -> Measured | None:
    if not (nodes := next((nodes for nodes in fits.nodes if nodes.measure == key), None)):
        return None
    return Measured(
        key=key,
        label=key,
        selector=nodes.selector,
        pmax=nodes.pmax,
        names=nodes.names,
        positions=nodes.positions,
        skipped=fits.skipped,
        notes=nodes.notes,
        _values=nodes.value,
        _surrogates=nodes.control_value,
        _power=nodes.power,
    )


def _of_flows(recording: RecordingResult, flows: StateFlows) -> Measured:
    return Measured(
        key=NET_FLOW,
        label=NET_FLOW,
        selector=_FLOW_MODEL,
        pmax=flows.pmax,
        names=recording.names,
        positions=recording.positions,
        skipped=flows.skipped,
        states=flows.states,
        band=flows.band,
        pvalue=flows.pvalue,
        significant=flows.significant,
        blocks=flows.blocks,
        _values=flows.flow,
    )
