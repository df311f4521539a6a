"""What was read, assumed or left out on the way from a file to a result."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from pydantic import SerializerFunctionWrapHandler, WrapSerializer

from networks.messages import Message, Remedy, Topic


@dataclass(frozen=True)
class Note:
    """A sentence for the planner, with the places that the map can show for it."""

    kind: Literal["read", "assumed", "left-out", "warning"]
    text: str
    links: tuple[str, ...] = ()
    points: tuple[tuple[float, float], ...] = ()  # in the network's own coordinates
    remedies: tuple[Remedy, ...] = ()
    topic: Topic = ""
    file: str = ""  # among several of one topic: the file that the note goes with

    @property
    def message(self) -> Message:
        return Message(self.text, *self.remedies, topic=self.topic)


def renewed(notes: Iterable[Note], topic: Topic, new: Iterable[Note]) -> tuple[Note, ...]:
    """With the notes on a new file in place of those on the earlier one."""
    kept = [note for note in notes if note.topic != topic]
    title = topic.capitalize()
    return (*kept, *(replace(note, text=f"{title}: {note.text}", topic=topic) for note in new))


def _without_blanks(note: Note, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
    fields = serialize(note)
    return {name: value for name, value in fields.items() if value or name not in _LATER_FIELDS}


_LATER_FIELDS = ("remedies", "topic", "file")
StoredNote = Annotated[Note, WrapSerializer(_without_blanks)]
"""A note with no remedy and no topic is written as study format 1 has it."""
