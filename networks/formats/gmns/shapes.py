"""Links' lines, from WKT in the link table or in geometry.csv."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from networks.arrays import BoolArray, FloatArray, starts_of
from networks.errors import counted
from networks.formats import coordinates
from networks.formats.gmns.links import GmnsLinks
from networks.formats.tables import read_table
from networks.network import Network, Shapes
from networks.notes import Note

GEOMETRY_COLUMNS = {"geometry_id": [], "geometry": ["wkt"]}
_NOWHERE = np.zeros((0, 2))


def with_shapes(
    links: GmnsLinks, xy: FloatArray, geometry_file: Path | None
) -> tuple[Network, list[Note]]:
    """The network with its coordinates. Lines place the nodes that have none of their own."""
    table, network = links.table, links.network
    texts = table.texts("geometry")
    if geometry_file is not None and table.filled("geometry_id"):
        shared = read_table(geometry_file, GEOMETRY_COLUMNS, allow_empty=True)
        by_id = dict(zip(shared.ids("geometry_id"), shared.texts("geometry"), strict=True))
        ids = table.ids("geometry_id", blank=True)
        texts = [text or by_id.get(each, "") for text, each in zip(texts, ids, strict=True)]
    if not any(texts):
        return coordinates.with_coordinates(network, xy)
    by_row = _parse(texts)
    against = (table.numbers("dir_flag", blank=1) == -1)[links.row] ^ links.backwards
    lines = [
        by_row[row][:: -1 if back else 1] for row, back in zip(links.row, against, strict=True)
    ]
    drawn = np.array([len(line) > 1 for line in lines])
    ends = np.full((len(lines), 2, 2), np.nan)
    ends[drawn] = np.reshape([(line[0], line[-1]) for line in lines if len(line) > 1], (-1, 2, 2))
    xy = xy.copy()
    for side, nodes in enumerate((network.tail, network.head)):
        fills = drawn & np.isnan(xy[nodes]).any(axis=1)
        xy[nodes[fills]] = ends[fills, side]
    network, notes = coordinates.with_coordinates(network, xy)
    if network.xy is None:
        return network, notes
    shapes, fitted = _fit(lines, ends, network.xy[np.column_stack([network.tail, network.head])])
    unusable = ~fitted & np.array([bool(texts[row]) for row in links.row])
    if unusable.any():
        text = (
            f"The geometry of {counted(int(unusable.sum()), 'link')} cannot be read or lies far "
            "from the nodes, so straight lines are drawn."
        )
        notes.append(coordinates.links_note(Note("warning", text), network, unusable))
    return replace(network, shapes=shapes if fitted.any() else None), notes


def _parse(texts: list[str]) -> list[FloatArray]:
    import shapely

    # Nothing but lines goes to the parser, which deeply nested collections would crash.
    wkt = [t if t.upper().startswith(("LINESTRING", "MULTILINESTRING")) else None for t in texts]
    with np.errstate(invalid="ignore", over="ignore"):
        geometries = shapely.from_wkt(np.array(wkt, dtype=object), on_invalid="ignore")
    points, owners = shapely.get_coordinates(geometries, return_index=True)
    lines = np.split(points, np.searchsorted(owners, np.arange(1, len(texts))))
    for row in np.unique(owners[~(np.abs(points) < 1e12).all(axis=1)]):
        lines[row] = _NOWHERE
    return lines


def _fit(lines: list[FloatArray], ends: FloatArray, nodes: FloatArray) -> tuple[Shapes, BoolArray]:
    """Turns each line to run from tail to head, whatever dir_flag said, and ends it on them."""
    gaps = np.linalg.norm(ends - nodes, axis=2)
    turned_gaps = np.linalg.norm(ends[:, ::-1] - nodes, axis=2)
    turn = turned_gaps.sum(axis=1) < gaps.sum(axis=1)
    gaps[turn] = turned_gaps[turn]
    span = np.linalg.norm(nodes[:, 0] - nodes[:, 1], axis=1)
    extent = np.linalg.norm(np.ptp(nodes.reshape(-1, 2), axis=0))
    fitted = gaps.max(axis=1) <= np.maximum(span, extent / 100)
    on_node = (gaps <= span[:, None] / 20).tolist()
    parts, sizes = [], []
    for link, line in enumerate(lines):
        inner = _NOWHERE
        if fitted[link]:
            at_tail, at_head = on_node[link]
            inner = (line[::-1] if turn[link] else line)[int(at_tail) : len(line) - at_head]
        parts += [nodes[link, :1], inner, nodes[link, 1:]]
        sizes.append(len(inner) + 2)
    return Shapes(starts_of(sizes), np.concatenate(parts)), fitted
