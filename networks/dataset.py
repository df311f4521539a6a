"""What a planner's files hold, and the traffic that is worked out from it."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from networks.corridor.corridor import Corridor
from networks.count_fit import CountFit
from networks.counts import Count, Period
from networks.demand import Demand
from networks.network import Network
from networks.notes import Note
from networks.routes import RouteSet


class ReadOptions(BaseModel):
    """What a file does not say about itself, or says wrongly."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    crs: str | None = Field(
        None, title="Coordinate system", description="Such as EPSG:3435, if the file has none."
    )
    smallest_road: Literal[
        "motorway", "trunk", "primary", "secondary", "tertiary", "residential", "service"
    ] = Field(
        "residential",
        title="Smallest road class",
        description="OpenStreetMap roads below this class are left out.",
    )
    oneway_column: str | None = Field(
        None, title="One-way column", description="In a GIS layer; 'none' for no column."
    )
    speed_column: str | None = Field(
        None, title="Speed column", description="In a GIS layer; 'none' for no column."
    )
    name_column: str | None = Field(
        None, title="Street name column", description="In a GIS layer; 'none' for no column."
    )
    layer: str | None = Field(
        None, title="Layer or matrix", description="Which one, in a file that holds several."
    )
    length_unit: Literal["m", "km", "ft", "mi"] | None = Field(
        None, title="Length unit", description="Of lengths and positions, if the file has none."
    )
    speed_unit: Literal["m/s", "km/h", "ft/s", "mph"] | None = Field(
        None, title="Speed unit", description="Of speeds, if the file has none."
    )
    time_unit: Literal["ms", "s", "min", "h"] | None = Field(
        None, title="Time unit", description="Of a TNTP or freeway file's times, if it has none."
    )
    direction: Literal["rising", "falling"] | None = Field(
        None,
        title="Direction of travel",
        description="Whether a freeway's positions or mileposts rise or fall as traffic moves.",
    )
    from_position: float | None = Field(
        None, title="Corridor from", description="One end of the part to keep, in the file's unit."
    )
    to_position: float | None = Field(
        None, title="Corridor to", description="The other end, in the file's unit."
    )
    step_length: float | None = Field(
        None,
        gt=0,
        le=1e6,
        title="Matrix step along the road",
        description="For a bare matrix of speeds, in the length unit.",
    )
    step_seconds: float | None = Field(
        None,
        ge=0.1,
        le=86_400,
        title="Matrix step in time",
        description="For a bare matrix of speeds, in seconds.",
    )
    matrix_rows: Literal["places", "periods"] | None = Field(
        None, title="Matrix rows", description="What a bare matrix's rows are. Usually places."
    )
    count_column: str | None = Field(
        None,
        title="Count column",
        description="In a file of counts, or in the network's own links; 'none' for no column.",
    )
    count_period: Period | None = Field(
        None,
        title="Counts are for",
        description="Whether each count is the vehicles of an hour or of a day.",
        json_schema_extra={"labels": {"hour": "An hour", "day": "A day"}},
    )


class RouteOptions(BaseModel):
    """How zones, demand, routes and flows are worked out. None takes the dataset's default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    zones: tuple[str, ...] | None = Field(
        None, title="Zones", description="The zones whose trips count, such as 1,2,4, or all."
    )
    zone_count: int | None = Field(
        None,
        ge=2,
        le=1000,
        title="Number of zones",
        description="How many zones to generate, besides the gateways, where there are none.",
    )
    centroids: Literal["yes", "no"] | None = Field(
        None,
        title="Zone nodes are centroids",
        description="Whether routes are barred from passing through a zone's node.",
    )
    demand_share: float = Field(
        1.0,
        gt=0,
        le=1,
        title="Share of trips to keep",
        description="Keep only the largest O/D pairs that carry this share, such as 0.9.",
    )
    route_method: Literal["k-shortest", "penalty"] | None = Field(
        None,
        title="Route method",
        description="The quickest routes, or distinct ones (the default on street networks).",
    )
    max_routes: int = Field(
        7, ge=1, le=50, title="Routes a pair", description="The most routes for one O/D pair."
    )
    detour: float = Field(
        1.5,
        ge=1,
        le=10,
        title="Longest detour",
        description="No route takes more than this times the quickest.",
    )
    theta: float | None = Field(
        None,
        ge=0,
        title="Logit theta",
        description="Per minute. By default 5 divided by each pair's quickest time.",
    )
    assignment: Literal["logit", "equilibrium"] = Field(
        "logit",
        title="Route choice",
        description="The papers' logit model, or user equilibrium under congestion.",
        json_schema_extra={"labels": {"logit": "Logit", "equilibrium": "User equilibrium"}},
    )
    toll_factor: float | None = Field(
        None,
        ge=0,
        le=1e6,
        title="Minutes for a unit of toll",
        description="In the file's unit of toll. By default that of a TNTP header.",
    )
    distance_factor: float | None = Field(
        None,
        ge=0,
        le=1e6,
        title="Minutes for a unit of length",
        description="In the file's unit of length. By default that of a TNTP header.",
    )
    assumed_traffic: Literal["spread", "zones"] = Field(
        "spread",
        title="Assumed trips",
        description="Where trips start and end when there is no demand.",
        json_schema_extra={
            "labels": {"spread": "All over the area", "zones": "At a few junctions of each zone"}
        },
    )
    gateway: tuple[str, ...] = Field(
        (),
        title="Gateways",
        description="NODE=VEHICLES an hour, in and out together, adds or weighs one; 0 removes it.",
    )
    ignore_count: tuple[str, ...] = Field(
        (), title="Counts that are switched off", description="By file and row: counts.csv:12."
    )
    fit_prior_error: float | None = Field(
        None,
        gt=0,
        le=10,
        title="Error of the trips",
        description="How far a pair's trips may be off, such as 0.3, in the fit to counts.",
    )
    fit_count_error: float | None = Field(
        None,
        gt=0,
        le=1,
        title="Error of a count",
        description="How far a count may be off, such as 0.08, in the fit to counts.",
    )


@dataclass(frozen=True, eq=False)
class Dataset:
    """A network, a corridor or both, as they were read."""

    name: str
    network: Network | None = None
    demand: Demand | None = None  # pairs of different zones with trips above zero, each once
    routes: RouteSet | None = None  # NaN volumes: the file had none, so they are assigned
    corridor: Corridor | None = None
    notes: tuple[Note, ...] = ()
    default_zones: tuple[str, ...] | None = None
    default_theta: float | None = None
    counts: tuple[Count, ...] = ()
    default_toll_factor: float = 0.0
    default_distance_factor: float = 0.0

    @property
    def credits_openstreetmap(self) -> bool:
        return any(note.topic == "credit:osm" for note in self.notes)


@dataclass(frozen=True, eq=False)
class Traffic:
    """What the models work on: zones settled, and routes with flows where they were asked for."""

    network: Network | None = None
    demand: Demand | None = None  # every chosen pair, those without a path too
    routes: RouteSet | None = None
    corridor: Corridor | None = None
    notes: tuple[Note, ...] = ()  # from this stage only; the dataset keeps its own
    fit: CountFit | None = None  # where `demand` and `routes` have been fitted to counts
