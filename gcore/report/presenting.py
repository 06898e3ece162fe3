"""What gives every result class its table, its figure and its summary in a notebook."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gcore.base.columns import long_table
from gcore.errors import InputError
from gcore.report import markup
from gcore.report.view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

FIGURE_FORMATS = (".pdf", ".svg", ".png")
_SUMMARY_ROWS = 10


class Presented:
    """The base of all result classes. Each one describes itself in `_view`."""

    def _view(self) -> View:
        raise NotImplementedError

    def to_frame(self) -> "DataFrame":
        """Return the result as a long table.

        Returns
        -------
        pandas.DataFrame
            A row for each link, and for each window if there are any. A result that is about
            channels has a row for each channel.

        Examples
        --------
        >>> import numpy as np
        >>> import gcore
        >>> x = np.random.default_rng(0).standard_normal((5000, 3))
        >>> x[1:, 1] += x[:-1, 0]  # the first channel drives the second
        >>> result = gcore.granger(x, pmax=2, names=["a", "b", "c"])
        >>> table = result.to_frame()
        >>> table.loc[table["significant"], ["driver", "response"]].to_numpy().tolist()
        [['a', 'b']]
        """
        import pandas as pd

        view = self._view()
        arrays = {name: values for name, values in view.arrays.items() if values is not None}
        return pd.DataFrame(long_table(view.axes, arrays))

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the result.

        Parameters
        ----------
        path : str or path-like, optional
            A .pdf, .svg or .png file to write. Without it, the figure is made with pyplot, so
            that ``pyplot.show()`` or a notebook shows it.

        Returns
        -------
        matplotlib.figure.Figure

        Warns
        -----
        InputWarning
            If no installed font can draw a label. A number is then drawn in its place.

        Examples
        --------
        >>> import numpy as np
        >>> import gcore
        >>> x = np.random.default_rng(0).standard_normal((5000, 3))
        >>> x[1:, 1] += x[:-1, 0]  # the first channel drives the second
        >>> result = gcore.granger(x, pmax=2, names=["a", "b", "c"])
        >>> figure = result.plot("network.png")
        >>> type(figure).__name__
        'Figure'
        """
        from gcore.report.figures.views import draw_view

        return draw_view(self._view(), None if path is None else figure_path(path))

    def _repr_html_(self) -> str:
        view, frame = self._view(), self.to_frame()
        size = frame[next(iter(view.arrays))].abs().fillna(-1)
        found = frame["significant"] if "significant" in frame else np.zeros(len(frame), bool)
        first = frame.iloc[np.lexsort((size, found))[::-1][:_SUMMARY_ROWS]]
        caption = f"The {len(first)} clearest of {len(frame):,} rows; to_frame() gives all."
        rows = first.astype(object).to_numpy().tolist()
        notes = "".join(markup.element("p", note) for note in view.notes)
        title = markup.element("b", repr(self).strip("<>"))
        return f"<p>{title}</p>{notes}{markup.table(list(frame), rows, caption)}"


def figure_path(given: str | PathLike[str]) -> Path:
    path = Path(given)
    if path.suffix.lower() not in FIGURE_FORMATS:
        raise InputError(f"A figure cannot be saved as '{path.name}'. Use .pdf, .svg or .png.")
    if not path.parent.is_dir():
        raise InputError(f"The folder '{path.parent}' for the figure does not exist. Create it.")
    return path
