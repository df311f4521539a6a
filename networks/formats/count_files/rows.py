"""A file's rows once they have their places: the counts, and the notes on those left out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from networks.counts import Count, Period
from networks.errors import counted
from networks.formats.columns import Table
from networks.formats.count_files.dates import read_years
from networks.formats.count_files.periods import settled_periods
from networks.formats.count_files.volumes import Volumes
from networks.messages import Remedy
from networks.network import Network
from networks.notes import Note

_FEWEST_MIRRORED, _MOST_BY_CHANCE = 5, 0.9  # roads, and their share with equal counts both ways


@dataclass(frozen=True)
class RowPlace:
    """Where a row was counted. A line has several parts, and each carries the whole volume."""

    parts: tuple[tuple[int, ...], ...] = ()
    point: tuple[float, float] | None = None  # in the network's own coordinates
    fault: str = ""  # why the row is left out, to follow "3 counts"; `parts` are then for the map
    nearby: frozenset[int] = frozenset()  # the links that an id could name, and agree with it


@dataclass(frozen=True)
class FileCounts:
    counts: tuple[Count, ...] = ()
    notes: tuple[Note, ...] = ()


def on_counts(notes: Sequence[Note], file: str) -> tuple[Note, ...]:
    return tuple(replace(note, topic="counts", file=file) for note in notes)


def shown(note: Note, places: Sequence[RowPlace], network: Network) -> Note:
    """With these places for the map."""
    links = dict.fromkeys(link for place in places for part in place.parts for link in part)
    points = tuple(place.point for place in places if place.point)
    return replace(note, links=tuple(network.link_ids[link] for link in links), points=points)


def counts_of_rows(
    table: Table,
    volumes: Volumes,
    places: dict[int, RowPlace],
    network: Network,
    period: Period | None,
    notes: Sequence[Note] = (),
) -> FileCounts:
    """`places` has every row that is meant as a count. `notes` are those made so far."""
    by_fault: dict[str, list[int]] = {}
    for row, place in sorted(places.items()):
        by_fault.setdefault(_fault(volumes.vehicles[row]) or place.fault, []).append(row)
    used = by_fault.pop("", [])
    notes = [*notes, *_uncounted_notes(table, volumes)]
    for fault, rows in by_fault.items():
        text = (
            f"Left out of {table.name}: {counted(len(rows), 'count')} {fault} "
            f"({table.rows_in_words(rows)})."
        )
        notes.append(shown(Note("left-out", text), [places[row] for row in rows], network))
    if not used:
        return FileCounts((), on_counts(notes, table.name))

    if zeros := [row for row in used if volumes.vehicles[row] == 0]:
        text = (
            f"In {table.name}, 0 is taken as a road with no traffic ({table.rows_in_words(zeros)})."
            " If it stands for no count, leave the cell blank."
        )
        notes.append(shown(Note("assumed", text), [places[row] for row in zeros], network))
    first_parts = [places[row].parts[0] for row in used]
    periods, on_period = settled_periods(table, volumes, used, first_parts, network, period)
    years, on_years = read_years(table, volumes.column, used)
    counts = []
    for row, of_row, year in zip(used, periods, years, strict=True):
        parts, row_id = places[row].parts, f"{table.name}:{table.row_numbers[row]}"
        for number, links in enumerate(parts, 1):
            count_id = row_id if len(parts) == 1 else f"{row_id}p{number}"
            counts.append(Count(count_id, links, float(volumes.vehicles[row]), of_row, year))
    if repeats := sum(times > 1 for times in Counter(first_parts).values()):
        text = (
            f"{table.name} has several rows for {counted(repeats, 'place')}. Each row is taken as "
            "a count of all traffic there, so rows for lanes or kinds of vehicle are not added up."
        )
        notes.append(Note("assumed", text))
    notes += _mirror_notes(table, counts, network)
    read = _read_note(table, volumes, [places[row] for row in used])
    return FileCounts(tuple(counts), on_counts([read, on_period, *on_years, *notes], table.name))


def _fault(vehicles: float) -> str:
    if np.isnan(vehicles):
        return "with a value that is not a number of vehicles"
    return "with a negative value" if vehicles < 0 else ""


def _read_note(table: Table, volumes: Volumes, places: Sequence[RowPlace]) -> Note:
    links = {link for place in places for part in place.parts for link in part}
    two_way = sum(any(len(part) > 1 for part in place.parts) for place in places)
    text = (
        f"Read {counted(len(places), 'count')} from column {volumes.column.title} of "
        f"{table.name}, on {counted(len(links), 'link')}."
    )
    if two_way:
        text += f" Both directions are counted together in {two_way:,} of them."
    return Note("read", text, remedies=(Remedy("count_column"),))


def _mirror_notes(table: Table, counts: Sequence[Count], network: Network) -> list[Note]:
    """A road's two-way total is often copied onto both its links, which doubles it."""
    on_link = {count.links[0]: count.vehicles for count in counts if len(count.links) == 1}
    same = [
        vehicles == on_link[back]
        for link, vehicles in on_link.items()
        if (back := int(network.opposite[link])) > link and back in on_link
    ]
    if len(same) < _FEWEST_MIRRORED or np.mean(same) < _MOST_BY_CHANCE:
        return []
    text = (
        f"In {table.name}, {sum(same):,} roads have the same count in each direction, and each is "
        "taken as that direction's own. If they are two-way totals, halve them."
    )
    return [Note("warning", text)]


def _uncounted_notes(table: Table, volumes: Volumes) -> list[Note]:
    return [
        Note(
            "read",
            f"Taken as not counted in {table.name}: {counted(int(rows.sum()), 'row')} where "
            f"{volumes.column.title} is {what}.",
        )
        for rows, what in ((volumes.blank, "blank"), (volumes.idle_zero, "0"))
        if rows.any()
    ]
