"""What a planner's files hold, and the traffic that is worked out from it."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from networks.corridor.corridor import Corridor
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
        description="How many zones to generate for a network that has none.",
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
