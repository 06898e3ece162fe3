"""The options of a study."""

from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationError,
    WrapValidator,
    model_validator,
)

from gcore.errors import listing, suggest
from gcore.measures.registry import INDEX, MEASURES, SPECTRAL_GRANGER, Measure
from gcore.pipeline.config.sections import (
    AS_SET,
    LISTED,
    SOME,
    Analysis,
    Count,
    Name,
    Positive,
    Section,
    Span,
    Words,
    one_of,
)
from gcore.preprocessing.filters import check_edges
from gcore.recordings.bad_labels import BadLabels
from gcore.recordings.intervals import NEXT
from gcore.selectors.options import (
    CONTRAST_CORRECTIONS,
    CONTRAST_TESTS,
    exog_problem,
    method_problem,
)
from gcore.selectors.registry import SELECTORS

_MOST_LEVELS = 10
_MOST_SYNTHETIC = 10_000
EVENT_WORDS = ("event", "events", "label", "trial_type", "condition")
# The entities of BIDS whose columns have longer names.
ENTITY_COLUMNS = {"sub": "subject", "ses": "session", "acq": "acquisition"}


def _limit_or_auto(given: Any, convert: Callable[[Any], Any]) -> Any:
    with suppress(ValidationError):
        return convert(given)
    raise ValueError("Write 'auto', or a limit in µV such as 150.")


class Preprocessing(Section):
    """`preprocessing:` in a study. Steps run in this order; those after `dropout`, only if set."""

    HOME = "'preprocessing' in a study"

    dropout: Positive = 0.5
    """A channel that is flat for so many seconds, and for 50 samples, has dropped out there."""
    remove_hum: bool = False
    """Subtract mains hum of 50 or 60 Hz, with harmonics and aliases, wherever it is found."""
    align: bool = False
    """Estimate the delays with which the amplifier samples its channels, and undo them."""
    delays: dict[str, float] = {}
    """Or undo these, in samples of the file, positive where a channel lags: `{F3: 0, F4: 0.5}`."""
    own_means: bool = False
    """Give each trial or segment its own mean. A table's stacked subjects get theirs anyway."""
    ica: str | None = None
    """A stored ICA of MNE or EEGLAB, whose marked components are removed: `"ica/{name}-ica.fif"`.
    `{name}` stands for each recording's name, and `{subject}` and the like for its own."""
    eog: Words = []
    """Channels that record the eyes. They are regressed out of all others."""
    reject: Annotated[Positive | Literal["auto"] | None, WrapValidator(_limit_or_auto)] = None
    """Leave out artefacts: `auto`, or a limit in µV peak to peak (in a table, in its unit)."""
    resample: Positive | None = None
    """The new sampling rate in Hz, at most the file's."""
    highpass: Positive | None = None
    """The lower edge of the FIR band-pass, in Hz."""
    lowpass: Positive | None = None
    """Its upper edge, in Hz."""
    notch: Annotated[list[Annotated[float, Field(gt=2)]], LISTED, AS_SET] = []
    """Frequencies to remove, in Hz; before resampling, if they would alias."""
    reference: Annotated[str, one_of("reference", ("average", "rest", "bipolar"))] | None = None
    """`average`, `rest` (to infinity), or `bipolar` along depth and strip electrodes."""
    reference_costs: str | None = None
    """The channel that is given up for `average` or `rest`. By default, the last."""
    difference: bool = False
    """Take first differences."""
    detrend: bool = False
    """Remove each window's own straight line from each channel."""

    @model_validator(mode="after")
    def _possible_filters(self) -> Self:
        check_edges(self.resample, self.highpass, self.lowpass, [])
        if self.delays and self.align:
            raise ValueError("'align' estimates the delays, and 'delays' gives them. Keep one.")
        if self.reference_costs and self.reference not in ("average", "rest"):
            raise ValueError("'reference_costs' needs the 'reference' average or rest.")
        return self


class States(Section):
    """`states:` in a study. Without `around` or `named`, every label with a duration is a state."""

    HOME = "'states' in a study"

    around: Words = []
    """Labels of events. Each such event is an episode with the states before, during and after."""
    before: Span = 10.0
    """Seconds of the state before."""
    after: Span = 10.0
    """Seconds of the state after."""
    margin: Span = 0.0
    """Seconds left out between an event and its states before and after."""
    named: Words = []
    """Labels to take as states, as they are."""
    until: Words = []
    """The labels that end each event, in place of its own duration, such as `sz offset`. With
    `next`, each lasts until the next of the `named` markers, or the end of the recording."""
    onset: str | None = None
    """The named state whose start is time zero. By default, an episode's second state."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if set(map(str.casefold, self.until)) - {NEXT} and not (self.around or self.named):
            raise ValueError("'until' needs 'around' or 'named', the markers that it ends.")
        if self.around and (self.named or self.onset):
            raise ValueError("Give either 'around', or 'named' and 'onset', not both.")
        if not self.around and self.model_fields_set & {"before", "after", "margin"}:
            raise ValueError("'before', 'after' and 'margin' need 'around', the events' label.")
        return self


def _time_or_interval(given: Any, convert: Callable[[Any], Any]) -> Any:
    with suppress(ValidationError):
        baseline = convert(given)
        if isinstance(baseline, float) or baseline[0] < baseline[1]:
            return baseline
    raise ValueError("Write the baseline as [start, end] in seconds, such as [-0.5, -0.1].")


class Trials(Section):
    """`trials:` in a study. Each of the study's windows is fitted across a condition's trials."""

    HOME = "'trials' in a study"

    events: Words = []
    """The labels, or tags such as `left` of `left/hit`. For files of trials, by default all."""
    zero: float | None = None
    """Seconds from a stored trial's first sample to its event, where the file does not say."""
    start: float | None = None
    """Seconds from the event to the trial's start, such as -1. Files of trials need none."""
    end: float | None = None
    """Seconds from the event to its end."""
    baseline: Annotated[float | tuple[float, float], WrapValidator(_time_or_interval)] = 0.0
    """An interval such as `[-0.5, -0.1]`; or a time, for the last window that ends by it."""
    remove_evoked: bool = False
    """Subtract each condition's mean trial from its trials."""
    per_fit: Count | None = None
    """Trials in each fit that a test uses. By default, as few as the model needs."""
    single_windows: bool = True
    """Also fit each window of the recording by itself. Only states need that."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.start is not None and self.end is not None and self.start >= self.end:
            raise ValueError("'start' must be before 'end'.")
        return self


class Sources(Section):
    """`sources:` in a study, or just `sources: true`. It adds the flow between cortical regions."""

    HOME = "'sources' in a study"

    band: tuple[Span, Positive] | None = None
    """The band in Hz, such as `[8, 12]`. By default, all frequencies."""
    pmax: Count | None = None
    """The largest lag, in samples after `resample`. By default 120 ms, whatever the study's is."""
    filter: Literal["auto", "subject", "study"] = "auto"
    """Who shares a spatial filter: `study` or `subject`. `auto` is `study` between subjects."""
    forward: str | None = None
    """Your own `-fwd.fif` in place of the template. `{subject}` stands for each subject's name."""
    labels: Words = []
    """Its regions: `.annot` or `.label` files, or patterns, also with `{subject}`."""

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if bool(self.forward) != bool(self.labels):
            raise ValueError("Give 'forward' and 'labels' together.")
        if self.band and self.band[0] >= self.band[1]:
            raise ValueError("The 'band' must be written as [low, high].")
        return self


def _switched(given: Any) -> Any:
    """A file's `true` and `false` arrive as text."""
    if isinstance(given, bool | str):
        return {} if TypeAdapter(bool).validate_python(given) else None
    return given


class Change(Section):
    """`change:` in a contrast. Each unit counts by its second value minus its first."""

    by: str
    """What changes within a unit, such as `session` or `state`."""
    first: Annotated[Words, SOME]
    """The value, or values, that the change starts from."""
    second: Annotated[Words, SOME]
    """Those that it leads to."""

    @model_validator(mode="after")
    def _two_ends(self) -> Self:
        _require_apart(self.first, self.second)
        return self


def _require_apart(first: list[str], second: list[str]) -> None:
    if set(first) & set(second):
        raise ValueError("'first' and 'second' share a value. Give each its own.")


class Contrast(Section):
    """An entry under `contrasts:` in a study. It tests second minus first, or several `levels`.

    Without `first`, `second` or `levels`, the slope on the numeric column `by` is tested.
    Without `by` too, it finds the net flows or source flows that the subjects share.
    """

    HOME = "an entry of 'contrasts'"

    by: str = ""
    """`state`, `event`, `task`, `session`, `run`, or a column of the participants or recordings."""
    first: Words = []
    """The value, or values, of the first side."""
    second: Words = []
    """Those of the second."""
    levels: Annotated[list[str], LISTED] = []
    """Three or more values, for an overall test and then of each later one minus each earlier."""
    change: Change | None = None
    """Compare a change, such as `{by: session, first: pre, second: post}`; see below."""
    covariates: Words = []
    """Columns to allow for, of numbers or words. `power` is that of each test's own channels."""
    where: dict[str, Words] = {}
    """Use only some of the data, such as `{task: rest}` or `{state: during}`."""
    measure: Annotated[str, one_of("measure", MEASURES)] = INDEX
    """Any of the [measures](contrasts.md#measures) that the study stores."""
    band: str | None = None
    """One of the study's `bands`. Without it, the index is compared as it is and in every band."""
    unit: Literal["subject", "episode", "trial"] | None = None
    """By default, the first of `subject`, `episode` and `trial` of which there are several. It is
    never less than a recording where whole recordings are compared."""
    test: Annotated[str, one_of("test", CONTRAST_TESTS)] = "permutation"
    """`permutation`, or `t` where the units are too few for that."""
    correction: Annotated[str, one_of("correction", CONTRAST_CORRECTIONS)] = "auto"
    """`fdr`, `max`, `cluster`, `nbs` (network-based), `none`, or `auto` to choose by the design."""
    permutations: Count | None = None
    """How many to draw. By default 10,000, or 2,000 for clusters; more where `alpha` needs it."""
    threshold: float | None = None
    """The p-value below which a test joins a cluster: by default 0.05, and 0.01 for `nbs`."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        _require_apart(self.first, self.second)
        if bool(self.first) != bool(self.second) or (self.first and self.levels):
            raise ValueError("Give 'first' and 'second', or 'levels', or for a score neither.")
        if not self.by and (self.first or self.levels or self.change):
            raise ValueError("Give 'by', the column or the kind of label that the sides differ in.")
        if not self.by and not MEASURES[self.measure].is_antisymmetric:
            flows = [key for key, measure in MEASURES.items() if measure.is_antisymmetric]
            raise ValueError(
                "Without 'by', a contrast finds the flows that the subjects share, so its 'measure'"
                f" must be one of {listing(flows)}. Set that, or give 'by'."
            )
        distinct = len(set(self.levels))
        if self.levels and not 3 <= distinct == len(self.levels) <= _MOST_LEVELS:
            raise ValueError(
                f"'levels' takes 3 to {_MOST_LEVELS} different values. For two, use 'first' and"
                " 'second'."
            )
        if self.band and self.measure == INDEX:
            self.measure = SPECTRAL_GRANGER
        if self.band and not MEASURES[self.measure].has_bands:
            raise ValueError(f"The measure '{self.measure}' has no bands. Remove 'band'.")
        if problem := method_problem(self.test, self.correction, self.permutations, self.threshold):
            raise ValueError(problem)
        return self


class Study(Analysis):
    """An entry under `studies:`. Paths count from the config file's folder."""

    HOME = "a study"

    files: Words = []
    """The recordings: paths, or patterns such as `data/*.edf`."""
    bids: str | None = None
    """Or the folder of a BIDS dataset of EEG, iEEG or MEG, with its events and participants."""
    subjects: Words = []
    """Take only these subjects of it."""
    sessions: Words = []
    """Only these sessions."""
    tasks: Words = []
    """Only these tasks."""
    runs: Words = []
    """Only these runs."""
    datatypes: Annotated[list[Literal["eeg", "ieeg", "meg"]], LISTED, AS_SET] = []
    """Only the scalp recordings (`eeg`), the intracranial ones (`ieeg`), or those of `meg`."""
    entities: dict[str, Words] = {}
    """Only the files with these parts in their names, such as `{desc: cleaned}` or
    `{proc: clean, suffix: epo}`. `none` takes those without that part."""
    recordings: str | None = None
    """A sheet with a row for each `file`, and its `subject`, `group`, `condition` or the like."""
    synthetic_subjects: Annotated[int, Field(ge=0, le=_MOST_SYNTHETIC)] = 0
    """Generate a synthetic study of two groups and two tasks instead of reading files."""
    synthetic_episodes: Annotated[int, Field(ge=0, le=_MOST_SYNTHETIC)] = 0
    """Generate this many synthetic EEG episodes instead of reading files."""
    channels: Words = []
    """The channels to read. By default, all that look like signals."""
    drop: Words = []
    """Channels to leave out of every recording."""
    bad_channels: dict[str, Words] = {}
    """More channels to leave out, by recording: `{first.edf: [T3, Cz]}`."""
    exog: Words = []
    """Channels that are in every model as outside inputs, such as a stimulus or head motion."""
    season: Annotated[list[Positive], LISTED, AS_SET] = []
    """The lengths of cycles that all channels share, in the unit of `window`: 12 for months."""
    missing: Annotated[list[float], LISTED, AS_SET] = []
    """Codes that stand for a missing value, such as -9999, in signals, scores and covariates."""
    sfreq: Positive | None = None
    """The sampling rate in Hz of tables and arrays. Without any, all times count samples."""
    encoding: str | None = None
    """The code page of text tables and event sheets that are not Unicode, such as `cp1251`."""
    decimal: Literal[".", ","] | None = None
    """Their decimal mark, where they leave it open."""
    worksheet: str | None = None
    """The worksheet to read from each workbook in `files`."""
    variable: str | None = None
    """The matrix to read from each .mat or .npz file, or the signal from each NWB or XDF file."""
    transpose: bool | None = None
    """Whether the rows of a table or an array are channels."""
    empty_rows: Literal["skip", "missing"] | None = None
    """Whether a table's empty rows are layout (`skip`) or lost samples (`missing`)."""
    axes: str | None = None
    """The order of an array of trials, such as `trials,channels,samples`."""
    names: Annotated[list[str], LISTED] = []
    """A name for each channel of an array."""
    meg: Literal["mag", "grad"] | None = None
    """Read these MEG sensors in place of the EEG."""
    positions: str | None = None
    """A sheet of name, x, y and z, or a file such as `.ced`, in place of the files' positions."""
    preprocessing: Preprocessing = Field(default_factory=Preprocessing)
    """Resampling, filters and the reference; see below."""
    window: Annotated[list[Positive], SOME, LISTED, AS_SET] = [2.0]
    """Window lengths in seconds."""
    step: Positive = 1.0
    """Seconds from one window's start to the next."""
    events: Words = []
    """Event sheets, hypnograms or EDF+ annotations: paths or patterns. By default, each
    recording's own annotations are used."""
    stage_seconds: Positive = 30.0
    """The seconds that each line of a hypnogram stands for."""
    event_labels: str | None = None
    """The column of labels in sheets or NWB, if not a usual one. For EEGLAB, a field to add."""
    event_times: str | None = None
    """The column of NWB's trials at whose times they begin, such as the stimulus' onset."""
    bad_labels: Words = []
    """Further labels of events that mark spoilt data, beside `BAD…` and `artefact`."""
    states: States = Field(default_factory=States)
    """How events become states; see below."""
    trials: Trials | None = None
    """Cut trials around events; see below."""
    contrasts: dict[Name, Contrast] = {}
    """Comparisons, each under a name of your choice. See below."""
    controls: bool = True
    """Test each difference against a changed background and against mixing: twice more fits."""
    regions: dict[str, Annotated[Words, SOME]] = {}
    """Channels grouped under names, for contrasts between regions: `{left: [F3, C3]}`."""
    regions_from: Annotated[list[str], LISTED] = []
    """Or columns of each recording's table of electrodes that name them: `[hemisphere, lobe]`."""
    sources: Annotated[Sources | None, BeforeValidator(_switched)] = None
    """Also estimate the flow between cortical regions; see below."""
    pool_states: bool = False
    """Also fit one model to all stretches of each state of a recording."""
    health: bool = False
    """Store each linear model's stability, whiteness and explained variance, and warn of them."""
    time_reversal: bool = False
    """Fit the reversed series too, to flag links that mixing may have caused."""
    net_flow: bool = False
    """Test which channel of each pair leads, in each state. Mixed recordings get that anyway."""
    bands: dict[str, tuple[Span, Positive]] = {}
    """Bands in Hz, for spectral Granger causality and GPDC: `{alpha: [8, 13]}`."""
    chunk_minutes: Positive = 120.0
    """Minutes of a recording per job. It changes no number."""

    @property
    def filters(self) -> dict[str, list[str]]:
        """The values that a recording's attributes must have for it to be in the study."""
        filters = {
            "subject": self.subjects,
            "session": self.sessions,
            "task": self.tasks,
            "run": self.runs,
            "datatype": list(map(str, self.datatypes)),
        }
        filters = {key: values for key, values in filters.items() if values}
        for key, values in self.entities.items():
            filters[ENTITY_COLUMNS.get(key.casefold(), key.casefold())] = values
        return {key: values for key, values in filters.items() if values}

    def stores(self, measure: Measure) -> bool:
        """Say whether the option that a measure needs is set."""
        if measure.needs == "regions":
            return bool(self.regions or self.regions_from)
        return measure.needs is None or bool(getattr(self, measure.needs))

    @property
    def wanted_labels(self) -> list[str]:
        """The labels of events that the study asks for by name."""
        wanted = [*self.states.around, *self.states.named]
        wanted += self.trials.events if self.trials else []
        for contrast in self.contrasts.values() if not wanted else ():
            if contrast.by.casefold() in ("state", *EVENT_WORDS):
                wanted += [*contrast.first, *contrast.second, *contrast.levels]
        return list(dict.fromkeys(wanted))

    @property
    def labels(self) -> BadLabels:
        """A label that is asked for marks no bad data, whatever it says."""
        kept = [label for label in self.wanted_labels if BadLabels().relabel(label) != label]
        return BadLabels(self.bad_labels, kept)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        listed = self.files or (not self.bids and self.recordings)
        sources = (listed, self.bids, self.synthetic_episodes, self.synthetic_subjects)
        if sum(map(bool, sources)) != 1:
            raise ValueError("Give either 'files', 'bids' or 'recordings', or a synthetic study.")
        if "meg" in self.datatypes and len(self.datatypes) > 1:
            raise ValueError("MEG cannot be in one study with other 'datatypes'. Make two studies.")
        for name, (low, high) in self.bands.items():
            if low >= high:
                raise ValueError(f"The band '{name}' must be written as [low, high].")
        self.bands = dict(sorted(self.bands.items(), key=lambda band: band[::-1]))
        if not (listed or self.bids) and self.regions_from:
            raise ValueError("Synthetic episodes have no sheet of electrodes. Use 'regions'.")
        if not (listed or self.bids) and (
            self.events or self.bad_channels or self.preprocessing.ica
        ):
            raise ValueError("Synthetic episodes take no 'events', 'bad_channels' or 'ica'.")
        return self

    @model_validator(mode="after")
    def _answerable(self) -> Self:
        for name, contrast in self.contrasts.items():
            if not self.stores(measure := MEASURES[contrast.measure]):
                raise ValueError(
                    f"The contrast '{name}' needs '{measure.needs}' in its study. Set it."
                )
            if contrast.band and contrast.band not in self.bands:
                hint = suggest(contrast.band, self.bands) if self.bands else "Add it to 'bands'."
                raise ValueError(f"The contrast '{name}' names an unknown band. {hint}")
        if self.sources and self.preprocessing.reference == "bipolar":
            raise ValueError("'sources' needs scalp channels against one reference, not 'bipolar'.")
        if self.sources and (self.exog or self.season):
            raise ValueError("'sources' takes no 'exog' or 'season'. For the eyes, use 'eog'.")
        nonlinear = [name for name in self.selectors if not SELECTORS[name].linear]
        if nonlinear and (self.exog or self.season):
            raise ValueError(exog_problem(nonlinear[0]))
        if self.regions and self.regions_from:
            raise ValueError("Give either 'regions' or 'regions_from', not both.")
        if len(self.regions) == 1:
            raise ValueError("Give at least two 'regions'.")
        members = [name for names in self.regions.values() for name in names]
        keys = [name.casefold() for name in members]
        if twice := [name for name in members if keys.count(name.casefold()) > 1]:
            raise ValueError(f"'{twice[0]}' stands twice in 'regions'. Give it to only one.")
        return self
