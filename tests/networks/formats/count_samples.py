"""A small network for the tests of counts, and ways to read and see them."""

from networks.dataset import ReadOptions
from networks.formats.sources import open_source, with_counts
from tests.networks.formats.samples import write
from tests.networks.street_samples import write_layer

# Oak Street runs east through node 2, and Mill Road north and south. Links 6 and 7 are one-way.
NODES = """node_id,x_coord,y_coord,zone_id
1,-71.1000,42.3700,1
2,-71.0900,42.3700,
3,-71.0800,42.3700,3
4,-71.0900,42.3780,4
5,-71.0900,42.3620,
6,-71.0900,42.3540,6
7,-71.0800,42.3620,
"""
LINKS = """link_id,name,from_node_id,to_node_id,directed,length,free_speed,lanes,capacity
1,Oak Street,1,2,false,823.5,50,2,1200
2,Oak Street,2,3,false,823.5,50,2,1200
3,Mill Road,2,4,false,888.6,40,1,900
4,Mill Road,2,5,false,888.6,40,1,900
5,Mill Road,5,6,false,888.6,32.5,1,900
6,Pond Lane,5,7,true,823.6,30,1,600
7,Long Lane,7,3,true,1088.6,30,1,600
"""
ON_1, ON_3, ON_5 = "42.37002,-71.0951", "42.3741,-71.09003", "42.3581,-71.08998"
ON_6, NOWHERE = "42.36201,-71.085", "42.5,-71.5"


def village(folder, links=LINKS, **options):
    (folder / "net").mkdir(exist_ok=True)
    write(folder / "net", {"node.csv": NODES, "link.csv": links})
    return open_source(folder / "net", ReadOptions(**options))


def streets(folder, features, **options):
    return open_source(write_layer(folder / "roads.geojson", features), ReadOptions(**options))


def counted(folder, content, dataset=None, name=None, **options):
    """`content` is a table's text, or a layer's features."""
    if isinstance(content, str):
        path = folder / (name or "counts.csv")
        path.write_text(content, "utf-8")
    else:
        path = write_layer(folder / (name or "counts.geojson"), content)
    return with_counts(dataset or village(folder), [path], ReadOptions(**options))


def seen(dataset):
    """Each count as its links' ids, such as '2+2r', and its vehicles."""
    ids = dataset.network.link_ids
    return [("+".join(sorted(ids[k] for k in c.links)), c.vehicles) for c in dataset.counts]


def notes_of(dataset, kind=None):
    return [n for n in dataset.notes if n.topic == "counts" and kind in (None, n.kind)]


def told(dataset, kind=None):
    return " ".join(note.text for note in notes_of(dataset, kind))
