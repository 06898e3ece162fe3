"""Compare what a release's client sees now with the pins beside it, which that release made.

Where a wrong result is corrected, `python -m tests.promises RELEASE PART PATTERN` pins the matching
names anew, and the commit says why. Pickles and result files are never made again.
"""

import argparse
import gzip
import json
import pickle
import re
import tempfile
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np

PARTS = {
    1: ("library", "commands", "workflow", "objects"),
    2: ("library", "commands", "workflow", "objects", "files"),
    3: ("library", "commands", "workflow", "objects", "files"),
}
# The decibels of regions' power are computed in single precision, and its logarithm differs
# between processors. These names hold tests of them.
OF_REGIONS_POWER = re.compile(
    r"(_sources_| between regions_)[^/]*/levels/power/"
    r"|/(source|multivariate)_(strength\w*\.csv:|link\w*\.csv:\d+:\w+_db$)"
)


def home(release):
    return Path(__file__).parent / f"release_{release}"


def pinned(release, part):
    return json.loads(gzip.decompress((home(release) / f"{part}.json.gz").read_bytes()))


def unpickled(release):
    return pickle.loads((home(release) / "objects.pickle").read_bytes())


def observe(release, part, folder):
    client = import_module(f"tests.release_{release}.client")
    if part != "objects":
        return client.observe(part, folder)
    # The promise is about the objects that the release pickled, not about fresh ones.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return client.plain(client.describe(unpickled(release)))


def agrees(found, expected, least_scale):
    try:
        numbers = [np.array(value) for value in (found, expected)]
    except ValueError:
        return found == expected
    if any(array.dtype.kind != "f" for array in numbers) or numbers[0].shape != numbers[1].shape:
        return found == expected
    # Other processors round differently; stored traces have single precision.
    scale = np.abs(numbers[1][np.isfinite(numbers[1])]).max(initial=least_scale)
    return np.allclose(*numbers, rtol=1e-6, atol=1e-9 * scale, equal_nan=True)


def least_scale_of(name):
    """A disagreement is a gap between probabilities: where chains agree, it is their rounding."""
    if OF_REGIONS_POWER.search(name):
        return 1e6  # so they must agree to 0.001
    return float(name.endswith("disagreement"))


def broken(seen, expected):
    return [
        name
        for name, value in expected.items()
        if name not in seen or not agrees(seen[name], value, least_scale_of(name))
    ]


def pin_anew(release, part, pattern):
    with tempfile.TemporaryDirectory() as folder:
        seen, pins = observe(release, part, Path(folder)), pinned(release, part)
    for name in filter(re.compile(pattern).search, broken(seen, pins)):
        if name not in seen:
            raise SystemExit(f"'{name}' is gone, which no correction excuses. Nothing was pinned.")
        print(name)
        pins[name] = seen[name]
    packed = gzip.compress(json.dumps(pins).encode(), mtime=0)
    (home(release) / f"{part}.json.gz").write_bytes(packed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=int, choices=PARTS)
    parser.add_argument("part", choices=PARTS[max(PARTS)])
    parser.add_argument("pattern", help="a regular expression, searched for in each name")
    pin_anew(**vars(parser.parse_args()))
