"""The jobs that fit one recording, and gather its result."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from gcore.errors import InputError
from gcore.measures.formula import Basis, Formula, based_on
from gcore.measures.registry import (
    MEASURES,
    MULTIVARIATE,
    SOURCE_FLOW,
    Measure,
    formula_of,
    require_own_step,
)
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.costs import (
    Cost,
    bands_cost,
    controls_cost,
    fitting_cost,
    flow_cost,
    gathering_cost,
    planned_order,
    source_cost,
)
from gcore.pipeline.planning.fits import model_title, models_of, order_title, orders_of
from gcore.pipeline.planning.plan import Job, Plan
from gcore.pipeline.planning.probes import Probe
from gcore.pipeline.steps.fitting import (
    MOST_UNASKED_VALUES,
    CorticalNodes,
    FitControls,
    FitFlow,
    FitNodes,
    FitRecording,
    FitSources,
    FitStates,
    FitTrials,
    FitWindows,
    MeasureBands,
    RegionNodes,
    Witness,
)
from gcore.pipeline.steps.gathering import FitFiles, Fitted, Gather
from gcore.pipeline.steps.model import Model
from gcore.pipeline.steps.work import Work
from gcore.selectors.registry import SELECTORS
from gcore.studies.layout_settings import (
    Labels,
    Layout,
    Shifts,
    StateLayout,
    TrialLayout,
    TrialRule,
    WindowLayout,
)

_FEWEST_ROWS = 60
_LARGE_PACK = 20  # trials; few studies have enough for several of these
_SOURCE_BLOCKS = 20  # so many fits of a recording's data cost about as much


@dataclass(frozen=True, kw_only=True)
class StudyFits:
    """What the fits of all of a study's recordings have in common."""

    name: str
    study: Study
    order: Job | None  # which chooses pmax 'auto'
    most_channels: int
    trials_lead: bool


@dataclass(frozen=True, kw_only=True)
class PlannedRecording:
    name: str
    series: Job
    probe: Probe
    labels: Labels
    regions: dict[str, list[str]]
    spatial_filter: Job | None


class _Size(NamedTuple):
    """The likely size of some work."""

    fits: float
    samples: float  # of each


class RecordingFits:
    """Adds one recording's jobs to a plan. ``notes`` has what the user should know of them."""

    def __init__(self, plan: Plan, shared: StudyFits, recording: PlannedRecording) -> None:
        self._plan, self._shared, self._recording = plan, shared, recording
        self._study, self._probe = shared.study, recording.probe
        self._series = recording.series.path
        self._models = models_of(self._study, shared.order)
        self._rate = self._study.preprocessing.resample or self._probe.sfreq or 1
        self._samples = self._probe.samples_at(self._study.preprocessing.resample)
        self._stored = 0.0  # the bytes of the jobs that were added
        self.notes: list[str] = []

    def gathered(self) -> Job:
        """Add all the fits, and return the job that joins them into the recording's result."""
        study, recording = self._study, self._recording
        cells = [(model, window) for window in study.window for model in self._models]
        windows = [self._windows(*cell) for cell in cells]
        work = Gather(
            series=self._series,
            name=recording.name,
            study=self._shared.name,
            labels=recording.labels,
            bands=study.bands,
            correction=study.correction,
            alpha=study.alpha,
            trials_lead=self._shared.trials_lead,
            windows=windows,
            states=[self._states(model) for model in self._models if study.pool_states],
            flows=self._asked_flows() if study.net_flow else self._unasked_flows(windows),
            trials=[self._trials(*cell) for cell in cells if study.trials],
            sources=self._source_states(),
        )
        count = len(cells) * self._probe.duration / study.step
        cost = gathering_cost(count, self._samples, self._probe.channels, self._stored)
        return self._plan.add(work, recording.name, recording.series.title, cost)

    def _windows(self, model: Model, window: float) -> Fitted[WindowLayout]:
        study, labels = self._study, self._recording.labels
        layout = WindowLayout(window, study.step, study.preprocessing.detrend)
        if study.trials and not study.trials.single_windows:
            return Fitted(model, layout, FitFiles())
        has_events = self._probe.has_events if labels.events is None else bool(labels.events)
        is_tested = (study.contrasts or has_events) and not self._shared.trials_lead
        shifts = self._shifts(labels) if is_tested else None
        count = max(math.ceil(self._probe.duration / 60 / study.chunk_minutes), 1)
        chunks = [replace(layout, chunk=number, chunks=count) for number in range(count)]
        size = _Size(self._probe.duration / study.step, window * self._rate)
        of_chunk = _Size(size.fits / count, size.samples)
        files = self._fit(FitWindows, f"window {window:g}", model, chunks, of_chunk, shifts)
        return Fitted(model, layout, replace(files, nodes=self._nodes(model, layout, size, shifts)))

    def _states(self, model: Model) -> Fitted[StateLayout]:
        layout = StateLayout(self._recording.labels, self._study.preprocessing.detrend)
        size = _Size(1, self._samples)
        return Fitted(model, layout, self._fit(FitStates, "pooled", model, [layout], size, None))

    def _trials(self, model: Model, window: float) -> Fitted[TrialLayout]:
        study = self._study
        assert study.trials
        pmax = planned_order(model.pmax)
        rows = max(round(window * self._rate) - pmax, 1)
        # It goes by the study's widest recording, so that all have packs of one size.
        terms = self._shared.most_channels * pmax
        if SELECTORS[model.selector].starts_from_full_model:
            terms *= 2
        per_fit = study.trials.per_fit or max(
            math.ceil(max(terms, _FEWEST_ROWS) / rows), self._fewest_trials_for_sources(window)
        )
        settings = study.trials.model_dump(exclude={"baseline", "single_windows", "per_fit"})
        rule, events = TrialRule(**settings, per_fit=per_fit), self._recording.labels.events
        layout = TrialLayout(window, study.step, study.preprocessing.detrend, rule, events)
        size = _Size(2 * self._probe.duration / study.step / per_fit, rows * per_fit)
        shifts = self._shifts(Labels())
        files = self._fit(FitTrials, f"trials, window {window:g}", model, [layout], size, shifts)
        return Fitted(model, layout, replace(files, nodes=self._nodes(model, layout, size, shifts)))

    def _fewest_trials_for_sources(self, window: float) -> int:
        if not (sources := self._study.sources):
            return 1
        # These load numba, for which other studies need not wait.
        from gcore.fitting.source_flow import fewest_trials, order_and_cycles
        from gcore.sources.inverse import COMPONENTS

        try:
            pmax, cycles = order_and_cycles(self._rate, sources.pmax, sources.band)
        except InputError:  # the job says what is wrong with the rate or the band
            return 1
        largest_pair = [list(range(COMPONENTS))] * 2
        samples = round(window * self._rate)
        fewest = fewest_trials(samples, self._rate, largest_pair, pmax, cycles) or 1
        if fewest > _LARGE_PACK:
            self.notes.append(
                f"In windows of {window:g} s, source flow needs {fewest} trials for one fit. The"
                " channels get packs of that size too, and a condition with fewer trials gets no"
                " fit. Use a longer 'window', or set 'per_fit' under 'trials'."
            )
        return fewest

    def _shifts(self, labels: Labels) -> Shifts | None:
        """Let each recording draw its own donors, so that no link lacks them in all."""
        if not self._study.controls:
            return None
        own_seed = zlib.crc32(self._recording.series.label.encode())
        return Shifts([self._study.seed, own_seed], labels)

    def _measures(self, model: Model, *bases: Basis) -> dict[str, Measure]:
        """Return the measures with one of these bases that the study stores for a model."""
        return {
            key: measure
            for key, measure in MEASURES.items()
            if measure.basis in bases
            and self._study.stores(measure)
            and measure.suits(model.selector)
        }

    def _formulas(self, model: Model, basis: Basis) -> list[Formula]:
        return [formula_of(key) for key in self._measures(model, basis)]

    def _fit(
        self,
        step: type[FitRecording],
        what: str,
        model: Model,
        chunks: Sequence[Layout],
        size: _Size,
        shifts: Shifts | None,
    ) -> FitFiles:
        """Add each chunk's fit, its bands, and with ``shifts`` its controls."""
        series, channels = self._series, self._probe.channels
        title = f"{model_title(model)}, {what}"
        of_fit = self._formulas(model, Basis.FIT)
        of_bands = self._formulas(model, Basis.JOINT_MODEL)
        bands = self._study.bands if of_bands else {}
        files = FitFiles()
        for layout in chunks:
            fit = step(series=series, model=model, layout=layout, formulas=of_fit)
            fits = self._add(fit, model.selector, title, fitting_cost(*size, channels, model))
            files.fits.append(fits)
            if bands:
                measuring = MeasureBands(
                    series=series,
                    fits=fits,
                    model=model,
                    layout=layout,
                    bands=bands,
                    formulas=of_bands,
                )
                cost = bands_cost(*size, channels, model.pmax, len(bands))
                files.bands.append(self._add(measuring, model.selector, f"{title}, bands", cost))
            if shifts and not isinstance(layout, StateLayout):
                files.controls.append(self._controls(title, model, layout, size, shifts))
        return files

    def _controls(
        self,
        title: str,
        model: Model,
        layout: WindowLayout | TrialLayout,
        size: _Size,
        shifts: Shifts,
    ) -> Path:
        measures = self._measures(model, Basis.SELECTOR, Basis.FIT, Basis.JOINT_MODEL)
        of_trials = isinstance(layout, TrialLayout)
        formulas = [formula_of(k) for k, m in measures.items() if m.takes_surrogates(of_trials)]
        bands = self._study.bands if based_on(Basis.JOINT_MODEL, formulas) else {}
        plain = model.without_checks()
        work = FitControls(
            series=self._series,
            model=plain,
            layout=layout,
            shifts=shifts,
            bands=bands,
            formulas=formulas,
        )
        cost = controls_cost(*size, self._probe.channels, plain, len(bands))
        return self._add(work, model.selector, f"{title}, controls", cost)

    def _nodes(
        self, model: Model, layout: WindowLayout | TrialLayout, size: _Size, shifts: Shifts | None
    ) -> list[Path]:
        """Add the same fits between the study's regions, and between cortical ones."""
        outputs = []
        for key, measure in self._measures(model, Basis.NODES).items():
            require_own_step(key, MULTIVARIATE, SOURCE_FLOW)
            is_controlled = measure.takes_surrogates(isinstance(layout, TrialLayout))
            own_shifts = shifts if is_controlled else None
            nodes: RegionNodes | CorticalNodes
            if key == MULTIVARIATE:
                selecting = model.without_checks()
                if not SELECTORS[model.selector].has_f_test:
                    selecting = Model("mbts", model.pmax, {})
                nodes, what = RegionNodes(self._recording.regions, selecting), "regions"
                cost = fitting_cost(6 * size.fits, size.samples, self._probe.channels, selecting)
            # Source flow has a model of its own, so it goes with the first selector and order only.
            elif (cortex := self._cortex()) and model == self._models[0]:
                nodes, what = cortex, "sources"
                cost = source_cost(size.fits * (3 if own_shifts else 1), size.samples)
            else:
                continue
            work = FitNodes(
                series=self._series, measure=key, nodes=nodes, layout=layout, shifts=own_shifts
            )
            outputs.append(self._add(work, what, f"window {layout.window:g}, {what}", cost))
        return outputs

    def _cortex(self) -> CorticalNodes | None:
        sources, spatial_filter = self._study.sources, self._recording.spatial_filter
        if not (sources and spatial_filter):
            return None
        return CorticalNodes(spatial_filter.path, sources.pmax, sources.band)

    def _source_states(self) -> Path | None:
        if not (cortex := self._cortex()):
            return None
        study, samples = self._study, self._samples
        work = FitSources(
            series=self._series,
            nodes=cortex,
            labels=self._recording.labels,
            alpha=study.alpha,
            seed=study.seed,
        )
        cost = source_cost(_SOURCE_BLOCKS, samples / _SOURCE_BLOCKS)
        cost = replace(cost, threads=1, megabytes=cost.megabytes + math.ceil(0.006 * samples))
        return self._add(work, "sources", "source flow", cost)

    def _asked_flows(self) -> list[Path]:
        bands = [None, *((name, *edges) for name, edges in self._study.bands.items())]
        labels = self._recording.labels
        return [
            self._add_flow(FitFlow(series=self._series, labels=labels, pmax=pmax, band=band))
            for pmax in orders_of(self._study, self._shared.order)
            for band in bands
        ]

    def _unasked_flows(self, windows: list[Fitted[WindowLayout]]) -> list[Path]:
        """Add the net flow that mixed channels get anyway. Only the fits show whether they are."""
        witnesses = [
            Witness(fitted.files.fits[0], fitted.layout.window)
            for fitted in windows
            if fitted.files.fits and MEASURES["instantaneous"].suits(fitted.model.selector)
        ]
        if self._shared.trials_lead or not witnesses:
            return []
        labels = self._recording.labels
        return [
            self._add_flow(
                FitFlow(series=self._series, labels=labels, pmax=pmax, only_if_mixed=witnesses)
            )
            for pmax in orders_of(self._study, self._shared.order)
        ]

    def _add_flow(self, work: FitFlow) -> Path:
        channels, samples = self._probe.channels, self._samples
        if work.only_if_mixed is not None:
            samples = min(samples, MOST_UNASKED_VALUES / max(channels, 1))
        cost = flow_cost(samples, channels, work.pmax)
        return self._add(work, "flow", f"net flow, {order_title(work.pmax)}", cost)

    def _add(self, work: Work, kind: str, what: str, cost: Cost) -> Path:
        series = self._recording.series
        self._stored += cost.stored
        return self._plan.add(work, f"{series.label}_{kind}", f"{series.title}, {what}", cost).path
