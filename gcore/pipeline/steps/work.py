"""What all steps have in common, and how their work travels as JSON.

A step is a dataclass. Its fields of the type `Path`, however deeply nested, are its inputs: the
outputs of earlier jobs. The user's own files are an `OutsideFile`. All else is a setting.
"""

from dataclasses import dataclass, fields, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar

from gcore.base.notes import Note, kind_of


class Work:
    """One job's inputs and settings."""

    STEP: ClassVar[str]  # the rule that runs it
    JOB: ClassVar[str] = ""  # its module in gcore.pipeline.jobs, if that is not named like the step

    def imports(self) -> list[str]:
        """List the modules that the job imports by name, on which its output depends too."""
        return []


@dataclass(frozen=True)
class OutsideFile:
    """A file of the user's. It counts by its content, so moving it recomputes nothing."""

    path: str
    sha256: dict[str, str]  # by name, also of the files that are read with it


def encoded(value: Any, with_paths: bool = True) -> Any:
    """Turn work into what JSON can hold. Each dictionary of the result names its ``type``.

    Without the paths of outside files, that is all on which the job's output depends.
    """
    if isinstance(value, OutsideFile) and not with_paths:
        return value.sha256
    if is_dataclass(value):
        kind = type(value)
        items = {f.name: encoded(getattr(value, f.name), with_paths) for f in fields(value)}
        return {"type": f"{kind.__module__}:{kind.__name__}", "items": items}
    if isinstance(value, dict):
        return {"type": "dict", "items": {k: encoded(v, with_paths) for k, v in value.items()}}
    if isinstance(value, list | tuple):
        return [encoded(item, with_paths) for item in value]
    if isinstance(value, Path):
        return {"type": "input", "path": value.as_posix()}
    if isinstance(value, Note):
        return {"type": "note", "text": str(value), "kind": kind_of(value)}
    return value


def decoded(value: Any) -> Any:
    """Undo `encoded`. Tuples come back as lists."""
    if isinstance(value, list):
        return [decoded(item) for item in value]
    if not isinstance(value, dict):
        return value
    if value["type"] == "input":
        return Path(value["path"])
    if value["type"] == "note":
        return Note(value["text"], value["kind"])
    items = {key: decoded(item) for key, item in value["items"].items()}
    if value["type"] == "dict":
        return items
    module, _, name = value["type"].partition(":")
    return getattr(import_module(module), name)(**items)


def inputs_of(value: Any) -> list[str]:
    """List the inputs that encoded work names."""
    if isinstance(value, list):
        return [path for item in value for path in inputs_of(item)]
    if not isinstance(value, dict):
        return []
    if value["type"] == "input":
        return [value["path"]]
    return inputs_of(list(value.get("items", {}).values()))
