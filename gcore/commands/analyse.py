"""`cgci analyse`: one file, one model, CSV on standard output."""

import io
import sys
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gcore.api.analysis import granger
from gcore.api.caveats import lowest_order
from gcore.api.flow import net_flow
from gcore.api.inputs import Taking, as_one_series
from gcore.base.columns import write_csv
from gcore.base.notes import OF_EQUIPMENT, Kind, is_mixed, kind_of, of_kind
from gcore.base.notices import duration
from gcore.commands.analyse_sources import analyse_sources
from gcore.commands.one_file import IN_DOUBT, read_file
from gcore.commands.waiting import with_progress
from gcore.errors import InputError, InputWarning
from gcore.measures.signals import lag_span, oversampling_note
from gcore.pipeline.planning.costs import fitting_cost, planned_order
from gcore.pipeline.steps.model import Model
from gcore.preprocessing.cleaning_steps import Cleaning, Recipe
from gcore.recordings.recording import Recording
from gcore.recordings.source import ReadOptions
from gcore.report.layout.geometry import strongest_links
from gcore.report.presenting import figure_path
from gcore.report.words.directions import MIXING, describe_directions, describe_links
from gcore.results import GrangerResult, NetFlowResult
from gcore.selectors.options import Options
from gcore.selectors.registry import SELECTORS

_DEFAULTS: dict[str, Any] = {"pmax": 3, "selector": "mbts"}
_LONG_WAIT = 30  # seconds
_NAMED_FLOWS = 5


def analyse(file: Path, **arguments: Any) -> int:
    given = {key: value for key, value in arguments.items() if value is not None}
    read = {key: given.pop(key) for key in ReadOptions.__dataclass_fields__ if key in given}
    if picture := given.pop("plot", None):
        figure_path(picture)
    if "delays" in given:
        if given["align"]:
            raise InputError("--align estimates the delays, and --delays gives them. Use one.")
        given["delays"] = dict(given["delays"])
    if band := given.pop("sources", None):
        return analyse_sources(file, band, read, given, picture)
    asked, given = given.pop("net_flow"), _DEFAULTS | given
    # A typo should not wait for a long file.
    options = Options(lowest_order(given["pmax"]), given["selector"])
    recipe = Recipe(resample=given.pop("resample", None))
    steps = {key: given.pop(key) for key in Cleaning.__dataclass_fields__ if key in given}
    recording, given["exog"], read_notes = read_file(
        file, ReadOptions(**read), Cleaning(**steps), recipe, options.pmax
    )
    given["missing"] = []  # the file has been searched for codes already
    for note in filter(None, read_notes):
        _warn(note)
    seconds = _expected_seconds(recording, vars(options) | given)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            fit = partial(_fit, recording, given, asked, caught)
            result, flow = with_progress(f"Fitting '{given['selector']}'", fit, seconds)
        except InputError as error:
            raise InputError(f"'{file.name}': {error.for_command_line()}") from None
    # The equipment was measured on the file itself. Its hum is a shared cycle too.
    said = [*OF_EQUIPMENT, *([Kind.CYCLE] if of_kind(read_notes, Kind.HUM) else [])]
    notes = [_worded(w.message) for w in caught if kind_of(w.message) not in said]
    notes.append(oversampling_note([as_one_series(recording, Taking(missing=[])).series]))
    for note in filter(None, dict.fromkeys(notes)):
        _warn(note)
    if result.order_curve is not None:
        span = lag_span(result.pmax, result.sfreq)
        print(f"pmax 'auto' chose {result.pmax}, which spans {span}.", file=sys.stderr)
    if health := result.health:
        print(
            f"Spectral radius {health.spectral_radius:.3f}, whiteness p"
            f" {health.whiteness_pvalue:.3g}, mean explained variance"
            f" {health.explained_variance.mean():.1%}.",
            file=sys.stderr,
        )
    if is_mixed(warning.message for warning in caught):
        is_in_doubt = bool(of_kind(read_notes, *OF_EQUIPMENT))
        print(_summary(given["selector"], result, flow, is_in_doubt), file=sys.stderr)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # whatever the locale, names must survive
    if picture:
        _plot(picture, given["selector"], result, flow)
    write_csv(sys.stdout, _rows(result, flow))
    return 0


def _expected_seconds(recording: Recording, options: dict[str, Any]) -> float:
    samples, channels = recording.data.shape
    model = Model(options["selector"], planned_order(options["pmax"]), options)
    seconds = fitting_cost(1, samples, channels, model).seconds
    if seconds > _LONG_WAIT:
        _warn(
            f"This may take about {duration(seconds)}. Fewer --channels or a lower rate"
            " (--resample) would be faster."
        )
    return seconds


def _fit(
    recording: Recording, given: dict[str, Any], asked: bool, caught: list[warnings.WarningMessage]
) -> tuple[GrangerResult, NetFlowResult | None]:
    """Net flow is estimated if it was asked for, or if the channels turn out to be mixed."""
    result = granger(recording, **given)
    if SELECTORS[given["selector"]].linear:
        result.instantaneous  # noqa: B018  (it warns of mixing)
    mixed = is_mixed(warning.message for warning in caught)
    return result, _net_flow(recording, result.pmax, given, asked) if asked or mixed else None


def _net_flow(
    recording: Recording, pmax: int, given: dict[str, Any], asked: bool
) -> NetFlowResult | None:
    """If it cannot be had, that is an error only for those who asked for it."""
    rule = "none" if given.get("correction") == "none" else "fdr"
    shared = {key: given[key] for key in ("alpha", "difference", "exog", "missing") if key in given}
    try:
        return net_flow(recording, pmax, correction=rule, **shared)
    except InputError as error:
        if asked:
            raise
        warnings.warn(error.for_command_line(), InputWarning, stacklevel=1)
        return None


def _summary(
    selector: str, result: GrangerResult, flow: NetFlowResult | None, is_in_doubt: bool
) -> str:
    """What has a direction comes first."""
    links = describe_links(selector, result.significant)
    lines = [MIXING, describe_directions(flow.significant if flow else None, links)]
    if flow and flow.significant.any() and is_in_doubt:
        lines.append(IN_DOUBT)
    elif flow and flow.significant.any():
        largest = strongest_links(flow.flow, flow.significant)[::-1][:_NAMED_FLOWS]
        named = ", ".join(f"{flow.names[i]} -> {flow.names[j]}" for i, j in largest)
        lines.insert(0, f"The largest significant net flows: {named}.")
        lines.append("For directions, read the column net_flow_significant.")
    return "\n".join(lines)


def _plot(path: Path, selector: str, result: GrangerResult, flow: NetFlowResult | None) -> None:
    if not flow:
        result.plot(path)
        return
    from gcore.report.figures.views import draw_stacked

    links = describe_links(selector, result.significant)
    titles = (describe_directions(flow.significant), f"{links}.")
    draw_stacked(dict(zip(titles, (flow._view(), result._view()), strict=True)), path)


def _worded(message: object) -> str:
    return message.for_command_line() if isinstance(message, InputWarning) else str(message)


def _rows(result: GrangerResult, flow: NetFlowResult | None) -> list[list[Any]]:
    """The first six columns are always there; those of further results follow."""
    columns = {
        result.measure.lower(): result.cgci,
        "pvalue": result.pvalue,
        "significant": result.significant,
        "probability": result.probability,
        "reversal_contrast": result.reversal_contrast,
        "reversal_suspect": result.reversal_suspect,
    }
    if flow:
        columns |= {"net_flow": flow.flow, "net_flow_pvalue": flow.pvalue}
        columns["net_flow_significant"] = flow.significant
    matrices = {name: matrix.tolist() for name, matrix in columns.items() if matrix is not None}
    rows: list[list[Any]] = [["driver", "response", "lags", *matrices]]
    for i, j in np.argwhere(~np.eye(len(result.names), dtype=bool)):
        lags = " ".join(str(lag + 1) for lag in np.flatnonzero(result.selected[i, j]))
        rows.append([result.names[i], result.names[j], lags, *(m[i][j] for m in matrices.values())])
    return rows


def _warn(note: str) -> None:
    print(f"Warning: {note}", file=sys.stderr)
