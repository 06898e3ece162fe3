"""Score each order on a sample of a recording's windows, or of a system's realisations."""

from gcore.base.series import Series, default_names
from gcore.fitting.order import SAMPLED_FITS, best_order, mean_curve
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.fitting import ScoreOrders
from gcore.selectors.options import Options
from gcore.store.files import load, save
from gcore.store.parts import OrderCurve, PreparedSeries, Realisations
from gcore.studies.stretches import sample_windows


def run(task: Task, work: ScoreOrders) -> None:
    if work.window:
        with load(work.series, PreparedSeries) as series:
            sample = sample_windows(series, work.window, work.detrend, SAMPLED_FITS)
            rate = series.sfreq
    else:
        with load(work.series, Realisations) as drawn:
            names, rate = default_names(drawn.series.shape[2]), None
            sample = [Series.continuous(x, names) for x in drawn.series[:SAMPLED_FITS]]
    curve = mean_curve(sample, Options(1, criterion=work.criterion, intercept=work.intercept))
    save(task.output, OrderCurve(pmax=best_order(curve), curve=curve, rates=[rate], notes=[]))
