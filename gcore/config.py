"""Every option of the workflow's config: its type, default and meaning."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    model_validator,
)

from gcore.errors import require_choice, suggest
from gcore.options import CORRECTIONS, CRITERIA, half_rule_problem, rules_for
from gcore.selectors import SELECTORS

# Each kind of system, with the options that it takes and their defaults.
SYSTEM_OPTIONS: dict[str, dict[str, Any]] = {
    "S1": {},
    "S2": {},
    "S3": {"coupling": 0.23, "network_seed": 0},
    "S4": {"channels": [5], "coupling": 0.5},
    "example": {},
    "random": {
        "channels": [20],
        "coupling": "shrink",
        "density": 0.1,
        "order": 3,
        "mixed_signs": False,
        "network_seed": 0,
    },
    "var": {"coefficients": None},
}


def _one_of(what: str, choices: Any) -> AfterValidator:
    def check(word: str) -> str:
        require_choice(what, word, choices)
        return word

    return AfterValidator(check)


# A single value stands for a list of one, and neither order nor repetition means anything.
_LISTED = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
_AS_SET = AfterValidator(lambda values: sorted(set(values)))
_SOME = Field(min_length=1)

Count = Annotated[int, Field(ge=1)]
Positive = Annotated[float, Field(gt=0)]
Span = Annotated[float, Field(ge=0)]
Counts = Annotated[list[Count], _SOME, _LISTED, _AS_SET]
Words = Annotated[list[str], _LISTED, _AS_SET]
SelectorName = Annotated[str, _one_of("selector", SELECTORS)]
Name = Annotated[str, StringConstraints(pattern=r"^\w([\w .+-]{0,58}\w)?$")]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return {} if given is None else given
        for key in given:
            if key not in cls.model_fields:
                raise ValueError(f"Unknown option '{key}'. {_hint(key, cls)}")
        return {key: value for key, value in given.items() if value is not None}


def _hint(key: str, section: type[Section]) -> str:
    homes: dict[str, type[Section]] = {
        "'preprocessing' in a study": Preprocessing,
        "'states' in a study": States,
        "a study": Study,
        "a simulation": Simulation,
    }
    home = next((name for name, other in homes.items() if key in other.model_fields), None)
    return f"It belongs under {home}." if home else suggest(key, section.model_fields)


class Analysis(Section):
    """Set these at the top of the config, or in one simulation or study to overrule that."""

    selectors: Annotated[list[SelectorName], _SOME, _LISTED, _AS_SET] = ["mbts"]
    """The selectors to run."""
    pmax: Counts = [3]
    """The largest lags to consider, in samples."""
    criterion: Annotated[str, _one_of("criterion", CRITERIA)] = "bic"
    """`bic`, `aic`, `fpe`, or `ebic` when channels × pmax exceeds the samples."""
    intercept: bool = False
    """Give every model a constant."""
    correction: Annotated[str, _one_of("correction", CORRECTIONS)] = "fdr"
    """The decision rule: `fdr`, `none`, `positive`, or `half` if the only selector is `bayes`."""
    alpha: Annotated[float, Field(gt=0, lt=1)] = 0.05
    """The level of the decision rule."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    """The root of all random numbers."""
    surrogates: Count = 100
    """Time shifts of each driver in the test of `pte`."""
    embedding: Count | None = None
    """Lags of each channel in `pte`, at most pmax. By default, pmax."""
    sweeps: Count | None = None
    """The length of each chain of `bayes`. By default 60 to 300, more for smaller networks."""


class Realisations(Section):
    """Set these at the top of the config, or in one simulation to overrule that."""

    realisations: Count = 100
    """How many series to draw for each length."""
    chunk_realisations: Count = 250
    """Realisations per job. It changes no number."""
    reference_selector: SelectorName | None = None
    """The selector that the others are tested against. By default, the tables' first."""


class Coefficient(Section):
    """One term of your own VAR, such as `{driver: 1, response: 2, lag: 1, value: 0.4}`."""

    driver: Count
    """The driving channel, counted from 1."""
    response: Count
    """The channel that it acts on."""
    lag: Count
    """The delay in samples."""
    value: float
    """The coefficient."""


class Simulation(Analysis, Realisations):
    """An entry under `simulations:`. From `channels` on, each system takes only some options."""

    system: Annotated[str, _one_of("system", SYSTEM_OPTIONS)]
    """`S1` to `S4`, `example`, `random` or `var`. By default, the entry's name."""
    samples: Counts = [100]
    """The series lengths N."""
    channels: Annotated[list[Annotated[int, Field(ge=2)]], _SOME, _LISTED, _AS_SET] | None = None
    """The numbers of channels K."""
    coupling: Positive | Literal["shrink"] | None = None
    """The strength of every link, or `shrink` to lower it from 1 until the VAR is stable."""
    density: Annotated[float, Field(ge=0, le=1)] | None = None
    """The share of ordered pairs that are linked."""
    order: Count | None = None
    """The largest lag of a link."""
    mixed_signs: bool | None = None
    """Give each link a random sign."""
    network_seed: Annotated[int, Field(ge=0)] | None = None
    """Chooses the network, which all realisations share."""
    coefficients: Annotated[list[Coefficient], _SOME] | None = None
    """The terms of your own VAR."""

    @model_validator(mode="after")
    def _options_of_the_system(self) -> Self:
        own = SYSTEM_OPTIONS[self.system]
        for key in {key for options in SYSTEM_OPTIONS.values() for key in options} - set(own):
            if getattr(self, key) is not None:
                raise ValueError(f"The system '{self.system}' takes no '{key}'. Remove it.")
        for key in set(own) - self.model_fields_set:
            setattr(self, key, own[key])
        if self.system == "S4" and not (isinstance(self.coupling, float) and self.coupling <= 1):
            raise ValueError("The 'coupling' of S4 must be a number of at most 1.")
        if self.system == "var":
            terms = [(term.driver, term.response, term.lag) for term in self.coefficients or []]
            if max((max(term[:2]) for term in terms), default=0) < 2:
                raise ValueError("A 'var' needs 'coefficients' for at least two channels.")
            if len(set(terms)) < len(terms):
                raise ValueError(
                    "Two coefficients have the same driver, response and lag. Keep one."
                )
        return self


class Preprocessing(Section):
    """`preprocessing:` in a study. Steps run in this order; those after `dropout`, only if set."""

    dropout: Positive = 0.5
    """A channel that is flat for so many seconds, and for 50 samples, has dropped out there."""
    resample: Positive | None = None
    """The new sampling rate in Hz, at most the file's."""
    highpass: Positive | None = None
    """The lower edge of the FIR band-pass, in Hz."""
    lowpass: Positive | None = None
    """Its upper edge, in Hz."""
    notch: Annotated[list[Annotated[float, Field(gt=2)]], _LISTED, _AS_SET] = []
    """Frequencies to remove, in Hz."""
    reference: Annotated[str, _one_of("reference", ("average", "rest"))] | None = None
    """`average`, or `rest` for the reference to infinity. Either costs one channel."""
    difference: bool = False
    """Take first differences."""
    detrend: bool = False
    """Remove each window's own straight line from each channel."""

    @model_validator(mode="after")
    def _ordered_band(self) -> Self:
        if self.highpass and self.lowpass and self.highpass >= self.lowpass:
            raise ValueError("'highpass' is the band's lower edge and must be below 'lowpass'.")
        edge = max(self.highpass or 0, self.lowpass or 0, *self.notch)
        if self.resample and edge >= self.resample / 2:
            raise ValueError(
                f"A filter at {edge:g} Hz is not below half of 'resample'. Lower it, or remove it."
            )
        return self


class States(Section):
    """`states:` in a study. Without `around` or `named`, every label with a duration is a state."""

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
    onset: str | None = None
    """The named state whose start is time zero. By default, an episode's second state."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.around and (self.named or self.onset):
            raise ValueError("Give either 'around', or 'named' and 'onset', not both.")
        if not self.around and self.model_fields_set & {"before", "after", "margin"}:
            raise ValueError("'before', 'after' and 'margin' need 'around', the events' label.")
        return self


class Study(Analysis):
    """An entry under `studies:`. Paths count from the config file's folder."""

    files: Words = []
    """The recordings: paths, or patterns such as `data/*.edf`."""
    synthetic_episodes: Annotated[int, Field(ge=0)] = 0
    """Generate this many synthetic EEG episodes instead of reading files."""
    channels: Words = []
    """The channels to read. By default, all that look like signals."""
    drop: Words = []
    """Channels to leave out of every recording."""
    bad_channels: dict[str, Words] = {}
    """More channels to leave out, by recording: `{first.edf: [T3, Cz]}`."""
    sfreq: Positive | None = None
    """The sampling rate in Hz of tables and arrays. Without any, all times count samples."""
    encoding: str | None = None
    """The code page of text tables and event sheets that are not Unicode, such as `cp1251`."""
    decimal: Literal[".", ","] | None = None
    """Their decimal mark, where they leave it open."""
    worksheet: str | None = None
    """The worksheet to read from each workbook in `files`."""
    variable: str | None = None
    """The matrix to read from each .mat or .npz file."""
    transpose: bool | None = None
    """Whether the rows of a table or an array are channels."""
    empty_rows: Literal["skip", "missing"] | None = None
    """Whether a table's empty rows are layout (`skip`) or lost samples (`missing`)."""
    preprocessing: Preprocessing = Field(default_factory=Preprocessing)
    """See below."""
    window: Annotated[list[Positive], _SOME, _LISTED, _AS_SET] = [2.0]
    """Window lengths in seconds."""
    step: Positive = 1.0
    """Seconds from one window's start to the next."""
    events: Words = []
    """Event sheets: paths or patterns. By default, each recording's own annotations are used."""
    states: States = Field(default_factory=States)
    """See below."""
    pool_states: bool = False
    """Also fit one model to all stretches of each state of a recording."""
    health: bool = False
    """Store each linear model's stability, whiteness and explained variance, and warn of them."""
    time_reversal: bool = False
    """Fit the reversed series too, to flag links that mixing may have caused."""
    bands: dict[str, tuple[Span, Positive]] = {}
    """Bands in Hz in which to store GPDC: `{alpha: [8, 13]}`."""
    chunk_minutes: Positive = 120.0
    """Minutes of a recording per job. It changes no number."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.files) == bool(self.synthetic_episodes):
            raise ValueError("Give either 'files' or 'synthetic_episodes'.")
        for name, (low, high) in self.bands.items():
            if low >= high:
                raise ValueError(f"The band '{name}' must be written as [low, high].")
        self.bands = dict(sorted(self.bands.items(), key=lambda band: band[::-1]))
        if self.synthetic_episodes and (self.events or self.bad_channels):
            raise ValueError("Synthetic episodes take no 'events' or 'bad_channels'. Remove them.")
        return self


class Config(Analysis, Realisations):
    """The top level."""

    simulations: dict[Name, Simulation] = {}
    """Simulated systems, each under a name of your choice."""
    studies: dict[Name, Study] = {}
    """Sets of recordings, each under a name of your choice."""

    @model_validator(mode="before")
    @classmethod
    def _default_systems(cls, given: Any) -> Any:
        entries = given.get("simulations") if isinstance(given, dict) else None
        if isinstance(entries, dict):
            named = {
                name: {"system": "var" if "coefficients" in (entry or {}) else name} | (entry or {})
                if isinstance(entry, dict | None)
                else entry
                for name, entry in entries.items()
            }
            return given | {"simulations": named}
        return given

    @model_validator(mode="after")
    def _hand_down(self) -> Self:
        entries: list[Analysis] = [*self.simulations.values(), *self.studies.values()]
        if not entries:
            raise ValueError("There is nothing to run. Add an entry to 'simulations' or 'studies'.")
        folded = {name.casefold() for name in [*self.simulations, *self.studies]}
        if len(folded) < len(entries):
            raise ValueError("Two entries share a name. Names become file names, so rename one.")
        for entry in entries:
            for key in (
                self.model_fields_set & set(type(entry).model_fields)
            ) - entry.model_fields_set:
                setattr(entry, key, getattr(self, key))
        return self

    @model_validator(mode="after")
    def _consistent_entries(self) -> Self:
        entries: dict[str, Analysis] = {**self.simulations, **self.studies}
        for name, entry in entries.items():
            if others := [s for s in entry.selectors if entry.correction not in rules_for(s)]:
                raise ValueError(f"In '{name}': {half_rule_problem(others[0])}")
            if "pte" in entry.selectors and (entry.embedding or 0) > min(entry.pmax):
                raise ValueError(f"In '{name}', 'embedding' exceeds a pmax. Lower it.")
        for name, simulation in self.simulations.items():
            if simulation.reference_selector not in (None, *simulation.selectors):
                raise ValueError(f"In '{name}', 'reference_selector' is not among the 'selectors'.")
        return self
