"""What the page's edits of counts and gateways do to a study."""

import numpy as np

from dashboard.server.action_types import OUT_OF_STEP, PlaceGateway, RemoveCounts, SwitchCounts
from dashboard.server.view import View, zones_and_demand
from networks.counts import row_of
from networks.errors import InputError
from networks.formats.sources import without_counts
from networks.validation import changed
from sensorplan.presentation.inventory import gateway_records
from sensorplan.presentation.map_geometry import drawing_of
from sensorplan.study import edits
from sensorplan.study.study import StudyRecord

NEW_GATEWAY_VEHICLES = 1000  # an hour: a two-lane main road


def switch_counts(view: View, action: SwitchCounts) -> StudyRecord:
    rows = set(map(row_of, action.ids))
    if not rows <= {count.row_id for count in view.dataset.counts}:
        raise InputError(OUT_OF_STEP)
    return edits.with_counts_switched(view.study, rows, on=action.on)


def remove_counts(view: View, action: RemoveCounts) -> StudyRecord:
    """Earlier runs keep the data that they were made on."""
    study = edits.with_plan(
        view.study, routing=edits.without_ignored(view.plan.routing, {action.name})
    )
    key = view.workspace.store_dataset(without_counts(view.dataset, action.name))
    return study.with_fields(data=key, origin=changed(study.origin, assembled=True))


def weigh_gateway(view: View, node: str, vehicles: object) -> StudyRecord:
    if (
        isinstance(vehicles, bool)
        or not isinstance(vehicles, int | float)
        or not 0 <= vehicles < 1e9
    ):
        raise InputError("Type the gateway's vehicles an hour, or 0 to remove it.")
    unedited = changed(view.plan.routing, gateway=())
    found = gateway_records(zones_and_demand(view.workspace, view.study.data, unedited))
    added = all(each["node_id"] != node for each in found)
    return edits.with_gateway(view.study, node, vehicles, added=added)


def place_gateway(view: View, action: PlaceGateway) -> StudyRecord:
    """At the junction nearest to the click."""
    network = view.traffic.network
    if network is None or not view.has_gateways:
        raise InputError("Gateways are for assumed traffic that is spread over the area.")
    off = (drawing_of(view.dataset).nodes - action.point) * (np.cos(np.radians(action.point[1])), 1)
    node = network.node_ids[int(np.nan_to_num(np.hypot(*off.T), nan=np.inf).argmin())]
    volumes = {each["node_id"]: each["vehicles"] for each in gateway_records(view.traffic)}
    if action.node is None:
        return weigh_gateway(view, node, volumes.get(node, NEW_GATEWAY_VEHICLES))
    if action.node not in volumes:
        raise InputError(OUT_OF_STEP)
    without = View(view.workspace, weigh_gateway(view, action.node, 0))
    return weigh_gateway(without, node, volumes[action.node])
