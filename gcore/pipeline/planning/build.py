"""Turn a config file into a plan."""

import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gcore.errors import InputError, listing
from gcore.pipeline.config.top import Config
from gcore.pipeline.planning.config_file import check_config, load_config
from gcore.pipeline.planning.plan import Plan, last_published
from gcore.pipeline.planning.probes import Probes
from gcore.pipeline.planning.simulations import plan_simulation
from gcore.pipeline.planning.studies import plan_study


def plan_run(given: list[Path], demonstration: Path, overrides: Mapping[str, Any]) -> Plan:
    """A forgotten --configfile must not cost the user any results."""
    if len(given) > 1:
        raise InputError("Give one config file. Overrule options with --config NAME=VALUE.")
    users_configs = given or list(filter(Path.exists, [Path("config.yaml")]))
    if not users_configs and (others := list(filter(_is_config, sorted(Path().glob("*.y*ml"))))):
        raise InputError(
            f"There is no config.yaml here. To run {listing(others)}, name it with --configfile."
        )
    config_file = users_configs[0] if users_configs else demonstration
    print(f"Config: {config_file}", file=sys.stderr)
    notes: list[str] = []
    plan = _build_plan(load_config(config_file, overrides, notes), config_file.parent, notes)
    if not users_configs and last_published().keys() - plan.published.keys():
        raise InputError(
            "There is no config.yaml here, and the demonstration would replace what is in results/."
            " Name its config with --configfile or --preset, or use an empty folder."
        )
    return plan


def plan_module(settings: Mapping[str, Any]) -> Plan:
    """For another workflow that uses this one. Its paths start at the working folder."""
    return _build_plan(check_config(dict(settings), "The module's config", {}), Path(), [])


def _is_config(path: Path) -> bool:
    return path.is_file() and bool(re.search(rb"(studies|simulations) *:", path.read_bytes()))


def _build_plan(config: Config, folder: Path, notes: list[str]) -> Plan:
    plan, probes = Plan(), Probes()
    try:
        for name in sorted(config.simulations):
            plan.entry = name
            plan_simulation(plan, name, config.simulations[name])
        for name in sorted(config.studies):
            plan.entry = name
            plan_study(plan, name, config.studies[name], folder.absolute(), probes, notes)
    except InputError as error:
        raise InputError(f"In '{name}': {error}") from None
    finally:
        probes.save()
    for note in notes:
        print(f"Warning: {note}", file=sys.stderr)
    return plan
