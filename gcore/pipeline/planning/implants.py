"""What must not be compared by the names of its channels: scalp with depth, or two implants."""

from gcore.errors import InputError
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.probes import Probe
from gcore.recordings.labels import looks_intracranial
from gcore.studies.values import Attributes

IMPLANTS = (
    "Intracranial contacts are matched by name, but one name is a different place in each patient."
    " So tests of links and channels across patients mean little. To compare by anatomy, name a"
    " column of electrodes.tsv in 'regions_from', and read the contrast between regions."
)
POOLED_KINDS = (
    "The study has both scalp (eeg) and intracranial (ieeg) recordings, which must not be pooled."
    " Pick one kind with 'datatypes: eeg' or 'datatypes: ieeg'."
)


def pools_kinds(recordings: list[Attributes]) -> bool:
    return {"eeg", "ieeg"} <= {recording.get("datatype") for recording in recordings}


def require_one_kind(contrast: str, recordings: list[Attributes]) -> None:
    if pools_kinds(recordings):
        raise InputError(f"The contrast '{contrast}' cannot be tested. {POOLED_KINDS}")


def has_several_implants(study: Study, recordings: list[tuple[Attributes, Probe]]) -> bool:
    patients = {
        attributes.get("subject")
        for attributes, probe in recordings
        if attributes.get("datatype") == "ieeg"
        or study.preprocessing.reference == "bipolar"
        or ("datatype" not in attributes and looks_intracranial(probe.names[: probe.channels]))
    }
    return len(patients) > 1
