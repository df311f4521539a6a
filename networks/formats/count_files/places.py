"""Settles each row's place from its id, its nodes and its position, which may disagree."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from networks.errors import InputError, counted, listed
from networks.formats.cells import quoted
from networks.formats.columns import Table
from networks.formats.count_files.directions import read_directions
from networks.formats.count_files.drawn_places import by_position
from networks.formats.count_files.named_places import by_link_id, by_node_pair, directed
from networks.formats.count_files.positions import has_positions, read_positions
from networks.formats.count_files.rows import RowPlace, shown
from networks.formats.count_files.volume_columns import VolumeColumn
from networks.formats.gmns.links import LINK_ENDS
from networks.formats.layers import Layer
from networks.formats.points import POINT_COLUMNS
from networks.geometry import link_lines
from networks.network import Network
from networks.notes import Note
from networks.snapping import RoadIndex, on_another_street

PLACE_COLUMNS = {
    "link_id": ["link", "edge_id", "edge"],
    "id": [],
    "from_node_id": [*LINK_ENDS["from_node_id"], "from", "a"],
    "to_node_id": [*LINK_ENDS["to_node_id"], "to", "b"],
    **POINT_COLUMNS,
    "geometry": ["wkt", "the_geom", "geom"],
}
Places = dict[int, RowPlace]


class RowPlacer:
    """For the rows of one table that are meant as counts. It gathers its `notes` on the way."""

    def __init__(
        self,
        table: Table,
        layer: Layer | None,
        column: VolumeColumn,
        rows: Sequence[int],
        network: Network,
    ) -> None:
        self.table, self.layer, self.rows = table, layer, rows
        self.network, positioned = network, has_positions(table, layer)
        # A point's bearing is the road's at that spot, which on a bend is not its whole link's.
        self.at_points = read_directions(table, column, bearings=True)
        self.directions = read_directions(table, column, bearings=not positioned)
        self.notes: list[Note] = []
        shapes = link_lines(network)
        needed = positioned or any(each.way == "both" for each in self.directions)
        self.roads = RoadIndex(network, shapes) if shapes is not None and needed else None

    def places(self) -> Places:
        table = self.table
        named, titles = self._named()
        drawn = self._drawn(has_ids=bool(named))
        if not named and table.filled("id"):
            named, titles = self._named_by_plain_id(drawn), table.title("id")
        if not named and not has_positions(table, self.layer):
            raise InputError(
                f"{table.name} does not say where its counts are. It needs a column link_id, or "
                "from_node_id and to_node_id, or longitude and latitude, and has "
                f"{listed(map(quoted, table.header), 12)}."
            )
        named = self._checked(named, drawn, titles, "position")
        drawn = {row: place for row, place in drawn.items() if row not in named}
        nowhere = {
            row: RowPlace(fault="with no link id or position that can be read") for row in self.rows
        }
        places = nowhere | drawn | self._directed(named)
        self._note_directions(places, named)
        self._note_other_streets(drawn)
        return places

    def _named(self) -> tuple[Places, str]:
        table, network = self.table, self.network
        ids = by_link_id(table, "link_id", self.rows, network)
        pairs = by_node_pair(table, self.rows, self.directions, network)
        if network.nodes_inferred or not any(place.parts for place in pairs.values()):
            others = ids or table.filled("id") or has_positions(table, self.layer)
            pairs = {} if others else pairs  # `from` and `to` may be the cross streets
        if not ids:
            ends = ("from_node_id", "to_node_id") if pairs else ()
            return pairs, listed(map(table.title, ends))
        witnesses = {row: replace(p, nearby=self._either_way(p)) for row, p in pairs.items()}
        ids = self._checked(ids, witnesses, table.title("link_id"), "pair of nodes")
        return pairs | ids, table.title("link_id")

    def _drawn(self, *, has_ids: bool) -> Places:
        if not has_positions(self.table, self.layer):
            return {}
        try:
            shapes = read_positions(self.table, self.layer, self.network)
        except InputError:
            if not has_ids:
                raise
            text = (
                f"The positions in {self.table.name} cannot be put on the network, so its ids are "
                "used unchecked."
            )
            self.notes.append(Note("assumed", text))
            return {}
        assert self.roads is not None
        return by_position(self.table, shapes, self.rows, self.at_points, self.roads)

    def _named_by_plain_id(self, drawn: Places) -> Places:
        """Agencies number their sites, so `id` names a link only if no position says otherwise."""
        table = self.table
        ids = by_link_id(table, "id", self.rows, self.network)
        if not has_positions(table, self.layer):
            text = (
                f"Column {table.title('id')} of {table.name} is taken to hold link ids. If it "
                "numbers the count sites, add their longitude and latitude."
            )
            self.notes.append(Note("assumed", text))
            return ids
        known = [row for row, place in ids.items() if place.parts]
        apart = [row for row in known if row in drawn and not _agree(ids[row], drawn[row])]
        if apart:
            self._note_ids_unused(table.title("id"), "position", apart)
        return {} if apart or len(known) < len(ids) or not drawn else ids

    def _checked(self, named: Places, witnesses: Places, titles: str, witness: str) -> Places:
        """Ids that mostly disagree are another system's. One that does so alone is a slip."""
        table, connector = self.table, self.network.connector
        on_roads = {r: p for r, p in named.items() if not any(connector[k] for k in _links(p))}
        checked = [row for row in on_roads if row in witnesses and witnesses[row].nearby]
        apart = [row for row in checked if not _agree(named[row], witnesses[row])]
        if 2 * len(apart) > len(checked):
            self._note_ids_unused(titles, witness, apart)
            return {}
        named = {
            row: replace(place, point=witnesses[row].point) if row in witnesses else place
            for row, place in named.items()
        }
        for row in apart:
            fault = named[row].fault or f"where {titles} and the {witness} disagree"
            named[row] = replace(named[row], fault=fault)
        off_road = [
            r for r, p in on_roads.items() if p.parts and named[r].point and r not in checked
        ]
        if off_road:
            text = (
                f"In {table.name} the position of {counted(len(off_road), 'count')} is not on the "
                f"road that {titles} names, or any other ({table.rows_in_words(off_road)}). The "
                "named road is used."
            )
            self._note("warning", text, [named[row] for row in off_road])
        return named

    def _directed(self, named: Places) -> Places:
        """Link ids have a direction of their own, which serves where the stated one cannot."""
        table, texts = self.table, self.table.texts("direction")
        unusable = {"unclear", "compass"} if self.network.xy is None else {"unclear"}
        ways = {self.directions[row].way for row in named} - {"unstated"}
        labelled = {(place.parts, texts[row]) for row, place in named.items() if place.parts}
        one_each = len(labelled) == len({parts for parts, _ in labelled})
        if ways and ways <= unusable and one_each and table.has("direction"):
            text = (
                f"Column {table.title('direction')} of {table.name} cannot be matched with the "
                "network, so each count is taken in the direction of its link."
            )
            self.notes.append(Note("warning", text))
            return named
        places = directed(named, self.directions, self.network, self.roads)
        if turned := [
            row
            for row, place in places.items()
            if self.directions[row].way == "compass" and place.parts != named[row].parts
        ]:
            text = (
                f"In {table.name} the direction puts {counted(len(turned), 'count')} on the way "
                f"back of the link that is named ({table.rows_in_words(turned)})."
            )
            self._note("read", text, [places[row] for row in turned])
        return places

    def _note_directions(self, places: Places, named: Places) -> None:
        name, opposite = self.table.name, self.network.opposite
        used = {row: place for row, place in places.items() if not place.fault}
        way = {row: (self.directions if row in named else self.at_points)[row].way for row in used}
        unstated = [row for row in used if way[row] == "unstated"]
        counted_links = {link for place in used.values() for link in _links(place)} | {-1}
        if halves := [
            row
            for row in unstated
            if row in named and opposite[used[row].parts[0][0]] not in counted_links
        ]:
            text = (
                f"{name} gives no direction for {counted(len(halves), 'count')} on two-way roads, "
                "so each is of its own link's direction alone. For a two-way total, write both in "
                "a direction column."
            )
            self.notes.append(Note("assumed", text))
        if totals := [row for row in unstated if row not in named]:
            text = (
                f"{name} gives no direction for {counted(len(totals), 'count')}, so each is of all "
                "traffic on its road. If not, add a direction column with NB, SB, EB or WB."
            )
            self.notes.append(Note("assumed", text))
        two_way = [row for row in used if way[row] == "both"] + totals
        if alone := sorted(r for r in two_way if all(len(part) == 1 for part in used[r].parts)):
            text = (
                f"No way back was found for {counted(len(alone), 'count')} of {name}, so all the "
                f"traffic is put on a one-way road ({self.table.rows_in_words(alone)})."
            )
            self._note("assumed", text, [used[row] for row in alone])

    def _note_other_streets(self, drawn: Places) -> None:
        """A count on a street that the network lacks lands on the next one, if that is near."""
        streets, names = self.table.texts("street"), self.network.names
        rows = [
            row
            for row, place in sorted(drawn.items())
            if not place.fault
            and on_another_street(streets[row], (names[k] for k in _links(place)))
        ]
        if rows:
            text = (
                f"{self.table.name} names another street than the network does for "
                f"{counted(len(rows), 'count')} ({self.table.rows_in_words(rows)}). Each is put on "
                "the road at its position, so check that it is the same one."
            )
            self._note("warning", text, [drawn[row] for row in rows])

    def _note_ids_unused(self, titles: str, witness: str, apart: Sequence[int]) -> None:
        text = (
            f"In {self.table.name}, {titles} and the {witness} disagree "
            f"({self.table.rows_in_words(apart)}). The ids are taken as the agency's own, and "
            f"every count is placed by its {witness}."
        )
        self.notes.append(Note("warning", text))

    def _note(
        self, kind: Literal["read", "assumed", "warning"], text: str, places: Sequence[RowPlace]
    ) -> None:
        self.notes.append(shown(Note(kind, text), places, self.network))

    def _either_way(self, place: RowPlace) -> frozenset[int]:
        links = _links(place)
        return frozenset({*links, *self.network.opposite[links].tolist()} - {-1})


def _links(place: RowPlace) -> list[int]:
    return [link for part in place.parts for link in part]


def _agree(named: RowPlace, witness: RowPlace) -> bool:
    return not witness.nearby.isdisjoint(_links(named))
