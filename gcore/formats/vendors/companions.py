"""The files that a header names."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from gcore.errors import InputError
from gcore.formats.watching import consulted, first_present, in_any_case, is_present


def header_text(path: Path) -> str:
    consulted(path)
    try:
        return path.read_text(encoding="utf-8-sig")
    except UnicodeError:
        return path.read_text(encoding="latin-1")


@dataclass
class Companions:
    header: Path
    notes: list[str] = field(default_factory=list)

    def find(self, key: str, written: str, other_remedy: str = "") -> Path:
        """The file that the line ``key`` names, or else the one renamed along with the header."""
        name = re.split(r"[\\/]", written.strip())[-1]
        named = in_any_case(self.header.parent / name)
        renamed = in_any_case(self.header.with_suffix(named.suffix))
        found = first_present([named, renamed])
        if found is None:
            raise InputError(
                f"'{self.header.name}' needs '{name}' beside it. Copy that too{other_remedy}."
            )
        if is_present(renamed) and not (is_present(named) and named.samefile(renamed)):
            self.notes.append(
                f"'{self.header.name}' names '{name}', and '{renamed.name}' lies beside it."
                f" '{found.name}' was read. To be sure, correct the line '{key}'."
            )
        return consulted(found)
