"""Decode the text files that users write: tables, event sheets and configs."""

import codecs
import re
import unicodedata
from pathlib import Path
from typing import TextIO

from gcore.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 1 << 20
_COMMENT = re.compile(r"(?:^[ \t]*[#%]|[ \t]#).*", re.MULTILINE)
# Read as Windows-1252, other scripts turn into runs of accents and symbols.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3,}|(?<![A-Za-z])[À-ÿ]{2}(?![A-Za-z])|[\ufffd¹³¿¼½¾¡¥ðþýÐÞÝ]"
)


def require_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"'{path}' is a folder. Name a file in it.")
    try:
        with path.open("rb") as file:
            empty = not file.read(1)
    except OSError as error:
        raise InputError(f"Cannot read '{path}': {error.strerror}. Check the path.") from None
    if empty:
        raise InputError(f"'{path}' is empty. Copy or export it again.")


def open_text(path: Path, encoding: str | None, notes: list[str], remedy: str) -> TextIO:
    """Open a text file in the encoding that it marks, that the user gave, or that it shows.

    ``remedy`` says how to settle the encoding when the file does not.
    """
    require_file(path)
    with path.open("rb") as file:
        head = file.read(_BLOCK)
    found = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if not found and head.count(0) > len(head) // 4:
        found = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    elif not found and 0 in head:
        raise InputError(
            f"'{path.name}' is not a text file. Give it the ending of its real format."
        )
    if found or encoding:
        chosen = str(found or encoding)
        if not _decodes(path, chosen):
            raise InputError(f"'{path.name}' is not valid {chosen} text. {remedy}")
        return path.open(encoding=chosen)
    if _decodes(path, "utf-8"):
        return path.open(encoding="utf-8")

    content = _COMMENT.sub("", head.decode("cp1252", errors="replace"))
    if odd := _NOT_WESTERN.search(content):
        line = content.count("\n", 0, odd.start()) + 1
        raise InputError(
            f"'{path.name}', line {line}: the text is in a legacy code page, and which one cannot"
            f" be told from the file. {remedy}"
        )
    if word := re.search(r"\w*[^\x00-\x7f]\w*", content):
        notes.append(
            f"'{path.name}' is not UTF-8 and was read as Windows-1252, giving '{word[0]}'."
            f" If that is wrong: {remedy}"
        )
    return path.open(encoding="cp1252", errors="replace")


def _decodes(path: Path, encoding: str) -> bool:
    try:
        with path.open(encoding=encoding) as file:
            while file.read(_BLOCK):
                pass
    except LookupError:
        raise InputError(f"Unknown encoding '{encoding}'. Use a name such as 'cp1251'.") from None
    except UnicodeError:
        return False
    return True


def tidy(text: str) -> str:
    """Remove what a reader cannot see: outer spaces, zero-width marks, split accents."""
    return unicodedata.normalize("NFC", re.sub("[\ufeff\u200b\u200e\u200f]", "", text)).strip()


def natural_order(name: str) -> tuple[str, str]:
    """A sort key under which 'rec2' comes before 'rec10'."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name


def file_stems(names: list[str]) -> dict[str, str]:
    """Give each recording's result a safe and distinct file name, its own if that is safe."""
    stems = {name: re.sub(r"[^\w +.-]", "_", name).strip(". ") or "_" for name in names}
    taken = set()
    for name in sorted(names, key=lambda name: stems[name] != name):
        while stems[name].casefold() in taken:
            stems[name] += "_"
        taken.add(stems[name].casefold())
    return stems


def plain_number(value: float, digits: int = 3) -> str:
    """Round to that many digits, but write thousands and millions out: '4000', not '4e+03'."""
    text = f"{value:.{digits}g}"
    return f"{value:.0f}" if "e+" in text and abs(value) < 1e9 else text
