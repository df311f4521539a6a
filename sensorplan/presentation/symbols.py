"""How each type of sensor is drawn, on the page's map and in the report alike."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle

from solvers.core.sensors import DEFAULT_TYPES, Ability, SensorType


@dataclass(frozen=True)
class Look:
    shape: str
    outline: str  # an SVG path around the origin, with a radius of about 10
    colour: str


_CIRCLE = Look("circle", "M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0z", "#0068a3")
_BY_ABILITY: dict[Ability, Look] = {
    "emissions": Look(
        "star",
        "M0-15L4.4-6 14.3-4.6 7.1 2.3 8.8 12.1 0 7.5-8.8 12.1-7.1 2.3-14.3-4.6-4.4-6z",
        "#9a5b00",
    ),
    "identify": Look("diamond", "M0-13L13 0 0 13-13 0z", "#7b3fa0"),
    "sample": Look("triangle", "M0-14L12 7h-24z", "#007a5a"),
}
_OWN_COLOURS = ("#b3368a", "#00838f", "#b35900", "#4d5b00")


def looks_of(types: Iterable[SensorType]) -> dict[str, Look]:
    """The shape shows what a type can do. A planner's own types take colours of their own."""
    built_in, colours = {kind.name for kind in DEFAULT_TYPES}, cycle(_OWN_COLOURS)
    looks = {}
    for kind in types:
        look = next((each for can, each in _BY_ABILITY.items() if can in kind.abilities), _CIRCLE)
        own = kind.name not in built_in
        looks[kind.name] = Look(look.shape, look.outline, next(colours)) if own else look
    return looks


def look_of(name: str, looks: dict[str, Look]) -> Look:
    """A type that has been removed is drawn as a counter."""
    return looks.get(name, _CIRCLE)
