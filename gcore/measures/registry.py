"""The registry of measures. The config, the planner, contrasts, report and viewer all read it."""

from dataclasses import dataclass
from enum import Enum, auto

from gcore.measures.formula import Basis, Formula
from gcore.selectors.registry import SELECTORS


class Control(Enum):
    """How a contrast of a measure is kept from showing a changed background, or mixing."""

    # It is measured again on each fit's shifted and reversed surrogates.
    SURROGATES = auto()
    # It is a time-reversal contrast, which neither can fake. An evoked response can, so trials
    # get surrogates all the same.
    TIME_REVERSED = auto()
    # It is the index's own time-reversal contrast, so trials use the index's surrogates.
    OF_THE_INDEX = auto()
    # There is none, and its findings say so.
    NONE = auto()


class Nodes(Enum):
    """What the links of a measure connect."""

    CHANNELS = auto()
    REGIONS = auto()  # the study's groups of channels
    CORTEX = auto()  # cortical regions


class Symmetry(Enum):
    """How a link relates to its reverse."""

    NONE = auto()
    ANTISYMMETRIC = auto()
    SYMMETRIC = auto()


@dataclass(frozen=True, kw_only=True)
class Measure:
    """All that is known of one measure. Its key in `MEASURES` names it in configs and files."""

    name: str  # as it stands within a sentence
    methods: str  # its sentences in a report's methods
    basis: Basis
    control: Control
    function: str = ""  # as 'module:function', where its basis asks for one
    needs: str | None = None  # the option without which a study does not store it
    nodes: Nodes = Nodes.CHANNELS
    symmetry: Symmetry = Symmetry.NONE
    has_own_model: bool = False  # and not the selector's
    largest: float | None = None  # the top of its colour scale, if that is fixed
    # Each contrast of the index is repeated for this measure, with these words after its name.
    repeats_as: str = ""

    def __post_init__(self) -> None:
        if bool(self.function) != (self.basis in (Basis.FIT, Basis.JOINT_MODEL)):
            raise ValueError("Only a measure of a fit or a joint model has a function, and must.")
        if self.basis is Basis.JOINT_MODEL and self.needs != "bands":
            raise ValueError("A measure of the joint model needs 'bands'.")

    @property
    def has_bands(self) -> bool:
        """Whether a contrast may name one band of it."""
        return self.basis in (Basis.JOINT_MODEL, Basis.STATES)

    @property
    def is_antisymmetric(self) -> bool:
        return self.symmetry is Symmetry.ANTISYMMETRIC

    @property
    def is_directed(self) -> bool:
        return self.symmetry is not Symmetry.SYMMETRIC

    def takes_surrogates(self, of_trials: bool) -> bool:
        """Say whether its control needs it to be measured on the surrogates."""
        if self.control is Control.TIME_REVERSED:
            return of_trials
        return self.control is Control.SURROGATES

    def suits(self, selector: str) -> bool:
        """Say whether a selector's fits have what this measure is computed from."""
        if self.basis is Basis.JOINT_MODEL:
            return SELECTORS[selector].linear
        if self.basis is Basis.FIT:
            return SELECTORS[selector].measure == "CGCI"
        return True


INDEX, SPECTRAL_GRANGER, NET_FLOW = "cgci", "spectral_granger", "net_flow"
MULTIVARIATE, SOURCE_FLOW = "multivariate", "source_flow"

MEASURES = {
    # Files and pages call the index what its selector does, and its methods are the selector's.
    INDEX: Measure(name="the index", methods="", basis=Basis.SELECTOR, control=Control.SURROGATES),
    "probability": Measure(
        name="link probability",
        methods="A link's probability was the posterior probability that it has any term.",
        basis=Basis.SELECTOR,
        control=Control.SURROGATES,
        largest=1.0,
    ),
    "reversal_contrast": Measure(
        name="time-reversal contrast",
        methods="The time-reversal contrast (Winkler et al., 2016) was the index of a link less"
        " that of its reverse, reduced by the same in time-reversed data.",
        basis=Basis.SELECTOR,
        control=Control.OF_THE_INDEX,
        needs="time_reversal",
        symmetry=Symmetry.ANTISYMMETRIC,
    ),
    # Mixing is itself instantaneous, so no control could tell the two apart.
    "instantaneous": Measure(
        name="instantaneous correlation",
        methods="The instantaneous correlation was the partial correlation of two channels'"
        " residuals. It has no direction, and mixing alone produces it.",
        basis=Basis.FIT,
        control=Control.NONE,
        function="gcore.fitting.single:instantaneous_of",
        symmetry=Symmetry.SYMMETRIC,
    ),
    SPECTRAL_GRANGER: Measure(
        name="spectral Granger causality",
        methods="Spectral Granger causality was computed in state space (Barnett & Seth, 2015).",
        basis=Basis.JOINT_MODEL,
        control=Control.SURROGATES,
        function="gcore.measures.spectral:spectral_granger",
        needs="bands",
        repeats_as="by band",
    ),
    "gpdc": Measure(
        name="GPDC",
        methods="GPDC was the generalised partial directed coherence (Baccalá et al., 2007).",
        basis=Basis.JOINT_MODEL,
        control=Control.SURROGATES,
        function="gcore.measures.spectral:gpdc",
        needs="bands",
    ),
    NET_FLOW: Measure(
        name="net flow",
        methods="Net flow was the time-reversal contrast (Winkler et al., 2016) of bivariate"
        " autoregressive models of each pair of channels, after all channels had been whitened"
        " with one filter, cleared of narrow spectral lines where segments were long enough, and"
        " partly decorrelated at lag zero. It was estimated in up to 30 separate blocks of each"
        " state, and tested across them by Wilcoxon's exact signed-rank test.",
        basis=Basis.STATES,
        control=Control.TIME_REVERSED,
        needs="net_flow",
        symmetry=Symmetry.ANTISYMMETRIC,
        has_own_model=True,
    ),
    MULTIVARIATE: Measure(
        name="multivariate index",
        methods="Between regions, the multivariate index (Geweke, 1984) was the log ratio of the"
        " determinants of the response region's residual covariances without and with the driving"
        " region, given all other channels. It used the terms that any of the region's channels"
        " had selected, by 'mbts' where the selector has no F-test.",
        basis=Basis.NODES,
        control=Control.SURROGATES,
        needs="regions",
        nodes=Nodes.REGIONS,
        repeats_as="between regions",
    ),
    SOURCE_FLOW: Measure(
        name="source flow",
        methods="Source flow was the time-reversal contrast (Winkler et al., 2016) of the"
        " multivariate Granger causality between each two cortical regions; that between lobes was"
        " the mean of their regions'. Within a recording it was tested across blocks of time by"
        " sign flips, corrected by the maximum statistic. Contrasts used its value in each window.",
        basis=Basis.NODES,
        control=Control.TIME_REVERSED,
        needs="sources",
        nodes=Nodes.CORTEX,
        symmetry=Symmetry.ANTISYMMETRIC,
        has_own_model=True,
        repeats_as="in sources",
    ),
}


def require_own_step(key: str, *computed: str) -> None:
    """Refuse a measure that would otherwise get the numbers of one of those that are computed."""
    if key not in computed:
        raise NotImplementedError(f"No step computes the measure '{key}'. Give it one of its own.")


def label_of(key: str, selector: str, band: str | None = None) -> str:
    """Return what result files call a measure, such as 'CGCI' or 'gpdc, alpha'."""
    label = SELECTORS[selector].measure if key == INDEX else key
    return f"{label}, {band}" if band else label


def key_of(label: str) -> str:
    """Return the key of the measure that a result file calls so."""
    key = label.partition(", ")[0]
    return key if key in MEASURES else INDEX


def formula_of(key: str) -> Formula:
    """Return what a fit needs to know to compute and store a measure."""
    measure = MEASURES[key]
    axes = ["driver", "response"] if measure.is_directed else ["channel", "channel"]
    if measure.basis is Basis.JOINT_MODEL:
        axes.insert(0, "band")
    module, _, function = measure.function.partition(":")
    return Formula(key, measure.basis, axes, module, function)
