"""Keep a study from pooling versions of one recording, such as those before and after cleaning."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import combinations

from gcore.studies.values import Attributes

# The parts of a BIDS name that tell how a recording was processed, and not which one it is.
VERSION_ENTITIES = ("desc", "proc", "rec", "space", "suffix")
ABSENT = "none"  # the value of such an entity in a name that lacks it
_RECORDING = ("subject", "session", "task", "acquisition", "datatype")
# Of several versions, these are likeliest to be meant, from the best.
_PREFERRED = ("clean", "cleaned", "preproc", "preprocessed", "raw")


def with_absent_entities(recordings: Collection[Attributes]) -> None:
    """Give every recording a value of each such entity that any has, so that it can be chosen."""
    for key in VERSION_ENTITIES:
        if any(key in about for about in recordings):
            for about in recordings:
                about.setdefault(key, ABSENT)


def pooled_versions(
    recordings: Iterable[Attributes], named: Collection[str]
) -> dict[str, list[str]]:
    """Return the entities that tell versions of one recording apart, each with its values.

    Those that the config has ``named`` are pooled or compared on purpose.
    """
    alike = defaultdict(list)
    for about in recordings:
        if "subject" in about:
            alike[tuple(about.get(key) for key in _RECORDING)].append(about)
    found: dict[str, set[str]] = defaultdict(set)
    for first, second in (pair for each in alike.values() for pair in combinations(each, 2)):
        # Epochs are often cut from all runs, and then name none.
        if len({first.get("run"), second.get("run")} - {None}) < 2:
            for key in VERSION_ENTITIES:
                if key not in named and first.get(key) != second.get(key):
                    found[key] |= {first[key], second[key]}
    return {key: sorted(found[key]) for key in VERSION_ENTITIES if key in found}


def likeliest_version(
    recordings: Collection[Attributes], named: Collection[str] = ()
) -> dict[str, str]:
    """Choose entities that leave one version of each recording, a cleaned one if there is any."""
    chosen: dict[str, str] = {}
    while pooled := pooled_versions(recordings, named):
        key, values = next(iter(pooled.items()))
        preferred = [value for word in _PREFERRED for value in values if value.casefold() == word]
        chosen[key] = (preferred or values)[0]
        recordings = [about for about in recordings if about[key] == chosen[key]]
    return chosen


def versions_problem(recordings: Collection[Attributes], named: Collection[str]) -> str:
    """Say what tells pooled versions apart and how to take one, if any are pooled."""
    if not (pooled := pooled_versions(recordings, named)):
        return ""
    differences = " and ".join(f"'{key}' ({', '.join(values)})" for key, values in pooled.items())
    example = ", ".join(
        f"{key}: {value}" for key, value in likeliest_version(recordings, named).items()
    )
    return (
        f"Some files are versions of one recording, which differ in their {differences}. Pooled,"
        " they would count it twice, with whatever its cleaning removed. Take one version, as with"
        f" 'entities: {{{example}}}' in the study. If they are different recordings, list all their"
        " values there."
    )
