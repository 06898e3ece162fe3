"""Turn a config file into a plan."""

import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gcore.errors import InputError, listing
from gcore.planning.config_file import load_config
from gcore.planning.plan import Plan
from gcore.planning.probes import Probes
from gcore.planning.publishing import last_published
from gcore.planning.simulations import plan_simulation
from gcore.planning.studies import plan_study


def plan_run(given: list[Path], demonstration: Path, overrides: Mapping[str, Any]) -> Plan:
    """A forgotten --configfile must not cost the user any results."""
    if len(given) > 1:
        raise InputError("Give one config file. Overrule options with --config NAME=VALUE.")
    own = given or list(filter(Path.exists, [Path("config.yaml")]))
    if not own and (others := list(filter(_is_config, sorted(Path().glob("*.y*ml"))))):
        raise InputError(
            f"There is no config.yaml here. To run {listing(others)}, name it with --configfile."
        )
    config_file = own[0] if own else demonstration
    print(f"Config: {config_file}", file=sys.stderr)
    plan = _build_plan(config_file, overrides)
    if not own and last_published().keys() - plan.published.keys():
        raise InputError(
            "There is no config.yaml here, and the demonstration would replace what is in results/."
            " Name its config with --configfile or --preset, or use an empty folder."
        )
    return plan


def _is_config(path: Path) -> bool:
    return path.is_file() and bool(re.search(rb"(studies|simulations) *:", path.read_bytes()))


def _build_plan(config_file: Path, overrides: Mapping[str, Any]) -> Plan:
    notes: list[str] = []
    config = load_config(config_file, overrides, notes)
    plan, probes = Plan(), Probes()
    try:
        for name in sorted(config.simulations):
            plan_simulation(plan, name, config.simulations[name])
        for name in sorted(config.studies):
            plan_study(
                plan, name, config.studies[name], config_file.absolute().parent, probes, notes
            )
    except InputError as error:
        raise InputError(f"In '{name}': {error}") from None
    finally:
        probes.save()
    for note in notes:
        print(f"Warning: {note}", file=sys.stderr)
    return plan
