"""Check the regions that a user names, and find their channels."""

from collections.abc import Mapping, Sequence

from gcore.errors import InputError, suggest
from gcore.recordings.labels import match_names, members_of


def members_by_name(regions: Mapping[str, Sequence[str]], names: list[str]) -> list[list[int]]:
    """Return the places of each region's channels, which must all be there."""
    if not isinstance(regions, Mapping) or len(regions) == 1:
        raise InputError("Give at least two regions, as {'left': ['F3', 'C3'], 'right': […]}.")
    for region, channels in regions.items():
        if isinstance(channels, str) or not channels:
            raise InputError(f"The region '{region}' must be a list of channels' names.")
    listed = {region: list(map(str, channels)) for region, channels in regions.items()}
    seen: set[int] = set()
    for region, channels in listed.items():
        for name in channels:
            (place,) = match_names([name], names)
            if place in seen:
                raise InputError(f"'{name}' stands twice in regions. Give it to only one.")
            if place is None:
                raise InputError(
                    f"The region '{region}' has '{name}', which is no channel."
                    f" {suggest(name, names)}"
                )
            seen.add(place)
    return members_of(listed, names)
