"""Guess the windows, the use of events and the model from what the recordings hold."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from statistics import median

from gcore.commands.guessing.contrast import guess_contrast, likely_pair
from gcore.commands.guessing.preparation import Preparation, is_scalp_eeg
from gcore.commands.guessing.survey import Survey
from gcore.commands.guessing.text import OPTION, TO_DO, Setting
from gcore.errors import listing
from gcore.measures.spectral import order_for_bands, rate_for_bands
from gcore.pipeline.planning.inventory import Inventory
from gcore.recordings.bad_labels import BadLabels
from gcore.recordings.intervals import BEFORE, DURING
from gcore.studies.states import StateRule

_FEWEST_SAMPLES = 100  # in a window, where the recordings have that many
_SAMPLES_WITHOUT_RATE = 500
_WINDOW, _PMAX = 2.0, 3
_SAMPLES_PER_TERM = 3  # that robust should have, since it starts from the full model
_SHORTEST_STATE = 1.25  # in seconds
_LONGEST_EVENT = 0.75  # as a share of its recording, if there is to be a time before it
_BANDS = {"theta": (4.0, 8.0), "alpha": (8.0, 13.0), "beta": (13.0, 30.0)}

_NAMES = Setting(
    "names",
    ["Fp1", "Fp2", "..."],
    "The files do not name their channels. List the names in the order of the columns. Scalp EEG"
    " needs them for its maps, and to be checked for artefacts.",
    TO_DO,
)
_WITHOUT_SHEET = (
    "This is switched off, since a sheet that could not be used may give other labels or subjects."
    " Correct the sheet, delete this config and run `cgci init` again. If the sheet does not"
    " matter, switch this on."
)


@dataclass
class _Timing:
    """The windows, and the labels of states or events that a contrast could go by."""

    window: float
    step: float
    counts: dict[str, int]  # of each label's events
    by: str = "state"
    labels: list[str] = field(default_factory=list)
    is_around: bool = False  # the labels are the states around each event
    settings: list[Setting] = field(default_factory=list)


def guesses_for(survey: Survey) -> list[Setting]:
    """Return the guesses in an order in which none depends on a later one."""
    inventory = survey.inventory
    if not (probes := inventory.readable):
        return _for_unreadable(survey.problems)
    trial = min((probe.longest_trial for probe in probes if probe.conditions), default=0.0)
    preparation = Preparation(survey, keeps_its_rate=0 < trial < 1)
    rate = preparation.rate
    timing = _timing_of_trials(inventory, trial, rate or 1) if trial else _timing(inventory, rate)
    contrast = guess_contrast(inventory, timing.by, timing.labels, timing.counts, timing.is_around)
    if any(fault.option != "positions" for fault in survey.faults):
        contrast = [setting._replace(reason=_WITHOUT_SHEET, kind=TO_DO) for setting in contrast]

    settings = [_NAMES] if survey.has_nameless_arrays else []
    settings += preparation.settings(may_reject=timing.by != "state" or not timing.labels)
    unit = "seconds" if rate else "samples"
    settings += [
        Setting(
            "window", _round_down(timing.window), f"Each window gets a model. These are {unit}."
        ),
        Setting("step", _round_down(timing.step)),
    ]
    settings += _model(survey, timing, rate, has_contrast=bool(contrast))
    return settings + timing.settings + contrast


def _timing_of_trials(inventory: Inventory, trial: float, rate: float) -> _Timing:
    conditions, counts = inventory.conditions(), _label_counts(inventory)
    is_evoked = any(probe.before_event > 0 for probe in inventory.readable)
    if not is_evoked and trial * rate >= _FEWEST_SAMPLES:
        # These are pieces of a steady recording, such as of rest, and have no baseline.
        window, labels = min(trial, _WINDOW), likely_pair(conditions)
        return _Timing(window, window, counts, labels=labels if len(labels) > 1 else [])
    window = max(trial / 8, min(10 / rate, trial / 2))  # short enough for a usual baseline
    reason = "The files hold trials of these conditions."
    trials = Setting("trials", {"events": list(conditions)}, reason)
    return _Timing(window, window / 2, counts, "event", likely_pair(conditions), settings=[trials])


def _label_counts(inventory: Inventory) -> dict[str, int]:
    lasting, instants = inventory.labels()
    return {label: n for label, n in (lasting + instants).items() if not BadLabels().is_mark(label)}


def _timing(inventory: Inventory, rate: float | None) -> _Timing:
    """Go by states if there are lasting events, else by trials if brief ones recur."""
    shortest = min(probe.samples / (probe.sfreq or rate or 1) for probe in inventory.readable)
    window = min(max(_WINDOW, _FEWEST_SAMPLES / rate) if rate else _SAMPLES_WITHOUT_RATE, shortest)
    durations, counts = _durations(inventory), _label_counts(inventory)
    least = _SHORTEST_STATE * max(1, _FEWEST_SAMPLES / 2 / (rate or 1))
    states = {label: n for label, n in counts.items() if durations[label.casefold()] >= least}
    repeated = {label: n for label, n in counts.items() if label not in states and n >= 4}
    timing = _Timing(window, window / 2, counts)

    if len(states) > 1 or (states and len(repeated) < 2):
        timing.labels = labels = likely_pair(states)
        briefest = min(durations[label.casefold()] for label in labels)
        # A window must fit into the state wherever that begins.
        if briefest < timing.window + timing.step:
            timing.window, timing.step = 0.8 * briefest, 0.2 * briefest
        lasting, _ = inventory.labels()
        others = [label for label in counts if label in lasting and label not in labels]
        if len(labels) == 1 and briefest < _LONGEST_EVENT * shortest:
            timing.settings = [_states_around(labels[0], timing.window + timing.step)]
            timing.labels, timing.is_around = [BEFORE, DURING], True
            timing.counts = dict.fromkeys(timing.labels, states[labels[0]])
        elif others:
            reason = (
                f"The contrast needs only these states. Left out: {listing(others)}. Add any that"
                " overlap no other; a window in two states counts for neither."
            )
            timing.settings = [Setting("states", {"named": labels}, reason)]
    elif repeated and (rate or 1) >= _FEWEST_SAMPLES / 2:
        labels = likely_pair(repeated)
        reason = "These brief events recur. Set the seconds around them that matter."
        if others := [label for label in counts if label not in labels]:
            reason += f" Left out: {listing(others)}."
        trials = Setting("trials", {"events": labels, "start": -0.5, "end": 1}, reason)
        timing = _Timing(0.5, 0.25, counts, "event", labels, settings=[trials])
    return timing


def _model(
    survey: Survey, timing: _Timing, rate: float | None, has_contrast: bool
) -> list[Setting]:
    terms = _PMAX * max(probe.channels for probe in survey.inventory.readable)
    samples, on_scalp = timing.window * (rate or 1), is_scalp_eeg(survey)
    selector = "mbts"
    if has_contrast or on_scalp:
        reason = (
            "It is fast, and serves contrasts. Do not claim a single recording's links from it."
        )
    elif timing.by == "state" and samples >= _SAMPLES_PER_TERM * terms:
        selector = "robust"
        reason = "It keeps false links between unmixed channels near alpha; mbts is far faster."
    else:
        reason = "It suits short windows, but gives too many false links: rely on contrasts."
    settings = [Setting("selectors", [selector], reason), Setting("pmax", [_PMAX])]
    if timing.by != "state":
        return settings
    if terms > samples - _PMAX:
        settings.append(Setting("criterion", "ebic", "A window has fewer samples than terms."))
    if rate:
        settings.append(Setting("net_flow", True))
    if on_scalp and rate and rate >= (lower := rate_for_bands(_BANDS)):
        reason = (
            "Bands take several times as long. To tell these apart, also set"
            f" 'resample: {lower}' under 'preprocessing', 'pmax: {order_for_bands(_BANDS, lower)}'"
            " and, if the states allow it, 'window: 4'."
        )
        bands = {name: list(edges) for name, edges in _BANDS.items()}
        settings.append(Setting("bands", bands, reason, OPTION))
    return settings


def _states_around(label: str, needed: float) -> Setting:
    """``needed`` is the length of a state that holds a window wherever it begins."""
    states: dict[str, str | int] = {"around": label}
    if needed > min(StateRule.before, StateRule.after):
        states |= dict.fromkeys(("before", "after"), math.ceil(needed))
    return Setting("states", states, "Each such event gets the states before, during and after.")


def _durations(inventory: Inventory) -> dict[str, float]:
    """Return the typical duration of each label's events, by its case-folded name."""
    durations = defaultdict(list)
    for name, probe in inventory.probes.items():
        if name not in inventory.sheets:
            for label, seconds in probe.durations.items():
                durations[label.casefold()].append(seconds)
        for event in inventory.sheets.get(name, []):
            durations[event.label.casefold()].append(
                math.inf if event.end is None else event.end - event.start
            )
    return {label: median(seconds) for label, seconds in durations.items()}


def _round_down(length: float) -> float:
    """Keep two digits."""
    digits = 1 - math.floor(math.log10(length))
    return round(math.floor(length * 10**digits + 1e-9) / 10**digits, digits)


def _for_unreadable(problems: list[str]) -> list[Setting]:
    """The axes of an array are never guessed: a wrong order would still give numbers."""
    if not any("'axes'" in problem for problem in problems):
        return []
    examples = [
        ("axes", "channels,samples,trials", "Give the real order of the array's axes."),
        ("sfreq", 1000, "Give the real sampling rate in Hz."),
        ("trials", {"zero": 0.2}, "Give the seconds from a trial's first sample to its event."),
        ("window", 0.1, "Give seconds that fit into a trial before its event."),
        ("step", 0.05, ""),
    ]
    return [Setting(*example, kind=TO_DO) for example in examples]
