"""What the planner is told of a user equilibrium."""

from networks.dataset import RouteOptions
from networks.errors import counted
from networks.messages import Remedy
from networks.network import Network
from networks.notes import Note
from networks.routes import RouteSet
from networks.traffic.assignment import Flows
from networks.traffic.equilibrium import GAP

STABLE_GAP = 1e-4  # link flows are stable from here on (Boyce, Ralevic-Dekic and Bar-Gera, 2004)
LOGIT_OPTIONS = {
    "route_method": "the way of finding routes",
    "max_routes": "the most routes for a pair",
    "detour": "the longest detour",
    "theta": "the logit spread",
}


def equilibrium_notes(flows: Flows, options: RouteOptions, *, given: bool = False) -> list[Note]:
    """`given` says that only the routes of a file were open to the trips."""
    text = (
        f"Route flows are modelled: user equilibrium{' among the given routes' * given}. The "
        f"relative gap is {flows.gap:.1e} after {counted(flows.iterations, 'iteration')}. "
        "Route flows at equilibrium are not unique: other splits among equally cheap routes give "
        "the same flows on congested links."
    )
    if flows.gap > GAP:
        text += f" The limit on work came before the gap reached {GAP:.0e}."
    if flows.gap <= STABLE_GAP:
        notes = [Note("assumed", text)]
    else:
        advice = "Check that demand and capacities are for the same period."
        notes = [Note("warning", f"{text} Link flows may not have settled. {advice}")]
    defaults = RouteOptions()
    idle = [name for name in LOGIT_OPTIONS if getattr(options, name) != getattr(defaults, name)]
    if idle:
        words = ", ".join(LOGIT_OPTIONS[name] for name in idle)
        text = f"These settings have no effect on user equilibrium: {words}."
        notes.append(Note("warning", text, remedies=tuple(Remedy(name, False) for name in idle)))
    return notes


def empty_road_notes(network: Network, routes: RouteSet) -> list[Note]:
    """For assumed trips, which logit would have spread over the streets of each zone."""
    empty = int(((routes.link_flow <= 0) & ~network.connector).sum())
    text = (
        "At user equilibrium the assumed trips run only between the zones' own nodes, by their "
        f"cheapest routes. That leaves {counted(empty, 'link')} with no flow, where a sensor would "
        "seem to see nothing."
    )
    return [Note("warning", text, remedies=(Remedy("assignment", "logit"),))] if empty else []
