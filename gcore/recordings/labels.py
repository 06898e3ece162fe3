"""What a channel's label says: which electrode it is, or that it is no brain signal."""

import re

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_PREFIX = re.compile(r"^EEG[\s._:-]+")
_REFERENCE = re.compile(r"[\s_:-]+(REF|LE|AR|AV|AVG|CAR|GND|A1A2|M1M2)$")
_ELECTRODE = re.compile(
    r"(N|FP|AFP|AF|AFF|F|FFC|FFT|FC|FT|FCC|FTT|C|T|CCP|TTP|CP|TP|CPP|TPP|P|PPO|PO|POO|O|OI|I|A|M)"
    r"(Z|10H?|[1-9]H?)"
)
_EARS = {"A1", "A2", "M1", "M2"}
_BOOKKEEPING = re.compile(
    r"(status|stim(ulus)?|sti|trig(ger)?|mk|markers?|events?|annotations?|not used)"
    r"[\s_-]*(channel|code|id|value)?[\s_-]*\d*",
    re.IGNORECASE,
)
_OTHER_SIGNAL = re.compile(
    r"(?<![a-z])([hvlr]?eog|e[ck]g|emg|gsr|eda|spo2|sao2|pleth|pulse|hr|resp|temp|photic|aux|"
    r"accel|acc|gyro|analog|digital|battery|chin|airflow|snore|loc|roc|dc|vns|cq)[lrhv]?(?![a-z])",
    re.IGNORECASE,
)


def electrodes(label: str) -> tuple[str, ...]:
    """The one electrode of 'EEG FP2-Ref' or 'T3', the two of 'FP1-F7', or none."""
    parts = [part.strip(" .") for part in _bare(label).split("-")]
    parts = [_OLD_NAMES.get(part, part) for part in parts]
    if len(parts) > 2 or not all(_ELECTRODE.fullmatch(part) for part in parts):
        return ()
    return tuple(parts[:1] if parts[-1] in _EARS else parts)


def identity(label: str) -> str:
    """A key that is equal for all spellings of one channel."""
    repeat = re.search(r" \(\d+\)$", label)
    return (
        ("-".join(electrodes(label)) + (repeat[0] if repeat else ""))
        if electrodes(label)
        else label.casefold()
    )


def _bare(label: str) -> str:
    label = re.sub(r"\s*(\(\d+\)|[(\[].?V[)\]])$", "", label.upper().strip())
    return _REFERENCE.sub("", _PREFIX.sub("", label))


def non_signals(labels: list[str], eeg: bool) -> dict[int, str]:
    """Give the reason for each label that is left out unless the user picks it.

    In a table of other series, 'HR' or 'temp' may be the very thing under study.
    """
    prefixed = [bool(_PREFIX.match(label.upper())) for label in labels]
    reasons = {}
    for index, label in enumerate(labels):
        if _BOOKKEEPING.fullmatch(re.sub(r" \(\d+\)$", "", label)):
            reasons[index] = "a marker or status channel"
        elif eeg and not electrodes(label):
            unlike_the_rest = not prefixed[index] and 2 * sum(prefixed) > len(labels)
            if _OTHER_SIGNAL.search(label) or unlike_the_rest or not label.strip("-. "):
                reasons[index] = "not EEG, by its label"
    return reasons


def looks_like_eeg(labels: list[str]) -> bool:
    """Whether a table's headings show it to be EEG."""
    eeg = [label for label in labels if electrodes(label) or re.match(r"(?i)e[ex]g(\b|_)", label)]
    return len(eeg) >= max(len(labels) / 4, 2)
