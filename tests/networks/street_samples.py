"""Small street files for tests, and a way to damage any file."""

import json
from xml.sax.saxutils import quoteattr

from hypothesis import strategies as st

from sensorplan.presentation.remedies import with_flags

WEST, SOUTH, BLOCK = -71.1, 42.3, 0.001  # a block is 82 m by 111 m


def at(x, y):
    return [round(WEST + x * BLOCK, 7), round(SOUTH + y * BLOCK, 7)]


def overpass(nodes, ways):
    """`nodes` maps ids to blocks east and north; each way is (node ids, tags)."""
    elements = [
        {"type": "node", "id": node, "lon": at(*xy)[0], "lat": at(*xy)[1]}
        for node, xy in nodes.items()
    ]
    elements += [
        {"type": "way", "id": way, "nodes": refs, "tags": {"highway": "residential", **tags}}
        for way, (refs, tags) in enumerate(ways, 1)
    ]
    return {"elements": elements}


def town(size=6):
    """A grid whose middle street is a primary road that leaves town at both ends."""
    nodes = {1 + x + size * y: (x, y) for x in range(size) for y in range(size)}
    rows = [[1 + x + size * y for x in range(size)] for y in range(size)]
    nodes |= {9001: (-2, size // 2), 9002: (size + 1, size // 2)}
    ways = [(list(refs), {"name": f"Avenue {x}"}) for x, refs in enumerate(zip(*rows, strict=True))]
    ways += [(refs, {"name": f"Street {y}"}) for y, refs in enumerate(rows) if y != size // 2]
    main = {"highway": "primary", "name": "Main Street", "maxspeed": "35 mph"}
    return overpass(nodes, [*ways, ([9001, *rows[size // 2], 9002], main)])


def osm_xml(reply):
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for e in reply["elements"]:
        if e["type"] == "node":
            lines.append(f'<node id="{e["id"]}" lon="{e["lon"]}" lat="{e["lat"]}"/>')
        else:
            refs = "".join(f'<nd ref="{node}"/>' for node in e["nodes"])
            tags = "".join(f'<tag k="{k}" v={quoteattr(v)}/>' for k, v in e["tags"].items())
            lines.append(f'<way id="{e["id"]}">{refs}{tags}</way>')
    return "\n".join([*lines, "</osm>"])


def line(*blocks, **properties):
    return feature("LineString", [at(*xy) for xy in blocks], properties)


def point(x, y, **properties):
    return feature("Point", at(x, y), properties)


def box(west, south, east, north, **properties):
    corners = (west, south), (east, south), (east, north), (west, north), (west, south)
    return feature("Polygon", [[at(*xy) for xy in corners]], properties)


def feature(kind, coordinates, properties):
    geometry = kind and {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def write_json(path, document):
    path.write_text(json.dumps(document))
    return path


def write_layer(path, features, **members):
    return write_json(path, {"type": "FeatureCollection", "features": features, **members})


def said(notes):
    return " ".join(with_flags(note.message) for note in notes)


@st.composite
def damaged(draw, content):
    """Cut off, or with a few stretches overwritten or dropped."""
    content = bytearray(content)
    filled = [position for position, byte in enumerate(content) if byte]
    junk = st.sampled_from([b"", b"-", b"null", b"9e999", b"NaN", b"[]", b'"', b"0", b"99", b","])
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.sampled_from(filled))
        patch = draw(junk | st.binary(min_size=1, max_size=4))
        content[start : start + draw(st.sampled_from([len(patch), 0, 1, 7]))] = patch
    return bytes(
        content[: draw(st.sampled_from([None, None, None, draw(st.sampled_from(filled))]))]
    )
