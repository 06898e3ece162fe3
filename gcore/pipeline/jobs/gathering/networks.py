"""From stored fits to the fields that every published set of networks has."""

from contextlib import ExitStack
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from gcore.inference.decisions import EVIDENCE, decide
from gcore.measures.reversal import suspects
from gcore.recordings.intervals import Interval
from gcore.selectors.registry import SELECTORS
from gcore.store.files import load
from gcore.store.nodes import NodeNetworks, NodeRows
from gcore.store.parts import Estimates, Fits, JointModels, PreparedSeries
from gcore.store.schema import Blocks, Stack


@dataclass(frozen=True)
class Gathering:
    """A recording whose fits are being gathered, with the notes so far.

    The decision rule applies only here, so that a change of it refits nothing.
    """

    series: PreparedSeries
    intervals: list[Interval]
    correction: str
    alpha: float
    notes: list[str]
    open_files: ExitStack  # they are read until the result is saved

    def open_nodes(self, paths: list[Path]) -> list[NodeNetworks]:
        """Open networks between nodes, and take over their notes."""
        opened = [self.open_files.enter_context(load(path, NodeNetworks)) for path in paths]
        self.notes.extend(note for nodes in opened for note in nodes.notes)
        return [_to_be_copied(nodes) for nodes in opened]


def _to_be_copied(nodes: NodeNetworks) -> NodeNetworks:
    """Have the arrays copied piece by piece, so that they are never whole in memory."""
    arrays = {spec.name: getattr(nodes, spec.name) for spec in fields(NodeRows)}
    stacks: dict[str, Any] = {name: Stack([a]) for name, a in arrays.items() if a is not None}
    return replace(nodes, **stacks)


def network_fields(fits: Fits, gathering: Gathering) -> dict[str, Any]:
    """Return the fields of `Networks`, whose arrays are read only as they are saved."""
    options = fits.provenance["settings"]["options"]
    selector, pairs = options["selector"], (len(gathering.series.names),) * 2

    def links(block: dict[str, Any]) -> Any:
        return decide(block, selector, gathering.correction, gathering.alpha)

    declared = (*fields(Estimates), *fields(JointModels))
    found = {spec.name: fits.stack(spec.name) for spec in declared} | {
        "measures": fits.measures(),
        "selector": selector,
        "measure": SELECTORS[selector].measure,
        "pmax": options["pmax"],
        "skipped": fits.skipped,
        "significant": Blocks(pairs, bool, map(links, fits.blocks(*EVIDENCE))),
        "provenance": fits.provenance,
    }
    if options.get("time_reversal"):
        blocks = fits.blocks(*EVIDENCE, "reversal_contrast")
        flags = (suspects(links(b), b["cgci"], b["reversal_contrast"]) for b in blocks)
        found["reversal_suspect"] = Blocks(pairs, bool, flags)
    return found
