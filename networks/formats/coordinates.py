"""Puts a model network on the ground: its coordinates, their system, and its lengths' unit."""

from dataclasses import replace

import numpy as np

from networks.arrays import BoolArray, FloatArray
from networks.errors import InputError, counted, listed
from networks.formats.cells import name_key
from networks.geometry import (
    checked_crs,
    could_be_lonlat,
    is_geographic,
    line_lengths,
    link_lines,
)
from networks.messages import Remedy
from networks.network import LONLAT, Network
from networks.notes import Note

METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
UNIT_WORDS = {"m": "metres", "km": "kilometres", "ft": "feet", "mi": "miles"}
_SPELLINGS = {
    "m": ("m", "meter", "meters", "metre", "metres"),
    "km": ("km", "kilometer", "kilometers", "kilometre", "kilometres"),
    "ft": ("ft", "foot", "feet"),
    "mi": ("mi", "mile", "miles"),
}
# A road is somewhat longer than its drawn line. The range is too narrow to hold both km and miles.
USUAL_RATIO = (0.85, 1.35)
NO_CRS = Note(
    "warning",
    "The coordinate system is not known, so the network is drawn on a plain plane. "
    "Give one for a map background and for GIS exports.",
    remedies=(Remedy("crs"),),
    topic="coordinates",
)


def length_unit_named(word: str) -> str | None:
    return next((unit for unit, words in _SPELLINGS.items() if name_key(word) in words), None)


def links_note(note: Note, network: Network, chosen: BoolArray) -> Note:
    """The note, with these links to show on the map."""
    return replace(note, links=tuple(network.link_ids[link] for link in np.flatnonzero(chosen)))


def with_coordinates(network: Network, xy: FloatArray) -> tuple[Network, list[Note]]:
    """Nodes whose coordinates are NaN are drawn among their neighbours."""
    missing = np.isnan(xy[:, 0]) | np.isnan(xy[:, 1])
    if missing.all():
        return network, []
    if not missing.any():
        return replace(network, xy=xy), []
    xy, placed = xy.copy(), ~missing
    ends = (
        np.concatenate([network.tail, network.head]),
        np.concatenate([network.head, network.tail]),
    )
    for _ in range(20):
        usable = ~placed[ends[0]] & placed[ends[1]]
        nodes, neighbours = ends[0][usable], ends[1][usable]
        counts = np.bincount(nodes, minlength=len(xy))
        for axis in (0, 1):
            sums = np.bincount(nodes, xy[neighbours, axis], len(xy))
            xy[counts > 0, axis] = sums[counts > 0] / counts[counts > 0]
        placed |= counts > 0
    xy[~placed] = xy[placed].mean(axis=0)
    ids = [network.node_ids[node] for node in np.flatnonzero(missing)]
    text = (
        f"No coordinates were given for {counted(len(ids), 'node')} ({listed(ids)}). They are "
        "drawn among their neighbours, so sensors beside them are not at their true place."
    )
    touched = missing[network.tail] | missing[network.head]
    return replace(network, xy=xy), [links_note(Note("assumed", text), network, touched)]


def with_crs(
    network: Network, given: str | None, stated: str | None, lengths: FloatArray, name: str
) -> tuple[Network, list[Note]]:
    """`given` is the user's coordinate system and wins over `stated`, the file's."""
    if network.xy is None:
        return network, [Note("read", f"{name} has no coordinates, so the drawing is schematic.")]
    notes = []
    crs = checked_crs(given) if given else None
    if crs is None and stated:
        try:
            crs = checked_crs(stated)
        except InputError:
            notes.append(Note("warning", f"The coordinate system '{stated[:60]}' is not known."))
    if crs is not None and is_geographic(crs) and not could_be_lonlat(network.xy):
        problem = f"The coordinates of {name} are too large to be degrees, as {crs[:40]} has them."
        if given:
            raise InputError(f"{problem} Give their own coordinate system.", Remedy("crs"))
        return network, [Note("warning", problem), NO_CRS]
    if crs is not None:
        return replace(network, crs=crs), notes
    if _seem_degrees(network, network.xy, lengths):
        text = "The coordinates are taken for longitude and latitude. If not, give their system."
        return replace(network, crs=LONLAT), [
            *notes,
            Note("assumed", text, remedies=(Remedy("crs"),)),
        ]
    return network, [*notes, NO_CRS]


def _seem_degrees(network: Network, xy: FloatArray, lengths: FloatArray) -> bool:
    """Small numbers alone prove nothing: plain x and y are often under 90."""
    if not could_be_lonlat(xy) or np.allclose(xy, xy.round(2), rtol=0, atol=1e-9):
        return False
    extent = float(np.linalg.norm(np.ptp(xy, axis=0)))
    from_origin = float(np.linalg.norm(xy.mean(axis=0)))
    if extent < 3 and from_origin > max(5, 10 * extent):
        return True
    ground = _ground_lengths(replace(network, crs=LONLAT))
    return from_origin > extent and _fitting_unit(lengths, ground) is not None


def _ground_lengths(network: Network) -> FloatArray:
    lines = link_lines(network)
    if lines is None or network.crs is None:
        return np.full(network.link_count, np.nan)
    return line_lengths(lines, network.crs)


def _fitting_unit(lengths: FloatArray, ground: FloatArray) -> str | None:
    """The unit in which most lengths agree with their lines."""
    both = (lengths > 0) & (ground > 0)
    if both.any():
        for unit, metres in METRES.items():
            ratio = lengths[both] * metres / ground[both]
            if np.mean((ratio > USUAL_RATIO[0]) & (ratio < USUAL_RATIO[1])) > 0.5:
                return unit
    return None


def with_lengths(
    network: Network, lengths: FloatArray, given: str | None, stated: str | None
) -> tuple[Network, str | None, list[Note]]:
    """Sets `length_m` from lengths in a unit that is given, stated, or shown by the geometry."""
    ground = _ground_lengths(network)
    measured = bool(np.isfinite(ground).any())
    if not (lengths > 0).any():
        notes = [Note("assumed", "The links have no lengths, so their lines were measured.")]
        return replace(network, length_m=ground), None, notes if measured else []
    fitting = _fitting_unit(lengths, ground)
    unit = given or fitting or stated
    if unit is None:
        text = "The lengths have no unit" + (
            " and do not match the links' lines, so the lines were measured instead."
            if measured
            else ", so distances are not known."
        )
        note = Note(
            "assumed", f"{text} Give their unit to use them.", remedies=(Remedy("length_unit"),)
        )
        return replace(network, length_m=ground), None, [note]
    words, notes = UNIT_WORDS[unit], []
    if given and fitting and fitting != given:
        text = f"Lengths are read in {words} as asked, but the geometry says {UNIT_WORDS[fitting]}."
        notes.append(Note("warning", text))
    elif not given and stated and stated != unit:
        text = (
            f"The lengths are said to be in {UNIT_WORDS[stated]}, but the geometry shows that they "
            f"are in {words}, and so they are read. A unit that you give overrides this."
        )
        notes.append(Note("warning", text, remedies=(Remedy("length_unit"),)))
    elif not given and not stated:
        text = f"Lengths are taken to be in {words}, which agrees with the geometry."
        notes.append(Note("assumed", text))
    length_m = np.where(np.isnan(lengths), ground, lengths * METRES[unit])
    if (blank := np.isnan(lengths) & np.isfinite(ground)).any():
        text = f"No length was given for {counted(int(blank.sum()), 'link')}, so it was measured."
        notes.append(links_note(Note("assumed", text), network, blank))
    odd = (length_m < ground / 2) | (length_m > ground * (2 if network.shapes else 4))
    odd &= (np.abs(length_m - ground) > 100) & ~network.connector
    if odd.any():
        ids = [network.link_ids[link] for link in np.flatnonzero(odd)]
        text = (
            f"The length of {counted(len(ids), 'link')} ({listed(ids)}) is far from that of the "
            "geometry. The lengths in the file are used."
        )
        notes.append(links_note(Note("warning", text), network, odd))
    return replace(network, length_m=length_m), unit, notes
