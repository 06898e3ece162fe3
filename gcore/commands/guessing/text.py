"""Write a commented config, in which the user's labels and paths stay text."""

import re
import textwrap
from typing import Any, NamedTuple

import yaml

STUDY = "my-study"
GUESS, TO_DO, OPTION = "GUESS", "TO DO", "OPTION"
_WIDTH = 100


class Setting(NamedTuple):
    """One option of the study. Only a guess is in force, and the others are written as comments."""

    option: str
    value: Any
    reason: str = ""
    kind: str = GUESS

    @property
    def line(self) -> str:
        return f"{self.option}: {_as_yaml(self.value)}"

    def summary(self) -> list[str]:
        if not self.reason or self.kind == OPTION:
            return []
        heading = self.option if self.kind == TO_DO else self.line
        return [f"{self.kind}  {heading}", f"       {self.reason}"]


def config_text(findings: list[str], settings: list[Setting]) -> str:
    lines = [
        "# Check each guess and to-do, then run `cgci run` in this folder.",
        "# The manual's config page lists every option.",
    ]
    lines += ["#", *(line for finding in findings for line in _comment(finding, ""))]
    lines += ["", "studies:", f"  {STUDY}:"]
    for setting in settings:
        if setting.reason:
            lines += ["", *_comment(f"{setting.kind}: {setting.reason}", "    ")]
        lines.append(f"    {setting.line}" if setting.kind == GUESS else f"    # {setting.line}")
    return "\n".join(lines) + "\n"


def printable(text: str) -> str:
    """Spell out line breaks and control characters, in escapes that YAML shares with Python."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _comment(text: str, indent: str) -> list[str]:
    start = f"{indent}# "
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=start,
        subsequent_indent=start if indent else f"{start}    ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _as_yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_as_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_yaml, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return repr(float(value)).removesuffix(".0")
    if re.fullmatch(r"[A-Za-z][A-Za-z0-9_./-]*", value) and yaml.safe_load(value) == value:
        return value
    return '"' + printable(value.replace("\\", "\\\\").replace('"', '\\"')) + '"'
