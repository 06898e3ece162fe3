"""Check the regions that a user names, and find their channels."""

from collections.abc import Mapping, Sequence

from gcore.errors import InputError, suggest
from gcore.recordings.labels import identity, members_of


def members_by_name(regions: Mapping[str, Sequence[str]], names: list[str]) -> list[list[int]]:
    keys = [identity(name) for name in names]
    if not isinstance(regions, Mapping) or len(regions) == 1:
        raise InputError("Give at least two regions, as {'left': ['F3', 'C3'], 'right': […]}.")
    seen: set[str] = set()
    for region, channels in regions.items():
        if isinstance(channels, str) or not channels:
            raise InputError(f"The region '{region}' must be a list of channels' names.")
        for name in map(str, channels):
            if identity(name) not in keys:
                raise InputError(
                    f"The region '{region}' has '{name}', which is no channel."
                    f" {suggest(name, names)}"
                )
            if identity(name) in seen:
                raise InputError(f"'{name}' stands twice in regions. Give it to only one.")
            seen.add(identity(name))
    return members_of({region: list(map(str, regions[region])) for region in regions}, keys)
