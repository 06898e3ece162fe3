"""The jobs of one simulated system."""

from gcore.errors import InputError
from gcore.pipeline.config.simulation import Simulation
from gcore.pipeline.planning.costs import fitting_cost, planned_order, report_cost, streaming_cost
from gcore.pipeline.planning.fits import highest_order, model_title, models_of, plan_order
from gcore.pipeline.planning.plan import Job, Plan
from gcore.pipeline.steps.concluding import ReportSimulation
from gcore.pipeline.steps.model import Model
from gcore.pipeline.steps.simulating import FitRealisations, FittedCell, Score, Simulate
from gcore.selectors.options import memory_problem
from gcore.simulation.systems import PRINTED_SYSTEMS, System

# Larger systems are checked by their jobs: the eigenvalues would hold up every start.
_MOST_STATES_CHECKED = 300


def plan_simulation(plan: Plan, name: str, simulation: Simulation) -> None:
    drawn = []
    for system in systems_of(simulation):
        if problem := memory_problem(system.channels, highest_order(simulation)):
            raise InputError(problem)
        if system.channels * system.order <= _MOST_STATES_CHECKED:
            system.stable_radius()
        drawn += [
            (system, n, _plan_series(plan, name, simulation, system, n)) for n in simulation.samples
        ]
    order = plan_order(plan, name, simulation, [chunks[0] for *_, chunks in drawn])
    models = models_of(simulation, order)
    cells = [
        _plan_cell(plan, simulation, system, samples, series, model)
        for system, samples, series in drawn
        for model in models
    ]
    scoring = Score(
        name=name,
        cells=cells,
        order=order.path if order else None,
        correction=simulation.correction,
        alpha=simulation.alpha,
        seed=simulation.seed,
        reference=simulation.reference_selector or models[0].selector,
    )
    count = simulation.realisations
    terms = [cell.system.channels**2 * planned_order(cell.model.pmax) for cell in cells]
    links = [cell.system.channels**2 for cell in cells]
    stored = count * (sum(terms) + 2 * sum(links))
    # Each cell keeps its scores and its means by term in memory.
    held = len(cells) * (50 * count + 4 * max(terms))
    scores = plan.add(scoring, name, name, streaming_cost(stored, held).storing(4 * stored))
    plan.published[f"simulations/{name}.h5"] = scores.output
    drawing = report_cost(1 + len(simulation.samples), stored, 4 * count * max(links))
    report = plan.add(ReportSimulation(simulation=scores.path), name, name, drawing)
    plan.published[f"report/{name}"] = report.output


def _plan_cell(
    plan: Plan,
    simulation: Simulation,
    system: System,
    samples: int,
    series: list[Job],
    model: Model,
) -> FittedCell:
    per_chunk = min(simulation.chunk_realisations, simulation.realisations)
    cost = fitting_cost(per_chunk, samples, system.channels, model)
    fits = []
    for chunk in series:
        work = FitRealisations(realisations=chunk.path, model=model)
        label, title = f"{chunk.label}_{model.selector}", f"{chunk.title}, {model_title(model)}"
        fits.append(plan.add(work, label, title, cost).path)
    return FittedCell(system, samples, model, fits)


def systems_of(simulation: Simulation) -> list[System]:
    kind = simulation.system
    given = [(c.driver, c.response, c.lag, c.value) for c in simulation.coefficients or []]
    if terms := sorted(PRINTED_SYSTEMS.get(kind, given)):
        return [System(kind, max(max(term[:2]) for term in terms), terms)]
    coupling = simulation.coupling if isinstance(simulation.coupling, float) else None
    shape = simulation.model_dump(
        include={"density", "order", "mixed_signs", "network_seed"}, exclude_none=True
    )
    if kind == "S3":
        return [System(kind, 20, coupling=coupling, density=0.1, order=3, **shape)]
    return [System(kind, size, coupling=coupling, **shape) for size in simulation.channels or []]


def _plan_series(
    plan: Plan, name: str, simulation: Simulation, system: System, samples: int
) -> list[Job]:
    """Chunks start at fixed numbers, so asking for more realisations keeps the complete ones."""
    size, total = simulation.chunk_realisations, simulation.realisations
    values = min(size, total) * (samples + 1000) * system.channels * (1 + system.channels / 20)
    cost = streaming_cost(values, held=4 * (system.channels * system.order) ** 2)
    cost = cost.storing(8 * min(size, total) * samples * system.channels)
    jobs = []
    for first in range(0, total, size):
        stop = min(first + size, total)
        work = Simulate(
            system=system, samples=samples, seed=simulation.seed, first=first, stop=stop
        )
        label = f"{system.kind}_K{system.channels}_N{samples}_from{first}"
        jobs.append(plan.add(work, label, f"{name}, N {samples}, realisations from {first}", cost))
    return jobs
