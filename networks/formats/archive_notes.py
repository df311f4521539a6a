"""Notes in a saved dataset. The first release gave them no topic, but fixed words imply one."""

import re
from dataclasses import replace

from networks.messages import Topic
from networks.notes import Note

_RELEASED_WORDS: dict[Topic, str] = {
    "demand": "^Demand: ",
    "routes": "^Routes: ",
    "coordinates": "on a plain plane",
    "credit:osm": "© OpenStreetMap contributors",
}


def with_implied_topic(note: Note) -> Note:
    return note if note.topic else replace(note, topic=_implied_topic(note))


def without_implied_topic(note: Note) -> Note:
    """So that data which was saved without topics is written again to the same bytes."""
    return replace(note, topic="") if note.topic == _implied_topic(note) else note


def _implied_topic(note: Note) -> Topic:
    found = (topic for topic, words in _RELEASED_WORDS.items() if re.search(words, note.text))
    return next(found, "")
