"""Run the benchmarks: all, or those named. docs/performance.md holds the figures."""

import subprocess
import sys

from tests.data import SHARED

NAMES = ["speed", "growth", "start_up", "dry_run", "long_recording", "viewer_speed", "accuracy"]
NAMES += ["real_eeg", "directions", "contrasts", "controls", "designs", "spectra", "states"]
NAMES += [
    "trials",
    "overhead",
    "planned",
    "outside",
    "sources",
    "source_groups",
    "robust",
    "exog",
    "artefacts",
    "equipment",
    "overall",
    "first_run",
]
ONLY_IF_NAMED = ["on_slurm"]

if unknown := set(sys.argv[1:]) - set(known := NAMES + ONLY_IF_NAMED):
    sys.exit(f"Unknown benchmark {', '.join(unknown)}. Choose from {', '.join(known)}.")
if not SHARED.is_dir():
    sys.exit("The benchmarks read their inputs from ../shared, which is not there.")
for name in sys.argv[1:] or NAMES:
    print(f"\n== {name}", flush=True)
    # A process each, so that none inherits another's memory or threads.
    subprocess.run(
        [sys.executable, "-c", f"from tests.benchmarks.{name} import main; main()"], check=True
    )
