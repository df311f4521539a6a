"""Which traffic a row counts: one direction, or both together."""

import math
from dataclasses import dataclass
from typing import Literal

from networks.formats.cells import YES, name_key, parse_number
from networks.formats.columns import Table
from networks.formats.count_files.volume_columns import VolumeColumn, is_blank
from networks.snapping import Heading, heading_of

# A road that runs nearly square to a compass point runs that way in neither direction.
WIDEST_TURN = 80.0
LACKING = "in a direction that the road lacks"
UNCLEAR = "with a direction that is not NB, SB, EB, WB, both or a bearing"

Way = Literal["unstated", "both", "compass", "along", "against", "unclear"]
_BY_DRAWING: dict[str, Way] = {
    **dict.fromkeys(("ab", "ft", "forward", "forwards", "along", "oneway"), "along"),
    **dict.fromkeys(("ba", "tf", "backward", "backwards", "reverse", "against"), "against"),
}


@dataclass(frozen=True)
class CountedDirection:
    way: Way
    bearing: float = math.nan  # with "both" it is the road's axis, if that is known

    @property
    def heading(self) -> Heading:
        return Heading(self.bearing, both=self.way != "compass")


def read_directions(
    table: Table, column: VolumeColumn, *, bearings: bool
) -> list[CountedDirection]:
    """`bearings` is whether a column of bearings speaks for rows that state no direction."""
    if column.direction or column.two_way:
        return [_direction(column.direction or "both", in_degrees=False)] * len(table)
    texts = table.texts("direction")
    # Under `direction` small numbers are an agency's codes, not degrees.
    in_degrees = any((_degrees(text) or 0) > 10 for text in set(texts))
    directions = []
    for text, bearing, both in zip(
        texts, table.texts("bearing"), table.ids("both_directions", blank=True), strict=True
    ):
        if both.lower() in YES:
            directions.append(CountedDirection("both"))
        elif is_blank(text) and bearings:
            directions.append(_direction(bearing, in_degrees=True))
        else:
            directions.append(_direction(text, in_degrees=in_degrees))
    return directions


def _direction(text: str, *, in_degrees: bool) -> CountedDirection:
    if is_blank(text):
        return CountedDirection("unstated")
    if way := _BY_DRAWING.get(name_key(text)):
        return CountedDirection(way)
    if heading := heading_of(text):
        return CountedDirection("both" if heading.both else "compass", heading.bearing)
    if in_degrees and (degrees := _degrees(text)) is not None and abs(degrees) <= 360:
        return CountedDirection("compass", degrees % 360)
    return CountedDirection("unclear")


def _degrees(text: str) -> float | None:
    return parse_number(text.rstrip("°").replace(",", "."), ".")
