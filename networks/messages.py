"""What the product tells a planner: a sentence, with its topic and the settings that would help.

The sentence names no flag, keyword or control. Each front end words the remedies in its own way.
"""

from dataclasses import dataclass
from typing import Literal

Topic = Literal[
    "",
    "coordinates",
    "counts",
    "credit:osm",
    "demand",
    "freeway",
    "freeway-line",
    "out-of-date",
    "routes",
    "set-aside",
]
"""What a message is about, where code has to know. Code never reads the sentence."""


@dataclass(frozen=True)
class Remedy:
    """An option by its keyword, such as demand_share, and perhaps a value to try.

    True switches it on, and False leaves it out.
    """

    option: str
    value: bool | int | float | str | None = None


class Message(str):
    """It is a string wherever one will do. Joining it to other text keeps only the words."""

    remedies: tuple[Remedy, ...]
    topic: Topic

    def __new__(cls, text: str, *remedies: Remedy, topic: Topic = "") -> "Message":
        """A `text` that is a Message passes on its own remedies and topic."""
        message = super().__new__(cls, text)
        message.remedies = (*getattr(text, "remedies", ()), *remedies)
        message.topic = topic or getattr(text, "topic", "")
        return message

    def after(self, start: str) -> "Message":
        """The same message, with these words before it."""
        return Message(f"{start}{self}", *self.remedies, topic=self.topic)

    def before(self, end: str) -> "Message":
        """The same message, with these words after it."""
        return Message(f"{self}{end}", *self.remedies, topic=self.topic)


class Refusal(Exception):
    """An exception whose message is for the planner."""

    def __init__(self, text: str, *remedies: Remedy) -> None:
        super().__init__(text)
        self.message = Message(text, *remedies)
