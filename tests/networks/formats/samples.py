"""Small files in each format, ways to damage them, and a deep comparison."""

import dataclasses
import io
import zipfile
from collections.abc import Mapping

import numpy as np
import openpyxl
from hypothesis import strategies as st

from sensorplan.presentation.remedies import with_flags

# Zones 1 and 2 are joined by 3 -> 4 directly (link 2) and through node 5. A degree of latitude
# is 111 km, so the lengths are kilometres.
NODES = """node_id,x_coord,y_coord,zone_id
1,10.0001,50.0000,1
2,10.0001,50.0300,2
3,10.0001,50.0100,
4,10.0001,50.0200,
5,10.0101,50.0150,
"""
LINKS = """link_id,name,from_node_id,to_node_id,directed,length,free_speed,capacity,lanes
1,,1,3,false,1.11,30,9000,1
2,Hauptstraße,3,4,false,1.2,60,900,2
3,Ring,3,5,true,0.9,45,800,1
4,Ring,5,4,true,0.9,45,800,1
5,,4,2,false,1.11,30,9000,1
"""
DEMAND = "o_zone_id,d_zone_id,volume\n1,2,120.5\n2,1,80\n1,1,7\n"
ROUTES = """route_id,o_zone_id,d_zone_id,volume,link_sequence
a,1,2,100.5,1;2;5
b,1,2,20,1;3;4;5
c,2,1,80,5r;2r;1r
"""
TNTP_NET = """<NUMBER OF ZONES> 2
<NUMBER OF NODES> 4
<FIRST THRU NODE> 3
<NUMBER OF LINKS> 4
<ORIGINAL HEADER>~ Tail Head Capacity Length (ft)
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;
\t1\t3\t900\t1000\t1.5\t0.15\t4\t0\t0\t1\t;
\t3\t4\t800\t2000\t2.5\t0.2\t3\t0\t25\t1\t;
\t4\t2\t0\t1000\t1\t0.15\t4\t0\t0\t1\t;
\t2\t1\t900\t5000\t6\t0.15\t4\t0\t0\t1\t;
"""
TNTP_TRIPS = """<NUMBER OF ZONES> 2
<TOTAL OD FLOW> 175.5
<END OF METADATA>

Origin 1
  1 : 5.0;  2 : 100.5;
Origin 2
  1 : 70.0;  2 : 0.0;
"""
TNTP_NODES = "Node\tX\tY\t;\n1\t0\t0\t;\n2\t30\t0\t;\n3\t10\t5\t;\n4\t20\t5\t;\n"
GMNS = {"node.csv": NODES, "link.csv": LINKS, "demand.csv": DEMAND}
TNTP = {"town_net.tntp": TNTP_NET, "town_trips.tntp": TNTP_TRIPS, "town_node.tntp": TNTP_NODES}

_NOISE = [b"", b'"', b",", b";", b"\n", b"-", b"\x00", b"\xff", b"nan", b"1e999", b"9" * 30, b" "]


def write(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


@st.composite
def damaged(draw, content):
    """The content with a few stretches replaced, and perhaps cut off."""
    data = content.encode() if isinstance(content, str) else content
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.randoms(use_true_random=False)).randrange(len(data) + 1)
        noise = draw(st.sampled_from(_NOISE) | st.binary(max_size=3))
        data = data[:at] + noise + data[at + draw(st.integers(0, 4)) :]
    return data[: draw(st.integers(0, len(data)))] if draw(st.integers(0, 4)) == 0 else data


def trips_of(demand):
    return {demand.ends(pair): trips for pair, trips in enumerate(demand.trips.tolist())}


def said(dataset, kind=None):
    return " ".join(with_flags(note.message) for note in dataset.notes if kind in (None, note.kind))


def assert_same(one, other):
    if dataclasses.is_dataclass(one):
        assert type(one) is type(other)
        for field in dataclasses.fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    elif isinstance(one, np.ndarray):
        np.testing.assert_array_equal(one, other, strict=True)
    elif isinstance(one, Mapping | tuple):
        assert len(one) == len(other)
        pairs = (one.items(), other.items()) if isinstance(one, Mapping) else (one, other)
        for mine, theirs in zip(*pairs, strict=True):
            assert_same(mine, theirs)
    else:
        assert one == other
