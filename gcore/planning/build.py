"""Turn a config file into a plan."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gcore.errors import InputError
from gcore.planning.config_file import load_config
from gcore.planning.plan import Plan
from gcore.planning.probes import Probes
from gcore.planning.simulations import plan_simulation
from gcore.planning.studies import plan_study


def build_plan(config_file: Path, overrides: Mapping[str, Any]) -> Plan:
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
