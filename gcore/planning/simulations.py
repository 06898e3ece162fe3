"""The jobs of one simulated system."""

from dataclasses import asdict

from gcore.config import Simulation
from gcore.errors import InputError
from gcore.options import memory_problem
from gcore.planning.fits import fit_options
from gcore.planning.plan import Job, Plan
from gcore.selectors import SELECTORS
from gcore.simulation.systems import System, printed_system


def plan_simulation(plan: Plan, name: str, simulation: Simulation) -> None:
    cells = []
    fits: list[Job] = []
    for system in [printed_system(simulation.system)]:
        if problem := memory_problem(system.channels, max(simulation.pmax)):
            raise InputError(f"Simulation '{name}': {problem}")
        for samples in simulation.samples:
            series = _plan_series(plan, name, simulation, system, samples)
            for options in fit_options(simulation):
                selector, pmax = options["selector"], options["pmax"]
                fits += [
                    plan.add(
                        "fit_realisations",
                        f"{chunk.key.rpartition('.')[0]}_{selector}_p{pmax}",
                        f"{chunk.title}, {selector}, pmax {pmax}",
                        {"options": options},
                        [chunk],
                        [SELECTORS[selector].module],
                    )
                    for chunk in series
                ]
                cell = {"system": asdict(system), "samples": samples, "chunks": len(series)}
                cells.append(cell | {"selector": selector, "pmax": pmax})
    settings = simulation.model_dump(include={"correction", "alpha", "seed"})
    scores = plan.add("score", name, name, {"name": name, "cells": cells} | settings, fits)
    plan.published[f"simulations/{name}.h5"] = scores.output


def _plan_series(
    plan: Plan, name: str, simulation: Simulation, system: System, samples: int
) -> list[Job]:
    """Chunks start at fixed numbers, so asking for more realisations keeps the complete ones."""
    size, total = simulation.chunk_realisations, simulation.realisations
    settings = {"system": asdict(system), "samples": samples, "seed": simulation.seed}
    return [
        plan.add(
            "simulate",
            f"{system.kind}_K{system.channels}_N{samples}_from{first}",
            f"{name}, N {samples}, realisations from {first}",
            settings | {"part": [first, min(first + size, total)]},
        )
        for first in range(0, total, size)
    ]
