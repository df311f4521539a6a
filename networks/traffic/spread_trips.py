"""Zones, gateways and demand for trips that are spread over the area, with what was assumed."""

from dataclasses import replace

from networks.dataset import RouteOptions
from networks.demand import Demand
from networks.errors import InputError, counted
from networks.messages import Remedy
from networks.network import Network, Zones
from networks.notes import Note
from networks.numbers import figure
from networks.progress import Progress
from networks.traffic import zone_choice
from networks.traffic.gateway_edits import edited_areas, gateway_volumes, read_edit
from networks.traffic.road_hierarchy import RoadHierarchy
from networks.traffic.spread_demand import minutes_between, spread_demand, within_usual_load
from networks.traffic.zone_areas import SpreadZones, generated_areas, given_areas

_USUAL = RouteOptions()


def spread_trips(
    network: Network, options: RouteOptions, progress: Progress, notes: list[Note]
) -> tuple[Network, Demand]:
    """The network with `SpreadZones`, and a peak hour's trips among all of them."""
    progress("Generating zones", None)
    generated = len(network.zones) < 2 or network.zones.assumed
    weighed = not generated and network.zones.weight is not None
    if generated:
        blank = Zones.of({}, assumed=True)
        network = replace(network, zones=blank, typed_connector=network.connector)
    network = zone_choice.with_centroids(network, options, notes)
    roads = RoadHierarchy.of(network)
    if generated:
        areas = generated_areas(network, roads, options.zone_count)
    else:
        areas = given_areas(network, roads)
    progress("Generating demand", None)
    network = replace(network, zones=SpreadZones.over(areas, assumed=generated))
    minutes = minutes_between(network, roads, progress)
    # Before the edits, so that a change to one gateway leaves the others as they were.
    areas = within_usual_load(areas, roads, minutes)
    areas = edited_areas(areas, options.gateway, network, roads, notes)
    network = replace(network, zones=SpreadZones.over(areas, assumed=generated))
    if options.gateway or len(areas) != len(minutes):
        minutes = minutes_between(network, roads, progress)
    demand = spread_demand(areas, roads, minutes, own_zones=not generated)
    network = _without_idle_gateways(network, demand, options)

    notes += _zone_notes(network, demand, options, weighed=weighed)
    if roads.from_layout and roads.main.any():
        text = "The file tells no main roads, so the longest continuous streets are taken as such."
        links = tuple(link for link, main in zip(network.link_ids, roads.main, strict=True) if main)
        notes.append(Note("assumed", text, links))
    if options.assignment == "logit":
        notes += _route_option_notes(options)
    return network, zone_choice.renumbered(demand, network.zones)


def _without_idle_gateways(network: Network, demand: Demand, options: RouteOptions) -> Network:
    """A road's end that no path reaches is no gateway. If the planner put it there, say so."""
    assert isinstance(network.zones, SpreadZones)
    idle = [each for each in gateway_volumes(network, demand) if not each.vehicles]
    for entry in options.gateway:
        node, vehicles = read_edit(entry, network)
        if vehicles and any(network.node_ids[node] in each.node_ids for each in idle):
            raise InputError(
                f"No path joins the gateway '{entry}' to any zone. Choose a node on a road that "
                "is joined to the rest.",
                Remedy("gateway"),
            )
    kept = set(network.zones.ids) - {each.zone_id for each in idle}
    return replace(network, zones=network.zones.only(kept))


def _zone_notes(
    network: Network, demand: Demand, options: RouteOptions, *, weighed: bool
) -> list[Note]:
    gateways, notes = gateway_volumes(network, demand), []
    if network.zones.assumed:
        text = (
            f"No zones were given, so {len(network.zones) - len(gateways):,} are assumed, "
            f"from the layout of the roads{', besides the gateways' * bool(gateways)}."
        )
        notes.append(Note("assumed", text))
    elif options.zone_count:
        text = "The number of zones was not used, because the zones come from the files."
        notes.append(Note("warning", text))
    if gateways:
        vehicles = figure(round(sum(each.vehicles for each in gateways)))
        text = (
            f"Traffic enters and leaves the area at {counted(len(gateways), 'gateway')}, with "
            f"{vehicles} vehicles an hour. Unless it was set, each one's volume follows its road."
        )
        notes.append(Note("assumed", text, remedies=(Remedy("gateway"),)))
    basis = "the length of its streets" if network.zones.assumed else "the roads that serve it"
    basis = "as the files do" if weighed else f"by {basis}"
    text = (
        f"No demand was given, so {figure(round(demand.trips.sum()))} trips are assumed for a peak "
        f"hour, from a gravity model that weighs each zone {basis}. "
        "Add counts or a demand file for real flows."
    )
    return [*notes, Note("assumed", text)]


def _route_option_notes(options: RouteOptions) -> list[Note]:
    unused = {"The logit theta": options.theta, "The route method": options.route_method}
    notes = [
        Note(
            "warning",
            f"{name} was not used, because assumed trips are drawn one by one, each on the path "
            "that its driver finds quickest.",
            remedies=(Remedy("assumed_traffic", "zones"),),
        )
        for name, value in unused.items()
        if value is not None
    ]
    if options.max_routes != _USUAL.max_routes:
        text = (
            "The number of routes a pair sets how many trips are drawn in all. A pair may have "
            "more routes than that, so that no road is left without flow."
        )
        notes.append(Note("assumed", text))
    if options.detour != _USUAL.detour:
        text = (
            "The longest detour holds for times as drivers weigh them, with junctions and queues. "
            "A light trip along a road that would otherwise have no flow may be longer."
        )
        notes.append(Note("assumed", text))
    return notes
