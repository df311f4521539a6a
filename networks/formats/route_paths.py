"""Follows the sequences of a routes file through a network, and refuses those that cannot be."""

import re
from array import array
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from networks.arrays import Int32Array, IntArray, owners_of, starts_of, take_lists
from networks.errors import counted
from networks.formats.cells import quoted, split_ids
from networks.formats.gmns import REVERSE_SUFFIX
from networks.formats.tables import Table
from networks.network import Network
from networks.notes import Note
from networks.progress import Progress


@dataclass(frozen=True)
class RouteSequences:
    """Each row's links, or its nodes."""

    starts: IntArray
    steps: Int32Array

    def of(self, row: int) -> Int32Array:
        return self.steps[self.starts[row] : self.starts[row + 1]]

    def take(self, rows: IntArray) -> "RouteSequences":
        starts, positions = take_lists(self.starts, rows)
        return RouteSequences(starts, self.steps[positions])

    def followed(self) -> IntArray:
        """The position of every step that has another after it."""
        return np.delete(np.arange(len(self.steps)), self.starts[1:] - 1)

    def end_nodes(self, network: Network) -> tuple[IntArray, IntArray]:
        first, last = self.steps[self.starts[:-1]], self.steps[self.starts[1:] - 1]
        return network.tail[first], network.head[last]


def sequences(table: Table, column: str, known: Mapping[str, int]) -> list[str]:
    """The column's text with ';' between the ids, where the file has spaces, commas or arrows."""
    texts = table.texts(column)
    if any(";" in text for text in texts):
        return texts
    parting = re.compile(r"->|[\s,|>\[\]']+")
    return [text if text in known else parting.sub(";", text) for text in texts]


def look_up(
    table: Table, column: str, index: Mapping[str, int], noun: str, progress: Progress
) -> RouteSequences:
    steps, sizes = array("i"), []
    for row, text in enumerate(sequences(table, column, index)):
        try:
            found = _positions(text, index)
        except KeyError as error:
            problem = (
                f"{quoted(error.args[0])} is not a {noun} of the network. "
                "Correct it, or open the network that the routes were made for."
            )
            raise table.error(row, column, problem) from None
        if len(found) < (2 if noun == "node" else 1):
            raise table.error(row, column, "the route has no link. Fill it in or remove the row.")
        steps.extend(found)
        sizes.append(len(found))
        if row % 50_000 == 0:
            progress(f"Reading {table.name}", row / len(table))
    return RouteSequences(starts_of(sizes), np.array(steps, dtype=np.int32))


def _positions(text: str, index: Mapping[str, int]) -> list[int]:
    try:  # most files are clean, and need no tidying
        return list(map(index.__getitem__, text.rstrip(";").split(";")))
    except KeyError:
        return [index[each] for each in split_ids(text)]


def along_links(table: Table, network: Network, progress: Progress) -> RouteSequences:
    paths = look_up(table, "link_sequence", network.link_index, "link", progress)
    _turn_two_way_rows(table, network, paths)
    at = paths.followed()
    gaps = at[network.head[paths.steps[at]] != network.tail[paths.steps[at + 1]]]
    if len(gaps):
        one, other = paths.steps[gaps[0] : gaps[0] + 2]
        problem = (
            f"the route has a gap. Link {network.link_ids[one]} ends at node "
            f"{network.node_ids[network.head[one]]}, and link {network.link_ids[other]} starts at "
            f"node {network.node_ids[network.tail[other]]}. List every link, in driving order."
        )
        raise table.error(int(owners_of(paths.starts)[gaps[0]]), "link_sequence", problem)
    return paths


def _turn_two_way_rows(table: Table, network: Network, paths: RouteSequences) -> None:
    """Other programs give both directions of a two-way GMNS row the row's own id."""
    tail, head, zones = network.tail.tolist(), network.head.tolist(), network.zones
    way_back = {
        link: back
        for link, name in enumerate(network.link_ids)
        if (back := network.link_index.get(name + REVERSE_SUFFIX)) is not None
        and (tail[link], head[link]) == (head[back], tail[back])
    }
    if not way_back or np.isin(paths.steps, list(way_back.values())).any():
        return
    for row, origin in enumerate(table.ids("o_zone_id", blank=True)):
        links = paths.of(row).tolist()
        firsts = [links[0], way_back.get(links[0], links[0])]
        if origin in zones.index and not zones.assumed:
            home = zones.nodes_of(zones.index[origin])
            firsts.sort(key=lambda link: tail[link] not in home)
        for first in firsts:
            walk = [first]
            for link in links[1:]:
                walk.append(link if tail[link] == head[walk[-1]] else way_back.get(link, link))
                if tail[walk[-1]] != head[walk[-2]]:
                    break
            else:
                paths.of(row)[:] = walk
                break


def along_nodes(
    table: Table, network: Network, progress: Progress
) -> tuple[RouteSequences, list[Note]]:
    nodes = look_up(table, "node_sequence", network.node_index, "node", progress)
    at = nodes.followed()
    wanted = nodes.steps[at].astype(np.int64) * network.node_count + nodes.steps[at + 1]
    keys = network.tail * network.node_count + network.head
    order = np.lexsort((network.time_min, keys))
    first = np.searchsorted(keys[order], wanted)
    choices = np.searchsorted(keys[order], wanted, "right") - first
    if not choices.all():
        gap = at[choices.argmin()]
        one, other = (network.node_ids[node] for node in nodes.steps[gap : gap + 2])
        problem = f"no link leads from node {one} to node {other}. List every node, in order."
        raise table.error(int(owners_of(nodes.starts)[gap]), "node_sequence", problem)
    links, notes = order[first], []
    if len(guessed := np.unique(links[choices > 1])):
        text = (
            f"At {counted(len(guessed), 'place')} several links join the same two nodes, "
            "and the quickest was taken."
        )
        notes.append(Note("assumed", text, tuple(network.link_ids[link] for link in guessed)))
    return RouteSequences(starts_of(np.diff(nodes.starts) - 1), links.astype(np.int32)), notes
