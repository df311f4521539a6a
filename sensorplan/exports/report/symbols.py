"""How sensors are drawn: a shape and a colour for the type, a fill and a rim for the status."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle

from sensorplan.presentation.figures.style import BLUE, GREEN, INK, ORANGE, PURPLE, RED
from sensorplan.study.results import PlacedSensor

# Outlines of about the same area around the origin, with a radius of about 10.
# The built-in types look as they do on the page, and a planner's own take the other looks in turn.
_BUILT_IN = {
    "counter": ("M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0z", BLUE),
    "scanner": ("M0-12L12 0 0 12-12 0z", "#7b3fa0"),
    "reader": ("M0-13L12 8h-24z", GREEN),
    "monitor": ("M0-14L4-6 13-4 7 2 8 11 0 7-8 11-7 2-13-4-4-6z", "#9a5b00"),
}
_OTHERS = (
    ("M-9-9h18v18h-18z", RED),
    ("M-4-11h8v7h7v8h-7v7h-8v-7h-7v-8h7z", PURPLE),
    ("M0 13L12-8h-24z", ORANGE),
)


@dataclass(frozen=True)
class Symbol:
    id: str
    label: str
    outline: str
    fill: str
    rim: str
    rim_width: int


Symbols = dict[tuple[str, str], Symbol]  # by type and status


def symbols_of(sensors: Iterable[PlacedSensor]) -> Symbols:
    counts = Counter((sensor.type, sensor.status) for sensor in sensors)
    own = sorted({kind for kind, _ in counts} - _BUILT_IN.keys())
    looks = _BUILT_IN | dict(zip(own, cycle(_OTHERS)))
    symbols: Symbols = {}
    for at, (kind, status) in enumerate(sorted(counts, key=lambda key: (key[1] != "new", key))):
        outline, colour = looks[kind]
        style = {
            "new": (colour, "white", 2),
            "fixed": (colour, INK, 5),
            "existing": ("white", colour, 4),
        }[status]
        label = f"{status.capitalize()} {kind} ({counts[kind, status]:,})"
        symbols[kind, status] = Symbol(f"s{at}", label, outline, *style)
    return symbols
