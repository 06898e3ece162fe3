"""`cgci run`: start Snakemake on the project's workflow."""

import os
import re
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from gcore.base.bundle import bundled
from gcore.errors import InputError, require_choice


def run(configfile: Path | None, preset: str | None, profile: str, snakemake: list[str]) -> int:
    if preset:
        presets = {path.stem: path for path in sorted(bundled("workflow/presets").glob("*.yaml"))}
        require_choice("preset", preset, presets)
        configfile = presets[preset]
    if configfile:
        # Snakemake's own loader would reject a byte-order mark, and evaluate templates in the file.
        os.environ["CGCI_CONFIG"] = str(configfile.absolute())
    if profile == "slurm" and not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError("The Slurm plugin is missing. In cgci's checkout: pip install '.[slurm]'")
    shipped = bundled("workflow/profiles") / profile
    command = [sys.executable, "-P", "-m", "snakemake", *map(_as_text, snakemake)]
    command += ["--snakefile", str(bundled("Snakefile"))]
    command += ["--profile", str(shipped) if shipped.is_dir() else profile]
    _prepare_folders(on_one_machine=profile == "local")
    os.environ["PYTHONUTF8"] = "1"  # Snakemake's logs and ours, whatever the code page
    if os.name == "posix":
        # In place of this process, so that signals reach Snakemake itself.
        os.execv(sys.executable, command)
    return subprocess.call(command)


def _prepare_folders(on_one_machine: bool) -> None:
    """Snakemake writes into the working folder and the user's cache, and crashes if it may not."""
    if not _is_writable(records := Path(".snakemake").absolute()):
        raise InputError(
            f"'{Path.cwd()}' may not be written to, and results go into the working folder. Go to"
            " one of your own, and name the config with --configfile."
        )
    chosen = os.environ.get("XDG_CACHE_HOME")
    usual = Path(chosen or os.path.expanduser("~/.cache"))  # noqa: PTH111  (it never raises)
    # A home that can be written to here may be read-only on the compute nodes.
    if not (_is_writable(usual) and (chosen or on_one_machine)):
        os.environ["XDG_CACHE_HOME"] = str(records / "cache")
        os.environ.setdefault("MPLCONFIGDIR", str(records / "cache" / "matplotlib"))


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _as_text(argument: str) -> str:
    """Snakemake evaluates resources as Python: a partition 'all' or '2024-1' would not survive."""
    names = "slurm_account|slurm_partition|qos|clusters?|constraint|reservation"
    return re.sub(rf"^((?:[\w-]+[:=])?(?:{names}))=([\w.,@+-]+)$", r"\1='\2'", argument)
