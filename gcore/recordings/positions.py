"""Where channels sit: as a file or a sheet says, or else as their standard names do."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import numpy as np

from gcore.base.arrays import Floats
from gcore.recordings.labels import contact, is_montage, match_names, scalp_sites, short_label

_HEAD_MILLIMETRES = 100.0
WIDEST_PITCH = 0.115  # of an implant, in radii of the head; a cap's electrodes are further apart
_UNEVEN = 0.3  # by this share, a step along an electrode may differ from the next
# The turn from the back of the head towards its right, and the height, in degrees; plainest first.
_VIEWS = [(0, 90), (90, 0), (0, 0)] + [
    (turn, height) for height in (0, 30, 60, -30, -60) for turn in range(0, 180, 30)
]
# In the spellings of BIDS and of FieldTrip.
_NOSE_ALONG_X = {"CTF", "EEGLAB", "EEGLAB-HJ", "4DBTI", "4D", "BTI", "KITYOKOGAWA", "YOKOGAWA"}
_TOWARDS = {
    "R": (1, 0, 0),
    "L": (-1, 0, 0),
    "A": (0, 1, 0),
    "P": (0, -1, 0),
    "S": (0, 0, 1),
    "I": (0, 0, -1),
}
# Standard names turn a head only for this gain in their summed cosines. Cz alone gains nothing.
_LEAST_GAIN = 0.25
Numbered = dict[int, int]  # from a contact's number to its channel, by rising number


@cache
def _standard() -> dict[str, Floats]:
    """The 10-05 electrodes on a unit sphere: x to the right, y to the nose, z up."""
    from mne.channels import make_standard_montage

    found = make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    places = {name.upper(): place / np.linalg.norm(place) for name, place in found.items()}
    return places | {
        "A1": places["T9"],
        "A2": places["T10"],
        "M1": places["TP9"],
        "M2": places["TP10"],
    }


def directions(names: list[str]) -> Floats:
    """Unit vectors to the electrodes of these standard names, NaN where unknown."""
    return np.reshape([_standard().get(name, [np.nan] * 3) for name in names], (-1, 3))


def places_of(names: list[str], places: Mapping[str, Floats]) -> Floats:
    """(channels, 3), NaN where unknown. A bipolar pair lies halfway between its electrodes."""
    points, blank = list(places.values()), np.full(3, np.nan)

    def looked_up(wanted: list[str]) -> dict[str, Floats]:
        matches = zip(wanted, match_names(wanted, list(places)), strict=True)
        return {name: points[at] for name, at in matches if at is not None}

    whole = looked_up(names)
    ends = looked_up([end for name in names if "-" in name for end in name.split("-")])
    found = [
        whole[name]
        if name in whole
        else np.mean([ends.get(end, blank) for end in name.split("-")], axis=0)
        for name in names
    ]
    return np.reshape(found, (-1, 3))


def named_directions(names: list[str]) -> Floats:
    """Return unit vectors to the channels whose names are the scalp's, and NaN for the others."""
    return directions([site[0] if site else "" for site in scalp_sites(names)])


def axes_of(system: str) -> str:
    """Return where the axes point in a system such as 'CTF' or 'LPS'. Most others are 'RAS'."""
    system = system.strip().upper()
    if system in _NOSE_ALONG_X:
        return "ALS"
    is_code = len(system) == 3 and all(set(system) & set(ends) for ends in ("RL", "AP", "SI"))
    return system if is_code else "RAS"


def reoriented(places: Mapping[str, Floats], axes: str) -> dict[str, Floats]:
    """Turn places so that x points to the right, y to the nose and z up.

    ``axes`` says where their axes point now, such as 'ALS' for anterior, left and superior.
    """
    turn = np.array([_TOWARDS[letter] for letter in axes], dtype=float)
    return {name: place @ turn for name, place in places.items()}


def scalp_directions(names: list[str], places: Floats) -> Floats | None:
    """Unit vectors as in `directions`, if the places surround a head; else None."""
    known = np.isfinite(places).all(axis=1)
    if known.sum() < 5:
        return None
    points = places[known] - places[known].mean(axis=0)
    design = np.column_stack([2 * points, np.ones(len(points))])
    fit, _, rank, _ = np.linalg.lstsq(design, np.sum(points**2, axis=1), rcond=1e-6)
    rays = places - places[known].mean(axis=0) - fit[:3]
    lengths = np.linalg.norm(rays, axis=1, keepdims=True)
    rays /= np.maximum(lengths, 1e-300)
    is_round = rank == 4 and np.nanstd(lengths) < 0.1 * np.nanmean(lengths)
    if not is_round or np.linalg.norm(rays[known].mean(axis=0)[:2]) > 0.5:
        return None
    # EEGLAB and CTF put x through the nose. The standard names show which way the head is turned.
    standard, turns = named_directions(names), [rays]
    for _ in range(3):
        turns.append(turns[-1][:, [1, 0, 2]] * [-1, 1, 1])
    fits = [np.nansum(turned * standard) for turned in turns]
    return turns[np.argmax(fits)] if max(fits) > fits[0] + _LEAST_GAIN else rays


def head_map(names: list[str], places: Floats | None = None) -> Floats:
    """(channels, 2) positions seen from above, nose up. Radius 1 is the line through the ears.

    Grids, strips and shafts are seen from where their contacts overlap least. A name gives a
    place only if the channels as a whole are a montage.
    """
    positions = np.full((len(names), 2), np.nan)
    in_montage = is_montage(names)
    for index, pair in enumerate(scalp_sites(names)):
        if pair and in_montage:
            positions[index] = _flattened(directions(list(pair))).mean(axis=0)
    if places is None or not np.isfinite(places).any():
        return positions
    if (rays := scalp_directions(names, places)) is not None:
        return np.where(np.isfinite(rays[:, :1]), _flattened(rays), positions)
    if np.isfinite(positions).all() and len(names) < 5:
        return positions
    # Other places are in metres or in millimetres. Only an implant is not seen from above.
    reach = np.nanmax(np.abs(places))
    radius = _HEAD_MILLIMETRES / (1000 if reach < 0.2 else 1)
    places = places / (radius if 0.1 < reach / radius < 1.1 else 1.1 * reach or 1)
    unnamed = np.isfinite(positions).mean() < 0.85
    if unnamed and in_lines(numbered(names).values(), places) and pitch_of(places) < WIDEST_PITCH:
        return _clearest_view(places)
    return places[:, :2]


def _flattened(rays: Floats) -> Floats:
    x, y, z = rays.T
    radius, angle = np.arccos(np.clip(z, -1, 1)) / (np.pi / 2), np.arctan2(y, x)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def numbered(names: Sequence[str]) -> dict[str, Numbered]:
    """The channels that share each prefix. A bipolar pair counts as its first contact."""
    found: dict[str, Numbered] = {}
    for index, name in enumerate(names):
        if parts := contact(name) or contact(short_label(name).split("-")[0]):
            found.setdefault(parts[0], {}).setdefault(parts[1], index)
    return {prefix: dict(sorted(contacts.items())) for prefix, contacts in found.items()}


def line_joins(contacts: Numbered, places: Floats) -> list[tuple[int, int]]:
    """The successive contacts that lie evenly along a line, as on a shaft or in a grid's row."""
    known = {number: at for number, at in contacts.items() if np.isfinite(places[at]).all()}
    if len(channels := list(known.values())) < 3:
        return []
    steps = np.diff(places[channels], axis=0) / np.diff(list(known))[:, None]
    bends = np.linalg.norm(np.diff(steps, axis=0), axis=1)
    even = bends < _UNEVEN * np.linalg.norm(steps[1:], axis=1)
    joined = np.r_[even, False] | np.r_[False, even]
    return [(channels[step], channels[step + 1]) for step in np.flatnonzero(joined)]


def in_lines(series: Iterable[Numbered], places: Floats) -> bool:
    """Whether most of the channels lie along such lines."""
    joined = {at for contacts in series for pair in line_joins(contacts, places) for at in pair}
    return len(joined) > 0.6 * len(places)


def pitch_of(places: Floats) -> float:
    """The usual distance from a channel to its nearest neighbour, or 0 without two places."""
    known = np.unique(places[np.isfinite(places).all(axis=1)], axis=0)
    apart = np.sort(np.linalg.norm(known[:, None] - known, axis=2), axis=1)
    return float(np.median(apart[:, 1])) if len(known) > 1 else 0.0


def _clearest_view(places: Floats) -> Floats:
    """A parallel projection, so proportions hold. The top of the head is up, or else the nose."""
    known = places[np.isfinite(places).all(axis=1)]
    apart = np.linalg.norm(known[:, None] - known, axis=2)
    pitch, views, overlaps = pitch_of(places), [], []
    for turn, height in np.radians(_VIEWS):
        right = [np.cos(turn), np.sin(turn), 0]
        up = [-np.sin(turn) * np.sin(height), np.cos(turn) * np.sin(height), np.cos(height)]
        view = np.transpose([right, up]).round(12)
        if np.cross(right, up)[0] * known[:, 0].mean() < -1e-9 and height < np.pi / 2:
            view *= [-1, 1]  # an implant on the left is seen from the left
        seen = known @ view
        lost = np.minimum(apart, pitch) - np.linalg.norm(seen[:, None] - seen, axis=2)
        views.append(view)
        overlaps.append(np.sum(np.maximum(lost / pitch, 0) ** 2) / len(known))
    # A plain view is easier to read than an oblique one that is hardly better.
    chosen = np.argmax(np.array(overlaps) <= 1.2 * min(overlaps) + 0.01)
    return np.asarray(places @ views[chosen])
