"""The fitting jobs of one recording."""

import math
import zlib
from itertools import product
from typing import Any

from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.costs import (
    Cost,
    bands_cost,
    controls_cost,
    fitting_cost,
    planned_order,
)
from gcore.pipeline.planning.fits import fit_options
from gcore.pipeline.planning.plan import Job, Plan
from gcore.pipeline.planning.probes import Probe
from gcore.selectors.registry import SELECTORS

_FEWEST_ROWS = 60


class RecordingFits:
    """``jobs`` are in the order in which `gather` takes them, and ``settings`` tell it how many."""

    def __init__(
        self,
        plan: Plan,
        study: Study,
        series: Job,
        probe: Probe,
        order: Job | None,
        labels: dict[str, Any],
        widest: int,
    ) -> None:
        self._plan, self._study, self._series = plan, study, series
        self._probe, self._order, self._labels = probe, order, labels
        self._rate = study.preprocessing.resample or probe.sfreq or 1
        self._detrend = {"detrend": study.preprocessing.detrend}
        self.jobs: list[Job] = []
        cells = [(window, options) for window in study.window for options in fit_options(study)]
        self.analyses = [self._windows(*cell) for cell in cells]
        pooled = [self._states(options) for options in fit_options(study) if study.pool_states]
        bands = [None, *([name, *edges] for name, edges in study.bands.items())]
        flows = list(product(study.pmax, bands)) if study.net_flow else []
        for pmax, band in flows:
            cost = fitting_cost(
                4, probe.samples, probe.channels, {"selector": "full", "pmax": pmax}
            )
            settings = {"pmax": pmax, "band": band} | labels
            self._add("fit_flow", f"net flow, pmax {pmax}", settings, [], "full", cost)
        trials = [self._trials(*cell, widest) for cell in cells if study.trials]
        self.settings = {
            "analyses": self.analyses,
            "pooled": pooled,
            "flows": len(flows),
            "trials": trials,
        }

    def _windows(self, window: float, options: dict[str, Any]) -> dict[str, Any]:
        study, duration = self._study, self._probe.duration
        chunks = max(math.ceil(duration / 60 / study.chunk_minutes), 1)
        layout = {"options": options, "window": window, "step": study.step}
        parts = [layout | self._detrend | {"part": [chunk, chunks]} for chunk in range(chunks)]
        size = (duration / study.step / chunks, window * self._rate)
        compared = study.contrasts or self._labels.get("events", self._probe.has_events)
        shifts = self._labels if compared else None
        added = self._fit("fit_windows", f"window {window:g}", parts, *size, shifts)
        return layout | added | {"chunks": chunks}

    def _states(self, options: dict[str, Any]) -> dict[str, Any]:
        settings = {"options": options} | self._detrend | self._labels
        return self._fit("fit_states", "pooled", [settings], 1, self._probe.samples, None)

    def _trials(self, window: float, options: dict[str, Any], widest: int) -> dict[str, Any]:
        assert self._study.trials
        rule = self._study.trials.model_dump(exclude={"baseline"})
        pmax = planned_order(options["pmax"])
        # It goes by the study's widest recording, so that all have packs of one size.
        terms = widest * pmax * (1 + SELECTORS[options["selector"]].starts_from_full_model)
        rows = max(round(window * self._rate) - pmax, 1)
        rule["per_fit"] = rule["per_fit"] or math.ceil(max(terms, _FEWEST_ROWS) / rows)
        layout = {"window": window, "step": self._study.step, "rule": rule}
        settings = layout | self._detrend | {"options": options}
        settings["events"] = self._labels.get("events")
        size = (
            2 * self._probe.duration / self._study.step / rule["per_fit"],
            rows * rule["per_fit"],
        )
        return layout | self._fit("fit_trials", f"trials, window {window:g}", [settings], *size, {})

    def _fit(
        self,
        step: str,
        what: str,
        chunks: list[dict[str, Any]],
        fits: float,
        samples: float,
        shifts: dict[str, Any] | None,
    ) -> dict[str, Any]:
        """Add each chunk's fit, then their bands, and then their controls.

        ``shifts`` are the further settings of the shifted control, or None if nothing is tested.
        """
        options, channels = chunks[0]["options"], self._probe.channels
        selector = options["selector"]
        bands = self._study.bands if SELECTORS[selector].linear else {}
        title = f"{selector}, pmax {options['pmax']}, {what}"
        cost = fitting_cost(fits, samples, channels, options)
        fitted = [self._add(step, title, chunk, [], selector, cost) for chunk in chunks]
        derived = {"of": step, "bands": bands}
        if bands:
            cost = bands_cost(fits, samples, channels, options["pmax"], len(bands))
            for chunk, job in zip(chunks, fitted, strict=True):
                self._add(
                    "measure_bands", f"{title}, bands", chunk | derived, [job], selector, cost
                )
        if has_controls := self._study.controls and shifts is not None:
            plain = {k: v for k, v in options.items() if k not in ("health", "time_reversal")}
            # Each recording draws its own donors, so that none of the links lacks them in all.
            seed = [self._study.seed, zlib.crc32(self._series.label.encode())]
            derived |= {"options": plain, "shifts": (shifts or {}) | {"seed": seed}}
            cost = controls_cost(fits, samples, channels, plain, len(bands))
            for chunk in chunks:
                self._add("fit_controls", f"{title}, controls", chunk | derived, [], selector, cost)
        return {"bands": bool(bands), "controls": has_controls}

    def _add(
        self,
        step: str,
        what: str,
        settings: dict[str, Any],
        inputs: list[Job],
        selector: str,
        cost: Cost,
    ) -> Job:
        series, modules = self._series, [SELECTORS[selector].module]
        names = (f"{series.label}_{selector}", f"{series.title}, {what}")
        self.jobs.append(
            self._plan.add(step, *names, settings, [series, *inputs], modules, cost, self._order)
        )
        return self.jobs[-1]
