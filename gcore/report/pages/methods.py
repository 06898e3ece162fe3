"""A methods paragraph from the settings that were really used, with its references."""

from typing import Any

import numpy as np

from gcore.measures.registry import MEASURES, key_of
from gcore.report.pages.artefacts import describe_left_out_time
from gcore.report.pages.equipment import describe_delays
from gcore.report.pages.event_locked import describe_trials
from gcore.report.pages.folder import Report
from gcore.report.words.methods_of_tests import describe_tests
from gcore.report.words.terms import counted, joined
from gcore.selectors.registry import SELECTORS
from gcore.store.networks import stored_keys
from gcore.store.nodes import SourceStates
from gcore.store.recording import RecordingResult
from gcore.store.simulation import SimulationResult
from gcore.store.study import StudyResult

_REFERENCES = {
    "Baccalá et al., 2007": "Baccalá LA, Sameshima K, Takahashi DY (2007). Generalized partial"
    " directed coherence. 15th International Conference on Digital Signal Processing, 163–166.",
    "Barnett & Seth, 2015": "Barnett L, Seth AK (2015). Granger causality for state-space models."
    " Physical Review E 91, 040101.",
    "Benjamini & Hochberg, 1995": "Benjamini Y, Hochberg Y (1995). Controlling the false discovery"
    " rate. Journal of the Royal Statistical Society B 57, 289–300.",
    "Freedman & Lane, 1983": "Freedman D, Lane D (1983). A nonstochastic interpretation of reported"
    " significance levels. Journal of Business & Economic Statistics 1, 292–298.",
    "Geweke, 1984": "Geweke JF (1984). Measures of conditional linear dependence and feedback"
    " between time series. Journal of the American Statistical Association 79, 907–915.",
    "Kugiumtzis, 2013": "Kugiumtzis D (2013). Direct-coupling information measure from nonuniform"
    " embedding. Physical Review E 87, 062918.",
    "Maris & Oostenveld, 2007": "Maris E, Oostenveld R (2007). Nonparametric statistical testing"
    " of EEG- and MEG-data. Journal of Neuroscience Methods 164, 177–190.",
    "Nichols & Holmes, 2002": "Nichols TE, Holmes AP (2002). Nonparametric permutation tests for"
    " functional neuroimaging. Human Brain Mapping 15, 1–25.",
    "Siggiridou & Kugiumtzis, 2016": "Siggiridou E, Kugiumtzis D (2016). Granger causality in"
    " multivariate time series using a time-ordered restricted vector autoregressive model. IEEE"
    " Transactions on Signal Processing 64, 1759–1773.",
    "Winkler et al., 2016": "Winkler I, Panknin D, Bartz D, Müller KR, Haufe S (2016). Validity of"
    " time reversal for testing Granger causality. IEEE Transactions on Signal Processing 64,"
    " 2746–2760.",
    "Zalesky et al., 2010": "Zalesky A, Fornito A, Bullmore ET (2010). Network-based statistic:"
    " identifying differences in brain networks. NeuroImage 53, 1197–1207.",
}
_INDICES = {
    "CGCI": "the conditional Granger causality index (CGCI; Geweke, 1984; Siggiridou & Kugiumtzis,"
    " 2016)",
    "PMIME": "the partial mutual information from mixed embedding (PMIME; Kugiumtzis, 2013)",
    "PTE": "the partial transfer entropy (PTE)",
}
_MOST_STEPS = 8


def show_study_methods(
    report: Report, study: StudyResult, recordings: list[RecordingResult]
) -> None:
    first = recordings[0]  # all share the settings that are read from it
    fits = study.checks or {}
    options = [spec["options"] for spec in study.provenance["fits"]["analyses"]]
    unit = "s" if first.sfreq else "samples"
    count = len(set(fits["recording"]))
    sentences = [
        f"We analysed {counted(count, 'synthetic recording' if study.synthetic else 'recording')}"
        f" of {_span(fits['channels'])} channels"
        + (f" at {_span(fits['sfreq'])} Hz." if first.sfreq else "."),
        _preprocessing(fits["steps"][fits["analysis"] == 0].tolist()),
        describe_delays(study),
        _reference(first),
        describe_left_out_time(study),
        f"In windows of {joined([f'{a.window:g}' for a in study.analyses], 'or')} {unit}, moved by"
        f" {first.analyses[0].step:g} {unit}, {_model(options, study.order_curve)}",
        "A channel's out- and in-strength are the means of its outgoing and incoming links.",
    ]
    if len(first.bands["band"]):
        bands = [f"{b} ({lo:g}–{hi:g} Hz)" for b, lo, hi in zip(*first.bands.values(), strict=True)]
        sentences.append(
            "The selected terms were re-estimated jointly by generalised least squares, and that"
            f" model's spectra were averaged within the bands {joined(bands)}. The roots of an"
            " unstable model were first shrunk to a radius of 0.99."
        )
    if first.pooled:
        sentences.append("One model was also fitted to all stretches of each state of a recording.")
    sentences += _measures(study, recordings)
    if first.sources:
        sentences += _sources(first.sources, first.sfreq or 1)
    sentences += describe_trials(study, recordings, count)
    sentences += describe_tests(study, bool(first.event_locked), not first.trials_lead)
    _show(report, sentences, study.provenance)


def _measures(study: StudyResult, recordings: list[RecordingResult]) -> list[str]:
    """Describe the measures that were contrasted, or that are stored only on request."""
    contrasted = {key_of(contrast.measure) for contrast in study.contrasts}
    used = [key for key in stored_keys(recordings) if MEASURES[key].needs or key in contrasted]
    return [MEASURES[key].methods for key in used]


def show_simulation_methods(report: Report, result: SimulationResult) -> None:
    cells = [cell for cell in result.cells if cell.rules]
    if cells:
        options = [cell.provenance["settings"]["options"] for cell in cells]
        sentences = [
            f"We drew {_span([cell.realisations for cell in cells])} synthetic realisations of the"
            f" system {result.system}, with {joined([c.channels for c in cells], 'or')} channels"
            f" and {joined([c.samples for c in cells], 'or')} samples. In each,"
            f" {_model(options, result.order_curve)}",
            f"Links were decided by the rule '{result.correction}' at the level {result.alpha:g},"
            " and scored against the true ones by the Matthews correlation coefficient (MCC).",
        ]
        _show(report, sentences, result.provenance)


def _show(report: Report, sentences: list[str], provenance: dict[str, Any]) -> None:
    version = provenance["software"]["cgci"]
    paragraph = " ".join([*filter(None, sentences), f"All was computed with cgci {version}."])
    with report.section("Methods"):
        report.text(paragraph)
        report.heading("References")
        for citation, reference in _REFERENCES.items():
            if citation in paragraph:
                report.text(reference)


def _span(values: Any) -> str:
    return " to ".join(dict.fromkeys(f"{v:g}" for v in (np.nanmin(values), np.nanmax(values))))


def _preprocessing(steps_of_each: list[str]) -> str:
    each = [text.split("\n") for text in steps_of_each]
    steps = [
        step
        + (
            f" (in {count})"
            if (count := sum(step in applied for applied in each)) < len(each)
            else ""
        )
        for step in dict.fromkeys(step for applied in each for step in applied if step)
    ]
    more = "; and others, which checks.csv lists" if len(steps) > _MOST_STEPS else ""
    return f"Preprocessing: {'; '.join(steps[:_MOST_STEPS])}{more}." if steps else ""


def _reference(recording: RecordingResult) -> str:
    """A new reference is among the steps of preprocessing. Series without a unit have none."""
    preprocessing = recording.provenance["series"]["settings"]["preprocessing"]
    if preprocessing["reference"] or not recording.unit:
        return ""
    return "The channels kept the reference with which they were stored."


def _model(options: list[dict[str, Any]], curve: Any) -> str:
    selectors = {settings["selector"]: settings for settings in options}
    indices = joined([_INDICES[SELECTORS[name].measure] for name in selectors])
    ways = [
        f"{SELECTORS[name].description} ('{name}'"
        + (
            f", by {settings['criterion'].upper()})"
            if "criterion" in SELECTORS[name].options
            else ")"
        )
        for name, settings in selectors.items()
    ]
    chosen = ", an order that the settings fixed and that was not chosen from the data"
    if curve is not None:
        chosen = ", the order at which the information criterion was lowest on average"
    orders = joined([settings["pmax"] for settings in options], "or")
    constant = ""
    if any(settings.get("intercept") for settings in options):
        constant = " Each model had a constant."
    return (
        f"directed links were measured by {indices}, with lags of up to"
        f" {orders} samples{chosen}. Terms were chosen by"
        f" {'; or by '.join(ways)}.{constant}"
    )


def _sources(sources: SourceStates, sfreq: float) -> list[str]:
    head = "the forward solutions that we supplied"
    if sources.filter["head"] == "template":
        head = "a three-layer boundary-element model of the template head fsaverage"
    sharers = "each subject" if sources.filter["shared_by"] == "subject" else "the study"
    band = (
        f"at {sources.band[0]:g}–{sources.band[1]:g} Hz" if sources.band else "over all frequencies"
    )
    return [
        f"Sources were estimated by an LCMV beamformer on {head}, and reduced to up to three"
        f" principal components in each of {len(sources.names)} cortical regions. All recordings of"
        f" {sharers} shared one spatial filter, on the channels that they had in common.",
        f"Their flow was taken {band}, with lags of up to {1000 * sources.pmax / sfreq:.0f} ms.",
    ]
