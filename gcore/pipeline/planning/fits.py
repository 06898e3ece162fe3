"""What the fitting jobs of simulations and studies have in common."""

from gcore.pipeline.config.sections import Analysis
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.plan import Job, Plan
from gcore.pipeline.steps.fitting import ChooseOrder, ScoreOrders
from gcore.pipeline.steps.model import Model, Order
from gcore.selectors.options import AUTO
from gcore.selectors.registry import SELECTORS


def orders_of(analysis: Analysis, chooser: Job | None) -> list[Order]:
    """Return the config's orders, or for pmax 'auto' the output of the job that chooses one."""
    return [chooser.path] if chooser else list(analysis.pmax)


def models_of(analysis: Analysis, chooser: Job | None) -> list[Model]:
    """Return each selector × pmax, without the options that the selector ignores."""
    models = []
    for pmax in orders_of(analysis, chooser):
        for name, selector in SELECTORS.items():
            if name in analysis.selectors:
                options = {option: getattr(analysis, option) for option in selector.options}
                if isinstance(analysis, Study):
                    options["time_reversal"] = analysis.time_reversal
                    options["health"] = analysis.health and selector.linear
                models.append(Model(name, pmax, options))
    return models


def order_title(pmax: Order) -> str:
    return f"pmax {pmax if isinstance(pmax, int) else AUTO}"


def model_title(model: Model) -> str:
    return f"{model.selector}, {order_title(model.pmax)}"


def highest_order(analysis: Analysis) -> int:
    """For the limit on size, within which 'auto' keeps by itself."""
    return 1 if AUTO in analysis.pmax else max(analysis.pmax)


def plan_order(plan: Plan, name: str, analysis: Analysis, series: list[Job]) -> Job | None:
    """With pmax 'auto', add the job that chooses one order for all these series."""
    if AUTO not in analysis.pmax:
        return None
    window, detrend = None, False
    if isinstance(analysis, Study):
        window, detrend = min(analysis.window), analysis.preprocessing.detrend
    curves = []
    for job in series:
        work = ScoreOrders(
            series=job.path,
            criterion=analysis.criterion,
            intercept=analysis.intercept,
            window=window,
            detrend=detrend,
        )
        curves.append(plan.add(work, job.label, job.title).path)
    return plan.add(ChooseOrder(curves=curves), name, name)
