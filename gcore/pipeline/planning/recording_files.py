"""Find the recordings that a study lists, and name them."""

import glob
import os
import re
from collections import Counter
from pathlib import Path

from gcore.base.text import natural_order, tidy
from gcore.errors import InputError, listing, suggest
from gcore.formats.endings import FOLDER_ENDINGS
from gcore.formats.watching import with_any_case


def find_files(patterns: list[str], folder: Path) -> set[Path]:
    found: set[Path] = set()
    for pattern in patterns:
        literal = folder / Path(pattern).expanduser()
        if literal.is_dir() and not _is_recording(literal):
            raise InputError(f"'{pattern}' is a folder. Name its files, as in '{pattern}/*.edf'.")
        matches = [literal] if literal.exists() else _matches(pattern, folder)
        if not matches:
            siblings = [file.name for file in literal.parent.glob("*")]
            hint = suggest(literal.name, siblings) if siblings else "Check the path."
            raise InputError(f"No file matches '{pattern}' (looked in '{literal.parent}'). {hint}")
        found.update(Path(os.path.normpath(match)) for match in matches)
    return found


def _matches(pattern: str, folder: Path) -> list[Path]:
    pattern = with_any_case(pattern)
    # Unlike Path.glob, this takes absolute patterns and passes over hidden files.
    names = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    return [folder / name for name in names if _is_recording(folder / name)]


def _is_recording(path: Path) -> bool:
    return path.is_file() or path.suffix.lower() in FOLDER_ENDINGS


def name_recordings(paths: set[Path]) -> dict[str, Path]:
    """Name each by its stem, with its ending and folders only as far as needed to tell it apart."""
    names = {path: path.stem for path in paths}
    for depth in range(1, max(len(path.parts) for path in paths) + 1):
        counts = Counter(name.casefold() for name in names.values())
        for path, name in names.items():
            if counts[name.casefold()] > 1:
                names[path] = "/".join(path.parts[-depth:])
    return {
        names[path]: path for path in sorted(paths, key=lambda path: natural_order(names[path]))
    }


def match_recording(mention: str, recordings: dict[str, Path], folder: Path) -> str | None:
    """Find the recording that is meant by a path, a file name or a name without its ending."""
    written = _as_path(mention)
    exact = Path(os.path.normpath(folder / written))
    wanted = tidy(written.name).casefold()
    matches = [
        name
        for name, path in recordings.items()
        if wanted in (tidy(path.name).casefold(), tidy(path.stem).casefold())
    ]
    if len(matches) > 1 or len(written.parts) > 1:
        by_path = [
            name
            for name in matches
            if exact in (recordings[name], recordings[name].with_suffix(""))
        ]
        by_folder = [n for n in matches if _may_lie_in(recordings[n], mention, exact)]
        matches = by_path or by_folder
    if len(matches) > 1:
        raise InputError(f"'{mention}' may mean any of {listing(matches)}. Give its path.")
    return matches[0] if matches else None


def written_folders(mention: str) -> list[str]:
    """List the folders that a mention of a recording names, the innermost first."""
    return [part for part in reversed(_as_path(mention).parent.parts) if part != ".."]


def differ_in_number(one: str, other: str) -> bool:
    """Say whether two names are alike but for their numbers, as 'sub-01' and 'sub-02' are."""
    words = [re.split(r"\d+", name.casefold()) for name in (one, other)]
    numbers = [list(map(int, re.findall(r"\d+", name))) for name in (one, other)]
    return words[0] == words[1] and numbers[0] != numbers[1]


def _as_path(mention: str) -> Path:
    return Path(mention.replace("\\", "/"))


def _may_lie_in(recording: Path, mention: str, exact: Path) -> bool:
    """Say whether the mention's folders can be the recording's, perhaps before the data moved."""
    folders, actual = written_folders(mention), recording.parent.parts[::-1]
    if not folders:
        return True
    if folders[0] != recording.parent.name:
        return False
    differing = [pair for pair in zip(folders, actual, strict=False) if pair[0] != pair[1]]
    if not differing:
        return True
    namesake = exact.with_name(recording.name)
    if namesake.exists() and recording.exists():
        return namesake.samefile(recording)
    return not differ_in_number(*differing[0])
