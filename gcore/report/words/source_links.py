"""The representative links of a source flow in words, lobes first."""

from gcore.base.arrays import Bools, Floats
from gcore.base.brain import Brain
from gcore.report import markup
from gcore.report.layout.geometry import strongest_links

_NAMED_LINKS = 4
_HEADER = ["driver's lobe", "response's lobe", "driver", "response", "flow"]
_CAPTION = (
    "The links that account for all significant ones. Claim their lobes: the true region is often"
    " a neighbour. to_frame() gives all pairs of regions, and lobes.to_frame() all of lobes."
)


def leading_lobes(brain: Brain, flow: Floats, representative: Bools) -> str:
    """Such as 'occipital-lh -> central-lh', the strongest first."""
    links = strongest_links(flow, representative)[::-1]
    named = list(dict.fromkeys(f"{brain.lobes[i]} -> {brain.lobes[j]}" for i, j in links))
    rest = f" and {len(named) - _NAMED_LINKS} more" if len(named) > _NAMED_LINKS else ""
    return ", ".join(named[:_NAMED_LINKS]) + rest


def sources_html(title: str, brain: Brain, flow: Floats, representative: Bools) -> str:
    rows = [
        [brain.lobes[i], brain.lobes[j], brain.names[i], brain.names[j], float(flow[i, j])]
        for i, j in strongest_links(flow, representative)[::-1]
    ]
    table = markup.table(_HEADER, rows, _CAPTION) if rows else ""
    return f"<p>{markup.element('b', title)}</p>{table}"
