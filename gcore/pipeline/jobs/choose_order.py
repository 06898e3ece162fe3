"""Choose one order for all that a study or a simulation compares."""

from gcore.base.notes import Kind, Note
from gcore.fitting.order import average, best_order, order_caveats
from gcore.measures.signals import lag_span
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.fitting import ChooseOrder
from gcore.store.files import load, save
from gcore.store.parts import OrderCurve


def run(task: Task, work: ChooseOrder) -> None:
    curves, rates = [], []
    for path in work.curves:
        with load(path, OrderCurve) as stored:
            curves.append(stored.curve)
            rates += stored.rates
    curve, rates = average(curves), list(dict.fromkeys(rates))
    pmax = best_order(curve)
    spans = " and ".join(lag_span(pmax, rate) for rate in rates)
    notes = [
        Note(f"pmax 'auto' chose {pmax}, which spans {spans}.", Kind.ORDER_CHOSEN),
        *order_caveats(curve),
    ]
    save(task.output, OrderCurve(pmax=pmax, curve=curve, rates=rates, notes=notes))
