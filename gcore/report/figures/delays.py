"""The delay of each channel of each amplifier."""

import numpy as np

from gcore.report.figures.canvas import PAGE, SMALLEST, Canvas, channel_labels, text_width
from gcore.store.equipment import Amplifiers

_MOST_LABELS = 64


def draw_delays(amplifiers: Amplifiers) -> Canvas:
    labels = channel_labels(amplifiers.names)
    canvas = Canvas(PAGE, 48 + text_width(labels, SMALLEST))
    axes = canvas.axes(16, 7, PAGE - 19, 36)
    axes.axhline(0, color="0.7", linewidth=0.5)
    for number, delays in enumerate(amplifiers.delays):
        fate = "undone" if amplifiers.undone[number] else "left in"
        fate = fate if amplifiers.has_delays[number] else "no clear delays"
        axes.plot(delays, "o", markersize=3, label=f"Amplifier {number + 1}: {fate}")
    places = np.arange(0, len(labels), -(-len(labels) // _MOST_LABELS))
    axes.set_xticks(places, [labels[place] for place in places], rotation=90, size=SMALLEST)
    axes.set(xlim=(-1, len(labels)), ylabel="Delay (samples)")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0)
    return canvas
