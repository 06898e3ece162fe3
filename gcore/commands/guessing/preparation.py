"""Guess how the signals should be prepared: their rate, their cleaning, the channels to drop."""

from typing import Any

from gcore.commands.guessing.signals import advice_on
from gcore.commands.guessing.survey import Survey
from gcore.commands.guessing.text import TO_DO, Setting
from gcore.errors import listing
from gcore.recordings.labels import is_montage
from gcore.report.words.terms import counted

_USUAL_RATE = 200.0
# EEG that states no rate is planned as if it had this one.
_LIKELY_EEG_RATE = 256.0
_SAMPLES_IN_A_LOOK = 200

_REASONS = {
    "remove_hum": "There is mains hum, which fakes links.",
    "align": "The amplifier samples its channels one after another, which fakes directions.",
    "reject": "There are blinks or other artefacts. Compare the answer with and without 'reject'.",
    "resample": "The signals hold next to nothing that this rate would lose.",
    "highpass": "The signals drift.",
    "detrend": "The trials drift, and are too short for a filter.",
    "difference": "The signals wander like a random walk, so their changes are modelled.",
}
_HUM_ELSEWHERE = "They have no mains hum, but others may."
_KEPT_ARTEFACTS = (
    "There are artefacts too. 'reject: auto' would leave them out, but also any seizure or other"
    " state that is large, so look first."
)
_UNSEEN = (
    "Without the rate, the signals could not be looked at. These steps change only what has hum, an"
    " amplifier's delays or artefacts."
)
_RATE_OF_EEG = Setting(
    "sfreq",
    _LIKELY_EEG_RATE,
    "The files state no sampling rate, and the study cannot run without it. Give the real one in"
    " Hz, and remove the '#'.",
    TO_DO,
)
_RATE_OF_ANY_SERIES = _RATE_OF_EEG._replace(
    reason="The files state no sampling rate, so all times count samples. Give the real rate in Hz,"
    " and then write 'window' and 'step' in seconds, such as 2 and 1."
)


def is_scalp_eeg(survey: Survey) -> bool:
    return all(is_montage(probe.names[: probe.channels]) for probe in survey.inventory.readable)


class Preparation:
    """``rate`` is that at which the models will be fitted, or None if times count samples."""

    def __init__(self, survey: Survey, keeps_its_rate: bool) -> None:
        rates = sorted({probe.sfreq for probe in survey.inventory.readable if probe.sfreq})
        self._options: dict[str, Any] = {}
        self._reasons: list[str] = []
        self._others: list[Setting] = []
        self.rate: float | None = rates[0] if rates else None
        if rates:
            self._start_from(rates, keeps_its_rate)
        self._look(survey)
        if rates:
            self.rate = self._options.get("resample", self.rate)
        elif is_scalp_eeg(survey):
            self.rate, self._reasons = _LIKELY_EEG_RATE, [_UNSEEN]
            self._options = {"remove_hum": True, "align": True, "reject": "auto"}
            self._others.insert(0, _RATE_OF_EEG)
        else:
            self._others.insert(0, _RATE_OF_ANY_SERIES)

    def settings(self, may_reject: bool) -> list[Setting]:
        options, reasons = dict(self._options), list(self._reasons)
        if not may_reject and options.pop("reject", None):
            reasons = [text for text in reasons if text != _REASONS["reject"]] + [_KEPT_ARTEFACTS]
        if options:
            return [*self._others, Setting("preprocessing", options, " ".join(reasons))]
        if reasons:
            rejecting = Setting("preprocessing", {"reject": "auto"}, " ".join(reasons), TO_DO)
            return [*self._others, rejecting]
        return self._others

    def _start_from(self, rates: list[float], keeps_its_rate: bool) -> None:
        if rates[0] >= 2 * _USUAL_RATE and not keeps_its_rate:
            self._options["resample"] = _USUAL_RATE
            self._reasons.append(
                f"At {rates[0]:g} Hz, a few lags span little time. Resampling loses all"
                " above half the new rate."
            )
        elif len(rates) > 1:
            self._options["resample"] = rates[0]
            self._reasons.append("The rates differ, and a lag must span the same time in all.")

    def _look(self, survey: Survey) -> None:
        rate = self._options.get("resample", self.rate) or 1
        shortest = min(probe.longest_trial or probe.duration for probe in survey.inventory.readable)
        window = min(max(2, _SAMPLES_IN_A_LOOK / rate), 0.9 * shortest)
        advice = advice_on(survey.files, self._options, window)
        changes = {k: v for k, v in advice.preprocessing.items() if self._options.get(k) != v}
        if changes:
            seen = counted(advice.recordings, "recording")
            self._reasons.insert(0, f"This comes from a look at {seen}.")
            known = _REASONS if advice.has_hum else _REASONS | {"remove_hum": _HUM_ELSEWHERE}
            self._reasons += [reason for option, reason in known.items() if option in changes]
            self._options |= changes
        reasons = []
        if advice.dependent:
            reasons.append(
                f"In some recordings, {listing(advice.dependent)} is flat or a combination of other"
                " channels. This keeps the same channels in all."
            )
        if advice.noisy:
            reasons.append(f"In most recordings, {listing(advice.noisy)} is very noisy.")
        if reasons:
            dropped = list(dict.fromkeys(advice.dependent + advice.noisy))
            self._others.append(Setting("drop", dropped, " ".join(reasons)))
