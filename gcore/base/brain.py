"""The cortical regions between which flow is estimated, and their lobes."""

from dataclasses import dataclass

import numpy as np

from gcore.base.arrays import Floats

# Fewer scalp channels cannot tell the lobes apart.
FEWEST_CHANNELS = 19
# The Desikan-Killiany regions, from front to back.
LOBES = {
    "prefrontal": "frontalpole medialorbitofrontal lateralorbitofrontal parsorbitalis"
    " rostralanteriorcingulate rostralmiddlefrontal parstriangularis superiorfrontal"
    " caudalanteriorcingulate parsopercularis caudalmiddlefrontal",
    "central": "precentral posteriorcingulate postcentral paracentral",
    "temporal": "temporalpole insula entorhinal superiortemporal transversetemporal middletemporal"
    " parahippocampal inferiortemporal fusiform bankssts",
    "parietal": "supramarginal isthmuscingulate precuneus superiorparietal inferiorparietal",
    "occipital": "lingual cuneus pericalcarine lateraloccipital",
}


@dataclass(frozen=True, eq=False)
class Brain:
    """Regions in the order of hemisphere and lobe. Metres, with x right, y front and z up."""

    names: list[str]
    lobes: list[str]  # of each region
    places: Floats  # (regions, 3)
    cortex: Floats  # (points, 3), for drawing

    @property
    def lobe_names(self) -> list[str]:
        return list(dict.fromkeys(self.lobes))

    def lobe_means(self, flow: Floats) -> Floats:
        """The means (..., lobes, lobes) of a flow (..., regions, regions), NaN on the diagonal."""
        members = np.array(self.lobes)[:, None] == np.array(self.lobe_names)
        shares = members / members.sum(axis=0)
        between = np.where(np.eye(len(self.names)), 0, flow)
        return np.where(np.eye(shares.shape[1]), np.nan, shares.T @ between @ shares)
