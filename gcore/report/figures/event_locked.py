"""The outflow around an event, with the evoked response, the peak's network and its spectra."""

import numpy as np
from matplotlib.axes import Axes

from gcore.base.arrays import Floats
from gcore.report.figures.canvas import PAGE, SMALL, Canvas, Scale, shortened
from gcore.report.figures.networks import Network, Nodes, label_cells, label_margin
from gcore.report.words.terms import measure_title
from gcore.studies.event_locked import EventLocked

_WIDTH, _EVOKED_HEIGHT, _ROW, _NETWORK = 160.0, 22.0, 3.0, 62.0
_TIME = "Time from the event ({})"
_RISE, _FALL = "#00b4d8", "#2a9d3f"


def draw_event_locked(
    course: EventLocked,
    measure: str,
    baseline: list[float],
    changes: list[Floats],
    spectra: dict[str, Floats],
) -> Canvas:
    """``changes`` are the signs (times, K) of what is significant: plainly, then controlled."""
    nodes, (peak, leader) = Nodes(course.names, course.positions), course.peak(changes)
    height = float(np.clip(_ROW * len(course.names), 30, 90))
    left, map_top = max(label_margin(nodes.labels, height), 16), _EVOKED_HEIGHT + 17
    below = map_top + height + 14
    canvas = Canvas(PAGE, below + _NETWORK + 10)
    span = (course.sample_times[0], course.sample_times[-1])

    canvas.panel(0, 3, "Evoked response")
    evoked = canvas.axes(left, 7, _WIDTH - left, _EVOKED_HEIGHT)
    _draw_evoked(evoked, course, leader, nodes.labels[leader], baseline)
    _mark_time(evoked, span)

    canvas.panel(0, map_top - 3, "Outflow of each channel")
    scale = Scale.over(f"Out-strength ({measure})", [course.outflow])
    outflow = canvas.axes(left, map_top, _WIDTH - left, height)
    _draw_map(outflow, course.times, course.outflow, scale, (len(course.names) - 0.5, -0.5))
    for signs, width in zip(changes, (0.7, 2.2), strict=False):
        _draw_stretches(outflow, course.times, signs, width)
    outflow.set(yticks=[], xlabel=_TIME.format(course.time_unit))
    _mark_time(outflow, span)
    label_cells(canvas, left, map_top, height, nodes.labels)
    canvas.colour_bar(163, map_top, min(height, 45), scale)

    network = Network("", course.networks[peak])
    scale = Scale.over(measure, [network.values])
    nodes.network(canvas, 0, below + 3, _NETWORK, network, scale)
    when = f"{round(course.times[peak], 6) + 0:g} {course.time_unit}"
    canvas.panel(0, below, f"The strongest links at {when}")
    canvas.colour_bar(_NETWORK + 1, below + 14, 38, scale)
    if spectra:
        _draw_spectra(canvas, below, course, spectra, span)
    return canvas


def _draw_evoked(
    axes: Axes, course: EventLocked, leader: int, name: str, baseline: list[float]
) -> None:
    values = course.evoked * (1e6 if course.unit == "V" else 1)
    axes.plot(course.sample_times, values, color="0.65", linewidth=0.4)
    axes.plot(course.sample_times, values[:, leader], "k", label=f" {name}")
    axes.axvspan(*baseline, color="0.9", linewidth=0, zorder=0, label=" baseline")
    axes.set_ylabel("µV" if course.unit == "V" else "Amplitude")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), handlelength=1)


def _draw_spectra(
    canvas: Canvas,
    top: float,
    course: EventLocked,
    spectra: dict[str, Floats],
    span: tuple[float, float],
) -> None:
    scale = Scale.over(measure_title("spectral_granger"), spectra.values())
    canvas.panel(84, top, "The links that rose most, by frequency")
    height = (_NETWORK - 2) / len(spectra)
    for index, (name, values) in enumerate(spectra.items()):
        axes = canvas.axes(96, top + 7 + index * height, _WIDTH - 96, height - 6)
        _draw_map(axes, course.times, values[:, ::-1], scale, (0, course.highest_frequency))
        _mark_time(axes, span)
        axes.set_title(shortened(name, 40), size=SMALL, pad=2)
        axes.set_ylabel("Hz")
        axes.tick_params(labelbottom=index + 1 == len(spectra))
    axes.set_xlabel(_TIME.format(course.time_unit))
    canvas.colour_bar(163, top + 14, 38, scale)


def _draw_map(
    axes: Axes, times: Floats, values: Floats, scale: Scale, rows: tuple[float, float]
) -> None:
    half = _half_step(times)
    extent = (times[0] - half, times[-1] + half, *rows)
    axes.imshow(scale.colours(values.T), extent=extent, aspect="auto", interpolation="none")


def _draw_stretches(axes: Axes, times: Floats, signs: Floats, width: float) -> None:
    half = _half_step(times)
    for sign, colour in ((1, _RISE), (-1, _FALL)):
        at, channels = np.nonzero(signs == sign)
        axes.hlines(channels, times[at] - half, times[at] + half, colour, linewidth=width)


def _half_step(times: Floats) -> float:
    return float(times[1] - times[0]) / 2 if len(times) > 1 else 0.5


def _mark_time(axes: Axes, span: tuple[float, float]) -> None:
    axes.axvline(0, color="0.4", linewidth=0.5, linestyle="--")
    axes.set_xlim(*span)
