"""Use the viewer with the mouse and keys."""

from dataclasses import replace

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QToolTip, QTreeWidgetItemIterator

MARKUP = "=<b>x</b>"


def pixel(plot, x, y):
    return plot.mapFromScene(plot.box.mapViewToScene(QPointF(x, y)))


def hover(plot, x, y):
    # A mouse that an earlier test left on the spot would not move.
    QTest.mouseMove(plot.viewport(), QPoint(1, 1))
    QTest.mouseMove(plot.viewport(), pixel(plot, x, y))
    QTest.qWait(5)
    return QToolTip.text()


def click(plot, x, y):
    hover(plot, x, y)
    QTest.mouseClick(plot.viewport(), Qt.MouseButton.LeftButton, pos=pixel(plot, x, y))
    QTest.qWait(5)


def colour_at(plot, x, y):
    return plot.grab().toImage().pixelColor(pixel(plot, x, y)).getRgb()[:3]


def press(window, key, modifier=Qt.KeyboardModifier.NoModifier):
    QTest.keyClick(window.focusWidget() or window, key, modifier)


def click_tab(tabs, title):
    index = [tabs.tabText(i) for i in range(tabs.count())].index(title)
    QTest.mouseClick(
        tabs.tabBar(), Qt.MouseButton.LeftButton, pos=tabs.tabBar().tabRect(index).center()
    )
    QTest.qWait(20)


def click_item(window, text):
    tree = window.sidebar
    item = next(i.value() for i in QTreeWidgetItemIterator(tree) if i.value().text(0) == text)
    QTest.mouseClick(
        tree.viewport(), Qt.MouseButton.LeftButton, pos=tree.visualItemRect(item).center()
    )
    QTest.qWait(20)


def shown(table):
    model = table.model()
    columns = range(model.columnCount())
    return [[model.index(r, c).data() for c in columns] for r in range(model.rowCount())]


def choose(box, beginning):
    """With the arrow keys, as far as the first entry that begins so."""
    index = box.findText(beginning, Qt.MatchFlag.MatchStartsWith)
    assert index >= 0
    for _ in range(abs(steps := index - box.currentIndex())):
        QTest.keyClick(box, Qt.Key.Key_Down if steps > 0 else Qt.Key.Key_Up)


def with_measure(stored, key, values):
    """Return the fits with other values of one measure."""
    changed = replace(stored.measures[key], values=values)
    return replace(stored, measures=stored.measures | {key: changed})
