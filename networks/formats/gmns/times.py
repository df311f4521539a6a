"""Free-flow times of GMNS links: as given, or from length and speed."""

from dataclasses import replace

import numpy as np

from networks.arrays import FloatArray
from networks.errors import counted
from networks.formats import coordinates
from networks.formats.cells import name_key
from networks.formats.gmns.links import GmnsLinks
from networks.geometry import line_lengths, link_lines
from networks.messages import Remedy
from networks.network import Network
from networks.notes import Note

METRES_A_MINUTE = {"km/h": 1000 / 60, "mph": 1609.344 / 60, "m/s": 60.0, "ft/s": 0.3048 * 60}
USUAL_KMH = 50
_SPELLINGS = {
    "km/h": ("kmh", "kph", "kmph", "kmhr"),
    "mph": ("mph", "mih"),
    "m/s": ("ms", "mps"),
    "ft/s": ("fts", "fps"),
}
_MINUTES = {"s": 1 / 60, "sec": 1 / 60, "seconds": 1 / 60, "h": 60, "hr": 60, "hours": 60}


def speed_unit_named(word: str) -> str | None:
    return next((unit for unit, words in _SPELLINGS.items() if name_key(word) in words), None)


def with_times(
    network: Network, links: GmnsLinks, length_unit: str | None, speed_unit: str | None
) -> tuple[Network, list[Note]]:
    times = links.numbers("free_flow_time")
    if links.table.has("free_flow_time"):
        times *= _MINUTES.get(links.table.unit("free_flow_time"), 1)
    notes = []
    if (wanted := np.isnan(times)).any():
        if speed_unit is None:
            speed_unit = "mph" if length_unit in ("mi", "ft") else "km/h"
            if links.table.filled("free_speed"):
                text = f"Speeds are taken to be in {speed_unit}. If not, give their unit."
                notes.append(Note("assumed", text, remedies=(Remedy("speed_unit"),)))
        speeds = links.numbers("free_speed") * METRES_A_MINUTE[speed_unit]
        lengths = _lengths_m(network, links, length_unit, speed_unit)
        no_speed = ~(speeds > 1e-6)
        usual = USUAL_KMH * METRES_A_MINUTE["km/h"]
        speeds[no_speed] = usual if no_speed.all() else np.median(speeds[~no_speed])
        if (guessed := wanted & no_speed & (lengths > 0)).any():
            text = (
                f"No speed was given for {counted(int(guessed.sum()), 'link')}, so "
                f"{speeds[guessed][0] / METRES_A_MINUTE[speed_unit]:.0f} {speed_unit} is assumed."
            )
            notes.append(coordinates.links_note(Note("assumed", text), network, guessed))
        times = np.where(wanted, lengths / speeds, times)
    if (unknown := np.isnan(times)).any():
        times[unknown] = 1.0 if unknown.all() else np.median(times[~unknown])
        text = (
            f"Neither a time nor a length was given for {counted(int(unknown.sum()), 'link')}, "
            f"so each is assumed to take {times[unknown][0]:.2g} min."
        )
        notes.append(coordinates.links_note(Note("assumed", text), network, unknown))
    return replace(network, time_min=times), notes


def _lengths_m(
    network: Network, links: GmnsLinks, length_unit: str | None, speed_unit: str
) -> FloatArray:
    """Lengths without a unit still rank the routes, so they are given their likeliest one."""
    written = links.numbers("length")
    if length_unit is None and (written > 0).any():
        short, long = ("ft", "mi") if speed_unit in ("mph", "ft/s") else ("m", "km")
        return written * coordinates.METRES[short if np.median(written[written > 0]) > 30 else long]
    lines = link_lines(network)
    if np.isnan(network.length_m).all() and lines is not None:
        return line_lengths(lines, None)
    return network.length_m
