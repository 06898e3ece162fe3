"""Matplotlib's own font, without the tables that take a third of a report's time to embed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from fontTools.ttLib import TTFont
from matplotlib import font_manager

# Ligatures, kerning and the like. Without them, text is also easier to edit.
_LAYOUT_TABLES = {"GDEF", "GPOS", "GSUB", "MATH", "kern"}
_WINDOWS_UNICODE = (3, 1)


@contextmanager
def light_font() -> Iterator[None]:
    manager = font_manager.fontManager
    source = str(manager.findfont(font_manager.FontProperties(family=["DejaVu Sans"])))
    entry = next(known for known in manager.ttflist if Path(known.fname).name == Path(source).name)
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder, TTFont(source) as font:
        for table in _LAYOUT_TABLES.intersection(font.keys()):
            del font[table]
        # Each PDF reads every map of characters anew. This one holds all but emoji and the like.
        font["cmap"].tables = [font["cmap"].getcmap(*_WINDOWS_UNICODE)]
        font.save(path := Path(folder, "light.ttf"))
        manager.ttflist.insert(0, replace(entry, fname=str(path)))
        manager.addfont(source)  # which makes it forget what it had found
        try:
            yield
        finally:
            del manager.ttflist[0]
            manager.addfont(source)
