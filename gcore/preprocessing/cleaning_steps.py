"""The settings of `Cleaned` and `Prepared`, which planning reads without their imports."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Cleaning:
    """The steps. The config's `Study` and `Preprocessing` say what each means."""

    missing: list[float] = field(default_factory=list)
    bad_labels: list[str] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)  # labels that never mark bad data
    remove_hum: bool = False
    align: bool = False
    delays: dict[str, float] = field(default_factory=dict)
    ica: str | None = None
    eog: list[str] = field(default_factory=list)
    own_means: bool = False
    reject: float | str | None = None
    exog: list[str] = field(default_factory=list)
    season: list[float] = field(default_factory=list)  # in samples, or with a rate in seconds


@dataclass(frozen=True)
class Recipe:
    """The steps that follow the cleaning. The config's `Preprocessing` says what each means."""

    resample: float | None = None
    highpass: float | None = None
    lowpass: float | None = None
    notch: list[float] = field(default_factory=list)
    reference: str | None = None
    reference_costs: str | None = None
    difference: bool = False
    dropout: float = 0.5
