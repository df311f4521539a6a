"""The networks that come with sensorplan. Light to import, so that the help can list them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Bundled:
    title: str
    description: str
    credit: str
    from_streets: bool = False
    from_openstreetmap: bool = False
    assumption: str = ""
    default_zones: tuple[str, ...] | None = None
    default_theta: float | None = None


_OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"
_PAPER_ZONES = (1, 2, 4, 5, 10, 11, 13, 14, 15, 19, 20, 21, 22, 24)

BUNDLED = {
    "sioux-falls": Bundled(
        "Sioux Falls",
        "The classic test network: 76 links, opened with the papers' 14 of its 24 zones.",
        "LeBlanc's network, from AequilibraE's reference files",
        default_zones=tuple(str(zone) for zone in _PAPER_ZONES),
        default_theta=0.01,
    ),
    "nguyen-dupuis": Bundled(
        "Nguyen-Dupuis",
        "A small test network of 38 links, with 50 given routes.",
        "Shan et al. (2018), Table 7",
        assumption="The source gives only links and routes. The drawing, the times and a volume "
        "of 1 on each route are assumed.",
    ),
    "helsinki": Bundled(
        "Helsinki centre",
        "Real streets from OpenStreetMap, with assumed zones and demand.",
        _OSM_CREDIT,
        from_streets=True,
        from_openstreetmap=True,
        assumption="Speeds and capacities that OpenStreetMap lacks are assumed by road class.",
    ),
    "coquimbo": Bundled(
        "Coquimbo and La Serena",
        "A whole city in Chile: 34,500 links and 133 zones, with demand assumed from population.",
        f"{_OSM_CREDIT}, from AequilibraE's reference files",
        from_streets=True,
        from_openstreetmap=True,
        assumption="Capacities, and the speeds that the source lacks, are assumed by road class.",
    ),
    "demo-freeway": Bundled(
        "Demo freeway (simulated)",
        "14 km of simulated traffic with a bottleneck, and a queue that grows and clears.",
        "Simulated by sensorplan",
    ),
}
