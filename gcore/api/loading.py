"""Open a stored result."""

from os import PathLike
from pathlib import Path

from gcore.errors import InputError, listing
from gcore.store.labelled import Stored, labelled
from gcore.store.published import find_results, open_result


def load(path: str | PathLike[str]) -> Stored:
    """Open a recording's, a study's or a simulation's .h5 file, with labelled axes.

    Parameters
    ----------
    path : path
        A result file that the workflow wrote. docs/results.md describes what it holds.

    Returns
    -------
    Stored
        A mapping whose entries are both keys and attributes. Arrays are `xarray.DataArray`, and
        tables are `pandas.DataFrame`. Print it to see what it holds. Large arrays are read when
        they are used, until ``close()`` is called or the ``with`` block ends.

    Raises
    ------
    InputError
        The path does not name a result file.

    Examples
    --------
    Here ``recording.h5`` is the result of a recording with three channels:

    >>> import gcore
    >>> with gcore.load("recording.h5") as result:
    ...     names = result.names
    ...     course = result.analyses["mbts_p2_w80"].cgci.sel(driver="F3", response="Fz").to_pandas()
    >>> names
    ['F3', 'Fz', 'Cz']
    >>> course.ndim  # one value for each window
    1
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"load needs the path of a result file, not a {type(path).__name__}.")
    if (location := Path(path).expanduser()).is_dir():
        found = [file.relative_to(location).as_posix() for file in find_results(location)]
        such = f", such as {listing(found, most=3)}" if found else ""
        raise InputError(f"'{location}' is a folder. Name one result file{such}.")
    file, result = open_result(location)
    return labelled(result, file, {})
