"""The options of a simulation."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from gcore.pipeline.config.sections import (
    AS_SET,
    LISTED,
    SOME,
    Analysis,
    Count,
    Counts,
    Positive,
    Section,
    SelectorName,
    one_of,
)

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

    HOME = "a simulation"

    system: Annotated[str, one_of("system", SYSTEM_OPTIONS)]
    """`S1` to `S4`, `example`, `random` or `var`. By default, the entry's name."""
    samples: Counts = [100]
    """The series lengths N."""
    channels: Annotated[list[Annotated[int, Field(ge=2)]], SOME, LISTED, AS_SET] | None = None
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
    coefficients: Annotated[list[Coefficient], SOME] | None = None
    """The terms of your own VAR."""

    @model_validator(mode="after")
    def _options_of_the_system(self) -> Self:
        defaults = SYSTEM_OPTIONS[self.system]
        for key in {key for options in SYSTEM_OPTIONS.values() for key in options} - set(defaults):
            if getattr(self, key) is not None:
                raise ValueError(f"The system '{self.system}' takes no '{key}'. Remove it.")
        for key in set(defaults) - self.model_fields_set:
            setattr(self, key, defaults[key])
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
