"""What a study's recordings offer to a contrast, as a dry run lists it."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from gcore.base.text import natural_order
from gcore.errors import listing
from gcore.formats.sheet_events import SheetEvent
from gcore.formats.tables.numbers import to_number
from gcore.pipeline.planning.probes import Probe
from gcore.recordings.bad_labels import BadLabels
from gcore.report.words.terms import counted

_MOST_VALUES = 12
_FEWEST_OF_A_SCALE = 5  # distinct numbers


@dataclass(frozen=True)
class Inventory:
    """Each dictionary is by recording."""

    attributes: dict[str, dict[str, str]]
    probes: dict[str, Probe]
    sheets: dict[str, list[SheetEvent]]

    @property
    def readable(self) -> list[Probe]:
        return [probe for probe in self.probes.values() if probe.channels]

    def columns(self) -> dict[str, Counter[str]]:
        """Count, for each value of each attribute, the subjects that have it."""
        holders: dict[str, set[tuple[str, str]]] = defaultdict(set)
        for name in self.probes:
            subject = self.attributes[name].get("subject", name)
            for key, value in self.attributes[name].items():
                if value and key != "subject":
                    holders[key].add((value, subject))
        return {
            key: Counter(sorted((value for value, _ in pairs), key=natural_order))
            for key, pairs in holders.items()
        }

    def labels(self) -> tuple[Counter[str], Counter[str]]:
        """Count the events of each label: those that last, and the instants.

        Labels that differ only in case are counted under one spelling.
        """
        lasting, instants = Counter[str](), Counter[str]()
        for name, probe in self.probes.items():
            if name not in self.sheets:
                lasting.update(probe.lasting_labels)
                instants += Counter(probe.labels) - Counter(probe.lasting_labels)
            sample = 1.001 / probe.sfreq if probe.sfreq else 0
            for event in self.sheets.get(name, []):
                lasts = event.end is None or event.end - event.start > sample
                (lasting if lasts else instants)[event.label] += 1
        spelling: dict[str, str] = {}
        return _without_case(lasting, spelling), _without_case(instants, spelling)

    def conditions(self) -> Counter[str]:
        """Count, for each condition of stored trials, the recordings that have it."""
        names = (name for probe in self.readable for name in probe.conditions)
        return _without_case(Counter(names), {})

    def describe(self, study: str, passed_over: list[str], bad_labels: BadLabels) -> list[str]:
        subjects = {self.attributes[name].get("subject") for name in self.probes} - {None}
        found = counted(len(self.probes), "recording")
        found += f" of {counted(len(subjects), 'subject')}" if subjects else ""
        lines = [f"Study '{study}': {found}{self._sizes()}."]
        if broken := [name for name, probe in self.probes.items() if not probe.channels]:
            lines.append(f"  Cannot be read, and a run will say why: {listing(broken, 4)}.")
        lines += [f"  {note}" for note in passed_over]
        unit = "subjects" if subjects else "recordings"
        if columns := self.columns():
            lines.append(f"  A contrast can go 'by' these, shown with their numbers of {unit}:")
        lines += [f"    {key}: {_values(counts)}" for key, counts in columns.items()]
        lasting, instants = self.labels()
        marks = Counter({k: n for k, n in (lasting + instants).items() if bad_labels.is_mark(k)})
        for title, counts in (
            ("Events that last, for 'states'", lasting - marks),
            ("Instants, for 'trials', or for 'states' with 'until'", instants - marks),
            ("Events that mark joins or bad data", marks),
        ):
            lines += [f"  {title}: {_counted(dict(counts.most_common()))}"] if counts else []
        return lines if lasting or instants else [*lines, "  There are no events."]

    def _sizes(self) -> str:
        if not (probes := self.readable):
            return ""
        rates = [probe.sfreq for probe in probes if probe.sfreq]
        rate = f" at {_span(rates)} Hz" if rates else " without a sampling rate"
        return f", with {_span(probe.channels for probe in probes)} channels{rate}"


def _without_case(counts: Counter[str], spelling: dict[str, str]) -> Counter[str]:
    joined = Counter[str]()
    for label, count in counts.items():
        joined[spelling.setdefault(label.casefold(), label)] += count
    return joined


def _span(numbers: Iterable[float]) -> str:
    ordered = sorted(numbers)
    return " to ".join(dict.fromkeys(f"{number:g}" for number in (ordered[0], ordered[-1])))


def _values(counts: Counter[str]) -> str:
    numbers = [number for value in counts if (number := to_number(value, ".")) is not None]
    if len(numbers) == len(counts) >= _FEWEST_OF_A_SCALE:
        return f"numbers from {_span(numbers)}"
    return _counted(counts)


def _counted(counts: dict[str, int]) -> str:
    shown = [f"'{value}' ({count:,})" for value, count in list(counts.items())[:_MOST_VALUES]]
    rest = len(counts) - _MOST_VALUES
    return ", ".join(shown) + (f" and {rest} more" if rest > 0 else "")
