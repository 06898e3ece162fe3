"""The settings of one fit, and the sizes of problem that they allow."""

from dataclasses import dataclass
from numbers import Integral, Real

from gcore.errors import InputError, require_choice
from gcore.selectors.registry import SELECTORS

CRITERIA = ("bic", "ebic", "aic", "fpe")
CORRECTIONS = ("fdr", "none", "positive", "half")

CONTRAST_TESTS = ("permutation", "t")
CONTRAST_CORRECTIONS = ("auto", "fdr", "max", "cluster", "nbs", "none")
# These compare each test with the largest statistic or cluster of each relabelling.
BY_LARGEST = ("max", "cluster", "nbs")
# So many resolve the p-value that FDR needs for one link among those of 200 channels, ten times.
MOST_PERMUTATIONS = 10_000_000

AUTO = "auto"
MIN_ROWS = 10
# The cross-products of this many columns take 1.2 GB on each thread.
MAX_COLUMNS = 12_000
# 'quadratic' multiplies lags up to this one, and holds the cross-products twice.
PRODUCT_LAGS, MAX_CANDIDATES = 2, 9_000


@dataclass(frozen=True)
class Options:
    """Everything that decides a fit. The decision rule is applied later, so it is not here."""

    pmax: int
    selector: str = "mbts"
    criterion: str = "bic"
    intercept: bool = False
    seed: int = 0
    surrogates: int = 100
    embedding: int | None = None
    sweeps: int | None = None
    health: bool = False
    time_reversal: bool = False

    def __post_init__(self) -> None:
        require_count("pmax", self.pmax, alternative=f", or '{AUTO}'")
        require_choice("selector", self.selector, SELECTORS)
        require_choice("criterion", self.criterion, CRITERIA)
        require_count("seed", self.seed, least=0)
        require_count("surrogates", self.surrogates)
        if self.sweeps is not None:
            require_count("sweeps", self.sweeps)
        if self.embedding is not None:
            require_count("embedding", self.embedding)
            if self.embedding > self.pmax:
                raise InputError(
                    f"embedding ({self.embedding}) must not exceed pmax ({self.pmax})."
                )
        for switch in ("intercept", "health", "time_reversal"):
            require_switch(switch, getattr(self, switch))
        if self.health and not SELECTORS[self.selector].linear:
            raise InputError(f"'{self.selector}' fits no linear model, so it has no health report.")

    def size_problem(self, samples: int, channels: int, segments: int = 1) -> str:
        """Say why data of this size cannot be fitted, or return an empty string."""
        rows = samples - segments * self.pmax
        terms = channels * self.pmax + self.intercept
        if channels < 2:
            return f"Granger causality needs at least 2 channels, but there is only {channels}."
        if rows < MIN_ROWS:
            return (
                f"Too few samples: {samples} samples leave {max(rows, 0)} rows at pmax {self.pmax},"
                f" and a fit needs {MIN_ROWS}. Use more samples or a lower pmax."
            )
        if SELECTORS[self.selector].starts_from_full_model and rows <= terms:
            return (
                f"Too few samples for '{self.selector}': it fits {terms} terms ({channels} channels"
                f" × pmax {self.pmax}) and needs more rows than that, but {samples} samples leave"
                f" {rows}. Use more samples, a lower pmax, or the selector 'mbts'."
            )
        candidates = quadratic_candidates(channels, self.pmax)
        if SELECTORS[self.selector].has_products and candidates > MAX_CANDIDATES:
            return (
                f"Too large for '{self.selector}': {channels} channels at pmax {self.pmax} make"
                f" {candidates:,} candidates, and the limit is {MAX_CANDIDATES:,}. Use at most 64"
                " channels, or 130 at pmax 1."
            )
        return memory_problem(channels, self.pmax)


def quadratic_candidates(channels: int, pmax: int) -> int:
    factors = channels * min(pmax, PRODUCT_LAGS)
    return channels * pmax + factors * (factors + 1) // 2


def memory_problem(channels: int, pmax: int) -> str:
    if channels * (pmax + 1) <= MAX_COLUMNS:
        return ""
    return (
        f"Too large: {channels} channels at pmax {pmax} make {channels * (pmax + 1):,} columns, and"
        f" the limit for channels × (pmax + 1) is {MAX_COLUMNS:,}. Use fewer channels or a lower"
        " pmax."
    )


def method_problem(test: str, correction: str, permutations: int | None, threshold: object) -> str:
    """Say why a contrast cannot be tested in this way, or return an empty string."""
    if test == "t" and correction in BY_LARGEST:
        return f"'{correction}' needs permutations. With the t-test, use 'fdr'."
    if permutations and permutations > MOST_PERMUTATIONS:
        return (
            f"{permutations:,} permutations are more than any test needs, and the limit is"
            f" {MOST_PERMUTATIONS:,}. Leave 'permutations' out to get enough."
        )
    if threshold is None:
        return ""
    if not isinstance(threshold, Real) or not 0 < float(threshold) < 1:
        return f"'threshold' is a p-value between 0 and 1, such as 0.01, not {threshold!r}."
    if correction not in ("cluster", "nbs"):
        return "'threshold' belongs to the corrections 'cluster' and 'nbs'. Set one of them."
    return ""


def require_count(name: str, value: object, least: int = 1, alternative: str = "") -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(
            f"{name} must be a whole number of at least {least}{alternative}, not {value!r}."
        )


def require_switch(name: str, value: object) -> None:
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}.")


def rules_for(selector: str) -> tuple[str, ...]:
    gives_probabilities = SELECTORS[selector].evidence == "probability"
    return tuple(rule for rule in CORRECTIONS if rule != "half" or gives_probabilities)


def half_rule_problem(selector: str) -> str:
    return f"The rule 'half' needs probabilities, which 'bayes' gives and '{selector}' does not."


def exog_problem(selector: str) -> str:
    return (
        f"'{selector}' fits no linear model, so it takes neither 'exog' nor 'season'. Use a linear"
        " selector, such as 'bayes' or 'robust'."
    )
