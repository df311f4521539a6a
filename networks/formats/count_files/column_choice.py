"""Chooses the column of counts in a file of counts, or asks for it."""

import re

from networks.errors import InputError, listed
from networks.formats.cells import name_key, quoted
from networks.formats.columns import Table
from networks.formats.count_files import volume_columns
from networks.formats.count_files.volume_columns import VolumeColumn
from networks.messages import Remedy
from networks.notes import Note

# Beside link ids these have always been read, in this order.
USUAL_NAMES = ("count", "counts", "obs_volume", "observed", "volume", "vehicles", "aadt", "flow")
_CHOICE = Remedy("count_column")


def chosen_column(table: Table, asked: str | None) -> tuple[VolumeColumn, list[Note]]:
    modelled = _modelled(table)
    if asked:
        return _asked(table, asked, modelled), []
    usual = _usual(table)
    found = {each.position: each for each in (*usual, *volume_columns.candidates(table))}
    columns = [each for each in found.values() if name_key(each.title) not in modelled]
    if len(columns) > 1:  # `flow` may be ours, with the columns that would tell deleted
        columns = [each for each in columns if name_key(each.title) != "flow"] or columns
    if not columns:
        raise _no_column(table, modelled)
    best, others = columns[0], [each.title for each in columns[1:]]
    if not others:
        return best, []
    if best in usual and (table.has("link_id") or table.has("id")):
        text = f"{table.name} also has {listed(others)}, but its counts are read from {best.title}."
        return best, [Note("warning", text, remedies=(_CHOICE,))]
    raise InputError(
        f"{table.name} has several columns that could hold the counts: "
        f"{listed([best.title, *others], 12)}. Name one.",
        _CHOICE,
    )


def _modelled(table: Table) -> set[str]:
    """The columns that hold sensorplan's estimates, if the table is one that it wrote."""

    def says(column: str, *words: str) -> bool:
        return not set(words).isdisjoint(text.lower() for text in table.texts(column))

    if all(map(table.has, ("link_id", "low", "high"))):
        return {"volume", "counted"}
    layout = table.has("type") and says("status", "new", "fixed", "existing")
    layout |= table.has("flow_assumed") or table.has("cost_assumed")
    layout |= table.has("cost") and table.has("bearing")
    return {"flow"} if layout or says("source", "inferred", "unknown") else set()


def _usual(table: Table) -> list[VolumeColumn]:
    keys = [name_key(re.split(r"[(\[]", title)[0]) for title in table.header]
    return [
        volume_columns.described(table, position)
        for name in USUAL_NAMES
        for position, key in enumerate(keys)
        if key == name_key(name) and volume_columns.holds_numbers(table.raw[position])
    ]


def _asked(table: Table, asked: str, modelled: set[str]) -> VolumeColumn:
    column = volume_columns.named(table, asked)
    if column is None:
        raise InputError(
            f"{table.name} has no column {quoted(asked)}. Its columns are "
            f"{listed(table.header, 30) or 'none'}. Name one of them.",
            _CHOICE,
        )
    if name_key(column.title) in modelled:
        raise _no_column(table, {name_key(column.title)})
    return column


def _no_column(table: Table, modelled: set[str]) -> InputError:
    if own := [title for title in table.header if name_key(title) in modelled]:
        return InputError(
            f"Column {own[0]} of {table.name} is sensorplan's own estimate, and not a count. "
            "Fill in a column named count, or name the one with the measured volumes.",
            _CHOICE,
        )
    if empty := list(filter(volume_columns.is_volume_name, table.header)):
        return InputError(
            f"Column {empty[0]} of {table.name} holds no numbers. Fill it in, or name another.",
            _CHOICE,
        )
    if all(map(volume_columns.is_number, table.header)) and table.delimiter:
        return InputError(f"{table.name} has no header. Add a first row with link_id and count.")
    return InputError(
        f"{table.name} has no column that is named like counts, such as count, volume or AADT. "
        f"It has {listed(map(quoted, table.header), 30) or 'no columns'}. Name the one to read.",
        _CHOICE,
    )
