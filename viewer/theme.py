"""Colours for the light and the dark theme."""

from dataclasses import dataclass

import pyqtgraph as pg
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from gcore.report.layout.colours import SERIES


@dataclass(frozen=True)
class Theme:
    window: str
    canvas: str
    text: str
    faint: str
    accent: str
    series: tuple[str, ...]  # told apart with any colour vision


THEMES = {
    "light": Theme(
        *("#f0f0f0", "#ffffff", "#1c1c1c", "#9a9a9a", "#d81b60"),
        SERIES,
    ),
    "dark": Theme(
        *("#2b2d30", "#1b1c1e", "#e6e6e6", "#7a7d82", "#ff5c93"),
        (
            "#56b4e9",
            "#ff8c42",
            "#2ecc9a",
            "#e69fc7",
            "#f0e442",
            "#8c9eff",
            "#bbbbbb",
            "#c77dff",
            "#ff6b6b",
            "#a3d900",
            "#d4a373",
            "#00e0e0",
        ),
    ),
}
# Both are perceptually uniform.
SEQUENTIAL, DIVERGING = "viridis", "CET-D1"


def apply_theme(name: str) -> None:
    """Plots take their colours when they are made, so pages are rebuilt after this."""
    theme = THEMES[name]
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    role = QPalette.ColorRole
    for roles, colour in (
        ((role.Base, role.ToolTipBase), theme.canvas),
        ((role.AlternateBase,), theme.window),
        ((role.Text, role.WindowText, role.ButtonText, role.ToolTipText), theme.text),
        ((role.PlaceholderText,), theme.faint),
        ((role.Highlight,), "#2f6fb5"),
        ((role.HighlightedText,), "#ffffff"),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.faint))
    QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)
    pg.setConfigOptions(background=theme.canvas, foreground=theme.text, imageAxisOrder="row-major")
    # The limit drops mouse moves, which would leave the tooltip of a neighbouring cell on show.
    pg.setConfigOption("mouseRateLimit", 0)


def current_theme_name() -> str:
    return "dark" if pg.getConfigOption("background") == THEMES["dark"].canvas else "light"


def current_theme() -> Theme:
    return THEMES[current_theme_name()]


def series_colour(index: int, alpha: int = 255) -> QColor:
    series = current_theme().series
    colour = QColor(series[index % len(series)])
    colour.setAlpha(alpha)
    return colour
